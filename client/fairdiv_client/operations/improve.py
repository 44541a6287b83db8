"""Improving an allocation until it is efficient."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from fairdiv.v1.service_pb2 import ImproveRequest
from fairdiv_checker.guards import Budget
from fairdiv_checker.names import Name
from fairdiv_checker.rules import pose
from fairdiv_checker.verdicts import Chain

from ..errors import InputError
from ..model.allocations import as_bundles
from ..model.findings import Finding, Record
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import Deals, defined, property_name, questions, require_no_wishes
from ..model.property_table import TABLE
from ..model.setting import Setting
from ..presentation import outcomes
from ..presentation.words import Wording
from .check import Answer, ask
from .defaults import usual_objective
from .evidence import Evidence
from .plan import Allowance, Call, Plan, allocation_message, limited
from .result import Certified, Verdict, allocation_json
from .tie_order import in_tie_order
from .welfare import Welfare, unit_warnings, welfare_of

TARGETS = tuple(name for name, entry in TABLE.items() if entry.target)


class Improvement(Verdict, Certified):
    """A chain of `steps` in which nobody loses, from `start` to `allocation`, and the `answer` for where it ends.

    Towards Pareto optimality, `welfare` says how near the end is to the best of the allocations in which nobody
    loses. `lost` names the fairness properties that the start is proved to have and the end is proved to lack.
    """

    def __init__(self, setting: Setting, chain: Chain) -> None:
        request, self._chain, self._proved = chain.request, chain.allocations, chain.is_proved
        self._setting, self._records = (
            setting,
            [Record("improve", request, chain.response, lambda own: Improvement(own, chain)._findings())],
        )
        self.answer = Answer(setting, chain.bundles, chain.verdict)
        self.holds, self.reason = self.answer.holds, self.answer.reason
        self.start: dict[Name, list[Name]] = setting.named(self._chain[0])
        self.allocation: dict[Name, list[Name]] = setting.named(chain.bundles)
        self.cash: dict[Name, Fraction] | None = getattr(self.allocation, "cash", None)
        self.steps = [
            Evidence(setting, pose(setting.instance, before, request.question, Budget()))(step)
            for before, step in zip(self._chain[:-1], chain.response.steps, strict=False)
        ]
        self.lost: list[str] = []
        self.welfare: Welfare | None = None
        if request.HasField("objective") and not chain.verdict.is_limited:
            self.welfare = welfare_of(setting, request.objective, chain.bundles, chain.nearness)

    @property
    def explanations(self) -> list[str]:
        """Each step in words, in full."""
        pairs = zip(self._chain, self.steps, strict=False)
        return [Wording(self._setting, before, self.answer.property, in_full=True)(step) for before, step in pairs]

    def _findings(self) -> Sequence[Finding]:
        setting, start, end = self._setting, self._chain[0], self._chain[-1]
        lead = [outcomes.improved(setting, start, end)]
        lead += [outcomes.welfare(setting, end, self.welfare, " in which nobody loses")] if self.welfare else []
        warnings = unit_warnings(setting, end, self.welfare)
        remarks = [outcomes.lost(self.lost)] if self.lost else []
        return [Finding(end, lead, remarks, [self.answer], start=start, steps=self.explanations, warnings=warnings)]

    def to_json(self) -> dict[str, Any]:
        steps = [
            {
                "kind": type(step).__name__.lower(),
                **{k: v for k, v in plain(step).items() if v is not None},
                "explanation": text,
            }
            for step, text in zip(self.steps, self.explanations, strict=True)
        ]
        result = {
            "verdict": self.verdict,
            "verified": self.answer.verified,
            **allocation_json(self._setting, self._chain[-1]),
        }
        result |= {"start": plain(self.start), "steps": steps, "results": [self.answer.to_json()], "lost": self.lost}
        return result | ({"welfare": plain(self.welfare)} if self.welfare else {})


def _find_losses(result: Improvement, time: Allowance, engine: str) -> Plan[None]:
    setting, (start, *_, end) = result._setting, result._chain
    fragile = defined(setting, (name for name, entry in TABLE.items() if entry.fragile))
    if not fragile:
        return
    before = yield from ask(setting, start, fragile, time.part(0.3), engine)
    if held := [answer.property for answer in before if answer.holds]:
        after = yield from ask(setting, end, held, time.part(0.8), engine)
        if lost := [answer.property for answer in after if answer.holds is False]:
            result.lost = lost
            result._records = [
                *result._records,
                *(record for each in (before, after) for name in lost for record in each[name]._records),
            ]


def improve(
    values: Any,
    allocation: Any,
    to: str = "pareto-optimal",
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    normalise: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Improvement]:
    """Apply improvements until the allocation is swap-, cycle- or Pareto-optimal, or sequenceable.

    Towards Pareto optimality it takes the best of the allocations in which nobody loses: by Nash welfare or, with a
    negative value, by leximin.
    """
    setting, time = setting_of(values), Allowance(timeout)
    setting.require_answers()
    require_no_wishes(setting, "improve")
    if (name := property_name(to)) not in TARGETS:
        raise InputError(f"cannot improve to {name}; choose from {', '.join(TARGETS)}, or use find")
    (question,) = questions(setting, [name], Deals(max_agents, max_objects, weak))
    request = ImproveRequest(allocation=allocation_message(as_bundles(setting, allocation)), question=question)
    if name == "pareto-optimal" and not setting.terms.priorities:
        request.objective.CopyFrom(usual_objective(setting, normalise))
    limited(request, 0.9 * time.timeout, engine)
    if name == "pareto-optimal":
        response = yield from in_tie_order("Improve", setting, request)
    else:
        response = yield Call("Improve", setting, request)
    result = Improvement(setting, Chain(setting.round, request, response, Budget()))
    if result.steps:
        yield from _find_losses(result, time, engine)
    return result
