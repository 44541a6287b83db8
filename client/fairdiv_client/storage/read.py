"""Reads saved certificates. Strict: a file must not be able to show a person one thing and the checker another."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from fairdiv.v1 import model_pb2, service_pb2

from ..checker.guards import Budget, CertificateError, CheckLimitError, require
from ..checker.numbers import clear_denominators, rationals
from ..errors import InputError
from ..model.names import Name, printable, quoted
from ..model.values import Values
from .disk import PathLike, parse_json, read_bytes
from .write import FORMAT_VERSION, Record

MAX_FILE = 128 << 20
MAX_CONTAINERS = 3_000_000
MAX_ENTRIES = 25_000_000
MAX_DEPTH = 24
MAX_NAMED = 1 << 30
_METHODS = {"check": "Check", "find": "Find", "shares": "Shares", "improve": "Improve"}
_WHOLE = re.compile(r"-?[0-9]{1,19}")


class NotCertificateError(InputError):
    """The JSON makes no claim to be a saved certificate."""


def load_json(path: PathLike) -> Any:
    data, source = read_bytes(path, MAX_FILE), printable(path)
    if data.count(b"{") + data.count(b"[") > MAX_CONTAINERS:
        raise InputError(f"{source} has more than the limit of {MAX_CONTAINERS:,} lists and objects")
    if data.count(b",") > MAX_ENTRIES:
        raise InputError(f"{source} has more than the limit of {MAX_ENTRIES:,} entries")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"{source} is not UTF-8 text") from None
    return parse_json(text, source, float)  # no field accepts a float


@cache
def _labels(enum: Any) -> dict[str | int, int]:
    return {label: each.number for each in enum.values for label in (each.name, each.number)}


def _scalar(field: Any, value: Any, where: str) -> Any:
    if field.enum_type:
        name = f"VERDICT_{value.upper()}" if value in ("yes", "no", "unknown") else value
        known = _labels(field.enum_type)
        require(type(value) in (int, str) and name in known, f"{where}: not a known {field.enum_type.name}")
        return known[name]
    if field.type in (field.TYPE_STRING, field.TYPE_BOOL):
        require(type(value) is (bool if field.type == field.TYPE_BOOL else str), f"{where}: has the wrong type")
        return value
    require(type(value) is int or (type(value) is str and _WHOLE.fullmatch(value)), f"{where}: expected a whole number")
    return int(value)


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


def _fill(message: Any, data: Any, where: str, depth: int = 0) -> None:
    """Protobuf's JSON mapping, without its leniency: no unknown or doubled field, no null, no float."""
    descriptor = message.DESCRIPTOR
    message.SetInParent()
    if descriptor.name == "Duration":  # times prove nothing
        return require(isinstance(data, str), f"{where}: expected a duration")
    require(isinstance(data, dict) and depth < MAX_DEPTH, f"{where}: expected an object, at most {MAX_DEPTH} deep")
    seen = set()
    for name, value in data.items():
        require(name in _fields(descriptor), f"{where}: unknown field {quoted(name)}")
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


def _values(instance: model_pb2.Instance, data: dict[str, Any], budget: Budget) -> Values:
    require(instance.rows, "there are no agents")
    m = len(instance.rows[0].whole) + len(instance.rows[0].exact)
    rows: list[Sequence[int | Fraction]] = []
    for agent, numbers in enumerate(instance.rows):
        rows.append(row := rationals(numbers, m, f"row {agent}", budget))
        if numbers.exact:  # pays for the scaled row before it is kept
            budget.admit(clear_denominators(row, budget)[0])
        budget.spend(m + 50, stored=(agent + 1) * m)
    try:
        return Values._of(_names(data, "agents", len(rows)), _names(data, "objects", m), rows, bulk=False)
    except InputError as error:
        raise CertificateError(str(error)) from None


def _kind_of(request: Any) -> str:
    """Another program's request and response carry no kind, but their fields tell."""
    asked = set(request) if isinstance(request, dict) else set()
    if "questions" in asked:
        return "check" if "allocation" in asked else "find"
    return "improve" if "question" in asked else "shares"


def parse(data: Any, budget: Budget) -> tuple[Values, list[Record]]:
    if isinstance(data, dict) and data.keys() == {"request", "response"}:
        data = {"format_version": FORMAT_VERSION, "records": [{"kind": _kind_of(data["request"]), **data}]}
    if not isinstance(data, dict) or not data.keys() & {"format_version", "records"}:
        raise NotCertificateError("this is not a saved certificate")
    if type(version := data.get("format_version")) is not int or version != FORMAT_VERSION:
        raise InputError(f"format version {quoted(version)} is not one that this release reads (1 is)")
    require(data.keys() <= {"format_version", "agents", "objects", "records"}, "the file has an unknown field")
    require(isinstance(data.get("records"), list) and data["records"], "the file holds no records")
    records = []
    for index, entry in enumerate(data["records"]):
        where = f"records[{index}]"
        require(
            isinstance(entry, dict) and entry.keys() == {"kind", "request", "response"},
            f"{where}: expected kind, request and response",
        )
        require(entry["kind"] in list(_METHODS), f"{where}: unknown kind")
        request, response = (getattr(service_pb2, _METHODS[entry["kind"]] + side)() for side in ("Request", "Response"))
        _fill(request, entry["request"], f"{where}.request")
        _fill(response, entry["response"], f"{where}.response")
        records.append(Record(entry["kind"], request, response))
    instance = records[0].request.instance
    require(all(record.request.instance == instance for record in records), "the records are about different values")
    values = _values(instance, data, budget)
    for record in records:
        record.request.ClearField("instance")
    longest = max(len(str(name)) for name in (*values.agents, *values.objects))
    if longest * sum(record.response.ByteSize() for record in records) > MAX_NAMED:
        raise CheckLimitError("with these long names, the findings would be too large to show")
    return values, records
