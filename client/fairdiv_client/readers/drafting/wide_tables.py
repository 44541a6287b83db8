"""Grids: names down the side and across the top."""

import re
from collections import Counter
from collections.abc import Sequence

from fairdiv_checker.names import key, quoted

from ..grids import extent, filled, first_text
from ..lists import Roster
from ..numbers import is_number
from ..remarks import remedy
from .framing import leave_out
from .headings import is_corner, side_of
from .lines import AGENTS_IN_ROWS
from .people import doubt_repeats, draft_identity, draft_time, naming_of, on_list, spare_role, term_remedies
from .sketches import Sketch
from .term_headings import TOTAL, term_roles

# A question, and the object that it asks about: as Google Forms, and as Qualtrics, write them.
_ASKED = (re.compile(r"(.*?) ?\[([^\[\]]+)\]", re.DOTALL), re.compile(r"(\S+ \S+ \S.*?) - (.+)", re.DOTALL))
_TALLY = re.compile(r"\d+(:\d+)*")  # as a poll counts its answers


def _draft_shifted_header(sketch: Sketch) -> None:
    """R writes no heading above the names."""
    frame = sketch.frame
    if sketch.has_header and not is_corner(frame.headings[0]) and extent(frame.headings) == frame.width - 1 > 0:
        is_short = frame.grid.widths.get(frame.header[0][0]) == frame.width - 1
        if is_short and sketch.content(0) == "text" and all(cells[-1] for _, cells in frame.body):
            sketch.reading.note("the header has no cell above the names")
            for c in range(1, frame.width):
                _rename(sketch, c, frame.headings[c - 1])
            sketch.names[0] = ""


def _rename(sketch: Sketch, c: int, name: str) -> None:
    if name != sketch.names[c] and (label := sketch.frame.label(c)) not in sketch.reading.rename:
        sketch.reading.rename[label] = sketch.names[c] = name


def _questions(sketch: Sketch) -> dict[int, tuple[str, str]]:
    """For each column of a form's grid, its question and its object."""
    frame, free = sketch.frame, sketch.free
    if len(frame.header) == 2:
        below = {c: frame.header[1][1][c] for c in free if frame.header[1][1][c] not in ("", frame.headings[c])}
        asked = {c: (frame.headings[c].removesuffix(name).strip(), name) for c, name in below.items()}
        most = Counter(question for question, _ in asked.values()).most_common(2)
        if len(most) == 1 or (most and most[1][1] == 1 < most[0][1]):
            return {c: each for c, each in asked.items() if each[0] == most[0][0]}
    for pattern in _ASKED:
        asked = {c: (found[1], found[2].strip()) for c in free if (found := pattern.fullmatch(sketch.names[c]))}
        counts = Counter(question for question, _ in asked.values())
        if asked := {c: each for c, each in asked.items() if counts[each[0]] > 1}:
            return asked
    return {}


def _draft_questions(sketch: Sketch) -> tuple[str, list[int]]:
    asked = _questions(sketch)
    questions = list(dict.fromkeys(question for question, _ in asked.values()))
    if len({key(name) for _, name in asked.values()}) == len(asked):
        for c, (_, name) in asked.items():
            _rename(sketch, c, name)
    for question in questions if len(questions) > 1 else ():
        hint = remedy("can leave one out", role=None)
        sketch.reading.warn("the columns of several questions are all read as objects", quoted(question), hint)
    return " ".join(questions), list(asked)


def _stated_naming(sketch: Sketch) -> list[int]:
    """A column with the role agent or object names the rows, unless it is itself one agent's or one object's values."""
    naming = []
    for c in (*sketch.stated("agent"), *sketch.stated("object")):
        if c == 0 or sketch.content(c) == "text" or sketch.kind(c) == "id":
            naming.append(c)
            sketch.reading.agents_in = sketch.reading.agents_in or ("rows" if sketch.roles[c] == "agent" else "columns")
        else:
            sketch.give([c], "value")
    return naming


