"""The user's names for agents and objects: matching them, and showing them safely."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from inflection import pluralize

from fairdiv_checker.guards import CertificateError
from fairdiv_checker.names import Index, Name, key, label, quoted, require_distinct

from ..errors import InputError


class UnknownNameError(InputError):
    near = False
    """Whether a known name is spelt almost like it."""


def suggestion(name: object, names: Iterable[object]) -> str:
    from difflib import get_close_matches

    known = {key(each): each for each in names}
    close = get_close_matches(key(name)[:100], known, n=1)
    return f"; did you mean {quoted(known[close[0]])}?" if close else ""


class Names(Index):
    """The agents or the objects of an instance."""

    def __init__(self, names: Sequence[Name], kind: str) -> None:
        super().__init__(names)
        self.kind = kind
        try:
            require_distinct(names, kind)
        except CertificateError as error:
            raise InputError(str(error)) from None
        if len(self.exact) < len(names):
            repeated = next(name for index, name in enumerate(names) if self.exact[name] != index)
            raise InputError(f"the {kind} {quoted(repeated)} is named twice")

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
        return label(self.kind, name, self.exact.get(name, -1))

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
