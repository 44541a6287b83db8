"""For every better choice that anybody missed, whether some equally good allocation gives it to them."""

from collections.abc import Mapping

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..checker.goals import first_difference, requirements_of
from ..checker.guards import Budget, require
from ..checker.rows import entries
from ..checker.terms import read_bundle
from ..errors import ServerError
from ..model.findings import Reason
from .find import Found
from .plan import Call, Plan, allocation_message, limited
from .why import bundles_of, goals_of

Reasons = Mapping[tuple[int, int], Reason]


def _missed(found: Found) -> list[dict[int, int]]:
    """For each agent, what is open to her, and is better than the worst that she has or than room for one more."""
    setting, wishes = found._setting, []
    for agent, bundle in enumerate(bundles_of(found)):
        row, barred = setting.matrix.rows[agent], setting.terms.barred(agent)
        most = setting.terms.size(agent).high
        is_full = sum(bundle.values()) == most or bool(
            setting.rules and setting.rules.catalogue.periods and most is None
        )
        worst = min((row[k] for k in bundle), default=0) if is_full else 0
        wishes.append(
            {
                k: 1
                for k, value in entries(row)
                if value > worst
                and k not in bundle
                and k not in barred
                and k < len(setting.stated.objects)
                and setting.terms.supplies[k].high
            }
        )
    return wishes


def reasons(found: Found, timeout: float, engine: str) -> Plan[Reasons]:
    """The server gathers equally good allocations with some of the pairs, and proves that none has any of the rest.

    A pair that time leaves open gets no reason.
    """
    goals = [goal for goal in goals_of(found) if not goal.HasField("draw")]
    aims = [aim for aim in found._aims if aim.kind != "draw"]
    if found._request.questions or not (goals and all(goal["optimal"] for goal in found.goals)):
        return {}
    instance, result, wishes = found._setting.instance, bundles_of(found), _missed(found)
    if not any(wishes):
        return {}
    request = FindRequest(
        goals=[*goals, pb.Goal(keep=allocation_message(wishes))],
        requirements=found._request.requirements,
        hint=allocation_message(result),
        gathers=True,
    )
    try:
        response = yield Call("Find", found._setting, limited(request, timeout, engine))
    except ServerError:
        return {}
    tie, given = Reason("draw" if len(aims) < len(found._aims) else "tie"), dict[tuple[int, int], Reason]()
    required = requirements_of(instance, request.requirements)
    for alternative in response.alternatives:
        require(len(alternative.agents) == len(alternative.allocation.bundles), "an alternative lacks a bundle")
        changed = {
            instance.agent(agent): read_bundle(bundle, instance.m)
            for agent, bundle in zip(alternative.agents, alternative.allocation.bundles, strict=True)
        }
        other = instance.allow([changed.get(agent, own) for agent, own in enumerate(result)])
        is_met = all(each.is_met(other) for each in required)
        require(is_met and not first_difference(aims, result, other, Budget()), "an alternative is not as good")
        given |= {(agent, k): tie for agent, bundle in changed.items() for k in bundle if wishes[agent].pop(k, 0)}
    request.goals[-1].keep.CopyFrom(allocation_message(wishes))
    response.ClearField("alternatives")
    rest = Found(found._setting, request, response, Budget())
    if rest.holds and list(bundles_of(rest)) == list(result) and rest.goals[-1]["optimal"]:
        given |= {(agent, k): Reason("worse") for agent, own in enumerate(wishes) for k in own}
    return given
