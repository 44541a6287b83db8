"""The commands that ask one question about one file of values."""

import csv
import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any, TypeVar

from fairdiv_checker.guards import CertificateError

from ..errors import InputError
from ..model.findings import Finding, Result, gathered
from ..model.names import printable
from ..model.problem import setting_of
from ..model.setting import Setting
from ..operations.sending import more_verdicts, with_reasons
from ..operations.why import explain
from ..paths import audit, read_values
from ..presentation import terminal
from ..storage.allocation_files import save_allocation
from ..storage.disk import write_atomically
from ..storage.page_folders import write_pages
from ..storage.pages import write_page
from ..storage.write import document
from ..transport.blocking import Client
from .inputs import asked, guard_earlier_outputs, guard_files, load, searching
from .messages import about, progress, tell, working
from .outputs import Outputs
from .status import OK, UNKNOWN, gravest, of_verdicts

R = TypeVar("R", bound=Result)


def _standing(client: Client, options: Namespace, result: Result) -> list[Result]:
    return [] if options.command == "check" else client._run(more_verdicts(result, options.timeout, options.engine))


def _personal_pages(client: Client, options: Namespace, result: Result, finding: Finding) -> None:
    from ..presentation.report import Personal

    finding = client._run(with_reasons(result, finding, options.timeout, options.engine))
    if others := write_pages(folder := options.report_each, Personal(result._setting, finding)):
        tell(
            f"warning: {printable(folder)} also holds pages that fairdiv did not write, such as {printable(others[0])}"
        )


def _write(client: Client, options: Namespace, name: str, result: Result, finding: Finding) -> None:
    """One of the files that are about the allocation."""
    setting, path = result._setting, getattr(options, name)
    if finding.bundles is None:
        old = "; what is there is from an earlier run" if os.path.exists(path) else ""
        tell(f"warning: there is no allocation, so nothing was written to {printable(path)}{old}")
    elif name == "report_each":
        _personal_pages(client, options, result, finding)
    elif name == "save_allocation" and options.export:
        write_atomically(path, options.export.text(finding.bundles))
    elif name == "save_allocation":
        save_allocation(path, setting, finding.bundles)
    elif name == "workbook":
        from ..storage.workbook import workbook

        write_atomically(path, workbook(setting, finding))
    else:
        from ..presentation.report import notice

        write_atomically(path, notice(setting, finding).encode(errors="backslashreplace"))


def _save(client: Client, options: Namespace, outputs: Outputs, result: Result) -> None:
    flags, setting, results = vars(options), result._setting, [result]
    if flags.get("report") or flags.get("report_each"):
        with outputs.attempt():
            results += _standing(client, options, result)
    records = [record for each in results for record in each._records]
    if options.out:
        with outputs.attempt():
            write_atomically(options.out, document(setting, records))
    if flags.get("report") and not options.no_values:
        with outputs.attempt():
            write_page(options.report, setting, records, options.out)
    for name in filter(
        flags.get, ("save_allocation", "workbook", "report_each", *["report"] * flags.get("no_values", False))
    ):
        with outputs.attempt():
            _write(
                client, options, name, result, gathered(finding for each in results for finding in each._findings())[0]
            )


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
        _save(client, options, outputs, result := operation(setting, allocation))
    findings = result._findings()
    warnings = [warning for finding in findings for warning in finding.warnings]
    for warning in dict.fromkeys(warnings):
        tell(f"warning: {warning}")
    if options.json:
        terminal.as_json(result.to_json() | about(shown, warnings) | outputs.to_json())
    else:
        terminal.show(result._setting, findings, getattr(options, "explain", False))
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
            setting, asked(options, setting), objective=options.objective, **searching(options)
        ),
    )
    is_asked = found._request.goals or options.objective
    unproved = is_asked and found.holds and not found._proved
    return gravest([of_verdicts([found.holds], options.require), UNKNOWN if unproved else OK])


def why(client: Client, options: Namespace, outputs: Outputs) -> int:
    guard_files(options)
    with progress("Checking, and searching"):
        (saved,) = audit(options.saved, values=options.values)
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
