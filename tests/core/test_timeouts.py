"""Under a clock that ticks each time it is read, a search is cut off at every point of its way."""

import random
from contextlib import suppress
from itertools import count, pairwise, takewhile

import pytest

from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_client import Problem
from fairdiv_client.operations.find import find as plan
from fairdiv_client.transport import wire
from fairdiv_core.context import OutOfTimeError, SolveContext
from fairdiv_core.lp.relaxation import Relaxation
from fairdiv_core.operations import find as operation
from fairdiv_server import operations
from fairdiv_server.job import Job
from fairdiv_server.settings import Settings
from tests.inprocess import load_kernels

TICK = 100  # so long that no solver, whose own clock is the real one, runs out of time
TICKS = [2**power for power in range(3, 14)]


def ranks(chance, n, m):
    popularity = [1 / (1 + 8 * k / m) for k in range(m)]
    chosen = (list(dict.fromkeys(chance.choices(range(m), popularity, k=40)))[:5] for _ in range(n))
    return [[5 - own.index(k) if k in own else 0 for k in range(m)] for own in chosen]


def topics(chance):
    return Problem(ranks(chance, 200, 20), sizes=1, seats={"max": 12})


def workshops(chance):
    return Problem(ranks(chance, 144, 12), periods=["Mon", "Tue"], seats={"min": 8, "max": 18, "or_none": True})


def papers(chance):
    facts = {i: {"affiliation": i % 8, "role": "junior" if i % 3 else "senior"} for i in range(48)}
    limits = [{"per": ["object"], "agents": {"role": "senior"}, "min": 1}, {"per": ["object", "affiliation"], "max": 1}]
    return Problem(ranks(chance, 48, 80), seats=3, sizes={"max": 6}, agent_attributes=facts, limits=limits)


def search(monkeypatch, problem, ticks):
    """The objectives, and each result as it is published. The last is the one that is returned."""
    request = FindRequest.FromString(wire.payload(next(plan(problem, objective="utilitarian", even=True, draw="1"))))
    objectives, results = [], []

    def recording(asked, limited, publish):
        objectives.extend(asked.objectives)
        results.append(operation.find(asked, limited, results.append))
        return results[-1]

    monkeypatch.setattr(operations, "find", recording)
    context = SolveContext(clock=count(0, TICK).__next__)
    with suppress(OutOfTimeError):
        list(operations.perform("Find", Job(request, Settings(), ticks * TICK, context=context)))
    return objectives, results


def proved(found):
    return len(list(takewhile(lambda optimum: optimum and optimum.is_exact, found.optima)))


@pytest.mark.parametrize("make", [topics, workshops, papers])
def test_nothing_is_lost_on_the_way_and_more_time_never_gives_less(monkeypatch, make):
    load_kernels()
    problem = make(random.Random(0))
    searches = [search(monkeypatch, problem, ticks) for ticks in TICKS]
    objectives, runs = searches[-1][0], [results for _, results in searches]
    ends = [results[-1] for results in runs if results]
    for before, after in (pair for results in [*runs, ends] for pair in pairwise(results)):
        verdicts = (each.prefers(after.allocation, before.allocation) for each in objectives)
        assert next((verdict for verdict in verdicts if verdict is not None), True)
        assert proved(before) <= proved(after)
    assert all(runs[-len(ends) :])
    assert proved(ends[0]) < proved(ends[-1]) == len(objectives)


@pytest.mark.parametrize("make", [topics, workshops, papers])
@pytest.mark.parametrize("seed", range(3))
def test_a_first_allocation_needs_no_lp(monkeypatch, make, seed):
    def never(*arguments, **options):
        raise OutOfTimeError

    monkeypatch.setattr(Relaxation, "solve", never)
    _, results = search(monkeypatch, make(random.Random(seed)), 2000)
    assert results and not results[0].allocation.breach
