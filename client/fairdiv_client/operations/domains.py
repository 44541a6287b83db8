"""The restricted domains that the values lie in, and what the paper concludes from them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from fairdiv.v1.service_pb2 import DomainsRequest
from fairdiv_checker import domains as rules
from fairdiv_checker.guards import CheckLimitError
from fairdiv_checker.names import Name

from ..errors import InputError
from ..model.names import listing
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.setting import Setting
from ..presentation.words import UNKNOWN
from .plan import Call, Plan
from .result import CHECK_LIMIT, Verdict, reason_for


@dataclass(frozen=True)
class Domain(Verdict):
    """On yes, `objects` is the common order or the axis. On no, the three lists are the counterexample."""

    holds: bool | None
    reason: str | None
    explanation: str
    agents: list[Name]
    objects: list[Name]
    other_objects: list[Name]


@dataclass(frozen=True)
class Domains:
    strict_on_objects: Domain
    strict_on_shares: Domain
    same_order: Domain
    single_peaked: Domain

    @property
    def consequences(self) -> dict[str, str]:
        """What follows for this instance, by a short name."""
        strict, alike = self.strict_on_objects.holds, self.same_order.holds
        rules = {
            "one-allocation-per-sequence": (strict, "Each sequence generates exactly one allocation (Proposition 5)."),
            "every-allocation-sequenceable": (alike, "Every allocation is sequenceable (Proposition 6)."),
            "bijection": (strict and alike, "Sequences and allocations correspond one to one (Proposition 7)."),
            "swaps-suffice": (
                strict and self.single_peaked.holds,
                "Swaps suffice: an allocation that no swap improves is sequenceable (Proposition 8).",
            ),
            "ceei-implies-pareto": (self.strict_on_shares.holds, "Every CEEI allocation is Pareto-optimal."),
        }
        return {name: sentence for name, (follows, sentence) in rules.items() if follows}

    def to_json(self) -> dict[str, Any]:
        entries = [
            {"domain": name.replace("_", "-"), "verdict": domain.verdict, "verified": domain.holds is not None}
            | {field: value for field, value in plain(domain).items() if field != "holds"}
            for name, domain in vars(self).items()
        ]
        return {"domains": entries, "consequences": self.consequences}


def _explain(name: str, holds: bool, who: list[str], what: list[str], other: list[str], given: bool) -> str:
    order = ", ".join(what[:30]) + ", …" * (len(what) > 30)
    if holds:
        return {
            "strict_on_objects": "Nobody values two objects alike.",
            "strict_on_shares": "Nobody values two different bundles alike.",
            "same_order": f"Everyone's values fall, or stay level, along: {order}.",
            "single_peaked": f"Everyone's values rise to one peak and then fall along: {order}.",
        }[name]
    if name == "same_order":
        return f"{who[0]} prefers {what[0]} to {what[1]}, and {who[1]} the reverse."
    if name == "single_peaked":
        where = "On this axis" if given else "On any axis"
        return (
            f"{where}, {listing(who, 12).replace(' and ', ' or ')} has more than one peak or a level stretch (see"
            f" {listing(what, 8)})."
        )
    return f"To {who[0]}, {{{listing(what)}}} is worth the same as {{{listing(other)}}}."


def _judge(setting: Setting, name: str, message: Any, axis: Sequence[int]) -> Domain:
    try:
        holds, reason = rules.judge(name, setting.instance, message, axis), reason_for(message.reason)
    except CheckLimitError:
        holds, reason = None, CHECK_LIMIT
    if holds is None:
        return Domain(None, reason, UNKNOWN[reason], [], [], [])
    agents, objects, other = message.agents, message.objects, message.other_objects
    if name == "single_peaked" and not holds:
        agents, objects = rules.single_peak_breakers(axis, setting.instance, message)
    sides = (setting.agents, agents), (setting.objects, objects), (setting.objects, other)
    who, what, others = ([names.at(index) for index in listed] for names, listed in sides)
    named = ([names.names[index] for index in listed] for names, listed in sides)
    return Domain(holds, None, _explain(name, holds, who, what, others, bool(axis)), *named)


def domains(values: Any, axis: Sequence[Name] | None = None) -> Plan[Domains]:
    """Strict on objects, strict on shares, same order, and single-peaked on `axis` or else on some axis."""
    setting = setting_of(values).as_paper("domains")
    order = [setting.objects.index(name, "axis: ") for name in (() if axis is None else axis)]
    if axis is not None and sorted(order) != list(range(len(setting.objects))):
        raise InputError(f"the axis must list each of the {len(setting.objects)} objects once")
    response = yield Call("Domains", setting, DomainsRequest(axis=order))
    return Domains(*(_judge(setting, each.name, getattr(response, each.name), order) for each in fields(Domains)))
