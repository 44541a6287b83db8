"""The addresses and IDs that came with the names, by which another program knows the same people and things."""

from collections.abc import Iterator, Sequence

from fairdiv_checker.names import key

from .drafting.headings import label_kind, side_of
from .frames import Frame
from .respondents import names_in

Identifiers = Iterator[tuple[str, str, str]]
"""A name, a heading, and that name's cell under it."""


def identifiers_in(frame: Frame, kind: str, names: Sequence[str], is_shared: bool = False) -> Identifiers:
    """`names` has one for each row. With `is_shared`, each row is about an agent and an object."""
    for c, heading in enumerate(frame.headings):
        label, side = label_kind(heading), side_of(heading)
        if is_shared and (side or ("agent" if label == "email" or "user" in key(heading) else "")) != kind:
            continue
        if label in ("id", "email") or side == kind:
            yield from ((name, heading, cell) for name, cell in zip(names, frame.columns[c], strict=True) if cell)


def identifiers_of_values(frame: Frame, kind: str) -> Identifiers:
    reading, roles = frame.reading, frame.roles()
    if reading.layout == "long" and kind == "object":
        names = frame.joined([c for c in roles if roles[c] == "object"])
    elif frame.naming() and (kind == "object") == (reading.has_objects_down and reading.layout != "long"):
        names = names_in(frame, roles)
    else:
        return iter(())
    return identifiers_in(frame, kind, names, reading.layout == "long")
