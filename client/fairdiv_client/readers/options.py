"""What a user can say about a file, to settle what it leaves unclear."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..errors import InputError
from ..model.names import key, quoted, suggestion

CHOICES = {
    "decimal": ("point", "comma"),
    "empty": ("zero",),
    "agents_in": ("rows", "columns"),
    "header": ("yes", "no"),
    "totals": ("drop", "keep"),
    "numbers": ("values", "costs", "ranks"),
}
ROLES = (
    *("agent", "object", "value", "choice", "ignore"),
    *("entitlement", "size", "min-size", "max-size", "copies", "seats", "min-seats"),
)


def pairs(given: Any, flag: str) -> dict[str, str]:
    """From a dict, or from text such as "a=1,b=2". A name may hold a comma."""
    if isinstance(given, Mapping):
        return {key(name): key(each) for name, each in given.items()}
    result: dict[str, str] = {}
    for text in map(str, given if isinstance(given, list | tuple) else [] if given is None else [given]):
        if not re.fullmatch(r"(?:[^=]+=[^=,]+(?:,|$))+", text):
            raise InputError(f"{flag}: expected NAME=…, joined by commas, not {quoted(text)}")
        result |= {key(name): key(each) for name, each in re.findall(r"([^=]+)=([^=,]+),?", text)}
    return result


@dataclass
class Reading:
    """One reading of one file: the options, notes on what was inferred, and warnings of what may be misread."""

    source: str
    decimal: str | None = None
    empty: str | None = None
    agents_in: str | None = None
    header: str | None = None
    totals: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    scoring: str | None = None
    unlisted: str | None = None
    numbers: str | None = None
    words: Any = None
    role: Any = None
    notes: dict[str, None] = field(default_factory=dict, init=False)
    warnings: dict[str, None] = field(default_factory=dict, init=False)
    used_roles: set[str] = field(default_factory=set, init=False)

    def __post_init__(self) -> None:
        for option, allowed in CHOICES.items():
            if getattr(self, option) not in (None, *allowed):
                raise InputError(f"{option} must be {' or '.join(allowed)}, not {quoted(getattr(self, option))}")
        for role in set(self.roles.values()).difference(ROLES):
            raise InputError(
                f"--role: unknown role {quoted(role)}{suggestion(role, ROLES) or '; choose from ' + ', '.join(ROLES)}"
            )

    @cached_property
    def roles(self) -> dict[str, str]:
        return pairs(self.role, "--role")

    def role_of(self, *labels: object) -> str | None:
        """The role that the user gave to a row or column, by its heading or else its number."""
        for label in map(key, labels) if self.roles else ():
            if label in self.roles:
                self.used_roles.add(label)
                return self.roles[label]
        return None

    def trial(self, source: str | None = None) -> "Reading":
        """With no notes yet."""
        return replace(self, source=source or self.source)

    def adopt(self, trial: "Reading") -> None:
        self.notes |= trial.notes
        self.warnings |= trial.warnings
        self.used_roles |= trial.used_roles

    def note(self, text: str) -> None:
        self.notes[f"{self.source}: {text}"] = None

    def warn(self, text: str) -> None:
        self.warnings[f"{self.source}: {text}"] = None

    def error(self, text: str, place: str = "") -> InputError:
        return InputError(f"{self.source}{', ' + place if place else ''}: {text}")
