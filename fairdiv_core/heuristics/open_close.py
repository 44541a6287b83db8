"""Open/close local search. Once it is fixed which objects run, the relaxation is small and nearly integral."""

import numpy as np

from ..context import Search
from ..lp.relaxation import TOLERANCE, Relaxation
from ..model.numbers import Array, ranks_within
from .diving import dive

_MOST_IDLE = 300  # moves without a gain
_GREED = 0.2  # the chance that a move takes the most promising object, or else the next, and so on
_ONE_SIDED = 0.2  # the chance that a move only opens; and likewise that it only closes


class OpenCloseSearch:
    """A move opens one object, closes one, or both, and stays if the relaxation loses nothing."""

    def __init__(self, source: Relaxation, start: Array, search: Search) -> None:
        self.relaxation = Relaxation(source.restricted.without_openings(), source.conditions, search)
        self.formulation = source.formulation
        self.chance = source.restricted.chance
        self.openings = self.formulation.terms.opening_counts
        self.objects = np.flatnonzero(self.openings)
        self.counts = self.formulation.counts[self.objects]
        self.runs = start[self.counts] > 0
        self.value = self._value(self.runs, search)
        self.worths = self._worths()
        self.tried = {self.runs.tobytes()}
        self.idle = 0

    @property
    def is_exhausted(self) -> bool:
        return self.idle >= _MOST_IDLE

    def _value(self, runs: Array, search: Search) -> float:
        node = self.formulation.root.child()
        node.lows[self.counts] = self.openings[self.objects] * runs
        node.highs[self.counts] *= runs
        return self.relaxation.value if self.relaxation.solve(node, search) else -np.inf

    def _worths(self) -> Array:
        """What each object would gain by running with its best takers, at the prices of the last solution."""
        formulation, root = self.formulation, self.formulation.root
        profits = self.relaxation.matrix.profits(np.asarray(self.relaxation.duals, dtype=float))
        columns = np.flatnonzero(root.highs[: formulation.explicit] > 0)
        columns = columns[np.lexsort((-profits[columns], formulation.pairs.objects[columns]))]
        objects = formulation.pairs.objects[columns]
        gains, ranks = profits[columns] + profits[formulation.counts[objects]], ranks_within(objects)
        is_taken = (ranks < self.openings[objects]) | ((gains > 0) & (ranks < root.highs[formulation.counts[objects]]))
        return np.bincount(objects, gains * is_taken, formulation.m)[self.objects]

    def _moved(self) -> Array:
        moved, kind, order = self.runs.copy(), self.chance.random(), np.argsort(self.worths, kind="stable")
        to_close, to_open = order[self.runs[order]], order[~self.runs[order]][::-1]
        for candidates, applies in ((to_close, kind > _ONE_SIDED), (to_open, kind < 1 - _ONE_SIDED)):
            if applies and len(candidates):
                moved[candidates[(self.chance.geometric(_GREED) - 1) % len(candidates)]] ^= True
        return moved

    def step(self, need: float, search: Search) -> Array | None:
        """Try one move. Returns an integer point if the relaxation then reaches what is needed."""
        self.idle += 1
        if (moved := self._moved()).tobytes() in self.tried:
            return None
        self.tried.add(moved.tobytes())
        if (reached := self._value(moved, search)) == -np.inf or reached < self.value - TOLERANCE:
            return None
        if reached > self.value + TOLERANCE:
            self.idle = 0
        self.runs = moved
        self.value = reached
        self.worths = self._worths()
        return dive(self.relaxation, search) if reached > need - TOLERANCE else None
