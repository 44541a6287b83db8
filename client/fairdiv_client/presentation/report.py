"""Self-contained HTML pages about checked findings: one for everybody, or one for each person."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from html import escape
from itertools import groupby
from math import cos, pi, sin
from typing import Any
from unicodedata import category

from jinja2 import Environment, PackageLoader, StrictUndefined

from fairdiv_checker.fingerprints import Outcome
from fairdiv_checker.numbers import exact
from fairdiv_checker.pages import text_digest

from .. import certificates as kinds
from ..model.findings import VERDICTS, Finding, Judged, gathered, highest
from ..model.names import listing, plural
from ..model.numbers import readable
from ..model.property_table import SCALES
from ..model.round_marks import mark_of
from ..model.setting import Setting
from . import lottery_words, money, outcomes, problem_words
from .own_share import own_share
from .personal import Pages
from .rankers import Ranker, rankers
from .registers import registers
from .summary import CROWD, Summary
from .wish_words import own_wish
from .words import pieces

RANKERS_PREFIX = "supervisor-"
_MAX_HEAT = 40
_LONGEST_FILE_NAME = 50  # characters, of up to four bytes each
_MAX_FINDINGS, _MAX_ROWS = 20, 5000  # a page shows no more, whatever a file holds


@cache
def templates() -> Environment:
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


def _view(setting: Setting, finding: Finding, groups: lottery_words.Groups) -> dict[str, Any]:
    lottery = finding.lottery and finding.lottery.lottery
    charts = lottery_words.charts(setting, lottery, groups) if lottery else {}
    if finding.bundles is None:
        return {"finding": finding, "summary": None, "charts": charts}
    summary, agents, answers = Summary(setting, finding), range(len(finding.bundles)), finding.answers
    seen = (
        [summary.seen(agent, agents) for agent in agents] if len(agents) <= _MAX_HEAT and not finding.bill else [None]
    )
    return {
        "finding": finding,
        "summary": summary,
        "charts": charts,
        "people": list(map(summary.person, agents[:_MAX_ROWS])),
        "seen": [list(each.values()) for each in seen if each] if all(seen) else None,
        "remarks": [text for text in summary.shortcomings if "`" not in text and " --" not in text],
        "highest": {group: highest(answers, group) for group in SCALES},
        "sequence": _first(answers, kinds.PickingSequence),
        "cycle": _cycle(answers),
        "prices": getattr(_first(answers, kinds.Prices), "prices", {}),
        "payments": money.lines(setting, finding.bundles, finding.bill) if finding.bill else [],
    }


def _render(template: str, setting: Setting, **context: Any) -> str:
    n = len(setting.agents)
    return (
        templates()
        .get_template(template)
        .render(
            setting=setting,
            round_mark=mark_of(setting),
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


def page(
    setting: Setting,
    findings: Iterable[Finding],
    certificate: str,
    saved_as: str | None,
    labels: str,
    rules: Sequence[str],
    groups: lottery_words.Groups = (),
) -> str:
    """`certificate` is the saved file in base 64, if the page is to carry it. `labels` are kept for an audit.

    `rules` are the terms in the organiser's words, which the certificate does not hold. Nor does it hold `groups`.
    """
    n, m = len(setting.agents), len(setting.stated.objects)
    listed = sorted(_with_starts(gathered(findings)), key=lambda each: (each.bundles is None, each.start is None))
    return _render(
        "report.html",
        setting,
        views=[_view(setting, finding, groups) for finding in listed[:_MAX_FINDINGS]],
        left_out=max(0, len(listed) - _MAX_FINDINGS),
        several=sum(finding.bundles is not None for finding in listed) > 1,
        terms=problem_words.terms(setting),
        rules=rules,
        fingerprint=None if setting.secret is None else setting.commitment.fingerprint,
        is_found=any(finding.is_found or finding.bill for finding in listed),
        rows=setting.stated.exact_rows() if n <= CROWD and 0 < m <= 60 else None,
        saved_as=saved_as,
        certificate=certificate,
        labels=labels,
    )


def _file_name(name: str) -> str:
    """Letters and digits, with their marks: in many scripts those are the vowels."""
    runs = groupby(name, key=lambda character: category(character)[0] in "LMN" or character == "_")
    return "-".join("".join(run) for kept, run in runs if kept)[:_LONGEST_FILE_NAME] or "agent"


def page_name(number: int, count: int, name: str) -> str:
    """Of one of so many agents, who are numbered from 1."""
    return f"{number:0{len(str(count))}d}-{_file_name(name)}.html"


def file_names(setting: Setting) -> list[str]:
    """Of each agent's own page."""
    count = len(setting.agents)
    return [page_name(agent + 1, count, setting.agents.at(agent)) for agent in range(count)]


