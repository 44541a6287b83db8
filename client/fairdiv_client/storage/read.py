"""Reads saved certificates. Strict: a file must not be able to show a person one thing and the checker another."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import Any

from fairdiv.v1 import model_pb2, service_pb2
from fairdiv_checker.compiling import compile_terms
from fairdiv_checker.guards import Budget, CertificateError, CheckLimitError, Within, require
from fairdiv_checker.numbers import clear_denominators, length, rationals, sparse_or_not
from fairdiv_checker.numbers import parse as parse_number
from fairdiv_checker.rows import numbers_in
from fairdiv_checker.rules import BY_REFUTATION

from ..errors import InputError
from ..model.findings import Record
from ..model.json_text import Plain, parse_json
from ..model.matrix import MAX_PAIRS, Matrix
from ..model.names import Name, printable, quoted
from ..model.setting import Setting, setting_from_wire
from ..model.text import decode
from .disk import PathLike, read_bytes
from .versions import LATEST, METHODS, fits

MAX_FILE = 128 << 20
MAX_CONTAINERS = 3_000_000
MAX_ENTRIES = 25_000_000
MAX_DEPTH = 24
MAX_OBJECTS = 5_000_000
MAX_NAMED = 1 << 30
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?")


class NotCertificateError(InputError):
    """The JSON makes no claim to be a saved certificate."""


class UnknownPartError(CertificateError):
    """A field, value or kind that this release does not know."""


def _require_known(condition: object, what: str) -> None:
    if not condition:
        raise UnknownPartError(what)


@contextmanager
def _of_request(place: str = "") -> Iterator[None]:
    """A malformed request asks nothing, so there is no claim to reject: the file cannot be read."""
    try:
        yield
    except UnknownPartError as error:
        raise InputError(f"the request is malformed, or from a later release: {place}{error}") from None
    except CertificateError as error:
        raise InputError(f"the request is malformed: {place}{error}") from None


def load_json(path: PathLike) -> Any:
    return json_in(read_bytes(path, MAX_FILE), printable(path))


def json_in(data: bytes, source: str) -> Any:
    if data.count(b"{") + data.count(b"[") > MAX_CONTAINERS:
        raise InputError(f"{source} has more than the limit of {MAX_CONTAINERS:,} lists and objects")
    if data.count(b",") > MAX_ENTRIES:
        raise InputError(f"{source} has more than the limit of {MAX_ENTRIES:,} entries")
    return parse_json(decode(data, source), source, Plain)


@cache
def _labels(enum: Any) -> dict[str | int, int]:
    return {label: each.number for each in enum.values for label in (each.name, each.number)}


def _scalar(field: Any, value: Any, where: str) -> Any:
    if field.enum_type:
        name = f"VERDICT_{value.upper()}" if value in ("yes", "no", "unknown") else value
        known = _labels(field.enum_type)
        _require_known(type(value) in (int, str) and name in known, f"{where}: not a known {field.enum_type.name}")
        return known[name]
    if field.type in (field.TYPE_STRING, field.TYPE_BOOL):
        require(type(value) is (bool if field.type == field.TYPE_BOOL else str), f"{where}: has the wrong type")
        return value
    if isinstance(value, str) and _NUMBER.fullmatch(value):  # the mapping allows quotes, 12.0 and 1.2e1
        value = Fraction(value)
    require(type(value) in (int, Fraction) and value.denominator == 1, f"{where}: expected a whole number")
    return int(value)


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


def _fill(message: Any, data: Any, where: str, depth: int = 0) -> None:
    """Protobuf's JSON mapping, without its leniency: no unknown or doubled field, and no rounding."""
    descriptor = message.DESCRIPTOR
    message.SetInParent()
    if descriptor.name == "Duration":  # times prove nothing
        return require(type(data) is str, f"{where}: expected a duration")
    require(isinstance(data, dict) and depth < MAX_DEPTH, f"{where}: expected an object, at most {MAX_DEPTH} deep")
    seen = set()
    for name, value in data.items():
        _require_known(name in _fields(descriptor), f"{where}: unknown field {quoted(name)}")
        if value is None:  # stands for the default
            continue
        field = _fields(descriptor)[name]
        slot, place = field.containing_oneof or field, f"{where}.{field.name}"
        require(slot not in seen, f"{place}: given twice")
        seen.add(slot)
        _assign(message, field, value, place, depth)
    return None


