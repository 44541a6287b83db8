"""Stability, the best stable allocation and deferred acceptance, against brute force."""

import json
import os
import random
from itertools import permutations

import pytest

from fairdiv_checker import verify
from fairdiv_checker.draws import draw_of
from fairdiv_client import InputError, Problem
from fairdiv_client.operations import check, find, why
from fairdiv_client.storage.write import document
from tests.brute_stable import Market, random_market
from tests.inprocess import AGGREGATED, run

SEEDS = range(4 * int(os.environ.get("EXAMPLES", 20)))
DEFERRED = "deferred-acceptance"


def problem_of(market):
    return Problem(market.rows, **market.terms)


def places(found):
    return tuple(own[0] if own else None for own in found.allocation.values())


def audited(result):
    return verify(json.loads(document(result._setting, result._records)))


def test_verdicts_and_counts_agree_with_brute_force():
    for seed in SEEDS:
        market = random_market(chance := random.Random(seed))
        allowed = market.allowed()
        for each in chance.sample(allowed, min(3, len(allowed))) + market.stable()[:1]:
            given = {i: [] if k is None else [k] for i, k in enumerate(each)}
            answers = run(check.check_all(problem_of(market), given, "stable"))
            blocking = market.blocking(each)
            assert answers["stable"].holds == (not blocking), (market, each)
            assert answers.blocking_pairs == len(blocking) or not any(market.merits), (market, each)
            assert (
                not blocking or (answers["stable"].certificate.agent, answers["stable"].certificate.object) in blocking
            )


def test_the_best_stable_allocation_agrees_with_brute_force():
    outcomes = set()
    for seed in SEEDS:
        market = random_market(chance := random.Random(seed))
        objective = chance.choice(["utilitarian", "leximin", "nash"][: 2 + (min(map(min, market.rows)) >= 0)])
        goals = chance.choice([{}, {}, {"draw": seed}, {"even": True, "draw": seed}, {"engine": "z3"}])
        found, stable = run(find.find(problem_of(market), "stable", objective=objective, **goals)), market.stable()
        assert found.holds == bool(stable) and audited(found).status == "verified", (market, objective, goals)
        if stable:
            assert places(found) in stable
            assert market.welfare(objective, places(found)) == max(market.welfare(objective, each) for each in stable)
        outcomes.add((found.holds, bool(market.allowed())))
    assert outcomes == {(True, True), (False, True), (False, False)}


def test_without_tables_whatever_is_claimed_is_right():
    proved = 0
    for seed in SEEDS[::3]:
        market = random_market(random.Random(seed), is_plain=True)
        market.musts = set()
        found = run(find.find(problem_of(market), "stable", objective="utilitarian", draw=1), thresholds=AGGREGATED)
        best = max(market.welfare("utilitarian", each) for each in market.stable())
        assert places(found) in market.stable() and found.welfare.value <= best <= found.welfare.bound, market
        proved += found._proved
    assert proved > len(SEEDS) / 9


def test_deferred_acceptance_is_best_for_every_agent():
    for seed in SEEDS:
        market = random_market(random.Random(seed), is_plain=True)
        found = run(find.find(problem_of(market), objective=DEFERRED, draw=seed))
        market.keys = draw_of(market.agents, market.objects, str(seed))
        stable = market.stable()
        assert found.holds == bool(stable) and audited(found).status == "verified", market
        if stable:
            assert places(found) in stable
            assert all(
                market.liking(i, k) >= market.liking(i, each[i]) for each in stable for i, k in enumerate(places(found))
            )


def test_nobody_gains_by_another_list():
    for seed in SEEDS[::8]:
        market = random_market(chance := random.Random(seed), is_plain=True)
        market.musts, liar = set(), chance.choice(market.agents)
        truth = market.rows[liar]

        def outcome(row, market=market, liar=liar, truth=truth):
            market.rows[liar] = row
            own = places(run(find.find(problem_of(market), objective=DEFERRED, draw="x")))[liar]
            return 0 if own is None else truth[own]

        lists = [each for size in range(len(truth) + 1) for each in permutations(market.objects, size)]
        lies = [[len(each) - each.index(k) if k in each else 0 for k in market.objects] for each in lists]
        assert max(map(outcome, lies)) == outcome(truth), market


