"""Requests to the core's types. Whatever passes is valid and within the limits."""

from collections.abc import Sequence
from fractions import Fraction
from operator import lt
from typing import Any

import numpy as np

from fairdiv.v1 import model_pb2 as pb
from fairdiv_core.certificates import Question
from fairdiv_core.heuristics.deferred_acceptance import Keys, are_loads_ranked_alike
from fairdiv_core.lp.conditions import AtLeast
from fairdiv_core.model.allocation import Allocation
from fairdiv_core.model.instance import Instance, SparseMatrix
from fairdiv_core.model.loads import Loads
from fairdiv_core.model.numbers import MODULUS, Array, flatten, integers
from fairdiv_core.model.pairs import Pairs
from fairdiv_core.model.terms import Terms
from fairdiv_core.objectives.draw import Draw
from fairdiv_core.objectives.keep import Keep
from fairdiv_core.objectives.penalised import EvenLoads, LeastCost
from fairdiv_core.objectives.rank_maximal import by_rank, ranks_of
from fairdiv_core.objectives.table import OBJECTIVES, objectives_of
from fairdiv_core.objectives.unwanted import FewestUnwanted
from fairdiv_core.properties import table
from fairdiv_core.search.incumbent import Objective

from .admission import is_sparse, length, values_of
from .compiling import compile_terms
from .fields import NEGATIVE, bundle, exact_row, number
from .refusal import invalid
from .settings import Settings

PROPERTIES = {n: name.removeprefix("PROPERTY_").lower().replace("_", "-") for name, n in pb.Property.items() if n}
_LONG_ROW = 64  # numpy reads a longer row quicker than a slice does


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


def _sparse_values(message: pb.Instance, name: str, shape: tuple[int, int], settings: Settings) -> SparseMatrix:
    places, rows = [], []
    for agent, row in enumerate(message.rows):
        listed = _places(row, shape[1], field := f"{name}.rows[{agent}]", may_be_sparse=True)
        places.append(range(shape[1]) if listed is None else listed)
        rows.append(exact_row(row.exact[:], field, settings, signed=True) if row.exact else row.whole[:])
    (agents, objects), numbers = flatten(places), [number for row in rows for number in row]
    is_short = not any(row.exact for row in message.rows) and min(numbers, default=0) > -(2**62)
    values = np.array(numbers, dtype=np.int64 if is_short else object)
    return SparseMatrix(Pairs(agents, integers(objects), shape).where(values != 0), values[values != 0])


def _table_of_values(message: pb.Instance, name: str, shape: tuple[int, int], settings: Settings) -> Array | list[Any]:
    (n, m), signed, exact = shape, name != "instance", {}
    matrix = np.zeros(shape, dtype=np.int64)
    for agent, row in enumerate(message.rows):
        _places(row, m, field := f"{name}.rows[{agent}]", may_be_sparse=signed)
        if row.exact:
            exact[agent] = exact_row(row.exact[:], field, settings, signed)
        else:
            matrix[agent] = np.asarray(row.whole) if m > _LONG_ROW else row.whole[:]
    if (lowest := matrix.min(initial=0)) < 0 and not signed:
        agent, k = np.argwhere(matrix < 0)[0]
        raise invalid(f"instance.rows[{agent}].whole[{k}]", f"{matrix[agent, k]} {NEGATIVE}")
    return [exact.get(agent) or matrix[agent].tolist() for agent in range(n)] if exact or lowest < -(2**62) else matrix


def instance(request: Any, settings: Settings) -> Instance:
    message, name, n, m = _shape(request)
    terms: Terms | None = None if name == "instance" else compile_terms(request.problem, n, m, settings)
    return Instance(
        (_sparse_values if is_sparse(request) else _table_of_values)(message, name, (n, m), settings), terms
    )


def require_table(request: Any, values: Instance, settings: Settings) -> None:
    """For an operation that judges each bundle by itself, and takes all pairs into account."""
    if values.terms.joint:
        raise invalid("problem", "this call is not defined under teams, priorities, weighted limits or `or_none`")
    pairs, field = values.n * values.m, f"{values_of(request)[1]}.rows"
    settings.enforce("max_values", pairs, field, f"this request takes all {pairs:,} pairs into account")
    extent = sum(len(each.agents) * (len(each.objects) + 1) for each in values.terms.limits.stated)
    settings.enforce("max_limits", extent, "problem.limits", f"the limits span {extent:,} pairs")


def _bundles(values: Instance, message: pb.Allocation, settings: Settings, field: str) -> list[dict[int, int]]:
    if len(message.bundles) != values.n:
        raise invalid(f"{field}.bundles", f"has {len(message.bundles)} bundles for {values.n} agents")
    return [bundle(each, values.m, f"{field}.bundles[{i}]", settings) for i, each in enumerate(message.bundles)]


