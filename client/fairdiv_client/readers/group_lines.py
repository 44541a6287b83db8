"""Columns that put agents into groups: teams, team mates and tiers of priority."""

import re
from fractions import Fraction

from fairdiv_checker.names import Name, key, quoted

from ..model.attributes import parts_of
from ..model.names import suggestion
from .numbers import is_blank, number_in
from .options import Reading
from .remarks import remedy
from .tables import TermLine

_ALONE = ("no", "none", "nobody", "alone", "0")
_MERIT = re.compile(r"\b(marks?|scores?|points?|gpa|average|percent(age)?|results?|credits|ects|seniority)\b")
_PLACE = re.compile(r"\b(priority|rank(ing)?|tier|order|position|place)\b")


def _filled(line: TermLine) -> list[tuple[int, Name, str]]:
    return [
        (place, *pair) for place, pair in enumerate(zip(line.names, line.cells, strict=True)) if not is_blank(pair[1])
    ]


def _teams(line: TermLine, _reading: Reading) -> list[list[Name]]:
    teams: dict[str, list[Name]] = {}
    for _, name, cell in _filled(line):
        teams.setdefault(key(cell), []).append(name)
    return [team for label, team in teams.items() if len(team) > 1 and label not in _ALONE]


def _mates(line: TermLine, reading: Reading) -> list[list[Name]]:
    """Nobody is bound to somebody whom they did not name."""
    known, wishes = {key(name): name for name in line.names}, dict[tuple[Name, Name], None]()
    for place, name, cell in _filled(line):
        for mate in [cell] if key(cell) in known else [] if key(cell) in _ALONE else parts_of(cell):
            if key(mate) not in known:
                hint = suggestion(mate, line.names) or "; mend the cell"
                text = f"the team mate {quoted(mate)} is not among the agents{hint}"
                raise reading.error_at("names", line.place(place), text)
            wishes[name, known[key(mate)]] = None
    for one, other in (pair for pair in wishes if pair[::-1] not in wishes):
        text = "not kept together, unless the term teams says so, since only one names the other"
        reading.warn(text, f"{quoted(one)} with {quoted(other)}")
    return [list(pair) for pair in wishes if pair[::-1] in wishes and key(pair[0]) < key(pair[1])]


def friends(line: TermLine) -> dict[Name, str]:
    """A friend may be somebody who is not in this file, so the names are looked up with the other terms."""
    known = set(map(key, line.names))
    return {name: str(cell) for _, name, cell in _filled(line) if key(cell) in known or key(cell) not in _ALONE}


def _first_by(line: TermLine, reading: Reading) -> str:
    """Whether the highest number goes first or the lowest."""
    if line.role != "priority":
        return line.role.removeprefix("priority-")
    first, other = ("highest", "lowest") if _MERIT.search(key(line.heading)) else ("lowest", "highest")
    remark = reading.note if _MERIT.search(key(line.heading)) or _PLACE.search(key(line.heading)) else reading.warn
    turning = remedy("turns that round", role={line.heading: f"priority-{other}"})
    remark(f"the {first} {quoted(line.heading)} goes first", "", turning)
    return first


def priorities(line: TermLine, reading: Reading) -> tuple[dict[str, str], dict[Name, Fraction | int]]:
    """The term, and the number that it goes by for each agent who has one."""
    numbers = {}
    for place, name, cell in _filled(line):
        try:
            numbers[name] = number_in(cell, reading.decimal) or 0
        except ValueError:
            example = f"priorities = [{{ {quoted(line.heading)} = {quoted(cell)} }}]"
            text = f"a priority is a number; for words, make it an attribute and write {example}"
            raise reading.error_at("values", line.place(place), text) from None
    return {"by": line.heading, "first": _first_by(line, reading)}, numbers


GROUPINGS = {"team": _teams, "team-mate": _mates}
