"""Where the simplex method never ends, rough duals still prove a gap, and the checker accepts it."""

import random
from dataclasses import replace

import numpy as np
import pytest

from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from fairdiv_core.context import OutOfTimeError
from fairdiv_core.lp.relaxation import Relaxation
from fairdiv_core.solvers import highs
from tests import inprocess

SPARSE = replace(inprocess.AGGREGATED, few_columns=0)


def workshops(seed, **terms):
    chance = random.Random(seed)
    values = [chance.sample([0] * 5 + [1, 2, 3], 8) for _ in range(12)]
    return Problem(values, periods=["Mon", "Tue"], seats={"max": 2}, **terms)


def with_wishes(seed):
    limits = [{"per": ["object"], "max": 1, "cost": "1/2"}]
    return workshops(seed, friends={i: [(i + 3) % 12] for i in range(12)}, limits=limits)


def bound_without_simplex(monkeypatch, problem, thresholds):
    def never(*arguments, **options):
        raise OutOfTimeError

    inprocess.load_kernels()
    with monkeypatch.context() as patch:
        patch.setattr(Relaxation, "solve", never)
        patch.setattr("fairdiv_core.bounds.folded.FoldedLP.is_smaller", False)
        return inprocess.run(find(problem, objective="utilitarian"), thresholds=thresholds).welfare.bound


def optimum(problem):
    welfare = inprocess.run(find(problem, objective="utilitarian")).welfare
    assert welfare.optimal
    return welfare.value


@pytest.mark.parametrize("thresholds", [inprocess.LAZY, SPARSE])
def test_the_bound_is_that_of_the_lp(monkeypatch, thresholds):
    plain, wishful = workshops(0), with_wishes(0)
    assert bound_without_simplex(monkeypatch, plain, thresholds) == optimum(plain)
    assert optimum(wishful) <= bound_without_simplex(monkeypatch, wishful, thresholds) < optimum(plain)


@pytest.mark.parametrize("seed", range(2))
def test_multipliers_that_are_too_great_for_a_certificate_count_as_they_are_cut_down(monkeypatch, seed):
    """The last rows are one for each wish, and one for each pair. A wish costs 2 in the LP's units."""
    is_weighed = np.random.default_rng(seed).random(12 * 16) < 0.5

    def bound_with(multiplier):
        last = np.concatenate([np.full(12, 2), multiplier * is_weighed])
        monkeypatch.setattr(highs.LinearProgram, "duals", lambda model: np.pad(last, (model.height - len(last), 0)))
        return bound_without_simplex(monkeypatch, with_wishes(seed), inprocess.LAZY)

    assert bound_with(2) == bound_with(90)
