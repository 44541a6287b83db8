"""Swap optimality under terms, where only a swap that leaves the allocation allowed counts."""

from contextlib import suppress
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from ..certificates import Deal, Decision, Offer, Question, Recomputation
from ..model import Case
from ..search import Search, TooLargeError, UndecidedError
from . import pareto_optimal

_QUICK_OFFERS, _MAX_OFFERS = 300, 2500  # the checker tries every pair of offers


def _is_allowed(case: Case, one: Offer, other: Offer) -> bool:
    terms, counts, agents = case.instance.terms, case.counts, [one.agent, other.agent]
    before = counts[agents]
    for offer, signs in ((one, (-1, 1)), (other, (1, -1))):
        for k in offer.objects:
            counts[agents, k] += signs
    lows, highs = terms.bounds or (counts, counts)
    within = bool(((lows[agents] <= counts[agents]) & (counts[agents] <= highs[agents])).all())
    allowed = within and all(quota.is_met(counts) for agent in agents for quota in terms.quotas_of[agent])
    counts[agents] = before
    return allowed


def _find_swap(case: Case, most: int, weak: bool, search: Search) -> Deal | None:
    offers = [
        Offer(agent, given)
        for agent, bundle in enumerate(case.bundles)
        for size in range(min(most, int(case.counts[agent].sum())) + 1)
        for given in combinations_with_replacement(bundle, size)
        if all(given.count(k) <= case.counts[agent, k] for k in given)
    ]
    owners = np.array([offer.agent for offer in offers])
    values = np.stack([case.instance.matrix[:, list(offer.objects)].sum(axis=1) for offer in offers], axis=1)
    costs = values[owners, np.arange(len(offers))]
    for place, offer in enumerate(offers):
        search.left()
        mine, theirs = values[offer.agent] - costs[place], values[owners, place] - costs
        gains = (np.minimum(mine, theirs) >= (0 if weak else 1)) & (mine + theirs > 0) & (owners > offer.agent)
        for other in gains.nonzero()[0].tolist():
            if _is_allowed(case, offer, offers[other]):
                return Deal([offer, offers[other]])
    return None


def decide(case: Case, question: Question, search: Search) -> Decision:
    most = min(question.max_objects or 1, int(case.counts.sum(axis=1).max()))
    offers = sum(comb(len(bundle) + min(most, 1000), len(bundle)) for bundle in case.bundles)
    small = offers * case.instance.n <= 10 * _MAX_OFFERS**2
    if deal := _find_swap(case, most, question.weak, search) if small and offers <= 10 * _MAX_OFFERS else None:
        return False, deal
    with suppress(UndecidedError):
        if (
            offers > _QUICK_OFFERS
            and (optimal := pareto_optimal.decide(case, question, search.part(0.3 if offers <= _MAX_OFFERS else 1)))[0]
        ):
            return optimal
    if offers > _MAX_OFFERS:
        raise TooLargeError
    search.context.finder = "direct"
    return True, Recomputation()
