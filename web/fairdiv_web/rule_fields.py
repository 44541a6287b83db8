"""The fields of the form of rules: their names for people, and what can be wrong with each."""

import re
from collections.abc import Mapping
from datetime import date
from fractions import Fraction

from fairdiv_checker.labels import LONGEST_NOUN, LONGEST_TITLE
from fairdiv_checker.names import quoted
from fairdiv_client.errors import InputError
from fairdiv_client.model.amounts import amount_of_money, number
from fairdiv_client.model.property_table import DEFERRED, RANK_MAXIMAL

from .rounds import JobInputs, Round

MOST_CHOICES, MOST_FRIENDS = 20, 5
SHARE = "share-"
"""With the ID of a person, the field of her share."""
LABELS = {
    "title": "Title",
    "organiser": "Who runs the round",
    "closes": "People should answer by",
    "size_min": "Gets at least",
    "size_max": "Gets at most",
    "seats_min": "Takes at least",
    "seats_max": "Takes at most",
    "or_none": "One that would fall below its minimum does not run",
    "choices": "How many choices does each make?",
    "fewer_choices": "Allow fewer choices",
    "friends": "How many friends may each name?",
    "friend_cost": "A missed wish for a friend costs",
    "currency": "Currency",
    "rent": "The rent for the whole flat",
    "cash": "Cash to divide as well",
    "objective": "What counts as best?",
    "even": "Fill the groups evenly, where that costs nobody anything",
    "even_by": "Even out the loads, where that costs nobody anything",
    "ranked_by": "Supervisors rank their applicants",
    "marks": "Or a column of marks ranks everybody",
    "unstable": "Take the best result even if it is not stable",
    "no_lottery": "Where places are scarce and there are quotas, take the best result and hold no lottery",
    "cap": "The greatest chance of any one pair",
    "unanswered": "Where an answer is missing",
    "periods": "Periods",
    "periods_column": "Or the column that lists the periods",
    "agent": "A person is called",
    "object": "A thing is called",
    "more": "Further rules",
}
FORM_ONLY = ("organiser", "closes", "choices", "fewer_choices")
"""They shape the participants' form, and no result."""
NAMING_COLUMNS = {"people": ("marks", "even_by"), "things": ("periods_column", "ranked_by", "even_by")}
"""The fields that can hold a heading of each list."""
OBJECTIVES = {
    "utilitarian": ("The best total", "As much as can be for everybody together, even if a few do badly."),
    "leximin": ("The best for the worst off", "First helps whoever does worst, then the next worst, and so on."),
    "nash": ("The best balance", "Between the two: a gain counts for more to somebody who has little."),
    RANK_MAXIMAL: ("The most first choices", "Then the most second choices, and so on, even if a few do badly."),
    DEFERRED: (
        "Deferred acceptance",
        "A draw breaks the ties, and each then gets the best place that a stable result can give."
        " Nobody gains by another order of their choices."
        " It has one outcome, so it neither evens the groups nor keeps a plan.",
    ),
}
_COUNTS = ("size_min", "size_max", "seats_min", "seats_max", "choices", "friends")


def label_of(name: str, inputs: JobInputs) -> str:
    if name.startswith(SHARE):
        return f"Share of {inputs.tables['people'].by_id[int(name.removeprefix(SHARE))].name}"
    return LABELS[name]


def count_in(text: str) -> int | None:
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else None


def money_in(text: str) -> Fraction | None:
    try:
        return amount_of_money(text, "", has_currency=True)[0] if "%" not in text else None
    except InputError:
        return None


def positive_in(text: str) -> Fraction | None:
    try:
        return each if (each := number(text, "")) > 0 else None
    except InputError:
        return None


def closing_day(round: Round) -> date | None:
    try:
        return date.fromisoformat(round.rules.get("closes", ""))
    except ValueError:
        return None


def objectives_for(round: Round) -> list[str]:
    """A product of values means nothing for chores."""
    suits = {"nash": round.kind.asks != "costs", RANK_MAXIMAL: round.kind.asks == "ranks"}
    suits[DEFERRED] = "merits" in round.kind.offers
    return [name for name in OBJECTIVES if suits.get(name, True)]


