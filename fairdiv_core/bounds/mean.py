"""A bound on Nash welfare or leximin that needs no relaxation of its own.

The mean of a concave score is at most the score of the mean utility, so the greatest total bounds it.
"""

from contextlib import suppress
from typing import cast

import numpy as np

from ..context import Search, UndecidedError
from ..lp.conditions import AtLeast
from ..lp.duals import dual_bound
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.side_rows import ScoreRows
from ..lp.targets import Targets
from ..model.instance import Instance
from ..model.numbers import Array, Row
from .bound import Bound, Estimate

_LONGEST = 2**200  # its slopes are floats, which cannot hold every scale


def is_beyond_lp(lp: LinearProgram, search: Search) -> bool:
    """Whether so many agents take bundles of goods that the LP of a nonlinear objective may not be solved in time."""
    is_many = lp.instance.terms.bundle_takers > search.thresholds.many_agents
    return is_many and lp.formulation.aggregation is not None and not (lp.instance.chores or search.is_exact)


class MeanBound(Bound):
    def __init__(self, lp: LinearProgram, total: AtLeast, search: Search) -> None:
        """Solves for the greatest total, some of whose factors may be 0. The terms must allow an allocation."""
        super().__init__(lp, search)
        self.formulation = lp.formulation
        relaxation = lp.relaxation([total], search)
        relaxation.solve(self.formulation.root, search)
        unit = relaxation.sides[-1].units[-1]
        self.factors = total.factors
        self.total = max(1.0, relaxation.value * unit)
        self.prices = relaxation.duals[: self.formulation.rows.height] * unit

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        if node.depth or self.formulation is not self.lp.formulation:
            return Estimate()
        relaxation = self.lp.relaxation(targets, self.search)
        relaxation.bound(node)
        rows = cast(ScoreRows, relaxation.sides[-1])
        weights, slope = rows.scoring.tangent(self.factors, self.total)
        slopes = [slope * self.factors[agent] * unit for agent, unit in zip(rows.takers, rows.units, strict=False)]
        duals, start = np.zeros(relaxation.matrix.height), relaxation.matrix.row_starts[-2]
        duals[: len(self.prices)] = slope * self.prices
        duals[start : start + len(slopes)] = slopes
        duals[-len(weights) :] = weights
        bound = dual_bound(targets, relaxation, duals=duals)
        return Estimate(bound.rule, bound.most < 0, bound.slack)


def mean_bounds(lp: LinearProgram, values: Instance, factors: Row, search: Search) -> list[Bound]:
    """The bound by this total, if it is found in time."""
    with suppress(UndecidedError):
        if max(*factors, *values.reach[1], *values.terms.entitlements) < _LONGEST:
            return [MeanBound(lp, AtLeast(values, factors, None), search)]
    return []
