"""The draw depends on the seed and the names alone, gives equal chances, and can be audited."""

import json
import random
from collections import Counter
from copy import deepcopy

import pytest

from fairdiv_client import Problem, audit
from fairdiv_client.operations.find import find
from fairdiv_client.operations.plan import allocation_message
from fairdiv_client.operations.why import why
from tests.brute_rules import Round, like_heirs
from tests.client.checker.damage import damaged
from tests.client.checker.test_rules_forged import judged
from tests.client.operations.test_terms import bundles_of
from tests.inprocess import counts, run

TOPICS = {"Bees": 3, "Maps": 2, "Fog": 1}
ALIKE = dict.fromkeys(["Ana", "Ben", "Cy"], TOPICS)


def drawn(values, seed, objective="utilitarian", engine="auto", **terms):
    found = run(find(Problem(values, **terms), objective=objective, draw=seed, engine=engine))
    assert [goal["optimal"] for goal in found.goals] == [True, True]
    return found


@pytest.mark.parametrize("objective", ["utilitarian", "nash", "leximin"])
@pytest.mark.parametrize("terms", [{}, {"sizes": 1, "seats": "..2"}], ids=["estate", "class"])
def test_the_order_of_rows_and_columns_and_the_engine_change_nothing(objective, terms):
    chance, outcomes = random.Random(0), set()
    row = [*TOPICS.items(), ("Tides", 2)]
    for engine in ("auto", "auto", "auto", "z3"):
        columns = chance.sample(row, len(row))
        values = {name: dict(columns) for name in chance.sample(["Ana", "Ben", "Zoë"], 3)}
        allocation = drawn(values, "7", objective, engine, **terms).allocation
        outcomes.add(frozenset((name, each) for name, own in allocation.items() for each in own))
    assert len(outcomes) == 1


def test_people_who_are_alike_have_equal_chances():
    seen = Counter(str(drawn(ALIKE, seed, sizes=1).allocation) for seed in range(240))
    # With five degrees of freedom, chance alone passes 20.5 once in a thousand times.
    assert len(seen) == 6 and sum((count - 40) ** 2 / 40 for count in seen.values()) < 20.5


@pytest.mark.parametrize("change", ["allocation", "seed", "names"])
def test_an_audit_rejects_what_the_draw_did_not_choose(tmp_path, change):
    drawn(ALIKE, "7", sizes=1).save(path := tmp_path / "saved.json")
    assert audit(path)[0].status == "verified"
    (record,) = (data := json.loads(path.read_text()))["records"]
    if change == "seed":
        record["request"]["goals"][1]["draw"]["seed"] = "8"
    else:
        (record["response"]["allocation"]["bundles"] if change == "allocation" else data["agents"]).reverse()
    path.write_text(json.dumps(data))
    assert audit(path)[0].status == "rejected"


def test_the_loser_of_a_tie_is_told_whether_there_was_a_draw():
    for seed, reason in (("7", "draw"), (None, "tie")):
        found = run(find(Problem(ALIKE, sizes=1), objective="utilitarian", draw=seed))
        loser = next(name for name, own in found.allocation.items() if own != ["Bees"])
        assert run(why(found, loser, "Bees")).reason == reason


def estates(count):
    for seed in range(count):
        division = like_heirs(chance := random.Random(seed))
        objective = "leximin" if min(map(min, division.rows)) < 0 else chance.choice(["nash", "leximin"])
        goals = {"objective": objective, "draw": str(seed + 1)}
        print(seed, division, goals)
        yield chance, division, goals, run(find(Problem(division.rows, **division.terms), **goals))


def test_like_heirs_get_the_luckiest_of_the_best_divisions():
    within = 0
    for _, division, goals, found in estates(40):
        assert all(goal["optimal"] for goal in found.goals)
        best = max(division.rank(each, **goals) for each in division.allowed)
        assert division.rank(bundles_of(found.allocation), **goals) == best
        within += found._response.optima[1].within_goal
    assert within > 30


def test_a_proof_among_ties_serves_no_other_tie_and_no_other_values():
    seen = Counter()
    for chance, division, goals, found in estates(16):
        request, response, own = found._request, found._response, division.rank(bundles_of(found.allocation), **goals)
        ties = [each for each in division.allowed if division.rank(each, **goals)[:-1] == own[:-1]]
        for bundles in chance.sample(ties, min(3, len(ties))):
            (other := deepcopy(response)).allocation.CopyFrom(allocation_message(counts(bundles)))
            seen.update(judged(division, goals, request, each) for each in damaged(other, chance, 12))
        level = Round([[min(max(value, -1), 1) for value in row] for row in division.rows], **division.terms)
        seen[judged(level, goals, request, response)] += 1
    assert seen["rejected"] > 200 and seen[True] > 20
