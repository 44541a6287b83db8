"""The max-min share: the most an agent can secure by cutting and taking the worst bundle, for its entitlement."""

from fractions import Fraction

from fairdiv.v1 import certificates_pb2 as pb

from .guards import Budget, Within, require
from .model import Instance, Query, utility
from .numbers import Number
from .quotas import Bundles
from .refutation import check_refutation
from .targets import Targets
from .weighing import dearest


def worths(instance: Instance, agent: int, partition: Bundles) -> list[Number]:
    """What each bundle is worth to her, scaled from its holder's entitlement to her own. Those left out are empty."""
    row, shares = instance.rows[agent], instance.terms.entitlements
    plain = [utility(row, bundle) for bundle in partition]
    scaled = (
        plain if instance.terms.equal else [Fraction(v * shares[agent], e) for v, e in zip(plain, shares, strict=False)]
    )
    return [*scaled, *[0] * (len(partition) < instance.n)]


def worst_bundle(instance: Instance, agent: int, partition: Bundles) -> Number:
    """A lower bound on her share."""
    return min(worths(instance, agent, partition))


def _levels(instance: Instance, agent: int, bound: Number) -> dict[int, int]:
    """For each entitlement, the least worth that is above the bound."""
    shares = instance.terms.entitlements
    return {e: bound * e // shares[agent] + 1 for e in instance.terms.holders}


def plainly_at_most(instance: Instance, agent: int, bound: Number, budget: Budget) -> bool:
    """There is not enough value for bundles above the bound, or there are too few objects that could lead one."""
    terms, row, levels = instance.terms, instance.rows[agent], _levels(instance, agent, bound)
    budget.spend(20 * len(levels))
    if terms.exhaustive:
        most = instance.totals[agent]
    else:
        budget.spend(3 * instance.m)
        most = sum(map(dearest, row, terms.supplies))
    if sum(levels[e] * count for e, count in terms.holders.items()) > most:
        return True
    least, size = min(levels.values()), terms.largest_size
    leading = (
        each.high
        for value, each in zip(row, terms.supplies, strict=True)
        if value > 0 and (size is None or value * size >= least)
    )
    return least > 0 and sum(leading) < instance.n


def check_at_most(instance: Instance, agent: int, bound: Number, proof: pb.Refutation, budget: Budget) -> None:
    levels = _levels(instance, agent, bound)
    targets = Targets(
        instance.terms, [instance.rows[agent]] * instance.n, [levels[e] for e in instance.terms.entitlements]
    )
    with Within(f"the max-min share of agent {agent}"):
        check_refutation(targets, proof, budget)


def check_met(query: Query, proof: pb.ShareRefutations) -> None:
    instance = query.instance
    refutations = {instance.agent(each.agent): each.refutation for each in proof.refutations}
    require(len(refutations) == len(proof.refutations), "an agent is listed twice")
    for agent, own in enumerate(query.utilities):
        if agent in refutations:
            check_at_most(instance, agent, own, refutations[agent], query.budget)
        else:
            require(plainly_at_most(instance, agent, own, query.budget), f"agent {agent} needs a refutation")


def check_missed(query: Query, proof: pb.SharePartition) -> None:
    agent = query.instance.agent(proof.agent)
    secured = worst_bundle(query.instance, agent, query.instance.allocation(proof.partition))
    require(secured > query.utilities[agent], f"a bundle of the partition is no better than agent {agent}'s own")
