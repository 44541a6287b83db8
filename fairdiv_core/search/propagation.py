"""What stability implies within a node, on tables of all pairs. The checker's `deductions.py` has the rules."""

from collections.abc import Sequence

import numpy as np

from ..certificates import APPLIES, ASSURED, REJECTED, Deductions
from ..model.constraints import Load
from ..model.instance import Instance
from ..model.numbers import Array, integers


class Market:
    """Both sides' orders. `likings` are the values as small numbers from 1, among which nothing is `nothing`."""

    def __init__(self, instance: Instance, loads: Sequence[Load]) -> None:
        terms, n = instance.terms, instance.n
        self.values, likings = np.unique(np.append(instance.matrix, 0), return_inverse=True)
        self.likings, self.nothing = 1 + likings[:-1].reshape(n, instance.m), 1 + likings[-1]
        self.levels = integers([[levels.get(agent, 0) for agent in range(n)] for levels in terms.levels]).T
        self.order = np.argsort(-self.levels, axis=0, kind="stable")
        falling = -np.take_along_axis(self.levels, self.order, 0)
        self.higher, self.as_high = (
            np.column_stack(
                [column.searchsorted(-own, side) for column, own in zip(falling.T, self.levels.T, strict=True)]
            )
            for side in ("left", "right")
        )
        self.seats = terms.most
        self.may_take = ~terms.barred & np.array([size.high != 0 for size in terms.sizes])[:, None]
        self.may_go_without = np.array([not size.low for size in terms.sizes])
        self.in_load = np.zeros((instance.m, len(loads)))
        for number, load in enumerate(loads):
            self.in_load[list(load.objects), number] = 1
        self.loaded, self.load_of = self.in_load.nonzero()
        self.load_sizes = integers([load.most for load in loads])

    def count(self, marks: Array, among: Array) -> Array:
        """For each pair, how many of the object's first agents are marked. `among` is `higher` or `as_high`."""
        sums = np.take_along_axis(marks, self.order, 0).cumsum(axis=0)
        return np.take_along_axis(np.vstack([np.zeros_like(sums[:1]), sums]), among, 0)


class Prospects:
    """What is open to each agent once nothing more follows."""

    def __init__(self, market: Market, lows: Array, highs: Array) -> None:
        self.market = market
        self.sure = lows > 0
        sure_counts = self.sure.sum(axis=1)
        self.is_open = (highs > 0) & (sure_counts[:, None] == self.sure)
        self.may_go_without = market.may_go_without & (sure_counts == 0)
        self.applied = np.zeros_like(self.sure)
        self._unstated = np.zeros_like(self.sure)  # applications that no rejection has needed yet
        self.deductions = Deductions()
        while self.is_possible and (self._reject() | self._assure()):
            pass

    @property
    def best(self) -> Array:
        """Each agent's liking of her best option, or 0 if she has none."""
        market = self.market
        return integers(np.maximum((market.likings * self.is_open).max(axis=1), market.nothing * self.may_go_without))

    @property
    def is_possible(self) -> bool:
        return bool(self.best.all())

    @property
    def ceilings(self) -> list[int]:
        return list(self.market.values[self.best - 1].tolist())

    @property
    def forced(self) -> Array:
        return np.asarray(self.is_open & ((self.is_open.sum(axis=1) == 1) & ~self.may_go_without)[:, None])

    def _state(self, kind: int, pairs: Array) -> None:
        self.deductions.add(kind, *(each.tolist() for each in pairs.nonzero()))

    def _reject(self) -> bool:
        market, best = self.market, self.best
        favourites = self.is_open & (market.likings == best[:, None])
        is_clear = favourites.sum(axis=1) + (self.may_go_without & (best == market.nothing)) == 1
        applying = favourites & is_clear[:, None] & market.may_take & ~self.applied
        self.applied |= applying
        self._unstated |= applying
        sure = self.applied & self.sure
        ahead = np.minimum(market.seats, market.count(self.applied & ~sure, market.higher) + sure.sum(axis=0) - sure)
        is_outnumbered = ahead >= market.seats
        is_outnumbered[:, market.loaded] |= (ahead @ market.in_load >= market.load_sizes)[:, market.load_of]
        if not (rejected := is_outnumbered & self.is_open).any():
            return False
        is_needed = rejected.any(axis=0)
        is_needed[market.loaded] |= (is_needed @ market.in_load > 0)[market.load_of]
        self._state(APPLIES, self._unstated & is_needed)
        self._unstated &= ~is_needed
        self._state(REJECTED, rejected)
        self.is_open &= ~rejected
        return True

    def _assure(self) -> bool:
        market, is_open = self.market, self.is_open
        is_free = market.may_take & (market.count(is_open, market.as_high) - is_open < market.seats)
        if len(market.loaded):
            in_load = np.zeros_like(is_open)
            in_load[:, market.loaded] = (is_open @ market.in_load > 0)[:, market.load_of]
            rivals = market.count(in_load, market.as_high) - in_load
            is_free[:, market.loaded] &= rivals[:, market.loaded] < market.load_sizes[market.load_of]
        floors = (market.likings * is_free).max(axis=1)
        is_worse, loses_nothing = (
            is_open & (market.likings < floors[:, None]),
            self.may_go_without & (market.nothing < floors),
        )
        agents = np.flatnonzero(is_worse.any(axis=1) | loses_nothing)
        self.deductions.add(ASSURED, agents.tolist(), (market.likings * is_free).argmax(axis=1)[agents].tolist())
        self.is_open &= ~is_worse
        self.may_go_without &= ~loses_nothing
        return bool(len(agents))

    def contested(self) -> tuple[int, int] | None:
        """The lowest applicant where a tie leaves too many. Those with most merit come first, as they move the rest."""
        market, applying = self.market, self.applied & self.is_open
        counts = applying.sum(axis=0)
        is_crowded = counts > market.seats
        is_crowded[market.loaded] |= (counts @ market.in_load > market.load_sizes)[market.load_of]
        undecided = applying & ~self.sure & is_crowded
        if not undecided.any():
            return None
        depths = np.where(undecided, market.higher, -1)
        lowest = depths.max(axis=0)
        for number in set(market.load_of[is_crowded[market.loaded] & (counts <= market.seats)[market.loaded]].tolist()):
            members = market.loaded[market.load_of == number]
            lowest[members[lowest[members] < lowest[members].max()]] = -1
        k = int(np.where(lowest >= 0, lowest, len(depths)).argmin())
        return int(depths[:, k].argmax()), k
