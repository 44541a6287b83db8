"""Leximin as a sequence of LPs in floats. Each stage fixes the classes that cannot rise above its level."""

from typing import NamedTuple

import numpy as np

from ..context import OutOfTimeError, Search
from ..model.constraints import NO_ENTRIES, Entries, joined
from ..model.numbers import Array

_BINDING = 1e-7
_SLACK = 1e-13  # an exact solver would find a level that is rounded up to be out of reach
_LARGE = 1e4  # above any level, since the values are scaled to at most 1 in all


class Stage(NamedTuple):
    level: float
    fixed: Array  # the classes
    duals: Array  # for each class; they weigh the expected values into a sum that no lottery can raise


class Levels:
    """Its columns are the level, each class's floor and its way out of the level, and then the caller's."""

    def __init__(self, count: int, row_lows: Array, row_highs: Array, search: Search) -> None:
        """The caller's rows are numbered from `count`, after those of the classes' expected values."""
        self.count = count
        self.search = search
        self.program = search.solver.LinearProgram()
        self.stages: list[Stage] = []
        self.is_open = np.ones(count, dtype=bool)
        classes, zeros, ones = np.arange(count), np.zeros(count), np.ones(count)
        self._first_link = links = count + len(row_lows)
        lows, highs = (
            np.concatenate([zeros, row_lows, zeros]),
            np.concatenate([ones * np.inf, row_highs, ones * np.inf]),
        )
        self.program.add_rows(lows, highs, NO_ENTRIES)
        parts = [(links + classes, 0 * classes, -ones), (classes, 1 + classes, -ones)]
        parts += [(links + classes, 1 + classes, ones), (links + classes, 1 + count + classes, ones)]
        bounds = np.concatenate([np.full(1 + count, _LARGE), zeros])
        self.program.add_columns(np.eye(1, len(bounds))[0], -bounds, bounds, joined(Entries(*each) for each in parts))

    def add(self, lows: Array, highs: Array, entries: Entries) -> None:
        shifted = entries._replace(columns=entries.columns + self.program.width)
        self.program.add_columns(np.zeros(len(lows)), lows, highs, shifted)

    def solve(self) -> Stage:
        """The next stage, which `fix` takes."""
        if not self.program.solve(self.search.left()):
            raise OutOfTimeError
        point, duals = (np.asarray(each, dtype=float) for each in (self.program.point(), self.program.duals()))
        self.point = point[1 + 2 * self.count :]
        weights = np.where(duals[: self.count] > _BINDING * duals[: self.count].max(), duals[: self.count], 0)
        return Stage(point[0], np.flatnonzero(self.is_open & (weights > 0)), weights)

    def fix(self, stage: Stage) -> None:
        if not len(fixed := stage.fixed):
            raise OutOfTimeError
        ones = np.ones(len(fixed))
        self.program.bound(1 + fixed, ones * stage.level - _SLACK * self.search.is_exact, ones * _LARGE)
        self.program.bound(1 + self.count + fixed, 0 * ones, ones * _LARGE)
        self.is_open[fixed] = False
        self.stages.append(stage)
