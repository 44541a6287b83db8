"""Names: which spellings are one name, and how one is shown so that it cannot pass for another."""

import unicodedata
from collections.abc import Hashable, Sequence
from functools import cached_property

from .guards import CertificateError

Name = Hashable
CASH = "cash"
_HIDDEN = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_LONGEST_LABEL = 120


def printable(text: object) -> str:
    """Control, direction and line characters become escapes, so they cannot act on a terminal."""
    text = str(text)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\u200c\u200d\xa0" else ascii(c)[1:-1] for c in text)


def quoted(name: object) -> str:
    text = printable(name if type(name) is not int or abs(name) < 10**60 else "a very long number")
    return f'"{text[:60]}…"' if len(text) > 61 else f'"{text}"'


def tidy(text: str) -> str:
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(_HIDDEN)).strip()


def key(name: object) -> str:
    """The same for two spellings that differ in case, spacing or Unicode form; and for 7 and 7.0."""
    if not (text := str(name)).isascii():
        text = unicodedata.normalize("NFKC", tidy(text)).replace("’", "'")
    if text.isalnum():
        return text.casefold()
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else " ".join(text.casefold().split())


def composed(name: Name) -> str:
    """As draws and fingerprints take it."""
    return unicodedata.normalize("NFC", str(name))


def label(kind: str, name: Name, place: int) -> str:
    """As it is shown. A very long one is cut, and told apart by its number."""
    if isinstance(name, int):
        return f"{kind} {name}" if abs(name) < 10**60 else f"{kind} no. {place + 1}"
    if len(text := str(name)) > _LONGEST_LABEL:
        return f"{printable(text[: _LONGEST_LABEL // 2])}… (no. {place + 1})"
    return printable(text)


def require_distinct(names: Sequence[Name], kind: str) -> None:
    shown: dict[str, int] = {}
    for place, name in enumerate(() if isinstance(names, range) else names):
        for look in {tidy(printable(name)), label(kind, name, place)}:
            if (first := shown.setdefault(look, place)) == place:
                continue
            if names[first] == name:
                raise CertificateError(f"the {kind} {quoted(name)} is named twice")
            one, other = (printable(repr(each))[:70] for each in (names[first], name))
            raise CertificateError(f"the {kind}s {one} and {other} print alike")


class Index:
    """Finds a name as it is spelt, or else by its key if only one has that."""

    def __init__(self, names: Sequence[Name]) -> None:
        self.names, self.exact = names, {name: place for place, name in enumerate(names)}

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for place, name in enumerate(self.names):
            loose[key(name)] = None if key(name) in loose else place
        return loose

    def find(self, name: object) -> int | None:
        if type(name) not in (int, str) and (isinstance(name, bool) or not isinstance(name, Hashable)):
            return None
        place = self.exact.get(name)
        return self._loose.get(key(name)) if place is None else place
