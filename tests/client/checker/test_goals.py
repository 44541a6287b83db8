"""What the tree assumes of a goal, tried on every list of small utilities."""

import random
from collections import Counter
from fractions import Fraction
from itertools import product
from math import prod

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv_checker.branch import Branch
from fairdiv_checker.goals import Aim
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import Query
from fairdiv_checker.optimal import Nearness, check_nearness, shortfall
from fairdiv_checker.refutation import check_refutation
from fairdiv_checker.targets import Targets
from fairdiv_checker.weighing import least
from fairdiv_checker.welfare import Gain, Product, Score, SortedList, Total, normalisable, units_for
from fairdiv_client import CertificateError, Problem
from fairdiv_client.model.properties import question

LISTS = list(product(range(5), repeat=3))


def scaled(units, utilities):
    return [unit * each for unit, each in zip(units, utilities, strict=True)]


def nash(chance, units, own):
    weights, margin = chance.choices([1, 1, 2], k=3), chance.choice([0, 0, Fraction(1, 4)])

    def mean(utilities, factor=1):
        return prod((factor * x) ** e for x, e in zip(scaled(units, utilities), weights, strict=True) if x)

    def stage(utilities):
        more = sum(map(bool, utilities)) - sum(map(bool, own))
        return 0 if more > 0 else 1 if more == 0 and mean(utilities) > mean(own, 1 + margin) else None

    precision = chance.choice([0, 2, 5, 12, 30])
    bonus = chance.randint(-2 * bool(precision), 4) << precision
    return (
        Product(units, weights, own, margin, Budget()),
        stage,
        pb.Scores(bonuses={"whole": [bonus]}, precision=precision),
    )


def leximin(chance, units, own):
    places = chance.randint(0, 3)
    listed = sorted(scaled(units, own))[: places or 3]

    def stage(utilities):
        pairs = zip(listed, sorted(scaled(units, utilities)), strict=False)
        old, new = next(((old, new) for old, new in pairs if old != new), (0, 0))
        return sorted(set(listed)).index(old) if new > old else None

    return (
        SortedList(units, own, places, Budget()),
        stage,
        pb.Scores(bonuses={"whole": chance.choices(range(3), k=2 * len(set(listed)))}),
    )


def total(chance, units, own):
    margin = chance.choice([0, 1, Fraction(3, 2)])
    return (
        Total(units, own, margin, Budget()),
        lambda u: 0 if sum(scaled(units, u)) > sum(scaled(units, own)) + margin else None,
        None,
    )


def gain(_chance, _units, own):
    return Gain(own), lambda u: 0 if any(new > old for new, old in zip(u, own, strict=True)) else None, None


@pytest.mark.parametrize("kind", [nash, leximin, total, gain])
def test_whatever_beats_a_goal_meets_its_floors_and_earns_its_scores(kind):
    seen = Counter()
    for seed in range(120):
        chance = random.Random(seed)
        units, own = chance.choices([Fraction(1), Fraction(1), Fraction(2), Fraction(1, 3)], k=3), chance.choice(LISTS)
        goal, stage_of, message = kind(chance, units, own)
        ceilings = chance.choice([own, chance.choice(LISTS), (4, 4, 4)])
        floors = goal.floors(Branch([], [], [0] * 3, ceilings, goal.stages))
        stages = (
            goal.stages[-1:] if message and message.precision else goal.stages[chance.randrange(len(goal.stages)) :]
        )
        scores, needed = goal.scores(message, stages) if message else ((), 0)
        for utilities in LISTS:
            stage = stage_of(utilities)
            assert goal.beaten_by(utilities) == (stage is not None)
            seen[stage in stages] += 1
            if stage is not None and all(map(int.__le__, utilities, ceilings)):
                assert all(map(int.__le__, floors, utilities))
            if stage in stages:
                assert sum(score(each) for score, each in zip(scores, utilities, strict=False)) >= needed
    assert seen[True] > 1000 < seen[False]


def test_the_least_of_a_line_less_a_score_is_not_overstated():
    for seed in range(300):
        chance = random.Random(seed)
        goal = Product([Fraction(1)], [chance.randint(1, 3)], [0], 0, Budget())
        (logarithm,), _ = goal.scores(
            pb.Scores(bonuses={"whole": [chance.randint(-1, 2) << 20]}, precision=20), range(1, 2)
        )
        steps = Score(sorted(chance.sample(range(9), 2)), [0, 3 << 19, 5 << 19])
        slope, low, high = chance.randint(-(2**18), 2**20), chance.randint(0, 4), chance.randint(4, 12)
        for score in (logarithm, steps):
            assert least(slope, score, low, high) == min(slope * u - score(u) for u in range(low, high + 1))


def test_logarithms_wait_for_the_count_and_a_last_stage_is_not_split():
    instance = Problem([[1], [1]])._setting.instance
    goal = Product(instance.units, [1, 1], [1, 0], 0, Budget())
    with pytest.raises(CertificateError, match="settled"):
        goal.scores(pb.Scores(bonuses={"whole": [0]}, precision=9), goal.stages)
    with pytest.raises(CertificateError, match="one stage"):
        check_refutation(
            Targets(instance.terms, instance.rows, [None] * 2, goal),
            pb.Refutation(steps=[{"stage_split": {}}] * 2),
            Budget(),
        )


@pytest.mark.parametrize(
    ("name", "bound", "nearness"),
    [
        ("nash", {}, Nearness(True, 0, 0, 2)),
        ("nash", {"margin": "1/4"}, Nearness(False, Fraction(1, 4), Fraction(1, 4), 2)),
        ("utilitarian", {"margin": "2"}, Nearness(False, 2, Fraction(2, 5), 2)),
        ("leximin", {"places": 1}, Nearness(False, 0, None, 1)),
        ("leximin", {"places": 2}, Nearness(True, 0, 0, 2)),
    ],
)
def test_a_bound_is_never_taken_for_the_optimum(name, bound, nearness):
    instance, asked = Problem([[2, 1], [1, 3]])._setting.instance, question(f"{name}-optimal")
    aim = Aim("objective", instance, asked)
    assert check_nearness(aim, [{0: 1}, {1: 1}], pb.Optimum(**bound), Budget(), lambda _: None) == nearness


def test_the_distance_from_a_better_allocation():
    instance, better = Problem([[9, 4], [1, 4]])._setting.instance, [{0: 1}, {1: 1}]

    def short(name, bundles):
        return shortfall(Query(instance, bundles, Budget(), question(f"{name}-optimal")), better)

    assert short("utilitarian", better[::-1]) == Fraction(8, 13) and short("nash", better[::-1]) == Fraction(
        6666, 10_000
    )
    assert short("leximin", better[::-1]) is None and short("nash", [{0: 1, 1: 1}, {}]) is None


def test_totals_can_be_made_the_same_only_if_they_have_one_sign():
    cases = {((1, 0), (0, 0)): True, ((-1, 0), (-2, 1)): True, ((1, 0), (-1, 0)): False, ((1, 1), (1, -1)): False}
    cases[(-1, 0), (1, -1)] = False
    instance, asked = Problem([[3, 1], [0, 0]])._setting.instance, question("nash-optimal", normalise=True)
    assert units_for(instance, asked) == [Fraction(1, 4), 1]
    with pytest.raises(CertificateError, match="totals"):
        units_for(Problem([[1], [-1]])._setting.instance, asked)
    assert {rows: normalisable(Problem(rows)._setting.instance) for rows in cases} == cases