def _pairs(values: Instance, message: pb.Allocation, settings: Settings, field: str) -> Pairs:
    if any(each.counts for each in message.bundles):
        raise invalid(f"{field}.bundles", "takes no counts")
    return Pairs.of_lists(_bundles(values, message, settings, field), (values.n, values.m))


def allocation(values: Instance, message: pb.Allocation, settings: Settings, field: str = "allocation") -> Allocation:
    """An allowed one."""
    is_plain = len(message.bundles) == values.n and not any(each.counts for each in message.bundles)
    if not (values.terms.one_of_each and is_plain):
        stated = Allocation.of_bundles(values, _bundles(values, message, settings, field))
        if stated.breach:
            raise invalid(f"{field}.bundles", stated.breach)
        return stated
    owners: dict[int, int] = {}
    for agent, each in enumerate(message.bundles):
        for place, k in enumerate(each.objects[:]):
            if k in owners or not 0 <= k < values.m:
                fault = f"is already given to agent {owners[k]}" if k in owners else "does not exist"
                raise invalid(f"{field}.bundles[{agent}].objects[{place}]", f"object {k} {fault}")
            owners[k] = agent
    if len(owners) < values.m:
        raise invalid(f"{field}.bundles", f"object {min(set(range(values.m)) - set(owners))} is given to nobody")
    return Allocation.of_owners(values, [owners[k] for k in range(values.m)])


def _loads(message: pb.Even, field: str, terms: Terms) -> Loads:
    groups = [each.agents[:] for each in message.agents] or [each.objects[:] for each in message.objects]
    count = terms.shape[0] if message.agents else terms.shape[1] - terms.cash
    is_partition = all(groups) and sorted(member for group in groups for member in group) == list(range(count))
    if (
        (groups and not is_partition)
        or (message.agents and message.objects)
        or any(each.counts for each in message.objects)
    ):
        raise invalid(field, "needs each agent in exactly one group, or else each object, without counts")
    return Loads(terms, groups, of_agents=bool(message.agents))


def _by_rank(message: pb.RankMaximal, field: str, values: Instance, settings: Settings) -> Sequence[Objective]:
    if len(message.lengths) not in (0, values.m) or min(message.lengths, default=1) < 1:
        raise invalid(f"{field}.lengths", "needs a length of 1 or more for each object, or none")
    if values.chores or values.terms.cash or not values.listed_count:
        raise invalid(field, "needs values of 0 or more, one of them above 0, and no cash")
    ranks = ranks_of(values, message.own_order, message.lengths[:])
    count = (int(ranks.max()) + 1) * len(values.terms.tiers)
    settings.enforce("max_questions", count, field, f"with the tiers there are {count:,} ranks, each a goal")
    return by_rank(values, ranks)


def _objectives_of(goal: pb.Goal, field: str, values: Instance, settings: Settings) -> Sequence[Objective]:
    if (kind := goal.WhichOneof("kind")) == "objective":
        return objectives_of(values, question(goal.objective, f"{field}.objective", values, list(OBJECTIVES)))
    if kind == "keep":
        return [Keep(values, _pairs(values, goal.keep, settings, f"{field}.keep"))]
    if kind == "even":
        return [EvenLoads(values, _loads(goal.even, f"{field}.even", values.terms))]
    if kind in ("cost", "net_total"):
        if not values.terms.wishes or (kind == "net_total" and values.terms.priorities):
            raise invalid(f"{field}.{kind}", "needs wishes, and `net_total` is not defined under priorities")
        return [LeastCost(values, values.terms.wishes, off_total=kind == "net_total")]
    if kind == "rank_maximal":
        return _by_rank(goal.rank_maximal, f"{field}.rank_maximal", values, settings)
    if kind == "unwanted":
        return [FewestUnwanted(values)]
    if kind != "draw":
        raise invalid(field, "needs a kind, and deferred acceptance goes with no other goal")
    return [Draw(values, *_keys(goal.draw, field, values))]


def _keys(draw: pb.Draw, field: str, values: Instance) -> Keys:
    keys = Keys(draw.agent_keys[:], draw.object_keys[:])
    are_keys = all(0 < key < MODULUS for side in keys for key in side)
    if not (are_keys and (len(keys.agents), len(keys.objects)) == (values.n, values.m - values.terms.cash)):
        raise invalid(field, "a draw needs a key from 1 to 2^31 - 2 for each agent and object")
    return keys


