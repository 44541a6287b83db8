"""Exit statuses."""

from collections.abc import Iterable

OK, FAILS, BAD_INPUT, UNKNOWN, REJECTED, UNREACHABLE = range(6)
KINDS = {BAD_INPUT: "input", UNKNOWN: "unknown", REJECTED: "certificate", UNREACHABLE: "server"}
"""Of an error, in JSON."""
_GRAVEST_FIRST = (REJECTED, UNREACHABLE, BAD_INPUT, FAILS, UNKNOWN)


def gravest(statuses: Iterable[int]) -> int:
    seen = set(statuses)
    return next((status for status in _GRAVEST_FIRST if status in seen), OK)


def of_verdicts(verdicts: Iterable[bool | None], require: bool = False) -> int:
    return gravest(UNKNOWN if holds is None else FAILS if require and not holds else OK for holds in verdicts)
