"""Requests to the core's types. Whatever passes is valid and within the limits."""

import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from math import lcm
from operator import lt
from typing import Any

import numpy as np

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.certificates import Question
from fairdiv_core.listed import aims
from fairdiv_core.listed.model import Held, Listed
from fairdiv_core.listed.questions import PROPERTIES as LISTED_PROPERTIES
from fairdiv_core.model import Case, Instance, whole_terms
from fairdiv_core.proof.goals import OBJECTIVES
from fairdiv_core.properties import table
from fairdiv_core.terms import Limit, Range, Terms

from .admission import length, values_of
from .refusal import invalid
from .settings import Settings

_NUMBER = re.compile(r"-?(?:[0-9]+/0*[1-9][0-9]*|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?([0-9]+))?)")
PROPERTIES = {n: name.removeprefix("PROPERTY_").lower().replace("_", "-") for name, n in pb.Property.items() if n}
_NEGATIVE = "is negative; values must be 0 or more, except in `problem`"


def number(text: str, where: str, settings: Settings) -> Fraction:
    settings.enforce("max_digits", len(text), where, f"the number has {len(text):,} characters")
    if not (match := _NUMBER.fullmatch(text)):
        raise invalid(where, f"{text[:30]!a} is not a finite number such as 12, 0.5 or 1/3")
    settings.enforce("max_digits", int(match[1] or 0), where, "the exponent gives too many digits")
    if len(match[1] or "") > 3:
        raise invalid(where, "an exponent has at most three digits")
    return Fraction(text)


def _exact_row(texts: Sequence[str], field: str, settings: Settings, signed: bool) -> list[int | Fraction]:
    row: list[int | Fraction] = []
    common, most = 1, 10**settings.max_digits
    for k, text in enumerate(texts):
        if len(text) <= settings.max_digits and text.isascii() and text.isdigit():
            row.append(int(text))
            continue
        row.append(value := number(text, where := f"{field}.exact[{k}]", settings))
        if value < 0 and not signed:
            raise invalid(where, f"{text[:30]!a} {_NEGATIVE}")
        if (common := lcm(common, value.denominator)) >= most:
            settings.enforce("max_digits", settings.max_digits + 1, where, "the common denominator has too many digits")
    return row


def _distinct(listed: Sequence[int], below: int, field: str, what: str) -> list[int]:
    if len(set(result := indices(listed, len(listed), below, field, what))) < len(result):
        raise invalid(field, f"lists an {what} twice")
    return result


def _range(low: int, high: int | None, field: str, settings: Settings) -> Range:
    if low < 0 or (high is not None and high < low):
        raise invalid(field, "needs 0 <= min <= max")
    settings.enforce("max_copies", max(low, high or 0), field, f"the count is {max(low, high or 0):,}")
    return Range(low, high)


def _bundle(message: pb.Bundle, m: int, field: str, settings: Settings) -> dict[int, int]:
    objects, counts = _distinct(message.objects, m, f"{field}.objects", "object"), message.counts
    if counts and (len(counts) != len(objects) or min(counts) < 1):
        raise invalid(f"{field}.counts", "needs a count of 1 or more for each object")
    _range(sum(counts), None, f"{field}.counts", settings)
    return dict(zip(objects, counts or [1] * len(objects), strict=True))


def _groups(messages: Sequence[pb.Group], n: int, field: str) -> list[list[int]]:
    if not all(each.agents for each in messages):
        raise invalid(field, "has a group without agents")
    return [_distinct(each.agents, n, f"{field}[{place}].agents", "agent") for place, each in enumerate(messages)]