def _in_plain_words(setting: Setting) -> Setting:
    style = setting.style.in_plain_words()
    return setting if style == setting.style else replace(setting, style=style)


class Personal:
    """Each agent's own page. It holds no certificate, price or explanation that rests on others' values."""

    def __init__(self, setting: Setting, finding: Finding) -> None:
        self.outcome = _outcome(setting, finding)
        marks = _marks(setting, finding, self.outcome)
        lottery = finding.lottery and finding.lottery.lottery
        self.published = lottery_words.published(setting, lottery) if lottery else None
        self.is_of_places = bool(lottery) and lottery_words.is_of_places(setting)  # then nobody has stated anything
        self.setting = setting = _in_plain_words(setting)
        self.finding, self.pages, self.summary = finding, Pages(setting, finding), Summary(setting, finding)
        self.is_by_value = not (self.summary.is_placing or setting.ticked) and len(setting.agents) <= _MAX_HEAT
        self.shared = {"setting": setting, "style": setting.style, "most": _MAX_ROWS, **marks}
        self.shared["round_mark"] = mark_of(setting, with_people=False)
        self.shared["whole"] = _in_public(self.summary)

    def context(self, agent: int) -> dict[str, Any]:
        bill, pages = self.finding.bill, self.pages
        paid = bill.rounded[agent] if bill else None
        paragraph = bill.own_reasons[agent] if bill else own_share(self.summary, agent) if self.is_by_value else ""
        if (chances := pages.chances(agent)) is not None:
            paragraph = lottery_words.own_chances(self.setting, chances)
        return self.shared | {
            "receipt": self.shared["fingerprint"] and self.outcome.commitment.receipt(agent),
            "name": pages.name(agent),
            "gets": pages.gets(agent),
            "stated": [] if self.is_of_places else pages.stated(agent),
            "silence": pages.silence(agent),
            "change": pages.change(agent),
            "friends": own_wish(self.setting, pages.bundles, agent),
            "paragraph": paragraph,
            "payment": None
            if paid is None
            else f"You {'pay' if paid >= 0 else 'are paid'} {money.amount(self.setting, abs(paid))}.",
            "total": money.total(self.setting, bill) if bill and bill.rent else None,
        }

    def part(self, agent: int) -> str:
        """All that stands under the heading."""
        return templates().get_template("own.html").render(self.context(agent))

    def page(self, agent: int, part: str) -> str:
        """If the round has a secret, it holds the proof of her own answer and outcome."""
        title, proof = self.setting.style.title, None
        heading = f"{title}: what {self.pages.name(agent)} gets" if title else f"What {self.pages.name(agent)} gets"
        if fingerprint := self.shared["fingerprint"]:
            marks = {"fingerprint": fingerprint, "result_number": self.outcome.number}
            text = text_digest(f"{escape(heading)} {part}")
            receipt = self.outcome.own_proof(agent) | (self.published.own_proof(agent) if self.published else {})
            proof = json.dumps({"receipt": receipt, **marks, "text": text})
        return templates().get_template("person.html").render(self.shared, heading=heading, part=part, proof=proof)

    @cached_property
    def rankers(self) -> list[Ranker]:
        return rankers(self.setting, self.pages.bundles)

    def ranker_part(self, ranker: Ranker) -> str:
        listed = [(each, self.pages.title(each.object)) for each in ranker.registers]
        return (
            templates()
            .get_template("ranker.html")
            .render(self.shared, registers=listed, stability=self.summary.stability)
        )

    def __iter__(self) -> Iterator[tuple[str, str]]:
        """A file name and a page for each agent, and then for each supervisor."""
        for agent, name in enumerate(file_names(self.setting)):
            yield name, self.page(agent, self.part(agent))
        for number, ranker in enumerate(self.rankers, 1):
            heading = f"The {plural(self.setting.style.agent)} of {ranker.name}"
            text = (
                templates()
                .get_template("person.html")
                .render(self.shared, heading=heading, part=self.ranker_part(ranker), proof=None)
            )
            yield RANKERS_PREFIX + page_name(number, len(self.rankers), ranker.name), text


