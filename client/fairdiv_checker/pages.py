"""Whether a page that was received shows what its proof gives."""

import hashlib
import re
from html import unescape
from itertools import zip_longest

from .guards import CertificateError, require
from .names import quoted


def visible(markup: str) -> str:
    return " ".join(unescape(re.sub(r"<[^<>]*>", " ", markup)).split())


def text_digest(markup: str) -> str:
    """Of what a personal page says. It shows an edit, but anybody could work it out anew."""
    return hashlib.sha256(visible(markup).encode(errors="backslashreplace")).hexdigest()[:16]


def require_unedited(markup: str, digest: object) -> None:
    require(text_digest(markup) == digest, "the text of the page has been changed since it was made")


def doubt_about(shown: str, due: str, is_same_release: bool) -> str | None:
    """None if a report is just what its certificate gives. Raises CertificateError if it was changed."""
    lines = zip_longest(shown.strip().splitlines(), due.strip().splitlines(), fillvalue="")
    for number, (line, proved) in enumerate(lines, 1):
        if line == proved:
            continue
        if not is_same_release:
            return (
                "its certificate is checked, but the page is from another release of fairdiv, so its text is not;"
                " rely on what is printed here, or make a fresh page with --report"
            )
        said, right = visible(line), visible(proved)
        alike = next((place for place, (one, other) in enumerate(zip_longest(said, right)) if one != other), None)
        start = said.rfind(" ", 0, max(0, (alike or 0) - 20)) + 1
        difference = f"has {quoted(said[start:])} where the certificate gives {quoted(right[start:])}"
        difference = "differs in what is not shown" if alike is None else difference
        raise CertificateError(f"the page differs from its certificate: line {number} {difference}")
    return None
