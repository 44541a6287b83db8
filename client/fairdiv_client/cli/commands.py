"""The commands that ask one question about one file of values."""

import csv
import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any, TypeVar

from fairdiv_checker.guards import CertificateError
from fairdiv_checker.names import printable

from ..errors import InputError
from ..model.findings import Result
from ..model.problem import setting_of
from ..model.setting import Setting
from ..operations.lottery import Lottery
from ..operations.why import explain
from ..paths import audit, read_values
from ..presentation import terminal
from ..publishing import Publication
from ..storage.allocation_files import save_allocation
from ..storage.disk import write_atomically
from ..storage.page_folders import write_pages
from ..transport.blocking import Client
from .inputs import asked, guard_earlier_outputs, guard_files, load, searching
from .messages import about, progress, tell, working
from .outputs import Outputs
from .status import OK, UNKNOWN, gravest, of_verdicts

R = TypeVar("R", bound=Result)


def _write(options: Namespace, name: str, publication: Publication) -> None:
    """One of the files that are about the allocation."""
    bundles, path = publication.finding.bundles, getattr(options, name)
    if bundles is None:
        old = "; what is there is from an earlier run" if os.path.exists(path) else ""
        cause = "the lottery is not drawn yet" if publication.finding.lottery else "there is no allocation"
        tell(f"warning: {cause}, so nothing was written to {printable(path)}{old}")
    elif name == "report_each":
        for other in write_pages(path, publication.personal())[:1]:
            tell(f"warning: {printable(path)} also holds pages that fairdiv did not write, such as {printable(other)}")
    elif name == "save_allocation" and options.export:
        write_atomically(path, options.export.text(bundles))
    elif name == "save_allocation":
        save_allocation(path, publication.setting, bundles)
    elif name == "workbook":
        write_atomically(path, publication.workbook())
    else:
        write_atomically(path, publication.notice().encode(errors="backslashreplace"))


def save(options: Namespace, outputs: Outputs, publication: Publication) -> None:
    flags = vars(options)
    if (flags.get("report") or flags.get("report_each")) and options.command != "check":
        with outputs.attempt():
            publication.judge_further()
    if options.out:
        with outputs.attempt():
            write_atomically(options.out, publication.certificate())
    if flags.get("report") and not options.no_values:
        with outputs.attempt():
            write_atomically(options.report, publication.report(options.out))
    names = "save_allocation", "workbook", "report_each", *["report"] * flags.get("no_values", False)
    for name in filter(flags.get, names):
        with outputs.attempt():
            _write(options, name, publication)


def show(options: Namespace, outputs: Outputs, result: Result, publication: Publication, shown: Setting) -> None:
    for warning in publication.warnings:
        tell(f"warning: {warning}")
    if options.json:
        terminal.as_json(result.to_json() | about(shown, publication.warnings) | outputs.to_json())
    else:
        terminal.show(publication.setting, publication.findings, getattr(options, "explain", False))


def _run(client: Client, options: Namespace, outputs: Outputs, operation: Callable[[Setting, Any], R]) -> R:
    """Save first, so that a closed pipe loses nothing."""
    with progress("Reading"):
        setting, allocation = load(options, getattr(options, "allocation", None))
    guard_earlier_outputs(options, setting)
    shown = setting
    if options.command == "payments" and allocation is None:
        from ..operations.payments import for_rent

        shown = for_rent(setting, options.rent)
    with working(shown, options):
        result = operation(setting, allocation)
        save(options, outputs, publication := Publication(client, result, options.timeout, options.engine))
    show(options, outputs, result, publication, shown)
    return result


def check(client: Client, options: Namespace, outputs: Outputs) -> int:
    answers = _run(
        client,
        options,
        outputs,
        lambda setting, given: client.check_all(setting, given, asked(options, setting), **searching(options)),
    )
    if not options.json:
        terminal.tally(list(answers))
    return of_verdicts((answer.holds for answer in answers), options.require)


def find(client: Client, options: Namespace, outputs: Outputs) -> int:
    found = _run(
        client,
        options,
        outputs,
        lambda setting, _: client.find(
            setting,
            asked(options, setting),
            objective=options.objective,
            moves=options.moves,
            even=options.even,
            even_by=options.even_by,
            draw=options.draw,
            lottery=options.lottery,
            cap=options.cap,
            **searching(options),
        ),
    )
    is_asked = isinstance(found, Lottery) or found._request.goals or options.objective
    unproved = is_asked and found.holds and not found._proved
    return gravest([of_verdicts([found.holds], options.require), UNKNOWN if unproved else OK])


def why(client: Client, options: Namespace, outputs: Outputs) -> int:
    guard_files(options)
    with progress("Checking, and searching"):
        (saved,) = audit(options.saved, values=options.values, keep=options.keep, moves=options.moves)
        if saved.values is None:
            error = CertificateError if saved.status == "rejected" else InputError
            raise error(f"{printable(options.saved)}: {saved.error}")
        guard_earlier_outputs(options, setting_of(saved.values))
        spoken = setting_of(read_values(options.values)) if options.values else None
        answer = client._run(explain(saved, options.who, options.what, spoken, options.timeout, options.engine))
    if options.out:
        with outputs.attempt():
            answer.save(options.out, overwrite=True)
    if options.json:
        terminal.as_json(answer.to_json(options.private) | outputs.to_json())
    else:
        terminal.table([[answer.private if options.private else answer.explanation]], "")
        terminal.changes(
            {} if options.private else answer.changes, "What would change" if answer.fewest else "One way to change it"
        )
    return OK if answer.verified else UNKNOWN


def improve(client: Client, options: Namespace, outputs: Outputs) -> int:
    result = _run(
        client,
        options,
        outputs,
        lambda setting, given: client.improve(setting, given, options.to, **searching(options)),
    )
    return of_verdicts([result.holds])


def shares(client: Client, options: Namespace, outputs: Outputs) -> int:
    result = _run(client, options, outputs, lambda setting, given: client.shares(setting, given, **searching(options)))
    return OK if result._proved else UNKNOWN


def payments(client: Client, options: Namespace, outputs: Outputs) -> int:
    result = _run(
        client,
        options,
        outputs,
        lambda setting, given: client.payments(setting, given, options.rent, **searching(options)),
    )
    return of_verdicts([result.holds], options.require)


def domains(client: Client, options: Namespace, outputs: Outputs) -> int:
    setting = load(options)[0]
    axis = (
        None if options.axis is None else next(csv.reader([options.axis.replace("\n", " ")], skipinitialspace=True), [])
    )
    with working(setting, options):
        result = client.domains(setting, axis)
    if options.json:
        terminal.as_json(result.to_json() | about(setting))
    else:
        print()
        terminal.table(
            [(name.replace("_", "-"), each.verdict, each.explanation) for name, each in vars(result).items()], ""
        )
        terminal.section("What follows", result.consequences.values() or ["None of the paper's shortcuts applies."])
    return of_verdicts(domain.holds for domain in vars(result).values())
