"""Better allocations by changing which objects run. Once that is fixed, the relaxation is small and nearly whole."""

from collections.abc import Callable

import numpy as np

from ..model import Array
from ..search import Search
from .program import ranks_within
from .relaxation import WHOLE, Relaxation
from .rounding import dive

_PATIENCE = 300  # moves without a gain
_GREED = 0.2  # the chance that a move takes the most promising object, or else the next, and so on
_ONE_SIDED = 0.2  # the chance that a move only opens; and likewise that it only closes


class OpenCloseSearch:
    """A local search. A move opens one object, closes one, or both, and stays if the relaxation loses nothing."""

    def __init__(self, source: Relaxation, search: Search) -> None:
        self.relaxation = Relaxation(source.restricted.without_openings(), source.measures, search)
        self.program, self.chance, self.search = source.program, source.restricted.chance, search
        self.objects = np.flatnonzero(self.program.openings)
        self.counts = self.program.counts[self.objects]

    def _value(self, runs: Array) -> float:
        lows, highs = self.program.lows.copy(), self.program.highs.copy()
        lows[self.counts], highs[self.counts] = self.program.openings[self.objects] * runs, highs[self.counts] * runs
        self.relaxation.bound((lows, highs))
        return self.relaxation.value if self.relaxation.solve(self.search) else -np.inf

    def _worths(self) -> Array:
        """What each object would gain by running with its best takers, at the prices of the last solution."""
        program, profits = self.program, self.relaxation.profits(np.asarray(self.relaxation.duals, dtype=float))
        pairs = np.flatnonzero(program.highs[: program.named] > 0)
        pairs = pairs[np.lexsort((-profits[pairs], program.objects[pairs]))]
        objects = program.objects[pairs]
        gains = profits[pairs] + profits[program.counts[objects]]
        ranks = ranks_within(objects)
        is_taken = (ranks < program.openings[objects]) | (
            (gains > 0) & (ranks < program.highs[program.counts[objects]])
        )
        return np.bincount(objects, gains * is_taken, program.listed.m)[self.objects]

    def _moved(self, runs: Array, worths: Array) -> Array:
        moved, kind, order = runs.copy(), self.chance.random(), np.argsort(worths, kind="stable")
        to_close, to_open = order[runs[order]], order[~runs[order]][::-1]
        for candidates, applies in ((to_close, kind > _ONE_SIDED), (to_open, kind < 1 - _ONE_SIDED)):
            if applies and len(candidates):
                moved[candidates[(self.chance.geometric(_GREED) - 1) % len(candidates)]] ^= True
        return moved

    def run(self, start: Array, take: Callable[[Array], None]) -> None:
        """From the point `start`, until no move gains any more."""
        runs = start[self.counts] > 0
        value, worths, tried, idle = self._value(runs), self._worths(), {runs.tobytes()}, 0
        while (idle := idle + 1) < _PATIENCE:
            if (moved := self._moved(runs, worths)).tobytes() in tried:
                continue
            tried.add(moved.tobytes())
            if (reached := self._value(moved)) == -np.inf or reached < value - WHOLE:
                continue
            idle = 0 if reached > value + WHOLE else idle
            runs, value, worths = moved, reached, self._worths()
            if value > self.relaxation.need - WHOLE and (counts := dive(self.relaxation, self.search)) is not None:
                take(counts)
