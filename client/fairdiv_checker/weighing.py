"""The weigh rule: any solution meets a weighted sum of the rows, so give each object to those who gain most by it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fairdiv.v1 import certificates_pb2 as pb

from .branch import Branch, Span, tightened
from .combination import Combination
from .guards import Budget
from .targets import Targets
from .terms import Supply
from .welfare import NO_SCORE, Score, least

Offer = tuple[int, int, int]
"""What a copy gains with some agent, and the least and the most copies that she may have."""


def scores_of(targets: Targets, branch: Branch, rule: pb.Weigh | pb.Price) -> tuple[Sequence[Score], int]:
    if rule.HasField("scores"):
        return targets.goal.scores(rule.scores, branch.stages)
    return [NO_SCORE] * len(targets.rows), 0


def dearest(price: int, supply: Supply) -> int:
    return price * (supply.high if price > 0 else supply.low)


def _marginal(offers: Sequence[Offer], supply: Supply) -> int:
    """Give copies to those who gain most. This is the gain of the one that reaches a bound of the supply, or 0."""
    given = sum(low for _, low, _ in offers)
    for gain, low, high in sorted(offers, reverse=True):
        if gain <= 0 and given >= supply.low:
            break
        given += high - low
        if high > low and given >= (supply.high if gain > 0 else supply.low):
            return gain
    return 0


def _most(named: list[Offer], others: Iterable[int], usual: int, supply: Supply) -> tuple[int, int]:
    """The most that one object's copies can gain, and the price per copy that shows it.

    `others` are the gains of the agents who are not named, from the greatest. Few of them can matter: any price gives
    a bound, and those whose gain is not above it add nothing.
    """
    offers, room, unseen = named, 0, None
    for gain in others if usual else ():
        if room >= (supply.high if gain > 0 else supply.low):
            unseen = gain
            break
        offers.append((gain, 0, usual))
        room += usual
    price = _marginal(offers, supply)
    price = price if unseen is None else max(price, unseen)
    profit = sum((gain - price) * (high if gain > price else low) for gain, low, high in offers)
    return dearest(price, supply) + profit, price


def best_uses(combined: Combination, branch: Branch, budget: Budget) -> list[tuple[int, int]]:
    """`_most` for each object. One list of the agents, sorted by what each gains of any object, serves them all."""
    of_agent, best = combined.of_agent, []
    order = sorted(range(len(of_agent)), key=of_agent.__getitem__, reverse=True)
    of_pair = [dict.fromkeys(exceptions, 0) for exceptions in branch.exceptions]
    for agent, gains in enumerate(combined.of_pair):
        for k, gain in gains.items():
            of_pair[k][agent] = gain
    for k, (more, common, supply) in enumerate(zip(of_pair, combined.of_object, branch.supplies, strict=True)):
        usual, spans = (0, branch.usual[k]), branch.exceptions[k]
        offers = [(of_agent[i] + common + gain, *spans.get(i, usual)) for i, gain in more.items()]
        best.append(_most(offers, (of_agent[i] + common for i in order if i not in more), usual[1], supply))
        budget.spend(10 + 5 * len(offers))
    return best


def _narrowed(span: Span, profit: int, slack: int) -> Span:
    """Each copy away from its best count loses the distance of its gain from the price."""
    low, high = span
    if profit > 0:
        return max(low, high - slack // profit), high
    return low, min(high, low + slack // -profit) if profit else high


def weigh(targets: Targets, branch: Branch, rule: pb.Weigh, budget: Budget) -> list[Branch]:
    """Return what can still meet the weighted sum."""
    supplies, n = targets.terms.supplies, len(targets.rows)
    combined, (scores, needed) = targets.combine(rule.multipliers, budget), scores_of(targets, branch, rule)
    if rule.HasField("openings"):
        targets.add_openings(combined, rule.openings, budget)
    for cut in rule.cuts:
        targets.add_cut(combined, cut, branch, budget)
    budget.spend(sum(10 * len(score.thresholds) for score in scores))
    needed += combined.needed + sum(map(least, combined.slopes, scores, targets.goal.floors(branch), branch.ceilings))
    if not all(map(branch.can_supply, range(len(supplies)))):
        return []
    best = best_uses(combined, branch, budget)
    slack = sum(most for most, _ in best) - needed
    if slack < 0:
        return []
    budget.spend((100 + 30 * n) * len(supplies), stored=3 * n * len(supplies))
    exceptions = []
    for k, ((_, price), supply) in enumerate(zip(best, supplies, strict=True)):
        gains = (
            own + combined.of_object[k] + more.get(k, 0)
            for own, more in zip(combined.of_agent, combined.of_pair, strict=True)
        )
        spans = {agent: _narrowed(branch.span(agent, k), gain - price, slack) for agent, gain in enumerate(gains)}
        if (bounds := tightened(0, spans, n, supply, budget)) is None:
            return []
        exceptions.append(bounds[1])
    return [replace(branch, usual=[0] * len(supplies), exceptions=exceptions)]
