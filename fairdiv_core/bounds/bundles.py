"""The bound of the configuration LP. It knows that bundles are whole, so it is far stronger than the LP bound."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ..context import OutOfTimeError, Search, TooLargeError
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.numbers import Array
from .bound import Bound, Estimate
from .column_generation import ColumnGeneration
from .knapsack import MAX_COUNTED
from .long_prices import break_tie
from .pricing import Column, Pricing


class WarmStart(NamedTuple):
    """Where column generation begins."""

    centre: Sequence[float] = ()
    columns: Sequence[Column] = ()


def can_price(lp: LinearProgram, is_curved: bool = False) -> bool:
    """Whether pricing whole bundles is likely to pay.

    Many copies in one bundle make hard knapsacks, and are nearly divisible anyway. Under quotas, with a few kinds of
    values and many pairs, the LP bound is as a rule tight, unless the objective `is_curved`.
    """
    instance, terms = lp.instance, lp.instance.terms
    if lp.formulation.aggregation or terms.openings or not terms.bundle_takers:
        return False
    if int(terms.each.max(initial=0)) > MAX_COUNTED:
        return False
    is_moderate = instance.n * instance.m <= lp.thresholds.many_pairs
    return (
        terms.exhaustive
        or lp.is_small
        or (is_moderate and (is_curved or terms.exhaustive_but_for_rows or instance.is_fine_grained))
    )


class BundleBound(Bound):
    is_costly = True

    def __init__(
        self,
        lp: LinearProgram,
        search: Search,
        start: WarmStart | None = None,
        guess: Callable[[Array], Sequence[float]] | None = None,
    ) -> None:
        """`guess` makes prices from a node's table of lows. Without it, a node starts from its parent's."""
        super().__init__(lp, search)
        self.latest = start or WarmStart()  # where the last search for prices ended
        self.guess = guess

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        formulation = self.lp.formulation
        lows, highs = formulation.tables(node)
        pricing = Pricing(targets, lows, highs, self.search, targets.scoring)
        generation = ColumnGeneration(pricing)
        centre, columns = node.warm_start or self.latest
        if self.guess:
            centre = self.guess(lows)
        elif not centre and (relaxation := self.lp.solved_at(node)):
            centre = pricing.space.point_from(relaxation)
        closing, is_objective = None, targets.objective is None  # whether its slack is of the objective
        try:
            with suppress(TooLargeError):
                is_closed = generation.close(centre or [1.0] * len(generation.duals), columns)
                closing = generation.best if is_closed else break_tie(generation)
        except OutOfTimeError:
            if node.depth or generation.best.slack is None or not is_objective:
                raise
            return generation.best  # the gap that it has shown outlives it
        self.latest = WarmStart(generation.centre or centre, list(pricing.columns))
        if closing:
            return closing
        node.warm_start = WarmStart(self.latest.centre, generation.tightest())
        usage = generation.usage()
        estimate = generation.best if is_objective else Estimate()
        return estimate._replace(point=formulation.point_of_table(usage) if usage.any() else None)
