"""From parsed arguments to what the library takes."""

import os
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from ..errors import InputError
from ..model.properties import PROPERTIES
from ..model.values import Values
from ..readers import read, read_values
from . import printing
from .parser import READING

_OUTPUTS = ("out", "report", "save_allocation", "plot", "csv", "checkpoint")


def guard_files(options: Namespace) -> None:
    """Refuse, before any work, an output that has no folder or would overwrite an input."""
    inputs = [getattr(options, name, None) for name in ("values", "allocation", "generating", "request", "response")]
    taken = {os.path.realpath(path) for path in (*inputs, *getattr(options, "paths", ())) if path}
    for name in _OUTPUTS:
        if path := getattr(options, name, None):
            flag, real = f"--{name.replace('_', '-')} {path}", os.path.realpath(path)
            if real in taken and (os.path.isfile(real) or not os.path.exists(real)):
                raise InputError(f"{flag} would overwrite another file of this command; choose another name")
            if os.path.isdir(real) or not os.path.isdir(os.path.dirname(real)):
                raise InputError(f"{flag}: {'it is a folder' if os.path.isdir(real) else 'its folder does not exist'}")
            if name == "plot" and os.path.splitext(path)[1].lower() not in (".png", ".svg", ".pdf"):
                raise InputError(f"{flag}: the name must end in .png, .svg or .pdf")
            taken.add(real)


def load(options: Namespace, allocation: str | None = None) -> tuple[Values, Any]:
    guard_files(options)
    settings = {name: getattr(options, name) for name in READING}
    if allocation:
        values, bundles = read(options.values, allocation, allocation_sheet=options.allocation_sheet, **settings)
    else:
        values, bundles = read_values(options.values, **settings), None
    printing.notes(values)
    return values, bundles


def asked(options: Namespace) -> Sequence[str] | None:
    named = [name for word in options.property or () for name in word.split(",")]
    return [*named, *PROPERTIES] if options.all else named or None


def searching(options: Namespace) -> dict[str, Any]:
    names = ("max_agents", "max_objects", "weak", "timeout", "engine")
    return {name: getattr(options, name) for name in names if hasattr(options, name)}
