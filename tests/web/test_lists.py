"""Names are labels: a list can be changed in every way without losing a link, an answer or a rule."""

import pytest

from tests.web.hosting import Organiser, fields, small_round, words


def test_a_new_name_keeps_the_link_the_answer_and_the_rules(web):
    organiser = small_round(web.http, "Ben Carter\nAda\nCy", "Kites\nClay")
    organiser.rule("apart", ["Ben Carter", "Ada"])
    for name in ("Ben Carter", "Ada"):
        organiser.answer(name, "Kites", "Clay")
    link = organiser.links()["Ben Carter"]
    assert "Renamed (1): Ben Carter to Ben Karter" in words(organiser.rename("people", **{"Ben Carter": "Ben Karter"}))
    organiser.rename("things", Kites="Gliders")
    result = organiser.publish()
    assert organiser.links()["Ben Karter"] == link and result.values["Ben Karter"] == {"Gliders": 2, "Clay": 1}
    assert result.gets["Ben Karter"] != result.gets["Ada"]


@pytest.mark.parametrize("by_link", [True, False])
def test_a_new_title_keeps_a_conflict(web, by_link):
    organiser = small_round(web.http, things="Tydes\nBees", kind="papers", seats_min="1", seats_max="1")
    if by_link:
        organiser.answer("Ada", Tydes="conflict")
        organiser.answer("Bo", Bees="yes")
    else:
        organiser.post("/answers", pasted="reviewer,paper,bid\nAda,Tydes,conflict\nBo,Bees,yes")
    organiser.rename("things", Tydes="Tides")
    assert organiser.publish().gets["Bo"] == ["Tides (no answer)"]


def test_in_an_older_file_a_name_means_what_it_meant_then(web):
    organiser = small_round(web.http, "Ada\nBo\nCy")
    organiser.post("/answers", pasted="Name,Choice 1\nAda,Kites\nBo,Clay\nCy,Clay")
    organiser.rename("people", Ada="Bo", Bo="Ada")
    organiser.remove("people", "Cy")
    assert organiser.publish().values == {"Bo": {"Kites": 1}, "Ada": {"Clay": 1}}


def test_a_typed_name_is_added_to_an_uploaded_class(web):
    organiser = Organiser(web.http)
    page = organiser.post("/imports", files={"people": ("class.csv", b"Name,Year\nAda,7\nBo,8\n")})
    assert organiser.links() == {} and "Added (2): Ada and Bo" in words(page)
    organiser.send(page, "Apply", "/apply")
    organiser.lists(people="Cy; 9")
    rows = organiser.export()["people"]["rows"]
    assert {row["name"]: row["cells"]["Year"] for row in rows} == {"Ada": "7", "Bo": "8", "Cy": "9"}


def test_an_upload_shows_what_it_would_change_and_whose_answers_that_touches(web):
    organiser = small_round(web.http, "Ben Carter\nAda\nRoom 12")
    for name in ("Ben Carter", "Ada"):
        organiser.answer(name, "Kites")
    links = organiser.links()
    page = organiser.post("/imports", files={"people": ("class.csv", b"Name\nBen Karter\nRoom 13\n")})
    for text in ("Added (1): Room 13", "Renamed (1): Ben Carter to Ben Karter", "Removed (2): Ada and Room 12"):
        assert text in words(page)
    assert "The answers of Ada will no longer count" in words(page) and organiser.links() == links
    assert "A new list of students is waiting" in words(organiser.post("/close"))
    page = web.http.get(page.url)
    assert (
        "Removed (3)" in words(organiser.send(page, "Apply", "/apply", **{"is-0": ""})) and organiser.links() == links
    )
    organiser.send(page, "Apply", "/apply")
    assert organiser.links()["Ben Karter"] == links["Ben Carter"] and web.http.get(links["Ada"]).status_code == 404
    assert "Back on the list, as before (1): Ada" in words(organiser.lists(people="Ada"))
    assert organiser.links()["Ada"] == links["Ada"] and "2 of 3 have answered" in words(organiser.get("/answers"))


def test_a_paste_says_what_its_first_row_is_taken_for(web):
    organiser = Organiser(web.http)
    page = organiser.post("/imports", people="Ada\tSmith\nBo\tJones\nAda\tKhan")
    assert "Ada · Smith , is taken as one of the students" in words(
        page
    ) and "Ada Smith, Bo Jones and Ada Khan" in words(page)
    page = organiser.post(page.url.path.removeprefix(organiser.home), switch="headings")
    assert "is taken as headings" in words(page) and "Added (2)" in words(page)


@pytest.mark.parametrize(
    "typed",
    [
        "Smith, Ann\nBo",
        "Name; Year\nSmith, Ann; 7\nBo; 8",
        "Name\tYear\nSmith, Ann\t7\n\nBo\t8",
        'Name,Year\n"Smith, Ann",7\nBo,8',
    ],
)
def test_a_comma_in_a_typed_list_belongs_to_the_name(web, typed):
    organiser = small_round(web.http, typed, 'Film, "TV"\nClay')
    assert list(organiser.links()) == ["Smith, Ann", "Bo"]
    assert 'Film, "TV"' in organiser.page_of("Bo") and "Each student gets" in words(organiser.get("/rules"))


def test_a_table_is_edited_and_a_removal_asks_first(web):
    organiser = small_round(web.http, things="Topic; Places; Room\nKites; 1; A\nClay; 1; B")
    organiser.answer("Ada", "Clay")
    organiser.rule("quota", per="all", per_columns="Room", max="1")
    ids, table = organiser.ids("things"), organiser.get("/lists/things")
    twice = organiser.send(table, "Save the list", status=400, **{"name-new1": "kites"})
    assert '"kites" is on the list already' in words(twice) and fields(twice)["name-new1"] == "kites"
    edit = {f"remove-{ids['Clay']}": "on", f"cell-{ids['Kites']}-0": "twelve", "heading-1": "Hall"}
    asked = organiser.send(table, "Save the list", **edit)
    assert "What was said of Clay will no longer count: that touches Ada" in words(asked) and "Clay" in organiser.ids(
        "things"
    )
    saved = words(organiser.send(asked, "Yes, remove and save"))
    assert "Removed (1): Clay" in saved and 'Kites, under "Places": "twelve" is not a number' in saved
    assert "for each Hall" in words(organiser.get("/rules"))
