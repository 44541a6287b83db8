"""What it takes to beat an allocation: a Pareto gain, or a greater sum, product or sorted list of utilities."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import expm1, fsum, lcm, log, prod
from operator import mul
from typing import Protocol

from ..certificates import Question
from ..model import Row, whole_terms
from ..search import TooLargeError
from ..terms import Terms
from .scoring import Counting, Logarithms, Scoring

_MAX_PRODUCT_BITS = 300_000
_PRECISION = 40  # bits of a logarithm, which floats can still supply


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

    def floors(self, floors: Row, ceilings: Row) -> Row:
        return floors

    def scoring(self, stage: int, most_bits: int = 0) -> Scoring | None:
        """Sums over the agents that an allocation which is better at this stage reaches."""
        return None

    @property
    def objective(self) -> Fraction:
        """What the objective of the last stage's relaxation must reach."""
        raise TooLargeError

    def margin_below(self, top: Fraction) -> Fraction:
        """A margin that puts the goal out of reach if that objective is at most `top`."""
        raise TooLargeError


class Gain(Goal):
    def __init__(self, utilities: Row) -> None:
        self.reference, self.total = utilities, ([1] * len(utilities), sum(utilities) + 1)

    def beaten_by(self, utilities: Row) -> bool:
        return any(map(int.__gt__, utilities, self.reference))


