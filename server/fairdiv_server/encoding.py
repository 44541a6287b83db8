"""The core's results as messages. Both use the same names, so the descriptors drive the copying."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from google.protobuf.message import Message

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.certificates import Question

from .validation import PROPERTIES

Writer = Callable[[Any, Any], None]

VERDICTS = {True: pb.VERDICT_YES, False: pb.VERDICT_NO, None: pb.VERDICT_UNKNOWN}
REASONS = {None: pb.REASON_UNSPECIFIED, "timeout": pb.REASON_TIMEOUT, "too-large": pb.REASON_TOO_LARGE}
_ENUMS: dict[str, dict[Any, Any]] = {"Verdict": VERDICTS, "Reason": REASONS}
_PROPERTY_NUMBERS = {name: number for number, name in PROPERTIES.items()}
_LONGEST = 1 << 6500  # a checker takes 4,000 characters, and a fraction has two such numbers


class OversizeError(Exception):
    """A certificate holds a number that no checker would read."""


def _numbers(message: pb.Numbers, numbers: Sequence[int | Fraction]) -> None:
    if all(type(number) is int and number < 2**63 for number in numbers):
        message.whole.extend(map(int, numbers))
    elif any(max(number.numerator, number.denominator) > _LONGEST for number in numbers):
        raise OversizeError
    else:
        message.exact.extend(map(str, numbers))


def _allocation(message: pb.Allocation, bundles: Sequence[Sequence[int]]) -> None:
    for bundle in bundles:
        message.bundles.add(objects=bundle)


def _question(message: Any, question: Question) -> None:
    message.property, message.weak = _PROPERTY_NUMBERS[question.property], question.weak
    message.max_agents, message.max_objects = question.max_agents, question.max_objects


def _field_writer(field: Any) -> Writer:
    name, nested = field.name, field.message_type

    def messages(message: Any, values: Any) -> None:
        for value in values:
            write(getattr(message, name).add(), value)

    def one_message(message: Any, value: Any) -> None:
        if value is not None:
            write(getattr(message, name), value)

    if nested:
        return messages if field.is_repeated else one_message
    if field.is_repeated:
        return lambda message, values: getattr(message, name).extend(values)
    convert = _ENUMS[field.enum_type.name].get if field.enum_type else str if field.type == field.TYPE_STRING else int
    return lambda message, value: setattr(message, name, convert(value))


@cache
def _writer(descriptor: Any) -> Writer:
    special: dict[str, Writer] = {"Numbers": _numbers, "Allocation": _allocation, "Question": _question}
    if descriptor.name in special:
        return special[descriptor.name]
    if descriptor.oneofs:
        kinds = {field.message_type.name: field.name for field in descriptor.fields}
        return lambda message, value: write(getattr(message, kinds[type(value).__name__]), value)
    writers = [(field.name, _field_writer(field)) for field in descriptor.fields]

    def each_field(message: Any, value: Any) -> None:
        for name, writer in writers:
            writer(message, getattr(value, name))

    return each_field


def write(message: Message, value: object) -> None:
    message.SetInParent()
    _writer(message.DESCRIPTOR)(message, value)
