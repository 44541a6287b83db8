"""Verdicts on one allocation. An Answer is only ever made from a response that the checker has judged."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import CheckRequest, CheckResponse

from ..certificates import Certificate
from ..checker.guards import Budget, CertificateError, CheckLimitError, require
from ..checker.model import Bundles
from ..checker.rules import check_answer
from ..errors import UnknownError
from ..model.allocations import as_bundles
from ..model.names import Name
from ..model.properties import EFFICIENCY, FAIRNESS, PROPERTIES, property_name, property_names
from ..model.values import Values, as_values
from ..presentation.text import counted, plain
from ..presentation.words import UNKNOWN, Wording
from ..storage.write import Certified, Record
from ..transport import wire
from .evidence import Namer

_REASONS: dict[int, str] = {pb.REASON_TIMEOUT: "timeout", pb.REASON_TOO_LARGE: "too-large"}


def reason_for(number: int) -> str:
    return _REASONS.get(number, "unspecified")


def title(question: pb.Question) -> str:
    """The property's name, with the shape of its deals where that is not the usual one."""
    name = PROPERTIES[question.property - 1]
    shape = [f"N={question.max_agents}"] * (name == "cycle-optimal" and question.max_agents > 0)
    shape += [f"M={question.max_objects}"] * (question.max_objects > 1) + ["weak"] * question.weak
    return f"{name} ({', '.join(shape)})" if shape and name in ("swap-optimal", "cycle-optimal") else name


class Verdict:
    """`holds` is True or False when proved, and None when unknown; `reason` then says why."""

    holds: bool | None
    reason: str | None

    @property
    def verdict(self) -> str:
        return {True: "yes", False: "no", None: "unknown"}[self.holds]

    def __bool__(self) -> bool:
        if self.holds is None:
            raise UnknownError(f"the verdict is unknown ({self.reason}); test `.holds` for None first")
        return self.holds


class Answer(Verdict, Certified):
    """Whether an allocation has one property."""

    def __init__(
        self,
        values: Values,
        bundles: Bundles,
        question: pb.Question,
        message: Any,
        holds: bool | None,
        reason: str | None = None,
    ) -> None:
        self.values, self._bundles, self._question, self._message = values, bundles, question, message
        self.property: str = PROPERTIES[question.property - 1]
        self.holds, self.reason = holds, reason or (reason_for(message.reason) if holds is None else None)
        self.verified = holds is not None

    @cached_property
    def certificate(self) -> Certificate | None:
        return None if self.holds is None else Namer(self.values, self._bundles)(self._message.certificate)

    @cached_property
    def _shape(self) -> dict[str, Any]:
        question, n = self._question, len(self.values.agents)
        if self.property not in ("swap-optimal", "cycle-optimal"):
            return {}
        agents = 2 if self.property == "swap-optimal" else question.max_agents or n
        return {"max_agents": agents, "max_objects": question.max_objects or 1, "weak": question.weak}

    @cached_property
    def explanation(self) -> str:
        if self.certificate is None:
            return UNKNOWN[self.reason or "unspecified"]
        deals = ""
        if self._shape:
            agents, objects = self._shape["max_agents"], self._shape["max_objects"]
            deals = "swap between two people" if agents == 2 else f"deal among up to {counted(agents, 'agent')}"
            deals += f" ({'one object' if objects == 1 else f'up to {objects} objects'} each)"
        return Wording(self.values, self.values._name_bundles(self._bundles), self.property, deals)(self.certificate)

    @cached_property
    def _records(self) -> Sequence[Record]:  # type: ignore[override]
        return [record_of([self])]

    def to_json(self) -> dict[str, Any]:
        result = {"property": self.property, "verdict": self.verdict, "verified": self.verified, **self._shape}
        if self.certificate is None:
            return result | {"reason": self.reason, "explanation": self.explanation}
        kind = self._message.certificate.WhichOneof("kind")
        return result | {"explanation": self.explanation, "certificate": {"kind": kind, **plain(self.certificate)}}

    def __repr__(self) -> str:
        return f"<Answer {title(self._question)}: {self.verdict}>"

    def __str__(self) -> str:
        return f"{title(self._question)}: {self.verdict}. {self.explanation}"


def record_of(answers: Sequence[Answer]) -> Record:
    request = CheckRequest(allocation=wire.allocation(answers[0]._bundles), questions=[a._question for a in answers])
    return Record("check", request, CheckResponse(answers=[answer._message for answer in answers]))


