"""Goals and requirements as more rows of the program, and their duals as the cuts of a certificate."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..certificates import Cut, Scores, SparseNumbers
from ..model import Array, exact_array
from ..proof.scoring import Score
from .model import Listed
from .program import Program

Bounds = tuple[Array, Array]


class Weighed(NamedTuple):
    """A measure's part in a dual bound: what its variables gain, and what they must gain together."""

    gains: Callable[[Array], Array]  # of these of the program's variables
    needed: int
    cut: Cut | None = None
    unit: int = 1  # what 1 of the last row is in this dual bound


def _nothing(variables: Array) -> Array:
    return np.zeros(len(variables), dtype=object)


def _spread(program: Program, variables: Array, numbers: Array) -> Array:
    """A number for each of the program's variables."""
    spread = np.zeros(program.width, dtype=numbers.dtype)
    spread[variables] = numbers
    return spread


class Measure:
    """Rows over the program's variables and some of its own, which follow them and lie from 0 to 1.

    A row's whole coefficients and bounds are divided by its unit for the solver. The last row of the goal to beat is
    the objective. `condition` is its number in a certificate.
    """

    condition: int
    own = 0
    is_rough = False  # whether its cuts round logarithms
    is_tie = False  # whether it is a total that is already as great as it can be

    def __init__(self) -> None:
        self.entries: list[tuple[Array, Array, Array]] = []
        self.needs: list[int] = []
        self.units: list[int] = []
        self.is_exact: list[bool] = []  # whether a row must equal its need

    def _add(
        self,
        rows: Any,
        variables: Array,
        coefficients: Any,
        needs: Sequence[int],
        units: Sequence[int],
        is_exact: bool = False,
    ) -> None:
        rows = np.broadcast_to(rows, len(variables)) + len(self.needs)
        self.entries.append((rows, variables, np.broadcast_to(coefficients, len(variables))))
        self.needs += needs
        self.units += units
        self.is_exact += [is_exact] * len(needs)

    def scale(self, bits: int) -> int:
        """What the multiplier of its last row must be a multiple of."""
        return self.units[-1] if self.units else 1

    def usable(self, bounds: Bounds) -> Array:
        """Which of its own variables may be above 0 within these bounds of the program's."""
        return np.ones(self.own, dtype=bool)

    def weigh(self, multipliers: Sequence[int], bounds: Bounds, bits: int) -> Weighed:
        """The multipliers are those of its rows as the solver has them. Logarithms get so many bits."""
        raise NotImplementedError


