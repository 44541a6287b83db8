"""The lottery with the best expected value for the worst off, then for the next, and so on."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ..certificates import FoundLottery, LotteryBound
from ..context import Search, UndecidedError
from ..model.allocation import Allocation
from ..model.constraints import Entries, joined
from ..model.numbers import Array, exact_array, smallest_integers
from ..model.pairs import Pairs, block_keys
from .classes import Classes
from .decomposition import decomposed
from .equations import rounded_probabilities, solution_near
from .levels import Levels, Stage
from .polytope import polytope_of
from .pricing import Priced, Prices, whole_numbers

_RELAXING, _DECOMPOSING, _GENERATING = 0.25, 0.7, 0.6  # parts of the time that is left
_GAIN, _USED = 1e-9, 1e-10
_PRICE_STEPS = 2**36
_REPAIRS = 20


class LeximinLottery:
    """The terms' own LP gives the best chances that there could be. Only if no lottery has them are columns priced."""

    def __init__(self, first: Allocation, search: Search, publish: Callable[[FoundLottery], None]) -> None:
        self.instance = instance = first.instance
        self.search = search
        self.publish = publish
        self.classes = classes = Classes(instance)
        firsts, sizes = classes.firsts.tolist(), classes.sizes.tolist()
        self.shares = [
            instance.units[i] / instance.terms.entitlements[i] / size for i, size in zip(firsts, sizes, strict=True)
        ]
        """What 1 of a class's summed utility adds to the level of each member."""
        reach = [max(-instance.reach[0][i], instance.reach[1][i]) * size for i, size in zip(firsts, sizes, strict=True)]
        top = max(share * most for share, most in zip(self.shares, reach, strict=True)) or 1
        self.scales = np.array([float(share / top) for share in self.shares])
        self.pool = [first]
        self.point = np.ones(1)  # the probability of each allocation of the pool
        self.stages: list[Stage] = []  # that this point meets
        self.spare: list[Stage] = []  # whose duals bound the lowest level, if no stage is finished

    def run(self) -> FoundLottery:
        self.publish(FoundLottery(self.classes.lottery(self.pool, [Fraction(1)])))
        is_met = False
        with suppress(UndecidedError):
            is_met = self._from_relaxation()
        if not is_met:
            with suppress(UndecidedError):
                self._generate(self.search.part(_GENERATING))
        return self._proved()

    def _pairs(self) -> Pairs:
        """The unlisted pairs are only those of the first allocation, where they are many or no term calls for them."""
        instance, firsts, first = self.instance, self.classes.firsts, self.pool[0].pairs
        terms = instance.terms
        needs_unlisted = terms.least.any() or len(terms.constraints.rows_with_minimum) or terms.joint
        if needs_unlisted and len(firsts) * instance.m <= self.search.thresholds.many_pairs:
            keys = block_keys(firsts, range(instance.m), instance.m)
        else:
            listed = instance.listed.pairs
            held = firsts[self.classes.of[first.agents]] * instance.m + first.objects
            keys = np.union1d(listed.keys[np.isin(listed.agents, firsts)], held)
        return Pairs.of_keys(np.setdiff1d(keys, instance.terms.barred_pairs.keys), first.shape)

    def _from_relaxation(self) -> bool:
        """Whether a lottery has the chances of the LP."""
        polytope, count = polytope_of(self.classes, pairs := self._pairs()), len(self.classes)
        of_pair = self.classes.of[pairs.agents]
        values = Entries(
            of_pair, np.arange(len(pairs)), self.instance.values_at(pairs).astype(float) * self.scales[of_pair]
        )
        levels = Levels(count, polytope.row_lows, polytope.row_highs, self.search.part(_DECOMPOSING))
        rows = polytope.entries._replace(rows=polytope.entries.rows + count)
        levels.add(polytope.lows, polytope.highs, joined([values.where(values.coefficients != 0), rows]))
        relaxing = self.search.part(_RELAXING)
        levels.fix(levels.solve())
        self.spare, levels.search = levels.stages[:1], relaxing
        with suppress(UndecidedError):
            while levels.is_open.any():
                levels.fix(levels.solve())
        parts = decomposed(self.classes, polytope, levels.point, self.search.part(_DECOMPOSING))
        if parts.is_complete:
            self.pool, self.point, self.stages = parts.allocations, np.array(parts.probabilities), levels.stages
        else:
            self.pool += parts.allocations
            self.point = np.array([max(0, 1 - sum(parts.probabilities)), *parts.probabilities])
        return parts.is_complete

    def _column(self, allocation: Allocation) -> Array:
        return np.append(self.classes.utilities(allocation).astype(float) * self.scales, 1)

    def _prices(self, weights: Sequence[Fraction]) -> Prices:
        """From a weight on each class's summed utility."""
        units = [self.instance.units[first] for first in self.classes.firsts.tolist()]
        whole = whole_numbers([weight / unit for weight, unit in zip(weights, units, strict=True)])
        return Prices([whole[each] for each in self.classes.of.tolist()])

    def _weights(self, stages: Sequence[Stage]) -> Array:
        """On the classes' summed utilities. Stages of one level share a bound."""
        weights = sum(each.duals * self.scales / (each.duals * self.scales).max() for each in stages)
        return np.asarray(weights)

    def _generate(self, search: Search) -> None:
        levels = Levels(len(self.classes), np.ones(1), np.ones(1), search)

        def add(allocations: Sequence[Allocation]) -> None:
            table = np.array(list(map(self._column, allocations))).T
            rows, columns = table.nonzero()
            entries = Entries(rows, columns, table[rows, columns])
            levels.add(np.zeros(len(allocations)), np.full(len(allocations), 2), entries)

        add(self.pool)
        while levels.is_open.any():
            stage = levels.solve()
            self.point, self.stages, self.spare = levels.point, list(levels.stages), self.spare or [stage]
            held = self.pool[int(levels.point.argmax())]
            weights = [Fraction(round(each * _PRICE_STEPS)) for each in self._weights([stage]).tolist()]
            priced = Priced(self._prices(weights), held, search)
            if stage.duals @ (self._column(priced.best) - self._column(held))[:-1] > _GAIN:
                self.pool.append(priced.best)
                add([priced.best])
            else:
                search.left()
                levels.fix(stage)
                self.stages = list(levels.stages)

    def _exact_probabilities(self, utilities: Array, floats: Array) -> list[Fraction]:
        """The unknowns are the probabilities and each stage's level, which all its classes have."""
        rows, levels = [], []
        for number, stage in enumerate(self.stages):
            needs = [1 / self.shares[each] for each in stage.fixed.tolist()]
            multiples = smallest_integers(needs)
            levels.append(float(utilities[stage.fixed[0]].astype(float) @ floats) / multiples[0])
            for each, multiple in zip(stage.fixed.tolist(), multiples, strict=True):
                rows.append([*utilities[each].tolist(), *(-multiple * (k == number) for k in range(len(self.stages)))])
        matrix = exact_array([[1] * len(floats) + [0] * len(levels), *rows], 2**30)
        solved = solution_near(matrix, np.eye(1, len(matrix), dtype=np.int64)[0], np.append(floats, levels))
        is_sound = solved is not None and min(solved[: len(floats)]) >= 0
        return solved[: len(floats)] if solved and is_sound else rounded_probabilities(floats)

    def _priced(self, stages: Sequence[Stage], outcomes: Sequence[Allocation], utilities: Array) -> Priced:
        """The outcomes must all tie by the exact weights, and so must any allocation that rounding lets pass them."""
        floats = self._weights(stages)
        used, tied = np.flatnonzero(floats), utilities
        for _ in range(_REPAIRS):
            differences = (tied[used] - tied[used][:, :1]).T
            matrix = np.vstack([np.eye(1, len(used), int(floats[used].argmax()), dtype=np.int64), differences])
            solved = solution_near(matrix, np.eye(1, len(matrix), dtype=np.int64)[0], floats[used] / floats.max())
            weights = [Fraction(0)] * len(floats)
            for each, weight in zip(used.tolist(), solved or rounded_probabilities(floats[used]), strict=True):
                weights[each] = weight
            priced = Priced(self._prices(weights), outcomes[0], self.search.part(0.7))
            gain = floats @ (self.classes.utilities(priced.best) - utilities[:, 0]).astype(float)
            if (
                not solved
                or priced.total(priced.best) == priced.total(outcomes[0])
                or gain > 1e-6 * abs(utilities).max()
            ):
                break
            tied = np.column_stack([tied, self.classes.utilities(priced.best)])
        return priced

    def _by_level(self) -> list[list[Stage]]:
        levels: list[list[Stage]] = []
        for stage in self.stages:
            if levels and stage.level - levels[-1][0].level < _GAIN:
                levels[-1].append(stage)
            else:
                levels.append([stage])
        return levels or [self.spare] * bool(self.spare)

    def _proved(self) -> FoundLottery:
        used = np.flatnonzero(self.point > _USED)
        utilities = np.array([self.classes.utilities(self.pool[each]) for each in used]).T
        probabilities = self._exact_probabilities(utilities, self.point[used])
        is_kept = np.array([each > 0 for each in probabilities])
        outcomes = [self.pool[each] for each in used[is_kept]]
        lottery = self.classes.lottery(outcomes, [each for each in probabilities if each])
        bounds: list[LotteryBound] = []
        self.publish(FoundLottery(lottery))
        with suppress(UndecidedError):
            for stages in self._by_level():
                bounds += self._priced(stages, outcomes, utilities[:, is_kept]).bound(outcomes[0])
                self.publish(FoundLottery(lottery, list(bounds)))
                if not bounds or bounds[-1].optimum.margin:  # no higher level can count as proved
                    break
            else:
                return FoundLottery(lottery, bounds, sum(len(each.fixed) for each in self.stages) == len(self.classes))
        return FoundLottery(lottery, bounds)
