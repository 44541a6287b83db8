"""The table of properties: where each is defined, and which kind of certificate proves which verdict."""

from collections.abc import Callable
from enum import Enum
from functools import partial
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Answer

from . import (
    ceei,
    cycle_optimal,
    envy_free,
    maxmin_share,
    minmax_share,
    optimal,
    pareto_optimal,
    proportional,
    sequenceable,
    stable,
)
from .guards import Budget, CertificateError, Within, require, require_only
from .model import Instance, Query
from .quotas import Bundles
from .rows import Sparse, numbers_in
from .welfare import OBJECTIVES

Checks = dict[str, Callable[[Query, Any], object]]


class Scope(Enum):
    """The terms under which a property is defined."""

    ANY = "any terms"
    GOODS = "values of 0 or more"
    APART = "no teams, priorities, weights or objects that need a least number to run"
    EXHAUSTIVE = "no terms but entitlements, exact copies, pins, cash and chores"
    MARKET = "no terms but entitlements and exact copies, and values of 0 or more"
    MATCHING = "each agent to take at most one object, and no teams, cash or pins"
    PAPER = "no terms but exact copies, and values of 0 or more"


_COVERS: dict[Scope, Callable[[Instance], bool]] = {
    Scope.ANY: lambda _: True,
    Scope.GOODS: lambda instance: not instance.chores,
    Scope.APART: lambda instance: not instance.terms.joint,
    Scope.EXHAUSTIVE: lambda instance: instance.terms.exhaustive,
    Scope.MARKET: lambda instance: instance.separable,
    Scope.MATCHING: lambda instance: instance.terms.is_matching,
    Scope.PAPER: lambda instance: instance.separable and instance.terms.equal,
}


class Rule(NamedTuple):
    scope: Scope
    yes: Checks
    no: Checks


def _proportionality(allowance: proportional.Allowance) -> Rule:
    met, short = partial(proportional.check_met, allowance), partial(proportional.check_shortfall, allowance)
    return Rule(Scope.EXHAUSTIVE, {"recomputation": met}, {"shortfall": short})


def _envy(excuse: envy_free.Excuse) -> Rule:
    none, some = partial(envy_free.check_none, excuse), partial(envy_free.check_envy, excuse)
    return Rule(Scope.APART, {"recomputation": none}, {"envy": some})


_UNDOMINATED: Checks = {"weights": pareto_optimal.check_weights, "refutation": pareto_optimal.check_undominated}
_DEALS: tuple[Checks, Checks] = (
    {"ranking": cycle_optimal.check_ranking, "recomputation": cycle_optimal.check_no_deal, **_UNDOMINATED},
    {"deal": cycle_optimal.check_deal},
)
_OPTIMUM: tuple[Checks, Checks] = (
    {"refutation": optimal.check_unbeaten, "tier_refutations": optimal.check_tiers},
    {"better_allocation": optimal.check_better},
)

RULES: dict[int, Rule] = {
    pb.PROPERTY_SEQUENCEABLE: Rule(
        Scope.PAPER, {"sequence": sequenceable.check_sequence}, {"frustrating_set": sequenceable.check_frustrating}
    ),
    pb.PROPERTY_SWAP_OPTIMAL: Rule(Scope.APART, *_DEALS),
    pb.PROPERTY_CYCLE_OPTIMAL: Rule(Scope.PAPER, *_DEALS),
    pb.PROPERTY_PARETO_OPTIMAL: Rule(Scope.ANY, _UNDOMINATED, {"domination": pareto_optimal.check_domination}),
    pb.PROPERTY_MAXMIN_SHARE: Rule(
        Scope.APART, {"share_refutations": maxmin_share.check_met}, {"share_partition": maxmin_share.check_missed}
    ),
    pb.PROPERTY_PROPORTIONAL: _proportionality(proportional.nothing),
    pb.PROPERTY_MINMAX_SHARE: Rule(
        Scope.EXHAUSTIVE, {"share_partitions": minmax_share.check_met}, {"share_refutation": minmax_share.check_missed}
    ),
    pb.PROPERTY_ENVY_FREE: _envy(envy_free.NONE),
    pb.PROPERTY_CEEI: Rule(Scope.MARKET, {"prices": ceei.check_prices}, {"better_bundles": ceei.check_better_bundles}),
    pb.PROPERTY_EF1: _envy(envy_free.SOME_OBJECT),
    pb.PROPERTY_EFX: _envy(envy_free.ANY_OBJECT),
    pb.PROPERTY_PROP1: _proportionality(proportional.one_object),
    pb.PROPERTY_FRACTIONALLY_PARETO_OPTIMAL: Rule(
        Scope.PAPER,
        {"weights": pareto_optimal.check_weights},
        {"fractional_trade": pareto_optimal.check_fractional_trade},
    ),
    pb.PROPERTY_NASH_OPTIMAL: Rule(Scope.GOODS, *_OPTIMUM),
    pb.PROPERTY_LEXIMIN_OPTIMAL: Rule(Scope.ANY, *_OPTIMUM),
    pb.PROPERTY_UTILITARIAN_OPTIMAL: Rule(Scope.ANY, *_OPTIMUM),
    pb.PROPERTY_STABLE: Rule(
        Scope.MATCHING, {"recomputation": stable.check_unblocked}, {"blocking_pair": stable.check_blocking}
    ),
}

