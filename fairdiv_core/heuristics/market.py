"""A quick, compiled search for prices that support an allocation. What it finds is only a guess."""

from dataclasses import dataclass

import numpy as np

from ..model import Case, worth
from ..search import Search

_BITS = 50


@dataclass
class Market:
    """Prices at which each agent's bundle is her cheapest way to be as well off."""

    case: Case
    equal_incomes: bool
    search: Search

    def __post_init__(self) -> None:
        instance, owners = self.case.instance, self.case.owners
        self.kernels = self.search.kernels(instance.n * instance.m)
        held = instance.fractions[owners, np.arange(instance.m)]
        sums = np.bincount(owners, held, instance.n) if self.equal_incomes else np.full(instance.n, 1 / instance.n)
        self.prices = held / (sums[owners] + 1e-300) + 1e-4
        shifts = [max(0, total.bit_length() - _BITS) for total in instance.totals]
        values = instance.matrix >> np.array(shifts, dtype=instance.matrix.dtype)[:, None]
        self.values = np.ascontiguousarray(values, dtype=np.int64)
        # Where digits were cut, a bundle counts as better only beyond the error.
        own = np.bincount(owners, self.values[owners, np.arange(instance.m)], instance.n).astype(np.int64)
        self.levels = np.stack([own, own + [1 + instance.m * bool(shift) for shift in shifts]], axis=1)
        self.bundles = np.zeros((4 * instance.m + 8, instance.m), dtype=np.bool_)
        self.buyers = np.zeros(len(self.bundles), dtype=np.int64)
        self.count = 0

    def adjust(self, sweeps: int) -> list[int] | None:
        """Whole prices that seem to work, if this many sweeps over the agents find some."""
        if not self.kernels:
            return None
        self.search.left()
        whole = np.zeros(len(self.prices), dtype=np.int64)
        settled, self.count = self.kernels.relax_prices(
            *(self.values, self.levels, self.case.owners, self.prices, self.equal_incomes, sweeps),
            *(whole, self.bundles, self.buyers, self.kernels.workspace[:200_000]),
        )
        return whole.tolist() if settled else None

    def obstacles(self) -> list[tuple[int, bool, tuple[int, ...]]]:
        """The last bundles that were too cheap: the agent, whether she prefers it, and its objects."""
        rows, utilities = self.case.instance.rows, self.case.utilities
        found = []
        for buyer, chosen in zip(self.buyers[: self.count].tolist(), self.bundles, strict=False):
            agent, bundle = buyer // 2, tuple(chosen.nonzero()[0].tolist())
            if (gain := worth(rows[agent], bundle) - utilities[agent]) >= 0:
                found.append((agent, gain > 0, bundle))
        return list(dict.fromkeys(found))
