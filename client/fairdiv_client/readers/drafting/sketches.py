"""The columns of a file while their roles are being drafted."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from itertools import groupby

from fairdiv_checker.names import key

from ..frames import Frame
from ..grids import Grid
from ..lists import Lists, Roster
from ..numbers import is_blank, is_number
from ..options import Reading
from ..remarks import Remedy, remedy
from ..respondents import STAMP
from .headings import label_kind
from .scales import is_graded

_LONGEST_LISTED = 8  # a longer run of columns with one role is written as a range
_COUNTERS = ("progress", "finished", "status", "locationlatitude", "locationlongitude", "collectorid")


class Sketch:
    def __init__(self, grid: Grid, lists: Lists, reading: Reading) -> None:
        self.frame, self.lists, self.reading = Frame(grid, reading), lists, reading
        self.names, self.has_header = self.frame.names, bool(self.frame.header)
        self.roles = dict(sorted(self.frame.roles().items()))
        self.naming = None if reading.name is None else self.frame.naming()
        self.content, self.kind, self.given = cache(self._content), cache(self._kind), cache(self._given)

    @property
    def free(self) -> list[int]:
        """The columns with no role yet."""
        return [c for c in range(self.frame.width) if c not in self.roles and c not in (self.naming or ())]

    def stated(self, role: str) -> list[int]:
        return [c for c in self.roles if self.roles[c] == role]

    def give(self, columns: Iterable[int], role: str) -> None:
        self.roles |= dict.fromkeys(columns, role)

    def remedy(self, c: int, role: str, purpose: str = "") -> Remedy:
        return remedy(purpose, role={self.frame.label(c): role})

    def _given(self, c: int) -> Counter[str]:
        """How often each cell that is not blank stands in the column."""
        counts = Counter(self.frame.columns[c])
        return Counter({cell: count for cell, count in counts.items() if not is_blank(cell)})

    def _content(self, c: int) -> str:
        """What most cells are: "numbers", graded "words", other "text", or "empty" if there are none."""
        if "".join(self.frame.columns[c]).isdigit():
            return "numbers"
        counts = Counter[str]()
        for cell, count in self.given(c).items():
            counts["numbers" if is_number(cell) else "words" if is_graded(cell, self.reading) else "text"] += count
        if counts["text"] > counts["numbers"] + counts["words"]:
            return "text"
        return "numbers" if counts["numbers"] else "words" if counts["words"] else "empty"

    def _kind(self, c: int) -> str | None:
        """What kind of label the column is, by its whole heading or by all its cells."""
        kind, content = label_kind(self.names[c]) if self.names[c] else None, self.content(c)
        if content == "text" and kind in (None, "name", "id"):
            if all("@" in cell and " " not in cell for cell in self.given(c)):
                return "email"
            if not kind and all((stamp := STAMP.fullmatch(cell)) and stamp[4] for cell in self.given(c)):
                return "time"
        # An object may be called "Paper", "First" or "Key", and have values.
        if kind in ("name", "first", "last", "email") and content in ("numbers", "words") and c:
            return None
        if (
            kind in ("remark", "author")
            and content == "numbers"
            and " " not in self.names[c]
            and key(self.names[c]) not in _COUNTERS
        ):
            return None
        return kind

    def is_unique(self, c: int) -> bool:
        return len(set(map(key, self.given(c)))) == len(self.frame.body)

    def share_in(self, c: int, roster: Roster | None) -> float:
        """The part of its cells that name somebody, or something, on the list."""
        if not roster or not (given := self.given(c)):
            return 0
        return sum(count for cell, count in given.items() if roster.knows(self.frame.spelled(cell))) / given.total()

    def write(self) -> None:
        """Put the roles into the reading. Choices keep their order."""
        frame, reading = self.frame, self.reading
        reading.name = [frame.label(c) for c in self.naming or ()]
        reading.role = {label: role for label, role in reading.role.items() if not frame.find(label)} | labelled(
            frame, {c: role for c, role in self.roles.items() if c not in (self.naming or ())}
        )


def labelled(frame: Frame, roles: dict[int, str]) -> dict[str, str]:
    ordered = sorted(roles, key=lambda c: frame.width if roles[c] == "choice" else c)
    labels = {}
    for (role, _), run in groupby(enumerate(ordered), lambda each: (roles[each[1]], each[1] - each[0])):
        columns = [c for _, c in run]
        if len(columns) > _LONGEST_LISTED:
            labels[f"{frame.grid.columns[columns[0]]}..{frame.grid.columns[columns[-1]]}"] = role
        else:
            labels |= {frame.label(c): role for c in columns}
    return labels
