"""Wishes: soft limits and friends. They allow and forbid nothing, but each that is missed has a cost."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from .constraints import Constraints
from .limits import Limits
from .numbers import Array, distinct, flatten, integers, sums_by
from .pairs import Pairs


class Wishes:
    """`costs` has one for each soft limit, and then one for the friends if there are any."""

    def __init__(
        self, limits: Limits, friends: Sequence[Sequence[int]], costs: Sequence[Fraction], objects: int
    ) -> None:
        """`objects` are those that count, which leaves out the cash."""
        self.limits = limits
        self.costs = costs
        self.objects = objects
        self.has_friends = bool(friends)
        self.namers, named = flatten(friends)
        self.named = integers(named)
        self.wishers = distinct(self.namers)
        self.rows = Constraints([limits])

    def limits_of(self, rows: Array) -> Array:
        """The soft limit that each row comes from."""
        return np.searchsorted(self.limits.starts, rows, side="right") - 1

    def beside(self, pairs: Pairs) -> tuple[Array, Array]:
        """For each of the pairs and each friend of its agent: its position, and the key of her pair with its object."""
        which, positions = pairs.of_agents(self.namers)
        counts = pairs.objects[positions] < self.objects
        which, positions = which[counts], positions[counts]
        return positions, self.named[which] * pairs.shape[1] + pairs.objects[positions]

    def amounts(self, pairs: Pairs, copies: Array) -> list[int]:
        """How often each of the costs is due, if these pairs have so many copies."""
        amounts = [0] * len(self.limits.stated)
        if amounts:
            rows, sums = self.rows.activities(pairs, copies)
            lows, highs = self.rows.ranges(rows)
            is_over = sums > highs
            under, over = lows.astype(np.int64) - sums, sums - np.where(is_over, highs, 0).astype(np.int64)
            excesses = np.where(is_over, over, np.maximum(under, 0))
            amounts = sums_by(self.limits_of(rows), excesses, len(amounts)).tolist()
        if self.has_friends:
            positions, keys = self.beside(pairs)
            amounts.append(len(self.wishers) - len(distinct(pairs.agents[positions[pairs.find(keys)[1]]])))
        return amounts
