"""The min-max share: the least that the best bundle of a partition can be worth."""

from fairdiv.v1 import certificates_pb2 as pb

from .guards import Budget, require
from .model import Bundles, Instance, Query, worth
from .numbers import whole
from .refutation import Targets, check_refutation


def best_bundle(instance: Instance, agent: int, partition: Bundles) -> int:
    """An upper bound on her share."""
    return max(worth(instance.rows[agent], bundle) for bundle in partition)


def check_at_least(instance: Instance, agent: int, bound: int, proof: pb.Refutation, budget: Budget) -> None:
    targets = Targets([instance.rows[agent]] * instance.n, [bound - 1] * instance.n, caps=True)
    check_refutation(targets, proof, budget)


def check_met(query: Query, proof: pb.SharePartitions) -> None:
    instance = query.instance
    query.budget.spend(3 * instance.n**2)
    partitions = {instance.agent(each.agent): instance.allocation(each.partition) for each in proof.partitions}
    require(len(partitions) == len(proof.partitions), "an agent is listed twice")
    for agent, utility in enumerate(query.utilities):
        best = best_bundle(instance, agent, partitions.get(agent, query.bundles))
        require(best <= utility, f"agent {agent} prefers a bundle of her partition")


def check_missed(query: Query, proof: pb.ShareRefutation) -> None:
    agent = query.instance.agent(proof.agent)
    check_at_least(query.instance, agent, query.utilities[agent] + 1, proof.refutation, query.budget)


def check_share(instance: Instance, agent: int, share: pb.Share, budget: Budget) -> tuple[int, int]:
    """The least and the most that her share can be."""
    lower = whole(share.bound, budget)
    check_at_least(instance, agent, lower, share.refutation, budget)
    return lower, best_bundle(instance, agent, instance.allocation(share.partition))
