"""The max-min share: the most an agent can secure by cutting and taking the worst bundle."""

from ..certificates import Decision, Question, Refutation, SharePartition, ShareRefutation, ShareRefutations
from ..context import Search
from ..model.allocation import Allocation
from .partitions import levels_above, plainly_impossible, settle_each


def decide(allocation: Allocation, _question: Question, search: Search) -> Decision:
    instance = allocation.instance
    levels = {agent: levels_above(instance, agent, own) for agent, own in enumerate(allocation.utilities)}
    levels = {agent: each for agent, each in levels.items() if not plainly_impossible(instance, agent, each, 1)}
    refutations = []
    for agent, outcome in settle_each(instance, levels, 1, search):
        if not isinstance(outcome, Refutation):
            return False, SharePartition(agent, outcome)
        refutations.append(ShareRefutation(agent, outcome))
    return True, ShareRefutations(refutations)
