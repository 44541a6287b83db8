"""The greatest total, by branch and bound on the program; or a proof that nothing is allowed."""

from contextlib import suppress
from fractions import Fraction

import numpy as np

from ..certificates import Clash, Impossibility, Refutation, Split, Step, Weigh
from ..model import Array, exact_array
from ..proof.goals import Total, units_for
from ..search import TooLargeError, UndecidedError
from .best import Best
from .filling import filled
from .program import Openings, Program
from .relaxation import Relaxation, Weighing

_SCALES = (1, 720_720 << 8)  # of the duals: most are whole, and the rest have small denominators
_CHECKED_PER_SECOND = 500_000  # named pairs and agents in the weighings of a proof
_MOST_WORK = 12_000_000  # of that kind, which the checker accepts


class Unallowed(Exception):
    def __init__(self, proof: Impossibility) -> None:
        self.proof = proof


def _farkas(relaxation: Relaxation) -> Weighing:
    """The weighing that shows a relaxation to have no solution."""
    if (ray := relaxation.model.ray(relaxation.search.left())) is not None and ray.any():
        for scale in (*_SCALES, *(-each for each in _SCALES)):
            if (weighing := relaxation.weighing(ray / abs(ray[abs(ray) > 1e-9]).min(), scale)).most < 0:
                return weighing
    raise TooLargeError


def _clash(program: Program, weighing: Weighing) -> Impossibility:
    """All the supplies; and the sizes and limits that are weighed, with the bars of those agents."""
    listed, terms = program.listed, program.listed.terms
    used = {place: y for place, y in weighing.quotas.items() if y}
    sizes = sorted(place for place in used if place < len(terms.sizes))
    weighs_limits = len(used) > len(sizes)
    # Without other agents' bars, an object that needs takers might find them.
    barred = range(listed.n) if weighs_limits or terms.least.any() else sizes
    clash = Clash(
        range(listed.m),
        sizes,
        [agent for agent in barred if listed.barred[agent]],
        [agent for agent, pins in enumerate(terms.pinned) if pins],
        range(len(terms.limits)) if weighs_limits else (),
    )
    multipliers = weighing.multipliers(program)
    if not weighs_limits:
        multipliers = multipliers._replace(length=listed.n + len(terms.sizes))
    return Impossibility(Refutation([Weigh(multipliers)]), clash=clash)


class TotalSearch:
    """The first relaxation, and an allocation from it. Raises Unallowed."""

    def __init__(self, best: Best) -> None:
        self.best, self.listed, self.search = best, best.listed, best.search
        self.units = units_for(self.listed, best.question)
        self.goal = Total(self.units, [0] * self.listed.n, Fraction(0))
        self.openings = Openings()
        while not self._start():
            pass

    def _start(self) -> bool:
        """False if more pairs had to be named."""
        self.program = program = Program(self.listed, self.openings)
        top = int(abs(program.values).max(initial=1))
        self.gains = exact_array(self.goal.factors, top)[program.agents] * program.values
        # Floats hold small whole gains exactly. Others are brought to about 1, and their duals scaled back.
        largest = int(abs(self.gains).max(initial=1))
        self.shrink = 1 if largest < 2**24 else largest >> 10
        self.relaxation = Relaxation(program, np.asarray(self.gains / self.shrink, dtype=float), self.search)
        if not self.relaxation.solve():
            raise Unallowed(_clash(program, _farkas(self.relaxation)))
        self.duals = self.relaxation.model.duals()
        if (counts := self.relaxation.dive()) is None:
            raise TooLargeError
        if isinstance(outcome := filled(program, counts), Openings):
            more = Openings(self.openings.agents | outcome.agents, self.openings.objects | outcome.objects)
            if more == self.openings:
                raise TooLargeError
            self.openings = more
            return False
        self.best.offer(outcome)
        return True

    def _weigh(self, duals: Array) -> tuple[Weigh, int]:
        """The weighing of the present bounds, and the greatest total that it leaves possible."""
        found = []
        for scale in _SCALES:
            gains = exact_array(self.gains, scale) * scale
            weighing = self.relaxation.weighing(duals, scale * self.shrink, gains)
            found.append((Weigh(weighing.multipliers(self.program, scale)), weighing.most // scale))
            if found[-1][1] < self.best.goal.objective:
                break
        return min(found, key=lambda each: each[1])

    def prove(self) -> None:
        rule, top = self._weigh(self.duals)
        self.best.conclude([rule], self.best.goal.margin_below(Fraction(top)))
        with suppress(UndecidedError):
            if not self.best.exact:
                self._close(steps := list[Step]())
                self.best.conclude(steps)

    def _close(self, steps: list[Step]) -> None:
        """A higher goal is out of reach wherever a lower one was, so the goal may rise inside the tree."""
        relaxation, work = self.relaxation, len(steps) * (len(self.gains) + self.listed.n)
        self.search.reserve(work / _CHECKED_PER_SECOND)
        if work > _MOST_WORK:
            raise TooLargeError
        if not relaxation.solve():
            steps.append(Weigh(_farkas(relaxation).multipliers(self.program, 0)))
            return
        if not len(unsettled := relaxation.fractional()):
            self.best.offer(filled(self.program, relaxation.counts()))
        rule, top = self._weigh(relaxation.model.duals())
        if top < self.best.goal.objective:
            steps.append(rule)
            return
        if not len(unsettled):
            raise TooLargeError
        doubts = 0.5 - abs(relaxation.point[unsettled] % 1 - 0.5)
        pair = unsettled[[np.argmax(doubts * (1 + np.asarray(abs(self.gains[unsettled]), dtype=float)))]]
        count = relaxation.point[pair].astype(np.int64)
        steps.append(Split(int(self.program.objects[pair[0]]), [int(self.program.agents[pair[0]])], int(count[0])))
        for lows, highs in ((count + 1, relaxation.highs[pair]), (relaxation.lows[pair], count)):
            with relaxation.restoring():
                relaxation.bound(pair, lows, highs)
                self._close(steps)
