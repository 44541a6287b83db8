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
    pb.PROPERTY_CEEI: ({"prices": ceei.check_prices}, {"better_bundles": ceei.check_better_bundles}),
}
for number, allow in proportional.ALLOWANCES.items():
    met, short = partial(proportional.check_met, allow), partial(proportional.check_shortfall, allow)
    RULES[number] = {"recomputation": met}, {"shortfall": short}
for number, appraise in envy_free.APPRAISALS.items():
    none, some = partial(envy_free.check_none, appraise), partial(envy_free.check_envy, appraise)
    RULES[number] = {"recomputation": none}, {"envy": some}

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
        kind = str(answer.certificate.WhichOneof("kind"))
        require(kind in rules, f"this verdict needs a certificate of kind {' or '.join(rules)}")
        rules[kind](pose(instance, bundles, question, budget), getattr(answer.certificate, kind))
    return holds
