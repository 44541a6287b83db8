"""The audit of a certificate or a report that somebody has dropped on the page."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fairdiv_client.model.findings import VERDICTS, Finding, gathered
from fairdiv_client.model.names import listing
from fairdiv_client.model.problem import setting_of
from fairdiv_client.model.setting import Setting
from fairdiv_client.paths import audit
from fairdiv_client.presentation import money, problem_words
from fairdiv_client.presentation.summary import Summary
from fairdiv_client.presentation.words import pieces

from ..jobs import Desk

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


def audit_files(_desk: Desk, files: Mapping[str, bytes]) -> list[dict[str, Any]]:
    """They lie side by side, since a large report names its certificate instead of carrying it."""
    for name, data in files.items():
        Path(name).write_bytes(data)
    audits = []
    for found in audit(*files):
        told: dict[str, Any] = {"name": found.path.name, "status": found.status, "error": found.error, "findings": []}
        if found.values is not None:
            setting, findings = setting_of(found.values), gathered(found._findings)
            told |= {
                "understood": problem_words.introduction(setting),
                "rules": problem_words.terms(setting),
                "unproved": list(setting.warnings),
                "findings": [_told(setting, finding) for finding in findings[:_MOST_FINDINGS]],
                "left_out": len(findings[_MOST_FINDINGS:]),
            }
        audits.append(told)
    return audits
