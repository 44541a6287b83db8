"""The max-min share: the most an agent can secure by cutting and taking the worst bundle."""

from ..certificates import Decision, Question, Refutation, SharePartition, ShareRefutation, ShareRefutations
from ..model import Case
from ..search import Search
from .partitions import levels_above, plainly_impossible, settle_each


def decide(case: Case, _question: Question, search: Search) -> Decision:
    instance = case.instance
    levels = {agent: levels_above(instance, agent, own) for agent, own in enumerate(case.utilities)}
    levels = {agent: each for agent, each in levels.items() if not plainly_impossible(instance, agent, each, 1)}
    refutations = []
    for agent, outcome in settle_each(instance, levels, 1, search):
        if not isinstance(outcome, Refutation):
            return False, SharePartition(agent, outcome)
        refutations.append(ShareRefutation(agent, outcome))
    return True, ShareRefutations(refutations)
