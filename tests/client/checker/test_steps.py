"""Made-up steps of a refutation, under random rules and goals. Whatever a step is allowed to do, it loses no rival."""

import random
import re
from collections import Counter
from contextlib import suppress
from itertools import product
from operator import mul
from unittest.mock import patch

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1 import model_pb2
from fairdiv_checker import goals
from fairdiv_checker.branch import Branch
from fairdiv_checker.combination import Combination
from fairdiv_checker.conditions import Scored
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import utility
from fairdiv_checker.refutation import _RULES
from fairdiv_checker.targets import Targets
from fairdiv_checker.terms import Supply
from fairdiv_checker.weighing import best_uses
from fairdiv_checker.welfare import Gain, Score
from fairdiv_client import CertificateError
from fairdiv_client.model.properties import question
from fairdiv_client.operations.plan import allocation_message
from tests.brute_rules import random_round
from tests.brute_wishes import wishful_round
from tests.client.checker.test_forgeries import instance_of
from tests.inprocess import counts


def random_aims(chance, instance):
    names = ["utilitarian", "leximin", *["nash"] * (not instance.chores)]
    kept = counts([chance.sample(instance.objects, 1) for _ in instance.agents])
    listed = [
        {"objective": question(f"{chance.choice(names)}-optimal")},
        {
            "even": chance.choice(
                [
                    {},
                    {},
                    {"agents": [{"agents": [i]} for i in instance.agents]},
                    {"objects": [{"objects": instance.objects}]},
                ]
            )
        },
        {"keep": allocation_message(kept)},
    ]
    if instance.terms.wishes:
        listed += [{"cost": {}}] if instance.terms.priorities else [{"cost": {}}, {"net_total": {}}]
    return goals.aims_of(instance, [model_pb2.Goal(**each) for each in chance.sample(listed, 2)], Budget())


def targets_of(chance, aims, place, bundles):
    """What the checker would refute to prove the aim at this place."""
    aim, budget = aims[place], Budget()
    goal = aim.goal(bundles, budget)
    with patch.object(goals, "check_refutation") as check:
        if place and goal.total and not aim.penalty and chance.random() < 0.5:
            goals.refute_within(chance.choice(aims[:place]), aim, bundles, goal, pb.Refutation(), budget)
        else:
            ties = [each.tie(bundles, budget) for each in aims[:place]]
            goals.refute_rivals(aim, goal, ties, pb.Refutation(), budget)
    return check.call_args.args[0]


def contests(name, count):
    """Targets, with the allocations that meet them."""
    for seed in range(count):
        division = random_round(chance := random.Random(f"{name}/{seed}"))
        division = wishful_round(chance, division) if seed % 2 else division
        if not 1 < len(division.allowed) < 100:
            continue
        instance, allowed = instance_of(division.rows, **division.terms), list(map(counts, division.allowed))
        aims, bundles = random_aims(chance, instance), chance.choice(allowed)
        differences = [goals.first_difference(aims, each, bundles, Budget()) for each in allowed]
        for place in range(len(aims)):
            rivals = [each for each, found in zip(allowed, differences, strict=True) if found == (place, True)]
            yield chance, targets_of(chance, aims, place, bundles), rivals
        own = list(map(utility, instance.rows, bundles))
        utilities = (list(map(utility, instance.rows, each)) for each in allowed)
        if rivals := [
            each for each, u in zip(allowed, utilities, strict=True) if u != own and all(map(int.__ge__, u, own))
        ]:
            yield chance, Targets(instance.terms, instance.rows, own, Gain(own)), rivals


def holds(targets, branch, bundles):
    utilities = map(utility, targets.rows, bundles)
    return all(
        low <= u <= high for low, u, high in zip(branch.floors, utilities, branch.ceilings, strict=True)
    ) and all(
        supply.low <= sum(own.get(k, 0) for own in bundles) <= supply.high
        and all(branch.span(i, k)[0] <= own.get(k, 0) <= branch.span(i, k)[1] for i, own in enumerate(bundles))
        for k, supply in enumerate(branch.supplies)
    )


def few(chance, count, choices=(1, 1, 2, 3, 5, -1, -2)):
    """Most are 0, so that one wrong sign is not hidden by the rest."""
    part = chance.choice([0, 1 / count, 2 / count, 1]) if count else 0
    return {"whole": [chance.choice(choices) * (chance.random() < part) for _ in range(count)]}


