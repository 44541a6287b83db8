"""The keys of a limit as the user wrote them: `per`, `min` and `max`, `weights` and `cost`."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import lcm
from typing import Any, NamedTuple

from fairdiv_checker.names import key, printable, quoted
from fairdiv_checker.quotas import Family, Grouping, Range

from ..errors import InputError
from .amounts import number
from .attributes import Attributes
from .catalogue import PERIOD
from .matrix import is_list
from .names import listing, suggestion
from .numbers import readable
from .terms import MAX_COUNT

_FINEST_PART = 1_000_000


class Percentage(Fraction):
    """A bound that was written as a percentage."""


class Group(NamedTuple):
    labels: tuple[object, ...]
    members: Sequence[int]


def groups_of(side: Attributes, chosen: Sequence[int], per: Sequence[str], place: str) -> list[Group]:
    if not per:
        return [Group((), chosen)]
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
    return [Group(*group) for group in groups.values()]


def _told(bound: Fraction) -> str:
    return f"{readable(100 * bound)}%" if isinstance(bound, Percentage) else readable(bound)


class End:
    """The `min` or the `max` of a limit: a number, a percentage, an attribute, or a table by group."""

    def __init__(
        self, given: Any, sides: Sequence[Attributes], groups: Sequence[Sequence[Group]], place: str, has_parts: bool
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
        return Percentage(bound)

    @property
    def is_constant(self) -> bool:
        return self.side is None and not isinstance(self.given, Mapping)

    def of(self, groups: Sequence[Group]) -> Fraction | None:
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


def per_of(given: Mapping[str, Any], sides: Sequence[Attributes], place: str) -> tuple[list[str], list[str]]:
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


class Weights:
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


def cost_of(given: Mapping[str, Any], place: str) -> Fraction | None:
    if "cost" not in given:
        return None
    if (cost := number(given["cost"], f"{place}, cost")) <= 0:
        raise InputError(
            f"{place}, cost: it must be above 0, not {quoted(given['cost'])}. Leave it out for a firm limit"
        )
    return cost
