"""The max-min share: the most an agent can secure by cutting and taking the worst bundle."""

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import Allocation

from .guards import Budget, require
from .model import Instance, Query, worth
from .numbers import whole
from .refutation import Targets, check_refutation


def worst_bundle(instance: Instance, agent: int, partition: Allocation) -> int:
    """A lower bound on her share."""
    return min(worth(instance.rows[agent], bundle) for bundle in instance.allocation(partition))


def check_at_most(instance: Instance, agent: int, bound: int, proof: pb.Refutation, budget: Budget) -> None:
    check_refutation(Targets([instance.rows[agent]] * instance.n, [bound + 1] * instance.n), proof, budget)


def check_met(query: Query, proof: pb.ShareRefutations) -> None:
    instance = query.instance
    refutations = {instance.agent(each.agent): each.refutation for each in proof.refutations}
    require(len(refutations) == len(proof.refutations), "an agent is listed twice")
    for agent, utility in enumerate(query.utilities):
        if agent in refutations:
            check_at_most(instance, agent, utility, refutations[agent], query.budget)
        else:
            require(instance.n * (utility + 1) > sum(instance.rows[agent]), f"agent {agent} needs a refutation")


def check_missed(query: Query, proof: pb.SharePartition) -> None:
    agent = query.instance.agent(proof.agent)
    secured = worst_bundle(query.instance, agent, proof.partition)
    require(secured > query.utilities[agent], f"a bundle of the partition is no better than agent {agent}'s own")


def check_share(instance: Instance, agent: int, share: pb.Share, budget: Budget) -> tuple[int, int]:
    """The least and the most that her share can be."""
    upper = whole(share.bound, budget)
    check_at_most(instance, agent, upper, share.refutation, budget)
    return worst_bundle(instance, agent, share.partition), upper
