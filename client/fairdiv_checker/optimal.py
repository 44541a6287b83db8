"""The three optima: that no allocation is better, or none much better, or that one is."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from operator import mul
from typing import NamedTuple

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import PROPERTY_NASH_OPTIMAL, PROPERTY_UTILITARIAN_OPTIMAL, Question

from .conditions import Condition
from .goals import Aim, first_difference, refute_rivals, refute_within, tiers_of
from .guards import Budget, Within, require, require_only
from .model import Instance, Query, Row, utility
from .numbers import Number, rational
from .quotas import Bundles
from .refutation import check_refutation
from .targets import Targets
from .welfare import Goal, goal_of, units_for

_STEPS = 10_000


class Nearness(NamedTuple):
    """How near to the best an allocation is proved to be."""

    optimal: bool
    margin: Number  # utilitarian: an amount; Nash: a part of the geometric mean
    gap: Number | None  # the margin as a part of the welfare
    places: int  # leximin: how many of the lowest places of the sorted list are as good as can be


def check_nearness(
    aim: Aim, bundles: Bundles, optimum: pb.Optimum, budget: Budget, refute: Callable[[Goal], None]
) -> Nearness:
    """`refute` must prove that nothing that counts beats the goal."""
    margin, places, instance = rational(optimum.margin or "0", budget), optimum.places, aim.instance
    utilities = aim.utilities(bundles)
    with Within("the optimum"):
        refute(aim.goal_at(utilities, budget, margin, places))
    gap: Number | None = margin
    if aim.question.property == PROPERTY_UTILITARIAN_OPTIMAL and margin:
        total = abs(sum(map(mul, aim.units if aim.penalty else units_for(instance, aim.question), utilities)))
        gap = Fraction(margin, total) if total else None
    optimal = not margin and places in (0, instance.n)
    return Nearness(optimal, margin, gap if optimal or margin else None, places or instance.n)


def check_among(
    instance: Instance, objective: Question, bundles: Bundles, optimum: pb.Optimum, budget: Budget, floors: Row = ()
) -> Nearness:
    """Among all allowed allocations, or those that reach the floors."""
    require_only(optimum, "margin", "places", "proof")
    require_only(optimum.proof, "refutation")
    require(not instance.terms.priorities, "under priorities, an optimum is proved tier by tier")

    def refute(goal: Goal) -> None:
        levels: list[int | None] = list(floors) or [None] * instance.n
        check_refutation(Targets(instance.terms, instance.rows, levels, goal), optimum.proof.refutation, budget)

    return check_nearness(Aim("objective", instance, objective), bundles, optimum, budget, refute)


def _refute_among_all(
    aim: Aim,
    within: Aim | None,
    bundles: Bundles,
    conditions: Sequence[Condition],
    proof: pb.Impossibility,
    budget: Budget,
    goal: Goal,
) -> None:
    require_only(proof, "refutation")
    if within:
        refute_within(within, aim, bundles, goal, proof.refutation, budget)
    else:
        refute_rivals(aim, goal, conditions, proof.refutation, budget)


def check_in_order(
    aims: Sequence[Aim],
    required: Sequence[Condition],
    bundles: Bundles,
    optima: Sequence[pb.Optimum],
    budget: Budget,
    rule: Callable[..., None] = _refute_among_all,
) -> list[Nearness | None]:
    """Each aim among the allocations that meet the requirements and tie by the earlier aims. None is not proved."""
    require(len(optima) == len(aims), f"expected {len(aims)} optima")
    conditions, nearness = list(required), list[Nearness | None]()
    for number, (aim, optimum) in enumerate(zip(aims, optima, strict=True), 1):
        with Within(f"goal {number} ({aim.kind})"), budget.scope():
            if optimum.HasField("proof"):
                require(0 <= optimum.within_goal < number, f"goal {optimum.within_goal} is not an earlier one")
                within = aims[optimum.within_goal - 1] if optimum.within_goal else None
                refute = partial(rule, aim, within, bundles, conditions, optimum.proof, budget)
                nearness.append(check_nearness(aim, bundles, optimum, budget, refute))
            else:
                require_only(optimum)
                nearness.append(None)
            conditions.append(aim.tie(bundles, budget))
    return nearness


def check_tiers(query: Query, proof: pb.TierRefutations) -> None:
    require(query.instance.terms.priorities, "there are no tiers")
    optima = [pb.Optimum(proof=pb.Impossibility(refutation=each)) for each in proof.refutations]
    check_in_order(tiers_of(query.instance, query.question, query.budget), (), query.bundles, optima, query.budget)


def check_unbeaten(query: Query, proof: pb.Refutation) -> None:
    instance = query.instance
    require(not instance.terms.priorities, "under priorities, an optimum is proved tier by tier")
    goal = goal_of(instance, query.question, query.utilities, query.budget)
    check_refutation(Targets(instance.terms, instance.rows, [None] * instance.n, goal), proof, query.budget)


def check_better(query: Query, proof: pb.BetterAllocation) -> Nearness | None:
    """Return how near to the best the better allocation is, if that is proved."""
    instance, better = query.instance, query.instance.allocation(proof.allocation)
    aims = tiers_of(instance, query.question, query.budget)
    difference = first_difference(aims, better, query.bundles, query.budget)
    require(difference and difference[1], "the other allocation is no better")
    return (
        check_among(instance, query.question, better, proof.optimum, query.budget)
        if proof.HasField("optimum")
        else None
    )


def shortfall(query: Query, better: Bundles) -> Fraction | None:
    """By what part of the better allocation's sum or geometric mean the query's falls short, at least.

    None for leximin, under priorities, for a sum of 0, and where the better one gives more agents a positive value.
    """
    instance, question = query.instance, query.question
    if instance.terms.priorities:
        return None
    units, theirs = units_for(instance, question), list(map(utility, instance.rows, better))
    if question.property == PROPERTY_UTILITARIAN_OPTIMAL:
        best, own = sum(map(mul, units, theirs)), sum(map(mul, units, query.utilities))
        return Fraction(best - own, abs(best)) if best else None
    if question.property != PROPERTY_NASH_OPTIMAL or list(map(bool, theirs)) != list(map(bool, query.utilities)):
        return None
    low, high = 0, _STEPS  # the most steps by which it is surely short
    while high - low > 1:
        middle = (low + high) // 2
        goal = goal_of(instance, question, query.utilities, query.budget, Fraction(middle, _STEPS - middle))
        low, high = (middle, high) if goal.beaten_by(theirs) else (low, middle)
    return Fraction(low, _STEPS)
