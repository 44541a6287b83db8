"""The three optima: that no allocation is better, or none much better, or that one is."""

from collections.abc import Callable
from fractions import Fraction
from operator import mul
from typing import NamedTuple

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import PROPERTY_NASH_OPTIMAL, PROPERTY_UTILITARIAN_OPTIMAL, Question

from .guards import Budget, Within, require, require_only
from .model import Instance, Query, Row, utility
from .numbers import Number, rational
from .refutation import check_refutation
from .targets import Targets
from .terms import Bundles
from .welfare import Goal, goal_of, units_for

_STEPS = 10_000


class Nearness(NamedTuple):
    """How near to the best an allocation is proved to be."""

    optimal: bool
    margin: Number  # utilitarian: an amount; Nash: a part of the geometric mean
    gap: Number | None  # the margin as a part of the welfare
    places: int  # leximin: how many of the lowest places of the sorted list are as good as can be


def check_nearness(
    instance: Instance,
    objective: Question,
    utilities: Row,
    optimum: pb.Optimum,
    budget: Budget,
    refute: Callable[[Goal], None],
) -> Nearness:
    """`refute` must prove that nothing that counts beats the goal."""
    margin, places = rational(optimum.margin or "0", budget), optimum.places
    with Within("the optimum"):
        refute(goal_of(instance, objective, utilities, budget, margin, places))
    gap: Number | None = margin
    if objective.property == PROPERTY_UTILITARIAN_OPTIMAL and margin:
        total = abs(sum(map(mul, units_for(instance, objective), utilities)))
        gap = Fraction(margin, total) if total else None
    optimal = not margin and places in (0, instance.n)
    return Nearness(optimal, margin, gap if optimal or margin else None, places or instance.n)


def check_among(
    instance: Instance, objective: Question, bundles: Bundles, optimum: pb.Optimum, budget: Budget, floors: Row = ()
) -> Nearness:
    """Among all allowed allocations, or those that reach the floors."""
    require_only(optimum.proof, "refutation")

    def refute(goal: Goal) -> None:
        levels: list[int | None] = list(floors) or [None] * instance.n
        check_refutation(Targets(instance.terms, instance.rows, levels, goal), optimum.proof.refutation, budget)

    return check_nearness(instance, objective, list(map(utility, instance.rows, bundles)), optimum, budget, refute)


def check_unbeaten(query: Query, proof: pb.Refutation) -> None:
    instance = query.instance
    goal = goal_of(instance, query.question, query.utilities, query.budget)
    check_refutation(Targets(instance.terms, instance.rows, [None] * instance.n, goal), proof, query.budget)


def check_better(query: Query, proof: pb.BetterAllocation) -> Nearness | None:
    """Return how near to the best the better allocation is, if that is proved."""
    instance = query.instance
    better, goal = (
        instance.allocation(proof.allocation),
        goal_of(instance, query.question, query.utilities, query.budget),
    )
    require(goal.beaten_by(list(map(utility, instance.rows, better))), "the other allocation is no better")
    return (
        check_among(instance, query.question, better, proof.optimum, query.budget)
        if proof.HasField("optimum")
        else None
    )


def shortfall(query: Query, better: Bundles) -> Fraction | None:
    """By what part of the better allocation's sum or geometric mean the query's falls short, at least.

    None for leximin, for a sum of 0, and where the better one gives more agents a positive value.
    """
    instance, question = query.instance, query.question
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
