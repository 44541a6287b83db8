"""Proportionality, exactly and up to one object."""

import numpy as np

from ..certificates import Decision, Question, Recomputation, Shortfall
from ..model import Case
from ..search import Search


def _decide(case: Case, allowances: list[int]) -> Decision:
    shares, everyone = case.instance.terms.entitlements, sum(case.instance.terms.entitlements)
    for agent, total in enumerate(case.instance.totals):
        if everyone * (case.utilities[agent] + allowances[agent]) < shares[agent] * total:
            return False, Shortfall(agent)
    return True, Recomputation()


def decide(case: Case, _question: Question, _search: Search) -> Decision:
    return _decide(case, [0] * case.instance.n)


def decide_prop1(case: Case, _question: Question, _search: Search) -> Decision:
    """She may add a good that another holds, or drop a chore of her own."""
    matrix, counts = case.instance.matrix, case.counts
    relief = np.where(matrix > 0, matrix * (counts < case.instance.terms.most), -matrix * (counts > 0))
    return _decide(case, relief.max(axis=1, initial=0).tolist())
