"""The program and some measures in a solver, which gets only the rows and variables that turn out to matter."""

from collections.abc import Sequence
from copy import copy
from typing import Any, cast

import numpy as np

from ..model import Array, exact_array
from ..search import OutOfTimeError, Search
from .measures import Bounds, Linear, Measure, quotients
from .program import Program, distinct, ranks_within

WHOLE = 1e-6
_FEW_PAIRS = 3000  # with no more, the solver gets them all at once
_MANY_PAIRS = 120_000  # with a quarter as many that are worth something, it starts from the best of them
_MANY_VARIABLES = 65_000  # past which the interior-point method is quicker
_MANY_TIED = 20_000  # pairs, past which a tie is first tried as a reward
_STEEPNESS = 256  # how far a reward outweighs what follows it
_MOST_COST = 2**40  # that floats still tell from the next
_TIED = 1e-4
_AT_ONCE = 3  # new variables for each agent and each object


class RestrictedLP:
    """The program's variables and rows that have mattered so far. Each relaxation starts from these."""

    def __init__(self, program: Program, gains: Array) -> None:
        """`gains` say which of the named pairs are promising."""
        self.program, self.chance = program, np.random.default_rng(0)
        self.variables, self.rows = np.ones(program.width, dtype=bool), np.ones(program.height, dtype=bool)
        self.statuses: tuple[Array, Array] | None = None  # of its variables and rows at the last root
        self.rows[program.opening_rows] = program.named <= _FEW_PAIRS // 10
        if program.is_pooled or program.named <= _FEW_PAIRS:
            return
        limits = program.quota_rows[len(program.listed.terms.sizes) :]
        self.rows[limits] = (program.row_lows[limits] > 0) | (len(limits) < _FEW_PAIRS)
        self.rows[program.link_rows] = False
        listed = np.flatnonzero(gains > 0)
        self.variables[: program.named] = program.lows[: program.named] > 0
        self.variables[listed if len(listed) < _MANY_PAIRS // 4 else self.best(listed, gains[listed], 10)] = True

    def best(self, variables: Array, gains: Array, count: int) -> Array:
        """So many for each agent and each object, with ties settled by chance."""
        shuffle, chosen = self.chance.permutation(len(variables)), []
        variables = variables[shuffle][np.argsort(-gains[shuffle], kind="stable")]
        for owners in (self.program.agents[variables], self.program.objects[variables]):
            order = np.argsort(owners, kind="stable")
            chosen.append(variables[order[ranks_within(owners[order]) < count]])
        return distinct(np.concatenate(chosen))

    def without_openings(self) -> "RestrictedLP":
        """A copy for bounds that say which objects run. The rows of the openings then only slow the solver."""
        other = copy(self)
        other.variables, other.rows, other.statuses = self.variables.copy(), self.rows.copy(), None
        other.rows[self.program.opening_rows] = False
        return other

    def join_teams(self) -> None:
        """A team member's variable comes with those of her mates, and with the rows that link them."""
        program, links = self.program, self.program.link_rows
        linking = (links.start <= program.rows) & (program.rows < links.stop)
        rows, variables = program.rows[linking], program.variables[linking]
        for _ in range(2):
            self.rows[rows[self.variables[variables]]] = True
            self.variables[variables[self.rows[rows]]] = True


def _in_order(statuses: Array, numbers: Array) -> Array:
    """By the solver's numbers, with None where there is no status."""
    ordered, known = np.full(numbers.max() + 1, None), np.flatnonzero(numbers[: len(statuses)] >= 0)
    ordered[numbers[known]] = statuses[known]
    return ordered


class Relaxation:
    """It maximises the last row of the last measure."""

    def __init__(self, restricted: RestrictedLP, measures: Sequence[Measure], search: Search) -> None:
        self.restricted, self.measures, self.search = restricted, measures, search
        self.program = program = restricted.program
        self.solver = cast(Any, search.solver)
        self._gather()
        self.lows = np.concatenate([program.lows, np.zeros(self.width - program.width, dtype=np.int64)])
        self.highs = np.concatenate([program.highs, np.ones(self.width - program.width, dtype=np.int64)])
        self.point: Array = self.lows.astype(float)
        self.duals: Array = np.zeros(self.height)  # a positive one weighs its row's lower bound
        self.value = 0.0
        self.is_stale = False  # whether the objective has changed since it was solved
        # The solver's number for each variable and row, or -1.
        self.column_of, self.row_of = np.full(self.width, -1), np.full(self.height, -1)
        self.model, self.rewards = self.solver.Warm(), self._rewards()
        self._extend()
        if program.is_pooled and not self.solver.EXACT:  # the program has no idle rows, so it would only cost time
            self.model.skip_presolve()
        # The simplex method is quick on a small total, but stalls on mixes and on many variables.
        self.interior = self.model.width > _MANY_VARIABLES or self.width - program.width > _FEW_PAIRS
        if restricted.statuses and self.width == program.width and program.named > _FEW_PAIRS:
            self.interior = False
            places = zip(restricted.statuses, (self.column_of, self.row_of), strict=True)
            self.model.start_from(*(_in_order(statuses, numbers) for statuses, numbers in places))

    def keep_basis(self) -> None:
        """For the next relaxation to start from."""
        if not self.solver.EXACT and self.width == self.program.width and self.program.named > _FEW_PAIRS:
            variables, rows = (np.append(each, np.full(1, None)) for each in self.model.statuses())
            self.restricted.statuses = variables[self.column_of], rows[self.row_of[: self.program.height]]

    def _gather(self) -> None:
        program, exactly = self.program, self.solver.EXACT
        parts = [(program.rows, program.variables, program.coefficients)]
        self.row_starts, self.own_starts = [program.height], [program.width]
        for measure in self.measures:
            for rows, variables, coefficients in measure.entries:
                shift = (variables >= program.width) * (self.own_starts[-1] - program.width)
                parts.append((rows + self.row_starts[-1], variables + shift, coefficients))
            self.row_starts.append(self.row_starts[-1] + len(measure.needs))
            self.own_starts.append(self.own_starts[-1] + measure.own)
        self.height, self.width = self.row_starts[-1], self.own_starts[-1]
        units = exact_array([unit for measure in self.measures for unit in measure.units])
        self.rows, self.variables = (np.concatenate([part[side] for part in parts]) for side in (0, 1))
        self.wholes, self.units = [part[2] for part in parts], units
        scaled = [quotients(wholes, units[rows - program.height], exactly) for rows, _, wholes in parts[1:]]
        self.given = np.concatenate([program.coefficients, *scaled])  # as the solver gets them
        self.coefficients = np.asarray(self.given, dtype=float)
        needs = quotients(exact_array([need for measure in self.measures for need in measure.needs]), units, exactly)
        is_exact = [each for measure in self.measures for each in measure.is_exact]
        self.row_lows = np.concatenate([program.row_lows, needs])
        self.row_highs = np.concatenate([program.row_highs, np.where(is_exact, needs, np.inf)])
        self.costs = np.zeros(self.width, dtype=self.given.dtype)
        is_objective = self.rows == self.height - 1
        self.costs[self.variables[is_objective]] = self.given[is_objective]

    def _rewards(self) -> dict[int, float]:
        """Ties that go into the objective, each far outweighing what follows it, for as long as that keeps them met.

        As a row, a total over all agents slows every step of the solver.
        """
        *earlier, last = self.measures
        is_large = self.program.named > _MANY_TIED and not (self.solver.EXACT or self.program.listed.terms.joint)
        if not (is_large and isinstance(last, Linear) and len(earlier) <= 2 and all(each.is_tie for each in earlier)):
            return {}
        if any(each.units[0] > _MOST_COST for each in earlier):
            return {}
        rewards, greatest = {}, float(abs(self.costs).max(initial=1))
        for measure, row in reversed(list(zip(earlier, self.row_starts, strict=False))):
            rewards[row] = _STEEPNESS * greatest * measure.units[0]
            greatest = rewards[row] * abs(self.coefficients[self.rows == row]).max(initial=1)
        return rewards if greatest < _MOST_COST else {}

    def _solver_costs(self) -> Array:
        if not self.rewards:
            return self.costs
        weights = np.zeros(self.height)
        weights[list(self.rewards)] = list(self.rewards.values())
        return np.asarray(self.costs + self.profits(weights))

    def _renew_costs(self, variables: Array) -> None:
        inside = variables[self.column_of[variables] >= 0]
        self.model.set_costs(self.column_of[inside], self._solver_costs()[inside])

    def _end_rewards(self) -> bool:
        """If the point does not tie, the ties become rows."""
        if not self.rewards:
            return False
        rows = list(self.rewards)
        if (abs(self._levels()[rows] - self.row_lows[rows]) < _TIED).all():
            return False
        self.rewards = {}
        self._renew_costs(np.arange(self.width))
        return True

    def _levels(self) -> Array:
        return np.bincount(self.rows, self.point[self.variables] * self.coefficients, self.height)

    @property
    def need(self) -> float:
        """What the objective must reach."""
        return self.measures[-1].needs[-1] / self.measures[-1].units[-1]

    def drop_gains(self, variables: Array) -> None:
        """They count for nothing in the objective from now on, which must be a total."""
        dropped = (self.rows == self.height - 1) & np.isin(self.variables, variables)
        self.wholes[-1] = np.where(dropped[len(dropped) - len(self.wholes[-1]) :], 0, self.wholes[-1])
        self.given[dropped] = self.coefficients[dropped] = self.costs[variables] = 0
        self._renew_costs(variables)
        self.is_stale = True

    def _entries(self, rows: Array, variables: Array) -> tuple[Array, Array, Array]:
        """Those within the two masks, by the solver's numbers."""
        within = np.flatnonzero(rows[self.rows] & variables[self.variables])
        return self.row_of[self.rows[within]], self.column_of[self.variables[within]], self.given[within]

    def _extend(self) -> None:
        """Give the solver what the restricted LP has gained."""
        self.restricted.join_teams()
        variables, rows = np.ones(self.width, dtype=bool), np.ones(self.height, dtype=bool)
        variables[: self.program.width], rows[: self.program.height], rows[-1] = (
            self.restricted.variables,
            self.restricted.rows,
            False,
        )
        rows[list(self.rewards)] = False
        if (new := variables & (self.column_of < 0)).any():
            self.column_of[new] = self.model.width + np.arange(new.sum())
            self.model.add_variables(
                self._solver_costs()[new], self.lows[new], self.highs[new], self._entries(self.row_of >= 0, new)
            )
        if (new := rows & (self.row_of < 0)).any():
            self.row_of[new] = self.model.height + np.arange(new.sum())
            self.model.add_rows(self.row_lows[new], self.row_highs[new], self._entries(new, variables))

    def profits(self, duals: Array) -> Array:
        """What each variable gains by these multipliers. The last is the objective's."""
        return np.bincount(self.variables, duals[self.rows] * self.coefficients, self.width)

    def _of_solver(self, numbers: Array, places: Array) -> Array:
        return np.append(numbers, 0)[places]

    def _add_broken_rows(self) -> bool:
        if self.restricted.rows.all():
            return False
        height = self.program.height
        levels = self._levels()[:height]
        broken = ((levels < self.program.row_lows - WHOLE) | (levels > self.program.row_highs + WHOLE)) & (
            self.row_of[:height] < 0
        )
        self.restricted.rows |= broken
        return bool(broken.any())

    def _add_gaining_variables(self, count: int) -> bool:
        named = self.program.named
        if not len(outside := np.flatnonzero((self.column_of[:named] < 0) & (self.highs[:named] > 0))):
            return False
        profits = self.profits(np.asarray(self.duals, dtype=float))[outside]
        gains = profits > 1e-8
        self.restricted.variables[self.restricted.best(outside[gains], profits[gains], count)] = True
        if gains.any() and not self.duals[-1]:  # a ray shows one shortage of many
            self.restricted.variables[self.restricted.best(outside, np.zeros(len(outside)), count // _AT_ONCE)] = True
        return bool(gains.any())

    def _take_ray(self, search: Search) -> None:
        """Multipliers by which even the best of the solver's variables fall short, or 0."""
        ray = self._of_solver(self.model.ray(search.left()), self.row_of)
        rough, inside = np.asarray(ray, dtype=float), self.column_of >= 0
        rough[abs(rough) < 1e-9 * abs(rough).max()] = 0
        self.duals = ray * 0
        for sign in (1, -1) if rough.any() else ():
            profits, used = self.profits(sign * rough)[inside], np.flatnonzero(rough)
            most = np.where(profits > 0, self.highs[inside], self.lows[inside]).dot(profits)
            if most < np.where(sign * rough > 0, self.row_lows, self.row_highs)[used].astype(float).dot(
                sign * rough[used]
            ):
                self.duals = sign * ray * (rough != 0) / abs(ray[used]).min()

    def solve(self, search: Search | None = None, widely: bool = True) -> bool:
        """False if it seems to have no solution; the duals are then a ray. Only `widely` are better variables added."""
        search, count, self.is_stale = search or self.search, _AT_ONCE, False
        while True:
            if (is_feasible := self.model.solve(search.left(), self.interior)) is None:
                raise OutOfTimeError
            self.interior = False
            if is_feasible:
                self.point = self._of_solver(np.asarray(self.model.point(), dtype=float), self.column_of)
                self.duals = self._of_solver(self.model.duals(), self.row_of)
                self.duals[list(self.rewards)] = list(self.rewards.values())
                self.duals[-1], self.value = 1, float(self.point.dot(self.costs))
            elif widely or not self.restricted.variables.all():
                self._take_ray(search)
            has_rows = is_feasible and self._add_broken_rows()
            has_variables = (widely or not is_feasible) and self._add_gaining_variables(count)
            if not (has_rows or has_variables or (is_feasible and self._end_rewards())):
                return bool(is_feasible)
            count *= 1 if is_feasible else 2
            self._extend()

    def bound(self, bounds: Bounds) -> None:
        """Of the program's variables."""
        lows, highs = self.lows.copy(), self.highs.copy()
        lows[: self.program.width], highs[: self.program.width] = bounds
        for measure, start in zip(self.measures, self.own_starts, strict=False):
            highs[start : start + measure.own] = measure.usable(bounds) if measure.own else ()
        changed = np.flatnonzero((lows != self.lows) | (highs != self.highs))
        self.lows, self.highs = lows, highs
        if len(entering := changed[(self.column_of[changed] < 0) & (lows[changed] > 0)]):
            self.restricted.variables[entering] = True
            self._extend()
        changed = changed[self.column_of[changed] >= 0]
        self.model.bound(self.column_of[changed], lows[changed], highs[changed])

    @property
    def bounds(self) -> Bounds:
        return self.lows[: self.program.width], self.highs[: self.program.width]

    def fractional(self) -> Array:
        """The named pairs whose count is not whole."""
        counts = self.point[: self.program.named]
        return np.flatnonzero(abs(counts - counts.round()) > WHOLE)

    def half_open(self) -> Array:
        """The objects whose count is above 0, but below their opening."""
        counts = self.point[self.program.counts]
        return np.flatnonzero((counts > WHOLE) & (counts < self.program.openings - WHOLE))

    def counts(self) -> Array:
        return np.asarray(self.point[: self.program.width].round(), dtype=np.int64)

    def solve_whole(self, bounds: Bounds, start: Array | None, seconds: float) -> Array | None:
        """The best whole point that the solver finds among its variables, within these bounds and with every row."""
        program, inside = self.program, self.column_of >= 0
        lows, highs = self.lows.copy(), np.ones(self.width, dtype=np.int64)
        lows[: program.width], highs[: program.width] = bounds
        rows = np.bincount(self.rows, inside[self.variables] & (self.variables < program.named), self.height) > 0
        rows = (rows | (self.row_of >= 0)) & (np.arange(self.height) < self.height - 1)
        within = rows[self.rows] & inside[self.variables]
        entries = (np.cumsum(rows) - 1)[self.rows[within]], self.column_of[self.variables[within]], self.given[within]
        order = np.flatnonzero(inside)[np.argsort(self.column_of[inside])]
        model, openings = self.solver.Warm(), np.zeros(self.width, dtype=np.int64)
        model.add_variables(self.costs[order], lows[order], highs[order], (entries[0][:0],) * 3)
        model.add_rows(self.row_lows[rows], self.row_highs[rows], entries)
        openings[program.counts] = program.openings * (lows[program.counts] == 0) * (highs[program.counts] > 0)
        known = None if start is None else start[order[order < program.width]]
        point = model.solve_whole(order < program.width, openings[order], known, seconds)
        return (
            None
            if point is None
            else np.asarray(self._of_solver(point, self.column_of)[: program.width].round(), dtype=np.int64)
        )
