"""Files that a command writes. One that fails late costs neither the result nor the others."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fairdiv_checker.names import printable

from ..errors import InputError, ServerError
from .messages import tell
from .status import BAD_INPUT, KINDS, UNREACHABLE, gravest


class Outputs:
    def __init__(self) -> None:
        self.failures: list[tuple[int, str]] = []

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except (InputError, ServerError) as error:
            self.failures.append((BAD_INPUT if isinstance(error, InputError) else UNREACHABLE, printable(error)))

    def to_json(self) -> dict[str, Any]:
        if not self.failures:
            return {}
        return {"error": {"kind": KINDS[self.failures[0][0]], "message": "; ".join(text for _, text in self.failures)}}

    def conclude(self, status: int) -> int:
        """Tell of each failure, last of all, and return the command's status."""
        for _, text in self.failures:
            tell(f"fairdiv: {text}")
        return gravest([status, *(each for each, _ in self.failures)])
