"""What can be told of a request before it waits for a worker: its limits, and whether it is cheap."""

from typing import Any

from google.protobuf.unknown_fields import UnknownFieldSet

from fairdiv.v1 import model_pb2 as pb

from .refusal import invalid
from .settings import Settings

DEFAULT_TIMEOUT = 10.0


def require_known_fields(message: Any, place: str = "", deep: bool = True) -> None:
    """A field from a later contract, or from none, would otherwise be dropped in silence."""
    for unknown in UnknownFieldSet(message):  # type: ignore[attr-defined]
        raise invalid(place or "request", f"has the field {unknown.field_number}, which this server does not know")
    if not deep:
        return
    for field, value in message.ListFields():
        if field.message_type:
            name = f"{place}.{field.name}".lstrip(".")
            for index, each in enumerate(value) if field.is_repeated else [(None, value)]:
                require_known_fields(each, name if index is None else f"{name}[{index}]")


def values_of(request: Any) -> tuple[pb.Instance, str]:
    """The values of a request, and the name of their field."""
    if "problem" in request.DESCRIPTOR.fields_by_name and request.HasField("problem"):
        if request.HasField("instance"):
            raise invalid("problem", "fill `instance` or `problem`, not both")
        return request.problem.values, "problem.values"
    return request.instance, "instance"


def length(numbers: pb.Numbers) -> int:
    return numbers.length or len(numbers.whole) + len(numbers.exact)


def is_sparse(request: Any) -> bool:
    values, field = values_of(request)
    return field != "instance" and any(row.length for row in values.rows)


def timeout(request: Any, settings: Settings) -> float:
    if "timeout" not in request.DESCRIPTOR.fields_by_name or not request.HasField("timeout"):
        return min(DEFAULT_TIMEOUT, settings.max_timeout)
    seconds: float = request.timeout.seconds + request.timeout.nanos / 1e9
    if seconds <= 0:
        raise invalid("timeout", "must be above 0")
    settings.enforce("max_timeout", seconds, "timeout", f"the timeout is {seconds:g} s")
    return seconds


def admit(request: Any, size: int, settings: Settings) -> tuple[int, int]:
    """The numbers of agents and of objects."""
    settings.enforce("max_message", size / 2**20, "", f"the request has {size / 2**20:.1f} MiB")
    values, field = values_of(request)
    n, m = len(values.rows), length(values.rows[0]) if values.rows else 0
    settings.enforce("max_agents", n, f"{field}.rows", f"there are {n:,} agents")
    settings.enforce("max_objects", m, f"{field}.rows[0]", f"there are {m:,} objects")
    count = sum(len(row.whole) + len(row.exact) for row in values.rows) if is_sparse(request) else n * m
    settings.enforce("max_values", count, f"{field}.rows", f"there are {count:,} values")
    return n, m