def _terms(problem: pb.Problem, n: int, m: int, settings: Settings) -> Terms:
    def within(message: pb.Range, field: str) -> Range:
        return _range(message.min, message.max if message.HasField("max") else None, field, settings)

    for name, count in (("supplies", m), ("sizes", n), ("forbidden", n), ("pinned", n)):
        if len(listed := getattr(problem, name)) not in (0, count):
            raise invalid(f"problem.{name}", f"has {len(listed)} entries; it needs {count} or none")
    given = problem.entitlements
    shares = [*given.whole, *_exact_row(given.exact, "problem.entitlements", settings, signed=True)] or [1] * n
    if len(shares) != n or min(shares) <= 0 or (given.whole and given.exact) or given.length or given.places:
        raise invalid("problem.entitlements", f"needs {n} positive numbers, or none")
    supplies = [
        _range(each.min, each.max, f"problem.supplies[{k}]", settings) for k, each in enumerate(problem.supplies)
    ]
    _range(sum(high or 0 for _, high in supplies), None, "problem.supplies", settings)
    if problem.cash and not m:
        raise invalid("problem.cash", "needs a last object")
    if any(each.counts for each in problem.forbidden):
        raise invalid("problem.forbidden", "takes no counts")
    stated = [*problem.limits, *(each.limit for each in problem.weighted_limits)]
    extent = sum(len(each.agents) + len(each.objects) + 1 for each in stated)
    settings.enforce("max_limits", extent, "problem.limits", f"the limits have {extent:,} entries")

    def limit(message: pb.Limit, field: str, weights: Sequence[int] | None = None) -> Limit:
        if weights is not None and (len(weights) != len(message.objects) or min(weights, default=0) < 0):
            raise invalid(field, "needs a weight of 0 or more for each object")
        _range(max(weights or [0]), None, field, settings)
        objects = _distinct(message.objects, m - problem.cash, f"{field}.objects", "object")
        agents = _distinct(message.agents, n, f"{field}.agents", "agent") or range(n)
        return Limit(objects, agents, within(message.count, f"{field}.count"), message.together, weights)

    limits = [limit(each, f"problem.limits[{place}]") for place, each in enumerate(problem.limits)]
    limits += [
        limit(each.limit, f"problem.weighted_limits[{place}].limit", each.weights[:])
        for place, each in enumerate(problem.weighted_limits)
    ]
    teams, priorities = (_groups(getattr(problem, name), n, f"problem.{name}") for name in ("teams", "priorities"))
    _distinct([agent for tier in priorities for agent in tier], n, "problem.priorities", "agent")
    sizes = [within(each, f"problem.sizes[{agent}]") for agent, each in enumerate(problem.sizes)]
    forbidden, pinned = (
        [_bundle(each, m, f"problem.{name}[{agent}]", settings) for agent, each in enumerate(getattr(problem, name))]
        for name in ("forbidden", "pinned")
    )
    _range(sum(sum(each.values()) for each in pinned) + sum(size.low for size in sizes), None, "problem", settings)
    least, most = np.array(supplies or [Range(1, 1)] * m, dtype=np.int64).reshape(m, 2).T
    optional = [k for k, each in enumerate(problem.supplies) if each.or_none]
    openings = {k: int(least[k]) for k in optional if least[k] > 1}
    least[optional] = 0
    seats = np.array([each.seats and each.max > 1 for each in problem.supplies] or [False] * m, dtype=bool)
    return Terms(
        whole_terms(shares),
        *(least, most, seats),
        sizes if set(sizes) != {Range()} else (),
        list(map(list, forbidden)) if any(forbidden) else (),
        pinned if any(pinned) else (),
        limits,
        problem.cash,
        *(openings, teams, priorities),
    )


def _shape(request: Any) -> tuple[pb.Instance, str, int, int]:
    message, name = values_of(request)
    if not message.rows:
        raise invalid(f"{name}.rows", "there are no agents")
    return message, name, len(message.rows), length(message.rows[0])


def _places(row: pb.Numbers, m: int, field: str, may_be_sparse: bool) -> list[int] | None:
    """Where the numbers of a sparse row stand."""
    if row.whole and row.exact:
        raise invalid(field, "fill `whole` or `exact`, not both")
    if length(row) != m or m < 0:
        raise invalid(field, f"has {length(row)} values, but the first row has {m}")
    if not (row.length or row.places):
        return None
    if not (row.length and may_be_sparse):
        raise invalid(field, "only a row of `problem` can be sparse, and then it needs its length")
    places = row.places[:]
    if len(places) != len(row.whole) + len(row.exact) or not all(map(lt, [-1, *places], [*places, m])):
        raise invalid(f"{field}.places", "needs a place for each number, rising from 0 to below the length")
    return places


def is_joint(request: Any) -> bool:
    """Whether it has terms that only the search on listed pairs knows."""
    problem = request.problem
    return bool(
        problem.weighted_limits
        or problem.teams
        or problem.priorities
        or any(each.or_none and each.min > 1 for each in problem.supplies)
    )


