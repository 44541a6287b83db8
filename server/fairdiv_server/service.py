"""The RPC handlers. Requests stay bytes on their way to the workers, so large ones are not encoded twice."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from threading import Thread
from time import perf_counter
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from fairdiv.v1 import service_pb2 as pb

from .access import Access
from .admission import require_known_fields
from .dispatch import Dispatcher
from .refusal import RefusalError, invalid
from .telemetry import Telemetry

NAME = "fairdiv.v1.FairDivisionService"


def _parse(method: str, payload: bytes) -> Any:
    try:
        return getattr(pb, f"{method}Request").FromString(payload)
    except DecodeError:
        raise invalid("", f"the request is not a fairdiv.v1.{method}Request") from None


def _details(refusal: RefusalError) -> bytes:
    from google.rpc import error_details_pb2, status_pb2

    status = status_pb2.Status(code=grpc.StatusCode[refusal.code].value[0], message=refusal.message)
    violations = error_details_pb2.BadRequest()
    violations.field_violations.add(field=refusal.field, description=refusal.args[1])
    status.details.add().Pack(violations)
    return bytes(status.SerializeToString())


class Service:
    def __init__(self, dispatcher: Dispatcher, access: Access, telemetry: Telemetry) -> None:
        self.dispatcher = dispatcher
        self.access = access
        self.telemetry = telemetry

    @contextmanager
    def _call(self, method: str, context: Any) -> Iterator[Counter[str]]:
        start, code, tally = perf_counter(), "CANCELLED", Counter[str]()
        try:
            self.access.authenticate(context)
            yield tally
            code = "OK"
        except RefusalError as refusal:
            code = refusal.code
            if refusal.field:
                context.set_trailing_metadata([("grpc-status-details-bin", _details(refusal))])
            context.abort(grpc.StatusCode[code], refusal.message)
        finally:
            self.telemetry.call(method, code, perf_counter() - start, context.peer, tally)
            self.dispatcher.hard.start(1, warm=True)  # an embedded server warms up once its first answer is out

    def check(self, payload: bytes, context: Any) -> bytes:
        with self._call("Check", context) as tally:
            response = self.dispatcher.check(_parse("Check", payload), payload, context.is_active)
            self.telemetry.answers(response.answers, tally)
            return response.SerializeToString()

    def check_many(self, payloads: Iterator[bytes], context: Any) -> Iterator[bytes]:
        with self._call("CheckMany", context) as tally:
            for payload in payloads:
                item = _parse("CheckMany", payload)
                outcome = pb.CheckManyResponse(id=item.id)
                try:
                    require_known_fields(item, deep=False)
                    response = self.dispatcher.check(item.request, item.request.SerializeToString(), context.is_active)
                    self.telemetry.answers(response.answers, tally)
                    outcome.response.CopyFrom(response)
                except RefusalError as refusal:
                    code = grpc.StatusCode[refusal.code].value[0]
                    outcome.failure.CopyFrom(pb.Failure(code=code, message=refusal.message, field=refusal.field))
                    tally["failed"] += 1
                yield outcome.SerializeToString()

    def _parts(self, method: str, payload: bytes, context: Any) -> Iterator[bytes]:
        return self.dispatcher.stream(method, _parse(method, payload), payload, context.is_active)

    def unary(self, method: str, payload: bytes, context: Any) -> bytes:
        with self._call(method, context):
            return b"".join(self._parts(method, payload, context))

    def stream(self, method: str, payload: bytes, context: Any) -> Iterator[bytes]:
        """Another thread drains the worker, so that a slow reader cannot hold it."""
        ready: SimpleQueue[bytes | RefusalError | None] = SimpleQueue()

        def drain() -> None:
            try:
                for part in self._parts(method, payload, context):
                    ready.put(part)
            except RefusalError as refusal:
                ready.put(refusal)
            finally:
                ready.put(None)

        with self._call(method, context):
            Thread(target=drain, daemon=True).start()
            for part in iter(ready.get, None):
                if isinstance(part, RefusalError):
                    raise part
                yield part

    def handlers(self) -> dict[str, Any]:
        methods = pb.DESCRIPTOR.services_by_name["FairDivisionService"].methods
        handlers: dict[str, Any] = {
            method.name: grpc.unary_stream_rpc_method_handler(partial(self.stream, method.name))
            if method.server_streaming
            else grpc.unary_unary_rpc_method_handler(partial(self.unary, method.name))
            for method in methods
        }
        handlers["Check"] = grpc.unary_unary_rpc_method_handler(self.check)
        handlers["CheckMany"] = grpc.stream_stream_rpc_method_handler(self.check_many)
        return handlers
