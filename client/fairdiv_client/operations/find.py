"""Finding an allocation with given properties, the best one, or as fair a one as time allows."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..checker.find import check_best, check_found, implied, ruled_out
from ..checker.guards import Budget, CheckLimitError, require
from ..checker.terms import Bundles
from ..checker.welfare import goal_of
from ..errors import TOO_OLD, InputError, ServerError
from ..model.findings import Finding, Record
from ..model.names import Name
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import NAMES, Deals, defined, objective_name, property_names, question, questions, title
from ..model.property_table import FAIRNESS, PAPER, PROPERTIES
from ..model.setting import Setting
from ..presentation import outcomes
from .check import Answer, Answers, ask, record_of
from .plan import Allowance, Call, Plan, allocation_message, limited
from .result import CHECK_LIMIT, Certified, Verdict, finder_json, reason_for
from .welfare import Welfare, unit_warnings, welfare_of

_MOST_JUDGED = 2_000_000  # pairs; the properties are decided on all of them, which past this would only run out of time


def standing(setting: Setting) -> Sequence[str]:
    """The properties that say how fair and efficient an allocation is."""
    is_large = not setting.terms.exhaustive and len(setting.agents) * len(setting.objects) > _MOST_JUDGED
    return [] if is_large else defined(setting, (*PAPER, "ef1"))


class Found(Verdict, Certified):
    """Whether an allocation with all the `properties` exists. On yes, `allocation` is one and `answers` prove it.

    With an objective, `welfare` says how good it is. After a climb, `levels` says of each fairness level whether
    it is "reached", "impossible" or "not found".
    """

    def __init__(self, setting: Setting, request: FindRequest, response: Any, budget: Budget) -> None:
        self._setting, self._response = setting, response
        self.answers: Answers | None = None
        self.welfare: Welfare | None = None
        self.levels: dict[str, str] = {}
        self._limited, wanted = False, request.questions
        require(wanted or request.HasField("objective"), "no property is wanted")
        try:
            if request.HasField("objective"):  # this refuses what is no objective here
                goal_of(setting.instance, request.objective, [0] * setting.instance.n, budget)
            self.holds = check_found(setting.instance, wanted, response, budget)
            self.reason = reason_for(response.reason) if self.holds is None else None
        except CheckLimitError:
            self.holds, self.reason = None, CHECK_LIMIT
        self.properties = self._among = list(map(title, wanted))
        self._refuted = ruled_out(setting.instance, wanted) if self.holds is False else set()
        if self.holds:
            bundles = setting.instance.allocation(response.allocation)
            pairs = zip(wanted, response.answers, strict=True)
            self.answers = Answers(setting, bundles, [Answer(setting, bundles, *pair, True) for pair in pairs])
            self._weigh(request, response, bundles, budget)
        self.explanation = self._explain()
        # A climb adds to this result later, but the record proves only what it holds now.
        alone = partial(self._findings_of, self.answers, self.welfare, {}, self.explanation)
        self._records = [Record("find", request, response, alone)]

    def _weigh(self, request: FindRequest, response: Any, bundles: Bundles, budget: Budget) -> None:
        instance, near = self._setting.instance, None
        require(
            request.HasField("objective") or not response.HasField("optimum"), "an optimum is claimed of no objective"
        )
        if response.HasField("optimum"):
            try:
                with budget.scope():
                    near = check_best(instance, request.questions, request.objective, bundles, response.optimum, budget)
            except CheckLimitError:
                self._limited = True
        if request.HasField("objective"):
            self.welfare = welfare_of(self._setting, request.objective, bundles, near)

    def _explain(self) -> str:
        if self.holds is False:
            no_envy_free = pb.PROPERTY_ENVY_FREE in self._refuted
            return outcomes.impossible(self._setting, self.properties, self._response.impossibility, no_envy_free)
        if self.answers is None:
            return outcomes.left_open(self.properties, self.reason or "unspecified")
        bundles = self.answers._bundles
        return " ".join(outcomes.proved(self.properties, bundles) + self._welfare_words(bundles, self.welfare))

    def _welfare_words(self, bundles: Bundles, welfare: Welfare | None) -> list[str]:
        return [outcomes.welfare(self._setting, bundles, welfare, outcomes.having(self._among))] if welfare else []

    @property
    def allocation(self) -> dict[Name, list[Name]] | None:
        return None if self.answers is None else self.answers.allocation

    @property
    def cash(self) -> dict[Name, Fraction] | None:
        """Each agent's part of the cash, if there is any."""
        return getattr(self.allocation, "cash", None)

    @property
    def _proved(self) -> bool:
        return self.holds is not None and not self._limited and (self.welfare is None or self.welfare.optimal)

    def _findings_of(
        self, answers: Answers | None, welfare: Welfare | None, levels: dict[str, str], explanation: str
    ) -> Sequence[Finding]:
        verdicts = [(f"find {' + '.join(self._among)}".strip(), self.holds)]
        if answers is None:
            return [Finding(lead=[explanation], outcomes=verdicts)]
        if welfare and not welfare.optimal:
            verdicts.append((f"the best by {welfare.objective}", None))
        (about,), bundles = answers._findings(), answers._bundles
        hints = [outcomes.PAYMENTS_HINT] if levels.get("envy-free") == "impossible" else []
        return [
            replace(
                about,
                lead=self._welfare_words(bundles, welfare),
                remarks=[*about.remarks, *hints],
                levels=levels,
                outcomes=verdicts,
                warnings=[*about.warnings, *unit_warnings(self._setting, bundles, welfare)],
            )
        ]

    def _findings(self) -> Sequence[Finding]:
        return self._findings_of(self.answers, self.welfare, self.levels, self.explanation)

    def to_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "verdict": self.verdict,
            "verified": self.holds is not None,
            "properties": self.properties,
        }
        result |= {"explanation": self.explanation} | (
            {"reason": self.reason} if self.reason else finder_json(self._response)
        )
        if self.answers is not None:
            result |= self.answers.to_json()
        if self.holds is False and self._response.impossibility.HasField("clash"):
            result["clash"] = outcomes.clashing(self._setting, self._response.impossibility.clash)
        return (
            result
            | ({"welfare": plain(self.welfare)} if self.welfare else {})
            | ({"levels": self.levels} if self.levels else {})
        )

    def __repr__(self) -> str:
        return f"<Found {', '.join(self.properties)}: {self.verdict}>"


