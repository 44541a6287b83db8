"""The proved checker beside the Python checker, on the certificates of the other parts."""

import subprocess
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fairdiv_client import Client, audit

from . import hard, optima
from .instances import Case, bundles_of, round_robin
from .timing import table, timed

DEV = Path(__file__).parent.parent / "dev"


def _groups(client: Client, seed: int, cases: Sequence[Case], terms: Path | None) -> dict[str, Iterable[Any]]:
    def estates() -> Iterator[Any]:
        return (values for n, m in optima.SIZES for values in optima.estates(seed, 1, n, m))

    matrix = np.random.default_rng(seed).integers(0, 101, (500, 5000))
    plain = ["sequenceable", "swap-optimal", "cycle-optimal", "envy-free", "proportional"]
    return {
        "the four hard properties": (client.check_all(each.rows, each.bundles, hard.HARD) for each in cases),
        "deals at 15×100": (
            client.check(each.rows, each.bundles, "cycle-optimal", max_agents=n, max_objects=3)
            for each in cases
            if len(each.rows) == 15
            for n in (3, 15)
        ),
        "shares": (client.shares(values, timeout=2) for values in estates()),
        "Nash": (client.find(values, objective="nash") for values in estates()),
        "leximin": (client.find(values, objective="leximin") for values in estates()),
        "terms": (client.find(problem) for problem in optima.termed(seed, terms).values()),
        "rent": (client.payments(optima.flat(seed, n), rent=500 * n) for n in (4, 15, 200)),
        "500×5,000": [client.check_all(matrix, bundles_of(round_robin(matrix), 500), plain, timeout=60)],
    }


def run(client: Client, seed: int, cases: Sequence[Case], terms: Path | None) -> None:
    judge = partial(subprocess.run, capture_output=True, text=True, errors="replace")
    if "usage" not in (built := judge([DEV, "formal"])).stderr:
        return print(f"\n{built.stderr}")
    rows, totals = [], np.zeros(2)
    for name, results in _groups(client, seed, cases, terms).items():
        with TemporaryDirectory() as folder:
            for number, result in enumerate(results):
                result.save(Path(folder, f"{number}.json"))
            ours, audits = timed(partial(audit, folder))
            theirs, done = timed(partial(judge, [DEV, "formal", folder]))
        alike = sum(f"{each.path}: {each.status}" in done.stdout for each in audits)
        totals += ours, theirs
        rows.append([name, len(audits), alike, f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"])
    rows.append(["all", "", "", *(f"{each:.1f}" for each in totals), f"{totals[1] / totals[0]:.1f}"])
    return table(
        "Reading and checking saved files", ["", "files", "same status", "Python s", "proved s", "ratio"], rows
    )
