"""Lists of choices, as online forms export them: a column for each rank, or all in one cell."""

import re
from collections import Counter
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from ...model.names import key, listing_of, quoted
from ..numbers import is_number
from ..options import flag
from ..tabulating import is_choice, parts_of
from .headings import choice_rank, means, side_of
from .people import doubt_repeats, draft_grouping, draft_identity, draft_time, naming_of, on_list, spare_role
from .sketches import Sketch
from .term_headings import term_roles

_LIST = re.compile(r"\b(choices|preferences|wishes|wünsche|v(oe|œ)ux|rank(ing|ed)?|order)\b")
_ORDERED = re.compile(r"\b(preferences?|wishes|wünsche|v(oe|œ)ux|rank(ing|ed)?|order|best first)\b")
_TICKED = re.compile(r"\b(tick|check|all that apply|available|availability)\b")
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


def _asking(sketch: Sketch, columns: Sequence[int]) -> str:
    numbers = [sketch.frame.grid.columns[c] for c in columns]
    return flag("role", f"{numbers[0]}..{numbers[-1]}", "choice")


def _asking_periods(sketch: Sketch, columns: Sequence[int], each: int) -> str:
    """The words in which the headings differ, numbers aside, are probably the periods."""
    words = [
        [word for word in re.findall(r"[^\W\d_]{3,}", sketch.names[c]) if not choice_rank(f"{word} choice")]
        for c in columns
    ]
    periods = list(
        dict.fromkeys(" ".join(word for word in own if not all(word in other for other in words)) for own in words)
    )
    periods = (
        periods
        if all(periods) and len(periods) * each == len(columns)
        else list(map(str, range(1, len(columns) // each + 1)))
    )
    return (
        f"if they are for periods, use {flag('periods', ','.join(periods))}; or say which"
        f" to read, as with {_asking(sketch, columns[:each])}"
    )


def by_headings(sketch: Sketch) -> list[int]:
    """Columns such as "1st choice", in the order of their ranks."""
    ranks = {c: rank for c in sketch.free if sketch.names[c] and (rank := choice_rank(sketch.names[c]))}
    contents = {sketch.content(c) for c in ranks} - {"empty"}
    if "text" in contents:
        if len(set(ranks.values())) < len(ranks):  # such as "Why is this your first choice?"
            ranks = {c: ranks[c] for c in _overlapping(sketch, list(ranks))} or ranks
    elif (
        contents != {"numbers"}
        or sketch.reading.numbers in ("values", "costs")
        or not _are_numbers_chosen(sketch, ranks)
    ):
        return []
    if len(set(ranks.values())) < len(ranks) and sketch.reading.periods:
        return list(ranks)
    if len(set(ranks.values())) < len(ranks):
        first_round = list(ranks)[: len(set(ranks.values()))]
        raise sketch.reading.error(
            f"the choices are numbered more than once ({listing_of(sketch.names[c] for c in ranks)});"
            f" {_asking_periods(sketch, list(ranks), len(first_round))}"
        )
    return sorted(ranks, key=ranks.__getitem__)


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
            hint=f"{_asking(sketch, columns)} reads them as objects",
        )
    if not _repeat_rarely(sketch, columns) or is_option:
        return False
    if not is_whole or names == {str(rank) for rank in ranks.values()}:
        reading.warn(
            "the numbers under the choices are read as the names of objects; --layout grid reads them as values"
        )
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
    lists = [c for c in lists if c in said] or ([c for c in lists if sketch.kind(c) is None] if len(valued) < 2 else [])
    lists = lists or [
        c
        for c in free
        if means(sketch.names[c], {"choice", "wish", "pick"}) and sketch.content(c) == "text" and len(valued) < 2
    ]
    if len(lists) > 1:
        raise sketch.reading.error(
            f"the columns {listing_of(sketch.names[c] for c in lists)} each hold a list;"
            f" say which to read, as with {sketch.flag(lists[0], 'choice')}"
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
    numbers = [found[0] for c in columns if (found := re.findall(r"\d+", sketch.names[c]))]
    if len(numbers) == len(columns) and len(set(numbers)) < len(numbers):
        if sketch.reading.periods:
            return columns
        raise sketch.reading.error(
            f"the columns {listing_of(sketch.names[c] for c in columns)} look like several rounds of choices;"
            f" {_asking_periods(sketch, columns, len(set(numbers)))}"
        )
    # A grid of the user's own words has few of them, and repeats them within a row.
    different = len(set().union(*(_chosen(sketch, c) for c in columns)))
    counted = numbers == [str(rank) for rank in range(1, len(columns) + 1)]
    if not _repeat_rarely(sketch, columns) or not (counted or different > len(columns) + 1):
        return []
    if not counted:
        sketch.reading.warn(
            f"the columns {listing_of(sketch.names[c] for c in columns)} are read as choices, from the best",
            hint=f"{_asking(sketch, columns)} confirms it, and --layout grid reads their words as values",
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
                f"the lists under {sketch.frame.title(c)} are read as {reading.numbers}; --numbers ranks or --numbers"
                f" ticks settles it"
            )
        return
    reading.numbers = "ranks" if _ORDERED.search(heading) else "ticks"
    if reading.numbers == "ticks":
        remark = reading.note if _TICKED.search(heading) or len(lists) >= 10 else reading.warn
        remark(
            f"the lists under {sketch.frame.title(c)} are read as ticks, all equally good; --numbers ranks reads them"
            f" from the best"
        )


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
                "read as two objects", f"{quoted(one)} and {quoted(other)}", "if they are one, use --object-list"
            )


def _draft_margin(sketch: Sketch, c: int) -> None:
    role = term_roles(sketch.names[c])[0]
    if role:
        sketch.reading.note(
            f"the column {sketch.frame.title(c)} gives {role}; {sketch.flag(c, 'ignore')} leaves it out"
        )
    elif (
        not sketch.names[c]
        and c > min(sketch.naming or [0])
        and sketch.given(c)
        and all(map(is_number, sketch.given(c)))
    ):
        raise sketch.reading.error(
            f"what is the number in column {sketch.frame.title(c)}? Use {sketch.flag(c, 'size')} if it is how many each"
            f" gets, {sketch.flag(c, 'max-size')} if the most, or else {sketch.flag(c, 'ignore')}",
            f"row {sketch.frame.body[0][0]}",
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
        first = [c for c in free[:1] if c < columns[0] and not sketch.kind(c) and not any(term_roles(sketch.names[c]))]
        sketch.naming = (
            sketch.stated("agent") or on_list(sketch, free, sketch.lists.agents) or naming_of(sketch, free) or first
        )
        if not (sketch.naming or reading.agent):
            reading.warn(
                "no column holds names, so each row is another agent, named by its number; --name COLUMN names one"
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
            hint = f"{sketch.flag(c, 'ignore')} confirms it; to read it, give every column of choices the role choice"
            reading.warn("these columns name objects too, but are not read as choices", sketch.frame.title(c), hint)
        _draft_margin(sketch, c)
    doubt_repeats(sketch)
    if not sketch.lists.objects:
        reading.note("read as lists of choices; an object that nobody chose is on offer only with --object-list")
