"""Agents whom the problem treats alike. A lottery shuffles their bundles, so only their sums matter."""

from collections.abc import Sequence
from fractions import Fraction
from math import lcm

import numpy as np

from ..certificates import Group, Lottery, Outcome
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, exact_array, integers, sums_by
from ..model.pairs import Pairs


class Classes:
    def __init__(self, instance: Instance, are_merged: bool = True) -> None:
        """Unless they are merged, each agent is a class of her own."""
        self.instance = instance
        views = zip(instance.kinds, instance.units, instance.terms.likenesses, strict=True)
        numbers: dict[object, int] = {}
        self.of = integers(
            [numbers.setdefault(view, len(numbers)) for view in views] if are_merged else range(instance.n)
        )
        self.sizes = np.bincount(self.of)
        self._starts = self.sizes.cumsum() - self.sizes
        self._in_order = self.of.argsort(kind="stable")
        self.firsts = self._in_order[self._starts]

    def __len__(self) -> int:
        return len(self.sizes)

    def member(self, classes: Array, turns: Array | int) -> Array:
        """The members take turns, so that they get like bundles."""
        return integers(self._in_order[self._starts[classes] + turns % self.sizes[classes]])

    def utilities(self, allocation: Allocation) -> Array:
        """The sum for each class, on its scaled row."""
        worths = self.instance.values_at(allocation.pairs) * allocation.copies
        return sums_by(self.of[allocation.pairs.agents], exact_array(worths, len(worths)), len(self))

    def dealt(self, pairs: Pairs, copies: Array) -> Allocation:
        """From the copies of each class, which stand at the pairs of its first member."""
        classes, objects = np.repeat(self.of[pairs.agents], copies), np.repeat(pairs.objects, copies)
        keys = self.member(classes, np.arange(len(classes))) * self.instance.m + objects
        held, counts = np.unique(keys, return_counts=True)
        return Allocation(self.instance, Pairs.of_keys(held, pairs.shape), counts)

    def lottery(self, allocations: Sequence[Allocation], probabilities: Sequence[Fraction]) -> Lottery:
        common = lcm(*(each.denominator for each in probabilities))
        outcomes = [
            Outcome(
                int(probability * common),
                each.pairs.agents.tolist(),
                each.pairs.objects.tolist(),
                each.copies.tolist() if each.copies.max(initial=0) > 1 else (),
            )
            for each, probability in zip(allocations, probabilities, strict=True)
        ]
        groups = np.split(self._in_order, self._starts[1:])
        return Lottery(outcomes, [Group(each.tolist()) for each in groups if len(each) > 1])
