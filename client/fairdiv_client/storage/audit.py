"""What the checker found in one file, as the library gives it."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fairdiv_checker.numbers import Number, exact
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rows import entries
from fairdiv_checker.verifier import Verification

from ..errors import InputError
from ..model.findings import Finding, Record
from ..model.problem import Values, setting_of
from ..presentation.audit_words import Account, account_of
from .disk import PathLike
from .overwriting import require_replaceable
from .pages import write_page

_REPEATED_NAMES = 2000  # a larger allocation is named once, in its record, and not with each verdict


def _row_text(row: Sequence[Number]) -> str:
    parts, done = [], 0
    for k, value in entries(row):
        parts.append(f"{'0,' * (k - done)}{exact(value)},")
        done = k + 1
    return ("".join(parts) + "0," * (len(row) - done))[:-1] + "\n"


@dataclass(frozen=True)
class Audit:
    """What one file proves.

    `status` is "verified"; "unproved" if it holds an unknown or an optimum that is not proved, or passes the
    checker's limits; "rejected" if a certificate is wrong or about other data, or a page shows something else;
    "unreadable"; or "skipped" for other JSON met in a folder. `claims` is what is proved, as plain data. Of a personal
    page, that is one person's answer and outcome, and there are no `values`.
    """

    path: Path
    status: str
    error: str | None = None
    values: Values | None = None
    results: list[Any] = field(default_factory=list)
    fingerprint: str | None = None
    result_number: str | None = None
    claims: list[dict[str, Any]] = field(default_factory=list)
    _verification: Verification | None = None

    @property
    def _about(self) -> Bundles | None:
        """The allocation that it was asked to be about."""
        return self._verification.checked.about if self._verification and self._verification.checked else None

    @property
    def lottery_hash(self) -> str | None:
        return (self._verification and self._verification.lottery_hash) or None

    def account(self) -> Account:
        """In words for a reader who knows nothing of proofs."""
        setting = None if self.values is None else setting_of(self.values)
        return account_of(self._verification or Verification(self.status, self.error), setting, self._findings)

    def __bool__(self) -> bool:
        return self.status == "verified"

    @cached_property
    def sha256(self) -> str | None:
        """SHA-256 of the values: each row's exact numbers joined by commas, and a newline after each row."""
        if self.values is None:
            return None
        digest = hashlib.sha256()
        for row in setting_of(self.values).stated.exact_rows():
            digest.update(_row_text(row).encode())
        return digest.hexdigest()

    @cached_property
    def _findings(self) -> Sequence[Finding]:
        """If an allocation was named, no verdict on another is among them."""
        findings = [finding for result in self.results for finding in result._findings()]
        return [each for each in findings if self._about is None or each.bundles in (None, self._about)]

    @property
    def verdicts(self) -> list[bool | None]:
        """Every verdict that the file holds, or those on the allocation that was named."""
        return [
            holds
            for each in self._findings
            for holds in (*(a.holds for a in each.answers), *(h for _, h in each.outcomes))
        ]

    @property
    def _falls_short(self) -> bool:
        """Whether a verdict is no, or there is none. An unknown makes the file unproved."""
        return False in self.verdicts or not self.verdicts

    def report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a self-contained HTML page on what the file proves."""
        if self.values is None:
            raise InputError(f"there is nothing proved to report: {self.error}")
        if not overwrite:
            require_replaceable(path, setting_of(self.values), "--overwrite (overwrite=True)")
        write_page(path, setting_of(self.values), self._records)

    @property
    def _records(self) -> Sequence[Record]:
        return [record for result in self.results for record in result._records]

    def to_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {"path": str(self.path), "status": self.status, "error": self.error}
        result |= {"fingerprint": self.fingerprint, "result_number": self.result_number}
        result |= {"lottery_hash": self.lottery_hash} if self.lottery_hash else {}
        result |= {"receipt": self.claims[0]} if self.claims and self.values is None else {}
        if self.values:
            from ..presentation.problem_words import terms

            result |= {
                "agents": list(self.values.agents),
                "objects": list(self.values.objects),
                "sha256": self.sha256,
            }
            result["terms"] = terms(setting_of(self.values))
        records, answers = (
            [{"kind": getattr(each, "_kind", each._records[0].kind), **each.to_json()} for each in self.results],
            [],
        )
        short = self.values and len(self.values.agents) + len(self.values.objects) <= _REPEATED_NAMES
        for index, (record, each) in enumerate(zip(records, self.results, strict=True)):
            about = {"record": index} | {
                name: record[name] for name in ("allocation", "cash") if short and name in record
            }
            if self._about is None or each._findings()[0].bundles == self._about:
                answers += [answer | about for answer in record.get("results", [])]
        return result | {"records": records, "results": answers}
