"""Nash and leximin where nobody takes more than one object. Floats find the flow, and exact prices prove it."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import log
from typing import NamedTuple

import numpy as np

from ..certificates import Price, SparseNumbers, StageSplit, Step
from ..model import Array
from ..proof.goals import Product, SortedList
from ..proof.scoring import FINEST_BITS, Counting, Score, steep
from ..search import TooLargeError
from .best import Best
from .filling import filled
from .program import Program
from .relaxation import Relaxation

_SPREAD = 1e7  # of the weights that floats are given for the levels
_MOST_BITS = 20_000_000  # in all the bounds of one certificate


class _Arc(NamedTuple):
    """One copy moves from the tail to the head, at this loss. The variables fall and rise by 1; -1 is none."""

    loss: int
    falls: int
    rises: int


class Flow:
    """The nodes are the objects, the pool, the limits, and last the sink, which also stands for having nothing."""

    def __init__(self, best: Best, program: Program) -> None:
        self.best, self.program, self.listed, self.terms = best, program, best.listed, best.listed.terms
        self.pool, self.sink = self.listed.m, self.listed.m + 1 + len(self.terms.limits)
        self.parents = [self.sink] * self.listed.m
        for place, limit in enumerate(self.terms.limits):
            for k in limit.objects:
                self.parents[k] = self.pool + 1 + place
        self.options: list[list[tuple[int, int, int]]] = [[] for _ in range(self.listed.n)]  # node, utility, variable
        pairs = zip(program.agents.tolist(), program.objects.tolist(), program.values.tolist(), strict=True)
        for variable, (agent, k, value) in enumerate(pairs):
            self.options[agent].append((k, value, variable))
        for agent, variable in zip(program.drawers.tolist(), program.draws.tolist(), strict=True):
            self.options[agent].append((self.pool, 0, variable))
        for agent, (low, high) in enumerate(self.terms.sizes):
            pins = self.terms.pinned[agent] if self.terms.pinned else {}
            own = [each for each in self.options[agent] if high and (not pins or each[0] in pins)]
            self.options[agent] = own if low or pins else [*own, (self.sink, 0, -1)]
        self.counts: list[int] = []

    def guess(self, gain: Callable[[int, int], float]) -> None:
        """Start from the flow that is best in floats."""
        program = self.program
        pairs = zip(program.agents.tolist(), program.values.tolist(), strict=True)
        gains: Array = np.array([gain(agent, value) - gain(agent, 0) for agent, value in pairs])
        if (
            not (relaxation := Relaxation(program, gains, self.best.search, is_steep=True)).solve()
            or (counts := relaxation.dive()) is None
        ):
            raise TooLargeError
        self.counts = [*counts.tolist(), 0]  # the last is for the variable -1
        self.offer()

    def offer(self) -> None:
        self.best.offer(filled(self.program, np.array(self.counts[:-1])))

    def _arcs(self, scores: list[list[int]]) -> list[dict[int, _Arc]]:
        arcs: list[dict[int, _Arc]] = [{} for _ in range(self.sink + 1)]
        given, counts, terms = [0] * (self.sink + 1), self.counts, self.terms

        def add(tail: int, head: int, loss: int, falls: int = -1, rises: int = -1) -> None:
            if head not in arcs[tail] or loss < arcs[tail][head].loss:
                arcs[tail][head] = _Arc(loss, falls, rises)

        for options, earned in zip(self.options, scores, strict=True):
            own = next((place for place, each in enumerate(options) if each[2] >= 0 and counts[each[2]]), -1)
            tail, _, falls = options[own]
            given[tail] += 1
            for (head, _, rises), score in zip(options, earned, strict=True):
                if head != tail:
                    add(tail, head, earned[own] - score, falls, rises)
        for k, gift in enumerate(self.program.gifts.tolist()):
            given[k] += counts[gift]
            given[self.parents[k]] += given[k]
            if self.program.givers[k]:
                add(self.pool, k, 0, rises=gift)
            if counts[gift]:
                add(k, self.pool, 0, falls=gift)
        ranges = [*enumerate(zip(terms.least.tolist(), terms.most.tolist(), strict=True))]
        ranges += enumerate((limit.allowed for limit in terms.limits), self.pool + 1)
        for node, (low, high) in ranges:
            parent = self.parents[node] if node < self.pool else self.sink
            if high is None or given[node] < high:
                add(node, parent, 0)
            if given[node] > low:
                add(parent, node, 0)
        return arcs

    def _potentials(self, arcs: list[dict[int, _Arc]]) -> list[int] | None:
        """By Bellman and Ford. Where moves around a circle gain, make them instead, and return None."""
        potentials, heads, changed = [0] * len(arcs), [-1] * len(arcs), True
        while changed:
            self.best.search.left()
            changed = False
            for tail, leaving in enumerate(arcs):
                for head, arc in leaving.items():
                    if (length := arc.loss + potentials[head]) < potentials[tail]:
                        potentials[tail], heads[tail], changed = length, head, True
            if circles := _circles(heads):
                for node in circles:
                    _, falls, rises = arcs[node][heads[node]]
                    self.counts[falls] -= 1
                    self.counts[rises] += 1
                return None
        return [each - potentials[self.sink] for each in potentials]

    def settle(self, score: Score) -> tuple[Price, int]:
        """Make the flow the best by this score. The prices show that the scores add up to no more than the number."""
        scales = list(zip(self.best.goal.scales, self.terms.entitlements, strict=True))
        first = {scale: agent for agent, scale in enumerate(scales)}  # agents who count alike share their scores
        earned = cache(score.__call__)
        scores = [
            [earned(first[scale], u) for _, u, _ in options]
            for scale, options in zip(scales, self.options, strict=True)
        ]
        before = self.counts[:-1]
        while (costs := self._potentials(self._arcs(scores))) is None:
            pass
        if before != self.counts[:-1]:
            self.offer()
        terms, n = self.terms, self.listed.n
        prices = [costs[k] - costs[parent] for k, parent in enumerate(self.parents)]
        bounds = [
            min(costs[node] - each for (node, _, _), each in zip(options, own, strict=True))
            for options, own in zip(self.options, scores, strict=True)
        ]
        weights = {2 * n + place: -cost for place, cost in enumerate(costs[self.pool + 1 : -1]) if cost}
        most = sum(p * int(terms.most[k] if p > 0 else terms.least[k]) for k, p in enumerate(prices)) - sum(bounds)
        for place, weight in weights.items():
            low, high = terms.limits[place - 2 * n].allowed
            most -= weight * (low if weight > 0 else high or 0)
        multipliers = SparseNumbers(2 * n + len(terms.limits), weights) if weights else None
        return Price(prices, bounds, multipliers, score.message), most


def _circles(heads: list[int]) -> list[int]:
    """The nodes that lie on a circle, where each leads to its head. -1 leads nowhere."""
    found, walks = [], [-1] * len(heads)
    for start in range(len(heads)):
        path, node = [], start
        while node >= 0 and walks[node] < 0:
            walks[node] = start
            path.append(node)
            node = heads[node]
        if node >= 0 and walks[node] == start:
            found += path[path.index(node) :]
    return found


def leximin(best: Best, program: Program, goal: SortedList) -> None:
    flow, factors, n = Flow(best, program), goal.factors, best.listed.n
    levels = sorted(
        {factor * u for factor, options in zip(factors, flow.options, strict=True) for _, u, _ in options} | {0}
    )
    base = min(n + 1, _SPREAD ** (1 / max(1, len(levels) - 2)))
    losses = {level: base ** (len(levels) - 1 - place) for place, level in enumerate(levels)}
    flow.guess(lambda agent, u: -losses.get(factors[agent] * u, 0))
    if finding := steep(factors, levels):
        flow.settle(finding)
    found = best.goal if isinstance(best.goal, SortedList) else goal
    if proving := steep(factors, [each for level in found.levels for each in (level, level + 1)]):
        rule, most = flow.settle(proving)
        if most <= sum(proving(agent, u) for agent, u in enumerate(found.reference)):
            best.conclude([rule])


def nash(best: Best, program: Program, goal: Product) -> None:
    flow, n, weights, units = Flow(best, program), best.listed.n, goal.weights, goal.units
    top = max(int(flow.program.values.max(initial=1)), 2) * max(
        each.numerator * each.denominator for each in best.listed.units
    )
    logs = [log(each.numerator) - log(each.denominator) for each in units]
    flow.guess(
        lambda agent, u: (
            20 * log(top) + weights[agent] / max(flow.terms.holders) * (log(u) + logs[agent]) if u > 0 else 0
        )
    )
    counting, steps = Counting([1] * n, [1], [0]).score([1]), list[Step]()
    if min(best.goal.reference) <= 0:
        rule, most = flow.settle(counting)
        if most > sum(u > 0 for u in best.goal.reference):
            return
        steps = [StageSplit(), rule] if most < n else []
    # Where some get nothing, a positive utility must earn more than any logarithms can.
    span = 2 * sum(weights) * top.bit_length()
    for bits in (0, 0, min(FINEST_BITS, _MOST_BITS // n)):  # the rough optimum tells how long the product is
        if (
            not isinstance(present := best.goal, Product)
            or best.exact
            or (best.optimum and not present.whole_product(bits))
        ):
            continue
        scoring = present.finest(bits)
        score = scoring.score([0 if present.everyone else span << scoring.precision, 1])
        rule, most = flow.settle(score)
        if best.goal is present:
            reach = Fraction(most - score.needed, scoring.unit or 1) + scoring.needs[-1]
            best.conclude([*steps, rule], None if most < score.needed else present.margin_below(reach))
