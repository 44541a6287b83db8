"""Throughput, latency and memory of `fairdiv serve` on loopback."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import perf_counter
from typing import Any

import grpc
import numpy as np
import psutil

from fairdiv_client import Client
from fairdiv_client.operations import check as answers
from fairdiv_client.transport import wire
from tests.support import SERVICE, serving

from .instances import bundles_of, round_robin
from .timing import empty_call, ms, percentile, table, timed

WORKERS = 2


def _drive(call: Callable[[], Any], callers: int, seconds: float = 5) -> tuple[float, float, float]:
    """Calls per second, p50 and p99, with each caller sending as soon as it is answered."""
    end = perf_counter() + seconds

    def caller(_: int) -> list[float]:
        return [timed(call)[0] for _ in iter(lambda: perf_counter() < end, False)]

    with ThreadPoolExecutor(callers) as threads:
        times = [each for listed in threads.map(caller, range(callers)) for each in listed]
    return len(times) / seconds, percentile(times, 0.5), percentile(times, 0.99)


def run(seed: int) -> None:
    rng = np.random.default_rng(seed)
    matrix, endless = rng.integers(0, 101, (3, 8)), [rng.integers(10**14, 10**15, 60).tolist()] * 4
    payload = wire.payload(answers.call(matrix, bundles_of(round_robin(matrix), 3), ["envy-free", "sequenceable"]))
    with (
        serving("--workers", WORKERS) as server,
        grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel,
        Client(server.address) as client,
    ):
        cheap = partial(channel.unary_unary(f"/{SERVICE}/Check"), payload)
        client.shares(endless, timeout=3)  # the workers warm up
        idle = {callers: (_drive(empty_call(channel), callers), _drive(cheap, callers)) for callers in (1, 8, 64)}
        done = threading.Event()

        def occupy() -> None:
            while not done.is_set():
                client.shares(endless, timeout=10)

        with ThreadPoolExecutor() as threads:
            hogs = [threads.submit(occupy) for _ in range(WORKERS + 1)]
            busy = {callers: _drive(cheap, callers) for callers in idle}
            done.set()
            for hog in hogs:
                hog.result()
        rows = [
            [
                callers,
                *(f"{rate:,.0f}/s, {ms(p50)}, {ms(p99)}" for rate, p50, p99 in (*idle[callers], busy[callers])),
                f"{busy[callers][2] / idle[callers][1][2]:.1f}",
            ]
            for callers in idle
        ]
        table(
            "Load: calls per second, p50 ms, p99 ms",
            ["callers", "empty call", "cheap check", "with hard queries on all workers", "p99 ratio"],
            rows,
        )
        root, sizes = psutil.Process(server.process.pid), []
        for _ in range(6):
            sizes.append(f"{sum(each.memory_info().rss for each in [root, *root.children()]) / 2**20:.1f}")
            for _ in range(10_000 * (len(sizes) < 6)):
                cheap()
        table(
            "Resident MiB of the server and its workers, after this many more calls",
            [f"{k * 10_000:,}" for k in range(6)],
            [sizes],
        )
