"""Facts about agents or objects, and selecting some by name or by those facts."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from fairdiv_checker.names import key, quoted

from ..errors import InputError
from .amounts import number
from .matrix import is_list
from .names import Names, listing, suggestion
from .terms import entries_of

Facts = dict[str, Any]


def parts_of(value: object) -> list[str]:
    """What a cell such as "7,8", "7-9" or "Mon; Tue" lists."""
    parts = []
    for part in map(str.strip, map(str, value) if is_list(value) else re.split("[,;]", str(value))):  # type: ignore[call-overload]
        span = re.fullmatch(r"([0-9]{1,3}) ?(?:-|–|\.\.) ?([0-9]{1,3})", part)
        parts += (
            [*map(str, range(int(span[1]), int(span[2]) + 1)), *[part] * (int(span[1]) > int(span[2]))]
            if span
            else [part]
        )
    return list(filter(None, parts))


def _facts(given: Any, place: str) -> Facts:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a table such as {{ Year = 7 }}, not {quoted(given)}")
    return {str(name): value for name, value in given.items()}


def facts_in(term: str, given: Any, names: Names) -> list[Facts]:
    listed, rest = entries_of(term, given, names, _facts)
    return [(rest or {}) | listed.get(place, {}) for place in range(len(names))]


class Attributes:
    """Of all the agents, or all the objects. `find` gives the places that a name stands for."""

    def __init__(
        self, names: Names, facts: Sequence[Facts], find: Callable[[object, str], Sequence[int]] | None = None
    ) -> None:
        self.names, self.facts = names, facts
        self.find = find or (lambda name, place: [names.index(name, f"{place}: ")])

    @cached_property
    def headings(self) -> dict[str, str]:
        return {key(heading): heading for heading in {heading: None for each in self.facts for heading in each}}

    def has(self, heading: object) -> bool:
        return key(heading) in self.headings

    def column(self, heading: object, place: str) -> list[Any]:
        """None where it is not given."""
        if not self.has(heading):
            known = f"; they have {listing(map(quoted, self.headings.values()), 12)}" if self.headings else ""
            hint = suggestion(heading, self.headings.values()) or known
            raise InputError(f"{place}: the {self.names.kind}s have no attribute {quoted(heading)}{hint}")
        spellings = [each for each in {each for facts in self.facts for each in facts} if key(each) == key(heading)]
        return [
            next((facts[each] for each in spellings if facts.get(each) not in (None, "")), None) for facts in self.facts
        ]

    def stated(self, heading: object, places: Iterable[int], place: str) -> dict[int, Any]:
        """Each of these must have it."""
        column = self.column(heading, place)
        for missing in (each for each in places if column[each] is None):
            raise InputError(
                f"{place}: the {self.names.kind} {quoted(self.names.names[missing])} has no {quoted(heading)}"
            )
        return {each: column[each] for each in places}

    def numbers(self, heading: object, places: Iterable[int], place: str) -> dict[int, Fraction]:
        stated = self.stated(heading, places, place)
        return {
            each: number(value, f"{place}, {quoted(heading)} of {quoted(self.names.names[each])}")
            for each, value in stated.items()
        }

    def select(self, given: Any, place: str) -> Sequence[int]:
        """By a list of names, or by a table of attributes. "*" is all."""
        if isinstance(given, Mapping):
            having = [self._having(heading, wanted, place) for heading, wanted in given.items()]
            return sorted(set.intersection(*having)) if having else range(len(self.names))
        if not (is_list(given) or isinstance(given, set | frozenset | str)):
            raise InputError(f"{place}: expected a list of {self.names.kind}s, not {quoted(given)}")
        if isinstance(given, str) and given == "*" and self.names.find(given) is None:
            return range(len(self.names))
        seen: dict[tuple[int, ...], object] = {}
        for name in [given] if isinstance(given, str) else given:
            if (places := tuple(self.find(name, place))) in seen and key(seen[places]) == key(name):
                raise InputError(f"{place}: the {self.names.kind} {quoted(name)} is listed twice")
            seen[places] = name
        return sorted({each for places in seen for each in places})

    def _having(self, heading: object, wanted: Any, place: str) -> set[int]:
        """A value that nobody has is more likely misspelt than meant."""
        column, found = self.column(heading, place), set[int]()
        spelled = [set() if value is None else {key(value), *map(key, parts_of(value))} for value in column]
        for value in wanted if is_list(wanted) else [wanted]:
            if not (having := {each for each, spellings in enumerate(spelled) if key(value) in spellings}):
                hint = suggestion(value, {str(each) for each in column if each is not None})
                raise InputError(f"{place}: no {self.names.kind} has {quoted(value)} as {quoted(heading)}{hint}")
            found |= having
        return found

    def described(self, given: Any, places: Sequence[int]) -> str:
        """A selection, as it follows a noun: " whose Role is senior"."""
        if isinstance(given, Mapping) and given:
            wishes = (
                f"{heading} is {' or '.join(map(str, each if is_list(each) else [each]))}"
                for heading, each in given.items()
            )
            return f" whose {' and '.join(wishes)}"
        return "" if len(places) == len(self.names) else f" among {listing(map(self.names.at, places), 8)}"
