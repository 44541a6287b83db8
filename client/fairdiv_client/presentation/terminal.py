"""Findings as text for a terminal."""

import json
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fairdiv_checker.names import printable
from fairdiv_checker.numbers import exact
from fairdiv_checker.quotas import Bundles

from ..model.findings import VERDICTS, Bounds, Finding, Judged, gathered, highest
from ..model.names import counted, listing
from ..model.property_table import SCALES
from ..model.setting import Setting
from . import lottery_words, money
from .summary import CROWD, Summary
from .words import change_words, percent, pieces

_WIDEST_COLUMN = 48  # a longer cell pushes only its own row aside
_LONGEST_INDENTED = 500_000
_MOST_PARTITIONS = 100_000  # objects in all the partitions that are printed
_LEVELS = {"impossible": "proved impossible for these values", "not found": "not found, and not ruled out"}


def as_json(data: Any) -> None:
    """Indented, unless it is far too long to read: indenting takes ten times as long."""
    flat = json.dumps(data, allow_nan=False)
    print(flat if len(flat) > _LONGEST_INDENTED else json.dumps(data, indent=2))


def _width() -> int:
    return min(shutil.get_terminal_size((120, 0)).columns, 130)


def table(rows: Iterable[Sequence[str]], indent: str = "  ", widths: Sequence[int] = ()) -> None:
    """Aligned columns; the last one wraps."""
    listed = list(rows)
    widths = widths or [min(_WIDEST_COLUMN, max(map(len, column))) for column in zip(*listed, strict=True)][:-1]
    margin = len(indent) + sum(width + 2 for width in widths if width)
    room = max(40, _width() - margin)
    for *cells, last in listed:
        head = indent + "".join(cell.ljust(width) + "  " for cell, width in zip(cells, widths, strict=True) if width)
        lines = (
            textwrap.wrap(last, room, break_on_hyphens=False, break_long_words=False) if len(last) > room else [last]
        )
        print((head + ("\n" + " " * margin).join(lines)).rstrip())


def section(heading: str, lines: Iterable[str]) -> None:
    if listed := list(lines):
        print(f"\n{heading}")
        table([line] for line in listed)


def allocation(setting: Setting, bundles: Bundles) -> None:
    summary = Summary(setting, Finding(bundles))
    table(
        (person.name, summary.worth(person), listing(person.objects, 200))
        for person in map(summary.person, range(len(bundles)))
    )


def changes(listed: Mapping[Any, Mapping[str, Sequence[Any]]], heading: str) -> None:
    if listed:
        print(f"\n{heading}")
        table((printable(agent), change_words(change)) for agent, change in listed.items())


def _level(answers: Sequence[Judged], group: str) -> str:
    if group not in SCALES or not (top := highest(answers, group)):
        return ""
    higher = SCALES[group][SCALES[group].index(top) + 1 :] if top in SCALES[group] else SCALES[group]
    settled = not higher or any(each.property == higher[0] and each.holds is False for each in answers)
    return f" (highest level {'reached' if settled else 'proved so far'}: {top})"


def _verdicts(summary: Summary, explain: bool) -> None:
    answers = summary.finding.answers

    def note(answer: Judged) -> str:
        if explain or answer.holds is None:
            return answer.explanation
        return f"{'' if answer.holds else 'not met: '}{summary.meaning(answer)}"

    widths = (
        [max(len(each.title) for each in answers), max(len(VERDICTS[each.holds]) for each in answers)]
        if answers
        else []
    )
    for group, listed in summary.groups.items():
        print(f"\n{group}{_level(answers, group)}")
        table([(each.title, VERDICTS[each.holds], note(each)) for each in listed], widths=widths)
    if higher := [(name, _LEVELS[status]) for name, status in summary.finding.levels.items() if status in _LEVELS]:
        print("\nHigher levels of fairness")
        table(higher)


def _overview(summary: Summary) -> None:
    lines = [f"{count:,} × {grade}" for grade, count in summary.grades]
    if len(summary.bundles) > CROWD:
        loads = [load for load in summary.loads if not load.allowed.startswith("exactly")]
        full, idle = ([load.name for load in loads if load.taken == load.most * flag and load.most] for flag in (1, 0))
        lines = [", ".join(lines)] * bool(lines and not summary.is_placing) + [summary.worst_off]
        section(
            "In all",
            lines
            + [f"Full: {listing(full, 12)}."] * bool(full)
            + [f"Given to nobody: {listing(idle, 12)}."] * bool(idle),
        )


