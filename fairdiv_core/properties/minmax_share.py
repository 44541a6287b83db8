"""The min-max share: the least that the best bundle of a partition can be worth."""

from ..certificates import Decision, Question, Refutation, SharePartition, SharePartitions, ShareRefutation
from ..model import Case
from ..search import Search
from .envy_free import bundle_values
from .partitions import settle_each


def decide(case: Case, _question: Question, search: Search) -> Decision:
    instance, best = case.instance, bundle_values(case).max(axis=1).tolist()
    envious = [agent for agent, utility in enumerate(case.utilities) if best[agent] > utility]
    envious.sort(key=lambda agent: case.utilities[agent] / instance.totals[agent])
    partitions = []
    for agent, outcome in settle_each(instance, {agent: case.utilities[agent] for agent in envious}, True, search):
        if isinstance(outcome, Refutation):
            return False, ShareRefutation(agent, outcome)
        partitions.append(SharePartition(agent, outcome))
    return True, SharePartitions(partitions)