class Total(Goal):
    def __init__(self, units: Sequence[Fraction], utilities: Row, margin: Fraction) -> None:
        self.reference, self.scales, self.factors, self.margin = utilities, units, whole_terms(units), margin
        self.unit = units[0] / self.factors[0]
        self.needed = sum(map(mul, self.factors, utilities)) + margin // self.unit + 1
        self.total = self.factors, self.needed

    def beaten_by(self, utilities: Row) -> bool:
        return bool(sum(map(mul, self.factors, utilities)) >= self.needed)

    @property
    def objective(self) -> Fraction:
        return Fraction(self.needed)

    def margin_below(self, top: Fraction) -> Fraction:
        return max(0, top // 1 - sum(map(mul, self.factors, self.reference))) * self.unit


class Product(Goal):
    """Stage 0: more agents have a positive utility. Stage 1: as many, and a greater product."""

    def __init__(self, units: Sequence[Fraction], weights: Row, utilities: Row, margin: Fraction) -> None:
        self.reference, self.weights, self.margin = utilities, weights, margin
        self.positive = sum(each > 0 for each in utilities)
        self.everyone = self.positive == len(utilities)
        self.units: Sequence[int | Fraction] = [1] * len(units) if self.everyone else units
        self.scales, self.stages = self.units, range(int(self.everyone), 2)
        self.powers = self._powers(utilities)
        self.weight = sum(self.powers.values())

    def _powers(self, utilities: Row) -> Counter[int | Fraction]:
        powers = Counter[int | Fraction]()
        for unit, weight, utility in zip(self.units, self.weights, utilities, strict=True):
            if utility > 0:
                powers[unit * utility] += weight
        return powers

    def beaten_by(self, utilities: Row) -> bool:
        if (positive := sum(each > 0 for each in utilities)) != self.positive:
            return positive > self.positive
        powers = self._powers(utilities)
        powers.subtract(self.powers + Counter({1 + self.margin: self.weight}))
        ratio = {x: e for x, e in powers.items() if e and x != 1}
        logs = [e / max(self.weights) * (log(x.numerator) - log(x.denominator)) for x, e in ratio.items()]
        if abs(fsum(logs)) > 1e-9 * (1 + fsum(map(abs, logs))):  # far beyond the error of the floats
            return fsum(logs) > 0
        if sum(abs(e) * (x.numerator * x.denominator).bit_length() for x, e in ratio.items()) > _MAX_PRODUCT_BITS:
            raise TooLargeError
        return bool(prod(Fraction(x) ** e for x, e in ratio.items()) > 1)

    def floors(self, floors: Row, ceilings: Row) -> Row:
        return [max(1, each) for each in floors] if self.everyone else floors

    def whole_product(self, most_bits: int) -> int | None:
        """The product with its denominators cleared, if it is that short. Any greater one is greater by 1 or more."""
        common = lcm(*{unit.denominator for unit in self.units})
        powers = [*((int(x * common), e) for x, e in self.powers.items()), (common, sum(self.weights) - self.weight)]
        if self.margin or sum(e * (x.bit_length() - 1) for x, e in powers) > most_bits:
            return None
        return int(prod(x**e for x, e in powers if x > 1))

    def scoring(self, stage: int, most_bits: int = 0) -> Scoring:
        if stage == 0:
            return Counting([1] * len(self.weights), [1], [self.positive + 1])
        return self.finest(most_bits) if most_bits else self.logarithms(_PRECISION)

    def finest(self, most_bits: int) -> Logarithms:
        """Precise enough to tell the product from the next, if that takes no more bits than this."""
        product = self.whole_product(most_bits) or 0
        return self.logarithms(max(_PRECISION, product.bit_length() + sum(self.weights).bit_length() + 12))

    def logarithms(self, precision: int) -> Logarithms:
        product = self.whole_product(precision)
        step = (1 << precision) // (product + 1) if product else 0
        powers = self.powers + Counter({1 + self.margin: self.weight} if self.margin else {})
        return Logarithms(self.units, self.weights, self.reference, powers, step, precision)

    def tied(self, precision: int) -> Logarithms:
        """The sums that an allocation reaches if it is exactly as good."""
        return Logarithms(self.units, self.weights, self.reference, self.powers, 0, precision)

    @property
    def objective(self) -> Fraction:
        return Fraction(self.logarithms(_PRECISION).needs[-1])

    def margin_below(self, top: Fraction) -> Fraction:
        """Rounded up to three digits, and past the error of every logarithm."""
        own = self.tied(_PRECISION).needs[-1]
        growth = float((top - own) * max(self.weights) / (self.weight or 1))
        return Fraction(f"{expm1(min(500.0, max(0.0, growth) + 1e-10)) * 1.01:.3g}")


class SortedList(Goal):
    """Stage t: the list agrees below its t-th level, and then has fewer agents on it."""

    def __init__(self, scales: Sequence[Fraction], utilities: Row) -> None:
        common = lcm(*{scale.denominator for scale in scales})
        self.reference, self.scales = utilities, scales
        self.factors = [scale.numerator * (common // scale.denominator) for scale in scales]
        self.listed = sorted(map(mul, self.factors, utilities))
        self.levels = Counter(self.listed)
        self.stages = range(len(self.levels))

    def beaten_by(self, utilities: Row) -> bool:
        return sorted(map(mul, self.factors, utilities)) > self.listed

    def matched(self, ceilings: Row) -> int:
        """How many places at the start of the list the ceilings match."""
        pairs = zip(self.listed, sorted(map(mul, self.factors, ceilings)), strict=True)
        return next((place for place, (entry, top) in enumerate(pairs) if entry != top), len(self.listed))

    def floors(self, floors: Row, ceilings: Row) -> Row:
        level = self.listed[min(self.matched(ceilings), len(self.listed) - 1)]
        return [
            max(low, min(high, -(-level // f))) for low, high, f in zip(floors, ceilings, self.factors, strict=True)
        ]

    def scoring(self, stage: int, most_bits: int = 0) -> Counting:
        thresholds, needs, left = list[int](), list[int](), len(self.listed)
        for level, count in list(self.levels.items())[: stage + 1]:
            thresholds += [level, level + 1]
            needs += [left, left := left - count]
        needs[-1] += 1
        return Counting(self.factors, thresholds, needs)

    def tied(self, precision: int = 0) -> Counting:
        """The sums that an allocation reaches if it is exactly as good."""
        better = self.scoring(self.stages[-1])
        return Counting(self.factors, better.thresholds, [*map(int, better.needs[:-1]), 0])

    def floors_only(self) -> Goal:
        """Asks for no more than the floors that this goal implies."""
        goal = Goal()
        goal.scales, goal.floors = self.scales, self.floors  # type: ignore[method-assign]
        return goal


class Tie(Goal):
    """To be at least as good as the allocation that another goal is to beat. Its proofs are about exact ties."""

    def __init__(self, other: Goal, goal_for: Callable[[Row], Goal]) -> None:
        self.other, self.goal_for = other, goal_for
        if other.total:
            self.total = other.total[0], other.total[1] - 1

    def beaten_by(self, utilities: Row) -> bool:
        return not self.goal_for(utilities).beaten_by(self.other.reference)

    def scoring(self, stage: int, most_bits: int = 0) -> Scoring | None:
        if isinstance(self.other, Product):
            return self.other.tied(self.other.finest(most_bits).precision if most_bits else _PRECISION)
        return self.other.tied() if isinstance(self.other, SortedList) else None


OBJECTIVES = ("nash-optimal", "leximin-optimal", "utilitarian-optimal")


class Scaled(Protocol):
    """What a goal needs of an instance."""

    @property
    def units(self) -> list[Fraction]: ...

    @property
    def totals(self) -> list[int]: ...

    @property
    def terms(self) -> Terms: ...


def units_for(instance: Scaled, question: Question) -> list[Fraction]:
    return [Fraction(1, abs(total) or 1) for total in instance.totals] if question.normalise else instance.units


def goal_of(instance: Scaled, question: Question, utilities: Row, margin: Fraction = Fraction(0)) -> Goal:
    units, weights = units_for(instance, question), instance.terms.entitlements
    if question.property == "leximin-optimal":
        return SortedList([unit if e == 1 else unit / e for unit, e in zip(units, weights, strict=True)], utilities)
    if question.property == "nash-optimal":
        return Product(units, weights, utilities, margin)
    return Total(units, utilities, margin)
