"""Wishes, proportions, rank profiles and even loads give what enumeration gives, in random mixes with other rules."""

import random
from collections import Counter
from itertools import product

import pytest

from fairdiv_client import InputError, Problem
from fairdiv_client.model.properties import defined
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from fairdiv_client.operations.improve import improve
from fairdiv_client.operations.reasons import reasons
from tests.brute_lotteries import fairest_levels
from tests.brute_rules import Round, random_round
from tests.brute_stable import random_market
from tests.brute_wishes import wishful_round
from tests.client.operations.test_lottery import rows_of
from tests.client.operations.test_rules import ROUNDS, random_goals, true_reason
from tests.client.operations.test_stability import places
from tests.client.operations.test_terms import ENGINES, bundles_of, objectives
from tests.inprocess import AGGREGATED, LAZY, run


def wishful_rounds(name, count, has_wishes=True, make_base=random_round):
    for seed in range(count):
        chance = random.Random(f"{name}/{seed}")
        division = wishful_round(chance, make_base(chance), has_wishes)
        problem = Problem(division.rows, **division.terms)
        goals = random_goals(chance, division, problem)
        goals |= {"objective": "utilitarian"} if chance.random() < 0.3 else {}
        values = [value for row in division.rows for value in row]
        goals |= {"objective": "rank-maximal"} if min(values) >= 0 < max(values) and chance.random() < 0.25 else {}
        goals |= {"even_by": chance.choice(["agent", "Room", "Year"])} if chance.random() < 0.3 else {}
        print(seed, division, goals)
        yield chance, division, problem, goals


def ranks_of(division, goals):
    return list(filter(None, (division.rank(each, **goals) for each in division.allowed)))


@ENGINES
def test_find_meets_the_goals_in_order_and_tells_the_cost(engine):
    seen = Counter()
    for _, division, problem, goals in wishful_rounds(engine, 3 * ROUNDS if engine == "auto" else ROUNDS // 2):
        found, ranks = run(find(problem, engine=engine, **goals)), ranks_of(division, goals)
        assert found.holds == bool(ranks) and found.explanation
        if found.holds:
            bundles, told = bundles_of(found.allocation), found.to_json()
            assert all(goal["optimal"] for goal in found.goals)
            assert division.rank(bundles, **goals) == max(ranks)
            assert (found.cost or 0) == division.cost(bundles) and bool(found.cost) == bool(told.get("missed"))
        seen[found.holds and bool(found.cost)] += 1
    assert seen[True] and seen[False]


@pytest.mark.parametrize("thresholds", [AGGREGATED, LAZY], ids=["aggregated", "lazy"])
def test_the_shortcuts_of_large_problems_change_no_result(thresholds):
    proved = Counter()
    for _, division, problem, goals in wishful_rounds("large", 2 * ROUNDS):
        goals.pop("draw", None)
        found, ranks = run(find(problem, **goals), thresholds=thresholds), ranks_of(division, goals)
        assert found.holds in (None, bool(ranks))
        proved[found._proved] += 1
        if found.holds and found._proved:
            assert division.rank(bundles_of(found.allocation), **goals) == max(ranks)
    assert proved[False] <= proved[True] // (5 if thresholds is AGGREGATED else 1000)


def estate(chance):
    rows = [[chance.choice([0, 1, 2, 2, 3]) + 2 * (i == 0) for _ in range(4)] for i in range(3)]
    return Round(rows, seats={0: {"min": 1, "max": 2}})


def test_wishes_choose_among_the_allocations_with_a_property():
    seen = Counter()
    for chance, division, problem, goals in wishful_rounds("wanted", ROUNDS, make_base=estate):
        goals["properties"] = [chance.choice(defined(problem._setting, ["pareto-optimal", "ef1", "efx", "envy-free"]))]
        found, ranks = run(find(problem, **goals)), ranks_of(division, goals)
        assert found.holds == bool(ranks)
        if found.holds:
            assert found._proved and division.rank(bundles_of(found.allocation), **goals) == max(ranks)
            seen[found._response.among_wanted] += 1
    assert seen[True] and seen[False]


def test_each_reason_is_true():
    seen = Counter()
    for _, division, problem, goals in wishful_rounds("reasons", ROUNDS):
        goals["draw"] = "1"
        if (found := run(find(problem, **goals))).holds:
            for (agent, k), reason in run(reasons(found, 20, "auto")).items():
                assert reason.kind == true_reason(division, goals, bundles_of(found.allocation), agent, k)
                seen[reason.kind] += 1
    assert seen["worse"] and seen["terms"]


def test_check_and_improve_keep_to_proportions_and_weights_on_people():
    seen = Counter()
    for chance, division, problem, _ in wishful_rounds("firm", 2 * ROUNDS, has_wishes=False):
        bundles = tuple(tuple(chance.sample(division.objects, 1)) for _ in division.agents)
        if bundles not in division.allowed:
            with pytest.raises(InputError):
                next(check_all(problem, bundles))
        if division.allowed:
            start = chance.choice(division.allowed)
            names = ["pareto-optimal", *(f"{each}-optimal" for each in objectives(problem))]
            for answer in run(check_all(problem, start, names)):
                assert answer.holds == division.holds(answer.property, start)
                seen[answer.holds] += 1
            assert division.holds("pareto-optimal", bundles_of(run(improve(problem, start)).allocation))
    assert seen[True] and seen[False]


def test_cash_is_no_object_to_share_with_a_friend_and_no_part_of_a_load():
    for chance, division, _, _ in wishful_rounds("cash", ROUNDS // 2, make_base=estate):
        goals = {"objective": chance.choice(["utilitarian", "leximin"]), "even_by": "agent"}
        found, ranks = run(find(Problem(division.rows, **division.terms, cash=1), **goals)), {}
        for bundles, heir in product(division.allowed, division.agents):
            own = [worth + (i == heir) for i, worth in enumerate(division.utilities(bundles))]
            cost, squares = division.cost(bundles), sum(len(bundle) ** 2 for bundle in bundles)
            ranks[bundles, heir] = [
                *([sum(own) - cost] if goals["objective"] == "utilitarian" else [*sorted(own), -cost]),
                -squares,
            ]
        assert found.holds == bool(ranks)
        if found.holds:
            assert ranks[bundles_of(found.allocation), max(found.cash, key=found.cash.get)] == max(ranks.values())


def test_friends_choose_among_the_stable_allocations():
    for seed in range(2 * ROUNDS):
        market = random_market(chance := random.Random(seed))
        friends = {i: [chance.choice([j for j in market.agents if j != i])] for i in market.agents}
        found = run(
            find(
                Problem(market.rows, **market.terms, friends=friends, friend_cost=2), "stable", objective="utilitarian"
            )
        )
        nets = {
            each: market.welfare("utilitarian", each)
            - 2 * sum(each[i] is None or each[i] != each[j] for i, (j,) in friends.items())
            for each in market.stable()
        }
        assert found.holds == bool(nets), market
        assert not nets or (found._proved and nets[places(found)] == max(nets.values())), market


def test_a_lottery_keeps_to_proportions_and_weights_on_people():
    for _, division, problem, _ in wishful_rounds("lottery", ROUNDS, has_wishes=False):
        if len(division.allowed) <= 300 and not division.terms.get("priorities"):
            found = run(find(problem, lottery=True))
            assert found.holds == bool(division.allowed)
            if found.holds:
                shares = problem._setting.terms.entitlements
                assert found._checked.levels == fairest_levels(rows_of(problem), shares, division.allowed)
