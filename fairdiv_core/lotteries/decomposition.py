"""A point of the polytope as a lottery over whole points."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..context import Search, UndecidedError
from ..model.allocation import Allocation
from ..model.constraints import NO_ENTRIES
from ..model.numbers import Array, integers
from .classes import Classes
from .polytope import Polytope
from .rounding import NOISE, Rest, Rounding, rest_of

_REPAID = 0.3
_SAMPLES = 4  # for each fractional column, of which about two are needed to surround a point
_FEWEST_RETRACED = 60


class Decomposition(NamedTuple):
    """The probabilities add up to less than 1 unless it is complete."""

    allocations: list[Allocation]
    probabilities: list[float]
    is_complete: bool


def _step(point: Array, whole: Array) -> float:
    """The greatest part of the point that can be `whole`, with the rest still within its floors and ceilings."""
    return float((1 - abs(point - whole))[point % 1 > 0].min(initial=1))


class _Peeling:
    """Carathéodory's method. Each step makes one more column or row of the rest whole."""

    def __init__(self, polytope: Polytope, point: Array, search: Search) -> None:
        self.polytope = polytope
        self.search = search
        self.rests = [rest_of(polytope, point, 1)]  # before each step
        self.points: list[Array] = []
        self.probabilities: list[float] = []

    def peel(self) -> bool:
        rest, start = self.rests[0], self.rests[0].point
        rounding = Rounding(self.polytope, start, self.search)
        while (whole := rounding.near(rest, start)) is not None:
            part = min(_step(rest.point, whole), _step(rest.sums, self.polytope.activities(whole)))
            self.points.append(start := whole)
            self.probabilities.append(rest.probability * part)
            if (left := rest.probability * (1 - part)) < 10 * NOISE:
                return True
            self.rests.append(rest := rest_of(self.polytope, (rest.point - part * whole) / (1 - part), left))
        return False

    def _mixture(self, rest: Rest) -> tuple[list[Array], Array] | None:
        """Of random roundings, by an LP."""
        point = rest.point
        rounding = Rounding(self.polytope, point, self.search, needs_variety=True)
        samples, owed = [], np.zeros(len(point))
        for _ in range(_SAMPLES * len(rounding.columns)):
            # Repairs favour some columns, so each sample makes up for those before it.
            if (sample := rounding.near(rest, point + _REPAID * owed)) is None:
                return None
            samples.append(sample)
            owed += point - sample
        table = np.array([[*(each - np.floor(point))[rounding.columns], 1] for each in samples]).T
        sums, count = np.append((point - np.floor(point))[rounding.columns], 1), len(samples)
        program, (rows, columns) = self.search.solver.LinearProgram(), table.nonzero()
        program.add_rows(sums, sums, NO_ENTRIES)
        program.add_columns(np.zeros(count), np.zeros(count), np.ones(count), (rows, columns, table[rows, columns]))
        return (samples, np.asarray(program.point(), dtype=float)) if program.solve(self.search.left()) else None

    def retrace(self) -> bool:
        """Where quotas cross, the last rests have no whole point near them. An earlier rest lies among many."""
        steps = _FEWEST_RETRACED
        while True:
            kept = max(0, len(self.rests) - 1 - steps)
            if mixture := self._mixture(rest := self.rests[kept]):
                self.points[kept:], self.probabilities[kept:] = mixture[0], (rest.probability * mixture[1]).tolist()
                return True
            if not kept:
                return False
            steps *= 2


def decomposed(classes: Classes, polytope: Polytope, point: Array, search: Search) -> Decomposition:
    peeling, is_complete = _Peeling(polytope, point, search), False
    with suppress(UndecidedError):
        is_complete = peeling.peel() or peeling.retrace()
    allocations, probabilities = [], []
    for whole, probability in zip(peeling.points, peeling.probabilities, strict=True):
        if probability > NOISE:
            allocation = classes.dealt(polytope.pairs, integers(whole))
            is_complete &= not allocation.breach
            allocations += [allocation] * (not allocation.breach)
            probabilities += [probability] * (not allocation.breach)
    return Decomposition(allocations, probabilities, is_complete)
