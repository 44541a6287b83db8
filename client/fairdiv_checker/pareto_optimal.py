"""Pareto optimality, among whole and among divided objects."""

from fairdiv.v1 import certificates_pb2 as pb

from .guards import require
from .model import Query, utility
from .numbers import clear_denominators, rationals, wholes
from .quotas import Bundles
from .refutation import check_refutation
from .targets import Targets
from .welfare import Gain


def _require_improvement(gains: list[int]) -> None:
    for agent, gain in enumerate(gains):
        require(gain >= 0, f"agent {agent} is worse off")
    require(any(gains), "nobody is better off")


def check_domination(query: Query, proof: pb.Domination) -> Bundles:
    """Nobody loses and somebody gains. Return the better allocation."""
    better = query.instance.allocation(proof.allocation)
    after = map(utility, query.instance.rows, better)
    _require_improvement([new - old for new, old in zip(after, query.utilities, strict=True)])
    return better


def check_weights(query: Query, proof: pb.WelfareWeights) -> None:
    """The allocation maximises a positive weighted sum of the utilities, which an improvement would raise."""
    rows = query.instance.rows
    require(query.instance.terms.one_of_each, "weights do not apply under these terms")
    weights = wholes(proof.weights, query.instance.n, "weights", query.budget)
    require(all(weights), "a weight is zero")
    query.budget.spend(query.instance.n * query.instance.m)
    held = [weights[agent] * rows[agent][k] for k, agent in sorted(query.owners.items())]
    for agent, (weight, row) in enumerate(zip(weights, rows, strict=True)):
        outbids = any(weight * value > most for value, most in zip(row, held, strict=True))
        require(not outbids, f"agent {agent} has a higher weighted value for an object than its owner")


def check_undominated(query: Query, proof: pb.Refutation) -> None:
    instance, utilities = query.instance, query.utilities
    check_refutation(Targets(instance.terms, instance.rows, utilities, Gain(utilities)), proof, query.budget)


def check_fractional_trade(query: Query, trade: pb.FractionalTrade) -> None:
    instance = query.instance
    objects = instance.bundle(trade.objects)
    require(len(trade.receivers) == len(objects), "each object needs one receiver")
    parts, whole = clear_denominators(rationals(trade.parts, len(objects), "parts", query.budget), query.budget)
    gains = [0] * instance.n
    for k, receiver, part in zip(objects, trade.receivers, parts, strict=True):
        require(0 < part <= whole, "a part is not above 0 and at most 1")
        gains[query.owners[k]] -= part * instance.rows[query.owners[k]][k]
        gains[instance.agent(receiver)] += part * instance.rows[receiver][k]
    _require_improvement(gains)
