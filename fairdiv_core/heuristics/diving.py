"""Diving: round some columns and solve again, until the point is integral."""

import numpy as np

from ..context import Search
from ..lp.formulation import Node
from ..lp.relaxation import TOLERANCE, Relaxation, fractional, half_open
from ..lp.side_rows import ScoreRows
from ..model.numbers import Array, integers

Bounds = tuple[Array, Array]

_LINKED_FIRST = 4  # those in teams count so many times, since others can make way for them
_ONE_BY_ONE, _ONE_BY_ONE_IF_NEAR = 100, 10  # with no more fractional pairs, one is rounded at a time
_WIDE = 1000  # a column with a greater range is fixed at once
_OPENED_PART = 4  # one in so many of the half-open objects is settled at a time


def _apart(relaxation: Relaxation, columns: Array) -> Array:
    """In this order, as many as share no agent and no object, so that they can be rounded up together."""
    pairs = relaxation.formulation.pairs
    for owners in (pairs.agents, pairs.objects):
        columns = columns[np.sort(np.unique(owners[columns], return_index=True)[1])]
    return columns


def _urgency(relaxation: Relaxation) -> Array:
    """How much the agent of each explicit pair counts."""
    formulation, rows = relaxation.formulation, relaxation.sides[-1]
    urgency = np.ones(formulation.n)
    if isinstance(rows, ScoreRows):
        start = relaxation.matrix.row_starts[-2]
        urgency[rows.takers] = 1e-9 + np.asarray(relaxation.duals[start : start + len(rows.takers)], dtype=float)
    urgency[formulation.is_linked] *= _LINKED_FIRST
    return urgency[formulation.pairs.agents]


def _fix(relaxation: Relaxation, search: Search, columns: Array, first: Bounds, otherwise: Bounds) -> bool:
    """Give as many of the first columns as can have them the bounds `first`, or else the very first `otherwise`."""
    before, count = relaxation.node, len(columns)
    while True:
        node, chosen, (lows, highs) = before.child(), columns[: count or 1], first if count else otherwise
        node.lows[chosen], node.highs[chosen] = lows[: len(chosen)], highs[: len(chosen)]
        if (is_solved := relaxation.solve(node, search, adds_columns=False)) or not count:
            return is_solved
        count //= 2


def _open_or_close(relaxation: Relaxation, search: Search, objects: Array) -> bool:
    """The clearest cases first."""
    formulation, node = relaxation.formulation, relaxation.node
    parts = relaxation.point[formulation.counts[objects]] / formulation.terms.opening_counts[objects]
    order = np.argsort(-abs(parts - 0.5), kind="stable")[: 1 + len(objects) // _OPENED_PART]
    columns, openings = formulation.counts[objects[order]], formulation.terms.opening_counts[objects[order]]

    def bounds(opens: Array) -> Bounds:
        return np.where(opens, openings, node.lows[columns]), node.highs[columns] * opens

    return _fix(relaxation, search, columns, bounds(parts[order] >= 0.5), bounds(parts[order] < 0.5))


def next_to(node: Node, point: Array, columns: Array | slice) -> Node:
    """In which these columns lie between the integers on either side of the point."""
    near = node.child()
    near.lows[columns] = np.clip(np.floor(point[columns] + TOLERANCE), node.lows[columns], node.highs[columns])
    near.highs[columns] = np.clip(np.ceil(point[columns] - TOLERANCE), near.lows[columns], node.highs[columns])
    return near


def dive(relaxation: Relaxation, search: Search, stays_near: bool = False) -> Array | None:
    """From the solved relaxation, which keeps the last bounds.

    With `stays_near`, no pair moves past the integers next to it, which leaves the solver little to do.
    """
    formulation, urgency = relaxation.formulation, _urgency(relaxation)
    relaxation.has_dived = True
    if stays_near:
        relaxation.bound(next_to(relaxation.node, relaxation.point, slice(formulation.explicit)))
    while True:
        point, node = relaxation.point, relaxation.node
        if len(objects := half_open(point[formulation.counts], formulation.terms.opening_counts)):
            is_solved = _open_or_close(relaxation, search, objects)
        elif len(unsettled := fractional(point[: formulation.explicit])):
            chosen = _apart(
                relaxation, unsettled[np.argsort(-(point[unsettled] % 1 * urgency[unsettled]), kind="stable")]
            )
            if len(unsettled) <= (_ONE_BY_ONE_IF_NEAR if stays_near else _ONE_BY_ONE):
                chosen = chosen[:1]
            below = integers(np.floor(point[chosen]))
            # Two wide columns, such as two heirs' coins, would otherwise pass one fraction back and forth.
            is_wide = node.highs[chosen] - node.lows[chosen] > _WIDE
            up = below + 1, np.where(is_wide, below + 1, node.highs[chosen])
            down = np.where(is_wide, below, node.lows[chosen]), below
            is_solved = _fix(relaxation, search, chosen, up, down)
        else:
            return point[: formulation.width]
        if not is_solved:
            return None