def objective_of(round: Round) -> str:
    return round.rules.get("objective") or round.kind.rules["objective"]


def friends_asked(round: Round) -> int:
    """How many each may name on her form."""
    return min(count_in(round.rules.get("friends", "")) or 0, MOST_FRIENDS)


def has_merits(round: Round) -> bool:
    return "ranked_by" in round.rules or "marks" in round.rules


def is_deferred(round: Round) -> bool:
    return round.rules.get("objective") == DEFERRED


def is_lottery(round: Round, defaults: Mapping[str, int]) -> bool:
    return "chances" in round.kind.offers or "cap" in round.rules or "lottery" in defaults


def must_be_stable(round: Round) -> bool:
    return is_deferred(round) or (has_merits(round) and "unstable" not in round.rules)


def shares_in(rules: Mapping[str, str], people: Mapping[int, str]) -> dict[int, str]:
    """Of those of these people who have one."""
    return {each: rules[f"{SHARE}{each}"] for each in people if f"{SHARE}{each}" in rules}


def _count_faults(rules: Mapping[str, str]) -> dict[str, str]:
    counts = {name: count_in(rules[name]) for name in _COUNTS if name in rules}
    faults = {
        name: f"{quoted(rules[name])} is not a whole number, such as 3." for name in counts if counts[name] is None
    }
    for side in ("size", "seats"):
        low, high = counts.get(f"{side}_min"), counts.get(f"{side}_max")
        if low is not None and high is not None and low > high:
            faults[f"{side}_max"] = f"At most {high} is less than at least {low}."
    choices = counts.get("choices")
    if choices is not None and not 1 <= choices <= MOST_CHOICES:
        faults["choices"] = f"Enter a number from 1 to {MOST_CHOICES}."
    if (counts.get("friends") or 0) > MOST_FRIENDS:
        faults["friends"] = f"Enter a number up to {MOST_FRIENDS}."
    return faults


def _share_faults(rules: Mapping[str, str], people: Mapping[int, str]) -> dict[str, str]:
    typed, faults, shares = shares_in(rules, people), {}, []
    for each in people if typed else {}:
        try:
            shares.append(number(typed.get(each, ""), ""))
        except InputError:
            shares.append(Fraction(0))
        if shares[-1] <= 0:
            faults[f"{SHARE}{each}"] = "Enter a share above 0, such as 25%, 1/4 or 2. Or leave all the shares empty."
    percentages = [text.endswith("%") for text in typed.values()]
    if not faults and any(percentages) and sum(shares) != 1:
        faults["shares"] = f"The shares add up to {float(100 * sum(shares)):.6g}%, and must add up to 100%."
    return faults


def faults_in(round: Round, people: Mapping[int, str]) -> dict[str, str]:
    """By field. `people` are the names on the list, by ID."""
    rules = round.rules
    faults = _count_faults(rules) | _share_faults(rules, people)
    if "rent" in round.kind.offers and (money_in(rules.get("rent", "")) or 0) <= 0:
        faults["rent"] = "Enter the rent for the whole flat, such as 2400."
    cash = money_in(rules.get("cash", "0"))
    if cash is None or cash < 0:
        faults["cash"] = f"{quoted(rules['cash'])} is not an amount of 0 or more, such as 5000."
    if rules.get("periods") and rules.get("periods_column"):
        faults["periods"] = "Name the periods here, or pick their column below, but not both."
    if "cap" in rules and (positive_in(rules["cap"]) or 2) > 1:
        faults["cap"] = "Enter a chance above 0, such as 50% or 1/2."
    if "friend_cost" in rules and not positive_in(rules["friend_cost"]):
        faults["friend_cost"] = "Enter a number above 0, such as 2."
    if rules.get("ranked_by") and rules.get("marks"):
        faults["marks"] = "Let the supervisors rank, or pick a column of marks, but not both."
    if "closes" in rules and closing_day(round) is None:
        faults["closes"] = "Enter a date, such as 2031-03-24."
    for name, longest in (("agent", LONGEST_NOUN), ("object", LONGEST_NOUN), ("organiser", LONGEST_TITLE)):
        if len(rules.get(name, "")) > longest or not rules.get(name, "").isprintable():
            faults[name] = f"This must be a short line, of at most {longest} characters."
    return faults
