"""The best division of the cash, given who has which objects."""

from collections.abc import Sequence
from fractions import Fraction
from heapq import heapify, heapreplace

import numpy as np

from ..model.instance import Instance
from ..model.numbers import Array, Row


def refill(instance: Instance, counts: Array, units: Sequence[Fraction], floors: Row) -> Array:
    """The same objects, with the cash poured in so as to raise the lowest utility per entitlement."""
    coins, total = instance.matrix[:, -1].tolist(), int(counts[:, -1].sum())
    own = (instance.matrix[:, :-1] * counts[:, :-1]).sum(axis=1).tolist()
    if min(coins) <= 0 or instance.terms.barred[:, -1].any():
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
