"""From parsed arguments to what the library takes."""

import os
from argparse import Namespace
from collections.abc import Mapping, Sequence
from typing import Any

from fairdiv_checker.names import printable

from ..errors import InputError, require_full_package
from ..model.problem import setting_of
from ..model.properties import all_names
from ..model.setting import Setting
from ..model.terms import count_range
from ..paths import Files, read_both
from ..storage.disk import require_room, require_writable
from ..storage.exports import Export
from ..storage.overwriting import require_replaceable
from .parser import READING, TERM_FLAGS

_OUTPUTS = ("out", "report", "save_allocation", "workbook", "plot", "csv", "checkpoint", "save")


def guard_files(options: Namespace, more_inputs: Sequence[str] = ()) -> None:
    """Refuse, before any work, an output that cannot be written or would overwrite an input."""
    inputs = [
        getattr(options, name, None)
        for name in ("values", "allocation", "generating", "request", "response", "keep", "saved")
    ]
    inputs += more_inputs
    taken = {
        os.path.realpath(path) for path in (*inputs, *getattr(options, "paths", ()), *(options.terms or ())) if path
    }
    if getattr(options, "no_values", False) and not options.report:
        raise InputError("--no-values changes the page that --report writes, and none is asked for")
    for name in _OUTPUTS:
        if (path := getattr(options, name, None)) is not None:
            require_writable(path, flag := f"--{name.replace('_', '-')} {printable(path) or repr('')}")
            require_room(path, flag)
            if (real := os.path.realpath(path)) in taken and (os.path.isfile(real) or not os.path.exists(real)):
                raise InputError(f"{flag} would overwrite another file of this command; choose another name")
            if name == "plot":
                require_full_package("matplotlib", "--plot")
                if os.path.splitext(path)[1].lower() not in (".png", ".svg", ".pdf"):
                    raise InputError(f"{flag}: the name must end in .png, .svg or .pdf")
            taken.add(real)
    if (folder := getattr(options, "report_each", None)) is not None:
        flag = f"--report-each {printable(folder)}"
        if not os.path.isdir(folder):
            if os.path.lexists(folder.rstrip("/") or "/") or os.path.realpath(folder) in taken:
                raise InputError(f"{flag}: it is not a folder")
            require_writable(folder.rstrip("/"), flag)
        require_room(folder, flag)


def guard_earlier_outputs(options: Namespace, setting: Setting | None) -> None:
    """Refuse, before the search, to replace what is not fairdiv's own for this round."""
    if options.overwrite:
        return
    for name in ("out", "report", "save_allocation", "workbook", "plot", "csv"):
        if path := getattr(options, name, None):
            require_replaceable(path, setting, "--overwrite")
    if setting and getattr(options, "report_each", None):
        from ..storage.page_folders import require_own_pages

        require_own_pages(options.report_each, setting, "--overwrite")


def terms(options: Namespace) -> list[Any]:
    """The files, and then the flags, which speak of every name that is not listed."""
    flags: dict[str, Any] = {}
    for flag, (term, *_) in TERM_FLAGS.items():
        if (text := getattr(options, flag)) is not None:
            if flag != "cash":
                count_range(text, f"--{flag}")
            flags[term] = text if flag == "cash" else {"*": text}
    flags |= {name: value for name in ("or_none", "unanswered", "worst_rank") if (value := getattr(options, name))}
    return [*(options.terms or ()), *[flags] * bool(flags)]


def files(options: Namespace) -> Files:
    found = Files(options.values, terms(options), **{name: getattr(options, name) for name in READING})
    guard_files(options, found.paths)
    return found


def load(options: Namespace, allocation: str | None = None) -> tuple[Setting, Any]:
    found = files(options)
    if options.command in ("find", "compare"):
        _take_goals(options, found.division.find)
    if options.command == "find" and options.keep is not None:
        found.division.find["keep"] = options.keep
    if allocation is None:
        setting, bundles = found.with_terms(found.read.setting), None
    else:
        values, bundles = read_both(found, allocation, options.allocation_sheet)
        setting = setting_of(values)
    take_export(options, setting)
    return setting, bundles


def take_export(options: Namespace, setting: Setting) -> None:
    program, course = getattr(options, "format", None), getattr(options, "course", None)
    if (program and not options.save_allocation) or (course and not program):
        raise InputError("--format says how --save-allocation writes its file, and --course goes with --format moodle")
    options.export = Export(setting, program, course) if program else None


def _take_goals(options: Namespace, goals: Mapping[str, Any]) -> None:
    """A flag comes before the division file. `Client.find` itself takes the goals that are not named here."""
    for name, usual in (("timeout", 10), ("engine", "auto")):
        if getattr(options, name) is None:
            setattr(options, name, goals.get(name, usual))
    if options.command == "find" and options.objective is None and not (options.lottery or options.cap):
        options.objective = goals.get("objective")


def named(options: Namespace) -> list[str]:
    return [name for word in options.property or () for name in word.split(",")]


def asked(options: Namespace, setting: Setting) -> Sequence[str] | None:
    return [*named(options), *all_names(setting)] if options.all else named(options) or None


def searching(options: Namespace) -> dict[str, Any]:
    names = ("max_agents", "max_objects", "weak", "normalise", "timeout", "engine")
    return {name: getattr(options, name) for name in names if hasattr(options, name)}
