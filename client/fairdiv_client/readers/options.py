"""What a user can say about a file, to settle what it leaves unclear."""

from dataclasses import dataclass, field

from ..errors import InputError
from ..model.names import quoted

CHOICES = {
    "decimal": ("point", "comma"),
    "empty": ("zero",),
    "agents_in": ("rows", "columns"),
    "header": ("yes", "no"),
    "totals": ("drop", "keep"),
}


@dataclass
class Reading:
    """One reading of one file: the options, and notes on whatever was inferred."""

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
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for option, allowed in CHOICES.items():
            if getattr(self, option) not in (None, *allowed):
                raise InputError(f"{option} must be {' or '.join(allowed)}, not {quoted(getattr(self, option))}")

    def note(self, text: str) -> None:
        if (line := f"{self.source}: {text}") not in self.notes:
            self.notes.append(line)

    def error(self, text: str, place: str = "") -> InputError:
        return InputError(f"{self.source}{', ' + place if place else ''}: {text}")
