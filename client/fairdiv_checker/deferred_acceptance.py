"""Deferred acceptance: once a draw has broken all ties, the stable allocation that is best for every agent."""

from fairdiv.v1.certificates_pb2 import Impossibility
from fairdiv.v1.model_pb2 import Draw

from .deductions import Prospects
from .guards import Budget, require, require_only
from .model import Instance
from .preferences import Preferences
from .quotas import Bundles
from .stable import Matching


def _prospects(preferences: Preferences, proof: Impossibility, budget: Budget) -> Prospects:
    require_only(proof, "refutation")
    steps = proof.refutation.steps
    is_one_step = len(steps) == 1 and steps[0].HasField("deductions") and not steps[0].deductions.closes
    require(is_one_step, "deferred acceptance is proved by one step of deductions")
    prospects = Prospects(preferences, None, budget)
    prospects.deduce(steps[0].deductions)
    return prospects


def check_best_for_each(instance: Instance, draw: Draw, bundles: Bundles, proof: Impossibility, budget: Budget) -> None:
    preferences = Preferences(instance, draw)
    matching, prospects = Matching(preferences, bundles, budget), _prospects(preferences, proof, budget)
    matching.require_stable()
    for agent, own in enumerate(matching.places):
        is_best = all(liking <= preferences.liking(agent, own) for liking, _ in prospects.best(agent, 1))
        require(is_best, f"agent {agent} is not shown to be rejected by all that she prefers")


def check_unplaced(instance: Instance, draw: Draw, proof: Impossibility, budget: Budget) -> int:
    """Return an agent who must get something, and is rejected by everything."""
    prospects = _prospects(Preferences(instance, draw), proof, budget)
    unplaced = [agent for agent in instance.agents if not prospects.best(agent, 1)]
    require(unplaced, "everybody has something left")
    return unplaced[0]
