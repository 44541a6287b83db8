"""Logarithms in fixed point, which turn a product of utilities into a sum."""

from collections import Counter
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from math import lcm, log, prod

import numpy as np

from ..certificates import Scores
from ..model.numbers import Array, Row
from .scoring import FINEST_BITS, Counting, Score, Scoring, around

ROUGH_BITS = 40  # of a logarithm, which floats can still supply
TIE_BITS = 128  # the multiplier of a tie can be far greater than that of a later objective
_ERROR = 6  # the checker's logarithms are within 4 of the truth, and these within 2
_FLOAT_BITS = 44
_ALL_BITS = 20_000_000  # in the multipliers of one dual bound
_GUARD_BITS = 12  # beyond the length of a product, for the errors of all its logarithms
_BREAKPOINTS = {100: 60, 500: 14}  # for up to so many agents, so many for each
_PERCENTS = 80, 90, 100, 110, 125, 150, 200  # with more agents, the breakpoints as parts of the present utility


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


@dataclass(frozen=True, eq=False)
class Factors:
    """The product of (unit·utility)^weight over the agents with a positive utility."""

    units: Sequence[int | Fraction]
    weights: Row
    utilities: Row

    @cached_property
    def kinds(self) -> list[tuple[int, int, int]]:
        return [
            (unit.numerator, unit.denominator, weight) for unit, weight in zip(self.units, self.weights, strict=True)
        ]

    def at(self, utilities: Row) -> "Factors":
        other = Factors(self.units, self.weights, utilities)
        other.__dict__["kinds"] = self.kinds
        return other

    @cached_property
    def powers(self) -> Counter[int | Fraction]:
        powers = Counter[int | Fraction]()
        for ((above, below, weight), utility), agents in Counter(zip(self.kinds, self.utilities, strict=True)).items():
            if utility > 0:
                powers[above * utility if below == 1 else Fraction(above * utility, below)] += weight * agents
        return powers

    @cached_property
    def positive(self) -> int:
        return sum(each > 0 for each in self.utilities)

    @property
    def weight(self) -> int:
        return sum(self.powers.values())

    def as_integer(self, most_bits: int) -> int | None:
        """With its denominators cleared, if it is that short. Any greater product is greater by 1 or more."""
        common = lcm(*{below for _, below, _ in self.kinds})
        powers = [*((int(x * common), e) for x, e in self.powers.items()), (common, sum(self.weights) - self.weight)]
        if sum(e * (x.bit_length() - 1) for x, e in powers) > most_bits:
            return None
        return int(prod(x**e for x, e in powers if x > 1))


