"""Aggregated columns for the unlisted pairs of a large instance, which are all worth 0.

Agents whom the rows treat alike form a class g, and such objects a class h. Agent i takes d(i, h) unlisted copies from
class h, and object k gives y(g, k) unlisted copies to class g. For each g and h, Σ d(i, h) = Σ y(g, k).

That forgets who may have what, so it is a relaxation, and its duals bound the unlisted pairs too. If a solution cannot
be split into real pairs, the agents and objects at fault get explicit columns.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..context import Thresholds, TooLargeError
from ..model.constraints import Entries, joined
from ..model.instance import Instance
from ..model.numbers import Array, distinct, integers
from ..model.pairs import Pairs, block_keys
from ..model.terms import Terms

MAX_COLUMNS = 5_000_000
_MAX_CLASSES = 12  # each class of objects costs a column for every agent, and each class of agents one for every object
_SPARE_PART = 8  # where the objects are few, an agent is aggregated if one in so many is unlisted


@dataclass(frozen=True)
class Explicit:
    """Agents and objects all of whose pairs have columns of their own."""

    agents: frozenset[int] = frozenset()
    objects: frozenset[int] = frozenset()

    def __or__(self, other: "Explicit") -> "Explicit":
        return Explicit(self.agents | other.agents, self.objects | other.objects)


def all_pairs(agents: Sequence[int] | Array, objects: Sequence[int] | Array, m: int) -> Array:
    if len(agents) * len(objects) > MAX_COLUMNS:
        raise TooLargeError
    return block_keys(agents, objects, m)


class _Classes:
    """A partition of the agents or of the objects, which rows refine, and the rows that it is fine enough for."""

    def __init__(self, count: int) -> None:
        self.labels = np.zeros(count, dtype=np.int64)
        self.spans: list[tuple[int, int]] = []
        self._known: dict[bytes, bool] = {}

    def refine(self, labels: Array, rows: range) -> bool:
        """False if that would make too many classes."""
        key = labels.tobytes()
        if key not in self._known:
            kinds, finer = np.unique(labels * _MAX_CLASSES + self.labels, return_inverse=True)
            self._known[key] = len(kinds) <= _MAX_CLASSES
            if self._known[key]:
                self.labels = finer
        if self._known[key]:
            self.spans.append((rows.start, rows.stop))
        return self._known[key]

    def covers(self, rows: Array) -> Array:
        return np.asarray(np.searchsorted(integers(self.spans).ravel(), rows, side="right") % 2 == 1)

    def representatives(self, members: Array) -> Array:
        """The first of each class among the members, in rising order."""
        return np.sort(members[np.unique(self.labels[members], return_index=True)[1]])


class Aggregation:
    """`pairs` are the explicit ones. `takes` and `gifts` are the columns d and y, each as a pair that stands for it."""

    def __init__(self, terms: Terms, valued: Sequence[Instance], explicit: Explicit, thresholds: Thresholds) -> None:
        self.terms = terms
        n, m = terms.shape
        self._agent_classes = _Classes(n)
        self._object_classes = _Classes(m)
        listed = [each.named_pairs.keys for each in valued]
        if terms.wishes:  # a friend may join her at what she lists
            listed.append(terms.wishes.beside(valued[0].named_pairs)[1])
        own = distinct(np.concatenate([*listed, terms.pinned_pairs[0].keys, *self._refine_classes()]))
        known = Pairs.of_keys(distinct(np.concatenate([own, terms.barred_pairs.keys])), terms.shape)

        is_taker = m - np.diff(known.starts) > min(thresholds.spare_pairs, m // _SPARE_PART)
        is_taker[list(explicit.agents)] = False
        takers = int(is_taker.sum()) - np.bincount(known.objects[is_taker[known.agents]], minlength=m)
        self.is_giver = takers > np.maximum(terms.least, terms.opening_counts) + thresholds.spare_pairs
        self.is_giver[list(explicit.objects)] = False
        is_taker &= self.is_giver.any()

        agents, objects = np.flatnonzero(is_taker), np.flatnonzero(self.is_giver)
        self.pairs = self._explicit_pairs(own, is_taker)
        self.takes = Pairs.of_keys(block_keys(agents, self._object_classes.representatives(objects), m), terms.shape)
        self.gifts = Pairs.of_keys(block_keys(self._agent_classes.representatives(agents), objects, m), terms.shape)

    def _refine_classes(self) -> list[Array]:
        """Returns the pairs that a row needs and that cannot be aggregated."""
        keys, m = [], self.terms.shape[1]
        for partition in self.terms.all_rows.partitions():
            classes = self._agent_classes if partition.are_of_agents else self._object_classes
            is_covered = partition.labels is not None and classes.refine(partition.labels, partition.rows)
            if partition.is_required and not is_covered:
                keys.append(all_pairs(partition.agents, partition.objects, m))
                if len(keys) % 1000 == 0 and sum(map(len, keys)) > MAX_COLUMNS:
                    raise TooLargeError
        return keys

    def _explicit_pairs(self, own: Array, is_taker: Array) -> Pairs:
        terms, m = self.terms, self.terms.shape[1]
        barred, others = terms.barred_pairs, np.flatnonzero(~is_taker)
        if len(others) * m - int((~is_taker[barred.agents]).sum()) > MAX_COLUMNS:
            raise TooLargeError
        of_objects = all_pairs(np.flatnonzero(is_taker), np.flatnonzero(~self.is_giver), m)
        keys = distinct(np.concatenate([own, of_objects, block_keys(others, range(m), m)]))
        keys = keys[~barred.find(keys)[1]]
        if len(keys) > MAX_COLUMNS:
            raise TooLargeError
        return Pairs.of_keys(keys, terms.shape)

    def classes_of(self, pairs: Pairs) -> Array:
        """The number of (g, h) for each pair."""
        return integers(
            self._agent_classes.labels[pairs.agents] * _MAX_CLASSES + self._object_classes.labels[pairs.objects]
        )

    def entries(self) -> Entries:
        """In `Terms.all_rows`. The columns are the takes and then the gifts."""
        of_takes, of_gifts = map(self.terms.all_rows.entries, (self.takes, self.gifts))
        of_gifts = of_gifts._replace(columns=of_gifts.columns + len(self.takes))
        return joined(
            [
                of_takes.where(self._object_classes.covers(of_takes.rows)),
                of_gifts.where(self._agent_classes.covers(of_gifts.rows)),
            ]
        )
