"""The restricted LP: the columns and rows of a formulation that have mattered so far."""

from copy import copy

import numpy as np

from ..context import Thresholds
from ..model.numbers import Array, distinct, ranks_within
from .face import RootBound
from .formulation import Formulation

_MANY_PROMISING = 30_000  # with more promising pairs, it starts from the best of them
_FIRST_COLUMNS = 10  # for each agent and each object
_OPENING_PART = 10  # the rows of openings are many, so they are lazy from this part of `few_columns`


class RestrictedLP:
    """Each relaxation starts from these columns and rows, and from the basis of the last root."""

    def __init__(self, formulation: Formulation, promise: Array, thresholds: Thresholds) -> None:
        """`promise` says how likely each explicit pair is to be used."""
        self.formulation = formulation
        self.chance = np.random.default_rng(0)
        self.basis: tuple[Array, Array] | None = None  # the statuses of the columns and of the rows
        self.root_bounds: dict[int, RootBound] = {}  # of the objectives so far
        rows, few, explicit = formulation.rows, thresholds.few_columns, formulation.explicit
        self.has_column = np.ones(formulation.width, dtype=bool)
        self.has_row = np.ones(rows.height, dtype=bool)
        self.has_row[rows.openings] = explicit <= few // _OPENING_PART
        if explicit <= few:
            return
        limits = np.array(rows.constraints, dtype=np.int64)
        limits = limits[rows.places[limits] >= len(formulation.terms.sizes)]
        self.has_row[limits] = (rows.lows[limits] > 0) | (len(limits) < few)
        self.has_row[rows.links.rows] = False
        promising = np.flatnonzero(promise > 0)
        if len(promising) > _MANY_PROMISING and not formulation.aggregation:
            promising = self.best(promising, promise[promising], _FIRST_COLUMNS)
        self.has_column[:explicit] = formulation.root.lows[:explicit] > 0
        self.has_column[promising] = True

    def best(self, columns: Array, gains: Array, count: int) -> Array:
        """So many for each agent and each object, with ties settled by chance."""
        shuffle, chosen, pairs = self.chance.permutation(len(columns)), [], self.formulation.pairs
        columns = columns[shuffle][np.argsort(-gains[shuffle], kind="stable")]
        for owners in (pairs.agents[columns], pairs.objects[columns]):
            order = np.argsort(owners, kind="stable")
            chosen.append(columns[order[ranks_within(owners[order]) < count]])
        return distinct(np.concatenate(chosen))

    def without_openings(self) -> "RestrictedLP":
        """A copy for bounds that say which objects run. The rows of the openings then only slow the solver."""
        other = copy(self)
        other.has_column, other.has_row, other.basis = self.has_column.copy(), self.has_row.copy(), None
        other.has_row[self.formulation.rows.openings] = False
        return other

    def follow_links(self) -> None:
        """A linked column comes with the rows that link it, and with their other columns."""
        if not self.formulation.terms.joint:
            return
        rows, columns, _ = self.formulation.rows.links
        for _ in range(2):  # from a member to the first of her team, and from there to the others
            self.has_row[rows[self.has_column[columns]]] = True
            self.has_column[columns[self.has_row[rows]]] = True
