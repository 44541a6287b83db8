"""Hands a saved file to the checker, and gives what that found the classes of a live result."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fairdiv_checker import verdicts
from fairdiv_checker.claims import Result
from fairdiv_checker.guards import UnreadableError
from fairdiv_checker.lottery_bounds import LotterySearch
from fairdiv_checker.verifier import Checked, Files, Report, Verification, failure, verify
from fairdiv_checker.why import Explanation

from ..errors import InputError
from ..model.problem import public
from ..model.setting import Setting, setting_from
from ..model.style import Style
from ..storage.audit import Audit
from ..storage.pages import Page, release
from .check import answers_of
from .found import Found
from .improve import Improvement
from .lottery import Lottery
from .payments import Payments
from .shares import Shares
from .why import Why

Loaded = tuple[Any, Page | str | None]
_WORDINGS: dict[type[Result], Callable[[Setting, Any], Any]] = {
    verdicts.Check: answers_of,
    verdicts.Search: Found,
    verdicts.Chain: Improvement,
    verdicts.ShareBounds: Shares,
    verdicts.Payment: Payments,
    Explanation: Why,
    LotterySearch: Lottery,
}


def _results(setting: Setting, checked: Checked) -> list[Any]:
    return [_WORDINGS[type(each)](setting, each) for each in checked.results]


def _report(page: Page) -> Report:
    def render(checked: Checked) -> str:
        setting = setting_from(checked.saved, checked.words)
        return page.rendered(setting, [record for each in _results(setting, checked) for record in each._records])

    return Report(page.text, page.labels, page.release == release(), render)


def _audit(path: Path, found: Verification, page: Page | None, style: Style | None) -> Audit:
    marks = found.fingerprint, found.result_number, found.claims, found
    if not (checked := found.checked):
        return Audit(path, found.status, found.error, None, [], *marks)
    setting = setting_from(checked.saved, checked.words or (style.as_labels() if style else {}))
    if page:
        rules = [f"the rules are worded by the organiser: {'; '.join(page.rules)}"] * bool(page.rules)
        rules += ["the groups of its chart are made and named by the organiser"] * bool(page.groups)
        setting = replace(setting, warnings=(*page.warnings, *rules))
    return Audit(path, found.status, found.error, public(setting), _results(setting, checked), *marks)


def audit_one(
    path: Path,
    load: Callable[[], Loaded],
    files: Callable[[Checked], Files] | None = None,
    fingerprint: str | None = None,
    style: Style | None = None,
) -> Audit:
    """`style` has the words of the auditor's own files, for a certificate that has none."""
    try:
        document, wrapping = load()
        page, own_page = (
            wrapping if isinstance(wrapping, Page) else None,
            wrapping if isinstance(wrapping, str) else None,
        )
        found = verify(
            document, fingerprint=fingerprint, files=files, report=_report(page) if page else None, own_page=own_page
        )
        return _audit(path, found, page, style)
    except Exception as error:
        return _audit(path, failure(UnreadableError(error) if isinstance(error, InputError) else error), None, None)