def search(
    setting: Setting,
    wanted: Sequence[pb.Question],
    objective: pb.Question | None,
    timeout: float,
    engine: str,
    near: Found | None = None,
) -> Plan[Found]:
    request = limited(FindRequest(questions=wanted, objective=objective), timeout, engine)
    if near is not None and near.answers is not None:
        request.hint.CopyFrom(allocation_message(near.answers._bundles))
    response = yield Call("Find", setting, request)
    # The first release drops an objective in silence. It is known by not saying what found the answer.
    if (
        objective is not None
        and response.verdict == pb.VERDICT_YES
        and not (response.found_by or response.HasField("optimum"))
    ):
        raise ServerError("the server is too old for an objective; upgrade it", TOO_OLD)
    return Found(setting, request, response, Budget())


def _standing(found: Found, time: Allowance, part: float, engine: str) -> Plan[Answers]:
    """What else the allocation is, as far as this part of the time left allows."""
    setting, answers = found._setting, list(found.answers or ())
    bundles = found.answers._bundles if found.answers is not None else ()
    names = [name for name in standing(setting) if name not in (answer.property for answer in answers)]
    if time.left and names:
        # About three of the properties can take long.
        answers += yield from ask(setting, bundles, names, time.part(part / 3), engine)
    return Answers(setting, bundles, answers)._only_proved()


def _settle(best: Found, answers: Answers, refuted: Sequence[Record] = ()) -> Found:
    best.answers, best._records = (
        answers,
        [*refuted, *best._records, *([record_of(list(answers))] if len(answers) else [])],
    )
    best.properties = [name for name in (answers.fairness, answers.efficiency) if name and name != "none"]
    best.explanation = " ".join(
        [best._explain(), *[outcomes.PAYMENTS_HINT] * (best.levels.get("envy-free") == "impossible")]
    )
    return best


