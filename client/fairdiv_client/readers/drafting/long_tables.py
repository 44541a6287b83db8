"""Tables with a row for each agent and object, as conference systems export them; and one person's own sheet."""

import re
from collections.abc import Sequence
from functools import cache

from fairdiv_checker.names import key, quoted

from ..grids import first_text
from ..numbers import EMPTY
from ..remarks import remedy
from ..scoring import BARS
from .framing import leave_out
from .headings import NAME_WORDS, VALUE_WORDS, means, side_of
from .people import draft_identity, naming_of, on_list
from .scales import draft_hotcrp
from .sketches import Sketch
from .term_headings import TOTAL, term_roles

_AGENTS = {"tail", "profile", "signature", "username", *NAME_WORDS}
_OBJECTS = {"head", "forum", "pid"}
_PLAINER_OBJECTS = ("note", "note id", "note_id", "title")
_FIRST_AMONG_VALUES = {"bid", "preference", "label", "rank", "choice", "cost", "value"}
_PARTIAL = {"bid", "preference", "affinity", "similarity"}  # people state these for a few objects only
_PROFILE = re.compile(r"~\S+\d|\S+@\S+")  # as OpenReview names people
_CONFLICT = re.compile(r"(has |is )?conflict(s|ed)?\??|coi")
_OWN = re.compile(r"\b(my|me|your?|worth|bid|offer)\b")
_WIDEST = 200  # columns; a wider table is a grid
Columns = tuple[list[int], list[int]]
"""Those of the agent, and those of the object."""


def _holds_values(sketch: Sketch, c: int) -> bool:
    return sketch.content(c) in ("numbers", "words") and sketch.kind(c) in (None, "attribute")


def _by_headings(sketch: Sketch) -> Columns:
    free, names = sketch.free, sketch.names
    agents = [
        c
        for c in free
        if side_of(names[c]) == "agent" or means(names[c], _AGENTS) or sketch.kind(c) in ("email", "first", "last")
    ]
    objects = [c for c in free if side_of(names[c]) == "object" or means(names[c], _OBJECTS)]
    objects = objects or [c for c in free if key(names[c]) in _PLAINER_OBJECTS and sketch.frame.width > 2]
    listed = on_list(
        sketch, [c for c in free if c not in agents and not means(names[c], VALUE_WORDS)], sketch.lists.objects
    )
    objects = sketch.stated("object") or listed or objects[:1]
    rest = [c for c in free if c not in objects]
    stated = sketch.naming or sketch.stated("agent") or on_list(sketch, rest, sketch.lists.agents)
    return stated or (agents if len(agents) < 2 else naming_of(sketch, agents) or agents[:1]), objects


def _are_pairs(sketch: Sketch, agent: Sequence[int], name: Sequence[int]) -> bool:
    """Names repeat down a long table, and pairs do not. Down a grid, each name stands once."""
    agents, objects = (list(map(cache(key), sketch.frame.joined(each))) for each in (agent, name))
    return len(set(zip(agents, objects, strict=True))) == len(agents) > max(len(set(agents)), len(set(objects)))


def _unheaded(sketch: Sketch) -> Columns | None:
    """The first two columns, if their content shows that they hold pairs."""
    width, body = sketch.frame.width, sketch.frame.body
    if sketch.free[:2] != [0, 1] or width < 3 or not _holds_values(sketch, 2) or sketch.kind(0) == "time":
        return None
    contents = sketch.content(0), sketch.content(1)
    if contents[1] == "text":
        fits = _are_pairs(sketch, [0], [1]) or (width == 3 and not sketch.has_header and contents[0] == "text")
        fits = fits or (width == 3 and len(sketch.given(0)) < len(body))
    elif contents[0] == "text":
        fits = (
            len(sketch.given(0)) < len(body) - 1
            and _are_pairs(sketch, [0], [1])
            and all(map(str.isdigit, sketch.given(1)))
        )
    else:
        is_whole = len(sketch.given(0)) * len(sketch.given(1)) == len(body) >= 4
        fits = sketch.has_header and width == 3 and is_whole and _are_pairs(sketch, [0], [1])
    if not fits:
        return None
    for c in (0, 1):
        is_agent = side_of(sketch.names[c]) == "agent" or side_of(sketch.names[1 - c]) == "object"
        if is_agent or all(map(_PROFILE.fullmatch, sketch.given(c))) or sketch.share_in(c, sketch.lists.agents) >= 0.5:
            return [c], [1 - c]
        if sketch.share_in(c, sketch.lists.objects) >= 0.5:
            return [1 - c], [c]
    if not sketch.reading.agents_in:
        sketch.reading.warn(
            f"read as rows of agent, object and value, so that {quoted(body[0][1][0])} is an agent",
            "",
            remedy("confirms it", role={sketch.frame.label(0): "agent", sketch.frame.label(1): "object"}),
            remedy(
                "reads them the other way round", role={sketch.frame.label(0): "object", sketch.frame.label(1): "agent"}
            ),
        )
    return [0], [1]


def _own_sheet(sketch: Sketch) -> Columns | None:
    objects = (
        sketch.stated("object") or on_list(sketch, sketch.free, sketch.lists.objects) or naming_of(sketch, sketch.free)
    )
    if not objects or (len(sketch.frame.body) == 1 and sum(_holds_values(sketch, c) for c in sketch.free) > 1):
        return None
    return [], objects


