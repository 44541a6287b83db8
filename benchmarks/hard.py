"""The four hard properties, beside HiGHS and Z3 on the same instances."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from matplotlib.figure import Figure
from tqdm import tqdm

from fairdiv_client import Client, Values
from fairdiv_client.operations import check as answers

from . import baselines
from .instances import Case
from .timing import ms, percentile, table, timed

HARD = ("pareto-optimal", "maxmin-share", "minmax-share", "ceei")
TIMEOUT = 10


class Result(NamedTuple):
    case: Case
    name: str
    holds: bool | None
    total: float
    search: float
    checking: float
    size: int
    highs: tuple[float, bool | None]
    z3: tuple[float, bool | None] | None


def measure(client: Client, case: Case, name: str, limit: float, z3_limit: float) -> Result:
    total, answer = timed(lambda: client.check(case.rows, case.bundles, name, timeout=TIMEOUT))
    call = answers.call(Values(case.rows), case.bundles, name, timeout=TIMEOUT)
    response = client._send(call) if answer.verified else None
    checking = timed(lambda: answers.verify(call.setting, call.request, response))[0] if response else 0.0
    search = response.search_time.ToNanoseconds() / 1e9 if response else total
    highs = timed(partial(baselines.decide, "highs", case, name, limit))
    z3 = timed(partial(baselines.decide, "z3", case, name, z3_limit)) if z3_limit else None
    return Result(case, name, answer.holds, total, search, checking, answer._message.ByteSize(), highs, z3)


def _row(results: Sequence[Result]) -> list[object]:
    times, theirs = [each.total for each in results], [each.highs[0] for each in results]
    z3 = [each.z3 for each in results if each.z3]
    return [
        f"{sum(each.holds is True for each in results)}/{sum(each.holds is False for each in results)}",
        sum(each.holds is None for each in results),
        ms(median(times)),
        ms(percentile(times, 0.95)),
        f"{sum(times):.2f}",
        f"{sum(theirs):.1f} ({sum(each.highs[1] is None for each in results)})",
        f"{sum(times) / sum(theirs):.3f}",
        f"{sum(t for t, _ in z3):.1f} ({sum(holds is None for _, holds in z3)})" if z3 else "",
        f"{median(each.size for each in results):.0f}",
        f"{sum(each.checking for each in results) / sum(each.search for each in results):.2f}",
    ]


def _grouped(title: str, results: Sequence[Result], by: Callable[[Result], str]) -> None:
    header = ["", "yes/no", "unknown", "median ms", "p95 ms", "total s", "MILP s (unknown)", "ratio", "Z3 s (unknown)"]
    keys = dict.fromkeys(map(by, results))
    rows = [[key, *_row([each for each in results if by(each) == key])] for key in keys]
    table(title, [*header, "median bytes", "check ÷ search"], rows)


def _plot(results: Sequence[Result], path: Path) -> None:
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    for name, axes in zip(HARD, figure.subplots(1, 4, sharex=True, sharey=True), strict=True):
        for family in dict.fromkeys(each.case.family for each in results):
            points = [(e.highs[0], e.total) for e in results if e.name == name and e.case.family == family]
            axes.loglog(*zip(*points, strict=True), ".", alpha=0.6, label=family)
        axes.plot([3e-4, 15], [3e-4, 15], color="grey", linewidth=0.8)
        axes.set(title=name, xlabel="HiGHS, unproved (s)")
    figure.axes[0].set_ylabel("fairdiv, proved and checked (s)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=90)


def run(client: Client, cases: Sequence[Case], limit: float, z3_limit: float, plot: Path) -> None:
    results = [measure(client, case, name, limit, z3_limit) for case in tqdm(cases, disable=None) for name in HARD]

    def size(each: Result) -> str:
        return "real" if each.case.family == "real" else f"{len(each.case.rows)}×{len(each.case.rows[0])}"

    larger = [each for each in results if size(each) != "3×8"]
    _grouped("By property, from 5×18 up", larger, lambda each: each.name)
    _grouped("By family, from 5×18 up", larger, lambda each: each.case.family)
    _grouped("By size", results, size)
    for each in results:
        about = f"{each.name}, {each.case.family} {size(each)}, {each.case.kind}"
        if each.holds is None:
            print(f"unknown: {about}")
        elif each.highs[1] not in (None, each.holds):
            print(f"HiGHS disagrees with the checked certificate: {about}")
    _plot(results, plot)
