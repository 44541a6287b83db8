"""The max-min share: the most an agent can secure by cutting and taking the worst bundle."""

from ..certificates import Decision, Question, Refutation, SharePartition, ShareRefutation, ShareRefutations
from ..model import Case
from ..search import Search
from .partitions import settle_each


def decide(case: Case, _question: Question, search: Search) -> Decision:
    instance = case.instance
    levels = {i: u + 1 for i, u in enumerate(case.utilities) if instance.n * (u + 1) <= instance.totals[i]}
    refutations = []
    for agent, outcome in settle_each(instance, levels, False, search):
        if not isinstance(outcome, Refutation):
            return False, SharePartition(agent, outcome)
        refutations.append(ShareRefutation(agent, outcome))
    return True, ShareRefutations(refutations)
