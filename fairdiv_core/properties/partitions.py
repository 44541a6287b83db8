"""Can one agent cut the objects into n bundles that all reach a level? A cap is a level on her negated values."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from heapq import heapreplace

import numpy as np

from ..bounds.activity import ActivityBound
from ..bounds.bundles import BundleBound
from ..bounds.pricing import Pricing
from ..certificates import Partition, Price, Refutation, SparseNumbers, Weigh
from ..context import Search, UndecidedError
from ..heuristics.local_search import LocalSearch
from ..heuristics.schedule import Candidate, OpenNode
from ..heuristics.sub_mips import solve_node
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.allocation import bundles_of
from ..model.instance import ONE, Instance
from ..model.numbers import Array, Row
from ..search.feasibility import attain
from ..search.tree import Tree

Levels = Mapping[int, int]
"""For each entitlement, the least that the signed worth of its bundle may be."""

_CROWDED = 3.5  # objects to a bundle from which a partition nearly always exists, and the knapsacks of a proof are hard
_SOLVER_BESIDE_KERNELS, _SOLVER_ALONE = (64, 1024), (1, 50, 500)  # the splits before which it is asked


def levels_above(instance: Instance, agent: int, bound: int | Fraction) -> Levels:
    shares = instance.terms.entitlements
    return {e: bound * e // shares[agent] + 1 for e in instance.terms.holders}


def most_worth(instance: Instance, agent: int, sign: int) -> int:
    """The most that the signed worths of all the bundles add up to."""
    if instance.terms.exhaustive:
        return sign * instance.totals[agent]
    row = sign * instance.matrix[agent]
    return int((row * np.where(row > 0, instance.terms.most, instance.terms.least)).sum())


def beyond_total(instance: Instance, agent: int, levels: Levels, sign: int) -> bool:
    return sum(levels[e] * count for e, count in instance.terms.holders.items()) > most_worth(instance, agent, sign)


def plainly_impossible(instance: Instance, agent: int, levels: Levels, sign: int) -> bool:
    """By the arguments that a checker makes for itself."""
    row, least, size = instance.matrix[agent], min(levels.values()), instance.terms.largest_size
    if beyond_total(instance, agent, levels, sign):
        return True
    if sign < 0:
        return instance.is_market and int(row.max(initial=0)) > -least
    leading = row > 0 if size is None else (row >= -(-least // size) if size else row < row)
    return least > 0 and sum(instance.terms.most[leading].tolist()) < instance.n


def greedy(row: Row, n: int) -> tuple[list[int], list[int]]:
    """Each object, from the best down, joins the poorest bundle.

    Return the owners and the worths of the bundles used.
    """
    heap, owners = list(range(min(n, len(row) + 1))), [0] * len(row)  # a bundle's worth times n, plus its place
    for k in sorted(range(len(row)), key=row.__getitem__, reverse=True):
        owners[k] = heapreplace(heap, heap[0] + row[k] * n) % n
    return owners, [entry // n for entry in heap]


def refute_plainly(instance: Instance, agent: int, levels: Levels, sign: int) -> Refutation | None:
    """The one-line arguments."""
    n, row, level = instance.n, instance.rows[agent], abs(min(levels.values()))
    if beyond_total(instance, agent, levels, sign):
        return Refutation([Weigh(SparseNumbers(n + instance.terms.constraints.height, dict.fromkeys(range(n), 1)))])
    if not instance.is_paper:
        return None
    if sign < 0 and max(row, default=0) > level:  # one object fits no bundle
        return Refutation([Price([int(value > level) for value in row], [0] * n)])
    if (
        sign > 0 and levels[1] > 0 and sum(capped := [min(value, level) for value in row]) < n * level
    ):  # the excess is wasted
        return Refutation([Price(capped, [level] * n)])
    return None


class Cutting:
    """One agent's search for one kind of partition."""

    def __init__(self, instance: Instance, agent: int, levels: Levels, sign: int) -> None:
        self.instance = instance
        self.agent = agent
        self.levels = levels
        self.sign = sign
        self.plain = instance.is_paper
        self.owners: list[int] = []

    def quickly(self) -> Refutation | Partition | None:
        if (proof := refute_plainly(self.instance, self.agent, self.levels, self.sign)) or not self.plain:
            return proof
        self.owners, loads = greedy(self.instance.rows[self.agent], self.instance.n)
        enough = min(self.sign * load for load in loads) >= self.levels[1]
        return bundles_of(self.owners, self.instance.n) if enough else None

    def thoroughly(self, search: Search) -> Refutation | Partition:
        """After `quickly`: such a partition, or a proof that there is none."""
        instance, n, sign = self.instance, self.instance.n, self.sign
        matrix = np.broadcast_to(sign * instance.matrix[self.agent], instance.matrix.shape)
        values = Instance(matrix, instance.terms, [ONE] * n)
        targets = Targets(values, [self.levels[e] for e in instance.terms.entitlements], price_sign=sign)
        lp = LinearProgram([values], search.thresholds, aggregates=False)
        if not self.plain:
            return attain(lp, targets, search)
        row, level, root = instance.rows[self.agent], abs(self.levels[1]), lp.formulation.root
        nearby = LocalSearch(values, targets, self.owners, search)
        if found := nearby.run(5 * n):
            return found
        if search.heuristics and level:
            pricing = Pricing(targets, *lp.formulation.tables(root), search, None)
            for parts in (2, 3, 4):  # count the objects in halves, thirds and quarters of a bundle
                prices = [
                    max(0, v * parts - 1) // level if sign < 0 else min(parts, -(-v * parts // level)) for v in row
                ]
                if (estimate := pricing.test(prices).estimate).closes and estimate.rule:
                    return Refutation([estimate.rule])
        for moves in (50 * n, 200 * n, 2000 * n) if sum(map(bool, row)) > _CROWDED * n else (30 * n,):
            if found := nearby.run(moves):
                return found

        def heuristic(state: OpenNode) -> Iterator[Candidate]:
            yield nearby.run((300 if state.splits == 1 else 20) * n)
            with suppress(UndecidedError):
                if state.splits in (_SOLVER_BESIDE_KERNELS if search.kernels else _SOLVER_ALONE):
                    yield solve_node(lp, targets, root, search.within(0.5))

        parts_of_level = [min(value, level) / (level or 1) for value in row]

        def guess(lows: Array) -> list[float]:
            """A settled object is best free; under caps, so dear that it has to be taken."""
            return list(np.where(lows.any(axis=0), max(parts_of_level) if sign < 0 else 0, parts_of_level).tolist())

        tree = Tree(lp, targets, search, [ActivityBound(lp, search), BundleBound(lp, search, guess=guess)])
        tree.heuristic = heuristic
        return tree.refute()