class Logarithms(Scoring):
    """How many agents have a positive utility, and Σ weight·ln(unit·utility) over those.

    The sum must pass that of the factors by a margin, or with no margin equal it. A lift keeps every logarithm above
    0, as scores must be.
    """

    is_smooth = True

    def __init__(self, factors: Factors, margin: Fraction | None, precision: int, fixes_count: bool) -> None:
        """With `fixes_count`, no more agents than now may have a positive utility, even in fractions."""
        self.factors = factors
        self.margin = margin
        self.precision = precision
        self.kinds = factors.kinds
        self.is_everyone = factors.positive == len(factors.weights)
        self.equations = [0] if fixes_count and not self.is_everyone else []
        self.unit = max(factors.weights) << precision
        longest = max((below - 1).bit_length() for _, below, _ in set(self.kinds))
        self.lift = 0 if self.is_everyone else (1 + longest) * self.unit
        self.error = _ERROR * factors.weight * (2 if margin else 1)
        self.gain = self._gain()
        self.level = sum(e * self.ln(x) for x, e in factors.powers.items()) + self.gain
        tolerance = self.error if margin is None else 0
        self.needs = [factors.positive, self.level + self.lift * factors.positive - tolerance]
        self.units = [1, self.unit]
        self.most_breakpoints = next((each for agents, each in _BREAKPOINTS.items() if len(self.kinds) <= agents), 0)

    def _gain(self) -> int:
        """ln(P + 1) - ln(P) is at least 1/(P + 1)."""
        if self.margin:
            return self.factors.weight * self.ln(1 + self.margin)
        product = None if self.margin is None else self.factors.as_integer(self.precision)
        return (1 << self.precision) // (product + 1) if product else 0

    def ln(self, number: int | Fraction) -> int:
        return _ln(number.numerator, self.precision) - _ln(number.denominator, self.precision)

    def features(self, agent: int, utility: int) -> Sequence[int]:
        if utility <= 0:
            return 0, 0
        return 1, self.lift + self.factors.weights[agent] * self.ln(self.factors.units[agent] * utility)

    def breakpoints(self, agent: int, low: int, high: int) -> list[int]:
        centre, least = self.factors.utilities[agent], max(low, 1)
        most = self.most_breakpoints
        if most or high - least <= len(_PERCENTS):
            points = around(centre, least, high, most or len(_PERCENTS))
        else:
            near = ((centre * percent + 50) // 100 for percent in _PERCENTS)
            points = sorted({least, high, *(u for u in near if least < u < high)})
        return [0, *points] if low < 1 else points

    def score(self, weights: Row) -> Score:
        counted, weight = weights[0] if self.equations else max(0, weights[0]), weights[1] // self.unit
        if weight <= 0:
            return Counting([1] * len(self.kinds), [1], self.needs[:1]).score([counted])
        return _LogScore(self, self.lift + counted // weight, weight)

    def lexicographic(self) -> Score:
        """It holds for utilities below 2^64 times the present ones."""
        longest = max(above * below for above, below, _ in self.factors.kinds) * max(1, *self.factors.utilities)
        span = 2 * sum(self.factors.weights) * (longest.bit_length() + 64)
        return self.score([0 if self.is_everyone else span << self.precision, self.unit])

    def tangent(self, factors: Row, total: float) -> tuple[list[float], float]:
        return [0, 1], self.factors.weight / max(self.factors.weights) / total

    def refined(self, most_bits: int = FINEST_BITS) -> Scoring:
        most_bits = min(most_bits, _ALL_BITS // len(self.kinds))
        product = None if self.margin else self.factors.as_integer(most_bits)
        bits = product.bit_length() + sum(self.factors.weights).bit_length() + _GUARD_BITS if product else 0
        return Logarithms(self.factors, self.margin, bits, bool(self.equations)) if bits > self.precision else self

    def coarse(self) -> Scoring:
        other = copy(self)
        other.most_breakpoints = min(self.most_breakpoints, *_BREAKPOINTS.values())
        return other

    def has_features_of(self, other: Scoring) -> bool:
        if not isinstance(other, Logarithms):
            return False
        return (self.kinds, self.precision, self.needs[0]) == (other.kinds, other.precision, other.needs[0])


class _LogScore(Score):
    def __init__(self, scoring: Logarithms, bonus: int, weight: int) -> None:
        self.scoring = scoring
        self.factors = scoring.factors
        self.bonus = bonus
        self.weight = weight
        self.message = Scores([bonus], scoring.precision)
        self.needed = bonus * scoring.needs[0] + scoring.level - scoring.error

    def __call__(self, agent: int, utility: int) -> int:
        if utility <= 0:
            return 0
        logarithm = self.scoring.ln(self.factors.units[agent] * utility) + _ERROR + 1
        return max(0, self.bonus + self.factors.weights[agent] * logarithm)

    def _scaled_weight(self, agent: int) -> int:
        return self.factors.weights[agent] << self.scoring.precision

    def roughly(self, agent: int, utilities: Array) -> Array:
        if utilities.dtype == object or self.scoring.precision > _FLOAT_BITS:
            return super().roughly(agent, utilities)
        unit = self.factors.units[agent]
        logs = np.log(np.maximum(utilities, 1)) + (log(unit.numerator) - log(unit.denominator))
        return np.asarray(np.maximum(0, float(self.bonus) + float(self._scaled_weight(agent)) * logs) * (utilities > 0))

    def concavity(self, agent: int) -> int:
        return self._scaled_weight(agent) if self.scoring.is_everyone else 0

    def turns(self, agent: int, slope: int) -> Iterable[int]:
        peak = self._scaled_weight(agent) // slope if slope > 0 else 1
        return 1, peak, peak + 1
