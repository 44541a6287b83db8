"""A problem's terms, compiled once to the core's supplies, pairs, and blocks of rows."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.model.constraints import Block, Range
from fairdiv_core.model.grouped_limits import GroupedLimit
from fairdiv_core.model.limits import Limit, Limits
from fairdiv_core.model.merits import Ranking
from fairdiv_core.model.numbers import smallest_integers
from fairdiv_core.model.sizes import Sizes
from fairdiv_core.model.teams import Teams
from fairdiv_core.model.terms import Terms
from fairdiv_core.model.wishes import Wishes

from .fields import bundle, count_range, distinct, exact_row, number
from .refusal import invalid
from .settings import Settings


class _Compiler:
    def __init__(self, problem: pb.Problem, n: int, m: int, settings: Settings) -> None:
        self.problem = problem
        self.n = n
        self.m = m
        self.settings = settings

    def _range(self, message: pb.Range, field: str) -> Range:
        return count_range(message.min, message.max if message.HasField("max") else None, field, self.settings)

    def _groups(self, name: str) -> list[list[int]]:
        messages, field = getattr(self.problem, name), f"problem.{name}"
        if not all(each.agents for each in messages):
            raise invalid(field, "has a group without agents")
        return [
            distinct(each.agents, self.n, f"{field}[{place}].agents", "agent") for place, each in enumerate(messages)
        ]

    def _limit(self, message: pb.Limit, place: int, field: str, weights: Sequence[int] | None = None) -> Limit:
        objects = distinct(message.objects, self.m - self.problem.cash, f"{field}.objects", "object")
        agents = distinct(message.agents, self.n, f"{field}.agents", "agent") or range(self.n)
        return Limit(objects, agents, self._range(message.count, f"{field}.count"), message.together, weights, place)

    def _weighted_limit(self, message: pb.WeightedLimit, place: int, field: str) -> Limit:
        weights, factors = message.weights[:], message.agent_weights[:]
        if len(weights) != len(message.limit.objects) or min(weights, default=0) < 0:
            raise invalid(f"{field}.limit", "needs a weight of 0 or more for each object")
        count_range(max(weights, default=0) * max(map(abs, factors), default=1), None, f"{field}.limit", self.settings)
        limit = self._limit(message.limit, place, f"{field}.limit", weights)
        if len(factors) not in (0, len(limit.agents)):
            raise invalid(f"{field}.agent_weights", "needs a weight for each of the limit's agents, or none")
        return limit._replace(agents=list(limit.agents), agent_weights=factors) if factors else limit

    def _grouped_limit(self, message: pb.GroupedLimit, field: str, place: int) -> GroupedLimit:
        agents, objects = [each.agents[:] for each in message.agents], [each.objects[:] for each in message.objects]
        if not (agents and objects and all(agents) and all(objects)) or any(each.counts for each in message.objects):
            raise invalid(field, "needs groups of agents and of objects, none of them empty or with counts")
        distinct([*chain.from_iterable(agents)], self.n, f"{field}.agents", "agent")
        distinct([*chain.from_iterable(objects)], self.m - self.problem.cash, f"{field}.objects", "object")
        block = GroupedLimit(agents, objects, self._range(message.count, f"{field}.count"), place, (self.n, self.m))
        if block.allowed.low:
            self.settings.enforce("max_limits", block.height, field, f"it sets {block.height:,} minimums")
        return block

    def limits(self) -> Iterator[Block]:
        """They are numbered in one run: the plain, the grouped and the weighted ones."""
        problem, shape = self.problem, (self.n, self.m)
        yield Limits(
            [self._limit(each, place, f"problem.limits[{place}]") for place, each in enumerate(problem.limits)], shape
        )
        place = len(problem.limits)
        for at, message in enumerate(problem.grouped_limits):
            yield (block := self._grouped_limit(message, f"problem.grouped_limits[{at}]", place))
            place += block.height
        weighted = enumerate(problem.weighted_limits)
        yield Limits(
            [self._weighted_limit(each, place + at, f"problem.weighted_limits[{at}]") for at, each in weighted], shape
        )

    def _cost(self, text: str, field: str) -> Fraction:
        if (cost := number(text, field, self.settings)) <= 0:
            raise invalid(field, "must be above 0")
        return Fraction(cost)

    def wishes(self) -> Wishes | None:
        problem, limits, costs = self.problem, [], []
        for place, each in enumerate(problem.soft_limits):
            limits.append(self._weighted_limit(each.limit, place, f"problem.soft_limits[{place}].limit"))
            costs.append(self._cost(each.cost, f"problem.soft_limits[{place}].cost"))
        stated = enumerate(problem.friends)
        friends = [distinct(each.agents, self.n, f"problem.friends[{agent}].agents", "agent") for agent, each in stated]
        for agent in (agent for agent, named in enumerate(friends) if agent in named):
            raise invalid(f"problem.friends[{agent}]", "names the agent herself")
        if bool(friends) != bool(problem.friend_cost):
            raise invalid("problem.friend_cost", "goes with friends, and they with it")
        costs += [self._cost(problem.friend_cost, "problem.friend_cost")] if friends else []
        return Wishes(Limits(limits, (self.n, self.m)), friends, costs, self.m - problem.cash) if costs else None

    def teams(self) -> Iterator[Block]:
        yield Teams(dict(enumerate(self._groups("teams"))), self.m)

    def entitlements(self) -> list[int]:
        given, field = self.problem.entitlements, "problem.entitlements"
        shares = [*given.whole, *exact_row(given.exact, field, self.settings, signed=True)] or [1] * self.n
        if len(shares) != self.n or min(shares) <= 0 or (given.whole and given.exact) or given.length or given.places:
            raise invalid(field, f"needs {self.n} positive numbers, or none")
        return smallest_integers(shares)

    def supplies(self) -> dict[str, Any]:
        stated, settings = self.problem.supplies, self.settings
        ranges = [count_range(each.min, each.max, f"problem.supplies[{k}]", settings) for k, each in enumerate(stated)]
        count_range(sum(each.max for each in stated), None, "problem.supplies", settings)
        least, most = np.array(ranges or [Range(1, 1)] * self.m, dtype=np.int64).reshape(self.m, 2).T
        optional = [k for k, each in enumerate(stated) if each.or_none]
        openings = {k: int(least[k]) for k in optional if least[k] > 1}
        least[optional] = 0
        seats = np.array([each.seats and each.max > 1 for each in stated] or [False] * self.m, dtype=bool)
        return {"least": least, "most": most, "seats": seats, "openings": openings}

    def sizes(self) -> Iterator[Block]:
        sizes = [self._range(each, f"problem.sizes[{agent}]") for agent, each in enumerate(self.problem.sizes)]
        yield Sizes(sizes if set(sizes) != {Range()} else [], self.m - self.problem.cash)

    def pairs(self, name: str) -> list[dict[int, int]]:
        stated = enumerate(getattr(self.problem, name))
        bundles = [bundle(each, self.m, f"problem.{name}[{agent}]", self.settings) for agent, each in stated]
        return bundles if any(bundles) else []

    def priorities(self) -> list[list[int]]:
        tiers = self._groups("priorities")
        distinct([agent for tier in tiers for agent in tier], self.n, "problem.priorities", "agent")
        return tiers

    def merits(self) -> list[Ranking]:
        stated, rankings = self.problem.merits, list[Ranking]()
        distinct([k for each in stated for k in each.objects[:]], self.m, "problem.merits", "object")
        count = sum(len(each.agents) for each in stated)
        self.settings.enforce("max_values", count, "problem.merits", f"there are {count:,} merits")
        for place, each in enumerate(stated):
            field, given = f"problem.merits[{place}]", each.scores
            agents = distinct(each.agents[:], self.n, f"{field}.agents", "agent")
            scores = [*given.whole[:], *exact_row(given.exact[:], f"{field}.scores", self.settings, signed=True)]
            is_plain = not (given.length or given.places or (given.whole and given.exact))
            if not (each.objects and is_plain and len(scores) == len(agents)):
                raise invalid(field, "needs an object, and one score for each of its agents")
            rankings.append((each.objects[:], dict(zip(agents, scores, strict=True))))
        return rankings


_BLOCKS: dict[tuple[str, ...], Callable[[_Compiler], Iterator[Block]]] = {
    ("sizes",): _Compiler.sizes,
    ("limits", "grouped_limits", "weighted_limits"): _Compiler.limits,
    ("teams",): _Compiler.teams,
}
"""The fields that compile to blocks of rows, in the order of a certificate's multipliers."""
_CONSUMED = {"values", "entitlements", "supplies", "forbidden", "pinned", "cash", "priorities", "merits"}
_CONSUMED = _CONSUMED.union(*_BLOCKS, ("soft_limits", "friends", "friend_cost"))


