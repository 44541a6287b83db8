"""Each route through the search gives the true verdict, with a certificate that the checker accepts."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv.v1.service_pb2 import FindResponse
from fairdiv_checker.find import check_found
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Instance as CheckedInstance
from fairdiv_checker.rules import check_answer
from fairdiv_core.bounds.column_generation import ColumnGeneration
from fairdiv_core.bounds.knapsack import cheapest
from fairdiv_core.certificates import Impossibility, Question
from fairdiv_core.model.instance import Instance
from fairdiv_core.operations.dominance import Rivals
from fairdiv_core.operations.find import Request, find
from fairdiv_core.properties import offer_graph
from fairdiv_server.encoding import write
from tests import brute, inprocess
from tests.strategies import seeded_case

HARD = ("pareto-optimal", "maxmin-share", "minmax-share", "ceei")


def verdict(rows, bundles, name, *route, **shape):
    answer = inprocess.answer(rows, bundles, name, *route, **shape)
    return check_answer(CheckedInstance(rows), inprocess.counts(bundles), answer.question, answer, Budget())


@pytest.mark.parametrize("route", [("auto", True), ("auto", False), ("z3", False)], ids=str)
@pytest.mark.parametrize("huge", [False, True])
def test_hard_properties_agree_with_brute_force(route, huge):
    inprocess.load_kernels()
    for seed in range(60):
        rows, bundles = seeded_case(chance := random.Random(seed))
        if huge:  # the last digits decide, far below what a float can see
            rows = [[value * 10**30 + chance.randint(0, 3) for value in row] for row in rows]
        for name in HARD:
            assert verdict(rows, bundles, name, *route) == brute.holds(name, rows, bundles), (seed, name)


def test_the_tree_is_complete_even_if_no_prices_are_ever_found(monkeypatch):
    monkeypatch.setattr(ColumnGeneration, "close", lambda *_: False)
    monkeypatch.setattr("fairdiv_core.solvers.highs.solve", lambda *_: None)
    for seed in range(60):
        rows, bundles = seeded_case(random.Random(seed))
        for name in HARD[:3]:
            assert verdict(rows, bundles, name, "auto", False) == brute.holds(name, rows, bundles), (seed, name)


@pytest.mark.parametrize("engine", ["auto", "z3"])
def test_a_solver_finds_the_deals_of_a_graph_too_large_to_build(monkeypatch, engine):
    monkeypatch.setattr("fairdiv_core.properties.cycle_optimal._QUICK_CELLS", 0)
    monkeypatch.setattr(offer_graph, "MAX_CELLS", 0)
    seen = set()
    for seed in range(80):
        rows, bundles = seeded_case(random.Random(seed))
        shape = {"max_agents": 2 + seed % 2, "max_objects": 3, "weak": seed % 3 == 0}
        truth, found = (
            brute.cycle_optimal(rows, bundles, **shape),
            verdict(rows, bundles, "cycle-optimal", engine, **shape),
        )
        assert found == truth or (found is None and truth and not brute.pareto_optimal(rows, bundles))
        seen.add(found)
    assert {True, False} <= seen


@pytest.mark.parametrize("engine", ["auto", "z3"])
def test_find_needs_no_heuristic(engine):
    outcomes = set()
    for seed in range(40):
        rows, _ = seeded_case(chance := random.Random(seed), 3, 5)
        wanted = [chance.choice(["proportional", "minmax-share", "envy-free", "efx"]), chance.choice(HARD)]
        outcome = find(Request(Instance(rows), [Question(name) for name in wanted]), inprocess.search(engine, False))
        outcomes.add(impossible := isinstance(outcome, Impossibility))
        if impossible:
            write((response := FindResponse(verdict="VERDICT_NO")).impossibility, outcome)
            assert check_found(CheckedInstance(rows), inprocess.questions(wanted), response, Budget()) is False
        else:
            assert all(brute.holds(name, rows, outcome.allocation.bundles) for name in wanted)
    assert outcomes == {True, False}


@pytest.mark.parametrize("compiled", [True, False])
@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=9), st.integers(-1, 50), st.integers(0, 50))
def test_the_knapsack_finds_the_cheapest_bundle(compiled, items, target, limit):
    inprocess.load_kernels()
    search = inprocess.search(heuristics=compiled)
    prices, values = [price for price, _ in items], [value for _, value in items]
    costs = [brute.worth(prices, b) for b in brute.subsets(range(len(items))) if brute.worth(values, b) >= target]
    found = cheapest(prices, values, target, limit, search)
    assert (found[0] if found else limit) == min([*costs, limit])
    assert not found or (brute.worth(prices, found[1]) == found[0] and brute.worth(values, found[1]) >= target)


@pytest.mark.parametrize("compiled", [True, False])
def test_the_census_finds_dominated_points_among_many(compiled):
    inprocess.load_kernels()
    search = inprocess.search(heuristics=compiled)
    points = np.random.default_rng(0).multinomial(30, [0.2] * 5, 2500).T[:4]
    pairs = points[:, :, None] - points[:, None, :]
    expected = ((pairs <= 0).all(axis=0) & (pairs < 0).any(axis=0)).any(axis=1)
    assert (Rivals(points).dominate(points, search) == expected).all()
