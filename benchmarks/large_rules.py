"""Large rounds under rules: whole commands at the default timeout, beside a script that solves a MILP."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .listed import FAIRDIV, Round, measured, reviewers, students
from .timing import table

SCRIPT = Path(__file__).with_name("bare_milp.py")
SEEDS = 3


def conference(rng: np.random.Generator, n: int) -> Round:
    """A senior on each paper, and no two reviewers from one affiliation."""
    plain, affiliations = reviewers(rng, n, 2 * n, 30), rng.integers(n // 5, size=n).tolist()
    facts = {f"a{i}": {"affiliation": f"u{affiliations[i]}", "role": "junior" if i % 3 else "senior"} for i in range(n)}
    limits = [{"per": ["object"], "agents": {"role": "senior"}, "min": 1}, {"per": ["object", "affiliation"], "max": 1}]
    return plain._replace(terms=plain.terms | {"agent_attributes": facts, "limits": limits})


def school(rng: np.random.Generator, n: int) -> Round:
    """Three periods, six choices, and groups of 8 to 18 or none. One workshop is eleven times as popular as another."""
    appeal = 1 / np.linspace(1, 11, n // 12)
    choices = (rng.choice(len(appeal), 6, replace=False, p=appeal / appeal.sum()).tolist() for _ in range(n))
    ranks = ((agent, k, rank) for agent, own in enumerate(choices) for rank, k in enumerate(own, 1))
    terms = {"periods": ["Mon", "Tue", "Wed"], "seats": {"*": {"min": 8, "max": 18, "or_none": True}}}
    return Round("pupil,workshop,rank", ranks, terms)


ROUNDS: dict[str, Callable[[np.random.Generator], Round]] = {
    "500 reviewers": lambda rng: conference(rng, 500),
    "2,000 reviewers": lambda rng: conference(rng, 2000),
    "600 pupils": lambda rng: school(rng, 600),
    "1,200 pupils": lambda rng: school(rng, 1200),
    "3,000 pupils": lambda rng: school(rng, 3000),
    "300 pupils, `--draw`": lambda rng: school(rng, 300)._replace(flags=("--draw", "1")),
    "10,000 students, `--even --draw`": lambda rng: students(rng, 10_000, 300)._replace(
        flags=("--even", "--draw", "1")
    ),
}


def _trial(each: Round, folder: Path) -> dict[str, Any]:
    """The script gets as long as fairdiv took, and at least fairdiv's timeout."""
    each.write(folder)
    find = [FAIRDIV, "find", "values.csv", "--terms", "terms.json", "--objective", "utilitarian", "--json", *each.flags]
    seconds, memory, printed = measured(find, folder)
    theirs, _, answer = measured([sys.executable, SCRIPT, "values.csv", "terms.json", str(max(10, seconds))], folder)
    ours = json.loads(printed)
    is_proved = all(goal["optimal"] for goal in ours["goals"])
    return ours["welfare"] | json.loads(answer) | {"s": seconds, "MiB": memory, "script": theirs, "proved": is_proved}


def _row(name: str, trials: list[dict[str, Any]]) -> list[str]:
    ratios = [each["s"] / each["script"] for each in trials if each["finished"]]
    behind = [
        f"{each['total'] / each['value'] - 1:+.1%}" if each["total"] else "none"
        for each in trials
        if not each["finished"]
    ]
    return [
        name,
        f"{median(each['s'] for each in trials):.1f}",
        f"{max(each['MiB'] for each in trials):.0f}",
        f"{sum(each['proved'] for each in trials)} of {len(trials)}",
        f"{max(each['gap'] for each in trials):.2%}",
        ", ".join(f"{ratio:.1f}" for ratio in ratios),
        ", ".join(behind),
    ]


def run(seed: int) -> None:
    seeds = range(seed, seed + SEEDS)
    with TemporaryDirectory() as folder:
        rows = (
            _row(name, [_trial(make(np.random.default_rng(each)), Path(folder)) for each in seeds])
            for name, make in ROUNDS.items()
        )
        header = ["", "median s", "most MiB", "all goals proved", "worst gap", "÷ script", "unfinished script's total"]
        table("Large rounds under rules", header, rows)
