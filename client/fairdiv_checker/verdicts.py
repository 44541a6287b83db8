"""What each kind of record proves. A result exists only once its certificates have been checked.

Where a check meets a limit, the result says so in `is_limited`, and claims nothing that rests on it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1 import service_pb2 as service

from .deferred_acceptance import check_best_for_each, check_unplaced
from .draws import draw_of, draws_in
from .find import check_best, check_found, check_goals, check_pursued, ruled_out
from .goals import Aim, aims_of, requirements_of
from .guards import Budget, CheckLimitError, Within, require, require_only
from .improve import EFFICIENCIES, follow_chain
from .model import Instance, Query, utility
from .numbers import Number, rational
from .optimal import Nearness, check_among
from .payments import Settlement, check_payments
from .preferences import Preferences, keys_of
from .quotas import Bundles
from .rounds import Round
from .rules import NAMES, claim, judge
from .shares import MAXMIN, MINMAX, Bracket, Partitions, bracket
from .stable import Matching
from .welfare import goal_of


class Verdict(NamedTuple):
    """On one question. `outcome` is what its rule found on the way."""

    question: pb.Question
    answer: Any
    holds: bool | None
    outcome: object = None
    is_limited: bool = False


def _verdict(instance: Instance, bundles: Bundles, question: pb.Question, answer: Any, budget: Budget) -> Verdict:
    require(question.property in NAMES, f"{question.property} is not a property")
    try:
        with Within(NAMES[question.property]):
            return Verdict(question, answer, *judge(instance, bundles, question, answer, budget))
    except CheckLimitError:
        return Verdict(question, answer, None, is_limited=answer.verdict != pb.VERDICT_UNKNOWN)


@dataclass
class Check:
    """Without a `budget`, each question has one of its own."""

    bundles: Bundles
    verdicts: Sequence[Verdict]

    @classmethod
    def of(cls, round: Round, request: service.CheckRequest, response: Any, budget: Budget | None) -> "Check":
        bundles, asked, answers = round.instance.allocation(request.allocation), request.questions, response.answers
        require(asked and len(answers) == len(asked), f"{len(answers)} answers to {len(asked)} questions")
        pairs = zip(asked, answers, strict=True)
        return cls(bundles, [_verdict(round.instance, bundles, *pair, budget or Budget()) for pair in pairs])

    @property
    def is_proved(self) -> bool:
        return all(each.holds is not None for each in self.verdicts)


class Search:
    """Whether an allocation has the properties and meets the requirements, and how good it is by each aim."""

    def __init__(self, round: Round, request: service.FindRequest, response: Any, budget: Budget) -> None:
        self.request, self.response, instance = request, response, round.instance
        self.aims, self.nearness, self.is_limited = list[Aim](), list[Nearness | None](), False
        self.holds: bool | None = None
        self.bundles: Bundles | None = None
        self._instance = instance
        self.unplaced: int | None = None  # by deferred acceptance, though she must get something
        try:
            self.holds = self._check(round, budget)
            if self.holds:
                self.bundles, self.nearness = instance.bundles(response.allocation), [None] * len(self.aims)
                self.nearness = self._weigh(instance, self.bundles, budget)
        except CheckLimitError:
            self.is_limited = True
        self.refuted = ruled_out(instance, request.questions) if self.holds is False else set()
        """The levels of fairness that no allocation reaches."""

    @property
    def goals(self) -> list[pb.Goal]:
        """An objective that was asked for by itself is the only goal."""
        request = self.request
        return [pb.Goal(objective=request.objective)] if request.HasField("objective") else list(request.goals)

    def _check(self, round: Round, budget: Budget) -> bool | None:
        instance, request, has_objective = round.instance, self.request, self.request.HasField("objective")
        if not request.goals:
            require((request.questions or has_objective) and not request.requirements, "no property is wanted")
            is_tiered = has_objective and instance.terms.priorities
            require(not is_tiered, "under priorities, an objective is among the goals")
            self.aims = aims_of(instance, self.goals, budget)
            return check_found(instance, request.questions, self.response, budget)
        require(not has_objective, "goals take the place of an objective")
        for draw in (each for each in draws_in(request.goals) if each.seed):
            is_seeded = draw == draw_of(round.agents, round.objects, draw.seed)
            require(is_seeded, "the keys of the draw are not those of its seed and the names")
        if self.is_deferred:
            return self._check_deferred(instance, budget)
        self.aims = aims_of(instance, request.goals, budget)
        required = requirements_of(instance, request.requirements)
        return check_pursued(instance, request.questions, required, self.response, budget)

    @cached_property
    def matching(self) -> Matching | None:
        """The allocation, if it had to be stable."""
        is_stable = any(each.property == pb.PROPERTY_STABLE for each in self.request.questions)
        if not (is_stable and self.bundles):
            return None
        return Matching(Preferences(self._instance), self.bundles, Budget())

    @property
    def is_deferred(self) -> bool:
        return len(self.request.goals) == 1 and self.request.goals[0].HasField("deferred_acceptance")

    def _check_deferred(self, instance: Instance, budget: Budget) -> bool | None:
        request, response, draw = self.request, self.response, self.request.goals[0].deferred_acceptance
        is_alone = list(request.questions) == [pb.Question(property=pb.PROPERTY_STABLE)] and not request.requirements
        require(is_alone and instance.terms.is_matching, "deferred acceptance goes with stability, and nothing else")
        keys_of(instance, draw)
        self.aims = [Aim("deferred_acceptance", instance)]
        if claim(response.verdict) is not False or response.impossibility.HasField("clash"):
            return check_pursued(instance, request.questions, (), response, budget)
        require_only(response, "verdict", "found_by", "impossibility")
        self.unplaced = check_unplaced(instance, draw, response.impossibility, budget)
        return False

    def _weigh_deferred(self, instance: Instance, bundles: Bundles, budget: Budget) -> Nearness | None:
        optima, draw = self.response.optima, self.request.goals[0].deferred_acceptance
        require(len(optima) == 1 and not self.response.among_wanted, "deferred acceptance has one optimum")
        require_only(optima[0], "proof")
        if not optima[0].HasField("proof"):
            return None
        check_best_for_each(instance, draw, bundles, optima[0].proof, budget)
        return Nearness(True, 0, 0, instance.n)

    def _weigh(self, instance: Instance, bundles: Bundles, budget: Budget) -> list[Nearness | None]:
        request, response = self.request, self.response
        if self.is_deferred:
            return [self._weigh_deferred(instance, bundles, budget)]
        if request.goals:
            required = requirements_of(instance, request.requirements)
            return check_goals(instance, request.questions, self.aims, required, response, budget)
        if not response.HasField("optimum"):
            return self.nearness
        require(request.HasField("objective"), "an optimum is claimed of no objective")
        with budget.scope():
            return [check_best(instance, request.questions, request.objective, bundles, response.optimum, budget)]

    @property
    def verdicts(self) -> list[Verdict]:
        """The wanted properties of the allocation, if there is one."""
        pairs = zip(self.request.questions, self.response.answers, strict=True) if self.holds else ()
        return [Verdict(question, answer, True) for question, answer in pairs]

    @property
    def optimal(self) -> list[bool]:
        """For each aim, whether no allocation is better."""
        return [bool(near and near.optimal) for near in self.nearness]

    @property
    def is_proved(self) -> bool:
        return self.holds is not None and not self.is_limited and all(self.optimal)


class Chain:
    """Improvements in which nobody loses. `allocations` run from the start to the end, which `verdict` is about."""

    def __init__(self, round: Round, request: service.ImproveRequest, response: Any, budget: Budget) -> None:
        self.request, self.response, instance, question = request, response, round.instance, request.question
        require(question.property in EFFICIENCIES, "the target is no efficiency")
        is_aimed = request.HasField("objective")
        require(is_aimed or not response.HasField("optimum"), "an optimum is claimed of no objective")
        self.allocations, self.is_limited = [instance.allocation(request.allocation)], False
        self.nearness: Nearness | None = None
        try:
            self.allocations = follow_chain(instance, self.allocations[0], question, response.steps, budget)
            self.verdict = _verdict(instance, self.bundles, question, response.answer, budget)
        except CheckLimitError:
            self.verdict = Verdict(question, response.answer, None, is_limited=True)
        require(self.verdict.holds is not False, "the chain stops though another improvement is known")
        if is_aimed and not self.verdict.is_limited:
            self._weigh(instance, budget)

    def _weigh(self, instance: Instance, budget: Budget) -> None:
        floors, objective = list(map(utility, instance.rows, self.allocations[0])), self.request.objective
        try:
            goal_of(instance, objective, floors, budget)  # it refuses what is no objective here
            with budget.scope():
                if self.response.HasField("optimum"):
                    self.nearness = check_among(
                        instance, objective, self.bundles, self.response.optimum, budget, floors
                    )
        except CheckLimitError:
            self.is_limited = True

    @property
    def bundles(self) -> Bundles:
        return self.allocations[-1]

    @property
    def is_proved(self) -> bool:
        return self.verdict.holds is not None and not self.is_limited


class ShareBounds:
    """For "maxmin", and for "minmax" where that is defined, each agent's bounds in the units of her scaled row."""

    bundles = None

    def __init__(self, round: Round, request: service.SharesRequest, response: Any, budget: Budget | None) -> None:
        self.request, self.response, instance = request, response, round.instance
        require(not instance.terms.joint, "shares are not defined under these terms")
        kinds, read = (
            {"maxmin": MAXMIN, **({"minmax": MINMAX} if instance.terms.exhaustive else {})},
            Partitions(instance),
        )
        require_only(response, *(f"{name}_shares" for name in kinds))
        self.brackets: dict[str, list[Bracket]] = {}
        for name, kind in kinds.items():
            require(len(listed := getattr(response, f"{name}_shares")) == instance.n, f"expected {instance.n} shares")
            self.brackets[name] = [
                bracket(kind, instance, agent, share, budget or Budget(), read) for agent, share in enumerate(listed)
            ]
        self.is_limited = any(each.limited for listed in self.brackets.values() for each in listed)
        self.is_exact = all(each.low == each.high for listed in self.brackets.values() for each in listed)

    @property
    def is_proved(self) -> bool:
        return self.is_exact and not self.is_limited


class Payment:
    """Whether payments that add up to the rent remove all envy. `settlement` is None if its check met a limit."""

    def __init__(self, round: Round, request: service.PaymentsRequest, response: Any, budget: Budget) -> None:
        self.request, self.response = request, response
        self.bundles = round.instance.allocation(request.allocation)
        self.rent: Number = rational(request.rent or "0", budget)
        self.settlement: Settlement | None = None
        try:
            self.settlement = check_payments(Query(round.instance, self.bundles, budget), self.rent, response)
            self.holds = self.settlement.holds
        except CheckLimitError:
            self.holds = None

    @property
    def is_proved(self) -> bool:
        return self.holds is not None
