"""Where the path matters more than the search: very large, very small and cold queries, deals, and the census."""

import random
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from statistics import median

import grpc
import numpy as np
import psutil

from fairdiv_client import Client, experiment
from tests.support import serving

from . import baselines
from .hard import HARD
from .instances import Case, bundles_of, round_robin
from .timing import empty_call, ms, table, timed, typical

EXAMPLES = Path(__file__).parent.parent / "examples"


def peak_memory() -> list[float]:
    """The high-water mark of this process and of each descendant, in MiB (Linux)."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    statuses = (Path(f"/proc/{process.pid}/status").read_text() for process in processes)
    return [int(status.split("VmHWM:")[1].split()[0]) / 1024 for status in statuses if "VmHWM:" in status]


def large(client: Client, seed: int) -> None:
    matrix = np.random.default_rng(seed).integers(0, 101, (1000, 10_000))
    sort = typical(lambda: np.sort(matrix, axis=1), 5)
    owners = {"round-robin": round_robin(matrix), "random": np.random.default_rng(seed).integers(0, 1000, 10_000)}
    rows = []
    for name in ("sequenceable", "swap-optimal", "cycle-optimal", "weak cycle-optimal", "envy-free", "proportional"):
        row = [name]
        for values, each in ((matrix, owners["round-robin"]), (matrix, owners["random"]), (matrix[:500, :5000], None)):
            bundles = bundles_of(round_robin(values) if each is None else each, len(values))
            ask = partial(client.check, values, bundles, name.removeprefix("weak "), weak="weak" in name, timeout=60)
            seconds, answer = min((timed(ask) for _ in range(3)), key=lambda pair: pair[0])
            row.append(f"{answer.verdict}, {ms(seconds)}" + ("" if each is None else f" ({seconds / sort:.1f}×)"))
            del answer
        rows.append(row)
    header = ["ms (× sort)", "round-robin", "random", "round-robin at 500×5,000"]
    table(f"1,000×10,000, values 0..100; numpy sorts the rows in {ms(sort)} ms", header, rows)
    print(f"\nPeak memory, client and server together: {sum(peak_memory()):,.0f} MiB")


def deals(client: Client, cases: Sequence[Case]) -> None:
    rows = []
    for most in (2, 3):
        outcomes = [
            timed(
                partial(
                    client.check, case.rows, case.bundles, "cycle-optimal", max_agents=n, max_objects=most, weak=weak
                )
            )
            for case in cases
            for n in range(2, 16)
            for weak in (False, True)
        ]
        times, verdicts = [seconds for seconds, _ in outcomes], [answer.verdict for _, answer in outcomes]
        rows.append(
            [most, *(verdicts.count(each) for each in ("yes", "no", "unknown")), ms(median(times)), ms(max(times))]
        )
    table(
        "(N, M)-cycle optimality at 15×100, every N, strict and weak",
        ["M", "yes", "no", "unknown", "median ms", "most ms"],
        rows,
    )


def small(client: Client, cases: Sequence[Case]) -> None:
    with serving() as server, grpc.insecure_channel(server.address, [("grpc.enable_http_proxy", 0)]) as channel:
        with Client(server.address) as other:
            other.shares([[1]])  # until its worker has started, the server competes for the processor
        pairs = [
            (typical(empty_call(channel), 30), typical(partial(client.check_all, c.rows, c.bundles), 7)) for c in cases
        ]
    empty, times = median(pair[0] for pair in pairs), [pair[1] for pair in pairs]
    row = [ms(empty), ms(median(times)), f"{median(times) / empty:.1f}", ms(max(times)), f"{max(times) / empty:.1f}"]
    table("All nine at 3×8, warm", ["empty call ms", "median ms", "ratio", "slowest instance ms", "ratio"], [row])


def cold() -> None:
    fairdiv = str(Path(sys.executable).with_name("fairdiv"))
    commands = {
        "import z3, grpc, numpy, highspy": [sys.executable, "-c", "import z3, grpc, numpy, highspy"],
        "fairdiv check": [fairdiv, "check", str(EXAMPLES / "estate.csv"), str(EXAMPLES / "estate-proposal.json")],
        "fairdiv --help": [fairdiv, "--help"],
    }
    rounds = [
        [timed(partial(subprocess.run, c, check=True, capture_output=True))[0] for c in commands.values()]
        for _ in range(15)
    ]
    times = list(map(median, zip(*rounds, strict=True)))
    table(
        "Cold start",
        ["", "median ms", "ratio"],
        [[name, ms(t), f"{t / times[0]:.2f}"] for name, t in zip(commands, times, strict=True)],
    )


def census(client: Client, seed: int) -> None:
    instances = [values for model in experiment.MODELS for values in experiment.generate(model, seed=seed)]
    seconds, chance = timed(lambda: experiment.run(client, instances))[0], random.Random(seed)
    sample = [
        Case("", "", each._setting.matrix.rows, bundles_of(np.array(chance.choices(range(3), k=8)), 3))
        for each in instances
    ]
    each = sum(timed(partial(baselines.decide, "highs", case, HARD[0], 10))[0] for case in sample) / len(sample)
    larger = timed(lambda: client.census(experiment.generate("uniform", 4, 10, 1, seed)[0]))[0]
    row = [
        f"{seconds:.1f}",
        f"{each * 656_100:,.0f}",
        f"{each * 656_100 / seconds:,.0f}",
        f"{larger:.1f}",
        f"{sum(peak_memory()):,.0f}",
    ]
    table(
        "Census",
        ["100 instances of 3×8, s", "one MILP per allocation, s", "times faster", "4×10, s", "peak MiB, all processes"],
        [row],
    )
