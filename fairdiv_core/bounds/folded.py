"""The LP bound at the root from the folded LP, which is many times quicker to solve."""

from ..context import Search
from ..lp.duals import dual_bound
from ..lp.folding import FoldedLP
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.relaxation import NumericalError, Relaxation
from ..lp.targets import Targets
from ..model.numbers import Array
from .bound import Bound, Estimate


class FoldedBound(Bound):
    def __init__(self, lp: LinearProgram, search: Search) -> None:
        super().__init__(lp, search)
        self._solved: Relaxation | None = None

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        if node.depth or (relaxation := self.lp.relaxation(targets, self.search)) is self._solved:
            return Estimate()
        self._solved = relaxation
        relaxation.bound(node)
        if not (relaxation.may_fold and (folded := FoldedLP(relaxation)).is_smaller):
            relaxation.may_fold = False
            return Estimate()
        try:
            if not folded.solve(self.search):
                return Estimate()
            estimate = Estimate()
            if targets.needed is not None:
                bound = dual_bound(targets, relaxation, duals=folded.duals())
                estimate = Estimate(bound.rule, bound.most < 0, bound.slack)
            if estimate.closes or not folded.settle_openings(self.search):
                return estimate
        except NumericalError:
            return Estimate()
        return estimate._replace(point=folded.point())
