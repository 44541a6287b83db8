"""Clocks and tables."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from statistics import median
from time import perf_counter
from typing import Any

import grpc

from fairdiv_client import Client
from fairdiv_core.kernels import loader


def timed(action: Callable[[], Any]) -> tuple[float, Any]:
    start = perf_counter()
    result = action()
    return perf_counter() - start, result


def typical(action: Callable[[], Any], repeats: int) -> float:
    return median(timed(action)[0] for _ in range(repeats))


def percentile(times: Sequence[float], part: float) -> float:
    return sorted(times)[min(len(times) - 1, int(part * len(times)))]


def ms(seconds: float) -> str:
    return f"{seconds * 1000:,.0f}" if seconds >= 0.1 else f"{seconds * 1000:.3g}"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in chain([header, ["---"] * len(header)], rows):
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def empty_call(channel: grpc.Channel) -> Callable[[], Any]:
    """The health check with an empty request: a round trip through the same server and nothing else."""
    check = channel.unary_unary("/grpc.health.v1.Health/Check")
    return lambda: check(b"")


def warm(client: Client) -> None:
    loader.request().join()  # builds the kernels' cache, if there is none
    client.shares([[3, 2, 2, 1]] * 2)  # waits for a hard worker
    client.find([[(7 * i + k * k) % 11 for k in range(20)] for i in range(4)], "ceei", timeout=1)
    client.shares([[10**14 + (k**7 + i) % 10**13 for k in range(60)] for i in range(4)], timeout=3)  # loads the kernels
    for _ in range(50):
        client.check_all([[5, 4, 2], [8, 2, 1]], [[0], [1, 2]])
