"""Re-checks saved certificates, with no server and no solver."""

import hashlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fairdiv_checker.guards import MAX_STEPS, Budget, CertificateError, CheckLimitError, Within
from fairdiv_checker.numbers import Number
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rows import entries

from ..errors import InputError
from ..model.findings import Finding, Record, Result
from ..model.numbers import exact
from ..model.problem import Values, setting_of
from ..model.problem import public as public_values
from ..model.setting import Setting
from . import read
from .disk import PathLike
from .overwriting import require_replaceable
from .pages import Page, write_page

Verifiers = Mapping[str, Callable[..., Any]]
"""For each kind of record, what checks it; and under "together", what the results may come to as one."""
Match = Callable[[Setting, Sequence[Result]], Bundles | None]
"""Rejects a file that is about other data, and returns the allocation that was asked for."""
CHECKER_FAULT = "the checker failed on this file"
FILE_STEPS = 3 * MAX_STEPS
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
    "unreadable"; or "skipped" for other JSON met in a folder.
    """

    path: Path
    status: str
    error: str | None = None
    values: Values | None = None
    results: list[Any] = field(default_factory=list)
    _about: Bundles | None = None  # the allocation that it was asked to be about

    def __bool__(self) -> bool:
        return self.status == "verified"

    @cached_property
    def fingerprint(self) -> str | None:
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
        if self.values:
            from ..presentation.problem_words import terms

            result |= {
                "agents": list(self.values.agents),
                "objects": list(self.values.objects),
                "sha256": self.fingerprint,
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


def _with_names(reason: str, setting: Setting) -> str:
    """The checker knows agents and objects by number alone."""

    def named(match: re.Match[str]) -> str:
        names, index = setting.agents if match[1] == "agent" else setting.objects, int(match[2])
        known = index < len(names) and isinstance(names.names[index], str)
        return f"{match[0]} ({names.at(index)})" if known else match[0]

    return re.sub(r"\b(agent|object) ([0-9]{1,9})\b", named, reason)


def _checked(setting: Setting, records: Sequence[Record], verifiers: Verifiers, budget: Budget) -> list[Result]:
    results = []
    try:
        for number, record in enumerate(records, 1):
            with Within(f"record {number} ({record.kind})"):
                results.append(verifiers[record.kind](setting, record.request, record.response, budget))
    except CertificateError as error:
        raise CertificateError(_with_names(str(error), setting)) from None
    return [derived] if (derived := verifiers["together"](results)) else results


def _audit(path: Path, content: Any, verifiers: Verifiers, match: Match | None) -> Audit:
    page, budget = content if isinstance(content, Page) else None, Budget(FILE_STEPS)
    setting, records = read.parse(page.certificate if page else content, budget)
    setting = page.dress(setting) if page else setting
    results = _checked(setting, records, verifiers, budget)
    about = match(setting, results) if match else None
    status = "verified" if all(result._proved for result in results) else "unproved"
    found = Audit(path, status, None, public_values(setting), results, about)
    doubt = page.doubt(setting, found._records) if page else None
    return replace(found, status="unproved", error=doubt) if doubt else found


def audit_one(path: Path, load: Callable[[], Any], verifiers: Verifiers, match: Match | None = None) -> Audit:
    """`load` gives the JSON of a saved file, or a page."""
    try:
        return _audit(path, load(), verifiers, match)
    except read.NotCertificateError as error:
        return Audit(path, "skipped", str(error))
    except InputError as error:
        return Audit(path, "unreadable", str(error))
    except CheckLimitError as error:
        return Audit(path, "unproved", str(error))
    except CertificateError as error:
        return Audit(path, "rejected", str(error))
    except Exception as error:  # a fault of the checker's own proves nothing, and must not cost the other files
        return Audit(path, "unproved", f"{CHECKER_FAULT} ({type(error).__name__}); please report it")
