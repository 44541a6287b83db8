"""Everything that is handed out about one result. The command and the web app both go through this."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from .model.findings import Finding, Record, Result, gathered
from .operations.sending import more_verdicts, with_reasons
from .storage.pages import page_text
from .storage.write import document
from .transport.blocking import Client

if TYPE_CHECKING:
    from .presentation.report import Personal


class Publication:
    """`timeout` and `engine` are for the further proofs that pages need. A lottery needs none, nor a client."""

    def __init__(self, client: Client | None, result: Result, timeout: float = 10, engine: str = "auto") -> None:
        self._client, self._results, self._search = client, [result], (timeout, engine)
        self.setting, self.is_proved = result._setting, result._proved
        self.findings = result._findings()
        """Of the result alone."""

    def judge_further(self) -> None:
        """Add how fair and efficient its allocation is."""
        if self._client:
            self._results += self._client._run(more_verdicts(self._results[0], *self._search))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(warning for finding in self.findings for warning in finding.warnings))

    @cached_property
    def finding(self) -> Finding:
        """All that is known of its allocation."""
        return gathered(finding for each in self._results for finding in each._findings())[0]

    @property
    def _records(self) -> Sequence[Record]:
        return [record for each in self._results for record in each._records]

    def certificate(self) -> str:
        return document(self.setting, self._records)

    def report(self, saved_as: str | None) -> str:
        return page_text(self.setting, self._records, saved_as)

    def notice(self) -> str:
        from .presentation.report import notice

        return notice(self.setting, self.finding)

    def workbook(self) -> bytes:
        from .storage.workbook import workbook

        return workbook(self.setting, self.finding)

    def personal(self) -> "Personal":
        """It searches for each person's reasons first."""
        from .presentation.report import Personal

        plan = with_reasons(self._results[0], self.finding, *self._search)
        return Personal(self.setting, self._client._run(plan) if self._client else self.finding)
