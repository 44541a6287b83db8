"""The local search over which objects run, with the tree and the solver's own search taken away."""

import random
from math import prod
from operator import ge

import pytest

from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from fairdiv_core.context import TooLargeError
from fairdiv_core.heuristics.open_close import OpenCloseSearch
from fairdiv_core.heuristics.schedule import DivingSchedule
from fairdiv_core.heuristics.sub_mips import NeighbourhoodSearch
from tests.inprocess import run


def groups(seed, **terms):
    chance = random.Random(seed)
    wishes = [dict(zip(chance.sample(range(14), 4), (4, 3, 2, 1), strict=True)) for _ in range(33)]
    rows = [[own.get(k, 0) for k in range(14)] for own in wishes]
    return Problem(rows, sizes=1, seats={"min": 5, "max": 6, "or_none": True}, **terms)


def utilities(problem, objective):
    found = run(find(problem, objective=objective))
    return [problem._setting.matrix.rows[agent][k] for agent, (k,) in found.allocation.items()]


def give_up(*_):
    raise TooLargeError


@pytest.mark.parametrize(
    ("objective", "welfare", "terms"),
    [
        ("utilitarian", sum, {}),
        ("utilitarian", sum, {"teams": [[0, 1], [2, 3]], "pinned": {4: [0]}}),
        ("nash", lambda each: (sum(map(bool, each)), prod(filter(None, each))), {}),
        ("leximin", sorted, {}),
    ],
    ids=["total", "teams and a pin", "nash", "leximin"],
)
def test_it_betters_what_rounding_finds(objective, welfare, terms, monkeypatch):
    problems = [groups(seed, **terms) for seed in range(6)]
    monkeypatch.setattr(DivingSchedule, "has_turn", lambda schedule: schedule.best() is not None)
    monkeypatch.setattr(NeighbourhoodSearch, "step", give_up)
    reopened = [welfare(utilities(each, objective)) for each in problems]
    monkeypatch.setattr(OpenCloseSearch, "step", give_up)
    rounded = [welfare(utilities(each, objective)) for each in problems]
    assert all(map(ge, reopened, rounded)) and reopened != rounded
