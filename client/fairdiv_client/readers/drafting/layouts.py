"""The layout of a file: choices, a long table or a grid; or a list of agents or objects."""

from fairdiv_checker.names import key

from ..exports import state_headed_export
from ..frames import Frame
from ..grids import Grid, filled, first_text
from ..lists import Lists
from ..numbers import is_number
from ..options import ROLES, Reading
from ..remarks import Remark
from .choices import by_headings, choice_columns, draft_choices
from .framing import draft_frame, leave_out
from .headings import NAME_WORDS, is_corner, label_kind, means
from .long_tables import draft_long, pair_columns
from .meaning import Clues
from .people import draft_grouping, naming_of, term_remedies
from .sketches import Sketch
from .term_headings import TOTAL, grouping_role, term_roles
from .wide_tables import draft_grid

_ENDS = {"max": ("max-size", "seats"), "min": ("min-size", "min-seats"), "share": ("entitlement", None)}


def draft_layout(grid: Grid, lists: Lists, reading: Reading) -> Clues:
    """Fills in the header, the layout, the names and the roles."""
    draft_frame(grid, lists, reading)
    state_headed_export(Frame(grid, reading), reading)
    sketch, wanted, question = Sketch(grid, lists, reading), reading.layout, ""
    if not sketch.frame.body:
        return Clues()
    choices = (sketch.stated("choice") or by_headings(sketch)) if wanted in (None, "choices") else []
    pairs = pair_columns(sketch) if wanted in (None, "long") and not choices else None
    if wanted in (None, "choices") and not (choices or pairs):
        choices = choice_columns(sketch) or (sketch.free[1:] if wanted else [])
    if choices:
        draft_choices(sketch, choices)
    elif pairs:
        draft_long(sketch, *pairs)
        question = "".join(sketch.names[c] for c in sketch.stated("value"))
    elif wanted != "long":
        question = draft_grid(sketch)
    sketch.write()
    corner = sketch.names[sketch.naming[0]] if sketch.naming else ""
    titles = " ".join(first_text(cells) for _, cells in sketch.frame.titles)
    is_form = reading.layout == "grid" and (bool(reading.rename) or bool(sketch.stated("time")))
    return Clues(corner, question, titles, grid.delimiter, is_form)


def _draft_list_header(grid: Grid, reading: Reading) -> None:
    """A list of bare names may well have no header."""
    if reading.header is None and len(grid.columns) == 1:
        headed = [number for number, cells in grid.rows[:3] if is_corner(cells[0]) or label_kind(cells[0])]
        is_apart = len(grid.rows) > 2 and grid.rows[0][0] + 1 < grid.rows[1][0] == grid.rows[2][0] - 1
        reading.header = str(headed[-1]) if headed else str(grid.rows[0][0]) if is_apart else "no"
    draft_frame(grid, Lists(), reading)


def _list_role(sketch: Sketch, c: int, kind: str) -> str:
    heading, reading = key(sketch.names[c]).rstrip(".:"), sketch.reading
    if sketch.kind(c) == "secret":
        return "ignore"
    if kind == "group" or (kind == "agent" and grouping_role(heading)):
        return "attribute" if kind == "group" else draft_grouping(sketch, c) or "attribute"
    role = (_ENDS.get(heading) or term_roles(heading))[kind == "object"]
    # Slots are seats in one list, and the periods of a timetable in another.
    has_seats = any(
        _ENDS.get(key(name), term_roles(name))[1] == "seats" for name in sketch.names if key(name) != "slots"
    )
    if heading == "slots" and (has_seats or not all(map(str.isdigit, sketch.given(c)))):
        return "attribute"
    if role and role != "ignore":
        reading.note(
            f"the column {sketch.frame.title(c)} gives {ROLES[role]}",
            "",
            sketch.remedy(c, "attribute", "keeps it as a fact"),
        )
        return role
    if sketch.content(c) == "numbers" and sketch.kind(c) not in ("id", "attribute"):
        remedies = [*term_remedies(sketch, c, kind), sketch.remedy(c, "attribute", "confirms it")]
        text = f"the column {sketch.frame.title(c)} holds numbers that no term uses"
        reading.unused[key(sketch.names[c])] = Remark(reading.source, text, remedies, origin=reading.origin)
    is_label = sketch.kind(c) in ("id", "email", "name") or heading == "title"
    return "id" if is_label and sketch.is_unique(c) else "attribute"


def _list_naming(sketch: Sketch, kind: str) -> list[int]:
    """The first column, unless that only counts the rows, or numbers those whom another column names."""
    free = [c for c in sketch.free if sketch.kind(c) != "secret" and (kind != "object" or sketch.kind(c) != "author")]
    if not free or sketch.kind(free[0]) in ("first", "last", "attribute") or not sketch.is_unique(free[0]):
        return naming_of(sketch, free) or free[:1]
    if not all(map(is_number, sketch.given(free[0]))):
        return free[:1]
    named = naming_of(sketch, free)
    is_plainly_named = named and (
        sketch.kind(named[0]) in ("first", "last") or means(sketch.names[named[0]], NAME_WORDS)
    )
    return (
        named
        if named and (kind == "agent" or is_plainly_named or sketch.kind(free[0]) == "id" or not sketch.names[free[0]])
        else free[:1]
    )


def draft_list(grid: Grid, kind: str, reading: Reading) -> None:
    if not grid.rows:
        raise reading.error("layout", f"the list of {kind}s is empty")
    _draft_list_header(grid, reading)
    for row in grid.rows[-1:]:
        if TOTAL.fullmatch(key(first_text(row[1]))) and (filled(row[1]) > 1 or len(grid.columns) > 1):
            leave_out(row, grid.rows, reading)
    sketch = Sketch(grid, Lists(), reading)
    if sketch.naming is None:
        sketch.naming = sketch.stated(kind) or _list_naming(sketch, kind)
    for c in sketch.free:
        sketch.give([c], _list_role(sketch, c, kind))
    sketch.write()
