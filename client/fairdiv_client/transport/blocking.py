"""The blocking client."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from ..errors import ServerError
from ..operations import census, compare, domains, payments, shares
from ..operations import check as answers
from ..operations import find as finding
from ..operations import improve as improving
from ..operations import pick as picking
from ..operations import why as explaining
from ..operations.plan import Call, Plan
from . import batch, wire
from .connection import CallError
from .endpoint import Endpoint, described_by
from .relay import Relays

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(plan: Callable[P, Plan[T]]) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._run(plan(*args, **kwargs))

    return described_by(plan, method)


class Client(Endpoint):
    """Asks a fairdiv server, and checks every certificate before returning. Threads and forks can share it.

    Raises InputError for bad input, ServerError if the server is unreachable or refuses, and
    CertificateError if a certificate does not prove what it claims.
    """

    check = _blocking(answers.check)
    check_all = _blocking(answers.check_all)
    find = _blocking(finding.find)
    compare = _blocking(compare.compare)
    why = _blocking(explaining.why)
    shares = _blocking(shares.shares)
    improve = _blocking(improving.improve)
    payments = _blocking(payments.payments)
    pick = _blocking(picking.pick)
    sequences = _blocking(picking.sequences)
    relation = _blocking(picking.relation)
    domains = _blocking(domains.domains)
    census = _blocking(census.census)

    def _run(self, plan: Plan[T]) -> T:
        outcome: Any = None
        while True:
            try:
                call = plan.throw(outcome) if isinstance(outcome, ServerError) else plan.send(outcome)
            except StopIteration as finished:
                result: T = finished.value
                return result
            try:
                outcome = self._send(call)
            except ServerError as error:  # the plan may know a way round, or a better message
                outcome = error

    def _exchange(self, method: str, request: bytes | list[bytes], deadline: float) -> Iterator[bytes]:
        self._prepare()
        if Relays.needed:
            return self._relays.exchange(method, request, deadline)
        return self._replicas.exchange(method, request, deadline)

    def _send(self, call: Call) -> Any:
        response, payload = None, wire.payload(call)
        try:
            for message in self._exchange(call.method, payload, wire.deadline(call, len(payload))):
                response = wire.response(call, message)
                if call.each:
                    call.each(response)
        except CallError as error:
            raise self._connection.failure(*error.args) from None
        return response

    def _send_group(self, group: batch.Group) -> list[batch.BatchResult]:
        while group.pending:
            try:
                for payload in self._exchange("CheckMany", *group.next_attempt()):
                    group.take(payload)
                group.ended()
            except CallError as error:
                time.sleep(group.interrupted(*error.args))
        return group.ordered()

    def check_many(self, items: Iterable[Mapping[str, Any]], **defaults: Any) -> Iterator[batch.BatchResult]:
        """One result per item, in order, in bounded memory. A bad item fails alone.

        An item has "values" and "allocation", and may have an "id" (by default its position) and
        "terms", and any argument of `check_all`, for which `defaults` stand in.
        """
        running: deque[Future[list[batch.BatchResult]]] = deque()
        threads = ThreadPoolExecutor(batch.STREAMS)
        try:
            for group in batch.groups(items, defaults, self._connection):
                running.append(threads.submit(self._send_group, group))
                while running and (len(running) > batch.STREAMS or running[0].done()):
                    yield from running.popleft().result()
            while running:
                yield from running.popleft().result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)

    def close(self) -> None:
        for channel in self._release():
            channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
