"""The proof tree: it ends with a refutation of the targets, or with an allocation that meets them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..certificates import Refutation, Step
from ..model import Array
from ..search import Search, TooLargeError
from .dual_bounds import Attempt, broken_row, plainly_closed, weigh
from .formulation import rounded
from .pricing import Column, Pricing, can_price
from .targets import Branch, Targets
from .ties import break_tie

MAX_WORK = 60_000_000
"""Steps times their size: a larger tree would be more than the checker accepts."""
_CHECKED_PER_SECOND = 6_000_000  # of that work


class Start(NamedTuple):
    """Where the search for a branch's prices begins."""

    centre: Sequence[float] = ()
    columns: Sequence[Column] = ()


class Stop(Exception):
    """Ends a tree at an allocation."""

    def __init__(self, counts: Array) -> None:
        self.counts = counts


class _GoalRaised(Exception):
    """A better allocation was met, so the branch is still to be examined for the higher goal."""


def stop_at(counts: Array) -> Step | None:
    raise Stop(counts)


@dataclass
class Tree:
    """Branch and bound by the weigh and the price rule.

    `accept` is given each allocation that meets the targets. It raises Stop, or returns the step that rules that
    allocation out, or raises the goal in `targets` past it. `witness` is given the count of splits and the counts
    that the relaxation suggests, before each split, and may return an allocation. `objection` may close a branch.
    """

    targets: Targets
    search: Search
    weighs: bool = True
    prices: bool = True
    accept: Callable[[Array], Step | None] = stop_at
    witness: Callable[[int, Array, Branch], Array | None] = lambda *_: None
    objection: Callable[[Branch], Step | None] = lambda _: None
    restart: Callable[[Branch], Sequence[float]] | None = None  # prices to start from, instead of the parent's
    splits: int = 0
    latest: Start = field(default_factory=Start)  # where the last search for prices ended
    attempts: list[Attempt] = field(default_factory=list)
    """At the first branch, for the present goal."""

    def refute(self, root: Branch | None, start: Start = Start()) -> Refutation | Array:  # noqa: B008
        steps: list[Step] = []
        unclosed, cost = [(root, start)] if root else [], 200 + 4 * self.targets.matrix.size
        try:
            while unclosed:
                self.search.reserve(len(steps) * cost / _CHECKED_PER_SECOND)
                if len(steps) * cost > MAX_WORK and len(steps) > 1:
                    raise TooLargeError
                branch, begin = unclosed.pop()
                step, left = self._step(branch, begin, is_first=branch is root)
                steps.append(step)
                unclosed += left
        except Stop as stop:
            return stop.counts
        return Refutation(steps)

    def _step(self, branch: Branch, start: Start, is_first: bool) -> tuple[Step, list[tuple[Branch, Start]]]:
        """The step that is taken, and the branches that it leaves."""
        while True:
            self.attempts, before = [] if is_first else self.attempts, self.latest
            try:
                return self._examine(branch, start, is_first)
            except _GoalRaised:
                self.search.left()
                start = start if self.latest is before else self.latest  # a higher goal has the same prices

    def _judge(self, counts: Array) -> Step | None:
        goal = self.targets.goal
        step = self.accept(counts)
        if self.targets.goal is not goal:
            raise _GoalRaised
        return step

    def _offer(self, counts: Array | None, branch: Branch) -> None:
        if counts is not None and self.targets.met_by(counts, self.targets.floors(branch)):
            self._judge(counts)

    def _price(self, pricing: Pricing, start: Start, is_first: bool) -> Step | None:
        with suppress(TooLargeError):
            try:
                return pricing.close(start.centre or [1.0] * len(pricing.duals), start.columns) or break_tie(pricing)
            finally:
                self.latest = Start(pricing.centre or start.centre, list(pricing.columns))
                if is_first and pricing.best and not pricing.best.closes:
                    self.attempts.append(pricing.best)
        return None

    def _examine(self, branch: Branch, start: Start, is_first: bool) -> tuple[Step, list[tuple[Branch, Start]]]:
        """Plain arguments first, then a dual bound, then prices, and a split last."""
        targets, search, usage = self.targets, self.search, None
        if rule := plainly_closed(targets, branch) or self.objection(branch):
            return rule, []
        if branch.settled:
            if not (rule := broken_row(targets, branch) or self._judge(branch.lows)):
                raise TooLargeError
            return rule, []
        start = Start(self.restart(branch), start.columns) if self.restart else start
        pricing = Pricing(targets, branch, search) if self.prices and can_price(targets) else None
        if self.weighs or not pricing:
            attempt, relaxation = weigh(targets, branch, search, exactly=is_first or not pricing)
            if attempt and attempt.closes:
                return attempt.rule, []
            if attempt and is_first:
                self.attempts.append(attempt)
            if (usage := relaxation.usage) is not None:
                self._offer(rounded(usage, targets, branch), branch)
                self._offer(self.witness(0, usage, branch) if is_first else None, branch)
            start = Start(start.centre or pricing.point_from(relaxation), start.columns) if pricing else start
        if pricing:
            if rule := self._price(pricing, start, is_first):
                return rule, []
            usage = pricing.usage if pricing.usage.any() else usage
            start = Start(pricing.centre or start.centre, pricing.tightest())
        usage = branch.lows + (branch.highs - branch.lows) / len(branch.lows) if usage is None else usage
        self.splits += 1
        self._offer(rounded(usage, targets, branch), branch)
        self._offer(self.witness(self.splits, usage, branch), branch)
        step, cases = targets.split(branch, *self._choose(branch, usage))
        return step, [(case, start) for case in cases]

    def _choose(self, branch: Branch, usage: Array) -> tuple[int, int, int]:
        """A valuable object whose count is far from whole, for the agent who has most of it; and the count to split
        at.
        """
        magnitude = abs(self.targets.matrix)
        parts = np.asarray(magnitude / np.maximum(magnitude.max(axis=1, keepdims=True), 1), dtype=float)
        fraction = usage - np.floor(usage)
        doubt = np.minimum(fraction, 1 - fraction) * (1 + 0.2 * fraction) + 1e-3 * (
            1 + np.minimum(usage - branch.lows, 1)
        )
        ranks = np.where(branch.highs > branch.lows, (parts + parts.mean(axis=0) + 1e-9) * doubt, -1)
        agent, k = map(int, np.unravel_index(ranks.argmax(), ranks.shape))
        count = int(np.ceil(usage[agent, k] - 1e-6)) - 1
        return agent, k, max(int(branch.lows[agent, k]), min(int(branch.highs[agent, k]) - 1, count))
