"""Finding an allocation with given properties, the best one, or as fair a one as time allows."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest

from ..checker.find import check_best, check_found, check_pursued, implied, ruled_out
from ..checker.goals import Aim, aims_of, requirements_of
from ..checker.guards import Budget, CheckLimitError, require
from ..checker.optimal import Nearness, check_in_order
from ..checker.quotas import Bundles
from ..errors import TOO_OLD, InputError, ServerError
from ..model.findings import Finding, Record
from ..model.names import Name
from ..model.numbers import plain
from ..model.problem import setting_of
from ..model.properties import NAMES, Deals, defined, objective_name, property_names, question, questions, title
from ..model.property_table import FAIRNESS, PAPER, PROPERTIES
from ..model.setting import Setting
from ..model.tickets import draw_of
from ..presentation import clashes, goal_words, outcomes
from ..presentation.why_words import seed_of
from .check import Answer, Answers, ask, record_of
from .goals import Changes, Wishes, changes_between, earlier, name_of, remaining, request_for
from .loosening import loosenings
from .plan import Allowance, Call, Plan, allocation_message, limited
from .result import CHECK_LIMIT, Certified, Verdict, finder_json, reason_for
from .welfare import Welfare, unit_warnings, welfare_of

_MANY_PAIRS, _ADVICE_SECONDS = 5_000, 5.0
_MOST_JUDGED = 2_000_000  # pairs; the properties are decided on all of them, which past this would only run out of time


def standing(setting: Setting) -> Sequence[str]:
    """The properties that say how fair and efficient an allocation is."""
    is_large = not setting.terms.exhaustive and len(setting.agents) * len(setting.objects) > _MOST_JUDGED
    return [] if is_large else defined(setting, (*PAPER, "ef1"))


class Found(Verdict, Certified):
    """Whether an allocation with all the `properties` exists. On yes, `allocation` is one and `answers` prove it.

    With an objective, `welfare` says how good it is. After a climb, `levels` says of each fairness level whether
    it is "reached", "impossible" or "not found". `goals` says of each goal, in their order, whether it is proved to be
    met as well as it can be. With `keep`, `changes` says what each agent loses and gains.
    """

    def __init__(self, setting: Setting, request: FindRequest, response: Any, budget: Budget) -> None:
        self._setting, self._response = setting, response
        self.answers: Answers | None = None
        self.welfare: Welfare | None = None
        self.levels: dict[str, str] = {}
        self.goals: list[dict[str, Any]] = []
        self.changes: Changes | None = None
        self._request, self._aims, self._nearness = request, list[Aim](), list[Nearness | None]()
        self._limited, wanted, self._advice = False, request.questions, list[str]()
        try:
            self.holds = self._check(request, response, budget)
            self.reason = reason_for(response.reason) if self.holds is None else None
        except CheckLimitError:
            self.holds, self.reason = None, CHECK_LIMIT
        self.properties = self._among = list(map(title, wanted))
        self._refuted = ruled_out(setting.instance, wanted) if self.holds is False else set()
        if self.holds:
            bundles = setting.instance.bundles(response.allocation)  # the check has found them allowed
            pairs = zip(wanted, response.answers, strict=True)
            self.answers = Answers(setting, bundles, [Answer(setting, bundles, *pair, True) for pair in pairs])
            self._weigh(request, response, bundles, budget)
            self.goals = self._list_goals()
        self.explanation = self._explain()
        # A climb adds to this result later, but the record proves only what it holds now.
        alone = partial(self._findings_of, self.answers, self.welfare, {}, self.explanation, is_alone=True)
        self._records = [Record("find", request, response, alone)]

    def _check(self, request: FindRequest, response: Any, budget: Budget) -> bool | None:
        instance, has_objective = self._setting.instance, request.HasField("objective")
        if not request.goals:
            require((request.questions or has_objective) and not request.requirements, "no property is wanted")
            require(
                not (has_objective and instance.terms.priorities), "under priorities, an objective is among the goals"
            )
            self._aims = aims_of(instance, [pb.Goal(objective=request.objective)] * has_objective, budget)
            return check_found(instance, request.questions, response, budget)
        require(not (request.questions or has_objective), "goals take the place of questions and an objective")
        for draw in (goal.draw for goal in request.goals if goal.draw.seed):
            require(
                draw == draw_of(self._setting, draw.seed),
                "the keys of the draw are not those of its seed and the names",
            )
        self._aims = aims_of(instance, request.goals, budget)
        return check_pursued(instance, requirements_of(instance, request.requirements), response, budget)

    def _weigh_goals(self, request: FindRequest, response: Any, bundles: Bundles, budget: Budget) -> None:
        setting, aims = self._setting, self._aims
        try:
            self._nearness = check_in_order(
                aims, requirements_of(setting.instance, request.requirements), bundles, response.optima, budget
            )
        except CheckLimitError:
            self._limited, self._nearness = True, [None] * len(aims)
        tiers = [(aim, near) for aim, near in zip(aims, self._nearness, strict=True) if aim.kind == "objective"]
        if tiers:
            self.welfare = welfare_of(setting, tiers[0][0].question, bundles, tiers[0][1] if len(tiers) == 1 else None)
        if len(tiers) > 1 and self.welfare:
            self.welfare = replace(self.welfare, optimal=all(near and near.optimal for _, near in tiers))

    def _weigh(self, request: FindRequest, response: Any, bundles: Bundles, budget: Budget) -> None:
        if request.goals:
            return self._weigh_goals(request, response, bundles, budget)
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
            self.welfare, self._nearness = welfare_of(self._setting, request.objective, bundles, near), [near]
        return None

    def _list_goals(self) -> list[dict[str, Any]]:
        tiers = iter(range(1, len(self._aims) + 1) if self._setting.terms.priorities else ())
        return [
            {"goal": name_of(aim), "optimal": bool(near and near.optimal)}
            | ({"tier": tier} if aim.kind == "objective" and (tier := next(tiers, 0)) else {})
            for aim, near in zip(self._aims, self._nearness, strict=True)
        ]

    def _explain(self) -> str:
        if self.holds is False:
            no_envy_free = pb.PROPERTY_ENVY_FREE in self._refuted
            proof = self._response.impossibility
            if proof.HasField("clash"):
                return clashes.told(self._setting, proof, self._request.requirements)
            return outcomes.impossible(self._setting, self.properties, proof, no_envy_free)
        if self.answers is None:
            return outcomes.left_open(self.properties, self.reason or "unspecified")
        bundles = self.answers._bundles
        return " ".join(outcomes.proved(self.properties, bundles) + self._welfare_words(bundles, self.welfare))

    def _welfare_words(self, bundles: Bundles, welfare: Welfare | None) -> list[str]:
        if self._request.goals:
            return goal_words.pursued(self._setting, self._request, bundles, self._aims, self._nearness, welfare)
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
        return (
            self.holds is not None
            and not self._limited
            and (self.welfare is None or self.welfare.optimal)
            and all(goal["optimal"] for goal in self.goals)
        )

    def _findings_of(
        self,
        answers: Answers | None,
        welfare: Welfare | None,
        levels: dict[str, str],
        explanation: str,
        is_alone: bool = False,
    ) -> Sequence[Finding]:
        verdicts = [(f"find {' + '.join(self._among)}".strip(), self.holds)]
        if is_alone and self.holds is False and self._response.impossibility.HasField("clash"):
            explanation = clashes.told(self._setting.bare, self._response.impossibility, self._request.requirements)
        if answers is None:
            return [Finding(lead=[explanation], outcomes=verdicts)]
        verdicts += [
            (f"the best by {goal['goal']}", None)
            for goal in self.goals
            if not goal["optimal"] and goal["goal"] in ("keep", "even", "draw")
        ]
        if welfare and not welfare.optimal:
            verdicts.append((f"the best by {welfare.objective}", None))
        (about,), bundles = answers._findings(), answers._bundles
        seed = seed_of(self._request)
        hints = [outcomes.PAYMENTS_HINT] if levels.get("envy-free") == "impossible" else []
        return [
            replace(
                about,
                lead=self._welfare_words(bundles, welfare),
                remarks=[*about.remarks, *hints, *[goal_words.TIES] * (seed is None)],
                is_found=not self._request.questions,
                seed=seed,
                levels=levels,
                outcomes=verdicts,
                warnings=[*about.warnings, *unit_warnings(self._setting, bundles, welfare)],
            )
        ]

    def _findings(self) -> Sequence[Finding]:
        (finding,) = self._findings_of(self.answers, self.welfare, self.levels, self.explanation)
        remarks = [*finding.remarks, *[goal_words.DRAW_HINT] * (goal_words.TIES in finding.remarks), *self._advice]
        return [replace(finding, remarks=remarks, changes=self.changes)]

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
            result["clash"] = clashes.clauses(self._setting, self._response.impossibility)
        result |= {"goals": self.goals} if self.goals else {}
        result |= {} if self.changes is None else {"changes": plain(self.changes)}
        result |= {"remarks": list(remarks)} if (remarks := self._findings()[0].remarks) else {}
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


def pursue(setting: Setting, request: FindRequest, timeout: float, engine: str) -> Plan[Found]:
    response = yield Call("Find", setting, limited(request, timeout, engine))
    return Found(setting, request, response, Budget())


def _best(setting: Setting, objective: pb.Question, wishes: Wishes, timeout: float, engine: str) -> Plan[Found]:
    """Goals are newer than an objective alone, so they are sent only where they are needed or far quicker."""
    is_needed = wishes or setting.terms.priorities
    if is_needed or (not setting.terms.exhaustive and len(setting.agents) * len(setting.objects) > _MANY_PAIRS):
        try:
            return (yield from pursue(setting, request_for(setting, objective, wishes), timeout, engine))
        except ServerError as error:
            if is_needed or error.code != TOO_OLD:
                raise
    return (yield from search(setting, [], objective, timeout, engine))


def _advise(found: Found, time: Allowance, engine: str) -> Plan[None]:
    """A small change to the terms after which an allocation exists, which is checked by finding one."""
    setting = found._setting
    if found.holds is not False or not found._response.impossibility.HasField("clash") or found._request.requirements:
        return
    time = Allowance(max(min(time.left, _ADVICE_SECONDS), 0.01))
    for words, message in loosenings(setting, found._response.impossibility):
        if not time.left:
            return
        looser = replace(setting, message=message)
        request = FindRequest(goals=[pb.Goal(keep=allocation_message([{}] * len(setting.agents)))])
        with suppress(ServerError):
            if (yield from pursue(looser, request, time.part(0.5), engine)).holds:
                found._advice = [f"An allocation exists if {words}; one was found and checked."]
                return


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
    keep: Any = None,
    moves: int | None = None,
    even: bool = False,
    draw: str | int | None = None,
    timeout: float = 10,
    engine: str = "auto",
) -> Plan[Found]:
    """An allocation with all the properties, or a proof that there is none. `timeout` is for the whole search.

    With an `objective` ("nash", "leximin" or "utilitarian"), the best such allocation. With neither: in the paper's
    model, the highest fairness level that time allows and within it the greatest Nash welfare; under terms, the
    greatest Nash welfare; with a negative value, leximin. What is not given here comes from a division file's `[find]`.

    `keep`, an earlier allocation, comes before the objective: as much of it stays as can. With `moves`, that many of
    its pairs may be given up for the objective. Then `even` spreads the objects' counts, and `draw`, a seed, settles
    the ties that are left.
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
    stated = Wishes(keep, moves, even or None, draw)._asdict()
    wishes = Wishes(
        **{
            name: each
            for name, given in stated.items()
            if (each := goals.get(name) if given is None else given) is not None
        }
    )
    wishes = wishes if wishes.keep is None else wishes._replace(keep=earlier(setting, wishes.keep))
    if wanted and (wishes or (best and setting.terms.priorities)):
        raise InputError(
            "properties cannot be combined with keep, even or draw, nor with an objective under priorities"
        )
    time = Allowance(timeout)
    if wanted:
        found = yield from search(setting, wanted, best, timeout, engine)
    elif setting.is_paper and not (best or wishes):
        return (yield from _climb(setting, usual_objective(setting, normalise), time, engine))
    else:
        part = 0.95 if best or wishes or setting.terms.joint else 0.75
        found = yield from _best(setting, best or usual_objective(setting, normalise), wishes, time.part(part), engine)
    yield from _advise(found, time, engine)
    if found.allocation is not None and wishes.keep is not None:
        found.changes, found._advice = (
            changes_between(wishes.keep, found.allocation),
            remaining(setting, wishes.keep)[1],
        )
    if found.holds and not (best or wanted):
        with suppress(CheckLimitError):
            return _settle(found, (yield from _standing(found, time, 0.9, engine)))
    return found
