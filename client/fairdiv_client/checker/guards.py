"""The two ways in which a check can stop short: a rejection, or too much work."""

from collections.abc import Iterable

MAX_STEPS = 200_000_000
MAX_STORED = 30_000_000


class CertificateError(Exception):
    """A certificate does not prove what it claims."""


class CheckLimitError(Exception):
    """Checking would take too much work: the certificate is neither valid nor invalid."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


class Budget:
    """Counts arithmetic steps, so that no input can keep the checker busy for ever."""

    def __init__(self, steps: int = MAX_STEPS) -> None:
        self.left = steps
        self.weight = 1

    def admit(self, numbers: Iterable[int]) -> None:
        """From here on, charge each step as a product of numbers this long."""
        self.weight = max(self.weight, 1 + (max(numbers, default=0).bit_length() // 512) ** 2)

    def spend(self, steps: int, stored: int = 0) -> None:
        """Pay for `steps` steps, taken while holding `stored` numbers."""
        self.left -= steps * self.weight
        if self.left < 0:
            raise CheckLimitError("checking needs more steps than the checker allows")
        if stored * self.weight > MAX_STORED:
            raise CheckLimitError("checking needs more memory than the checker allows")
