"""Certificates that are well formed and made up. Under random terms, each is accepted just if it is right."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1 import model_pb2
from fairdiv.v1.service_pb2 import FindResponse, PaymentsResponse
from fairdiv_checker import maxmin_share, minmax_share
from fairdiv_checker.compiling import compile_terms
from fairdiv_checker.cycle_optimal import check_deal
from fairdiv_checker.envy_free import appraise
from fairdiv_checker.find import check_found, implied, ruled_out
from fairdiv_checker.guards import Budget
from fairdiv_checker.improve import follow_chain
from fairdiv_checker.model import Instance, Query
from fairdiv_checker.payments import check_payments
from fairdiv_checker.refutation import check_refutation
from fairdiv_checker.rules import NAMES, check_answer, is_defined
from fairdiv_checker.targets import Targets
from fairdiv_checker.weighing import weigh
from fairdiv_client import CertificateError, Problem
from fairdiv_client.model.properties import question
from fairdiv_client.operations.plan import allocation_message
from tests.brute_terms import Division, random_division
from tests.client.checker.damage import forged
from tests.client.checker.test_attacks import enumerated
from tests.inprocess import answer, counts

PLAIN = {  # the verdicts that `forged` always has a certificate for
    **dict.fromkeys(["envy-free", "ef1", "efx", "proportional", "prop1"], (True, False)),
    **dict.fromkeys(
        ["pareto-optimal", "maxmin-share", "nash-optimal", "leximin-optimal", "utilitarian-optimal"], (False,)
    ),
    "swap-optimal": (True,),
    "minmax-share": (),
}


def instance_of(rows, **terms):
    return Problem(rows, **terms)._setting.instance


def accepts(check, *arguments):
    try:
        check(*arguments)
    except CertificateError:
        return False
    return True


def divisions(name, count):
    for seed in range(count):
        if (division := random_division(chance := random.Random(f"{name}/{seed}"), 60)).allowed:
            yield division, instance_of(division.rows, **division.terms), chance


@pytest.mark.parametrize("name", PLAIN)
def test_no_made_up_answer_is_false_and_every_plain_one_can_be_made_up(name):
    asked, seen = question(name), Counter()
    for division, instance, chance in divisions(name, 150):
        for bundles in chance.choices(division.allowed, k=2) if is_defined(instance, asked.property) else ():
            holds = division.holds(name, bundles)
            proved = {
                each.verdict == model_pb2.VERDICT_YES
                for each in forged(asked, division.allowed)
                if accepts(check_answer, instance, counts(bundles), asked, each, Budget())
            }
            assert proved == {holds} or (not proved and holds not in PLAIN[name]), division
            seen[holds] += 1
    assert seen[True] > 5 < seen[False]


def test_a_bundle_is_appraised_within_maxima_that_overlap():
    for seed in range(300):
        chance = random.Random(seed)
        rows = [[chance.randint(-2, 9) for _ in range(4)] for _ in range(2)]
        limits = [
            {
                "objects": chance.sample(range(4), chance.randint(1, 3)),
                "max": chance.randint(1, 2),
                "together": chance.random() < 0.2,
            }
            for _ in range(3)
        ]
        terms = {"limits": limits, "copies": dict.fromkeys(range(4), 2), "forbidden": {0: [3] * (seed % 2)}}
        bundle = [k for k in range(4) for _ in range(chance.randint(0, 2))]
        instance = instance_of(rows, **terms)
        seen = appraise(Query(instance, [], Budget()), 0, *counts([bundle]))
        assert seen * instance.units[0] == Division(rows, **terms).appraisal(0, bundle)


def test_the_best_good_is_left_out_where_two_others_are_worth_more():
    """It fills two maxima at once. A third maximum, apart from both, must not make them pass for nested."""
    limits = [{"objects": objects, "max": 1} for objects in ([0, 1], [0, 2], [3, 4])]
    instance = instance_of([[3, 2, 2, 1, 1]] * 2, limits=limits)
    assert appraise(Query(instance, [], Budget()), 0, dict.fromkeys(range(5), 1)) == 5


def test_prop1_adds_only_a_good_that_another_holds():
    instance = instance_of([[3, 1, 1, 1, 1, 1, 1]] * 2, entitlements=[5, 4])
    assert not claims(instance, [[0], range(1, 7)], "prop1", 1, recomputation={})


def test_a_price_step_counts_each_agents_own_bundles():
    def closes(instance, levels, **price):
        step = {"price": {name: {"whole": listed} for name, listed in price.items()}}
        targets = Targets(instance.terms, instance.rows, levels)
        return accepts(check_refutation, targets, pb.Refutation(steps=[step]), Budget())

    # A size does not count coins, so she can have more than her one object is worth.
    with_cash = instance_of([[1]], sizes=1, cash=1)
    assert not closes(with_cash, with_cash.totals, prices=[0, 0], bounds=[1])
    assert closes(instance_of([[1]]), [2], prices=[0], bounds=[1])
    assert not closes(instance_of([[1]]), [2], prices=[0], bounds=[1], ceilings=[0])
    # Twins whose quotas have different multipliers do not have the same costs.
    twins = instance_of([[1, 1]] * 2, limits=[{"objects": [0, 1], "max": 1}])
    assert not closes(twins, [1, 1], prices=[5, 5], bounds=[8, 8], multipliers=[0, 0, -3, -1])


@pytest.mark.parametrize(
    ("agent", "level", "valid"), [(0, "1", True), (1, "1", False), (-1, "1", False), (0, "1/2", False)]
)
def test_a_utility_is_split_on_an_agent_and_a_whole_level(agent, level, valid):
    instance, closing = instance_of([[1]]), {"weigh": {"multipliers": {"whole": [1]}}}
    proof = pb.Refutation(steps=[{"utility_split": {"agent": agent, "level": level}}, closing, closing])
    assert accepts(check_refutation, Targets(instance.terms, instance.rows, [2]), proof, Budget()) == valid


def test_a_supply_that_a_clash_leaves_out_is_no_smaller_than_it_was():
    terms = instance_of([[1, 1]], copies={0: 7}, sizes={"min": 2}, pinned={0: [1]}).terms
    assert all(supply.low == 0 and supply.high >= 10 for supply in terms.only(pb.Clash(sizes=[0])).supplies)


def test_one_great_object_does_not_bound_the_share_of_unequal_agents():
    instance = instance_of([[9, 1, 1]] * 2, entitlements=[1, 4], sizes={"max": 2})
    assert not maxmin_share.plainly_at_most(instance, 0, 1, Budget())


def test_a_share_is_plainly_bounded_only_where_it_is():
    seen = Counter()
    for division, instance, _ in divisions("shares", 500):
        for agent in division.agents:
            lowest, highest = (share(agent) / instance.units[agent] for share in (division.maxmin, division.minmax))
            for step in (Fraction(1, 6), 1):
                assert not maxmin_share.plainly_at_most(instance, agent, lowest - step, Budget()), division
                assert not (
                    instance.terms.exhaustive
                    and minmax_share.plainly_at_least(instance, agent, highest + step, Budget())
                )
            seen[maxmin_share.plainly_at_most(instance, agent, lowest, Budget())] += 1
    assert seen[True] > 50 < seen[False]


def test_a_size_bounds_a_share_by_the_objects_that_could_lead_a_bundle():
    rows, spare = [[9, 2, 2, 2, 2, 2]] * 2, {"copies": {"*": {"max": 1}}}
    for sizes, bounds in (({"max": 2}, [4]), ({0: {"max": 1}, 1: {"max": 3}}, [6]), ({0: {"max": 2}}, [9])):
        instance = instance_of(rows, sizes=sizes, **spare)
        assert [b for b in range(10) if maxmin_share.plainly_at_most(instance, 0, b, Budget())][:1] == bounds
    with_cash = instance_of([[1, 1]] * 2, sizes=1, cash=10)
    assert not maxmin_share.plainly_at_most(with_cash, 0, Fraction(5) / with_cash.units[0], Budget())


def test_payments_are_accepted_just_if_they_are_the_fairest():
    seen = Counter()
    for seed in range(25):
        chance = random.Random(seed)
        rows = [[chance.randint(0, 2) * 3 for _ in range(3)] for _ in range(3)]
        division, instance = Division(rows, sizes=dict.fromkeys(range(3), 1)), instance_of(rows, sizes=1)
        bundles = max(division.allowed, key=lambda each: sum(division.utilities(each)))
        query, best = Query(instance, counts(bundles), Budget()), division.best_payments(bundles, 0)
        for first, second in product(range(-4, 5), repeat=2):
            paid = [first, second, -first - second]
            left = [[rows[i][bundles[j][0]] - paid[j] for j in range(3)] for i in range(3)]
            calm = all(left[i][i] == max(left[i]) for i in range(3))
            offers = product(range(3), repeat=3) if calm else [(0, 1, 2), (0, 0, 0)]
            responses = (PaymentsResponse(verdict=1, payments={"whole": paid}, ties=ties) for ties in offers)
            accepted = any(accepts(check_payments, query, 0, each) for each in responses)
            assert accepted == (calm and min(left[i][i] for i in range(3)) == best)
            seen[calm, accepted] += 1
    assert len(seen) == 3


def impossible(instance, names, steps, **more):
    response = FindResponse(verdict=2, impossibility={"refutation": {"steps": steps}, **more})
    return accepts(check_found, instance, list(map(question, names)), response, Budget())


def test_a_find_is_a_yes_only_with_a_yes_for_each_property():
    no, allocation = answer([[1], [1]], [[0], []], "envy-free"), allocation_message(counts([[0], []]))
    for each in (no, pb.Answer(question=no.question, verdict=3)):
        found = FindResponse(verdict=1, allocation=allocation, answers=[each])
        assert not accepts(check_found, instance_of([[1], [1]]), [no.question], found, Budget())


def claims(instance, bundles, name, verdict, **certificate):
    made_up = pb.Answer(question=question(name), verdict=verdict, certificate=certificate)
    return accepts(check_answer, instance, counts(bundles), made_up.question, made_up, Budget())


def test_a_swap_counts_only_if_it_is_allowed_and_small_enough():
    second_seat = instance_of([[2, 1], [1, 2]], seats={0: 2}, copies={1: 1})
    assert claims(second_seat, [[0, 1], [0]], "swap-optimal", 1, recomputation={})
    two_for_one = instance_of([[1, 1, 3], [2, 2, 3]], sizes={"min": 1})
    assert claims(two_for_one, [[0, 1], [2]], "swap-optimal", 1, recomputation={})
    assert not claims(instance_of([[1]], copies=2), [[0, 0]], "swap-optimal", 1, ranking={"ranks": [0, 1]})
    limited = instance_of([[1, 2], [2, 1]], limits=[{"objects": [1], "agents": [0], "max": 0}])
    assert claims(limited, [[0], [1]], "swap-optimal", 1, recomputation={})


def test_a_weak_swap_needs_somebody_to_gain():
    weak = {"property": "PROPERTY_SWAP_OPTIMAL", "weak": True}
    made_up = pb.Answer(question=weak, verdict=1, certificate={"recomputation": {}})
    for row, holds in (([1, 1], True), ([1, 2], False)):
        instance = instance_of([row, [1, 1]], sizes=1)
        assert accepts(check_answer, instance, counts([[0], [1]]), made_up.question, made_up, Budget()) == holds


def test_a_rejected_deal_names_the_agent_who_loses():
    deal = pb.Deal(offers=[{"agent": 0, "objects": [0]}, {"agent": 1, "objects": [1]}])
    with pytest.raises(CertificateError, match="agent 1 loses"):
        check_deal(Query(instance_of([[1, 2]] * 2), counts([[0], [1]]), Budget()), deal)


def test_no_equilibrium_needs_bundles_with_weights():
    instance, wanted = instance_of([[1], [1]]), {"agent": 1, "objects": [0]}
    for weights, valid in (([1], True), ([], False), ([1, 0], False)):
        proof = {"bundles": [wanted] * len(weights), "weights": {"whole": weights}}
        assert claims(instance, [[0], []], "ceei", 2, better_bundles=proof) == valid


def test_the_greater_rival_must_be_greater():
    """Nothing beats the best, which therefore must not pass for the lesser."""
    best, name = allocation_message(counts([[0], []])), "utilitarian-optimal"
    rivals = {"question": question(name), "lesser": best, "greater": allocation_message(counts([[], [0]]))}
    assert not impossible(
        instance_of([[2], [1]]), [name], [{"weigh": {"multipliers": {"whole": [0, 0, 1]}}}], rivals=rivals
    )


def test_a_leaf_needs_a_settled_branch_and_a_no():
    rows = [[1, 1], [1, 1]]
    envy = pb.Answer(question=question("envy-free"), verdict=2, certificate={"envy": {"agent": 1}})
    open_object = instance_of(rows, pinned={0: [0]}, copies={1: {"max": 1}})
    assert not impossible(open_object, ["envy-free"], [{"violation": envy}])
    assert impossible(instance_of(rows, pinned={0: [0, 1]}), ["envy-free"], [{"violation": envy}])
    for verdict, certificate in ((1, {"recomputation": {}}), (3, None)):
        leaf = pb.Answer(question=envy.question, verdict=verdict, certificate=certificate)
        assert not impossible(instance_of(rows, pinned={0: [0], 1: [1]}), ["envy-free"], [{"violation": leaf}])
    swap = answer([[1, 2], [2, 1]], [[0], [1]], "swap-optimal").certificate.deal
    splits = [{"split": {"object": k, "agents": [k]}} for k in (0, 1)]
    under_terms = instance_of([[1, 2], [2, 1]], sizes=1)
    with pytest.raises(CertificateError, match="no objection"):
        check_found(
            under_terms,
            [question("pareto-optimal")],
            FindResponse(verdict=2, impossibility={"refutation": {"steps": [*splits, {"deal": swap}]}}),
            Budget(),
        )


def test_a_cycle_closes_a_branch_if_one_wanted_property_forbids_it():
    rows = [[9, 2, 1], [9, 1, 2]]
    proof = enumerated(rows, "envy-free", cycles=True).impossibility.refutation.steps
    assert impossible(instance_of(rows), ["envy-free", "pareto-optimal"], proof)
    assert not impossible(instance_of(rows), ["envy-free", "ef1"], proof)


def test_the_lowest_level_rules_out_all():
    assert len(ruled_out(instance_of([[1], [1]]), [question("maxmin-share")])) == 5


def test_an_equilibrium_excludes_envy_only_among_equal_budgets():
    def follows(name, **terms):
        return {NAMES[each] for each in implied(instance_of([[1], [1]], **terms), [question(name).property])}

    assert "envy-free" in follows("ceei") and follows("ceei", entitlements=[1, 2]) == {"ceei"}
    assert "proportional" in follows("envy-free", entitlements=[1, 2]) and follows("envy-free", sizes={0: 0}) == {
        "envy-free"
    }
    assert {NAMES[each] for each in ruled_out(instance_of([[1], [1]]), [question("envy-free")])} == {
        "envy-free",
        "ceei",
    }


@pytest.mark.parametrize(
    ("terms", "linear"),
    [
        ({"sizes": {"max": 1}}, True),
        ({"sizes": {0: {"max": 2}, 1: {"max": 1}}}, True),
        ({"sizes": {0: {"max": 1}, 1: {"max": 2}}}, False),
        ({"sizes": {0: {"max": 1}}}, False),
        (
            {"limits": [{"objects": [0, 1], "max": 1, "agents": [0]}, {"objects": [1, 2], "max": 1, "agents": [1]}]},
            False,
        ),
    ],
)
def test_envy_is_weighed_only_where_the_other_keeps_her_maxima(terms, linear):
    instance = instance_of([[1, 1, 1]] * 2, **terms)
    targets = Targets(instance.terms, instance.rows, [None] * 2, no_envy=True)
    multipliers = model_pb2.Numbers(whole=[0, 0, 0, 1, 0, 0, *[0] * instance.terms.quota_count])
    assert accepts(targets.combine, multipliers, Budget()) == linear


def test_a_chain_leads_to_an_efficiency_by_steps_of_its_kind():
    instance, start = instance_of([[1, 2], [2, 1]], copies=2), counts([[0, 0], [1, 1]])
    step = pb.Certificate(domination={"allocation": allocation_message(counts([[1, 1], [0, 0]]))})
    assert accepts(follow_chain, instance, start, question("pareto-optimal"), [step], Budget())
    assert not accepts(follow_chain, instance, start, question("swap-optimal"), [step], Budget())
    assert not accepts(follow_chain, instance, start, question("envy-free"), [], Budget())
    swaps = [
        pb.Certificate(deal={"offers": [{"agent": 0, "objects": [mine]}, {"agent": 1, "objects": [theirs]}]})
        for mine, theirs in ((0, 2), (0, 3))
    ]
    sized = instance_of([[1, 2], [2, 1]], copies=2, sizes=2)
    assert not accepts(follow_chain, sized, start, question("sequenceable"), swaps, Budget())
    chain = follow_chain(instance, start, question("sequenceable"), swaps, Budget())
    assert chain[1:] == [counts([[0, 1], [0, 1]]), counts([[1, 1], [0, 0]])]


@pytest.mark.parametrize("terms", [{"pinned": {0: [0]}}, {"cash": 1}, {"seats": 2}, {"copies": 100_001}], ids=str)
def test_copies_are_taken_apart_only_where_that_gives_the_papers_model(terms):
    assert instance_of([[1, 2]] * 2, copies=2).separable and not instance_of([[1, -2]] * 2, copies=2).separable
    assert not instance_of([[1, 2]] * 2, **terms).separable
    assert [instance_of([[1]] * n, copies=200_000).separable for n in (100, 101)] == [True, False]


@pytest.mark.parametrize(
    "fields",
    [
        {"sizes": [{"min": -1}, {}]},
        {"sizes": [{"min": 2, "max": 1}, {}]},
        {"sizes": [{"max": 1}]},
        {"entitlements": {"whole": [1, 0]}},
        {"supplies": [{"min": 2, "max": 1}, {}]},
        {"supplies": [{"min": -1}, {}]},
        {"forbidden": [{"objects": [0], "counts": [2]}, {}]},
        {"limits": [{"objects": [1]}], "cash": True},
        {"pinned": [{"objects": [0, 1], "counts": [2, 0]}, {}]},
        {"entitlements": {"whole": [1], "exact": ["1"]}},
        {"weighted_limits": [{"limit": {"objects": [0, 1]}, "weights": [1]}]},
        {"weighted_limits": [{"limit": {"objects": [0, 1]}, "weights": [1, -1]}]},
        {"weighted_limits": [{"limit": {"objects": [1]}, "weights": [1]}], "cash": True},
        {"teams": [{}]},
    ],
    ids=str,
)
def test_malformed_terms_are_rejected(fields):
    sound = {"limits": [{"objects": [0]}], "weighted_limits": [{"limit": {"objects": [0]}, "weights": [0]}]}
    assert accepts(compile_terms, model_pb2.Problem(**sound, cash=True), 2, 2, Budget())
    assert not accepts(compile_terms, model_pb2.Problem(**fields), 2, 2, Budget())


def test_one_seat_is_one_copy():
    assert compile_terms(model_pb2.Problem(supplies=[{"min": 1, "max": 1, "seats": True}]), 2, 1, Budget()).one_of_each


def test_at_least_one_or_none_is_no_minimum():
    assert not compile_terms(model_pb2.Problem(supplies=[{"min": 1, "max": 2, "or_none": True}]), 2, 1, Budget()).joint


def test_a_weighing_keeps_the_copies_that_it_cannot_spare():
    instance = instance_of([[1], [1]], seats={0: {"max": 2}})
    targets = Targets(instance.terms, instance.rows, [1, 0])
    (branch,) = weigh(targets, *targets.roots(Budget()), pb.Weigh(multipliers={"whole": [1, 0]}), Budget())
    assert [branch.span(agent, 0) for agent in (0, 1)] == [(1, 1), (0, 1)]


def test_cash_needs_a_last_object():
    assert [accepts(compile_terms, model_pb2.Problem(cash=cash), 1, 0, Budget()) for cash in (False, True)] == [
        True,
        False,
    ]


def test_an_instance_needs_no_more_than_its_rows():
    assert Instance([[2, 4], [1, 1]]).units == [2, 1]
    assert Instance([[1, 1], [-1, 1]]).chores and not Instance([[0, 1], [1, 1]]).chores
