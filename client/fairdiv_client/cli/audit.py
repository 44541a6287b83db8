"""`fairdiv audit`: offline, with no server and no solver."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.names import printable
from ..operations.check import Answers, title
from ..operations.find import Found
from ..operations.improve import Improvement
from ..operations.shares import Shares
from ..presentation.text import counted, readable
from ..storage import read as saved
from ..storage.audit import Audit, audit_each, audit_one, files_in
from . import printing
from .inputs import guard_files, load
from .status import BAD_INPUT, OK, REJECTED, UNKNOWN, gravest

_STATUSES = {"verified": OK, "skipped": OK, "unproved": UNKNOWN, "rejected": REJECTED, "unreadable": BAD_INPUT}
_SHOW: dict[type, Callable[[Any], None]] = {
    Answers: printing.checked,
    Found: printing.found,
    Improvement: printing.improvement,
    Shares: printing.shares,
}


def _show(found: Audit, in_full: bool) -> None:
    print(f"{printable(found.path)}: {found.status}{f': {printable(found.error)}' if found.error else ''}", flush=True)
    if not (values := found.values):
        return
    print(
        f"  {counted(len(values.agents), 'agent')} and {counted(len(values.objects), 'object')};"
        f" SHA-256 of the values {found.fingerprint}"
    )
    if not in_full:
        answers = [each for result in found.results if isinstance(result, Answers) for each in result]
        others = [
            f"{result._records[0].kind} {getattr(result, 'verdict', '')}".strip()
            for result in found.results
            if not isinstance(result, Answers)
        ]
        printing.table(
            [["; ".join([*(f"{title(answer._question)}: {answer.verdict}" for answer in answers), *others])]]
        )
        return
    if len(values.objects) <= 12 and len(values.agents) <= 12:
        print()
        rows = zip(values.agents, values._exact_rows(), strict=True)
        printing.table(
            [("", *map(values._objects.label, values.objects), "")]
            + [(values._agents.label(a), *map(readable, row), "") for a, row in rows]
        )
    for result in found.results:
        print()
        _SHOW[type(result)](result)
    print()


def audit(options: Namespace) -> int:
    if bool(options.request) != bool(options.response) or not (options.paths or options.request):
        raise InputError("name saved certificates, or give both --request and --response")
    guard_files(options)
    values, allocation = load(options, options.allocation) if options.values else (None, options.allocation)
    listed = files_in(options.paths)
    total = len(listed) + bool(options.request)
    if options.report and total != 1:
        raise InputError("--report describes one certificate file; name just one")
    audits: Iterable[Audit] = audit_each(listed, values, allocation)
    if options.request:
        sides = {"request": options.request, "response": options.response}
        pair = audit_one(
            Path(options.response), lambda: {k: saved.load_json(v) for k, v in sides.items()}, values, allocation
        )
        audits = [pair, *audits]
    counts, entries = Counter[str](), []
    for number, found in enumerate(audits, 1):
        counts[found.status] += 1
        if options.report and found.values:
            found.report(options.report)
        if options.json:
            entries.append(found.to_json())
            if total > 1 and sys.stderr.isatty():
                print(f"\r[{number}/{total}]", end="\n" if number == total else "", file=sys.stderr, flush=True)
        else:
            print(f"[{number}/{total}] " if total > 1 else "", end="")
            _show(found, total == 1)
    if options.json:
        printing.as_json({"files": entries, "summary": {status: counts[status] for status in _STATUSES}})
    else:
        matched = " and ".join(printable(path) for path in (options.values, options.allocation) if path)
        about = (
            f"; those not rejected are about {matched}" if matched and counts["verified"] + counts["unproved"] else ""
        )
        print(f"{counted(total, 'file')}: {', '.join(f'{counts[s]} {s}' for s in _STATUSES if counts[s])}{about}.")
    return BAD_INPUT if counts["skipped"] == total else gravest(_STATUSES[status] for status in +counts)
