"""Competitive equilibrium (Definition 8). An agent's budget is her entitlement."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from ..bounds.knapsack import cheapest
from ..bounds.price_space import integer_prices
from ..certificates import BetterBundles, Deal, Decision, Offer, Prices, Question
from ..context import Search, TooLargeError, UndecidedError
from ..heuristics.market import Market
from ..model.allocation import Allocation
from ..model.numbers import Row, smallest_integers, worth
from ..solvers import Constraint, Solver
from . import envy_free, offer_graph

_READ_OBJECTS = 12  # people read the prices of a case this small
_LIKE_VALUES = 20_000


def decide(allocation: Allocation, _question: Question, search: Search) -> Decision:
    shares, own = (
        allocation.instance.terms.entitlements,
        np.array(allocation.utilities, dtype=allocation.instance.matrix.dtype),
    )
    affordable = np.greater_equal.outer(shares, [shares[j] for j in allocation.rivals]).astype(bool)
    for agent, place in np.argwhere((envy_free.sums(allocation) > own[:, None]) & affordable)[:1].tolist():
        return False, BetterBundles([Offer(agent, allocation.bundles[allocation.rivals[place]])], [1])
    if isinstance(deal := offer_graph.ranking_or_deal(allocation, 1, False), Deal):  # Proposition 10
        traded = offer_graph.after(allocation, deal)
        return False, BetterBundles(
            [Offer(o.agent, traded.bundles[o.agent]) for o in deal.offers], [1] * len(deal.offers)
        )
    market = Market(allocation, True, search)
    found: Prices | BetterBundles | None = None
    if (
        allocation.instance.terms.equal
        and (guess := market.adjust(60))
        and isinstance(proof := _test(allocation, guess, search), Prices)
    ):
        found = proof
    wanted = (
        {} if found else dict.fromkeys(Offer(agent, bundle) for agent, strict, bundle in market.obstacles() if strict)
    )
    centre = market.prices.tolist()
    found = found or _separate(allocation, wanted, centre, search.solver, search)
    if not found and search.engine != "z3":
        found = _separate(allocation, wanted, centre, search.load_solver("z3"), search)
    if not found:
        search.left()
        raise TooLargeError
    return (True, _evened(allocation, found, search)) if isinstance(found, Prices) else (False, found)


def _evened(allocation: Allocation, found: Prices, search: Search) -> Prices:
    """With one price for objects that everybody values alike, where that works too."""
    first: dict[tuple[int, ...], int] = {}
    columns = (
        zip(*allocation.instance.rows, strict=True)
        if allocation.instance.n * allocation.instance.m <= _LIKE_VALUES
        else ()
    )
    likes = [first.setdefault(column, k) for k, column in enumerate(columns)]
    if all(found.prices[k] == found.prices[like] for k, like in enumerate(likes)):
        return found
    with suppress(UndecidedError):
        centre = [float(found.prices[like] / (max(found.prices) or 1)) for like in likes]
        if isinstance(
            even := _separate(allocation, {}, centre, search.solver, search.part(0.2).within(0.5), likes), Prices
        ):
            return even
    return found


def _test(allocation: Allocation, prices: Row, search: Search, likes: Sequence[int] = ()) -> Prices | list[Offer]:
    """The certificate, if the least budgets that pay for the bundles buy nobody a better one; else the bundles they
    buy.
    """
    shares, prices = allocation.instance.terms.entitlements, [prices[like] for like in likes] or prices
    costs = (Fraction(worth(prices, bundle), share) for bundle, share in zip(allocation.bundles, shares, strict=True))
    income, affordable = max(costs) or Fraction(1, 2 * max(shares)), []
    for agent, row in enumerate(allocation.instance.rows):
        search.left()
        if found := cheapest(prices, row, allocation.utilities[agent] + 1, income * shares[agent] // 1 + 1, search):
            affordable.append(Offer(agent, tuple(found[1])))
    return affordable or _simplest(allocation, prices, income, search, likes)


def _simplest(allocation: Allocation, prices: Row, income: Fraction, search: Search, likes: Sequence[int]) -> Prices:
    """Whole percents of a budget, if they work."""
    if income > 100 and allocation.instance.m <= _READ_OBJECTS:
        percents = [round(100 * price / income) for price in prices]
        for bundle, share in zip(allocation.bundles, allocation.instance.terms.entitlements, strict=True):
            if bundle:
                percents[max(bundle, key=percents.__getitem__)] += 100 * share - worth(percents, bundle)
        even = all(percents[k] == percents[like] for k, like in enumerate(likes))
        if (
            even
            and min(percents, default=0) >= 0
            and isinstance(rounded := _test(allocation, percents, search), Prices)
        ):
            return rounded
    return Prices([price / income for price in prices])


def _separate(
    allocation: Allocation,
    wanted: dict[Offer, None],
    centre: Sequence[float],
    solver: Solver,
    search: Search,
    likes: Sequence[int] = (),
) -> Prices | BetterBundles | None:
    """Variables: the prices, the greatest budget, and the margin by which the wanted bundles exceed their budgets.

    With `likes`, each object costs what its like does, and only prices are looked for.
    """
    n, m, shares = allocation.instance.n, allocation.instance.m, allocation.instance.terms.entitlements
    budgets = shares if allocation.instance.terms.equal else [Fraction(share, max(shares)) for share in shares]

    def out_of_reach(offers: Sequence[Offer]) -> list[Constraint]:
        return [Constraint([*o.objects, m, m + 1], [1] * len(o.objects) + [-budgets[o.agent], -1]) for o in offers]

    cone = solver.cone([0] * (m + 1) + [1])
    cone.require(
        [Constraint([*bundle, m], [-1] * len(bundle) + [budgets[i]]) for i, bundle in enumerate(allocation.bundles)]
    )
    cone.require([Constraint([k, like], [1, -1], 0, 0) for k, like in enumerate(likes) if k != like])
    cone.require(out_of_reach(list(wanted)))
    scale = max(sum(centre[k] for k in bundle) for bundle in allocation.bundles) or 1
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
            if isinstance(found := _test(allocation, integer_prices(trial), search, likes), Prices):
                return found
            fresh |= {offer: None for offer in found if offer not in wanted}
        if not fresh:
            return None
        wanted |= fresh
        cone.require(out_of_reach(list(fresh)))
    if likes:
        return None
    search.left()
    support = {offer: dual for offer, dual in zip(wanted, cone.duals()[n:], strict=False) if dual > 1e-9}
    return (
        _rounded(allocation, support)
        or _solved(allocation, list(support), search)
        or _solved(allocation, list(wanted), search)
    )


def _covered(allocation: Allocation, offers: Sequence[Offer], weights: Sequence[int]) -> BetterBundles | None:
    load, shares = [0] * allocation.instance.m, allocation.instance.terms.entitlements
    for offer, weight in zip(offers, weights, strict=True):
        for k in offer.objects:
            load[k] += weight
    incomes = sum(
        share * max((load[k] for k in bundle), default=0)
        for bundle, share in zip(allocation.bundles, shares, strict=True)
    )
    if not any(weights) or incomes > sum(shares[o.agent] * weight for o, weight in zip(offers, weights, strict=True)):
        return None
    return BetterBundles([o for o, weight in zip(offers, weights, strict=True) if weight], list(filter(None, weights)))


def _rounded(allocation: Allocation, duals: dict[Offer, float]) -> BetterBundles | None:
    """Plain rounding serves when there is slack; a tight cover needs the fractions behind the floats."""
    offers, top = list(duals), max(duals.values(), default=1)
    plain = smallest_integers([round(dual / top * 720_720) for dual in duals.values()])
    return _covered(allocation, offers, plain) or _covered(
        allocation,
        offers,
        smallest_integers([Fraction(dual / top).limit_denominator(10**4) for dual in duals.values()]),
    )


def _solved(allocation: Allocation, offers: Sequence[Offer], search: Search) -> BetterBundles | None:
    """Z3's exact weights. Variables: one per offer, then each agent's greatest load."""
    count, n = len(offers), allocation.instance.n
    if not count:
        return None
    holding: list[list[int]] = [[] for _ in range(allocation.instance.m)]
    for place, offer in enumerate(offers):
        for k in offer.objects:
            holding[k].append(place)
    cone, shares = search.load_solver("z3").cone([1] * count + [0] * n), allocation.instance.terms.entitlements
    cone.require([Constraint(range(count + n), [*(shares[offer.agent] for offer in offers), *(-e for e in shares)])])
    owners = allocation.owners.tolist()
    cone.require([Constraint([*each, count + owners[k]], [-1] * len(each) + [1]) for k, each in enumerate(holding)])
    point = cone.point([], [], search.left())
    return _covered(allocation, offers, integer_prices(point[:count])) if point else None
