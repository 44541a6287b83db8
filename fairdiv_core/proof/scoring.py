"""Features of an agent's utility whose sums a goal bounds, and the scores that certificates make of them."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate
from math import log
from operator import mul
from typing import Protocol

import numpy as np

from ..certificates import Scores
from ..model import Array, Row

_ERROR = 6  # the checker's logarithms are within 4 of the truth, and these within 2
FINEST_BITS = 12_000  # what fits a number of a certificate
_FLOAT_BITS = 44
_POINTS = 40
_RATIOS = [(10 ** (power + 4) + 16**power, 10 ** (power + 4)) for power in range(_POINTS)]


class Score(Protocol):
    """A weighted sum of the features, in whole numbers that the checker will find no worse."""

    message: Scores | None
    needed: int

    def __call__(self, agent: int, utility: int) -> int: ...

    def roughly(self, agent: int, utilities: Array) -> Array: ...

    def concavity(self, agent: int) -> int:
        """Above 0 if the score is a constant plus this times the logarithm, wherever the utility may lie."""

    def turns(self, agent: int, slope: int) -> Iterable[int]:
        """Apart from the ends of a range, where the score less `slope` times the utility can peak."""


class Scoring(Protocol):
    """The sum of each feature is at least its need, or exactly that if it is `fixed`. The last is the objective."""

    needs: Sequence[int | Fraction]
    fixed: Sequence[int]
    unit: int | None  # the weight that the last feature must have, if any
    concave: bool

    def features(self, agent: int, utility: int) -> list[int | Fraction]: ...

    def points(self, agent: int, low: int, high: int, stride: int = 1) -> list[int]:
        """Utilities that trace the features over a range; with a greater stride, perhaps more coarsely."""

    def score(self, weights: Row) -> Score: ...


class Steps:
    """Bonuses for reaching thresholds of the utility times a factor."""

    def __init__(self, factors: Row, thresholds: Row, bonuses: Row, needed: int) -> None:
        self.factors, self.thresholds, self.needed = factors, thresholds, needed
        self.earned = list(accumulate(bonuses, initial=0))
        self.message = Scores(bonuses) if any(bonuses) else None

    def __call__(self, agent: int, utility: int) -> int:
        return self.earned[bisect_right(self.thresholds, utility * self.factors[agent])]

    def roughly(self, agent: int, utilities: Array) -> Array:
        return np.array([self(agent, each) for each in utilities.tolist()], dtype=object)

    def concavity(self, agent: int) -> int:
        return 0

    def turns(self, agent: int, slope: int) -> Iterable[int]:
        return [-(-threshold // self.factors[agent]) for threshold in self.thresholds]


class Counting:
    """How many agents reach each threshold."""

    fixed: Sequence[int] = ()
    unit: int | None = None

    def __init__(self, factors: Row, thresholds: Row, needs: Row) -> None:
        self.factors, self.thresholds = factors, thresholds
        self.needs: Sequence[int | Fraction] = needs
        self.concave = len(thresholds) == 1

    def features(self, agent: int, utility: int) -> list[int | Fraction]:
        return [int(utility * self.factors[agent] >= threshold) for threshold in self.thresholds]

    def points(self, agent: int, low: int, high: int, stride: int = 1) -> list[int]:
        steps = (-(-threshold // self.factors[agent]) for threshold in self.thresholds)
        return sorted({low, *(step for step in steps if low < step <= high)})

    def score(self, weights: Row) -> Steps:
        return Steps(self.factors, self.thresholds, weights, sum(map(mul, weights, self.needs)))


def steep(factors: Row, thresholds: Row) -> Steps | None:
    """One agent's step past a threshold outweighs everybody's steps past all the higher ones."""
    base = len(factors) + 1
    if len(thresholds) * base.bit_length() > FINEST_BITS:
        return None
    weights = [base**power for power in reversed(range(len(thresholds)))]
    return Counting(factors, thresholds, [0] * len(thresholds)).score(weights)


@lru_cache(maxsize=1 << 16)
def _ln(number: int, precision: int) -> int:
    """2**precision times the natural logarithm, to within 1."""
    if precision <= _FLOAT_BITS and number < 2**200:
        return round(log(number) * (1 << precision))
    twos, bits = number.bit_length() - 1, precision + 48
    return (twos * _atanh(1, 3, bits) + _atanh(number - 2**twos, number + 2**twos, bits)) >> 47


@cache
def _atanh(above: int, below: int, bits: int) -> int:
    power, total, odd = (above << bits) // below, 0, 1
    while power:
        total += power // odd
        power, odd = power * above**2 // below**2, odd + 2
    return total


class Logarithms:
    """How many agents have a positive utility, and its logarithm times their part of the greatest entitlement."""

    concave = True

    def __init__(
        self,
        units: Sequence[int | Fraction],
        weights: Row,
        reference: Row,
        powers: Mapping[int | Fraction, int],
        step: int,
        precision: int,
    ) -> None:
        self.units, self.weights, self.reference, self.precision = units, weights, reference, precision
        self.unit: int | None = max(weights) << precision
        # Where everybody counts, a negative bonus gains nothing, and would only push scores to their floor of 0.
        self.fixed: Sequence[int] = [] if all(each > 0 for each in reference) else [0]
        self.level = sum(e * self.ln(x) for x, e in powers.items()) + step
        self.error = _ERROR * sum(powers.values())
        self.needs: Sequence[int | Fraction] = [sum(each > 0 for each in reference), Fraction(self.level, self.unit)]

    def ln(self, number: int | Fraction) -> int:
        return _ln(number.numerator, self.precision) - _ln(number.denominator, self.precision)

    def features(self, agent: int, utility: int) -> list[int | Fraction]:
        if utility <= 0:
            return [0, 0]
        return [1, Fraction(self.weights[agent] * self.ln(self.units[agent] * utility), self.unit)]

    def points(self, agent: int, low: int, high: int, stride: int = 1) -> list[int]:
        """All, or ever further apart away from the utility to beat."""
        if high - low <= _POINTS:
            return list(range(low, high + 1))
        centre = max(self.reference[agent], low, 1)
        near = [
            each for above, below in _RATIOS[::stride] for each in (centre * above // below, centre * below // above)
        ]
        return sorted({low, high, *(u for u in (1, centre - 1, centre, centre + 1, *near) if low < u < high)})

    def score(self, weights: Row) -> Score:
        if weights[1]:
            return _LogScore(self, weights[0])
        return Counting([1] * len(self.units), [1], [int(self.needs[0])]).score([max(0, weights[0])])


class _LogScore:
    def __init__(self, scoring: Logarithms, bonus: int) -> None:
        self.scoring, self.bonus = scoring, bonus
        self.message: Scores | None = Scores([bonus], scoring.precision)
        self.needed = bonus * int(scoring.needs[0]) + scoring.level - scoring.error

    def __call__(self, agent: int, utility: int) -> int:
        scoring = self.scoring
        if utility <= 0:
            return 0
        return max(0, self.bonus + scoring.weights[agent] * (scoring.ln(scoring.units[agent] * utility) + _ERROR + 1))

    def roughly(self, agent: int, utilities: Array) -> Array:
        if utilities.dtype == object or self.scoring.precision > _FLOAT_BITS:
            return np.array([self(agent, each) for each in utilities.tolist()], dtype=object)
        unit, weight = self.scoring.units[agent], self.scoring.weights[agent] << self.scoring.precision
        logs = np.log(np.maximum(utilities, 1)) + (log(unit.numerator) - log(unit.denominator))
        return np.asarray(np.maximum(0, float(self.bonus) + float(weight) * logs) * (utilities > 0))

    def concavity(self, agent: int) -> int:
        return 0 if self.scoring.fixed else self.scoring.weights[agent] << self.scoring.precision

    def turns(self, agent: int, slope: int) -> Iterable[int]:
        peak = (self.scoring.weights[agent] << self.scoring.precision) // slope if slope > 0 else 1
        return 1, peak, peak + 1
