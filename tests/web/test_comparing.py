"""The step before the run, friends on the form, and quotas that may bend."""

import re

import pytest

from tests.web.hosting import choices, small_round, words


def table(page):
    rows = re.findall(r"(?s)<tr>(.*?)</tr>", page.text)
    return {cells[0]: cells[1:] for cells in (re.findall(r"<t[hd][^>]*>([^<]*)", row) for row in rows[1:])}


@pytest.fixture
def organiser(web):
    organiser = small_round(web.http, "Ada\nBo\nCy", "Kites\nClay\nBees", seats_min="1", seats_max="1", choices="3")
    organiser.answer("Ada", "Kites", "Bees", "Clay")
    organiser.answer("Bo", "Clay", "Bees", "Kites")
    organiser.answer("Cy", "Kites", "Clay", "Bees")
    organiser.post("/close")
    return organiser


def choose(organiser, page, option, status=200):
    return organiser.post(f"/compare/{page.url.path.rpartition('/')[2]}/choose", option=str(option), status=status)


def test_an_objective_is_chosen_from_a_comparison_that_stays_on_the_record(organiser):
    page = organiser.finished(organiser.post("/compare"))
    assert "The best total The best for the worst off The best balance The most first choices" in words(page)
    assert table(page)["Proved"] == ["the best"] * 4
    assert organiser.get("/compare/1/chart.png").content.startswith(b"\x89PNG")
    assert "The rules now ask for “The most first choices”" in words(choose(organiser, page, 3))
    assert "This comparison is outdated" in words(choose(organiser, page, 1, 409))
    organiser.post("/runs/1/publish", status=409)
    assert organiser.export()["runs"][0]["seed"] is None
    organiser.publish()
    own = organiser.page_of("Ada")
    assert "asked for a result once, and made 1 comparison" in own and "compares the objectives, with no seed" in own


def test_a_change_is_tried_before_it_is_made_and_keeps_what_it_does_not_name(organiser):
    kites = {f"things-{organiser.ids('things')['Kites']}": "on"}
    page = organiser.finished(organiser.post("/compare/new/resized", max="2", **kites))
    # Each topic still needs one student, so the second place is of no use.
    assert "Kites takes at most 2" in words(page) and table(page)["Total value"] == ["8", "8"]
    assert not organiser.export()["particular_rules"]
    organiser.rules(seats_min="")
    page = organiser.finished(organiser.post("/compare/new/resized", max="2", **kites))
    assert table(page)["1st choice"][1] == "3" and "One more place in Kites raises the best total by 1" in words(page)
    choose(organiser, page, 1)
    assert organiser.publish().gets["Cy"] == ["Kites (1st choice)"]


def test_an_impossible_change_cannot_be_chosen_and_the_record_names_nobody(organiser):
    assert "Enter a whole number" in words(organiser.post("/compare/new/worst", rank="low", status=400))
    page = organiser.finished(organiser.post("/compare/new/worst", rank="1"))
    assert table(page)["Proved"] == ["the best", "impossible"] and "Choose: With" not in page.text
    assert "cannot all be met" not in words(organiser.get("/runs"))
    ids = {f"people-{organiser.ids('people')['Bo']}": "on", f"things-{organiser.ids('things')['Bees']}": "on"}
    organiser.finished(organiser.post("/compare/new/pinned", **ids))
    assert "Bo" not in organiser.page_of("Ada")


def test_an_open_round_is_not_compared(web):
    organiser = small_round(web.http)
    organiser.answer("Ada", "Kites")
    assert "Close the round" in words(organiser.get("/compare"))
    organiser.post("/compare", status=409)


def test_a_wish_for_a_friend_follows_her_name_and_is_answered_on_the_page(web):
    organiser = small_round(web.http, "Ada\nBo\nCy\nDee", seats_max="2")
    for name, thing in {"Bo": "Clay", "Cy": "Clay", "Dee": "Kites"}.items():
        organiser.answer(name, thing)
    organiser.rules(friends="2", friend_cost="5")
    assert "You can now name a friend" in organiser.page_of("Bo")
    link = organiser.links()["Ada"]
    form = choices(web.http.get(link), "Kites")
    for typed, told in {"Bob": "is not on the list", "ada": "That is you"}.items():
        assert told in words(refused := web.http.post(link, data=form | {"friend-1": typed}))
        assert f'value="{typed}"' in refused.text
    assert "Your answer is saved" in words(web.http.post(link, data=form | {"friend-2": " bo"}))
    organiser.rename("people", Bo="Bob")
    gets = organiser.publish().gets
    assert gets["Ada"][0][:4] == gets["Bob"][0][:4] and organiser.export()["friends"] == {"Ada": ["Bob"]}
    assert "You asked to be with Bob. That wish is met" in organiser.page_of("Ada")
    assert "Ada" not in organiser.page_of("Bob")


def test_friends_in_a_file_count_until_she_answers_at_her_link(web):
    organiser = small_round(web.http, "Ada\nBo\nCy", friends="1", seats_max="2")
    organiser.post("/answers", pasted="Name,1st choice,Friend\nAda,Kites,Bo\nBo,Clay,\nCy,Clay,Ada")
    assert "2 students would like to be with a friend" in words(organiser.get("/rules"))
    organiser.answer("Ada", "Kites")
    assert "1 student would like to be with a friend" in words(organiser.get("/rules"))


def test_a_proportion_may_bend_and_a_trip_takes_two_days(web):
    people = "Name; Gender\nAda; F\nBo; M\nCy; M"
    things = "Topic; Days; Tutor\nCamp; Mon+Tue; X\nClay; Mon, Tue; Y\nKites; Mon, Tue; Y"
    organiser = small_round(web.http, people, things, periods_column="Days", seats_max="3", even_by="Tutor")
    assert "It takes up Mon and Tue" in organiser.page_of("Ada")
    page = organiser.rule("quota", per="thing", max="50%", selection="Gender\tM", cost="0.5")
    assert "Each topic takes at most 50% students whose Gender is M. If that is missed" in words(page)
    for name in ("Ada", "Bo", "Cy"):
        organiser.answer(name, "Camp")
    assert set(map(tuple, organiser.publish().gets.values())) == {("Camp (Mon+Tue, 1st choice)",)}
    assert "is missed by 0.5 students, which costs 0.25" in words(organiser.get("/runs/1"))
