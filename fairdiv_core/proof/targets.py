"""What an assignment of the objects must achieve, and the searches for one that does."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Array, Row, bundles_of, worth
from ..search import Search
from ..solvers import Constraint

Branch = list[tuple[int, ...]]
"""For each object, the agents who may still receive it."""


@dataclass(frozen=True)
class Targets:
    """Agent i's bundle must be worth at least `levels[i]` by `rows[i]`; with `caps`, at most."""

    rows: Sequence[Row]
    levels: Sequence[int]
    caps: bool = False
    gain: bool = False  # somebody must also exceed her level
    no_envy: bool = False

    def root(self) -> Branch:
        return [tuple(range(len(self.rows)))] * len(self.rows[0])

    def met_by(self, owners: Sequence[int]) -> bool:
        bundles = bundles_of(owners, len(self.rows))
        utilities = list(map(worth, self.rows, bundles))
        excess = [(u - level) * (-1 if self.caps else 1) for u, level in zip(utilities, self.levels, strict=True)]
        if min(excess) < 0 or (self.gain and not any(excess)):
            return False
        views = zip(self.rows, utilities, strict=True)
        return not (self.no_envy and any(worth(row, bundle) > own for row, own in views for bundle in bundles))

    def twins(self, branch: Branch) -> list[tuple[list[int], list[int]]]:
        """The groups of agents that the branch cannot tell apart, each with the objects allowed to it."""
        columns: list[list[int]] = [[] for _ in self.rows]
        for k, agents in enumerate(branch):
            for agent in agents:
                columns[agent].append(k)
        groups: dict[object, list[int]] = {}
        for agent, row in enumerate(self.rows):
            groups.setdefault((tuple(row), self.levels[agent], tuple(columns[agent])), []).append(agent)
        return [(agents, columns[agents[0]]) for agents in groups.values()]

    def constraints(self) -> list[Constraint]:
        """The targets, in the order of a weighing's multipliers. Variable i*m+k gives object k to agent i."""
        n, m, sign = len(self.rows), len(self.rows[0]), -1 if self.caps else 1
        valued = [[k for k in range(m) if row[k]] for row in self.rows]
        values = [[sign * value for value in row if value] for row in self.rows]
        own = [[i * m + k for k in valued[i]] for i in range(n)]
        rows = [Constraint(own[i], values[i], sign * self.levels[i]) for i in range(n)]
        if self.gain:
            variables, coefficients = [v for each in own for v in each], [c for each in values for c in each]
            rows.append(Constraint(variables, coefficients, sum(self.levels) + 1))
        for i in range(n if self.no_envy else 0):
            both = values[i] + [-value for value in values[i]]
            rows += [
                Constraint(own[i] + [j * m + k for k in valued[i]], both) if j != i else Constraint([], [])
                for j in range(n)
            ]
        return rows


def assignment_constraints(n: int, m: int) -> list[Constraint]:
    return [Constraint(range(k, n * m, m), [sign] * n, sign) for k in range(m) for sign in (1, -1)]


def owners_in(chosen: Sequence[bool], n: int, m: int) -> list[int]:
    return [max(range(n), key=lambda i: chosen[i * m + k]) for k in range(m)]


def solve(targets: Targets, search: Search, seconds: float) -> list[int] | None:
    """Ask the solver for owners that meet the targets."""
    n, m = len(targets.rows), len(targets.rows[0])
    constraints = targets.constraints() + assignment_constraints(n, m)
    chosen = search.solver.zero_one(n * m, constraints, min(seconds, search.left()))
    owners = chosen and owners_in(chosen, n, m)
    return owners if owners and targets.met_by(owners) else None


class LocalSearch:
    """Looks for owners that meet the targets, envy aside, near a given assignment."""

    def __init__(self, targets: Targets, fractions: Array, start: Sequence[int], search: Search) -> None:
        self.targets, self.search, self.start, self.tries = targets, search, start, 0
        self.kernels = search.kernels(fractions.size)
        totals = [sum(row) or 1 for row in targets.rows]
        scale = fractions.shape[1] * (-1 if targets.caps else 1)
        self.values = np.ascontiguousarray(fractions * scale)
        parts = [min(level, 2 * total) / total for level, total in zip(targets.levels, totals, strict=True)]
        self.levels = np.array(parts) * scale - 1e-11  # rounding must not hide a level that is just met

    def run(self, moves: int, start: Sequence[int] = ()) -> list[int] | None:
        if not self.kernels:
            return None
        self.search.left()
        owners = np.array(start or self.start, dtype=np.int64)
        self.tries += 1
        gain = 1e-9 * self.targets.gain
        if self.kernels.reach_levels(self.values, self.levels, owners, gain, moves, self.tries - 1):
            found: list[int] = owners.tolist()
            return found if self.targets.met_by(found) else None
        return None
