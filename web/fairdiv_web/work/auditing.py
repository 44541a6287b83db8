"""The audit of a certificate or a report that somebody has dropped on the page."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairdiv_client.model.findings import VERDICTS, Finding
from fairdiv_client.model.names import listing
from fairdiv_client.model.problem import setting_of
from fairdiv_client.model.setting import Setting
from fairdiv_client.paths import audit
from fairdiv_client.presentation import money, problem_words
from fairdiv_client.presentation.summary import Summary
from fairdiv_client.presentation.words import pieces

from ..jobs import JobContext

_MOST_FINDINGS = 20


def _told(setting: Setting, finding: Finding) -> dict[str, Any]:
    verdicts = [*finding.outcomes, *((answer.title, answer.holds) for answer in finding.answers)]
    bundles = finding.bundles or ()
    return {
        "answer": Summary(setting, finding).answer if bundles else finding.lead,
        "verdicts": [(title, VERDICTS[holds]) for title, holds in verdicts],
        "gets": [(setting.agents.at(i), listing(pieces(setting, own), 60)) for i, own in enumerate(bundles)],
        "payments": money.lines(setting, bundles, finding.bill) if finding.bill else [],
    }


def audit_files(_context: JobContext, files: Mapping[str, bytes], fingerprint: str) -> list[dict[str, Any]]:
    """They lie side by side, since a large report names its certificate instead of carrying it."""
    for name, data in files.items():
        Path(name).write_bytes(data)
    audits = []
    for found in audit(*files, fingerprint=fingerprint or None):
        account = found.account()
        told = vars(account) | {"name": found.path.name, "status": found.status, "findings": [], "rules": []}
        if found.values is not None:
            setting = setting_of(found.values)
            told["rules"] = problem_words.terms(setting)
            told["findings"] = [_told(setting, finding) for finding in account.findings[:_MOST_FINDINGS]]
        audits.append(told | {"left_out": len(account.findings[_MOST_FINDINGS:])})
    return audits
