"""Prices under which no agent can buy better for less, by the relaxation method."""

import numpy as np

from ..model.numbers import Array
from .knapsack import cheapest

UNIT = 2.0**22
"""The average price of a bundle, in whole units."""


def rescale(prices: Array, owners: Array, n: int, equal_incomes: bool, whole: Array, costs: Array) -> None:
    sums, total = np.zeros(n), 0.0
    for k in range(len(prices)):
        sums[owners[k]] += prices[k]
        total += prices[k]
    for i in range(n):
        costs[i] = 0
    for k in range(len(prices)):
        prices[k] = max(prices[k] * UNIT / (sums[owners[k]] if equal_incomes else total / n), 1e-3)
        whole[k] = int(prices[k])
        costs[owners[k]] += whole[k]


def relax_prices(
    values: Array,
    levels: Array,
    owners: Array,
    prices: Array,
    equal_incomes: bool,
    progress: Array,
    whole: Array,
    met: Array,
    met_by: Array,
    states: Array,
) -> tuple[int, int]:
    """Whenever an agent has a cheaper bundle as good as hers, raise its price and lower her own.

    `levels[i]` is what as good, and what better, means for agent i. Return whether `whole` holds prices
    that seem to prove Pareto optimality (or CEEI), or -1 if it is hopeless, and how many bundles were written round
    `met`. A call goes from turn `progress[0]` to `progress[1]`, n turns to a sweep; the rest of it carries a sweep
    over.
    """
    n, m = values.shape
    costs, chosen, ratios = np.empty(n, np.int64), np.zeros(m, np.bool_), np.empty(m)
    rescale(prices, owners, n, equal_incomes, whole, costs)
    count, changed, saving, margin = progress[2], progress[3], progress[4], progress[5]
    for sweep in range(progress[0] // n, (progress[1] - 1) // n + 1):
        overshoot = 0.25 / (3 + sweep) + 0.002
        for agent in range(max(0, progress[0] - sweep * n), min(n, progress[1] - sweep * n)):
            if agent == 0:
                changed, saving, margin = 0, 0, 1 << 60
            for strict in range(1, 0 if equal_incomes else -1, -1):
                if levels[agent, strict] <= 0:
                    continue
                own = int(UNIT) if equal_incomes else costs[agent]
                limit = own + (1 if equal_incomes else 64 * n) * strict
                price = cheapest(whole, values[agent], levels[agent, strict], limit, chosen, states, ratios, 1e-12)
                if price < 0:
                    return -1, count
                if strict:
                    margin = min(margin, price - own)
                if price >= limit:
                    continue
                if not strict and own - price < 64:  # a tie, up to rounding
                    saving += own - price
                    continue
                wanted, given = 0.0, 0.0
                for k in range(m):
                    met[count % len(met), k] = chosen[k]
                    if chosen[k] != (owners[k] == agent):
                        wanted += prices[k] * chosen[k]
                        given += prices[k] * (not chosen[k])
                met_by[count % len(met)] = 2 * agent + strict
                count += 1
                ratio = min((given + 64.0 * n * strict) / wanted, 1e3) if wanted > 0 else 1e3
                factor = max(ratio, 1.0) ** (0.8 if strict else 0.5) * (1 + overshoot * strict)
                for k in range(m):
                    if chosen[k] != (owners[k] == agent):
                        prices[k] *= factor if chosen[k] else 1 / factor
                rescale(prices, owners, n, equal_incomes, whole, costs)
                changed = 1
        if not changed and (sweep + 1) * n <= progress[1]:
            return 1 if saving < margin else -1, count
    progress[2], progress[3], progress[4], progress[5] = count, changed, saving, margin
    return 0, count
