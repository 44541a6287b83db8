"""A quick, compiled search for prices that support an allocation. What it finds is only a guess."""

from dataclasses import dataclass
from functools import cached_property
from time import monotonic

import numpy as np

from ..context import Search
from ..model.allocation import Allocation
from ..model.numbers import Array, worth

_BITS = 50
_REMEMBERED = 2_000_000  # objects, over all the bundles that are kept for the LP
_CALL = 0.02  # seconds between two looks at the clock


@dataclass
class Market:
    """Prices at which each agent's bundle is her cheapest way to be as well off."""

    allocation: Allocation
    equal_incomes: bool
    search: Search

    def __post_init__(self) -> None:
        instance, owners = self.allocation.instance, self.allocation.owners
        held = instance.fractions[owners, np.arange(instance.m)]
        sums = np.bincount(owners, held, instance.n) if self.equal_incomes else np.full(instance.n, 1 / instance.n)
        self.prices = held / (sums[owners] + 1e-300) + 1e-4
        self.bundles = np.zeros((min(4 * instance.m, _REMEMBERED // (instance.m + 1)) + 8, instance.m), dtype=np.bool_)
        self.buyers = np.zeros(len(self.bundles), dtype=np.int64)
        self.count = 0

    @cached_property
    def _wants(self) -> tuple[Array, Array]:
        """The values cut to fit, and for each agent what is as good as her bundle and what is better."""
        instance, owners = self.allocation.instance, self.allocation.owners
        shifts = [max(0, total.bit_length() - _BITS) for total in instance.totals]
        values = instance.matrix >> np.array(shifts, dtype=instance.matrix.dtype)[:, None]
        values = np.ascontiguousarray(values, dtype=np.int64)
        # Where digits were cut, a bundle counts as better only beyond the error.
        own = np.bincount(owners, values[owners, np.arange(instance.m)], instance.n).astype(np.int64)
        return values, np.stack([own, own + [1 + instance.m * bool(shift) for shift in shifts]], axis=1)

    def adjust(self, sweeps: int) -> list[int] | None:
        """Whole prices that seem to work, if this many sweeps over the agents find some."""
        if not (kernels := self.search.kernels):
            return None
        whole, progress = np.zeros(len(self.prices), dtype=np.int64), np.zeros(6, dtype=np.int64)
        turns, settled, end = 1 + 2000 // (len(whole) + 1), 0, sweeps * self.allocation.instance.n
        while not settled and progress[1] < end:
            self.search.left()
            progress[:2], start = (progress[1], min(end, progress[1] + turns)), monotonic()
            settled, self.count = kernels.relax_prices(
                *(*self._wants, self.allocation.owners, self.prices, self.equal_incomes, progress),
                *(whole, self.bundles, self.buyers, kernels.states[:200_000]),
            )
            turns = 2 * turns if monotonic() - start < _CALL else max(1, turns // 2)
        return whole.tolist() if settled > 0 else None

    def obstacles(self) -> list[tuple[int, bool, tuple[int, ...]]]:
        """The last bundles that were too cheap: the agent, whether she prefers it, and its objects."""
        rows, utilities = self.allocation.instance.rows, self.allocation.utilities
        found = []
        for buyer, chosen in zip(self.buyers[: self.count].tolist(), self.bundles, strict=False):
            agent, bundle = buyer // 2, tuple(chosen.nonzero()[0].tolist())
            if (gain := worth(rows[agent], bundle) - utilities[agent]) >= 0:
                found.append((agent, gain > 0, bundle))
        return list(dict.fromkeys(found))
