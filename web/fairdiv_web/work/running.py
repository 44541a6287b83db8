"""One run: the search, the check, and everything that the organiser and the people get from it."""

import io
import json
import zlib
from collections.abc import Mapping
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from fairdiv_checker.numbers import exact
from fairdiv_client.model.findings import Result as Checked
from fairdiv_client.model.numbers import plain
from fairdiv_client.presentation import money
from fairdiv_client.presentation.summary import Summary
from fairdiv_client.presentation.words import pieces
from fairdiv_client.publishing import Publication

from ..jobs import JobContext
from ..limits import MAX_TIMEOUT
from ..rounds import JobInputs, Order, Result
from .division import DIVISION, Division
from .reading import rent_of

CERTIFICATE, ALLOCATION = "certificate.json", "allocation.json"


def zipped(files: Mapping[str, bytes]) -> bytes:
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def _outcome(publication: Publication) -> dict[str, Any]:
    setting, finding = publication.setting, publication.finding
    summary, bundles = Summary(setting, finding), finding.bundles or ()
    return {
        "is_proved": publication.is_proved,
        "answer": summary.answer,
        "grades": summary.grades if summary.is_placing else [],
        "remarks": [text for text in (*finding.warnings, *publication.findings[0].remarks) if "`" not in text],
        "payments": money.lines(setting, bundles, finding.bill) if finding.bill else [],
        "changes": None if finding.changes is None else plain(finding.changes),
        "gets": [(str(name), pieces(setting, bundles[i], i)) for i, name in enumerate(setting.agents.names)],
    }


def run(context: JobContext, inputs: JobInputs, order: Order) -> Result:
    context.report(("Reading the answers",))
    division, client = Division(inputs), context.client
    division.read_list("people")
    division.read_list("things")
    division.read_answers(order)
    setting = division.with_rules()
    context.report(("Searching, and checking the proof", setting.commitment.fingerprint))
    result: Checked
    if "rent" in inputs.round.kind.offers:
        result = client.payments(setting, rent=(rent := rent_of(inputs.round)), timeout=order.timeout)
        command = f"fairdiv payments {DIVISION} --rent {exact(rent)}"
    else:
        result, command = client.find(setting, timeout=order.timeout), f"fairdiv find {DIVISION}"
    publication = Publication(client, result, order.timeout)
    publication.judge_further()
    setting, finding = publication.setting, publication.finding
    files = {CERTIFICATE: publication.certificate().encode(), "division.zip": zipped(division.saved(command))}
    if finding.bundles is None:
        return Result({"answer": [*finding.lead, *finding.remarks]}, files)

    context.report(("Finding each person's reasons",))
    personal = publication.personal()
    context.report(("Writing the pages",))
    files |= {
        "workbook.xlsx": publication.workbook(),
        "report.html": publication.report(CERTIFICATE).encode(),
        "notice.html": publication.notice().encode(),
        ALLOCATION: json.dumps({"allocation": plain(setting.named(finding.bundles))}).encode(),
    }
    parts = {str(name): personal.part(agent) for agent, name in enumerate(setting.agents.names)}
    whole = {name: zlib.compress(personal.page(agent, parts[name]).encode()) for agent, name in enumerate(parts)}
    outcome = _outcome(publication) | {"may_search_longer": order.timeout < MAX_TIMEOUT}
    return Result(outcome | {"result_number": personal.outcome.number}, files, parts, whole)
