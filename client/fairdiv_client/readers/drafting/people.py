"""Which columns name the rows, tell namesakes apart, and date the answers; and what becomes of the rest."""

import re
from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher

from fairdiv_checker.names import key, quoted

from ..lists import Roster
from ..options import ROLES
from ..remarks import Remedy, remedy
from ..respondents import moments, told_apart
from .headings import NAME_WORDS, means, side_of
from .sketches import Sketch
from .term_headings import grouping_role, term_roles

_FINISHING = re.compile(r"complet|end|submit|record|fertig|fin\b|finaliz")
_FEW = 12  # different cells, in a column of classes or teams


def _is_serial(sketch: Sketch, c: int) -> bool:
    """A form's own ID counts answers, not people."""
    heading = key(sketch.names[c])
    return heading in ("", "id", "#", "no", "no.", "index", "unnamed: 0") or heading.startswith("respon")


def _parts(sketch: Sketch, columns: Sequence[int]) -> list[int]:
    """A first name and a surname. Beside "Vorname" or "Prénom", the surname is just "Name" or "Nom"."""
    first, last = ([c for c in columns if sketch.kind(c) == kind and sketch.given(c)][:1] for kind in ("first", "last"))
    if first and not last and key(sketch.names[first[0]]) in ("vorname", "prénom", "voornaam"):
        last = [c for c in columns if key(sketch.names[c]) in NAME_WORDS][:1]
    return first + last


def _candidates(sketch: Sketch, columns: Sequence[int]) -> list[list[int]]:
    """The ways to name a row that the headings offer, from the best."""
    given = [c for c in columns if sketch.given(c)]
    names = [c for c in given if sketch.kind(c) == "name" and sketch.content(c) == "text"]
    # A team's name is shared by its members, and a form's own Name column may be half empty.
    names.sort(key=lambda c: (key(sketch.names[c]) == "team", -len(sketch.given(c))))
    parts = _parts(sketch, columns)
    whole = [[c] for c in names if c not in parts and (len(parts) < 2 or means(sketch.names[c], NAME_WORDS))]
    emails = [[c] for c in given if sketch.kind(c) == "email" and key(next(iter(sketch.given(c)))) != "anonymous"]
    numbers = [c for c in given if sketch.kind(c) == "id" or (sketch.kind(c) == "name" and c not in names)]
    ids = [[c] for c in sorted(numbers, key=lambda c: _is_serial(sketch, c))]
    return [*whole, *([parts] if parts else []), *emails, *ids]


def on_list(sketch: Sketch, columns: Sequence[int], roster: Roster | None) -> list[int]:
    """The columns whose cells are on the list, if half of them are."""
    if not roster:
        return []

    def matches(naming: list[int]) -> int:
        counts = Counter(sketch.frame.joined(naming))
        return sum(count for name, count in counts.items() if roster.find(name) is not None)

    # Numbers may match by chance, so they count only under a heading for names, or in front.
    plain = [[c] for c in columns if (sketch.content(c) == "text" or c == columns[0]) and sketch.kind(c) != "secret"]
    parts = _parts(sketch, columns)
    best = max([*_candidates(sketch, columns), *plain, *([parts[::-1]] if parts else [])], key=matches, default=[])
    return best if best and 2 * matches(best) >= sum(map(bool, sketch.frame.joined(best))) > 0 else []


def naming_of(sketch: Sketch, columns: Sequence[int]) -> list[int]:
    """By the headings, or else the first column of text. A mere number yields to that."""
    # Beside a title, the authors are a fact about a paper, which reviewers must not see.
    titles = [c for c in columns if key(sketch.names[c]) == "title" and sketch.given(c)]
    barred = ("secret", "author") if titles or any(side_of(name) == "object" for name in sketch.names) else ("secret",)
    if titles and any(sketch.kind(c) == "author" for c in columns) and not _candidates(sketch, columns):
        return titles[:1]
    columns = [c for c in columns if sketch.kind(c) not in barred]
    candidates = _candidates(sketch, columns)
    texts = [
        c
        for c in columns
        if sketch.content(c) == "text"
        and (sketch.kind(c) in (None, "author") or c == 0)
        and (sketch.kind(c) != "time" or (len(columns) > 1 and not candidates and _names_by_time(sketch, columns)))
        and not any(term_roles(sketch.names[c]) if c else ())
        and 2 * len(sketch.given(c)) > len(sketch.frame.body)
    ]
    if candidates and not (texts and sketch.kind(candidates[0][0]) == "id" and _is_serial(sketch, candidates[0][0])):
        return candidates[0]
    return texts[:1]


def _names_by_time(sketch: Sketch, columns: Sequence[int]) -> bool:
    """Times name the rows as slots on offer, if no heading calls them stamps and there is no other text."""
    return not re.search("stamp|submi|complet", key(sketch.names[0])) and all(
        sketch.content(c) != "text" for c in columns[1:]
    )


def _alike(one: str, other: str) -> bool:
    words, others = set(key(one).split()), set(key(other).split())
    return words <= others or others <= words or SequenceMatcher(None, key(one), key(other)).ratio() >= 0.85


def _compare_spellings(sketch: Sketch, names: Sequence[str], identities: Sequence[str]) -> None:
    """One address may be one person who spelled her name anew, or a parent of two."""
    reading, last = sketch.reading, dict[str, str]()
    for name, identity in zip(reversed(names), reversed(identities), strict=True):
        other = last.setdefault(key(identity), name) if name and identity else name
        if key(other) == key(name):
            continue
        pair = f"{quoted(name)} and {quoted(other)}"
        if _alike(name, other):
            reading.rename.setdefault(name, other)
            reading.warn(
                "read as one person, since they share an address or ID",
                pair,
                remedy("keeps them apart", rename={name: name}),
            )
        else:
            reading.warn(
                "read as two people, though they share an address or ID",
                pair,
                sketch.remedy(sketch.stated("id")[0], "ignore", "confirms it"),
                remedy("makes them one", rename={name: other}),
            )


