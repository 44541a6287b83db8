"""The calls of `/api`. Each takes the body of a request, and gives the JSON that the command would print."""

import json
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fairdiv_client.cli.messages import about
from fairdiv_client.errors import InputError
from fairdiv_client.model.findings import Result
from fairdiv_client.model.json_text import Plain, parse_json
from fairdiv_client.model.problem import setting_of
from fairdiv_client.model.properties import defined
from fairdiv_client.model.property_table import PROPERTIES
from fairdiv_client.model.setting import Setting
from fairdiv_client.operations.payments import for_rent
from fairdiv_client.paths import audit as audit_file
from fairdiv_client.storage.write import document

from ..contract import AuditRequest, CheckRequest, FindRequest, PaymentsRequest, Request
from ..jobs import Desk

R = TypeVar("R", bound=BaseModel)
_EXACT = ("values", "terms", "allocation", "keep", "cash", "rent")
_SEARCH = {"max_agents", "max_objects", "weak", "normalise", "timeout", "engine"}
_STATUSES = ("verified", "skipped", "unproved", "rejected", "unreadable")


def _request(kind: type[R], body: bytes) -> R:
    """The contract judges the shapes. The numbers are then taken from a parse that keeps all their digits.

    No text passes for values, terms or an allocation, where the library would take it for the name of a file.
    """
    try:
        exact = parse_json(body.decode("utf-8-sig"), "the request", Plain)
        request = kind.model_validate(json.loads(body))
    except UnicodeDecodeError:
        raise InputError("the request is not UTF-8") from None
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"{fault['loc'][0] if fault['loc'] else 'the request'}: {fault['msg']}") from None
    return request.model_copy(update={name: exact[name] for name in _EXACT if name in exact})


def _setting(request: Request) -> Setting:
    counts = {"sizes": request.size, "seats": request.seats, "copies": request.copies}
    flags: dict[str, Any] = {term: {"*": count} for term, count in counts.items() if count is not None}
    flags |= {"cash": request.cash, "or_none": request.or_none or None}
    return setting_of(request.values).with_terms(request.terms or {}).with_terms(flags)


def _properties(request: FindRequest | CheckRequest, setting: Setting) -> list[str] | None:
    named = request.properties.split(",") if isinstance(request.properties, str) else request.properties
    return [*(named or ()), *defined(setting, PROPERTIES)] if request.all else named


def _response(request: Request, result: Result, shown: Setting) -> bytes:
    warnings = [warning for finding in result._findings() for warning in finding.warnings]
    answer = ({} if request.id is None else {"id": request.id}) | result.to_json() | about(shown, warnings)
    return json.dumps(answer | {"certificate": json.loads(document(result._setting, result._records))}).encode()


def find(desk: Desk, body: bytes) -> bytes:
    setting = _setting(request := _request(FindRequest, body))
    options = request.model_dump(include={*_SEARCH, "objective", "moves", "even", "draw"})
    found = desk.client.find(setting, _properties(request, setting), keep=request.keep, **options)
    return _response(request, found, setting)


def check(desk: Desk, body: bytes) -> bytes:
    setting = _setting(request := _request(CheckRequest, body))
    options = request.model_dump(include=_SEARCH)
    answers = desk.client.check_all(setting, request.allocation, _properties(request, setting), **options)
    return _response(request, answers, setting)


def payments(desk: Desk, body: bytes) -> bytes:
    setting = _setting(request := _request(PaymentsRequest, body))
    settled = desk.client.payments(setting, request.allocation, request.rent, **request.model_dump(include=_SEARCH))
    return _response(request, settled, for_rent(setting, request.rent) if request.allocation is None else setting)


def audit(_desk: Desk, body: bytes) -> bytes:
    request, path = _request(AuditRequest, body), Path("certificate")
    text = request.certificate if isinstance(request.certificate, str) else json.dumps(request.certificate)
    path.write_bytes(text.encode(errors="backslashreplace"))
    (found,) = audit_file(path, values=request.values, allocation=request.allocation, terms=request.terms)
    if found.status == "unreadable":
        raise InputError(str(found.error))
    summary = {status: int(status == found.status) for status in _STATUSES}
    return json.dumps({"files": [found.to_json()], "summary": summary}).encode()
