"""Annealing only proposes, but what it proposes must be allowed, and good enough to be of use."""

import random
from dataclasses import replace

import pytest

from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from fairdiv_client.transport import wire
from fairdiv_core.heuristics.annealing import annealed
from fairdiv_core.model.allocation import Allocation
from fairdiv_core.objectives.penalised import LeastCost
from fairdiv_server import validation
from fairdiv_server.settings import Settings
from tests import inprocess


def week(seed):
    chance = random.Random(seed)
    days = ["Mon+Tue", *["Mon,Tue"] * 4]
    return Problem(
        [chance.sample([0, 0, 1, 2, 3], 5) for _ in range(14)],
        periods="Days",
        object_attributes=[{"Days": each} for each in days],
        agent_attributes=[{"Side": i % 2} for i in range(14)],
        seats={"min": 2, "max": 5, "or_none": True},
        limits=[{"per": ["object", "Side"], "max": "70%"}, {"per": ["object"], "max": 3, "cost": "1/2"}],
        friends={i: [(i + 3) % 14] for i in range(14)},
        teams=[[0, 1]],
        pinned={2: ["0 (Mon+Tue)"]},
    )


@pytest.mark.parametrize("is_compiled", [True, False])
def test_it_comes_near_the_proved_optimum_under_many_rules(is_compiled):
    inprocess.load_kernels()
    for problem in map(week, range(2)):
        request = FindRequest.FromString(wire.payload(next(find(problem, objective="utilitarian"))))
        instance = validation.instance(request, Settings())
        objective = LeastCost(instance, instance.terms.wishes, off_total=True)
        nothing, search = (
            Allocation.of_bundles(instance, [()] * 14),
            replace(inprocess.search(), heuristics=is_compiled),
        )
        found = annealed(objective.tie(nothing), nothing, search, part=1, sweeps=150)
        best = inprocess.run(find(problem, objective="utilitarian")).welfare
        assert not found.breach and best.optimal
        assert (
            0.85 * best.value <= sum(map(lambda a, b: a * b, objective.units, objective.amounts(found))) <= best.value
        )