def chance_parts(setting: Setting, finding: Finding) -> list[str]:
    """What each agent is told of a lottery that is not drawn yet."""
    if not (finding.lottery and (lottery := finding.lottery.lottery)):
        return []
    shared = {"whole": lottery_words.in_public(setting, finding.lottery)}
    mark, template = lottery_words.published(setting, lottery).hash, templates().get_template("own_chance.html")
    told = (lottery_words.own_chances(setting, each) for each in lottery.chances)
    return [template.render(shared, own=own, lottery_hash=mark) for own in told]


def _outcome(setting: Setting, finding: Finding) -> Outcome:
    return Outcome(setting.commitment, finding.bundles or (), finding.bill.exact if finding.bill else ())


def _marks(setting: Setting, finding: Finding, outcome: Outcome) -> dict[str, Any]:
    """Without a secret, a hash of the answers would give them away."""
    fingerprint = None if setting.secret is None else setting.commitment.fingerprint
    lottery = finding.lottery and finding.lottery.lottery
    marks = {"run": outcome.number, "fingerprint": fingerprint, "seed": finding.seed, "round_mark": mark_of(setting)}
    return marks | {"lottery_hash": lottery and lottery_words.published(setting, lottery).hash}


def _in_public(summary: Summary) -> list[str]:
    """What can be said of the whole without anybody's values."""
    finding, style = summary.finding, summary.setting.style
    if finding.lottery:
        return lottery_words.in_public(summary.setting, finding.lottery)
    said = []
    if not summary.is_placing:
        said += summary.in_everyday_words
    elif summary.hides_everybody:
        said.append(summary.choices)
    said += summary.stability
    if finding.is_found and "stable" in summary.holds and all(holds for _, holds in finding.outcomes):
        said += ["It is proved to be the best stable result by the goals that were set."] * bool(finding.lead)
    elif finding.is_found and all(holds for _, holds in finding.outcomes):
        said.append(
            f"It is proved that, within the rules, no other way to give out the {plural(style.object)}"
            " does better by the goals that were set."
        )
    elif finding.is_found:
        said.append("It keeps to all the rules. It is not proved to be the very best.")
    return said + ["Where several ways were as good, the choice among them was arbitrary."] * (
        finding.is_found and finding.seed is None
    )


def notice(setting: Setting, finding: Finding) -> str:
    """Who gets what, to be posted. It shows nobody's values, and so carries no certificate."""
    marks = _marks(setting, finding, _outcome(setting, finding))
    setting = _in_plain_words(setting)
    pages, agents = Pages(setting, finding), range(len(setting.agents))
    people = sorted((setting.agents.at(agent), pieces(setting, pages.bundles[agent])) for agent in agents)
    groups = [
        each for each in registers(setting, pages.bundles) if each.names and setting.terms.supplies[each.object].seats
    ]
    whole = _in_public(Summary(setting, finding))
    context = {"style": setting.style, "people": people, "groups": groups, "whole": whole, "listing": listing}
    return templates().get_template("notice.html").render(context | marks)
