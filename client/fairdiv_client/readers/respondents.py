"""Who each row is from: namesakes are told apart, and of a person's answers the last counts."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from fairdiv_checker.names import key, quoted

from .frames import Frame
from .numbers import is_blank
from .options import CHOICES, Reading
from .remarks import remedy

STAMP = re.compile(
    r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T,]+(\d\d?):(\d\d)(?::(\d\d))?(?:\.\d+)? ?([AaPp](?=\.?[Mm]))?.{0,14})?"
)


def _moment(stamp: str, dates: str) -> datetime:
    if not (match := STAMP.fullmatch(" ".join(stamp.split()))):
        raise ValueError(stamp)
    first, second, third, hour, minute, seconds = (int(part or 0) for part in match.groups()[:6])
    if match[7]:
        hour = hour % 12 + (12 if match[7] in "Pp" else 0)
    if len(match[1]) == 4:
        return datetime(first, second, third, hour, minute, seconds)
    day, month = (first, second) if dates == "day-first" else (second, first)
    return datetime(third or 2000, month, day, hour, minute, seconds)


def moments(stamps: Sequence[str], dates: str | None = None) -> dict[str, list[datetime]]:
    """The times under each order of day and month that fits them all. A row with none was added later."""
    found = {}
    for order in [dates] if dates else CHOICES["dates"]:
        with suppress(ValueError):
            found[order] = [_moment(stamp, order) if stamp else datetime.max for stamp in stamps]
    return found


def told_apart(names: Sequence[str], identities: Sequence[str]) -> list[str]:
    """Namesakes get their address or ID after their name."""
    known: dict[str, set[str]] = {}
    identities = ["" if is_blank(each) else each for each in identities]
    for name, identity in zip(names, identities, strict=True):
        known.setdefault(key(name), set()).update([key(identity)] if identity else ())
    return [
        f"{name} ({identity})" if name and identity and len(known[key(name)]) > 1 else name or identity
        for name, identity in zip(names, identities, strict=True)
    ]


def names_in(frame: Frame, roles: dict[int, str]) -> list[str]:
    names = frame.joined(frame.naming())
    identity = [c for c, role in roles.items() if role == "id"][:1]
    return told_apart(names, frame.joined(identity)) if identity else names


def _latest(keys: Sequence[object], times: Sequence[object]) -> dict[object, int]:
    order = sorted(range(len(keys)), key=lambda row: (times[row], row))
    return {keys[row]: row for row in order}


def _by_position(keys: Sequence[object], which: str | None) -> dict[object, int]:
    return _latest(keys, [-row if which == "first" else 0 for row in range(len(keys))])


def _by_time(frame: Frame, column: int, keys: Sequence[object], names: Sequence[str]) -> dict[object, int]:
    reading, stamps = frame.reading, frame.joined([column])
    orders = moments(stamps, reading.dates).values()
    if reading.repeated == "first":
        outcomes = [_latest(keys, [datetime.max - each for each in times]) for times in orders]
    else:
        outcomes = [_latest(keys, times) for times in orders]
    if not outcomes and reading.dates:
        raise reading.error("option", f"the times in the column {frame.title(column)} are not all {reading.dates}")
    if not outcomes:
        reading.warn(f"the times in the column {frame.title(column)} cannot be read, so the order of the rows decides")
        return _by_position(keys, reading.repeated)
    for row in (row for name, row in outcomes[0].items() if row != outcomes[-1][name]):
        raise reading.error(
            "values",
            f"{quoted(names[row])} answers more than once, and {quoted(stamps[row])} could begin with day or month",
            f"row {frame.body[row][0]}",
            *(remedy(dates=order) for order in CHOICES["dates"]),
        )
    return outcomes[0]


def counting_rows(frame: Frame, roles: dict[int, str], names: Sequence[str], reading: Reading) -> list[int]:
    """Of a person's answers the last counts, if a time stamp or the reading says which that is."""
    timing = [c for c, role in roles.items() if role == "time"][:1]
    keys = [key(name) or row for row, name in enumerate(names)]
    if not (timing or reading.repeated) or reading.repeated == "all" or len(set(keys)) == len(keys):
        return list(range(len(keys)))
    counting = _by_time(frame, timing[0], keys, names) if timing else _by_position(keys, reading.repeated)
    answers, text = Counter[object](keys), f"answered more than once, so the {reading.repeated or 'last'} answer counts"
    for row in (row for name, row in counting.items() if answers[name] > 1):
        reading.note(text, f"{quoted(names[row])} (row {frame.body[row][0]})")
    return list(dict.fromkeys(counting[name] for name in keys))
