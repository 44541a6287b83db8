"""The terms as columns and linear rows. Every search works on this one form.

The columns are x(i, k) for each explicit pair, the count c(k) of each object, and any aggregated columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..context import Thresholds
from ..model.allocation import Allocation
from ..model.computed import ComputedValues
from ..model.constraints import Entries, joined
from ..model.instance import Instance
from ..model.numbers import Array, distinct, integers, sums_by
from ..model.pairs import Pairs
from ..model.terms import Terms
from .aggregation import Aggregation, Explicit


@dataclass(eq=False)
class Node:
    """Bounds on the columns, and where the pricing of its parent ended."""

    lows: Array
    highs: Array
    warm_start: Any = None
    depth: int = 0

    def child(self) -> "Node":
        """With bounds of its own, which may still be changed."""
        return Node(self.lows.copy(), self.highs.copy(), self.warm_start, self.depth + 1)


def is_sparse(terms: Terms, valued: Sequence[Instance], thresholds: Thresholds) -> bool:
    """Whether so many pairs are unlisted that they are worth aggregating."""
    n, m = terms.shape
    # Openings call for many nodes and rule out pricing, so there the columns that are saved count from far fewer.
    # But an aggregated column cannot tell whether a wish is met.
    is_early = terms.openings and not terms.wishes
    many = min(thresholds.many_pairs, thresholds.few_columns) if is_early else thresholds.many_pairs
    if n * m <= many or terms.cash:
        return False
    return max(each.listed_count for each in valued) <= n * m * thresholds.listed_part


class Formulation:
    def __init__(self, terms: Terms, aggregation: Aggregation | None = None) -> None:
        self.terms = terms
        self.n, self.m = terms.shape
        self.aggregation = aggregation if aggregation and len(aggregation.takes) else None
        self.pairs = aggregation.pairs if aggregation else self._allowed_pairs()
        self.explicit = len(self.pairs)
        self.counts = self.explicit + np.arange(self.m)
        takes, gifts = (len(aggregation.takes), len(aggregation.gifts)) if self.aggregation and aggregation else (0, 0)
        self.takes = self.explicit + self.m + np.arange(takes)
        self.gifts = self.explicit + self.m + takes + np.arange(gifts)
        self.width = self.explicit + self.m + takes + gifts

    @classmethod
    def of(cls, valued: Sequence[Instance], thresholds: Thresholds, explicit: Explicit) -> "Formulation":
        """In which every pair that one of the instances lists is explicit."""
        terms = valued[0].terms
        if is_sparse(terms, valued, thresholds):
            return cls(terms, Aggregation(terms, valued, explicit, thresholds))
        return cls(terms)

    def _allowed_pairs(self) -> Pairs:
        keys = np.arange(self.n * self.m)
        if self.terms.forbidden:
            keys = np.delete(keys, self.terms.barred_pairs.keys)
        return Pairs.of_keys(keys, self.terms.shape)

    @cached_property
    def root(self) -> Node:
        """No object may be impossible."""
        terms, (pins, copies) = self.terms, self.terms.pinned_pairs
        lows, highs = np.zeros((2, self.width), dtype=np.int64)
        lows[self.pairs.find(pins.keys)[0]] = copies
        highs[: self.explicit] = terms.each[self.pairs.objects]
        lows[self.counts], highs[self.counts] = terms.least, terms.most
        if self.aggregation:
            # An agent's size is a row, whose dual the checker needs, so the bound of a take must not be reached.
            most = [terms.copies if size.high is None else size.high + 1 for size in terms.sizes] or [
                terms.copies
            ] * self.n
            highs[self.takes] = integers(most)[self.aggregation.takes.agents]
            highs[self.gifts] = terms.most[self.aggregation.gifts.objects]
        root = Node(lows, highs)
        if not (terms.one_of_each and self.n > 1):
            self.tighten(root, slice(self.explicit))
        return root

    def tighten(self, node: Node, columns: Array | slice) -> bool:
        """Narrow all pairs of some objects by their supplies, exactly as the checker does. False if none is left."""
        objects, lows, highs = self.pairs.objects[columns], node.lows[columns], node.highs[columns]
        spare = (self.terms.most - sums_by(objects, lows, self.m))[objects]
        surplus = (sums_by(objects, highs, self.m) - self.terms.least)[objects]
        if self.aggregation:  # the unlisted pairs alone could meet the minimum
            surplus = np.where(self.aggregation.is_giver[objects], highs, surplus)
        node.lows[columns], node.highs[columns] = np.maximum(lows, highs - surplus), np.minimum(highs, lows + spare)
        return bool(min(spare.min(initial=0), surplus.min(initial=0)) >= 0)

    def is_settled(self, node: Node) -> bool:
        return not self.aggregation and np.array_equal(node.lows[: self.explicit], node.highs[: self.explicit])

    @cached_property
    def agents(self) -> Array:
        """The agent of each column, where it has one."""
        takers = self.aggregation.takes.agents if self.aggregation else integers([])
        return np.concatenate([self.pairs.agents, np.zeros(self.m, dtype=np.int64), takers])

    def own_columns(self, objects: int) -> Array:
        """Those that stand for an agent's copies of the first so many objects."""
        return np.concatenate([np.flatnonzero(self.pairs.objects < objects), self.takes])

    def tables(self, node: Node) -> tuple[Array, Array]:
        """The least and the most copies for every agent and object. Nothing may be aggregated."""
        return self.pairs.table(node.lows), self.pairs.table(node.highs)

    def values(self, instance: Instance) -> tuple[Array, Array]:
        """The columns that are worth something by these values, and their worth. An aggregated take has the most."""
        if isinstance(instance, ComputedValues):
            values = np.concatenate([instance.values_at(self.pairs), np.full(len(self.takes), instance.unlisted_top)])
            return np.concatenate([np.arange(self.explicit), self.takes])[values != 0], values[values != 0]
        pairs, values = instance.listed
        columns, is_allowed = self.pairs.find(pairs.keys)
        return columns, values[is_allowed]

    def point_of(self, allocation: Allocation) -> Array:
        """Its explicit pairs and its counts."""
        point = np.zeros(self.width, dtype=np.int64)
        columns, is_explicit = self.pairs.find(allocation.pairs.keys)
        point[columns] = allocation.copies[is_explicit]
        point[self.counts] = allocation.given
        return point

    def point_of_table(self, table: Array) -> Array:
        return np.concatenate([table[self.pairs.agents, self.pairs.objects], table.sum(axis=0)])

    def allocation_at(self, point: Array, instance: Instance) -> Allocation:
        """What the explicit pairs of an integer point give."""
        used = np.flatnonzero(point[: self.explicit])
        return Allocation(instance, self.pairs.where(used), point[used])

    def binding_rows(self, span: range) -> tuple[Entries, Array, Array, Array]:
        """The entries, places, lows and highs of some of `Terms.all_rows`, without what the columns' bounds meet."""
        constraints = self.terms.all_rows
        of_counts = constraints.count_entries
        parts = [constraints.entries(self.pairs), of_counts._replace(columns=self.counts[of_counts.columns])]
        if self.aggregation:
            aggregated = self.aggregation.entries()
            parts.append(aggregated._replace(columns=aggregated.columns + self.takes[0]))
        entries = joined(parts)
        places = distinct(np.concatenate([entries.rows, constraints.rows_with_minimum]))
        lows, highs = constraints.ranges(places)
        rows = np.searchsorted(places, entries.rows)
        reach = entries.coefficients * self.root.highs[entries.columns].astype(float)
        lows = np.where(np.bincount(rows, np.minimum(reach, 0), len(places)) < lows, lows, -np.inf)
        highs = np.where(np.bincount(rows, np.maximum(reach, 0), len(places)) > highs, highs, np.inf)
        can_bind = (np.isfinite(lows) | np.isfinite(highs)) & (places >= span.start) & (places < span.stop)
        return entries.where(can_bind[rows]), places[can_bind], lows[can_bind], highs[can_bind]

    @cached_property
    def rows(self) -> "Rows":
        """Made only for a search that needs an LP."""
        return Rows(self)

    @cached_property
    def is_linked(self) -> Array:
        """For each agent, whether an equation ties her copies to another's."""
        is_linked = np.zeros(self.n, dtype=bool)
        if self.terms.joint:
            is_linked[self.pairs.agents[self.rows.links.columns]] = True
        return is_linked


