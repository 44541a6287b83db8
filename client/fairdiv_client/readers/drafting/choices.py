"""Lists of choices, as online forms export them: a column for each rank, or all in one cell."""

import re
from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from fairdiv_checker.names import key, quoted

from ...model.names import listing_of
from ..numbers import is_number
from ..remarks import ReadingError, Remedy, remedy
from ..tabulating import is_choice, parts_of
from .headings import choice_rank, means, side_of
from .people import doubt_repeats, draft_grouping, draft_identity, draft_time, naming_of, on_list, spare_role
from .sketches import Sketch
from .term_headings import term_roles

_LIST = re.compile(r"\b(choices|preferences|wishes|wünsche|v(oe|œ)ux|rank(ing|ed)?|order)\b")
_ORDERED = re.compile(r"\b(preferences?|wishes|wünsche|v(oe|œ)ux|rank(ing|ed)?|order|best first)\b")
_TICKED = re.compile(r"\b(tick|check|all that apply|available|availability)\b")
_AS_VALUES = remedy("reads them as values", layout="grid")
_AS_RANKS = remedy("reads them from the best", numbers="ranks")
_AS_TICKS = remedy("takes all for equally good", numbers="ticks")
_SEPARATORS = (";", ">", "\n", "|", ",")


def _chosen(sketch: Sketch, c: int) -> set[str]:
    return {key(cell) for cell in sketch.given(c) if is_choice(cell)}


def _overlapping(sketch: Sketch, columns: Sequence[int]) -> list[int]:
    """Those whose cells are met in the others too, as objects' names are."""
    sets = {c: _chosen(sketch, c) for c in columns}
    counts = Counter(name for names in sets.values() for name in names)
    return [c for c in columns if 3 * sum(counts[name] > 1 for name in sets[c]) >= max(len(sets[c]), 1)]


def _repeat_rarely(sketch: Sketch, columns: Sequence[int]) -> bool:
    """People seldom choose one thing twice, but often rate two things alike."""
    lists = [[cells[c] for c in columns if is_choice(cells[c]) and cells[c] != "0"] for _, cells in sketch.frame.body]
    return 5 * sum(len(set(each)) < len(each) for each in lists) <= len(lists)


def _reading_only(sketch: Sketch, columns: Sequence[int], purpose: str = "") -> Remedy:
    numbers = [sketch.frame.grid.columns[c] for c in columns]
    is_run = numbers == list(range(numbers[0], numbers[0] + len(numbers))) and len(numbers) > 1
    labels = [f"{numbers[0]}..{numbers[-1]}"] if is_run else map(sketch.frame.label, columns)
    return remedy(purpose, role=dict.fromkeys(labels, "choice"))


def _several_series(sketch: Sketch, ranks: dict[int, int]) -> ReadingError:
    """Columns that are numbered alike may be for periods, be parts of one choice, or not all be choices."""
    series: list[list[int]] = []
    for c, rank in ranks.items():
        earlier = sum(ranks[other] == rank for other in ranks if other < c)
        series += [[]] * (earlier == len(series))
        series[earlier].append(c)
    # The words in which the headings differ, numbers aside, are probably the periods.
    words = [
        [word for word in re.findall(r"[^\W\d_]{2,}", sketch.names[own[0]]) if not choice_rank(f"{word} choice")]
        for own in series
    ]
    periods = [" ".join(word for word in own if not all(word in other for other in words)) for own in words]
    periods = (
        periods if all(periods) and len(set(periods)) == len(periods) else [str(n + 1) for n in range(len(series))]
    )
    remedies = [_reading_only(sketch, series[0], "reads only the first of each")]
    if len({len(own) for own in series}) == 1:
        by_period = remedy("reads them as choices for periods", periods=",".join(periods))
        names = [set().union(*(_chosen(sketch, c) for c in own)) for own in series]
        are_adjacent = all(c + 1 == after for c, after in zip(series[0], series[1], strict=True))
        pairs = list(zip(series[0], series[1], strict=True))
        is_complete = all(
            is_choice(cells[c]) == is_choice(cells[d]) for _, cells in sketch.frame.body for c, d in pairs
        )
        if not are_adjacent or names[0] & names[1]:
            remedies.insert(0, by_period)
        elif is_complete:
            remedies.insert(0, remedy("joins the parts of each choice", parts=str(len(series))))
    text = f"the choices are numbered more than once ({listing_of(sketch.names[c] for c in ranks)})"
    return sketch.reading.error("layout", text, "", *remedies)


