"""Rounds that a lottery decides."""

import re

from tests.web.browsing import Visitor
from tests.web.hosting import Organiser, small_round, words

PEOPLE = "Name; Sex\nAda; F\nBo; M\nCy; M\nDee; M\nEli; M"
QUOTA = {"per": "thing", "selection": "Sex\tF", "min": "1"}


def test_the_chances_are_published_and_then_drawn(web, browser):
    organiser, visitor = Organiser(web.http, "lottery"), Visitor(browser, web.url, "lottery")
    organiser.lists(people=PEOPLE)
    assert "how many applicants can be taken" in words(organiser.get("/rules"))
    organiser.rules(seats_max="2")
    organiser.rule("quota", **QUOTA)
    mark = re.search("seed is known: ([0-9a-f]{64})", words(organiser.run()))[1]
    assert "whose chances are published" in words(organiser.post("/runs/1/draw", status=409))
    visitor.page.goto(f"{web.url}{organiser.home}/runs/1")
    visitor.press("Publish the chances")
    visitor.look("chances")
    assert "Your chance in the lottery: 25%" in (page := organiser.page_of("Bo")) and mark in page
    organiser.finished(organiser.post("/runs/1/draw", seed="4 8 15"))
    organiser.post("/runs/2/publish")
    visitor.page.goto(web.url + organiser.links()["Ada"])
    visitor.look("drawn")
    assert "What you get Place Your chance in the lottery: 100%" in (page := organiser.page_of("Ada")) and mark in page
    own = web.http.get(f"{organiser.links()['Bo']}/page.html").content
    checked = words(web.http.post("/audit", files={"file": ("page.html", own)}, data={"fingerprint": mark}))
    assert "the chance of Bo was 25%" in checked and "Do not rely" not in checked


def test_scarce_places_with_quotas_are_drawn_by_lottery_unless_that_is_declined(web):
    organiser = small_round(web.http, PEOPLE, "Kites", seats_max="2")
    for name in ("Ada", "Bo", "Cy", "Dee", "Eli"):
        organiser.answer(name, "Kites")
    assert "so a lottery decides" in words(organiser.rule("quota", **QUOTA))
    assert organiser.publish().gets["Ada"] and "Your chance in the lottery: 25%" in organiser.page_of("Bo")
    assert "so a lottery decides" not in words(organiser.rules(no_lottery="on"))


def test_a_cap_on_bids(web):
    organiser = small_round(web.http, kind="papers", seats_min="1", seats_max="1", cap="most")
    assert "such as 50% or 1/2" in words(organiser.get("/rules"))
    organiser.rules(cap="50%")
    organiser.answer("Ada", Kites="yes")
    organiser.publish()
    assert "50% of Kites" in organiser.page_of("Ada") and "the cap costs 1" in words(organiser.get("/runs/1"))


def test_over_http(web):
    asked = {"values": {name: {"Place": 1} for name in ("Ana", "Bo", "Cy")}, "seats": 1, "cap": 0.5, "draw": 1}
    found = web.http.post("/api/find", json=asked).json()
    assert found["chances"]["Bo"] == {"Place": "1/3"} and sum(map(len, found["allocation"].values())) == 1
    for cap, status in ((0.5, "verified"), (0.6, "rejected")):
        audited = web.http.post("/api/audit", json=asked | {"cap": cap, "certificate": found["certificate"]}).json()
        assert audited["files"][0]["status"] == status
