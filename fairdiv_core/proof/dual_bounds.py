"""The weigh rule, with multipliers from the linear relaxation of a branch."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..certificates import Price, Weigh
from ..model import Array, Row, exact_array, whole_terms
from ..search import OutOfTimeError, Search
from ..solvers import Solver
from ..terms import Terms
from .formulation import Formulation
from .scoring import FINEST_BITS, Score
from .targets import Branch, Targets

_RESOLUTION = 2**34  # of the least multiplier
_EXACT_BITS = 400  # of a product, for Z3
_QUICK_LOGARITHMS = 100  # open counts, past which Z3 takes seconds over a relaxation with logarithms
_Z3_PART, _SLOW_Z3_PART = 0.7, 0.1  # of the time left
_HELPING_STRIDE = 8
_CLEAR = 1e-5  # a sum of logarithms that is this far from the goal is no effect of rounding
EXACT_COUNTS = 2500
"""Z3 is given a relaxation that floats cannot settle if it has at most this many open counts."""


class Attempt(NamedTuple):
    """A rule, and by how much it misses closing its branch, in units of the objective; None if it weighs no
    objective.
    """

    rule: Weigh | Price
    closes: bool
    slack: Fraction | None = None


def to_highest_bidders(gains: Array, branch: Branch, terms: Terms) -> Array:
    """Copies go to those who gain most, as far as they gain or the supply demands. Sizes and limits are ignored."""
    order = (-gains).argsort(axis=0, kind="stable")
    ranked = np.take_along_axis(gains, order, 0)
    room = np.take_along_axis(branch.highs - branch.lows, order, 0)
    given_before = room.cumsum(axis=0) - room + branch.lows.sum(axis=0)
    taken = np.empty_like(room)
    np.put_along_axis(taken, order, np.clip(np.where(ranked > 0, terms.most, terms.least) - given_before, 0, room), 0)
    return np.asarray(branch.lows + taken)


def most_gained(gains: Array, branch: Branch, terms: Terms) -> int:
    if terms.one_of_each:
        return sum(np.where(branch.highs > 0, gains, gains.min(initial=0)).max(axis=0).tolist())
    return int((gains * to_highest_bidders(gains, branch, terms)).sum())


def weighed_slack(targets: Targets, branch: Branch, multipliers: Row, score: Score | None = None) -> int:
    """What the checker will find, or more. The dual bound closes the branch if this is negative."""
    terms, n, (pairs, quotas) = targets.terms, len(targets.matrix), targets.offsets
    factors, needed = list(multipliers[:n]), score.needed if score else 0
    if total := targets.goal.total:
        factors = [own + multipliers[n] * share for own, share in zip(factors, total[0], strict=True)]
        needed += multipliers[n] * total[1]
    size = (sum(map(abs, [*factors, *multipliers])) + 1) * max(terms.entitlements) * (sum(terms.most.tolist()) + 1)
    matrix = exact_array(targets.matrix, size * terms.largest_weight)
    gains = matrix * np.array(factors, dtype=matrix.dtype)[:, None]
    for pair, multiplier in enumerate(multipliers[pairs:quotas]):
        if multiplier:
            i, j = divmod(pair, n)
            row = targets.visible[i].astype(matrix.dtype) * multiplier
            gains[i] += row * terms.entitlements[j]
            gains[j] -= row * terms.entitlements[i]
    for quota, multiplier in zip(terms.quotas, multipliers[quotas:], strict=True):
        if multiplier:
            gains[np.ix_(np.array(quota.agents), quota.objects)] += quota.weights.astype(gains.dtype) * multiplier
            needed += multiplier * (quota.low if multiplier > 0 else quota.high or 0)
    for agent, (slope, low, high) in enumerate(zip(multipliers, targets.floors(branch), branch.ceilings, strict=False)):
        turns = (low, high, *(u for u in score.turns(agent, slope) if low < u < high)) if score else ()
        needed += min(slope * u - score(agent, u) for u in turns) if score else slope * (low if slope >= 0 else high)
    return most_gained(gains, branch, terms) - needed


def plainly_closed(targets: Targets, branch: Branch) -> Weigh | Price | None:
    """A single row that is out of reach by itself, or utilities too low to beat the goal."""
    matrix, (n, m) = targets.matrix, targets.matrix.shape
    best = np.where(matrix > 0, matrix * branch.highs, matrix * branch.lows).sum(axis=1).tolist()
    for agent, (most, low, high) in enumerate(zip(best, targets.floors(branch), branch.ceilings, strict=True)):
        if most < low:
            return Weigh(targets.multipliers([0] * agent + [1]))
        if high < low:
            return Price([0] * m, [targets.price_sign * (i == agent) for i in range(n)])
    if targets.goal.total and weighed_slack(targets, branch, multipliers := targets.multipliers(total=1)) < 0:
        return Weigh(multipliers)
    if targets.goal.reference and not targets.goal.beaten_by(ceilings := list(map(min, best, branch.ceilings))):
        return Price([0] * m, [0] * n, ceilings=ceilings)
    return None


def broken_row(targets: Targets, branch: Branch) -> Weigh | None:
    """In a settled branch, a quota or a pair's envy."""
    counts, n, multipliers = branch.lows, len(targets.matrix), targets.multipliers()
    for place, quota in enumerate(targets.terms.quotas):
        count = quota.tally(counts)
        if sign := (count < quota.low) - (quota.high is not None and count > quota.high):
            multipliers[targets.offsets[1] + place] = sign
            return Weigh(multipliers)
    seen, shares = (targets.visible @ counts.T).tolist() if targets.no_envy else [], targets.terms.entitlements
    for i, j in targets.envy_pairs():
        if seen[i][i] * shares[j] < seen[i][j] * shares[i]:
            multipliers[targets.offsets[0] + i * n + j] = 1
            return Weigh(multipliers)
    return None


