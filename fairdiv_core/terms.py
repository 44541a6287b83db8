"""The compiled terms of a division, by index: supplies, pairs that are forbidden or pinned, sizes and quotas."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from .certificates import Clash, Held
from .quotas import Array, Family, Quota, Range


def held_of(counts: Array) -> Held:
    held: Held = [{} for _ in counts]
    agents, objects = counts.nonzero()
    for agent, k, count in zip(agents.tolist(), objects.tolist(), counts[agents, objects].tolist(), strict=True):
        held[agent][k] = count
    return held


def tighten(lows: Array, highs: Array, least: Any, most: Any) -> tuple[Array, Array] | None:
    """Bounds on the counts, narrowed by the supplies; None if they cannot meet them."""
    spare, surplus = most - lows.sum(axis=0), highs.sum(axis=0) - least
    if np.any(spare < 0) or np.any(surplus < 0) or (lows > highs).any():
        return None
    return np.maximum(lows, highs - surplus), np.minimum(highs, lows + spare)


@dataclass(frozen=True, eq=False)
class Terms:
    """Sizes, forbidden and pinned objects are listed for every agent, or for none if they say nothing."""

    entitlements: Sequence[int]
    least: Array  # copies of each object that are given out
    most: Array
    seats: Array
    sizes: Sequence[Range] = ()
    forbidden: Sequence[frozenset[int]] = ()
    pinned: Sequence[Mapping[int, int]] = ()
    families: Sequence[Family] = ()
    cash: bool = False
    openings: Mapping[int, int] = field(default_factory=dict)  # for an object, its least count other than none
    priorities: Sequence[Sequence[int]] = ()

    @classmethod
    def none(cls, n: int, m: int) -> "Terms":
        return cls([1] * n, np.ones(m, dtype=np.int64), np.ones(m, dtype=np.int64), np.zeros(m, dtype=bool))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.entitlements), len(self.most)

    def size(self, agent: int) -> Range:
        return self.sizes[agent] if self.sizes else Range()

    def pins(self, agent: int) -> Mapping[int, int]:
        return self.pinned[agent] if self.pinned else {}

    def takes_one(self, agent: int) -> bool:
        return not self.cash and self.size(agent).high in (0, 1)

    @cached_property
    def bundle_takers(self) -> int:
        """How many agents may take more than one copy."""
        return sum(not self.takes_one(agent) for agent in range(len(self.entitlements)))

    def dearest(self, prices: Sequence[int]) -> int:
        """The most that the copies which are given out can cost."""
        supplies = zip(prices, self.least.tolist(), self.most.tolist(), strict=True)
        return sum(price * (most if price > 0 else least) for price, least, most in supplies)

    def is_common(self, family: Family) -> bool:
        """Whether it counts the copies that everybody holds together."""
        return family.together and len(family.agents) == len(self.entitlements)

    @cached_property
    def limits(self) -> list[Family]:
        """The families that count copies, whichever term they come from."""
        return [family for family in self.families if not family.compares]

    @cached_property
    def has_minimums(self) -> bool:
        """Whether a supply or a quota can call for copies that nobody wants."""
        ranges = [*self.sizes, *(family.allowed for family in self.families)]
        return bool(self.least.any()) or any(each.low for each in ranges)

    @cached_property
    def starts(self) -> list[int]:
        """The place of each family's first quota, and then the number of all quotas. The sizes come first."""
        return list(accumulate((family.quota_count for family in self.families), initial=len(self.sizes)))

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
    def mean_bundle(self) -> float:
        """The copies for each agent, if all are given out."""
        return sum(self.most.tolist()) / len(self.entitlements)

    @cached_property
    def largest_weight(self) -> int:
        return max([1, *(weight for family in self.families for weight in family.weights or ())])

    @cached_property
    def joint(self) -> bool:
        """Whether only Pareto optimality and the optima are defined."""
        return self.couples_agents or any(family.weights is not None for family in self.families)

    @cached_property
    def couples_agents(self) -> bool:
        """Whether there are minimums to run, priorities or teams, which only the sparse search models."""
        return bool(self.openings or self.priorities) or any(family.compares for family in self.families)

    @cached_property
    def exhaustive_but_for_quotas(self) -> bool:
        """Whether a fixed number of copies is given out, and only pins, sizes and limits say who may take which."""
        return bool((self.least == self.most).all()) and not (self.seats.any() or self.forbidden or self.couples_agents)

    @cached_property
    def exhaustive(self) -> bool:
        """Whether a fixed number of copies is given out, of which anybody may take any that are not pinned."""
        return self.exhaustive_but_for_quotas and not (self.sizes or self.families)

    @cached_property
    def one_of_each_but_for_quotas(self) -> bool:
        """Whether each object goes to exactly one agent, and only sizes and limits say to whom it may go."""
        return self.exhaustive_but_for_quotas and not (self.pinned or self.cash) and bool((self.most == 1).all())

    @cached_property
    def one_of_each(self) -> bool:
        """Whether each object goes to exactly one agent, and may go to any."""
        return self.exhaustive and self.one_of_each_but_for_quotas

    @cached_property
    def each(self) -> Array:
        """The most copies of each object that one agent may take."""
        return np.where(self.seats, np.minimum(self.most, 1), self.most)

    @cached_property
    def barred(self) -> Array:
        barred = np.zeros(self.shape, dtype=bool)
        for agent, objects in enumerate(self.forbidden):
            barred[agent, list(objects)] = True
        return barred

    @cached_property
    def bounds(self) -> tuple[Array, Array] | None:
        """The least and the most of each object that each agent can get; None if some object's are impossible."""
        lows = np.zeros(self.shape, dtype=np.int64)
        if self.one_of_each and len(lows) > 1:
            return lows, lows + 1
        for agent, pins in enumerate(self.pinned):
            lows[agent, list(pins)] = list(pins.values())
        return tighten(lows, self.each * ~self.barred, self.least, self.most)

    @cached_property
    def quotas(self) -> list[Quota]:
        """The sizes and the limits, in the order of their multipliers."""
        counted = np.arange(self.shape[1] - self.cash)
        ones = np.ones_like(counted)
        quotas = [Quota([agent], counted, ones, *size, None) for agent, size in enumerate(self.sizes)]
        for place, limit in enumerate(self.limits):
            entries = sorted(limit.weighed)
            objects = np.array([k for k, _ in entries], dtype=np.int64)
            # Weighted sums are kept in Python's integers, which cannot overflow.
            weights = np.array([weight for _, weight in entries], dtype=object if limit.weights else np.int64)
            groups = [limit.agents] if limit.together else [[agent] for agent in limit.agents]
            quotas += [Quota(agents, objects, weights, *limit.allowed, place) for agents in groups]
        return quotas

    @cached_property
    def quotas_of(self) -> list[list[Quota]]:
        listed: list[list[Quota]] = [[] for _ in self.entitlements]
        for quota in self.quotas:
            for agent in quota.agents:
                listed[agent].append(quota)
        return listed

    @cached_property
    def _members(self) -> list[frozenset[int]]:
        return [frozenset(limit.objects) for limit in self.limits]

    def maxima(self, agent: int) -> Iterator[tuple[Container[int], int]]:
        """The most that she alone may have of some objects."""
        for quota in self.quotas_of[agent]:
            if quota.high is not None and len(quota.agents) == 1:
                yield range(len(quota.objects)) if quota.limit is None else self._members[quota.limit], quota.high

    @cached_property
    def roles(self) -> list[int]:
        """A number for each agent, the same for agents whom the terms treat alike."""
        known: dict[object, int] = {}
        views = (
            (
                entitlement,
                tuple((quota.low, quota.high, quota.limit) for quota in self.quotas_of[agent]),
                self.forbidden[agent] if self.forbidden else None,
                frozenset(self.pins(agent).items()),
            )
            for agent, entitlement in enumerate(self.entitlements)
        )
        return [known.setdefault(view, len(known)) for view in views]

    def breach(self, held: Held) -> str | None:
        """The first term that the allocation breaks."""
        m, each = len(self.most), self.each.tolist()
        holders = [dict[int, int]() for _ in range(m)]
        for agent, bundle in enumerate(held):
            for k, count in bundle.items():
                holders[k][agent] = count
                if not 0 < count <= each[k] or (self.forbidden and k in self.forbidden[agent]):
                    return f"agent {agent} may not have {count} of object {k}"
            if self.pinned and any(bundle.get(k, 0) < count for k, count in self.pinned[agent].items()):
                return f"agent {agent} lacks a pinned object"
            coins = bundle.get(m - 1, 0) if self.cash else 0
            if self.sizes and not self.sizes[agent].holds(sum(bundle.values()) - coins):
                return f"agent {agent} breaks her size"
        for k, (least, most) in enumerate(zip(self.least.tolist(), self.most.tolist(), strict=True)):
            if not least <= (given := sum(holders[k].values())) <= most or 0 < given < self.openings.get(k, 0):
                return f"object {k} is given " + (f"{given} times, outside its supply" if given else "to nobody")
        broken = (family for family in self.families if not family.is_met(held, holders))
        return next((f"entry {family.place} of the {family.term} is broken" for family in broken), None)

    def allows(self, counts: Array) -> bool:
        given = counts.sum(axis=0)
        if counts.min(initial=0) < 0 or (given < self.least).any() or (given > self.most).any():
            return False
        return self.one_of_each or not self.breach(held_of(counts))

    def only(self, clash: Clash) -> "Terms":
        """Without the other terms, as the checker reads a clash."""
        kept = np.isin(np.arange(len(self.most)), clash.supplies)
        ample = int(self.most.max(initial=1)) + sum(quota.low for quota in self.quotas)
        ample += sum(sum(pins.values()) for pins in self.pinned)
        sizes, forbidden, pinned = set(clash.sizes), set(clash.forbidden), set(clash.pinned)
        entries = {(term, place) for term, places in vars(clash).items() for place in places}
        return replace(
            self,
            least=self.least * kept,
            most=np.where(kept, self.most, ample),
            seats=self.seats & kept,
            sizes=[size if agent in sizes else Range() for agent, size in enumerate(self.sizes)],
            forbidden=[each if agent in forbidden else frozenset() for agent, each in enumerate(self.forbidden)],
            pinned=[each if agent in pinned else {} for agent, each in enumerate(self.pinned)],
            families=[family for family in self.families if (family.term, family.place) in entries],
        )
