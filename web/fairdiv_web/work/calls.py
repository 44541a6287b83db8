"""The calls of `/api`. Each takes the body of a request, and gives the JSON that the command would print."""

import json
from dataclasses import replace
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fairdiv_checker.json_text import Plain
from fairdiv_client.cli.messages import about
from fairdiv_client.errors import InputError
from fairdiv_client.model.findings import Result
from fairdiv_client.model.json_text import parse_json
from fairdiv_client.model.problem import setting_of
from fairdiv_client.model.properties import all_names, property_name
from fairdiv_client.model.setting import Setting
from fairdiv_client.model.terms import TERMS, require_keys
from fairdiv_client.operations.goals import earlier, seed_in
from fairdiv_client.operations.lottery import cap_in
from fairdiv_client.operations.payments import for_rent
from fairdiv_client.paths import audit as audit_file
from fairdiv_client.paths import read_values
from fairdiv_client.publishing import Publication

from ..contract import AuditRequest, CheckRequest, CompareRequest, FindRequest, PaymentsRequest, Request
from ..jobs import JobContext

R = TypeVar("R", bound=BaseModel)
_EXACT = ("values", "terms", "tries", "allocation", "keep", "cash", "rent", "cap")
_SEARCH = {"max_agents", "max_objects", "weak", "normalise", "timeout", "engine"}
_GOALS = {"lottery", "objective", "moves", "even", "even_by", "normalise", "weak", "max_agents", "max_objects"}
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


def _terms(request: Request) -> list[dict[str, Any]]:
    counts = {"sizes": request.size, "seats": request.seats, "copies": request.copies}
    flags: dict[str, Any] = {term: {"*": count} for term, count in counts.items() if count is not None}
    flags |= {"cash": request.cash, "or_none": request.or_none or None, "worst_rank": request.worst_rank}
    require_keys(request.terms or {}, TERMS, "terms: ", "term")
    return [each for each in (request.terms, {term: each for term, each in flags.items() if each is not None}) if each]


def _setting(request: Request) -> Setting:
    values: Any = request.values
    if request.numbers == "ranks":
        (path := Path("ranks.json")).write_text(json.dumps(values, default=str))
        values = read_values(path, numbers="ranks")
    return reduce(Setting.with_terms, _terms(request), setting_of(values))


def _properties(request: FindRequest | CheckRequest, setting: Setting) -> list[str] | None:
    named = request.properties.split(",") if isinstance(request.properties, str) else request.properties
    return [*(named or ()), *all_names(setting)] if request.all else named


def _json(request: Request, answer: dict[str, Any]) -> bytes:
    return json.dumps(({} if request.id is None else {"id": request.id}) | answer).encode()


def _response(context: JobContext, request: Request, result: Result, shown: Setting) -> bytes:
    publication = Publication(context.client, result)
    certificate = {"certificate": json.loads(publication.certificate())}
    return _json(request, result.to_json() | about(shown, publication.warnings) | certificate)


def find(context: JobContext, body: bytes) -> bytes:
    setting = _setting(request := _request(FindRequest, body))
    options = request.model_dump(include={*_SEARCH, "objective", "moves", "even", "even_by", "draw", "lottery"})
    found = context.client.find(setting, _properties(request, setting), keep=request.keep, cap=request.cap, **options)
    return _response(context, request, found, setting)


def check(context: JobContext, body: bytes) -> bytes:
    setting = _setting(request := _request(CheckRequest, body))
    options = request.model_dump(include=_SEARCH)
    answers = context.client.check_all(setting, request.allocation, _properties(request, setting), **options)
    return _response(context, request, answers, setting)


def payments(context: JobContext, body: bytes) -> bytes:
    setting = _setting(request := _request(PaymentsRequest, body))
    settled = context.client.payments(setting, request.allocation, request.rent, **request.model_dump(include=_SEARCH))
    return _response(
        context, request, settled, for_rent(setting, request.rent) if request.allocation is None else setting
    )


def _with_goals(request: FindRequest, setting: Setting) -> Setting:
    """What the request asks of a search, as a division file would state it."""
    goals = request.model_dump(include=_GOALS, exclude_defaults=True)
    goals |= {"property": list(map(property_name, named))} if (named := _properties(request, setting)) else {}
    goals |= {} if request.cap is None else {"cap": cap_in(request.cap)}
    goals |= {} if request.keep is None else {"keep": earlier(setting, request.keep)}
    return replace(setting, goals=goals | ({} if request.draw is None else {"draw": seed_in(request.draw)}))


def compare(context: JobContext, body: bytes) -> bytes:
    request = _request(CompareRequest, body)
    setting, options = _with_goals(request, _setting(request)), request.model_dump(include={"timeout", "engine"})
    compared = context.client.compare(setting, request.tries, objectives=request.objectives, **options)
    warnings = (each for option in compared.options for each in option.found._setting.warnings)
    return _json(
        request,
        compared.to_json() | about(setting, [each for each in dict.fromkeys(warnings) if each not in setting.warnings]),
    )


def audit(_context: JobContext, body: bytes) -> bytes:
    request, path = _request(AuditRequest, body), Path("certificate")
    text = request.certificate if isinstance(request.certificate, str) else json.dumps(request.certificate)
    path.write_bytes(text.encode(errors="backslashreplace"))
    own: dict[str, Any] = {"allocation": request.allocation, "fingerprint": request.fingerprint}
    if request.values is not None:
        own["values"] = _with_goals(request, _setting(request))
    elif request.model_fields_set & {*_GOALS, "properties", "keep", "draw", "cap"}:
        raise InputError("goals are compared together with the values; give those too")
    (found,) = audit_file(path, terms=None if request.values else _terms(request) or None, **own)
    if found.status == "unreadable":
        raise InputError(str(found.error))
    summary = {status: int(status == found.status) for status in _STATUSES}
    return _json(request, {"files": [found.to_json()], "summary": summary})
