"""Double clicks and slow replies, in a real browser: every form does its work once, and says that it did."""

import re
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.web.browsing import Visitor
from tests.web.hosting import choices, fields, small_round, words

PAPERS = "Paper; Title; Track; Authors\n" + "\n".join(
    f"{k}; About {'bees' if k % 50 == 0 else 'tides'} {k}; T{k % 3}; Secret" for k in range(300)
)


def press_twice(visitor, name):
    """The server carries out the first click, but its reply is so slow that the second click overtakes it."""
    page = visitor.page

    def send_twice(route):
        route.fetch()
        route.continue_()

    page.route("**/*", send_twice, times=1)
    with page.expect_navigation():
        page.get_by_role("button", name=name).first.click()
    told = page.inner_text("main")
    assert not re.search("not saved|Nothing was done", told), told
    return told


def test_a_whole_round_with_every_button_pressed_twice(web, browser):
    organiser, ada = Visitor(browser, web.url, "twice"), Visitor(browser, web.url, "twice-ada")
    page = organiser.page
    page.goto(web.url)
    press_twice(organiser, "Start the round")
    organiser.fill({"Type or paste the students": "Ada\nBo", "Type or paste the topics": "Kites\nClay"})
    press_twice(organiser, "See what this changes")
    press_twice(organiser, "Apply")
    assert "The list now has 2 topics" in press_twice(organiser, "Apply")
    organiser.press("Edit the students")
    page.get_by_label("Remove Bo").check()
    page.get_by_label("Name of new student 1").fill("Cy")
    press_twice(organiser, "Save the list")
    assert "Added (1): Cy. Removed (1): Bo" in press_twice(organiser, "Yes, remove and save")
    ada.page.goto(organiser.link_of("Ada"))
    ada.page.get_by_label("1st choice").select_option(label="Clay")
    ada.page.get_by_label("2nd choice").select_option(label="Kites")
    assert "Your answer is saved" in press_twice(ada, "Save my answer")
    organiser.fill({"Name": "Dee"})
    assert "Dee is on the list" in press_twice(organiser, "Add, and show")
    organiser.press("Replace the link of Dee")
    told = press_twice(organiser, "Yes, replace it")
    assert organiser.link_of("Dee") in told
    organiser.fill({"Or paste them": "Name,Choice 1\nCy,Kites"})
    press_twice(organiser, "Upload, and see")
    press_twice(organiser, "Remove this file")
    assert "Files of answers" not in press_twice(organiser, "Yes, remove it")
    organiser.step("Rules")
    assert "The rules are saved" in press_twice(organiser, "Save the rules")
    organiser.step("Result")
    press_twice(organiser, "Close the round")
    press_twice(organiser, "Run")
    expect(page.get_by_role("heading", name="On the record")).to_be_visible(timeout=60_000)
    assert "Run 1" in (told := press_twice(organiser, "Publish this run")) and "This run is published" in told
    organiser.step("Settings")
    old = page.url
    press_twice(organiser, "Replace my link")
    assert "Your new link" in press_twice(organiser, "Yes, make a new link") and web.http.get(old).status_code == 200
    organiser.look("new-link")
    organiser.press("Open the new link")
    assert web.http.get(old).status_code == 404
    press_twice(organiser, "Delete the round")
    assert "The round is deleted" in press_twice(organiser, "Yes, delete it")


def test_forms_that_arrive_at_once_are_carried_out_once(web):
    organiser = small_round(web.http)
    link, latecomer = (
        organiser.links()["Ada"],
        fields(organiser.get("/answers"), "Add, and show their link") | {"name": "Cy"},
    )
    start = fields(web.http.get("/"))
    for path, form in (
        (link, choices(web.http.get(link), "Clay")),
        (f"{organiser.home}/people", latecomer),
        ("/rounds", start),
    ):
        with ThreadPoolExecutor(4) as pool:
            replies = list(pool.map(lambda _, path=path, form=form: web.http.post(path, data=form), range(4)))
        assert {(each.status_code, each.url) for each in replies} == {(200, replies[0].url)}
    assert list(organiser.links()) == ["Ada", "Bo", "Cy"]


def test_every_refusal_has_a_way_back(web):
    organiser = small_round(web.http)
    for refused, back in (
        (organiser.post("/runs", status=409, timeout="10"), f"{organiser.home}/runs"),
        (organiser.post("/close", status=409, version="1"), f"{organiser.home}/runs"),
        (organiser.get("/files/999999"), f"{organiser.home}/answers"),
        (web.http.get("/p/nothing"), "/"),
    ):
        assert "Nothing was done" in words(refused) and f'class="button" href="{back}"' in refused.text


@pytest.fixture(scope="module")
def conference(web):
    organiser = small_round(web.http, "Ada\nBo\nCy", PAPERS, "papers")
    organiser.send(organiser.get("/lists/things"), "Save the list", **{"shown-1": "on"})
    return organiser


def bid(visitor, paper, word):
    visitor.page.get_by_role("group", name=paper).get_by_label(word).check()


def test_bids_are_saved_as_they_are_made_even_if_replies_are_slow(web, browser, conference):
    ada = Visitor(browser, web.url, "bids")
    ada.page.goto(web.url + conference.links()["Ada"])
    assert "Track: T1" in (form := ada.look("form")) and "Secret" not in form and "1 to 20 of 300" in form
    ada.page.route("**/bid", lambda route: (time.sleep(0.3), route.continue_()))
    for paper, word in (("About bees 0", "yes"), ("About tides 3", "maybe"), ("About bees 0", "conflict")):
        bid(ada, paper, word)
    expect(ada.page.locator(".tally")).to_have_text("Your bids: 0 yes, 1 maybe, 1 conflict. All saved.")
    assert conference.export()["answers"]["Ada"] == {"0": "conflict", "3": "maybe"}
    ada.page.route("**/bid", lambda route: route.abort())
    bid(ada, "About tides 3", "no bid")
    expect(ada.page.locator(".tally")).to_contain_text("Not saved")
    ada.press("Save my answer")
    assert conference.export()["answers"]["Ada"] == {"0": "conflict"}


def test_without_scripts_bids_are_searched_filtered_and_saved_at_each_step(web, browser, conference):
    bo = Visitor(browser, web.url, "plain", java_script_enabled=False)
    bo.page.goto(web.url + conference.links()["Bo"])
    bid(bo, "About tides 4", "maybe")
    bo.press("Next")
    assert "21 to 40 of 300" in bo.page.inner_text("main")
    bo.page.get_by_label("Search the papers").fill("BEES t1")
    with bo.page.expect_navigation():
        bo.page.keyboard.press("Enter")
    bid(bo, "About bees 250", "yes")
    bo.page.get_by_label("Search the papers").fill("")
    bo.page.get_by_label("Show").select_option("yes")
    bo.press("Find")
    assert "1 yes, 1 maybe" in bo.page.inner_text("main") and bo.page.get_by_role("group").count() == 1
    assert conference.export()["answers"]["Bo"] == {"4": "maybe", "250": "yes"}
