"""Verdicts on one allocation. An Answer is only ever made from a response that the checker has judged."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import CheckRequest, CheckResponse
from fairdiv_checker import closeness, rules, verdicts
from fairdiv_checker.guards import Budget, CheckLimitError
from fairdiv_checker.model import Query, Shape, shape_of
from fairdiv_checker.names import Name
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rules import NAMES

from ..certificates import Certificate
from ..model.allocations import as_bundles
from ..model.findings import Finding, Record, highest
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import Deals, by_merits, property_name, property_names, questions, title
from ..model.property_table import EFFICIENCY_GROUP, FAIRNESS_GROUP, NEAR_GROUP, TABLE
from ..model.setting import Setting
from ..presentation import merit_words, wish_words
from ..presentation.qualifications import UNIT_WARNING
from ..presentation.words import UNKNOWN, Wording
from .evidence import Evidence
from .plan import Call, Plan, allocation_message, limited
from .result import CHECK_LIMIT, Certified, Verdict, allocation_json, finder_json, reason_for

_MEASURING_STEPS = 30_000_000  # how far an allocation falls short is an extra, and must not take long


class Answer(Verdict, Certified):
    """Whether an allocation has one property."""

    def __init__(self, setting: Setting, bundles: Bundles, verdict: verdicts.Verdict) -> None:
        self._setting, self._bundles, self._verdict = setting, bundles, verdict
        self._question, self._message, self.holds, self._outcome, is_limited = verdict
        self.property: str = NAMES[verdict.question.property]
        self.verified, self.normalised = self.holds is not None, verdict.question.normalise
        self.reason = None if self.verified else CHECK_LIMIT if is_limited else reason_for(verdict.answer.reason)

    @cached_property
    def title(self) -> str:
        """The property's name, with the shape of its deals where that is not the usual one."""
        return title(self._question)

    @cached_property
    def shape(self) -> Shape | None:
        return shape_of(self._question, len(self._setting.agents))

    @cached_property
    def certificate(self) -> Certificate | None:
        if self.holds is None:
            return None
        query = rules.pose(self._setting.instance, self._bundles, self._question, Budget())
        return Evidence(self._setting, query, self._outcome)(self._message.certificate)

    @cached_property
    def explanation(self) -> str:
        if self.certificate is None:
            return UNKNOWN[self.reason or "unspecified"]
        wording = Wording(self._setting, self._bundles, self.property, self.shape, normalised=self.normalised)
        return wording(self.certificate)

    @cached_property
    def _records(self) -> Sequence[Record]:  # type: ignore[override]
        return [record_of([self])]

    def _findings(self) -> Sequence[Finding]:
        return [Finding(self._bundles, answers=[self])]

    def to_json(self) -> dict[str, Any]:
        result = {"property": self.property, "verdict": self.verdict, "verified": self.verified}
        result |= (self.shape._asdict() if self.shape else {}) | (
            {"normalise": True} if self._question.normalise else {}
        )
        if self.certificate is None:
            return result | {"reason": self.reason, "explanation": self.explanation}
        certificate = {"kind": self._message.certificate.WhichOneof("kind"), **plain(self.certificate)}
        if certificate.get("cash", ...) is None:
            del certificate["cash"]
        return result | {"explanation": self.explanation, "certificate": certificate, **finder_json(self._message)}

    def __repr__(self) -> str:
        return f"<Answer {self.title}: {self.verdict}>"

    def __str__(self) -> str:
        return f"{self.title}: {self.verdict}. {self.explanation}"


def record_of(answers: Sequence[Answer]) -> Record:
    request = CheckRequest(allocation=allocation_message(answers[0]._bundles), questions=[a._question for a in answers])
    response = CheckResponse(answers=[answer._message for answer in answers])
    checked = verdicts.Check(answers[0]._bundles, [answer._verdict for answer in answers])
    return Record("check", request, response, lambda setting: answers_of(setting, checked)._findings())


