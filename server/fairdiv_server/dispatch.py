"""Runs a request on the right worker, and decides what a worker's overrun costs."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import CheckRequest, CheckResponse, FindResponse

from . import admission
from .pool import LOADING_TIME, Alive, HungError, Lane, Worker
from .refusal import RefusalError
from .settings import Settings

_QUICK_VALUES, _QUICK_BYTES = 4000, 100_000
_QUICK_SILENCE = 3.0  # its first use of a solver imports it
_QUICK_METHODS = {"Check", "Pick", "Sequences", "Relation", "Domains", "Improve"}


class _HandedOverError(Exception):
    """A quick worker leaves the rest of a job to a hard one."""


class _Job(NamedTuple):
    method: str
    payload: bytes
    timeout: float
    silence: float  # how long a worker may stay silent before it counts as hung
    small: bool
    alive: Alive


class Dispatcher:
    def __init__(self, settings: Settings, quick: Lane, hard: Lane) -> None:
        self.settings, self.quick, self.hard = settings, quick, hard

    def _admit(self, method: str, request: Any, payload: bytes, alive: Alive) -> _Job:
        n, m = admission.admit(request, len(payload), self.settings)
        timeout = admission.timeout(request, self.settings)
        # Reading a request and writing its response are not part of the search.
        silence = timeout + 0.7 + len(payload) / 500_000 + (2 + n * m / 20_000) * (method != "Check")
        small = method in _QUICK_METHODS and n * m <= _QUICK_VALUES and len(payload) <= _QUICK_BYTES
        return _Job(method, payload, timeout, silence, small, alive)

    def _first_choice(self, job: _Job, cheap: bool) -> tuple[Lane, Worker | None]:
        """An idle, warm hard worker takes anything. Otherwise a quick one does what it can of a small job."""
        if job.small and cheap and (worker := self.quick.take_idle(warm=True)):
            return self.quick, worker
        worker = self.hard.take_idle(warm=True)
        return self.hard if worker or not job.small else self.quick, worker

    def _parts(self, job: _Job, lane: Lane, worker: Worker, done: int = 0) -> Iterator[bytes]:
        worker.send((job.method, job.timeout, done), job.payload)
        silence, extra = _QUICK_SILENCE if lane.quick else job.silence, 0.0
        while True:
            try:
                kind, *content = worker.receive(silence + extra, job.alive)
            except HungError:
                raise (_HandedOverError if lane.quick else HungError) from None
            extra = LOADING_TIME if kind == "loading" else 0.0
            worker.warm |= kind == "loading"
            if kind == "done":
                return
            if kind == "refused":
                raise RefusalError(*content)
            if kind == "hand-over":
                raise _HandedOverError
            yield from content

    def stream(self, method: str, request: Any, payload: bytes, alive: Alive) -> Iterator[bytes]:
        job = self._admit(method, request, payload, alive)
        lane, worker = self._first_choice(job, cheap=False)
        while True:
            with lane.holding(worker or lane.take(alive)) as worker:
                try:
                    yield from self._parts(job, lane, worker)
                    return
                except _HandedOverError:
                    pass
                except HungError:
                    if method != "Find":
                        raise RefusalError("DEADLINE_EXCEEDED", "the search overran its timeout") from None
                    yield FindResponse(verdict=pb.VERDICT_UNKNOWN, reason=pb.REASON_TIMEOUT).SerializeToString()
                    return
            lane, worker = self.hard, None

    def check(self, request: CheckRequest, payload: bytes, alive: Alive) -> CheckResponse:
        """If a worker hangs, that question is unknown and another worker goes on with the next."""
        job, questions = self._admit("Check", request, payload, alive), request.questions
        lane, worker = self._first_choice(job, all(map(admission.is_cheap, questions)))
        response, spent = CheckResponse(), 0.0
        while True:
            with lane.holding(worker or lane.take(alive)) as worker:
                start = perf_counter()
                try:
                    for part in self._parts(job, lane, worker, len(response.answers)):
                        response.MergeFromString(part)
                except _HandedOverError:
                    pass
                except HungError:
                    for question in questions[len(response.answers) :][:1]:
                        response.answers.add(question=question, verdict=pb.VERDICT_UNKNOWN, reason=pb.REASON_TIMEOUT)
                spent += perf_counter() - start
            if questions and len(response.answers) >= len(questions):
                response.search_time.FromNanoseconds(int(spent * 1e9))
                return response
            lane, worker = self.hard, None
