"""Requests, as the bytes that travel."""

from collections.abc import Iterable, Sequence
from copy import deepcopy
from fractions import Fraction
from typing import Any

from google.protobuf.message import DecodeError

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1 import service_pb2
from fairdiv_checker.draws import draws_in
from fairdiv_checker.guards import CertificateError
from fairdiv_checker.numbers import exact
from fairdiv_checker.rows import Sparse, numbers_in
from fairdiv_checker.rules import NAMES

from ..model.matrix import MAX_DENSE_PAIRS
from ..model.property_table import TABLE
from ..model.setting import Setting
from ..operations.plan import Call

_GRACE = 60.0  # for the server's queue
_SLOWEST_LINK = 10_000  # bytes a second
_PROBLEM_FIELD = 15


def _compares_agents(call: Call) -> bool:
    """Whether the answer depends on the scale of each row."""
    request = call.request
    optima = any(TABLE[NAMES[each.property]].objective for each in getattr(request, "questions", ()))
    aims = getattr(request, "goals", None) or (hasattr(request, "objective") and request.HasField("objective"))
    return bool(optima or aims or call.method in ("Payments", "Lottery"))


def payload(call: Call) -> bytes:
    """Every request has its instance, or else its problem, in the same field, and messages merge by concatenation."""
    setting = call.setting
    if setting.is_paper:
        about = instance_field(setting, _compares_agents(call))
    else:
        about = field(_PROBLEM_FIELD, instance_field(setting, as_stated=True) + setting.message.SerializeToString())
    request = deepcopy(call.request) if getattr(call.request, "goals", None) else call.request
    for draw in draws_in(getattr(request, "goals", ())):
        draw.ClearField("seed")  # with it, the keys would give away the names
    return about + bytes(request.SerializeToString())


def response(call: Call, data: bytes) -> Any:
    return decode(getattr(service_pb2, f"{call.method}Response"), data)


def deadline(call: Call, size: int) -> float:
    """`size` is that of the request, in bytes."""
    timeout = getattr(call.request, "timeout", None)
    allowed = timeout.seconds + 2.0 if timeout and (timeout.seconds or timeout.nanos) else 20.0
    questions = len(call.request.questions) if call.method == "Check" else 1
    return (
        allowed * questions
        + _GRACE
        + min(len(call.setting.agents) * len(call.setting.objects), MAX_DENSE_PAIRS) / 100_000
        + size / _SLOWEST_LINK
    )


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


def instance_field(setting: Setting, as_stated: bool = False) -> bytes:
    """Rows travel as whole numbers, which is faster, unless their scale matters."""
    matrix = setting.matrix
    if matrix.array is not None:
        parts = []
        for packed in _packed_rows(matrix.array):
            inner = _header(len(packed))
            parts += [_header(len(inner) + len(packed)), inner, packed]
        return b"".join([_header(sum(map(len, parts))), *parts])
    message = pb.Instance()
    rows: Sequence[Sequence[int]]
    if not as_stated:
        rows = setting.instance.rows
    elif setting.is_sparse:
        rows = matrix.rows
    else:
        rows = setting.dense_rows()
    for agent, row in enumerate(rows):
        numbers, common = numbers_in(row), matrix.denominators[agent] if as_stated else 1
        entry = message.rows.add(length=len(row), places=row.listed) if isinstance(row, Sparse) else message.rows.add()
        if common == 1 and max(map(abs, numbers), default=0) < 2**63:
            entry.whole.extend(numbers)
        else:
            entry.exact.extend(exact(Fraction(value, common)) for value in numbers)
    return field(1, message.SerializeToString())