def multipliers(chance, targets):
    is_total = bool(targets.goal.total or targets.later_total)
    listed = few(chance, len(targets.rows))["whole"] + [chance.choice([0, 1, 1, 2])] * is_total
    return {"whole": listed + few(chance, targets.terms.quota_count)["whole"]}


def scores(chance):
    precision = chance.choice([0, 0, 0, 3, 12])
    bonuses = [chance.randint(0, 3) << precision for _ in range(chance.choice([1, 1, 2, 4]))]
    return {"scores": {"bonuses": {"whole": bonuses}, "precision": precision}} if chance.random() < 0.5 else {}


def cut(chance, targets):
    count = chance.choice([len(targets.rows), len(targets.terms.supplies)])
    slopes = {chance.choice(["slopes", "slopes", "agent_slopes"]): few(chance, count)} if chance.random() < 0.6 else {}
    if (terms := targets.terms).wishes and chance.random() < 0.6:
        n, m = len(targets.rows), len(terms.supplies)
        sizes = {"excesses": terms.softened.quota_count, "misses": n, "companions": n * m}
        slopes = {name: few(chance, size) for name, size in sizes.items() if chance.random() < 0.6}
    weight = chance.choice(["1", "1", "1", "2", "0", "-1"])
    return pb.Cut(condition=chance.randint(0, len(targets.conditions)), weight=weight, **slopes, **scores(chance))


def weighing(chance, targets, _branch):
    pairs = len(targets.rows) * len(targets.terms.supplies)
    parts = {"openings": few(chance, pairs), "cuts": [cut(chance, targets)]} | scores(chance)
    chosen = {name: each for name, each in parts.items() if chance.random() < 0.5}
    return pb.Weigh(multipliers=multipliers(chance, targets), **chosen)


def pricing(chance, targets, branch):
    """With the highest bounds that the checker lets pass, since only those can show a cost that it has overstated."""
    rule = pb.Price(
        prices=few(chance, len(targets.terms.supplies)), bounds={"whole": [0] * len(targets.rows)}, **scores(chance)
    )
    if chance.random() < 0.7:
        rule.multipliers.whole.extend(multipliers(chance, targets)["whole"])
    bounds, steps = rule.bounds.whole, [1 << 20] * len(targets.rows)
    for agent in range(len(bounds)):
        bounds[agent], step = -(1 << 6), 1 << 6
        bounds[agent + 1 :] = steps[agent + 1 :]
        while step:
            bounds[agent] += step
            try:
                _RULES["price"](targets, branch, rule, Budget())
            except CertificateError as error:
                if not (blamed := re.search(r"agent (\d)|no more than", str(error))):
                    return rule
                bounds[agent] -= step * (blamed[1] == str(agent))
            step //= 2
    return rule


def split(chance, targets, _branch):
    agents = chance.sample(range(-1, len(targets.rows)), chance.choice([1, 2]))
    return pb.Split(object=chance.randrange(len(targets.terms.supplies)), agents=agents, count=chance.choice([0, 0, 1]))


def utility_split(chance, targets, branch):
    agent = chance.randrange(-1, len(targets.rows))
    return pb.UtilitySplit(agent=agent, level=str(branch.floors[agent] + chance.randint(-1, 4)))


def count_split(chance, targets, _branch):
    return pb.CountSplit(object=chance.randint(0, len(targets.terms.supplies)), count=chance.randint(-1, 4))


MAKERS = {
    "weigh": weighing,
    "price": pricing,
    "split": split,
    "utility_split": utility_split,
    "count_split": count_split,
}


def step(chance, kind, targets, branch, rivals):
    """The branches that a made-up step leaves, each with its rivals. None if the step is rejected."""
    rule = MAKERS[kind](chance, targets, branch)
    with suppress(CertificateError):
        branches = _RULES[kind](targets, branch, rule, Budget())
        left = [(each, [rival for rival in rivals if holds(targets, each, rival)]) for each in branches]
        kept = [rival for rival in rivals if any(rival in own for _, own in left)]
        are_twins = kind == "split" and len(rule.agents) > 1
        assert kept == rivals or (are_twins and kept), (targets, branch, rule)
        return [(each, own) for each, own in left if own]
    return None