class Rows:
    """`places` are the numbers that a certificate gives the rows of the constraints and of the openings."""

    def __init__(self, formulation: Formulation) -> None:
        self._formulation = formulation
        self._entries: list[Entries] = []
        self._bounds: list[tuple[Array, Array, Array]] = []
        self.height = 0
        self.supplies = self._add_supplies()
        self.balances = self._add_balances()
        self.constraints = self._add_constraints()
        self.openings = self._add_openings()
        self.entries = joined(self._entries)
        self.places, self.lows, self.highs = map(np.concatenate, zip(*self._bounds, strict=True))
        del self._entries, self._bounds

    def _add(self, parts: Sequence[tuple[Any, Any, Any]], places: Array, lows: Any, highs: Any) -> range:
        """The parts have places, columns and coefficients."""
        entries = joined(Entries(*np.broadcast_arrays(*map(integers, part))) for part in parts)
        self._entries.append(entries._replace(rows=self.height + np.searchsorted(places, entries.rows)))
        self._bounds.append((places, np.full(len(places), lows, dtype=float), np.full(len(places), highs, dtype=float)))
        self.height += len(places)
        return range(self.height - len(places), self.height)

    def _add_supplies(self) -> range:
        """Σ x(i, k) + Σ y(g, k) = c(k)."""
        formulation, objects = self._formulation, np.arange(self._formulation.m)
        parts = [(formulation.pairs.objects, np.arange(formulation.explicit), 1), (objects, formulation.counts, -1)]
        if formulation.aggregation:
            parts.append((formulation.aggregation.gifts.objects, formulation.gifts, 1))
        return self._add(parts, objects, 0, 0)

    def _add_balances(self) -> range:
        formulation, aggregation = self._formulation, self._formulation.aggregation
        if not aggregation:
            return range(self.height, self.height)
        of_takes, of_gifts = map(aggregation.classes_of, (aggregation.takes, aggregation.gifts))
        parts = [(of_takes, formulation.takes, 1), (of_gifts, formulation.gifts, -1)]
        return self._add(parts, distinct(of_takes), 0, 0)

    def _add_constraints(self) -> range:
        formulation, constraints = self._formulation, self._formulation.terms.constraints
        if not constraints.height:
            return range(self.height, self.height)
        entries, places, lows, highs = formulation.binding_rows(range(constraints.height))
        return self._add([entries], places, lows, highs)

    def _add_openings(self) -> range:
        """Whoever has a copy brings the object's count to its opening: each(k)·c(k) ≥ opening(k)·x(i, k)."""
        formulation, terms = self._formulation, self._formulation.terms
        if not terms.openings:
            return range(self.height, self.height)
        columns = np.flatnonzero(terms.opening_counts[formulation.pairs.objects])
        keys, objects = formulation.pairs.keys[columns], formulation.pairs.objects[columns]
        parts = [
            (keys, formulation.counts[objects], terms.each[objects]),
            (keys, columns, -terms.opening_counts[objects]),
        ]
        return self._add(parts, keys, 0, np.inf)

    @cached_property
    def links(self) -> Entries:
        """Of the constraints that have a negative coefficient and a maximum. A proportion has only a minimum."""
        entries = self.entries
        is_link = np.zeros(self.height, dtype=bool)
        is_link[entries.rows[entries.coefficients < 0]] = True
        is_link &= np.isfinite(self.highs)
        is_link[: self.constraints.start] = is_link[self.constraints.stop :] = False
        return entries.where(is_link[entries.rows])
