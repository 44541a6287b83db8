"""Activity bounds: a single row that is out of reach by the bounds of the columns alone."""

from fractions import Fraction

import numpy as np

from ..certificates import Price, Step, Weigh
from ..lp.conditions import AtLeast
from ..lp.formulation import Node
from ..lp.targets import Targets
from ..model.numbers import Array, exact_array
from ..model.terms import Terms
from .bound import Bound, Estimate


def to_highest_bidders(gains: Array, lows: Array, highs: Array, terms: Terms) -> Array:
    """Copies go to those who gain most, as far as they gain or the supply demands. All constraints are ignored."""
    if terms.one_of_each_but_for_rows:
        counts = np.zeros_like(lows)
        counts[np.where(highs > 0, gains, gains.min(initial=0) - 1).argmax(axis=0), np.arange(counts.shape[1])] = 1
        return counts
    order = (-gains).argsort(axis=0, kind="stable")
    ranked = np.take_along_axis(gains, order, 0)
    room = np.take_along_axis(highs - lows, order, 0)
    given_before = room.cumsum(axis=0) - room + lows.sum(axis=0)
    taken = np.empty_like(room)
    np.put_along_axis(taken, order, np.clip(np.where(ranked > 0, terms.most, terms.least) - given_before, 0, room), 0)
    return np.asarray(lows + taken)


def _by_utilities(targets: Targets, lows: Array, highs: Array) -> Step | None:
    """A floor is out of reach, or all utilities are too low to beat the cutoff."""
    values, cutoff = targets.values, targets.cutoff
    if not (targets.has_floors or targets.caps or cutoff.reference):
        return None
    best = (values.matrix * np.where(values.matrix > 0, highs, lows)).sum(axis=1).tolist()
    for agent, (most, floor, ceiling) in enumerate(zip(best, targets.floors, targets.ceilings, strict=True)):
        if most < floor:
            return Weigh(targets.multipliers({agent: 1}))
        if ceiling < floor:
            return Price([0] * values.m, [targets.price_sign * (i == agent) for i in range(values.n)])
    if cutoff.reference and not cutoff.beaten_by(ceilings := list(map(min, best, targets.ceilings))):
        return Price([0] * values.m, [0] * values.n, ceilings=ceilings)
    return None


class ActivityBound(Bound):
    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        formulation, objective = self.lp.formulation, targets.placed[-1].condition
        lows, highs = formulation.tables(node)
        if rule := _by_utilities(targets, lows, highs):
            return Estimate(rule, True)
        if not (isinstance(objective, AtLeast) and any(objective.factors)):
            return Estimate()
        values = exact_array(objective.values.matrix, max(objective.factors) * (targets.terms.copies + 1))
        gains = values * np.array(objective.factors, dtype=values.dtype)[:, None]
        counts = to_highest_bidders(gains, lows, highs, targets.terms)
        # Where nothing but supplies can bind, this is the best allocation, and no LP is needed.
        is_candidate = not (node.depth or targets.has_floors)
        point = formulation.point_of_table(counts) if is_candidate else None
        if objective.needed is None:
            return Estimate(point=point)
        slack = int((gains * counts).sum()) - objective.needed
        return Estimate(targets.weigh_objective(), slack < 0, Fraction(slack), point)
