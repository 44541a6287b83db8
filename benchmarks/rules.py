"""Groups that run with their minimum or not at all, teams, timetables and later goals, beside HiGHS's MILP."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import highspy
import numpy as np

from fairdiv_client import Client, Found, Problem
from fairdiv_client.operations.reasons import reasons

from .instances import FAMILIES
from .timing import table, timed

GROUPS = [(120, 60, 3, 4), (200, 60, 6, 8), (400, 150, 3, 5), (1000, 100, 8, 14)]


def ranked(rng: np.random.Generator, n: int, m: int, count: int) -> Any:
    popularity, values = rng.gamma(2, size=m) + 0.05, np.zeros((n, m), dtype=int)
    for row in values:
        row[rng.choice(m, count, replace=False, p=popularity / popularity.sum())] = range(count, 0, -1)
    return values


def groups(seed: int, n: int, m: int, low: int, high: int) -> Problem:
    """Students rank 7 topics. A tenth of them are in pairs, who rank alike."""
    values, teams = ranked(np.random.default_rng([seed, n]), n, m, 7), [[i, i + 1] for i in range(0, n // 10, 2)]
    values[1 : n // 10 : 2] = values[: n // 10 : 2]
    return Problem(values.tolist(), sizes=1, seats={"min": low, "max": high, "or_none": True}, teams=teams)


def timetable(seed: int) -> Problem:
    values = ranked(np.random.default_rng([seed, 180]), 180, 24, 6).tolist()
    return Problem(values, periods=["1", "2", "3"], seats={"min": 10, "max": 15, "or_none": True})


def milp(problem: Problem, seconds: float, is_listed: bool = True) -> float:
    """The best total that it finds, with a variable for each listed pair and one for whether each object runs."""
    setting, model = problem._setting, highspy.Highs()
    terms, values = setting.terms, np.array(list(map(list, setting.matrix.rows)))
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "time_limit": float(seconds)}.items():
        model.setOptionValue(name, value)
    pairs, place = np.argwhere(values > 0 if is_listed else values >= 0), np.full(values.shape, -1)
    place[tuple(pairs.T)], width = range(len(pairs)), len(pairs) + values.shape[1]
    model.addVars(width, np.zeros(width), np.ones(width))
    model.changeColsCost(len(pairs), np.arange(len(pairs)), -values[tuple(pairs.T)].astype(float))
    model.changeColsIntegrality(width, np.arange(width), np.ones(width, dtype=np.uint8))

    def require(low: float, high: float, variables: Any, *more: tuple[int, int]) -> None:
        entries = [*((each, 1) for each in variables if each >= 0), *more]
        model.addRow(low, high, len(entries), *(np.array(side) for side in zip(*entries, strict=True)))

    for k, supply in enumerate(terms.supplies):
        require(0, np.inf, place[:, k], (len(pairs) + k, -supply.opening))
        require(-np.inf, 0, place[:, k], (len(pairs) + k, -supply.high))
    for quota in map(terms.quota, range(terms.quota_count)):
        signs = [(agent, quota.agent_weights[agent] if quota.agent_weights else 1) for agent in quota.agents]
        if counted := [
            (each, sign) for agent, sign in signs for each in place[agent, list(quota.objects)] if each >= 0
        ]:
            require(*quota.allowed, [], *counted)
    model.run()
    return float(-model.getObjectiveValue())


def _proved(seconds: float, found: Found) -> str:
    return f"{seconds:.2f}" + ("" if found.goals and all(goal["optimal"] for goal in found.goals) else " (unproved)")


def _group_rows(client: Client, problems: dict[str, Problem]) -> Iterator[list[str]]:
    for name, problem in problems.items():
        find = partial(client.find, problem)
        (ours, found), (theirs, _) = timed(partial(find, objective="utilitarian")), timed(partial(milp, problem, 60))
        others = [{"objective": "leximin"}, {"objective": "nash"}]
        others += [{"objective": "utilitarian", **goal} for goal in ({"even": True}, {"draw": "1"})]
        why, given = timed(partial(client._run, reasons(found, 60, "auto")))
        cells = [_proved(*timed(partial(find, **goals))) for goals in others]
        yield [name, f"{theirs:.2f}", _proved(ours, found), *cells, f"{why:.1f} ({len(given):,})"]


def run(client: Client, seed: int) -> None:
    problems = {f"{n:,}×{m}, groups of {low} to {high}": groups(seed, n, m, low, high) for n, m, low, high in GROUPS}
    problems["1,000×100, up to 12"] = Problem(
        ranked(np.random.default_rng(seed), 1000, 100, 5).tolist(), sizes=1, seats="..12"
    )
    header = ["s", "MILP", "total", "leximin", "Nash", "total, even", "total, draw", "reasons (how many)"]
    table("Groups and goals, warm", header, _group_rows(client, problems))
    rows = []
    for problem in map(timetable, range(seed, seed + 4)):
        welfare = client.find(problem, objective="utilitarian").welfare
        rows.append(
            [f"{milp(problem, 30, is_listed=False):.0f}", *((welfare.value, welfare.bound) if welfare else "--")]
        )
    table(
        "Timetables: 180 pupils, 24 workshops, 3 periods, groups of 10 to 15",
        ["MILP in 30 s", "fairdiv in 10 s", "proved bound"],
        rows,
    )


def _draw_rows(client: Client, seed: int) -> Iterator[list[str]]:
    for n, m in ((3, 10), (4, 14), (5, 18)):
        values = FAMILIES["points"](np.random.default_rng([seed, n]), n, m).tolist()
        estates = {"all differ": values, "two alike": [values[0], *values[:-1]], "all alike": [values[0]] * n}
        for name, rows in estates.items():
            finds = (partial(client.find, rows, objective=each, draw="1") for each in ("nash", "leximin"))
            yield [f"{n}×{m}, {name}", *(_proved(*timed(find)) for find in finds)]


def draws(client: Client, seed: int) -> None:
    table("Estates: an objective and then a draw", ["s", "Nash", "leximin"], _draw_rows(client, seed))