def _assign(message: Any, field: Any, value: Any, place: str, depth: int) -> None:
    require(isinstance(value, list) == field.is_repeated, f"{place}: has the wrong type")
    target = getattr(message, field.name)
    if field.message_type:
        for index, each in enumerate(value) if field.is_repeated else ():
            _fill(target.add(), each, f"{place}[{index}]", depth + 1)
        if not field.is_repeated:
            _fill(target, value, place, depth + 1)
        return
    try:
        if not field.is_repeated:
            setattr(message, field.name, _scalar(field, value, place))
        elif field.type != field.TYPE_STRING and set(map(type, value)) == {int}:
            target.extend(value)
        else:
            target.extend(_scalar(field, each, place) for each in value)
    except (ValueError, TypeError):
        raise CertificateError(f"{place}: out of range") from None


def _names(data: dict[str, Any], kind: str, count: int) -> Sequence[Name]:
    names = data.get(kind, list(range(count)))
    require(isinstance(names, list) and len(names) == count, f"expected {count} names of {kind}")
    require(all(type(name) in (str, int) for name in names), f"a name among the {kind} is neither text nor a number")
    return list(names)


def _problem(request: Any, budget: Budget) -> tuple[list[Sequence[int | Fraction]], model_pb2.Problem]:
    """The rows of values, and the terms without them."""
    termed = request.HasField("problem")
    require(not (termed and request.HasField("instance")), "a request has both an instance and a problem")
    problem = model_pb2.Problem()
    problem.CopyFrom(request.problem)
    instance = request.problem.values if termed else request.instance
    problem.ClearField("values")
    require(instance.rows, "there are no agents")
    n, m = len(instance.rows), length(instance.rows[0])
    if m > MAX_OBJECTS or n * m > MAX_PAIRS:
        raise CheckLimitError(f"there are more than {MAX_OBJECTS:,} objects, or {MAX_PAIRS:,} pairs")
    rows, held = list[Sequence[int | Fraction]](), 0
    for agent, numbers in enumerate(instance.rows):
        read = sparse_or_not if termed else rationals
        rows.append(row := read(numbers, m, f"row {agent}", budget, signed=termed))
        if numbers.exact:  # pays for the scaled row before it is kept
            budget.admit(clear_denominators(numbers_in(row), budget)[0])
        count = len(numbers.whole) + len(numbers.exact)
        budget.spend(count + 50, stored=(held := held + count))
    if problem.cash:
        budget.spend(n * m, stored=n * m)
    compile_terms(problem, n, m, budget)
    if problem.cash:
        coins, supply = {row[-1] for row in rows}, problem.supplies[-1:]
        barred = any(m - 1 in each.objects for each in (*problem.forbidden, *problem.pinned))
        face_value = len(coins) == 1 and min(coins) > 0 and not barred
        require(
            face_value
            and supply
            and supply[0].min == supply[0].max
            and not (supply[0].seats or (supply[0].or_none and supply[0].min)),
            "the cash is not money",
        )
    return rows, problem


def _setting(request: Any, data: dict[str, Any], budget: Budget) -> Setting:
    with _of_request():
        rows, problem = _problem(request, budget)
    n, m = len(rows), len(rows[0])
    try:
        names = _names(data, "agents", n), _names(data, "objects", m - problem.cash)
        return setting_from_wire(
            Matrix(*names, [row[:-1] for row in rows] if problem.cash else rows, bulk=False), rows, problem
        )
    except InputError as error:
        raise CertificateError(str(error)) from None