def draft_identity(sketch: Sketch, columns: Sequence[int]) -> None:
    """With a list of agents, the list says who is who."""
    if sketch.lists.agents or not sketch.naming or sketch.stated("id"):
        return
    columns = [
        c
        for c in columns
        if sketch.content(c) != "numbers"
        or c < sketch.naming[0]
        or max(map(len, sketch.given(c))) > 2
        or key(sketch.names[c]) != "id"
    ]
    has_time = any(sketch.kind(c) == "time" for c in range(sketch.frame.width))
    found = [
        each[0]
        for each in _candidates(sketch, columns)
        if sketch.kind(each[0]) in ("email", "id") and not (has_time and _is_serial(sketch, each[0]))
    ]
    # A student's number is surer than an address, of which she may have two.
    found.sort(key=lambda c: sketch.kind(c) != "id" or _is_serial(sketch, c))
    if not found or len(sketch.given(found[0])) == 1 < len(sketch.frame.body) - 1:
        return
    sketch.give(found[:1], "id")
    names, identities = sketch.frame.joined(sketch.naming), sketch.frame.joined(found[:1])
    if sketch.kind(sketch.naming[0]) != "id":
        _compare_spellings(sketch, names, identities)
    remark = sketch.reading.note if sketch.kind(found[0]) == "id" else sketch.reading.warn
    for name, told in zip(names, told_apart(names, identities), strict=True):
        if name and told != name:
            hint = sketch.remedy(found[0], "ignore", "makes them one")
            remark(f"namesakes, told apart by the column {sketch.frame.title(found[0])}", quoted(name), hint)


def draft_time(sketch: Sketch) -> None:
    times = [c for c in sketch.free if sketch.kind(c) == "time" and sketch.given(c)]
    if times and not sketch.stated("time"):
        sketch.give([next((c for c in times if _FINISHING.search(key(sketch.names[c]))), times[0])], "time")
    if (timing := sketch.stated("time")[:1]) and not sketch.reading.dates:
        orders = moments(sketch.frame.joined(timing))
        # A form adds its answers in order, so an order of day and month that sorts the rows is the right one.
        fitting = [dates for dates, each in orders.items() if each in (sorted(each), sorted(each, reverse=True))]
        if len(fitting or orders) == 1:
            (sketch.reading.dates,) = fitting or orders


def draft_grouping(sketch: Sketch, c: int) -> str | None:
    """A team or a tier may also be just a fact about somebody, and a higher number may be meant to come first."""
    role = grouping_role(sketch.names[c])
    if role in ("team-mate", "friend"):
        sketch.reading.note(
            f"the column {sketch.frame.title(c)} gives {ROLES[role]}", "", sketch.remedy(c, "ignore", "leaves it out")
        )
        return role
    if role:
        sketch.reading.note(
            f"the column {sketch.frame.title(c)} is read as an attribute",
            "",
            sketch.remedy(c, role, f"makes it give {ROLES[role].partition(':')[0]}"),
        )
    return role and "attribute"


def term_remedies(sketch: Sketch, c: int, kind: str) -> list[Remedy]:
    """The terms that a column of numbers could give for each agent or object, by the words of its heading."""
    heading = re.sub("[_.]", " ", key(sketch.names[c]))
    if re.search(r"\b(min|minimum|least|fewest)\b", heading):
        roles = ["min-size"] if kind == "agent" else ["min-seats"]
    elif kind == "agent":
        roles = ["max-size"] if re.search(r"\b(max|maximum|most)\b", heading) else ["size", "max-size", "entitlement"]
    else:
        roles = ["exact-seats", "seats"] if re.search(r"\b(need|requir)", heading) else ["seats", "copies"]
    return [sketch.remedy(c, role, f"takes it for {ROLES[role]}") for role in roles]


def spare_role(sketch: Sketch, c: int) -> str:
    """For a column with neither names nor preferences: short facts and addresses are attributes."""
    if sketch.kind(c) == "attribute" or (sketch.kind(c) == "email" and sketch.reading.layout == "choices"):
        return "attribute"
    cells = sketch.given(c)
    if (
        not sketch.names[c]
        or sketch.kind(c) not in (None, "author")
        or not cells
        or side_of(sketch.names[c]) == "object"
    ):
        return "ignore"
    is_short = len(sketch.names[c]) <= 40 and all(len(cell) <= 40 for cell in cells)
    return "attribute" if is_short and (len(cells) <= _FEW or sketch.content(c) == "numbers") else "ignore"


def doubt_repeats(sketch: Sketch) -> None:
    """Two answers under one name may be from two people, if what they say of themselves differs."""
    facts = [c for c in sketch.stated("attribute") if sketch.kind(c) == "attribute"]
    if not (facts and sketch.naming and sketch.stated("time")) or sketch.stated("id") or sketch.lists.agents:
        return
    seen: dict[str, str] = {}
    for name, fact in zip(sketch.frame.joined(sketch.naming), sketch.frame.joined(facts[:1]), strict=True):
        if seen.setdefault(key(name), key(fact)) != key(fact):
            text = f"read as one person, though their answers differ under {sketch.frame.title(facts[0])}"
            sketch.reading.warn(text, quoted(name), sketch.remedy(facts[0], "id", "tells them apart"))
