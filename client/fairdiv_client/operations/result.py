"""What the results have in common."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.quotas import Bundles

from ..errors import UnknownError
from ..model.findings import VERDICTS, Finding, Record
from ..model.numbers import plain
from ..model.problem import Values, public
from ..model.setting import Setting
from ..storage.disk import PathLike, write_atomically
from ..storage.overwriting import require_replaceable
from ..storage.pages import write_page
from ..storage.write import document

_REASONS: dict[int, str] = {pb.REASON_TIMEOUT: "timeout", pb.REASON_TOO_LARGE: "too-large", pb.REASON_FAILED: "failed"}
_FINDERS: dict[int, str] = {pb.FINDER_DIRECT: "direct", pb.FINDER_HIGHS: "highs", pb.FINDER_Z3: "z3"}
CHECK_LIMIT = "check-limit"


def reason_for(number: int) -> str:
    return _REASONS.get(number, "unspecified")


def finder_json(message: Any) -> dict[str, str]:
    return {"found_by": _FINDERS[message.found_by]} if message.found_by in _FINDERS else {}


def allocation_json(setting: Setting, bundles: Bundles) -> dict[str, Any]:
    named = setting.named(bundles)
    return {"allocation": plain(named)} | ({} if named.cash is None else {"cash": plain(named.cash)})


class Verdict:
    """`holds` is True or False when proved, and None when unknown; `reason` then says why."""

    holds: bool | None
    reason: str | None

    @property
    def verdict(self) -> str:
        return VERDICTS[self.holds]

    def __bool__(self) -> bool:
        if self.holds is None:
            raise UnknownError(f"the verdict is unknown ({self.reason}); test `.holds` for None first")
        return self.holds


class Certified:
    """A result whose certificates have been checked, and can be saved for `fairdiv audit`."""

    _setting: Setting
    _records: Sequence[Record]

    @cached_property
    def values(self) -> Values:
        return public(self._setting)

    def _findings(self) -> Sequence[Finding]:
        raise NotImplementedError

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the queries, verdicts and certificates to one JSON file, atomically.

        Without `overwrite`, it replaces only a file that fairdiv wrote for the same round.
        """
        if not overwrite:
            require_replaceable(path, self._setting)
        write_atomically(path, document(self._setting, self._records))

    def report(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a self-contained HTML page that explains the result."""
        if not overwrite:
            require_replaceable(path, self._setting)
        write_page(path, self._setting, self._records)
