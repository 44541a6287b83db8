"""A rule that does not bind, or another spelling of one, changes neither the optimum nor whether it is proved."""

import random
from math import prod

import pytest

from fairdiv_client import Problem
from fairdiv_client.operations.find import find
from tests.inprocess import load_kernels, run

WELFARE = {"utilitarian": sum, "nash": prod, "leximin": sorted}


def random_rows(chance, n, m):
    return [[chance.randint(1, 100) for _ in range(m)] for _ in range(n)]


def optimum(rows, objective, **terms):
    found = run(find(Problem(rows, **terms), objective=objective, timeout=60))
    assert found.welfare.optimal, terms
    return WELFARE[objective](sum(rows[agent][k] for k in own) for agent, own in found.allocation.items()), found


def weighted(weights, most):
    attributes = {k: {"Weight": weight} for k, weight in enumerate(weights)}
    return {"object_attributes": attributes, "limits": [{"weights": "Weight", "max": most}]}


@pytest.mark.parametrize("objective", WELFARE)
@pytest.mark.parametrize(("n", "m"), [(2, 7), (3, 11), (5, 18)])
def test_a_rule_that_the_optimum_meets_changes_nothing(objective, n, m):
    load_kernels()
    rows = random_rows(chance := random.Random(f"{objective}/{n}"), n, m)
    best, found = optimum(rows, objective)
    bundles = list(found.allocation.values())
    weights = [chance.randint(0, 3) for _ in range(m)]
    heaviest = max(sum(weights[k] for k in own) for own in bundles)
    for terms in (
        {"sizes": f"..{m - 1}"},
        {"sizes": f"..{max(map(len, bundles))}"},
        weighted(weights, heaviest),
        weighted(weights, max(heaviest, sum(weights) - 1)),
        weighted([weight * 10**8 for weight in weights], heaviest * 10**8 + 1),
    ):
        assert optimum(rows, objective, **terms)[0] == best, terms


@pytest.mark.parametrize("objective", WELFARE)
@pytest.mark.parametrize("seed", range(3))
def test_a_size_that_binds_is_the_same_as_a_limit_or_as_equal_weights(objective, seed):
    rows = random_rows(random.Random(seed), 3, 9)
    rows[0] = [3 * value for value in rows[0]]
    spellings = {"sizes": "..3"}, {"limits": [{"max": 3}]}, weighted([2] * 9, 7)
    first, *others = (optimum(rows, objective, **terms)[0] for terms in spellings)
    assert others == [first, first]


def test_a_size_far_above_the_mean_still_binds():
    rows = [[100] * 12, *([1] * 12 for _ in range(5))]
    assert optimum(rows, "utilitarian", sizes="..8")[0] == 804
    rows = [[1] * 16, *([50 * (k == agent) for k in range(16)] for agent in range(5))]
    assert optimum(rows, "leximin", sizes="..10")[0] == [10, *[50] * 5]


def test_the_greatest_total_without_terms_needs_no_solver():
    rows = random_rows(random.Random(0), 40, 60)
    total, found = optimum(rows, "utilitarian")
    assert total == sum(map(max, zip(*rows, strict=True))) and found.to_json()["found_by"] == "direct"
