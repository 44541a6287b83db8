"""What a reading has to say, as values: its errors, warnings and notes, and the options that may settle them."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from fairdiv_checker.names import printable

from ..errors import InputError
from ..model.names import listing

Kind = Literal["file", "layout", "names", "values", "option"]
"""What is at fault: the file as a whole, its rows and columns, a name, a cell of values, or a stated option."""

_MOST_GATHERED = 20
OPEN = "?"
"""In a remedy, a score that only the user can fill in."""


@dataclass(frozen=True)
class Remedy:
    """Reading options that may settle a remark. One whose option is None only says which option to look up."""

    options: Mapping[str, Any]
    purpose: str = ""  # as it follows the options in a sentence: "reads it as values"
    gives: str = ""  # once it has been tried: "30 people and 15 topics"
    section: str = ""  # the file whose keys these must be, where flags cannot reach it alone

    @property
    def is_pointer(self) -> bool:
        return None in self.options.values()


def remedy(purpose: str = "", **options: Any) -> Remedy:
    return Remedy(options, purpose)


def _flag(name: str, text: str) -> str:
    """As it can be pasted into a shell."""
    return f"--{name.replace('_', '-')}{'=' if text.startswith('-') else ' '}{shlex.quote(printable(text))}"


def _flags(name: str, value: Any) -> list[str]:
    if value is None:
        return [f"--{name.replace('_', '-')}"]
    if not isinstance(value, Mapping):
        return [_flag(name, str(each)) for each in (value if isinstance(value, list) else [value])]
    entries = [f"{label}={each}" for label, each in value.items()]
    return [_flag(name, entry) for entry in ([",".join(entries)] if name == "words" else entries)]


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(name)} = {_toml(each)}" for name, each in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return '"' + printable(value).replace("\\", "\\\\").replace('"', '\\"') + '"'


def as_flags(remedy: Remedy) -> str:
    """The command line's words for the options: flags, or the keys of a division file."""
    if not remedy.section or remedy.is_pointer:
        return " ".join(flag for name, value in remedy.options.items() for flag in _flags(name, value))
    names = {name: "roles" if name == "role" else name.replace("_", "-") for name in remedy.options}
    keys = (f"{names[name]} = {_toml(value)}" for name, value in remedy.options.items())
    return f"{' and '.join(keys)}, for {remedy.section} in a division file,"


Spelling = Callable[[Remedy], str]
"""Words a remedy's options. It gives "" for those that the user has no way to state."""


@dataclass(frozen=True)
class Remark:
    """`origin` is the entry of the division that named the file, which a remedy is tried on."""

    place: str
    text: str
    remedies: Sequence[Remedy] = ()
    subjects: Sequence[str] = ()
    origin: Any = None

    def worded(self, spell: Spelling = as_flags) -> str:
        parts = [f"{self.text}: {listing(self.subjects, _MOST_GATHERED)}" if self.subjects else self.text]
        for each in self.remedies:
            if options := spell(each):
                outcome = f"{each.purpose} ({each.gives})" if each.purpose and each.gives else each.purpose
                parts.append(f"{options} {outcome or 'reads ' + each.gives}")
        return f"{self.place}: {'; '.join(parts)}"

    def untried(self) -> "Remark":
        """Without the remedies that would first have to be tried."""
        return replace(self, remedies=[each for each in self.remedies if each.is_pointer])


class ReadingError(InputError):
    """A file cannot be read. `kind` and `place` say what is at fault, and `remedies` what has been seen to help."""

    def __init__(self, kind: Kind, remark: Remark, ideas: Sequence[Remedy] = ()) -> None:
        super().__init__(remark.worded())
        self.kind, self.remark, self.ideas = kind, remark, ideas  # the ideas are remedies that are yet to be tried
        self.place, self.remedies = remark.place, remark.remedies

    def __reduce__(self) -> tuple[type, tuple[Kind, Remark]]:
        return type(self), (self.kind, self.remark)


class Remarks:
    """Notes, or warnings. Those that differ only in their subject are gathered into one."""

    def __init__(self) -> None:
        self._gathered: dict[tuple[str, str], tuple[Remark, dict[str, None]]] = {}

    def add(self, remark: Remark, subject: str) -> None:
        """The first of several gives the remedies."""
        _, subjects = self._gathered.setdefault((remark.place, remark.text), (remark, {}))
        subjects.update({subject: None} if subject else {})

    def adopt(self, others: "Remarks") -> None:
        self._gathered |= others._gathered

    def drop(self, *options: str) -> None:
        """Those that are about one of these options."""
        for name, (remark, _) in list(self._gathered.items()):
            if any(option in each.options for each in remark.remedies for option in options):
                del self._gathered[name]

    def listed(self) -> list[Remark]:
        return [replace(remark, subjects=list(subjects)) for remark, subjects in self._gathered.values()]
