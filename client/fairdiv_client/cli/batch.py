"""`fairdiv batch`: JSON Lines in, JSON Lines out."""

import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from queue import Empty, Queue
from threading import Thread
from typing import IO, Any

from fairdiv_checker.guards import CertificateError
from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import printable

from ..errors import InputError, ServerError
from ..model.json_text import parse_json
from ..model.problem import setting_of
from ..model.properties import Deals, property_names, seconds
from ..paths import termed
from ..storage.disk import MAX_BYTES
from ..transport.blocking import Client
from .inputs import asked, named, searching, terms
from .outputs import Outputs
from .status import BAD_INPUT, KINDS, REJECTED, UNREACHABLE, gravest, of_verdicts

_STATUSES = ((InputError, BAD_INPUT), (ServerError, UNREACHABLE), (CertificateError, REJECTED))


_PAUSE = 0.02  # seconds without input, after which what has come is answered


def _chunks(file: IO[bytes]) -> Iterator[bytes | None]:
    """None says that no more has come yet. A thread reads, since Windows cannot ask whether a file is ready."""
    ready: Queue[bytes | OSError] = Queue(2)

    def read(descriptor: int) -> None:
        try:
            while chunk := os.read(descriptor, 1 << 20):
                ready.put(chunk)
            ready.put(b"")
        except OSError as error:
            ready.put(error)

    Thread(target=read, args=(file.fileno(),), daemon=True).start()
    while True:
        try:
            chunk = ready.get(timeout=_PAUSE)
        except Empty:
            yield None
            chunk = ready.get()
        if isinstance(chunk, OSError):
            raise chunk
        if not chunk:
            return
        yield chunk


def _lines(file: IO[bytes]) -> Iterator[bytes | None]:
    """None says that no more has come yet. What is past the limit is skipped, and the cut line fails as bad JSON."""
    pending = bytearray()
    for chunk in _chunks(file):
        if chunk is None:
            yield None
            continue
        first, *rest = chunk.split(b"\n")
        pending += first[: max(0, MAX_BYTES - len(pending))]
        if rest:
            yield from (bytes(pending), *rest[:-1])
            pending = bytearray(rest[-1])
    yield bytes(pending)


def _finite(data: Any, depth: int = 0) -> Any:
    """An id is written back, so its numbers must be JSON's."""
    if depth > 50 or (isinstance(data, Plain) and not math.isfinite(float(data))):
        raise InputError("the id is nested too deeply" if depth > 50 else "the id is not a finite number")
    if isinstance(data, dict):
        return {name: _finite(each, depth + 1) for name, each in data.items()}
    return (
        [_finite(each, depth + 1) for each in data]
        if isinstance(data, list)
        else float(data)
        if isinstance(data, Plain)
        else data
    )


class _Items:
    """The lines in runs. A run ends at a bad line, or where the input pauses, so that all before it is answered."""

    def __init__(self, file: IO[bytes], options: Namespace) -> None:
        self.lines, self.options, self.termed = _lines(file), options, termed(terms(options))
        self.number, self.ended = 0, False
        self.fault: tuple[tuple[int, Any], InputError] | None = None

    def run(self) -> Iterator[dict[str, Any]]:
        """An item's id travels with its line number, which errors name."""
        for line in self.lines:
            if line is None:
                return
            self.number += 1
            tag: tuple[int, Any] = self.number, self.number
            try:
                if line.strip():
                    item = self._parse(line)
                    tag = self.number, _finite(item.get("id", self.number))
                    yield self._completed(item) | {"id": tag}
            except InputError as error:
                self.fault = tag, error
                return
        self.ended = True

    def _parse(self, line: bytes) -> dict[str, Any]:
        try:
            item = parse_json(line.rstrip().decode("utf-8-sig"), "the item", Plain)
        except UnicodeDecodeError:
            raise InputError("the line is not UTF-8") from None
        if not isinstance(item, dict):
            raise InputError("the item is not a JSON object")
        return item

    def _completed(self, item: dict[str, Any]) -> dict[str, Any]:
        if isinstance(item.get("timeout"), Plain):  # values stay exact text
            item["timeout"] = float(item["timeout"])
        if "values" in item and isinstance(own := item.get("terms") or {}, dict):
            item["values"], item["terms"] = self.termed(setting_of(item["values"])).with_terms(own), None
            item.setdefault("properties", asked(self.options, item["values"]))
        return item


def _failure(tag: tuple[int, Any], error: Exception | None) -> int:
    status = next(status for kind, status in _STATUSES if isinstance(error, kind))
    print(
        json.dumps({"id": tag[1], "error": {"kind": KINDS[status], "line": tag[0], "message": str(error)}}), flush=True
    )
    return status


def batch(client: Client, options: Namespace, outputs: Outputs) -> int:
    property_names(named(options) or None)
    Deals(options.max_agents, options.max_objects).checked()
    seconds(options.timeout)
    statuses = set()
    try:
        source = nullcontext(sys.stdin.buffer) if options.file == "-" else open(options.file, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {printable(options.file)}: {error.strerror}") from None
    with source as file:
        items = _Items(file, options)
        while not items.ended:
            for result in client.check_many(items.run(), **searching(options)):
                if result.answers is None:
                    statuses.add(_failure(result.id, result.error))
                else:
                    statuses.add(of_verdicts((answer.holds for answer in result.answers), options.require))
                    print(json.dumps({"id": result.id[1], **result.answers.to_json()}), flush=True)
            if items.fault:
                statuses.add(_failure(*items.fault))
                items.fault = None
    return gravest(statuses)
