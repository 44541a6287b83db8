"""Conditions: what an allocation must meet besides the terms. Each is tested exactly, and has rows in the LP."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import mul

import numpy as np

from ..context import TooLargeError
from ..model.allocation import Allocation
from ..model.constraints import Entries, joined
from ..model.instance import Instance
from ..model.loads import Loads
from ..model.numbers import Array, Row, exact_array, integers, magnitude
from ..model.wishes import Wishes
from .cutoffs import Cutoff
from .formulation import Formulation
from .scoring import Scoring
from .side_rows import LinearRows, ScoreRows, SideRows, SquareRows
from .wish_rows import WishRows

_MAX_ENVY_ENTRIES = 3_000_000
MANY_BREAKPOINTS = 3000
"""With more, a relaxation is too slow to be built or solved again and again."""


class Condition(ABC):
    values: Instance

    @abstractmethod
    def is_met(self, allocation: Allocation) -> bool: ...

    @abstractmethod
    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows: ...

    @property
    def is_always_met(self) -> bool:
        """So that an LP and its proof can do without it."""
        return False

    def renew(self, earlier: "Condition", rows: SideRows) -> bool:
        """Make the rows of an earlier objective this one's, if only their last need differs."""
        return self == earlier


def _total(formulation: Formulation, values: Instance, factors: Row) -> Entries:
    columns, worths = formulation.values(values)
    gains = exact_array(factors, magnitude(worths))[formulation.agents[columns]] * worths
    return Entries(np.zeros_like(columns), columns, gains)


@dataclass(frozen=True)
class AtLeast(Condition):
    """Σ factor(i)·u(i) ≥ needed. With nothing needed, it only steers the LP."""

    values: Instance
    factors: Row
    needed: int | None

    def is_met(self, allocation: Allocation) -> bool:
        return self.needed is None or sum(map(mul, self.factors, allocation.utilities_by(self.values))) >= self.needed

    @property
    def is_always_met(self) -> bool:
        return self.needed == 0 and min(*self.values.reach[0], *self.factors) >= 0

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        return LinearRows(_total(formulation, self.values, self.factors), [self.needed or 0], [0], is_objective)

    def renew(self, earlier: Condition, rows: SideRows) -> bool:
        if not (isinstance(earlier, AtLeast) and (earlier.values, earlier.factors) == (self.values, self.factors)):
            return False
        rows.needs[-1] = self.needed or 0
        return True


@dataclass(frozen=True)
class Floors(Condition):
    """u(i) ≥ floor(i) for every agent."""

    values: Instance
    floors: Row

    def is_met(self, allocation: Allocation) -> bool:
        return all(map(int.__ge__, allocation.utilities_by(self.values), self.floors))

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        columns, worths = formulation.values(self.values)
        return LinearRows(
            Entries(formulation.pairs.agents[columns], columns, worths), self.floors, range(self.values.n)
        )


