"""The paper's experiment: the highest efficiency and fairness of every allocation in a range."""

from functools import cached_property
from itertools import combinations

import numpy as np

from ..certificates import Question
from ..context import OutOfTimeError, Search
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array
from ..properties import ceei
from . import shares
from .dominance import Rivals

_CHUNK = 1 << 16


class Census:
    """Bundles are bit masks, and an agent's values for them are replaced by their ranks, which fit any size."""

    def __init__(self, instance: Instance, search: Search) -> None:
        self.instance, n = instance, instance.n
        self.ranks = np.empty((n, 1 << instance.m), dtype=np.int32)
        self.tops = np.zeros((n, 1 << instance.m), dtype=np.int32)
        self.floors = np.empty((3, n), dtype=np.int32)
        maxmin, minmax = shares.brackets(instance, [1, -1], None, search)
        if not all(bracket.exact for bracket in maxmin + minmax):
            raise OutOfTimeError
        for agent, row in enumerate(instance.rows):
            sums, best = np.zeros(1, dtype=instance.matrix.dtype), np.full(1, -1, dtype=instance.matrix.dtype)
            for k, value in enumerate(row):
                tops = self.tops[agent, : 1 << k]
                self.tops[agent, 1 << k : 2 << k] = tops * (best >= value) + (best <= value) * (1 << k)
                sums, best = np.concatenate([sums, sums + value]), np.concatenate([best, np.maximum(best, value)])
            distinct, self.ranks[agent] = np.unique(sums, return_inverse=True)
            levels = [maxmin[agent].low, -(-instance.totals[agent] // n), minmax[agent].low]
            self.floors[:, agent] = distinct.searchsorted(np.array(levels, dtype=sums.dtype))
        self.frontier = Rivals(self._frontier(search))

    def _utilities(self, masks: Array) -> Array:
        return np.take_along_axis(self.ranks, masks, axis=1)

    def _frontier(self, search: Search) -> Array:
        """The undominated utilities, one object at a time: part of a Pareto-optimal allocation is Pareto-optimal."""
        n = self.instance.n
        masks = np.zeros((n, 1), dtype=np.int32)
        for k in range(self.instance.m):
            masks = np.hstack([masks + (np.eye(n, dtype=np.int32)[:, [agent]] << k) for agent in range(n)])
            utilities = self._utilities(masks)
            order = np.lexsort(utilities)
            order = order[np.append(True, np.diff(utilities[:, order], axis=1).any(axis=0))]
            masks = masks[:, order[~Rivals(utilities[:, order]).dominate(utilities[:, order], search)]]
        return self._utilities(masks)

    @cached_property
    def _swaps(self) -> list[tuple[int, int, Array]]:
        """For objects a and b, entry i*n+j: would their owners i and j both gain by swapping?"""
        w = self.instance.matrix
        pairs = combinations(range(self.instance.m), 2)
        return [(a, b, np.outer(w[:, b] > w[:, a], w[:, a] > w[:, b]).ravel()) for a, b in pairs]

    def _efficiency(self, owners: Array, masks: Array, search: Search) -> Array:
        n, m = self.instance.n, self.instance.m
        swappable = np.zeros(masks.shape[1], dtype=bool)
        for a, b, gains in self._swaps:
            swappable |= gains[owners[a] * n + owners[b]]
        levels, kept = (~swappable).astype(np.uint8), (~swappable).nonzero()[0]
        left = np.full(len(kept), (1 << m) - 1, dtype=np.int32)
        for _ in range(m):  # Algorithm 2, on all allocations at once
            for agent in range(n):
                left &= ~(self.tops[agent, left] & masks[agent, kept])
        kept = kept[left == 0]
        levels[kept] = 3 - self.frontier.dominate(self._utilities(masks[:, kept]), search)
        return levels

    def _fairness(self, owners: Array, masks: Array, efficiency: Array, search: Search) -> Array:
        utilities = self._utilities(masks)
        levels: Array = np.sum([(utilities >= floor[:, None]).all(axis=0) for floor in self.floors], axis=0)
        kept = (levels == 3).nonzero()[0]
        for agent, ranks in enumerate(self.ranks):
            kept = kept[ranks[masks[:, kept]].max(axis=0) <= utilities[agent, kept]]
        levels[kept] = 4
        for place in kept[efficiency[kept] >= 2].tolist():  # Proposition 10
            search.left()
            allocation = Allocation.of_owners(self.instance, owners[:, place])
            levels[place] += ceei.decide(allocation, Question("ceei"), search)[0]
        return levels.astype(np.uint8)

    def classify(self, start: int, stop: int, search: Search) -> tuple[bytes, bytes]:
        n, m = self.instance.n, self.instance.m
        efficiency, fairness = bytearray(), bytearray()
        for first in range(start, stop, _CHUNK):
            search.left()
            codes = np.arange(first, min(stop, first + _CHUNK))
            owners, masks = np.empty((m, len(codes)), dtype=np.int32), np.zeros((n, len(codes)), dtype=np.int32)
            for k in range(m):
                codes, owners[k] = np.divmod(codes, n)
                masks[owners[k], np.arange(len(codes))] += 1 << k
            levels = self._efficiency(owners, masks, search)
            efficiency += levels.tobytes()
            fairness += self._fairness(owners, masks, levels, search).tobytes()
        return bytes(efficiency), bytes(fairness)
