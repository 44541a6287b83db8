"""The paper's examples with their printed results, and its propositions. Indices here start at 0."""

from fractions import Fraction
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairdiv.v1 import certificates_pb2
from fairdiv_checker.ceei import check_prices
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Instance, Query
from fairdiv_checker.sequenceable import check_frustrating
from fairdiv_client import certificates, experiment
from tests import brute
from tests.inprocess import counts
from tests.strategies import cases, instances

EXAMPLE_1 = [[8, 2, 1], [5, 1, 5]]
DISTINCT = instances(3, 5, least_agents=2, values=st.integers(1, 40), unique=True)
SAME_ORDER = instances().map(lambda rows: [sorted(row) for row in rows])


def shares(text):
    """The paper's notation: "14,23" is ⟨14, 23⟩."""
    return [[int(digit) - 1 for digit in bundle] for bundle in text.split(",")]


def written(allocation):
    return ",".join("".join(str(k + 1) for k in bundle) for bundle in allocation.values())


def single_peaked(least):
    def arrange(rows, sides):
        arranged = [[] for _ in rows]
        for row, peaked in zip(rows, arranged, strict=True):
            for value in sorted(row, reverse=True):
                peaked.insert(len(peaked) * sides.randint(0, 1), value)
        return arranged

    return st.builds(
        arrange, instances(4, 7, values=st.integers(least, 12), unique=True), st.randoms(use_true_random=False)
    )


def test_example_1_relates_sequences_and_allocations_as_printed(client):
    printed = {
        "111": {"123,"}, "112": {"12,3"}, "121": {"12,3"}, "122": {"1,23"},
        "211": {"12,3", "23,1"}, "212": {"1,23", "2,13"}, "221": {"2,13"}, "222": {",123"},
    }  # fmt: skip
    for sequence, outcomes in printed.items():
        assert {written(run.allocation) for run in client.pick(EXAMPLE_1, sequence, limit=9)} == outcomes
    pairs = {("".join(str(i + 1) for i in run.sequence), written(run.allocation)) for run in client.relation(EXAMPLE_1)}
    assert pairs == {(sequence, outcome) for sequence, outcomes in printed.items() for outcome in outcomes}
    assert not any(client.check(EXAMPLE_1, shares(text), "sequenceable") for text in ("13,2", "3,12"))


def test_example_2_has_a_frustrating_set(client):
    answer = client.check([[9, 8, 2, 1], [2, 5, 1, 4]], shares("14,23"), "sequenceable")
    assert answer.holds is False and answer.certificate.objects == [2, 3]


def test_example_3_is_sequenceable_but_dominated(client):
    rows = [[5, 4, 2], [8, 2, 1]]
    assert [run.sequence for run in client.sequences(rows, shares("1,23"))] == [[0, 1, 1]]
    assert written(client.check(rows, shares("1,23"), "pareto-optimal").certificate.allocation) == "23,1"
    assert written(client.pick(rows, "211").runs[0].allocation) == "23,1"


def test_envy_free_allocation_can_be_unsequenceable(client):
    """Example 4 and Proposition 9."""
    rows, bundles = [[12, 15, 11, 7, 2], [2, 12, 7, 15, 11], [15, 20, 9, 2, 1]], shares("14,35,2")
    answers = client.check_all(rows, bundles)
    assert answers.fairness == "envy-free" and answers["sequenceable"].holds is False
    swap = certificates.Deal([certificates.Transfer(0, 1, [3]), certificates.Transfer(1, 0, [2])])
    assert answers["sequenceable"].certificate.cycle == swap
    cycle = {"offers": [{"agent": 0, "objects": [3]}, {"agent": 1, "objects": [2]}]}
    printed = certificates_pb2.FrustratingSet(objects=[2, 3, 4], cycle=cycle)
    check_frustrating(Query(Instance(rows), counts(bundles), Budget()), printed)


def test_single_peaked_swap_optimal_allocation_can_be_dominated(client):
    """Example 5."""
    rows = [[1, 2, 3, 4, 5, 6], [1, 3, 4, 5, 6, 2], [1, 2, 4, 5, 6, 3]]
    assert client.domains(rows, range(6)).single_peaked
    assert client.check_all(rows, shares("12,34,56")).efficiency == "sequenceable"
    assert [brute.worth(*pair) for pair in zip(rows, shares("16,25,34"), strict=True)] == [7, 9, 9]
    assert [brute.worth(*pair) for pair in zip(rows, shares("12,34,56"), strict=True)] == [3, 9, 9]


def test_ceei_allocation_can_be_dominated(client):
    rows, bundles = [[2, 3, 3, 2], [2, 3, 4, 1], [0, 4, 2, 4]], shares("14,3,2")
    answers = client.check_all(rows, bundles)
    assert (answers.fairness, answers.efficiency) == ("ceei", "sequenceable")
    assert written(answers["pareto-optimal"].certificate.allocation) == "12,3,4"
    assert answers["ceei"].certificate.prices[1] == Fraction(1)
    printed = certificates_pb2.Prices(prices={"exact": ["0.5", "1", "1", "0.5"]})
    check_prices(Query(Instance(rows), counts(bundles), Budget()), printed)


