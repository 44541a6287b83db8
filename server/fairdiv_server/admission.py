"""What can be told of a request before it waits for a worker: its limits, and whether it is cheap."""

from typing import Any

from fairdiv.v1 import model_pb2 as pb

from .refusal import invalid
from .settings import Settings

DEFAULT_TIMEOUT = 10.0
_HARD = {pb.PROPERTY_PARETO_OPTIMAL, pb.PROPERTY_MAXMIN_SHARE, pb.PROPERTY_MINMAX_SHARE, pb.PROPERTY_CEEI}


def is_cheap(question: pb.Question) -> bool:
    """Whether it is answered in polynomial time, with no solver."""
    return question.property not in _HARD and question.max_objects < 2


def enforce_shape(n: int, m: int, settings: Settings) -> None:
    settings.enforce("max_agents", n, "instance.rows", f"there are {n:,} agents")
    settings.enforce("max_objects", m, "instance.rows[0]", f"there are {m:,} objects")
    settings.enforce("max_values", n * m, "instance.rows", f"there are {n * m:,} values")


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
    rows = request.instance.rows
    n, m = len(rows), len(rows[0].whole) + len(rows[0].exact) if rows else 0
    enforce_shape(n, m, settings)
    return n, m
