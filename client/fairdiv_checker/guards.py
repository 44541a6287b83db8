"""The ways in which a check can stop short: a rejection, too much work, or a file that asks nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

MAX_STEPS = 200_000_000
MAX_STORED = 30_000_000


class CertificateError(Exception):
    """A certificate does not prove what it claims."""


class CheckLimitError(Exception):
    """Checking would take too much work: the certificate is neither valid nor invalid."""


class UnreadableError(ValueError):
    """The file is malformed, or from a later release, so there is no claim to reject."""


class NotCertificateError(UnreadableError):
    """The JSON makes no claim to be a saved certificate."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


class Within:
    """Says where a rejection arose, in front of its reason."""

    def __init__(self, place: str) -> None:
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        if isinstance(error, CertificateError):
            error.args = (f"{self.place}: {error}",)


def require_only(message: Any, *used: str) -> None:
    """A field that no rule reads could say anything, so it must be absent."""
    for field, _ in message.ListFields():
        if field.name not in used:
            raise CertificateError(f"the field {field.name} has no part in this verdict")


class Budget:
    """Counts arithmetic steps, so that no input can keep the checker busy for ever."""

    def __init__(self, steps: int = MAX_STEPS) -> None:
        self.left = steps
        self.length = 0  # of the longest number, in pieces of 512 bits

    def admit(self, numbers: Iterable[int]) -> None:
        """From here on, charge each step as on numbers this long."""
        self.length = max(self.length, max(map(abs, numbers), default=0).bit_length() // 512)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """The numbers admitted inside are gone afterwards."""
        length = self.length
        try:
            yield
        finally:
            self.length = length

    def spend(self, steps: int, stored: int = 0, sums: int = 0) -> None:
        """Pay for `steps` products and `sums` additions, made while holding `stored` numbers."""
        self.left -= steps * (1 + self.length**2) + sums * (1 + self.length)
        if self.left < 0:
            raise CheckLimitError("checking needs more steps than the checker allows")
        if stored * (1 + self.length) > MAX_STORED:
            raise CheckLimitError("checking needs more memory than the checker allows")
