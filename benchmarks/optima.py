"""The best allocation, divisions with terms, and money, each beside a model that proves nothing."""

from collections.abc import Iterator
from functools import partial
from math import exp
from pathlib import Path

import numpy as np

from fairdiv_client import Client, Found, Problem, Values, read_values

from . import models
from .instances import FAMILIES
from .paths import EXAMPLES, peak_memory
from .timing import ms, table, timed

SIZES = [(5, 18), (6, 24), (8, 40), (10, 50), (15, 45), (15, 100)]


def estates(
    seed: int, repeats: int, n: int, m: int, families: tuple[str, ...] = ("points", "uniform")
) -> Iterator[Values]:
    for place, family in enumerate(families):
        for repeat in range(repeats):
            yield Values(FAMILIES[family](np.random.default_rng([seed, n, m, place, repeat]), n, m).tolist())


def _standing(found: Found) -> str:
    if not found.welfare or found.welfare.optimal:
        return "proved" if found.welfare else found.verdict
    if found.welfare.levels is not None:
        return f"{len(found.welfare.levels)} levels"
    return "no bound" if found.welfare.gap is None else f"gap {found.welfare.gap:.2g}"


def nash(client: Client, seed: int, repeats: int, limit: float) -> None:
    rows, totals = [], np.zeros(2)
    for n, m in SIZES:
        times, unproved, late = np.zeros(2), 0, 0
        for values in estates(seed, repeats, n, m):
            (ours, found), (theirs, best) = (
                timed(partial(client.find, values, objective="nash")),
                timed(partial(models.nash, values, limit)),
            )
            times, unproved, late = (
                times + np.array([ours, theirs]),
                unproved + (not found.welfare.optimal),
                late + (best is None),
            )
            if best is not None and found.welfare.optimal and exp(best / n) > found.welfare.geometric_mean * (1 + 1e-6):
                print(f"HiGHS claims more than the checked optimum at {n}×{m}")
        totals += times
        rows.append(
            [f"{n}×{m}", f"{times[0]:.2f} ({unproved})", f"{times[1]:.1f} ({late})", f"{times[0] / times[1]:.3f}"]
        )
    rows.append(["all", f"{totals[0]:.2f}", f"{totals[1]:.1f}", f"{totals[0] / totals[1]:.3f}"])
    table("Nash, points and uniform", ["", "fairdiv s (unproved)", "MILP s (unfinished)", "ratio"], rows)


def leximin(client: Client, seed: int, repeats: int, limit: float) -> None:
    rows, totals = [], np.zeros(3)
    for n, m in SIZES[:-1]:
        times, open_ = np.zeros(3), np.zeros(3, int)
        for values in estates(seed, repeats, n, m):
            ours, found = timed(partial(client.find, values, objective="leximin"))
            others = [
                timed(partial(models.leximin, values, limit)),
                models.or_tools("leximin", values._setting.matrix.rows, limit) or (np.inf, None),
            ]
            times += [ours, *(seconds for seconds, _ in others)]
            open_ += [not found.welfare.optimal, *(listed is None for _, listed in others)]
            if found.welfare.optimal and any(listed not in (None, found.welfare.value) for _, listed in others):
                print(f"a baseline disagrees with the checked optimum at {n}×{m}")
        totals += times
        rows.append(
            [
                f"{n}×{m}",
                *(f"{t:.2f} ({k})" for t, k in zip(times, open_, strict=True)),
                f"{times[0] / times[1:].min():.2f}",
            ]
        )
    rows.append(["all", *(f"{t:.1f}" for t in totals), f"{totals[0] / totals[1:].min():.2f}"])
    table(
        "Leximin, points and uniform",
        ["", "fairdiv s (unproved)", "staged MILPs s (unfinished)", "CP-SAT s (unfinished)", "ratio"],
        rows,
    )


