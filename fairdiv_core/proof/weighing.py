"""The weigh rule, with multipliers from the linear relaxation of the targets."""

from ..certificates import Weigh
from ..model import whole_terms
from ..search import Search
from ..solvers import Constraint
from .pricing import whole_prices
from .targets import Branch, Targets


class Weighing:
    def __init__(self, targets: Targets, search: Search) -> None:
        self.search, self.rows = search, targets.constraints()
        self.scales = [max(1, *map(abs, row.coefficients), abs(row.lower)) for row in self.rows]
        self.cells: dict[int, list[tuple[int, int]]] = {}
        """For agent i and object k, at i*m+k: each target that counts the pair, and for how much."""
        for place, row in enumerate(self.rows):
            for cell, coefficient in zip(row.variables, row.coefficients, strict=True):
                self.cells.setdefault(cell, []).append((place, coefficient))

    def close(self, branch: Branch) -> Weigh | None:
        """Variables: the multipliers, then each object's best score as a difference of two."""
        solver, m, count = self.search.solver, len(branch), len(self.rows)
        unit = 1 << 20

        def scaled(place: int, number: int) -> int:
            return number if solver.EXACT else number * unit // self.scales[place]

        cone = solver.cone([scaled(place, row.lower) for place, row in enumerate(self.rows)] + [-unit] * m + [unit] * m)
        constraints = []
        for k, agents in enumerate(branch):
            for agent in agents:
                terms = self.cells.get(agent * m + k, [])
                variables = [count + k, count + m + k, *(place for place, _ in terms)]
                constraints.append(Constraint(variables, [unit, -unit, *(-scaled(*term) for term in terms)]))
        cone.require(constraints)
        point = cone.point([0.0] * (count + 2 * m), [1.0] * count + [float(count)] * 2 * m, self.search.left())
        if point is None:
            return None
        if solver.EXACT:
            multipliers = whole_prices(point[:count])
        else:
            top = max(self.scales)
            multipliers = whole_terms([round(x * unit) * top // s for x, s in zip(point, self.scales, strict=False)])
        needed = sum(multiplier * row.lower for multiplier, row in zip(multipliers, self.rows, strict=True))
        reachable = sum(
            max(sum(multipliers[place] * c for place, c in self.cells.get(agent * m + k, [])) for agent in agents)
            for k, agents in enumerate(branch)
        )
        return Weigh(multipliers) if reachable < needed else None
