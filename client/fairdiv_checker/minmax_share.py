"""The min-max share: the least that the best bundle of a partition can be worth, for its entitlement."""

from collections.abc import Callable

from fairdiv.v1 import certificates_pb2 as pb

from .envy_free import NONE, best_other_bundles
from .guards import Budget, Within, require
from .maxmin_share import worths
from .model import Instance, Query
from .numbers import Number
from .quotas import Bundles
from .refutation import check_refutation
from .targets import Targets

Cap = Callable[[int], int]
"""The most that the bundle for an entitlement may be worth."""


def best_bundle(instance: Instance, agent: int, partition: Bundles) -> Number:
    """An upper bound on her share."""
    return max(worths(instance, agent, partition))


def _below(instance: Instance, agent: int, bound: Number) -> Cap:
    return lambda e: -(-bound * e // instance.terms.entitlements[agent]) - 1


def _refute(instance: Instance, agent: int, cap: Cap, proof: pb.Refutation, budget: Budget) -> None:
    """A cap on a worth is a level on its negation."""
    row, levels = [-value for value in instance.rows[agent]], [-cap(e) for e in instance.terms.entitlements]
    with Within(f"the min-max share of agent {agent}"):
        check_refutation(Targets(instance.terms, [row] * instance.n, levels, price_sign=-1), proof, budget)


def plainly_at_least(instance: Instance, agent: int, bound: Number, budget: Budget) -> bool:
    """Bundles below the bound cannot hold her total, or none can hold her best object."""
    cap, holders = _below(instance, agent, bound), instance.terms.holders
    budget.spend(20 * len(holders) + instance.m)
    if sum(cap(e) * count for e, count in holders.items()) < instance.totals[agent]:
        return True
    return instance.is_market and max(instance.rows[agent], default=0) > cap(max(holders))


def check_at_least(instance: Instance, agent: int, bound: Number, proof: pb.Refutation, budget: Budget) -> None:
    _refute(instance, agent, _below(instance, agent, bound), proof, budget)


def check_met(query: Query, proof: pb.SharePartitions) -> None:
    instance = query.instance
    query.budget.spend(50 * (instance.n + instance.m) * len(proof.partitions))
    partitions = {instance.agent(each.agent): each.partition for each in proof.partitions}
    require(len(partitions) == len(proof.partitions), "an agent is listed twice")
    plain = list(best_other_bundles(NONE, query)) if instance.is_paper else None
    for agent, own in enumerate(query.utilities):
        if agent in partitions:
            best = best_bundle(instance, agent, instance.allocation(partitions[agent], compact=True))
        elif plain:
            best = plain[agent]
        else:
            query.budget.spend(30 * instance.n + instance.m)
            best = best_bundle(instance, agent, query.bundles)
        require(best <= own, f"agent {agent} prefers a bundle of her partition")


def check_missed(query: Query, proof: pb.ShareRefutation) -> None:
    instance = query.instance
    agent = instance.agent(proof.agent)
    own, share = query.utilities[agent], instance.terms.entitlements[agent]
    _refute(instance, agent, lambda e: own * e // share, proof.refutation, query.budget)
