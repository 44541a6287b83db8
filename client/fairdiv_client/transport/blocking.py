"""The blocking client."""

import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from ..operations import census, domains, shares
from ..operations import check as answers
from ..operations import find as finding
from ..operations import improve as improving
from ..operations import pick as picking
from . import batch
from .endpoint import Endpoint, described_by
from .wire import Call, Plan

P = ParamSpec("P")
T = TypeVar("T")


def _blocking(plan: Callable[P, Plan[T]]) -> Callable[Concatenate["Client", P], T]:
    def method(self: "Client", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return self._run(plan(*args, **kwargs))

    return described_by(plan, method)


class Client(Endpoint):
    """Asks a fairdiv server, and checks every certificate before returning. Safe to share between threads.

    Raises InputError for bad input, ServerError if the server is unreachable or refuses, and
    CertificateError if a certificate does not prove what it claims.
    """

    check = _blocking(answers.check)
    check_all = _blocking(answers.check_all)
    find = _blocking(finding.find)
    shares = _blocking(shares.shares)
    improve = _blocking(improving.improve)
    pick = _blocking(picking.pick)
    sequences = _blocking(picking.sequences)
    relation = _blocking(picking.relation)
    domains = _blocking(domains.domains)
    census = _blocking(census.census)

    def _run(self, plan: Plan[T]) -> T:
        response = None
        while True:
            try:
                call = plan.send(response)
            except StopIteration as finished:
                result: T = finished.value
                return result
            response = self._send(call)

    def _send(self, call: Call) -> Any:
        stub = self._stub(call.method)
        import grpc

        options = {"timeout": call.deadline, "metadata": self._connection.metadata}
        running: Any = None
        try:
            running = stub(call.payload(), **options)
            if not call.each:
                return call.decode(running)
            for part in running:
                call.each(call.decode(part))
            return None
        except grpc.RpcError as error:
            raise self._connection.failure(error.code().name, error.details()) from None
        finally:
            if hasattr(running, "cancel"):
                running.cancel()

    def _send_group(self, group: batch.Group) -> list[batch.BatchResult]:
        import grpc

        while group.pending:
            try:
                options = {"timeout": group.deadline, "metadata": self._connection.metadata}
                for payload in self._stub("CheckMany")(iter(group.payloads()), **options):
                    group.take(payload)
                group.interrupted(None)
            except grpc.RpcError as error:
                time.sleep(group.interrupted(error))
        return group.ordered()

    def check_many(self, items: Iterable[Mapping[str, Any]], **defaults: Any) -> Iterator[batch.BatchResult]:
        """One result per item, in order, in bounded memory. A bad item fails alone.

        An item has "values" and "allocation", and may have an "id" (by default its position) and any
        argument of `check_all`, for which `defaults` stand in.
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
        if channel := self._release():
            channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
