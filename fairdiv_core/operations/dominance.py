"""Which vectors of utilities does some rival dominate? Vectors are columns of ranks."""

from functools import cached_property

import numpy as np

from ..context import Search
from ..model.numbers import Array

_PAIRS = 1 << 22


class Rivals:
    def __init__(self, vectors: Array) -> None:
        self.vectors = vectors

    @cached_property
    def _tree(self) -> Array:
        """A k-d tree as a heap of maxima. Some rivals are repeated, to fill its last level."""
        axes, count = self.vectors.shape
        depth = (count - 1).bit_length()
        order = np.arange(1 << depth) % count
        for level in range(max(0, depth - 1)):
            groups = order.reshape(1 << level, -1)
            halves = self.vectors[level % axes][groups].argpartition(groups.shape[1] // 2, axis=1)
            order = np.take_along_axis(groups, halves, axis=1).ravel()
        tops = np.empty((2 << depth, axes), dtype=np.int32)
        tops[1 << depth :] = self.vectors[:, order].T
        for level in reversed(range(depth)):
            tops[1 << level : 2 << level] = tops[2 << level : 4 << level].reshape(-1, 2, axes).max(axis=1)
        return tops

    def dominate(self, points: Array, search: Search) -> Array:
        count, pairs = points.shape[1], points.shape[1] * self.vectors.shape[1]
        dominated = np.zeros(count, dtype=np.bool_)
        kernels = search.kernels if pairs > 50_000 else None
        step = 1 << 15 if kernels else max(1, _PAIRS // self.vectors.shape[1])
        for start in range(0, count, step):
            search.left()
            part, marks = points[:, start : start + step], dominated[start : start + step]
            if kernels:
                kernels.mark_dominated(np.ascontiguousarray(part.T, dtype=np.int32), self._tree, marks)
                continue
            # A rival who matches a point everywhere exceeds it somewhere exactly when its sum is larger.
            covered = part.sum(axis=0)[:, None] < self.vectors.sum(axis=0)
            for own, theirs in zip(part, self.vectors, strict=True):
                covered &= own[:, None] <= theirs
            marks[:] = covered.any(axis=1)
        return dominated
