"""Cutoffs: what it takes to beat an allocation. Each objective has its own."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import mul

from ..context import TooLargeError
from ..model.numbers import Row, smallest_integers
from .scoring import Scoring


class Cutoff:
    """Nothing to beat. An allocation that beats a cutoff does so at one of its stages."""

    reference: Row = ()
    """The utilities to beat. Whatever beats them gives somebody more."""
    total: tuple[Row, int] | None = None
    """Factors, and the least that the utilities times them add up to."""
    scales: Sequence[object] = ()
    """Agents who differ here count differently."""

    def beaten_by(self, utilities: Row) -> bool:
        return True

    def floors(self, floors: Row, ceilings: Row, stage: int) -> Row:
        """The floors, raised where the cutoff demands it."""
        return floors

    def scoring(self, stage: int) -> Scoring | None:
        """The sums that an allocation reaches if it is better at this stage."""
        return None

    def tied(self) -> Scoring | None:
        """The sums that an allocation reaches if it is exactly as good."""
        return None

    def margin_below(self, top: Fraction) -> Fraction:
        """The optimality gap, if the objective of the last stage is at most `top`."""
        raise TooLargeError

    def round_margin(self, margin: Fraction) -> Fraction:
        """To one that is worth trying and reads well."""
        return Fraction(f"{float(margin):.2g}")


class Gain(Cutoff):
    """Somebody gains. That nobody loses is in the floors."""

    def __init__(self, utilities: Row) -> None:
        self.reference = utilities
        self.total = [1] * len(utilities), sum(utilities) + 1

    def beaten_by(self, utilities: Row) -> bool:
        return any(map(int.__gt__, utilities, self.reference))


class Total(Cutoff):
    """The sum of the utilities times their units grows by more than a margin."""

    total: tuple[Row, int]

    def __init__(self, units: Sequence[Fraction], utilities: Row, margin: Fraction = Fraction(0)) -> None:
        self.scales = units
        factors = smallest_integers(units)
        self.unit = units[0] / factors[0]
        self.reached = sum(map(mul, factors, utilities))
        self.total = factors, self.reached + margin // self.unit + 1

    def beaten_by(self, utilities: Row) -> bool:
        return bool(sum(map(mul, self.total[0], utilities)) >= self.total[1])

    def margin_below(self, top: Fraction) -> Fraction:
        return Fraction(max(0, top // 1 - self.reached) * self.unit)

    def round_margin(self, margin: Fraction) -> Fraction:
        return Fraction(margin // self.unit * self.unit)


class Tie(Cutoff):
    """To be at least as good as the allocation that another cutoff is to beat. Its proofs are about exact ties."""

    def __init__(self, other: Cutoff, cutoff_at: Callable[[Row], Cutoff]) -> None:
        self.other = other
        self._cutoff_at = cutoff_at
        self._scoring = other.tied()

    def beaten_by(self, utilities: Row) -> bool:
        return not self._cutoff_at(utilities).beaten_by(self.other.reference)

    def scoring(self, stage: int) -> Scoring | None:
        return self._scoring