def _numbered(sketch: Sketch, ranks: dict[int, int]) -> list[int]:
    """In the order of their ranks, if each has one column or the reading says why it has more."""
    if len(set(ranks.values())) == len(ranks) or sketch.reading.parts:
        return sorted(ranks, key=ranks.__getitem__)
    if sketch.reading.periods:
        return list(ranks)
    raise _several_series(sketch, ranks)


def by_headings(sketch: Sketch) -> list[int]:
    """Columns such as "1st choice", in the order of their ranks."""
    ranks = {c: rank for c in sketch.free if sketch.names[c] and (rank := choice_rank(sketch.names[c]))}
    contents = {sketch.content(c) for c in ranks} - {"empty"}
    if "text" in contents:
        if len(set(ranks.values())) < len(ranks):  # such as "Why is this your first choice?"
            shared = ranks if sketch.reading.parts else _overlapping(sketch, list(ranks))
            ranks = {c: ranks[c] for c in shared} or ranks
    elif (
        contents != {"numbers"}
        or sketch.reading.numbers in ("values", "costs")
        or not _are_numbers_chosen(sketch, ranks)
    ):
        return []
    return _numbered(sketch, ranks)


def _are_numbers_chosen(sketch: Sketch, ranks: dict[int, int]) -> bool:
    """Under "Choice 1" a number may be an object's name, or the value of an object called that."""
    columns, reading = list(ranks), sketch.reading
    if sketch.lists.objects:
        return all(sketch.share_in(c, sketch.lists.objects) >= 0.5 for c in columns if sketch.given(c))
    names = set().union(*(_chosen(sketch, c) for c in columns))
    is_whole = all(choice_rank(sketch.names[c], whole=True) for c in columns)
    is_option = any("option" in key(sketch.names[c]) for c in columns)
    if not _repeat_rarely(sketch, columns) and not is_option:
        reading.warn(
            "the numbers under the choices repeat, so they are read as values",
            "",
            _reading_only(sketch, columns, "reads them as objects"),
        )
    if not _repeat_rarely(sketch, columns) or is_option:
        return False
    if not is_whole or names == {str(rank) for rank in ranks.values()}:
        reading.warn("the numbers under the choices are read as the names of objects", "", _AS_VALUES)
    return True


def _by_list(sketch: Sketch) -> list[int]:
    """Columns whose cells name listed objects."""
    objects, free = sketch.lists.objects, sketch.free
    if not objects or 2 * sum(map(objects.knows, sketch.names)) > min(len(objects.names), 2):
        return []
    people = sketch.naming or on_list(sketch, free, sketch.lists.agents) or free[:1]
    columns = [c for c in free if c not in people and sketch.share_in(c, objects) >= 0.5]
    columns = [
        c for c in columns if sketch.content(c) != "numbers" or not (sketch.kind(c) or any(term_roles(sketch.names[c])))
    ]
    has_values = any(
        sketch.content(c) in ("numbers", "words") and not sketch.kind(c) for c in free if c not in (*people, *columns)
    )
    if (len(columns) == 1 and has_values) or (
        people
        and sketch.share_in(people[0], objects) >= 0.5
        and side_of(sketch.names[people[0]]) != "agent"
        and sketch.has_header
    ):
        return []
    return columns if _repeat_rarely(sketch, columns) or sketch.content(columns[0]) == "text" else []


def _separator(sketch: Sketch, c: int) -> str | None:
    """A mark that divides the cells into parts that many rows share."""
    cells, objects = sketch.given(c), sketch.lists.objects
    if cells and all(cell.endswith(";") for cell in cells):  # as Microsoft Forms ends every entry
        return ";"
    for mark in (mark for mark in _SEPARATORS if any(mark in cell for cell in cells)):
        lists = [parts_of(cell, mark, objects) for cell in cells.elements()]
        counts = Counter(key(part) for parts in lists for part in parts)
        if objects:
            shared = sum(count for part, count in counts.items() if objects.knows(part))
        else:
            shared = sum(count for count in counts.values() if count > 1)
        if 2 * shared >= counts.total() > len(lists) or (
            _LIST.search(key(sketch.names[c])) and counts.total() > len(lists)
        ):
            return "line" if mark == "\n" else mark
    return None


def _series_beside(sketch: Sketch, columns: Sequence[int]) -> dict[int, int]:
    """The numbers of all the columns of text, if other columns are numbered as these are."""
    numbered = {
        c: int(found[0])
        for c in sketch.free
        if sketch.content(c) in ("text", "empty") and (found := re.findall(r"\d{1,3}", sketch.names[c]))
    }
    own = {numbered.get(c) for c in columns}
    return numbered if None not in own and own <= {numbered[c] for c in numbered if c not in columns} else {}


