"""The methods for thousands of agents, on a few dozen, beside the proved optimum of the ordinary search."""

import random
from dataclasses import replace

import pytest

from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from fairdiv_core.context import OutOfTimeError
from fairdiv_core.lp.conditions import Scored
from fairdiv_core.lp.logarithms import Logarithms
from fairdiv_core.lp.relaxation import Relaxation
from fairdiv_core.lp.scoring import Counting
from tests.inprocess import AGGREGATED, run


def as_if_large(monkeypatch, problem, objective):
    """Unlisted pairs are aggregated, and time runs out in any LP of logarithms or of a stage's counts."""
    solve = Relaxation.solve

    def slowly(self, *arguments, **options):
        if isinstance(last := self.conditions[-1], Scored) and isinstance(last.scoring, Logarithms | Counting):
            raise OutOfTimeError
        return solve(self, *arguments, **options)

    monkeypatch.setattr(Relaxation, "solve", slowly)
    return run(find(problem, objective=objective), thresholds=replace(AGGREGATED, many_agents=0))


def bids(seed):
    chance = random.Random(seed)
    rows = [[chance.choice([0, 0, 0, 1, 2]) for _ in range(24)] for _ in range(16)]
    clashes = [{"objects": chance.sample(range(24), 2), "max": 1} for _ in range(4)]
    return rows, Problem(rows, seats=2, sizes={"max": 4}, limits=clashes, pinned={0: [seed]}, forbidden={1: [0, 1]})


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_exchanges_and_the_greatest_total_enclose_the_optimum(monkeypatch, seed):
    rows, problem = bids(seed)
    nash, leximin = (run(find(problem, objective=name)).welfare for name in ("nash", "leximin"))
    assert nash.optimal and leximin.optimal
    bundles = as_if_large(monkeypatch, problem, "utilitarian").allocation.values()
    start = sorted(sum(row[k] for k in bundle) for row, bundle in zip(rows, bundles, strict=True))
    near, lowest = (as_if_large(monkeypatch, problem, name).welfare for name in ("nash", "leximin"))
    assert near.geometric_mean <= nash.geometric_mean <= near.geometric_mean * (1 + near.gap)
    assert near.gap < 0.03
    assert start < lowest.value <= leximin.value
    assert lowest.value[0] == leximin.value[0]


@pytest.mark.parametrize("clash", [[], [{"objects": [0, 1], "max": 1}]], ids=["by the mean", "by her own limits"])
def test_the_lowest_level_is_proved_without_its_lp(monkeypatch, clash):
    rows = [[2, 2, *[0] * 22]] * len(clash) + [[2] * 24] * 10
    problem = Problem([[*row, *[0] * 24] for row in rows], seats={"max": 1}, sizes={"max": 4}, limits=clash)
    expected = run(find(problem, objective="leximin")).welfare
    levels = as_if_large(monkeypatch, problem, "leximin").welfare.levels
    assert expected.optimal and levels[0][0] == expected.value[0] == (2 if clash else 4)


@pytest.mark.parametrize("seed", range(4))
def test_merged_counts_prove_leximin_in_a_matching(monkeypatch, seed):
    chance = random.Random(seed)
    rows = [{k: 4 - rank for rank, k in enumerate(chance.sample(range(chance.choice([5, 12])), 4))} for _ in range(30)]
    problem = Problem([[row.get(k, 0) for k in range(12)] for row in rows], sizes=1, seats={"max": 3})
    expected = run(find(problem, objective="leximin")).welfare
    welfare = as_if_large(monkeypatch, problem, "leximin").welfare
    assert expected.optimal and welfare.optimal and welfare.value == expected.value
