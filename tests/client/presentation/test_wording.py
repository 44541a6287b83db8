"""The figures and comparisons in the wording hold by enumeration, and a verdict comes with its qualification."""

import random
import re
from contextlib import suppress

import pytest

from fairdiv_checker.rules import NAMES
from fairdiv_client import InputError, Problem
from fairdiv_client.model.properties import defined
from fairdiv_client.operations import check, find, payments
from fairdiv_client.presentation.summary import Summary
from tests.brute_terms import random_division
from tests.client.presentation.claims import CLAIMS, Scene
from tests.inprocess import run


def sentences(result):
    (finding,) = result._findings()
    summary = Summary(result._setting, finding)
    texts = [*summary.answer, *(each.explanation for each in finding.answers), summary.worst_off]
    if finding.bill:
        texts += finding.bill.reasons
    else:
        texts += [*summary.shortcomings, *map(summary.paragraph, range(len(finding.bundles)))]
    return [sentence for text in texts for sentence in re.split(r"(?<=\.) (?=[A-Z])", text)]


def scenes(seed):
    if not (division := random_division(chance := random.Random(seed), 60)).allowed:
        return
    problem, bundles = Problem(division.rows, **division.terms), chance.choice(division.allowed)
    allocation, normalise = dict(enumerate(map(list, bundles))), chance.random() < 0.2
    names = [
        name
        for name in defined(problem._setting, NAMES.values())
        if name not in ("fractionally-pareto-optimal", "stable")
    ]
    for asked in (names, [chance.choice(names)], chance.sample(names, 2)):
        with suppress(InputError):  # some mixes of terms and options are refused
            answers = run(check.check_all(problem, allocation, asked, normalise=normalise))
            yield Scene(division, bundles, normalise=normalise), answers
    with suppress(InputError):
        found = run(find.find(problem, objective=chance.choice(["nash", "leximin", "utilitarian"])))
        yield Scene(division, tuple(tuple(sorted(each)) for each in found.allocation.values())), found
    with suppress(InputError):
        settled = run(payments.payments(problem, allocation, chance.choice([0, 7])))
        yield Scene(division, bundles, settled._findings()[0].bill.exact), settled


def test_every_sentence_is_true_by_enumeration():
    met = {scene.judge(each) for seed in range(200) for scene, result in scenes(seed) for each in sentences(result)}
    assert len(met) > 0.85 * len(CLAIMS), [each.pattern for each in CLAIMS if each not in met]


def said(plan):
    return " ".join(sentences(run(plan)))


HOUSE = {"Ana": {"house": 900, "spoon": 1}, "Ben": {"house": 900, "spoon": 1}}
SPLIT = {"Ana": ["house"], "Ben": ["spoon"]}


@pytest.mark.parametrize(
    ("terms", "allocation", "name", "words"),
    [
        ({"forbidden": {"Ben": ["house"]}}, SPLIT, "envy-free", "part, leaving out what is forbidden to each."),
        ({"entitlements": {"Ana": 900, "Ben": 1}}, SPLIT, "envy-free", "part, allowing for the entitlements."),
        ({"copies": {"*": {"max": 1}}}, {"Ana": [], "Ben": []}, "envy-free", "part, but nothing is given out."),
        ({"sizes": {"Ben": 0}}, {"Ana": ["house", "spoon"], "Ben": []}, "maxmin-share", "no share is above 0"),
    ],
)
def test_a_qualification_stands_in_the_verdicts_own_sentence(terms, allocation, name, words):
    assert words in sentences(run(check.check_all(Problem(HOUSE, **terms), allocation, [name])))[0]


def test_cash_and_scaled_values_are_named_with_the_verdict():
    problem, found = Problem(HOUSE, cash=10), {"allocation": SPLIT, "cash": {"Ben": 10}}
    assert "each step of cash, 1, counts as one object" in said(check.check_all(problem, found, ["swap-optimal"]))
    scaled = said(check.check_all(HOUSE, SPLIT, ["utilitarian-optimal"], normalise=True))
    assert "greater total value, with everyone's values scaled to the same total." in scaled


def test_a_nash_optimum_that_depends_on_the_unit_says_so():
    problem = Problem({"Ana": {"house": "0.6"}, "Ben": {"house": "0.5"}}, entitlements={"Ana": 2, "Ben": 1})
    found = run(find.find(problem, objective="nash"))
    assert "--objective leximin" in found._findings()[0].warnings[0]
    assert "in the unit in which the values are written" in " ".join(sentences(found))
    assert "geometric mean" not in said(check.check_all(problem, {"Ana": ["house"], "Ben": []}, ["nash-optimal"]))


def test_no_test_of_fairness_is_said_to_fail_when_none_was_asked():
    assert "fair" not in said(check.check_all(HOUSE, SPLIT, ["pareto-optimal"]))
