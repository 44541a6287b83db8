"""The rule that closes a node with one allocation, if that misses the targets: some single row is not met."""

import numpy as np

from ..certificates import Step, Weigh
from ..context import Search
from ..lp.duals import dual_bound
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.relaxation import TOLERANCE
from ..lp.targets import Targets
from ..model.allocation import Allocation
from .linear import LinearBound


def violated_row(
    lp: LinearProgram, targets: Targets, node: Node, allocation: Allocation, search: Search
) -> Step | None:
    counts = lp.formulation.counts
    if ((allocation.given < node.lows[counts]) | (allocation.given > node.highs[counts])).any():
        return Weigh(targets.multipliers({}))
    if violated := targets.terms.constraints.violated_row(allocation.pairs, allocation.copies):
        return Weigh(targets.multipliers({}, dict([violated])))
    if targets.no_envy and (pair := targets.no_envy.violated_pair(allocation)):
        return Weigh(targets.multipliers({targets.envy_offset + pair[0] * targets.values.n + pair[1]: 1}))
    missed = [place for place, each in enumerate(targets.placed) if not each.condition.is_met(allocation)]
    if not missed:
        return None
    if (estimate := LinearBound(lp, search).examine(targets, node, None)).closes:
        return estimate.rule
    # Floats may have taken an exact tie for a loss, so each row is tried alone and with all digits.
    relaxation = lp.relaxation(targets, search)
    relaxation.bound(node)
    relaxation = relaxation.refined()
    matrix = relaxation.matrix
    sums = matrix.activities(relaxation.lows.astype(float))
    for place in missed:
        side = relaxation.sides[place]
        for row in (matrix.row_starts[place] + each for each in side.sums):
            if side.auxiliary or len(side.sums) == 1 or sums[row] < matrix.lows[row] + TOLERANCE:
                duals = np.zeros(matrix.height)
                duals[row] = 1
                if (bound := dual_bound(targets, relaxation, True, duals)).most < 0:
                    return bound.rule
    return None
