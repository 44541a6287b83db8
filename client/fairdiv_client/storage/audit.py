"""Re-checks saved certificates, with no server and no solver."""

import hashlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike as OsPath
from pathlib import Path
from typing import Any

from ..checker.guards import MAX_STEPS, Budget, CertificateError, CheckLimitError, require
from ..errors import InputError
from ..model.allocations import as_bundles
from ..model.values import Values, as_values
from ..operations import check as answers
from ..operations.check import Answers
from ..operations.find import Found
from ..operations.improve import Improvement
from ..operations.shares import Shares
from ..presentation.text import exact
from . import read as saved
from .disk import PathLike, write_atomically

Result = Answers | Found | Improvement | Shares
_VERIFIERS: dict[str, Callable[..., Result]] = {
    "check": answers.verify,
    "find": Found,
    "improve": Improvement,
    "shares": Shares,
}
FILE_STEPS = 3 * MAX_STEPS


@dataclass(frozen=True)
class Audit:
    """What one file proves.

    `status` is "verified"; "unproved" if it holds an unknown, or passes the checker's limits; "rejected" if a
    certificate is wrong or about other data; "unreadable"; or "skipped" for other JSON met in a folder.
    """

    path: Path
    status: str
    error: str | None = None
    values: Values | None = None
    results: list[Result] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.status == "verified"

    @property
    def fingerprint(self) -> str | None:
        """SHA-256 of the values: each row's exact numbers joined by commas, and a newline after each row."""
        if self.values is None:
            return None
        text = "".join(",".join(map(exact, row)) + "\n" for row in self.values._exact_rows())
        return hashlib.sha256(text.encode()).hexdigest()

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML page on what the file proves."""
        from ..presentation.report import page

        if self.values is None:
            raise InputError(f"there is nothing proved to report: {self.error}")
        write_atomically(path, page(self.values, self.results))

    def to_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {"path": str(self.path), "status": self.status, "error": self.error}
        if self.values:
            result |= {
                "agents": list(self.values.agents),
                "objects": list(self.values.objects),
                "sha256": self.fingerprint,
            }
        records = [{"kind": each._records[0].kind, **each.to_json()} for each in self.results]
        return result | {
            "records": records,
            "results": [answer for each in records for answer in each.get("results", [])],
        }


def _is_proved(result: Result) -> bool:
    if isinstance(result, Answers):
        return all(answer.verified for answer in result)
    return result.exact if isinstance(result, Shares) else result.holds is not None


def _allocations(result: Result) -> list[dict[Any, list[Any]]]:
    """The allocations that a record speaks of."""
    if isinstance(result, Shares) or result.allocation is None:
        return []
    return [result.start, result.allocation] if isinstance(result, Improvement) else [result.allocation]


def _match(found: Audit, own: Values, values: Any, allocation: Any) -> None:
    """Order and letter case may differ, but no name and no number."""
    from ..readers import read, read_allocation, read_values

    is_path = [isinstance(each, str | OsPath) for each in (values, allocation)]
    if all(is_path):
        values, allocation = read(values, allocation)
    elif is_path[0]:
        values = read_values(values)
    given = own if values is None else as_values(values)
    if is_path[1] and not is_path[0]:
        allocation = read_allocation(allocation, given)
    if own.agents == list(range(len(own.agents))) and own.objects == list(range(len(own.objects))):
        agents: Sequence[Any] = range(len(own.agents))  # a file without names is compared by position
        objects: Sequence[Any] = range(len(own.objects))
    else:
        agents, objects = [given._agents.find(a) for a in own.agents], [given._objects.find(k) for k in own.objects]
    for places, names, kind in ((agents, given.agents, "agents"), (objects, given.objects, "objects")):
        require(
            len(places) == len(names) and set(places) == set(range(len(names))),
            f"the certificate is about other {kind}",
        )
    theirs = given._exact_rows()
    for agent, row in enumerate(own._exact_rows()):
        for k, value in enumerate(row):
            if value != theirs[agents[agent]][objects[k]]:
                cell = f"{own._agents.label(own.agents[agent])} for {own._objects.label(own.objects[k])}"
                raise CertificateError(f"the certificate is about other values: see that of {cell}")
    if allocation is not None:
        bundles = as_bundles(given, allocation)
        wanted = [bundles[agent] for agent in agents]
        about = [
            [[sorted(objects[k] for k in bundle) for bundle in as_bundles(own, each)] for each in _allocations(result)]
            for result in found.results
        ]
        # What is proved of the end of an improvement that starts from the allocation is about it too.
        reached = [each[-1] for each in about if wanted in each]
        require(
            reached and all(each[-1] in reached for each in about if each),
            "the certificate is about another allocation",
        )


def audit_one(path: Path, load: Callable[[], Any], values: Any = None, allocation: Any = None) -> Audit:
    budget = Budget(FILE_STEPS)
    try:
        own, records = saved.parse(load(), budget)
        results = [_VERIFIERS[record.kind](own, record.request, record.response, budget) for record in records]
    except saved.NotCertificateError as error:
        return Audit(path, "skipped", str(error))
    except (InputError, CertificateError, CheckLimitError) as error:
        return Audit(
            path, {CertificateError: "rejected", CheckLimitError: "unproved"}.get(type(error), "unreadable"), str(error)
        )
    found = Audit(path, "verified" if all(map(_is_proved, results)) else "unproved", None, own, results)
    try:
        if values is not None or allocation is not None:
            _match(found, own, values, allocation)
    except CertificateError as error:
        return Audit(path, "rejected", str(error))
    return found


def files_in(paths: Sequence[PathLike]) -> list[tuple[Path, bool]]:
    """Each file, and whether it was named itself."""
    listed: list[tuple[Path, bool]] = []
    for path in map(Path, paths):
        inside = sorted(each for each in path.rglob("*.[jJ][sS][oO][nN]") if each.is_file()) if path.is_dir() else []
        listed += [(each, False) for each in inside] or [(path, True)]
    return listed


def audit_each(listed: Sequence[tuple[Path, bool]], values: Any = None, allocation: Any = None) -> Iterator[Audit]:
    for path, named in listed:
        if path.is_dir():
            yield Audit(path, "unreadable", "the folder holds no .json file")
            continue
        found = audit_one(path, partial(saved.load_json, path), values, allocation)
        yield replace(found, status="unreadable") if named and found.status == "skipped" else found


def audit(*paths: PathLike, values: Any = None, allocation: Any = None) -> list[Audit]:
    """Re-check files, and the .json files in folders. A bad file is reported in its Audit, not raised.

    With `values` or `allocation` (data or paths), also confirm that each certificate is about exactly those.
    """
    return list(audit_each(files_in(paths), values, allocation))
