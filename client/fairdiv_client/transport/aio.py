"""The asyncio client. Checking runs in a thread, so it does not hold up the event loop."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Coroutine, Iterable, Mapping
from contextlib import aclosing, asynccontextmanager
from functools import partial
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from ..errors import InputError, ServerError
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
from .replicas import Attempt

P = ParamSpec("P")
T = TypeVar("T")
_AT_ONCE = 16  # calls to a private server; the rest wait here, where no queue overflows and no timeout runs


def _advance(plan: Plan[T], response: Any) -> tuple[Call | None, Any]:
    try:
        call = plan.throw(response) if isinstance(response, ServerError) else plan.send(response)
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
                try:
                    response = await self._send(call, outcome)
                except ServerError as error:  # the plan may know a way round, or a better message
                    response = error

    return described_by(plan, method)


class AsyncClient(Endpoint):
    """`Client` for asyncio: the same methods and the same checks. Cancelling a task cancels its call."""

    _ASYNCHRONOUS = True
    _loop: asyncio.AbstractEventLoop | None = None

    check = _awaitable(answers.check)
    check_all = _awaitable(answers.check_all)
    find = _awaitable(finding.find)
    compare = _awaitable(compare.compare)
    why = _awaitable(explaining.why)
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

    async def _messages(
        self, attempt: Attempt, request: bytes | list[bytes], deadline: float
    ) -> AsyncGenerator[bytes, None]:
        import grpc

        sent = iter(request) if isinstance(request, list) else request
        call = attempt.method(sent, timeout=deadline, metadata=self._connection.metadata)
        attempt.cancel = partial(asyncio.get_running_loop().call_soon_threadsafe, call.cancel)
        try:
            if isinstance(call, grpc.aio.UnaryUnaryCall):
                yield await call
            else:
                async for message in call:
                    yield message
        except grpc.RpcError as error:
            raise attempt.failure(error.code().name, error.details()) from None
        except asyncio.CancelledError:
            task = asyncio.current_task()
            if not attempt.abandoned or (task and task.cancelling()):
                raise
            raise attempt.failure("CANCELLED", None) from None
        finally:
            call.cancel()

    async def _exchange(
        self, method: str, request: bytes | list[bytes], deadline: float
    ) -> AsyncGenerator[bytes, None]:
        """As `Replicas.exchange`."""
        if self._closed or (self._server and (self._server.dead or not self._server.ready)):
            await asyncio.to_thread(self._prepare)
        replicas = self._replicas
        for attempt in replicas.attempts(method):
            answered = False
            try:
                await asyncio.sleep(attempt.wait)
                with replicas.running(attempt):
                    async with aclosing(self._messages(attempt, request, deadline)) as messages:
                        async for message in messages:
                            answered = True
                            yield message
                return
            except CallError as error:
                if answered or attempt.is_final(error):
                    raise

    async def _send(self, call: Call, payload: bytes) -> Any:
        response = None
        try:
            async with aclosing(self._exchange(call.method, payload, wire.deadline(call, len(payload)))) as messages:
                async for message in messages:
                    response = wire.response(call, message)
                    if call.each:
                        await asyncio.to_thread(call.each, response)
        except CallError as error:
            raise self._connection.failure(*error.args) from None
        return response

    async def _send_group(self, group: batch.Group) -> list[batch.BatchResult]:
        async with self._turn():
            while group.pending:
                try:
                    async with aclosing(self._exchange("CheckMany", *group.next_attempt())) as messages:
                        async for payload in messages:
                            await asyncio.to_thread(group.take, payload)
                    group.ended()
                except CallError as error:
                    await asyncio.sleep(group.interrupted(*error.args))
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
        for channel in await asyncio.to_thread(self._release):
            if self._loop is asyncio.get_running_loop():
                await channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
