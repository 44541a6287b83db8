"""Conditions: what an allocation must meet besides the terms. Each is tested exactly, and has rows in the LP."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul

import numpy as np

from ..context import TooLargeError
from ..model.allocation import Allocation
from ..model.constraints import Entries, joined
from ..model.instance import Instance
from ..model.numbers import Array, Row, exact_array, integers, magnitude
from .cutoffs import Cutoff
from .formulation import Formulation
from .scoring import Scoring
from .side_rows import LinearRows, ScoreRows, SideRows, SquareRows

_MAX_ENVY_ENTRIES = 3_000_000
MANY_BREAKPOINTS = 3000
"""With more, a relaxation is too slow to be built or solved again and again."""


class Condition(ABC):
    values: Instance

    @abstractmethod
    def is_met(self, allocation: Allocation) -> bool: ...

    @abstractmethod
    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows: ...

    def renew(self, earlier: "Condition", rows: SideRows) -> bool:
        """Make the rows of an earlier objective this one's, if only their last need differs."""
        return self == earlier


@dataclass(frozen=True)
class AtLeast(Condition):
    """Σ factor(i)·u(i) ≥ needed. With nothing needed, it only steers the LP."""

    values: Instance
    factors: Row
    needed: int | None

    def is_met(self, allocation: Allocation) -> bool:
        return self.needed is None or sum(map(mul, self.factors, allocation.utilities_by(self.values))) >= self.needed

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        columns, worths = formulation.values(self.values)
        gains = exact_array(self.factors, magnitude(worths))[formulation.agents[columns]] * worths
        return LinearRows(Entries(np.zeros_like(columns), columns, gains), [self.needed or 0], [0], is_objective)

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


def squares(allocation: Allocation) -> int:
    """The sum of the squared counts of all objects but the cash."""
    instance = allocation.instance
    return sum(count**2 for count in allocation.given[: instance.m - instance.terms.cash].tolist())


@dataclass(frozen=True)
class Squares(Condition):
    """Σ c(k)² ≤ most. The LP is exact near the centres."""

    values: Instance
    centres: Row
    most: int

    def is_met(self, allocation: Allocation) -> bool:
        return squares(allocation) <= self.most

    def rows(self, formulation: Formulation, is_objective: bool) -> SideRows:
        return SquareRows(formulation, self.centres, self.most)

    def renew(self, earlier: Condition, rows: SideRows) -> bool:
        if not isinstance(earlier, Squares):
            return False
        moves = (abs(new - old) for new, old in zip(self.centres, earlier.centres, strict=True))
        if self.values.terms.most.max(initial=0) > SquareRows.EXACT_UP_TO and any(moves):
            return False
        rows.needs[-1] = -self.most
        return True
