"""The result of a search: what its certificate proves, and that in words."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.find import check_best, check_found, check_goals, check_pursued, ruled_out
from fairdiv_checker.goals import Aim, aims_of, requirements_of
from fairdiv_checker.guards import Budget, CheckLimitError, require
from fairdiv_checker.optimal import Nearness
from fairdiv_checker.quotas import Bundles

from ..model.findings import Finding, Grounds, Record
from ..model.names import Name
from ..model.numbers import plain
from ..model.properties import NAMES, title
from ..model.setting import Setting
from ..model.tickets import draw_of
from ..presentation import answers as answer_words
from ..presentation import clashes, goal_words, outcomes
from .check import Answer, Answers
from .goals import MAX_TICKETS, Changes, name_of
from .result import CHECK_LIMIT, Certified, Verdict, finder_json, reason_for
from .welfare import Welfare, unit_warnings, welfare_of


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
        require(not has_objective, "goals take the place of an objective")
        for draw in (goal.draw for goal in request.goals if goal.draw.seed):
            require(
                draw == draw_of(self._setting, draw.seed),
                "the keys of the draw are not those of its seed and the names",
            )
        self._aims = aims_of(instance, request.goals, budget)
        return check_pursued(
            instance, request.questions, requirements_of(instance, request.requirements), response, budget
        )

    def _weigh_goals(self, request: FindRequest, response: Any, bundles: Bundles, budget: Budget) -> None:
        setting, aims = self._setting, self._aims
        try:
            required = requirements_of(setting.instance, request.requirements)
            self._nearness = check_goals(setting.instance, request.questions, aims, required, response, budget)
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
            among = goal_words.meeting(self._setting, self._request.requirements)
            return outcomes.impossible(self._setting, self.properties, proof, no_envy_free, among)
        if self.answers is None:
            return outcomes.left_open(self.properties, self.reason or "unspecified")
        bundles = self.answers._bundles
        return " ".join(outcomes.proved(self.properties, bundles) + self._welfare_words(bundles, self.welfare))

    def _welfare_words(self, bundles: Bundles, welfare: Welfare | None) -> list[str]:
        if self._request.goals:
            return goal_words.pursued(
                self._setting, self._request, self._among, bundles, self._aims, self._nearness, welfare
            )
        return [outcomes.welfare(self._setting, bundles, welfare, outcomes.having(self._among))] if welfare else []

    @property
    def _bundles(self) -> Bundles:
        return () if self.answers is None else self.answers._bundles

    @property
    def _goals(self) -> list[pb.Goal]:
        """An objective that was asked for by itself is the only goal."""
        request = self._request
        return [pb.Goal(objective=request.objective)] if request.HasField("objective") else list(request.goals)

    @property
    def _grounds(self) -> Grounds:
        request = self._request
        moves = (
            max(0, sum(len(own.objects) for own in each.pairs.bundles) - each.min) for each in request.requirements
        )
        return Grounds(self.goals, [NAMES[each.property] for each in request.questions], min(moves, default=None))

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
            if not goal["optimal"] and goal["goal"] in ("keep", "even", "unwanted", "draw")
        ]
        if welfare and not welfare.optimal:
            verdicts.append((f"the best by {welfare.objective}", None))
        (about,), bundles = answers._findings(), answers._bundles
        seed = goal_words.seed_of(self._request)
        hints = outcomes.payments_hint(self._setting) if levels.get("envy-free") == "impossible" else []
        return [
            replace(
                about,
                lead=self._welfare_words(bundles, welfare),
                remarks=[*about.remarks, *hints, *[goal_words.TIES] * (seed is None)],
                is_found=not self._request.questions or bool(levels or self._request.goals),
                seed=seed,
                levels=levels,
                outcomes=verdicts,
                warnings=[*about.warnings, *unit_warnings(self._setting, bundles, welfare)],
            )
        ]

    def _findings(self) -> Sequence[Finding]:
        (finding,) = self._findings_of(self.answers, self.welfare, self.levels, self.explanation)
        remarks = list(finding.remarks)
        if goal_words.TIES in remarks and len(self._setting.agents) * len(self._setting.objects) <= MAX_TICKETS:
            remarks.append(goal_words.DRAW_HINT)
        if self.holds:
            remarks += answer_words.short_lists(self._setting)
        remarks += self._advice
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
