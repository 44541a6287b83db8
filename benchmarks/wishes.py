"""Wishes, rank profiles and comparisons: whole commands at the default timeout, on several seeds."""

import json
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from .large_rules import SCRIPT, SEEDS
from .listed import FAIRDIV, Round, measured, students
from .timing import table

MILP_SECONDS = 30
_FILES = ("values.csv", "--terms", "terms.json", "--json")


def activity_week(rng: np.random.Generator, n: int) -> Round:
    """Six choices among workshops and two-day trips, one friend each, and at most 60% of one gender in a group."""
    workshops, trips = n * 16 // 300, n // 150
    days = ["Mon,Tue,Wed"] * workshops + [("Mon+Tue", "Tue+Wed")[k % 2] for k in range(trips)]
    appeal, genders = rng.permutation(1 / np.linspace(1, 5, len(days))), rng.permutation(n) % 2
    choices = (rng.choice(len(days), 6, replace=False, p=appeal / appeal.sum()).tolist() for _ in range(n))
    ranks = [(agent, k, rank) for agent, own in enumerate(choices) for rank, k in enumerate(own, 1)]

    def friend_of(agent: int) -> int:
        """From her class of 30, and mostly of her gender."""
        mates = [each for each in range(agent // 30 * 30, min(n, agent // 30 * 30 + 30)) if each != agent]
        alike = [each for each in mates if genders[each] == genders[agent]]
        return int(rng.choice(alike if rng.random() < 0.85 else mates))

    sizes = [(8, 22)] * workshops + [(10, 30)] * trips
    terms = {
        "periods": "days",
        "object_attributes": {f"o{k}": {"days": each} for k, each in enumerate(days)},
        "agent_attributes": {f"a{i}": {"gender": "FM"[each]} for i, each in enumerate(genders)},
        "seats": {f"o{k}": {"min": low, "max": high, "or_none": True} for k, (low, high) in enumerate(sizes)},
        "limits": [{"per": ["object", "gender"], "max": "60%"}],
        "friends": {f"a{i}": f"a{friend_of(i)}" for i in range(n)},
        "friend_cost": 2,
    }
    return Round("pupil,workshop,rank", ranks, terms)


def _run(folder: Path, command: str, *flags: str) -> tuple[float, Any]:
    seconds, _, printed = measured([FAIRDIV, command, *_FILES, *flags], folder)
    return seconds, json.loads(printed)


def _weeks(folder: Path, seeds: range) -> Iterator[list[object]]:
    for n, seed in product((300, 1000), seeds):
        activity_week(np.random.default_rng(seed), n).write(folder)
        seconds, found = _run(folder, "find", "--objective", "utilitarian")
        printed = measured([sys.executable, SCRIPT, "values.csv", "terms.json", str(MILP_SECONDS)], folder)[2]
        welfare, theirs = found["welfare"], json.loads(printed)["total"] or "none"
        yield [n, seed, f"{seconds:.1f}", welfare["value"], f"{welfare['gap']:.2%}", len(found["missed"]), theirs]


def _profiles(folder: Path, seeds: range) -> Iterator[list[object]]:
    for seed in seeds:
        students(np.random.default_rng(seed), 10_000, 300).write(folder)
        (total, _), (ranked, found) = (
            _run(folder, "find", "--objective", each) for each in ("utilitarian", "rank-maximal")
        )
        yield [seed, f"{total:.1f}", f"{ranked:.1f}", "yes" if found["welfare"]["optimal"] else "no"]


def _comparisons(folder: Path, seeds: range) -> Iterator[list[object]]:
    for n, m, seats in ((120, 90, 2), (1000, 100, 12)):
        for seed in seeds:
            each = students(np.random.default_rng(seed), n, m)
            each._replace(terms=each.terms | {"seats": {"*": {"max": seats}}}).write(folder)
            (one, _), (seconds, compared) = _run(folder, "find"), _run(folder, "compare")
            proved = f"{sum(option['optimal'] for option in compared['options'])} of {len(compared['options'])}"
            yield [f"{n:,}×{m}", seed, f"{one:.1f}", f"{seconds:.1f}", f"{seconds / one:.1f}", proved]


def run(seed: int) -> None:
    seeds = range(seed, seed + SEEDS)
    with TemporaryDirectory() as name:
        folder = Path(name)
        header = ["pupils", "seed", "s", "total less cost", "proved gap", "missed wishes", f"MILP in {MILP_SECONDS} s"]
        table("Pupils with trips, friends and a gender balance", header, _weeks(folder, seeds))
        table("10,000 students", ["seed", "best total, s", "rank-maximal, s", "proved"], _profiles(folder, seeds))
        header = ["students × projects", "seed", "find, s", "compare, s", "ratio", "options proved"]
        table("Comparisons", header, _comparisons(folder, seeds))
