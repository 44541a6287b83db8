"""The offer graph of an allocation, whose improving cycles are the deals (Definitions 5 and 6).

An offer is an agent with at most M of her objects. Offers of one agent that she values alike are one
node, and her nodes are numbered by rising value. A node points to the offers that she would take for it.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from math import comb

import numpy as np

from ..certificates import Deal, Offer, OfferRanking
from ..context import Search, TooLargeError
from ..model.allocation import Allocation, remembered
from ..model.numbers import Array

MAX_CELLS = 6_000_000
"""The most pairs of an agent and an offer of several objects: what the checker can go through."""
_DONE = 1 << 60
_FEW_NODES = 62  # a set of so many fits a machine integer


def size(allocation: Allocation, max_objects: int) -> int:
    sizes = (
        comb(len(bundle), each)
        for bundle in allocation.bundles
        for each in range(min(max_objects, len(bundle), 40) + 1)
    )
    return (allocation.instance.n + 10) * sum(sizes)


class OfferGraph:
    def __init__(self, allocation: Allocation, max_objects: int) -> None:
        if max_objects > 1 and size(allocation, max_objects) > MAX_CELLS:
            raise TooLargeError
        self.n, matrix = allocation.instance.n, allocation.instance.matrix
        self.offers = [
            (agent, objects)
            for agent, bundle in enumerate(allocation.bundles)
            for count in range(min(max_objects, len(bundle)) + 1)
            for objects in combinations(bundle, count)
        ]
        self.owners = np.array([agent for agent, _ in self.offers])
        self.values = np.zeros((self.n, len(self.offers)), dtype=matrix.dtype)
        for place in range(min(max_objects, int(allocation.sizes.max()))):
            column = np.array([objects[place] if place < len(objects) else -1 for _, objects in self.offers])
            part = matrix.take(column, axis=1)
            part[:, column < 0] = 0
            self.values = self.values + part if place else part
        self.costs = self.values[self.owners, np.arange(len(self.offers))]
        keys = list(zip(self.owners.tolist(), self.costs.tolist(), strict=True))
        self.nodes = sorted(set(keys))
        numbers = {key: number for number, key in enumerate(self.nodes)}
        self.node_of: Array = np.array([numbers[key] for key in keys])
        self.first = [numbers[agent, 0] for agent in range(self.n)] + [len(self.nodes)]
        self.node_costs = np.array([cost for _, cost in self.nodes], dtype=matrix.dtype)
        self._sorted: dict[int, tuple[Array, list[int], list[int]]] = {}

    def _levels(self, agent: int) -> Array:
        return self.node_costs[self.first[agent] : self.first[agent + 1]]

    def _successors(self, node: int, weak: bool) -> Array:
        """The arcs up to the agent's next node; that node's own arcs lead to the rest."""
        agent = self.nodes[node][0]
        row, levels, level = self.values[agent], self._levels(agent), node - self.first[agent]
        if not level:
            wanted = row >= 0 if weak else row > 0
            return self.node_of.compress(wanted & (row <= levels[1]) if len(levels) > 1 else wanted)
        if agent not in self._sorted:
            order = (row >= levels[1]).nonzero()[0]
            order = order[row[order].argsort()]
            ordered = row[order]
            ends = [*ordered.searchsorted(levels, "right").tolist(), len(order)]
            self._sorted[agent] = self.node_of[order], ordered.searchsorted(levels).tolist(), ends
        targets, starts, ends = self._sorted[agent]
        return targets[(starts if weak else ends)[level] : ends[level + 1]]

    def _components(self, weak: bool) -> Iterator[list[int]]:
        """Tarjan's strong components, sinks first. Without ties, stop at the first node seen on a cycle."""
        low = np.full(len(self.nodes), -1)
        stack: list[int] = []
        for root in self.node_costs.argsort()[::-1].tolist():
            path: list[tuple[int, int, Array]] = []
            node = root if low[root] < 0 else -1
            while node >= 0 or path:
                if node >= 0:
                    low[node] = place = len(stack)
                    stack.append(node)
                    ahead = self._successors(node, weak)
                else:
                    node, place, ahead = path.pop()
                if len(ahead := ahead[low[ahead] != _DONE]) and np.count_nonzero(seen := (lows := low[ahead]) >= 0):
                    if not weak:
                        yield [node, node]
                        return
                    low[node] = min(low[node], lows[seen].min())
                    ahead = ahead[~seen]
                if len(ahead):
                    path.append((node, place, ahead))
                    node = int(ahead[-1])
                    continue
                if low[node] == place:
                    members, stack[place:] = stack[place:], []
                    low[members if len(members) > 1 else node] = _DONE
                    yield members
                node = -1

    def _few_components(self, weak: bool) -> list[list[int]]:
        """The same by Warshall's closure on sets of bits, which spares a small graph numpy's cost for each node."""
        seen, costs = self.values[[agent for agent, _ in self.nodes]], self.node_costs[:, None]
        reach = np.bitwise_or.reduce((seen >= costs if weak else seen > costs) << self.node_of, axis=1).tolist()
        for node in range(len(reach)):
            if onward := reach[node]:
                reach = [each | onward if each >> node & 1 else each for each in reach]
        members: dict[int, list[int]] = {}
        for node, each in enumerate(reach):
            members.setdefault(each | 1 << node, []).append(node)
        return [members[each] for each in sorted(members, key=int.bit_count)]

    def rank(self, weak: bool) -> OfferRanking | Deal:
        """A ranking that shows there is no deal among any number of agents, or such a deal."""
        ranks, rank = np.zeros(len(self.nodes), dtype=np.int64), len(self.nodes)
        for members in (self._few_components if len(self.nodes) <= _FEW_NODES else self._components)(weak):
            ranks[members[0]] = rank
            if len(members) > 1:
                ranks[members] = rank
                inside = (ranks[self.node_of] == rank).nonzero()[0]
                for node in members:
                    agent, cost = self.nodes[node]
                    if not weak or self.values[agent, inside].max() > cost:
                        return self.deal_from(node, weak)
            rank -= 1
        return OfferRanking(ranks[self.node_of].tolist())

    def deal_from(self, start: int, weak: bool) -> Deal:
        """A short deal, given a node that lies on a cycle and gains there."""
        lowest = np.array(self.first[1:])  # per agent, the cheapest node reached
        frontier: list[tuple[int, list[int]]] = [(start, [])]
        home = self.nodes[start][0]
        while True:
            reached: dict[int, tuple[int, list[int]]] = {}
            for node, walk in frontier:
                agent, cost = self.nodes[node]
                taken = self.values[agent] >= cost if weak and walk else self.values[agent] > cost
                for offer in (taken & (self.node_of < lowest[self.owners])).nonzero()[0].tolist():
                    giver, target = self.offers[offer][0], int(self.node_of[offer])
                    if giver == home and target <= start:
                        return self._deal([*walk, offer][::-1], weak)
                    if target < lowest[giver] and giver != agent:
                        lowest[giver] = target
                        reached[giver] = target, [*walk, offer]
            frontier = list(reached.values())
            if not frontier:
                raise RuntimeError("the node lies on no cycle")

    def _deal(self, walk: list[int], weak: bool) -> Deal:
        """Where a walk meets an agent twice it falls into two, one of which still improves."""
        seen: dict[int, int] = {}
        for place, offer in enumerate(walk):
            before = seen.setdefault(self.offers[offer][0], place)
            if before != place:
                loop = [*walk[before:place]]
                gains = self.values[self.owners[loop], np.roll(loop, 1)] - self.costs[loop]
                improves = gains.max() > 0 and gains.min() >= (0 if weak else 1)
                return self._deal(loop if improves else walk[:before] + walk[place:], weak)
        first = walk.index(min(walk))
        return Deal([Offer(*self.offers[offer]) for offer in walk[first:] + walk[:first]])

    def _steps(self, weak: bool) -> Array:
        """Entry (node, j): agent j's cheapest node that the node points to. The last row stands for none."""
        count = len(self.nodes)
        table = np.full((count + 1, self.n), count, dtype=np.int32)
        targets = self.node_of.astype(np.int32)
        for agent in range(self.n):
            levels = self._levels(agent)
            part = np.full((len(levels) + 1, self.n), count, dtype=np.int32)
            outbids = levels.searchsorted(self.values[agent], "right" if weak else "left")
            np.minimum.at(part.ravel(), outbids * self.n + self.owners, targets)
            table[self.first[agent] : self.first[agent + 1]] = np.minimum.accumulate(part[:0:-1])[::-1]
        return table

    def short_deal(self, max_agents: int, weak: bool, search: Search) -> Deal | None:
        """A deal among the fewest agents, if that is at most `max_agents`: all starts advance together."""
        reach = self._steps(False)
        steps = self._steps(True) if weak else reach
        reach = reach[:-1]
        homes, numbers = np.array([agent for agent, _ in self.nodes]), np.arange(len(self.nodes))
        fresh = reach < len(self.nodes)  # only what came nearer in the last round can lead further
        for length in range(2, max_agents + 1):
            closing = (steps[reach, homes[:, None]].min(axis=1) <= numbers).nonzero()[0]
            if len(closing):
                return self.deal_from(int(closing[-1]), weak)
            if length < max_agents:
                before, reach = reach, reach.copy()
                for agent in range(self.n):
                    search.left()
                    starts = fresh[:, agent].nonzero()[0]
                    reach[starts] = np.minimum(reach[starts], steps[before[starts, agent]])
                if not (fresh := reach < before).any():
                    break
        return None


@remembered
def graph(allocation: Allocation, max_objects: int) -> OfferGraph:
    return OfferGraph(allocation, max_objects)


@remembered
def ranking_or_deal(allocation: Allocation, max_objects: int, weak: bool) -> OfferRanking | Deal:
    if weak and isinstance(strict := ranking_or_deal(allocation, max_objects, False), Deal):
        return strict
    return graph(allocation, max_objects).rank(weak)


def after(allocation: Allocation, deal: Deal) -> Allocation:
    bundles = list(allocation.contents)
    for place, offer in enumerate(deal.offers):
        bundle = Counter(bundles[offer.agent]) + Counter(deal.offers[place - 1].objects)
        bundles[offer.agent] = bundle - Counter(offer.objects)
    return Allocation.of_bundles(allocation.instance, bundles)
