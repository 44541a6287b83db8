"""Sub-MIPs: the solver's own search for an integer point, in a whole node or in a neighbourhood."""

import numpy as np

from ..context import Search
from ..lp.conditions import Scored
from ..lp.formulation import Node
from ..lp.integer_program import IntegerProgram
from ..lp.program import LinearProgram
from ..lp.relaxation import Relaxation
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Array, sums_by
from .diving import next_to
from .rounding import allocation_near

_WIDE = 1000  # a column with a greater range stays free near a point
_SECONDS = 0.6  # for one neighbourhood
_FIRST_AGENTS, _MOST_AGENTS = 100, 100_000  # in a neighbourhood
_SEED_PART = 30  # one in so many of its agents is chosen freely, and the others for what they hold
_GROWTH, _SHRINKING = 1.2, 0.8


def solve_node(lp: LinearProgram, targets: Targets, node: Node, search: Search, gap: float = 0.01) -> Allocation | None:
    """An allocation in the node that meets the targets, if the solver finds one."""
    program = IntegerProgram(lp.relaxation(targets, search), node, search, demands_cutoff=True)
    if (point := program.solve(search.solver, search.left(), gap)) is None:
        return None
    found = allocation_near(lp, targets, node, point, rounds=True)
    return found if isinstance(found, Allocation) and targets.met_by(found) else None


def solve_near(lp: LinearProgram, targets: Targets, node: Node, point: Array, search: Search) -> Allocation | None:
    """RENS: the best rounding of a fractional point."""
    explicit = lp.formulation.explicit
    near = next_to(node, point, np.flatnonzero((node.highs - node.lows)[:explicit] <= _WIDE))
    return solve_node(lp, targets, near, search, 1e-4) if lp.formulation.tighten(near, slice(explicit)) else None


class NeighbourhoodSearch:
    """Large neighbourhood search. A neighbourhood grows if it is soon solved, and shrinks if it is not."""

    def __init__(self, lp: LinearProgram) -> None:
        self.lp = lp
        self.agents = float(_FIRST_AGENTS)
        self.is_exhausted = False

    def _neighbourhood(self, relaxation: Relaxation, best: Allocation, point: Array) -> Node:
        """Only a few agents change, those who hold what they list, and so on. Under scores they are the worst off."""
        formulation, chance, objective = self.lp.formulation, relaxation.restricted.chance, relaxation.conditions[-1]
        pairs, count, order = formulation.pairs, round(self.agents), chance.permutation(formulation.n)
        if count >= formulation.n:
            return formulation.root
        if isinstance(objective, Scored):
            worths = zip(best.utilities_by(objective.values), objective.values.units, strict=True)
            order = order[
                np.argsort(np.array([float(utility * unit) for utility, unit in worths])[order], kind="stable")
            ]
        is_free, listed = np.zeros(formulation.n, dtype=bool), formulation.values(self.lp.instance)[0]
        is_free[order[: 1 + count // _SEED_PART]] = True
        for room in (count // 3, count):
            is_wished = np.isin(pairs.objects, pairs.objects[listed[is_free[pairs.agents[listed]]]])
            is_free[chance.permutation(pairs.agents[is_wished & (point[: formulation.explicit] > 0)])[:room]] = True
        node, kept = formulation.root.child(), np.flatnonzero(~is_free[pairs.agents])
        node.lows[kept] = node.highs[kept] = point[kept]
        if aggregation := formulation.aggregation:
            unlisted = sums_by(best.pairs.agents, best.copies, formulation.n) - sums_by(
                pairs.agents, point[: formulation.explicit], formulation.n
            )
            takers = aggregation.takes.agents
            node.highs[formulation.takes] = np.where(is_free[takers], node.highs[formulation.takes], unlisted[takers])
        return node

    def step(self, relaxation: Relaxation, best: Allocation, search: Search) -> Array | None:
        """The best point that is found in one neighbourhood of an allocation."""
        formulation, left = self.lp.formulation, search.left()
        point = formulation.point_of(best)
        relaxation.restricted.has_column |= point > 0
        node = self._neighbourhood(relaxation, best, point)
        program = IntegerProgram(relaxation, node, search, demands_cutoff=False)
        found = program.solve(search.solver, min(left, _SECONDS), 0.0, None if formulation.aggregation else point)
        is_soon = left - (search.deadline - search.context.now()) < _SECONDS / 2
        self.is_exhausted = is_soon and (node is formulation.root or self.agents > _MOST_AGENTS)
        self.agents = min(self.agents, formulation.n) * (_GROWTH if is_soon else _SHRINKING)
        return found
