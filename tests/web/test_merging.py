"""Of a person's answers, at her link and in files, one counts; and it is about the list that she saw."""

import re

import pytest

from tests.web.hosting import Organiser, entries, small_round, words

HEAD = "Name,Choice 1,Choice 2\n"


def test_a_paste_and_a_newer_export_replace_only_their_own_people(web):
    organiser = small_round(web.http, "Ada\nBo\nCy", "Kites\nClay\nBees")
    organiser.answer("Ada", "Bees", "Clay")
    organiser.post("/answers", files={"file": ("early.csv", f"{HEAD}Bo,Kites,Clay\nCy,Clay,Kites".encode())})
    organiser.answer("Cy", "Bees")
    page = organiser.post("/answers", files={"file": ("late.csv", f"{HEAD}Bo,Clay,Bees\nCy,Clay,Kites".encode())})
    assert "takes the place of the other answers of Bo" in words(page) and "Another answer counts for Cy" in words(page)
    assert "has an answer from you" in organiser.page_of("Bo") and "Your answer is saved" in organiser.page_of("Cy")
    assert organiser.publish().values == {
        "Ada": {"Bees": 2, "Clay": 1},
        "Bo": {"Clay": 2, "Bees": 1},
        "Cy": {"Bees": 2},
    }

    page = organiser.get("/answers")
    assert "Bo answered The answer that counts is from late.csv" in words(page)
    organiser.post(re.search(rf"/people/{organiser.ids('people')['Cy']}/source/\d+", page.text)[0])
    assert organiser.publish().values["Cy"] == {"Clay": 2, "Kites": 1}


def test_a_conflict_outlasts_its_answer_and_scores_can_add(web):
    organiser = small_round(web.http, things="Tides\nBees", kind="papers", seats_min="1", seats_max="1")
    organiser.answer("Ada", Tides="conflict", Bees="maybe")
    organiser.post("/answers", pasted="reviewer,paper,bid\nAda,Tides,yes\nBo,Bees,yes")
    page = organiser.post("/answers", pasted="reviewer,paper,affinity\nAda,Bees,0.25\nBo,Bees,0.5")
    organiser.post(page.url.path.removeprefix(organiser.home), adds="on")
    result = organiser.publish()
    assert result.gets == {"Ada": ["Bees"], "Bo": ["Tides"]} and result.values["Bo"] == {"Bees": 2.5}


def test_a_link_is_put_on_the_scale_of_a_file(web):
    organiser = small_round(web.http, things="Tides\nBees", kind="papers", seats_min="1", seats_max="1")
    organiser.post("/answers", pasted="reviewer,paper,preference\nAda,Tides,20\nAda,Bees,5")
    organiser.answer("Bo", Tides="yes", Bees="maybe")
    assert "a yes at a link scores 20, and a maybe 10" in words(organiser.get("/answers"))
    assert organiser.publish().values["Bo"] == {"Tides": 20, "Bees": 10}


def test_a_latecomer_is_added_in_one_step(web):
    organiser = Organiser(web.http)
    organiser.post("/answers", pasted=f"{HEAD}Bo,Kites,Clay")
    link = re.search(r"/p/\w+", words(organiser.post("/people", name="Cy")))[0]
    assert organiser.links()["Cy"] == link
    organiser.answer("Cy", "Clay", "Kites")
    page = organiser.post("/answers", pasted=f"{HEAD}Dee,Kites,Clay\nBoo,Clay,Kites\nTest,Clay,Kites")
    assert "not on the lists: Dee, Boo and Test" in words(page)
    settled = {"name-1": organiser.ids("people")["Bo"], "name-2": "leave"}
    assert "Added to the lists: Dee" in words(organiser.send(page, "Go on with these", "/names", **settled))
    first = {name: max(own, key=own.get) for name, own in organiser.publish().values.items()}
    assert first == {"Bo": "Clay", "Cy": "Clay", "Dee": "Kites"}


@pytest.mark.parametrize("by_link", [True, False])
def test_nobody_is_said_to_have_answered_for_a_chore_that_came_later(web, by_link):
    organiser = small_round(web.http, things="Bins\nOven", kind="chores")
    if by_link:
        organiser.answer("Ada", Bins=1, Oven=5)
    else:
        organiser.post("/answers", pasted="Name,Bins,Oven\nAda,1,5")
    stale = web.http.get(link := organiser.links()["Bo"])
    organiser.lists(things="Loo")
    assert "Loo has been added" in words(web.http.post(link, data=entries(stale, {"Bins": 4, "Oven": 4})))
    assert "has been added" not in words(organiser.answer("Bo", Loo=8))
    organiser.post("/close")
    assert "Ada has not answered for Loo" in words(organiser.post("/runs", status=409, timeout="10"))
    organiser.rules(unanswered="mean")
    assert organiser.publish().values["Ada"] == {"Bins": -1, "Oven": -5, "Loo": -8}
    own = organiser.page_of("Ada")
    assert "Loo not asked" in own and "You were not asked about Loo, so the others' mean answer stood in" in own


def test_a_form_says_that_a_choice_is_cancelled_and_she_has_still_answered(web):
    organiser = small_round(web.http, things="Kites\nClay\nBees")
    organiser.answer("Ada", "Kites", "Clay")
    organiser.answer("Bo", "Bees")
    organiser.rule("cancelled", things=["Kites"])
    organiser.remove("things", "Bees")
    assert "Kites, your 1st choice, is no longer on offer" in organiser.page_of("Ada")
    organiser.publish()
    assert "no answer from you" not in organiser.page_of("Bo")
