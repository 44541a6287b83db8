"""When a tree runs which primal heuristic. Whatever they find is only a candidate."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..context import Search, TooLargeError, UndecidedError
from ..lp.conditions import MANY_BREAKPOINTS, AtLeast, Scored
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.relaxation import Relaxation
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Array
from .annealing import annealed, suits_annealing
from .diving import dive
from .open_close import OpenCloseSearch
from .sub_mips import NeighbourhoodSearch, solve_near, solve_node

_NODE_SEARCHES = (8, 64, 512)  # the splits before which the solver searches a whole node, each time for longer
_NEAR_PART, _NODE_PART, _DIVE_PART, _SLOW_DIVE_PART = 0.2, 0.3, 0.5, 0.8  # of the time that is left
_ANNEALING_PART, _LAST_ANNEALING_PART = 0.4, 0.9  # likewise
_FIRST_TURN = 0.1  # seconds of branching, or as many as the root took, before local search gets as many
_FRUITLESS = 1.0  # seconds in which local search has never gained, after which annealing is tried
_FACE_PATIENCE = 8  # on an optimal face the tree finds better allocations sooner, so its turns are so much longer


class OpenNode(NamedTuple):
    """One that no bound has closed."""

    targets: Targets
    node: Node
    point: Array
    splits: int  # with this node's; 0 at the root before a costly bound


Candidate = Allocation | Array | None
Heuristic = Callable[[OpenNode], Iterable[Candidate]]
"""It is run before each split, and is left as soon as a candidate raises the cutoff."""


class RoundingSchedule:
    """For costly nodes: the solver rounds their points, and now and then searches a whole node."""

    def __init__(self, lp: LinearProgram, search: Search) -> None:
        self.lp = lp
        self.search = search

    def __call__(self, state: OpenNode) -> Iterator[Candidate]:
        (targets, node, point, splits), lp, search = state, self.lp, self.search
        with suppress(UndecidedError):
            if splits & (splits - 1) == 0:
                yield solve_near(lp, targets, node, point, search.part(_NEAR_PART))
            if splits in _NODE_SEARCHES or (splits == 1 and (search.is_exact or not targets.terms.one_of_each)):
                yield solve_node(lp, targets, node, search.part(_NODE_PART).within(2 + splits / 50), 1e-4)


class DivingSchedule:
    """For nodes that take one LP each: a dive from the root, and then branching and local search in turns."""

    def __init__(self, lp: LinearProgram, search: Search, best: Callable[[], Allocation | None]) -> None:
        """`best` gives an allocation that meets all targets but the cutoff, if one is known."""
        self.lp = lp
        self.search = search
        self.best = best
        self.neighbourhoods = NeighbourhoodSearch(lp)
        self._open_close: OpenCloseSearch | None = None
        self._dived: object = None  # the formulation in which it has
        self._first: Allocation | None = None  # from which local search started, until annealing has been tried
        self._searched = 0.0  # seconds
        self._turn = _FIRST_TURN
        self._turn_starts = self._turn_ends = 0.0

    def __call__(self, state: OpenNode) -> Iterator[Candidate]:
        lp, search, now = self.lp, self.search, self.search.context.now
        if lp.is_integral(state.point) and not (
            state.node.depth or state.targets.handler
        ):  # nothing beats it, so only a proof is missing
            self._turn_starts = np.inf
            self._dived = lp.formulation
            return
        relaxation = lp.relaxation(state.targets, search)
        is_slow = relaxation.auxiliary > MANY_BREAKPOINTS and isinstance(relaxation.conditions[-1], Scored)
        if self._dived is not lp.formulation:
            self._dived = lp.formulation
            self._open_close = None
            point: Candidate = None
            try:
                if not relaxation.has_dived and relaxation.solve(state.node, search):
                    point = dive(relaxation, search.part(_SLOW_DIVE_PART if is_slow else _DIVE_PART), is_slow)
            except UndecidedError:  # local search by such slow LPs would get nowhere either
                point = self._annealed(state.targets, relaxation, _LAST_ANNEALING_PART)
            self._turn = max(self._turn, relaxation.seconds)
            self._turn_starts = now() + self._turn
            yield point
        if is_slow and relaxation.sides[-1].is_rounded:
            raise TooLargeError  # no tree of such LPs closes a gap in logarithms
        while (is_slow or self.has_turn()) and not self.neighbourhoods.is_exhausted:
            started = now()
            found = self._annealed(state.targets, relaxation, _ANNEALING_PART) if self._has_stalled() else None
            candidate = found or self._improve(state.targets, relaxation)
            self._searched += now() - started
            yield candidate

    def has_turn(self) -> bool:
        """Whether it is local search's turn."""
        if (now := self.search.context.now()) >= self._turn_starts:
            self._turn_ends = now + self._turn
            self._turn *= 2
            self._turn_starts = self._turn_ends + self._turn * (_FACE_PATIENCE if self.lp.is_on_face else 1)
        return now < self._turn_ends

    def _has_stalled(self) -> bool:
        """Whether local search has never gained in its first while. It says so once at most."""
        if not self._searched:
            self._first = self.best()
        if self._searched < _FRUITLESS or not self._first:
            return False
        first, self._first = self._first, None
        return self.best() is first

    def _annealed(self, targets: Targets, relaxation: Relaxation, part: float) -> Allocation | None:
        """Only for a plain total."""
        (*others, total), best = relaxation.conditions, self.best()
        if others or targets.handler or not best or not isinstance(total, AtLeast):
            return None
        return annealed(total, best, self.search, part) if suits_annealing(total.values, self.search) else None

    def _improve(self, targets: Targets, relaxation: Relaxation) -> Candidate:
        formulation, search = self.lp.formulation, self.search
        if (best := self.best()) is None:
            seconds, self._turn_ends = 4 * self._turn, 0.0  # it starts afresh each time, so it needs long turns
            with suppress(UndecidedError):
                return solve_node(self.lp, targets, formulation.root, search.within(seconds), gap=1)
            return None
        if formulation.terms.openings:
            self._open_close = self._open_close or OpenCloseSearch(relaxation, formulation.point_of(best), search)
            if not self._open_close.is_exhausted:
                return self._open_close.step(relaxation.need, search)
        return self.neighbourhoods.step(relaxation, best, search)
