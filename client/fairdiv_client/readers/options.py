"""A reading: all that can be said about how one file is to be read, and what was remarked on the way."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

from fairdiv_checker.names import key, quoted, tidy

from ..errors import InputError
from ..model.names import suggestion
from .remarks import Kind, ReadingError, Remark, Remarks, Remedy

CHOICES = {
    "hidden": ("drop", "keep"),
    "decimal": ("point", "comma"),
    "layout": ("grid", "long", "choices"),
    "agents_in": ("rows", "columns"),
    "totals": ("drop", "keep"),
    "dates": ("day-first", "month-first"),
    "numbers": ("values", "costs", "ranks", "ticks", "constraints"),
    "repeated": ("first", "last", "all"),
    "similar": ("keep",),
    "empty": ("zero",),
}
AGENT_TERMS = {
    "entitlement": "entitlements",
    "size": "sizes",
    "min-size": "sizes",
    "max-size": "sizes",
    "team": "teams",
    "team-mate": "teams",
    "friend": "friends",
    "priority": "priorities",
    "priority-highest": "priorities",
    "priority-lowest": "priorities",
}
OBJECT_TERMS = {"copies": "copies", "seats": "seats", "min-seats": "seats", "exact-seats": "seats"}
ROLES = {
    "agent": "the name of an agent",
    "object": "the name of an object",
    "value": "values",
    "choice": "choices",
    "conflict": "marks a forbidden pair",
    "id": "tells namesakes apart",
    "time": "when it was answered; the last answer counts",
    "period": "the period that the row's answers are for",
    "team": "teams: the agents with the same entry stay together",
    "team-mate": "team mates: agents who name each other stay together",
    "friend": "friends: each would like to be with one of those whom they name",
    "priority": "tiers of priority: the highest first under a heading such as Mark, and otherwise the lowest",
    "priority-highest": "tiers of priority, with the highest number first",
    "priority-lowest": "tiers of priority, with the lowest number first",
    "attribute": "an attribute",
    "ignore": "left out",
    "entitlement": "the entitlements",
    "size": "how many objects each agent gets",
    "min-size": "the fewest objects that each agent gets",
    "max-size": "the most objects that each agent gets",
    "copies": "the number of copies of each object",
    "seats": "the most agents that each object takes",
    "min-seats": "the fewest agents that each object takes",
    "exact-seats": "how many agents each object takes",
}


def pairs(given: Any, flag: str) -> dict[str, str]:
    """From a dict, or from text such as "a=1,b=2". A name may hold a comma."""
    if isinstance(given, Mapping):
        return {tidy(str(name)): tidy(str(each)) for name, each in given.items()}
    result: dict[str, str] = {}
    for text in map(str, given if isinstance(given, list | tuple) else [] if given is None else [given]):
        if text.count("=") == 1 and all(text.split("=")):
            found = [text.split("=")]
        elif re.fullmatch(r"(?:[^=]+=[^=,]+(?:,|$))+", text):
            found = re.findall(r"([^=]+)=([^=,]+),?", text)
        else:
            raise InputError(f"{flag}: expected NAME=…, joined by commas, not {quoted(text)}")
        result |= {tidy(name): tidy(each) for name, each in found}
    return result


class Column(NamedTuple):
    """What one column was taken for. `label` names it in a flag."""

    number: int
    heading: str
    label: str
    role: str


@dataclass
class Reading:
    """The options are the command's flags, which docs/files.md describes. None is not stated, nor drafted yet."""

    source: str
    origin: Any = None  # the entry of the division that names the file
    guess: bool = True
    encoding: str | None = None
    sheet: str | None = None
    hidden: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    layout: str | None = None
    header: str | None = None
    agent: str | None = None
    agents_in: str | None = None
    name: Any = None
    totals: str | None = None
    separator: str | None = None
    parts: str | None = None
    periods: str | None = None
    repeated: str | None = None
    similar: str | None = None
    dates: str | None = None
    numbers: str | None = None
    scoring: str | None = None
    listed: str | None = None
    unlisted: str | None = None
    empty: str | None = None
    where: Any = None
    role: Any = None
    rename: Any = None
    words: Any = None
    notes: Remarks = field(default_factory=Remarks, init=False)
    warnings: Remarks = field(default_factory=Remarks, init=False)
    used: set[str] = field(default_factory=set, init=False)  # the labels of `role` that have met their row or column
    columns: list[Column] = field(default_factory=list, init=False)
    unused: dict[str, Remark] = field(default_factory=dict, init=False)  # warnings, unless a term uses that heading

    def __post_init__(self) -> None:
        if not isinstance(self.guess, bool):
            raise InputError(f"guess must be true or false, not {quoted(self.guess)}")
        for name in OPTIONS:
            setattr(self, name, _normal(name, getattr(self, name)))
        for option, allowed in CHOICES.items():
            if getattr(self, option) not in (None, *allowed):
                raise InputError(f"{option} must be {' or '.join(allowed)}, not {quoted(getattr(self, option))}")
        if not re.fullmatch(r"yes|no|[0-9]{1,7}(\.\.[0-9]{1,7})?", self.header or "no"):
            raise InputError(f"header must be yes, no, or rows such as 3 or 3..4, not {quoted(self.header)}")
        if not re.fullmatch("[1-9]", self.parts or "1"):
            raise InputError(f"parts must be a number from 1 to 9, not {quoted(self.parts)}")
        self.role = {label: key(role) for label, role in self.role.items()}
        for role in set(self.role.values()).difference(ROLES):
            raise InputError(
                f"--role: unknown role {quoted(role)}{suggestion(role, ROLES) or '; choose from ' + ', '.join(ROLES)}"
            )

    def trial(self, source: str | None = None) -> "Reading":
        """A copy with no remarks yet."""
        return replace(self, source=source or self.source)

    def adopt(self, trial: "Reading") -> None:
        """Take over what a trial drafted and remarked."""
        for name in (*OPTIONS, "used", "columns", "unused"):
            setattr(self, name, getattr(trial, name))
        self.notes.adopt(trial.notes)
        self.warnings.adopt(trial.warnings)

    def meaning(self, role: str, kind: str | None) -> str:
        """What a role comes to in this file. `kind` is what it lists, if it is a list."""
        down, across = ("object", "agent") if self.has_objects_down else ("agent", "object")
        if role == "name":
            return f"the name of an {kind or down}"
        if role == "value" and self.layout != "long":
            return "an agent's values" if across == "agent" else "the values for an object"
        if role == "choice" and self.separator:
            return "ticked objects" if self.numbers == "ticks" else "choices, from the best"
        return "another name for it" if role == "id" and kind else ROLES[role]

    def taken_for(self, column: Column, kind: str | None) -> str:
        choices = [label for label, role in self.role.items() if role == "choice"] if column.role == "choice" else []
        if column.label in choices and not self.separator:
            return f"choice {choices.index(column.label) // int(self.parts or 1) + 1}"
        return self.meaning(column.role, kind)

    @property
    def has_objects_down(self) -> bool:
        """Choices down the columns are turned before they are read, and then have their agents in the rows."""
        return self.agents_in == "columns" and self.layout != "choices"

    @property
    def is_constraints(self) -> bool:
        """Whether the file only forbids or forces pairs."""
        return self.listed == "forbidden" or self.numbers == "constraints"

    def note(self, text: str, subject: str = "", *remedies: Remedy) -> None:
        self.notes.add(Remark(self.source, text, remedies, origin=self.origin), subject)

    def warn(self, text: str, subject: str = "", *remedies: Remedy) -> None:
        self.warnings.add(Remark(self.source, text, remedies, origin=self.origin), subject)

    def error(self, kind: Kind, text: str, place: str = "", *remedies: Remedy) -> ReadingError:
        """`place` is within the file."""
        return self.error_at(kind, f"{self.source}, {place}" if place else self.source, text, *remedies)

    def error_at(self, kind: Kind, place: str, text: str, *remedies: Remedy) -> ReadingError:
        """`place` begins with the file's name."""
        return ReadingError(kind, Remark(place, text, remedies, origin=self.origin).untried(), remedies)


OPTIONS = tuple(each.name for each in fields(Reading) if each.init and each.name not in ("source", "origin", "guess"))


def _normal(option: str, given: Any) -> Any:
    """A flag gives text; Python and TOML may give numbers, lists and tables."""
    if option in ("where", "role", "rename", "words"):
        return pairs(given, f"--{option}")
    if given is None:
        return None
    if option == "name":
        return list(map(str, given if isinstance(given, list | tuple) else [given]))
    if option == "header" and isinstance(given, bool):
        return "yes" if given else "no"
    if option == "header" and isinstance(given, list | tuple):
        return f"{given[0]}..{given[-1]}" if given else "no"
    return ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
