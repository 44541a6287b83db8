"""The columns that say who or what a row is about: names, time stamps, e-mail addresses, IDs and remarks."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from ..model.names import key, listing, quoted
from .grids import Rows, column_of
from .headings import AGENT_WORDS, EMAIL, IDENTIFIER, OBJECT_WORDS, REMARK, TIME, means
from .numbers import is_blank, is_number
from .options import Reading

_STAMP = re.compile(
    r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T,]+(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?([AaPp])?.{0,12})?"
)
_PARTS = {"first": r"(first|given|fore)[ _]?name|first", "last": r"(last|family|sur)[ _]?name|last"}


def label_kind(heading: str, cells: Sequence[str]) -> str | None:
    """ "time", "email", "first", "last", "name", "id" or "remark", if the column is one of those."""
    text, textual = key(heading).strip(" :*"), not any(is_number(cell) and not is_blank(cell) for cell in cells)
    given = [cell for cell in cells if not is_blank(cell)] if textual else []
    if (given and all(map(_STAMP.fullmatch, given))) or (TIME.fullmatch(text) and (textual or "stamp" in text)):
        return "time"
    if textual and (EMAIL.fullmatch(text) or (given and all(re.fullmatch(r"\S+@\S+", cell) for cell in given))):
        return "email"
    if part := next((part for part, pattern in _PARTS.items() if textual and re.fullmatch(pattern, text)), None):
        return part
    if IDENTIFIER.fullmatch(text):
        return "id"
    if textual and means(heading, AGENT_WORDS | OBJECT_WORDS):
        return "name"
    return "remark" if textual and REMARK.fullmatch(text) else None


def _order_in_time(stamps: Sequence[str]) -> list[int]:
    """The rows from the earliest.

    Where day and month could be either way round, the way that keeps the rows in order.
    """
    orders, places = [], list(range(len(stamps)))
    for year, month, day in ((1, 2, 3), (3, 1, 2), (3, 2, 1)):
        with suppress(ValueError, TypeError, OverflowError):
            times = []
            for match in map(_STAMP.fullmatch, stamps):
                if not match or (year == 1) != (len(match[1]) == 4):
                    raise ValueError
                hour = int(match[4] or 0) % 12 + 12 * (match[7].lower() == "p") if match[7] else int(match[4] or 0)
                times.append(
                    datetime(
                        int(match[year]),
                        int(match[month]),
                        int(match[day]),
                        hour,
                        int(match[5] or 0),
                        int(match[6] or 0),
                    )
                )
            orders.append(sorted(places, key=times.__getitem__))
    return next((order for order in orders if order in (places, places[::-1])), orders[0] if orders else places)


def told_apart(names: Sequence[str], identities: Sequence[str], reading: Reading) -> list[str]:
    """One name for each identity. Namesakes get their identity after their name."""
    identities = [identity or name for identity, name in zip(identities, names, strict=True)]
    named = {key(identity): name or identity for identity, name in zip(identities, names, strict=True)}
    counts = Counter(map(key, named.values()))
    if shared := [name for name in dict.fromkeys(named.values()) if counts[key(name)] > 1]:
        reading.warn(
            f"{listing(map(quoted, shared))}: the same name stands with different addresses or IDs,"
            " so each is a different agent"
        )
    return [
        f"{name} ({identity})" if counts[key(name := named[key(identity)])] > 1 else name for identity in identities
    ]


def names_in(body: Rows, kinds: dict[int, str], reading: Reading) -> tuple[list[int], list[str]] | None:
    """The columns that name the rows, and the names."""
    first = {kind: column for column, kind in reversed(kinds.items())}
    parts = [first[kind] for kind in ("first", "last") if kind in first]
    full = [first[kind] for kind in ("stated", "name") if kind in first and any(column_of(body, first[kind]))][:1]
    chosen = full or parts or [first[kind] for kind in ("email", "id") if kind in first][:1]
    if not chosen:
        return None
    names = [" ".join(filter(None, each)) for each in zip(*(column_of(body, column) for column in chosen), strict=True)]
    # A form's own ID counts answers, not people, so an address comes first.
    identity = next((column_of(body, first[kind]) for kind in ("email", "id") if kind in first), None)
    counter = identity is not None and "time" in first and all(cell.isdigit() and len(cell) < 5 for cell in identity)
    anonymous = identity is not None and len(set(identity)) == 1 < len(identity)
    return chosen, names if identity is None or counter or anonymous else told_apart(names, identity, reading)


def latest_answers(body: Rows, names: Sequence[str], kinds: dict[int, str], reading: Reading) -> list[int]:
    """The rows to keep: in a form with time stamps, each person's last."""
    stamps = next((column_of(body, column) for column, kind in kinds.items() if kind == "time"), None)
    if stamps is None:
        return list(range(len(body)))
    latest = {key(names[row]) or row: row for row in _order_in_time(stamps)}
    for row, name in enumerate(names):
        if name and latest[key(name)] != row:
            reading.note(
                f"{quoted(name)} answered again, so the later answer in row {body[latest[key(name)]][0]} counts,"
                f" and row {body[row][0]} is left out"
            )
    return list(dict.fromkeys(latest[key(name) or row] for row, name in enumerate(names)))


def without_questions(header: Sequence[str]) -> tuple[list[str], str]:
    """Forms head a grid's columns "Question [Robots]". The header without the question, and the question."""
    matches = [re.fullmatch(r"(.*?) ?\[([^\[\]]+)\]", cell, re.DOTALL) for cell in header]
    asked = Counter(match[1] for match in matches if match)
    if not asked or (question := asked.most_common(1)[0])[1] < 2:
        return list(header), ""
    return [
        match[2].strip() if match and match[1] == question[0] else cell
        for match, cell in zip(matches, header, strict=True)
    ], question[0]
