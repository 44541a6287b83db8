"""Small changes to an allocation: towards levels, towards a greater welfare, and in who gets the cash."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from heapq import heapify, heapreplace

import numpy as np

from ..model import Array, Instance, Row, counts_of, parts_of
from ..proof.targets import Targets
from ..search import Search

_STEPS_PER_SECOND = 100_000_000  # of the compiled search, on a slow machine
_SWAPPED = 500  # the most held objects that are tried against each other in one round


class LocalSearch:
    """Looks for an allocation that meets the targets, envy aside, near a given one. Each object has one copy.

    Its moves ignore sizes and limits, and a result that breaks one is dropped.
    """

    def __init__(self, targets: Targets, start: Sequence[int], search: Search) -> None:
        self.targets, self.search, self.start, self.tries = targets, search, start, 0

    @cached_property
    def _sizes(self) -> list[int]:
        return [total or 1 for total in abs(self.targets.matrix).sum(axis=1).tolist()]

    @cached_property
    def _values(self) -> Array:
        return np.ascontiguousarray(parts_of(self.targets.matrix, self._sizes) * self.targets.matrix.shape[1])

    def run(self, moves: int, start: Sequence[int] = (), floors: Row = ()) -> Array | None:
        if not (kernels := self.search.kernels) or not self.targets.terms.one_of_each_but_for_quotas:
            return None
        (n, m), targets = self.targets.matrix.shape, self.targets
        moves = min(moves, int(self.search.left() * _STEPS_PER_SECOND / (n * (3 * m + 600))))
        pairs = zip(floors or targets.levels, self._sizes, strict=True)
        parts = [-2 if level is None else max(-2 * size, min(level, 2 * size)) / size for level, size in pairs]
        levels = np.array(parts) * m - 1e-11  # rounding must not hide a level that is just met
        owners, gain = np.array(start or self.start, dtype=np.int64), 1e-9 * bool(targets.goal.reference)
        self.tries += 1
        if kernels.reach_levels(self._values, levels, owners, gain, moves, self.tries - 1):
            counts = counts_of(owners, n)
            return counts if targets.met_by(counts, floors) else None
        return None


class Welfare:
    """A smooth stand-in for Nash welfare or, if `steep`, for leximin. It guides only."""

    def __init__(self, instance: Instance, units: Sequence[Fraction], steep: bool) -> None:
        shares, self.steep, self.terms = instance.terms.entitlements, steep, instance.terms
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


def refill(instance: Instance, counts: Array, units: Sequence[Fraction], floors: Row) -> Array:
    """The same objects, with the cash poured in so as to raise the lowest utility per entitlement."""
    coins, total = instance.matrix[:, -1].tolist(), int(counts[:, -1].sum())
    own = (instance.matrix[:, :-1] * counts[:, :-1]).sum(axis=1).tolist()
    if min(coins) <= 0 or instance.terms.forbidden and instance.terms.barred[:, -1].any():  # noqa: RUF021
        return counts
    agents = list(zip(own, coins, units, instance.terms.entitlements, floors, strict=True))
    step = min(coin * unit / e for _, coin, unit, e, _ in agents)

    def needs(level: Fraction) -> list[int]:
        return [max(0, -((u - floor) // coin), (level * e / unit - u) // coin) for u, coin, unit, e, floor in agents]

    low = min(u * unit / e for u, _, unit, e, _ in agents) // step
    high = max((u + coin * (total + 1)) * unit / e for u, coin, unit, e, _ in agents) // step + 1
    while high - low > 1:
        low, high = (
            ((low + high) // 2, high) if sum(needs((low + high) // 2 * step)) <= total else (low, (low + high) // 2)
        )
    given = needs(low * step)
    if sum(given) > total:
        return counts

    def rank(i: int) -> tuple[Fraction, int]:
        u, coin, unit, e, _ = agents[i]
        return (u + coin * (given[i] + Fraction(1, 2))) * unit / e, i

    heapify(heap := [rank(i) for i in range(len(agents))])
    for _ in range(total - sum(given)):
        given[heap[0][1]] += 1
        heapreplace(heap, rank(heap[0][1]))
    return np.column_stack([counts[:, :-1], np.array(given, dtype=np.int64)])
