"""Each objective by itself, against its definition on all allocations."""

from math import prod

import pytest

from fairdiv_core.certificates import Question
from fairdiv_core.model.loads import Loads
from fairdiv_core.model.pairs import Pairs
from fairdiv_core.objectives.draw import MODULUS, Draw
from fairdiv_core.objectives.keep import Keep
from fairdiv_core.objectives.penalised import EvenLoads
from fairdiv_core.objectives.table import OBJECTIVES, objectives_of
from fairdiv_core.objectives.unwanted import FewestUnwanted
from fairdiv_core.operations.find import Request, find
from tests import inprocess
from tests.core.cases import Case, estate, estate_with_sizes, groups_with_a_team, matching, rows_of

KEPT = [[0], [0, 2], [1]]
AGENT_KEYS, OBJECT_KEYS = [123_456_789 * (i + 1) for i in range(5)], [987_654_321 - 99_999_999 * k for k in range(6)]


def held(allocation):
    return [
        (i, k) for i, bundle in enumerate(allocation.contents) for k, copies in bundle.items() for _ in range(copies)
    ]


def nash(utilities):
    return sum(map(bool, utilities)), prod(filter(None, utilities))


def by_utilities(name, welfare):
    return lambda instance: objectives_of(instance, Question(name))[0], lambda case, each: welfare(
        case.stated_utilities(each)
    )


DEFINITIONS = {
    "utilitarian-optimal": by_utilities("utilitarian-optimal", sum),
    "nash-optimal": by_utilities("nash-optimal", nash),
    "leximin-optimal": by_utilities("leximin-optimal", sorted),
    "keep": (
        lambda instance: Keep(instance, Pairs.of_lists(KEPT, (instance.n, instance.m))),
        lambda _, each: sum(i < len(KEPT) and k in KEPT[i] for i, k in held(each)),
    ),
    "even": (
        lambda instance: EvenLoads(instance, Loads(instance.terms)),
        lambda _, each: -sum(count**2 for count in each.counts.sum(axis=0)),
    ),
    "even by agent": (
        lambda instance: EvenLoads(instance, Loads(instance.terms, [[i] for i in range(instance.n)], of_agents=True)),
        lambda _, each: -sum(count**2 for count in each.counts.sum(axis=1)),
    ),
    "unwanted": (FewestUnwanted, lambda case, each: -sum(case.rows[i][k] == 0 for i, k in held(each))),
    "draw": (
        lambda instance: Draw(instance, AGENT_KEYS[: instance.n], OBJECT_KEYS[: instance.m]),
        lambda _, each: sum(AGENT_KEYS[i] * OBJECT_KEYS[k] % MODULUS for i, k in held(each)),
    ),
}


def scarce(seed):
    return Case(rows_of(seed, 4, 3, low=0, high=2))


def test_every_objective_has_a_definition_here():
    assert set(OBJECTIVES) <= set(DEFINITIONS)


@pytest.mark.parametrize("name", DEFINITIONS)
@pytest.mark.parametrize("make_case", [estate, estate_with_sizes, matching, groups_with_a_team, scarce])
def test_an_objective_orders_allocations_by_its_definition_and_proves_the_best(name, make_case):
    make_objective, value = DEFINITIONS[name]
    for case in map(make_case, range(2)):
        objective, allocations = make_objective(case.instance), case.allocations()
        for one, other in zip(allocations[:40], allocations[::-1], strict=False):
            own, theirs = value(case, one), value(case, other)
            assert objective.prefers(one, other) == (None if own == theirs else own > theirs)
            assert objective.tie(other).is_met(one) == (own >= theirs)
        found = find(Request(case.instance, objectives=[objective]), inprocess.search())
        assert found.is_exact and value(case, found.allocation) == max(value(case, each) for each in allocations)
        if name in OBJECTIVES:
            assert case.is_proved(name, found.allocation, found.optima[0].proof.refutation)
