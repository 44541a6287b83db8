"""The result of a search: what its certificate proves, and that in words."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.service_pb2 import FindRequest
from fairdiv_checker.goals import OBJECTIVE_KINDS
from fairdiv_checker.guards import Budget
from fairdiv_checker.model import utility
from fairdiv_checker.names import Name
from fairdiv_checker.quotas import Bundles
from fairdiv_checker.rows import entries
from fairdiv_checker.rules import NAMES
from fairdiv_checker.verdicts import Check, Search

from ..model.findings import Finding, Grounds, Record
from ..model.numbers import plain
from ..model.properties import title
from ..model.property_table import DEFERRED
from ..model.setting import Setting
from ..presentation import answers as answer_words
from ..presentation import clashes, goal_words, lottery_words, merit_words, outcomes, wish_words
from .check import Answers, answers_of
from .goals import Changes, described
from .result import CHECK_LIMIT, Certified, Verdict, finder_json, reason_for
from .welfare import Welfare, by_ranks, unit_warnings, welfare_of


class Found(Verdict, Certified):
    """Whether an allocation with all the `properties` exists. On yes, `allocation` is one and `answers` prove it.

    With an objective, `welfare` says how good it is. After a climb, `levels` says of each fairness level whether
    it is "reached", "impossible" or "not found". `goals` says of each goal, in their order, whether it is proved to be
    met as well as it can be. With `keep`, `changes` says what each agent loses and gains.
    """

    chances: dict[Name, dict[Name, Fraction]] | None = None
    """Of a lottery."""

    def __init__(self, setting: Setting, search: Search) -> None:
        self._setting, self._search, self._request, self._response = setting, search, search.request, search.response
        self.holds, self._advice = search.holds, list[str]()
        self.reason = (
            None if self.holds is not None else CHECK_LIMIT if search.is_limited else reason_for(search.response.reason)
        )
        self.properties = self._among = list(map(title, search.request.questions))
        self.answers: Answers | None = None
        self.welfare: Welfare | None = None
        self.levels: dict[str, str] = {}
        self.goals: list[dict[str, Any]] = []
        self.changes: Changes | None = None
        if (bundles := search.bundles) is not None:
            self.answers = answers_of(setting, Check(bundles, search.verdicts))
            self.welfare, self.goals = self._welfare(bundles), self._list_goals()
        self.explanation = self._explain()
        # A climb adds to this result later, but the record proves only what it holds now.
        self._records = [Record("find", search.request, search.response, lambda own: [Found(own, search)._finding()])]

    def _welfare(self, bundles: Bundles) -> Welfare | None:
        search = self._search
        parts = [place for place, aim in enumerate(search.aims) if aim.kind in OBJECTIVE_KINDS]
        if not parts:
            return None
        aims, near = [search.aims[place] for place in parts], search.nearness[parts[0]] if len(parts) == 1 else None
        optimal = all(search.optimal[place] for place in parts)
        if aims[0].kind == "rank_maximal":
            return by_ranks(aims, bundles, optimal)
        cost = self._setting.terms.wishes.cost(bundles) if aims[0].kind == "net_total" else 0
        return replace(welfare_of(self._setting, aims[0].question, bundles, near, cost), optimal=optimal)

    def _list_goals(self) -> list[dict[str, Any]]:
        search, goals = self._search, self._search.goals
        return [
            described(self._setting, goals[aim.source], aim) | {"optimal": is_optimal}
            for aim, is_optimal in zip(search.aims, search.optimal, strict=True)
        ]

    def _explain(self) -> str:
        if self.holds is False:
            no_envy_free = pb.PROPERTY_ENVY_FREE in self._search.refuted
            proof = self._response.impossibility
            if proof.HasField("clash"):
                return clashes.told(self._setting, proof, self._request.requirements)
            if (unplaced := self._search.unplaced) is not None:
                return merit_words.unplaced(self._setting, unplaced)
            among = goal_words.meeting(self._setting, self._request.requirements)
            return outcomes.impossible(self._setting, self.properties, proof, no_envy_free, among)
        if self.answers is None:
            return outcomes.left_open(self.properties, self.reason or "unspecified")
        bundles = self.answers._bundles
        return " ".join(outcomes.proved(self.properties, bundles) + self._welfare_words(bundles, self.welfare))

    def _welfare_words(self, bundles: Bundles, welfare: Welfare | None) -> list[str]:
        if self._search.is_deferred:
            return [merit_words.deferred(self._setting, goal_words.seed_of(self._request), all(self._search.optimal))]
        if self._request.goals:
            return goal_words.pursued(self._setting, self._search, self._among, welfare)
        return [outcomes.welfare(self._setting, bundles, welfare, outcomes.having(self._among))] if welfare else []

    @property
    def _bundles(self) -> Bundles:
        return () if self.answers is None else self.answers._bundles

    @property
    def _grounds(self) -> Grounds:
        request = self._request
        moves = (
            max(0, sum(len(own.objects) for own in each.pairs.bundles) - each.min) for each in request.requirements
        )
        names = [NAMES[each.property] for each in request.questions]
        return Grounds(self.goals, names, min(moves, default=None), goal_words.seed_of(request) is not None)

    @property
    def allocation(self) -> dict[Name, list[Name]] | None:
        return None if self.answers is None else self.answers.allocation

    @property
    def blocking_pairs(self) -> int | None:
        """How many pairs block it, if there are merits."""
        return None if self.answers is None else self.answers.blocking_pairs

    @property
    def cost(self) -> Fraction | None:
        """Of the wishes that it misses, if there are any wishes."""
        return None if self.answers is None else self.answers.cost

    @property
    def missed(self) -> list[dict[str, Any]]:
        """The wishes that it misses, as the JSON lists them."""
        return [] if self.answers is None else self.answers.missed

    @property
    def cash(self) -> dict[Name, Fraction] | None:
        """Each agent's part of the cash, if there is any."""
        return getattr(self.allocation, "cash", None)

    @property
    def _proved(self) -> bool:
        """A climb that ran out of time adds a welfare of which nothing is proved."""
        return self._search.is_proved and (self.welfare is None or self.welfare.optimal)

    def _finding(self) -> Finding:
        answers, welfare, levels = self.answers, self.welfare, self.levels
        verdicts = [(f"find {' + '.join(self._among)}".strip(), self.holds)]
        if answers is None:
            return Finding(lead=[self.explanation], outcomes=verdicts)
        verdicts += [
            (f"the best by {goal['goal']}", None)
            for goal in self.goals
            if not goal["optimal"] and goal["goal"] in ("keep", "cost", "even", "unwanted", "draw", DEFERRED)
        ]
        if welfare and not welfare.optimal:
            verdicts.append((f"the best by {welfare.objective}", None))
        (about,), bundles = answers._findings(), answers._bundles
        seed = goal_words.seed_of(self._request)
        hints = outcomes.payments_hint(self._setting) if levels.get("envy-free") == "impossible" else []
        return replace(
            about,
            lead=self._welfare_words(bundles, welfare),
            remarks=[*about.remarks, *hints, *[goal_words.TIES] * (seed is None)],
            is_found=not self._request.questions or bool(levels or self._request.goals or self._search.matching),
            seed=seed,
            levels=levels,
            outcomes=verdicts,
            warnings=[*about.warnings, *unit_warnings(self._setting, bundles, welfare)],
        )

    def _is_drawn_unequally(self) -> bool:
        """Whether two with the same answers fare differently, whom only limits on groups tell apart."""
        instance, terms = self._setting.instance, self._setting.terms
        has_claims = terms.priorities or terms.merits or terms.cash or terms.wishes or self.changes is not None
        if has_claims or not (self.holds and any(goal.HasField("draw") for goal in self._request.goals)):
            return False
        fates: dict[object, set[tuple[int, int]]] = {}
        for agent, (row, bundle) in enumerate(zip(instance.rows, self._bundles, strict=True)):
            answer = tuple(entries(row)), instance.units[agent], terms.entitlements[agent], terms.size(agent)
            view = answer, tuple(terms.barred(agent)), tuple(terms.pins(agent))
            fates.setdefault(view, set()).add((terms.likenesses[agent], utility(row, bundle)))
        return any(all(len(set(side)) > 1 for side in zip(*each, strict=True)) for each in fates.values())

    def _findings(self) -> Sequence[Finding]:
        finding = self._finding()
        remarks = list(finding.remarks)
        if goal_words.TIES in remarks:
            remarks.append(goal_words.DRAW_HINT)
        if self.holds:
            remarks += answer_words.short_lists(self._setting)
        if self.cost and not self._setting.terms.priorities and any(goal["goal"] == "cost" for goal in self.goals):
            remarks.append(wish_words.ONLY_TIES)
        remarks += self._advice + [lottery_words.UNEQUAL_DRAW] * self._is_drawn_unequally()
        if self.holds and self._setting.terms.merits and self.blocking_pairs is None:
            remarks.append("The merits play no part in this, since stability is not defined under these terms.")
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


def found_in(setting: Setting, request: FindRequest, response: Any) -> Found:
    return Found(setting, Search(setting.round, request, response, Budget()))
