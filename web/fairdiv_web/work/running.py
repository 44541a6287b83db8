"""One run: the search, the check, and everything that the organiser and the people get from it."""

import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fairdiv_checker.names import key
from fairdiv_checker.numbers import exact
from fairdiv_client.model.findings import Finding
from fairdiv_client.model.findings import Result as Checked
from fairdiv_client.model.names import counted, listing
from fairdiv_client.model.numbers import plain
from fairdiv_client.model.setting import Setting
from fairdiv_client.paths import saved_lottery
from fairdiv_client.presentation import money
from fairdiv_client.presentation.registers import registers
from fairdiv_client.presentation.summary import Summary
from fairdiv_client.presentation.words import pieces
from fairdiv_client.publishing import Publication

from ..archives import zipped
from ..jobs import JobContext
from ..limits import MAX_TIMEOUT
from ..lists import Table
from ..rounds import Gets, JobInputs, Order, Result
from ..rule_fields import money_in
from .chances import chances_of, charts_of
from .division import DIVISION, EARLIER, LOTTERY, Division
from .merits import supervisors_pages
from .messages import without_commands
from .rules import goals_of, with_rules

CERTIFICATE, WORKBOOK = "certificate.json", "workbook.xlsx"
_MOST_NAMED = 12


class Assignment(NamedTuple):
    inputs: JobInputs
    defaults: Mapping[str, int]  # as the organiser was shown them
    order: Order
    earlier: Mapping[int, Gets]  # what each person got in the run that is to be kept
    lottery: bytes | None = None  # the certificate to draw from


def _goals(assignment: Assignment) -> dict[str, Any]:
    inputs, _, order, earlier, _ = assignment
    goals = goals_of(inputs.round)
    if "goals" not in inputs.round.kind.offers:
        return goals
    if order.keeps:
        things = inputs.tables["things"]
        held = {
            person.name: list(map(things.name_of, earlier[person.id].shares))
            for person in inputs.people
            if person.id in earlier
        }
        Path(EARLIER).write_text(json.dumps({"allocation": held}))
        goals |= {"keep": EARLIER} | ({} if order.moves is None else {"moves": order.moves})
    return goals | {"timeout": order.timeout} | ({"draw": order.seed} if order.seed else {})


def _groupings(setting: Setting, finding: Finding) -> dict[str, list[tuple[str, list[str]]]]:
    """Who has what, by each column of the things that several of them have in common, such as a supervisor."""
    groupings = {}
    facts = setting.rules.catalogue.attributes if setting.rules else None
    listed = registers(setting, finding.bundles or ())
    for heading in facts.headings.values() if facts else ():
        column = facts.column(heading, "") if facts else []
        groups: dict[str, list[str]] = {}
        for register in listed:
            if isinstance(value := column[register.object], str):
                groups.setdefault(value, []).extend(f"{name} ({register.title})" for name in register.names)
        is_shared = 1 < len(groups) < len({register.name for register in listed})
        if groups and (is_shared or key(heading) in ("supervisor", "tutor", "teacher")) and key(heading) != "period":
            groupings[heading] = sorted(groups.items())
    return groupings


def _outcome(publication: Publication, ids: list[int]) -> dict[str, Any]:
    setting, finding = publication.setting, publication.finding
    summary, bundles = Summary(setting, finding), finding.bundles or ()
    remarks = (*finding.warnings, *publication.findings[0].remarks)
    return {
        "is_proved": publication.is_proved,
        "answer": list(filter(None, map(without_commands, summary.answer))),
        "grades": summary.grades if summary.is_placing else [],
        "remarks": list(filter(None, map(without_commands, remarks))),
        "payments": money.lines(setting, bundles, finding.bill) if finding.bill else [],
        "missed": summary.missed,
        "changes": None if finding.changes is None else plain(finding.changes),
        "gets": [(str(name), pieces(setting, bundles[i], i), ids[i]) for i, name in enumerate(setting.agents.names)],
        "registers": [(each.title, each.names) for each in registers(setting, bundles)],
        "groupings": _groupings(setting, finding),
        "charts": charts_of(setting, finding),
    }


