"""An allocation: the pairs that have copies, and how many."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from functools import cached_property, wraps
from itertools import islice, pairwise
from typing import Any, TypeVar, cast

import numpy as np

from .instance import Instance
from .numbers import Array, integers, sums_by
from .pairs import Pairs

F = TypeVar("F", bound=Callable[..., Any])


def bundles_of(owners: Iterable[int], n: int) -> list[list[int]]:
    bundles: list[list[int]] = [[] for _ in range(n)]
    for k, agent in enumerate(owners):
        bundles[agent].append(k)
    return bundles


class Allocation:
    """It is allowed if it has no `breach`. `known` holds what the searches have learnt about it."""

    def __init__(self, instance: Instance, pairs: Pairs, copies: Array) -> None:
        self.instance = instance
        self.pairs = pairs
        self.copies = copies
        self.known: dict[Hashable, Any] = {}

    @classmethod
    def of_bundles(cls, instance: Instance, bundles: Sequence[Collection[int]]) -> "Allocation":
        """From each agent's objects: a list of single copies, or a mapping to their counts."""
        pairs = Pairs.of_lists(bundles, (instance.n, instance.m))
        copies = [own[k] if isinstance(own, dict) else 1 for own in bundles for k in sorted(own)]
        return cls(instance, pairs, integers(copies))

    @classmethod
    def of_counts(cls, instance: Instance, counts: Array) -> "Allocation":
        agents, objects = counts.nonzero()
        return cls(instance, Pairs(agents, objects, (instance.n, instance.m)), counts[agents, objects])

    @classmethod
    def of_owners(cls, instance: Instance, owners: Sequence[int] | Array) -> "Allocation":
        """Where each object has one copy."""
        objects = integers(owners).argsort(kind="stable")
        pairs = Pairs(integers(owners)[objects], objects, (instance.n, instance.m))
        return cls(instance, pairs, np.ones_like(objects))

    @cached_property
    def key(self) -> bytes:
        """The same for equal allocations."""
        return self.pairs.keys.tobytes() + self.copies.tobytes()

    @cached_property
    def breach(self) -> str | None:
        return self.instance.terms.breach(self.pairs, self.copies)

    @cached_property
    def bundles(self) -> list[list[int]]:
        """The objects of each agent."""
        objects = self.pairs.objects.tolist()
        return [objects[start:stop] for start, stop in pairwise(self.pairs.starts.tolist())]

    @cached_property
    def contents(self) -> list[Mapping[int, int]]:
        """The objects of each agent, with their copies."""
        copies = iter(self.copies.tolist())
        return [dict(zip(bundle, copies, strict=False)) for bundle in self.bundles]

    @cached_property
    def sizes(self) -> Array:
        """How many different objects each agent has."""
        return np.bincount(self.pairs.agents, minlength=self.instance.n)

    @cached_property
    def counts(self) -> Array:
        """The copies as a table."""
        return self.pairs.table(self.copies)

    @cached_property
    def given(self) -> Array:
        """How many copies of each object are given out."""
        return sums_by(self.pairs.objects, self.copies, self.instance.m)

    @cached_property
    def utilities(self) -> list[int]:
        return self._sums(self.instance)

    def utilities_by(self, values: Instance) -> list[int]:
        return self.utilities if values is self.instance else self._sums(values)

    def _sums(self, values: Instance) -> list[int]:
        worths = values.values_at(self.pairs) * self.copies
        return cast(list[int], sums_by(self.pairs.agents, worths, values.n).tolist())

    @cached_property
    def owners(self) -> Array:
        """Where each object has one copy."""
        return self.pairs.agents[self.pairs.objects.argsort()]

    @cached_property
    def owner_values(self) -> Array:
        """What each object is worth to its owner."""
        return self.instance.matrix[self.owners, np.arange(self.instance.m)]

    @property
    def separated(self) -> "Allocation":
        """The same allocation of `Instance.separated`. An object's copies go to its holders in their order."""
        return self if self.instance.is_market else self._apart  # caching `self` would keep its arrays alive

    @cached_property
    def _apart(self) -> "Allocation":
        order = self.pairs.objects.argsort(kind="stable")
        return Allocation.of_owners(self.instance.separated, np.repeat(self.pairs.agents[order], self.copies[order]))

    def merged(self, instance: Instance) -> "Allocation":
        """Undoes `separated`."""
        keys, copies = np.unique(
            self.pairs.agents * instance.m + instance.origins[self.pairs.objects], return_counts=True
        )
        return Allocation(instance, Pairs.of_keys(keys, (instance.n, instance.m)), copies)

    @cached_property
    def rivals(self) -> list[int]:
        """The first agent with each different pair of a bundle and an entitlement."""
        copies, shares, first = iter(self.copies.tolist()), self.instance.terms.entitlements, dict[object, int]()
        for agent, bundle in enumerate(self.bundles):
            first.setdefault((*bundle, *islice(copies, len(bundle)), shares[agent]), agent)
        return list(first.values())

    def per_bundle(self, reduction: np.ufunc, matrix: Array) -> Array:
        """Entry (i, r) reduces row i over rival r's bundle, in a sum with every copy; 0 if that is empty."""
        table, sizes = np.zeros((len(matrix), len(self.rivals)), dtype=matrix.dtype), self.sizes[self.rivals]
        if sizes.any():
            kept = np.isin(self.pairs.agents, self.rivals) if sizes.sum() < len(self.pairs) else slice(None)
            entries = matrix.take(self.pairs.objects[kept], axis=1)
            if reduction is np.add and not self.instance.terms.one_of_each:
                entries = entries * self.copies[kept]
            table[:, sizes > 0] = reduction.reduceat(entries, (sizes.cumsum() - sizes)[sizes > 0], axis=1)
        return table


def remembered(function: F) -> F:
    """Compute once for an allocation and some arguments, so that the properties of one request share work."""

    @wraps(function)
    def recalled(allocation: Allocation, *arguments: Hashable) -> Any:
        key = (function, arguments)
        if key not in allocation.known:
            allocation.known[key] = function(allocation, *arguments)
        return allocation.known[key]

    return cast(F, recalled)
