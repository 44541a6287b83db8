"""What it takes to beat an allocation: a Pareto gain, or a greater sum, product or sorted list of utilities."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate
from math import lcm, prod
from operator import mul
from typing import TypeVar

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Scores

from .branch import Branch
from .guards import Budget, require
from .logarithm import SLACK, Logarithm
from .model import Instance, Row
from .numbers import Number, clear_denominators, length, lowest_terms, wholes
from .rows import numbers_in

MAX_PRECISION = 13_000  # bits; a score must still fit a number of the certificate
_COMPARISON_BITS = 128
_MAX_POWER = 1000
Factor = Callable[[int], Number]
"""What an agent's utility counts for in a product."""
Slope = TypeVar("Slope", int, Fraction)


class Score:
    """A function of one agent's utility that never falls: what she has earned at the last threshold that she
    reaches.
    """

    def __init__(self, thresholds: Row = (), earned: Row = (0,)) -> None:
        self.thresholds, self.earned = thresholds, earned

    def __call__(self, utility: int) -> int:
        return self.earned[bisect_right(self.thresholds, utility)]

    def turns(self, slope: Number) -> Iterable[int]:
        """Apart from the ends of a range, the utilities at which the score less `slope` times the utility can peak."""
        return self.thresholds


class LogScore(Score):
    """At least bonus + weight·ln(unit·u) for u above 0, and never below 0."""

    def __init__(self, bonus: int, weight: int, unit: Number, precision: int, ln: Logarithm) -> None:
        super().__init__([1])
        self.bonus, self.weight, self.unit, self.precision, self.ln = bonus, weight, unit, precision, ln
        self.error = weight * SLACK  # the most by which it is too high

    def __call__(self, utility: int) -> int:
        return max(0, self.bonus + self.weight * self.ln.above(self.unit * utility)) if utility > 0 else 0

    def turns(self, slope: Number) -> Iterable[int]:
        peak = (self.weight << self.precision) // slope if slope > 0 else 1
        return 1, peak, peak + 1


NO_SCORE = Score()


def least(slope: Slope, score: Score, low: int, high: int) -> Slope:
    """The least of slope·u - score(u), for u from `low` to `high`."""
    if score is NO_SCORE:
        return slope * (low if slope >= 0 else high)
    return min(slope * u - score(u) for u in (low, high, *(u for u in score.turns(slope) if low < u < high)))