class Answers(Certified):
    """Several answers about one allocation. Iterate over them, or index by property name."""

    def __init__(self, setting: Setting, bundles: Bundles, answers: Sequence[Answer]) -> None:
        self._setting, self._bundles, self._answers = setting, bundles, answers

    @cached_property
    def _records(self) -> Sequence[Record]:  # type: ignore[override]
        return [record_of(self._answers)] if self._answers else []

    @property
    def _proved(self) -> bool:
        return all(answer.verified for answer in self)

    def _only_proved(self) -> "Answers":
        order = list(TABLE)
        return Answers(
            self._setting, self._bundles, sorted((a for a in self if a.verified), key=lambda a: order.index(a.property))
        )

    @property
    def allocation(self) -> dict[Name, list[Name]]:
        return self._setting.named(self._bundles)

    @property
    def efficiency(self) -> str | None:
        """The highest level proved; "none" if the lowest is refuted; None if these answers do not say."""
        return highest(self, EFFICIENCY_GROUP)

    @property
    def fairness(self) -> str | None:
        """As `efficiency`, on the scale from the max-min share to CEEI."""
        return highest(self, FAIRNESS_GROUP)

    @cached_property
    def blocking_pairs(self) -> int | None:
        """How many pairs block the allocation, if there are merits and stability is defined."""
        if not by_merits(self._setting):
            return None
        if any(answer.property == "stable" and answer.holds for answer in self):
            return 0
        return sum(1 for _ in merit_words.matching_of(self._setting, self._bundles).blocking_pairs())

    @cached_property
    def _closeness(self) -> tuple[tuple[int, int, Fraction] | None, tuple[int, Fraction] | None]:
        """The greatest envy and the least part of a proportional share, where some fairness fails."""
        with suppress(CheckLimitError):
            if any(
                answer.holds is False and TABLE[answer.property].group in (FAIRNESS_GROUP, NEAR_GROUP)
                for answer in self
            ):
                query = Query(self._setting.instance, self._bundles, Budget(_MEASURING_STEPS))
                return closeness.greatest_envy(query), closeness.least_fraction(query)
        return None, None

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

    @property
    def cost(self) -> Fraction | None:
        """Of the wishes that the allocation misses, if there are any wishes."""
        wishes = self._setting.terms.wishes
        return Fraction(wishes.cost(self._bundles)) if wishes else None

    @property
    def missed(self) -> list[dict[str, Any]]:
        """Each has `wish`, `cost`, `explanation` and, if it is about one, `agent`."""
        missed = wish_words.missed(self._setting, self._bundles)
        return [{name: part for name, part in each._asdict().items() if part is not None} for each in missed]

    def _findings(self) -> Sequence[Finding]:
        wording = Wording(self._setting, self._bundles)
        by_product = any(each.property == "nash-optimal" and not each.normalised for each in self)
        warnings = [UNIT_WARNING] if by_product and wording.qualifications.depends_on_unit else []
        remarks = wording.closeness(*self._closeness)
        return [
            Finding(
                self._bundles, remarks=remarks, answers=self._answers, warnings=warnings, blocking=self.blocking_pairs
            )
        ]

    def to_json(self) -> dict[str, Any]:
        (envy, least), names, close = self._closeness, self._setting.agents.names, {}
        if envy:
            close["greatest_envy"] = {"agent": names[envy[0]], "envied": names[envy[1]], "amount": envy[2]}
        if least:
            close["least_proportional_fraction"] = {"agent": names[least[0]], "fraction": least[1]}
        return {
            "results": [answer.to_json() for answer in self],
            "efficiency": self.efficiency,
            "fairness": self.fairness,
            **allocation_json(self._setting, self._bundles),
            **({} if self.blocking_pairs is None else {"blocking_pairs": self.blocking_pairs}),
            **({} if self.cost is None else plain({"cost": self.cost, "missed": self.missed})),
            **({"closeness": plain(close)} if close else {}),
        }

    def __repr__(self) -> str:
        return f"<Answers {', '.join(f'{answer.title}: {answer.verdict}' for answer in self)}>"


def answers_of(setting: Setting, check: verdicts.Check) -> Answers:
    return Answers(setting, check.bundles, [Answer(setting, check.bundles, each) for each in check.verdicts])


def verify(setting: Setting, request: CheckRequest, response: Any) -> Answers:
    return answers_of(setting, verdicts.Check.of(setting.round, request, response, None))


def _call(setting: Setting, bundles: Bundles, asked: Sequence[pb.Question], timeout: float, engine: str) -> Call:
    request = CheckRequest(allocation=allocation_message(bundles), questions=asked)
    return Call("Check", setting, limited(request, timeout, engine))


def call(
    values: Any,
    allocation: Any,
    properties: str | Iterable[str] | None = None,
    *,
    normalise: bool = False,
    timeout: float = 10,
    engine: str = "auto",
    **deals: Any,
) -> Call:
    setting = setting_of(values)
    setting.require_answers()
    asked = questions(setting, property_names(properties, setting), Deals(**deals), normalise)
    return _call(setting, as_bundles(setting, allocation), asked, timeout, engine)


def ask(setting: Setting, bundles: Bundles, names: Sequence[str], timeout: float, engine: str) -> Plan[Answers]:
    """For the other operations, which have their allocations by index."""
    asked = _call(setting, bundles, questions(setting, names), timeout, engine)
    return verify(setting, asked.request, (yield asked))


def check_all(
    values: Any,
    allocation: Any,
    properties: str | Iterable[str] | None = None,
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    normalise: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Answers]:
    """Several properties in one call; by default those of the paper's nine that the terms leave defined.

    `timeout` is per property.
    """
    deals = Deals(max_agents, max_objects, weak)._asdict()
    asked = call(values, allocation, properties, normalise=normalise, timeout=timeout, engine=engine, **deals)
    return verify(asked.setting, asked.request, (yield asked))


def check(
    values: Any,
    allocation: Any,
    property: str,
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    normalise: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Answer]:
    """Does the allocation have the property? `max_agents`, `max_objects` and `weak` shape the deals that count.

    `normalise` gives every agent the same total, for the three optima.
    """
    options: dict[str, Any] = Deals(max_agents, max_objects, weak)._asdict() | {
        "normalise": normalise,
        "timeout": timeout,
        "engine": engine,
    }
    answers = yield from check_all(values, allocation, property_name(property), **options)
    return answers._answers[0]
