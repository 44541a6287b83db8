"""Protobuf's JSON mapping, without its leniency: no unknown or doubled field, and no rounding."""

import re
from fractions import Fraction
from functools import cache
from typing import Any

from .guards import CertificateError, require
from .names import quoted

MAX_DEPTH = 24
_NUMBER = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?")


class UnknownPartError(CertificateError):
    """A field, value or kind that this release does not know."""


def require_known(condition: object, what: str) -> None:
    if not condition:
        raise UnknownPartError(what)


@cache
def _labels(enum: Any) -> dict[str | int, int]:
    return {label: each.number for each in enum.values for label in (each.name, each.number)}


def _scalar(field: Any, value: Any, where: str) -> Any:
    if field.enum_type:
        name = f"VERDICT_{value.upper()}" if value in ("yes", "no", "unknown") else value
        known = _labels(field.enum_type)
        require_known(type(value) in (int, str) and name in known, f"{where}: not a known {field.enum_type.name}")
        return known[name]
    if field.type in (field.TYPE_STRING, field.TYPE_BOOL):
        require(type(value) is (bool if field.type == field.TYPE_BOOL else str), f"{where}: has the wrong type")
        return value
    # The mapping allows quotes, 12.0 and 1.2e1. A parser other than `document_in` makes floats of those.
    if (isinstance(value, str) and _NUMBER.fullmatch(value)) or (type(value) is float and abs(value) < 2**53):
        value = Fraction(value)
    require(type(value) in (int, Fraction) and value.denominator == 1, f"{where}: expected a whole number")
    return int(value)


@cache
def _fields(descriptor: Any) -> dict[str, Any]:
    return {name: field for field in descriptor.fields for name in (field.name, field.json_name)}


def fill(message: Any, data: Any, where: str, depth: int = 0) -> None:
    descriptor = message.DESCRIPTOR
    message.SetInParent()
    if descriptor.name == "Duration":  # times prove nothing
        return require(type(data) is str, f"{where}: expected a duration")
    require(isinstance(data, dict) and depth < MAX_DEPTH, f"{where}: expected an object, at most {MAX_DEPTH} deep")
    seen = set()
    for name, value in data.items():
        require_known(name in _fields(descriptor), f"{where}: unknown field {quoted(name)}")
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
            fill(target.add(), each, f"{place}[{index}]", depth + 1)
        if not field.is_repeated:
            fill(target, value, place, depth + 1)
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