def is_above_one(powers: Mapping[Number, int], budget: Budget) -> bool:
    """Of the product of these numbers, each to its power. A number and its inverse cancel first."""
    left = Counter[Number]()
    for x, e in powers.items():
        left[x if x > 1 else Fraction(1, x)] += e if x > 1 else -e
    del left[1]
    bits = sum(abs(e) * (x.numerator * x.denominator).bit_length() for x, e in left.items())
    budget.spend(50 * len(powers) + (bits // 64) ** 2 // 8, stored=bits // 8)
    return bool(prod(x**e for x, e in (+left).items()) > prod(x**e for x, e in (-left).items()))


class Goal:
    """Nothing to beat. Each kind of welfare overrides what it has."""

    reference: Row = ()
    """The utilities to beat. Whatever beats them gives somebody more."""
    stages = range(1)
    total: tuple[Row, int] | None = None
    """Factors, and the least that the utilities times them add up to."""
    scales: Sequence[object] = ()
    """Agents who differ here count differently."""

    def beaten_by(self, utilities: Row) -> bool:
        return True

    def floors(self, branch: Branch) -> Row:
        """The branch's floors, raised where the goal demands it."""
        return branch.floors

    def scores(self, message: Scores, stages: range) -> tuple[Sequence[Score], int]:
        """Each agent's score, and the least that they add up to in an allocation that is better at these stages."""
        require(False, "scores do not apply here")
        return (), 0

    def tied_scores(self, message: Scores) -> tuple[Sequence[Score], int]:
        """Likewise, in an allocation that is exactly as good."""
        scores, _ = self.scores(message, self.stages[-1:])
        return scores, sum(score(utility) for score, utility in zip(scores, self.reference, strict=True))

    def factors_with(self, bonus: Number, stages: range) -> Sequence[Factor]:
        """Each agent's factor. Their product is greater in an allocation that is better at these stages."""
        require(False, "the goal is no product")
        return ()


class Tie(Goal):
    """An allocation is exactly as good as the one that another goal is to beat."""

    def __init__(self, other: Goal) -> None:
        self.other = other

    def scores(self, message: Scores, stages: range) -> tuple[Sequence[Score], int]:
        return self.other.tied_scores(message)


class Gain(Goal):
    """Somebody gains. That nobody loses is in the floors."""

    def __init__(self, utilities: Row) -> None:
        self.reference, self.total = utilities, ([1] * len(utilities), sum(utilities) + 1)

    def beaten_by(self, utilities: Row) -> bool:
        return any(map(int.__gt__, utilities, self.reference))


class Total(Goal):
    """The sum grows by more than `margin`."""

    def __init__(self, units: Sequence[Fraction], utilities: Row, margin: Number, budget: Budget) -> None:
        self.reference, self.scales = utilities, units
        self.factors = lowest_terms(clear_denominators(units, budget)[0])
        self.needed = sum(map(mul, self.factors, utilities)) + margin * self.factors[0] // units[0] + 1
        self.total = self.factors, self.needed

    def beaten_by(self, utilities: Row) -> bool:
        return bool(sum(map(mul, self.factors, utilities)) >= self.needed)


class Product(Goal):
    """Stage 0: more agents have a positive utility.

    Stage 1: as many, and a geometric mean more than `margin` higher.
    """

    def __init__(self, units: Sequence[Fraction], weights: Row, utilities: Row, margin: Number, budget: Budget) -> None:
        self.reference, self.weights, self.margin, self.budget = utilities, weights, margin, budget
        self.positive = sum(each > 0 for each in utilities)
        self.everyone = self.positive == len(utilities)
        # Where everybody is in both products, the units cancel.
        self.units: Sequence[Number] = [1] * len(units) if self.everyone else units
        self.scales, self.stages = self.units, range(int(self.everyone), 2)
        self.powers = self._powers(utilities)
        self.powers[1 + margin] += sum(self.powers.values())

    def _powers(self, utilities: Row) -> Counter[Number]:
        powers = Counter[Number]()
        for unit, weight, utility in zip(self.units, self.weights, utilities, strict=True):
            if utility > 0:
                powers[unit * utility] += weight
        return powers

    def beaten_by(self, utilities: Row) -> bool:
        if (positive := sum(each > 0 for each in utilities)) != self.positive:
            return positive > self.positive
        theirs = self._powers(utilities)
        more, less, ln = theirs - self.powers, self.powers - theirs, Logarithm(_COMPARISON_BITS, self.budget)
        for one, other, verdict in ((more, less, True), (less, more, False)):
            if sum(e * ln.below(x) for x, e in one.items()) > sum(e * ln.above(x) for x, e in other.items()):
                return verdict
        more.subtract(less)
        return is_above_one(more, self.budget)

    def floors(self, branch: Branch) -> Row:
        return [max(1, each) for each in branch.floors] if self.everyone else branch.floors

    def _step(self, precision: int) -> int:
        """Products are whole once denominators are cleared, and ln(P + 1) - ln(P) is at least 1/(P + 1)."""
        common = lcm(*{unit.denominator for unit in self.units})
        powers = {int(x * common): e for x, e in self._powers(self.reference).items()}
        powers[common] = powers.get(common, 0) + sum(self.weights) - sum(powers.values())
        if self.margin or sum(e * (x.bit_length() - 1) for x, e in powers.items()) > precision:
            return 0
        return int((1 << precision) // (prod(x**e for x, e in powers.items() if x > 1) + 1))

    def scores(self, message: Scores, stages: range) -> tuple[Sequence[Score], int]:
        (bonus,) = wholes(message.bonuses, 1, "bonuses", self.budget, signed=bool(message.precision))
        require(0 <= message.precision <= MAX_PRECISION, f"the precision is not from 0 to {MAX_PRECISION}")
        if not message.precision:
            return [Score([1], [0, bonus])] * len(self.weights), bonus * (self.positive + (1 not in stages))
        require(0 not in stages, "logarithms count only once the number of positive utilities is settled")
        ln = Logarithm(message.precision, self.budget)
        score = cache(lambda weight, unit: LogScore(bonus, weight, unit, message.precision, ln))
        needed = bonus * self.positive + sum(e * ln.below(x) for x, e in self.powers.items())
        return list(map(score, self.weights, self.units)), needed + self._step(message.precision)

    def tied_scores(self, message: Scores) -> tuple[Sequence[Score], int]:
        scores, needed = self.scores(message, self.stages[-1:])
        return scores, needed - (self._step(message.precision) if message.precision else 0)

    def factors_with(self, bonus: Number, stages: range) -> Sequence[Factor]:
        require(0 not in stages, "factors count only once the number of positive utilities is settled")
        require(max(self.weights) <= _MAX_POWER, f"an entitlement is above {_MAX_POWER} in lowest terms")

        def factor(weight: int, unit: Number, utility: int) -> Number:
            if utility <= 0:
                return 1
            amount = unit * utility
            self.budget.admit([1 << weight * (amount.numerator * amount.denominator).bit_length()])
            self.budget.spend(10)
            return bonus * amount**weight

        of_kind = cache(lambda weight, unit: cache(partial(factor, weight, unit)))
        return list(map(of_kind, self.weights, self.units))


class SortedList(Goal):
    """Stage t: within its first `places`, the list agrees below the t-th level, and then has fewer agents on it."""

    def __init__(self, scales: Sequence[Fraction], utilities: Row, places: int, budget: Budget) -> None:
        self.reference, self.budget, self.scales = utilities, budget, scales
        # On a common scale, the entries of the list are whole.
        self.factors = clear_denominators(scales, budget)[0]
        self.listed = sorted(map(mul, self.factors, utilities))[: places or None]
        self.levels = Counter(self.listed)
        self.stages = range(len(self.levels))

    def beaten_by(self, utilities: Row) -> bool:
        return sorted(map(mul, self.factors, utilities))[: len(self.listed)] > self.listed

    def floors(self, branch: Branch) -> Row:
        """Agents whose ceilings match the start of the list must be at them, and the rest must reach its next entry."""
        tops = sorted(map(mul, self.factors, branch.ceilings))
        level = next((entry for entry, top in zip(self.listed, tops, strict=False) if entry != top), self.listed[-1])
        bounds = zip(branch.floors, branch.ceilings, self.factors, strict=True)
        return [max(low, min(high, -(-level // factor))) for low, high, factor in bounds]

    def scores(self, message: Scores, stages: range) -> tuple[Sequence[Score], int]:
        require(not message.precision, "leximin has no logarithms")
        bonuses = wholes(message.bonuses, min(length(message.bonuses), 2 * len(self.levels)), "bonuses", self.budget)
        bonuses += [0] * (2 * len(self.levels) - len(bonuses))
        self.budget.spend(0, sums=10 * len(bonuses) * len(set(self.factors)))
        earned = list(accumulate(bonuses, initial=0))
        lower, left, needs = 0, len(self.factors), []
        for stage, count in enumerate(self.levels.values()):
            reached, passed = earned[2 * stage + 1], earned[2 * stage + 2]
            needs.append(lower + (count - 1) * reached + (left - count + 1) * passed)
            lower, left = lower + count * reached, left - count
        paid = [
            (level + place % 2, bonus)
            for place, (level, bonus) in enumerate(zip(self._twice(), bonuses, strict=True))
            if bonus
        ]
        totals = list(accumulate((bonus for _, bonus in paid), initial=0))
        score = cache(lambda factor: Score([-(-level // factor) for level, _ in paid], totals))
        return list(map(score, self.factors)), min(needs[stage] for stage in stages)

    def _twice(self) -> list[int]:
        return [level for level in self.levels for _ in ("reach", "pass")]


OBJECTIVES = (pb.PROPERTY_NASH_OPTIMAL, pb.PROPERTY_LEXIMIN_OPTIMAL, pb.PROPERTY_UTILITARIAN_OPTIMAL)


def normalisable(instance: Instance) -> bool:
    """Positive factors can give the same total to all agents who value anything."""
    signs = {
        (total > 0) - (total < 0)
        for total, row in zip(instance.totals, instance.rows, strict=True)
        if any(numbers_in(row))
    }
    return signs in ({1}, {-1}, set())


def units_for(instance: Instance, question: pb.Question) -> Sequence[Fraction]:
    """What 1 on each scaled row counts for."""
    if not question.normalise:
        return instance.units
    require(normalisable(instance), "the agents' totals cannot be made the same")
    return [Fraction(1, abs(total) or 1) for total in instance.totals]


def goal_of(
    instance: Instance, question: pb.Question, utilities: Row, budget: Budget, margin: Number = 0, places: int = 0
) -> Goal:
    require(question.property in OBJECTIVES, "the objective is no optimum")
    units, weights = units_for(instance, question), instance.terms.entitlements
    budget.admit([*weights, *(unit.numerator * unit.denominator for unit in units)])
    budget.spend(100 * instance.n)
    if question.property == pb.PROPERTY_LEXIMIN_OPTIMAL:
        require(not margin and 0 <= places <= instance.n, "leximin is bounded by a number of places")
        return SortedList(
            [unit * Fraction(1, e) for unit, e in zip(units, weights, strict=True)], utilities, places, budget
        )
    require(margin >= 0 and not places, "this objective is bounded by a margin of 0 or more")
    if question.property == pb.PROPERTY_UTILITARIAN_OPTIMAL:
        return Total(units, utilities, margin, budget)
    require(not instance.chores, "Nash welfare needs values of 0 or more")
    return Product(units, weights, utilities, margin, budget)
