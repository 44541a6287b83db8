"""Queries on the k-d tree of `fairdiv_core.dominance`."""

import numpy as np

from ..model.numbers import Array


def mark_dominated(points: Array, tops: Array, dominated: Array) -> None:
    """Node v holds the maxima of nodes 2v and 2v + 1, and the leaves are the rivals."""
    stack = np.empty(128, np.int64)
    for place in range(len(points)):
        stack[0], size = 1, 1
        while size and not dominated[place]:
            size -= 1
            node, covers, exceeds = stack[size], True, False
            for axis in range(points.shape[1]):
                covers &= tops[node, axis] >= points[place, axis]
                exceeds |= tops[node, axis] > points[place, axis]
            if covers and exceeds:
                dominated[place] = 2 * node >= len(tops)
                stack[size], stack[size + 1] = 2 * node, 2 * node + 1
                size += 2
