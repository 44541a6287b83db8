"""The min-max share: the least that the best bundle of a partition can be worth."""

import numpy as np

from ..certificates import Decision, Question, Refutation, SharePartition, SharePartitions, ShareRefutation
from ..model import Case
from ..search import Search
from .envy_free import envious_pairs, sums
from .partitions import settle_each


def decide(case: Case, _question: Question, search: Search) -> Decision:
    instance, shares, utilities = case.instance, case.instance.terms.entitlements, case.utilities
    envious = np.flatnonzero(envious_pairs(case, sums(case)).any(axis=1)).tolist()
    envious.sort(key=lambda agent: utilities[agent] / (abs(instance.totals[agent]) + abs(utilities[agent]) + 1))
    levels = {i: {e: -(utilities[i] * e // shares[i]) for e in instance.terms.holders} for i in envious}
    partitions = []
    for agent, outcome in settle_each(instance, levels, -1, search):
        if isinstance(outcome, Refutation):
            return False, ShareRefutation(agent, outcome)
        partitions.append(SharePartition(agent, outcome))
    return True, SharePartitions(partitions)