def alike(client: Client, seed: int) -> None:
    rows = []
    for n, m in ((5, 18), (8, 40), (15, 100)):
        (values,) = estates(seed, 1, n, m, ("near-identical",))
        results = (timed(partial(client.find, values, objective=objective)) for objective in ("nash", "leximin"))
        rows.append([f"{n}×{m}", *(f"{_standing(found)}, {seconds:.1f} s" for seconds, found in results)])
    table("Near-identical values, at 10 s", ["", "Nash", "leximin"], rows)


def a_class(seed: int, students: int = 1000, topics: int = 100, seats: int = 12) -> Problem:
    """Each ranks five topics, some of which are far more popular than others."""
    rng, rows = np.random.default_rng(seed), np.zeros((students, topics), int)
    appeal = rng.gamma(2, size=topics)
    for row in rows:
        row[rng.choice(topics, 5, replace=False, p=appeal / appeal.sum())] = 5, 4, 3, 2, 1
    return Problem(rows, sizes=1, seats={"max": seats})


def termed(seed: int, folder: Path | None) -> dict[str, Values]:
    problems: dict[str, Values] = {"class 1,000×100": a_class(seed)}
    for values in ("class/choices.csv", "conference/bids.csv", "heirs/values.csv", "household/costs.csv"):
        path = EXAMPLES / values
        problems[path.parent.name] = read_values(path, terms=path.with_name("terms.toml"))
    for path in sorted(folder.glob("*.terms.json")) if folder else ():
        name = path.name.removesuffix(".terms.json")
        problems[name] = read_values(path.with_name(f"{name}.csv"), terms=path)
    return problems


def terms(client: Client, seed: int, folder: Path | None, limit: float) -> None:
    rows = []
    for name, problem in termed(seed, folder).items():
        finding, found = timed(partial(client.find, problem, "pareto-optimal"))
        checking, answers = timed(partial(client.check_all, problem, found.allocation))
        row = [name, ms(finding), f"{ms(checking)} ({sum(each.holds is None for each in answers)})"]
        for objective in ("utilitarian", "nash", "leximin"):
            seconds, best = (
                (0, None)
                if objective == "nash" and problem._setting.matrix.chores
                else timed(partial(client.find, problem, objective=objective))
            )
            row.append("" if best is None else f"{ms(seconds)}, {_standing(best)}")
        if not rows:
            memory, flow = (
                sum(peak_memory()[1:]),
                models.or_tools("flow", [list(each) for each in problem._setting.matrix.rows], 12),
            )
        rows.append(
            [*row, *(ms(timed(partial(models.utilitarian, problem, limit, whole))[0]) for whole in (False, True))]
        )
    header = [
        "ms",
        "find pareto-optimal",
        "check (unknown)",
        "utilitarian",
        "Nash",
        "leximin",
        "HiGHS total, LP",
        "MILP",
    ]
    table("Divisions with terms, at 10 s", header, rows)
    print(
        f"\nThe class: the server's processes peak at {memory:,.0f} MiB;"
        f" a min-cost flow takes {ms(flow[0]) if flow else '?'} ms"
    )


def flat(seed: int, n: int) -> Problem:
    rng = np.random.default_rng([seed, n])
    return Problem((rng.integers(300, 900, n) + rng.integers(-100, 101, (n, n))).tolist(), sizes=1)


def money(client: Client, seed: int) -> None:
    rng = np.random.default_rng(seed)
    estate = Problem(
        (rng.gamma(1, 20_000, 60) * rng.uniform(0.7, 1.3, (5, 60))).astype(int).tolist(), cash="1234567.89"
    )
    seconds, found = timed(partial(client.find, estate))
    rows = [["5 heirs, 60 objects, 1,234,567.89 in cash", ms(seconds), _standing(found), ""]]
    for n in (4, 15, 200):
        rooms = flat(seed, n)
        seconds, rents = timed(partial(client.payments, rooms, rent=500 * n))
        rows.append(
            [
                f"rent, {n} rooms",
                ms(seconds),
                rents.verdict,
                ms(timed(partial(models.utilitarian, rooms, 10, False))[0]),
            ]
        )
    table("Money", ["", "ms", "result", "HiGHS, the assignment alone"], rows)
