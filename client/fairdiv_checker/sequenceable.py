"""Sequenceability (Definition 4 and Proposition 1)."""

from fairdiv.v1 import certificates_pb2 as pb

from .cycle_optimal import check_deal
from .guards import require
from .model import Instance, Query, reordering
from .quotas import Bundles


def follow_run(instance: Instance, run: pb.PickingSequence) -> Bundles:
    """The allocation that the run ends in, if each pick is a best of what remains."""
    picks = instance.ordering(run.objects)
    require(len(run.agents) == instance.m, "the sequence needs one turn per object")
    turns: list[list[int]] = [[] for _ in instance.agents]
    for turn, agent in enumerate(run.agents):
        turns[instance.agent(agent)].append(turn)
    in_order = reordering(picks)
    for agent, own in enumerate(turns):
        values = in_order(instance.rows[agent])
        # Each pick beats all up to her next pick, which in turn beats all that follow.
        for turn, following in zip(own, [*own[1:], instance.m], strict=False):
            sincere = values[turn] == max(values[turn : following + 1])
            require(sincere, f"the pick of agent {agent} at turn {turn + 1} is not sincere")
    return [dict.fromkeys(sorted(picks[turn] for turn in own), 1) for own in turns]


def check_sequence(query: Query, run: pb.PickingSequence) -> None:
    require(follow_run(query.instance, run) == query.bundles, "the sequence ends in another allocation")


def check_frustrating(query: Query, proof: pb.FrustratingSet) -> None:
    """Whoever holds an object of the set prefers another one in it, so none can be picked first."""
    objects = query.instance.bundle(proof.objects)
    require(objects, "the frustrating set is empty")
    holders = {query.owners[k] for k in objects}
    tops = {agent: max(query.instance.rows[agent][k] for k in objects) for agent in holders}
    for k in objects:
        agent = query.owners[k]
        require(query.instance.rows[agent][k] < tops[agent], f"agent {agent} holds a top object of the set")
    check_deal(query, proof.cycle)
    require({k for offer in proof.cycle.offers for k in offer.objects} <= set(objects), "the cycle leaves the set")
