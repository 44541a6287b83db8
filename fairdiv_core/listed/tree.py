"""Branch and bound on a relaxation, in which every branch is closed by an exact dual bound."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..certificates import CountSplit, Split
from ..model import Array
from ..search import Search, TooLargeError
from .dual_bounds import DualBound, dual_bound_of
from .features import ROUGH_BITS
from .measures import Bounds, Scored
from .relaxation import WHOLE, Relaxation

_CHECKED_PER_SECOND = 600_000  # numbers in the dual bounds of a proof
_MOST_WORK = 12_000_000  # of that kind, which the checker accepts
_TRIED = 6  # splits whose two sides are solved before one is chosen
Node = DualBound | Split | CountSplit


class _Choice(NamedTuple):
    """The variable is above `level` on the first side, and not on the second."""

    variable: int
    level: int


class Tree:
    def __init__(self, relaxation: Relaxation, offer: Callable[[Array], object], bits: int) -> None:
        """`offer` takes each whole point, and raises the objective's need if that is a better allocation."""
        self.relaxation, self.program, self.offer, self.bits = relaxation, relaxation.program, offer, bits
        valued = sum(len(variables) for measure in relaxation.measures for _, variables, _ in measure.entries)
        self.work = min(valued, 3 * self.program.named) + 3 * (self.program.listed.n + self.program.listed.m) + 30
        self.losses: dict[int, list[float]] = {}  # what a split on a variable has cost on each side

    def closing(self, is_feasible: bool) -> DualBound | None:
        """A dual bound that closes the branch that has just been solved."""
        relaxation = self.relaxation
        doubt = 1e-6 + 1e-9 * abs(relaxation.need)
        if is_feasible and relaxation.value > relaxation.need + doubt:
            return None
        is_close = is_feasible and relaxation.value > relaxation.need - doubt
        if (
            not (is_close and relaxation.measures[-1].is_rough)
            and (rough := dual_bound_of(relaxation, ROUGH_BITS)).most < 0
        ):
            return rough
        is_whole = (
            not any(measure.is_rough for measure in relaxation.measures) and relaxation.measures[-1].units[-1] == 1
        )
        if is_close and is_whole:
            return None
        return fine if (fine := dual_bound_of(relaxation, self.bits, is_fine=True)).most < 0 else None

    def _settled(self, counts: Array) -> DualBound:
        """Where every count is fixed, some single row is not met. Floats may have taken an exact tie for a loss."""
        relaxation = self.relaxation
        self.offer(counts)
        for measure, start in zip(relaxation.measures, relaxation.row_starts, strict=False):
            last = len(measure.needs) - 1
            for row in range(2 * len(measure.mixers), last + 1) if isinstance(measure, Scored) else [last]:
                duals = np.zeros(relaxation.height)
                duals[start + row] = 1
                if (dual_bound := dual_bound_of(relaxation, self.bits, True, duals)).most < 0:
                    return dual_bound
        raise TooLargeError

    def _sides(self, bounds: Bounds, choice: _Choice) -> list[Bounds]:
        (lows, highs), (variable, count) = bounds, choice
        opening = self.program.openings[variable - self.program.counts[0]] if variable >= self.program.named else 0
        more, fewer = lows.copy(), highs.copy()
        more[variable], fewer[variable] = max(count + 1, opening), count * (count >= opening)
        return [(more, highs), (lows, fewer)]

    def _candidates(self) -> list[_Choice]:
        relaxation, program, point = self.relaxation, self.program, self.relaxation.point
        if len(objects := relaxation.half_open()):
            doubts = abs(point[program.counts[objects]] / program.openings[objects] - 0.5)
            return [_Choice(variable, 0) for variable in program.counts[objects[doubts.argsort()]].tolist()]
        unsettled = relaxation.fractional()
        in_team = np.isin(program.agents[unsettled], program.links)
        doubts = abs(point[unsettled] % 1 - 0.5) - in_team
        pairs = unsettled[doubts.argsort(kind="stable")]
        pairs = pairs[np.sort(np.unique(program.agents[pairs], return_index=True)[1])]
        counts = program.counts[abs(point[program.counts] - point[program.counts].round()) > WHOLE]
        variables = [*counts[:2].tolist(), *pairs.tolist()]
        return [_Choice(variable, int(point[variable])) for variable in variables]

    def _strongest(self, bounds: Bounds, candidates: list[_Choice], search: Search) -> _Choice:
        """The split that lowers the bound most on both sides. A variable is tried once, and then taken at its word."""
        relaxation, value = self.relaxation, self.relaxation.value
        room, fresh = value - relaxation.need, [each for each in candidates if each.variable not in self.losses]
        for choice in (
            fresh[:_TRIED] if len(candidates) > 1 and np.isfinite(room) and not relaxation.solver.EXACT else ()
        ):
            losses = self.losses[choice.variable] = []
            for side in self._sides(bounds, choice):
                relaxation.bound(side)
                losses.append(value - relaxation.value if relaxation.solve(search, widely=False) else np.inf)
            if min(losses) > room:
                return choice

        def strength(choice: _Choice) -> float:
            losses = self.losses.get(choice.variable)
            return (
                float(np.prod([1e-3 + min(1.0, max(0.0, loss) / max(room, 1e-9)) for loss in losses])) if losses else 0
            )

        return max(candidates, key=strength)

    def _blind(self, bounds: Bounds) -> _Choice | None:
        """Where the point is whole and yet no dual bound closes the branch, fix what its utilities rest on."""
        if self.program.is_pooled:
            raise TooLargeError
        relaxation, named = self.relaxation, self.program.named
        lows, highs = self.program.tightened(*bounds)
        bounds[0][:named], bounds[1][:named] = lows, highs
        if not len(unfixed := np.flatnonzero(lows < highs)):
            return None
        counts, valued = relaxation.counts()[unfixed], np.zeros(self.program.width, dtype=bool)
        for measure in relaxation.measures:
            valued[measure.mixed if isinstance(measure, Scored) else []] = True
        place = int(np.argmax(2 * valued[unfixed] + (counts > lows[unfixed])))
        variable = int(unfixed[place])
        return _Choice(variable, int(np.clip(counts[place] - 1, lows[variable], highs[variable] - 1)))

    def close(self, search: Search) -> list[Node]:
        """A higher goal is out of reach wherever a lower one was, so the goal may rise inside the tree."""
        relaxation, program, nodes, weighed = self.relaxation, self.program, list[Node](), 0
        waiting = [(program.lows.copy(), program.highs.copy())]
        while waiting:
            search.reserve(weighed / _CHECKED_PER_SECOND)
            if weighed > _MOST_WORK or len(waiting) * program.width > 20 * _MOST_WORK:
                raise TooLargeError
            relaxation.bound(bounds := waiting.pop())
            is_feasible = relaxation.solve(search)
            candidates = self._candidates() if is_feasible else []
            if is_feasible and not candidates:
                self.offer(relaxation.counts())
            if relaxation.is_stale:
                waiting.append(bounds)
                continue
            if dual_bound := self.closing(is_feasible):
                nodes.append(dual_bound)
                weighed += self.work
                continue
            bounds = bounds[0].copy(), bounds[1].copy()
            if (choice := self._strongest(bounds, candidates, search) if candidates else self._blind(bounds)) is None:
                relaxation.bound(bounds)
                nodes.append(self.closing(relaxation.solve(search)) or self._settled(bounds[0][: program.named]))
                continue
            nodes.append(self._rule(choice))
            waiting += self._sides(bounds, choice)[::-1]
        return nodes

    def _rule(self, choice: _Choice) -> Split | CountSplit:
        program, (variable, count) = self.program, choice
        if variable >= program.named:
            return CountSplit(variable - int(program.counts[0]), count)
        return Split(int(program.objects[variable]), [int(program.agents[variable])], count)
