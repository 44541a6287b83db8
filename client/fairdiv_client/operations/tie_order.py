"""The order in which a search sees the agents and objects.

A search settles ties by the order of its input. So it is given the problem in an order that is derived from the names
and the problem alone, and its answer is renumbered before it is checked. The order of the rows then never decides.
"""

from collections.abc import Callable, Sequence
from copy import deepcopy
from hashlib import sha256
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.names import key
from fairdiv_checker.quotas import Entries
from fairdiv_checker.rows import entries
from fairdiv_checker.rules import RULES, Scope

from ..model.setting import Setting
from .plan import Call, Plan
from .renumbering import Renumbering

_WORD = 2**64  # numpy's sums wrap around here, so Python's must too


def _digest(text: str) -> bytes:
    return sha256(text.encode(errors="surrogatepass")).digest()


def _answer_digests(setting: Setting, objects: Sequence[str]) -> list[int]:
    """For each agent, a number that depends on what she values, and not on the order of the objects."""
    matrix = setting.matrix
    weights = [int.from_bytes(_digest(name)[:7], "big") for name in objects]
    if matrix.array is None:
        return [sum(value * weights[k] for k, value in entries(row)) % _WORD for row in matrix.rows]
    import numpy as np

    packed = np.array(weights, dtype=np.uint64)
    return [int(row.astype(np.uint64) @ packed) for row in matrix.array]


def tie_order(setting: Setting) -> tuple[list[int], list[int]]:
    """The agents and the objects, each in the derived order. The cash stays last."""
    agents, objects = ([key(name) for name in side.names] for side in (setting.agents, setting.objects))
    answers = zip(agents, _answer_digests(setting, objects), strict=True)
    supplies = zip(objects, map(tuple, setting.terms.supplies), strict=True)
    salt = _digest(repr((sorted(answers), sorted(supplies)))).hex()

    def order(kind: str, names: Sequence[str], spelled: Sequence[object]) -> list[int]:
        return sorted(
            range(len(names)), key=lambda place: (_digest(f"{salt}{kind}{names[place]}"), str(spelled[place]))
        )

    stated = len(setting.stated.objects)
    return (
        order("agent", agents, setting.agents.names),
        [*order("object", objects[:stated], setting.objects.names), *range(stated, len(objects))],
    )


def _in_order(messages: Sequence[Any]) -> list[int]:
    return sorted(range(len(messages)), key=lambda place: messages[place].SerializeToString(deterministic=True))


