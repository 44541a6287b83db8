"""The LP bound at a root that the simplex method has not finished, from the duals of a first-order method."""

import numpy as np

from ..lp.duals import dual_bound
from ..lp.formulation import Node
from ..lp.relaxation import Relaxation
from ..lp.targets import Targets
from ..model.numbers import Array, integers
from .bound import Bound, Estimate

_PART = 0.7  # of the time that is left


def _rough_duals(relaxation: Relaxation, seconds: float) -> tuple[Array, bool]:
    """For the rows of the relaxation, and whether time ran out."""
    matrix, model = relaxation.matrix, relaxation.solver.LinearProgram()
    has_row = relaxation.rows_without_openings()
    within, numbers = has_row[matrix.rows], has_row.cumsum() - 1
    entries = numbers[matrix.rows[within]], matrix.columns[within], matrix.floats[within]
    highs = relaxation.highs.astype(float)
    highs[relaxation.formulation.takes] = np.inf  # as for the checker, only rows bound them
    model.add_columns(matrix.costs, relaxation.lows, highs, (integers([]),) * 3)
    model.add_rows(matrix.lows[has_row], matrix.highs[has_row], entries)
    duals = np.zeros(matrix.height)
    duals[has_row], is_cut_short = model.rough_duals(seconds)
    duals[-1] = 1
    return duals, is_cut_short


class FirstOrderBound(Bound):
    """Any duals give a bound. These are near the best long before a large LP is solved exactly."""

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        if node.depth or targets.needed is None:
            return Estimate()
        relaxation, seconds = self.lp.relaxation(targets, self.search), self.search.left() * _PART
        if not relaxation.is_root_slow or seconds <= relaxation.rough_seconds:
            return Estimate()
        relaxation.bound(node)
        duals, is_cut_short = _rough_duals(relaxation, seconds)
        relaxation.rough_seconds = seconds if is_cut_short else np.inf
        bound = dual_bound(targets, relaxation, duals=duals, is_rough=True)
        return Estimate(bound.rule, bound.most < 0, bound.slack)
