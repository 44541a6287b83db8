"""A limit for each of many groups stays one block, and means what its groups would mean one by one."""

import random
from collections import Counter

import numpy as np
import pytest

from fairdiv_client import InputError, Problem
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from tests.brute_rules import crossed_round
from tests.client.operations.test_rules import random_goals
from tests.client.operations.test_terms import bundles_of
from tests.inprocess import AGGREGATED, LAZY, USUAL, run

ONE_FROM_EACH = {"per": ["object", "affiliation"], "max": 1}


def conference(n, affiliations, limits):
    chance, m = random.Random(0), n
    bids = np.zeros((n, m), dtype=int)
    for row in bids:
        row[chance.sample(range(m), 6)] = chance.choices([1, 2], k=6)
    facts = {i: {"affiliation": f"U{i % affiliations}"} for i in range(n)}
    pages = {k: {"pages": 1 + k % 2} for k in range(m)}
    return Problem(bids, seats=2, sizes={"max": 3}, agent_attributes=facts, object_attributes=pages, limits=limits)


@pytest.mark.parametrize("thresholds", [USUAL, AGGREGATED, LAZY], ids=["usual", "aggregated", "lazy"])
def test_the_goals_are_those_of_enumeration(thresholds):
    seen = Counter()
    for seed in range(40):
        division = crossed_round(chance := random.Random(seed))
        problem, calls = Problem(division.rows, **division.terms), []
        goals = random_goals(chance, division, problem) | {"objective": "utilitarian"}
        ranks = list(filter(None, (division.rank(each, **goals) for each in division.allowed)))
        found = run(find(problem, **goals), calls, thresholds)
        seen[found.holds, bool(problem._setting.message.grouped_limits)] += 1
        assert found.holds == bool(ranks) and found.explanation, seed
        if found.holds:
            assert all(goal["optimal"] for goal in found.goals), seed
            assert division.rank(bundles_of(found.allocation), **goals) == max(ranks), seed
    assert seen[True, True] > 10 and seen[False, True] > 2


def test_more_than_a_million_groups_are_one_block_and_few_enter_the_proof():
    problem = conference(1500, 750, [ONE_FROM_EACH])
    found, message = run(find(problem, objective="utilitarian")), problem._setting.message
    assert found.welfare.optimal and len(message.grouped_limits) == 1 and not message.limits
    assert found._response.ByteSize() < 100_000
    reviews = Counter((agent % 750, paper) for agent, own in found.allocation.items() for paper in own)
    assert set(reviews.values()) == {1} and len(reviews) == 3000


def test_a_limit_that_cannot_bind_is_dropped():
    message = conference(20, 5, [ONE_FROM_EACH | {"max": 2}])._setting.message
    assert not message.grouped_limits and not message.limits


def test_a_breach_names_the_rule_and_the_group():
    problem = Problem(
        {"Ann": {"X": 1, "Y": 1}, "Bo": {"X": 1, "Y": 1}, "Cy": {"X": 1, "Y": 1}},
        seats=2,
        agent_attributes={"Ann": {"affiliation": "U"}, "Bo": {"affiliation": "U"}, "Cy": {"affiliation": "V"}},
        limits=[ONE_FROM_EACH],
    )
    with pytest.raises(InputError, match=r'"Ann" and "Bo".*"Y".*affiliation'):
        next(check_all(problem, {"Ann": ["X", "Y"], "Bo": ["Y"], "Cy": ["X"]}))


def test_a_refusal_names_the_rule_and_the_numbers():
    with pytest.raises(InputError, match=r"affiliation.*750 groups.*1,500.*1,125,000, and the limit is 1,000,000"):
        conference(1500, 750, [ONE_FROM_EACH | {"weights": "pages"}])
