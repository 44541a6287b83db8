"""Improving an allocation until it is efficient."""

from typing import Any

from fairdiv.v1.service_pb2 import ImproveRequest

from ..checker.guards import Budget, CheckLimitError, require
from ..checker.improve import follow_chain
from ..errors import InputError
from ..model.allocations import as_bundles
from ..model.properties import PROPERTIES, property_name
from ..model.values import Values, as_values
from ..presentation.text import plain
from ..presentation.words import Wording
from ..storage.write import Certified, Record
from ..transport import wire
from .check import Answer, Verdict, judge
from .evidence import Namer

TARGETS = ("swap-optimal", "cycle-optimal", "sequenceable", "pareto-optimal")


class Improvement(Verdict, Certified):
    """A chain of `steps` in which nobody loses, from `start` to `allocation`, and the `answer` for where it ends."""

    def __init__(self, values: Values, request: ImproveRequest, response: Any, budget: Budget) -> None:
        self.values, self._records = values, [Record("improve", request, response)]
        instance, question, steps = values._instance, request.question, list(response.steps)
        require(question.property in [PROPERTIES.index(name) + 1 for name in TARGETS], "the target is no efficiency")
        chain = [instance.allocation(request.allocation)]
        try:
            chain = follow_chain(instance, chain[0], question, steps, budget)
            self.answer = judge(values, chain[-1], question, response.answer, budget)
        except CheckLimitError:
            steps, self.answer = [], Answer(values, chain[0], question, response.answer, None, "check-limit")
        require(self.answer.holds is not False, "the chain stops though another improvement is known")
        self.holds, self.reason = self.answer.holds, self.answer.reason
        self.start, self.allocation = values._name_bundles(chain[0]), values._name_bundles(chain[-1])
        self.steps = [Namer(values, before)(step) for before, step in zip(chain, steps, strict=False)]
        self._chain = chain

    @property
    def explanations(self) -> list[str]:
        """Each step in words."""
        pairs = zip(self._chain, self.steps, strict=False)
        return [
            Wording(self.values, self.values._name_bundles(before), self.answer.property)(step)
            for before, step in pairs
        ]

    def to_json(self) -> dict[str, Any]:
        steps = [
            {"kind": type(step).__name__.lower(), **plain(step), "explanation": text}
            for step, text in zip(self.steps, self.explanations, strict=True)
        ]
        result = {"verdict": self.verdict, "verified": self.answer.verified, "allocation": plain(self.allocation)}
        return result | {"steps": steps, "results": [self.answer.to_json()]}


def improve(
    values: Any,
    allocation: Any,
    to: str = "pareto-optimal",
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> wire.Plan[Improvement]:
    """Apply improvements until the allocation is swap-, cycle- or Pareto-optimal, or sequenceable."""
    values = as_values(values)
    if (name := property_name(to)) not in TARGETS:
        raise InputError(f"cannot improve to {name}; choose from {', '.join(TARGETS)}, or use find")
    question = wire.questions([name], max_agents, max_objects, weak)[0]
    request = ImproveRequest(allocation=wire.allocation(as_bundles(values, allocation)), question=question)
    response = yield wire.Call("Improve", values, wire.limit(request, timeout, engine))
    return Improvement(values, request, response, Budget())
