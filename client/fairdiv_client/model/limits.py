"""A limit as a query that selects, groups and weighs."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import chain, product
from math import ceil, floor, lcm
from typing import Any, NamedTuple

from fairdiv_checker.names import key, printable, quoted
from fairdiv_checker.quotas import Family, Grouping, Groups, Range

from ..errors import InputError
from .amounts import number
from .attributes import Attributes
from .matrix import is_list
from .names import listing, plural, suggestion
from .numbers import readable
from .style import Style
from .terms import MAX_COUNT, count_range, require_keys

_KEYS = ("objects", "agents", "per", "weights", "min", "max", "together")
_MOST_GROUPS = 1_000_000


class Rule(NamedTuple):
    """A term as the user stated it, and the limits that it comes to."""

    words: str
    limits: Sequence[Family]
    unit: Fraction = Fraction(1)  # what 1 of a weighted sum is
    groups: str = ""  # what it has a limit for each of, such as "papers"
    labels: Sequence[str] = ()  # for each of the limits, whom or what it is about, if that is not everybody
    is_timetable: bool = False
    group_labels: tuple[Mapping[int, Sequence[object]], ...] = ()  # of crossed groups, by their first members

    def label(self, number: int, entry: Family) -> str:
        """Whom or what an entry of one of its limits is about, if that is not everybody."""
        if not self.group_labels:
            return self.labels[number] if self.labels else ""
        agents, objects = self.group_labels
        return " and ".join(map(printable, (*objects[min(entry.objects)], *agents[min(entry.agents)])))


class _Group(NamedTuple):
    labels: tuple[object, ...]
    members: Sequence[int]


def _groups(side: Attributes, chosen: Sequence[int], per: Sequence[str], place: str) -> list[_Group]:
    if not per:
        return [_Group((), chosen)]
    names = {each: side.names.names[each] for each in chosen}
    columns = [
        names if heading == side.names.kind else side.stated(heading, chosen, f"{place}, per") for heading in per
    ]
    groups: dict[object, tuple[tuple[object, ...], list[int]]] = {}
    for each in chosen:
        labels = tuple(column[each] for column in columns)
        spelled = each if side.names.kind in per else tuple(map(key, labels))
        groups.setdefault(spelled, (labels, []))[1].append(each)
    return [_Group(*group) for group in groups.values()]


class _End:
    """The `min` or the `max` of a limit: a number, an attribute, or a table by group."""

    def __init__(self, given: Any, sides: Sequence[Attributes], groups: Sequence[Sequence[_Group]], place: str) -> None:
        self.given, self.place, self.words = given, place, ""
        self.side = next((n for n, side in enumerate(sides) if isinstance(given, str) and side.has(given)), None)
        if self.side is not None:
            self.side = next((n for n, side in enumerate(sides) if side.has(given) and groups[n][0].labels), self.side)
            self.numbers = sides[self.side].numbers(
                given, [each for group in groups[self.side] for each in group.members], place
            )
            self.words = f"its {printable(given)}" if self.side else f"their {printable(given)}"
        elif isinstance(given, Mapping):
            labels = {key(label): label for side in groups for group in side for label in group.labels}
            for name in (name for name in given if name != "*" and key(name) not in labels):
                raise InputError(f"{place}: there is no group {quoted(name)}{suggestion(name, labels.values())}")
            self.table = {key(name): number(each, f"{place}, {quoted(name)}") for name, each in given.items()}
            listed = [
                f"{readable(each)} for {name}"
                for name, each in zip(given, self.table.values(), strict=True)
                if name != "*"
            ]
            self.words = (
                f"{readable(self.table['*'])} (but {listing(listed)})"
                if "*" in given and listed
                else listing(listed, empty=readable(self.table.get("*", 0)))
            )
        elif given is not None:
            if isinstance(given, str) and not any(map(str.isdigit, given)):
                known = [heading for side in sides for heading in side.headings.values()]
                raise InputError(
                    f"{place}: {quoted(given)} is neither a number nor an attribute{suggestion(given, known)}"
                )
            self.given = number(given, place)
            self.words = readable(self.given)

    @property
    def is_constant(self) -> bool:
        return self.side is None and not isinstance(self.given, Mapping)

    def of(self, groups: Sequence[_Group]) -> Fraction | None:
        labels = [label for group in groups for label in group.labels]
        if self.side is not None:
            if len(found := {self.numbers[each] for each in groups[self.side].members}) != 1:
                raise InputError(
                    f"{self.place}: {quoted(self.given)} is not one number for"
                    f" {listing(map(quoted, labels), empty='the whole group')}"
                )
            return found.pop()
        if not isinstance(self.given, Mapping):
            return self.given  # type: ignore[no-any-return]
        for label in (*reversed(labels), "*"):
            if key(label) in self.table:
                return self.table[key(label)]
        raise InputError(
            f'{self.place}: nothing is said of {listing(map(quoted, labels))}; list it, or give "*" for all the rest'
        )


def _per(given: Mapping[str, Any], sides: Sequence[Attributes], place: str) -> tuple[list[str], list[str]]:
    """What it groups the agents by, and what the objects."""
    if not isinstance(given.get("together", False), bool) or {"together", "per"} <= given.keys():
        raise InputError(
            f"{place}: {'give per or together, not both' if 'per' in given else 'together must be true or false'}"
        )
    per, found = given.get("per", [] if given.get("together") else ["agent"]), (list[str](), list[str]())
    for heading in map(str, per if is_list(per) else [per]):
        kinds = [n for n, side in enumerate(sides) if key(heading) == side.names.kind]
        having = kinds or [n for n, side in enumerate(sides) if side.has(heading)]
        if len(having) != 1:
            known = ["agent", "object", *(each for side in sides for each in side.headings.values())]
            fault = (
                "is an attribute of both agents and objects; rename one"
                if having
                else f"is not agent, object or an attribute{suggestion(heading, known)}"
            )
            raise InputError(f"{place}, per: {quoted(heading)} {fault}")
        found[having[0]].append(key(heading) if kinds else heading)
    return found


def _allowed(ends: Sequence[Fraction | None], scale: int, is_weighed: bool, place: str) -> Range:
    low, high = ends
    if (
        is_weighed
        and min(each for each in ends if each is not None) >= 0
        and (low is None or high is None or low <= high)
    ):
        low, high = (
            None if each is None else Fraction(rounding(each * scale))
            for each, rounding in ((low, ceil), (high, floor))
        )
    return count_range({end: each for end, each in (("min", low), ("max", high)) if each is not None}, place)


def _words(
    given: Mapping[str, Any],
    sides: Sequence[Attributes],
    chosen: Sequence[Sequence[int]],
    per: Sequence[Sequence[str]],
    ends: Sequence[_End],
    style: Style,
) -> str:
    (who, what), (low, high) = (
        (side.described(given.get(f"{side.names.kind}s"), own) for side, own in zip(sides, chosen, strict=True)),
        (end.words for end in ends),
    )
    amount = (
        f"exactly {low}"
        if low == high
        else f"from {low} to {high}"
        if low and high
        else f"at least {low}"
        if low
        else f"at most {high}"
    )
    is_one, people, things = (high or low) == "1", plural(style.agent), plural(style.object)
    rest = [heading for side in per for heading in side if heading not in ("agent", "object")]
    each = f" for each {' and '.join(map(printable, rest))}" if rest else ""
    measure = f"{printable(given['weights'])} in " if "weights" in given else ""
    if "agent" in per[0]:
        counted = (
            f"of each {style.object}"
            if "object" in per[1]
            else f"{measure}{style.object if is_one and not measure else things}"
        )
        return f"each {style.agent}{who} gets {amount} {counted}{what}{each}"
    counted = f"{measure}{style.agent if is_one and not measure else people}{who}"
    if "object" in per[1]:
        return f"each {style.object}{what} takes {amount} {counted}{each}"
    things = f"the {things}{what}" if not what.startswith(" among") else what.removeprefix(" among ")
    return f"{things} together take {amount} {counted}{each}"


def limit_of(given: Any, place: str, agents: Attributes, objects: Attributes, style: Style) -> Rule:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a table with objects, and min or max")
    require_keys(given, _KEYS, f"{place}: ")
    if not given.keys() & {"min", "max"}:
        raise InputError(f"{place}: give min, max or both")
    sides = agents, objects
    chosen = [side.select(given.get(f"{side.names.kind}s", {}), f"{place}, {side.names.kind}s") for side in sides]
    if not chosen[0]:
        raise InputError(f"{place}: the list of agents is empty; leave it out to mean all")
    per = _per(given, sides, place)
    # Agents who each have the same bounds share one limit.
    is_each = "agent" in per[0]
    are_alike = is_each and not any(
        isinstance(end, Mapping) or (isinstance(end, str) and agents.has(end)) for end in map(given.get, ("min", "max"))
    )
    groups = [_groups(*each, place) for each in zip(sides, chosen, ([] if are_alike else per[0], per[1]), strict=True)]
    if not groups[1]:
        raise InputError(f"{place}: it selects no objects")
    ends = [_End(given.get(end), sides, groups, f"{place}, {end}") for end in ("min", "max")]
    stated = objects.numbers(given["weights"], chosen[1], f"{place}, weights") if "weights" in given else {}
    scale = lcm(*{each.denominator for each in stated.values()})
    for k in (k for k, each in stated.items() if not 0 <= each * scale <= MAX_COUNT):
        raise InputError(
            f"{place}, weights: that of {quoted(objects.names.names[k])} is negative, or has too many digits"
        )
    words = _words(given, sides, chosen, per, ends, style)
    noun = style.agent if is_each else style.object if "object" in per[1] else "group"
    if len(groups[1]) > 1 and not (is_each or stated) and all(end.is_constant for end in ends):
        allowed = _allowed([end.of(()) for end in ends], 1, False, place)
        crossed = Family.crossing(
            Groups([each.members for each in groups[0]]), Groups([each.members for each in groups[1]]), allowed
        )
        by_first = tuple({min(each.members): each.labels for each in side} for side in groups)
        return Rule(words, [crossed], groups=noun, group_labels=by_first)
    if (count := len(groups[0]) * len(groups[1])) > _MOST_GROUPS:
        raise InputError(
            f'{place} ("{words}"): {len(groups[0]):,} groups of {plural(style.agent)} times {len(groups[1]):,} of'
            f" {plural(style.object)} are {count:,}, and the limit is {_MOST_GROUPS:,} where the groups have weights"
            " or bounds of their own"
        )
    holders, ranges = dict[tuple[int, Range, int], list[Sequence[int]]](), dict[object, Range]()
    for (i, people), (k, things) in product(*map(enumerate, groups)):
        if (bounds := tuple(end.of((people, things)) for end in ends)) not in ranges:
            ranges[bounds] = _allowed(bounds, scale, bool(stated), place)
        holders.setdefault((k, ranges[bounds], -1 if is_each else i), []).append(people.members)
    counted = [
        (frozenset(each.members), {k: int(stated[k] * scale) for k in each.members} if stated else None)
        for each in groups[1]
    ]
    limits = [
        Family(counted[k][0], _union(own), allowed, Grouping.EACH if is_each else Grouping.TOGETHER, counted[k][1])
        for (k, allowed, _), own in holders.items()
    ]
    labels = [
        " and ".join(map(printable, (*groups[1][k].labels, *(() if is_each else groups[0][i].labels))))
        for k, _, i in holders
    ]
    return Rule(words, limits, Fraction(1, scale), noun, labels)


def _union(groups: Sequence[Sequence[int]]) -> Sequence[int]:
    """Everybody stays a range, so that a limit on thousands costs no more than one on a few."""
    return groups[0] if len(groups) == 1 else sorted(chain.from_iterable(groups))
