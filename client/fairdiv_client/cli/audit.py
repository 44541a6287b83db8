"""`fairdiv audit`: offline, with no server and no solver."""

from argparse import Namespace
from collections import Counter

from ..errors import InputError
from ..model.findings import VERDICTS, Finding, gathered
from ..model.names import counted, listing, printable
from ..model.numbers import readable
from ..model.problem import setting_of
from ..model.properties import NAMES
from ..model.setting import Setting
from ..paths import audit_each, files_in
from ..presentation import problem_words, terminal
from ..presentation.words import pieces
from ..storage.audit import Audit
from .inputs import guard_files, load, terms
from .messages import about, introduce, progress, tell
from .outputs import Outputs
from .status import BAD_INPUT, FAILS, OK, REJECTED, UNKNOWN, gravest

_STATUSES = {"verified": OK, "skipped": OK, "unproved": UNKNOWN, "rejected": REJECTED, "unreadable": BAD_INPUT}
_MOST_FINDINGS = 20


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


def _other_goals(found: Audit, setting: Setting) -> str:
    """What a division file asks of `find` that the file's searches were not asked."""
    searches = [record.request for record in found._records if record.kind == "find"]
    pursued = [goal for request in searches for goal in request.goals]
    questions = [
        *(each for request in searches for each in (*request.questions, request.objective)),
        *(goal.objective for goal in pursued),
    ]
    asked = {NAMES.get(each.property) for each in questions} | {goal.WhichOneof("kind") for goal in pursued}
    asked |= {f"the seed {goal.draw.seed}" for goal in pursued}
    goals = [
        *setting.goals.get("property", ()),
        *(f"{name}-optimal" for name in [setting.goals.get("objective")] if name),
        *filter(setting.goals.get, ("keep", "even")),
        *(f"the seed {seed}" for seed in [setting.goals.get("draw")] if seed),
    ]
    return listing((printable(goal) for goal in goals if searches and goal not in asked), empty="")


def _show(found: Audit, in_full: bool, explain: bool) -> None:
    print(f"{printable(found.path)}: {found.status}{f': {printable(found.error)}' if found.error else ''}", flush=True)
    if found.values is None:
        return
    setting, findings = setting_of(found.values), gathered(found._findings)
    terminal.table([[problem_words.introduction(setting)], [f"SHA-256 of the values {found.fingerprint}"]])
    terminal.table([f"The page says, without proof: {warning}"] for warning in setting.warnings)
    terminal.table([f"Warning: {warning}"] for warning in dict.fromkeys(w for each in findings for w in each.warnings))
    if not in_full:
        terminal.table([_in_brief(setting, finding)] for finding in findings[:_MOST_FINDINGS])
    else:
        if (n := len(setting.agents)) <= 12 and (m := len(setting.stated.objects)) <= 12:
            print()
            rows = ((setting.agents.at(i), *map(readable, setting.stated.exact_row(i)), "") for i in range(n))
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
    setting, allocation = load(options, options.allocation) if options.values else (None, options.allocation)
    listed, pair = files_in(options.paths), (options.request, options.response) if options.request else None
    total = len(listed) + bool(pair)
    if options.report and total != 1:
        raise InputError("--report describes one certificate file; name just one")
    audits = audit_each(listed, setting, allocation, None if setting else terms(options) or None, pair)
    counts, entries, compared, failing = Counter[str](), [], 0, 0
    for number in range(1, total + 1):
        with progress(f"Checking file {number:,} of {total:,}"):
            found = next(audits)
            if options.report and found.values:
                with outputs.attempt():
                    found.report(options.report, overwrite=options.overwrite)
        if setting and number == 1:
            introduce(setting, options)
        if setting and (other := _other_goals(found, setting)):
            tell(f"warning: {printable(found.path)}: the division asks for {other}, which this certificate does not")
        counts[found.status] += 1
        compared += found.values is not None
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
            (printable(path) for path in (options.values, *(options.terms or ()), options.allocation) if path), empty=""
        )
        print(f"{counted(total, 'file')}: {', '.join(f'{counts[s]} {s}' for s in _STATUSES if counts[s])}", end="")
        print(
            f"; {compared:,} confirmed to be about {matched}" * bool(matched)
            + f"; {failing:,} that {'does' if failing == 1 else 'do'} not say yes throughout" * bool(failing)
            + "."
        )
    statuses = [_STATUSES[status] for status in +counts] + [FAILS] * bool(failing)
    return BAD_INPUT if counts["skipped"] == total else gravest(statuses)
