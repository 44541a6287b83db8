"""One run: the search, the check, and everything that the organiser and the people get from it."""

import io
import json
from collections.abc import Mapping
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from fairdiv_client.model.findings import Finding, gathered
from fairdiv_client.model.findings import Result as Checked
from fairdiv_client.model.fingerprint import fingerprint
from fairdiv_client.model.numbers import exact, plain
from fairdiv_client.model.setting import Setting
from fairdiv_client.operations.sending import more_verdicts, with_reasons
from fairdiv_client.presentation import money
from fairdiv_client.presentation.report import Personal, notice, templates
from fairdiv_client.presentation.summary import Summary
from fairdiv_client.presentation.words import pieces
from fairdiv_client.storage.pages import page_text
from fairdiv_client.storage.workbook import workbook
from fairdiv_client.storage.write import document

from ..jobs import Desk
from ..limits import MAX_TIMEOUT
from ..rounds import Order, Papers, Result
from .division import DIVISION, Division
from .reading import rent_of

CERTIFICATE, ALLOCATION = "certificate.json", "allocation.json"


def zipped(files: Mapping[str, bytes]) -> bytes:
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def _outcome(setting: Setting, finding: Finding, result: Checked) -> dict[str, Any]:
    summary, bundles = Summary(setting, finding), finding.bundles or ()
    return {
        "is_proved": result._proved,
        "answer": summary.answer,
        "grades": summary.grades if summary.is_placing else [],
        "remarks": [text for text in (*finding.warnings, *result._findings()[0].remarks) if "`" not in text],
        "payments": money.lines(setting, bundles, finding.bill) if finding.bill else [],
        "changes": None if finding.changes is None else plain(finding.changes),
        "gets": [(str(name), pieces(setting, bundles[i], i)) for i, name in enumerate(setting.agents.names)],
    }


def run(desk: Desk, papers: Papers, order: Order) -> Result:
    desk.report(("Reading the answers",))
    division, client = Division(papers), desk.client
    division.read_list("people")
    division.read_list("things")
    division.read_answers(order)
    setting = division.with_rules()
    desk.report(("Searching, and checking the proof", fingerprint(setting)))
    result: Checked
    if "rent" in papers.round.kind.offers:
        result = client.payments(setting, rent=(rent := rent_of(papers.round)), timeout=order.timeout)
        command = f"fairdiv payments {DIVISION} --rent {exact(rent)}"
    else:
        result, command = client.find(setting, timeout=order.timeout), f"fairdiv find {DIVISION}"
    results = [result, *client._run(more_verdicts(result, order.timeout, "auto"))]
    setting, records = result._setting, [record for each in results for record in each._records]
    finding = gathered(finding for each in results for finding in each._findings())[0]
    files = {CERTIFICATE: document(setting, records).encode(), "division.zip": zipped(division.saved(command))}
    if finding.bundles is None:
        return Result({"answer": [*finding.lead, *finding.remarks]}, files, {})

    desk.report(("Finding each person's reasons",))
    personal = Personal(setting, client._run(with_reasons(result, finding, order.timeout, "auto")))
    desk.report(("Writing the pages",))
    own = templates().get_template("own.html")
    files |= {
        "workbook.xlsx": workbook(setting, finding),
        "report.html": page_text(setting, records, CERTIFICATE).encode(),
        "notice.html": notice(setting, finding).encode(),
        ALLOCATION: json.dumps({"allocation": plain(setting.named(finding.bundles))}).encode(),
    }
    pages = {str(name): own.render(personal.context(agent)) for agent, name in enumerate(setting.agents.names)}
    outcome = _outcome(setting, finding, result) | {"may_search_longer": order.timeout < MAX_TIMEOUT}
    return Result(outcome, files, pages)
