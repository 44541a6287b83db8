"""Seeded families of instances, and four kinds of allocation for each."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fairdiv_client import Client, read

SIZES = [(3, 8), (5, 18), (6, 24), (8, 40), (10, 50), (15, 100)]
Bundles = list[list[int]]


class Case(NamedTuple):
    family: str
    kind: str
    rows: list[list[Any]]
    bundles: Bundles


def _points(rng: np.random.Generator, n: int, m: int) -> Any:
    taste = rng.gamma(2, size=m) * rng.gamma(3, size=(n, m)) * (rng.random((n, m)) > 0.2) + 1e-12
    return np.array([rng.multinomial(1000, row / row.sum()) for row in taste])


FAMILIES: dict[str, Callable[[np.random.Generator, int, int], Any]] = {
    "uniform": lambda rng, n, m: rng.integers(0, 101, (n, m)),
    "points": _points,
    "near-identical": lambda rng, n, m: rng.integers(10, 1000, m) + rng.integers(-10, 11, (n, m)),
    "bids": lambda rng, n, m: rng.choice(3, (n, m), p=(0.6, 0.25, 0.15)),
    "floats": lambda rng, n, m: rng.random((n, m)),
}


def bundles_of(owners: Any, n: int) -> Bundles:
    return [np.flatnonzero(owners == agent).tolist() for agent in range(n)]


def round_robin(matrix: Any) -> Any:
    n, m = matrix.shape
    owners = np.full(m, -1)
    for turn in range(m):
        owners[np.where(owners < 0, matrix[turn % n], -1).argmax()] = turn % n
    return owners


def nash(matrix: Any) -> Any:
    """A local optimum of the product of the utilities, under moves and swaps."""
    owners, objects = round_robin(matrix), np.arange(matrix.shape[1])
    for _ in range(10 * matrix.size):  # agents with nothing could otherwise trade for ever
        held = matrix[owners, objects]
        total = np.bincount(owners, held, len(matrix)) + 1e-6
        own = total[owners]
        moves = (1 - held / own) * (1 + matrix / total[:, None])
        moves[owners, objects] = 0
        one_side = 1 + (matrix[owners] - held[:, None]) / own[:, None]
        swaps = one_side * one_side.T * (owners[:, None] != owners)
        if max(moves.max(), swaps.max()) <= 1 + 1e-9:
            break
        if moves.max() >= swaps.max():
            agent, k = np.unravel_index(moves.argmax(), moves.shape)
            owners[k] = agent
        else:
            a, b = np.unravel_index(swaps.argmax(), swaps.shape)
            owners[[a, b]] = owners[[b, a]]
    return owners


def generated(
    client: Client, seed: int, repeats: int, sizes: list[tuple[int, int]], families: list[str]
) -> Iterator[Case]:
    for n, m in sizes:
        for family in families:
            for repeat in range(repeats):
                rng = np.random.default_rng([seed, n, m, list(FAMILIES).index(family), repeat])
                matrix = FAMILIES[family](rng, n, m)
                rows, start = matrix.tolist(), bundles_of(round_robin(matrix), n)
                yield Case(family, "round-robin", rows, start)
                yield Case(family, "improved", rows, list(client.improve(rows, start).allocation.values()))  # type: ignore[arg-type]
                yield Case(family, "nash", rows, bundles_of(nash(matrix), n))
                yield Case(family, "random", rows, bundles_of(rng.integers(0, n, m), n))


def from_folder(folder: Path) -> Iterator[Case]:
    """Each NAME.csv of whole values, with its allocation NAME.json."""
    for path in sorted(folder.glob("*.csv")):
        values, _ = read(path, path.with_suffix(".json"))
        named = json.loads(path.with_suffix(".json").read_text())
        rows = [[int(values[agent, name]) for name in values.objects] for agent in values.agents]
        yield Case("real", path.stem, rows, [list(map(values.objects.index, named[agent])) for agent in values.agents])
