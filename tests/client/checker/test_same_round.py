"""A true proof about another round is rejected, against the organiser's files and against their fingerprint."""

import json
import random
from copy import deepcopy
from dataclasses import replace

import pytest

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker import verify
from fairdiv_checker.draws import plain_seed
from fairdiv_checker.verifier import Files
from fairdiv_checker.why import pairs_message
from fairdiv_client import InputError, Problem
from fairdiv_client.model.style import Style
from fairdiv_client.operations.find import find
from fairdiv_client.operations.searching import pursue
from fairdiv_client.operations.why import why
from fairdiv_client.storage.write import document
from tests.inprocess import run

PEOPLE, THINGS = ["Ana Lee", "Ben", "Cy", "Dee"], ["Kites", "Bees", "Maps"]
STYLE = Style("ranks", 3, agent="pupil", object="club", title="Clubs")


def random_round(chance):
    goals = {"objective": chance.choice(["utilitarian", "leximin"]), "draw": str(chance.randrange(99))}
    goals |= {"even": True} if chance.random() < 0.5 else {}
    if chance.random() < 0.6:
        goals |= {"keep": {"Ben": ["Bees"], "Cy": ["Maps"], "Gone": ["Maps"]}} | chance.choice([{}, {"moves": 1}])
    return {
        "values": {name: dict(zip(THINGS, chance.sample([1, 2, 3], 3), strict=True)) for name in PEOPLE},
        "terms": {"sizes": chance.choice([1, "..1"]), "seats": "..2"},
        "goals": goals,
        "style": STYLE,
        "secret": chance.choice([None, "a secret that is long enough"]),
    }


def setting_of(round):
    setting = Problem(round["values"], **round["terms"])._setting
    return replace(setting, goals=round["goals"], style=round["style"], secret=round["secret"])


def saved(result):
    return json.loads(document(result._setting, result._records))


def renamed(round, old, new):
    values = {
        name.replace(old, new): {k.replace(old, new): v for k, v in row.items()}
        for name, row in round["values"].items()
    }
    return round | {"values": values}


def other_rounds(round, chance):
    """Each differs in one thing, which its name says."""
    goals, values = round["goals"], deepcopy(round["values"])
    row = values[chance.choice(PEOPLE)]
    row["Kites"], row["Bees"] = row["Bees"], row["Kites"]
    yield "a value", round | {"values": values}
    yield from (
        ("a name", renamed(round, *each)) for each in (("Dee", "Di"), ("Ana Lee", "Ana  Lee"), ("Kites", "kites"))
    )
    for terms in (
        {"seats": "..3"},
        {"forbidden": {"Dee": ["Maps"]}},
        {"priorities": [["Cy"]]},
        {"teams": [["Ana Lee", "Dee"]]},
    ):
        yield "a rule", round | {"terms": round["terms"] | terms}
    changes = [{"objective": "nash"}, {"normalise": True}, {"keep": {"Dee": ["Kites"]}}]
    changes += [{"moves": 0}] * ("keep" in goals)
    yield from (("a goal", round | {"goals": goals | each}) for each in changes)
    for name in goals.keys() & {"even", "moves"}:
        yield "a goal", round | {"goals": {each: goals[each] for each in goals if each != name}}
    yield "a seed", round | {"goals": goals | {"draw": "100"}}
    yield "a seed", round | {"goals": {each: goals[each] for each in goals if each != "draw"}}
    for labels in (
        {"title": "Other clubs"},
        {"agent": "inmate"},
        {"numbers": "values", "words": {3: "fine", 2: "good"}},
    ):
        yield "a label", round | {"style": replace(STYLE, **labels)}


def other_searches(found):
    """Of the same round, by requests that no call of `find` makes."""
    reordered, required, bare = (deepcopy(found._request) for _ in range(3))
    del reordered.goals[:]
    reordered.goals.extend([found._request.goals[-1], *found._request.goals[:-1]])
    required.requirements.add(pairs=pairs_message(4, [(0, 1)]), min=1)
    bare.goals[-1].draw.CopyFrom(pb.Draw(agent_keys=[1, 2, 3, 4], object_keys=[5, 6, 7]))
    return [run(pursue(found._setting, each, 10, "auto")) for each in (reordered, required, bare)]


@pytest.mark.parametrize("seed", range(8))
def test_any_one_change_is_rejected_against_the_files_and_against_the_fingerprint(seed):
    round = random_round(chance := random.Random(seed))
    setting = setting_of(round)
    files, fingerprint = Files(setting.round, setting.statement), setting.commitment.fingerprint
    honest = verify(saved(found := run(find(setting))), files=files, fingerprint=fingerprint)
    assert honest.status == "verified" and verify(saved(found)).fingerprint == honest.fingerprint == fingerprint

    forged = [(what, saved(run(find(setting_of(other))))) for what, other in other_rounds(round, chance)]
    for what, each in [*forged, *(("a search", saved(each)) for each in other_searches(found))]:
        assert verify(each).status == "verified", what
        assert verify(each, files=files).status == "rejected", (what, each)
        # The seed is taken after the fingerprint is published, and only a salted one has the labels.
        if what != "a seed" and (what != "a label" or round["secret"]):
            assert verify(each, fingerprint=fingerprint).status == "rejected", (what, each)
            assert verify(each).fingerprint != fingerprint, what