class Answers(Certified):
    """Several answers about one allocation. Iterate over them, or index by property name."""

    def __init__(self, values: Values, bundles: Bundles, answers: Sequence[Answer]) -> None:
        self.values, self._bundles, self._answers = values, bundles, answers

    @cached_property
    def _records(self) -> Sequence[Record]:  # type: ignore[override]
        return [record_of(self._answers)]

    @property
    def allocation(self) -> dict[Name, list[Name]]:
        return self.values._name_bundles(self._bundles)

    def _highest(self, scale: Sequence[str]) -> str | None:
        """Only the plain swap of the paper's scale counts: one object each, strict."""
        plain_ones = [a for a in self if not a._shape or (a._shape["max_objects"], a._shape["weak"]) == (1, False)]
        proved = {answer.property for answer in self if answer.holds}
        failed = {answer.property for answer in plain_ones if answer.holds is False}
        return next((name for name in reversed(scale) if name in proved), "none" if scale[0] in failed else None)

    @property
    def efficiency(self) -> str | None:
        """The highest level proved; "none" if the lowest is refuted; None if these answers do not say."""
        return self._highest(EFFICIENCY)

    @property
    def fairness(self) -> str | None:
        """As `efficiency`, on the scale from the max-min share to CEEI."""
        return self._highest(FAIRNESS)

    def __iter__(self) -> Iterator[Answer]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)

    def __bool__(self) -> bool:
        """Whether all the properties hold."""
        return not any(answer.holds is False for answer in self) and all(self._answers)

    def __getitem__(self, name: str) -> Answer:
        return {answer.property: answer for answer in self}[name]

    def __contains__(self, name: object) -> bool:
        return any(answer.property == name for answer in self)

    def to_json(self) -> dict[str, Any]:
        return {
            "results": [answer.to_json() for answer in self],
            "efficiency": self.efficiency,
            "fairness": self.fairness,
        }

    def __repr__(self) -> str:
        return f"<Answers {', '.join(f'{answer.property}: {answer.verdict}' for answer in self)}>"


def judge(values: Values, bundles: Bundles, question: pb.Question, message: Any, budget: Budget) -> Answer:
    require(0 < question.property <= len(PROPERTIES), f"{question.property} is not a property")
    try:
        holds = check_answer(values._instance, bundles, question, message, budget)
    except CheckLimitError:
        return Answer(values, bundles, question, message, None, "check-limit")
    except CertificateError as error:
        raise CertificateError(f"{PROPERTIES[question.property - 1]}: {error}") from None
    return Answer(values, bundles, question, message, holds)


def verify(values: Values, request: CheckRequest, response: Any, budget: Budget | None = None) -> Answers:
    bundles, asked = values._instance.allocation(request.allocation), request.questions
    require(asked and len(response.answers) == len(asked), f"{len(response.answers)} answers to {len(asked)} questions")
    pairs = zip(asked, response.answers, strict=True)
    return Answers(values, bundles, [judge(values, bundles, *pair, budget or Budget()) for pair in pairs])


def call(
    values: Any,
    allocation: Any,
    properties: str | Iterable[str] | None = None,
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> wire.Call:
    values = as_values(values)
    questions = wire.questions(property_names(properties), max_agents, max_objects, weak)
    request = CheckRequest(allocation=wire.allocation(as_bundles(values, allocation)), questions=questions)
    return wire.Call("Check", values, wire.limit(request, timeout, engine))


def check_all(
    values: Any,
    allocation: Any,
    properties: str | Iterable[str] | None = None,
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> wire.Plan[Answers]:
    """Several properties in one call; by default the paper's nine. `timeout` is per property."""
    asked = call(
        values,
        allocation,
        properties,
        max_agents=max_agents,
        max_objects=max_objects,
        weak=weak,
        timeout=timeout,
        engine=engine,
    )
    return verify(asked.values, asked.request, (yield asked))


def check(
    values: Any,
    allocation: Any,
    property: str,
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> wire.Plan[Answer]:
    """Does the allocation have the property? `max_agents`, `max_objects` and `weak` shape the deals that count."""
    shape: dict[str, Any] = {"max_agents": max_agents, "max_objects": max_objects, "weak": weak}
    answers = yield from check_all(values, allocation, property_name(property), timeout=timeout, engine=engine, **shape)
    return answers._answers[0]