def _reordered(
    setting: Setting, agents: list[int], objects: list[int]
) -> tuple[Setting, dict[str, Callable[[int], int]]]:
    """The problem in that order, and for its limits and its teams the place that each had before."""
    old, new = setting.message, pb.Problem(cash=setting.message.cash, friend_cost=setting.message.friend_cost)
    forward = Renumbering.inverse(agents, objects)
    if old.HasField("entitlements"):
        new.entitlements.CopyFrom(old.entitlements)
        forward.by_agent(new.entitlements)
    if old.supplies:
        new.supplies.extend(old.supplies[k] for k in objects)
    for name in ("sizes", "forbidden", "pinned"):
        if listed := getattr(old, name):
            getattr(new, name).extend(listed[agent] for agent in agents)
    for bundle in (*new.forbidden, *new.pinned):
        forward.bundle(bundle)
    for tier in old.priorities:
        new.priorities.add(agents=sorted(forward.agent[each] for each in tier.agents))

    for agent in agents if old.friends else ():
        new.friends.add(agents=sorted(forward.agent[each] for each in old.friends[agent].agents))

    def ranking(given: pb.Ranking) -> pb.Ranking:
        kind = "whole" if given.scores.whole else "exact"
        listed = sorted(
            zip(map(forward.agent.__getitem__, given.agents[:]), getattr(given.scores, kind)[:], strict=True)
        )
        moved = pb.Ranking(
            objects=sorted(forward.object[k] for k in given.objects), agents=[each for each, _ in listed]
        )
        getattr(moved.scores, kind).extend([score for _, score in listed])
        return moved

    def limit(given: pb.Limit) -> pb.Limit:
        return pb.Limit(
            objects=sorted(forward.object[k] for k in given.objects),
            agents=sorted(forward.agent[each] for each in given.agents),
            count=given.count,
            together=given.together,
        )

    def weighted(given: pb.WeightedLimit) -> pb.WeightedLimit:
        weights = sorted(zip((forward.object[k] for k in given.limit.objects), given.weights, strict=True))
        holders = map(forward.agent.__getitem__, given.limit.agents or range(len(agents)))
        of_agents = sorted(zip(holders, given.agent_weights[:], strict=False))
        return pb.WeightedLimit(
            limit=limit(given.limit),
            weights=[each for _, each in weights],
            agent_weights=[each for _, each in of_agents],
        )

    def grouped(given: pb.GroupedLimit) -> tuple[pb.GroupedLimit, list[int], list[int]]:
        """With the place that each of its groups had."""
        people = [pb.Group(agents=sorted(forward.agent[i] for i in each.agents)) for each in given.agents]
        things = [pb.Bundle(objects=sorted(forward.object[k] for k in each.objects)) for each in given.objects]
        rows, columns = _in_order(people), _in_order(things)
        moved = pb.GroupedLimit(
            agents=[people[g] for g in rows], objects=[things[h] for h in columns], count=given.count
        )
        return moved, rows, columns

    blocks, orders = list(map(grouped, old.grouped_limits)), {}
    for name, moved in (
        ("limits", list(map(limit, old.limits))),
        ("grouped_limits", [block for block, _, _ in blocks]),
        ("weighted_limits", list(map(weighted, old.weighted_limits))),
        ("soft_limits", [pb.SoftLimit(limit=weighted(each.limit), cost=each.cost) for each in old.soft_limits]),
        ("merits", list(map(ranking, old.merits))),
        ("teams", [pb.Group(agents=sorted(forward.agent[each] for each in team.agents)) for team in old.teams]),
    ):
        orders[name] = _in_order(moved)
        getattr(new, name).extend(moved[place] for place in orders[name])
    plain, weighted_from = len(old.limits), len(old.limits) + len(blocks)
    families = [*orders["limits"], *(plain + each for each in orders["grouped_limits"])]
    families += [weighted_from + each for each in orders["weighted_limits"]]
    before = setting.terms.limits
    after = Entries([before.families[number] for number in families])

    def limit_place(place: int) -> int:
        number, within = after.locate(place)
        if plain <= (number := families[number]) < weighted_from:
            _, rows, columns = blocks[number - plain]
            within = columns[within // len(rows)] * len(rows) + rows[within % len(rows)]
        return before.starts[number] + within

    places: dict[str, Callable[[int], int]] = {"limits": limit_place, "teams": orders["teams"].__getitem__}
    places["soft_limits"] = orders["soft_limits"].__getitem__
    matrix = setting.matrix.reordered(agents, objects)
    return Setting(matrix, matrix, new), places


def _takes_copies_apart(setting: Setting, request: FindRequest) -> bool:
    """Such certificates number the copies by the order of their holders, which no renumbering can follow."""
    scopes = {RULES[each.property].scope for each in request.questions}
    return not setting.terms.one_of_each and bool(scopes & {Scope.MARKET, Scope.PAPER})


def in_tie_order(method: str, setting: Setting, request: Any) -> Plan[Any]:
    """The response to a Find, or to an Improve towards Pareto optimality, in the numbering of the setting."""
    agents, objects = tie_order(setting)
    reordered, places = _reordered(setting, agents, objects)
    sent = deepcopy(request)
    Renumbering.inverse(agents, objects).apply(sent)
    response = yield Call(method, reordered, sent)
    back = Renumbering(agents, objects, (reordered, setting), places)
    if method != "Find" or not _takes_copies_apart(setting, request):
        back.apply_to_response(response)
        return response
    again = deepcopy(request)
    if response.HasField("allocation"):
        again.hint.CopyFrom(response.allocation)
        back.apply_to_response(again.hint)
    return (yield Call(method, setting, again))
