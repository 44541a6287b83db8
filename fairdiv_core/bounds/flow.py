"""Where nobody takes more than one object, the best allocation is a flow. Its exact potentials are the prices."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from ..certificates import Price
from ..context import Search
from ..lp.conditions import AtLeast
from ..lp.formulation import Node
from ..lp.scoring import Score
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Array
from ..model.sizes import Sizes
from ..model.terms import Terms
from .bound import Bound, Estimate

Gain = Callable[[int, int | None, int], int]
"""Of an agent, by her object if she has one, and by her utility."""


def is_flow(targets: Targets) -> bool:
    """Each takes at most one object, and the limits are over all agents and share no object."""
    terms, limits = targets.terms, targets.terms.limits
    if terms.bundle_takers or terms.joint or targets.has_side_conditions or targets.no_envy:
        return False
    grouped = [k for limit in limits.stated for k in limit.objects]
    are_known = all(isinstance(block, Sizes) or block is limits for block in terms.constraints.blocks)
    return are_known and all(map(limits.is_common, limits.stated)) and len(set(grouped)) == len(grouped)


class Flow(NamedTuple):
    counts: Array
    rule: Price  # it closes the node if the gains must add up to more than `value`
    value: int


class _Network:
    """Nodes: the objects, then having none, then the limits, then the sink. Each node has one arc towards the sink."""

    def __init__(self, terms: Terms, gains: list[dict[int, int]]) -> None:
        n, m = terms.shape
        self.gains = gains
        self.sink = m + 1 + len(terms.limits.stated)
        self.parent = [self.sink] * self.sink
        self.children: list[list[int]] = [[] for _ in range(self.sink + 1)]
        for place, limit in enumerate(terms.limits.stated):
            for k in limit.objects:
                self.parent[k] = m + 1 + place
        for node, parent in enumerate(self.parent):
            self.children[parent].append(node)
        self.least = [*terms.least.tolist(), 0, *(limit.allowed.low for limit in terms.limits.stated)]
        self.most = [
            *terms.most.tolist(),
            n + 1,
            *(n + 1 if each.allowed.high is None else each.allowed.high for each in terms.limits.stated),
        ]
        self.flow = [0] * self.sink
        # Filling a minimum earns more than any choice among the objects could.
        self.urgent = 2 * n * max((abs(gain) for row in gains for gain in row.values()), default=0) + 1
        self.potentials = [0] * (self.sink + 1)
        for node in reversed(range(self.sink)):
            self.potentials[node] = self.potentials[self.parent[node]] - self.urgent * bool(self.least[node])
        self.holders: list[set[int]] = [set() for _ in range(m + 1)]
        self.moves: list[dict[int, tuple[int, int]] | None] = [None] * (m + 1)

    def _moves(self, node: int) -> dict[int, tuple[int, int]]:
        """For each other object, the least that a holder of this one loses by moving there, and who that is."""
        if (moves := self.moves[node]) is None:
            moves = self.moves[node] = {}
            for agent in self.holders[node]:
                self._offer(moves, agent, node)
        return moves

    def _offer(self, moves: dict[int, tuple[int, int]], agent: int, node: int) -> None:
        own = self.gains[agent][node]
        for other, gain in self.gains[agent].items():
            if other not in moves or own - gain < moves[other][0]:
                moves[other] = own - gain, agent

    def _arcs(self, node: int) -> list[tuple[int, tuple[int, int]]]:
        if node == self.sink:
            return []
        arcs = list(self._moves(node).items()) if node < len(self.moves) else []
        if self.flow[node] < self.most[node]:
            arcs.append((self.parent[node], (-self.urgent * (self.flow[node] < self.least[node]), -1)))
        return arcs + [
            (child, (self.urgent * (self.flow[child] <= self.least[child]), -1))
            for child in self.children[node]
            if self.flow[child]
        ]

    def place(self, agent: int) -> bool:
        """Add the agent along a shortest path, by Dijkstra's algorithm.

        A potential is the cost of going on to the sink.
        """
        potentials, done = self.potentials, dict[int, int]()
        best = {node: (potentials[node] - gain, -1, agent) for node, gain in self.gains[agent].items()}
        heap = sorted((distance, -node) for node, (distance, _, _) in best.items())
        while heap and self.sink not in done:
            distance, node = heappop(heap)
            if (node := -node) in done:
                continue
            done[node], base = distance, distance - potentials[node]
            for other, (cost, mover) in self._arcs(node):
                length = base + cost + potentials[other]
                if other not in done and (other not in best or length < best[other][0]):
                    best[other] = length, node, mover
                    heappush(heap, (length, -other))
        if self.sink not in done:
            return False
        for node, distance in done.items():
            potentials[node] += done[self.sink] - distance
        node = self.sink
        while node >= 0:
            _, before, mover = best[node]
            if mover < 0:
                forward = self.parent[before] == node
                self.flow[before if forward else node] += 1 if forward else -1
            else:
                self.holders[node].add(mover)
                if (moves := self.moves[node]) is not None:
                    self._offer(moves, mover, node)
                if before >= 0:
                    self.holders[before].remove(mover)
                    self.moves[before] = None
            node = before
        return True


def _choices(targets: Targets, lows: Array, highs: Array, gain: Gain) -> list[dict[int, int]]:
    """For each agent, what she gains by each object that she could take. The last object stands for none."""
    m, gains = targets.values.m, []
    for agent, (row, floor, ceiling) in enumerate(
        zip(targets.values.rows, targets.floors, targets.ceilings, strict=True)
    ):
        size, sure = targets.terms.sizes[agent], np.flatnonzero(lows[agent]).tolist()
        has_room = size.high and lows[agent].sum() <= size.high
        objects = sure or np.flatnonzero(highs[agent]).tolist() if has_room else []
        gains.append({k: gain(agent, k, min(row[k], ceiling)) for k in objects if row[k] >= floor})
        if not (sure or size.low) and floor <= 0:
            gains[-1][m] = gain(agent, None, min(0, ceiling))
    return gains


def _best_flow(targets: Targets, lows: Array, highs: Array, gain: Gain, search: Search) -> Flow | None:
    """None if no allocation is within the bounds."""
    terms, (n, m), gains = targets.terms, lows.shape, _choices(targets, lows, highs, gain)
    # What all gain alike from an object that must be given out changes no choice, but makes every path long.
    common = [
        sum(listed) // len(listed) if fixed and (listed := [row[k] for row in gains if k in row]) else 0
        for k, fixed in enumerate([*(terms.least == terms.most).tolist(), False])
    ]
    if any(common):
        gains = [{k: each - common[k] for k, each in row.items()} for row in gains]
    network = _Network(terms, gains)
    for agent in range(n):
        search.left()
        if not network.place(agent):
            return None
    if any(map(int.__lt__, network.flow, network.least)):
        return None
    counts = np.zeros((n, m + 1), dtype=np.int64)
    for node, holders in enumerate(network.holders):
        counts[list(holders), node] = 1
    costs = network.potentials
    prices = [costs[k] - costs[network.parent[k]] + common[k] for k in range(m)]
    bounds = [min(costs[k] * (k < m) - each for k, each in row.items()) for row in gains]
    weights = {n + place: -cost for place, cost in enumerate(costs[m + 1 : -1]) if cost}
    ranges = ((weight, terms.constraints.range_of(row)) for row, weight in weights.items())
    value = terms.dearest(prices) - sum(y * (low if y > 0 else high or 0) for y, (low, high) in ranges) - sum(bounds)
    multipliers = targets.multipliers({n: 1} if targets.cutoff.total else {}, weights)
    return Flow(counts[:, :m].copy(), Price(prices, bounds, multipliers if multipliers.listed else None), value)


def flow_by_score(targets: Targets, lows: Array, highs: Array, score: Score, search: Search) -> Flow | None:
    earned = cache(score.__call__)
    flow = _best_flow(targets, lows, highs, lambda agent, _, utility: earned(agent, utility), search)
    return flow and flow._replace(rule=replace(flow.rule, scores=score.message))


class FlowBound(Bound):
    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        if node.depth:
            return Estimate()
        lows, highs = self.lp.formulation.tables(node)
        objective = targets.placed[-1].condition
        if isinstance(objective, AtLeast):
            rows, factors = objective.values.rows, objective.factors
            flow = _best_flow(
                targets, lows, highs, lambda i, k, _: 0 if k is None else factors[i] * rows[i][k], self.search
            )
            return self._estimate(flow, objective.needed, 1)
        if not (scoring := targets.scoring) or not (score := scoring.lexicographic()):
            return Estimate()
        flow = flow_by_score(targets, lows, highs, score, self.search)
        estimate = self._estimate(flow, score.needed, scoring.units[-1] if scoring.is_smooth else 0)
        if not flow or estimate.closes or targets.met_by(Allocation.of_counts(self.lp.instance, flow.counts)):
            return estimate
        if (refined := scoring.refined()) is not scoring and (score := refined.lexicographic()):
            precise = self._estimate(flow_by_score(targets, lows, highs, score, self.search), score.needed, 0)
            return precise if precise.closes else estimate._replace(point=precise.point)
        return estimate

    def _estimate(self, flow: Flow | None, needed: int | None, unit: int) -> Estimate:
        if flow is None:
            return Estimate()
        point = self.lp.formulation.point_of_table(flow.counts)
        if needed is None:
            return Estimate(point=point)
        return Estimate(flow.rule, flow.value < needed, Fraction(flow.value - needed, unit) if unit else None, point)
