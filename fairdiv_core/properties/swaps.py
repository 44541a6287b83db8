"""Swap optimality under terms, where only a swap that leaves the allocation allowed counts."""

from collections import Counter
from contextlib import suppress
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from ..certificates import Deal, Decision, Offer, Question, Recomputation
from ..context import Search, TooLargeError, UndecidedError
from ..model.allocation import Allocation, remembered
from . import pareto_optimal

_QUICK_OFFERS, _MAX_OFFERS = 300, 2500  # the checker tries every pair of offers


def _is_allowed(allocation: Allocation, one: Offer, other: Offer) -> bool:
    """Only the two agents' bounds and rows can change."""
    terms, changes, steps = allocation.instance.terms, Counter[tuple[int, int]](), Counter[int]()
    for giver, taker in ((one, other), (other, one)):
        for k in giver.objects:
            changes[giver.agent, k] -= 1
            changes[taker.agent, k] += 1
    lows, highs = terms.bounds or (allocation.counts, allocation.counts)
    for (agent, k), change in changes.items():
        if not lows[agent, k] <= allocation.counts[agent, k] + change <= highs[agent, k]:
            return False
        for row, coefficient in terms.constraints.rows_at(agent, k):
            steps[row] += coefficient * change
    sums = _row_sums(allocation)
    return all(terms.constraints.range_of(row).holds(sums.get(row, 0) + step) for row, step in steps.items() if step)


@remembered
def _row_sums(allocation: Allocation) -> dict[int, int]:
    rows, sums = allocation.instance.terms.constraints.activities(allocation.pairs, allocation.copies)
    return dict(zip(rows.tolist(), sums.tolist(), strict=True))


def _find_swap(allocation: Allocation, most: int, weak: bool, search: Search) -> Deal | None:
    offers = [
        Offer(agent, given)
        for agent, bundle in enumerate(allocation.bundles)
        for size in range(min(most, int(allocation.counts[agent].sum())) + 1)
        for given in combinations_with_replacement(bundle, size)
        if all(given.count(k) <= allocation.counts[agent, k] for k in given)
    ]
    owners = np.array([offer.agent for offer in offers])
    values = np.stack([allocation.instance.matrix[:, list(offer.objects)].sum(axis=1) for offer in offers], axis=1)
    costs = values[owners, np.arange(len(offers))]
    for place, offer in enumerate(offers):
        search.left()
        mine, theirs = values[offer.agent] - costs[place], values[owners, place] - costs
        gains = (np.minimum(mine, theirs) >= (0 if weak else 1)) & (mine + theirs > 0) & (owners > offer.agent)
        for other in gains.nonzero()[0].tolist():
            if _is_allowed(allocation, offer, offers[other]):
                return Deal([offer, offers[other]])
    return None


def decide(allocation: Allocation, question: Question, search: Search) -> Decision:
    most = min(question.max_objects or 1, int(allocation.counts.sum(axis=1).max()))
    offers = sum(comb(len(bundle) + min(most, 1000), len(bundle)) for bundle in allocation.bundles)
    small = offers * allocation.instance.n <= 10 * _MAX_OFFERS**2
    if deal := _find_swap(allocation, most, question.weak, search) if small and offers <= 10 * _MAX_OFFERS else None:
        return False, deal
    with suppress(UndecidedError):
        if (
            offers > _QUICK_OFFERS
            and (
                optimal := pareto_optimal.decide(allocation, question, search.part(0.3 if offers <= _MAX_OFFERS else 1))
            )[0]
        ):
            return optimal
    if offers > _MAX_OFFERS:
        raise TooLargeError
    search.context.finder = "direct"
    return True, Recomputation()
