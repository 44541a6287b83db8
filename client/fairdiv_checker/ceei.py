"""Competitive equilibrium (Definition 8). An agent's budget is her entitlement."""

from fairdiv.v1 import certificates_pb2 as pb

from .guards import require
from .knapsack import Knapsack
from .model import Query, worth
from .numbers import clear_denominators, rationals, wholes


def check_prices(query: Query, proof: pb.Prices) -> None:
    """Each agent can afford her bundle, and none that she prefers."""
    instance = query.instance
    prices, unit = clear_denominators(rationals(proof.prices, instance.m, "prices", query.budget), query.budget)
    for agent, row in enumerate(instance.rows):
        income = unit * instance.terms.entitlements[agent]
        require(worth(prices, query.bundles[agent]) <= income, f"agent {agent} cannot afford her bundle")
        market = Knapsack(zip(prices, row, strict=True), query.budget)
        require(not market.reaches(income, query.utilities[agent] + 1), f"agent {agent} can afford a better bundle")


def check_better_bundles(query: Query, proof: pb.BetterBundles) -> None:
    """The listed bundles must each cost more than their agent's budget, yet are covered by the agents' own."""
    instance, budgets = query.instance, query.instance.terms.entitlements
    weights = wholes(proof.weights, len(proof.bundles), "weights", query.budget)
    require(weights, "no bundle is listed")
    require(all(weights), "a weight is zero")
    load = [0] * instance.m
    for offer, weight in zip(proof.bundles, weights, strict=True):
        agent, bundle = instance.agent(offer.agent), instance.bundle(offer.objects)
        require(worth(instance.rows[agent], bundle) > query.utilities[agent], f"agent {agent} does not prefer a bundle")
        for k in bundle:
            load[k] += weight
    loads = (max((load[k] for k in bundle), default=0) for bundle in query.bundles)
    incomes = sum(budget * most for budget, most in zip(budgets, loads, strict=True))
    outlay = sum(budgets[offer.agent] * weight for offer, weight in zip(proof.bundles, weights, strict=True))
    require(incomes <= outlay, "the agents' own bundles do not cover the listed ones")
