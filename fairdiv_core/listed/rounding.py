"""Whole points near a relaxation's optimum."""

import numpy as np

from ..model import Array
from ..search import Search
from .measures import Bounds
from .relaxation import WHOLE, Relaxation


def _apart(relaxation: Relaxation, variables: Array) -> Array:
    """In this order, as many as share no agent and no object, so that they can be rounded up together."""
    for owners in (relaxation.program.agents, relaxation.program.objects):
        variables = variables[np.sort(np.unique(owners[variables], return_index=True)[1])]
    return variables


def _urgency(relaxation: Relaxation) -> Array:
    """How much each named pair's agent counts. Those in teams come first, since others can make way for them."""
    program = relaxation.program
    urgency = np.ones(program.listed.n)
    if mixers := getattr(relaxation.measures[-1], "mixers", None):
        start = relaxation.row_starts[-2]
        urgency[mixers] = 1e-9 + np.asarray(relaxation.duals[start : start + len(mixers)], dtype=float)
    urgency[[agent for link in program.links for agent in link]] *= 4
    return urgency[program.agents]


def _settle(relaxation: Relaxation, search: Search, variables: Array, ups: Bounds, downs: Bounds) -> bool:
    """Give as many of the first variables as can have them the bounds `ups`, or else the very first `downs`."""
    before, count = relaxation.bounds, len(variables)
    while True:
        lows, highs = (each.copy() for each in before)
        chosen, (low, high) = variables[: count or 1], ups if count else downs
        lows[chosen], highs[chosen] = low[: len(chosen)], high[: len(chosen)]
        relaxation.bound((lows, highs))
        if (is_solved := relaxation.solve(search, widely=False)) or not count:
            return is_solved
        count //= 2


def _open_or_close(relaxation: Relaxation, search: Search, objects: Array) -> bool:
    """The clearest cases first."""
    program, (lows, highs) = relaxation.program, relaxation.bounds
    parts = relaxation.point[program.counts[objects]] / program.openings[objects]
    order = np.argsort(-abs(parts - 0.5), kind="stable")[: 1 + len(objects) // 4]
    variables, opens, openings = program.counts[objects[order]], parts[order] >= 0.5, program.openings[objects[order]]
    first, other = ((np.where(side, openings, lows[variables]), highs[variables] * side) for side in (opens, ~opens))
    return _settle(relaxation, search, variables, first, other)


def next_to(relaxation: Relaxation) -> Bounds:
    """The whole numbers on either side of each named pair's count."""
    (lows, highs), named = (each.copy() for each in relaxation.bounds), relaxation.program.named
    lows[:named], highs[:named] = np.floor(relaxation.point[:named] + WHOLE), np.ceil(relaxation.point[:named] - WHOLE)
    return lows, highs


def dive(relaxation: Relaxation, search: Search, keeps_whole: bool = False) -> Array | None:
    """Round and solve again, until the point is whole. The relaxation is solved, and keeps the last bounds.

    With `keeps_whole`, no count moves past the whole numbers next to it, which leaves the solver little to do.
    """
    urgency = _urgency(relaxation)
    if keeps_whole:
        relaxation.bound(next_to(relaxation))
    while True:
        if len(objects := relaxation.half_open()):
            is_solved = _open_or_close(relaxation, search, objects)
        elif len(unsettled := relaxation.fractional()):
            ranks = relaxation.point[unsettled] % 1 * urgency[unsettled]
            chosen = _apart(relaxation, unsettled[np.argsort(-ranks, kind="stable")])
            chosen = chosen if len(unsettled) > (10 if keeps_whole else 100) else chosen[:1]
            below, (lows, highs) = np.floor(relaxation.point[chosen]).astype(np.int64), relaxation.bounds
            is_solved = _settle(relaxation, search, chosen, (below + 1, highs[chosen]), (lows[chosen], below))
        else:
            return relaxation.counts()
        if not is_solved:
            return None