def deferred_keys(request: Any, values: Instance, settings: Settings) -> Keys | None:
    """None unless deferred acceptance is the request's one goal."""
    if len(request.goals) != 1 or not request.goals[0].HasField("deferred_acceptance"):
        return None
    terms, field = values.terms, "goals[0].deferred_acceptance"
    if (
        questions(request, values, settings) != [Question("stable")]
        or request.requirements
        or request.HasField("objective")
    ):
        raise invalid(field, "needs the one question `stable`, and no requirements or objective")
    has_minimums = terms.least.any() or terms.openings or (terms.constraints.rows_with_minimum >= values.n).any()
    if has_minimums or terms.priorities or not are_loads_ranked_alike(values):
        raise invalid(
            field, "allows only maximum seats, and maximum loads on disjoint groups of objects that rank alike"
        )
    return _keys(request.goals[0].deferred_acceptance, field, values)


def goals(request: Any, values: Instance, settings: Settings) -> tuple[list[Objective], list[AtLeast]]:
    """The objectives and the requirements."""
    if request.HasField("objective") or not request.goals:
        raise invalid("goals", "take the place of `objective`, and requirements need them")
    if request.questions and sum(goal.HasField("objective") for goal in request.goals) > 1:
        raise invalid("goals", "with `questions`, one of them at most is an objective")
    count = len(request.goals) * (1 + len(values.terms.priorities)) + len(request.requirements)
    settings.enforce("max_questions", count, "goals", f"with the tiers there are {count:,} goals and requirements")
    requirements = []
    for place, each in enumerate(request.requirements):
        pairs = _pairs(values, each.pairs, settings, f"requirements[{place}].pairs")
        requirements.append(AtLeast(Instance.counting(pairs, values.terms), [1] * values.n, each.min))
    objectives: list[Objective] = []
    for place, goal in enumerate(request.goals):
        objectives += _objectives_of(goal, f"goals[{place}]", values, settings)
    return objectives, requirements


def question(message: pb.Question, field: str, values: Instance, among: Sequence[str] = ()) -> Question:
    if (name := PROPERTIES.get(message.property)) is None:
        raise invalid(f"{field}.property", "is not a known property")
    if among and name not in among:
        raise invalid(f"{field}.property", f"must be one of {', '.join(among)}")
    entry = table.PROPERTIES[name]
    if not entry.defined(values) or (values.terms.joint and not entry.is_sparse):
        raise invalid(f"{field}.property", f"{name} is not defined under these terms")
    if message.max_agents < 0 or message.max_objects < 0:
        raise invalid(f"{field}.{'max_agents' if message.max_agents < 0 else 'max_objects'}", "is negative")
    if message.normalise:
        listing = np.flatnonzero(np.diff(values.listed.pairs.starts)).tolist()
        signs = {(total > 0) - (total < 0) for total in map(values.totals.__getitem__, listing)}
        if name not in OBJECTIVES or len(signs) > 1 or 0 in signs:
            raise invalid(f"{field}.normalise", "needs one of the three optima, and totals that all have one sign")
    return Question(name, message.max_agents, message.max_objects, message.weak, message.normalise)


def questions(request: Any, values: Instance, settings: Settings, optional: bool = False) -> list[Question]:
    messages = request.questions
    if not (messages or optional):
        raise invalid("questions", "ask at least one question")
    settings.enforce("max_questions", len(messages), "questions", f"there are {len(messages):,} questions")
    asked = [question(message, f"questions[{place}]", values) for place, message in enumerate(messages)]
    if not all(table.PROPERTIES[each.property].is_sparse for each in asked):
        require_table(request, values, settings)
    return asked


def objective(request: Any, values: Instance) -> Question | None:
    return question(request.objective, "objective", values, list(OBJECTIVES)) if request.HasField("objective") else None


def engine(request: Any) -> str:
    chosen = getattr(request, "engine", pb.ENGINE_AUTO)
    if chosen not in (pb.ENGINE_UNSPECIFIED, pb.ENGINE_AUTO, pb.ENGINE_Z3):
        raise invalid("engine", "is not a known engine")
    return "z3" if chosen == pb.ENGINE_Z3 else "auto"


def cap(request: Any, values: Instance, settings: Settings) -> Fraction | None:
    """Of a lottery, whose terms are checked too."""
    terms = values.terms
    if terms.cash or terms.priorities or terms.wishes:
        raise invalid("problem", "a lottery is not defined under cash, priorities or wishes")
    if not request.cap:
        return None
    if not 0 < (chance := number(request.cap, "cap", settings)) <= 1:
        raise invalid("cap", "must be above 0 and at most 1")
    if terms.each.max(initial=0) > 1 and terms.bundle_takers:
        raise invalid("cap", "it is not defined where one agent may hold several copies of an object")
    return Fraction(chance)