def pair_columns(sketch: Sketch) -> Columns | None:
    """None unless it is a long table."""
    if sketch.reading.agent:
        return _own_sheet(sketch)
    if sketch.frame.width > _WIDEST and not (sketch.reading.layout or sketch.stated("object")):
        return None
    agent, name = _by_headings(sketch)
    if agent and name:
        rest = [c for c in sketch.free if c not in (*agent, *name)]
        is_stated = (
            sketch.reading.layout == "long"
            or sketch.reading.listed
            or (sketch.stated("object") and sketch.content(name[0]) == "text")
        )
        has_value = sketch.stated("value") or any(means(sketch.names[c], VALUE_WORDS) for c in rest)
        # A grid can have such headings too; but there each object has one row, and the other columns are values.
        is_wide = any(
            sketch.content(c) == "numbers" and not sketch.kind(c) and not means(sketch.names[c], VALUE_WORDS)
            for c in rest
        )
        repeats = len(set(sketch.frame.joined(name))) < len(sketch.frame.body)
        if (
            is_stated
            or _are_pairs(sketch, agent, name)
            or (has_value and (repeats or not is_wide or sketch.stated("value")))
        ):
            return agent, name
        if (
            not any(sketch.content(c) != "text" or sketch.given(c).keys() & sketch.given(name[0]).keys() for c in rest)
            and rest
        ):
            return agent, name
    return _unheaded(sketch) or (([0], [1]) if sketch.reading.layout == "long" and sketch.free[:2] == [0, 1] else None)


def _value_column(sketch: Sketch) -> int | None:
    reading, names = sketch.reading, sketch.names
    if (stated := sketch.stated("value")) or reading.listed:
        return stated[0] if stated else None
    said = [c for c in sketch.free if means(names[c], VALUE_WORDS)]
    said.sort(key=lambda c: (not sketch.given(c), not means(names[c], _FIRST_AMONG_VALUES)))
    valued = [c for c in sketch.free if _holds_values(sketch, c) and not any(term_roles(names[c]))]
    if reading.agent and len(valued) > 1:
        said = [c for c in valued if _OWN.search(key(names[c])) or key(reading.agent) in key(names[c])]
        said = said if len(said) == 1 else []
    if said or len(valued) == 1:
        return (said or valued)[0]
    if valued:
        raise reading.error(
            "layout",
            f"each row holds an agent and an object, but any of the columns"
            f" {', '.join(map(sketch.frame.title, valued))} could hold the value",
            "",
            *(sketch.remedy(c, "value") for c in valued[:3]),
            remedy("says which way it runs", numbers=None),
        )
    if any(_CONFLICT.fullmatch(key(names[c])) for c in sketch.free):
        reading.listed = "0"
        return None
    spare = [c for c in sketch.free if sketch.given(c)]
    raise reading.error(
        "layout",
        "each row holds an agent and an object, but no value",
        "",
        remedy("takes them for conflicts", listed="forbidden"),
        remedy("for wishes", listed="1"),
        *(sketch.remedy(c, "value") for c in spare[:1]),
    )


def _draft_spare(sketch: Sketch, c: int) -> None:
    reading, marks = sketch.reading, [cell for cell in sketch.given(c) if key(cell) in BARS]
    if _CONFLICT.fullmatch(key(sketch.names[c])) or (marks and len(marks) == len(sketch.given(c))):
        reading.note(f"the pairs marked in the column {sketch.frame.title(c)} are forbidden")
        sketch.give([c], "conflict")
        return
    if marks and reading.listed != "forbidden":
        reading.warn(
            f"the column {sketch.frame.title(c)} speaks of conflicts, but is left out",
            "",
            sketch.remedy(c, "conflict", "forbids every pair with a mark there"),
        )
    elif set(term_roles(sketch.names[c])) - {None, "ignore"}:
        reading.warn(
            f"the column {sketch.frame.title(c)} looks like a term, which belongs in a list, and is left out",
            "",
            sketch.remedy(c, "ignore", "confirms it"),
        )
    sketch.give([c], "ignore")


def draft_long(sketch: Sketch, agent: list[int], name: list[int]) -> None:
    reading, frame = sketch.reading, sketch.frame
    reading.layout, sketch.naming = "long", agent
    sketch.give(name, "object")
    draft_identity(sketch, [c for c in sketch.free if side_of(sketch.names[c]) == "agent" or sketch.kind(c) == "email"])
    value = _value_column(sketch)
    sketch.give([] if value is None else [value], "value")
    for c in sketch.free:
        _draft_spare(sketch, c)
    for row in frame.body:
        pair = [row[1][c] for c in (*agent[:1], name[0])]
        if (reading.agent or set(pair) & set(EMPTY)) and TOTAL.fullmatch(key(first_text(pair))):
            leave_out(row, frame.grid.rows, reading)
    heading = "" if value is None else sketch.names[value]
    if (
        value is not None
        and key(heading) == "preference"
        and key(sketch.names[name[0]]) in ("paper", "pid", "submission")
    ):
        draft_hotcrp(frame.columns[value], reading)
    elif value is not None and "-100" in frame.columns[value] and not reading.words and means(heading, _PARTIAL):
        reading.warn("-100 is read as a number", "", remedy("takes it for a conflict", words={"-100": "forbidden"}))
    is_partial = value is None or means(heading, _PARTIAL) or bool(sketch.stated("conflict"))
    is_partial = is_partial or (bool(agent) and all(cell.startswith("~") for cell in sketch.given(agent[0])))
    if is_partial and not (reading.unlisted or reading.empty) and (value is None or sketch.content(value) != "words"):
        reading.unlisted = "0"
