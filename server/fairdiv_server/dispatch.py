"""Runs a request on the right worker, and decides what a worker's overrun costs."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1 import service_pb2
from fairdiv.v1.service_pb2 import CheckRequest, CheckResponse

from . import admission
from .pool import Alive, CrashError, HungError, Lane, Worker
from .refusal import RefusalError
from .settings import Settings

_QUICK_VALUES, _QUICK_BYTES = 4000, 100_000
_QUICK_SILENCE = 3.0  # its first use of a solver imports it
_GRACE = 0.7
_LEAST_SEARCH = 0.05


class _HandedOverError(Exception):
    """A quick worker leaves the rest of a job to a hard one."""


def _unknown(reason: int) -> dict[str, Any]:
    return {"verdict": pb.VERDICT_UNKNOWN, "reason": reason}


# What each call gives when its search has produced nothing: fields, given the request, what was sent, and the reason.
_EMPTY_HANDED: dict[str, Callable[[Any, Any, int], dict[str, Any]]] = {
    "Find": lambda _request, _sent, reason: _unknown(reason),
    "Lottery": lambda _request, _sent, reason: _unknown(reason),
    "Payments": lambda _request, _sent, reason: _unknown(reason),
    "Improve": lambda request, _sent, reason: {"answer": {"question": request.question, **_unknown(reason)}},
    "Pick": lambda *_: {"listing": service_pb2.LISTING_CUT_BY_TIMEOUT},
    "Sequences": lambda *_: {"listing": service_pb2.LISTING_CUT_BY_TIMEOUT},
    "Domains": lambda _request, sent, reason: {
        field.name: _unknown(reason) for field in sent.DESCRIPTOR.fields if not sent.HasField(field.name)
    },
}


@dataclass
class _Job:
    method: str
    payload: bytes
    timeout: float
    reading: float  # the seconds that a worker may take to read the request and write its response
    small: bool
    alive: Alive
    draft: bytes | None = None
    reason: int = pb.REASON_TIMEOUT


class Dispatcher:
    def __init__(self, settings: Settings, quick: Lane, hard: Lane) -> None:
        self.settings = settings
        self.quick = quick
        self.hard = hard

    def _admit(self, method: str, request: Any, payload: bytes, alive: Alive) -> _Job:
        n, m = admission.admit(request, len(payload), self.settings)
        small = n * m <= _QUICK_VALUES and len(payload) <= _QUICK_BYTES
        # Shares write a partition for every agent.
        reading = len(payload) / 1e6 + n * (min(n, m) + m) / 100_000 * (method == "Shares")
        return _Job(method, payload, admission.timeout(request, self.settings), reading, small, alive)

    def _first_choice(self, job: _Job) -> tuple[Lane, Worker | None]:
        """An idle hard worker takes anything. Otherwise a quick one does what it can of a small job."""
        worker = self.hard.take_idle()
        return self.hard if worker or not job.small else self.quick, worker

    def _parts(self, job: _Job, lane: Lane, worker: Worker, timeout: float, done: int = 0) -> Iterator[bytes]:
        """Raises HungError if the job ends with no more than its draft."""
        worker.send((job.method, timeout, done), job.payload)
        silence = min(_QUICK_SILENCE, timeout + 1) if lane.quick else timeout + _GRACE + job.reading
        while True:
            try:
                kind, *content = worker.receive(silence, job.alive)
            except HungError:
                raise (_HandedOverError if lane.quick else HungError) from None
            if kind == "part":
                yield content[0]
            elif kind == "done":
                return
            elif kind == "refused":
                raise RefusalError(*content)
            else:
                job.draft = content[0] or job.draft
                job.reason = pb.REASON_TOO_LARGE if content[1:] == ["too-large"] else pb.REASON_TIMEOUT
                raise _HandedOverError if lane.quick and kind != "undecided" else HungError

    def stream(self, method: str, request: Any, payload: bytes, alive: Alive) -> Iterator[bytes]:
        """Once there is a draft to give, waiting for a hard worker counts against the timeout."""
        job, kind, sent = self._admit(method, request, payload, alive), getattr(service_pb2, f"{method}Response"), b""
        (lane, worker), end = self._first_choice(job), inf
        while True:
            try:
                with lane.holding(worker or lane.take(alive, end if job.draft else inf)) as worker:
                    timeout = max(_LEAST_SEARCH, end - monotonic()) if job.draft else job.timeout
                    end = monotonic() + timeout
                    for part in self._parts(job, lane, worker, timeout):
                        sent += part if method == "Domains" else b""
                        yield part
                    return
            except _HandedOverError:
                lane, worker = self.hard, None
            except HungError:
                break
        if not job.draft and method not in _EMPTY_HANDED:
            late = job.reason == pb.REASON_TIMEOUT
            raise RefusalError(
                "DEADLINE_EXCEEDED" if late else "RESOURCE_EXHAUSTED",
                f"the computation stopped ({'timeout' if late else 'too-large'})",
            )
        yield job.draft or kind(**_EMPTY_HANDED[method](request, kind.FromString(sent), job.reason)).SerializeToString()

    def check(self, request: CheckRequest, payload: bytes, alive: Alive) -> CheckResponse:
        """If a worker hangs or dies, that question is unknown and another worker goes on with the next."""
        job, questions = self._admit("Check", request, payload, alive), request.questions
        lane, worker = self._first_choice(job)
        response, spent, crashes = CheckResponse(), 0.0, 0
        while True:
            with lane.holding(worker or lane.take(alive)) as worker:
                start = monotonic()
                try:
                    for part in self._parts(job, lane, worker, job.timeout, len(response.answers)):
                        response.MergeFromString(part)
                except _HandedOverError:
                    pass
                except (HungError, CrashError) as error:
                    if (crashes := crashes + isinstance(error, CrashError)) and crashes >= len(questions):
                        raise
                    reason = pb.REASON_FAILED if isinstance(error, CrashError) else pb.REASON_TIMEOUT
                    for question in questions[len(response.answers) :][:1]:
                        response.answers.add(question=question, **_unknown(reason))
                spent += monotonic() - start
            if questions and len(response.answers) >= len(questions):
                response.search_time.FromNanoseconds(int(spent * 1e9))
                return response
            lane, worker = self.hard, None