def _shares(setting: Setting, shares: Mapping[str, Sequence[Bounds]]) -> None:
    amount = setting.style.amount

    def cell(share: Bounds) -> str:
        text = amount(share.low) if share.low == share.high else f"{amount(share.low)} to {amount(share.high)}"
        return (
            text
            if share.fraction is None
            else f"{text} (gets {'at least ' * (share.low != share.high)}{percent(share.fraction)})"
        )

    agents = range(len(setting.agents))
    print()
    table(
        [
            ("", *(f"{kind} share" for kind in shares)),
            *((setting.agents.at(i), *(cell(each[i]) for each in shares.values())) for i in agents),
        ]
    )
    for kind, listed in shares.items() if len(agents) * len(setting.objects) <= _MOST_PARTITIONS else ():
        print(f"\n{kind.capitalize()} partitions")
        cuts = (
            " | ".join(", ".join(pieces(setting, bundle)) or "nothing" for bundle in each.partition) for each in listed
        )
        table(zip(map(setting.agents.at, agents), cuts, strict=True))


def _chances(setting: Setting, finding: Finding) -> None:
    if not (lottery := finding.lottery and finding.lottery.lottery):
        return
    if len(setting.agents) <= CROWD:
        print("\nThe chances")
        told = (listing((f"{setting.objects.at(k)} {each}" for k, each in own.items()), 30) for own in lottery.chances)
        return table(zip(map(setting.agents.at, range(len(setting.agents))), told, strict=True))
    for heading, bars in lottery_words.charts(setting, lottery, lottery_words.groups_of(setting)).items():
        print(f"\n{heading.partition(';')[0]}")
        table((bar.label, bar.figure) for bar in bars)


def _finding(setting: Setting, finding: Finding, explain: bool) -> None:
    if finding.bundles is None:
        table(([text] for text in (*finding.lead, *finding.remarks)), "")
        if finding.shares:
            _shares(setting, finding.shares)
        _chances(setting, finding)
        return
    summary = Summary(setting, finding)
    table(([text] for text in summary.answer), "")
    if not finding.lottery:
        _overview(summary)
    _chances(setting, finding)
    if finding.changes is not None:
        changes(finding.changes or {"Nothing": {}}, f"What changes, for {len(finding.changes):,}")
    print("\nWho gets what")
    allocation(setting, finding.bundles)
    unused = [
        f"{load.most - load.taken:,} × " * (load.most > 1) + load.name
        for load in summary.loads
        if load.taken < load.most
    ]
    if unused and len(finding.bundles) <= CROWD:
        has_seats = any(each.seats for each in setting.terms.supplies)
        table([[f"{'Places left' if has_seats else 'Not given out'}: {listing(unused, 30)}."]])
    if bill := finding.bill:
        section("Who pays what", money.lines(setting, finding.bundles, bill))
        if list(bill.exact) != list(bill.rounded):
            section(
                "Exactly (negative: is paid)",
                (f"{setting.agents.at(i)}: {exact(paid)}" for i, paid in enumerate(bill.exact)),
            )
        section("Why nobody would swap" if bill.envy_free else "What each is left with", bill.reasons)
    section(
        f"How it was improved: {counted(len(finding.steps), 'step')} in which nobody loses",
        (f"{n}. {text}" for n, text in enumerate(finding.steps, 1)),
    )
    section("Missed wishes", summary.missed)
    section("How fair it is", [each for each in summary.standing if each not in summary.answer] * summary.is_placing)
    section("What falls short" if summary.told else "To note", summary.shortcomings)
    _verdicts(summary, explain)


def show(setting: Setting, findings: Iterable[Finding], explain: bool = False) -> None:
    """Each allocation with its own verdicts."""
    listed = gathered(findings)
    several = sum(finding.bundles is not None for finding in listed) > 1
    for number, finding in enumerate(sorted(listed, key=lambda finding: finding.bundles is None), 1):
        print(f"\n── Allocation {number} ──" if several and finding.bundles is not None else "")
        _finding(setting, finding, explain)


def tally(answers: Sequence[Judged]) -> None:
    unknown = sum(answer.holds is None for answer in answers)
    rest = f"; {unknown} unknown, and so unproved" if unknown else ""
    print(
        f"\n{counted(len(answers) - unknown, 'certificate')} verified by the independent checker{rest}."
        " --explain words each proof."
    )
