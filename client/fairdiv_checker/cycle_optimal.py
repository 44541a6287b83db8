"""Cycle deals, and the offer graph that shows there is none (Definitions 5 and 6)."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, combinations_with_replacement
from math import comb
from operator import add

from fairdiv.v1 import certificates_pb2 as pb

from .guards import CertificateError, require
from .model import Query, Row, reordering, worth
from .quotas import Bundles

Offer = tuple[int, tuple[int, ...]]


def _after(query: Query, offers: Sequence[Offer]) -> Bundles:
    after = list(query.bundles)
    for place, (agent, given) in enumerate(offers):
        counts = dict(after[agent])
        for objects, change in ((given, -1), (offers[place - 1][1], 1)):
            for k in objects:
                counts[k] = counts.get(k, 0) + change
        after[agent] = {k: counts[k] for k in sorted(counts) if counts[k]}
    return after


def _improves(gains: Sequence[int], weak: bool) -> bool:
    return min(gains) > 0 or (weak and min(gains) == 0 < max(gains))


def check_deal(query: Query, deal: pb.Deal) -> Bundles:
    """The deal has the shape asked about and improves. Return the allocation after it."""
    instance, shape = query.instance, query.shape
    offers = [(instance.agent(offer.agent), tuple(offer.objects)) for offer in deal.offers]
    require(2 <= len(offers) <= shape.max_agents, f"a deal needs from 2 to {shape.max_agents} agents")
    require(len(dict(offers)) == len(offers), "an agent is in the deal twice")
    for agent, given in offers:
        require(len(given) <= shape.max_objects, f"agent {agent} gives more than {shape.max_objects} objects")
        is_hers = all(count <= query.bundles[agent].get(k, 0) for k, count in Counter(given).items())
        require(is_hers, f"agent {agent} gives what is not hers")
    rows = instance.rows
    gains = [worth(rows[i], offers[place - 1][1]) - worth(rows[i], given) for place, (i, given) in enumerate(offers)]
    worst = offers[gains.index(min(gains))][0]
    require(_improves(gains, shape.weak), f"agent {worst} loses by the deal, or does not gain")
    return _after(query, offers) if instance.is_market else instance.allow(_after(query, offers))


def _is_allowed(query: Query, one: Offer, other: Offer) -> bool:
    """A swap changes no supply, so only the terms of its two agents can break."""
    terms, after = query.instance.terms, _after(query, [one, other])
    for agent, bundle in ((one[0], after[one[0]]), (other[0], after[other[0]])):
        query.budget.spend(200 + len(after) // 8 + sum(5 * len(quota.agents) for quota in terms.quotas_of(agent)))
        if (
            any(count > terms.supplies[k].each or k in terms.barred(agent) for k, count in bundle.items())
            or any(bundle.get(k, 0) < count for k, count in terms.pins(agent).items())
            or not all(quota.allowed.holds(quota.tally(after)) for quota in terms.quotas_of(agent))
        ):
            return False
    return True


def _check_no_allowed_swap(query: Query) -> None:
    """Under terms, try every pair of offers. Agents who make the same offer are looked at together."""
    rows, makers = query.instance.rows, dict[tuple[int, ...], list[int]]()
    for agent, bundle in enumerate(query.bundles):
        for size in range(min(query.shape.max_objects, sum(bundle.values())) + 1):
            count = comb(len(bundle) + size, size)
            query.budget.spend(20 * count * (size + 1), stored=20 * (len(makers) + count) * (size + 1))
            for given in combinations_with_replacement(bundle, size):
                if all(given.count(k) <= bundle[k] for k in given):
                    makers.setdefault(given, []).append(agent)
    least = 0 if query.shape.weak else 1
    for given, taken in combinations(makers, 2):
        query.budget.spend(5 * (len(makers[given]) + len(makers[taken])) * (1 + len(given) + len(taken)))
        givers = [(i, gain) for i in makers[given] if (gain := worth(rows[i], taken) - worth(rows[i], given)) >= least]
        takers = [
            (j, gain)
            for j in makers[taken]
            if givers and (gain := worth(rows[j], given) - worth(rows[j], taken)) >= least
        ]
        query.budget.spend(5 * len(givers) * len(takers))
        for (i, one), (j, other) in ((giver, taker) for giver in givers for taker in takers):
            if i != j and one + other > 0:
                require(not _is_allowed(query, (i, given), (j, taken)), f"agent {i} and agent {j} can swap")


def _offers(query: Query) -> list[Offer]:
    """The nodes of the offer graph, in the order that the contract fixes."""
    require(query.instance.is_market, "the offer graph does not apply under these terms")
    offers: list[Offer] = []
    for agent, bundle in enumerate(query.bundles):
        for size in range(min(query.shape.max_objects, len(bundle)) + 1):
            count = comb(len(bundle), size)
            query.budget.spend(count * (query.instance.n + 10) * max(size, 1), stored=(len(offers) + count) * 20)
            offers += [(agent, objects) for objects in combinations(bundle, size)]
    return offers


def _valuations(query: Query, offers: list[Offer]) -> Iterator[Row]:
    """For each agent, what each offer is worth to her."""
    first, *later = (
        reordering([objects[place] if place < len(objects) else -1 for _, objects in offers])
        for place in range(max(1, *(len(objects) for _, objects in offers)))
    )
    for row in query.instance.rows:
        values = first(padded := [*row, 0])
        for entries in later:
            values = list(map(add, values, entries(padded)))
        yield values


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
        best, below, seen = -1, -1, 0  # her highest values among the first `seen` offers, and below their last rank
        for place in own:
            if place >= seen:
                start, end = bisect_left(ranks, ranks[place]), bisect_right(ranks, ranks[place])
                below = max([best, *values[seen:start]])
                best, seen = max(below, *values[start:end]), end
            if best > values[place]:
                raise CertificateError(f"agent {agent} gains by an offer that ranks no higher than hers")
            if query.shape.weak and below == values[place]:
                raise CertificateError(f"agent {agent} breaks even on an offer that ranks lower")


def check_no_deal(query: Query, _: pb.Recomputation) -> None:
    """No offer can travel through at most N - 1 agents and come back as a better one."""
    if not query.instance.is_market:
        return _check_no_allowed_swap(query)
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
    accepted = bisect_right if query.shape.weak else bisect_left
    for agent, cost, reach in starts:
        for length in range(2, query.shape.max_agents + 1):
            query.budget.spend(3 * n)
            passed = [menus[j][accepted(costs[j], reach[j])] for j in range(n) if j != agent]
            require(all(menu[agent] <= cost for menu in passed), f"agent {agent} can start an improving deal")
            if length < query.shape.max_agents:
                query.budget.spend(n * n)
                before, reach = reach, tuple(map(max, reach, *passed))
                if reach == before:
                    break