def _require_well_formed(problem: pb.Problem, n: int, m: int, settings: Settings) -> None:
    for field, _ in problem.ListFields():
        if field.name not in _CONSUMED:
            raise invalid(f"problem.{field.name}", "is a term that this server cannot apply")
    for name, count in (("supplies", m), ("sizes", n), ("forbidden", n), ("pinned", n), ("friends", n)):
        if len(listed := getattr(problem, name)) not in (0, count):
            raise invalid(f"problem.{name}", f"has {len(listed)} entries; it needs {count} or none")
    if problem.cash and not m:
        raise invalid("problem.cash", "needs a last object")
    if any(each.counts for each in problem.forbidden):
        raise invalid("problem.forbidden", "takes no counts")
    weighted = [*problem.weighted_limits, *(each.limit for each in problem.soft_limits)]
    limits = [*problem.limits, *(each.limit for each in weighted)]
    extent = sum(len(each.agents) + len(each.objects) + 1 for each in limits)
    extent += sum(len(each.agent_weights) for each in weighted) + sum(len(each.agents) for each in problem.friends)
    settings.enforce("max_limits", extent, "problem.limits", f"the limits have {extent:,} entries")


def compile_terms(problem: pb.Problem, n: int, m: int, settings: Settings) -> Terms:
    """A field that is not consumed here is refused, so that no search can overlook it."""
    _require_well_formed(problem, n, m, settings)
    compiler = _Compiler(problem, n, m, settings)
    blocks = [block for compiled in _BLOCKS.values() for block in compiled(compiler)]
    terms = Terms(
        entitlements=compiler.entitlements(),
        **compiler.supplies(),
        blocks=[block for block in blocks if block.height or block.is_joint],
        priorities=compiler.priorities(),
        forbidden=list(map(frozenset, compiler.pairs("forbidden"))),
        pinned=compiler.pairs("pinned"),
        cash=problem.cash,
        merits=compiler.merits(),
        wishes=compiler.wishes(),
    )
    needed = sum(sum(pins.values()) for pins in terms.pinned) + sum(size.low for size in terms.sizes)
    count_range(needed, None, "problem", settings)
    return terms
