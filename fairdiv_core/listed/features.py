"""What Nash welfare and leximin count, at one stage of beating an allocation or in a tie with it."""

from collections.abc import Sequence
from itertools import pairwise
from math import exp, gcd
from operator import mul

from ..certificates import Scores
from ..proof.goals import Product, SortedList
from ..proof.scoring import FINEST_BITS, Counting, Logarithms, Score
from .measures import Features, around

ROUGH_BITS, FINE_BITS = 44, 128
_TIE_BITS = 128  # the tie's multiplier can be far greater than the later goal's
CROWD = 500  # agents, of whom each can have only a few points
_PERCENTS = 80, 90, 100, 110, 125, 150, 200  # of her present utility
_ALL_BITS = 20_000_000  # in the multipliers of one dual bound


class Reaching(Features):
    """How many agents reach each threshold. `places` are those of their bonuses in a certificate."""

    def __init__(
        self, factors: Sequence[int], thresholds: Sequence[int], needs: list[int], places: Sequence[int]
    ) -> None:
        self.counting, self.kinds, self.places = Counting(factors, thresholds, needs), factors, places
        self.needs, self.units = needs, [1] * len(needs)

    def of(self, agent: int, utility: int) -> Sequence[int]:
        return list(map(int, self.counting.features(agent, utility)))

    def points(self, agent: int, low: int, high: int) -> list[int]:
        return self.counting.points(agent, low, high)

    def tangent(self, factors: Sequence[int], total: float) -> tuple[list[float], float]:
        *levels, _ = self.counting.thresholds
        step = gcd(*self.counting.factors)
        rises = [(level - lower) / step for lower, level in pairwise([0, *levels])]
        own, given = next(pair for pair in zip(self.counting.factors, factors, strict=True) if pair[1])
        return [*rises, 1], own / (step * given)

    def score(self, multipliers: Sequence[int], bits: int) -> tuple[int, Score, Scores]:
        weights, bonuses = [max(0, y) for y in multipliers], [0] * (self.places[-1] + 1)
        for place, weight in zip(self.places, weights, strict=True):
            bonuses[place] = weight
        return 1, self.counting.score(weights), Scores(bonuses)


class Merged(Features):
    """Several counts in one sum, in which each far outweighs the next.

    As rows of their own, counts over all agents slow every step of the solver. Their sum is only an objective.
    """

    _STEEPNESS = 32

    def __init__(self, counts: Reaching) -> None:
        self.counts, self.kinds = counts, counts.kinds
        self.weights = [self._STEEPNESS**power for power in reversed(range(len(counts.needs)))]
        self.needs, self.units = [sum(map(mul, self.weights, counts.needs))], [1]

    def of(self, agent: int, utility: int) -> Sequence[int]:
        return [sum(map(mul, self.weights, self.counts.of(agent, utility)))]

    def points(self, agent: int, low: int, high: int) -> list[int]:
        return self.counts.points(agent, low, high)

    def score(self, multipliers: Sequence[int], bits: int) -> tuple[int, Score, Scores]:
        return self.counts.score([multipliers[0] * weight for weight in self.weights], bits)


def levels_of(goal: SortedList, stage: int | None) -> Reaching:
    """As many reach each level up to the stage's, and one more passes that. With no stage, as many reach them all."""
    thresholds, needs, left = list[int](), list[int](), len(goal.listed)
    for level, count in list(goal.levels.items())[: None if stage is None else stage + 1]:
        thresholds.append(level)
        needs.append(left)
        left -= count
    places = list(range(0, 2 * len(needs), 2))
    if stage is None:
        return Reaching(goal.factors, thresholds, needs, places)
    return Reaching(goal.factors, [*thresholds, thresholds[-1] + 1], [*needs, left + 1], [*places, places[-1] + 1])


def served(goal: Product) -> Reaching:
    return Reaching([1] * len(goal.weights), [1], [goal.positive + 1], [0])