def listed(request: Any, settings: Settings) -> Listed:
    message, name, n, m = _shape(request)
    rows, signed = [], name != "instance"
    for agent, row in enumerate(message.rows):
        places = _places(row, m, field := f"{name}.rows[{agent}]", signed)
        numbers = _exact_row(row.exact[:], field, settings, signed) if row.exact else row.whole[:]
        if not signed and min(numbers, default=0) < 0:
            raise invalid(field, _NEGATIVE)
        rows.append(dict(compress(zip(range(m) if places is None else places, numbers, strict=True), numbers)))
    return Listed.of(rows, _terms(request.problem, n, m, settings))


def held(values: Listed, message: pb.Allocation, settings: Settings, field: str, is_allocation: bool = True) -> Held:
    """An allowed allocation, or else any pairs."""
    if len(message.bundles) != values.n:
        raise invalid(f"{field}.bundles", f"has {len(message.bundles)} bundles for {values.n} agents")
    if not is_allocation and any(each.counts for each in message.bundles):
        raise invalid(f"{field}.bundles", "takes no counts")
    bundles = [
        _bundle(each, values.m, f"{field}.bundles[{agent}]", settings) for agent, each in enumerate(message.bundles)
    ]
    if is_allocation and (breach := values.breach(bundles)):
        raise invalid(f"{field}.bundles", breach)
    return bundles


def _aims_of(goal: pb.Goal, field: str, values: Listed, settings: Settings) -> list[aims.Aim]:
    if (kind := goal.WhichOneof("kind")) == "objective":
        return aims.tiers_of(values, question(goal.objective, f"{field}.objective", values, OBJECTIVES))
    if kind == "keep":
        return [aims.keeping(values, held(values, goal.keep, settings, f"{field}.keep", is_allocation=False))]
    if kind == "even":
        return [aims.evenness(values)]
    agent_keys, object_keys = goal.draw.agent_keys[:], goal.draw.object_keys[:]
    are_keys = all(0 < key < aims.MODULUS for key in (*agent_keys, *object_keys))
    if not (are_keys and (len(agent_keys), len(object_keys)) == (values.n, values.m - values.terms.cash)):
        raise invalid(field, "needs a kind; a draw needs a key from 1 to 2^31 - 2 for each agent and object")
    return [aims.drawing(values, agent_keys, object_keys)]


def goals(request: Any, values: Listed, settings: Settings) -> tuple[list[aims.Aim], list[aims.Requirement]]:
    if request.questions or request.HasField("objective") or not request.goals:
        raise invalid("goals", "take the place of `questions` and `objective`, and requirements need them")
    count = len(request.goals) * (1 + len(values.terms.priorities)) + len(request.requirements)
    settings.enforce("max_questions", count, "goals", f"with the tiers there are {count:,} goals and requirements")
    pairs = (
        held(values, each.pairs, settings, f"requirements[{place}].pairs", False)
        for place, each in enumerate(request.requirements)
    )
    required = [
        aims.Requirement(aims.keeping(values, own).listed, each.min)
        for own, each in zip(pairs, request.requirements, strict=True)
    ]
    return [
        aim for place, goal in enumerate(request.goals) for aim in _aims_of(goal, f"goals[{place}]", values, settings)
    ], required


def instance(request: Any, settings: Settings) -> Instance:
    message, name, n, m = _shape(request)
    if name != "instance" and is_joint(request):
        raise invalid("problem", "this call is not defined under teams, priorities, weighted limits or `or_none`")
    settings.enforce("max_values", n * m, f"{name}.rows", f"this request takes all {n * m:,} pairs into account")
    signed, exact = name != "instance", {}
    extent = sum((len(each.agents) or n) * (len(each.objects) + 1) for each in request.problem.limits) if signed else 0
    settings.enforce("max_limits", extent, "problem.limits", f"the limits span {extent:,} pairs")
    matrix = np.zeros((n, max(m, 0)), dtype=np.int64)
    for agent, row in enumerate(message.rows):
        places = _places(row, m, field := f"{name}.rows[{agent}]", signed)
        if row.exact and places is not None:
            numbers = dict(zip(places, _exact_row(row.exact[:], field, settings, signed), strict=True))
            exact[agent] = [numbers.get(k, 0) for k in range(m)]
        elif row.exact:
            exact[agent] = _exact_row(row.exact[:], field, settings, signed)
        elif places is not None:
            matrix[agent, places] = row.whole[:]
        else:
            matrix[agent] = np.asarray(row.whole) if m > 64 else row.whole[:]
    if (lowest := matrix.min(initial=0)) < 0 and not signed:
        agent, k = np.argwhere(matrix < 0)[0]
        raise invalid(f"instance.rows[{agent}].whole[{k}]", f"{matrix[agent, k]} {_NEGATIVE}")
    rows = [exact.get(agent) or matrix[agent].tolist() for agent in range(n)] if exact or lowest < -(2**62) else matrix
    return Instance(rows, _terms(request.problem, n, m, settings) if signed else None)