def has_frustrating_set(rows, bundles):
    owner = {k: rows[agent] for agent, bundle in enumerate(bundles) for k in bundle}
    sets = filter(None, brute.subsets(list(owner)))
    return any(all(owner[k][k] < max(owner[k][other] for other in each) for k in each) for each in sets)


@given(cases())
def test_propositions_1_to_4_and_10_and_the_scales(client, case):
    holds = {answer.property: answer.holds for answer in client.check_all(*case)}
    assert holds["sequenceable"] != has_frustrating_set(*case)
    assert holds["sequenceable"] == holds["cycle-optimal"]
    assert holds["pareto-optimal"] <= client.check(*case, "cycle-optimal", weak=True).holds <= holds["sequenceable"]
    assert holds["ceei"] <= holds["sequenceable"] <= holds["swap-optimal"]
    assert (
        holds["ceei"] <= holds["envy-free"] <= holds["minmax-share"] <= holds["proportional"] <= holds["maxmin-share"]
    )


def test_proposition_2_sequenceability_needs_no_enumeration(client):
    rows = [[(i * 7919 + k * k * 104729) % 1009 for k in range(900)] for i in range(60)]
    allocation = client.pick(rows, "snake").runs[0].allocation
    assert len(client.check(rows, allocation, "sequenceable").certificate.objects) == 900


@given(instances(3, 4, least_agents=2) | DISTINCT | SAME_ORDER.filter(lambda rows: len(rows) > 1))
def test_propositions_5_6_and_7(client, rows):
    domains, runs, size = client.domains(rows), client.relation(rows), len(rows) ** len(rows[0])
    deterministic, onto = len(runs) == size, len({str(run.allocation) for run in runs}) == size
    assert domains.strict_on_objects.holds == deterministic == ("one-allocation-per-sequence" in domains.consequences)
    assert domains.same_order.holds == onto == ("every-allocation-sequenceable" in domains.consequences)
    assert (deterministic and onto) == ("bijection" in domains.consequences)


def test_proposition_5_needs_two_agents(client):
    assert len(client.relation([[1, 1]])) == 1 and not client.domains([[1, 1]]).strict_on_objects


@given(cases(SAME_ORDER))
def test_same_order_allocations_are_strictly_cycle_optimal(client, case):
    assert client.check(*case, "cycle-optimal")


def test_same_order_allows_weak_deals_and_larger_ones(client):
    assert not client.check([[1, 1], [0, 0]], [[0], [1]], "cycle-optimal", weak=True)
    assert not client.check([[1, 1, 1], [1, 0, 0]], [[0], [1, 2]], "cycle-optimal", max_agents=2, max_objects=2)


@pytest.mark.parametrize("least", [0, 1])
@given(data=st.data())
def test_proposition_8_and_its_corollary(client, least, data):
    case = data.draw(cases(single_peaked(least)))
    assert "swaps-suffice" in client.domains(case[0]).consequences
    strict = {answer.holds for answer in client.check_all(*case, ["swap-optimal", "cycle-optimal", "sequenceable"])}
    weak = {answer.holds for answer in client.check_all(*case, ["swap-optimal", "cycle-optimal"], weak=True)}
    assert len(strict) == len(weak) == 1 and (strict == weak or least == 0)


def test_a_zero_separates_weak_from_strict_deals(client):
    assert [client.check([[6, 8], [0, 4]], [[1], [0]], "swap-optimal", weak=weak).holds for weak in (False, True)] == [
        True,
        False,
    ]


@given(DISTINCT.map(lambda rows: [[value * 64 + 2**k for k, value in enumerate(row)] for row in rows]))
def test_strict_on_shares_makes_ceei_pareto_optimal(client, rows):
    assert "ceei-implies-pareto" in client.domains(rows).consequences
    assert {level for level, fairness in client.census(rows).counts if fairness == "ceei"} <= {"pareto-optimal"}


def test_the_experiment_leaves_the_cells_empty_that_the_theory_says(client):
    uniform, peaked = (experiment.run(client, experiment.generate(model, instances=2)) for model in experiment.MODELS)
    assert all(sum(census.counts.values()) == 6561 for census in uniform + peaked)
    assert not any(level == "swap-optimal" for census in peaked for level, _ in census.counts)
    assert any(level == "swap-optimal" for census in uniform for level, _ in census.counts)
    assert not any(cell in census.counts for census in uniform for cell in product(["none", "swap-optimal"], ["ceei"]))


def test_generated_rows_sum_to_exactly_one_and_peak_once():
    for values in experiment.generate("single-peaked", instances=5, seed=3):
        for row in ([values[i, k] for k in range(8)] for i in range(3)):
            assert sum(row) == 1 and len(set(row)) == 8 and brute.peaks_once(row)


def test_a_published_instance_has_no_maxmin_allocation(client):
    """The numbers of Feige, Sapir and Tauber, A tight negative example for MMS fair allocations (2021)."""
    rows = [[1, 16, 23, 26, 4, 10, 12, 19, 9], [1, 16, 22, 26, 4, 9, 13, 20, 9], [1, 15, 23, 25, 4, 10, 13, 20, 9]]
    assert [share.value for share in client.shares(rows).maxmin.values()] == [40, 40, 40]
    assert [client.find(rows, "maxmin-share", engine=engine, timeout=60).holds for engine in ("auto", "z3")] == [
        False
    ] * 2
    assert set(client.find(rows).levels.values()) == {"impossible"}