@dataclass(frozen=True)
class NoEnvy(Condition):
    """e(j)·v(i, own bundle) ≥ e(i)·v(i, j's bundle), for the pairs of agents whose envy is linear."""

    values: Instance

    @cached_property
    def visible(self) -> Array:
        """The values by which an agent appraises another's bundle."""
        matrix, terms = self.values.matrix, self.values.terms
        return matrix * ~terms.barred if terms.forbidden else matrix

    @cached_property
    def pairs(self) -> Sequence[tuple[int, int]]:
        """Those in which every bundle of j's keeps within i's maxima, so that she appraises it by its sum."""
        terms, agents = self.values.terms, range(self.values.n)
        own, shared = ([list(terms.maxima(i, is_shared)) for i in agents] for is_shared in (False, True))

        def is_linear(i: int, j: int) -> bool:
            return terms.roles[i] == terms.roles[j] or all(
                any(objects == counted and most <= high for counted, most in shared[j]) for objects, high in own[i]
            )

        return [(i, j) for i in agents for j in agents if i != j and is_linear(i, j)]

    def violated_pair(self, allocation: Allocation) -> tuple[int, int] | None:
        seen, shares = (self.visible @ allocation.counts.T).tolist(), self.values.terms.entitlements
        return next(((i, j) for i, j in self.pairs if seen[i][i] * shares[j] < seen[i][j] * shares[i]), None)

    def is_met(self, allocation: Allocation) -> bool:
        return self.violated_pair(allocation) is None

    def entries(self, formulation: Formulation, pairs: Sequence[tuple[int, int]]) -> Entries:
        if 2 * len(pairs) * self.values.m > _MAX_ENVY_ENTRIES:
            raise TooLargeError
        envious, envied = integers(pairs).reshape(-1, 2).T
        shares = exact_array(self.values.terms.entitlements, self.values.largest_value)
        parts = []
        for holders, factors in ((envious, shares[envied]), (envied, -shares[envious])):
            rows, columns = formulation.pairs.of_agents(holders)
            part = Entries(
                rows, columns, self.visible[envious[rows], formulation.pairs.objects[columns]] * factors[rows]
            )
            parts.append(part.where(part.coefficients != 0))
        return joined(parts)

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        places = [i * self.values.n + j for i, j in self.pairs]
        return LinearRows(self.entries(formulation, self.pairs), [0] * len(places), places)


@dataclass(frozen=True)
class Scored(Condition):
    """The utilities beat a cutoff, which a scoring relaxes."""

    values: Instance
    cutoff: Cutoff
    scoring: Scoring

    def is_met(self, allocation: Allocation) -> bool:
        return self.cutoff.beaten_by(allocation.utilities_by(self.values))

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        return ScoreRows(formulation, self.values, self.scoring)

    def renew(self, earlier: Condition, rows: SideRows) -> bool:
        if not (isinstance(earlier, Scored) and isinstance(rows, ScoreRows) and earlier.values is self.values):
            return False
        if self.scoring is earlier.scoring:
            return True
        # Few breakpoints are better centred anew, on the utilities that are now to be beaten.
        is_recentred = self.scoring.is_smooth and 0 < rows.auxiliary <= MANY_BREAKPOINTS
        if is_recentred or not self.scoring.has_features_of(earlier.scoring):
            return False
        rows.raise_need(self.scoring)
        return True


@dataclass(frozen=True)
class Squares(Condition):
    """-Σ load² ≥ needed. The LP is exact near the centres."""

    values: Instance
    loads: Loads
    centres: Row
    needed: int

    def is_met(self, allocation: Allocation) -> bool:
        return -sum(load**2 for load in self.loads.of(allocation)) >= self.needed

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        return SquareRows(formulation, self.loads, self.centres, -self.needed)

    def renew(self, earlier: Condition, rows: SideRows) -> bool:
        if not (isinstance(earlier, Squares) and earlier.loads is self.loads):
            return False
        if max(self.loads.tops, default=0) > SquareRows.EXACT_UP_TO and self.centres != earlier.centres:
            return False
        rows.needs[-1] = self.needed
        return True


@dataclass(frozen=True)
class NetOfWishes(Condition):
    """Σ factor(i)·u(i), less the missed wishes at their prices, is at least what is needed."""

    values: Instance
    wishes: Wishes
    factors: Row
    prices: Row
    needed: int

    def is_met(self, allocation: Allocation) -> bool:
        cost = sum(map(mul, self.prices, self.wishes.amounts(allocation.pairs, allocation.copies)))
        return AtLeast(self.values, self.factors, self.needed + cost).is_met(allocation)

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        total = _total(formulation, self.values, self.factors)
        return WishRows(formulation, self.wishes, total, self.prices, self.needed, is_objective)

    def renew(self, earlier: Condition, rows: SideRows) -> bool:
        if not (isinstance(earlier, NetOfWishes) and replace(earlier, needed=self.needed) == self):
            return False
        rows.needs[-1] = self.needed
        return True
