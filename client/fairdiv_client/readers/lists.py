"""A list of who takes part, or of what is on offer: one a row, with terms and attributes in its columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from fairdiv_checker.names import key, quoted

from ..errors import InputError
from .frames import Frame
from .options import AGENT_TERMS, OBJECT_TERMS, Reading
from .remarks import remedy
from .respondents import names_in
from .tables import TermLine
from .term_lines import Terms, add_line


@dataclass
class Roster:
    """`kind` is "agent", "object" or "group". Other files may also call each by a cell that no other has."""

    kind: str
    names: list[str]
    reading: Reading
    terms: Terms = field(default_factory=dict)
    heading: str = ""
    identifiers: Callable[[], Iterable[tuple[str, str, str]]] = tuple  # a name, a heading, and its address or ID there
    places: dict[str, int | None] = field(default_factory=dict)  # None for a spelling that several share
    lines: list[TermLine] = field(default_factory=list)  # its columns besides the names

    def add_spellings(self, cells: Sequence[str]) -> None:
        """They never displace those that were added before."""
        found: dict[str, int | None] = {}
        for place, cell in enumerate(map(key, cells)):
            found[cell] = None if cell in found else place
        self.places = found | self.places
        self.places.pop("", None)

    def find(self, name: object) -> int | None:
        return self.places.get(key(name))

    def knows(self, name: object) -> bool:
        return key(name) in self.places

    def near(self, name: object) -> list[str]:
        known = {key(each): each for each in self.names}
        return [known[each] for each in get_close_matches(key(name)[:100], known)]

    def refusal(self, name: object, place: str, reading: Reading, others: int = 0) -> InputError:
        """`reading` is that of the file that has the name."""
        if self.knows(name):
            text = f"several in {self.reading.source} are called {quoted(name)}"
            return reading.error_at("names", place, text, remedy("names a column of addresses or IDs", name=None))
        near = self.near(name)
        rest = f", nor are {others:,} more" if others > 1 else ", nor is one more" if others else ""
        question = f"did you mean {' or '.join(map(quoted, near))}? Add" if near else "add"
        text = f"the {self.kind} {quoted(name)} is not in {self.reading.source}{rest}; {question} it there, or mend it"
        remedies = (remedy("mends it", rename={str(name): each}) for each in near[:1])
        return reading.error_at("names", place, text, *remedies)


class Lists(NamedTuple):
    agents: Roster | None = None
    objects: Roster | None = None


def roster_in(frame: Frame, kind: str) -> Roster:
    """Carries out the reading of a list. A column with no role is an attribute."""
    reading, naming, roles = frame.reading, frame.naming() or [0], frame.roles()
    if not frame.body:
        raise reading.error("names", f"the list of {kind}s is empty")
    reading.name = reading.name or [frame.label(0)]
    names, seen = names_in(frame, roles), set()
    for name, (number, _) in zip(names, frame.body, strict=True):
        if not name or key(name) in seen:
            fault = f"{quoted(name)} is listed twice" if name else "this row has no name"
            raise reading.error(
                "names", f"{fault}; the names are taken from column {frame.title(naming[0])}", f"row {number}"
            )
        seen.add(key(name))
    roster = Roster(kind, names, reading, heading=" ".join(frame.names[c] for c in naming))
    roster.add_spellings(names)
    roster.add_spellings(frame.joined(naming))
    for c in (c for c in range(frame.width) if c not in naming and roles.get(c) != "ignore"):
        role, cells = roles.get(c, "attribute"), frame.columns[c]
        if role not in ("id", "attribute", *{"agent": AGENT_TERMS, "object": OBJECT_TERMS}.get(kind, ())):
            raise reading.error("names", f"in a list of {kind}s, the column {frame.title(c)} cannot be {role}")
        if frame.header and not frame.names[c]:
            number = next(number for number, row in frame.body if row[c])
            raise reading.error(
                "names",
                f"column {frame.title(c)} has no heading; a name with a comma in it needs quotation marks",
                f"row {number}",
            )
        if role == "id":
            roster.add_spellings(cells)
        heading = frame.names[c] or f"column {frame.title(c)}"

        def place(row: int, c: int = c) -> str:
            return f"{reading.source}, row {frame.body[row][0]}, column {frame.title(c)}"

        roster.lines.append(TermLine(heading, role, kind, names, cells, place))
        add_line(roster.terms, roster.lines[-1], reading)
    return roster
