"""Numbers, indices and bundles of a request. A refusal names the field."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import lcm

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.model.constraints import Range

from .refusal import invalid
from .settings import Settings

_NUMBER = re.compile(r"-?(?:[0-9]+/0*[1-9][0-9]*|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?([0-9]+))?)")
NEGATIVE = "is negative; values must be 0 or more, except in `problem`"


def number(text: str, where: str, settings: Settings) -> Fraction:
    settings.enforce("max_digits", len(text), where, f"the number has {len(text):,} characters")
    if not (match := _NUMBER.fullmatch(text)):
        raise invalid(where, f"{text[:30]!a} is not a finite number such as 12, 0.5 or 1/3")
    settings.enforce("max_digits", int(match[1] or 0), where, "the exponent gives too many digits")
    if len(match[1] or "") > 3:
        raise invalid(where, "an exponent has at most three digits")
    return Fraction(text)


def exact_row(texts: Sequence[str], field: str, settings: Settings, signed: bool) -> list[int | Fraction]:
    row: list[int | Fraction] = []
    common, most = 1, 10**settings.max_digits
    for k, text in enumerate(texts):
        if len(text) <= settings.max_digits and text.isascii() and text.isdigit():
            row.append(int(text))
            continue
        row.append(value := number(text, where := f"{field}.exact[{k}]", settings))
        if value < 0 and not signed:
            raise invalid(where, f"{text[:30]!a} {NEGATIVE}")
        if (common := lcm(common, value.denominator)) >= most:
            settings.enforce("max_digits", settings.max_digits + 1, where, "the common denominator has too many digits")
    return row


def distinct(listed: Sequence[int], below: int, field: str, what: str) -> list[int]:
    if len(set(result := indices(listed, len(listed), below, field, what))) < len(result):
        raise invalid(field, f"lists an {what} twice")
    return result


def count_range(low: int, high: int | None, field: str, settings: Settings) -> Range:
    if low < 0 or (high is not None and high < low):
        raise invalid(field, "needs 0 <= min <= max")
    settings.enforce("max_copies", max(low, high or 0), field, f"the count is {max(low, high or 0):,}")
    return Range(low, high)


def bundle(message: pb.Bundle, m: int, field: str, settings: Settings) -> dict[int, int]:
    objects, counts = distinct(message.objects, m, f"{field}.objects", "object"), message.counts
    if counts and (len(counts) != len(objects) or min(counts) < 1):
        raise invalid(f"{field}.counts", "needs a count of 1 or more for each object")
    count_range(sum(counts), None, f"{field}.counts", settings)
    return dict(zip(objects, counts or [1] * len(objects), strict=True))


def indices(listed: Sequence[int], length: int, below: int, field: str, what: str) -> list[int]:
    if len(listed) != length:
        raise invalid(field, f"has {len(listed)} entries for {length} objects")
    for place, index in enumerate(listed):
        if not 0 <= index < below:
            raise invalid(f"{field}[{place}]", f"{what} {index} does not exist")
    return list(listed)
