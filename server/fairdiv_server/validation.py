"""Requests to the core's types. Whatever passes is valid and within the limits."""

from collections.abc import Sequence
from itertools import compress
from operator import lt
from typing import Any

import numpy as np

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.certificates import Question
from fairdiv_core.listed import aims
from fairdiv_core.listed.model import Held, Listed
from fairdiv_core.listed.questions import PROPERTIES as LISTED_PROPERTIES
from fairdiv_core.model import Case, Instance
from fairdiv_core.proof.goals import OBJECTIVES
from fairdiv_core.properties import table
from fairdiv_core.terms import Terms

from .admission import length, values_of
from .compiling import compile_terms
from .fields import NEGATIVE, bundle, exact_row
from .refusal import invalid
from .settings import Settings

PROPERTIES = {n: name.removeprefix("PROPERTY_").lower().replace("_", "-") for name, n in pb.Property.items() if n}


def _shape(request: Any) -> tuple[pb.Instance, str, int, int]:
    message, name = values_of(request)
    if not message.rows:
        raise invalid(f"{name}.rows", "there are no agents")
    if (m := length(message.rows[0])) < 0:
        raise invalid(f"{name}.rows[0]", "has a negative length")
    return message, name, len(message.rows), m


def _places(row: pb.Numbers, m: int, field: str, may_be_sparse: bool) -> list[int] | None:
    """Where the numbers of a sparse row stand."""
    if row.whole and row.exact:
        raise invalid(field, "fill `whole` or `exact`, not both")
    if length(row) != m:
        raise invalid(field, f"has {length(row)} values, but the first row has {m}")
    if not (row.length or row.places):
        return None
    if not (row.length and may_be_sparse):
        raise invalid(field, "only a row of `problem` can be sparse, and then it needs its length")
    places = row.places[:]
    if len(places) != len(row.whole) + len(row.exact) or not all(map(lt, [-1, *places], [*places, m])):
        raise invalid(f"{field}.places", "needs a place for each number, rising from 0 to below the length")
    return places


def terms(request: Any, settings: Settings) -> Terms | None:
    """None if the request has plain values."""
    _, name, n, m = _shape(request)
    return None if name == "instance" else compile_terms(request.problem, n, m, settings)


def listed(request: Any, terms: Terms | None, settings: Settings) -> Listed:
    message, name, n, m = _shape(request)
    rows, signed = [], name != "instance"
    for agent, row in enumerate(message.rows):
        places = _places(row, m, field := f"{name}.rows[{agent}]", signed)
        numbers = exact_row(row.exact[:], field, settings, signed) if row.exact else row.whole[:]
        if not signed and min(numbers, default=0) < 0:
            raise invalid(field, NEGATIVE)
        rows.append(dict(compress(zip(range(m) if places is None else places, numbers, strict=True), numbers)))
    return Listed.of(rows, terms or Terms.none(n, m))


def held(
    values: Instance | Listed, message: pb.Allocation, settings: Settings, field: str, is_allocation: bool = True
) -> Held:
    """An allowed allocation, or else any pairs."""
    if len(message.bundles) != values.n:
        raise invalid(f"{field}.bundles", f"has {len(message.bundles)} bundles for {values.n} agents")
    if not is_allocation and any(each.counts for each in message.bundles):
        raise invalid(f"{field}.bundles", "takes no counts")
    bundles = [
        bundle(each, values.m, f"{field}.bundles[{agent}]", settings) for agent, each in enumerate(message.bundles)
    ]
    if is_allocation and (breach := values.terms.breach(bundles)):
        raise invalid(f"{field}.bundles", breach)
    return bundles


def _aims_of(goal: pb.Goal, field: str, values: Listed, settings: Settings) -> list[aims.Aim]:
    if (kind := goal.WhichOneof("kind")) == "objective":
        return aims.tiers_of(values, question(goal.objective, f"{field}.objective", values, OBJECTIVES))
    if kind == "keep":
        return [aims.keeping(values, held(values, goal.keep, settings, f"{field}.keep", is_allocation=False))]
    if kind == "even":
        return [aims.evenness(values)]
    if kind == "unwanted":
        return [aims.sparing(values)]
    agent_keys, object_keys = goal.draw.agent_keys[:], goal.draw.object_keys[:]
    are_keys = all(0 < key < aims.MODULUS for key in (*agent_keys, *object_keys))
    if not (are_keys and (len(agent_keys), len(object_keys)) == (values.n, values.m - values.terms.cash)):
        raise invalid(field, "needs a kind; a draw needs a key from 1 to 2^31 - 2 for each agent and object")
    return [aims.drawing(values, agent_keys, object_keys)]


def goals(request: Any, values: Listed, settings: Settings) -> tuple[list[aims.Aim], list[aims.Requirement]]:
    if request.HasField("objective") or not request.goals:
        raise invalid("goals", "take the place of `objective`, and requirements need them")
    if request.questions and sum(goal.HasField("objective") for goal in request.goals) > 1:
        raise invalid("goals", "with `questions`, one of them at most is an objective")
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


def instance(request: Any, terms: Terms | None, settings: Settings) -> Instance:
    message, name, n, m = _shape(request)
    if terms and terms.joint:
        raise invalid("problem", "this call is not defined under teams, priorities, weighted limits or `or_none`")
    settings.enforce("max_values", n * m, f"{name}.rows", f"this request takes all {n * m:,} pairs into account")
    signed, exact = name != "instance", {}
    extent = sum(len(each.agents) * (len(each.objects) + 1) for each in terms.families) if terms else 0
    settings.enforce("max_limits", extent, "problem.limits", f"the limits span {extent:,} pairs")
    matrix = np.zeros((n, m), dtype=np.int64)
    for agent, row in enumerate(message.rows):
        places = _places(row, m, field := f"{name}.rows[{agent}]", signed)
        if row.exact and places is not None:
            numbers = dict(zip(places, exact_row(row.exact[:], field, settings, signed), strict=True))
            exact[agent] = [numbers.get(k, 0) for k in range(m)]
        elif row.exact:
            exact[agent] = exact_row(row.exact[:], field, settings, signed)
        elif places is not None:
            matrix[agent, places] = row.whole[:]
        else:
            matrix[agent] = np.asarray(row.whole) if m > 64 else row.whole[:]
    if (lowest := matrix.min(initial=0)) < 0 and not signed:
        agent, k = np.argwhere(matrix < 0)[0]
        raise invalid(f"instance.rows[{agent}].whole[{k}]", f"{matrix[agent, k]} {NEGATIVE}")
    rows = [exact.get(agent) or matrix[agent].tolist() for agent in range(n)] if exact or lowest < -(2**62) else matrix
    return Instance(rows, terms)


def case(values: Instance, message: pb.Allocation, settings: Settings, field: str = "allocation") -> Case:
    is_plain = len(message.bundles) == values.n and not any(each.counts for each in message.bundles)
    if not (values.terms.one_of_each and is_plain):
        counts = np.zeros((values.n, values.m), dtype=np.int64)
        for agent, own in enumerate(held(values, message, settings, field)):
            counts[agent, list(own)] = list(own.values())
        return Case(values, counts)
    bundles = [each.objects[:] for each in message.bundles]
    owners: dict[int, int] = {}
    for agent, objects in enumerate(bundles):
        for place, k in enumerate(objects):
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
