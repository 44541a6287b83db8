"""Self-contained HTML pages about checked findings: one for everybody, or one for each person."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from math import cos, pi, sin
from typing import Any
from unicodedata import category

from jinja2 import Environment, PackageLoader, StrictUndefined

from .. import certificates as kinds
from ..checker.rows import entries
from ..model.findings import VERDICTS, Finding, Judged, gathered, highest
from ..model.names import listing
from ..model.numbers import exact, readable
from ..model.property_table import SCALES
from ..model.setting import Setting
from . import money, outcomes, problem_words
from .summary import CROWD, Summary
from .words import pieces

_MAX_HEAT = 40
_LONGEST_FILE_NAME = 50  # characters, of up to four bytes each
_MAX_FINDINGS, _MAX_ROWS = 20, 5000  # a page shows no more, whatever a file holds


@cache
def _templates() -> Environment:
    loader = PackageLoader(__package__)
    return Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)


def _first(answers: Sequence[Judged], kind: type) -> Any:
    return next((answer.certificate for answer in answers if isinstance(answer.certificate, kind)), None)


def _cycle(answers: Sequence[Judged]) -> list[dict[str, Any]]:
    """Numbered agents on a circle of radius 100, and the arcs between them."""
    frustrating = _first(answers, kinds.FrustratingSet)
    if not (deal := _first(answers, kinds.Deal) or (frustrating and frustrating.cycle)):
        return []
    count = len(deal.transfers)
    gap = min(0.5 if count <= 4 else 0.3, 0.8 * pi / count)

    def point(angle: float) -> str:
        return f"{100 * sin(angle):.1f} {-100 * cos(angle):.1f}"

    angles = [2 * pi * place / count - pi / 2 for place in range(count + 1)]
    return [
        {
            "transfer": transfer,
            "at": point(start),
            "arc": f"M {point(start + gap)} A 100 100 0 0 1 {point(end - gap)}",
            "radius": min(24, 70 * gap),
        }
        for transfer, start, end in zip(deal.transfers, angles, angles[1:], strict=False)
    ]


def _view(setting: Setting, finding: Finding) -> dict[str, Any]:
    if finding.bundles is None:
        return {"finding": finding, "summary": None}
    summary, agents, answers = Summary(setting, finding), range(len(finding.bundles)), finding.answers
    seen = (
        [summary.seen(agent, agents) for agent in agents] if len(agents) <= _MAX_HEAT and not finding.bill else [None]
    )
    return {
        "finding": finding,
        "summary": summary,
        "people": list(map(summary.person, agents[:_MAX_ROWS])),
        "seen": [list(each.values()) for each in seen if each] if all(seen) else None,
        "highest": {group: highest(answers, group) for group in SCALES},
        "sequence": _first(answers, kinds.PickingSequence),
        "cycle": _cycle(answers),
        "prices": getattr(_first(answers, kinds.Prices), "prices", {}),
        "payments": money.lines(setting, finding.bundles, finding.bill) if finding.bill else [],
    }


def _render(template: str, setting: Setting, **context: Any) -> str:
    n = len(setting.agents)
    return (
        _templates()
        .get_template(template)
        .render(
            setting=setting,
            understood=problem_words.understood(setting),
            agent=setting.agents.label,
            object=setting.objects.label,
            amount=setting.style.amount,
            money=lambda number: money.amount(setting, number),
            pieces=lambda bundle: pieces(setting, bundle),
            crowd=n > CROWD,
            **{"verdicts": VERDICTS, "number": readable, "exact": exact, "listing": listing, "most": _MAX_ROWS},
            **context,
        )
    )


def _with_starts(findings: Sequence[Finding]) -> list[Finding]:
    """Verdicts on the start of an improvement become a remark on its end, where they cannot be taken for the end's."""
    listed = list(findings)
    for end in (each for each in findings if each.start not in (None, each.bundles)):
        for start in (each for each in listed if each.bundles == end.start and not (each.outcomes or each.start)):
            remarks = [*end.remarks, *outcomes.before(start.answers, end.answers)]
            listed = [replace(end, remarks=remarks) if each is end else each for each in listed if each is not start]
            break
    return listed


def page(setting: Setting, findings: Iterable[Finding], certificate: str, saved_as: str | None, labels: str) -> str:
    """`certificate` is the saved file in base 64, if the page is to carry it. `labels` are kept for an audit."""
    n, m = len(setting.agents), len(setting.stated.objects)
    listed = sorted(_with_starts(gathered(findings)), key=lambda each: (each.bundles is None, each.start is None))
    return _render(
        "report.html",
        setting,
        views=[_view(setting, finding) for finding in listed[:_MAX_FINDINGS]],
        left_out=max(0, len(listed) - _MAX_FINDINGS),
        several=sum(finding.bundles is not None for finding in listed) > 1,
        terms=problem_words.terms(setting),
        rows=setting.stated.exact_rows() if n <= CROWD and 0 < m <= 60 else None,
        saved_as=saved_as,
        certificate=certificate,
        labels=labels,
    )


def _file_name(name: str) -> str:
    """Letters and digits, with their marks: in many scripts those are the vowels."""
    runs = groupby(name, key=lambda character: category(character)[0] in "LMN" or character == "_")
    return "-".join("".join(run) for kept, run in runs if kept)[:_LONGEST_FILE_NAME] or "agent"


def personal_pages(setting: Setting, finding: Finding, run: str) -> Iterator[tuple[str, str]]:
    """A file name and a page for each agent.

    It holds no certificate, price or explanation that rests on others' values.
    """
    summary, width = Summary(setting, finding), len(str(len(setting.agents)))
    for index in range(len(setting.agents)):
        person, row, bill = summary.person(index), setting.stated.exact_row(index), finding.bill
        barred = setting.terms.forbidden[index] if setting.terms.forbidden else {}
        order = sorted(
            sorted(k for k in {*dict(entries(row)), *summary.bundles[index]} if k not in barred and k < len(row)),
            key=lambda k: -row[k],
        )
        yield (
            f"{index + 1:0{width}d}-{_file_name(person.name)}.html",
            _render(
                "person.html",
                setting,
                summary=summary,
                person=person,
                run=run,
                paragraph=bill.reasons[index] if bill else summary.paragraph(index, private=True),
                paid=bill.rounded[index] if bill else None,
                stated=[
                    (
                        setting.objects.at(k),
                        setting.style.grade(row[k]) or setting.style.amount(row[k]),
                        summary.bundles[index].get(k, 0),
                    )
                    for k in order[:200]
                ],
            ),
        )