class Linear(Measure):
    """The utilities times the factors add up to at least a number."""

    def __init__(self, program: Program, listed: Listed, factors: Sequence[int], needed: int, condition: int) -> None:
        super().__init__()
        variables, values = program.values(listed)
        gains = exact_array(factors, int(abs(values).max(initial=1)))[program.agents[variables]] * values
        # The objective keeps more digits than a row, whose tolerance is absolute.
        unit = max(1, int(abs(gains).max(initial=0)) >> (10 if condition else 20))
        self._add(0, variables, gains, [needed], [unit])
        self.gains, self.condition = _spread(program, variables, gains), condition

    def weigh(self, multipliers: Sequence[int], bounds: Bounds, bits: int) -> Weighed:
        weight = max(0, multipliers[0] // self.units[0])
        cut = Cut(self.condition, weight) if weight else None
        return Weighed(
            lambda variables: self.gains[variables].astype(object) * weight, weight * self.needs[0], cut, weight
        )


class Floors(Measure):
    """Nobody's utility falls below her floor. The certificate has these slopes among its multipliers."""

    condition = -1

    def __init__(self, program: Program, floors: Sequence[int], listed: Listed) -> None:
        super().__init__()
        variables, values = program.values(listed)
        units = [max([1, *(abs(value) >> 10 for value in row.values())]) for row in listed.rows]
        self._add(program.agents[variables], variables, values, floors, units)
        self.values, self.agents = (
            _spread(program, variables, values),
            _spread(program, variables, program.agents[variables]),
        )

    def weigh(self, multipliers: Sequence[int], bounds: Bounds, bits: int) -> Weighed:
        slopes = np.array([max(0, y // unit) for y, unit in zip(multipliers, self.units, strict=True)], dtype=object)
        cut = Cut(-1, 1, slopes=_sparse(slopes.tolist()))
        return Weighed(
            lambda variables: slopes[self.agents[variables]] * self.values[variables], slopes.dot(self.needs), cut
        )


def _sparse(numbers: Sequence[int]) -> SparseNumbers:
    return SparseNumbers(len(numbers), {place: number for place, number in enumerate(numbers) if number})


def _flat(lists: Sequence[Sequence[int]]) -> tuple[Array, Array]:
    """Which list each entry is from, and the entries."""
    owners = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    return owners, exact_array([entry for each in lists for entry in each], 1 << 10)


def around(centre: int, low: int, high: int, most: int) -> list[int]:
    """All from `low` to `high` if they are few, and otherwise ever further apart away from the centre."""
    if high - low <= most:
        return list(range(low, high + 1))
    growth = (high - low) ** (2 / most)
    offsets = {0, *(round(growth**power) for power in range(most // 2))}
    return sorted({low, high, *(u for offset in offsets for u in (centre - offset, centre + offset) if low < u < high)})


class Evenness(Measure):
    """The squares of the counts add up to no more than a number. Each count is a mix of some whole points."""

    def __init__(self, program: Program, counts: Sequence[int], most: int, condition: int) -> None:
        super().__init__()
        self.program, self.condition, m = program, condition, len(counts)
        tops = program.listed.terms.most.tolist()
        owners, points = _flat([around(count, -1, top + 1, 60) for count, top in zip(counts, tops, strict=False)])
        self.own, mixes = len(points), program.width + np.arange(len(points))
        variables = np.concatenate([program.counts[:m], mixes])
        self._add(
            np.concatenate([np.arange(m), owners]),
            variables,
            np.concatenate([np.ones(m, dtype=np.int64), -points]),
            [0] * m,
            [1] * m,
            True,
        )
        self._add(owners, mixes, 1, [1] * m, [1] * m, True)
        self._add(0, mixes, -(points.astype(object) ** 2), [-most], [1])

    def weigh(self, multipliers: Sequence[int], bounds: Bounds, bits: int) -> Weighed:
        if (weight := multipliers[-1]) <= 0:
            return Weighed(_nothing, 0)
        slopes = [-y for y in multipliers[: len(multipliers) // 2]]
        nearest = [(slope + weight) // (2 * weight) for slope in slopes]
        needed = weight * self.needs[-1] + sum(
            (weight * c - slope) * c for c, slope in zip(nearest, slopes, strict=True)
        )
        gains = _spread(self.program, self.program.counts[: len(slopes)], -np.array(slopes, dtype=object))
        return Weighed(gains.__getitem__, needed, Cut(self.condition, weight, slopes=_sparse(slopes)), weight)


class Features:
    """Functions of an agent's utility whose sums are bounded, and the score that weighs them."""

    needs: list[int]
    units: list[int]
    kinds: Sequence[object]  # agents of one kind have the same features
    is_smooth = False  # or else they are steps

    def of(self, agent: int, utility: int) -> Sequence[int]:
        raise NotImplementedError

    def points(self, agent: int, low: int, high: int) -> list[int]:
        """Utilities that trace them over a range."""
        raise NotImplementedError

    def scale(self, bits: int) -> int:
        return 1

    def tangent(self, factors: Sequence[int], total: float) -> tuple[list[float], float]:
        """Multipliers of the sums, and the slope of their score in the utility times its factor, at the mean."""
        raise NotImplementedError

    def score(self, multipliers: Sequence[int], bits: int) -> tuple[int, Score, Scores]:
        """The weight of a cut, its score, and that as the certificate has it."""
        raise NotImplementedError


class Scored(Measure):
    """Sums of features. Whoever takes one object has those of its value; anybody else a mix of those at some points."""

    def __init__(self, program: Program, listed: Listed, features: Features, condition: int) -> None:
        super().__init__()
        self.program, self.listed, self.features, self.condition = program, listed, features, condition
        self.is_rough = features.is_smooth
        first = {kind: agent for agent, kind in enumerate(features.kinds)}
        self.alike = np.array([first[kind] for kind in features.kinds])
        self.mixers = [agent for agent, row in enumerate(listed.rows) if row and not listed.terms.takes_one(agent)]
        self.singles = np.delete(np.arange(listed.n), self.mixers)
        variables, values = program.values(listed)
        mixes = np.isin(program.agents[variables], self.mixers)
        self.mixed, self.mixed_values = variables[mixes], values[mixes]
        self.mixed_by = np.searchsorted(self.mixers, program.agents[self.mixed])
        # Pairs of like agents and the same value are one case.
        cases: dict[tuple[int, int], int] = {}
        pairs = zip(self.alike[program.agents[variables[~mixes]]].tolist(), values[~mixes].tolist(), strict=True)
        self.direct, self.case_of = (
            variables[~mixes],
            np.array([cases.setdefault(pair, len(cases)) for pair in pairs], dtype=np.int64),
        )
        self.cases = list(cases)
        self._add_mixes()
        self._add_sums()

    def _add_mixes(self) -> None:
        low, high = self.listed.reach
        self.owners, self.points = _flat(
            [self.features.points(agent, low[agent], high[agent]) for agent in self.mixers]
        )
        self.own, count = len(self.points), len(self.mixers)
        self.mixes = self.program.width + np.arange(self.own)
        units = [max(1, max(high[agent], -low[agent]) >> 8) for agent in self.mixers]
        rows, variables = np.concatenate([self.mixed_by, self.owners]), np.concatenate([self.mixed, self.mixes])
        self._add(rows, variables, np.concatenate([self.mixed_values, -self.points]), [0] * count, units)
        self._add(self.owners, self.mixes, 1, [1] * count, [1] * count, True)

    def _add_sums(self) -> None:
        features, of = self.features, cache(self.features.of)

        def table(pairs: Any) -> Array:
            return np.array([of(*pair) for pair in pairs], dtype=object).reshape(-1, len(features.needs))

        direct = table(self.cases) - table((agent, 0) for agent, _ in self.cases)
        mixed = table(zip(self.alike[self.mixers][self.owners].tolist(), self.points.tolist(), strict=True))
        idle = table((agent, 0) for agent in self.alike[self.singles].tolist()).sum(axis=0)
        variables = np.concatenate([self.direct, self.mixes])
        for place, (need, unit) in enumerate(zip(features.needs, features.units, strict=True)):
            coefficients = np.concatenate([exact_array(direct[:, place])[self.case_of], exact_array(mixed[:, place])])
            used = np.flatnonzero(coefficients)
            self._add(0, variables[used], coefficients[used], [need - idle[place]], [unit])

    def scale(self, bits: int) -> int:
        return self.features.scale(bits)

    def renew(self, features: Features) -> None:
        """The same features, of which the last must add up to more."""
        self.needs[-1] += features.needs[-1] - self.features.needs[-1]
        self.features = features

    def _reach(self, bounds: Bounds) -> tuple[Array, Array]:
        """The least and the most of each mixer's utility."""
        ends = [self.mixed_values.astype(object) * each[self.mixed] for each in bounds]
        low, high = np.zeros((2, len(self.mixers)), dtype=object)
        np.add.at(low, self.mixed_by, np.minimum(*ends))
        np.add.at(high, self.mixed_by, np.maximum(*ends))
        return low, high

    def usable(self, bounds: Bounds) -> Array:
        """The points that enclose her reach. A step above it is not earned."""
        low, high = (each[self.owners] for each in self._reach(bounds))
        is_first, is_last = np.diff(self.owners, prepend=-1) > 0, np.diff(self.owners, append=-1) != 0
        is_below = (np.roll(self.points, 1) < high) | is_first if self.features.is_smooth else self.points <= high
        return np.asarray(((np.roll(self.points, -1) > low) | is_last) & is_below, dtype=bool)

    def weigh(self, multipliers: Sequence[int], bounds: Bounds, bits: int) -> Weighed:
        weight, score, message = self.features.score(multipliers[2 * len(self.mixers) :], bits)
        earned = cache(score.__call__)
        slopes = [
            max(0, y // (unit * weight)) for y, unit, _ in zip(multipliers, self.units, self.mixers, strict=False)
        ]
        needed = score.needed - sum(earned(agent, 0) for agent in self.alike[self.singles].tolist())
        for agent, slope, low, high in zip(self.alike[self.mixers].tolist(), slopes, *self._reach(bounds), strict=True):
            turns = (low, high, *(u for u in score.turns(agent, slope) if low < u < high))
            needed += min(slope * u - earned(agent, u) for u in turns)
        gains = np.zeros(self.program.width, dtype=object)
        gains[self.direct] = np.array([earned(agent, u) - earned(agent, 0) for agent, u in self.cases], dtype=object)[
            self.case_of
        ]
        gains[self.mixed] = np.array(slopes, dtype=object)[self.mixed_by] * self.mixed_values
        listed = {agent: slope for agent, slope in zip(self.mixers, slopes, strict=True) if slope}
        cut = Cut(self.condition, weight, message, SparseNumbers(self.listed.n, listed) if listed else None)
        unit = weight * self.scale(bits) if self.is_rough else multipliers[-1]
        return Weighed(lambda variables: gains[variables] * weight, weight * needed, cut, unit)


def quotients(numbers: Array, units: Array, exactly: bool) -> Array:
    """As fractions, or as floats."""
    if exactly:
        return np.array(list(map(Fraction, numbers.tolist(), units.tolist())), dtype=object)
    return np.asarray(numbers / units, dtype=float)
