"""Four kinds of work on several seeds, each beside its baseline in the same run."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from fairdiv_client import Client

from . import baselines, instances, listed, models, optima, rules
from .timing import table, timed

Times = tuple[float, float]
"""Of fairdiv and of the baseline."""


def _nash(client: Client, limit: float, seed: int) -> Times:
    estates = [each for n, m in optima.SIZES[:-1] for each in optima.estates(seed, 1, n, m)]
    ours = sum(timed(partial(client.find, each, objective="nash"))[0] for each in estates)
    return ours, sum(timed(partial(models.nash, each, limit))[0] for each in estates)


def _pareto(client: Client, limit: float, seed: int) -> Times:
    """The new client's server has answered one trivial query, and has loaded nothing for a search."""
    cases = list(instances.generated(client, seed, 1, [(5, 18), (6, 24), (8, 24), (10, 30)], ["uniform"]))
    with Client() as new:
        new.check([[1]], [[0]], "envy-free")
        ours = sum(timed(partial(new.check, each.rows, each.bundles, "pareto-optimal"))[0] for each in cases)
    return ours, sum(timed(partial(baselines.decide, "highs", each, "pareto-optimal", limit))[0] for each in cases)


def _groups(client: Client, limit: float, seed: int) -> Times:
    problem = rules.groups(seed, 400, 150, 3, 5)
    ours = timed(partial(client.find, problem, objective="utilitarian"))[0]
    return ours, timed(partial(rules.milp, problem, limit))[0]


def _students(_client: Client, _limit: float, seed: int) -> Times:
    with TemporaryDirectory() as name:
        listed.students(np.random.default_rng(seed), 10_000, 300).write(folder := Path(name))
        find = [listed.FAIRDIV, "find", "values.csv", "--terms", "terms.json", "--objective", "utilitarian"]
        script = [sys.executable, listed.SCRIPT, "values.csv", "terms.json"]
        return listed.measured([*find, "--out", "saved.json", "--json"], folder)[0], listed.measured(script, folder)[0]


WORK: dict[str, tuple[Callable[[Client, float, int], Times], int]] = {
    "Nash optimum, 5×18 to 15×45, ÷ MILP": (_nash, 3),
    "Pareto check, uniform values, 5×18 to 10×30, a new client, ÷ MILP": (_pareto, 5),
    "400 students, 150 topics, groups of 3 to 5 or none, a tenth in pairs, ÷ MILP": (_groups, 10),
    "10,000 students, the whole command, ÷ the LP script": (_students, 5),
}
"""Each with its number of seeds."""


def run(client: Client, seed: int, limit: float) -> None:
    def row(name: str) -> list[object]:
        measure, count = WORK[name]
        times = [measure(client, limit, each) for each in range(seed, seed + count)]
        ratios = [ours / theirs for ours, theirs in times]
        return [name, count, f"{median(ours for ours, _ in times):.2f}", f"{median(ratios):.2g}", f"{max(ratios):.2g}"]

    table("Several seeds", ["", "seeds", "median s", "median ratio", "worst ratio"], map(row, WORK))
