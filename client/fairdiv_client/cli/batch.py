"""`fairdiv batch`: JSON Lines in, JSON Lines out."""

import json
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from typing import IO, Any

from ..checker.guards import CertificateError
from ..errors import InputError, ServerError
from ..model.properties import property_names, seconds
from ..readers.grids import Plain
from ..storage.disk import MAX_BYTES, parse_json
from ..transport import wire
from ..transport.blocking import Client
from .inputs import asked, searching
from .status import BAD_INPUT, REJECTED, UNREACHABLE, gravest, of_verdicts

_ERRORS = (
    (InputError, "input", BAD_INPUT),
    (ServerError, "server", UNREACHABLE),
    (CertificateError, "certificate", REJECTED),
)


def _item(line: bytes, number: int) -> dict[str, Any]:
    """An item's id travels with its line number, which errors name."""
    try:
        item = parse_json(line.decode("utf-8-sig"), "the item", Plain)
        if not isinstance(item, dict):
            raise InputError("the item is not a JSON object")
        # Values stay exact text; these two are ordinary numbers.
        item |= {name: float(item[name]) for name in ("id", "timeout") if isinstance(item.get(name), Plain)}
        return item | {"id": (number, item.get("id", number))}
    except (InputError, UnicodeDecodeError) as error:
        fault = error if isinstance(error, InputError) else InputError("the line is not UTF-8")
        return {"id": (number, number), "values": fault, "allocation": None}


def _items(file: IO[bytes]) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(iter(lambda: file.readline(MAX_BYTES), b""), 1):
        while len(line) == MAX_BYTES and (rest := file.readline(MAX_BYTES)) and not rest.endswith(b"\n"):
            pass  # what is past the limit is skipped, and the cut line fails as bad JSON
        if line.strip():
            yield _item(line.rstrip(), number)


def batch(client: Client, options: Namespace) -> int:
    wire.questions(names := property_names(asked(options)), options.max_agents, options.max_objects)
    seconds(options.timeout)
    statuses = set()
    try:
        source = nullcontext(sys.stdin.buffer) if options.file == "-" else open(options.file, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {options.file}: {error.strerror}") from None
    with source as file:
        for result in client.check_many(_items(file), properties=names, **searching(options)):
            line, name = result.id
            if result.answers is not None:
                statuses.add(of_verdicts((answer.holds for answer in result.answers), options.require))
                outcome = result.answers.to_json()
            else:
                kind, status = next(entry[1:] for entry in _ERRORS if isinstance(result.error, entry[0]))
                statuses.add(status)
                outcome = {"error": {"kind": kind, "line": line, "message": str(result.error)}}
            print(json.dumps({"id": name, **outcome}), flush=True)
    return gravest(statuses)
