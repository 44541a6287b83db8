"""Through gRPC, every verdict is what the definition says."""

import random
from fractions import Fraction
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv_client import PROPERTIES
from tests import brute
from tests.strategies import cases, instances, seeded_case

ENGINES = pytest.mark.parametrize("engine", ["auto", "z3"])
SHAPES = st.fixed_dictionaries(
    {"max_agents": st.sampled_from([None, 1, 2, 3, 9]), "max_objects": st.integers(1, 4), "weak": st.booleans()}
)


def bundles_of(allocation):
    return list(allocation.values())


@ENGINES
@given(cases())
def test_every_property_agrees_with_its_definition(client, engine, case):
    for answer in client.check_all(*case, PROPERTIES, engine=engine):
        assert answer.holds == brute.holds(answer.property, *case), answer.property
        assert answer.verified and answer.explanation.endswith(".") and answer.to_json()["certificate"]["kind"]


@ENGINES
@given(cases(), SHAPES)
def test_deals_of_every_shape_agree_with_the_definition(client, engine, case, shape):
    for answer in client.check_all(*case, ["swap-optimal", "cycle-optimal"], engine=engine, **shape):
        assert answer.holds == brute.holds(answer.property, *case, **shape)
        assert answer.explanation.endswith(".")


@ENGINES
@given(instances(3, 4), st.lists(st.sampled_from(PROPERTIES), min_size=1, max_size=3, unique=True))
def test_find_succeeds_exactly_when_an_allocation_exists(client, engine, rows, wanted):
    found = client.find(rows, wanted, engine=engine)
    candidates = [bundles_of(found.allocation)] if found.holds else brute.allocations(len(rows), len(rows[0]))
    assert found.holds == any(all(brute.holds(name, rows, cut) for name in wanted) for cut in candidates)


@pytest.mark.parametrize("seed", range(12))
def test_climbing_reaches_the_highest_level_that_exists(client, seed):
    rows, _ = seeded_case(random.Random(seed), 3, 5)
    found = client.find(rows)
    for level, status in found.levels.items():
        exists = any(
            brute.holds("maxmin-share" if level == "maxmin-share" else "proportional", rows, cut)
            and brute.holds(level, rows, cut)
            for cut in brute.allocations(3, 5)
        )
        assert status == ("reached" if exists else "impossible")
        assert not exists or brute.holds(level, rows, bundles_of(found.allocation))


@ENGINES
@given(cases())
def test_shares_are_exact(client, engine, case):
    rows, bundles = case
    shares = client.shares(rows, bundles, engine=engine)
    for agent, row in enumerate(rows):
        maxmin, minmax = shares.maxmin[agent], shares.minmax[agent]
        assert (maxmin.value, minmax.value) == (brute.maxmin(row, len(rows)), brute.minmax(row, len(rows)))
        assert min(brute.worth(row, bundle) for bundle in maxmin.partition) == maxmin.value
        own = Fraction(brute.worth(row, bundles[agent]))
        assert minmax.fraction == (own / minmax.value if minmax.value else None)


@given(cases(), st.sampled_from(["swap-optimal", "cycle-optimal", "sequenceable", "pareto-optimal"]), SHAPES)
def test_improving_hurts_nobody_and_reaches_its_target(client, case, target, shape):
    rows, start = case
    result = client.improve(rows, start, target, **shape)
    end = bundles_of(result.allocation)
    assert result.holds and brute.holds(target, rows, end, **shape)
    assert all(brute.worth(row, new) >= brute.worth(row, old) for row, new, old in zip(rows, end, start, strict=True))
    assert bool(result.steps) != brute.holds(target, rows, start, **shape)
    assert len(result.explanations) == len(result.steps)


@given(cases())
def test_picking_lists_every_outcome_and_every_sequence(client, case):
    rows, bundles = case
    owners = [agent for k in range(len(rows[0])) for agent, bundle in enumerate(bundles) if k in bundle]
    outcomes = client.pick(rows, owners, limit=1000)
    assert {tuple(map(tuple, run.allocation.values())) for run in outcomes} == brute.generated(rows, owners)
    sequences = client.sequences(rows, bundles)
    assert {tuple(run.sequence) for run in sequences} == brute.sequences_of(rows, bundles)
    assert outcomes.complete and sequences.complete
    assert (sequences.frustrating_set is None) == bool(sequences.runs)


@given(instances(3, 6) | instances(3, 6, values=st.integers(0, 30), unique=True))
def test_domains_agree_with_their_definitions(client, rows):
    found, objects = client.domains(rows), range(len(rows[0]))
    orders = [[[row[k] for k in order] for row in rows] for order in permutations(objects)]
    assert found.strict_on_objects.holds == all(len(set(row)) == len(row) for row in rows)
    sums = [{brute.worth(row, bundle) for bundle in brute.subsets(objects)} for row in rows]
    assert found.strict_on_shares.holds == all(len(each) == 2 ** len(objects) for each in sums)
    assert found.same_order.holds == any(all(row == sorted(row) for row in order) for order in orders)
    assert found.single_peaked.holds == any(all(map(brute.peaks_once, order)) for order in orders)
    assert client.domains(rows, objects).single_peaked.holds == all(map(brute.peaks_once, rows))
    assert all(entry["explanation"] for entry in found.to_json()["domains"])


@given(instances(3, 4))
def test_census_counts_agree_with_the_certificates_of_every_allocation(client, rows):
    census = client.census(rows, certify=True)
    assert sum(census.counts.values()) == census.checked == len(rows) ** len(rows[0])
    optimal = sum(brute.pareto_optimal(rows, cut) for cut in brute.allocations(len(rows), len(rows[0])))
    assert sum(count for (level, _), count in census.counts.items() if level == "pareto-optimal") == optimal
