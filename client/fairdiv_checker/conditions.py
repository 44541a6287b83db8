"""What a rival must meet besides the terms. Each gives a linear row, with the help of a cut from the certificate."""

from collections.abc import Callable, Sequence
from functools import cache
from operator import mul
from typing import NamedTuple, Protocol

from fairdiv.v1.certificates_pb2 import Cut, Scores

from .branch import Branch
from .combination import Combination
from .guards import Budget, require, require_only
from .model import Row, utility
from .numbers import sparse_wholes
from .quotas import Bundles
from .rows import entries
from .terms import Terms
from .welfare import Score, least


class Condition(Protocol):
    def add(self, combined: Combination, weight: int, cut: Cut, branch: Branch, budget: Budget) -> None:
        """Add the row, times the weight."""


def listed_in(cut: Cut, field: str, count: int, budget: Budget) -> dict[int, int]:
    """A list that is left out is all 0."""
    is_there = cut.HasField(field)  # type: ignore[arg-type]
    return sparse_wholes(getattr(cut, field), count, field, budget) if is_there else {}


class Linear(NamedTuple):
    """The utilities by these rows, times the factors, add up to at least `needed`."""

    rows: Sequence[Row]
    factors: Row
    needed: int

    def is_met(self, bundles: Bundles) -> bool:
        return bool(sum(map(mul, self.factors, map(utility, self.rows, bundles))) >= self.needed)

    def add(self, combined: Combination, weight: int, cut: Cut, branch: Branch, budget: Budget) -> None:
        require_only(cut, "condition", "weight")
        self.weigh(combined, weight, budget)

    def weigh(self, combined: Combination, weight: int, budget: Budget) -> None:
        combined.needed += weight * self.needed
        for agent, (factor, row) in enumerate(zip(self.factors, self.rows, strict=True)):
            combined.add_values(agent, weight * factor, row, budget)


class Scored(NamedTuple):
    """The scores of the utilities by these rows add up to at least some number. `scores` gives both."""

    terms: Terms
    rows: Sequence[Row]
    scores: Callable[[Scores], tuple[Sequence[Score], int]]

    def add(self, combined: Combination, weight: int, cut: Cut, branch: Branch, budget: Budget) -> None:
        """Whoever takes one object scores by that object. Anybody else's score lies under a line."""
        require(cut.HasField("scores"), "a cut needs scores here")
        require_only(cut, "condition", "weight", "scores", "slopes")
        (scores, needed), slopes = self.scores(cut.scores), listed_in(cut, "slopes", len(self.rows), budget)
        earned = cache(lambda score, worth: score(worth))
        for agent, (row, score) in enumerate(zip(self.rows, scores, strict=True)):
            budget.spend(20 + 10 * len(score.thresholds))
            if self.terms.takes_one(agent):
                needed -= (nothing := earned(score, 0))
                combined.add_row(agent, weight, ((k, earned(score, v) - nothing) for k, v in entries(row)), budget)
                continue
            ends = [[value * count for count in branch.span(agent, k)] for k, value in entries(row)]
            needed += least(slope := slopes.get(agent, 0), score, sum(map(min, ends)), sum(map(max, ends)))
            combined.add_row(agent, weight * slope, entries(row), budget)
        combined.needed += weight * needed