def whole_duals(duals: Sequence[Fraction], unit: int | None, exact: bool) -> list[int]:
    """In nearly the same proportions. With a unit, the last one becomes that if it is not 0."""
    if unit and duals[-1]:
        return [round(dual * unit / duals[-1]) for dual in duals]
    if exact:
        return whole_terms(duals)
    factor = _RESOLUTION / min((abs(dual) for dual in duals if dual), default=Fraction(1))
    return whole_terms([round(dual * factor) if dual else 0 for dual in duals])


class NodeRelaxation:
    """Solves the relaxation of one branch. If that does not close it, `usage` and the duals guide what comes next."""

    def __init__(
        self, targets: Targets, branch: Branch, search: Search, solver: Solver | None = None, finely: bool = False
    ) -> None:
        self.targets, self.branch, self.solver = targets, branch, solver or search.solver
        self.scoring = targets.goal.scoring(
            branch.stages[0], _EXACT_BITS if self.solver.EXACT else FINEST_BITS * finely
        )
        bits = self.scoring.unit.bit_length() + 20 if finely and self.scoring and self.scoring.unit else 0
        # Z3 is slow on many points, and is asked to help only near the utilities to beat, where they stay dense.
        stride = _HELPING_STRIDE if self.solver is not search.solver else 1
        self.formulation = formulation = Formulation(targets, branch, search, self.scoring, stride)
        aimed = formulation.needed is not None
        solution = self.solver.relax(formulation.program, search.left(), bits) if aimed else None
        self.aimed = solution is not None
        self.solution = solution or self.solver.relax(formulation.elastic(), search.left())
        search.left()
        self.usage = formulation.usage(self.solution.point) if self.solution else None

    @property
    def promising(self) -> bool:
        """Whether the relaxation seems to have no solution that beats the goal."""
        if not self.solution:
            return False
        costs, point, needed = self.formulation.program.costs, self.solution.point, self.formulation.needed
        if not self.aimed or needed is None:
            return sum(point[len(costs) :]) > 1e-9
        value = sum(Fraction(x) * cost for x, cost in zip(point, costs, strict=True) if x and cost)
        blur = abs(Fraction(needed)) / 10**10
        return bool(value < needed + (blur if blur > 1e-4 or (self.scoring and self.scoring.unit) else -1e-6))

    def duals(self) -> tuple[list[Fraction], list[Fraction]]:
        """The multipliers of the rows, and the weights of the features."""
        targets, formulation, duals = self.targets, self.formulation, self.solution.duals if self.solution else []
        multipliers = [Fraction(0)] * len(targets.multipliers())
        for row, place in formulation.weighed.items():
            constraint = formulation.program.constraints[row]
            if (constraint.lower if duals[row] > 0 else constraint.upper) is not None:
                multipliers[place] = duals[row]
        if targets.goal.total:
            multipliers[len(targets.matrix)] = Fraction(self.aimed)
        fixed = self.scoring.fixed if self.scoring else ()
        weights = [
            duals[row] if place in fixed else max(Fraction(0), duals[row])
            for row, place in formulation.featured.items()
        ]
        return multipliers, [*weights, Fraction(self.aimed)] if self.scoring else []

    def attempt(self) -> Attempt | None:
        if not self.solution:
            return None
        (multipliers, weights), scoring, n = self.duals(), self.scoring, len(self.targets.matrix)
        whole = whole_duals(multipliers + weights, scoring.unit if scoring else None, self.solver.EXACT)
        score = scoring.score(whole[len(multipliers) :]) if scoring else None
        rule = Weigh(weighed := whole[: len(multipliers)], score.message if score else None)
        slack = weighed_slack(self.targets, self.branch, weighed, score)
        return Attempt(rule, slack < 0, Fraction(slack, whole[-1 if scoring else n]) if self.aimed else None)


def weigh(targets: Targets, branch: Branch, search: Search, exactly: bool) -> tuple[Attempt | None, NodeRelaxation]:
    """By the engine's solver; with `exactly`, by Z3 where rounding spoils a proof or floats see nothing to split."""
    relaxation = NodeRelaxation(targets, branch, search)
    attempt = relaxation.attempt()
    if not exactly or relaxation.solver.EXACT or (attempt and attempt.closes):
        return attempt, relaxation
    # Where the relaxation ties with the product to beat, only long logarithms can tell them apart.
    tied = relaxation.aimed and relaxation.scoring and relaxation.scoring.unit and relaxation.promising
    with suppress(OutOfTimeError):  # the bound that floats gave must outlive a finer search that runs out of time
        if tied and (finer := NodeRelaxation(targets, branch, search, finely=True).attempt()) and finer.closes:
            return finer, relaxation
    narrow = branch.highs - branch.lows <= 10_000
    is_clear = relaxation.scoring and relaxation.scoring.unit and attempt and (attempt.slack or 0) > _CLEAR
    vague = relaxation.usage is None or (
        not (narrow.all() or is_clear) and np.allclose(relaxation.usage[narrow], relaxation.usage[narrow].round())
    )
    if (vague or (relaxation.promising and not tied)) and relaxation.formulation.open.sum() <= EXACT_COUNTS:
        slow = relaxation.scoring and relaxation.scoring.unit and relaxation.formulation.open.sum() > _QUICK_LOGARITHMS
        part = 1 if not attempt or attempt.slack is None else _SLOW_Z3_PART if slow else _Z3_PART
        with suppress(OutOfTimeError):
            exact = NodeRelaxation(targets, branch, search.part(part), search.load_solver("z3"))
            if exact.solution:
                return exact.attempt(), exact
    return attempt, relaxation
