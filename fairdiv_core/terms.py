"""The terms of a division, by index."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .certificates import Clash

Array = NDArray[Any]


class Range(NamedTuple):
    low: int = 0
    high: int | None = None


class Limit(NamedTuple):
    objects: Sequence[int]
    agents: Sequence[int]
    allowed: Range
    together: bool
    weights: Sequence[int] | None = None  # one for each of the objects


class Quota(NamedTuple):
    """A size or a limit as it is counted. They are in the order of a weighing's multipliers."""

    agents: Sequence[int]
    objects: Array
    low: int
    high: int | None
    limit: int | None  # which limit it comes from; None for a size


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
    forbidden: Sequence[Sequence[int]] = ()
    pinned: Sequence[Mapping[int, int]] = ()
    limits: Sequence[Limit] = ()
    cash: bool = False
    openings: Mapping[int, int] = field(default_factory=dict)  # for an object, its least count other than none
    teams: Sequence[Sequence[int]] = ()
    priorities: Sequence[Sequence[int]] = ()

    @classmethod
    def none(cls, n: int, m: int) -> "Terms":
        return cls([1] * n, np.ones(m, dtype=np.int64), np.ones(m, dtype=np.int64), np.zeros(m, dtype=bool))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.entitlements), len(self.most)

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
    def joint(self) -> bool:
        """Whether a bundle cannot be judged by itself. Only the package `listed` knows these terms."""
        return bool(
            self.openings or self.teams or self.priorities or any(limit.weights is not None for limit in self.limits)
        )

    @cached_property
    def exhaustive(self) -> bool:
        """Whether a fixed number of copies is given out, of which anybody may take any that are not pinned."""
        return bool((self.least == self.most).all()) and not (
            self.seats.any() or self.sizes or self.forbidden or self.limits or self.joint
        )

    @cached_property
    def single(self) -> bool:
        """Whether each object goes to exactly one agent, and may go to any."""
        return self.exhaustive and not (self.pinned or self.cash) and bool((self.most == 1).all())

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
        if self.single and len(lows) > 1:
            return lows, lows + 1
        for agent, pins in enumerate(self.pinned):
            lows[agent, list(pins)] = list(pins.values())
        return tighten(lows, self.each * ~self.barred, self.least, self.most)

    @cached_property
    def quotas(self) -> list[Quota]:
        counted = np.arange(self.shape[1] - self.cash)
        quotas = [Quota([agent], counted, *size, None) for agent, size in enumerate(self.sizes)]
        for place, limit in enumerate(self.limits):
            objects = np.array(sorted(limit.objects), dtype=np.int64)
            groups = [limit.agents] if limit.together else [[agent] for agent in limit.agents]
            quotas += [Quota(agents, objects, *limit.allowed, place) for agents in groups]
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
                frozenset(self.forbidden[agent] if self.forbidden else ()),
                frozenset(self.pinned[agent].items() if self.pinned else ()),
            )
            for agent, entitlement in enumerate(self.entitlements)
        )
        return [known.setdefault(view, len(known)) for view in views]

    def breach(self, counts: Array) -> str | None:
        """The first term that the counts break."""
        given = counts.sum(axis=0)
        if self.single and (given == 1).all() and counts.min(initial=0) >= 0:
            return None
        for k in np.flatnonzero((given < self.least) | (given > self.most)):
            return (
                f"object {k} is given {given[k]} times, outside its supply"
                if given[k]
                else f"object {k} is given to nobody"
            )
        for agent, k in np.argwhere((counts > self.each * ~self.barred) | (counts < 0)):
            return f"agent {agent} may not have {counts[agent, k]} of object {k}"
        for agent, pins in enumerate(self.pinned):
            if any(counts[agent, k] < count for k, count in pins.items()):
                return f"agent {agent} lacks a pinned object"
        for quota in self.quotas:
            if not meets(quota, counts):
                return (
                    f"agent {quota.agents[0]} breaks her size"
                    if quota.limit is None
                    else f"limit {quota.limit} is broken"
                )
        return None

    def only(self, clash: Clash) -> "Terms":
        """Without the other terms, as the checker reads a clash."""
        kept = np.isin(np.arange(len(self.most)), clash.supplies)
        ample = int(self.most.max(initial=1)) + sum(quota.low for quota in self.quotas)
        ample += sum(sum(pins.values()) for pins in self.pinned)
        sizes, forbidden, pinned = set(clash.sizes), set(clash.forbidden), set(clash.pinned)
        return replace(
            self,
            least=self.least * kept,
            most=np.where(kept, self.most, ample),
            seats=self.seats & kept,
            sizes=[size if agent in sizes else Range() for agent, size in enumerate(self.sizes)],
            forbidden=[each if agent in forbidden else () for agent, each in enumerate(self.forbidden)],
            pinned=[each if agent in pinned else {} for agent, each in enumerate(self.pinned)],
            limits=[self.limits[place] for place in clash.limits],
        )


def tally(quota: Quota, counts: Array) -> int:
    rows = counts[quota.agents[0]] if len(quota.agents) == 1 else counts[list(quota.agents)]
    return int(rows[..., quota.objects].sum())


def meets(quota: Quota, counts: Array) -> bool:
    count = tally(quota, counts)
    return quota.low <= count and (quota.high is None or count <= quota.high)
