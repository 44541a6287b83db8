"""Deferred acceptance on strict rankings, beside the packages algmatch and matching."""

import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from fairdiv_client import Client, read_values

from .listed import FAIRDIV, measured, picks
from .models import peer
from .timing import table, timed

SEEDS = 3
DEFERRED = "deferred-acceptance"


class Market(NamedTuple):
    choices: list[list[int]]
    rankings: list[list[int]]  # by supervisor, of her applicants
    seats: int
    owners: list[int]  # by project
    load: int  # of a supervisor, or 0 if each project is its own

    def write(self, folder: Path) -> None:
        def ranks(header: str, lists: list[list[int]], first: str, second: str) -> str:
            rows = (f"{first}{i},{second}{k},{rank}\n" for i, own in enumerate(lists) for rank, k in enumerate(own, 1))
            return f"{header},rank\n{''.join(rows)}"

        (folder / "choices.csv").write_text(ranks("student,project", self.choices, "a", "o"))
        (folder / "rankings.csv").write_text(ranks("supervisor,student", self.rankings, "s", "a"))
        projects = "".join(f"o{k},s{owner},{self.seats}\n" for k, owner in enumerate(self.owners))
        (folder / "projects.csv").write_text(f"project,supervisor,seats\n{projects}")
        limits = f'limits = [{{ per = ["supervisor"], max = {self.load} }}]' if self.load else ""
        (folder / "division.toml").write_text(
            '[objects]\nfile = "projects.csv"\n[[values]]\nfile = "choices.csv"\n'
            f'[[merits]]\nfile = "rankings.csv"\nper = "supervisor"\n[terms]\nsizes = "..1"\n{limits}\n'
        )


def market(seed: int, n: int, m: int, count: int, has_loads: bool) -> Market:
    """With loads, a supervisor has three projects, and room for five sixths of their seats."""
    rng, seats = np.random.default_rng(seed), -(-n // m)
    choices, owners = [own for _, own in picks(rng, n, m, count)], [k // 3 if has_loads else k for k in range(m)]
    applicants: list[dict[int, None]] = [{} for _ in range(owners[-1] + 1)]
    for student, own in enumerate(choices):
        for k in own:
            applicants[owners[k]][student] = None
    rankings = [rng.permutation(list(own)).tolist() for own in applicants]
    return Market(choices, rankings, seats, owners, 5 * seats // 2 if has_loads else 0)


def _trial(client: Client, each: Market, folder: Path, peers: tuple[str, ...]) -> list[float]:
    each.write(folder)
    seconds, memory, printed = measured([FAIRDIV, "find", "division.toml", "--objective", DEFERRED, "--json"], folder)
    answer, problem = json.loads(printed), read_values(folder / "division.toml")
    if not all(goal["optimal"] for goal in answer["goals"]):
        raise SystemExit("deferred acceptance was not proved")
    ours = sorted([int(student[1:]), int(own[0][1:])] for student, own in answer["allocation"].items() if own)
    figures = [seconds, memory, timed(lambda: client.find(problem, objective=DEFERRED))[0]]
    for name in peers:
        theirs = peer("matchers.py", name, *each)
        if not theirs or theirs[1] != ours:
            raise SystemExit(f"{name} {'gives another matching' if theirs else 'did not run'}")
        figures.append(theirs[0])
    return figures


def run(client: Client, seed: int) -> None:
    both = ("algmatch", "matching")
    markets = {
        "1,000 rank 10 of 30": ((1000, 30, 10, False), both),
        "1,000 rank 6 of 150, with loads": ((1000, 150, 6, True), both),
        "10,000 rank 10 of 300": ((10_000, 300, 10, False), both[:1]),
        "45,000 rank 12 of 6,000": ((45_000, 6000, 12, False), ()),
    }

    def row(name: str, folder: Path) -> list[str]:
        size, peers = markets[name]
        trials = [_trial(client, market(each, *size), folder, peers) for each in range(seed, seed + SEEDS)]
        command, memory, call, *theirs = map(median, zip(*trials, strict=True))
        ratios = [f"{seconds:.1f} ({call / seconds:.2f})" for seconds in theirs]
        return [name, f"{command:.1f}", f"{memory:.0f}", f"{call:.2f}", *ratios, *[""] * (2 - len(ratios))]

    with TemporaryDirectory() as folder:
        header = ["", "command s", "MiB", "call s", "algmatch s (ratio)", "matching s (ratio)"]
        table("Deferred acceptance", header, (row(name, Path(folder)) for name in markets))
