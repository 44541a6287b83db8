"""Piecewise-linear transforms of the utilities, by which nonlinear objectives become rows.

A scoring has features f, and asks that Σ f(i, u(i)) ≥ need for each. A score is a weighted sum of the features, in the
form that a certificate states.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import mul

import numpy as np

from ..certificates import Scores
from ..model.numbers import Array, Row

FINEST_BITS = 12_000  # what fits a number of a certificate


class Score(ABC):
    """In integers that the checker will find no worse. `weight` times it is the sum that was asked for."""

    message: Scores
    needed: int
    weight = 1

    @abstractmethod
    def __call__(self, agent: int, utility: int) -> int: ...

    @abstractmethod
    def turns(self, agent: int, slope: int) -> Iterable[int]:
        """Apart from the ends of a range, where the score less `slope` times the utility can peak."""

    def roughly(self, agent: int, utilities: Array) -> Array:
        return np.array([self(agent, each) for each in utilities.tolist()], dtype=object)

    def concavity(self, agent: int) -> int:
        """Above 0 if the score is a constant plus this times the logarithm, wherever the utility may lie."""
        return 0


class Scoring(ABC):
    """The last feature is the objective. A feature and its need are divided by its unit for a solver."""

    needs: list[int]
    units: list[int]
    kinds: Sequence[object]  # agents of one kind have the same features
    equations: Sequence[int] = ()  # the features whose sums are exactly their needs
    is_smooth = False  # or else the features are steps

    @abstractmethod
    def features(self, agent: int, utility: int) -> Sequence[int]: ...

    @abstractmethod
    def breakpoints(self, agent: int, low: int, high: int) -> list[int]:
        """Utilities that trace the features over a range."""

    def score(self, weights: Row) -> Score:
        """The weights are of the features as a solver has them. A scoring that only guides a search has none."""
        raise NotImplementedError

    def lexicographic(self) -> Score | None:
        """In which each feature outweighs all later ones, if a certificate can hold it."""
        return None

    def tangent(self, factors: Row, total: float) -> tuple[list[float], float]:
        """Weights of the features, and the slope of their score in the utility times its factor, at the mean."""
        raise NotImplementedError

    def refined(self, most_bits: int = FINEST_BITS) -> "Scoring":
        """With enough digits to tell a tie from a gain, if it rounds anything and so many bits will do."""
        return self

    def coarse(self) -> "Scoring":
        """With few breakpoints but those near the utilities to beat, for a slow solver."""
        return self

    def has_features_of(self, other: "Scoring") -> bool:
        """Whether only the last need differs."""
        return False


def around(centre: int, low: int, high: int, most: int) -> list[int]:
    """All from `low` to `high` if they are few, and otherwise ever further apart away from the centre."""
    if high - low <= most:
        return list(range(low, high + 1))
    bits = (high - low).bit_length() * 2 / most
    powers = (divmod(bits * step, 1) for step in range(most // 2))
    offsets = {0, *(round(2 ** (part + 20)) << int(whole) >> 20 for whole, part in powers)}
    near = (u for offset in offsets for u in (centre - offset, centre + offset) if low < u < high)
    return sorted({low, high, *near})


class Steps(Score):
    """Bonuses for reaching thresholds of the utility times a factor."""

    def __init__(self, counting: "Counting", bonuses: Row) -> None:
        self.factors = counting.factors
        self.thresholds = counting.thresholds
        self.needed = sum(map(mul, bonuses, counting.needs))
        self.earned = list(accumulate(bonuses, initial=0))
        placed = dict(zip(counting.places, bonuses, strict=True))
        self.message = Scores([placed.get(place, 0) for place in range(counting.places[-1] + 1)])

    def __call__(self, agent: int, utility: int) -> int:
        return self.earned[bisect_right(self.thresholds, utility * self.factors[agent])]

    def turns(self, agent: int, slope: int) -> Iterable[int]:
        return [-(-threshold // self.factors[agent]) for threshold in self.thresholds]


class Counting(Scoring):
    """How many agents reach each threshold. `places` are those of their bonuses in a certificate."""

    def __init__(self, factors: Row, thresholds: Row, needs: Row, places: Row = ()) -> None:
        self.factors = self.kinds = factors
        self.thresholds = thresholds
        self.needs = list(needs)
        self.units = [1] * len(needs)
        self.places = places or range(len(needs))

    def features(self, agent: int, utility: int) -> Sequence[int]:
        return [int(utility * self.factors[agent] >= threshold) for threshold in self.thresholds]

    def breakpoints(self, agent: int, low: int, high: int) -> list[int]:
        steps = (-(-threshold // self.factors[agent]) for threshold in self.thresholds)
        return sorted({low, *(step for step in steps if low < step <= high)})

    def score(self, weights: Row) -> Score:
        return Steps(self, [max(0, weight) for weight in weights])

    def lexicographic(self) -> Score | None:
        base = len(self.factors) + 1
        if len(self.needs) * base.bit_length() > FINEST_BITS:
            return None
        return self.score([base**power for power in reversed(range(len(self.needs)))])

    def tangent(self, factors: Row, total: float) -> tuple[list[float], float]:
        *levels, _ = self.thresholds
        step = np.gcd.reduce(np.array(self.factors, dtype=object))
        rises = [(level - lower) / step for lower, level in zip([0, *levels], levels, strict=False)]
        own, given = next(pair for pair in zip(self.factors, factors, strict=True) if pair[1])
        return [*rises, 1], own / (step * given)

    def has_features_of(self, other: Scoring) -> bool:
        if not isinstance(other, Counting):
            return False
        return (self.factors, self.thresholds, self.needs[:-1]) == (other.factors, other.thresholds, other.needs[:-1])


class Merged(Scoring):
    """Several counts in one sum, in which each far outweighs the next.

    As rows of their own, counts over all agents slow every pivot. Their sum is only an objective.
    """

    STEEPNESS = 32
    MOST_COUNTS = 7  # whose weights a solver can still tell apart

    def __init__(self, counts: Scoring) -> None:
        self.counts = counts
        self.kinds = counts.kinds
        self.weights = [self.STEEPNESS**power for power in reversed(range(len(counts.needs)))]
        self.needs = [sum(map(mul, self.weights, counts.needs))]
        self.units = [1]

    def features(self, agent: int, utility: int) -> Sequence[int]:
        return [sum(map(mul, self.weights, self.counts.features(agent, utility)))]

    def breakpoints(self, agent: int, low: int, high: int) -> list[int]:
        return self.counts.breakpoints(agent, low, high)

    def score(self, weights: Row) -> Score:
        return self.counts.score([weights[0] * weight for weight in self.weights])
