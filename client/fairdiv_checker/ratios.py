"""The ratio price rule. Where nobody takes more than one copy, prices that multiply bound a product exactly."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

from fairdiv.v1 import certificates_pb2 as pb

from .branch import Branch, Span
from .guards import Budget, require
from .numbers import Number, rational, rationals
from .rows import entries
from .targets import Targets
from .welfare import is_above_one


def _choices(
    values: Mapping[int, int], spans: Mapping[int, Span], branch: Branch, cheapest_first: Sequence[int]
) -> Iterator[int]:
    """The objects that she could take alone. Of those that she has not listed, only the cheapest matters."""
    sure = sum(low for low, _ in spans.values())
    for k in {*values, *spans}:
        low, high = spans.get(k) or (0, branch.usual[k])
        if high and sure <= low:
            yield k
    if not sure:
        yield from next(([k] for k in cheapest_first if k not in values and k not in spans), [])


def ratio_price(targets: Targets, branch: Branch, rule: pb.RatioPrice, budget: Budget) -> list[Branch]:
    """Each factor is at most its agent's best ratio times the price of what she takes, and the supply bounds those."""
    terms, goal, n = targets.terms, targets.goal, len(targets.rows)
    prices, bonus = rationals(rule.prices, len(terms.supplies), "prices", budget), rational(rule.bonus, budget)
    require(all(prices) and bonus > 0, "a price or the bonus is not above 0")
    factors = goal.factors_with(bonus, branch.stages)
    for agent in range(n):
        require(terms.takes_one(agent), f"agent {agent} may take more than one copy")
    ratio = cache(lambda factor, value, k: Fraction(factor(value), prices[k]))
    cheapest_first = sorted((k for k, _ in entries(branch.usual)), key=prices.__getitem__)
    powers = Counter[Number]()  # of the bound, divided by the product to beat
    for agent, (factor, spans) in enumerate(zip(factors, branch.by_agent(), strict=True)):
        values, size = dict(entries(targets.rows[agent])), terms.size(agent)
        budget.spend(100 + 50 * (len(values) + len(spans)))
        choices = _choices(values, spans, branch, cheapest_first) if size.holds(1) else ()
        ratios = [ratio(factor, values.get(k, 0), k) for k in choices]
        if size.holds(0) and not any(low for low, _ in spans.values()):
            ratios.append(Fraction(1))
        if not ratios:  # she has no bundle at all
            return []
        powers[Fraction(max(ratios), factor(goal.reference[agent]))] += 1
    for price, supply in zip(prices, branch.supplies, strict=True):
        powers[price] += min(n, supply.high if price > 1 else supply.low)
    require(not is_above_one(powers, budget), "the prices leave room for a greater product")
    return []
