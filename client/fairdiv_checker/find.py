"""That an allocation with the wanted properties exists, or that none does, or none that is better."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from math import ceil

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Clash, Impossibility, Optimum, Step
from fairdiv.v1.service_pb2 import FindResponse

from .branch import Branch
from .conditions import Condition, Linear
from .cycle_optimal import check_deal
from .deductions import deduce
from .goals import Aim
from .guards import Budget, Within, require, require_only
from .model import Instance, Query, utility
from .optimal import Nearness, check_in_order, check_nearness
from .preferences import Preferences
from .quotas import Bundles
from .refutation import check_refutation
from .rows import Sparse
from .rules import NAMES, check_answer, claim, require_defined
from .shares import MAXMIN, MINMAX, check_share
from .targets import Targets
from .welfare import OBJECTIVES, Goal, Tie, goal_of

_LADDER = (
    pb.PROPERTY_CEEI,
    pb.PROPERTY_ENVY_FREE,
    pb.PROPERTY_MINMAX_SHARE,
    pb.PROPERTY_PROPORTIONAL,
    pb.PROPERTY_MAXMIN_SHARE,
)
_SEARCH = ("maxmin_shares", "minmax_shares", "refutation")
_SEQUENCEABLE = {
    pb.PROPERTY_SEQUENCEABLE,
    pb.PROPERTY_PARETO_OPTIMAL,
    pb.PROPERTY_FRACTIONALLY_PARETO_OPTIMAL,
    pb.PROPERTY_CEEI,
}


def implied(instance: Instance, properties: Iterable[int]) -> set[int]:
    """These properties and the fairness levels that follow from them.

    Each level implies the next where everything is given out, but an equilibrium only among equal budgets.
    """
    result = set(properties)
    for higher, lower in zip(_LADDER, _LADDER[1:] if instance.terms.exhaustive else (), strict=False):
        if higher in result and (higher != pb.PROPERTY_CEEI or instance.terms.equal):
            result.add(lower)
    return result


def ruled_out(instance: Instance, impossible: Sequence[pb.Question]) -> set[int]:
    """The fairness levels that no allocation reaches, given that none has all of these properties."""
    wanted = {question.property for question in impossible}
    return {level for level in _LADDER if wanted <= implied(instance, [level])}


def _check_having(
    instance: Instance, wanted: Sequence[pb.Question], bundles: Bundles, found: FindResponse, budget: Budget
) -> None:
    require(len(found.answers) == len(wanted), f"expected {len(wanted)} answers")
    for question, answer in zip(wanted, found.answers, strict=True):
        with Within(NAMES[question.property]):
            require(check_answer(instance, bundles, question, answer, budget), "a wanted property is not proved")


def check_found(instance: Instance, wanted: Sequence[pb.Question], found: FindResponse, budget: Budget) -> bool | None:
    """Whether such an allocation exists. Its `optimum` is for `check_best`."""
    for question in wanted:
        require_defined(instance, question)
    exists = claim(found.verdict)
    used = {True: ("allocation", "answers", "optimum"), False: ("impossibility",), None: ("reason",)}[exists]
    require_only(found, "verdict", "found_by", *used)
    if exists:
        _check_having(instance, wanted, instance.allocation(found.allocation), found, budget)
    elif exists is False:
        check_impossible(instance, wanted, found.impossibility, budget)
    return exists


def check_pursued(
    instance: Instance, wanted: Sequence[pb.Question], required: Sequence[Linear], found: FindResponse, budget: Budget
) -> bool | None:
    """Whether an allocation has the properties and meets the requirements. Its `optima` are for `check_goals`."""
    for question in wanted:
        require_defined(instance, question)
    exists = claim(found.verdict)
    used = {True: ("allocation", "answers", "optima", "among_wanted"), False: ("impossibility",), None: ("reason",)}
    require_only(found, "verdict", "found_by", *used[exists])
    if exists:
        bundles = instance.allocation(found.allocation)
        _check_having(instance, wanted, bundles, found, budget)
        for number, each in enumerate(required, 1):
            require(each.is_met(bundles), f"requirement {number} is not met")
    elif exists is False and found.impossibility.HasField("clash"):
        check_clash(instance, found.impossibility, budget, required)
    elif exists is False:
        require(wanted, "a clash is missing")
        require_only(found.impossibility, *_SEARCH)
        _refute(instance, wanted, found.impossibility, budget, Goal(), required)
    return exists


def check_goals(
    instance: Instance,
    wanted: Sequence[pb.Question],
    aims: Sequence[Aim],
    required: Sequence[Linear],
    found: FindResponse,
    budget: Budget,
) -> list[Nearness | None]:
    """The aims in order. What is the best among all allocations is the best among those with the properties too."""
    bundles = instance.bundles(found.allocation)
    if not found.among_wanted:
        return check_in_order(aims, required, bundles, found.optima, budget)
    require(not instance.terms.priorities, "under priorities, an optimum is proved tier by tier")
    return check_in_order(aims, required, bundles, found.optima, budget, partial(_refute_among, instance, wanted))


def _refute_among(
    instance: Instance,
    wanted: Sequence[pb.Question],
    aim: Aim,
    within: Aim | None,
    bundles: Bundles,
    conditions: Sequence[Condition],
    proof: Impossibility,
    budget: Budget,
    goal: Goal,
) -> None:
    """The properties speak of the problem's own utilities, so any other aim is beaten as a last condition."""
    require_only(proof, *_SEARCH)
    if aim.kind == "objective":
        require(not within, "an objective is not proved within another goal")
        _refute(instance, wanted, proof, budget, goal, conditions)
        return
    require(not within or within.kind == "objective", "among the wanted, only an objective's tie can be the goal")
    tie = Tie(within.goal(bundles, budget)) if within else Goal()
    _refute(instance, wanted, proof, budget, tie, [*conditions, aim.beating(goal)])


