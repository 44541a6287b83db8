"""Prices that multiply, beside the best Nash welfare by enumeration."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from math import prod

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import utility
from fairdiv_checker.ratios import ratio_price
from fairdiv_checker.targets import Targets
from fairdiv_checker.welfare import goal_of
from fairdiv_client import CertificateError, Problem
from fairdiv_client.model.properties import question
from fairdiv_client.operations.find import find
from tests.brute_terms import Division, random_matching
from tests.inprocess import LAZY, counts, run

PRICES = [Fraction(text) for text in ("1", "1", "1", "2", "3", "6", "36", "1/2", "1/3", "3/2")]


def closes(division, bundles, prices, bonus, objective="nash-optimal", stages=range(1, 2)):
    instance = Problem(division.rows, **division.terms)._setting.instance
    goal = goal_of(instance, question(objective), list(map(utility, instance.rows, counts(bundles))), Budget())
    targets = Targets(instance.terms, instance.rows, [None] * instance.n, goal)
    rule = pb.RatioPrice(prices={"exact": list(map(str, prices))}, bonus=str(bonus))
    try:
        return ratio_price(targets, replace(targets.roots(Budget())[0], stages=stages), rule, Budget()) == []
    except CertificateError:
        return False


def matchings(count):
    made = ((chance, random_matching(chance)) for chance in map(random.Random, range(count)))
    return ((chance, division) for chance, division in made if division.allowed)


def test_made_up_prices_close_no_branch_that_holds_a_greater_product():
    seen = Counter()
    for chance, division in matchings(200):
        welfares = [division.welfare("nash", each) for each in division.allowed]
        for bundles, (served, product) in chance.choices(list(zip(division.allowed, welfares, strict=True)), k=12):
            is_closed = closes(
                division, bundles, chance.choices(PRICES, k=len(division.objects)), chance.choice(PRICES)
            )
            is_beaten = any(count == served and other > product for count, other in welfares)
            seen[is_closed, is_beaten] += 1
    assert not seen[True, True] and min(seen[True, False], seen[False, True]) > 100


def test_the_search_proves_a_matching_by_ratios_and_its_prices_fit_only_the_optima():
    proved = Counter()
    for _, division in matchings(120):
        found = run(find(Problem(division.rows, **division.terms), objective="nash", even=True), thresholds=LAZY)
        best = max(division.welfare("nash", each) for each in division.allowed)
        assert found.welfare.optimal and division.welfare("nash", list(found.allocation.values())) == best
        step = found._records[0].response.optima[0].proof.refutation.steps[-1]
        proved[step.HasField("ratio_price")] += 1
        prices = [*step.ratio_price.prices.whole, *step.ratio_price.prices.exact]
        for bundles in division.allowed if prices else ():
            if (welfare := division.welfare("nash", bundles))[0] == best[0]:
                assert closes(division, bundles, prices, step.ratio_price.bonus) == (welfare == best)
    assert proved[True] > 3 * proved[False]


@pytest.mark.parametrize(
    ("terms", "changes"),
    [
        ({"sizes": {0: 1, 1: {"max": 2}}}, {}),
        ({"entitlements": {0: 1, 1: 1001}}, {}),
        ({}, {"prices": [1, 0]}),
        ({}, {"bonus": 0}),
        ({}, {"stages": range(2)}),
        ({}, {"objective": "leximin-optimal"}),
    ],
    ids=["two copies", "a vast power", "a price of 0", "a bonus of 0", "an open count", "no product"],
)
def test_where_the_rule_does_not_apply(terms, changes):
    rows, bundles, plain, rule = [[2, 1], [1, 2]], [(0,), (1,)], {"sizes": {0: 1, 1: 1}}, {"prices": [1, 1], "bonus": 1}
    assert closes(Division(rows, **plain), bundles, **rule)
    assert not closes(Division(rows, **plain | terms), bundles, **rule | changes)


def test_the_greatest_entitlement_that_the_rule_takes():
    division = Division([[2, 1], [1, 1]], sizes={0: 1, 1: 1}, entitlements={0: 1, 1: 1000})
    assert closes(division, [(0,), (1,)], [1, 1], 1)


def test_of_her_unlisted_objects_the_cheapest_that_she_may_take_counts():
    """With so small a bonus, an object of no value is her best buy."""
    terms = {"sizes": {0: 1}, "seats": {k: {"max": 1} for k in range(2)}}
    assert not closes(Division([[1, 0]], **terms), [(0,)], [1, 1], "1/2")
    assert closes(Division([[1, 0]], **terms, forbidden={0: [1]}), [(0,)], [1, 1], "1/2")


def test_a_long_product_is_proved_by_ratio_prices():
    chance = random.Random(0)
    wishes = [{k: 5 - rank for rank, k in enumerate(chance.sample(range(chance.choice([5, 9])), 3))} for _ in range(90)]
    rows = [[own.get(k, 0) for k in range(12)] for own in wishes]
    found = run(find(Problem(rows, sizes=1, seats={"max": 8}), objective="nash", even=True), seen := [], LAZY)
    assert seen[0][1].optima[0].proof.refutation.steps[-1].HasField("ratio_price")
    values = [row[k] for row, (k,) in zip(rows, found.allocation.values(), strict=True)]
    assert found.welfare.optimal and 0 in values and prod(filter(None, values)) > 2**100
