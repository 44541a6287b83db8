"""The terms of a division, and which allocations they allow."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import accumulate, chain
from typing import NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Clash

from .guards import Budget, require
from .numbers import clear_denominators, length, lowest_terms, rationals

Bundle = Mapping[int, int]
"""How many copies of each object it holds, by rising object; never 0."""
Bundles = Sequence[Bundle]
_KEPT_QUOTAS = 1_000_000


class Range(NamedTuple):
    low: int = 0
    high: int | None = None

    def holds(self, count: int) -> bool:
        return self.low <= count and (self.high is None or count <= self.high)


class Supply(NamedTuple):
    low: int = 1
    high: int = 1
    seats: bool = False
    opening: int = 0  # if any copies are given out, then at least so many

    @property
    def each(self) -> int:
        """The most copies that one agent may take."""
        return min(self.high, 1) if self.seats else self.high


class Limit(NamedTuple):
    objects: frozenset[int]
    agents: Sequence[int]
    allowed: Range
    together: bool
    weights: Mapping[int, int] | None = None  # what a copy of each object counts for; otherwise 1

    @property
    def quotas(self) -> int:
        """How many quotas it makes."""
        return 1 if self.together else len(self.agents)


class Quota(NamedTuple):
    """A size or a limit as it is counted: the copies of these objects that these agents hold."""

    agents: Sequence[int]
    objects: range | frozenset[int]
    allowed: Range
    term: str  # "sizes" or "limits"
    place: int
    weights: Mapping[int, int] | None = None


class Breach(NamedTuple):
    """A term that an allocation breaks, the place of its entry, and the count that is not allowed."""

    term: str
    place: int
    agents: Sequence[int]
    found: int


def indices(listed: Sequence[int], below: int, what: str) -> list[int]:
    """In the order given, if each exists and none is repeated."""
    result = list(listed[:])  # protobuf slices several times faster than it iterates
    require(not result or (min(result) >= 0 and max(result) < below), f"an {what} does not exist")
    require(len(set(result)) == len(result), f"an {what} is listed twice")
    return result


def read_bundle(message: pb.Bundle, m: int) -> Bundle:
    objects, counts = message.objects[:], message.counts
    require(not counts or (len(counts) == len(objects) and min(counts) > 0), "each object needs a positive count")
    ordered = sorted(objects)
    bundle = dict(sorted(zip(objects, counts, strict=True))) if counts else dict.fromkeys(ordered, 1)
    require(not ordered or (ordered[0] >= 0 and ordered[-1] < m), "an object does not exist")
    require(len(bundle) == len(objects), "an object is listed twice")
    return bundle


def _read_range(message: pb.Range) -> Range:
    result = Range(message.min, message.max if message.HasField("max") else None)
    require(result.low >= 0 and result.holds(result.low), "a range is empty or negative")
    return result


def _read_supply(message: pb.Supply) -> Supply:
    require(0 <= message.min <= message.max, "a supply is empty or negative")
    low, opening = (0, message.min * (message.min > 1)) if message.or_none else (message.min, 0)
    return Supply(low, message.max, message.seats and message.max > 1, opening)


def _read_limit(message: pb.Limit, n: int, m: int, weights: Sequence[int] | None = None) -> Limit:
    objects = indices(message.objects, m, "object")
    if weights is not None:
        require(
            len(weights) == len(objects) and min(weights, default=0) >= 0, "each object needs a weight of 0 or more"
        )
    return Limit(
        frozenset(objects),
        indices(message.agents, n, "agent") or range(n),
        _read_range(message.count),
        message.together,
        None if weights is None else dict(zip(objects, weights, strict=True)),
    )


def _read_groups(messages: Sequence[pb.Group], n: int) -> list[list[int]]:
    require(all(each.agents for each in messages), "a team or a tier is empty")
    return [indices(each.agents, n, "agent") for each in messages]


@dataclass(frozen=True)
class Terms:
    """Sizes, forbidden and pinned objects are listed for every agent, or for none if they say nothing."""

    entitlements: Sequence[int]
    supplies: Sequence[Supply]
    sizes: Sequence[Range] = ()
    forbidden: Sequence[Bundle] = ()
    pinned: Sequence[Bundle] = ()
    limits: Sequence[Limit] = ()
    cash: bool = False
    teams: Sequence[Sequence[int]] = ()
    priorities: Sequence[Sequence[int]] = ()

    @classmethod
    def none(cls, n: int, m: int) -> "Terms":
        return cls([1] * n, [Supply()] * m)

    @classmethod
    def read(cls, problem: pb.Problem, n: int, m: int, budget: Budget) -> "Terms":
        for name, count in (("supplies", m), ("sizes", n), ("forbidden", n), ("pinned", n)):
            require(len(getattr(problem, name)) in (0, count), f"{name}: expected {count} entries or none")
        shares = rationals(problem.entitlements, n, "entitlements", budget) if length(problem.entitlements) else [1] * n
        require(all(shares), "an entitlement is zero")
        supplies = list(map(_read_supply, problem.supplies))
        require(not any(each.counts for each in problem.forbidden), "forbidden objects have no counts")
        stated = [*problem.limits, *(each.limit for each in problem.weighted_limits)]
        budget.spend(0, stored=sum(50 + 5 * (len(each.agents) + len(each.objects)) for each in stated))
        limits = [_read_limit(each, n, m - problem.cash) for each in problem.limits]
        limits += [_read_limit(each.limit, n, m - problem.cash, each.weights) for each in problem.weighted_limits]
        priorities = _read_groups(problem.priorities, n)
        indices([*chain.from_iterable(priorities)], n, "agent")
        sizes = list(map(_read_range, problem.sizes))
        forbidden, pinned = (
            [read_bundle(each, m) for each in listed] for listed in (problem.forbidden, problem.pinned)
        )
        require(m or not problem.cash, "cash needs a last object")
        return cls(
            lowest_terms(clear_denominators(shares, budget)[0]),
            supplies or [Supply()] * m,
            sizes if set(sizes) != {Range()} else (),
            forbidden if any(forbidden) else (),
            pinned if any(pinned) else (),
            limits,
            problem.cash,
            _read_groups(problem.teams, n),
            priorities,
        )

    @cached_property
    def joint(self) -> bool:
        """Whether a bundle cannot be judged by itself, so that envy and shares are not defined."""
        weighs = any(limit.weights is not None for limit in self.limits)
        return bool(weighs or self.teams or self.priorities or any(supply.opening for supply in self.supplies))

    @cached_property
    def tiers(self) -> list[Sequence[int]]:
        """The priorities, and then the other agents if there are any."""
        rest = sorted(set(range(len(self.entitlements))).difference(*self.priorities))
        return [*self.priorities, *([rest] if rest else [])]

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """Each member of a team but the first, with the first."""
        return [(member, team[0]) for team in self.teams for member in team[1:]]

    def takes_one(self, agent: int) -> bool:
        """Whether her bundle holds one copy at most."""
        return bool(self.sizes) and not self.cash and self.sizes[agent].high in (0, 1)

    @cached_property
    def equal(self) -> bool:
        return max(self.entitlements) == 1

    @cached_property
    def holders(self) -> Counter[int]:
        """How many agents have each entitlement."""
        return Counter(self.entitlements)

    @cached_property
    def largest_size(self) -> int | None:
        """The most copies that any bundle holds, if the sizes bound that."""
        highs = [size.high for size in self.sizes if size.high is not None]
        return max(highs) if len(highs) == len(self.entitlements) and not self.cash else None

    @cached_property
    def exhaustive(self) -> bool:
        """Whether a fixed number of copies is given out, of which anybody may take any that are not pinned."""
        exact = all(supply.low == supply.high and not supply.seats for supply in set(self.supplies))
        return exact and not (self.sizes or self.forbidden or self.limits or self.joint)

    @cached_property
    def single(self) -> bool:
        """Whether each object goes to exactly one agent, and may go to any."""
        return self.exhaustive and not (self.pinned or self.cash) and set(self.supplies) <= {Supply()}

    @cached_property
    def _starts(self) -> list[int]:
        """The place of each limit's first quota, and then the number of all quotas. The sizes come first."""
        return list(accumulate((limit.quotas for limit in self.limits), initial=len(self.sizes)))

    @property
    def quota_count(self) -> int:
        return self._starts[-1]

    def quota(self, place: int) -> Quota:
        """A limit on each of many agents is one thing, and its quotas are made only as they are asked for."""
        if place < len(self.sizes):
            return Quota([place], range(len(self.supplies) - self.cash), self.sizes[place], "sizes", place)
        number = bisect_right(self._starts, place) - 1
        return self._of_limit(number, self.limits[number].agents[place - self._starts[number]])

    def _of_limit(self, place: int, agent: int) -> Quota:
        limit = self.limits[place]
        agents = limit.agents if limit.together else [agent]
        return Quota(agents, limit.objects, limit.allowed, "limits", place, limit.weights)

    @cached_property
    def extent(self) -> int:
        """About how many steps it takes to go through the quotas."""
        return len(self.sizes) + sum(len(limit.agents) for limit in self.limits)

    @cached_property
    def _limits_on(self) -> tuple[list[int], list[list[int]]]:
        """The limits on everybody, and for each agent the others that are on her."""
        everybody, own = [], [list[int]() for _ in self.entitlements]
        for place, limit in enumerate(self.limits):
            if len(limit.agents) == len(own):
                everybody.append(place)
                continue
            for agent in limit.agents:
                own[agent].append(place)
        return everybody, own

    @cached_property
    def quotas_of(self) -> Callable[[int], list[Quota]]:
        """Those that count an agent's objects."""
        everybody, own = self._limits_on

        def quotas(agent: int) -> list[Quota]:
            sizes = [self.quota(agent)] if self.sizes else []
            return sizes + [self._of_limit(place, agent) for place in sorted(everybody + own[agent])]

        return lru_cache(_KEPT_QUOTAS // (1 + len(self.limits)))(quotas)

    @cached_property
    def roles(self) -> list[int]:
        """A number for each agent, the same for agents whom the terms treat alike."""
        if self.joint:
            return list(range(len(self.entitlements)))
        known: dict[object, int] = {}
        views = (
            (
                entitlement,
                self.sizes[agent] if self.sizes else None,
                tuple(self._limits_on[1][agent]),
                *(tuple(listed[agent].items()) for listed in (self.forbidden, self.pinned) if listed),
            )
            for agent, entitlement in enumerate(self.entitlements)
        )
        return [known.setdefault(view, len(known)) for view in views]

    def breaches(self, bundles: Bundles) -> Iterator[Breach]:
        copies = sum(chain.from_iterable(bundle.values() for bundle in bundles))
        if self.single and copies == len(self.supplies) == len(set().union(*bundles)):
            return
        holders: list[dict[int, int]] = [{} for _ in self.supplies]
        for agent, bundle in enumerate(bundles):
            for k, count in bundle.items():
                holders[k][agent] = count
                if self.forbidden and k in self.forbidden[agent]:
                    yield Breach("forbidden", k, [agent], count)
                if count > 1 and self.supplies[k].seats:
                    yield Breach("seats", k, [agent], count)
        for k, supply in enumerate(self.supplies):
            if not supply.low <= (given := sum(holders[k].values())) <= supply.high or 0 < given < supply.opening:
                yield Breach("supplies", k, list(holders[k]), given)
        for agent, pins in enumerate(self.pinned):
            held = bundles[agent]
            yield from (Breach("pinned", k, [agent], held.get(k, 0)) for k in pins if held.get(k, 0) < pins[k])
        for agent, size in enumerate(self.sizes):
            coins = bundles[agent].get(len(self.supplies) - 1, 0) if self.cash else 0
            if not size.holds(count := sum(bundles[agent].values()) - coins):
                yield Breach("sizes", agent, [agent], count)
        for place, limit in enumerate(self.limits):
            yield from _limit_breaches(place, limit, holders)
        for place, team in enumerate(self.teams):
            if any(bundles[member] != bundles[team[0]] for member in team):
                yield Breach("teams", place, team, 0)

    def only(self, clash: Clash) -> "Terms":
        """Without the other terms. An object whose supply is left out has more copies than any term could ask for."""
        n, m = len(self.entitlements), len(self.supplies)
        supplies, limits = set(indices(clash.supplies, m, "object")), indices(clash.limits, len(self.limits), "entry")
        sizes, forbidden, pinned = (
            set(indices(each, n, "agent")) for each in (clash.sizes, clash.forbidden, clash.pinned)
        )
        ample = max(supply.high for supply in [Supply(), *self.supplies]) + sum(size.low for size in self.sizes)
        ample += sum(limit.allowed.low * limit.quotas for limit in self.limits)
        ample += sum(sum(pins.values()) for pins in self.pinned)
        return replace(
            self,
            supplies=[supply if k in supplies else Supply(0, ample) for k, supply in enumerate(self.supplies)],
            sizes=[size if agent in sizes else Range() for agent, size in enumerate(self.sizes)],
            forbidden=[each if agent in forbidden else {} for agent, each in enumerate(self.forbidden)],
            pinned=[each if agent in pinned else {} for agent, each in enumerate(self.pinned)],
            limits=sorted((self.limits[place] for place in limits), key=lambda limit: limit.weights is not None),
            teams=[self.teams[place] for place in indices(clash.teams, len(self.teams), "entry")],
        )


def _limit_breaches(place: int, limit: Limit, holders: Sequence[Mapping[int, int]]) -> Iterator[Breach]:
    """`holders` has, for each object, how many copies each of its holders has."""
    counts = Counter[int]()
    for k in limit.objects:
        counts.update(
            {agent: count * limit.weights[k] for agent, count in holders[k].items()} if limit.weights else holders[k]
        )
    is_on_all = isinstance(limit.agents, range)
    if limit.together:
        total = counts.total() if is_on_all else sum(map(counts.__getitem__, limit.agents))
        if not limit.allowed.holds(total):
            yield Breach("limits", place, limit.agents, total)
        return
    for agent in sorted(counts) if is_on_all and not limit.allowed.low else limit.agents:
        if not limit.allowed.holds(counts[agent]):
            yield Breach("limits", place, [agent], counts[agent])


def tally(quota: Quota, bundles: Bundles) -> int:
    return sum(count for agent in quota.agents for k, count in bundles[agent].items() if k in quota.objects)
