"""Refutation trees: proofs that no allowed allocation meets some targets."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from itertools import compress, pairwise
from operator import sub
from typing import TypeVar

from fairdiv.v1 import certificates_pb2 as pb

from .branch import Branch, Column, tightened
from .guards import Budget, Within, require
from .knapsack import Frontier, Knapsack, bundles_within
from .model import Row
from .numbers import rational, wholes
from .targets import Targets
from .terms import Range, Supply
from .welfare import LogScore, Score

CloseLeaf = Callable[[Branch, pb.Step], None]
Slope = TypeVar("Slope", int, Fraction)
_NO_SCORE = Score()


def check_refutation(
    targets: Targets, proof: pb.Refutation, budget: Budget, close_leaf: CloseLeaf | None = None
) -> None:
    """Every branch is closed, and no step is left over."""
    n, m = len(targets.rows), len(targets.terms.supplies)
    budget.spend(10 * (n + m) + n * m * bool(targets.terms.forbidden or targets.terms.pinned), stored=n * m)
    unclosed = targets.roots()
    for number, step in enumerate(proof.steps, 1):
        kind = str(step.WhichOneof("rule"))
        with Within(f"step {number} ({kind})"):
            require(unclosed, "the refutation goes on after its last branch is closed")
            budget.spend(100 + n * (m + 2) + 4 * m, stored=len(unclosed) * n * m)
            branch = unclosed.pop()
            if kind in _RULES:
                with budget.scope() if kind != "utility_split" else nullcontext():  # a level stays in the branch
                    unclosed += _RULES[kind](targets, branch, getattr(step, kind), budget)
            elif close_leaf:
                close_leaf(branch, step)
            else:
                require(False, "a step is not a weighing, a pricing or a split")
    require(not unclosed, f"the refutation leaves a branch open after step {len(proof.steps)}")


def _scores(targets: Targets, branch: Branch, rule: pb.Weigh | pb.Price) -> tuple[Sequence[Score], int]:
    if rule.HasField("scores"):
        return targets.goal.scores(rule.scores, branch.stages)
    return [_NO_SCORE] * len(targets.rows), 0


def _least(slope: Slope, score: Score, low: int, high: int) -> Slope:
    """The least of slope·u - score(u), for u from `low` to `high`."""
    if score is _NO_SCORE:
        return slope * (low if slope >= 0 else high)
    return min(slope * u - score(u) for u in (low, high, *(u for u in score.turns(slope) if low < u < high)))


def _dearest(price: int, supply: Supply) -> int:
    return price * (supply.high if price > 0 else supply.low)


def _marginal(gains: Row, lows: Column, highs: Column, supply: Supply) -> int:
    """Give copies to those who gain most. This is the gain of the one that reaches a bound of the supply, or 0."""
    given = sum(lows)
    for gain, room in sorted(zip(gains, map(sub, highs, lows), strict=True), reverse=True):
        if gain <= 0 and given >= supply.low:
            break
        given += room
        if room and given >= (supply.high if gain > 0 else supply.low):
            return gain
    return 0


def _most(gains: Row, lows: Column, highs: Column, supply: Supply) -> tuple[int, int]:
    """The most that one object's copies can gain, and the price per copy that shows it."""
    if supply == (1, 1, False):
        return (best := max(compress(gains, highs))), best
    price = _marginal(gains, lows, highs, supply)
    profits = (
        (gain - price) * (high if gain > price else low) for gain, low, high in zip(gains, lows, highs, strict=True)
    )
    return _dearest(price, supply) + sum(profits), price