def settle(instance: Instance, agent: int, levels: Levels, sign: int, search: Search) -> Refutation | Partition:
    cutting = Cutting(instance, agent, levels, sign)
    return cutting.thoroughly(search) if (quick := cutting.quickly()) is None else quick


def settle_each(
    instance: Instance, levels: Mapping[int, Levels], sign: int, search: Search
) -> Iterator[tuple[int, Refutation | Partition]]:
    """Settle each agent's levels, the quick cases first, so that one hard agent hides no easy answer."""
    waiting = []
    for agent, each in levels.items():
        search.left()
        if (quick := (cutting := Cutting(instance, agent, each, sign)).quickly()) is None:
            waiting.append(cutting)
        else:
            yield agent, quick
    waiting.sort(
        key=lambda each: Fraction(sign * min(each.levels.values()), abs(most_worth(instance, each.agent, sign)) or 1)
    )
    failure = None
    for patient in (False, True):
        for cutting in list(waiting):
            try:
                outcome = cutting.thoroughly(
                    search if patient or len(waiting) == 1 else search.part(1 / min(4, len(waiting) + 1))
                )
            except UndecidedError as error:
                failure = error
            else:
                waiting.remove(cutting)
                yield cutting.agent, outcome
    if waiting and failure:
        raise failure
