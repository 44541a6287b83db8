"""Refutations under random terms: the checker agrees with the naive one, and accepts no false claim."""

import random
from collections import Counter
from fractions import Fraction
from functools import partial
from itertools import product

import pytest

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest, FindResponse
from fairdiv_checker.guards import Budget
from fairdiv_checker.refutation import check_refutation
from fairdiv_checker.targets import Targets
from fairdiv_checker.verdicts import Payment, ShareBounds
from fairdiv_checker.welfare import Gain, Goal
from fairdiv_client import CertificateError, Problem
from fairdiv_client.model.properties import defined
from fairdiv_client.model.property_table import TABLE
from fairdiv_client.operations import check, find, payments, shares
from fairdiv_client.operations.found import found_in
from tests.brute_terms import Division, random_division
from tests.client.checker.damage import agreed, damaged
from tests.client.checker.reference_tree import RejectedError, Tree
from tests.inprocess import run


def attempts(tree, branch, chance):
    prices = [chance.randint(-1, 4) for _ in tree.objects]
    costs = [[cost for utility, cost in tree.offers(branch, i, prices) if utility >= branch[i][0]] for i in tree.agents]
    sides = {"prices": prices, "bounds": [min(each, default=50) for each in costs]}
    yield {"price": {side: {"whole": [tree.sign * x for x in listed]} for side, listed in sides.items()}}
    yield {"weigh": {"multipliers": {"whole": chance.choices([0, 0, 0, 1, 1, 2], k=tree.multipliers)}}}
    for i, k in chance.sample(list(product(tree.agents, tree.objects)), len(tree.agents) * len(tree.objects)):
        twins = [j for j in tree.agents if tree.view(branch, j) == tree.view(branch, i)]
        yield {"split": {"object": k, "agents": twins, "count": chance.randint(*branch[i, k])}}
        yield {"split": {"object": k, "agents": twins, "count": branch[i, k][0]}}
    for unit, sign in product(range(tree.multipliers), (1, -1)):
        yield {"weigh": {"multipliers": {"whole": [sign * (place == unit) for place in range(tree.multipliers)]}}}


def random_refutation(tree, chance):
    """A proof that uses every rule at random, or None if the targets can be met."""
    steps, branches = [], list(tree.roots)
    while branches:
        branch = branches.pop()
        for attempt in attempts(tree, branch, chance):
            try:
                if (after := tree.apply(branch, pb.Step(**attempt))) != [branch]:
                    break
            except RejectedError:
                continue
        else:
            return None
        steps.append(attempt)
        branches += after
    return pb.Refutation(steps=steps)


def as_sent(rows, terms):
    """The client drops limits that cannot bind and turns some into sizes, and the multipliers follow what is sent."""

    def ends(count):
        return {"min": count.min} | ({"max": count.max} if count.HasField("max") else {})

    message = Problem(rows, **terms)._setting.message
    limits = [
        {"agents": list(each.agents or range(len(rows))), "objects": list(each.objects), "together": each.together}
        | ends(each.count)
        for each in message.limits
    ]
    sent = terms | {"sizes": dict(enumerate(map(ends, message.sizes))), "limits": limits}
    return {term: each for term, each in sent.items() if each}


def compare(rows, levels, terms, proof, caps=False, gain=False, no_envy=False):
    sign, division = 1 - 2 * caps, Division(rows, **terms)
    signed = [[sign * value for value in row] for row in rows], [sign * level for level in levels]
    targets = Targets(Problem(rows, **terms)._setting.terms, *signed, Gain(levels) if gain else Goal(), no_envy, sign)
    naive = Tree(rows, levels, caps, gain, no_envy, terms=as_sent(rows, terms))
    if (outcome := agreed(partial(check_refutation, targets, budget=Budget()), naive.check, proof)) is None:
        for bundles in division.allowed:
            gains = [sign * (own - level) for own, level in zip(division.utilities(bundles), levels, strict=True)]
            assert min(gains) < 0 or (gain and not any(gains)) or (no_envy and not division.holds("envy-free", bundles))
    return outcome


