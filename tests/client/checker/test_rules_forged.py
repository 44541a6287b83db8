"""Under the rules and the goals, no damaged certificate, nor one from a like problem, proves what is false."""

import random
from collections import Counter
from copy import deepcopy

from fairdiv_client import CertificateError, Problem
from fairdiv_client.operations.check import check_all
from fairdiv_client.operations.find import find
from fairdiv_client.operations.found import found_in
from fairdiv_client.operations.plan import allocation_message
from tests.brute_rules import Round, random_round
from tests.brute_wishes import WishfulRound
from tests.client.checker.damage import damaged
from tests.client.operations.test_rules import random_goals, with_properties
from tests.client.operations.test_terms import bundles_of
from tests.client.operations.test_wishes import wishful_rounds
from tests.inprocess import counts, run


def judged(division, goals, request, response):
    """What the checker makes of it, once that is seen to be true."""
    try:
        found = found_in(Problem(division.rows, **division.terms)._setting, request, response)
    except CertificateError:
        return "rejected"
    ranks = list(filter(None, (division.rank(each, **goals) for each in division.allowed)))
    assert found.holds in (None, bool(ranks))
    if found.holds:
        assert bundles_of(found.allocation) in division.allowed
        assert not found._proved or division.rank(bundles_of(found.allocation), **goals) == max(ranks)
    return found._proved


def searches(count):
    for seed in range(count):
        division = random_round(chance := random.Random(seed))
        if len(division.allowed) < 100:
            goals = random_goals(chance, division, problem := Problem(division.rows, **division.terms))
            found = run(find(problem, **goals))
            print(seed, division, goals)
            yield chance, division, goals, found._request, found._response


def test_a_proof_does_not_serve_a_worse_allocation_even_when_damaged():
    seen = Counter()
    for chance, division, goals, request, response in searches(60):
        for bundles in (
            chance.sample(division.allowed, min(2, len(division.allowed))) if response.allocation.bundles else ()
        ):
            (other := deepcopy(response)).allocation.CopyFrom(allocation_message(counts(bundles)))
            seen.update(judged(division, goals, request, each) for each in damaged(other, chance, 15))
        seen.update(judged(division, goals, request, each) for each in damaged(response, chance, 15))
    assert seen["rejected"] > 500 and seen[True] > 100


def loosened(terms):
    for term in terms.keys() & {"teams", "priorities", "limits", "apart", "eligible"}:
        yield {name: each for name, each in terms.items() if name != term}
    for k, each in terms.get("seats", {}).items():
        if isinstance(each, dict):
            for change in (
                {"min": max(0, each["min"] - 1)},
                {"or_none": not each.get("or_none")},
                {"max": each["max"] + 1},
            ):
                yield terms | {"seats": terms["seats"] | {k: each | change}}
    yield terms | {"object_attributes": {k: each | {"Hours": 1} for k, each in terms["object_attributes"].items()}}


def test_a_proof_does_not_serve_other_rules():
    seen = Counter()
    for _, division, goals, request, response in searches(80):
        seen.update(
            judged(Round(division.rows, **terms), goals, request, response) for terms in loosened(division.terms)
        )
    assert seen["rejected"] > 50 and seen[True] > 50


def test_a_proof_among_the_wanted_serves_no_worse_allocation_and_no_other_properties():
    seen = Counter()
    for chance, division, problem, goals in with_properties(45):
        found = run(find(problem, **goals))
        request, response = found._request, found._response
        if not response.among_wanted:
            continue
        seen.update(judged(division, goals, request, each) for each in damaged(response, chance, 10))
        having = [each for each in division.allowed if division.rank(each, **goals)]
        for bundles in chance.sample(having, min(3, len(having))):
            other, listed = deepcopy(response), list(map(list, bundles))
            other.allocation.CopyFrom(allocation_message(counts(bundles)))
            del other.answers[:]
            other.answers.extend(each._message for each in run(check_all(problem, listed, goals["properties"])))
            seen[judged(division, goals, request, other)] += 1
        for message, field in (
            (request := deepcopy(request), "questions"),
            (response := deepcopy(response), "answers"),
        ):
            message.ClearField(field)
        seen[judged(division, goals | {"properties": ()}, request, response)] += 1
    assert seen["rejected"] > 30 and seen[True] > 5


def with_other_wishes(terms):
    if "friends" in terms:
        yield from (terms | {"friend_cost": cost} for cost in ("1/10", 30))
        yield terms | {"friends": {i: named[:1] for i, named in list(terms["friends"].items())[-1:]}}
    for place, limit in enumerate(limits := terms["limits"]):
        for change in ({"cost": "1/10"}, {"cost": 30}, {"weights": "Needs"}) if "cost" in limit else ():
            yield terms | {"limits": [*limits[:place], limit | change, *limits[place + 1 :]]}


def test_a_proof_about_wishes_serves_no_worse_allocation_and_no_other_wishes():
    seen = Counter()
    for chance, division, problem, goals in wishful_rounds("forged", 50):
        if not 0 < len(division.allowed) < 100:
            continue
        found = run(find(problem, **goals))
        request, response = found._request, found._response
        for bundles in chance.sample(division.allowed, min(3, len(division.allowed))):
            (other := deepcopy(response)).allocation.CopyFrom(allocation_message(counts(bundles)))
            seen.update(judged(division, goals, request, each) for each in damaged(other, chance, 10))
        others = (WishfulRound(division.rows, **terms) for terms in with_other_wishes(division.terms))
        seen.update(judged(each, goals, request, response) for each in others)
    assert seen["rejected"] > 300 and seen[True] > 50
