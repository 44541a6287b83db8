"""For every better choice that anybody missed, whether some equally good allocation gives it to them."""

from collections.abc import Mapping

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..checker.goals import first_difference
from ..checker.guards import Budget
from ..checker.rows import entries
from ..errors import ServerError
from ..model.findings import Reason
from .find import Found, pursue
from .plan import Allowance, Plan, allocation_message
from .why import bundles_of, goals_of

Reasons = Mapping[tuple[int, int], Reason]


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
            rival = yield from pursue(found._setting, request, time.part(0.6), engine)
        except ServerError:
            break
        if not rival.holds or first_difference(aims, result, bundles_of(rival), Budget()):
            break
        met = [(agent, k) for agent, bundle in enumerate(bundles_of(rival)) for k in bundle if wishes[agent].pop(k, 0)]
        given |= dict.fromkeys(met, tie)
        if not met:
            pairs = [(agent, k) for agent, own in enumerate(wishes) for k in own]
            return given | dict.fromkeys(pairs if rival.goals[-1]["optimal"] else (), Reason("worse"))
    return given
