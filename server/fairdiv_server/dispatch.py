"""Runs a request on the right worker, and decides what a worker's overrun costs."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

from fairdiv.v1 import model_pb2, service_pb2

from . import admission
from .pool import LOADING_TIME, Alive, HungError, Lane, Worker
from .refusal import RefusalError
from .settings import Settings

_QUICK_VALUES = 4000
_QUICK_BYTES = 100_000
_HARD = {
    model_pb2.PROPERTY_PARETO_OPTIMAL,
    model_pb2.PROPERTY_MAXMIN_SHARE,
    model_pb2.PROPERTY_MINMAX_SHARE,
    model_pb2.PROPERTY_CEEI,
}


class Dispatcher:
    def __init__(self, settings: Settings, quick: Lane, hard: Lane) -> None:
        self.settings, self.quick, self.hard = settings, quick, hard

    def _allowance(self, request: Any, size: int) -> tuple[float, float]:
        """The search's timeout, and how long a silent worker is given: reading a large request is not timed."""
        timeout = admission.timeout(request, self.settings)
        return timeout, timeout + 0.7 + size / 500_000

    def _parts(
        self, worker: Worker, method: str, payload: bytes, times: tuple[float, float], done: int, alive: Alive
    ) -> Iterator[bytes | None]:
        """The response in parts; None if a quick worker hands over the rest."""
        worker.send((method, times[0], done), payload)
        allowed = times[1]
        while (reply := worker.receive(allowed, alive))[0] != "done":
            allowed = times[1] + LOADING_TIME * (reply[0] == "loading")
            if reply[0] == "refused":
                raise RefusalError(*reply[1:])
            if reply[0] == "hand-over":
                yield None
                return
            if reply[0] == "part":
                yield reply[1]
            else:
                worker.warm = True

    def stream(self, method: str, request: Any, payload: bytes, alive: Alive) -> Iterator[bytes]:
        n, m = admission.admit(request, len(payload), self.settings)
        timeout, allowed = self._allowance(request, len(payload))
        with self.hard.holding(self.hard.take(alive)) as worker:
            try:
                parts = self._parts(worker, method, payload, (timeout, allowed + 2 + n * m / 20_000), 0, alive)
                yield from (part or b"" for part in parts)
            except HungError:
                if method != "Find":
                    raise RefusalError("DEADLINE_EXCEEDED", "the search overran its timeout and was ended") from None
                unknown = {"verdict": model_pb2.VERDICT_UNKNOWN, "reason": model_pb2.REASON_TIMEOUT}
                yield service_pb2.FindResponse(**unknown).SerializeToString()  # type: ignore[arg-type]

    def check(self, request: service_pb2.CheckRequest, payload: bytes, alive: Alive) -> service_pb2.CheckResponse:
        """An idle warm worker takes any request. Otherwise a quick one answers what it can and hands over the rest."""
        n, m = admission.admit(request, len(payload), self.settings)
        times = self._allowance(request, len(payload))
        small = n * m <= _QUICK_VALUES and len(payload) <= _QUICK_BYTES
        response, spent = service_pb2.CheckResponse(), 0.0
        cheap = small and all(each.property not in _HARD and each.max_objects < 2 for each in request.questions)
        lane, worker = self.quick, self.quick.take_idle(warm=True) if cheap else None
        if not worker:
            worker = self.hard.take_idle(warm=True)
            lane = self.hard if worker or not small else self.quick
        while True:
            with lane.holding(worker or lane.take(alive)) as worker:
                start = perf_counter()
                try:
                    # The first use of a solver imports it.
                    limits = (times[0], 2.0) if lane.quick else times
                    for part in self._parts(worker, "Check", payload, limits, len(response.answers), alive):
                        response.MergeFromString(part or b"")
                except HungError:
                    if not lane.quick and len(response.answers) < len(request.questions):
                        answer = response.answers.add(
                            verdict=model_pb2.VERDICT_UNKNOWN, reason=model_pb2.REASON_TIMEOUT
                        )
                        answer.question.CopyFrom(request.questions[len(response.answers) - 1])
                spent += perf_counter() - start
            if len(response.answers) >= len(request.questions):
                response.search_time.FromNanoseconds(int(spent * 1e9))
                return response
            lane, worker = self.hard, None