def _require_well_formed(setting: Setting, kind: str, request: Any) -> None:
    """It asks about something, and gives bundles where it must. Whether the terms allow those is a claim."""
    asked = [*getattr(request, "questions", ()), *([request.question] if kind == "improve" else ())]
    if kind in ("find", "improve") and request.HasField("objective"):
        asked.append(request.objective)
    asked += [goal.objective for goal in getattr(request, "goals", ()) if goal.HasField("objective")]
    require(asked or kind in ("shares", "payments") or (kind == "find" and request.goals), "it asks no question")
    require(all(question.property for question in asked), "a question names no property")
    if kind in ("check", "improve", "payments"):
        with Within("allocation"):
            setting.instance.bundles(request.allocation)
    if kind == "payments":
        with Within("rent"):
            parse_number(request.rent or "0")


def _kind_of(request: Any, response: Any) -> str:
    """Another program's request and response carry no kind, but their fields tell."""
    asked, given = (
        {name for name, value in each.items() if value is not None} if isinstance(each, dict) else set()
        for each in (request, response)
    )
    if "question" in asked:
        return "improve"
    if "allocation" in asked:
        return "check" if "questions" in asked else "payments"
    return "find" if asked & {"questions", "objective", "goals"} or "verdict" in given else "shares"


def _records(entries: Any) -> list[Record]:
    require(isinstance(entries, list) and entries, "the file holds no records")
    records = []
    for number, entry in enumerate(entries, 1):
        where = f"record {number}"
        require(
            isinstance(entry, dict) and entry.keys() == {"kind", "request", "response"},
            f"{where}: expected kind, request and response",
        )
        _require_known(entry["kind"] in list(METHODS), f"{where}: unknown kind")
        request, response = (getattr(service_pb2, METHODS[entry["kind"]] + side)() for side in ("Request", "Response"))
        with _of_request():
            _fill(request, entry["request"], f"{where}, request")
        _fill(response, entry["response"], f"{where}, response")
        records.append(Record(entry["kind"], request, response))
    return records


def _is_by_refutation(record: Record) -> bool:
    asked = [record.request.question] if record.kind == "improve" else getattr(record.request, "questions", None)
    return asked is not None and all(each.property in BY_REFUTATION for each in asked)


def parse(data: Any, budget: Budget) -> tuple[Setting, list[Record]]:
    """A file states its version, so what is unknown in it is forged. A bare request and response do not."""
    if isinstance(data, dict) and data.keys() == {"request", "response"}:
        try:
            records = _records([{"kind": _kind_of(data["request"], data["response"]), **data}])
        except UnknownPartError as error:
            raise InputError(f"{error}; it may be from a later release") from None
    elif not isinstance(data, dict) or not data.keys() & {"format_version", "records"}:
        raise NotCertificateError("this is not a saved certificate")
    elif type(version := data.get("format_version")) is not int or not 1 <= version <= LATEST:
        raise InputError(
            f"format version {quoted(version)} is not one that this release reads (1 to {LATEST});"
            " it may be from a later release"
        )
    else:
        require(data.keys() <= {"format_version", "agents", "objects", "records"}, "the file has an unknown field")
        records = _records(data.get("records"))
        messages = (each for record in records for each in (record.request, record.response))
        require(
            version == LATEST or all(fits(each, version) for each in messages),
            "the file has a field that its format version lacks",
        )
    first = records[0].request
    alike = all((each.request.instance, each.request.problem) == (first.instance, first.problem) for each in records)
    require(alike, "the records are about different values or terms")
    setting = _setting(first, data, budget)
    if setting.matrix.is_sparse and not (setting.is_sparse and all(map(_is_by_refutation, records))):
        pairs = len(setting.agents) * len(setting.objects)  # every rule but the refutation goes through them all
        budget.spend(pairs, stored=pairs)
    for number, record in enumerate(records, 1):
        with _of_request(f"record {number}: "):
            _require_well_formed(setting, record.kind, record.request)
        record.request.ClearField("instance")
        record.request.ClearField("problem")
    longest = max(len(str(name)) for name in (*setting.agents.names, *setting.objects.names))
    if longest * sum(record.request.ByteSize() + record.response.ByteSize() for record in records) > MAX_NAMED:
        raise CheckLimitError("with these long names, the findings would be too large to show")
    return setting, records
