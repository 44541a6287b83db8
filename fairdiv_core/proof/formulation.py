"""A branch as a linear program in the counts, for its relaxation and for a solver's search."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..model import Array, exact_array
from ..search import Search, TooLargeError
from ..solvers import Constraint, Number, Program
from .scoring import Scoring
from .targets import Branch, Targets

MAX_ENTRIES = 3_000_000
_SECONDS_PER_ENTRY = 1e-6  # to build a program and hand it to a solver


class Formulation:
    """A variable for each count that is open, as its excess over the branch's low."""

    def __init__(
        self, targets: Targets, branch: Branch, search: Search, scoring: Scoring | None = None, stride: int = 1
    ) -> None:
        self.targets, self.branch, self.scoring, self.program = targets, branch, scoring, Program()
        terms, (n, m), self.open = targets.terms, branch.lows.shape, branch.highs > branch.lows
        entries = int(self.open.sum()) * (3 + 2 * n * targets.no_envy) + sum(
            len(q.agents) * len(q.objects) for q in terms.quotas
        )
        if entries > MAX_ENTRIES:
            raise TooLargeError
        search.reserve(entries * _SECONDS_PER_ENTRY)
        self.variables = self.open.cumsum().reshape(n, m) - 1
        room = (branch.highs - branch.lows)[self.open].tolist()
        self.program.add(self._costs(), [0] * len(room), room, integral=True)
        self.weighed: dict[int, int] = {}
        """For a constraint, the place of its multiplier in a dual bound."""
        self.featured: dict[int, int] = {}
        """For a constraint, the feature that it sums."""
        self.supplied: dict[int, int] = {}
        for k, given in enumerate(branch.lows.sum(axis=0).tolist()):
            if len(variables := self.variables[self.open[:, k], k]):
                supply = int(terms.least[k]) - given, int(terms.most[k]) - given
                self.supplied[k] = self.program.require(Constraint(variables, np.ones_like(variables), *supply))
        self._add_utilities(stride)
        for i, j in targets.envy_pairs():
            self.weighed[self.program.require(self.envy(i, j))] = targets.offsets[0] + i * n + j
        for place, quota in enumerate(terms.quotas):
            members = np.zeros(m, dtype=quota.weights.dtype)
            members[quota.objects] = quota.weights
            row = self.constraint([(agent, members) for agent in quota.agents], quota.low or None, quota.high)
            self.weighed[self.program.require(row)] = targets.offsets[1] + place

    def _costs(self) -> list[Number]:
        if not (total := self.targets.goal.total):
            return [0] * int(self.open.sum())
        factors = exact_array(total[0], int(abs(self.targets.matrix).max(initial=1)))
        return list((self.targets.matrix * factors[:, None])[self.open].tolist())

    def constraint(self, sums: Sequence[tuple[int, Array]], lower: int | None, upper: int | None = None) -> Constraint:
        """Bounds on the sum of some agents' counts, each times a row of coefficients."""
        kept = [(agent, row, self.open[agent] & (row != 0)) for agent, row in sums]
        sure = sum(int((row * self.branch.lows[agent]).sum()) for agent, row in sums)
        return Constraint(
            np.concatenate([self.variables[agent, mask] for agent, _, mask in kept]),
            np.concatenate([row[mask] for _, row, mask in kept]),
            None if lower is None else lower - sure,
            None if upper is None else upper - sure,
        )

    def envy(self, i: int, j: int) -> Constraint:
        """Agent i's utility less her sum for j's bundle, each times the other's entitlement, is 0 or more."""
        shares, row = self.targets.terms.entitlements, self.targets.visible[i]
        row = row if self.targets.terms.equal else row.astype(object)
        return self.constraint([(i, row * shares[j]), (j, -row * shares[i])], 0)

    def _add_utilities(self, stride: int) -> None:
        """With a scoring, each utility is at least a mixture of points, whose features are summed."""
        targets, scoring, program, branch = self.targets, self.scoring, self.program, self.branch
        sums: list[tuple[list[int], list[Number]]] = [([], []) for _ in (scoring.needs if scoring else ())]
        for agent, (low, high) in enumerate(zip(targets.floors(branch), branch.ceilings, strict=True)):
            row = self.constraint([(agent, targets.matrix[agent])], low)
            if scoring:
                points = scoring.points(agent, low, max(low, high), stride)
                features = [scoring.features(agent, u) for u in points]
                mixture = program.add(
                    [each[-1] for each in features], [0] * len(points), [1] * len(points), not scoring.concave
                )
                program.require(Constraint(mixture, [1] * len(points), 1, 1))
                coefficients = [*row.coefficients.tolist(), *(low - u for u in points)]
                row = Constraint([*row.variables.tolist(), *mixture], exact_array(coefficients), row.lower)
                for (variables, values), column in zip(sums, zip(*features, strict=True), strict=True):
                    variables += [v for v, value in zip(mixture, column, strict=True) if value]
                    values += filter(None, column)
            self.weighed[program.require(row)] = agent
        for place, (variables, values) in enumerate(sums[:-1] if scoring else ()):
            need = scoring.needs[place] if scoring else 0
            fixed = scoring is not None and place in scoring.fixed
            self.featured[program.require(Constraint(variables, values, need, need if fixed else None))] = place

    @property
    def needed(self) -> int | Fraction | None:
        """What the objective must reach for the goal to be beaten."""
        if total := self.targets.goal.total:
            return total[1] - sum(map(int.__mul__, total[0], self.targets.utilities(self.branch.lows)))
        return self.scoring.needs[-1] if self.scoring else None

    def elastic(self) -> Program:
        """Minimise by how much the rows that can be weighed are missed."""
        old = self.program
        program = Program([0] * len(old.costs), old.lows[:], old.highs[:], old.integral[:], old.constraints[:])
        for place in (*self.weighed, *self.featured):
            row = program.constraints[place]
            coefficients = np.asarray(row.coefficients).tolist()
            scale = max([1, *map(abs, coefficients)])
            reach = sum(abs(c) * old.highs[v] for v, c in zip(row.variables, coefficients, strict=True))
            sides = [(sign, bound) for sign, bound in ((1, row.lower), (-1, row.upper)) if bound is not None]
            misses = [min(10**18, int((reach + max(bound, -bound)) // scale) + 1) for _, bound in sides]
            slacks = program.add([-1] * len(sides), [0] * len(sides), misses, False)
            coefficients = exact_array(coefficients + [sign * scale for sign, _ in sides])
            program.constraints[place] = row._replace(
                variables=[*np.asarray(row.variables).tolist(), *slacks], coefficients=coefficients
            )
        return program

    def demanding(self) -> Program:
        """With the goal as a constraint too."""
        program = replace(self.program, constraints=self.program.constraints[:])
        if self.needed is not None:
            counted = [v for v, cost in enumerate(program.costs) if cost]
            program.require(
                Constraint(counted, np.array([program.costs[v] for v in counted], dtype=object), self.needed)
            )
        return program

    def usage(self, point: Sequence[Number]) -> Array:
        """The counts at a point, which need not be whole."""
        usage = self.branch.lows.astype(float)
        usage[self.open] += np.array(point[: int(self.open.sum())], dtype=float)
        return usage


def rounded(usage: Array, targets: Targets, branch: Branch) -> Array:
    """Whole counts within the branch and the supplies, by largest remainders."""
    counts = np.clip(np.floor(usage + 1e-7).astype(np.int64), branch.lows, branch.highs)
    wanted = np.clip(np.rint(usage.sum(axis=0)).astype(np.int64), targets.terms.least, targets.terms.most)
    for k in np.flatnonzero(wanted != counts.sum(axis=0)):
        lack = int(wanted[k] - counts[:, k].sum())
        for agent in (counts[:, k] - usage[:, k]).argsort()[:: 1 if lack > 0 else -1].tolist() * 2:
            step = 1 if abs(lack) < len(counts) and branch.highs[:, k].max() < 2**20 else abs(lack)
            change = (
                min(step, branch.highs[agent, k] - counts[agent, k])
                if lack > 0
                else max(-step, branch.lows[agent, k] - counts[agent, k])
            )
            counts[agent, k] += change
            if not (lack := lack - int(change)):
                break
    return counts


def solve(targets: Targets, branch: Branch, search: Search, gap: float = 0.01) -> Array | None:
    """Ask the solver for an allocation in the branch that meets the targets."""
    formulation = Formulation(targets, branch, search, targets.goal.scoring(branch.stages[0]))
    program = formulation.demanding()
    point = search.solver.solve(program, search.left(), gap) if program.costs else []
    counts = None if point is None else rounded(formulation.usage(point), targets, branch)
    return counts if counts is not None and targets.met_by(counts, targets.floors(branch)) else None
