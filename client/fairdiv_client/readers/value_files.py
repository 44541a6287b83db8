"""Values, or a list, in a file of any kind: a reading is drafted for it, and then carried out."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import key, quoted

from ..model.json_text import parse_json
from ..model.names import suggestion
from .archives import unpacked
from .delimited import delimiters, text_grid
from .drafting.headings import AGENT_NOUNS, OBJECT_NOUNS, label_kind, noun
from .drafting.layouts import draft_layout, draft_list
from .drafting.meaning import Clues, draft_meaning
from .drafting.turning import draft_choices_down
from .exports import state_constraints
from .frames import Frame
from .grids import Grid, require_sound, turned
from .identifiers import identifiers_in, identifiers_of_values
from .json_values import json_table
from .lists import Lists, Roster, roster_in
from .numbers import score_text
from .options import Reading
from .preflib import is_preflib, preflib_scores
from .remarks import remedy
from .scoring import Scores, score
from .tables import Table
from .tabulating import remark_on_rows, tabulate
from .text import is_json, text_in
from .workbooks.sheets import is_workbook, one_sheet, sheets_in

T = TypeVar("T")


def _scores(table: Table, clues: Clues, lists: Lists, reading: Reading, lines: bool) -> Scores:
    if reading.guess:
        draft_meaning(table, clues, lists, reading, lines)
    scores = score(table, reading)
    has_gaps = any(len(line.places) < len(scores.objects) for line in scores.lines)
    if has_gaps and scores.unlisted is not None and not reading.is_constraints:
        worth = score_text(scores.unlisted)
        text = f"what an agent does not list {'is' if worth.isalpha() else 'scores'} {worth}"
        reading.note(text, "", remedy("sets that", unlisted=None))
    return scores


def _require_no_secret_names(frame: Frame, reading: Reading) -> None:
    for c in (c for c in frame.naming() if label_kind(frame.headings[c]) == "secret"):
        text = f"the column {frame.title(c)} would put passwords into the results, as names"
        raise reading.error("names", text, "", remedy("chooses another column", name=None))


def _from_grid(grid: Grid, lists: Lists, reading: Reading) -> Scores:
    require_sound(grid, reading)
    if not grid.rows:
        raise reading.error("layout", "there are no agents: the file is empty")
    if reading.guess:
        draft_choices_down(grid, reading)
    if reading.agents_in == "columns" and reading.layout == "choices":
        reading.note("each column is one person's choices, so a row in a message is a column of the file")
        grid = turned(grid)
    clues = draft_layout(grid, lists, reading) if reading.guess else Clues()
    frame = Frame(grid, reading)
    _require_no_secret_names(frame, reading)
    state_constraints(frame, reading)
    table = tabulate(frame, lists.objects)
    reading.columns = frame.account("value")
    scores = _scores(table, clues, lists, reading, lines=reading.layout != "choices")
    reading.columns = frame.account("value")
    headings = " ".join([*(frame.headings[c] for c in frame.naming()), *frame.headings[:20]])
    if reading.layout in (None, "grid"):
        headings = " ".join([*(frame.headings[c] for c in frame.naming()), *list(reading.rename)[:1]])
    # Beside the names, a column of teams or partners says who goes with whom, and not what the rows are.
    naming = " ".join(frame.headings[c] for c in frame.naming())
    agent = noun(naming, AGENT_NOUNS, noun(headings, AGENT_NOUNS - {"team", "partner", "member"}, "agent"))
    nouns = {"agent": agent, "object": noun(headings, OBJECT_NOUNS, "object")}
    style = replace(scores.style, **nouns)  # type: ignore[arg-type]
    return replace(scores, style=style, identifiers=partial(identifiers_of_values, frame))


def _in_text(text: str, attempt: Callable[[Grid, Reading], T], otherwise: str, reading: Reading) -> T:
    if reading.guess and not reading.delimiter:
        reading.delimiter = [*delimiters(text, reading), otherwise][0]
    return attempt(text_grid(text, reading.delimiter or ",", reading), reading)


def require_roles_met(reading: Reading, names: list[object], spared: set[str]) -> None:
    """`spared` are the labels that a list has used."""
    for label in (label for label in reading.role if key(label) not in reading.used | spared):
        known = [*(column.heading for column in reading.columns), *names]
        raise reading.error("option", f"--role: no row or column is called {quoted(label)}{suggestion(label, known)}")


def scores_in(data: bytes, suffix: str, lists: Lists, reading: Reading) -> Scores:
    """Afterwards `reading` has nothing left to guess."""

    def from_sheet(grid: Grid, trial: Reading) -> Scores:
        scores = _from_grid(grid, lists, trial)
        if not scores.objects and len(sheets) > 1:
            raise trial.error("layout", "there are no values")
        return scores

    data, suffix = unpacked(data, suffix, reading)
    if is_workbook(data):
        return replace(one_sheet(sheets := sheets_in(data, reading), from_sheet, reading, "values"), reading=reading)
    if is_preflib(text := text_in(data, reading), suffix):
        return preflib_scores(text, suffix, reading)
    if not is_json(text, suffix):
        return _in_text(text, lambda grid, _: _from_grid(grid, lists, reading), "space", reading)
    table, terms = json_table(parse_json(text, reading.source, Plain), reading)
    if isinstance(table, Grid):
        return _from_grid(table, lists, reading)
    scores = _scores(table, Clues(), lists, reading, lines=terms is None and reading.layout != "choices")
    return replace(scores, terms={**scores.terms, **(terms or {})})


def list_in(data: bytes, kind: str, reading: Reading, encoding: str | None) -> Roster:
    """`encoding` is the one that was named for the values."""

    def from_grid(grid: Grid, trial: Reading) -> Roster:
        require_sound(grid, trial)
        if trial.guess:
            draft_list(grid, kind, trial)
        if not grid.rows or not (frame := Frame(grid, trial)).body:
            raise trial.error("layout", f"the list of {kind}s is empty")
        remark_on_rows(frame, trial)
        _require_no_secret_names(frame, trial)
        roster = roster_in(frame, kind)
        trial.columns = frame.account("attribute")
        return replace(roster, reading=reading, identifiers=partial(identifiers_in, frame, kind, roster.names))

    data, _ = unpacked(data, "", reading)
    if is_workbook(data):
        return one_sheet(sheets_in(data, reading), from_grid, reading, "list")
    return _in_text(text_in(data, reading, encoding), from_grid, ",", reading)


def cells_in(data: bytes, suffix: str, reading: Reading) -> Grid | None:
    """The file as a table, before anything is taken from it. None if it is no table."""
    data, suffix = unpacked(data, suffix, reading)
    if is_workbook(data):
        return sheets_in(data, reading)[0][0]
    if is_preflib(text := text_in(data, reading), suffix) or is_json(text, suffix):
        return None
    return _in_text(text, lambda grid, _: grid, ",", reading)
