"""`fairdiv audit`: offline, with no server and no solver."""

import sys
from argparse import Namespace
from collections import Counter
from functools import partial

from fairdiv_checker.names import printable
from fairdiv_checker.numbers import Number

from ..errors import InputError
from ..model.findings import VERDICTS, Finding
from ..model.names import counted, listing
from ..model.problem import setting_of
from ..model.setting import Setting
from ..model.style import Style
from ..paths import audit_each, files_in
from ..presentation import problem_words, terminal
from ..presentation.words import pieces
from ..storage.audit import Audit
from .inputs import guard_files, load, terms
from .messages import about, introduce, progress
from .outputs import Outputs
from .status import BAD_INPUT, FAILS, OK, REJECTED, UNKNOWN, gravest

_STATUSES = {"verified": OK, "skipped": OK, "unproved": UNKNOWN, "rejected": REJECTED, "unreadable": BAD_INPUT}
_MOST_FINDINGS = 20


def _said(style: Style, value: Number) -> str:
    return style.grade(value) or style.amount(value)


def _in_brief(setting: Setting, finding: Finding) -> str:
    verdicts = [*finding.outcomes, *((answer.title, answer.holds) for answer in finding.answers)]
    said = "; ".join(f"{title}: {VERDICTS[holds]}" for title, holds in verdicts) or " ".join(finding.lead)
    if finding.bundles is None:
        return said
    held = [
        f"{setting.agents.at(i)}: {listing(pieces(setting, bundle), 4)}" for i, bundle in enumerate(finding.bundles[:4])
    ]
    return (
        f"{'improved to ' * (finding.start is not None)}{{{'; '.join(held)}{'; …' * (len(finding.bundles) > 4)}}} →"
        f" {said}"
    )


def _show(found: Audit, in_full: bool, explain: bool) -> None:
    account = found.account()
    print(f"{printable(found.path)}: {found.status}{f'. {account.verdict}' if account.verdict else ''}", flush=True)
    if account.fault:
        print(f"  {'The fault: ' * (found.status == 'rejected')}{account.fault}")
    if not account.fingerprint:
        return
    marks = ("Round", account.title), ("Fingerprint", account.fingerprint), ("Result", account.result_number)
    terminal.table((name, text) for name, text in marks if text)
    terminal.table([line] for line in (*[account.compare] * in_full, *account.about, *account.cautions))
    if found.values is None:
        return
    setting, findings = setting_of(found.values), account.findings
    if not in_full:
        terminal.table([_in_brief(setting, finding)] for finding in findings[:_MOST_FINDINGS])
    else:
        if (n := len(setting.agents)) <= 12 and (m := len(setting.stated.objects)) <= 12:
            print()
            said = partial(_said, setting.style)
            rows = ((setting.agents.at(i), *(said(setting.score(i, k)) for k in range(m)), "") for i in range(n))
            terminal.table([("", *map(setting.objects.at, range(m)), ""), *rows])
        terminal.section("Terms", problem_words.terms(setting))
        terminal.show(setting, findings[:_MOST_FINDINGS], explain)
        print()
    if len(findings) > _MOST_FINDINGS:
        print(f"  The file speaks of {len(findings) - _MOST_FINDINGS:,} more allocations, which --json lists.")


def audit(options: Namespace, outputs: Outputs) -> int:
    if bool(options.request) != bool(options.response) or not (options.paths or options.request):
        raise InputError("name saved certificates, or give both --request and --response")
    guard_files(options)
    setting, allocation = (
        load(options, options.allocation) if options.values or options.agent_list else (None, options.allocation)
    )
    listed, pair = files_in(options.paths), (options.request, options.response) if options.request else None
    total = len(listed) + bool(pair)
    if options.report and total != 1:
        raise InputError("--report describes one certificate file; name just one")
    own = {"values": setting, "allocation": allocation, "terms": None if setting else terms(options) or None}
    audits = audit_each(listed, pair, **own, keep=options.keep, moves=options.moves, fingerprint=options.fingerprint)
    counts, entries, compared, failing = Counter[str](), [], 0, 0
    for number in range(1, total + 1):
        with progress(f"Checking file {number:,} of {total:,}"):
            found = next(audits)
            if options.report and found.values:
                with outputs.attempt():
                    found.report(options.report, overwrite=options.overwrite)
        if setting and number == 1:
            introduce(setting, options, sys.stderr)
        counts[found.status] += 1
        compared += bool(found.claims)
        failing += options.require and found.values is not None and found._falls_short
        if options.json:
            entries.append(found.to_json())
        else:
            print(f"[{number}/{total}] " if total > 1 else "", end="")
            _show(found, total == 1, options.explain)
    if options.json:
        terminal.as_json(
            {"files": entries, "summary": {status: counts[status] for status in _STATUSES}}
            | (about(setting) if setting else {})
            | outputs.to_json()
        )
    else:
        matched = listing(
            (
                printable(path)
                for path in (
                    options.values,
                    *(options.terms or ()),
                    options.allocation,
                    options.fingerprint and "that fingerprint",
                )
                if path
            ),
            empty="",
        )
        print(f"{counted(total, 'file')}: {', '.join(f'{counts[s]} {s}' for s in _STATUSES if counts[s])}", end="")
        print(
            f"; {compared:,} confirmed to be about {matched}" * bool(matched)
            + f"; {failing:,} that {'does' if failing == 1 else 'do'} not say yes throughout" * bool(failing)
            + "."
        )
    statuses = [_STATUSES[status] for status in +counts] + [FAILS] * bool(failing)
    return BAD_INPUT if counts["skipped"] == total else gravest(statuses)
