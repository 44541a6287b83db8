"""The weigh rule: any solution meets a weighted sum of the rows, so give each object to those who gain most by it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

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


class _Queue:
    """Agents who have not been looked at for one object, from those who could gain most by it."""

    def __init__(self, agents: Iterable[int], most_of_agent: Sequence[int], more: int) -> None:
        self.agents = iter(agents)
        self.most_of_agent = most_of_agent
        self.more = more
        self.first = next(self.agents, None)

    def take(self, count: int, above: int | None) -> Iterator[int]:
        """Up to so many, of those who could gain more than a price."""
        for _ in range(count):
            if self.first is None or (above is not None and self.most_of_agent[self.first] + self.more <= above):
                return
            yield self.first
            self.first = next(self.agents, None)


def _most(
    combined: Combination, branch: Branch, k: int, named: Iterable[int], queues: Sequence[_Queue]
) -> tuple[int, int, int]:
    """The most that one object's copies can gain, the price per copy that shows it, and how many agents that took.

    Any price gives a bound, and those whose gain is not above it add nothing. So only the first of the queues matter.
    """
    supply, usual, spans = branch.supplies[k], (0, branch.usual[k]), branch.exceptions[k]
    offers = {agent: (combined.gain(agent, k), *spans.get(agent, usual)) for agent in named}
    count, price = len(offers) + supply.low // max(1, usual[1]) + 1, None
    if sum(high for _, _, high in offers.values()) >= supply.low or not usual[1]:
        count, price = 1, _marginal(list(offers.values()), supply)
    while usual[1] and (more := [agent for queue in queues for agent in queue.take(count, price)]):
        offers |= {agent: (combined.gain(agent, k), *usual) for agent in more if agent not in offers}
        count, price = 2 * count + len(offers), _marginal(list(offers.values()), supply)
    price = _marginal(list(offers.values()), supply) if price is None else price
    profit = sum((gain - price) * (high if gain > price else low) for gain, low, high in offers.values())
    return dearest(price, supply) + profit, price, len(offers)


def best_uses(combined: Combination, branch: Branch, budget: Budget) -> list[tuple[int, int]]:
    """The most and the price for each object. A few lists of the agents, by what each can gain, serve them all."""
    most_within, best = cache(combined.most_of_agent), []
    ranked = cache(lambda members, within: sorted(members, key=most_within(within).__getitem__, reverse=True))
    named = [list(exceptions) for exceptions in branch.exceptions]
    for agent, gains in enumerate(combined.of_pair):
        for k in gains:
            named[k].append(agent)
    for k, common in enumerate(combined.of_object):
        gaining = [(members, gain) for members, gain in combined.of_group.get(k, ()) if gain > 0]
        most = most_within(within := combined.set_of.get(k))
        queues, more = [_Queue(ranked(range(len(most)), within), most, common)], sum(gain for _, gain in gaining)
        queues += (_Queue(ranked(members, within), most, common + more) for members, _ in gaining)
        gained, price, seen = _most(combined, branch, k, named[k], queues)
        best.append((gained, price))
        budget.spend(10 + seen * (5 + len(combined.of_group.get(k, ())) + len(gaining) + 3 * bool(combined.tickets)))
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
        spans = {i: _narrowed(branch.span(i, k), combined.gain(i, k) - price, slack) for i in range(n)}
        if (bounds := tightened(0, spans, n, supply, budget)) is None:
            return []
        exceptions.append(bounds[1])
    return [replace(branch, usual=[0] * len(supplies), exceptions=exceptions)]