def finest_bits(goal: Product) -> int:
    """Enough to tell the product from the next greater one, if a certificate can hold that many."""
    return max(ROUGH_BITS, goal.finest(min(FINEST_BITS, _ALL_BITS // len(goal.weights))).precision)


class Logs(Features):
    """How many agents have a positive utility, and its logarithm. A bonus keeps that above 0, as scores must be."""

    is_smooth = True

    def __init__(self, goal: Product, bits: int, is_tie: bool) -> None:
        self.goal, self.is_tie, self.kinds = goal, is_tie, list(zip(goal.units, goal.weights, strict=True))
        self.lift = 1 + max((unit.denominator - 1).bit_length() for unit in goal.units)
        self.scoring = self._at(bits)
        unit = self.scale(bits)
        self.needs = [
            goal.positive,
            self.scoring.level + self.lift * unit * goal.positive - self.scoring.error * is_tie,
        ]
        self.units = [1, unit]

    def _at(self, bits: int) -> Logarithms:
        goal = self.goal
        if self.is_tie:
            return Logarithms(goal.units, goal.weights, goal.reference, goal.powers, 0, max(bits, _TIE_BITS))
        return goal.logarithms(bits)

    def scale(self, bits: int) -> int:
        return max(self.goal.weights) << max(bits, _TIE_BITS * self.is_tie)

    def of(self, agent: int, utility: int) -> Sequence[int]:
        if utility <= 0:
            return 0, 0
        return 1, self.lift * self.units[1] + self.goal.weights[agent] * self.scoring.ln(
            self.goal.units[agent] * utility
        )

    def points(self, agent: int, low: int, high: int) -> list[int]:
        centre, least = self.goal.reference[agent], max(low, 1)
        if len(self.kinds) <= CROWD or high - least <= len(_PERCENTS):
            points = around(centre, least, high, 60 if len(self.kinds) <= 100 else 14)
        else:
            near = ((centre * percent + 50) // 100 for percent in _PERCENTS)
            points = sorted({least, high, *(u for u in near if least < u < high)})
        return [0, *points] if low < 1 else points

    def tangent(self, factors: Sequence[int], total: float) -> tuple[list[float], float]:
        return [0, 1], self.goal.weight / max(self.goal.weights) / total

    def score(self, multipliers: Sequence[int], bits: int) -> tuple[int, Score, Scores]:
        unit, counted = self.scale(bits), max(0, multipliers[0])
        if (weight := multipliers[1] // unit) <= 0:
            return 1, Counting([1] * len(self.kinds), [1], [self.goal.positive]).score([counted]), Scores([counted])
        scoring, bonus = self._at(bits), self.lift * unit + counted // weight
        return weight, scoring.score([bonus, 1]), Scores([bonus], scoring.precision)


class Urgency(Features):
    """A concave score under which the worst off count far more. It guides a search, and proves nothing."""

    is_smooth = True
    _STEEPNESS, _UNIT = 10.0, 1 << 40

    def __init__(self, goal: SortedList, tops: Sequence[int], levels: Sequence[int]) -> None:
        """`levels` are all that can occur, if they are few."""
        self.goal, self.tops, self.kinds, self.needs, self.units = goal, tops, goal.factors, [0], [self._UNIT]
        # It is steep from the least that anybody could have to the middle of the list.
        middle = goal.listed[len(goal.listed) // 2]
        self.start = min(*map(mul, goal.factors, tops), (goal.listed[0] + 3 * middle) // 4)
        self.span = max(middle - self.start, min(goal.factors))
        self.heights = {level: place / max(1, len(levels) - 2) for place, level in enumerate(sorted(levels))}

    def of(self, agent: int, utility: int) -> Sequence[int]:
        level = utility * self.goal.factors[agent]
        height = self.heights.get(level, min(3 * self.span, max(-99 * self.span, level - self.start)) / self.span)
        steps = self._STEEPNESS * (1 - max(height, 0))
        return [-round(exp(steps) * (1 - self._STEEPNESS * min(height, 0)) * self._UNIT)]

    def points(self, agent: int, low: int, high: int) -> list[int]:
        factor = self.goal.factors[agent]
        least, top = max(low, self.goal.listed[0] // factor), self.tops[agent]
        between = ((self.start + self.span * quarters // 4) // factor for quarters in (-4, -2, -1, 0, 1, 2, 3, 4, 6))
        return sorted({min(least, top), top, *(u for u in between if least < u < top)})
