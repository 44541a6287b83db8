"""The rules are read back as they are now, with what was worked out for the empty fields."""

import re
from collections import Counter

import pytest

from tests.web.hosting import choices, small_round, words

TWELVE = "\n".join(f"P{number}" for number in range(12))


@pytest.mark.parametrize(
    ("typed", "field", "told"),
    [
        ({"size_max": "two"}, "size_max", '"two" is not a whole number'),
        ({"seats_min": "5", "seats_max": "3"}, "seats_max", "At most 3 is less than at least 5"),
        ({"more": "sizes = = 1"}, "more", "not valid TOML"),
        ({"more": "teams = [['Ada', 'Bob']]"}, "more", 'did you mean "Bo"'),
        ({"agent": "x" * 50}, "agent", "must be a short line"),
        ({"periods": "Mon, mon"}, "periods", "is named twice"),
        ({"closes": "soon"}, "closes", "Enter a date"),
    ],
)
def test_a_fault_stands_beside_its_field_and_the_rules_are_kept_as_typed(web, typed, field, told):
    organiser = small_round(web.http)
    page = organiser.rules(**typed)
    beside = re.search(rf'id="{field}-hint" class="error"[^>]*>(.*?)<', page.text)[1]
    assert told in beside.replace("&#34;", '"') and not re.search(r"\.toml|\.txt|--[a-z]", words(page))
    assert organiser.export()["rules"].items() >= typed.items()


def test_a_fault_of_a_particular_rule_stands_beside_it(web):
    organiser = small_round(web.http, "Name; Year\nAda; 7\nBo;", "Topic; Years\nKites; 7\nClay; 8")
    assert "Pick at least two students" in words(organiser.rule("team", ["Ada"], status=400))
    organiser.rule("team", ["Ada", "Bo"])
    page = organiser.rule("eligible", own="Year", theirs="Years")
    assert re.search(r'particular-1-hint" class="error"[^>]*>The student &#34;Bo&#34; has no', page.text)


def test_the_rules_page_is_current_while_answers_come_in(web):
    organiser = small_round(web.http, things="Tides", kind="papers", seats_min="2", seats_max="2")
    assert "may not get" not in words(organiser.get("/rules"))
    organiser.answer("Ada", Tides="conflict")
    assert "Ada may not get Tides" in words(organiser.get("/rules"))
    assert "cannot all be met" in words(organiser.get("/runs"))


def test_the_group_size_follows_cancellations_and_periods_and_says_so(web):
    organiser = small_round(web.http, TWELVE, "Topic; Slots\nA; Mon\nB; Mon\nC; Mon, Tue\nD; Mon, Tue")
    assert "Each topic takes at most 4 students" in words(organiser.get("/rules"))
    assert "“Takes at most” is left empty in the rules, so it has gone from 4 to 5" in words(
        organiser.rule("cancelled", things=["A"])
    )
    told = words(organiser.rules(periods_column="Slots"))
    assert "Each topic takes at most 7 students" in told and "has gone from" not in told


def test_a_default_that_cannot_be_met_is_loosened_and_says_so(web):
    people = "Name; Year\n" + "\n".join(f"P{number}; {7 + (number > 8)}" for number in range(12))
    organiser = small_round(web.http, people, "Topic; Years\nA; 7\nB; 8\nC; 8")
    told = words(organiser.rule("eligible", own="Year", theirs="Years"))
    assert "at most 9 students. A more even rule cannot be met" in told
    assert "open to your Year" in (form := organiser.page_of("P0")) and "Choose… A Save" in form


@pytest.mark.parametrize(("seats", "placed"), [("2", 3), ("1", 2)])
def test_at_most_one_leaves_nobody_with_nothing_beside_a_free_place(web, seats, placed):
    organiser = small_round(web.http, "Ada\nBo\nCy", size_max="1", seats_max=seats)
    for name in ("Ada", "Bo", "Cy"):
        organiser.answer(name, "Kites")
    assert sum(map(bool, organiser.publish().gets.values())) == placed


def test_an_even_load_is_even(web):
    organiser = small_round(
        web.http, "Ada\nBo\nCy\nDee\nEli", "\n".join(f"p{k}" for k in range(7)), "papers", seats_min="2", seats_max="2"
    )
    for name in ("Ada", "Bo"):
        organiser.answer(name, **{f"p{k}": "yes" for k in range(7)})
    assert "You get from 2 to 3 papers" in organiser.page_of("Cy")
    assert Counter(map(len, organiser.publish().gets.values())) == {3: 4, 2: 1}


def test_a_ranking_needs_all_its_choices_unless_fewer_are_allowed(web):
    organiser = small_round(web.http, things="Kites\nClay\nBees", choices="2", fewer_choices="")
    link = organiser.links()["Ada"]
    assert "Please make 2 choices" in words(web.http.post(link, data=choices(web.http.get(link), "Kites")))
    organiser.rules(fewer_choices="on")
    assert "Your answer is saved" in words(organiser.answer("Ada", "Kites"))


def test_a_form_has_the_rules_that_touch_her(web):
    estate = small_round(
        web.http, things="Item; Copies\nTable; 1\nChair; 1\nSpoon; 6", kind="estate", currency="£", cash="900"
    )
    ids = estate.ids("people")
    shares = {f"share-{ids['Ada']}": "75%", f"share-{ids['Bo']}": "20%"}
    assert "add up to 95%" in words(estate.rules(**shares))
    estate.rules(organiser="The executor", closes="2031-03-24", **{f"share-{ids['Bo']}": "25%"})
    estate.rule("lot", things=["Table", "Chair"])
    form = estate.page_of("Bo")
    for told in (
        "from The executor",
        "by Monday 24 March 2031",
        "Your share is 25%",
        "£900 in cash",
        "one lot with Chair",
        "There are 6",
    ):
        assert told in form
    assert "The rent for the whole flat is €1,200" in small_round(
        web.http, kind="rent", currency="€", rent="1200"
    ).page_of("Ada")
    assert "It comes 4 times" in small_round(web.http, things="Chore; Copies\nBins; 4", kind="chores").page_of("Ada")
    form = small_round(web.http, things="Topic; Slots\nA; Mon\nB; Mon, Tue\nC; Tue", periods_column="Slots").page_of(
        "Ada"
    )
    assert "The periods are Mon and Tue" in form and "A Only in Mon" in form
