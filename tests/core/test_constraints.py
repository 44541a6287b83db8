"""The blocks of rows give the same coefficients however they are asked, and aggregation only relaxes them."""

import random

import numpy as np
import pytest

from fairdiv_core.certificates import Question
from fairdiv_core.context import Search, SolveContext
from fairdiv_core.lp.program import LinearProgram
from fairdiv_core.model.pairs import Pairs
from fairdiv_core.objectives.table import objectives_of
from fairdiv_core.operations.find import Request, find
from tests import inprocess
from tests.core.cases import Case, rows_of

N, M = 20, 6


def random_limit(chance):
    agents = chance.choice([[], chance.sample(range(N), 3), chance.sample(range(N), 18)])
    objects = chance.sample(range(M), chance.randint(1, 4))
    return {"agents": agents, "objects": objects, "together": chance.random() < 0.5, "count": {"max": 2}}


@pytest.mark.parametrize("seed", range(10))
def test_the_entries_of_many_pairs_are_those_of_each(seed):
    chance, weighted = random.Random(seed), random_limit(random.Random(-seed))
    constraints = Case(
        rows_of(seed, N, M),
        sizes=[{"max": 3}] * N,
        limits=[random_limit(chance) for _ in range(5)],
        weighted_limits=[{"limit": weighted, "weights": [chance.randint(0, 3) for _ in weighted["objects"]]}],
        teams=[{"agents": chance.sample(range(N), 3)}],
        grouped_limits=[
            {
                "agents": [{"agents": list(range(first, N - 2, 5))} for first in range(4)],
                "objects": [{"objects": [4]}, {"objects": [0, 3]}],
                "count": {"max": 1},
            }
        ],
    ).instance.terms.constraints
    pairs = Pairs.of_keys(np.array(sorted(chance.sample(range(N * M), 70))), (N, M))
    own, common = (
        list(zip(*(part.tolist() for part in each), strict=True))
        for each in (constraints.entries(pairs), constraints.count_entries)
    )
    for place, (agent, k) in enumerate(zip(pairs.agents.tolist(), pairs.objects.tolist(), strict=True)):
        listed = [(row, each) for row, column, each in own if column == place]
        listed += [(row, each) for row, column, each in common if column == k]
        assert sorted(listed) == sorted(constraints.rows_at(agent, k))


@pytest.mark.parametrize("seed", range(8))
def test_minimums_are_met_by_aggregated_pairs_as_by_explicit_ones(seed):
    """A senior for each object, and for each agent one of the first four objects."""
    chance, n, m = random.Random(seed), 18, 12
    rows = [[chance.choice([0, 0, 0, 0, 0, 1, 2]) for _ in range(m)] for _ in range(n)]
    limits = [{"agents": range(0, n, 3), "objects": [k], "together": True, "count": {"min": 1}} for k in range(m)]
    limits.append({"objects": range(4), "count": {"min": 1}})
    supplies = [{"min": 5, "max": 5, "seats": True}] * 4 + [{"min": 2, "max": 2, "seats": True}] * (m - 4)
    case = Case(rows, sizes=[{"max": 3}] * n, supplies=supplies, limits=limits)
    request = Request(case.instance, objectives=objectives_of(case.instance, Question("utilitarian-optimal")))
    explicit, aggregated = (
        find(request, Search.lasting(20, context=SolveContext(thresholds=each)))
        for each in (inprocess.USUAL, inprocess.AGGREGATED)
    )
    assert LinearProgram([case.instance], inprocess.AGGREGATED).formulation.explicit < n * m / 2
    assert sum(case.stated_utilities(aggregated.allocation)) == sum(case.stated_utilities(explicit.allocation))
    assert case.is_proved("utilitarian-optimal", aggregated.allocation, aggregated.optima[0].proof.refutation)
