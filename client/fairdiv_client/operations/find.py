"""Finding an allocation with given properties, or as fair a one as time allows."""

from collections.abc import Iterable, Sequence
from time import monotonic
from typing import Any

from fairdiv.v1.service_pb2 import FindRequest

from ..checker.find import check_found
from ..checker.guards import Budget, CheckLimitError
from ..model.names import Name
from ..model.properties import FAIRNESS, property_names, seconds
from ..model.values import Values, as_values
from ..presentation.text import counted, listing, plain
from ..presentation.words import ADJECTIVES, UNKNOWN
from ..storage.write import Certified, Record
from ..transport import wire
from .check import Answer, Answers, Verdict, check_all, reason_for, record_of, title


def _described(properties: Iterable[str]) -> str:
    return listing((ADJECTIVES.get(name, name) for name in properties), 13, "an allocation")


class Found(Verdict, Certified):
    """Whether an allocation with all the `properties` exists. On yes, `allocation` is one and `answers` prove it.

    After a climb, `levels` says of each fairness level whether it is "reached", "impossible" or "not found".
    """

    def __init__(self, values: Values, request: FindRequest, response: Any, budget: Budget) -> None:
        self.values, self._records = values, [Record("find", request, response)]
        self.answers: Answers | None = None
        self.levels: dict[str, str] = {}
        try:
            self.holds = check_found(values._instance, request.questions, response, budget)
            self.reason = reason_for(response.reason) if self.holds is None else None
        except CheckLimitError:
            self.holds, self.reason = None, "check-limit"
        self.properties = list(map(title, request.questions))
        wanted = _described(self.properties)
        if self.holds:
            bundles, pairs = (
                values._instance.allocation(response.allocation),
                zip(request.questions, response.answers, strict=True),
            )
            self.answers = Answers(values, bundles, [Answer(values, bundles, *pair, True) for pair in pairs])
            self.explanation = f"This allocation is proved to be {wanted}."
        elif self.reason:
            self.explanation = f"Whether any allocation is {wanted} is open. {UNKNOWN[self.reason]}"
        else:
            steps = counted(len(response.impossibility.refutation.steps), "step")
            self.explanation = f"No allocation is {wanted}: a proof in {steps} rules out every one."

    @property
    def allocation(self) -> dict[Name, list[Name]] | None:
        return None if self.answers is None else self.answers.allocation

    def to_json(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "verdict": self.verdict,
            "verified": self.holds is not None,
            "properties": self.properties,
        }
        result |= {"explanation": self.explanation} | ({"reason": self.reason} if self.reason else {})
        if self.answers is not None:
            result |= {"allocation": plain(self.allocation), **self.answers.to_json()}
        return result | ({"levels": self.levels} if self.levels else {})

    def __repr__(self) -> str:
        return f"<Found {', '.join(self.properties)}: {self.verdict}>"


def _ask(values: Values, questions: Sequence[Any], timeout: float, engine: str) -> wire.Plan[Found]:
    request = wire.limit(FindRequest(questions=questions), timeout, engine)
    return Found(values, request, (yield wire.Call("Find", values, request)), Budget())


def _climb(values: Values, timeout: float, engine: str) -> wire.Plan[Found]:
    """Each level implies those below it, so one refutation settles all that are higher."""
    left = seconds(timeout)

    def attempt(names: list[str], part: float) -> wire.Plan[Found]:
        nonlocal left
        start, allowed = monotonic(), max(left * part, 0.01)
        found = yield from _ask(values, wire.questions(names), allowed, engine)
        left -= min(allowed, monotonic() - start)
        return found

    def standing(found: Found) -> wire.Plan[Answers]:
        return (yield from check_all(values, found.allocation, timeout=timeout / 30, engine=engine))

    for names in (["ef1", "pareto-optimal"], ["pareto-optimal"], ["sequenceable"]):
        if (best := (yield from attempt(names, 0.2))).holds:
            break
    else:
        return best
    levels = dict.fromkeys(FAIRNESS, "not found")
    refuted: list[Record] = []
    answers = yield from standing(best)
    for height, level in enumerate(FAIRNESS):
        if any(answers[name].holds for name in FAIRNESS[height:]):
            continue
        part = 1 / min(3, len(FAIRNESS) - height + 1)
        found = yield from attempt([level, "pareto-optimal"], part)
        if not found.holds:
            refuted += found._records if found.holds is False else []
            found = yield from attempt([level], part)
        if found.holds:
            best, answers = found, (yield from standing(found))
        elif found.holds is False:
            refuted += found._records
            levels |= dict.fromkeys(FAIRNESS[height:], "impossible")
            break
    proved = {answer.property: answer for answer in (*answers, *(best.answers or ())) if answer.verified}
    best.answers = Answers(values, answers._bundles, list(proved.values()))
    top = best.answers.fairness
    best.levels = levels | dict.fromkeys(FAIRNESS[: FAIRNESS.index(top) + 1] if top in FAIRNESS else (), "reached")
    best._records = [*refuted, record_of(list(best.answers))]
    best.properties = [name for name in (top, best.answers.efficiency) if name and name != "none"]
    best.explanation = f"This allocation is proved to be {_described(best.properties)}."
    return best


def find(
    values: Any,
    properties: str | Iterable[str] | None = None,
    *,
    max_agents: int | None = None,
    max_objects: int = 1,
    weak: bool = False,
    timeout: float = 10,
    engine: str = "auto",
) -> wire.Plan[Found]:
    """An allocation with all the properties, or a proof that there is none. `timeout` is for the whole search.

    With no properties, climb the fairness scale as far as time allows, keeping Pareto optimality where possible.
    """
    if properties is None:
        return (yield from _climb(as_values(values), timeout, engine))
    questions = wire.questions(property_names(properties), max_agents, max_objects, weak)
    return (yield from _ask(as_values(values), questions, timeout, engine))
