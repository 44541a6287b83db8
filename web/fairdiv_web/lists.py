"""The people or the things of a round, as a table. Each has an ID, and its name is only a label."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from fairdiv_checker.names import key, tidy
from fairdiv_client.model.catalogue import in_period

from .limits import MAX_PEOPLE, MAX_THINGS

SIDES = {"people": "agent", "things": "object"}
MOST = {"people": MAX_PEOPLE, "things": MAX_THINGS}
NEW = 0
"""The ID of an entry that has not been stored yet."""
_LOT_SEPARATOR = " + "


class Column(NamedTuple):
    heading: str
    role: str
    is_shown: bool = False  # on the participants' form


@dataclass(frozen=True)
class Entry:
    id: int
    name: str
    cells: Mapping[str, str] = field(default_factory=dict)  # by heading
    is_listed: bool = True
    former: Sequence[tuple[str, int]] = ()  # what it was called, each with the last upload at that time

    @property
    def label(self) -> str:
        """Papers often go by a number, and have their title in a column."""
        title = next((cell for heading, cell in self.cells.items() if key(heading) == "title"), "")
        return f"{self.name}: {title}" if title else self.name


class Share(NamedTuple):
    """One thing, or a lot of several, in a period or in none. A result gives these out."""

    things: Sequence[int]
    period: str = ""


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column] = ()
    entries: Sequence[Entry] = ()  # in their order, and then those that were taken off
    decimal: str | None = None
    follows_answers: bool = False  # whether its names are just those in the files of answers

    @cached_property
    def listed(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.is_listed]

    @cached_property
    def by_id(self) -> dict[int, Entry]:
        return {entry.id: entry for entry in self.entries}

    @cached_property
    def by_name(self) -> dict[str, Entry]:
        """By its key. One that is listed comes before one that was taken off."""
        return {key(entry.name): entry for entry in reversed(self.entries)}

    def names(self, ids: Sequence[int]) -> list[str]:
        """Of those that are still listed."""
        return [self.by_id[each].name for each in ids if self.by_id[each].is_listed]

    def spellings(self, entry: Entry) -> list[str]:
        """What a file of answers may call it."""
        others = (entry.cells.get(column.heading) for column in self.columns if column.role == "id")
        return [entry.name, *filter(None, others)]

    def former_spellings(self, upload: int) -> dict[str, Entry]:
        """In a file that is older than a change, a name means what it meant then."""
        former = [(until, name, entry) for entry in self.entries for name, until in entry.former]
        former.sort(key=lambda each: each[0])
        taken = {key(name) for entry in self.listed for name in self.spellings(entry)}
        meant: dict[str, tuple[str, Entry]] = {}
        for until, name, entry in former:
            if upload <= until:
                meant.setdefault(key(name), (name, entry))
        for _, name, entry in reversed(former):
            if key(name) not in taken:
                meant.setdefault(key(name), (name, entry))
        return dict(meant.values())

    def share_called(self, name: str) -> Share | None:
        """From the name that the library gives it."""
        if key(name) in self.by_name:
            return Share([self.by_name[key(name)].id])
        in_a_period = re.fullmatch(r"(.+) \(([^()]+)\)", name)
        if in_a_period and key(in_a_period[1]) in self.by_name:
            return Share([self.by_name[key(in_a_period[1])].id], in_a_period[2])
        parts = [self.by_name.get(key(part)) for part in name.split(_LOT_SEPARATOR)]
        return Share(sorted(part.id for part in parts if part)) if all(parts) else None

    def name_of(self, share: Share) -> str:
        name = _LOT_SEPARATOR.join(sorted(self.by_id[each].name for each in share.things))
        return in_period(name, share.period) if share.period else name


def one_line(text: object) -> str:
    return " ".join(tidy(str(text)).split())
