"""Rounds in which both sides rank."""

import csv
import io
import re

import httpx

from tests.web.browsing import Visitor
from tests.web.hosting import fields, small_round, words

PEOPLE = "Name; Mark\nAda; 60\nBo; 71\nCy; 80"
TOPICS = "Topic; Places; Supervisor\nKites; 1; Kay\nClay; 1; Kay\nBees; 1; Lee"


def chosen(http, **rules):
    organiser = small_round(http, PEOPLE, TOPICS, **rules)
    organiser.answer("Ada", "Kites", "Clay")
    organiser.answer("Bo", "Kites", "Bees")
    organiser.answer("Cy", "Clay", "Bees")
    return organiser


def links(organiser):
    rows = list(csv.reader(io.StringIO(organiser.get("/supervisors/links.csv").content.decode("utf-8-sig"))))
    return {name: httpx.URL(link).path for name, link, *_ in rows[1:]}


def rank(http, link, form=None, **places):
    form = form or http.get(link)
    names = {name: field for field, name in re.findall(r'<label for="(place-\d+)">(.*?)<', form.text)}
    return http.post(link, data=fields(form) | {names[name]: str(place) for name, place in places.items()})


def placed(organiser, **options):
    return {name: own[0].split()[0] if own else None for name, own in organiser.publish(**options).gets.items()}


def test_supervisors_rank_their_own_applicants_and_find_their_students(web):
    organiser = chosen(web.http, ranked_by="Supervisor")
    kay, lee = links(organiser).values()
    assert "still choosing" in (page := words(web.http.get(kay))) and "Ada" not in page
    assert "No ranking from Kay and Lee" in words(organiser.post("/close"))
    assert "once the ranking is closed" in words(organiser.post("/runs", status=409, timeout="10"))
    assert "Your receipt" not in organiser.page_of("Ada")
    assert "Bo Chose Bees" in (page := words(web.http.get(lee))) and "Ada" not in page and "choice" not in page
    stale = web.http.get(kay)
    assert "Enter a whole number" in words(rank(web.http, kay, Ada="first"))
    assert "Your ranking is saved" in words(rank(web.http, kay, Ada=1, Bo=2, Cy=3))
    assert rank(web.http, kay, stale, Ada=1, Bo=2, Cy=3).status_code == 200
    assert "another tab" in words(rank(web.http, kay, stale, Ada=3))
    late = web.http.get(lee)
    organiser.post("/supervisors/close")
    assert "the ranking is closed" in words(rank(web.http, lee, late, Bo=1))
    assert "Your receipt" in organiser.page_of("Ada")
    assert placed(organiser) == {"Ada": "Kites", "Bo": "Bees", "Cy": "Clay"}
    assert "Bees Bo" in (page := words(web.http.get(lee))) and "Ada" not in page
    assert "Kites took 1, who ranks above you" in (page := organiser.page_of("Bo")) and "Ada" not in page
    assert organiser.export()["rankings"] == {"Kay": {"Ada": 1, "Bo": 2, "Cy": 3}, "Lee": {}}
    organiser.post("/supervisors/reopen")
    rank(web.http, kay, Bo=1, Ada=2)
    assert "1 ranking changed: Kay" in words(organiser.get("/runs/1"))
    organiser.post("/supervisors/close")
    assert placed(organiser) == {"Ada": "Clay", "Bo": "Kites", "Cy": "Bees"}


def test_a_corrected_name_keeps_its_link_and_its_ranking(web):
    organiser = chosen(web.http, ranked_by="Supervisor")
    organiser.post("/close")
    rank(web.http, kay := links(organiser)["Kay"], Ada=1)
    for _ in ("Kites", "Clay"):
        page = organiser.get("/lists/things")
        cell = next(name for name, text in fields(page, "Save the list").items() if text == "Kay")
        organiser.send(page, "Save the list", **{cell: "Kaye"})
    organiser.rename("people", Ada="Adah")
    assert links(organiser)["Kaye"] == kay and organiser.export()["rankings"]["Kaye"] == {"Adah": 1}
    assert "were those of Kay" in words(organiser.get("/runs"))


def test_a_column_of_marks_and_deferred_acceptance(web):
    organiser = chosen(web.http, marks="Mark", objective="deferred-acceptance")
    assert placed(organiser) == {"Ada": "Bees", "Bo": "Kites", "Cy": "Clay"}
    assert not re.search(
        r"\b(71|80)\b", organiser.page_of("Ada").partition("For checking")[0].partition("The record")[0]
    )
    organiser.rules(objective="utilitarian", unstable="on")
    assert placed(organiser) == {"Ada": "Kites", "Bo": "Bees", "Cy": "Clay"}
    assert "not stable: 1 pair" in words(organiser.get("/runs/2"))


def test_rules_that_do_not_go_with_stability_are_named_beside_it(web):
    organiser = small_round(web.http, PEOPLE, TOPICS)
    assert "not defined under periods" in words(organiser.rules(marks="Mark", periods="Mon, Tue"))
    assert "at most one topic" in (page := words(organiser.rules(periods="", size_max="2"))) and "--" not in page
    page = words(organiser.rules(size_max="", seats_min="1", objective="deferred-acceptance"))
    assert "does not allow a minimum number of seats" in page and "--" not in page


def test_a_supervisor_in_a_browser(web, browser):
    organiser, kay = chosen(web.http, ranked_by="Supervisor"), Visitor(browser, web.url, "supervisor")
    organiser.post("/close")
    kay.page.goto(web.url + links(organiser)["Kay"])
    kay.fill({"Ada": "1", "Cy": "1"})
    kay.press("Save my ranking")
    kay.look("ranking")
    for step in ("rules", "runs"):
        kay.page.goto(f"{web.url}{organiser.home}/{step}")
        kay.look(step)
    kay.press("Close the ranking")
    organiser.publish()
    kay.page.goto(web.url + links(organiser)["Kay"])
    kay.look("students")
    assert "Your students" in kay.page.inner_text("main")
