"""Swap and cycle optimality (Definitions 5 and 6)."""

from contextlib import suppress
from dataclasses import replace

from ..certificates import Deal, Decision, Offer, OfferRanking, Question, Recomputation
from ..context import Search, TooLargeError, UndecidedError
from ..model.allocation import Allocation
from ..model.numbers import worth
from ..solvers import Constraint, Program
from . import offer_graph, pareto_optimal, swaps

_QUICK_CELLS = 100_000


def decide_swaps(allocation: Allocation, question: Question, search: Search) -> Decision:
    if not allocation.instance.is_market:
        return swaps.decide(allocation, question, search)
    return decide(allocation, replace(question, max_agents=2), search)


def decide(allocation: Allocation, question: Question, search: Search) -> Decision:
    agents = min(question.max_agents or allocation.instance.n, allocation.instance.n)
    objects = max(1, min(question.max_objects, int(allocation.sizes.max())))
    if objects > 1 and offer_graph.size(allocation, objects) > _QUICK_CELLS:
        # A small deal, or a proof of Pareto optimality, may spare a large graph.
        for fewer in range(1, objects):
            if fewer > 1 and offer_graph.size(allocation, fewer) > _QUICK_CELLS:
                break
            if isinstance(deal := _search_graph(allocation, agents, fewer, question.weak, search), Deal):
                return False, deal
        with suppress(UndecidedError):
            optimal, proof = pareto_optimal.decide(allocation, question, search.within(search.left() / 2))
            if optimal:
                return True, proof
        if offer_graph.size(allocation, objects) > offer_graph.MAX_CELLS:
            return False, _solve_for_deal(allocation, agents, objects, question.weak, search)
        search.reserve(offer_graph.size(allocation, objects) / 3e6)
    found = _search_graph(allocation, agents, objects, question.weak, search)
    return not isinstance(found, Deal), found


def _search_graph(
    allocation: Allocation, agents: int, objects: int, weak: bool, search: Search
) -> Deal | OfferRanking | Recomputation:
    found = offer_graph.ranking_or_deal(allocation, objects, weak)
    if isinstance(found, OfferRanking) or len(found.offers) <= agents:
        return found
    return offer_graph.graph(allocation, objects).short_deal(agents, weak, search) or Recomputation()


def _solve_for_deal(allocation: Allocation, agents: int, objects: int, weak: bool, search: Search) -> Deal:
    """Variable i*n+j: i hands on to j. Variable n*n+k*n+j: object k goes to j. Solutions are unions of cycles."""
    n, m, rows = allocation.instance.n, allocation.instance.m, allocation.instance.rows
    constraints = [Constraint(range(n * n), [-1] * n * n, -agents)]
    total = [0] * (m * n)
    for i, bundle in enumerate(allocation.bundles):
        others = [j for j in range(n) if j != i]
        outgoing, incoming = [i * n + j for j in others], [j * n + i for j in others]
        given = {n * n + k * n + j: -rows[i][k] for k in bundle for j in others}
        gain = given | {n * n + k * n + i: rows[i][k] for k in range(m) if allocation.owners[k] != i}
        for variable, value in gain.items():
            total[variable - n * n] += value
        constraints += [
            Constraint([i * n + i], [-1]),
            Constraint(outgoing, [-1] * (n - 1), -1),
            Constraint(outgoing + incoming, [1] * (n - 1) + [-1] * (n - 1)),
            Constraint(list(given), [-1] * len(given), -objects),
            Constraint([*gain, *outgoing], [*gain.values(), *[0 if weak else -1] * (n - 1)]),
            *(Constraint([i * n + j, n * n + k * n + j], [1, -1]) for k in bundle for j in range(n)),
        ]
    constraints.append(Constraint(range(n * n, n * n + m * n), total, 1))
    (program := Program(constraints=constraints)).add([0] * (count := n * n + m * n), [0] * count, [1] * count, True)
    chosen = [each > 0.5 for each in search.solver.solve(program, search.left()) or [0] * count]
    following = dict(divmod(pair, n) for pair in range(n * n) if chosen[pair])
    for start in following:
        cycle = [start]
        while following[cycle[-1]] != start:
            cycle.append(following[cycle[-1]])
        offers = [Offer(i, [k for k in allocation.bundles[i] if chosen[n * n + k * n + following[i]]]) for i in cycle]
        gains = [worth(rows[i], offers[p - 1].objects) - worth(rows[i], offers[p].objects) for p, i in enumerate(cycle)]
        if max(gains) > 0 and min(gains) >= (0 if weak else 1):
            return Deal(offers)
    search.left()
    raise TooLargeError
