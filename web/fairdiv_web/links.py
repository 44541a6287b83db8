"""The private part of a link."""

import secrets


def new_link() -> str:
    """Only letters and digits, since mail programs leave a last hyphen or underscore out of a link."""
    return secrets.token_hex(16)


def trimmed(link: str) -> str:
    """Links that were handed out with such an ending open with it and without."""
    return link.rstrip("-_")