def _reached(answers: Answers) -> set[str]:
    held = (answer._question.property for answer in answers if answer.holds)
    return {NAMES[number] for number in implied(answers._setting.instance, held)}.intersection(FAIRNESS)  # type: ignore[index]


def _climb(setting: Setting, objective: pb.Question, time: Allowance, engine: str) -> Plan[Found]:
    """The highest fairness level that can be reached in time, and within it the greatest Nash welfare."""
    weighs = True
    try:
        best = yield from search(setting, [], objective, time.part(0.25), engine)
    except ServerError as error:
        if error.code != TOO_OLD:
            raise
        weighs = False  # the first release can still climb, from any efficient allocation
        best = yield from search(setting, [question("pareto-optimal")], None, time.part(0.25), engine)
    if not best.holds:
        return best
    answers, refuted, impossible = (yield from _standing(best, time, 0.15, engine)), list[Record](), set[int]()
    for height, level in enumerate(FAIRNESS):
        if level in _reached(answers) or not time.left:
            continue
        found = yield from search(
            setting, [question(level)], None, time.part(1 / min(4, len(FAIRNESS) - height + 2)), engine, best
        )
        if found.holds:
            best, answers = found, (yield from _standing(found, time, 0.1, engine))
        elif found.holds is False:
            refuted, impossible = list(found._records), found._refuted
            break
    if weighs and not (best.welfare and best.welfare.optimal):
        wanted = [question(level) for level in FAIRNESS if level in _reached(answers)][-1:]
        better = (
            (yield from search(setting, wanted, objective, time.part(0.6), engine, best))
            if time.left > time.timeout / 20
            else None
        )
        if better is not None and better.answers is not None:
            best = better
            answers = (
                answers
                if better.answers._bundles == answers._bundles
                else (yield from _standing(better, time, 0.8, engine))
            )
    best.welfare = best.welfare or welfare_of(setting, objective, answers._bundles, None)
    best.levels = {
        level: "reached"
        if level in _reached(answers)
        else "impossible"
        if question(level).property in impossible
        else "not found"
        for level in FAIRNESS
    }
    return _settle(best, answers, refuted)


def usual_objective(setting: Setting, normalise: bool = False) -> pb.Question:
    return questions(setting, [objective_name("leximin" if setting.matrix.chores else "nash")], normalise=normalise)[0]


def find(
    values: Any,
    properties: str | Iterable[str] | None = None,
    *,
    objective: str | None = None,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    normalise: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Found]:
    """An allocation with all the properties, or a proof that there is none. `timeout` is for the whole search.

    With an `objective` ("nash", "leximin" or "utilitarian"), the best such allocation. With neither: in the paper's
    model, the highest fairness level that time allows and within it the greatest Nash welfare; under terms, the
    greatest Nash welfare; with a negative value, leximin. What is not given here comes from a division file's `[find]`.
    """
    setting = setting_of(values)
    goals, objective = setting.goals, objective or setting.goals.get("objective")
    if properties is None and (goals.get("property") or goals.get("all")):
        properties = [*goals.get("property", ()), *(defined(setting, PROPERTIES) if goals.get("all") else ())]
    max_objects = goals.get("max_objects", 1) if max_objects == 1 else max_objects
    deals = Deals(
        goals.get("max_agents") if max_agents is None else max_agents, max_objects, weak or goals.get("weak", False)
    )
    normalise = normalise or goals.get("normalise", False)
    wanted = questions(setting, () if properties is None else property_names(properties), deals, normalise)
    best = None if objective is None else questions(setting, [objective_name(objective)], normalise=normalise)[0]
    if normalise and wanted and not best and not any(each.normalise for each in wanted):
        raise InputError("normalise changes only an objective or an optimum, and none is asked for")
    if wanted:
        return (yield from search(setting, wanted, best, timeout, engine))
    time = Allowance(timeout)
    if setting.is_paper and not best:
        return (yield from _climb(setting, usual_objective(setting, normalise), time, engine))
    found = yield from search(
        setting, [], best or usual_objective(setting, normalise), time.part(0.95 if best else 0.75), engine
    )
    if found.holds and not best:
        with suppress(CheckLimitError):
            return _settle(found, (yield from _standing(found, time, 0.9, engine)))
    return found