def test_what_the_files_leave_open_may_be_added_and_is_named():
    setting = setting_of(random_round(random.Random(0)) | {"goals": {}})
    data = saved(run(find(setting, "pareto-optimal", objective="leximin", even=True, draw=7)))
    found = verify(data, files=Files(setting.round, setting.statement), fingerprint=setting.commitment.fingerprint)
    assert found.status == "verified" and found.checked.added == ["property", "objective", "even", "draw"]


def test_an_argument_that_overrules_a_stated_goal_makes_another_round():
    setting = setting_of(random_round(random.Random(0)) | {"goals": {"objective": "leximin"}})
    data = saved(run(find(setting, objective="utilitarian")))
    assert not verify(data).checked.departure
    assert verify(data, fingerprint=setting.commitment.fingerprint).status == "rejected"


def test_a_file_that_does_not_state_its_goals_is_known_by_the_fingerprint_of_its_round():
    setting = setting_of(
        random_round(random.Random(0)) | {"goals": {"objective": "leximin", "even": True}, "secret": None}
    )
    del (data := saved(run(find(setting))))["round"]
    assert (
        verify(data, fingerprint=setting.commitment.fingerprint.upper()).fingerprint == setting.commitment.fingerprint
    )


def test_a_saved_why_is_of_its_round_and_its_claims_are_plain_data():
    setting = setting_of(random_round(random.Random(1)))
    found = run(find(setting))
    missed = next(thing for thing in THINGS if thing not in found.allocation["Dee"])
    answer = run(why(found, "Dee", missed))
    verified = verify(saved(answer), files=Files(setting.round, setting.statement))
    (claim,) = json.loads(json.dumps(verified))["claims"]
    assert (verified["status"], claim["kind"], claim["reason"]) == ("verified", "why", answer.reason)
    assert claim["result"]["allocation"] == {name: dict.fromkeys(own, 1) for name, own in found.allocation.items()}
    assert verified.result_number == verify(saved(found)).result_number


@pytest.mark.parametrize(
    ("text", "seed"),
    [(" 4  8\u00a015\n", "4 8 15"), ("e\u0301", "é"), ("4\u200b8", None), ("4\ufe0f", None), (" ", None)],
)
def test_seeds_that_look_alike_are_one(text, seed):
    assert plain_seed(text) == seed
    problem = Problem([[1], [1]], seats=1)
    if seed is None:
        with pytest.raises(InputError, match="invisible"):
            run(find(problem, draw=text))
    else:
        assert run(find(problem, draw=text))._request.goals[-1].draw.seed == seed


@pytest.mark.parametrize(
    "labels",
    [{"last_rank": "4"}, {"last_rank": "2"}, {"numbers": "values", "words": {"3": "2nd choice", "2": "1st choice"}}],
)
def test_words_for_ranks_that_the_values_do_not_bear_out_are_not_used(labels):
    data = saved(run(find(setting_of(random_round(random.Random(0))))))
    assert verify(data).words["numbers"] == "ranks"
    data["round"]["words"] |= labels
    assert not verify(data).words.keys() & {"numbers", "last_rank", "words"}


@pytest.mark.parametrize("goals", [{"objective": 1}, {"keep": [["Ben"]]}, {"property": [1]}, {"moves": "1"}, {"x": 1}])
def test_malformed_goals_are_those_of_no_round(goals):
    data = saved(run(find(setting_of(random_round(random.Random(0))))))
    data["round"]["goals"] |= goals
    assert verify(data).checked.departure == "the stated goals are malformed"


def test_a_grouped_limit_is_the_same_round_as_its_limits_one_by_one():
    years = {name: {"Year": 7 + place % 2} for place, name in enumerate(PEOPLE)}
    values = {name: dict(zip(THINGS, [3, 2, 1], strict=True)) for name in PEOPLE}

    def setting_with(limits):
        return Problem(values, sizes=1, seats="..3", agent_attributes=years, limits=limits)._setting

    each = [{"agents": {"Year": year}, "objects": [k], "per": [], "max": 1} for year in (7, 8) for k in THINGS]
    grouped, one_by_one, fewer = map(setting_with, ([{"per": ["object", "Year"], "max": 1}], each, each[1:]))
    assert grouped.message.grouped_limits and not one_by_one.message.grouped_limits
    files, fingerprint = Files(grouped.round, grouped.statement), grouped.commitment.fingerprint
    for setting, status in ((grouped, "verified"), (one_by_one, "verified"), (fewer, "rejected")):
        certificate = saved(run(find(setting, objective="utilitarian")))
        assert verify(certificate, files=files).status == verify(certificate, fingerprint=fingerprint).status == status