def clashing(instance: Instance, clash: Clash, required: Sequence[Linear] = ()) -> Targets:
    """What the refutation of a clash is of."""
    rows = [Sparse[int]({}, instance.m)] * instance.n
    return Targets(instance.terms.only(clash), rows, [0] * instance.n, conditions=required)


def check_clash(instance: Instance, proof: Impossibility, budget: Budget, required: Sequence[Linear] = ()) -> None:
    require_only(proof, "clash", "refutation")
    check_refutation(clashing(instance, proof.clash, required), proof.refutation, budget)


def check_impossible(instance: Instance, wanted: Sequence[pb.Question], proof: Impossibility, budget: Budget) -> None:
    if proof.HasField("clash"):
        return check_clash(instance, proof, budget)
    goal = Goal()
    if proof.HasField("rivals"):
        require(proof.rivals.question in wanted, "the rivals are compared by an optimum that is not wanted")
        lesser, greater = (
            list(map(utility, instance.rows, instance.allocation(each)))
            for each in (proof.rivals.lesser, proof.rivals.greater)
        )
        goal = goal_of(instance, proof.rivals.question, lesser, budget)
        require(goal.beaten_by(greater), "the greater of the rivals is no better")
    return _refute(instance, wanted, proof, budget, goal)


def check_best(
    instance: Instance,
    wanted: Sequence[pb.Question],
    objective: pb.Question,
    bundles: Bundles,
    optimum: Optimum,
    budget: Budget,
) -> Nearness:
    """Among the allocations with the wanted properties."""
    require_only(optimum, "margin", "places", "proof")
    require_only(optimum.proof, *_SEARCH)
    refute = partial(_refute, instance, wanted, optimum.proof, budget)
    return check_nearness(Aim("objective", instance, objective), bundles, optimum, budget, refute)


def _refute(
    instance: Instance,
    wanted: Sequence[pb.Question],
    proof: Impossibility,
    budget: Budget,
    goal: Goal,
    conditions: Sequence[Condition] = (),
) -> None:
    """Refute targets that every allocation with the wanted properties meets, if it meets the conditions."""
    require(not instance.terms.priorities, "under priorities, an optimum is proved tier by tier")
    asked = {question.property for question in wanted}
    holding = implied(instance, asked)
    levels: list[int | None] = [None] * instance.n
    if pb.PROPERTY_PROPORTIONAL in holding:
        levels = [ceil(share) for share in instance.proportional_shares]
    for applies, listed, kind in (
        (pb.PROPERTY_MAXMIN_SHARE in asked, proof.maxmin_shares, MAXMIN),
        (pb.PROPERTY_MINMAX_SHARE in holding, proof.minmax_shares, MINMAX),
    ):
        require(not listed or (applies and len(listed) == instance.n), "shares are listed that do not apply")
        for agent, share in enumerate(listed):
            low, old = ceil(check_share(kind, instance, agent, share, budget).low), levels[agent]
            levels[agent] = low if old is None else max(old, low)
    # Exchanging the bundles of agents whose values are only proportional can change whether an optimum is reached.
    by_optimum = any(step.violation.question.property in OBJECTIVES for step in proof.refutation.steps)
    no_envy, units = pb.PROPERTY_ENVY_FREE in holding, instance.units if by_optimum else ()
    targets = Targets(instance.terms, instance.rows, levels, goal, no_envy, units=units, conditions=conditions)

    def by_properties(branch: Branch, step: Step) -> list[Branch]:
        if step.HasField("deductions"):
            require(pb.PROPERTY_STABLE in asked, "deductions are made though stability is not wanted")
            return deduce(Preferences(instance), goal, branch, step.deductions, budget)
        _close_leaf(instance, wanted, budget, branch, step)
        return []

    targets = replace(targets, has_twins=pb.PROPERTY_STABLE not in asked)
    check_refutation(targets, proof.refutation, budget, by_properties)


def _close_leaf(instance: Instance, wanted: Sequence[pb.Question], budget: Budget, branch: Branch, step: Step) -> None:
    budget.spend(10 * len(wanted) + 3 * instance.n * instance.m)
    bundles = branch.bundles()
    if step.HasField("deal"):
        objection = instance.is_market and any(question.property in _SEQUENCEABLE for question in wanted)
        require(objection, "a trading cycle is no objection")
        check_deal(Query(instance, bundles, budget), step.deal)
        return
    require(all(map(branch.settled, instance.objects)), "a branch is closed on an object that is not settled")
    question = step.violation.question
    require(question in wanted, "a branch fails a property that is not wanted")
    fails = check_answer(instance, instance.allow(bundles), question, step.violation, budget) is False
    require(fails, "a branch is not proved to fail")
