"""A limit as a query that selects, groups and weighs."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, product
from math import ceil, floor
from typing import Any, NamedTuple

from fairdiv_checker.names import printable
from fairdiv_checker.quotas import Family, Grouping, Groups, Range

from ..errors import InputError
from .attributes import Attributes
from .limit_keys import End, Group, Percentage, Weights, cost_of, groups_of, per_of
from .names import plural
from .style import Style
from .terms import count_range, require_keys

_KEYS = ("objects", "agents", "per", "weights", "min", "max", "together", "cost")
_MOST_GROUPS = 1_000_000
_MOST_WEIGHTS = 2_000_000  # of agents, in all the limits of a rule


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
    ends: Sequence[End],
    weights: Weights,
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


def _written_out(
    groups: Sequence[Sequence[Group]], ends: Sequence[End], weights: Weights, is_each: bool, n: int, place: str
) -> Iterator[tuple[Family, Fraction, str]]:
    """A limit for each pair of groups, with its unit and its label. Agents with the same bounds share one."""
    holders, ranges = dict[tuple[int, Range, int], list[Sequence[int]]](), dict[object, Range]()
    signed = cache(lambda i, part, sign: weights.signed(groups[0][i].members, part, sign, n))

    def label(i: int, k: int) -> str:
        return " and ".join(map(printable, (*groups[1][k].labels, *(() if is_each else groups[0][i].labels))))

    for (i, people), (k, things) in product(*map(enumerate, groups)):
        bounds = [end.of((people, things)) for end in ends]
        for sign, part in zip((1, -1), bounds, strict=True):
            if isinstance(part, Percentage):
                ones = dict.fromkeys(things.members, 1)
                limit = Family(frozenset(ones), range(n), Range(), Grouping.TOGETHER, ones)
                unit = Fraction(1, weights.scale * part.denominator)
                yield limit._replace(agent_weights=signed(i, part, sign)), unit, label(i, k)
        if (counts := tuple(None if isinstance(each, Percentage) else each for each in bounds)) != (None, None):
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


def _require_parts(ends: Sequence[End], is_each: bool, is_everybody: bool, place: str) -> None:
    example = '{ per = ["object"], agents = { Gender = "M" }, max = "60%" }'
    if is_each or is_everybody:
        fault = "it needs per, without agent" if is_each else "it must say which agents"
        raise InputError(f"{place}: a percentage is a part of those who get the objects, so {fault}, as in {example}")
    low, high = (end.given for end in ends)
    if isinstance(low, Percentage) and isinstance(high, Percentage) and low > high:
        raise InputError(f"{place}: min ({ends[0].words}) is above max ({ends[1].words})")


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
    per, weights, cost = per_of(given, sides, place), Weights(given, sides, place), cost_of(given, place)
    # Agents who each have the same bounds share one limit.
    is_each = "agent" in per[0]
    are_alike = is_each and not any(
        isinstance(end, Mapping) or (isinstance(end, str) and agents.has(end)) for end in map(given.get, ("min", "max"))
    )
    groups = [
        groups_of(*each, place) for each in zip(sides, chosen, ([] if are_alike else per[0], per[1]), strict=True)
    ]
    if not groups[1]:
        raise InputError(f"{place}: it selects no objects")
    ends = [End(given.get(end), sides, groups, f"{place}, {end}", not weights.are_of_objects) for end in ("min", "max")]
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
