"""Which kind of certificate proves which verdict of which property."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Answer

from . import ceei, cycle_optimal, envy_free, maxmin_share, minmax_share, pareto_optimal, proportional, sequenceable
from .guards import Budget, require
from .model import Bundles, Instance, Query, pose

Rules = dict[str, Callable[[Query, Any], object]]


def _envy(appraise: envy_free.Appraisal) -> tuple[Rules, Rules]:
    return {"recomputation": partial(envy_free.check_none, appraise)}, {"envy": partial(envy_free.check_envy, appraise)}


def _proportion(allowance: proportional.Allowance) -> tuple[Rules, Rules]:
    yes, no = partial(proportional.check_met, allowance), partial(proportional.check_shortfall, allowance)
    return {"recomputation": yes}, {"shortfall": no}


_UNDOMINATED: Rules = {"weights": pareto_optimal.check_weights, "refutation": pareto_optimal.check_undominated}
_DEALS: tuple[Rules, Rules] = (
    {"ranking": cycle_optimal.check_ranking, "recomputation": cycle_optimal.check_no_deal, **_UNDOMINATED},
    {"deal": cycle_optimal.check_deal},
)

RULES: dict[int, tuple[Rules, Rules]] = {
    pb.PROPERTY_SEQUENCEABLE: (
        {"sequence": sequenceable.check_sequence},
        {"frustrating_set": sequenceable.check_frustrating},
    ),
    pb.PROPERTY_SWAP_OPTIMAL: _DEALS,
    pb.PROPERTY_CYCLE_OPTIMAL: _DEALS,
    pb.PROPERTY_PARETO_OPTIMAL: (_UNDOMINATED, {"domination": pareto_optimal.check_domination}),
    pb.PROPERTY_FRACTIONALLY_PARETO_OPTIMAL: (
        {"weights": pareto_optimal.check_weights},
        {"fractional_trade": pareto_optimal.check_fractional_trade},
    ),
    pb.PROPERTY_MAXMIN_SHARE: (
        {"share_refutations": maxmin_share.check_met},
        {"share_partition": maxmin_share.check_missed},
    ),
    pb.PROPERTY_MINMAX_SHARE: (
        {"share_partitions": minmax_share.check_met},
        {"share_refutation": minmax_share.check_missed},
    ),
    pb.PROPERTY_PROPORTIONAL: _proportion(proportional.nothing),
    pb.PROPERTY_PROP1: _proportion(proportional.best_other_object),
    pb.PROPERTY_ENVY_FREE: _envy(envy_free.in_full),
    pb.PROPERTY_EF1: _envy(envy_free.without_best),
    pb.PROPERTY_EFX: _envy(envy_free.without_least),
    pb.PROPERTY_CEEI: ({"prices": ceei.check_prices}, {"better_bundles": ceei.check_better_bundles}),
}

_VERDICTS: dict[int, bool | None] = {pb.VERDICT_YES: True, pb.VERDICT_NO: False, pb.VERDICT_UNKNOWN: None}


def claim(verdict: int) -> bool | None:
    require(verdict in _VERDICTS, f"{verdict} is not a verdict")
    return _VERDICTS[verdict]


def check_answer(
    instance: Instance, bundles: Bundles, question: pb.Question, answer: Answer, budget: Budget
) -> bool | None:
    """The verdict that the answer proves on the caller's own question; None if it claims none."""
    require(question.property in RULES, f"{question.property} is not a property")
    require(answer.question == question, "the answer is to another question")
    holds = claim(answer.verdict)
    if holds is not None:
        rules = RULES[question.property][0 if holds else 1]
        kind = answer.certificate.WhichOneof("kind") or "missing"
        require(kind in rules, f"this verdict needs a certificate of kind {' or '.join(rules)}, not {kind}")
        rules[kind](pose(instance, bundles, question, budget), getattr(answer.certificate, kind))
    return holds
