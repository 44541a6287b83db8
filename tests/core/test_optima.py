"""Optima past the reach of enumeration, beside HiGHS's word."""

from fractions import Fraction
from math import exp

import numpy as np
import pytest

from benchmarks import models
from benchmarks.instances import FAMILIES, bundles_of, round_robin
from fairdiv_client import Problem, Values
from fairdiv_client.operations.find import find
from fairdiv_client.operations.improve import improve
from fairdiv_core.context import OutOfTimeError
from tests.inprocess import load_kernels, run


@pytest.mark.parametrize("seed", range(4))
def test_the_proved_optimum_is_the_solvers(seed):
    load_kernels()
    values = Values(np.random.default_rng(seed).integers(0, 40, (4, 13)).tolist())
    nash, leximin = (run(find(values, objective=name)).welfare for name in ("nash", "leximin"))
    assert nash.optimal and nash.geometric_mean == pytest.approx(exp(models.nash(values, 30) / 4))
    assert leximin.optimal and leximin.value == models.leximin(values, 30)


def test_ties_among_approvals_are_settled_by_long_logarithms():
    problem = Problem((np.random.default_rng(0).random((40, 60)) < 0.12).astype(int), seats=3, sizes={"max": 6})
    assert run(find(problem, objective="nash")).welfare.optimal


def test_ties_that_only_whole_bundles_show_are_settled_by_long_prices():
    load_kernels()
    bids = FAMILIES["bids"](np.random.default_rng([0, 15, 100]), 15, 100)
    assert run(find(bids, objective="nash")).welfare.optimal


def test_the_best_improvement_is_proved_for_long_values():
    load_kernels()
    floats = FAMILIES["floats"](np.random.default_rng([0, 8, 40]), 8, 40)
    assert run(improve(floats, bundles_of(round_robin(floats), 8))).welfare.optimal


def test_a_proof_stands_though_the_checker_rounds_its_slack_below_zero():
    matrix = FAMILIES["near-identical"](np.random.default_rng([0, 5, 18, 2, 0]), 5, 18)
    load_kernels()
    assert run(improve(matrix.tolist(), bundles_of(round_robin(matrix), 5))).welfare.optimal


def test_long_chores_beside_short_bundles():
    rows = [[-(10**20), 3, 7 * 10**19], [5, -1, 10**20], [2, 2, -9]]
    assert run(improve(Problem(rows, pinned={0: [0]}), [[0], [1], [2]])).welfare.optimal


def test_a_billion_copies_are_counted_and_not_listed():
    found = run(find(Problem([[1, 5], [1, 4]], copies={0: 10**9})))
    assert found.welfare.optimal and found.welfare.value == 500_000_002 * 500_000_003
    assert found.allocation[0][0] + found.allocation[1][0] == 10**9


def test_an_estate_keeps_its_bound_though_z3_runs_out_of_time(monkeypatch):
    def too_slow(*_):
        asked.append(True)
        raise OutOfTimeError

    monkeypatch.setattr("fairdiv_core.solvers.z3.relax", too_slow)
    rng, asked = np.random.default_rng(0), []
    values = (rng.gamma(1, 20_000, 60) * rng.uniform(0.7, 1.3, (5, 60))).astype(int).tolist()
    assert run(find(Problem(values, cash="1234567.89"), objective="nash")).welfare.gap < 1e-3 and asked


def test_cash_adds_up_to_the_cent():
    found = run(find(Problem([[900, 10], [700, 20]], cash="1234.57", entitlements=[2, 1])))
    assert found.welfare.optimal and sum(found.cash.values()) == Fraction("1234.57")
