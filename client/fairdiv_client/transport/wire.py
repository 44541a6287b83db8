"""Requests, as the bytes that travel."""

from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

from google.protobuf.message import DecodeError

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1 import service_pb2

from ..checker.guards import CertificateError
from ..errors import InputError
from ..model.names import quoted
from ..model.properties import ENGINES, PROPERTIES, count, seconds
from ..model.values import Values

T = TypeVar("T")
_GRACE = 60.0  # for the queue, and for compiling the kernels once


@dataclass(frozen=True)
class Call:
    """One RPC. `request` lacks its instance, which `values` supplies."""

    method: str
    values: Values
    request: Any
    each: Callable[[Any], None] | None = None  # takes the messages of a stream

    def payload(self) -> bytes:
        """Every request has its instance in field 1, and messages merge by concatenation."""
        return instance_field(self.values) + bytes(self.request.SerializeToString())

    def decode(self, payload: bytes) -> Any:
        return decode(getattr(service_pb2, f"{self.method}Response"), payload)

    @property
    def deadline(self) -> float:
        timeout = getattr(self.request, "timeout", None)
        allowed = timeout.seconds + 2.0 if timeout and (timeout.seconds or timeout.nanos) else 20.0
        questions = len(self.request.questions) if self.method == "Check" else 1
        return allowed * questions + _GRACE + len(self.values.agents) * len(self.values.objects) / 100_000


Plan = Generator[Call, Any, T]
"""Yields calls, is sent their responses, and returns a checked result. Both clients run plans."""


def decode(kind: Any, payload: bytes) -> Any:
    try:
        return kind.FromString(payload)
    except DecodeError:
        raise CertificateError("the response is not a valid message") from None


def field(number: int, content: bytes) -> bytes:
    return _header(len(content), number) + content


def _header(size: int, number: int = 1) -> bytes:
    header = bytearray([number << 3 | 2])
    while size > 127:
        header.append(size & 127 | 128)
        size >>= 7
    return bytes([*header, size])


def _packed_rows(array: Any) -> Iterable[bytes]:
    """Varints by numpy: protobuf's own `extend` takes ten times as long."""
    import numpy as np

    width = max(1, -(-int(array.max()).bit_length() // 7))
    for row in array:
        if width == 1:
            yield row.astype(np.uint8).tobytes()
            continue
        groups, used = np.empty((len(row), width), dtype=np.uint8), np.ones((len(row), width), dtype=bool)
        for place in range(width):
            groups[:, place] = (row & 127) | ((row > 127).view(np.uint8) << 7)
            if place:
                used[:, place] = row > 0
            row = row >> 7
        yield groups.ravel().compress(used.ravel()).tobytes()


def instance_field(values: Values) -> bytes:
    """Rows travel as whole numbers, since scaling a row changes no property."""
    if values._array is not None:
        parts = []
        for packed in _packed_rows(values._array):
            inner = _header(len(packed))
            parts += [_header(len(inner) + len(packed)), inner, packed]
        return b"".join([_header(sum(map(len, parts))), *parts])
    message = pb.Instance()
    for row in values._instance.rows:
        if max(row, default=0) < 2**63:
            message.rows.add(whole=row)
        else:
            message.rows.add(exact=map(str, row))
    return field(1, message.SerializeToString())


def allocation(bundles: Iterable[Sequence[int]]) -> pb.Allocation:
    message = pb.Allocation()
    for bundle in bundles:
        message.bundles.add(objects=bundle)
    return message


@lru_cache(maxsize=256)
def _question(name: str, max_agents: int, max_objects: int, weak: bool) -> pb.Question:
    message = pb.Question(property=pb.Property.ValueType(PROPERTIES.index(name) + 1))
    if name in ("swap-optimal", "cycle-optimal"):
        message.max_objects, message.weak = max_objects, weak
        message.max_agents = max_agents if name == "cycle-optimal" else 0
    return message


def questions(
    names: Iterable[str], max_agents: int | None = None, max_objects: int = 1, weak: bool = False
) -> list[pb.Question]:
    if weak not in (True, False):
        raise InputError(f"weak must be true or false, not {quoted(weak)}")
    shape = 0 if max_agents is None else count(max_agents, "max_agents"), count(max_objects, "max_objects"), bool(weak)
    return [_question(name, *shape) for name in names]


def limit(request: T, timeout: float, engine: str | None = None) -> T:
    """The request, with its timeout and engine set."""
    message: Any = request
    message.timeout.FromNanoseconds(max(1, round(seconds(timeout) * 1e9)))
    if engine is not None:
        if engine not in ENGINES:
            raise InputError(f"engine must be auto or z3, not {quoted(engine)}")
        message.engine = pb.ENGINE_Z3 if engine == "z3" else pb.ENGINE_AUTO
    return request
