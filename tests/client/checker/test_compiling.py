"""The server and the checker each compile the terms once, and neither can overlook a field."""

import random

import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker import compiling as checker
from fairdiv_checker.guards import Budget, CertificateError
from fairdiv_core.model.allocation import Allocation
from fairdiv_core.model.instance import Instance
from fairdiv_server import compiling as server
from fairdiv_server.refusal import RefusalError
from fairdiv_server.settings import Settings

N, M = 3, 3
TERMS = {
    "entitlements": {"whole": [1, 2, 1]},
    "supplies": [{"min": 0, "max": 2}, {"min": 2, "max": 3, "or_none": True}, {"min": 0, "max": 2, "seats": True}],
    "sizes": [{"min": 1, "max": 2}, {}, {"max": 1}],
    "forbidden": [{}, {"objects": [0]}, {}],
    "pinned": [{"objects": [1]}, {}, {}],
    "limits": [{"objects": [0, 1], "count": {"max": 1}}, {"objects": [1], "agents": [0, 2], "together": True}],
    "cash": True,
    "weighted_limits": [{"limit": {"objects": [0, 1], "agents": [1, 2], "count": {"min": 2}}, "weights": [1, 2]}],
    "teams": [{"agents": [2, 0]}],
    "priorities": [{"agents": [1]}],
    "grouped_limits": [
        {
            "agents": [{"agents": [2, 0]}, {"agents": [1]}],
            "objects": [{"objects": [1]}, {"objects": [0, 2]}],
            "count": {"max": 1},
        }
    ],
}
WISHES = {
    "soft_limits": [{"limit": {"limit": {"objects": [0], "count": {"max": 0}}, "weights": [1]}, "cost": "3"}],
    "friends": [{"agents": [1]}, {}, {}],
    "friend_cost": "2",
}


def later_problem(message):
    """The class Problem of a contract in which this message has one more field."""
    file = descriptor_pb2.FileDescriptorProto.FromString(pb.DESCRIPTOR.serialized_pb)
    extended = next(each for each in file.message_type if each.name == message)
    extended.field.add(name="novel", number=99, type="TYPE_BOOL", label="LABEL_OPTIONAL")
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName("fairdiv.v1.Problem"))


def test_every_term_of_the_contract_is_consumed():
    assert {"values", "merits", *WISHES, *TERMS} == set(pb.Problem.DESCRIPTOR.fields_by_name)
    ranked = pb.Problem(merits=[{"objects": [1], "agents": [2], "scores": {"whole": [7]}}])
    assert checker.compile_terms(ranked, N, M, Budget()).rankings[1].scores == {2: 7}
    assert server.compile_terms(ranked, N, M, Settings()).levels[1] == {2: 1}
    assert checker.compile_terms(pb.Problem(**WISHES), N, M, Budget()).wishes.costs == [3, 2]
    assert server.compile_terms(pb.Problem(**WISHES), N, M, Settings()).wishes.costs == [3, 2]
    for name, stated in TERMS.items():
        problem = pb.Problem(**{name: stated})
        assert not (terms := checker.compile_terms(problem, N, M, Budget())).one_of_each or not terms.equal, name
        assert not (terms := server.compile_terms(problem, N, M, Settings())).one_of_each or not terms.equal, name


def test_the_server_refuses_a_term_that_it_does_not_compile():
    with pytest.raises(RefusalError, match="novel"):
        server.compile_terms(later_problem("Problem")(novel=True), N, M, Settings())


@pytest.mark.parametrize(
    ("message", "fields"),
    [
        ("Problem", {"novel": True}),
        ("Supply", {"supplies": [{"novel": True}] * M}),
        ("Range", {"sizes": [{"novel": True}] * N}),
        ("Limit", {"limits": [{"novel": True}]}),
        ("WeightedLimit", {"weighted_limits": [{"novel": True}]}),
        ("GroupedLimit", {"grouped_limits": [{"novel": True}]}),
        ("Group", {"teams": [{"agents": [0, 1], "novel": True}]}),
    ],
)
def test_the_checker_rejects_a_field_that_it_does_not_compile(message, fields):
    with pytest.raises(CertificateError, match="novel"):
        checker.compile_terms(later_problem(message)(**fields), N, M, Budget())


@pytest.mark.parametrize("name", ["sizes", "limits", "grouped_limits", "weighted_limits", "teams"])
def test_an_allocation_is_allowed_exactly_if_it_meets_every_quota_that_a_proof_can_weigh(name):
    problem, chance = pb.Problem(supplies=[{"max": 9}] * M, **{name: TERMS[name]}), random.Random(0)
    own, theirs = checker.compile_terms(problem, N, M, Budget()), server.compile_terms(problem, N, M, Settings())
    quotas, verdicts = list(map(own.quota, range(own.quota_count))), set()
    assert theirs.constraints.height == own.quota_count
    for _ in range(400):
        bundles = [{k: chance.choice([1, 1, 2]) for k in range(M) if chance.random() < 0.3} for _ in range(N)]
        is_met = all(quota.allowed.holds(quota.tally(bundles)) for quota in quotas)
        assert (
            is_met
            == (not any(own.breaches(bundles)))
            == (Allocation.of_bundles(Instance.worthless(theirs), bundles).breach is None)
        )
        verdicts.add(is_met)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    "change",
    [
        {"agents": []},
        {"objects": []},
        {"agents": [{"agents": [0]}, {}]},
        {"objects": [{"objects": [0]}, {}]},
        {"agents": [{"agents": [0, 1]}, {"agents": [1]}]},
        {"objects": [{"objects": [0, 1]}, {"objects": [1]}]},
        {"agents": [{"agents": [N]}]},
        {"objects": [{"objects": [M]}]},
        {"objects": [{"objects": [0], "counts": [2]}]},
        {"count": {"min": 2, "max": 1}},
    ],
    ids=str,
)
def test_both_refuse_malformed_groups(change):
    problem = pb.Problem(grouped_limits=[TERMS["grouped_limits"][0] | change])
    with pytest.raises(CertificateError):
        checker.compile_terms(problem, N, M, Budget())
    with pytest.raises(RefusalError):
        server.compile_terms(problem, N, M, Settings())
