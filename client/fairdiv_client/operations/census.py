"""The paper's experiment on one instance: how many allocations reach each level of efficiency and fairness."""

import random
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from math import sqrt
from typing import Any

from fairdiv.v1.service_pb2 import CensusRequest
from fairdiv_checker.census import cells_in, require_in_cell, verdicts_due

from ..errors import InputError, UnknownError
from ..model.problem import setting_of
from ..model.properties import count
from ..model.property_table import EFFICIENCIES, EFFICIENCY, FAIRNESS, FAIRNESSES
from ..model.setting import Setting
from .check import ask
from .plan import Call, Plan, limited

MAX_ALLOCATIONS = 20_000_000

CHECKED_PER_CELL = 2
Cell = tuple[str, str]


@dataclass(frozen=True)
class Census:
    """`counts[efficiency, fairness]`, by the highest level reached. The counts are a computation, not a proof.

    The cells of `checked` allocations rest on checked certificates. If `sampled`, the counts are of a random
    sample out of all the `allocations`.
    """

    counts: dict[Cell, int]
    allocations: int
    checked: int
    sampled: bool

    def interval(self, efficiency: str, fairness: str) -> tuple[float, float]:
        """The cell's part of all allocations: exact, or Wilson's 95% interval for a sample."""
        size = sum(self.counts.values())
        part, z = self.counts.get((efficiency, fairness), 0) / size, 1.959964 * self.sampled
        spread = z * sqrt(part * (1 - part) / size + z * z / (4 * size * size))
        low, high = ((part + z * z / (2 * size) + sign * spread) / (1 + z * z / size) for sign in (-1, 1))
        return (max(0.0, low) if part else 0.0), min(1.0, high)

    def to_json(self) -> dict[str, Any]:
        counts = [
            {"efficiency": e, "fairness": f, "count": self.counts[e, f]}
            | ({"interval": self.interval(e, f)} if self.sampled else {})
            for e in reversed(EFFICIENCIES)
            for f in reversed(FAIRNESSES)
            if self.counts.get((e, f))
        ]
        whole = {"allocations": self.allocations if self.allocations < 10**1000 else None, "sampled": self.sampled}
        return {
            "counts": counts,
            **whole,
            "checked": self.checked,
            "certified": self.checked == sum(self.counts.values()),
        }


@dataclass(frozen=True)
class Part:
    """A piece of a census that can run anywhere, and always gives the same counts."""

    setting: Setting
    start: int
    size: int
    sampled: bool
    certify: bool
    seed: int


def parts(setting: Setting, sample: int | None, certify: bool, seed: int) -> Iterator[Part]:
    n, m = len(setting.agents), len(setting.objects)
    if sample is None and (m > 20 or n > 30 or n**m > MAX_ALLOCATIONS):
        raise InputError(
            f"{n} agents and {m} objects make {n}^{m} allocations; a full census takes at most {MAX_ALLOCATIONS:,}"
            " (and 30 agents, 20 objects). Use --sample K, or sample=K in Python."
        )
    total, step = (n**m, 4096 if certify else 2**19) if sample is None else (count(sample, "sample"), 50)
    return (
        Part(setting, start, min(step, total - start), sample is not None, certify, seed)
        for start in range(0, total, step)
    )


def _proved(
    setting: Setting, owners: list[int], names: list[str], timeout: float, engine: str
) -> Plan[dict[str, bool]]:
    bundles = [{k: 1 for k, owner in enumerate(owners) if owner == agent} for agent in range(len(setting.agents))]
    answers = yield from ask(setting, bundles, names, timeout, engine)
    for answer in answers:
        if answer.holds is None:
            raise UnknownError(f"{answer.property} is unknown ({answer.reason}) for an allocation; raise the timeout")
    return {answer.property: bool(answer) for answer in answers}


def _occurrence(cells: bytes, cell: int, before: int) -> int:
    """Where the cell occurs, after so many earlier occurrences."""
    low, high = 0, len(cells)
    while high - low > 1:
        middle = (low + high) // 2
        found = cells.count(cell, low, middle)
        low, high, before = (middle, high, before - found) if found <= before else (low, middle, before)
    return low


def count_part(part: Part, timeout: float, engine: str) -> Plan[tuple[Counter[Cell], int]]:
    """The counts, and how many allocations had their certificates checked."""
    setting, chance = part.setting, random.Random(f"{part.seed}/{part.start}")
    n, m = len(setting.agents), len(setting.objects)
    counts = Counter[Cell]()
    if part.sampled:
        for _ in range(part.size):
            holds = yield from _proved(
                setting, chance.choices(range(n), k=m), [*EFFICIENCY, *FAIRNESS], timeout, engine
            )
            counts[
                EFFICIENCIES[sum(map(holds.__getitem__, EFFICIENCY))], FAIRNESSES[sum(map(holds.__getitem__, FAIRNESS))]
            ] += 1
        return counts, part.size
    request = limited(CensusRequest(start=part.start, count=part.size), timeout, engine)
    response = yield Call("Census", setting, request)
    cells, checked = cells_in(response, part.size, len(EFFICIENCIES), len(FAIRNESSES)), 0
    for e, f in product(range(len(EFFICIENCIES)), range(len(FAIRNESSES))):
        if not (members := cells.count(8 * e + f)):
            continue
        counts[EFFICIENCIES[e], FAIRNESSES[f]] = members
        expected = verdicts_due((EFFICIENCY, e), (FAIRNESS, f))
        places = range(members)
        for place in places if part.certify else chance.sample(places, min(CHECKED_PER_CELL, members)):
            code = part.start + _occurrence(cells, 8 * e + f, place)
            holds = yield from _proved(setting, [code // n**k % n for k in range(m)], list(expected), timeout, engine)
            require_in_cell(code, holds, expected)
            checked += 1
    return counts, checked


def census(
    values: Any,
    *,
    sample: int | None = None,
    certify: bool = False,
    seed: int = 0,
    timeout: float = 60,
    engine: str = "auto",
    progress: Callable[[int], object] | None = None,
) -> Plan[Census]:
    """Classify every allocation, or a random `sample`. `progress` is told how many more are done.

    The certificates behind a seeded sample of each cell are checked; with `certify`, those of every allocation.
    """
    setting, counts, checked = setting_of(values).as_paper("census"), Counter[Cell](), 0
    for part in parts(setting, sample, certify, seed):
        more, proved = yield from count_part(part, timeout, engine)
        counts, checked = counts + more, checked + proved
        if progress:
            progress(part.size)
    return Census(dict(counts), len(setting.agents) ** len(setting.objects), checked, sample is not None)
