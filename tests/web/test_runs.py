"""A run belongs to one state of its round, and the record says what is true of it."""

import re
from io import BytesIO
from zipfile import ZipFile

import pytest

from tests.web.hosting import Organiser, small_round, words

CHANGES = {
    "rule": (lambda organiser: organiser.rules(seats_max="1"), "The rule “Takes at most” was changed"),
    "particular": (
        lambda organiser: organiser.rule("apart", ["Ada", "Bo"]),
        "A rule was added: Ada and Bo are kept apart",
    ),
    "name": (lambda organiser: organiser.rename("people", Bo="Bob"), "Renamed: Bo to Bob"),
    "list": (lambda organiser: organiser.lists(things="Bees"), "Added: Bees"),
    "file": (
        lambda organiser: organiser.post("/answers", files={"file": ("a.csv", b"Name,Choice 1\nBo,Clay")}),
        "Added: a.csv",
    ),
    "answer": (lambda organiser: (organiser.post("/reopen"), organiser.answer("Bo", "Clay")), "1 answer changed: Bo"),
}


def answered(http, **options):
    organiser = small_round(http, **options)
    for name in ("Ada", "Bo"):
        organiser.answer(name, "Kites", "Clay")
    return organiser


@pytest.mark.parametrize("kind", CHANGES)
def test_an_outdated_run_says_what_changed_and_is_not_published(web, kind):
    organiser, (change, told) = answered(web.http), CHANGES[kind]
    assert "proved and checked" in words(organiser.run())
    change(organiser)
    page = words(organiser.get("/runs/1"))
    assert told in page and "proved and checked" not in page and "Publish this run" not in page
    assert "outdated" in words(organiser.get("/runs")) and told in words(organiser.post("/runs/1/publish", status=409))


def test_what_touches_no_result_leaves_a_run_current(web):
    organiser = answered(web.http)
    organiser.run()
    organiser.rules(organiser="The office", seats_max="1")
    organiser.rules(seats_max="")
    organiser.post("/reopen")
    organiser.answer("Bo", "Kites", "Clay")
    assert "This run is published" in words(organiser.post("/runs/1/publish"))


def test_a_changed_result_says_so_and_a_new_name_is_no_change(web):
    organiser = answered(web.http)
    organiser.publish()
    organiser.rename("things", Kites="Gliders")
    organiser.rename("people", Ada="Adah")
    organiser.rule("forbidden", ["Bo"], ["Gliders"])
    assert organiser.publish(keep="on").gets == {"Adah": ["Gliders (1st choice)"], "Bo": ["Clay (2nd choice)"]}
    assert "Your result has changed. Before, you had Kites" in (own := organiser.page_of("Bo"))
    assert "it changes the result for 1 student" in own and "result has changed" not in organiser.page_of("Adah")
    organiser.post("/reopen")
    own = words(organiser.answer("Adah", "Clay"))
    assert own.index("Your answer is saved") < own.index("Save my answer") < own.index("What you get so far")


def test_the_result_is_shown_by_thing_and_by_supervisor_and_handed_out_whole(web):
    organiser = answered(web.http, things="Topic; Supervisor\nKites; Kay\nClay; Kay\nBees; Lee")
    organiser.publish()
    page = words(organiser.get("/runs/1"))
    assert (
        "By topic Kites (2): Ada, Bo" in page and "By Supervisor Kay (2): Ada (Kites), Bo (Kites) Lee : nobody" in page
    )
    organiser.post(f"/people/{organiser.ids('people')['Bo']}/link", sure="on")
    merge = ZipFile(BytesIO(organiser.get("/runs/1/workbook.xlsx").content)).read("xl/sharedStrings.xml").decode()
    assert re.findall(r"/p/\w+", merge) == list(organiser.links().values())
    archive = organiser.archive()
    assert b"what Bo gets" in archive.read("run-1/pages/2-Bo.html") and "UTC" in organiser.export()["answered"]["Ada"]
    assert b"/p/" not in ZipFile(BytesIO(archive.read("run-1/workbook.xlsx"))).read("xl/sharedStrings.xml")


@pytest.mark.parametrize("kind", ["estate", "chores", "rent"])
def test_her_page_speaks_to_her_without_theory(web, kind):
    organiser = Organiser(web.http, kind, sample="on")
    organiser.publish()
    own = organiser.page_of("Bo").partition("What you get")[2]
    assert re.search("[Yy]our (part|room)", own) and not re.search(
        r"\bBo\b|bundle|\bcut|\bobject|agent|Pareto|Nash", own
    )