def _gets(setting: Setting, finding: Finding, agent: int, things: Table) -> Gets:
    bundle = (finding.bundles or ())[agent]
    names = (
        str(setting.objects.names[k])
        for k, count in bundle.items()
        if k < len(setting.stated.objects)
        for _ in range(count)
    )
    words = listing(pieces(setting, bundle), _MOST_NAMED)
    amounts = setting.cash_of([bundle]) or []
    if finding.bill:
        amounts.append(finding.bill.rounded[agent])
        words += f", for {money.amount(setting, amounts[-1])}"
    return Gets(list(filter(None, map(things.share_called, names))), " ".join(map(exact, amounts)), words)


def _summary(assignment: Assignment, gets: Mapping[int, Gets]) -> str:
    """For the record, which everybody sees. It names nobody."""
    if not assignment.order.keeps:
        return ""
    earlier = assignment.earlier
    moved = sum(person in earlier and own.differs_from(earlier[person]) for person, own in gets.items())
    people = counted(moved, assignment.inputs.round.noun("agent")) if moved else "nobody"
    return f"Of those who were in run {assignment.order.keeps}, it changes the result for {people}."


def run(context: JobContext, assignment: Assignment) -> Result:
    inputs, order = assignment.inputs, assignment.order
    context.report(("Reading the answers",))
    division, client = Division(inputs), context.client
    setting = with_rules(division, division.read_answers(_goals(assignment)), assignment.defaults)
    context.report(("Searching, and checking the proof", setting.commitment.fingerprint))
    result: Checked
    if "rent" in inputs.round.kind.offers:
        rent = money_in(inputs.round.rules["rent"]) or 0
        result = client.payments(setting, rent=rent, timeout=order.timeout)
        command = f"fairdiv payments {DIVISION} --rent {exact(rent)}"
    elif assignment.lottery:
        Path(LOTTERY).write_bytes(assignment.lottery)
        result = saved_lottery(LOTTERY, setting).draw(order.seed or "")
        command = f"fairdiv draw {LOTTERY} SEED --values {DIVISION}"
    else:
        result, command = client.find(setting, timeout=order.timeout), f"fairdiv find {DIVISION}"
    publication = Publication(client, result, order.timeout)
    publication.judge_further()
    setting, finding = publication.setting, publication.finding
    files = {CERTIFICATE: publication.certificate().encode(), "division.zip": zipped(division.saved(command))}
    ids = [inputs.tables["people"].by_name[key(name)].id for name in setting.agents.names]
    if finding.bundles is None and finding.lottery:
        return chances_of(publication, ids, files | {"report.html": publication.report(CERTIFICATE).encode()})
    if finding.bundles is None:
        return Result({"answer": list(filter(None, map(without_commands, [*finding.lead, *finding.remarks])))}, files)

    context.report(("Finding each person's reasons",))
    personal = publication.personal()
    context.report(("Writing the pages",))
    files |= {
        WORKBOOK: publication.workbook(),
        "report.html": publication.report(CERTIFICATE).encode(),
        "notice.html": publication.notice().encode(),
    }
    pages = {person: personal.part(agent) for agent, person in enumerate(ids)}
    whole = {person: zlib.compress(personal.page(agent, pages[person]).encode()) for agent, person in enumerate(ids)}
    gets = {person: _gets(setting, finding, agent, inputs.tables["things"]) for agent, person in enumerate(ids)}
    outcome = _outcome(publication, ids) | {"may_search_longer": order.timeout < MAX_TIMEOUT}
    outcome["result_number"] = personal.outcome.number
    return Result(outcome, files, _summary(assignment, gets), pages, whole, gets, supervisors_pages(personal, inputs))
