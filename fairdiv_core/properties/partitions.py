"""Can one agent cut the objects into n bundles that all reach a level, or all stay within it?"""

from collections.abc import Iterator
from heapq import heapreplace

import numpy as np

from ..certificates import Bundles, Price, Refutation, Weigh
from ..model import Instance, Row, bundles_of
from ..proof.pricing import Pricing
from ..proof.targets import LocalSearch, Targets, solve
from ..proof.tree import refute
from ..search import Search, UndecidedError


def greedy(row: Row, n: int) -> tuple[list[int], list[int]]:
    """Each object, from the best down, joins the poorest bundle. Return the owners and the bundles' worths."""
    heap, owners = [(0, place) for place in range(n)], [0] * len(row)
    for k in sorted(range(len(row)), key=row.__getitem__, reverse=True):
        load, owners[k] = heap[0]
        heapreplace(heap, (load + row[k], owners[k]))
    return owners, [load for load, _ in heap]


def refute_plainly(row: Row, n: int, level: int, caps: bool) -> Refutation | None:
    """The one-line arguments."""
    if sum(row) > n * level if caps else sum(row) < n * level:
        return Refutation([Weigh([1] * n)])
    if caps and max(row, default=0) > level:  # one object fits no bundle
        return Refutation([Price([int(value > level) for value in row], [0] * n)])
    if not caps and sum(capped := [min(value, level) for value in row]) < n * level:  # the excess is wasted
        return Refutation([Price(capped, [level] * n)])
    return None


def settle_quickly(row: Row, n: int, level: int, caps: bool) -> Refutation | Bundles | None:
    if proof := refute_plainly(row, n, level, caps):
        return proof
    owners, loads = greedy(row, n)
    return bundles_of(owners, n) if (max(loads) <= level if caps else min(loads) >= level) else None


def settle(instance: Instance, agent: int, level: int, caps: bool, search: Search) -> Refutation | Bundles:
    """Such a partition, or a proof that there is none."""
    n, row = instance.n, instance.rows[agent]
    if quick := settle_quickly(row, n, level, caps):
        return quick
    targets = Targets([row] * n, [level] * n, caps)
    nearby = LocalSearch(targets, np.tile(instance.fractions[agent], (n, 1)), greedy(row, n)[0], search)
    if owners := nearby.run(5 * n):
        return bundles_of(owners, n)
    pricing = Pricing(targets, targets.root(), search)
    for parts in (2, 3, 4) if search.heuristics and level else ():  # count the objects in halves, thirds, ...
        counts = [
            max(0, value * parts - 1) // level if caps else min(parts, -(-value * parts // level)) for value in row
        ]
        if rule := pricing.test(counts)[0]:
            return Refutation([rule])
    # With many objects to a bundle a partition nearly always exists, and the knapsacks of a proof are hard.
    crowded = sum(map(bool, row)) > 3.5 * n
    for moves in (50 * n, 200 * n, 2000 * n) if crowded else (30 * n,):
        if owners := nearby.run(moves):
            return bundles_of(owners, n)

    def witness(splits: int, _rounded: list[int]) -> list[int] | None:
        ask = splits in (64, 1024) if nearby.kernels else splits in (1, 50, 500)
        return nearby.run((300 if splits == 1 else 20) * n) or (solve(targets, search, 0.5) if ask else None)

    outcome = refute(targets, [min(value, level) / (level or 1) for value in row], search, witness)
    return outcome if isinstance(outcome, Refutation) else bundles_of(outcome, n)


def settle_each(
    instance: Instance, levels: dict[int, int], caps: bool, search: Search
) -> Iterator[tuple[int, Refutation | Bundles]]:
    """Settle each agent's level, the quick cases first, so that one hard agent hides no easy answer."""
    waiting = []
    for agent, level in levels.items():
        search.left()
        if quick := settle_quickly(instance.rows[agent], instance.n, level, caps):
            yield agent, quick
        else:
            waiting.append(agent)
    waiting.sort(key=lambda agent: levels[agent] / (instance.totals[agent] or 1))
    failure = None
    for patient in (False, True):
        for agent in list(waiting):
            share = search if patient or len(waiting) == 1 else search.within(search.left() / (len(waiting) + 1))
            try:
                outcome = settle(instance, agent, levels[agent], caps, share)
            except UndecidedError as error:
                failure = error
            else:
                waiting.remove(agent)
                yield agent, outcome
    if waiting and failure:
        raise failure
