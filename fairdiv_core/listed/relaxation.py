"""The program in HiGHS, whole points near its optimum, and the weighing that its duals make."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..certificates import SparseNumbers
from ..model import Array, exact_array
from ..search import OutOfTimeError, Search
from .program import Program

_WHOLE = 1e-6
_MANY_VARIABLES = 65_000


class Curve(NamedTuple):
    """A concave score of one agent's utility: straight from each point to the next."""

    utilities: Sequence[int]
    scores: Sequence[float]


class Weighing(NamedTuple):
    """Multipliers of the utilities and of the quotas; and the most by which the weighed gains can pass the quotas'."""

    slopes: list[int]
    quotas: dict[int, int]
    most: int

    def multipliers(self, program: Program, total: int | None = None) -> SparseNumbers:
        """In the checker's order. `total` is that of the goal's total, if the goal has one."""
        first = len(self.slopes) + (total is not None)
        listed = dict(enumerate([*self.slopes, total or 0])) | {first + place: y for place, y in self.quotas.items()}
        return SparseNumbers(first + program.quota_count, {place: y for place, y in sorted(listed.items()) if y})


class Relaxation:
    """It maximises the gains of the named pairs, and the agents' curves if there are any."""

    def __init__(
        self, program: Program, gains: Array, search: Search, curves: Sequence[Curve] = (), is_steep: bool = False
    ) -> None:
        self.program, self.search, self.count = program, search, len(program.agents)
        self.lows, self.highs = program.lows.copy(), program.highs.copy()
        self.entries = rows, variables, coefficients = program.matrix()
        self.height = len(program.row_lows)
        costs, lows, highs = np.concatenate([gains, np.zeros(program.width - self.count)]), self.lows, self.highs
        row_lows, row_highs = program.row_lows, [np.inf if each is None else each for each in program.row_highs]
        if curves:  # a row for each agent: her utility reaches as far along her curve as its variables say
            widths = [np.diff(each.utilities) for each in curves]
            rises, owners = (
                [np.diff(each.scores) for each in curves],
                np.repeat(range(len(curves)), list(map(len, widths))),
            )
            valued = np.flatnonzero(program.values)
            rows = np.concatenate([rows, self.height + program.agents[valued], self.height + owners])
            variables = np.concatenate([variables, valued, program.width + np.arange(len(owners))])
            coefficients = np.concatenate([coefficients, program.values[valued], -np.ones(len(owners))])
            costs = np.concatenate([costs, np.concatenate(rises) / np.concatenate(widths)])
            lows, highs = np.concatenate([lows, np.zeros(len(owners))]), np.concatenate([highs, *widths])
            row_lows, row_highs = (
                [*row_lows, *(each.utilities[0] for each in curves)],
                [*row_highs, *[np.inf] * len(curves)],
            )
        # The simplex method is quick on a small total, but stalls on steep scores and on many variables.
        interior = is_steep or bool(curves) or len(costs) > _MANY_VARIABLES
        solver: Any = search.load_solver("highs")
        self.model = solver.Warm(costs, (lows, highs), (row_lows, row_highs), (rows, variables, coefficients), interior)
        self.point: Array = self.lows

    def solve(self, search: Search | None = None) -> bool:
        """False if it seems to have no solution."""
        if (is_feasible := self.model.solve((search or self.search).left())) is None:
            raise OutOfTimeError
        if is_feasible:
            self.point = self.model.point()[: self.program.width]
        return bool(is_feasible)

    def bound(self, variables: Array, lows: Array, highs: Array) -> None:
        self.lows[variables], self.highs[variables] = lows, highs
        self.model.bound(variables, lows, highs)

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Bounds that are set inside are taken back afterwards."""
        lows, highs = self.lows.copy(), self.highs.copy()
        try:
            yield
        finally:
            changed = np.flatnonzero((lows != self.lows) | (highs != self.highs))
            self.bound(changed, lows[changed], highs[changed])

    def fractional(self) -> Array:
        """The named pairs whose count is not whole."""
        counts = self.point[: self.count]
        return np.flatnonzero(abs(counts - counts.round()) > _WHOLE)

    def counts(self) -> Array:
        return np.asarray(self.point.round(), dtype=np.int64)

    def _apart(self, variables: Array) -> Array:
        """In this order, as many as share no agent and no object, so that they can be rounded up together."""
        for owners in (self.program.agents, self.program.objects):
            variables = variables[np.sort(np.unique(owners[variables], return_index=True)[1])]
        return variables

    def dive(self, urgency: Array | None = None) -> Array | None:
        """Round up and solve again, until the point is whole. `urgency` says whose pairs come first."""
        with self.restoring():
            while len(unsettled := self.fractional()):
                parts = self.point[unsettled] % 1
                ranks = parts if urgency is None else parts * urgency[self.program.agents[unsettled]]
                chosen, below = (
                    self._apart(unsettled[np.argsort(-ranks, kind="stable")]),
                    np.floor(self.point).astype(np.int64),
                )
                while True:
                    before = self.lows[chosen]
                    self.bound(chosen, below[chosen] + 1, self.highs[chosen])
                    if self.solve():
                        break
                    self.bound(chosen, before, self.highs[chosen])
                    if len(chosen) == 1:
                        self.bound(chosen, before, below[chosen])
                        if not self.solve():
                            return None
                        break
                    chosen = chosen[: len(chosen) // 2]
            return self.counts()

    def weighing(self, duals: Array, scale: int, gains: Array | None = None) -> Weighing:
        """From the duals times `scale`, rounded. `gains` are those of the named pairs, whole and on the same scale.

        The checker finds no more than `most`: it may choose better prices for the objects, and it counts maxima
        against the unlisted pairs too.
        """
        program, (rows, variables, coefficients), first = self.program, self.entries, self.program.balance + 1
        whole = [round(dual * scale) for dual in duals.tolist()]
        slopes = [max(0, each) for each in whole[self.height :]] or [0] * program.listed.n
        multipliers = [y if y > 0 or high is not None else 0 for y, high in zip(whole, program.row_highs, strict=False)]
        # No draw from the pool may gain, since the checker does not bound how many an agent makes.
        drawn = [multipliers[first + agent] for agent in program.drawers.tolist()] if program.listed.terms.sizes else []
        multipliers[program.balance] = -max(drawn, default=0)
        longest = (int(abs(program.values).max(initial=1)) + 1) * 1024
        weights = exact_array([*multipliers, *slopes, 0 if gains is None else int(abs(gains).max(initial=0))], longest)
        profits = np.zeros(program.width, dtype=weights.dtype)
        np.add.at(profits, variables, weights[rows] * coefficients)
        profits[: self.count] += weights[self.height + program.agents] * program.values + (
            0 if gains is None else gains
        )
        ends = np.where(profits > 0, self.highs, self.lows)
        most = sum(map(int.__mul__, profits[ends > 0].tolist(), ends[ends > 0].tolist()))
        most -= sum(
            y * (low if y > 0 else high or 0)
            for y, low, high in zip(multipliers, program.row_lows, program.row_highs, strict=True)
        )
        return Weighing(slopes, dict(zip(program.quotas, multipliers[first:], strict=True)), most)