def _in_one_cell(sketch: Sketch) -> list[int]:
    free = [c for c in sketch.free if c and sketch.kind(c) in (None, "name") and sketch.names[c]]
    said = [c for c in free if _LIST.search(key(sketch.names[c])) and sketch.given(c)]
    if len(said) == 1 and not any(sketch.names[said[0] + 1 :]) and said[0] + 1 < sketch.frame.width:
        return list(range(said[0], sketch.frame.width)) if sketch.content(said[0]) == "text" else []
    valued = [
        c
        for c in free
        if sketch.content(c) in ("numbers", "words") and c not in said and not any(term_roles(sketch.names[c]))
    ]
    lists = [
        c
        for c in free
        if (sketch.content(c) == "text" or (c in said and len(free) < 3 and not valued)) and _separator(sketch, c)
    ]
    unlabelled = [c for c in lists if sketch.kind(c) is None or side_of(sketch.names[c]) == "object"]
    lists = [c for c in lists if c in said] or (unlabelled if len(valued) < 2 else [])
    lists = lists or [
        c
        for c in free
        if means(sketch.names[c], {"choice", "wish", "pick"}) and sketch.content(c) == "text" and len(valued) < 2
    ]
    if lists and (series := _series_beside(sketch, lists)):
        return _numbered(sketch, series)
    if len(lists) > 1:
        raise sketch.reading.error(
            "layout",
            f"the columns {listing_of(sketch.names[c] for c in lists)} each hold a list",
            "",
            *(sketch.remedy(c, "choice") for c in lists[:3]),
        )
    return lists


def _by_content(sketch: Sketch) -> list[int]:
    """Columns of text that share their cells."""
    texts = [c for c in sketch.free if c and sketch.content(c) == "text" and sketch.kind(c) in (None, "name")]
    if sketch.reading.words or not texts:
        return []
    columns = _overlapping(sketch, texts)
    if not sketch.has_header:
        lead = naming_of(sketch, sketch.free)
        after = [c for c in texts if c > max(lead, default=0)]
        shared = any(
            count > 1 for count in Counter(key(cell) for c in after for cell in sketch.given(c).elements()).values()
        )
        return after if shared and (len(after) > 1 or sketch.frame.width == after[0] + 1) else []
    if (
        len(columns) < 2
        or sum(sketch.content(c) in ("numbers", "words") and not sketch.kind(c) for c in sketch.free) > 1
    ):
        return []
    numbers = [found[0] for c in columns if (found := re.findall(r"\d{1,3}", sketch.names[c]))]
    if len(numbers) == len(columns) and len(set(numbers)) < len(numbers):
        return _numbered(sketch, dict(zip(columns, map(int, numbers), strict=True)))
    if series := _series_beside(sketch, columns):
        return _numbered(sketch, series)
    # A grid of the user's own words has few of them, and repeats them within a row.
    different = len(set().union(*(_chosen(sketch, c) for c in columns)))
    counted = numbers == [str(rank) for rank in range(1, len(columns) + 1)]
    if not _repeat_rarely(sketch, columns) or not (counted or different > len(columns) + 1):
        return []
    if not counted:
        sketch.reading.warn(
            f"the columns {listing_of(sketch.names[c] for c in columns)} are read as choices, from the best",
            "",
            _reading_only(sketch, columns, "confirms it"),
            _AS_VALUES,
        )
    return columns


def choice_columns(sketch: Sketch) -> list[int]:
    return (
        sketch.stated("choice")
        or by_headings(sketch)
        or _by_list(sketch)
        or _in_one_cell(sketch)
        or _by_content(sketch)
    )


def _draft_order(sketch: Sketch, c: int) -> None:
    """Whether a cell lists objects from the best, or holds ticked boxes, which a form writes in one fixed order."""
    reading, heading = sketch.reading, key(sketch.names[c])
    lists = [list(map(key, parts_of(cell, reading.separator, sketch.lists.objects))) for cell in sketch.given(c)]
    graph = TopologicalSorter[str]()
    for earlier, later in (pair for parts in lists for pair in pairwise(dict.fromkeys(parts))):
        graph.add(later, earlier)
    try:
        graph.prepare()
    except CycleError:
        reading.numbers = "ticks" if _TICKED.search(heading) else "ranks"
        if not _ORDERED.search(heading) and (_TICKED.search(heading) or len(set(map(frozenset, lists))) > 1):
            reading.warn(
                f"the lists under {sketch.frame.title(c)} are read as {reading.numbers}", "", _AS_RANKS, _AS_TICKS
            )
        return
    # Ticks that all are the same would say nothing, while a ranking of Microsoft Forms always has every object.
    is_whole = len(lists) == 1 and all(cell.endswith(";") for cell in sketch.given(c)) and not _TICKED.search(heading)
    reading.numbers = "ranks" if _ORDERED.search(heading) or is_whole else "ticks"
    if is_whole and not _ORDERED.search(heading):
        reading.note(f"the list under {sketch.frame.title(c)} is read as a ranking", "", _AS_TICKS)
    if reading.numbers == "ticks":
        remark = reading.note if _TICKED.search(heading) or len(lists) >= 10 else reading.warn
        remark(f"the lists under {sketch.frame.title(c)} are read as ticks, all equally good", "", _AS_RANKS)


