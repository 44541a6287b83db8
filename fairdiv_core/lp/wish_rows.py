"""The rows of a total less the cost of the missed wishes.

Each side of a soft limit has a column for its excess. A wish for friends has a column for its miss, and one for each
object, for her copies beyond those of her friends:

    excess ≥ low - sum        excess ≥ sum - high
    alone(i, k) ≥ x(i, k) - Σ x(friend, k)        miss(i) ≥ 1 - Σ x(i, k) + Σ alone(i, k)
"""

import numpy as np

from ..certificates import SparseNumbers
from ..model.constraints import Entries, joined
from ..model.numbers import Array, Row, exact_array, integers, look_up, magnitude
from ..model.wishes import Wishes
from .formulation import Formulation, Node
from .side_rows import SideRows, Weighed, no_gains, picked, row_units


class WishRows(SideRows):
    """Row r has the auxiliary column r. The rows are the excesses, the misses, those of being alone, and the total."""

    def __init__(
        self, formulation: Formulation, wishes: Wishes, total: Entries, prices: Row, needed: int, is_objective: bool
    ) -> None:
        super().__init__()
        self.formulation, self.wishes = formulation, wishes
        self._tops: list[Array] = []
        self._add_excesses()
        self._add_friends()
        self.auxiliary = len(self.needs)
        kinds = np.concatenate([wishes.limits_of(self._places), np.full(len(wishes.wishers), len(prices) - 1)])
        self._prices = exact_array(prices)[integers(kinds)]
        costs = Entries(np.zeros_like(kinds), formulation.width + np.arange(len(kinds)), -self._prices)
        entries = joined([total, costs])
        self._add(entries, [needed], row_units(exact_array([magnitude(entries.coefficients)]), is_objective))
        self._all = joined(self.entries)

    def _add_with_columns(self, entries: Entries, needs: Array, tops: Array) -> None:
        """A top is never reached, so that the duals are those of the rows alone."""
        rows = np.arange(len(needs))
        own = Entries(rows, self.formulation.width + len(self.needs) + rows, np.ones_like(rows))
        self._add(joined([entries, own]), needs.tolist(), [1] * len(needs))
        self._tops.append(tops)

    def _add_excesses(self) -> None:
        terms, places, signs = self.formulation.terms, [], []
        span = range(terms.constraints.height, terms.all_rows.height)
        entries, rows, lows, highs = self.formulation.binding_rows(span)
        for sign, sides in ((1, lows), (-1, highs)):
            own = rows[np.isfinite(sides)]
            positions, is_own = look_up(own, entries.rows)
            part = Entries(positions, entries.columns[is_own], sign * entries.coefficients[is_own])
            needs = sign * sides[np.isfinite(sides)].astype(np.int64)
            reach = np.minimum(part.coefficients, 0) * self.formulation.root.highs[part.columns].astype(float)
            tops = np.minimum(needs - np.bincount(positions, reach, len(own)), 2**61)
            self._add_with_columns(part, needs, tops.astype(np.int64) + 1)
            places.append(own - span.start)
            signs.append(np.full(len(own), sign))
        self._places, self._signs = np.concatenate(places), np.concatenate(signs)

    def _add_friends(self) -> None:
        """Where a friend's pair is aggregated, there is no row of being alone. That only makes the wish easier."""
        formulation, wishers = self.formulation, self.wishes.wishers
        positions, keys = self.wishes.beside(formulation.pairs)
        friends, is_explicit = formulation.pairs.find(keys)
        is_hidden = ~is_explicit & ~formulation.terms.barred_pairs.find(keys)[1]
        self._alone = np.setdiff1d(positions, positions[is_hidden])
        self._wisher = np.searchsorted(wishers, formulation.pairs.agents[self._alone])
        rows, first = np.arange(len(self._alone)), len(self.needs) + len(wishers)
        self.lazy_rows, self.lazy_columns = first + rows, first + rows

        columns = formulation.own_columns(self.wishes.objects)
        owners, is_wishing = look_up(wishers, formulation.agents[columns])
        held = Entries(owners, columns[is_wishing], np.ones_like(owners))
        alone = Entries(self._wisher, formulation.width + first + rows, -np.ones_like(rows))
        self._add_with_columns(joined([held, alone]), np.ones_like(wishers), np.full(len(wishers), 2))

        beside, has_row = look_up(self._alone, positions[is_explicit])
        parts = [
            Entries(rows, self._alone, -np.ones_like(rows)),
            Entries(beside, friends[has_row], np.ones_like(beside)),
        ]
        self._add_with_columns(joined(parts), np.zeros_like(rows), formulation.root.highs[self._alone] + 1)

    @property
    def sums(self) -> range:
        return range(len(self.needs) - 1, len(self.needs))

    @property
    def tops(self) -> Array:
        return np.concatenate(self._tops)

    def usable(self, node: Node) -> Array:
        tops = self.tops
        tops[self.lazy_columns] *= node.highs[self._alone] > 0
        return tops

    def weigh(self, multipliers: Row, node: Node) -> Weighed:
        """Each multiplier is cut down to where its auxiliary column gains nothing."""
        if (weight := multipliers[-1] // self.units[-1]) <= 0:
            return Weighed(no_gains, 0, {})
        (n, m), wishers, sides = self.formulation.terms.shape, self.wishes.wishers, len(self._places)
        weights = np.maximum(np.array([*multipliers[:-1], weight], dtype=object), 0)
        priced = slice(len(self._prices))
        weights[priced] = np.minimum(weights[priced], weight * self._prices.astype(object))
        misses = weights[sides : priced.stop]
        weights[self.lazy_rows] = np.minimum(weights[self.lazy_rows], misses[self._wisher])

        excesses = dict[int, int]()
        for row in np.flatnonzero(weights[:sides]).tolist():
            place = int(self._places[row])
            excesses[place] = excesses.get(place, 0) + int(self._signs[row]) * weights[row]
        used = np.flatnonzero(weights[self.lazy_rows])
        companions = zip(
            self.formulation.pairs.keys[self._alone[used]].tolist(), weights[self.lazy_rows[used]], strict=True
        )
        lists = {
            "excesses": SparseNumbers.of(self.wishes.limits.height, excesses),
            "misses": SparseNumbers.of(n, dict(zip(wishers.tolist(), misses, strict=True))),
            "companions": SparseNumbers.of(n * m, dict(companions)),
        }
        needed = sum(weights[row] * self.needs[row] for row in np.flatnonzero(weights).tolist())
        details = {name: numbers for name, numbers in lists.items() if numbers.listed}
        return Weighed(lambda columns: picked(self._all, weights, columns), needed, {0: weight}, weight, details)
