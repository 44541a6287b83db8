"""The LP bound: the duals of the relaxation, rounded to integers and judged exactly."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..context import OutOfTimeError, Search, UndecidedError
from ..lp.conditions import Scored
from ..lp.duals import dual_bound
from ..lp.formulation import Node
from ..lp.logarithms import Logarithms
from ..lp.program import LinearProgram
from ..lp.relaxation import NumericalError, Relaxation, fractional
from ..lp.side_rows import ScoreRows
from ..lp.targets import Targets
from ..model.numbers import Array
from .bound import Bound, Estimate

_WIDE = 10_000  # with a greater range, floats cannot tell a column's integers apart in every row
_EXACT_BITS = 400  # of a product, for Z3
_EXACT_COLUMNS = 2500  # with more that are open, Z3 takes too long over a relaxation
_QUICK_LOGARITHMS = 100  # open columns, past which it takes seconds over one with logarithms
_Z3_PART, _SLOW_Z3_PART = 0.7, 0.1  # of the time that is left
_CLEAR = 1e-5  # a sum of logarithms that is this far above the cutoff is no effect of rounding


def _doubt(relaxation: Relaxation) -> float:
    """How far floats may have put the value from the truth."""
    return 1e-6 + 1e-9 * abs(relaxation.need)


def is_tied(relaxation: Relaxation) -> bool:
    """Whether floats cannot tell the value of the solved relaxation from the cutoff."""
    return bool(np.isfinite(relaxation.need)) and abs(relaxation.value - relaxation.need) <= _doubt(relaxation)


def _is_too_long(relaxation: Relaxation) -> bool:
    """Whether the objective is a product whose logarithms cannot tell it from the next."""
    rows = relaxation.sides[-1]
    return isinstance(rows, ScoreRows) and isinstance(rows.scoring, Logarithms) and not rows.scoring.gain


class LinearBound(Bound):
    def __init__(self, lp: LinearProgram, search: Search) -> None:
        super().__init__(lp, search)
        self._measured: Relaxation | None = None  # whose gap at the root is known

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        relaxation = self.lp.relaxation(targets, self.search)
        try:
            is_feasible = relaxation.solve(node, self.search)
        except NumericalError:
            return Estimate()
        except OutOfTimeError:
            relaxation.is_root_slow |= not node.depth
            if node.depth or relaxation.need == -np.inf or not relaxation.duals[-1]:
                raise
            # Any duals give a bound, so the last round of an unfinished root still proves a gap.
            bound = dual_bound(targets, relaxation)
            return Estimate(bound.rule, bound.most < 0, bound.slack)
        point = relaxation.point[: self.lp.formulation.width] if is_feasible else None
        if is_feasible and relaxation.need == -np.inf:
            return Estimate(point=point)
        may_close = not is_feasible or relaxation.value <= relaxation.need + _doubt(relaxation)
        if not (may_close or (node.depth == 0 and relaxation is not self._measured)):
            return Estimate(point=point)
        if node.depth == 0:
            self._measured = relaxation
            relaxation.rough_seconds = np.inf  # no rough duals can beat those of the solved root
        bound = dual_bound(targets, relaxation)
        return Estimate(bound.rule, bound.most < 0, bound.slack if is_feasible else None, point)


class PreciseBound(Bound):
    """Where rounding has spoilt the LP bound: first with duals refined to any number of digits, and then by Z3."""

    def __init__(self, lp: LinearProgram, search: Search, only_at_root: bool) -> None:
        super().__init__(lp, search)
        self.only_at_root = only_at_root

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        if node.depth and self.only_at_root:
            return Estimate()
        relaxation = self.lp.relaxation(targets, self.search)
        try:
            is_feasible = relaxation.solve(node, self.search)
        except NumericalError:
            return self._by_z3(targets, node, 1)
        is_rounded = any(side.is_rounded for side in relaxation.sides)
        if is_feasible and not (relaxation.value < relaxation.need or is_tied(relaxation)):
            return self._if_vague(targets, node, relaxation)
        is_tie = is_feasible and is_tied(relaxation)
        if is_tie and not is_rounded and relaxation.sides[-1].units[-1] == 1 and _doubt(relaxation) < 1e-4:
            return Estimate()  # floats are exact enough for such a total, so it does reach the cutoff
        if self.search.is_exact:
            return self._by_z3(targets, node, _Z3_PART) if is_rounded else Estimate()
        refined = relaxation.refined() if is_feasible else relaxation
        if not (is_tie and _is_too_long(refined)) and (bound := dual_bound(targets, refined, is_fine=True)).most < 0:
            return Estimate(bound.rule, True)
        return (
            self._if_vague(targets, node, relaxation) if is_tie and is_rounded else self._by_z3(targets, node, _Z3_PART)
        )

    def _if_vague(self, targets: Targets, node: Node, relaxation: Relaxation) -> Estimate:
        """Only wide columns are left to split, so an error in those may be all that keeps the node open."""
        explicit = self.lp.formulation.explicit
        is_narrow = (node.highs - node.lows)[:explicit] <= _WIDE
        is_clear = relaxation.sides[-1].is_rounded and relaxation.value > relaxation.need + _CLEAR
        if (
            self.search.is_exact
            or is_narrow.all()
            or is_clear
            or len(fractional(relaxation.point[:explicit][is_narrow]))
        ):
            return Estimate()
        return self._by_z3(targets, node, _Z3_PART)

    def _by_z3(self, targets: Targets, node: Node, part: float) -> Estimate:
        formulation = self.lp.formulation
        open_columns = int((node.highs > node.lows)[: formulation.explicit].sum())
        if open_columns > _EXACT_COLUMNS and not self.search.is_exact:
            return Estimate()
        *conditions, objective = (each.condition for each in targets.placed)
        if isinstance(objective, Scored) and objective.scoring.is_smooth:
            objective = replace(objective, scoring=objective.scoring.refined(_EXACT_BITS).coarse())
            part = _SLOW_Z3_PART if open_columns > _QUICK_LOGARITHMS and part < 1 else part
        with suppress(UndecidedError):
            solver = self.search.load_solver("z3")
            relaxation = Relaxation(self.lp.restricted, [*conditions, objective], self.search, solver)
            is_feasible = relaxation.solve(node, self.search.part(part))
            point = relaxation.point[: formulation.width] if is_feasible else None
            if is_feasible and relaxation.need == -np.inf:
                return Estimate(point=point)
            bound = dual_bound(targets, relaxation, is_fine=True)
            return Estimate(bound.rule, bound.most < 0, point=point)
        return Estimate()
