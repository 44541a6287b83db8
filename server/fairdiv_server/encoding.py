"""The core's results as messages. Both use the same names, so the descriptors drive the copying."""

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from google.protobuf.message import Message

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.certificates import Question, SparseNumbers
from fairdiv_core.model.allocation import Allocation

from .validation import PROPERTIES

Writer = Callable[[Any, Any], None]

VERDICTS = {True: pb.VERDICT_YES, False: pb.VERDICT_NO, None: pb.VERDICT_UNKNOWN}
REASONS: dict[str | None, Any] = {
    None: 0,
    "timeout": pb.REASON_TIMEOUT,
    "too-large": pb.REASON_TOO_LARGE,
    "failed": pb.REASON_FAILED,
}
FINDERS: dict[str | None, Any] = {None: 0, "direct": pb.FINDER_DIRECT, "highs": pb.FINDER_HIGHS, "z3": pb.FINDER_Z3}
_ENUMS: dict[str, dict[Any, Any]] = {"Verdict": VERDICTS, "Reason": REASONS, "Finder": FINDERS}
_PROPERTY_NUMBERS = {name: number for number, name in PROPERTIES.items()}
_LONGEST_BITS = 13_200  # a checker takes 4,000 characters


class OversizeError(Exception):
    """A certificate holds a number that no checker would read."""


def _text(number: int | Fraction | None) -> str:
    if number is not None and number.numerator.bit_length() + number.denominator.bit_length() > _LONGEST_BITS:
        raise OversizeError
    return "" if number is None else str(number)


def _numbers(message: pb.Numbers, numbers: Sequence[int | Fraction] | SparseNumbers) -> None:
    if isinstance(numbers, SparseNumbers):
        message.length = numbers.length
        message.places.extend(numbers.listed)
        numbers = list(numbers.listed.values())
    if all(type(number) is int and abs(number) < 2**63 for number in numbers):
        message.whole.extend(map(int, numbers))
    else:
        message.exact.extend(map(_text, numbers))


def _allocation(message: pb.Allocation, bundles: Allocation | Sequence[Collection[int]]) -> None:
    if isinstance(bundles, Allocation):
        bundles = bundles.contents if bundles.copies.max(initial=0) > 1 else bundles.bundles
    for bundle in bundles:
        if isinstance(bundle, Mapping):
            message.bundles.add(objects=bundle, counts=bundle.values() if max(bundle.values(), default=0) > 1 else ())
        else:
            message.bundles.add(objects=bundle)


def _question(message: Any, question: Question) -> None:
    message.property, message.weak, message.normalise = (
        _PROPERTY_NUMBERS[question.property],
        question.weak,
        question.normalise,
    )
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
    convert = _ENUMS[field.enum_type.name].get if field.enum_type else _text if field.type == field.TYPE_STRING else int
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