def _draft_naming(sketch: Sketch) -> None:
    reading, (agents, objects) = sketch.reading, sketch.lists
    stated, free = _stated_naming(sketch), sketch.free
    if sketch.naming is None and not reading.agent:
        listed = on_list(sketch, free, agents) or on_list(sketch, free, objects)
        if (
            listed
            and sketch.content(listed[0]) == "numbers"
            and not (sketch.has_header and is_corner(sketch.names[listed[0]]))
        ):
            listed = []
        in_corner = [0] if free[:1] == [0] and sketch.has_header and _is_first_a_name(sketch) else []
        sketch.naming = stated or listed or naming_of(sketch, free) or in_corner
    if not sketch.naming:
        if not reading.agent:
            reading.note("there is no column of names, so the rows are numbered from 0")
        return
    names, heading = sketch.frame.joined(sketch.naming), sketch.names[sketch.naming[0]]
    side = side_of(heading)
    if _share(names, agents) > 0.5 or _share(sketch.names, objects) > 0.3:
        side = "agent"
    if _share(names, objects) > max(0.5, _share(names, agents)) or _share(sketch.names, agents) > max(
        0.3, _share(sketch.names, objects)
    ):
        side = side_of(heading) or "object"
    is_form = any(sketch.kind(c) in ("time", "email", "first", "last") and sketch.names[c] for c in sketch.free)
    if not side and (is_form or sketch.kind(sketch.naming[0]) in ("email", "first", "last")):
        side = "agent"
    if side == "object" and not reading.agents_in:
        reading.note("the rows are objects, so the agents are read from the columns", "", AGENTS_IN_ROWS)
    reading.agents_in = reading.agents_in or {"agent": "rows", "object": "columns", None: None}[side]


def _is_first_a_name(sketch: Sketch) -> bool:
    return (is_corner(sketch.names[0]) or sketch.content(0) == "text") and sketch.kind(0) not in ("time", "secret")


def _share(names: Sequence[str], roster: Roster | None) -> float:
    return sum(map(roster.knows, names)) / min(len(names), len(roster.names)) if roster and names else 0


def _draft_label(sketch: Sketch, c: int, usual: str | None, asked: Sequence[int]) -> None:
    """Gives a role to a column that holds no values. `usual` is what the columns of values hold."""
    reading, content, kind, heading = sketch.reading, sketch.content(c), sketch.kind(c), sketch.names[c]
    across = sketch.lists.agents if reading.agents_in == "columns" else sketch.lists.objects
    if c in asked or (across and across.knows(heading)) or any(term_roles(heading)) or TOTAL.fullmatch(key(heading)):
        return
    if not heading:
        is_counter = c < min(sketch.naming or [0])
        if is_counter or (content not in ("numbers", usual) and (sketch.has_header or kind) and sketch.frame.width > 2):
            sketch.give([c], "ignore")
    elif kind and (kind != "attribute" or content != usual or asked or across):
        sketch.give([c], spare_role(sketch, c))
        is_short = content == usual and max(map(len, sketch.given(c))) < 3
        if kind == "id" and is_short and c > max(sketch.naming or [0]):
            reading.warn(
                f"the column {sketch.frame.title(c)} is taken for IDs",
                "",
                sketch.remedy(c, "value", "reads it as values"),
            )
    elif asked or (usual and content not in (usual, "empty") and _is_wholly(sketch, c, content)):
        sketch.give([c], spare_role(sketch, c))
        is_plain = content in ("text", "empty") and (asked or across or len(sketch.frame.body) > 3)
        if not is_plain and not (asked and content != usual):
            kind = "object" if reading.agents_in == "columns" else "agent"
            remedies = term_remedies(sketch, c, kind)[:2] if content == "numbers" else []
            remedies += [
                sketch.remedy(c, "value", "reads it as values"),
                sketch.remedy(c, sketch.roles[c], "confirms it"),
            ]
            reading.warn(
                f"the column {sketch.frame.title(c)} is unlike the others, so it is not read as values", "", *remedies
            )