def case(values: Instance, message: pb.Allocation, settings: Settings, field: str = "allocation") -> Case:
    if len(message.bundles) != values.n:
        raise invalid(f"{field}.bundles", f"has {len(message.bundles)} bundles for {values.n} agents")
    if not values.terms.single or any(bundle.counts for bundle in message.bundles):
        counts = np.zeros((values.n, values.m), dtype=np.int64)
        for agent, each in enumerate(message.bundles):
            held = _bundle(each, values.m, f"{field}.bundles[{agent}]", settings)
            counts[agent, list(held)] = list(held.values())
        if breach := values.terms.breach(np.minimum(counts, values.terms.most + 1)):
            raise invalid(f"{field}.bundles", breach)
        return Case(values, counts)
    bundles = [bundle.objects[:] for bundle in message.bundles]
    owners: dict[int, int] = {}
    for agent, bundle in enumerate(bundles):
        for place, k in enumerate(bundle):
            if k in owners or not 0 <= k < values.m:
                fault = f"is already given to agent {owners[k]}" if k in owners else "does not exist"
                raise invalid(f"{field}.bundles[{agent}].objects[{place}]", f"object {k} {fault}")
            owners[k] = agent
    if len(owners) < values.m:
        raise invalid(f"{field}.bundles", f"object {min(set(range(values.m)) - set(owners))} is given to nobody")
    return Case(values, bundles)


def _is_defined(name: str, values: Instance | Listed) -> bool:
    if isinstance(values, Listed):
        return name in LISTED_PROPERTIES and not (values.chores and name == "nash-optimal")
    return table.PROPERTIES[name].defined(values)


def question(message: pb.Question, field: str, values: Instance | Listed, among: Sequence[str] = ()) -> Question:
    if (name := PROPERTIES.get(message.property)) is None:
        raise invalid(f"{field}.property", "is not a known property")
    if among and name not in among:
        raise invalid(f"{field}.property", f"must be one of {', '.join(among)}")
    if not _is_defined(name, values):
        raise invalid(f"{field}.property", f"{name} is not defined under these terms")
    if message.max_agents < 0 or message.max_objects < 0:
        raise invalid(f"{field}.{'max_agents' if message.max_agents < 0 else 'max_objects'}", "is negative")
    if message.normalise:
        valuing = map(bool, values.rows) if isinstance(values, Listed) else map(np.any, values.matrix)
        signs = {
            (total > 0) - (total < 0) for total, is_valued in zip(values.totals, valuing, strict=True) if is_valued
        }
        if name not in OBJECTIVES or len(signs) > 1 or 0 in signs:
            raise invalid(f"{field}.normalise", "needs one of the three optima, and totals that all have one sign")
    return Question(name, message.max_agents, message.max_objects, message.weak, message.normalise)


def questions(request: Any, values: Instance | Listed, settings: Settings, optional: bool = False) -> list[Question]:
    messages = request.questions
    if not (messages or optional):
        raise invalid("questions", "ask at least one question")
    settings.enforce("max_questions", len(messages), "questions", f"there are {len(messages):,} questions")
    return [question(message, f"questions[{place}]", values) for place, message in enumerate(messages)]


def objective(request: Any, values: Instance | Listed) -> Question | None:
    return question(request.objective, "objective", values, OBJECTIVES) if request.HasField("objective") else None


def engine(request: Any) -> str:
    chosen = getattr(request, "engine", pb.ENGINE_AUTO)
    if chosen not in (pb.ENGINE_UNSPECIFIED, pb.ENGINE_AUTO, pb.ENGINE_Z3):
        raise invalid("engine", "is not a known engine")
    return "z3" if chosen == pb.ENGINE_Z3 else "auto"


def indices(listed: Sequence[int], length: int, below: int, field: str, what: str) -> list[int]:
    if len(listed) != length:
        raise invalid(field, f"has {len(listed)} entries for {length} objects")
    for place, index in enumerate(listed):
        if not 0 <= index < below:
            raise invalid(f"{field}[{place}]", f"{what} {index} does not exist")
    return list(listed)
