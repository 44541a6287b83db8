"""Proportionality, exactly and up to one object."""

import numpy as np

from ..certificates import Decision, Question, Recomputation, Shortfall
from ..context import Search
from ..model.allocation import Allocation


def _decide(allocation: Allocation, allowances: list[int]) -> Decision:
    shares, everyone = allocation.instance.terms.entitlements, sum(allocation.instance.terms.entitlements)
    for agent, total in enumerate(allocation.instance.totals):
        if everyone * (allocation.utilities[agent] + allowances[agent]) < shares[agent] * total:
            return False, Shortfall(agent)
    return True, Recomputation()


def decide(allocation: Allocation, _question: Question, _search: Search) -> Decision:
    return _decide(allocation, [0] * allocation.instance.n)


def decide_prop1(allocation: Allocation, _question: Question, _search: Search) -> Decision:
    """She may add a good that another holds, or drop a chore of her own."""
    matrix, counts = allocation.instance.matrix, allocation.counts
    relief = np.where(matrix > 0, matrix * (counts < allocation.instance.terms.most), -matrix * (counts > 0))
    return _decide(allocation, relief.max(axis=1, initial=0).tolist())
