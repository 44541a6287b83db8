"""A database that release 27a9878 saved, with four rounds, opens whole."""

import shutil
import sqlite3

import pytest

from tests.support import ROOT
from tests.web.hosting import Organiser, hosting, words

SAVED = ROOT / "tests/fixtures/web/schema-1.sqlite"


def stored(query):
    return sqlite3.connect(f"file:{SAVED}?immutable=1", uri=True).execute(query).fetchall()


@pytest.fixture(scope="module")
def migrated(tmp_path_factory):
    (data := tmp_path_factory.mktemp("migrated") / "data").mkdir()
    shutil.copy(SAVED, data / "fairdiv.sqlite")
    with hosting(data.parent) as web:

        def organiser_of(title):
            organiser = Organiser(web.http)
            organiser.home = f"/o/{dict(stored('SELECT title, link FROM rounds'))[title]}"
            return organiser

        yield organiser_of


def test_every_link_opens_even_without_the_ending_that_mail_programs_drop(migrated):
    http, links = (
        migrated("Workshops").http,
        [link for (link,) in stored("SELECT link FROM people WHERE place IS NOT NULL")],
    )
    assert any(link.endswith("_") for link in links)
    assert {http.get(f"/p/{each}").status_code for link in links for each in (link, link.rstrip("_-"))} == {200}


def test_lists_answers_rules_and_runs_are_as_they_were(migrated):
    organiser = migrated("Workshops")
    ((page,),) = stored("SELECT data FROM outputs WHERE run = 2 AND name = 'Cy'")
    assert page.decode() in organiser.http.get(organiser.links()["Cy"]).text
    for run, name, data in stored("SELECT run, name, data FROM outputs WHERE kind = 'file'"):
        assert organiser.archive().read(f"run-{run}/{name}") == data
    assert "outdated" in words(organiser.get("/runs/1")) and "proved and checked" in words(organiser.get("/runs/2"))
    account = organiser.export()
    assert account["answers"]["Ada"] == {"Kites": "1", "Gone": "2"} and account["answers"]["Eli"] == {"Clay": "1"}
    assert [rule["in_words"] for rule in account["particular_rules"]] == [
        "Chess is cancelled.",
        "Each topic is open only to students whose Year is among its Years.",
        "Cy and Dee stay together.",
        "Ada and Bo are kept apart.",
        "Those whose Year is 8 go first.",
        "Ada goes first.",
        "Ada must get Kites.",
        "Bo may not get Bees and Chess.",
        "Each topic takes at most 2 students for each Year.",
    ]
    before = {name: pieces for name, pieces, _ in account["runs"][1]["outcome"]["gets"]}
    assert organiser.publish(seed="4 8").gets == before
    assert "result has changed" not in organiser.page_of("Cy")


def test_a_rule_with_a_misspelt_name_is_kept_and_stops_the_run(migrated):
    organiser = migrated("Estate")
    assert "Pinned: Benn: Piano This does not fit the lists" in words(organiser.get("/rules"))
    assert "Benn" in words(organiser.get("/rules/1"))
    organiser.post("/rules/1/remove", sure="on")
    assert "Ana is entitled to 75%" in words(organiser.get("/rules"))
    result = organiser.publish()
    assert result.values["Ana"] == {"Piano": 900, "Table": 40, "Chair": 10} and result.gets["Ben"] == ["Chair + Table"]


def test_files_that_added_up_still_do(migrated):
    assert migrated("Papers").publish().values == {"r1": {"p1": 2.5}, "r2": {"p1": 0.25, "p2": 1}}


def test_a_list_that_could_not_be_read_waits_to_be_looked_at(migrated):
    organiser = migrated("Unreadable")
    assert list(organiser.links()) == ["Ada", "Bo"] and "A new list is waiting" in words(organiser.get())
