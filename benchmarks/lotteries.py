"""The fairest chances beside the package sortition-algorithms, and a cap beside the plain best total."""

from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from fairdiv_client import Client, read_values

from .listed import FAIRDIV, measured, reviewers
from .models import peer
from .timing import table, timed

SEEDS = 3
POOLS = [(150, 30, (2, 3, 4, 3)), (300, 40, (2, 3, 4, 3)), (500, 50, (2, 4, 4, 3)), (2000, 100, (2, 5, 4, 3, 4))]
"""The people, the places, and how many values each feature has."""
_MOST_FOR_PEER = 500


def pool(seed: int, n: int, places: int, features: tuple[int, ...]) -> tuple[str, str]:
    """The people and the quotas. Each value is owed an equal part, though the pool is skewed."""
    rng = np.random.default_rng(seed)
    columns = [rng.choice(count, n, p=(rng.dirichlet([4] * count) + 1 / count) / 2) for count in features]
    people = [",".join(["id", *(f"feature{f}" for f in range(len(features)))])]
    people += [",".join([f"p{i}", *(f"v{column[i]}" for column in columns)]) for i in range(n)]
    quotas = ["feature,value,min,max"]
    for f, count in enumerate(features):
        quotas += [f"feature{f},v{value},{places // count},{-(-places // count)}" for value in range(count)]
    return "\n".join(people), "\n".join(quotas)


def _pool_row(client: Client, seed: int, size: tuple[int, int, tuple[int, ...]], folder: Path) -> list[str]:
    times, ratios, differences, proved = [], [], [], 0
    for each in range(seed, seed + SEEDS):
        for name, text in zip(("people", "quotas"), texts := pool(each, *size), strict=True):
            (folder / f"{name}.csv").write_text(text)
        problem = read_values(agent_list=folder / "people.csv", quotas=folder / "quotas.csv", terms={"seats": size[1]})
        seconds, found = timed(lambda: client.find(problem, lottery=True))  # noqa: B023
        times.append(seconds)
        proved += found.welfare.optimal
        if size[0] <= _MOST_FOR_PEER and (theirs := peer("sortition.py", *texts, size[1])):
            ratios.append(f"{seconds / theirs[0]:.3f}")
            differences.append(abs(theirs[1] - found.welfare.value[0]))
    difference = f"{max(differences):.0e}" if differences else ""
    return [f"{size[0]:,} for {size[1]}", f"{median(times):.2f}", f"{proved} of {SEEDS}", ", ".join(ratios), difference]


def _cap_row(seed: int, folder: Path) -> list[str]:
    reviewers(np.random.default_rng(seed), 2000, 5000, 40).write(folder)
    find = [FAIRDIV, "find", "values.csv", "--terms", "terms.json"]
    plain, _, _ = measured([*find, "--objective", "utilitarian"], folder)
    seconds, memory, printed = measured([*find, "--cap", "1/2"], folder)
    is_proved = "has a greater one: that is proved" in " ".join(printed.split())
    return [
        str(seed),
        f"{plain:.1f}",
        f"{seconds:.1f} ({seconds / plain:.1f}×)",
        f"{memory:.0f}",
        "yes" if is_proved else "no",
    ]


def run(client: Client, seed: int) -> None:
    with TemporaryDirectory() as folder:
        header = ["seed", "best total s", "`--cap 1/2` s", "MiB", "proved"]
        table("2,000 reviewers", header, (_cap_row(each, Path(folder)) for each in range(seed, seed + SEEDS)))
        header = ["pool", "median s", "all levels proved", "÷ peer", "least chances differ by"]
        table("Lotteries", header, (_pool_row(client, seed, size, Path(folder)) for size in POOLS))