@pytest.mark.parametrize(
    ("kind", "tries"), [("weigh", 60), ("price", 6), ("split", 20), ("utility_split", 5), ("count_split", 10)]
)
def test_no_step_loses_a_rival(kind, tries):
    seen = Counter()
    for chance, targets, rivals in contests(kind, 150):
        (branch,) = targets.roots(Budget())
        assert all(holds(targets, branch, each) for each in rivals)
        for _ in range(chance.randrange(4)):
            earlier = chance.choice(["split", "utility_split", "count_split"])
            branch, rivals = chance.choice(step(chance, earlier, targets, branch, rivals) or [(branch, rivals)])
        seen.update(step(chance, kind, targets, branch, rivals) is not None for _ in range(tries))
    assert seen[True] > 20 < seen[False]


def surplus(targets, combined, bundles):
    gains = sum(
        count * (combined.of_agent[i] + combined.of_object[k] + combined.of_pair[i].get(k, 0))
        for i, own in enumerate(bundles)
        for k, count in own.items()
    )
    return gains - combined.needed - sum(map(mul, combined.slopes, map(utility, targets.rows, bundles)))


def test_every_rival_meets_every_row_that_a_step_can_weigh():
    seen = Counter()
    for chance, targets, rivals in contests("rows", 200):
        n, m, (branch,) = len(targets.rows), len(targets.terms.supplies), targets.roots(Budget())
        for kind in ["multipliers", "openings", *["cut"] * 8] * 3 if rivals else ():
            combined = Combination(n, m)
            with suppress(CertificateError):
                if kind == "multipliers":
                    combined = targets.combine(model_pb2.Numbers(**multipliers(chance, targets)), Budget())
                elif kind == "openings":
                    targets.add_openings(combined, model_pb2.Numbers(**few(chance, n * m)), Budget())
                else:
                    targets.add_cut(combined, cut(chance, targets), branch, Budget())
                assert min(surplus(targets, combined, each) for each in rivals) >= 0, (targets, combined)
                seen[kind] += 1
    assert len(seen) == 3 and min(seen.values()) > 100


def test_a_weighing_finds_the_best_use_of_an_object():
    for seed in range(1500):
        chance = random.Random(seed)
        spans = {agent: (low := chance.randint(0, 2), low + chance.randint(0, 2)) for agent in range(seed % 3)}
        supply, combined = Supply(low := chance.randint(0, 5), low + chance.randint(0, 3)), Combination(4, 1)
        combined.of_agent = [chance.randint(-3, 3) for _ in range(4)]
        branch = Branch([1], [spans], [0] * 4, [0] * 4, range(1), [supply])
        ways = product(*(range(low, high + 1) for low, high in (branch.span(agent, 0) for agent in range(4))))
        if gains := [sum(map(mul, way, combined.of_agent)) for way in ways if supply.low <= sum(way) <= supply.high]:
            assert best_uses(combined, branch, Budget())[0][0] == max(gains)


def test_a_team_is_weighed_by_the_difference_of_two_counts():
    instance = instance_of([[1], [1]], seats={"max": 2}, teams=[[0, 1]])
    targets = Targets(instance.terms, instance.rows, [None] * 2)
    combined = targets.combine(model_pb2.Numbers(whole=[0, 0, -3]), Budget())
    assert [surplus(targets, combined, counts(each)) for each in ([[0], [0]], [[0], []], [[], [0]])] == [0, 3, -3]


def test_whoever_takes_one_object_scores_exactly():
    instance = instance_of([[1, 2]], sizes={"max": 1}, copies={"*": {"max": 1}})
    targets, combined = Targets(instance.terms, instance.rows, [None]), Combination(1, 2)
    scored = Scored(instance.terms, instance.rows, lambda _: ([Score([0, 2], [0, 5, 7])], 6))
    scored.add(combined, 1, pb.Cut(scores={}), *targets.roots(Budget()), Budget())
    assert [surplus(targets, combined, counts([own])) for own in ([], [0], [1])] == [-1, -1, 1]


def test_a_rebate_on_a_size_makes_even_a_worthless_object_cheaper():
    instance = instance_of([[0, 0], [0, 0]], sizes=1)
    targets = Targets(instance.terms, instance.rows, [None] * 2)
    rule = pb.Price(prices={"whole": [0, 0]}, bounds={"whole": [0, 0]}, multipliers={"whole": [0, 0, 1, 1]})
    with pytest.raises(CertificateError, match="less than its bound"):
        _RULES["price"](targets, *targets.roots(Budget()), rule, Budget())
