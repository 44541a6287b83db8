"""Rules that hold only under a condition. Each is tried where the condition holds, and just where it does not."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import Goal, Numbers, Question
from fairdiv.v1.service_pb2 import FindResponse, PaymentsResponse
from fairdiv_checker.branch import Branch
from fairdiv_checker.combination import Combination
from fairdiv_checker.conditions import Linear, Scored
from fairdiv_checker.find import check_best, check_clash, check_found, check_pursued
from fairdiv_checker.goals import Aim, aims_of
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Query
from fairdiv_checker.numbers import sparse_wholes
from fairdiv_checker.optimal import check_among, check_in_order
from fairdiv_checker.payments import check_payments
from fairdiv_checker.penalties import Penalised, Squares
from fairdiv_checker.refutation import _RULES
from fairdiv_checker.rows import Sparse
from fairdiv_checker.rules import is_defined, require_defined
from fairdiv_checker.targets import Targets
from fairdiv_checker.terms import Supply
from fairdiv_checker.welfare import NO_SCORE, goal_of
from fairdiv_client import CertificateError
from fairdiv_client.model.properties import question
from fairdiv_client.operations.plan import allocation_message
from tests.client.checker.test_forgeries import accepts, claims, instance_of
from tests.inprocess import counts

JOINT = {
    "a minimum or none": {"seats": {"*": {"min": 2, "max": 2, "or_none": True}}},
    "a team": {"seats": 2, "teams": [[0, 1]]},
    "weights": {"object_attributes": {0: {"Hours": 1}, 1: {"Hours": 2}}, "limits": [{"weights": "Hours", "max": 2}]},
    "priorities": {"priorities": [[0]]},
}


@pytest.mark.parametrize("terms", JOINT.values(), ids=JOINT)
def test_envy_is_not_defined_where_a_bundle_cannot_be_judged_by_itself(terms):
    instance = instance_of([[1, 2], [2, 1]], **terms)
    assert not is_defined(instance, question("envy-free").property)
    with pytest.raises(CertificateError, match="not defined"):
        check_payments(Query(instance, [{}, {}], Budget()), 0, PaymentsResponse(verdict=3))


def test_only_an_optimum_is_normalised():
    instance, envy = instance_of([[1]]), Question(property="PROPERTY_ENVY_FREE", normalise=True)
    assert accepts(require_defined, instance, question("nash-optimal", normalise=True))
    assert not accepts(require_defined, instance, envy)


@pytest.mark.parametrize(
    ("rows", "name", "bound", "reason"),
    [
        ([[1]], "envy-free", {}, "no optimum"),
        ([[-1]], "nash-optimal", {}, "0 or more"),
        ([[1]], "nash-optimal", {"places": 1}, "by a margin"),
        ([[1]], "leximin-optimal", {"margin": 1}, "number of places"),
    ],
)
def test_each_objective_takes_its_own_values_and_its_own_kind_of_bound(rows, name, bound, reason):
    with pytest.raises(CertificateError, match=reason):
        goal_of(instance_of(rows), question(name), [0], Budget(), **bound)


def test_leximin_takes_no_logarithms():
    goal = goal_of(instance_of([[1]]), question("leximin-optimal"), [1], Budget())
    assert [accepts(goal.scores, pb.Scores(precision=bits), goal.stages) for bits in (0, 1)] == [True, False]


def test_a_product_that_ties_earns_what_a_tie_needs():
    goal = goal_of(instance_of([[1], [1]], copies=5), question("nash-optimal"), [2, 3], Budget())
    scores, needed = goal.tied_scores(pb.Scores(bonuses={"whole": [0]}, precision=30))
    assert scores[0](1) + scores[1](5) < needed <= scores[0](3) + scores[1](2)


def test_the_step_to_the_next_product_tells_it_from_this_one():
    goal = goal_of(instance_of([["1/2"], [1], [1]], copies=5), question("nash-optimal"), [2, 3, 0], Budget())
    scores, needed = goal.scores(pb.Scores(bonuses={"whole": [0]}, precision=8), range(1, 2))
    assert needed - goal.tied_scores(pb.Scores(bonuses={"whole": [0]}, precision=8))[1] == 2**8 // (2 * 6 * 2 + 1)
    assert scores[0](7) + scores[1](1) >= needed


def test_a_size_of_one_does_not_count_the_coins():
    with_cash = instance_of([[1]], sizes=1, cash=1)
    assert instance_of([[1]], sizes=1).terms.takes_one(0) and not with_cash.terms.takes_one(0)
    assert accepts(with_cash.allow, [{0: 1, 1: with_cash.terms.supplies[1].high}])


def test_each_quota_is_found_in_its_family():
    terms = instance_of([[1, 1, 1]] * 2, sizes={"max": 2}, limits=[{"objects": [0, 1], "max": 1}]).terms
    found = [terms.locate(place)[0] for place in range(terms.quota_count)]
    assert [(each.term, each.place) for each in found] == [("sizes", 0), ("sizes", 1), ("limits", 0), ("limits", 0)]


EVEN = Penalised((), Squares(instance_of([[1]]).terms, [[0]], of_agents=False), [1], -1)


def test_a_limit_on_one_agent_sets_her_apart():
    terms = instance_of([[1, 1]] * 3, limits=[{"objects": [0], "max": 0, "agents": [0]}]).terms
    assert terms.roles == [0, 1, 1]


@pytest.mark.parametrize(
    "more",
    [
        {"conditions": [Linear([[1], [0]], [1, 1], 1)]},
        {"penalised": EVEN},
        {"later_total": Linear([[1], [0]], [1, 1], 1)},
    ],
    ids=lambda more: next(iter(more)),
)
def test_twins_are_split_together_only_if_nothing_else_counts(more):
    def splits(**more):
        instance = instance_of([[1], [1]])
        targets = Targets(instance.terms, instance.rows, [None] * 2, **more)
        return accepts(_RULES["split"], targets, *targets.roots(Budget()), pb.Split(agents=[0, 1]), Budget())

    assert splits() and not splits(**more)


@pytest.mark.parametrize(
    ("count", "supplies"),
    [(-1, None), (0, [(0, 0), (3, 5)]), (2, [(0, 0), (3, 5)]), (3, [(0, 3), (4, 5)]), (5, None)],
)
def test_a_count_is_split_where_it_is_open_and_never_below_the_minimum(count, supplies):
    instance = instance_of([[1]], copies={0: {"min": 3, "max": 5, "or_none": True}})
    targets = Targets(instance.terms, instance.rows, [None])
    step = _RULES["count_split"], targets, *targets.roots(Budget()), pb.CountSplit(count=count), Budget()
    assert accepts(*step) == bool(supplies)
    assert not supplies or [each.supplies[0][:2] for each in step[0](*step[1:])] == supplies


@pytest.mark.parametrize(("weight", "valid"), [("1", True), ("0", False), ("-1", False), ("1/2", False)])
def test_a_cut_has_a_whole_weight_above_zero(weight, valid):
    instance = instance_of([[1]])
    targets = Targets(instance.terms, instance.rows, [None], penalised=EVEN)
    assert (
        accepts(targets.add_cut, Combination(1, 1), pb.Cut(weight=weight), *targets.roots(Budget()), Budget()) == valid
    )


def test_under_priorities_an_optimum_is_proved_tier_by_tier_and_otherwise_not():
    closed, name = {"steps": [{"weigh": {"multipliers": {"whole": [0, 0, 1]}}}]}, "utilitarian-optimal"
    plain, tiered = instance_of([[1], [2]]), instance_of([[1], [2]], priorities=[[0]])
    assert claims(plain, [[], [0]], name, 1, refutation=closed)
    assert not claims(tiered, [[], [0]], name, 1, refutation=closed)
    assert not claims(plain, [[], [0]], name, 1, tier_refutations={"refutations": [closed]})
    for check in (check_among, lambda instance, *rest: check_best(instance, [], *rest)):
        rest = question(name), counts([[], [0]]), pb.Optimum(proof={"refutation": closed}), Budget()
        assert accepts(check, plain, *rest) and not accepts(check, tiered, *rest)


def aim_of(kind, instance, name="utilitarian"):
    goal = Goal(even={}) if kind == "even" else Goal(objective=question(f"{name}-optimal"))
    return aims_of(instance, [goal], Budget())[0]


def test_a_goal_takes_a_margin_only_with_a_proof():
    def nearness(kind, **optimum):
        aim = aim_of(kind, instance_of([[1]]))
        return check_in_order([aim], (), [{0: 1}], [pb.Optimum(**optimum)], Budget())[0]

    total = {"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [0, 1]}}}]}}
    cut = {"weight": "1", "slopes": {"whole": [2]}}
    even = {"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [0]}, "cuts": [cut]}}]}}
    assert nearness("objective") is None and nearness("objective", margin="1", proof=total).gap == Fraction(1)
    assert nearness("even", proof=even).optimal
    assert not nearness("even", margin="1", proof=even).optimal
    for kind, optimum in (("objective", {"margin": "1"}), ("even", {"proof": even, "margin": "-1"})):
        with pytest.raises(CertificateError, match=r"margin|negative"):
            nearness(kind, **optimum)


@pytest.mark.parametrize(
    ("rows", "changes", "reason"),
    [
        ([[2, 0], [0, 2]], {}, "not above 0"),
        ([[1, 1], [1, 1]], {}, "not above 0"),
        ([[0, 2], [2, 0]], {"payments": {"whole": [1, -1]}}, "Knaster"),
        ([[0, 2], [2, 0]], {"ties": [0, 1]}, "ties"),
    ],
)
def test_no_payments_end_the_envy_only_if_it_runs_in_a_cycle(rows, changes, reason):
    def settle(rows, **changes):
        response = PaymentsResponse(**{"verdict": 2, "payments": {"whole": [0, 0]}, "cycle": [0, 1]} | changes)
        return check_payments(Query(instance_of(rows), counts([[0], [1]]), Budget()), 0, response)

    assert settle([[0, 2], [2, 0]]).holds is False
    with pytest.raises(CertificateError, match=reason):
        settle(rows, **changes)


def test_a_sparse_row_is_indexed_like_a_list():
    row = Sparse({2: 7}, 3)
    assert [row[place] for place in range(-3, 3)] == [0, 0, 7] * 2 and row[1:] == [0, 7]


def test_a_sparse_list_has_the_length_that_is_asked_for():
    lists = [Numbers(whole=[7], places=[0], length=length) for length in (2, 3)]
    assert [accepts(sparse_wholes, each, 2, "multipliers", Budget()) for each in lists] == [True, False]


def test_an_optimum_above_floors_is_no_optimum_without_them():
    proof = pb.Optimum(proof={"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [2, 0, 1]}}}]}})
    arguments = instance_of([[1], [2]]), question("utilitarian-optimal"), counts([[0], []]), proof, Budget()
    assert accepts(check_among, *arguments, [1, 0]) and not accepts(check_among, *arguments)


def test_a_field_that_no_rule_reads_is_rejected():
    instance, name, bundles = instance_of([[1]]), question("utilitarian-optimal"), [{0: 1}]
    closed = {"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [0, 1]}}}]}}
    among, best = partial(check_among, instance, name, bundles), partial(check_best, instance, [], name, bundles)
    for check in (among, best):
        assert accepts(check, pb.Optimum(proof=closed), Budget())
        assert not accepts(check, pb.Optimum(proof=closed, within_goal=1), Budget())
        assert not accepts(check, pb.Optimum(proof=closed | {"clash": {}}), Budget())
    with pytest.raises(CertificateError, match="clash"):
        check_in_order([Aim("objective", instance)], (), bundles, [pb.Optimum(proof=closed | {"clash": {}})], Budget())
    with pytest.raises(CertificateError, match="rivals"):
        check_clash(instance, pb.Impossibility(clash={}, rivals={}), Budget())
    with pytest.raises(CertificateError, match="answers"):
        check_pursued(instance, [], [], FindResponse(verdict=3, answers=[{}]), Budget())


@pytest.mark.parametrize(
    ("condition", "fields"),
    [
        (Linear([[1]], [1], 1), {"slopes": {}}),
        (EVEN, {"scores": {}}),
        (Scored(instance_of([[1]]).terms, [[1]], lambda _: ([NO_SCORE], 0)), {}),
    ],
    ids=["linear", "even", "scored"],
)
def test_a_cut_has_just_the_fields_that_its_condition_reads(condition, fields):
    (branch,) = Targets(instance_of([[1]]).terms, [[1]], [None]).roots(Budget())
    with pytest.raises(CertificateError, match=r"slopes|scores"):
        condition.add(Combination(1, 1), 1, pb.Cut(**fields), branch, Budget())


@pytest.mark.parametrize(
    ("goal", "reason"),
    [
        ({}, "needs a kind"),
        ({"draw": {"agent_keys": [1, 1], "object_keys": [1, 1]}}, "one key"),
        ({"draw": {"agent_keys": [1, 0], "object_keys": [1]}}, "a key is not"),
        ({"draw": {"agent_keys": [1, 1], "object_keys": [2**31 - 1]}}, "a key is not"),
        ({"keep": {"bundles": [{}, {"objects": [0], "counts": [2]}]}}, "no counts"),
    ],
)
def test_a_malformed_goal_is_rejected(goal, reason):
    with pytest.raises(CertificateError, match=reason):
        aims_of(instance_of([[1], [1]], cash=1), [Goal(**goal)], Budget())


def test_coins_have_no_tickets_and_no_part_in_even_counts():
    goals = [Goal(draw={"agent_keys": [1, 2], "object_keys": [3]}), Goal(even={})]
    draw, even = aims_of(instance_of([[1], [1]], cash=1), goals, Budget())
    assert [list(row) for row in draw.instance.rows] == [[1, 0], [1, 0]]
    assert even.utilities([{0: 1, 1: 70}, {1: 30}]) == [-1]


def test_counts_that_are_more_even_by_the_least_step_are_not_refuted():
    instance, cut = instance_of([[1]], copies={0: {"max": 1}}), {"weight": "1", "slopes": {"whole": [0]}}
    proof = pb.Optimum(proof={"refutation": {"steps": [{"weigh": {"multipliers": {"whole": [0]}, "cuts": [cut]}}]}})
    proved = [accepts(check_in_order, [aim_of("even", instance)], (), [own], [proof], Budget()) for own in ({}, {0: 1})]
    assert proved == [True, False]


@pytest.mark.parametrize(
    ("kind", "name", "within", "reason"),
    [
        ("objective", "utilitarian", 2, "not an earlier one"),
        ("objective", "leximin", 1, "only a total"),
        ("even", "utilitarian", 1, "only a total"),
    ],
)
def test_only_a_total_is_proved_within_a_goal_and_only_within_an_earlier_one(kind, name, within, reason):
    instance = instance_of([[1]])
    aims = [Aim("objective", instance), aim_of(kind, instance, name)]
    optima = [pb.Optimum(), pb.Optimum(proof={"refutation": {}}, within_goal=within)]
    with pytest.raises(CertificateError, match=reason):
        check_in_order(aims, (), [{0: 1}], optima, Budget())


def test_a_pursued_allocation_meets_the_requirements_and_a_no_needs_a_clash():
    instance, required = instance_of([[1], [1]]), [Linear([[1], [0]], [1, 1], 1)]
    answers = [FindResponse(verdict=1, allocation=allocation_message(counts(each))) for each in ([[0], []], [[], [0]])]
    assert [accepts(check_pursued, instance, [], required, each, Budget()) for each in answers] == [True, False]
    with pytest.raises(CertificateError, match="clash is missing"):
        check_pursued(instance, [], required, FindResponse(verdict=2, impossibility={}), Budget())


def test_a_find_is_about_defined_properties_and_its_rivals_about_a_wanted_one():
    assert not accepts(check_found, instance_of([[-1]]), [question("nash-optimal")], FindResponse(verdict=3), Budget())
    found = FindResponse(verdict=2, impossibility={"rivals": {"question": question("nash-optimal")}})
    with pytest.raises(CertificateError, match="not wanted"):
        check_found(instance_of([[1]]), [question("envy-free")], found, Budget())


def test_an_object_is_settled_only_if_every_count_is():
    def settled(*spans):
        return Branch([0], [dict(enumerate(spans))], [0, 0], [1, 1], range(1)).settled(0)

    assert settled((1, 1), (0, 0)) and not settled((1, 1), (0, 1))


def test_a_branch_whose_own_supply_is_out_of_reach_is_closed_by_any_weighing():
    instance = instance_of([[1, 1]] * 3, seats={0: {"max": 3}}, pinned={0: [0]}, forbidden={1: [0]})
    targets = Targets(instance.terms, instance.rows, [None] * 3)
    (root,), nothing = targets.roots(Budget()), pb.Weigh(multipliers={"whole": [0] * 3})
    branches = [replace(root, supplies=[Supply(count, count), root.supplies[1]]) for count in range(4)]
    assert [bool(_RULES["weigh"](targets, each, nothing, Budget())) for each in branches] == [False, True, True, False]
