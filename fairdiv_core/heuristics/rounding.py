"""The allocation at a point of the formulation, or near it."""

import numpy as np

from ..lp.aggregation import Explicit
from ..lp.conditions import NetOfWishes, Squares
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Array, integers
from ..model.terms import Terms
from .disaggregation import disaggregated

_MANY_COPIES = 2**20  # floats may have lost more than one of so many


def rounded(usage: Array, lows: Array, highs: Array, terms: Terms) -> Array:
    """A table of counts within the bounds and the supplies, by largest remainders."""
    if terms.one_of_each_but_for_rows:
        return np.eye(len(usage), dtype=np.int64)[:, np.where(highs > 0, usage, -1).argmax(axis=0)]
    counts = np.clip(integers(np.floor(usage + 1e-7)), lows, highs)
    wanted = np.clip(integers(np.rint(usage.sum(axis=0))), terms.least, terms.most)
    for k in np.flatnonzero(wanted != counts.sum(axis=0)):
        lack = int(wanted[k] - counts[:, k].sum())
        order = (counts[:, k] - usage[:, k]).argsort()[:: 1 if lack > 0 else -1].tolist()
        for agent in order * 2:
            step = 1 if abs(lack) < len(counts) and highs[:, k].max() < _MANY_COPIES else abs(lack)
            change = (
                min(step, highs[agent, k] - counts[agent, k])
                if lack > 0
                else max(-step, lows[agent, k] - counts[agent, k])
            )
            counts[agent, k] += change
            if not (lack := lack - int(change)):
                break
    return counts


def allocation_near(
    lp: LinearProgram, targets: Targets, node: Node, point: Array, rounds: bool
) -> Allocation | Explicit | None:
    """It need not be allowed. Without `rounds`, a fractional point gives none."""
    formulation = lp.formulation
    if lp.is_integral(point):
        keeps_counts = any(isinstance(each.condition, Squares | NetOfWishes) for each in targets.placed)
        return disaggregated(formulation, integers(point.round()), lp.instance, keeps_counts)
    if not rounds or formulation.aggregation:
        return None
    counts = rounded(formulation.pairs.table(point), *formulation.tables(node), formulation.terms)
    return Allocation.of_counts(lp.instance, counts)
