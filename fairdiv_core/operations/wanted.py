"""Wanted properties as targets: the rows that they imply, and a constraint handler for the rest."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

import numpy as np

from ..certificates import Answer, Deal, Impossibility, Offer, Question, Refutation, Step
from ..context import OutOfTimeError, Search, TooLargeError
from ..lp.conditions import NoEnvy
from ..lp.formulation import Formulation, Node
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array
from ..objectives.table import OBJECTIVES
from ..properties import offer_graph
from ..properties.table import PROPERTIES, check, implied
from . import shares
from .stability import Stability

_SEQUENCEABLE = {"sequenceable", "pareto-optimal", "fractionally-pareto-optimal", "ceei"}
_SHARES_PART, _IMPLIED_SHARES_PART = 1 / 5, 1 / 30  # of the time; where envy is ruled out, shares add little
_REMEMBERED_BYTES = 1 << 26  # of the allocations that have failed


class Wanted:
    def __init__(self, instance: Instance, questions: Sequence[Question], search: Search) -> None:
        self.instance = instance
        self.questions = questions
        self.search = search
        self.names = {question.property for question in questions}
        self.implied = implied(instance, self.names)
        self.cheapest_first = sorted(set(questions), key=lambda question: list(PROPERTIES).index(question.property))
        self.are_sparse = all(PROPERTIES[name].is_sparse for name in self.names)
        self.stability = Stability(instance, search) if "stable" in self.names else None
        self.needs_tables = not self.stability or self.stability.has_tables or not self.are_sparse
        self.is_symmetric = not self.stability
        self.steers = self.names == {"stable"}
        self._judged: dict[bytes, list[Answer] | Answer] = {}
        self._brackets: dict[int, list[shares.Bracket]] | None = None

    def judge(self, allocation: Allocation, search: Search) -> list[Answer] | Answer:
        """A yes to each question, or the first answer that is not a yes."""
        if (known := self._judged.get(allocation.key)) is not None:
            return known
        answers, finder = {}, search.context.finder
        for question in self.cheapest_first:
            answers[question] = answer = check(allocation, question, search)
            search.context.finder = finder
            if not answer.verdict:
                if answer.verdict is False and len(self._judged) * len(allocation.key) < _REMEMBERED_BYTES:
                    self._judged[allocation.key] = answer
                return answer
        self._judged[allocation.key] = verdict = [answers[each] for each in self.questions]
        return verdict

    def remember(self, allocation: Allocation, answers: list[Answer]) -> None:
        self._judged[allocation.key] = answers

    def answers(self, allocation: Allocation) -> list[Answer]:
        """For an allocation that the handler has let pass."""
        if isinstance(verdict := self.judge(allocation, self.search), Answer):
            raise TooLargeError
        return verdict

    def objection(self, allocation: Allocation) -> Step | None:
        if not isinstance(verdict := self.judge(allocation, self.search), Answer):
            return None
        if verdict.verdict is None:
            raise OutOfTimeError if verdict.reason == OutOfTimeError.reason else TooLargeError
        return replace(verdict, found_by=None)

    def presolve(self, formulation: Formulation) -> None:
        if self.stability:
            self.stability.presolve(formulation)

    def propagate(self, formulation: Formulation, targets: Targets, node: Node) -> tuple[Step, list[Node]] | None:
        if self.stability:
            return self.stability.propagate(formulation, targets, node)
        if self.instance.is_market and self.names & _SEQUENCEABLE:
            deal = self._trading_cycle(formulation.tables(node)[0])
            return (deal, []) if deal else None
        return None

    def branching_pair(self, formulation: Formulation, node: Node, point: Array) -> tuple[int, int] | None:
        return self.stability.branching_pair(formulation, node, point) if self.stability else None

    def _trading_cycle(self, lows: Array) -> Deal | None:
        """Among the objects that are settled."""
        settled = np.flatnonzero(lows.any(axis=0)).tolist()
        part = Allocation.of_owners(Instance(self.instance.matrix[:, settled]), lows.argmax(axis=0)[settled])
        if isinstance(deal := offer_graph.ranking_or_deal(part, 1, False), Deal):
            return Deal([Offer(offer.agent, [settled[k] for k in offer.objects]) for offer in deal.offers])
        return None

    def _levels(self, start: Allocation) -> list[int]:
        """The min-max share is at least the proportional one, and that at least the max-min share."""
        instance, is_proportional = self.instance, "proportional" in self.implied
        if self._brackets is None:
            signs = []
            if "minmax-share" in self.implied:
                signs = [-1]
            elif "maxmin-share" in self.names and not is_proportional:
                signs = [1]
            search = self.search.part(_IMPLIED_SHARES_PART if "envy-free" in self.implied else _SHARES_PART)
            self._brackets = dict(zip(signs, shares.brackets(instance, signs, start, search), strict=True))
        lows = [[ceil(bracket.low) for bracket in listed] for listed in self._brackets.values()]
        if is_proportional:
            parts, everyone = instance.terms.entitlements, sum(instance.terms.entitlements)
            lows.append([-(-e * total // everyone) for e, total in zip(parts, instance.totals, strict=True)])
        return [max(each) for each in zip(*lows, strict=True)]

    def targets(self, start: Allocation, requirements: Sequence[Placed]) -> Targets:
        """`start` is any allowed allocation."""
        instance = self.instance
        if instance.terms.priorities or (
            self.needs_tables and self.are_sparse and not self.search.affords_table(instance)
        ):
            raise TooLargeError  # no certificate has such a tree under priorities, and none this large would end
        return Targets(
            instance,
            self._levels(start),
            no_envy=NoEnvy(instance) if "envy-free" in self.implied else None,
            conditions=requirements,
            handler=self,
            units=instance.units if self.names & set(OBJECTIVES) else (),
        )

    def impossibility(self, refutation: Refutation) -> Impossibility:
        """With the shares that its levels rest on, and the steps that have narrowed its root."""
        maxmin, minmax = ([each.share for each in (self._brackets or {}).get(sign, ())] for sign in (1, -1))
        first = self.stability.first_steps if self.stability else []
        return Impossibility(Refutation([*first, *refutation.steps]), maxmin, minmax)