def _is_wholly(sketch: Sketch, c: int, content: str) -> bool:
    cells = sketch.given(c)
    if content == "numbers":
        return all(map(is_number, cells)) and not cells.keys() & sketch.reading.words.keys()
    others = (sketch.given(each) for each in sketch.free if each != c and sketch.content(each) in ("words", "numbers"))
    if content == "text" and any(cells.keys() & each.keys() for each in others):
        return False
    is_barred = content == "words" and (
        sketch.reading.words or any("conflict" in key(cell) or key(cell) == "forbidden" for cell in cells)
    )
    return not is_barred and not any(map(is_number, cells)) and (content == "words" or not sketch.reading.words)


def _draft_stray_rows(sketch: Sketch) -> None:
    """Headings of sections, and a poll's count of its answers."""
    reading, frame, naming = sketch.reading, sketch.frame, sketch.naming or []
    values = [c for c in range(frame.width) if c not in naming and sketch.roles.get(c, "value") == "value"]
    empty = [row for row in frame.body if not any(row[1][c] for c in values)]
    has_sections = reading.agents_in == "columns" and empty[:1] == frame.body[:1] and frame.body[-1] not in empty
    for row in empty if values else ():
        if naming and not any(row[1][c] for c in naming) and not sketch.stated("id"):
            leave_out(row, frame.grid.rows, reading)
        elif has_sections and not (
            reading.empty
            or reading.unlisted
            or (sketch.lists.objects and sketch.lists.objects.knows(first_text(row[1])))
        ):
            leave_out(row, frame.grid.rows, reading)
            reading.warn(
                "taken for headings", quoted(first_text(row[1])), remedy("reads them as objects", empty="zero")
            )
        elif naming and not any(row[1][c] for c in naming) and filled(row[1]) <= 2 and frame.body[0] in empty:
            leave_out(row, frame.grid.rows, reading)
    last = frame.body[-1]
    is_tally = key(last[1][0]) in ("count", "anzahl") and all(_TALLY.fullmatch(last[1][c]) for c in values)
    if is_tally and not any(is_number(cells[c]) for _, cells in frame.body[:-1] for c in values):
        leave_out(last, frame.grid.rows, reading)


def draft_grid(sketch: Sketch) -> str:
    """Returns the question that the grid answers, if a form asked one."""
    reading = sketch.reading
    reading.layout = "grid"
    _draft_shifted_header(sketch)
    question, asked = _draft_questions(sketch)
    _draft_naming(sketch)
    if asked and not reading.agents_in:
        reading.agents_in = "rows"
    if reading.agents_in != "columns":
        draft_identity(sketch, sketch.free)
    draft_time(sketch)
    contents = Counter(
        sketch.content(c) for c in asked or sketch.free if not sketch.kind(c) and not any(term_roles(sketch.names[c]))
    )
    usual = max(("numbers", "words"), key=contents.__getitem__) if contents["numbers"] or contents["words"] else None
    if contents["text"] > max(contents["words"], contents["numbers"]) and _share_words(sketch):
        usual = None
    for c in sketch.free:
        _draft_label(sketch, c, usual, asked)
    sketch.give((c for c in asked if sketch.content(c) == "text" and usual), "value")
    if sketch.frame.width > 1 and not sketch.free and not sketch.stated("value"):
        raise reading.error(
            "layout",
            "no column holds values",
            "",
            remedy("takes a list of people", agent_list=None),
            remedy("a list of things", object_list=None),
        )
    doubt_repeats(sketch)
    _draft_stray_rows(sketch)
    if not sketch.has_header:
        count = len(sketch.free) + len(sketch.stated("value"))
        reading.note(f"there is no header row, so the columns are numbered from 0 to {count - 1}")
        for gap in sorted(
            set(range(1, max(sketch.frame.grid.widths.values(), default=0) + 1)).difference(sketch.frame.grid.columns)
        )[:1]:
            reading.note(f"column {gap} is empty, and is left out")
    return question


def _share_words(sketch: Sketch) -> bool:
    """Whether the columns of text use the same words, as a grid on the user's own scale does."""
    words = Counter(
        key(cell) for c in sketch.free if sketch.content(c) in ("text", "words") for cell in sketch.given(c)
    )
    return any(count > 1 for count in words.values())