def test_merit_is_the_reason_exactly_where_all_who_could_make_room_rank_higher():
    reasons = set()
    for seed in SEEDS[::3]:
        market = random_market(chance := random.Random(seed), is_plain=True)
        goals = chance.choice(
            [{"objective": DEFERRED, "draw": 1}, {"properties": "stable", "objective": "utilitarian"}]
        )
        if not (found := run(find.find(problem_of(market), **goals))).holds:
            continue
        own = places(found)
        for i, k in [
            (i, k) for i in market.agents for k in market.objects if market.value(i, k) > market.value(i, own[i])
        ][:3]:
            answer, makers = run(why.why(found, i, k)), market.makers_of_room(own, i, k)
            is_outranked = makers and all(
                j is not None and market.standing(k, j) > market.standing(k, i) for j in makers
            )
            is_allowed = any(each[i] == k for each in market.allowed())
            assert (answer.reason == "merit") == bool(is_outranked and is_allowed), (market, i, k)
            assert answer.verified and audited(answer).claims[0]["kind"] == "why"
            reasons.add(answer.reason)
    assert reasons >= {"merit", "terms", "draw"}


def test_the_cut_off_names_nobody_and_hides_the_mark_of_a_single_holder():
    marks = {"Ana": 80, "Ben": 71, "Cy": 60, "Di": 55}
    values = {name: {"Robotics": 3, "Bees": 2, "Maps": 1} for name in marks}
    facts = {name: {"Mark": mark} for name, mark in marks.items()}
    problem = Problem(values, sizes=1, seats={"Robotics": "..2", "*": "..1"}, agent_attributes=facts, merits="Mark")
    found = run(find.find(problem))
    assert found.allocation == {"Ana": ["Robotics"], "Ben": ["Robotics"], "Cy": ["Bees"], "Di": ["Maps"]}
    assert run(why.why(found, "Di", "Robotics")).private.endswith("Robotics took 2, and the lowest had a mark of 71.")
    single = run(why.why(found, "Di", "Bees"))
    assert single.private.endswith("Bees took 1, who ranks above you.") and "mark of 60" in single.explanation


def test_a_minimum_that_no_stable_allocation_meets_is_named():
    problem = Problem(
        {"Ana": {"City": 2, "Farm": 1}, "Ben": {"City": 2, "Farm": 1}}, sizes=1, seats={"City": "..2", "Farm": "1..2"}
    )
    found = run(find.find(problem, "stable"))
    assert found.holds is False and "Farm gets 0 of the 1 that it needs" in found.to_json()["remarks"][0]


@pytest.mark.parametrize(
    ("terms", "goals", "named"),
    [
        ({"teams": [[0, 1]]}, {}, "teams"),
        ({"pinned": {0: [0]}}, {}, "pins"),
        ({"cash": 5}, {}, "cash"),
        ({"periods": ["Mon"]}, {}, "periods"),
        ({"sizes": 2}, {}, "at most one object"),
        ({"seats": "1..2"}, {"objective": DEFERRED}, "minimum number of seats"),
        ({"priorities": [[1]]}, {"objective": DEFERRED}, "priorities"),
        (
            {"limits": [{"agents": [0, 1], "objects": [0], "together": True, "max": 1}]},
            {"objective": DEFERRED},
            "some agents",
        ),
        ({"limits": [{"together": True, "max": 2}]}, {"objective": DEFERRED}, "rank the agents differently"),
        ({}, {"objective": DEFERRED, "even": True}, "even"),
    ],
)
def test_what_is_not_defined_is_refused_by_name(terms, goals, named):
    problem = Problem([[2, 1]] * 3, **{"sizes": "..1", "seats": "..2", "merits": {0: [0, 1], 1: [1, 0]}} | terms)
    with pytest.raises(InputError, match=named):
        run(find.find(problem, **goals))


def test_a_certificate_with_other_merits_is_about_another_round():
    market = Market([[1], [1]], [{0: 2, 1: 1}], [(0, 1)])
    first = audited(run(find.find(problem_of(market))))
    market.merits = [{0: 1, 1: 2}]
    assert first.fingerprint != audited(run(find.find(problem_of(market)))).fingerprint
