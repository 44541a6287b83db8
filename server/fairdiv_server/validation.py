"""Requests to the core's types. Whatever passes is valid and within the limits."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.certificates import Question
from fairdiv_core.model import Case, Instance

from .refusal import invalid
from .settings import Settings

_NUMBER = re.compile(r"[0-9]+/0*[1-9][0-9]*|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?([0-9]+))?")
PROPERTIES = {n: name.removeprefix("PROPERTY_").lower().replace("_", "-") for name, n in pb.Property.items() if n}


def _exact_row(texts: Sequence[str], field: str, settings: Settings) -> list[int | Fraction]:
    row: list[int | Fraction] = []
    common, most = 1, 10**settings.max_digits
    for k, text in enumerate(texts):
        if len(text) <= settings.max_digits and text.isascii() and text.isdigit():
            row.append(int(text))
            continue
        where = f"{field}.exact[{k}]"
        settings.enforce("max_digits", len(text), where, f"the number has {len(text):,} characters")
        if not (match := _NUMBER.fullmatch(text)):
            fault = "is negative; values must be 0 or more" if _NUMBER.fullmatch(text.removeprefix("-")) else ""
            raise invalid(where, f"{text[:30]!a} {fault or 'is not a finite number such as 12, 0.5 or 1/3'}")
        settings.enforce("max_digits", int(match[1] or 0), where, "the exponent gives too many digits")
        if len(match[1] or "") > 3:
            raise invalid(where, "an exponent has at most three digits")
        row.append(number := Fraction(text))
        if (common := lcm(common, number.denominator)) >= most:
            settings.enforce("max_digits", settings.max_digits + 1, where, "the common denominator has too many digits")
    return row


def instance(message: pb.Instance, settings: Settings) -> Instance:
    if not message.rows:
        raise invalid("instance.rows", "there are no agents")
    n, m = len(message.rows), len(message.rows[0].whole) + len(message.rows[0].exact)
    matrix = np.zeros((n, m), dtype=np.int64)
    exact = {}
    for agent, row in enumerate(message.rows):
        field = f"instance.rows[{agent}]"
        if row.whole and row.exact:
            raise invalid(field, "fill `whole` or `exact`, not both")
        if len(row.whole) + len(row.exact) != m:
            raise invalid(field, f"has {len(row.whole) + len(row.exact)} values, but the first row has {m}")
        if row.exact:
            exact[agent] = _exact_row(row.exact[:], field, settings)
        else:
            matrix[agent] = np.asarray(row.whole) if m > 64 else row.whole[:]
    if matrix.min(initial=0) < 0:
        agent, k = np.argwhere(matrix < 0)[0]
        raise invalid(f"instance.rows[{agent}].whole[{k}]", f"{matrix[agent, k]} is negative; values must be 0 or more")
    return Instance([exact.get(agent) or matrix[agent].tolist() for agent in range(n)] if exact else matrix)


def case(values: Instance, message: pb.Allocation) -> Case:
    if len(message.bundles) != values.n:
        raise invalid("allocation.bundles", f"has {len(message.bundles)} bundles for {values.n} agents")
    bundles = [bundle.objects[:] for bundle in message.bundles]
    owners: dict[int, int] = {}
    for agent, bundle in enumerate(bundles):
        for place, k in enumerate(bundle):
            if k in owners or not 0 <= k < values.m:
                fault = f"is already given to agent {owners[k]}" if k in owners else "does not exist"
                raise invalid(f"allocation.bundles[{agent}].objects[{place}]", f"object {k} {fault}")
            owners[k] = agent
    if len(owners) < values.m:
        raise invalid("allocation.bundles", f"object {min(set(range(values.m)) - set(owners))} is given to nobody")
    return Case(values, bundles)


def question(message: pb.Question, field: str) -> Question:
    if message.property not in PROPERTIES:
        raise invalid(f"{field}.property", "is not a known property")
    if message.max_agents < 0 or message.max_objects < 0:
        raise invalid(f"{field}.{'max_agents' if message.max_agents < 0 else 'max_objects'}", "is negative")
    return Question(PROPERTIES[message.property], message.max_agents, message.max_objects, message.weak)


def questions(messages: Sequence[pb.Question], settings: Settings) -> list[Question]:
    if not messages:
        raise invalid("questions", "ask at least one question")
    settings.enforce("max_questions", len(messages), "questions", f"there are {len(messages):,} questions")
    return [question(message, f"questions[{place}]") for place, message in enumerate(messages)]


def engine(request: Any) -> str:
    number = getattr(request, "engine", pb.ENGINE_AUTO)
    if number not in (pb.ENGINE_UNSPECIFIED, pb.ENGINE_AUTO, pb.ENGINE_Z3):
        raise invalid("engine", "is not a known engine")
    return "z3" if number == pb.ENGINE_Z3 else "auto"


def indices(listed: Sequence[int], length: int, below: int, field: str, what: str) -> list[int]:
    if len(listed) != length:
        raise invalid(field, f"has {len(listed)} entries for {length} objects")
    for place, index in enumerate(listed):
        if not 0 <= index < below:
            raise invalid(f"{field}[{place}]", f"{what} {index} does not exist")
    return list(listed)
