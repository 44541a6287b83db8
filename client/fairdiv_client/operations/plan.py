"""A plan yields calls, is sent their responses, and returns a checked result. Both clients run plans."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from time import monotonic
from typing import Any, TypeVar

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.quotas import Bundles

from ..model.properties import engine_number, seconds
from ..model.setting import Setting

T = TypeVar("T")
_LEAST = 0.01


@dataclass(frozen=True)
class Call:
    """One RPC. `request` lacks the values and the terms, which `setting` supplies."""

    method: str
    setting: Setting
    request: Any
    each: Callable[[Any], None] | None = None  # takes the messages of a stream


Plan = Generator[Call, Any, T]


def allocation_message(bundles: Bundles) -> pb.Allocation:
    message = pb.Allocation()
    for bundle in bundles:
        message.bundles.add(objects=bundle, counts=bundle.values() if max(bundle.values(), default=1) > 1 else ())
    return message


def limited(request: T, timeout: float, engine: str | None = None) -> T:
    """The request, with its timeout and engine set."""
    message: Any = request
    message.timeout.FromNanoseconds(max(1, round(seconds(timeout) * 1e9)))
    if engine is not None:
        message.engine = engine_number(engine)
    return request


class Allowance:
    """One timeout, shared out over several calls. Checking and transport count against it."""

    def __init__(self, timeout: float) -> None:
        self.timeout = seconds(timeout)
        self.end = monotonic() + self.timeout

    @property
    def left(self) -> float:
        return max(0.0, self.end - monotonic())

    def part(self, fraction: float) -> float:
        return max(self.left * fraction, _LEAST)
