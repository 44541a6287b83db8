"""The methods for thousands of agents, on a few dozen, beside the proved optimum of the ordinary search."""

import random

import pytest

from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from fairdiv_core.listed import dual_bounds, incumbent, program, questions, relaxation
from fairdiv_core.listed.features import Merged, Urgency
from fairdiv_core.listed.measures import Scored
from fairdiv_core.search import OutOfTimeError
from tests.inprocess import run


def as_if_large(monkeypatch, quick_features=()):
    """Unlisted pairs are pooled, and time runs out in any relaxation of other scores than these."""
    for module, name in ((incumbent, "MANY_PAIRS"), (questions, "MANY_PAIRS"), (incumbent, "CROWD"), (program, "_FEW")):
        monkeypatch.setattr(module, name, 0)
    solve = relaxation.Relaxation.solve

    def slowly(self, *arguments, **options):
        if isinstance(last := self.measures[-1], Scored) and not isinstance(last.features, quick_features):
            raise OutOfTimeError
        return solve(self, *arguments, **options)

    monkeypatch.setattr(relaxation.Relaxation, "solve", slowly)
    monkeypatch.setattr("fairdiv_client.operations.find._MANY_PAIRS", 0)


def bids(seed):
    chance = random.Random(seed)
    rows = [[chance.choice([0, 0, 0, 1, 2]) for _ in range(24)] for _ in range(16)]
    clashes = [{"objects": chance.sample(range(24), 2), "max": 1} for _ in range(4)]
    return rows, Problem(rows, seats=2, sizes={"max": 4}, limits=clashes, pinned={0: [seed]}, forbidden={1: [0, 1]})


@pytest.mark.parametrize("seed", range(4))
def test_exchanges_and_the_greatest_total_enclose_the_optimum(monkeypatch, seed):
    rows, problem = bids(seed)
    nash, leximin = (run(find(problem, objective=name)).welfare for name in ("nash", "leximin"))
    assert nash.optimal and leximin.optimal
    as_if_large(monkeypatch)
    bundles = run(find(problem, objective="utilitarian")).allocation.values()
    start = sorted(sum(row[k] for k in bundle) for row, bundle in zip(rows, bundles, strict=True))
    near, lowest = (run(find(problem, objective=name)).welfare for name in ("nash", "leximin"))
    assert near.geometric_mean <= nash.geometric_mean <= near.geometric_mean * (1 + near.gap)
    assert near.gap < 0.03
    assert start < lowest.value <= leximin.value
    assert lowest.value[0] == leximin.value[0]


@pytest.mark.parametrize("clash", [[], [{"objects": [0, 1], "max": 1}]], ids=["by the mean", "by her own limits"])
def test_the_lowest_level_of_a_crowd_is_proved_without_its_mixes(monkeypatch, clash):
    rows = [[2, 2, *[0] * 22]] * len(clash) + [[2] * 24] * 10
    problem = Problem([[*row, *[0] * 24] for row in rows], seats={"max": 1}, sizes={"max": 4}, limits=clash)
    expected = run(find(problem, objective="leximin")).welfare
    as_if_large(monkeypatch)
    levels = run(find(problem, objective="leximin")).welfare.levels
    assert expected.optimal and levels[0][0] == expected.value[0] == (2 if clash else 4)


@pytest.mark.parametrize("seed", range(4))
def test_merged_counts_prove_leximin_in_a_matching(monkeypatch, seed):
    chance = random.Random(seed)
    rows = [{k: 4 - rank for rank, k in enumerate(chance.sample(range(chance.choice([5, 12])), 4))} for _ in range(30)]
    problem = Problem([[row.get(k, 0) for k in range(12)] for row in rows], sizes=1, seats={"max": 3})
    expected = run(find(problem, objective="leximin")).welfare
    as_if_large(monkeypatch, (Urgency, Merged))
    welfare = run(find(problem, objective="leximin")).welfare
    assert expected.optimal and welfare.optimal and welfare.value == expected.value


def test_no_weighing_gives_a_gain_to_pooled_pairs_by_a_minimum_of_zero(monkeypatch):
    """A limit that nobody touches is at its minimum, where a solver may give it a dual of either sign."""
    rows = [[1, 0, 0, 0, 0, 0], [0, 2, 1, 1, 0, 0], [0, 1, 3, 3, 0, 0]]
    problem = Problem(rows, sizes={"max": 2}, seats={"max": 1}, limits=[{"objects": [2, 3, 4], "max": 1}])
    as_if_large(monkeypatch)
    judge, weighed = dual_bounds._judged, []

    def beside_idle_duals(solved, multipliers, scale, bits):
        limits = solved.program.quota_rows[len(rows) :]
        idle = judge(solved, multipliers | dict.fromkeys(limits, scale), scale, bits)
        weighed.extend(row in idle.rows for row in limits)
        return judge(solved, multipliers, scale, bits)

    monkeypatch.setattr(dual_bounds, "_judged", beside_idle_duals)
    assert run(find(problem, objective="utilitarian")).welfare.optimal
    assert weighed and not any(weighed)
