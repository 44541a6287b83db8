"""The min-max share: the least that the best bundle of a partition can be worth."""

import numpy as np

from ..certificates import Decision, Question, Refutation, SharePartition, SharePartitions, ShareRefutation
from ..context import Search
from ..model.allocation import Allocation
from .envy_free import envious_pairs, sums
from .partitions import settle_each


def decide(allocation: Allocation, _question: Question, search: Search) -> Decision:
    instance, shares, utilities = allocation.instance, allocation.instance.terms.entitlements, allocation.utilities
    envious = np.flatnonzero(envious_pairs(allocation, sums(allocation)).any(axis=1)).tolist()
    envious.sort(key=lambda agent: utilities[agent] / (abs(instance.totals[agent]) + abs(utilities[agent]) + 1))
    levels = {i: {e: -(utilities[i] * e // shares[i]) for e in instance.terms.holders} for i in envious}
    partitions = []
    for agent, outcome in settle_each(instance, levels, -1, search):
        if isinstance(outcome, Refutation):
            return False, ShareRefutation(agent, outcome)
        partitions.append(SharePartition(agent, outcome))
    return True, SharePartitions(partitions)
