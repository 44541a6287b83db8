"""The asyncio client. Checking runs in a thread, so it does not hold up the event loop."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Coroutine, Iterable, Mapping
from contextlib import asynccontextmanager
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from ..errors import InputError
from ..operations import census, domains, payments, shares
from ..operations import check as answers
from ..operations import find as finding
from ..operations import improve as improving
from ..operations import pick as picking
from ..operations.plan import Call, Plan
from . import batch, wire
from .endpoint import Endpoint, described_by

P = ParamSpec("P")
T = TypeVar("T")
_AT_ONCE = 16  # calls to a private server; the rest wait here, where no queue overflows and no timeout runs


def _advance(plan: Plan[T], response: Any) -> tuple[Call | None, Any]:
    try:
        call = plan.send(response)
    except StopIteration as finished:
        return None, finished.value
    return call, wire.payload(call)


def _awaitable(plan: Callable[P, Plan[T]]) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, T]]:
    async def method(self: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs) -> T:
        running, response = plan(*args, **kwargs), None
        async with self._turn():
            while True:
                call, outcome = await asyncio.to_thread(_advance, running, response)
                if call is None:
                    result: T = outcome
                    return result
                response = await self._send(call, outcome)

    return described_by(plan, method)


class AsyncClient(Endpoint):
    """`Client` for asyncio: the same methods and the same checks. Cancelling a task cancels its call."""

    _ASYNCHRONOUS = True
    _loop: asyncio.AbstractEventLoop | None = None

    check = _awaitable(answers.check)
    check_all = _awaitable(answers.check_all)
    find = _awaitable(finding.find)
    shares = _awaitable(shares.shares)
    improve = _awaitable(improving.improve)
    payments = _awaitable(payments.payments)
    pick = _awaitable(picking.pick)
    sequences = _awaitable(picking.sequences)
    relation = _awaitable(picking.relation)
    domains = _awaitable(domains.domains)
    census = _awaitable(census.census)

    @asynccontextmanager
    async def _turn(self) -> AsyncIterator[None]:
        if self._loop is None:
            self._loop = asyncio.get_running_loop()
            self._places = asyncio.Semaphore(_AT_ONCE if self._private else 2**31)
        if self._loop is not asyncio.get_running_loop():
            raise InputError("this AsyncClient belongs to another event loop; make one in each loop, or use Client")
        async with self._places:
            yield

    async def _start(self, method: str, request: Any, deadline: float) -> Any:
        if self._server and (self._server.dead or not self._server.ready):
            await asyncio.to_thread(self._prepare)
        return self._stub(method)(request, timeout=deadline, metadata=self._connection.metadata)

    async def _send(self, call: Call, payload: bytes) -> Any:
        running = await self._start(call.method, payload, wire.deadline(call))
        import grpc

        try:
            if not call.each:
                return wire.response(call, await running)
            async for part in running:
                await asyncio.to_thread(call.each, wire.response(call, part))
            return None
        except grpc.RpcError as error:
            raise self._connection.failure(error.code().name, error.details()) from None
        finally:
            running.cancel()

    async def _send_group(self, group: batch.Group) -> list[batch.BatchResult]:
        async with self._turn():
            while group.pending:
                running = await self._start("CheckMany", iter(group.payloads()), group.deadline)
                import grpc

                try:
                    async for payload in running:
                        await asyncio.to_thread(group.take, payload)
                    group.ended()
                except grpc.RpcError as error:
                    await asyncio.sleep(group.interrupted(error.code().name, error.details()))
                finally:
                    running.cancel()
        return group.ordered()

    async def check_many(self, items: Iterable[Mapping[str, Any]], **defaults: Any) -> AsyncIterator[batch.BatchResult]:
        """As `Client.check_many`; use `async for`."""
        running: deque[asyncio.Task[list[batch.BatchResult]]] = deque()
        groups = batch.groups(items, defaults, self._connection)
        try:
            while (group := await asyncio.to_thread(next, groups, None)) or running:
                if group:
                    running.append(asyncio.create_task(self._send_group(group)))
                if not group or len(running) >= batch.STREAMS:
                    for result in await running.popleft():
                        yield result
        finally:
            for task in running:
                task.cancel()

    async def close(self) -> None:
        if (channel := await asyncio.to_thread(self._release)) and self._loop is asyncio.get_running_loop():
            await channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