@pytest.mark.parametrize("kind", [{}, {"caps": True}, {"gain": True}, {"no_envy": True}], ids=str)
def test_damaged_trees_of_all_the_rules(kind):
    used = Counter()
    for seed in range(70):
        division = random_division(chance := random.Random(seed), 100)
        rows = [[int(value) for value in row] for row in division.rows]
        terms = {
            term: each
            for term, each in division.terms.items()
            if "no_envy" not in kind or term not in ("sizes", "limits")
        }
        levels = [sum(row) // len(rows) + chance.randint(0, 2) * ("caps" not in kind) for row in rows]
        if (proof := random_refutation(Tree(rows, levels, terms=as_sent(rows, terms), **kind), chance)) is None:
            continue
        used.update(step.WhichOneof("rule") for step in proof.steps)
        assert compare(rows, levels, terms, proof, **kind) is None
        for each in damaged(proof, chance, 40):
            compare(rows, levels, terms, each, **kind)
        for i, step in product(range(len(rows)), (-1, 1)):
            compare(rows, [level + step * (j == i) for j, level in enumerate(levels)], terms, proof, **kind)
        for dropped in terms:
            compare(rows, levels, {term: each for term, each in terms.items() if term != dropped}, proof, **kind)
    assert len(used) == 3


def near(division, chance):
    """Problems that differ a little, so that a certificate nearly fits them."""
    for dropped in division.terms:
        yield Division(division.rows, **{term: each for term, each in division.terms.items() if term != dropped})
    for factor, step in ((1, 1), (1, -1), (3, 0), (Fraction(1, 3), 0)):
        rows, i, k = list(map(list, division.rows)), chance.choice(division.agents), chance.choice(division.objects)
        rows[i] = [value * factor + step * (place == k) for place, value in enumerate(rows[i])]
        yield Division(rows, **division.terms)


def require_true_answers(division, setting, request, response):
    answers = check.verify(setting, request, response)
    bundles = tuple(map(tuple, answers.allocation.values()))
    assert bundles in division.allowed
    assert all(answer.holds in (None, division.holds(answer.property, bundles)) for answer in answers)


def require_true_optimum(division, setting, request, response):
    found = found_in(setting, request, response)
    assert found.holds in (None, bool(division.allowed))
    if found.holds:
        welfare, bundles = found.welfare, tuple(map(tuple, found.allocation.values()))
        own, best = (
            division.welfare(welfare.objective, bundles),
            max(division.welfare(welfare.objective, each) for each in division.allowed),
        )
        assert bundles in division.allowed and (own == best or not welfare.optimal)
        assert welfare.bound is None or welfare.bound >= best
        places = sum(count for _, count in welfare.levels or ())
        assert not places or own[:places] == best[:places]


def require_true_shares(division, setting, request, response):
    result = shares.Shares(setting, ShareBounds(setting.round, request, response, Budget()))
    for kind in ("maxmin", "minmax"):
        assert all(share.low <= getattr(division, kind)(i) <= share.high for i, share in getattr(result, kind).items())


def require_true_payments(division, setting, request, response):
    result = payments.Payments(setting, Payment(setting.round, request, response, Budget()))
    bundles = tuple(map(tuple, result.allocation.values()))
    best = division.best_payments(bundles, 7)
    assert result.holds in (None, best is not None)
    if result.holds:
        assert min((u - result.payments[i]) / division.e[i] for i, u in enumerate(division.utilities(bundles))) == best


ATTACKS = {
    "check": (lambda problem, bundles, names: check.check_all(problem, bundles, names[:2]), require_true_answers),
    "find": (
        lambda problem, _, names: find.find(
            problem, objective=next(filter(None, (TABLE[name].objective for name in names)))
        ),
        require_true_optimum,
    ),
    "shares": (lambda problem, *_: shares.shares(problem), require_true_shares),
    "payments": (lambda problem, bundles, _: payments.payments(problem, bundles, 7), require_true_payments),
}


@pytest.mark.parametrize("name", ATTACKS)
def test_no_damaged_or_borrowed_certificate_proves_a_false_claim(name):
    (plan, require_true), outcomes = ATTACKS[name], Counter()
    for seed in range(90 if name in ("check", "find") else 30):
        division, seen = random_division(chance := random.Random(f"{name}/{seed}"), 100), []
        if not division.allowed and name != "find":
            continue
        problem = Problem(division.rows, **division.terms)
        names = defined(problem._setting, chance.sample(list(TABLE), len(TABLE)))
        bundles = max(chance.choices(division.allowed or [()], k=5), key=lambda each: sum(division.utilities(each)))
        run(plan(problem, bundles, names), seen)
        (call, response), *_ = seen
        cases = [(division, each) for each in damaged(response, chance, 25)]
        cases += [(other, each) for other in near(division, chance) for each in damaged(response, chance, 2)]
        for other, each in cases:
            try:
                require_true(other, Problem(other.rows, **other.terms)._setting, call.request, each)
                outcomes["accepted"] += 1
            except CertificateError:
                outcomes["rejected"] += 1
    assert min(outcomes["accepted"], outcomes["rejected"]) > 50


@pytest.mark.parametrize("name", ["utilitarian-optimal", "leximin-optimal", "nash-optimal"])
def test_agents_whose_values_are_only_proportional_are_no_twins_under_an_optimum(name):
    """The object is best given to the second agent, whom a split on twins would never try."""
    problem, seen = Problem([[1], [2]]), []
    run(check.check_all(problem, [[0], []], [name]), seen)
    (violation,) = seen[0][1].answers
    steps = [{"split": {"object": 0, "agents": [0, 1]}}, {"violation": violation}]
    forged = FindResponse(verdict="VERDICT_NO", impossibility={"refutation": {"steps": steps}})
    with pytest.raises(CertificateError, match="interchangeable"):
        found_in(problem._setting, FindRequest(questions=[violation.question]), forged)
