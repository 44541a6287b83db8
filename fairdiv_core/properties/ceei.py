"""Competitive equilibrium from equal incomes (Definition 8)."""

from collections.abc import Sequence
from fractions import Fraction

from ..certificates import BetterBundles, Deal, Decision, Envy, Offer, Prices, Question
from ..heuristics.market import Market
from ..model import Case, Row, whole_terms, worth
from ..proof.knapsack import cheapest
from ..proof.pricing import whole_prices
from ..search import Search, TooLargeError
from ..solvers import Constraint, Solver
from . import envy_free, offer_graph


def decide(case: Case, question: Question, search: Search) -> Decision:
    if isinstance(envy := envy_free.decide(case, question, search)[1], Envy):
        return False, BetterBundles([Offer(envy.agent, case.bundles[envy.envied])], [1])
    if isinstance(deal := offer_graph.ranking_or_deal(case, 1, False), Deal):  # Proposition 10
        traded = offer_graph.after(case, deal)
        return False, BetterBundles([Offer(o.agent, traded[o.agent]) for o in deal.offers], [1] * len(deal.offers))
    market = Market(case, True, search)
    if (guess := market.adjust(60)) and isinstance(proof := _test(case, guess, search), Prices):
        return True, proof
    wanted = dict.fromkeys(Offer(agent, bundle) for agent, strict, bundle in market.obstacles() if strict)
    centre = market.prices.tolist()
    found = _separate(case, wanted, centre, search.solver, search)
    if not found and not search.solver.EXACT:
        found = _separate(case, wanted, centre, search.load_solver("z3"), search)
    if found:
        return isinstance(found, Prices), found
    search.left()
    raise TooLargeError


def _test(case: Case, prices: Row, search: Search) -> Prices | list[Offer]:
    """The certificate, if the dearest bundle held buys nobody a better one; else the bundles it buys."""
    income = max(1, *(worth(prices, bundle) for bundle in case.bundles))
    affordable = [
        Offer(agent, tuple(found[1]))
        for agent, row in enumerate(case.instance.rows)
        if (found := cheapest(prices, row, case.utilities[agent] + 1, income + 1, search))
    ]
    return affordable or _simplest(case, prices, income, search)


def _simplest(case: Case, prices: Row, income: int, search: Search) -> Prices:
    """People read the prices of a small case, so try whole percents there."""
    if income > 100 and case.instance.m <= 12:
        percents = [round(Fraction(100 * price, income)) for price in prices]
        for bundle in filter(None, case.bundles):
            percents[max(bundle, key=percents.__getitem__)] += 100 - worth(percents, bundle)
        if min(percents, default=0) >= 0 and isinstance(rounded := _test(case, percents, search), Prices):
            return rounded
    return Prices([Fraction(price, income) for price in prices])


def _separate(
    case: Case, wanted: dict[Offer, None], centre: Sequence[float], solver: Solver, search: Search
) -> Prices | BetterBundles | None:
    """Variables: the prices, the income, and the margin by which the wanted bundles exceed it."""
    n, m = case.instance.n, case.instance.m

    def out_of_reach(offers: Sequence[Offer]) -> list[Constraint]:
        return [Constraint([*offer.objects, m, m + 1], [1] * len(offer.objects) + [-1, -1]) for offer in offers]

    cone = solver.cone([0] * (m + 1) + [1])
    cone.require([Constraint([*bundle, m], [-1] * len(bundle) + [1]) for bundle in case.bundles])
    cone.require(out_of_reach(list(wanted)))
    scale = max(sum(centre[k] for k in bundle) for bundle in case.bundles) or 1
    centre = [price / scale for price in centre]
    while (point := cone.point([0.0] * m + [1.0, 0.0], [1.0] * (m + 2), search.left())) is not None:
        trials = [point[:m]]
        if not solver.EXACT:  # a vertex is extreme; bundles met on the way to it cut deeper
            trials += [
                [old + (new - old) * step for old, new in zip(centre, point, strict=False)] for step in (0.5, 0.2)
            ]
            centre = [float(price) for price in trials[-1]]
        fresh: dict[Offer, None] = {}
        for trial in trials:
            if isinstance(found := _test(case, whole_prices(trial), search), Prices):
                return found
            fresh |= {offer: None for offer in found if offer not in wanted}
        if not fresh:
            return None
        wanted |= fresh
        cone.require(out_of_reach(list(fresh)))
    support = {offer: dual for offer, dual in zip(wanted, cone.duals()[n:], strict=False) if dual > 1e-9}
    return _rounded(case, support) or _solved(case, list(support), search) or _solved(case, list(wanted), search)


def _covered(case: Case, offers: Sequence[Offer], weights: Sequence[int]) -> BetterBundles | None:
    load = [0] * case.instance.m
    for offer, weight in zip(offers, weights, strict=True):
        for k in offer.objects:
            load[k] += weight
    if not any(weights) or sum(max((load[k] for k in bundle), default=0) for bundle in case.bundles) > sum(weights):
        return None
    return BetterBundles([o for o, weight in zip(offers, weights, strict=True) if weight], list(filter(None, weights)))


def _rounded(case: Case, duals: dict[Offer, float]) -> BetterBundles | None:
    """Plain rounding serves when there is slack; a tight cover needs the fractions behind the floats."""
    offers, top = list(duals), max(duals.values(), default=1)
    plain = whole_terms([round(dual / top * 720_720) for dual in duals.values()])
    return _covered(case, offers, plain) or _covered(
        case, offers, whole_terms([Fraction(dual / top).limit_denominator(10**4) for dual in duals.values()])
    )


def _solved(case: Case, offers: Sequence[Offer], search: Search) -> BetterBundles | None:
    """Z3's exact weights. Variables: one per offer, then each agent's greatest load."""
    count, n = len(offers), case.instance.n
    if not count:
        return None
    holding = [[place for place, offer in enumerate(offers) if k in offer.objects] for k in range(case.instance.m)]
    cone = search.load_solver("z3").cone([1] * count + [0] * n)
    cone.require([Constraint(range(count + n), [1] * count + [-1] * n)])
    owners = case.owners.tolist()
    cone.require([Constraint([*each, count + owners[k]], [-1] * len(each) + [1]) for k, each in enumerate(holding)])
    point = cone.point([], [], search.left())
    return _covered(case, offers, whole_prices(point[:count])) if point else None
