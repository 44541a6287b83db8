"""Small changes to an allocation: towards floors, or towards a greater welfare."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..context import Search
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, Row, parts_of

_STEPS_PER_SECOND = 100_000_000  # of the compiled search, on a slow machine
_POLISHING_PART = 0.1  # of the time, at most
_SWAPPED = 500  # the most held objects that are tried against each other in one round


class LocalSearch:
    """Looks for an allocation that meets the targets, envy aside, near a given one. Each object has one copy.

    Its moves ignore sizes and limits, and a result that breaks one is dropped.
    """

    def __init__(self, instance: Instance, targets: Targets, start: Sequence[int], search: Search) -> None:
        """It gives allocations of the instance. `start` has the owner of each object."""
        self.instance = instance
        self.targets = targets
        self.start = start
        self.search = search
        self.tries = 0

    @cached_property
    def _sizes(self) -> list[int]:
        return [total or 1 for total in abs(self.targets.values.matrix).sum(axis=1).tolist()]

    @cached_property
    def _values(self) -> Array:
        return np.ascontiguousarray(parts_of(self.targets.values.matrix, self._sizes) * self.instance.m)

    def run(self, moves: int, start: Sequence[int] = (), floors: Row = ()) -> Allocation | None:
        if not (kernels := self.search.kernels) or not self.targets.terms.one_of_each_but_for_rows:
            return None
        n, m, targets, floors = self.instance.n, self.instance.m, self.targets, floors or self.targets.floors
        moves = min(moves, int(self.search.left() * _STEPS_PER_SECOND / (n * (3 * m + 600))))
        parts = [max(-2 * size, min(floor, 2 * size)) / size for floor, size in zip(floors, self._sizes, strict=True)]
        levels = np.array(parts) * m - 1e-11  # rounding must not hide a level that is just met
        owners, gain = np.array(start or self.start, dtype=np.int64), 1e-9 * bool(targets.cutoff.reference)
        self.tries += 1
        if not kernels.reach_levels(self._values, levels, owners, gain, moves, self.tries - 1):
            return None
        found = Allocation.of_owners(self.instance, owners)
        return (
            found
            if targets.met_by(found) and all(map(int.__ge__, found.utilities_by(targets.values), floors))
            else None
        )


class SmoothWelfare:
    """A smooth stand-in for Nash welfare or, if `steep`, for leximin. It guides only."""

    def __init__(self, instance: Instance, units: Sequence[Fraction], steep: bool) -> None:
        self.steep = steep
        self.terms = instance.terms
        shares = self.terms.entitlements
        self.weights = np.array([share / max(shares) for share in shares])
        sizes = (abs(instance.matrix) * instance.terms.each).sum(axis=1).tolist()
        scales = [size * unit / share for size, unit, share in zip(sizes, units, shares, strict=True)]
        top = max(scales) or 1
        self.values = instance.fractions * instance.n * (np.array([[float(s / top)] for s in scales]) if steep else 1)

    def of(self, utilities: Array, agents: Array) -> Array:
        if self.steep:
            return np.asarray(-np.exp(np.minimum(-12 * utilities, 300)))
        return np.asarray(np.log(np.maximum(utilities, 0) + 1e-12) * self.weights[agents])

    def greedy(self) -> Array:
        """Where everything is given out: many copies by entitlement, and each other one where it does most good."""
        terms, agents = self.terms, np.arange(len(self.weights))
        counts = terms.bounds[0].copy() if terms.bounds else np.zeros(self.values.shape, dtype=np.int64)
        left = terms.most - counts.sum(axis=0)
        for k in np.flatnonzero(left > 20 * len(agents)):
            counts[:, k] += (parts := [int(left[k]) * e // sum(terms.entitlements) for e in terms.entitlements])
            left[k] -= sum(parts)
        utilities = (self.values * counts).sum(axis=1) + 0.2
        for k in np.repeat(order := (-abs(self.values).max(axis=0)).argsort(), left[order]).tolist():
            agent = (self.of(utilities + self.values[:, k], agents) - self.of(utilities, agents)).argmax()
            counts[agent, k] += 1
            utilities[agent] += self.values[agent, k]
        return counts

    def polish(self, start: Array, search: Search, rounds: int = 200) -> Array:
        """Make the best moves and swaps of one copy, each among different agents, until none helps."""
        counts, values, agents = start.copy(), self.values, np.arange(len(start))
        pins, chance = self.terms.bounds[0] if self.terms.bounds else counts, np.random.default_rng(0)
        for _ in range(rounds if search.context.now() < search.deadline else 0):
            holders, objects = (counts > pins).nonzero()
            if len(holders) > _SWAPPED:
                kept = chance.choice(len(holders), _SWAPPED, replace=False)
                holders, objects = holders[kept], objects[kept]
            utilities = (values * counts).sum(axis=1)
            now, without = self.of(utilities, agents), utilities[holders] - values[holders, objects]
            moves = (
                (self.of(without, holders) - now[holders])[:, None]
                + self.of(utilities + values[:, objects].T, agents)
                - now
            )
            one_side = self.of(without[:, None] + values[holders][:, objects], holders[:, None]) - now[holders][:, None]
            partners = np.concatenate([agents, holders])
            gains = np.hstack([moves, one_side + one_side.T]) * (holders[:, None] != partners)
            gains -= 1e-9 * (abs(now[holders])[:, None] + abs(now[partners]) + (not self.steep))
            choices, best, busy = gains.argmax(axis=1), gains.max(axis=1), set[int]()
            for place in (-best).argsort()[: int((best > 0).sum())].tolist():
                giver, taker = int(holders[place]), int(partners[choices[place]])
                if busy.isdisjoint((giver, taker)):
                    busy |= {giver, taker}
                    counts[[giver, taker], objects[place]] += -1, 1
                    if choices[place] >= len(agents):
                        counts[[giver, taker], objects[choices[place] - len(agents)]] += 1, -1
            if not busy or search.context.now() > search.deadline:
                break
        return counts


class Polisher:
    """Local optima of a smooth welfare, for terms under which every copy is given out. Its moves ignore all rows."""

    def __init__(
        self, instance: Instance, values: Instance, units: Sequence[Fraction], steep: bool, search: Search
    ) -> None:
        self.instance = instance
        self.welfare = SmoothWelfare(values, units, steep)
        self.search = search

    @staticmethod
    def suits(instance: Instance, search: Search) -> bool:
        terms = instance.terms
        return bool(
            search.heuristics and terms.exhaustive_but_for_rows and instance.m and search.affords_table(instance)
        )

    def polish(self, counts: Array) -> Allocation:
        return Allocation.of_counts(self.instance, self.welfare.polish(counts, self.search.part(_POLISHING_PART)))

    def starts(self, known: Allocation) -> list[Allocation]:
        return [self.polish(counts) for counts in (known.counts, self.welfare.greedy())]
