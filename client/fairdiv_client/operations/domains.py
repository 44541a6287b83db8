"""The restricted domains that the values lie in, and what the paper concludes from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from fairdiv.v1.service_pb2 import DomainsRequest

from ..checker import domains as rules
from ..checker.guards import Budget, CheckLimitError
from ..checker.rules import claim
from ..errors import InputError
from ..model.names import Name
from ..model.values import Values, as_values
from ..presentation.text import listing, plain
from ..presentation.words import UNKNOWN
from ..transport import wire
from .check import Verdict, reason_for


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
        return f"{where}, {' or '.join(who[:6])} has more than one peak or a level stretch (see {listing(what, 8)})."
    return f"To {who[0]}, {{{listing(what)}}} is worth the same as {{{listing(other)}}}."


def _judge(values: Values, name: str, check: Callable[..., None], message: Any, given: bool) -> Domain:
    try:
        if (holds := claim(message.verdict)) is not None:
            check(values._instance, holds, message, Budget())
        reason = reason_for(message.reason)
    except CheckLimitError:
        holds, reason = None, "check-limit"
    if holds is None:
        return Domain(None, reason, UNKNOWN[reason], [], [], [])
    # Only the fields that this verdict's rule has looked at are passed on.
    strictness = name.startswith("strict")
    agents = [values.agents[i] for i in message.agents] if not holds else []
    objects = [values.objects[k] for k in message.objects] if not (holds and strictness) else []
    other = [values.objects[k] for k in message.other_objects] if strictness and not holds else []
    if name == "single_peaked" and not holds:
        objects = _tied_top(values, message.agents) or objects
    labels = [list(map(values._objects.label, names)) for names in (objects, other)]
    words = _explain(name, holds, list(map(values._agents.label, agents)), labels[0], labels[1], given)
    return Domain(holds, None, words, agents, objects, other)


def _tied_top(values: Values, agents: Sequence[int]) -> list[Name]:
    for row in (values._rows[agent] for agent in agents):
        top = max(row, default=0)
        if len(tops := [values.objects[k] for k, value in enumerate(row) if value == top]) > 1:
            return tops[:2]
    return []


def domains(values: Any, axis: Sequence[Name] | None = None) -> wire.Plan[Domains]:
    """Strict on objects, strict on shares, same order, and single-peaked on `axis` or else on some axis."""
    values = as_values(values)
    order = [values._objects.index(name, "axis: ") for name in (() if axis is None else axis)]
    if axis is not None and sorted(order) != list(range(len(values.objects))):
        raise InputError(f"the axis must list each of the {len(values.objects)} objects once")
    response = yield wire.Call("Domains", values, DomainsRequest(axis=order))
    checks: dict[str, Callable[..., None]] = {
        "strict_on_objects": rules.check_strict_on_objects,
        "strict_on_shares": rules.check_strict_on_shares,
        "same_order": rules.check_same_order,
        "single_peaked": partial(rules.check_single_peaked, order),
    }
    return Domains(
        *(_judge(values, name, check, getattr(response, name), bool(order)) for name, check in checks.items())
    )
