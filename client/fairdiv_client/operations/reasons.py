"""For every better choice that anybody missed, whether some equally good allocation gives it to them."""

from collections.abc import Iterator, Mapping, Sequence

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..checker.goals import Aim, first_difference, requirements_of
from ..checker.guards import Budget
from ..checker.model import utility
from ..checker.rows import entries
from ..checker.terms import Bundles
from ..errors import ServerError
from ..model.findings import Reason
from .find import Found
from .plan import Allowance, Call, Plan, allocation_message, limited
from .why import bundles_of, goals_of

Reasons = Mapping[tuple[int, int], Reason]
_FEW = 12  # a round that settles no more pairs than this has met people who compete for the same places


def _missed(found: Found) -> list[dict[int, int]]:
    """For each agent, what is open to her, and is better than the worst that she has or than room for one more."""
    setting, wishes = found._setting, []
    for agent, bundle in enumerate(bundles_of(found)):
        row, barred = setting.matrix.rows[agent], setting.terms.forbidden[agent] if setting.terms.forbidden else {}
        most = setting.terms.sizes[agent].high if setting.terms.sizes else None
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


def _in_their_place(
    found: Found, aims: Sequence[Aim], rival: Bundles, agent: int, k: int, wishes: Sequence[Mapping[int, int]]
) -> Iterator[int]:
    """The rival is as good as the result, and gives k to the agent. These others could have her bundle instead."""
    instance = found._setting.instance
    required = requirements_of(instance, found._request.requirements)

    def gain(who: int, other: int) -> object:
        return instance.units[who] * (
            utility(instance.rows[who], rival[agent]) - utility(instance.rows[who], rival[other])
        )

    for other in (other for other, own in enumerate(wishes) if k in own and gain(other, other) == gain(agent, other)):
        exchanged = list(rival)
        exchanged[agent], exchanged[other] = rival[other], rival[agent]
        if not (
            any(instance.terms.breaches(exchanged))
            or any(sum(map(utility, each.rows, exchanged)) < each.needed for each in required)
            or first_difference(aims, rival, exchanged, Budget())
        ):
            yield other


def reasons(found: Found, timeout: float, engine: str) -> Plan[Reasons]:
    """Each round asks for an equally good allocation with as many of the open pairs as can be. If it has none, and that
    is proved, every allocation with any of them is worse. A pair that time leaves open gets no reason.
    """
    goals = [goal for goal in goals_of(found) if not goal.HasField("draw")]
    aims = [aim for aim in found._aims if aim.kind != "draw"]
    if found._request.questions or not (goals and all(goal["optimal"] for goal in found.goals)):
        return {}
    result, time, wishes, given = bundles_of(found), Allowance(timeout), _missed(found), dict[tuple[int, int], Reason]()
    tie = Reason("draw" if len(aims) < len(found._aims) else "tie")
    while any(wishes) and time.left:
        request = FindRequest(
            goals=[*goals, pb.Goal(keep=allocation_message(wishes))],
            requirements=found._request.requirements,
            hint=allocation_message(result),
            proves_from=len(aims),
        )
        try:
            response = yield Call("Find", found._setting, limited(request, time.part(0.6), engine))
        except ServerError:
            break
        if any(
            k in own for own, bundle in zip(wishes, response.allocation.bundles, strict=False) for k in bundle.objects
        ):
            for optimum in response.optima:  # the allocation itself is all that this round needs
                optimum.Clear()
        rival = Found(found._setting, request, response, Budget())
        if not rival.holds or first_difference(aims, result, bundles_of(rival), Budget()):
            break
        met = [(agent, k) for agent, bundle in enumerate(bundles_of(rival)) for k in bundle if wishes[agent].pop(k, 0)]
        given |= dict.fromkeys(met, tie)
        for agent, k in met if len(met) <= _FEW else ():
            for other in _in_their_place(found, aims, bundles_of(rival), agent, k, wishes):
                given[other, k] = tie
                del wishes[other][k]
                if not time.left:
                    return given
        if not met:
            pairs = [(agent, k) for agent, own in enumerate(wishes) for k in own]
            return given | dict.fromkeys(pairs if rival.goals[-1]["optimal"] else (), Reason("worse"))
    return given
