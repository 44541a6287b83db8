"""A limit as a query that selects, groups and weighs."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, product
from math import ceil, floor, lcm
from typing import Any, NamedTuple

from fairdiv_checker.names import key, printable, quoted
from fairdiv_checker.quotas import Family, Grouping, Groups, Range

from ..errors import InputError
from .amounts import number
from .attributes import Attributes
from .catalogue import PERIOD
from .matrix import is_list
from .names import listing, plural, suggestion
from .numbers import readable
from .style import Style
from .terms import MAX_COUNT, count_range, require_keys

_KEYS = ("objects", "agents", "per", "weights", "min", "max", "together", "cost")
_MOST_GROUPS = 1_000_000
_MOST_WEIGHTS = 2_000_000  # of agents, in all the limits of a rule
_FINEST_PART = 1_000_000


class Rule(NamedTuple):
    """A term as the user stated it, and the limits that it comes to."""

    words: str
    limits: Sequence[Family]
    units: Sequence[Fraction] = ()  # for each of the limits, what 1 of its sum is, if that is not always 1
    groups: str = ""  # what it has a limit for each of, such as "papers"
    labels: Sequence[str] = ()  # for each of the limits, whom or what it is about, if that is not everybody
    is_timetable: bool = False
    group_labels: tuple[Mapping[int, Sequence[object]], ...] = ()  # of crossed groups, by their first members
    cost: Fraction | None = None  # of each one over or under, if it is soft

    def unit(self, number: int) -> Fraction:
        return self.units[number] if self.units else Fraction(1)

    def label(self, number: int, entry: Family) -> str:
        """Whom or what an entry of one of its limits is about, if that is not everybody."""
        if not self.group_labels:
            return self.labels[number] if self.labels else ""
        agents, objects = self.group_labels
        return " and ".join(map(printable, (*objects[min(entry.objects)], *agents[min(entry.agents)])))


class _Part(Fraction):
    """A bound that was written as a percentage."""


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
        # A run of several periods is in the group of each.
        cells: list[Any] = [column[each] for column in columns]
        parts = [
            cell if key(heading) == PERIOD and is_list(cell) else [cell]
            for heading, cell in zip(per, cells, strict=True)
        ]
        for labels in product(*parts):
            spelled = each if side.names.kind in per else tuple(map(key, labels))
            members = groups.setdefault(spelled, (labels, []))[1]
            members += [each] * (members[-1:] != [each])
    return [_Group(*group) for group in groups.values()]


def _told(bound: Fraction) -> str:
    return f"{readable(100 * bound)}%" if isinstance(bound, _Part) else readable(bound)


class _End:
    """The `min` or the `max` of a limit: a number, a percentage, an attribute, or a table by group."""

    def __init__(
        self, given: Any, sides: Sequence[Attributes], groups: Sequence[Sequence[_Group]], place: str, has_parts: bool
    ) -> None:
        """Without `has_parts`, a percentage is only a way to write a number, as weights may be written too."""
        self.given, self.place, self.words = given, place, ""
        self.has_parts, self.is_part = has_parts, False
        self.side = next((n for n, side in enumerate(sides) if isinstance(given, str) and side.has(given)), None)
        if self.side is not None:
            self.side = next((n for n, side in enumerate(sides) if side.has(given) and groups[n][0].labels), self.side)
            side, members = sides[self.side], [each for group in groups[self.side] for each in group.members]
            self.numbers = {
                each: self._bound(cell, f"{place}, {quoted(given)} of {quoted(side.names.names[each])}")
                for each, cell in side.stated(given, members, place).items()
            }
            self.words = f"its {printable(given)}" if self.side else f"their {printable(given)}"
        elif isinstance(given, Mapping):
            labels = {key(label): label for side in groups for group in side for label in group.labels}
            for name in (name for name in given if name != "*" and key(name) not in labels):
                raise InputError(f"{place}: there is no group {quoted(name)}{suggestion(name, labels.values())}")
            self.table = {key(name): self._bound(each, f"{place}, {quoted(name)}") for name, each in given.items()}
            listed = [
                f"{_told(each)} for {name}"
                for name, each in zip(given, self.table.values(), strict=True)
                if name != "*"
            ]
            self.words = (
                f"{_told(self.table['*'])} (but {listing(listed)})"
                if "*" in given and listed
                else listing(listed, empty=_told(self.table.get("*", Fraction(0))))
            )
        elif given is not None:
            if isinstance(given, str) and not any(map(str.isdigit, given)):
                known = [heading for side in sides for heading in side.headings.values()]
                raise InputError(
                    f"{place}: {quoted(given)} is neither a number nor an attribute{suggestion(given, known)}"
                )
            self.given = self._bound(given, place)
            self.words = _told(self.given)

    def _bound(self, given: Any, place: str) -> Fraction:
        bound = number(given, place)
        if not (self.has_parts and isinstance(given, str) and "%" in given):
            return bound
        if not 0 <= bound <= 1 or bound.denominator > _FINEST_PART:
            raise InputError(f"{place}: {quoted(given)} is not from 0% to 100%, with at most four decimals")
        self.is_part = True
        return _Part(bound)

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
    weights: "_Weights",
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
    heading = printable(given.get("weights", ""))
    weighed = f", counting each {style.agent} by their {heading}" * weights.are_of_agents
    if any(end.is_part for end in ends):
        where = f"each {style.object}{what}" if "object" in per[1] else f"the {things}{what} together"
        kinds, places = (" and ".join(printable(heading) for heading in side if heading in rest) for side in per)
        of_kind, by_place = f" of each {kinds}" * bool(kinds), f" for each {places}" * bool(places)
        return f"{people}{who}{of_kind} make up {amount} of those in {where}{by_place}{weighed}"
    measure, each = f"{heading} in " * weights.are_of_objects, each + weighed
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


class _Weights:
    """What a copy counts for, by an attribute of the objects or else of the agents. They are scaled to be whole."""

    def __init__(self, given: Mapping[str, Any], sides: Sequence[Attributes], place: str) -> None:
        self.heading, self.place = given.get("weights"), f"{place}, weights"
        self.are_of_agents = "weights" in given and sides[0].has(self.heading) and not sides[1].has(self.heading)
        self.are_of_objects = "weights" in given and not self.are_of_agents
        self.side = sides[self.are_of_objects]
        self.whole, self.scale = dict[int, int](), 1

    def read(self, members: Sequence[int]) -> None:
        stated = {} if self.heading is None else self.side.numbers(self.heading, members, self.place)
        self.scale = lcm(*{each.denominator for each in stated.values()})
        self.whole = {member: int(each * self.scale) for member, each in stated.items()}
        most = MAX_COUNT // (_FINEST_PART if self.are_of_agents else 1)
        for member in (member for member, weight in self.whole.items() if not 0 <= weight <= most):
            name = quoted(self.side.names.names[member])
            raise InputError(f"{self.place}: that of {name} is negative, or has too many digits")

    def family(self, objects: Sequence[int], agents: Sequence[int], allowed: Range, grouping: Grouping) -> Family:
        family = Family(frozenset(objects), agents, allowed, grouping)
        if self.are_of_objects:
            return family._replace(weights={k: self.whole[k] for k in objects})
        if self.are_of_agents:
            return family._replace(weights=dict.fromkeys(objects, 1), agent_weights={i: self.whole[i] for i in agents})
        return family

    def signed(self, counted: Sequence[int], part: Fraction, sign: int, n: int) -> dict[int, int]:
        """Weights under which the sum is 0 or more if the counted agents are at least that part, or at most."""
        weights = [self.whole.get(agent, 1) for agent in range(n)]
        signed = {agent: -sign * part.numerator * weight for agent, weight in enumerate(weights)}
        return signed | {agent: sign * (part.denominator - part.numerator) * weights[agent] for agent in counted}


def _cost(given: Mapping[str, Any], place: str) -> Fraction | None:
    if "cost" not in given:
        return None
    if (cost := number(given["cost"], f"{place}, cost")) <= 0:
        raise InputError(
            f"{place}, cost: it must be above 0, not {quoted(given['cost'])}. Leave it out for a firm limit"
        )
    return cost


def _written_out(
    groups: Sequence[Sequence[_Group]], ends: Sequence[_End], weights: _Weights, is_each: bool, n: int, place: str
) -> Iterator[tuple[Family, Fraction, str]]:
    """A limit for each pair of groups, with its unit and its label. Agents with the same bounds share one."""
    holders, ranges = dict[tuple[int, Range, int], list[Sequence[int]]](), dict[object, Range]()
    signed = cache(lambda i, part, sign: weights.signed(groups[0][i].members, part, sign, n))

    def label(i: int, k: int) -> str:
        return " and ".join(map(printable, (*groups[1][k].labels, *(() if is_each else groups[0][i].labels))))

    for (i, people), (k, things) in product(*map(enumerate, groups)):
        bounds = [end.of((people, things)) for end in ends]
        for sign, part in zip((1, -1), bounds, strict=True):
            if isinstance(part, _Part):
                ones = dict.fromkeys(things.members, 1)
                limit = Family(frozenset(ones), range(n), Range(), Grouping.TOGETHER, ones)
                unit = Fraction(1, weights.scale * part.denominator)
                yield limit._replace(agent_weights=signed(i, part, sign)), unit, label(i, k)
        if (counts := tuple(None if isinstance(each, _Part) else each for each in bounds)) != (None, None):
            if counts not in ranges:
                ranges[counts] = _allowed(counts, weights.scale, bool(weights.whole), place)
            holders.setdefault((k, ranges[counts], -1 if is_each else i), []).append(people.members)
    grouping = Grouping.EACH if is_each else Grouping.TOGETHER
    for (k, allowed, i), own in holders.items():
        yield (
            weights.family(groups[1][k].members, _union(own), allowed, grouping),
            Fraction(1, weights.scale),
            label(i, k),
        )


def _require_parts(ends: Sequence[_End], is_each: bool, is_everybody: bool, place: str) -> None:
    example = '{ per = ["object"], agents = { Gender = "M" }, max = "60%" }'
    if is_each or is_everybody:
        fault = "it needs per, without agent" if is_each else "it must say which agents"
        raise InputError(f"{place}: a percentage is a part of those who get the objects, so {fault}, as in {example}")
    low, high = (end.given for end in ends)
    if isinstance(low, _Part) and isinstance(high, _Part) and low > high:
        raise InputError(f"{place}: min ({_told(low)}) is above max ({_told(high)})")


def limit_of(given: Any, place: str, agents: Attributes, objects: Attributes, style: Style) -> Rule:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a table with objects, and min or max")
    require_keys(given, _KEYS, f"{place}: ")
    if not given.keys() & {"min", "max"}:
        raise InputError(f"{place}: give min, max or both")
    sides, n = (agents, objects), len(agents.names)
    chosen = [side.select(given.get(f"{side.names.kind}s", {}), f"{place}, {side.names.kind}s") for side in sides]
    if not chosen[0]:
        raise InputError(f"{place}: the list of agents is empty; leave it out to mean all")
    per, weights, cost = _per(given, sides, place), _Weights(given, sides, place), _cost(given, place)
    # Agents who each have the same bounds share one limit.
    is_each = "agent" in per[0]
    are_alike = is_each and not any(
        isinstance(end, Mapping) or (isinstance(end, str) and agents.has(end)) for end in map(given.get, ("min", "max"))
    )
    groups = [_groups(*each, place) for each in zip(sides, chosen, ([] if are_alike else per[0], per[1]), strict=True)]
    if not groups[1]:
        raise InputError(f"{place}: it selects no objects")
    ends = [
        _End(given.get(end), sides, groups, f"{place}, {end}", not weights.are_of_objects) for end in ("min", "max")
    ]
    if has_parts := any(end.is_part for end in ends):
        _require_parts(ends, is_each, not ("agents" in given or per[0]), place)
    weights.read(chosen[1] if weights.are_of_objects else range(n) if has_parts else chosen[0])
    words = _words(given, sides, chosen, per, ends, weights, style)
    noun = style.agent if is_each else style.object if "object" in per[1] else "group"
    is_plain = not (is_each or weights.whole or has_parts or cost) and all(end.is_constant for end in ends)
    if is_plain and len(groups[1]) > 1 and sum(len(each.members) for each in groups[1]) == len(chosen[1]):
        allowed = _allowed([end.of(()) for end in ends], 1, False, place)
        crossed = Family.crossing(
            Groups([each.members for each in groups[0]]), Groups([each.members for each in groups[1]]), allowed
        )
        by_first = tuple({min(each.members): each.labels for each in side} for side in groups)
        return Rule(words, [crossed], groups=noun, group_labels=by_first)
    if (count := len(groups[0]) * len(groups[1])) > _MOST_GROUPS:
        raise InputError(
            f'{place} ("{words}"): {len(groups[0]):,} groups of {plural(style.agent)} times {len(groups[1]):,} of'
            f" {plural(style.object)} are {count:,}, and the limit is {_MOST_GROUPS:,} where the groups have weights,"
            " a cost or bounds of their own"
        )
    weighed = n * (count * sum(end.is_part for end in ends) + len(groups[1]) * weights.are_of_agents)
    if weighed > _MOST_WEIGHTS:
        raise InputError(
            f'{place} ("{words}"): it weighs each {style.agent} once for each group, which is {weighed:,} times, and'
            f" the limit is {_MOST_WEIGHTS:,}"
        )
    limits, units, labels = zip(*_written_out(groups, ends, weights, is_each, n, place), strict=True)
    return Rule(words, limits, units, noun, labels, cost=cost)


def _union(groups: Sequence[Sequence[int]]) -> Sequence[int]:
    """Everybody stays a range, so that a limit on thousands costs no more than one on a few."""
    return groups[0] if len(groups) == 1 else sorted(chain.from_iterable(groups))
