"""Welfare weights, or a trade in parts of objects that shows there are none."""

from fractions import Fraction
from itertools import pairwise
from math import log

import numpy as np

from ..certificates import Decision, FractionalTrade, Question, WelfareWeights
from ..context import Search
from ..model.allocation import Allocation
from ..model.numbers import Array, smallest_integers


def decide(allocation: Allocation, _question: Question, search: Search) -> Decision:
    """Bellman-Ford: raise an owner's weight whenever she is outbid, until nobody is or the raises go round."""
    matrix, owners = allocation.instance.matrix, allocation.owners.tolist()
    for k in ((allocation.owner_values == 0) & (matrix.max(axis=0, initial=0) > 0)).nonzero()[0].tolist():
        return False, FractionalTrade([k], [int(matrix[:, k].argmax())], [Fraction(1)])
    weights = [Fraction(1)] * allocation.instance.n
    outbid_by: dict[int, tuple[int, int]] = {}

    def meet(bids: list[tuple[int, int]]) -> bool | FractionalTrade:
        raised = False
        for bidder, k in bids:
            needed = weights[bidder] * Fraction(int(matrix[bidder, k]), int(allocation.owner_values[k]))
            if needed > weights[owners[k]]:
                weights[owners[k]], outbid_by[owners[k]], raised = needed, (bidder, k), True
                if cycle := _cycle_through(owners[k], outbid_by):
                    return _trade(matrix, cycle)
        return raised

    search.left()
    while outcome := meet(_likely_bids(allocation, weights)) or meet(_exact_bids(allocation, weights)):
        if isinstance(outcome, FractionalTrade):
            return False, outcome
        search.left()
    return True, WelfareWeights(smallest_integers(weights))


def _likely_bids(allocation: Allocation, weights: list[Fraction]) -> list[tuple[int, int]]:
    """For each owner, the bidder and object that seem, in floats, to outbid her by most."""
    totals, objects = allocation.instance.totals, np.arange(allocation.instance.m)
    logs = np.array([log(w.numerator * (t or 1)) - log(w.denominator) for w, t in zip(weights, totals, strict=True)])
    scores = allocation.instance.fractions * np.exp(logs - logs.max())[:, None]
    bidders = scores.argmax(axis=0)
    excess = scores[bidders, objects] / (scores[allocation.owners, objects] + 1e-300)
    outbid = (excess > 1 + 1e-9).nonzero()[0]
    worst = {int(allocation.owners[k]): (int(bidders[k]), k) for k in outbid[excess[outbid].argsort()].tolist()}
    return list(worst.values())


def _exact_bids(allocation: Allocation, weights: list[Fraction]) -> list[tuple[int, int]]:
    whole, matrix = smallest_integers(weights), allocation.instance.matrix
    factors = np.array(whole, dtype=np.int64 if max(whole) * max(1, *allocation.instance.totals) < 2**62 else object)
    outbid = (matrix * factors[:, None] > allocation.owner_values * factors[allocation.owners]).nonzero()
    return list(zip(outbid[0].tolist(), outbid[1].tolist(), strict=True))


def _cycle_through(start: int, outbid_by: dict[int, tuple[int, int]]) -> list[tuple[int, int]]:
    cycle = [outbid_by[start]]
    while cycle[-1][0] != start:
        if cycle[-1][0] not in outbid_by:
            return []
        cycle.append(outbid_by[cycle[-1][0]])
    return cycle


def _trade(matrix: Array, cycle: list[tuple[int, int]]) -> FractionalTrade:
    """Each receiver gives on a part worth just what she got; the last one gains."""
    parts = [Fraction(1)]
    for (agent, received), (_, given) in pairwise(cycle):
        parts.append(parts[-1] * Fraction(int(matrix[agent, received]), int(matrix[agent, given])))
    most = max(parts)
    return FractionalTrade([k for _, k in cycle], [agent for agent, _ in cycle], [part / most for part in parts])