def _weigh(targets: Targets, branch: Branch, rule: pb.Weigh, budget: Budget) -> list[Branch]:
    """Any solution meets a weighted sum of the rows. Return what can still meet it."""
    supplies, n = targets.terms.supplies, len(targets.rows)
    combined, (scores, needed) = targets.combine(rule.multipliers, budget), _scores(targets, branch, rule)
    budget.spend(
        sum(10 * len(score.thresholds) for score in scores) + 5 * n * len(supplies) * (not targets.terms.single)
    )
    needed += combined.needed + sum(map(_least, combined.slopes, scores, targets.goal.floors(branch), branch.ceilings))
    zeros = [0] * len(supplies)
    columns = list(zip(*(gains or zeros for gains in combined.gains), strict=True))
    best = list(map(_most, columns, branch.lows, branch.highs, supplies))
    slack = sum(most for most, _ in best) - needed
    if slack < 0:
        return []
    budget.spend((100 + 30 * n) * len(supplies))
    lows, highs = [], []
    for gains, (_, price), low, high, supply in zip(columns, best, branch.lows, branch.highs, supplies, strict=True):
        # Each copy away from its best count loses the distance of its gain from the price.
        agents = list(zip(gains, low, high, strict=True))
        least = tuple(max(a, b - slack // (gain - price)) if gain > price else a for gain, a, b in agents)
        most = tuple(min(b, a + slack // (price - gain)) if gain < price else b for gain, a, b in agents)
        if (bounds := tightened(least, most, supply)) is None:
            return []
        lows.append(bounds[0])
        highs.append(bounds[1])
    return [replace(branch, lows=lows, highs=highs)]


def _under_tangent(bundles: Knapsack, score: LogScore, low: int, high: int, bound: int) -> Frontier:
    """A line above the score leaves few bundles to try. Any slope is right, and the best is about the last item's that
    is worth buying.
    """

    def sated(taken: int) -> bool:
        before, after = (min(high, bundles.free + gain) for gain in bundles.gains[taken : taken + 2])
        return before >= low and score(after) - score(before) <= bundles.items[taken][0]

    def line(place: int) -> tuple[Fraction, Fraction, Fraction]:
        slope = Fraction(*bundles.items[place])
        height = Fraction(bound + score.error - _least(slope, score, low, high))
        return height - bundles.costs[place] + slope * (bundles.free + bundles.gains[place]), slope, height

    taken = bisect_left(range(len(bundles.items) - 1), True, key=sated)
    return bundles.below_line(*min(map(line, {max(0, taken - 1), taken}))[1:])


def _undercuts(bundles: Knapsack | Frontier, score: Score, low: int, high: int, bound: int, budget: Budget) -> bool:
    """Does a bundle worth at least `low` cost less than `bound` plus its score, which stops rising at `high`?"""
    if low > high or score is _NO_SCORE:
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


def _price(targets: Targets, branch: Branch, rule: pb.Price, budget: Budget) -> list[Branch]:
    """The bundles of a solution cost no more than the supply does. Here they cannot, or nobody can gain within that."""
    terms, goal, n = targets.terms, targets.goal, len(targets.rows)
    prices, bounds = (
        [targets.price_sign * each for each in wholes(numbers, count, what, budget, signed=True)]
        for numbers, count, what in ((rule.prices, len(terms.supplies), "prices"), (rule.bounds, n, "bounds"))
    )
    floors, (scores, needed) = goal.floors(branch), _scores(targets, branch, rule)
    rebates: Sequence[Row | None] = [None] * n
    if rule.HasField("multipliers"):
        combined = targets.combine(rule.multipliers, budget)
        rebates = combined.gains
        needed += combined.needed + sum(map(_least, combined.slopes, [_NO_SCORE] * n, floors, branch.ceilings))
    slack = sum(map(_dearest, prices, terms.supplies)) - needed - sum(bounds)
    ceilings = (
        wholes(rule.ceilings, n, "ceilings", budget, signed=True) if rule.HasField("ceilings") else goal.reference
    )
    # A prover rounds its logarithms the other way, so it may give ceilings that turn out not to be needed.
    if slack >= 0 or rule.HasField("ceilings"):
        require(ceilings and not goal.beaten_by(ceilings), "the cheapest bundles cost no more than all the objects")
    sizes = terms.sizes if terms.sizes and not terms.cash else [Range()] * n
    checked = set()
    for agent, (lows, highs) in enumerate(branch.by_agent()):
        row, rebate, score, bound = targets.rows[agent], rebates[agent], scores[agent], bounds[agent]
        low, high, most = floors[agent], branch.ceilings[agent], ceilings[agent] if slack >= 0 else None
        costs = prices if rebate is None else list(map(sub, prices, rebate))
        # Agents who are alike in all these respects need one knapsack between them.
        case = tuple(row), tuple(rebate or ()), lows, highs, sizes[agent], score, bound, low, high, most
        if case in checked:
            continue
        checked.add(case)
        bundles = bundles_within(costs, row, lows, highs, sizes[agent], budget)
        require(
            not _undercuts(bundles, score, low, high, bound, budget),
            f"a bundle that meets the target of agent {agent} costs less than its bound",
        )
        if most is not None:
            gains = _undercuts(bundles, score, max(low, most + 1), high, bound + slack + 1, budget)
            require(not gains, f"agent {agent} can gain within the prices")
    return []


def _replaced(values: Row, changes: dict[int, int]) -> Column:
    return tuple(changes.get(place, old) for place, old in enumerate(values))


def _split(targets: Targets, branch: Branch, rule: pb.Split, _: Budget) -> list[Branch]:
    """The first agent gets more than the count, or none of her twins does. The last branch is taken first."""
    k, agents, count = rule.object, set(rule.agents), rule.count
    require(0 <= k < len(branch.lows), f"there is no object {k}")
    lows, highs, supply = branch.lows[k], branch.highs[k], targets.terms.supplies[k]
    require(agents and agents <= set(range(len(lows))), f"object {k} is split on an agent who does not exist")
    require(all(lows[i] <= count < highs[i] for i in agents), f"object {k} is split at a count that is not open")
    if len(agents) > 1:
        counts = branch.by_agent()
        views = {(targets.view(i), branch.floors[i], branch.ceilings[i], counts[i]) for i in agents}
        require(len(views) == 1, f"a split treats agent {min(agents)} and a different one as interchangeable")
    fewer = branch.bounding(k, lows, _replaced(highs, dict.fromkeys(agents, count)), supply)
    return fewer + branch.bounding(k, _replaced(lows, {rule.agents[0]: count + 1}), highs, supply)


def _split_utility(targets: Targets, branch: Branch, rule: pb.UtilitySplit, budget: Budget) -> list[Branch]:
    agent, level = rule.agent, rational(rule.level, budget)
    require(
        0 <= agent < len(targets.rows) and level.denominator == 1, "a utility is split on no agent or no whole level"
    )
    ceilings = _replaced(branch.ceilings, {agent: min(branch.ceilings[agent], level.numerator)})
    floors = _replaced(branch.floors, {agent: max(branch.floors[agent], level.numerator + 1)})
    return [replace(branch, ceilings=ceilings), replace(branch, floors=floors)]


def _split_stages(_targets: Targets, branch: Branch, _rule: pb.StageSplit, _budget: Budget) -> list[Branch]:
    require(len(branch.stages) > 1, "only one stage is open")
    return [replace(branch, stages=branch.stages[1:]), replace(branch, stages=branch.stages[:1])]


_RULES: dict[str, Callable[..., list[Branch]]] = {
    "weigh": _weigh,
    "price": _price,
    "split": _split,
    "utility_split": _split_utility,
    "stage_split": _split_stages,
}
