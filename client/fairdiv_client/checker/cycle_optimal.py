"""Cycle deals, and the offer graph that shows there is none (Definitions 5 and 6)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import combinations
from math import comb

from fairdiv.v1 import certificates_pb2 as pb

from .guards import require
from .model import Bundles, Query, Row, reordering, worth

Offer = tuple[int, tuple[int, ...]]


def check_deal(query: Query, deal: pb.Deal) -> Bundles:
    """The deal has the shape asked about and improves. Return the allocation after it."""
    instance = query.instance
    agents = [instance.agent(offer.agent) for offer in deal.offers]
    given = [instance.bundle(offer.objects) for offer in deal.offers]
    require(2 <= len(agents) <= query.max_agents, f"a deal needs from 2 to {query.max_agents} agents")
    require(len(set(agents)) == len(agents), "an agent is in the deal twice")
    after, gains = list(query.bundles), []
    for place, agent in enumerate(agents):
        out, received = given[place], given[place - 1]
        require(len(out) <= query.max_objects, f"agent {agent} gives more than {query.max_objects} objects")
        require(all(query.owners[k] == agent for k in out), f"agent {agent} gives what is not hers")
        gains.append(worth(instance.rows[agent], received) - worth(instance.rows[agent], out))
        after[agent] = sorted(set(after[agent]).difference(out).union(received))
    require(min(gains) >= 0 and max(gains) > 0, "somebody loses by the deal, or nobody gains")
    require(query.weak or min(gains) > 0, "an agent of a strict deal does not gain")
    return after


def _offers(query: Query) -> list[Offer]:
    """The nodes of the offer graph, in the order that the contract fixes."""
    offers: list[Offer] = []
    for agent, bundle in enumerate(query.bundles):
        for size in range(min(query.max_objects, len(bundle)) + 1):
            count = comb(len(bundle), size)
            query.budget.spend(count * (query.instance.n + 10) * max(size, 1), stored=(len(offers) + count) * 20)
            offers += [(agent, objects) for objects in combinations(bundle, size)]
    return offers


def _valuations(query: Query, offers: list[Offer]) -> Iterator[Row]:
    """For each agent, what each offer is worth to her."""
    if query.max_objects == 1:
        singles = reordering([objects[0] if objects else -1 for _, objects in offers])
        return (singles([*row, 0]) for row in query.instance.rows)
    return ([worth(row, objects) for _, objects in offers] for row in query.instance.rows)


def _places(query: Query, offers: list[Offer]) -> list[list[int]]:
    places: list[list[int]] = [[] for _ in query.instance.agents]
    for place, (agent, _) in enumerate(offers):
        places[agent].append(place)
    return places


def check_ranking(query: Query, proof: pb.OfferRanking) -> None:
    """Around a deal the rank would never rise and would fall at least once."""
    offers = _offers(query)
    require(len(proof.ranks) == len(offers), f"expected {len(offers)} ranks")
    ranked = sorted(zip(proof.ranks, offers, strict=True))
    ranks, offers = [rank for rank, _ in ranked], [offer for _, offer in ranked]
    for agent, (values, own) in enumerate(zip(_valuations(query, offers), _places(query, offers), strict=True)):
        best, seen = -1, 0  # her highest value among the first `seen` offers
        for rank in sorted({ranks[place] for place in own}):
            start, end = bisect_left(ranks, rank), bisect_right(ranks, rank)
            cheapest = min(values[place] for place in own[bisect_left(own, start) : bisect_left(own, end)])
            below = max(best, max(values[seen:start], default=-1))
            best, seen = max(below, *values[start:end]), end
            require(best <= cheapest, f"agent {agent} gains by an offer that ranks no higher than hers")
            require(below < cheapest or not query.weak, f"agent {agent} breaks even on an offer that ranks lower")


def check_no_deal(query: Query, _: pb.Recomputation) -> None:
    """No offer can travel through at most N - 1 agents and come back as a better one."""
    n, offers = query.instance.n, _offers(query)
    query.budget.spend(4 * n * len(offers), stored=2 * n * len(offers))
    seen_by = list(zip(*_valuations(query, offers), strict=True))
    # Per agent, by rising cost to her: the most that her offers so far are worth to each agent.
    costs: list[list[int]] = [[] for _ in range(n)]
    menus: list[list[Row]] = [[(-1,) * n] for _ in range(n)]
    starts = []
    for agent, cost, values in sorted((i, values[i], values) for (i, _x), values in zip(offers, seen_by, strict=True)):
        menu = [new if new > old else old for new, old in zip(values, menus[agent][-1], strict=True)]
        menu[agent] = -1
        if menu != menus[agent][-1]:  # otherwise cheaper offers of hers do all that this one does
            costs[agent].append(cost)
            menus[agent].append(menu)
            starts.append((agent, cost, values))
    accepted = bisect_right if query.weak else bisect_left
    for agent, cost, reach in starts:
        for length in range(2, query.max_agents + 1):
            query.budget.spend(3 * n)
            passed = [menus[j][accepted(costs[j], reach[j])] for j in range(n) if j != agent]
            require(all(menu[agent] <= cost for menu in passed), f"agent {agent} can start an improving deal")
            if length < query.max_agents:
                query.budget.spend(n * n)
                before, reach = reach, tuple(map(max, reach, *passed))
                if reach == before:
                    break