def _doubt_parts(sketch: Sketch, c: int) -> None:
    """Two parts that never stand without each other may be one name with a comma in it."""
    lists = [parts_of(cell, ",", None) for cell in sketch.given(c)]
    alone = Counter(part for parts in lists for part in parts)
    for (one, other), count in Counter(pair for parts in lists for pair in pairwise(parts)).items():
        if (
            count == alone[one] == alone[other]
            and not is_number(one)
            and (count > 2 or other[0].islower() != one[0].islower())
        ):
            sketch.reading.warn(
                "read as two objects, unless a list of objects has them as one", f"{quoted(one)} and {quoted(other)}"
            )


def _draft_margin(sketch: Sketch, c: int) -> None:
    role = term_roles(sketch.names[c])[0]
    if role:
        sketch.reading.note(
            f"the column {sketch.frame.title(c)} gives {role}", "", sketch.remedy(c, "ignore", "leaves it out")
        )
    elif (
        not sketch.names[c]
        and c > min(sketch.naming or [0])
        and sketch.given(c)
        and all(map(is_number, sketch.given(c)))
    ):
        raise sketch.reading.error(
            "layout",
            f"nothing explains the number in column {sketch.frame.title(c)}",
            f"row {sketch.frame.body[0][0]}",
            sketch.remedy(c, "size", "takes it for how many each gets"),
            sketch.remedy(c, "max-size", "for the most"),
            sketch.remedy(c, "ignore", "leaves it out"),
        )
    sketch.give([c], role or draft_grouping(sketch, c) or spare_role(sketch, c))


def draft_choices(sketch: Sketch, columns: Sequence[int]) -> None:
    reading, is_stated = sketch.reading, bool(sketch.stated("choice"))
    reading.layout = "choices"
    sketch.give(columns, "choice")
    if len(columns) == 1:
        reading.separator = reading.separator or _separator(sketch, columns[0])
        if reading.separator and not reading.numbers:
            _draft_order(sketch, columns[0])
        if reading.separator == "," and not sketch.lists.objects:
            _doubt_parts(sketch, columns[0])
    reading.numbers = reading.numbers or "ranks"
    if sketch.naming is None:
        free = [c for c in sketch.free if side_of(sketch.names[c]) != "object"]
        front = [c for c in free if sketch.kind(c) not in ("time", "secret")][:1]
        first = [c for c in front if c < columns[0] and not sketch.kind(c) and not any(term_roles(sketch.names[c]))]
        first = [c for c in first if c == free[0] or sketch.is_unique(c)]
        listed = on_list(sketch, free, sketch.lists.agents) or on_list(sketch, sketch.free, sketch.lists.agents)
        sketch.naming = sketch.stated("agent") or listed or naming_of(sketch, free) or first
        if not (sketch.naming or reading.agent):
            reading.warn(
                "no column holds names, so each row is another agent, named by its number",
                "",
                remedy("names one", name=None),
            )
    draft_identity(sketch, sketch.free)
    draft_time(sketch)
    objects = set().union(*(_chosen(sketch, c) for c in columns))
    for c in sketch.free:
        if (
            not is_stated
            and sketch.content(c) == "text"
            and 2 * len(_chosen(sketch, c) & objects) > len(_chosen(sketch, c))
        ):
            remedies = _reading_only(sketch, [*columns, c], "reads it last"), sketch.remedy(c, "ignore", "confirms it")
            reading.warn(
                f"the column {sketch.frame.title(c)} names objects too, but is not read as choices", "", *remedies
            )
        _draft_margin(sketch, c)
    doubt_repeats(sketch)
    if not sketch.lists.objects:
        reading.note(
            "read as lists of choices; an object that nobody chose is on offer only if a list of objects has it"
        )
