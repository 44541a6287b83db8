"""What the pages of a result say beyond the result itself, and so must be proved too."""

from dataclasses import replace

from ..model.findings import Finding, Result
from .check import ask
from .found import Found
from .improve import Improvement
from .payments import Payments
from .plan import Plan
from .reasons import reasons
from .searching import standing

_MOST_JUDGED_PLACED = 10_000  # pairs; a larger placing is not judged by envy, which its pages hardly mention


def _is_graded(result: Result) -> bool:
    setting = result._setting
    return bool(setting.ticked or setting.style.numbers == "ranks" or setting.style.words)


def more_verdicts(result: Result, timeout: float, engine: str) -> Plan[list[Result]]:
    """How fair and efficient its allocation is."""
    (finding, *_), setting = result._findings(), result._setting
    known = {answer.property for answer in finding.answers}
    is_large = len(setting.agents) * len(setting.objects) > _MOST_JUDGED_PLACED
    is_large_placing = finding.is_found and _is_graded(result) and is_large
    names = [name for name in standing(setting) if name not in known]
    if finding.bundles is None or finding.lottery or finding.bill or finding.levels or is_large_placing or not names:
        return []
    answers = yield from ask(setting, finding.bundles, names, max(timeout / 10, 0.01), engine)
    if isinstance(result, Improvement) and result.steps and not setting.terms.joint:
        # An audit for the start needs a verdict that is about it.
        before = yield from ask(setting, finding.start or (), ["envy-free"], timeout, engine)
        result._records = [*result._records, *before._only_proved()._records]
    return [each] if len(each := answers._only_proved()) else []


def with_reasons(result: Result, finding: Finding, timeout: float, engine: str) -> Plan[Finding]:
    """Where a search chose the allocation, why each missed their better choices."""
    found = result._found if isinstance(result, Payments) else result
    if finding.lottery or not (isinstance(found, Found) and found.holds):
        return finding
    return replace(finding, grounds=found._grounds, reasons=(yield from reasons(found, timeout, engine)))
