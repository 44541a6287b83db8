"""Chains of improvements."""

from collections.abc import Iterable

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Certificate

from .cycle_optimal import check_deal
from .guards import Budget, Within, require
from .model import Instance
from .pareto_optimal import check_domination
from .quotas import Bundles
from .rules import pose

EFFICIENCIES = (
    pb.PROPERTY_SWAP_OPTIMAL,
    pb.PROPERTY_CYCLE_OPTIMAL,
    pb.PROPERTY_SEQUENCEABLE,
    pb.PROPERTY_PARETO_OPTIMAL,
)


def follow_chain(
    instance: Instance, start: Bundles, question: pb.Question, steps: Iterable[Certificate], budget: Budget
) -> list[Bundles]:
    """Every allocation along the chain, if each step is an improvement of the kind asked for."""
    require(question.property in EFFICIENCIES, "the target is no efficiency")
    chain = [start]
    for number, step in enumerate(steps, 1):
        budget.spend(0, stored=len(chain) * (instance.n + instance.m))
        query = pose(instance, chain[-1], question, budget)
        with Within(f"improvement {number} ({step.WhichOneof('kind')})"):
            if step.HasField("deal"):
                after = check_deal(query, step.deal)
            else:
                require(question.property == pb.PROPERTY_PARETO_OPTIMAL, "a step is not a deal")
                after = check_domination(query, step.domination)
        chain.append(after if query.instance is instance else query.instance.merge(after))
    return chain
