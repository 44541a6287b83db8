"""The user's names for agents and objects: matching them, and showing them safely."""

import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property, lru_cache

from inflection import pluralize

from ..errors import InputError

Name = Hashable
_HIDDEN = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


_LONGEST_LABEL = 120


class UnknownNameError(InputError):
    near = False
    """Whether a known name is spelt almost like it."""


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


def suggestion(name: object, names: Iterable[object]) -> str:
    from difflib import get_close_matches

    known = {key(each): each for each in names}
    close = get_close_matches(key(name)[:100], known, n=1)
    return f"; did you mean {quoted(known[close[0]])}?" if close else ""


class Names:
    """The agents or the objects of an instance."""

    def __init__(self, names: Sequence[Name], kind: str) -> None:
        self.names, self.kind = names, kind
        self.exact = {name: index for index, name in enumerate(names)}
        if len(self.exact) < len(names):
            repeated = next(name for index, name in enumerate(names) if self.exact[name] != index)
            raise InputError(f"the {kind} {quoted(repeated)} is named twice")
        if not isinstance(names, range):
            shown: dict[str, Name] = {}
            for name in names:
                for look in {tidy(printable(name)), self.label(name)}:
                    if (other := shown.setdefault(look, name)) is not name:
                        raise InputError(
                            f"the {kind}s {printable(repr(other))[:70]} and {printable(repr(name))[:70]} print alike"
                        )

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for index, name in enumerate(self.names):
            loose[key(name)] = None if key(name) in loose else index
        return loose

    def find(self, name: object) -> int | None:
        if type(name) not in (int, str) and (isinstance(name, bool) or not isinstance(name, Hashable)):
            return None
        index = self.exact.get(name)
        return self._loose.get(key(name)) if index is None else index

    def index(self, name: object, place: str = "") -> int:
        index = self.find(name)
        if index is None:
            numbered = self.names == range(len(self.names))
            hint = f"; {self.kind}s are numbered from 0 to {len(self.names) - 1}" if numbered and self.names else ""
            close = "" if hint else suggestion(name, self.names)
            error = UnknownNameError(f"{place}unknown {self.kind} {quoted(name)}{hint or close}")
            error.near = bool(close)
            raise error
        return index

    def label(self, name: Name) -> str:
        """As it is shown. A very long one is cut, and told apart by its number."""
        if isinstance(name, int):
            return f"{self.kind} {name}" if abs(name) < 10**60 else f"{self.kind} no. {self.exact[name] + 1}"
        if len(text := str(name)) > _LONGEST_LABEL:
            return f"{printable(text[: _LONGEST_LABEL // 2])}… (no. {self.exact.get(name, -1) + 1})"
        return printable(text)

    def at(self, index: int) -> str:
        return self.label(self.names[index])


def listing_of(names: Iterable[object]) -> str:
    listed = list(names)
    return ", ".join(map(quoted, listed[:8])) + ", …" * (len(listed) > 8)


def listing(items: Iterable[str], most: int = 6, empty: str = "nothing") -> str:
    words = list(items)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]])) if words else empty


class Noun(str):
    """A word whose plural the user has stated."""

    plural: str

    @classmethod
    def of(cls, singular: str, plural: str) -> "Noun":
        noun = cls(singular)
        noun.plural = plural
        return noun


_english_plural = lru_cache(256)(pluralize)


def plural(noun: str) -> str:
    return noun.plural if isinstance(noun, Noun) else _english_plural(noun)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"
