"""Every command over wide, tall and square values, at the usual size and at ten times as many values."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from fairdiv_client import PROPERTIES, read_values

from .timing import table, timed

SHAPES = [(2, 4000), (2, 40_000), (200, 20), (2000, 20), (100, 100), (316, 316), (100, 1000), (300, 3000)]
TIMEOUT = 2
COMMANDS = {
    "check --all": ["check", "{values}", "{allocation}", "--all"],
    "check -p ceei": ["check", "{values}", "{allocation}", "-p", "ceei"],
    "find": ["find", "{values}"],
    "find leximin": ["find", "{values}", "--objective", "leximin"],
    "improve": ["improve", "{values}", "{allocation}"],
    "shares": ["shares", "{values}"],
    "payments": ["payments", "{values}"],
    "pick": ["pick", "{values}", "snake"],
    "domains": ["domains", "{values}"],
}


def _measure(arguments: list[str]) -> tuple[float, int, float]:
    """Seconds, exit status, and the peak MiB of the command with its server and workers."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, "-m", "fairdiv_client", *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (run, *run.children(recursive=True))))
            time.sleep(0.05)
    return time.perf_counter() - start, run.returncode, peak / 2**20


def run(seed: int, shapes: list[tuple[int, int]] = SHAPES) -> None:
    rows = []
    for n, m in shapes:
        matrix = np.random.default_rng([seed, n, m]).integers(0, 101, (n, m))
        with TemporaryDirectory() as folder:
            files = {"values": Path(folder, "values.csv"), "allocation": Path(folder, "allocation.json")}
            lines = [
                ["agent", *(f"o{k}" for k in range(m))],
                *([f"a{i}", *map(str, row)] for i, row in enumerate(matrix)),
            ]
            files["values"].write_text("\n".join(map(",".join, lines)))
            owners = (matrix / matrix.sum(axis=1, keepdims=True)).argmax(axis=0)
            files["allocation"].write_text(str([np.flatnonzero(owners == i).tolist() for i in range(n)]))
            reading = timed(lambda path=files["values"]: read_values(path))[0]
            row = [f"{n:,}×{m:,}", f"{reading:.1f}"]
            for name, words in COMMANDS.items():
                limit = [] if name == "domains" else ["--timeout", str(TIMEOUT)]
                seconds, status, peak = _measure([word.format(**files) for word in (*words, *limit, "--json")])
                over = seconds - reading - TIMEOUT * (len(PROPERTIES) if "--all" in words else 1)
                row.append(
                    f"{seconds:.1f}{f' (+{over:.1f})' * (over > 0)},"
                    f" {peak:,.0f}{f', exit {status}' * (status not in (0, 3))}"
                )
        rows.append(row)
    table(
        f"Whole commands at --timeout {TIMEOUT}: seconds (past the timeout and the reading), peak MiB",
        ["", "reading", *COMMANDS],
        rows,
    )