NAMES = {number: pb.Property.Name(number).removeprefix("PROPERTY_").lower().replace("_", "-") for number in RULES}  # type: ignore[arg-type]
SPARSE = (pb.PROPERTY_PARETO_OPTIMAL, pb.PROPERTY_STABLE, *OBJECTIVES)
"""Under terms, their rules go through the listed pairs alone."""

_VERDICTS: dict[int, bool | None] = {pb.VERDICT_YES: True, pb.VERDICT_NO: False, pb.VERDICT_UNKNOWN: None}


def claim(verdict: int) -> bool | None:
    require(verdict in _VERDICTS, f"{verdict} is not a verdict")
    return _VERDICTS[verdict]


def is_defined(instance: Instance, number: int) -> bool:
    return number in RULES and _COVERS[RULES[number].scope](instance)


def all_properties(instance: Instance) -> list[int]:
    """Those that are defined, but not the optima. Stability is among them only where there are merits."""
    left_out = (*OBJECTIVES, *([] if instance.terms.merits else [pb.PROPERTY_STABLE]))
    return [number for number in RULES if number not in left_out and is_defined(instance, number)]


def require_defined(instance: Instance, question: pb.Question) -> None:
    require(is_defined(instance, question.property), f"{question.property} is not a property under these terms")
    require(question.property in OBJECTIVES or not question.normalise, "only an optimum is normalised")


def pose(instance: Instance, bundles: Bundles, question: pb.Question, budget: Budget) -> Query:
    """Take copies apart for the properties that need it, and pay for reading the values once."""
    require(min(question.max_agents, question.max_objects) >= 0, "a deal's size is negative")
    require_defined(instance, question)
    if not instance.is_market and RULES[question.property].scope in (Scope.MARKET, Scope.PAPER):
        instance, bundles = instance.separated, instance.separate(bundles)
    is_listed = question.property in SPARSE and not instance.terms.exhaustive
    pairs = (
        sum(len(numbers_in(row)) if isinstance(row, Sparse) else len(row) for row in instance.rows)
        if is_listed
        else instance.n * instance.m
    )
    budget.spend(pairs + 50 * (instance.n + instance.m) + 20 * instance.terms.extent, stored=pairs)
    return Query(instance, bundles, budget, question)


def judge(
    instance: Instance, bundles: Bundles, question: pb.Question, answer: Answer, budget: Budget
) -> tuple[bool | None, object]:
    """The verdict that the answer proves on the caller's own question (None if it claims none), and what its rule
    found.
    """
    require_defined(instance, question)
    require(answer.question == question, "the answer is to another question")
    holds = claim(answer.verdict)
    require_only(answer, "question", "verdict", "found_by", "reason" if holds is None else "certificate")
    if holds is None:
        return None, None
    checks = RULES[question.property].yes if holds else RULES[question.property].no
    kind = str(answer.certificate.WhichOneof("kind"))
    if kind not in checks:
        raise CertificateError(f"this verdict needs a certificate of kind {' or '.join(checks)}")
    with budget.scope(), Within(f"rule {kind}"):
        return holds, checks[kind](pose(instance, bundles, question, budget), getattr(answer.certificate, kind))


def check_answer(
    instance: Instance, bundles: Bundles, question: pb.Question, answer: Answer, budget: Budget
) -> bool | None:
    return judge(instance, bundles, question, answer, budget)[0]
