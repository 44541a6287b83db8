"""The price rule: the bundles of a solution cost no more than the supply does."""

from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from operator import sub

from fairdiv.v1 import certificates_pb2 as pb

from .branch import Branch
from .combination import Combination
from .guards import Budget, require
from .knapsack import Frontier, Item, Knapsack, bundles_within
from .numbers import wholes
from .quotas import Range
from .rows import entries
from .targets import Targets
from .weighing import dearest, scores_of
from .welfare import NO_SCORE, LogScore, Score, least


def _under_tangent(bundles: Knapsack, score: LogScore, low: int, high: int, bound: int) -> Frontier:
    """A line above the score leaves few bundles to try. Any slope is right, and the best is about the last item's that
    is worth buying.
    """

    def sated(taken: int) -> bool:
        before, after = (min(high, bundles.free + gain) for gain in bundles.gains[taken : taken + 2])
        return before >= low and score(after) - score(before) <= bundles.items[taken][0]

    def line(place: int) -> tuple[Fraction, Fraction, Fraction]:
        slope = Fraction(*bundles.items[place])
        height = Fraction(bound + score.error - least(slope, score, low, high))
        return height - bundles.costs[place] + slope * (bundles.free + bundles.gains[place]), slope, height

    taken = bisect_left(range(len(bundles.items) - 1), True, key=sated)
    return bundles.below_line(*min(map(line, {max(0, taken - 1), taken}))[1:])


def _undercuts(bundles: Knapsack | Frontier, score: Score, low: int, high: int, bound: int, budget: Budget) -> bool:
    """Does a bundle worth at least `low` cost less than `bound` plus its score, which stops rising at `high`?"""
    if low > high or score is NO_SCORE:
        return low <= high and bundles.reaches(bound - 1, low)
    if isinstance(score, LogScore) and isinstance(bundles, Knapsack) and bundles.items and score(low):
        bundles = _under_tangent(bundles, score, low, high, bound)
    starts = [low, *sorted({each for each in score.thresholds if low < each <= high}), high + 1]
    spans = [(start, end - 1) for start, end in pairwise(starts)]
    while spans:
        budget.spend(0, sums=20)
        start, end = spans.pop()
        if bundles.reaches(bound + score(end) - 1, start):
            if score(start) >= score(end):
                return True
            middle = (start + end) // 2
            spans += [(start, middle), (middle + 1, end)]
    return False


def _worthless(
    offers: Sequence[tuple[int, int, int]], named: Container[int], rebate: int, size: Range
) -> Iterator[Item]:
    """Of the objects that are worth nothing to her, a cheapest bundle needs only the cheapest few.

    `offers` are each object's cost, the object, and how many copies she may take; from the cheapest.
    """
    copies = 0
    for cost, k, most in offers:
        pays = cost < rebate and (size.high is None or copies < size.high)
        if copies >= size.low and not pays:
            return
        if k not in named:
            yield cost - rebate, 0, 0, most
            copies += most


def price(targets: Targets, branch: Branch, rule: pb.Price, budget: Budget) -> list[Branch]:
    """Here they would cost more, or nobody can gain within that."""
    terms, goal, n, m = targets.terms, targets.goal, len(targets.rows), len(targets.terms.supplies)
    prices, bounds = (
        [targets.price_sign * each for each in wholes(numbers, count, what, budget, signed=True)]
        for numbers, count, what in ((rule.prices, m, "prices"), (rule.bounds, n, "bounds"))
    )
    floors, (scores, needed) = goal.floors(branch), scores_of(targets, branch, rule)
    rebates = targets.combine(rule.multipliers, budget) if rule.HasField("multipliers") else Combination(n, m)
    rebates.spell_out(budget)
    needed += rebates.needed + sum(map(least, rebates.slopes, [NO_SCORE] * n, floors, branch.ceilings))
    slack = sum(map(dearest, prices, branch.supplies)) - needed - sum(bounds)
    ceilings = (
        wholes(rule.ceilings, n, "ceilings", budget, signed=True) if rule.HasField("ceilings") else goal.reference
    )
    # A prover rounds its logarithms the other way, so it may give ceilings that turn out not to be needed.
    if slack >= 0 or rule.HasField("ceilings"):
        require(ceilings and not goal.beaten_by(ceilings), "the cheapest bundles cost no more than all the objects")
    sizes = terms.sizes if terms.sizes and not terms.cash else [Range()] * n
    costs = list(map(sub, prices, rebates.of_object))
    offers = sorted((costs[k], k, most) for k, most in entries(branch.usual))
    checked: set[object] = set()
    for agent, spans in enumerate(branch.by_agent()):
        values, own, more = dict(entries(targets.rows[agent])), rebates.of_agent[agent], rebates.of_pair[agent]
        named = {*values, *more, *spans}
        items = [
            (costs[k] - own - more.get(k, 0), values.get(k, 0), *(spans.get(k) or (0, branch.usual[k])))
            for k in sorted(named)
        ]
        items += _worthless(offers, named, own, sizes[agent]) if len(named) < m else ()
        budget.spend(len(items), stored=len(checked) * len(items))
        score, bound = scores[agent], bounds[agent]
        low, high, most = floors[agent], branch.ceilings[agent], ceilings[agent] if slack >= 0 else None
        # Agents who are alike in all these respects need one knapsack between them.
        if (case := (tuple(items), sizes[agent], score, bound, low, high, most)) in checked:
            continue
        checked.add(case)
        bundles = bundles_within(items, sizes[agent], budget)
        require(
            not _undercuts(bundles, score, low, high, bound, budget),
            f"a bundle that meets the target of agent {agent} costs less than its bound",
        )
        if most is not None:
            gains = _undercuts(bundles, score, max(low, most + 1), high, bound + slack + 1, budget)
            require(not gains, f"agent {agent} can gain within the prices")
    return []
