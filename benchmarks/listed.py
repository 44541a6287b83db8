"""Large problems in which people list a few objects: whole commands beside a script that solves a bare LP."""

import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from time import perf_counter, sleep
from typing import Any, NamedTuple

import numpy as np
import psutil

from .formal import DEV
from .timing import table

FAIRDIV = Path(sys.executable).with_name("fairdiv")
SCRIPT = Path(__file__).with_name("bare_lp.py")


class Round(NamedTuple):
    """The file `values.csv` holds the answers, and `terms.json` the terms."""

    header: str
    answers: Iterable[tuple[int, int, object]]
    terms: dict[str, Any]
    objectives: tuple[str, ...] = ("utilitarian", "nash", "leximin")
    flags: tuple[str, ...] = ()

    def write(self, folder: Path) -> None:
        lines = (f"a{agent},o{k},{answer}\n" for agent, k, answer in self.answers)
        (folder / "values.csv").write_text(f"{self.header}\n{''.join(lines)}")
        (folder / "terms.json").write_text(json.dumps(self.terms))


def picks(rng: np.random.Generator, n: int, m: int, count: int) -> Iterator[tuple[int, list[int]]]:
    """Some objects are popular, and each is picked by somebody."""
    popularity = np.cumsum(rng.gamma(2, size=m) + 0.05)
    for agent, draws in enumerate(np.searchsorted(popularity, rng.random((n, 3 * count)) * popularity[-1]).tolist()):
        yield agent, [*dict.fromkeys([*draws[: count - 1], *range(agent, m, n), *draws])][:count]


def students(rng: np.random.Generator, n: int, m: int) -> Round:
    ranks = ((agent, k, rank) for agent, own in picks(rng, n, m, 5) for rank, k in enumerate(own, 1))
    return Round("student,topic,rank", ranks, {"sizes": 1, "seats": {"*": {"max": 40}}})


def reviewers(rng: np.random.Generator, n: int, m: int, count: int) -> Round:
    words = iter(rng.choice(["yes", "maybe", "conflict"], n * count, p=[0.4, 0.5, 0.1]).tolist())
    bids = ((agent, k, next(words)) for agent, own in picks(rng, n, m, count) for k in own)
    return Round("reviewer,paper,bid", bids, {"sizes": {"*": {"max": 8}}, "seats": 3})


def courses(rng: np.random.Generator, n: int, m: int) -> Round:
    values = ((agent, k, rng.integers(1, 101)) for agent, own in picks(rng, n, m, 12) for k in own)
    clashes = [{"objects": [f"o{k}" for k in rng.choice(m, 2, replace=False)], "max": 1} for _ in range(500)]
    terms = {"sizes": {"*": {"max": 4}}, "seats": {"*": {"max": 60}}, "limits": clashes}
    return Round("student,course,value", values, terms, flags=("--empty", "zero"))


def rounds(seed: int) -> dict[str, Round]:
    rng, total = np.random.default_rng(seed), ("utilitarian",)
    return {
        "10,000 students, 300 topics": students(rng, 10_000, 300),
        "2,000 reviewers, 5,000 papers": reviewers(rng, 2000, 5000, 40),
        "3,000 students, 200 courses": courses(rng, 3000, 200),
        "100,000 students, 3,000 topics": students(rng, 100_000, 3000)._replace(objectives=total),
        "20,000 reviewers, 20,000 papers": reviewers(rng, 20_000, 20_000, 50)._replace(objectives=total),
    }


def measured(command: list[Any], folder: Path) -> tuple[float, float, str]:
    """Seconds, the most MiB that its processes held together, and what it printed."""
    start, peak = perf_counter(), 0
    with (
        TemporaryFile("w+") as output,
        psutil.Popen(command, cwd=folder, stdout=output, stderr=subprocess.DEVNULL) as run,
    ):
        while run.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [run, *run.children(recursive=True)]))
            sleep(0.05)
        output.seek(0)
        return perf_counter() - start, peak / 2**20, output.read()


def _standing(printed: str) -> str:
    if not (welfare := json.loads(printed or "{}").get("welfare")) or welfare["optimal"]:
        return "proved" if welfare else "no answer"
    if welfare.get("levels"):
        return f"{len(welfare['levels'])} levels"
    return "no bound" if welfare.get("gap") is None else f"gap {welfare['gap']:.2g}"


def _rows(name: str, each: Round, folder: Path) -> Iterator[list[str]]:
    each.write(folder)
    is_huge = len(each.objectives) == 1
    for objective in each.objectives:
        find = [FAIRDIV, "find", "values.csv", "--terms", "terms.json", "--objective", objective, "--out", "saved.json"]
        find += ["--json", *each.flags, *["--timeout", "120"] * is_huge]
        # The machine's speed drifts, so the two take turns.
        pairs = [
            (measured([sys.executable, SCRIPT, "values.csv", "terms.json"], folder)[0], *measured(find, folder))
            for _ in range(1 if is_huge else 3)
        ]
        script, seconds, memory, printed = sorted(pairs, key=lambda pair: pair[1] / pair[0])[len(pairs) // 2]
        checks = [[FAIRDIV, "audit"], *[[DEV, "formal"]] * (not is_huge)]
        audits = [f"{measured([*check, 'saved.json'], folder)[0]:.1f}" for check in checks]
        ratio = f"{seconds:.1f} ({seconds / script:.1f}×)"
        yield [name, objective, f"{script:.1f}", ratio, _standing(printed), f"{memory:,.0f}", *[*audits, ""][:2]]


def pages(seed: int) -> None:
    with TemporaryDirectory() as folder:
        students(np.random.default_rng(seed), 10_000, 300).write(Path(folder))
        find = [FAIRDIV, "find", "values.csv", "--terms", "terms.json", "--objective", "utilitarian"]
        without, with_pages = (measured(each, Path(folder))[0] for each in (find, [*find, "--report-each", "pages"]))
        written = list(Path(folder, "pages").glob("*.html"))
    row = [f"{len(written):,}", f"{without:.1f}", f"{with_pages:.1f}"]
    table("Personal pages, with their reasons", ["pages", "find alone, s", "with the pages, s"], [row])


def run(seed: int) -> None:
    with TemporaryDirectory() as folder:
        rows = (row for name, each in rounds(seed).items() for row in _rows(name, each, Path(folder)))
        header = ["", "objective", "script s", "fairdiv s", "result", "MiB", "audit s", "proved checker s"]
        table("Whole commands on large problems", header, rows)
