"""Who each row is from: namesakes are told apart, and of a person's answers the last counts."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime

from ..model.names import key, quoted
from .frames import Frame
from .numbers import is_blank
from .options import CHOICES, Reading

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


def last_answers(frame: Frame, roles: dict[int, str], names: Sequence[str], reading: Reading) -> list[int]:
    """The rows of the body that count."""
    timing = [c for c, role in roles.items() if role == "time"][:1]
    keys = [key(name) or row for row, name in enumerate(names)]
    if not timing or len(set(keys)) == len(keys):
        return list(range(len(keys)))
    stamps = frame.joined(timing)
    outcomes = [_latest(keys, times) for times in moments(stamps, reading.dates).values()]
    if not outcomes and reading.dates:
        raise reading.error(f"the times in the column {frame.title(timing[0])} are not all {reading.dates}")
    if not outcomes:
        reading.warn(f"the times in the column {frame.title(timing[0])} cannot be read, so the lower row counts")
        outcomes = [_latest(keys, [0] * len(keys))]
    latest, answers = outcomes[0], Counter[object](keys)
    for row in (row for name, row in latest.items() if row != outcomes[-1][name]):
        raise reading.error(
            f"{quoted(names[row])} answers more than once, and {quoted(stamps[row])} could have the day or the month"
            " first; use --dates day-first or --dates month-first",
            f"row {frame.body[row][0]}",
        )
    for row in (row for name, row in latest.items() if answers[name] > 1):
        reading.note(
            "answered more than once, so the last answer counts", f"{quoted(names[row])} (row {frame.body[row][0]})"
        )
    return list(dict.fromkeys(latest[name] for name in keys))
