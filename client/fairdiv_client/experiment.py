"""Censuses of many instances: generated, spread over a Dask cluster, and resumed after a stop."""

import hashlib
import json
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import IO, Any

from fairdiv_checker.guards import CertificateError
from fairdiv_checker.names import printable

from .errors import InputError, ServerError, UnknownError
from .model.problem import Values, setting_of
from .model.properties import count
from .operations.census import Cell, Census, Part, count_part, parts
from .storage.disk import PathLike, read_bytes
from .transport import wire
from .transport.blocking import Client

__all__ = ["generate", "run"]

MODELS = ("uniform", "single-peaked")
_HEADER = '{"fairdiv_census_checkpoint": 1}'
Tally = tuple[Counter[Cell], int]


def generate(model: str, agents: int = 3, objects: int = 8, instances: int = 50, seed: int = 0) -> list[Values]:
    """The paper's random instances: whole values from 0 to 100, each row then scaled to sum to exactly 1."""
    if model not in MODELS:
        raise InputError(f"the model must be {' or '.join(MODELS)}")
    n, m = count(agents, "agents"), count(objects, "objects")
    if n * m * count(instances, "instances") > 10_000_000:
        raise InputError("at most 10,000,000 values are generated in one run")

    def row(chance: random.Random) -> list[Fraction]:
        if model == "uniform":
            weights = [chance.randint(0, 100) for _ in range(m)]
        else:  # distinct, as the paper's theorem needs; each lower value joins a random end
            weights = []
            for value in sorted(chance.sample(range(max(101, m)), m), reverse=True):
                weights.insert(chance.choice((0, len(weights))), value)
        total = sum(weights) or 1
        return [Fraction(weight, total) for weight in weights]

    chances = (random.Random(f"{model}/{seed}/{number}") for number in range(instances))
    return [Values([row(chance) for _ in range(n)]) for chance in chances]


def _key(part: Part) -> str:
    shape = part.start, part.size, part.sampled, part.certify, part.seed
    return hashlib.sha256(wire.instance_field(part.setting) + repr(shape).encode()).hexdigest()[:32]


def _resume(path: PathLike, stack: ExitStack) -> tuple[dict[str, Tally], IO[str]]:
    """The parts already done, and the file to append to. A line cut short by a kill is ignored."""
    lines = read_bytes(path).decode(errors="replace").splitlines() if Path(path).exists() else []
    if lines and lines[0] != _HEADER:
        raise InputError(f"{printable(path)} is not a census checkpoint; name a new file")
    done = {}
    for line in lines[1:]:
        try:
            entry = json.loads(line)
            done[entry["part"]] = Counter({(e, f): int(many) for e, f, many in entry["counts"]}), int(entry["checked"])
        except (ValueError, KeyError, TypeError):
            continue
    try:
        file = stack.enter_context(open(path, "a", buffering=1))  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot write {printable(path)}: {error.strerror}") from None
    file.write("" if lines else _HEADER)
    return done, file


@cache
def _own_client() -> Client:
    return Client()


def _count_on_worker(part: Part, timeout: float, engine: str) -> Tally | Exception:
    """A refusal is returned, since trying again would not change it. A server that died is replaced on the next try."""
    try:
        return _own_client()._run(count_part(part, timeout, engine))
    except (InputError, UnknownError, CertificateError, ServerError) as error:
        if getattr(error, "code", None) == "UNAVAILABLE":
            raise
        return error


def _on_cluster(scheduler: str, todo: dict[str, Part], timeout: float, engine: str) -> Iterator[tuple[str, Tally]]:
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs the "dask" extra: in a checkout, pip install ".[dask]"') from None
    try:
        cluster = distributed.Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise ServerError(f"the Dask scheduler at {printable(scheduler)} cannot be reached: {error}") from None
    with cluster:
        futures = {
            cluster.submit(
                _count_on_worker, part, timeout, engine, key=f"census-{key}-{engine}-{timeout}", retries=2
            ): key
            for key, part in todo.items()
        }
        for future in distributed.as_completed(futures):
            try:
                outcome = future.result()
            except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
                raise ServerError(f"the Dask cluster lost a part of the census: {error}") from None
            if isinstance(outcome, Exception):
                raise outcome
            yield futures[future], outcome


def run(
    client: Client,
    instances: Sequence[Values],
    *,
    sample: int | None = None,
    certify: bool = False,
    seed: int = 0,
    timeout: float = 60,
    engine: str = "auto",
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: Callable[[int], Any] | None = None,
) -> list[Census]:
    """`Client.census` of each instance. Dask workers at `scheduler` each run an embedded server of their own.

    Finished parts are appended to `checkpoint`, and a later run takes them from there.
    """
    settings = [setting_of(values).as_paper("census") for values in instances]
    keyed = [{_key(part): part for part in parts(setting, sample, certify, seed)} for setting in settings]
    sizes = Counter[str]()
    for pieces in keyed:
        sizes.update({key: part.size for key, part in pieces.items()})
    with ExitStack() as stack:
        done, file = _resume(checkpoint, stack) if checkpoint else ({}, None)
        todo = {key: part for pieces in keyed for key, part in pieces.items() if key not in done}
        if progress:
            progress(sum(size for key, size in sizes.items() if key in done))
        local = ((key, client._run(count_part(part, timeout, engine))) for key, part in todo.items())
        for key, (counts, checked) in _on_cluster(scheduler, todo, timeout, engine) if scheduler and todo else local:
            done[key] = counts, checked
            if file:
                cells = [[*cell, many] for cell, many in counts.items()]
                file.write("\n" + json.dumps({"part": key, "counts": cells, "checked": checked}))
            if progress:
                progress(sizes[key])
    return [
        Census(
            dict(sum((done[key][0] for key in pieces), Counter[Cell]())),
            len(setting.agents) ** len(setting.objects),
            sum(done[key][1] for key in pieces),
            sample is not None,
        )
        for setting, pieces in zip(settings, keyed, strict=True)
    ]
