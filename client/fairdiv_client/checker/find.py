"""That an allocation with the wanted properties exists, or that none does."""

from collections.abc import Sequence
from functools import partial

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Impossibility, Step
from fairdiv.v1.service_pb2 import FindResponse

from . import maxmin_share, minmax_share
from .cycle_optimal import check_deal
from .guards import Budget, require
from .model import Instance, Query
from .refutation import Branch, Targets, check_refutation
from .rules import RULES, check_answer, claim

_NO_ENVY = {pb.PROPERTY_ENVY_FREE, pb.PROPERTY_CEEI}
_MINMAX = {pb.PROPERTY_MINMAX_SHARE, *_NO_ENVY}
_PROPORTIONAL = {pb.PROPERTY_PROPORTIONAL, *_MINMAX}
_SEQUENCEABLE = {
    pb.PROPERTY_SEQUENCEABLE,
    pb.PROPERTY_PARETO_OPTIMAL,
    pb.PROPERTY_FRACTIONALLY_PARETO_OPTIMAL,
    pb.PROPERTY_CEEI,
}


def check_found(instance: Instance, wanted: Sequence[pb.Question], found: FindResponse, budget: Budget) -> bool | None:
    require(wanted and all(question.property in RULES for question in wanted), "no known property is wanted")
    exists = claim(found.verdict)
    if exists:
        bundles = instance.allocation(found.allocation)
        require(len(found.answers) == len(wanted), f"expected {len(wanted)} answers")
        for question, answer in zip(wanted, found.answers, strict=True):
            require(check_answer(instance, bundles, question, answer, budget), "a wanted property is not proved")
    elif exists is False:
        targets = _targets(instance, {question.property for question in wanted}, found.impossibility, budget)
        close_leaf = partial(_close_leaf, instance, wanted, budget)
        check_refutation(targets, found.impossibility.refutation, budget, close_leaf)
    return exists


def _targets(instance: Instance, wanted: set[pb.Property.ValueType], proof: Impossibility, budget: Budget) -> Targets:
    """Targets that every allocation with the wanted properties meets."""
    levels = [-(-sum(row) // instance.n) if wanted & _PROPORTIONAL else 0 for row in instance.rows]
    for needed, listed, check in (
        ({pb.PROPERTY_MAXMIN_SHARE}, proof.maxmin_shares, maxmin_share.check_share),
        (_MINMAX, proof.minmax_shares, minmax_share.check_share),
    ):
        require(not listed or (needed & wanted and len(listed) == instance.n), "shares are listed that do not apply")
        for agent, share in enumerate(listed):
            levels[agent] = max(levels[agent], check(instance, agent, share, budget)[0])
    return Targets(instance.rows, levels, no_envy=bool(wanted & _NO_ENVY))


def _close_leaf(instance: Instance, wanted: Sequence[pb.Question], budget: Budget, branch: Branch, step: Step) -> None:
    budget.spend(10 * len(wanted))
    bundles = [[k for k, agents in enumerate(branch) if agents[0] == agent] for agent in instance.agents]
    if step.HasField("deal"):
        require(any(question.property in _SEQUENCEABLE for question in wanted), "a trading cycle is no objection")
        check_deal(Query(instance, bundles, budget, instance.n), step.deal)
        relied_on = [k for offer in step.deal.offers for k in offer.objects]
    else:
        question = step.violation.question
        require(question in wanted, "a branch fails a property that is not wanted")
        fails = check_answer(instance, bundles, question, step.violation, budget) is False
        require(fails, "a branch is not proved to fail")
        relied_on = list(instance.objects)
    require(all(len(branch[k]) == 1 for k in relied_on), "a branch is closed on an object that is not settled")
