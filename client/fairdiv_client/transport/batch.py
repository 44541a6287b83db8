"""Many checks over a few streams. Small groups keep memory bounded, and a lost one can be sent again."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fairdiv.v1.service_pb2 import CheckManyRequest, CheckManyResponse
from fairdiv_checker.guards import CertificateError
from fairdiv_checker.names import quoted

from ..errors import InputError, ServerError
from ..model.names import suggestion
from ..model.problem import setting_of
from ..operations.check import Answers, call, verify
from ..operations.plan import Call
from . import wire
from .connection import Connection

GROUP, STREAMS, ATTEMPTS = 8, 4, 5
_OPTIONS = ("properties", "max_agents", "max_objects", "weak", "normalise", "timeout", "engine", "terms")
_STATUSES = {
    3: "INVALID_ARGUMENT",
    4: "DEADLINE_EXCEEDED",
    8: "RESOURCE_EXHAUSTED",
    13: "INTERNAL",
    14: "UNAVAILABLE",
    1: "CANCELLED",
}
_FIELDS = ("id", "values", "allocation", *_OPTIONS)


@dataclass(frozen=True)
class BatchResult:
    """The checked `answers` for the item with this `id`, or else the `error` that it alone met."""

    id: Any
    answers: Answers | None
    error: InputError | ServerError | CertificateError | None


def _call(item: Any, defaults: Mapping[str, Any]) -> Call:
    if not isinstance(item, Mapping) or not {"values", "allocation"} <= item.keys():
        raise InputError('an item needs "values" and "allocation"')

    for field in item.keys() - _FIELDS:
        raise InputError(f"unknown field {quoted(field)}{suggestion(field, _FIELDS)}")
    options, setting = {**defaults, **{k: item[k] for k in _OPTIONS if k in item}}, setting_of(item["values"])
    for terms in (defaults.get("terms"), item.get("terms")):
        if not isinstance(terms, Mapping | None):
            raise InputError('terms must be a table of terms, such as {"sizes": 1}')
        setting = setting.with_terms(terms or {})
    options.pop("terms", None)
    return call(setting, item["allocation"], **options)


class Group:
    """A few items, and their results as they come in."""

    def __init__(self, items: list[tuple[int, Any]], defaults: Mapping[str, Any], connection: Connection) -> None:
        self.connection, self.attempts = connection, 0
        self.ids = [item.get("id", place) if isinstance(item, Mapping) else place for place, item in items]
        self.results: dict[int, BatchResult] = {}
        self.pending: dict[str, Call] = {}
        for place, (_, item) in enumerate(items):
            try:
                self.pending[str(place)] = _call(item, defaults)
            except InputError as error:
                self.results[place] = BatchResult(self.ids[place], None, error)

    def next_attempt(self) -> tuple[list[bytes], float]:
        """The items that are still unanswered, and the deadline for them."""
        self.attempts += 1
        payloads = [
            CheckManyRequest(id=tag).SerializeToString() + wire.field(2, wire.payload(each))
            for tag, each in self.pending.items()
        ]
        return payloads, sum(map(wire.deadline, self.pending.values(), map(len, payloads)))

    def _finish(self, tag: str, checked: Answers | None, error: Any = None) -> None:
        del self.pending[tag]
        self.results[int(tag)] = BatchResult(self.ids[int(tag)], checked, error)

    def take(self, payload: bytes) -> None:

        outcome = wire.decode(CheckManyResponse, payload)
        if outcome.id not in self.pending:
            raise CertificateError("the server answered an item twice, or one that was not sent")
        asked = self.pending[outcome.id]
        if outcome.HasField("failure"):
            code = _STATUSES.get(outcome.failure.code, "UNKNOWN")
            return self._finish(outcome.id, None, self.connection.failure(code, outcome.failure.message))
        try:
            return self._finish(outcome.id, verify(asked.setting, asked.request, outcome.response))
        except CertificateError as error:
            return self._finish(outcome.id, None, error)

    def ended(self) -> None:
        """A stream that a proxy retried can end well without all its items, so those are asked for again first."""
        for tag in list(self.pending) if self.attempts >= ATTEMPTS else ():
            self._finish(tag, None, CertificateError("the server gave no answer to this item"))

    def interrupted(self, code: str, details: str | None) -> float:
        """Deal with a stream that failed. Return how long to wait before sending what is left."""
        failure = self.connection.failure(code, details)
        if code == "RESOURCE_EXHAUSTED" and "larger than max" in str(details) and len(self.pending) > 0:
            self._finish(next(iter(self.pending)), None, failure)  # gRPC ends the stream at an item that is too large
            return 0
        if code not in ("UNAVAILABLE", "RESOURCE_EXHAUSTED", "CANCELLED") or self.attempts >= ATTEMPTS:
            raise failure from None
        return 0.05 * 2.0**self.attempts

    def ordered(self) -> list[BatchResult]:
        return [self.results[place] for place in range(len(self.ids))]


def groups(items: Iterable[Any], defaults: Mapping[str, Any], connection: Connection) -> Iterator[Group]:
    for option in defaults.keys() - _OPTIONS:
        raise InputError(f"unknown option {quoted(option)}{suggestion(option, _OPTIONS)}")
    numbered = enumerate(items)
    while chunk := list(islice(numbered, GROUP)):
        yield Group(chunk, defaults, connection)
