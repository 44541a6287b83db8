"""Files that a known program wrote. They mean what that program means, unless the reading states otherwise.

The sources are Moodle's mod_ratingallocate (its ratings table and its solver), mod_choice (report.php), and the
command line of openreview-matcher.
"""

import os
import re

from fairdiv_checker.names import key

from .frames import Frame
from .options import Reading
from .remarks import remedy

_PROFILE = re.compile(r"~\S+\d")
_CONSTRAINTS = {"-1", "0", "1"}


def _fair_allocation_columns(headings: list[str]) -> dict[int, list[int]]:
    """Moodle's Fair Allocation has two more columns for each choice, "… - Text" and "… - Allocation", or the like."""
    plain = [" ".join(re.split(r"[\s_-]+", key(heading))) for heading in headings]
    places, found = {name: c for c, name in enumerate(plain)}, dict[int, dict[str, int]]()
    for c, heading in enumerate(plain):
        name, _, suffix = heading.rpartition(" ")
        if name and name in places and ("- " in headings[c] or suffix in ("text", "allocation")):
            found.setdefault(places[name], {})[suffix] = c
    suffixes = {frozenset(own) for own in found.values()}
    is_export = len(suffixes) == 1 and len(*suffixes) == 2 and any(each.startswith("text") for each in min(suffixes))
    return {c: list(own.values()) for c, own in found.items()} if is_export else {}


def _fair_allocation(frame: Frame, columns: dict[int, list[int]], reading: Reading) -> None:
    """Its solver takes the greatest sum of the ratings, also where they stand for ranks, and no rating of 0."""
    beside = [c for own in columns.values() for c in own]
    for c in beside:
        reading.role.setdefault(frame.label(c), "ignore")
    # Under the headings, a row with no name lists the groups that each choice is open to.
    for number, cells in frame.body[:1]:
        has_name = any(cell for c, cell in enumerate(cells) if c not in (*columns, *beside))
        if not has_name and reading.role.setdefault(f"row {number}", "ignore") == "ignore":
            reading.warn("some choices are open only to certain groups, which is not read; state that as a term")
    reading.layout, reading.agents_in = reading.layout or "grid", reading.agents_in or "rows"
    reading.numbers, reading.unlisted = reading.numbers or "values", reading.unlisted or "0"
    if reading.words.setdefault("0", "forbidden") == "forbidden":
        reading.note("as in Moodle's Fair Allocation, a higher rating is better, and one of 0 is never assigned")


def _choice_activity(frame: Frame, reading: Reading) -> None:
    """Where several answers are allowed, each has a row of its own."""
    people = [tuple(cells[:-1]) for _, cells in frame.body]
    if len(set(people)) < len(people) and not reading.repeated:
        reading.repeated, reading.numbers = "all", reading.numbers or "ticks"
        reading.note("as in Moodle's Choice, a person has a row for each tick")


def state_headed_export(frame: Frame, reading: Reading) -> None:
    """Before the layout is drafted."""
    if columns := _fair_allocation_columns(frame.headings):
        _fair_allocation(frame, columns, reading)
    elif frame.width > 3 and list(map(key, frame.headings[-2:])) == ["group", "choice"]:
        _choice_activity(frame, reading)


def state_constraints(frame: Frame, reading: Reading) -> None:
    """OpenReview's constraints look like its scores, but for their numbers and the file's name."""
    values = [c for c, role in frame.roles().items() if role == "value"]
    if reading.layout != "long" or reading.numbers or reading.words or frame.width != 3 or len(values) != 1:
        return
    cells = set(map(key, frame.columns[values[0]]))
    title = key(f"{os.path.basename(reading.source)} {frame.headings[values[0]]}")
    has_profiles = all(map(_PROFILE.fullmatch, frame.joined(frame.naming())))
    is_named = "conflict" in title or "constraint" in title
    if not cells <= _CONSTRAINTS or not (is_named or (has_profiles and "-1" in cells)):
        return
    as_values = remedy("reads the numbers as scores", numbers="values")
    if "1" in cells and "-1" not in cells and "constraint" not in title:
        raise reading.error(
            "values",
            "a 1 could mark a conflict or, as in OpenReview, a forced pair",
            "",
            remedy("forbids those pairs", words={"1": "forbidden"}, numbers="values"),
            remedy("forces them", numbers="constraints"),
            as_values,
        )
    reading.numbers = "constraints"
    remark = reading.note if is_named else reading.warn
    confirming = [] if is_named else [remedy("confirms it", numbers="constraints")]
    remark("as in OpenReview's constraints, -1 is a conflict and 1 a forced pair", "", *confirming, as_values)
