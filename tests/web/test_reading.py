"""The web app reads as the command line does, and speaks of its own fields."""

import re

from tests.web.hosting import Organiser, small_round, words


def test_a_remedy_names_a_field_of_the_page_and_that_field_works(web):
    organiser = Organiser(web.http)
    page = organiser.post("/answers", files={"file": ("a.csv", b"Name,Choice 1\nAna,Bees\nAna,Maps\n")})
    assert "setting “Of two answers” to “The last counts”" in words(page) and "--" not in words(page)
    number = re.search(r"/files/(\d+)", page.text)[1]
    assert "Maps (1st choice)" in words(organiser.post(f"/files/{number}", repeated="last"))


def test_an_heir_sees_her_amount_as_it_was_understood(web):
    page = small_round(web.http, things="Piano", kind="estate").answer("Ada", Piano="12.000")
    assert re.search(r"Your saved answer\s+Piano\s+12\s000", words(page))
