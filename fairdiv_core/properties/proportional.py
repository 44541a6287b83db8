"""Proportionality, exactly and up to one object."""

import numpy as np

from ..certificates import Decision, Question, Recomputation, Shortfall
from ..model import Case
from ..search import Search


def _decide(case: Case, allowances: list[int]) -> Decision:
    for agent, total in enumerate(case.instance.totals):
        if case.instance.n * (case.utilities[agent] + allowances[agent]) < total:
            return False, Shortfall(agent)
    return True, Recomputation()


def decide(case: Case, _question: Question, _search: Search) -> Decision:
    return _decide(case, [0] * case.instance.n)


def decide_prop1(case: Case, _question: Question, _search: Search) -> Decision:
    best = case.per_bundle(np.maximum, case.instance.matrix)
    np.fill_diagonal(best, 0)
    return _decide(case, best.max(axis=1).tolist())
