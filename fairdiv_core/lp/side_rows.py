"""Side rows: what objectives and requirements add to the formulation, and their part in a dual bound."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from copy import copy
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..certificates import Scores, SparseNumbers
from ..model.constraints import Entries, joined
from ..model.instance import Instance
from ..model.loads import Loads
from ..model.numbers import Array, Row, exact_array, flatten, integers, look_up, sums_by
from .formulation import Formulation, Node
from .scoring import Scoring, around

_ROW_BITS = 10  # a row's coefficients are scaled down to so many bits, since a solver's tolerance is absolute
_OBJECTIVE_BITS = 20
_UTILITY_BITS = 8
_COUNT_BREAKPOINTS = 60


class Weighed(NamedTuple):
    """The part of some side rows in a dual bound: what the columns gain, and what they must gain together."""

    gains: Callable[[Array], Array]  # of these columns, which are in rising order
    needed: int
    weights: Mapping[int, int]  # by place; a cut has one, at place 0
    unit: int = 0  # what 1 of the last row is in this bound
    details: Mapping[str, Scores | SparseNumbers | None] = {}  # the other fields of its cut


def no_gains(columns: Array) -> Array:
    return np.zeros(len(columns), dtype=object)


def row_units(longest: Array, is_objective: bool) -> list[int]:
    """For rows whose greatest coefficients are these."""
    return np.maximum(1, longest >> (_OBJECTIVE_BITS if is_objective else _ROW_BITS)).tolist()  # type: ignore[no-any-return]


def picked(entries: Entries, weights: Array, columns: Array) -> Array:
    """The exact sums of the weighted entries in some columns."""
    entries = entries.where((weights != 0)[entries.rows])
    positions, is_wanted = look_up(columns, entries.columns)
    return sums_by(positions, weights[entries.rows[is_wanted]] * entries.coefficients[is_wanted], len(columns))


class SideRows(ABC):
    """Row r says that its sum is at least needs[r]. It is divided by units[r] for a solver.

    They may have auxiliary columns, which lie from 0 to their tops and are numbered from the width of the formulation.
    A solver gets a lazy row, and the auxiliary column that goes with it, only once that row is broken.
    """

    auxiliary = 0
    is_rounded = False  # whether their numbers are logarithms

    def __init__(self) -> None:
        self.entries: list[Entries] = []
        self.needs: list[int] = []
        self.units: list[int] = []
        self.is_equation: list[bool] = []
        self.lazy_rows = self.lazy_columns = integers([])

    def _add(self, entries: tuple[Any, Array, Any], needs: Row, units: Row, is_equation: bool = False) -> None:
        rows, columns, coefficients = entries
        rows = np.broadcast_to(rows, len(columns)) + len(self.needs)
        self.entries.append(Entries(rows, columns, np.broadcast_to(coefficients, len(columns))))
        self.needs += needs
        self.units += units
        self.is_equation += [is_equation] * len(needs)

    @property
    def sums(self) -> range:
        """The rows that say something by themselves, and do not only define auxiliary columns."""
        return range(len(self.needs))

    @property
    def tops(self) -> Array:
        return np.ones(self.auxiliary, dtype=np.int64)

    def usable(self, node: Node) -> Array:
        """The most that each auxiliary column needs to be in the node."""
        return self.tops

    @abstractmethod
    def weigh(self, multipliers: Row, node: Node) -> Weighed:
        """The multipliers are those of the rows as a solver has them."""


class LinearRows(SideRows):
    """`places` are the numbers of the rows in a certificate."""

    def __init__(self, entries: Entries, needs: Row, places: Row, is_objective: bool = False) -> None:
        super().__init__()
        self.places = places
        longest = np.zeros(len(needs), dtype=entries.coefficients.dtype)
        np.maximum.at(longest, entries.rows, abs(entries.coefficients))
        self._add(entries, needs, row_units(longest, is_objective))

    def weigh(self, multipliers: Row, node: Node) -> Weighed:
        weights = np.array([max(0, y // unit) for y, unit in zip(multipliers, self.units, strict=True)], dtype=object)
        placed = {place: weight for place, weight in zip(self.places, weights.tolist(), strict=True) if weight}
        needed = sum(map(int.__mul__, weights.tolist(), self.needs))
        return Weighed(lambda columns: picked(self.entries[0], weights, columns), needed, placed, weights[-1])


class SquareRows(SideRows):
    """Σ load² ≤ most. Each load is a convex combination of some integers around its present value."""

    EXACT_UP_TO = _COUNT_BREAKPOINTS - 2  # with no greater load, every one is a breakpoint

    def __init__(self, formulation: Formulation, loads: Loads, centres: Row, most: int) -> None:
        super().__init__()
        self.loads, count = loads, len(centres)
        members, columns = np.arange(loads.objects), formulation.counts[: loads.objects]
        if loads.of_agents:
            columns = formulation.own_columns(loads.objects)
            members = formulation.agents[columns]
        self._counted = Entries(loads.group_of[members], columns, np.ones_like(columns))
        spans = zip(centres, loads.tops, strict=True)
        owners, listed = flatten([around(centre, -1, top + 1, _COUNT_BREAKPOINTS) for centre, top in spans])
        points, self.auxiliary = integers(listed), len(listed)
        weights = formulation.width + np.arange(len(points))
        self._add(joined([self._counted, Entries(owners, weights, -points)]), [0] * count, [1] * count, True)
        self._add((owners, weights, 1), [1] * count, [1] * count, True)
        self._add((0, weights, -(points.astype(object) ** 2)), [-most], [1])

    @property
    def sums(self) -> range:
        return range(len(self.needs) - 1, len(self.needs))

    def weigh(self, multipliers: Row, node: Node) -> Weighed:
        """weight·c² - slope·c is least at the integer nearest to slope / (2·weight)."""
        if (weight := multipliers[-1]) <= 0:
            return Weighed(no_gains, 0, {})
        loads = self.loads
        slopes = [-y for y in multipliers[: len(loads.groups)]]
        nearest = [(slope + weight) // (2 * weight) for slope in slopes]
        needed = weight * self.needs[-1] + sum((weight * c - s) * c for c, s in zip(nearest, slopes, strict=True))
        by_first = dict(zip((group[0] for group in loads.groups), slopes, strict=True))
        details = {"agent_slopes" if loads.of_agents else "slopes": SparseNumbers.of(len(loads.group_of), by_first)}
        gains = -np.array(slopes, dtype=object)
        return Weighed(lambda columns: picked(self._counted, gains, columns), needed, {0: weight}, weight, details)


class ScoreRows(SideRows):
    """The sums of a scoring's features.

    An agent who takes one object has the features of its value. The utility of any other, a bundle taker, is at least
    a convex combination of breakpoints, and she has the same combination of their features.
    """

    def __init__(self, formulation: Formulation, values: Instance, scoring: Scoring) -> None:
        super().__init__()
        self.n = values.n
        self.width = formulation.width
        self.scoring = scoring
        self.is_rounded = scoring.is_smooth
        first = {kind: agent for agent, kind in enumerate(scoring.kinds)}
        self._like = integers([first[kind] for kind in scoring.kinds])
        listing = np.flatnonzero(np.diff(values.listed.pairs.starts)).tolist()
        self.takers = [agent for agent in listing if not values.terms.takes_one(agent)]
        self._singles = self._like[np.delete(np.arange(values.n), self.takers)].tolist()

        columns, worths = formulation.values(values)
        agents = formulation.pairs.agents[columns]
        positions, is_taker = look_up(integers(self.takers), agents)
        self.utilities = Entries(positions, columns[is_taker], worths[is_taker])
        # The pairs of like agents with the same value are one case, whose features are computed once.
        cases: dict[tuple[int, int], int] = {}
        pairs = zip(self._like[agents[~is_taker]].tolist(), worths[~is_taker].tolist(), strict=True)
        case_of = integers([cases.setdefault(pair, len(cases)) for pair in pairs])
        self._direct = Entries(case_of, columns[~is_taker], np.ones_like(case_of))
        self._cases = list(cases)
        self._add_combinations(values)
        self._add_sums()

    def _add_combinations(self, values: Instance) -> None:
        (lows, highs), count = values.reach, len(self.takers)
        self._owners, points = flatten([self.scoring.breakpoints(i, lows[i], highs[i]) for i in self.takers])
        self._points = exact_array(points, 1 << 10)
        self.auxiliary = len(points)
        weights = self.width + np.arange(len(points))
        units = [max(1, max(highs[i], -lows[i]) >> _UTILITY_BITS) for i in self.takers]
        rows, columns, coefficients = map(
            np.concatenate, zip(self.utilities, (self._owners, weights, -self._points), strict=True)
        )
        self._add((rows, columns, coefficients), [0] * count, units)
        self._add((self._owners, weights, 1), [1] * count, [1] * count, True)

    def _add_sums(self) -> None:
        scoring, features = self.scoring, cache(self.scoring.features)

        def table(pairs: Any) -> Array:
            return np.array([features(*pair) for pair in pairs], dtype=object).reshape(-1, len(scoring.needs))

        direct = table(self._cases) - table((agent, 0) for agent, _ in self._cases)
        combined = table(zip(self._like[self.takers][self._owners].tolist(), self._points.tolist(), strict=True))
        self._idle = table((agent, 0) for agent in self._singles).sum(axis=0).tolist()
        columns = np.concatenate([self._direct.columns, self.width + np.arange(self.auxiliary)])
        for place, (need, unit) in enumerate(zip(scoring.needs, scoring.units, strict=True)):
            parts = [exact_array(direct[:, place])[self._direct.rows], exact_array(combined[:, place])]
            used = np.flatnonzero(coefficients := np.concatenate(parts))
            needs = [need - self._idle[place]]
            self._add((0, columns[used], coefficients[used]), needs, [unit], place in scoring.equations)

    @property
    def sums(self) -> range:
        return range(2 * len(self.takers), len(self.needs))

    def raise_need(self, scoring: Scoring) -> None:
        """To that of a scoring with the same features."""
        self.scoring = scoring
        self.needs[-1] = scoring.needs[-1] - self._idle[-1]

    def with_scoring(self, scoring: Scoring) -> "ScoreRows":
        """The same rows and breakpoints, with features of another precision."""
        other, kept = copy(self), self.sums.start
        other.scoring, other.entries = scoring, self.entries[:2]
        other.needs, other.units, other.is_equation = self.needs[:kept], self.units[:kept], self.is_equation[:kept]
        other._add_sums()
        return other

    def _reach(self, node: Node) -> tuple[Array, Array]:
        """The least and the most of each bundle taker's utility."""
        takers, columns, worths = self.utilities
        ends = worths * node.lows[columns], worths * node.highs[columns]
        return sums_by(takers, np.minimum(*ends), len(self.takers)), sums_by(
            takers, np.maximum(*ends), len(self.takers)
        )

    def usable(self, node: Node) -> Array:
        """The breakpoints that enclose her reach. A step above it is not earned."""
        low, high = (each[self._owners] for each in self._reach(node))
        is_below_next = np.append((self._points[1:] > low[:-1]) | (self._owners[1:] > self._owners[:-1]), True)
        if not self.scoring.is_smooth:
            return np.asarray(is_below_next & (self._points <= high), dtype=bool)
        is_above_last = np.append(True, (self._points[:-1] < high[1:]) | (self._owners[1:] > self._owners[:-1]))
        return np.asarray(is_below_next & is_above_last, dtype=bool)

    def weigh(self, multipliers: Row, node: Node) -> Weighed:
        score = self.scoring.score(multipliers[self.sums.start :])
        earned, weight = cache(score.__call__), score.weight
        slopes = [max(0, multipliers[row] // (self.units[row] * weight)) for row in range(len(self.takers))]
        needed = score.needed - sum(earned(agent, 0) for agent in self._singles)
        lows, highs = (each.tolist() for each in self._reach(node))
        for agent, slope, low, high in zip(self._like[self.takers].tolist(), slopes, lows, highs, strict=True):
            turns = (low, high, *(u for u in score.turns(agent, slope) if low < u < high))
            needed += min(slope * u - earned(agent, u) for u in turns)
        by_case = np.array([earned(agent, u) - earned(agent, 0) for agent, u in self._cases], dtype=object)
        by_taker = np.array(slopes, dtype=object)

        def gains(columns: Array) -> Array:
            return np.asarray(
                (picked(self._direct, by_case, columns) + picked(self.utilities, by_taker, columns)) * weight
            )

        listed = SparseNumbers.of(self.n, dict(zip(self.takers, slopes, strict=True))) if any(slopes) else None
        unit = weight * self.units[-1] if score.message.precision else max(0, multipliers[-1])
        weights = {0: weight} if score.message.precision or any(score.message.bonuses) or listed else {}
        return Weighed(gains, weight * needed, weights, unit, {"scores": score.message, "slopes": listed})
