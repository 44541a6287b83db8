"""The terms as linear rows over the copies that each class gets. The mean of every lottery meets them."""

from typing import NamedTuple

import numpy as np

from ..model.constraints import Entries, joined
from ..model.numbers import Array, distinct
from ..model.pairs import Pairs
from .classes import Classes


class Polytope(NamedTuple):
    """There is a column for each of the pairs, which are of the first members."""

    pairs: Pairs
    lows: Array
    highs: Array
    entries: Entries
    row_lows: Array
    row_highs: Array

    def activities(self, point: Array) -> Array:
        rows, columns, coefficients = self.entries
        return np.bincount(rows, point[columns] * coefficients, len(self.row_lows))


def _own_factors(classes: Classes, pairs: Pairs, own: Entries, rows: Array) -> Array:
    """A row that counts a first member and not the next is her own. The members' own rows add up to one."""
    of_pair, constraints = classes.of[pairs.agents], classes.instance.terms.constraints
    keys = classes.member(of_pair, 1) * pairs.shape[1] + pairs.objects
    shared = constraints.entries(Pairs.of_keys(np.sort(keys), pairs.shape)).rows
    alone, factors = own.where(~np.isin(own.rows, shared)), np.ones(len(rows))
    factors[np.searchsorted(rows, alone.rows)] = classes.sizes[of_pair[alone.columns]]
    return factors


def polytope_of(classes: Classes, pairs: Pairs) -> Polytope:
    """No pair is forbidden. An object's least count other than none is left out."""
    terms = classes.instance.terms
    constraints, sizes, m = terms.constraints, classes.sizes[classes.of[pairs.agents]], pairs.shape[1]
    own, common = constraints.entries(pairs), constraints.count_entries
    which, positions = pairs.of_objects(common.columns)
    counting = joined([own, Entries(common.rows[which], positions, common.coefficients[which])])
    rows = distinct(counting.rows)
    lows, highs = (side * _own_factors(classes, pairs, own, rows) for side in constraints.ranges(rows))
    supplies = Entries(len(rows) + pairs.objects, np.arange(len(pairs)), np.ones(len(pairs), dtype=np.int64))
    pins, copies = terms.pinned_pairs
    pinned, (places, is_pinned) = np.zeros(len(pairs)), pins.find(pairs.agents * m + pairs.objects)
    pinned[is_pinned] = copies[places]
    return Polytope(
        pairs,
        pinned * sizes,
        terms.each[pairs.objects] * sizes.astype(float),
        joined([counting._replace(rows=np.searchsorted(rows, counting.rows)), supplies]),
        np.concatenate([lows, terms.least]),
        np.concatenate([highs, terms.most]),
    )
