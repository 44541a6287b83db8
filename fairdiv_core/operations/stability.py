"""Stability within the one search: what deferred acceptance proves, what each node implies, and where to branch."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ..certificates import REJECTED, Deductions, Impossibility, Optimum, Refutation
from ..context import Search, TooLargeError, UndecidedError
from ..heuristics.admissions import AdmissionSearch
from ..heuristics.deferred_acceptance import Outcome, deferred_acceptance
from ..lp.conditions import AtLeast
from ..lp.formulation import Formulation, Node
from ..lp.relaxation import fractional
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, distinct, integers
from ..model.pairs import Pairs
from ..model.seating import loads_of
from ..objectives.penalised import LeastCost
from ..objectives.utilitarian import Utilitarian
from ..properties.stable import blocking_pair
from ..search.incumbent import Incumbent, Objective
from ..search.propagation import Market, Prospects
from ..search.welfare import Welfare

_SERVING = 50  # what a positive value gains in the place of a logarithm, so that more are served first


def totals_in(requirements: Sequence[Placed]) -> list[AtLeast]:
    return [each.condition for each in requirements if isinstance(each.condition, AtLeast)]


def _gains(objective: Objective | None) -> Callable[[Pairs], Array]:
    """Floats that steer towards the objective. Leximin is steered as Nash welfare is."""

    def gains(pairs: Pairs) -> Array:
        if not isinstance(objective, Welfare | LeastCost) or not objective.values.listed_count:
            return np.zeros(len(pairs))
        values, units = objective.values.values_at(pairs).tolist(), objective.units
        exact = [value * units[agent] for agent, value in zip(pairs.agents.tolist(), values, strict=True)]
        scale = Fraction(max(map(abs, exact), default=0) or 1)
        worths = np.array([float(each / scale) for each in exact])
        if isinstance(objective, Utilitarian | LeastCost):
            return worths
        return np.asarray(
            np.where(worths > 0, _SERVING + np.log(np.maximum(worths, 1e-20)), _SERVING * worths * abs(worths))
        )

    return gains


class Stability:
    """Where tables of all pairs are too large, only the rejections of deferred acceptance narrow the root."""

    def __init__(self, instance: Instance, search: Search) -> None:
        self.instance = instance
        self.search = search
        self.has_tables = instance.n * instance.m <= search.thresholds.many_pairs
        self._latest: tuple[Node, Prospects] | None = None
        self._improving: AdmissionSearch | None = None

    @cached_property
    def outcome(self) -> Outcome:
        return deferred_acceptance(self.instance, self.search)

    @cached_property
    def _market(self) -> Market | None:
        loads = loads_of(self.instance.terms)
        return Market(self.instance, loads) if loads is not None and self.has_tables and self.instance.m else None

    @cached_property
    def _root(self) -> tuple[Deductions, list[Node]] | None:
        if not self.has_tables or self.instance.terms.impossible_object is not None:
            return None
        formulation = Formulation(self.instance.terms)
        return self._narrowed(formulation, formulation.root)

    @property
    def first_steps(self) -> list[Deductions]:
        """Every proof starts with these, and every LP from what they leave."""
        if self.has_tables:
            return [self._root[0]] if self._root else []
        return [self.outcome.deductions] if REJECTED in self.outcome.deductions.kinds else []

    @property
    def is_refuted(self) -> bool:
        """Whether the first steps leave nothing."""
        return bool(self._root and not self._root[1])

    def optimum(self, allocation: Allocation, objective: Objective) -> Optimum | None:
        """Where no tie mattered, no stable allocation gives anybody more. That settles every welfare."""
        is_welfare = isinstance(objective, Welfare) and objective.values is self.instance
        if not (is_welfare and self.outcome.is_proved and allocation is self.outcome.allocation):
            return None
        return Optimum(Impossibility(Refutation([replace(self.outcome.deductions, closes=True)])))

    def presolve(self, formulation: Formulation) -> None:
        if self._root and self._root[1]:
            formulation.root = self._root[1][0]
        elif not self.has_tables:
            deductions = self.outcome.deductions
            keys = integers(deductions.agents) * formulation.m + integers(deductions.objects)
            rejected = np.sort(keys[integers(deductions.kinds) == REJECTED])
            formulation.root.highs[formulation.pairs.find(rejected)[0]] = 0

    def _narrowed(self, formulation: Formulation, node: Node) -> tuple[Deductions, list[Node]] | None:
        """None if nothing follows."""
        if not self._market:
            return None
        prospects, pairs = Prospects(self._market, *formulation.tables(node)), formulation.pairs
        self._latest = node, prospects
        if not prospects.is_possible:
            return prospects.deductions, []
        child, explicit = node.child(), slice(formulation.explicit)
        child.depth = node.depth
        child.highs[explicit] *= prospects.is_open[pairs.agents, pairs.objects]
        child.lows[explicit] = np.maximum(child.lows[explicit], prospects.forced[pairs.agents, pairs.objects])
        if np.array_equal(child.lows, node.lows) and np.array_equal(child.highs, node.highs):
            return None
        return prospects.deductions, [child] if formulation.tighten(child, explicit) else []

    def propagate(self, formulation: Formulation, targets: Targets, node: Node) -> tuple[Deductions, list[Node]] | None:
        # The root has had its step, and its bound must stand right after that one.
        narrowed = self._narrowed(formulation, node)
        if self._latest and (prospects := self._latest[1]).is_possible:
            is_own = targets.values is self.instance and targets.cutoff.reference
            if is_own and not targets.cutoff.beaten_by(prospects.ceilings):
                return replace(prospects.deductions, closes=True), []
        return narrowed if node.depth or not (narrowed and narrowed[1]) else None

    def branching_pair(self, formulation: Formulation, node: Node, point: Array) -> tuple[int, int] | None:
        """A tie that must be broken, or else a part of what blocks the LP's allocation."""
        if not self.has_tables:
            raise TooLargeError
        candidates = []
        if self._latest and self._latest[0] is node and (contested := self._latest[1].contested()):
            candidates.append(contested)
        elif not len(fractional(point[: formulation.explicit])):
            allocation = formulation.allocation_at(integers(point.round()), self.instance)
            if not allocation.breach and (pair := blocking_pair(allocation)):
                candidates += [(pair.agent, pair.object)]
                candidates += [(agent, k) for agent in (*pair.agents, pair.agent) for k in allocation.bundles[agent]]
        for agent, k in candidates:
            (column,) = formulation.pairs.find(integers([agent * formulation.m + k]))[0]
            if node.lows[column] < node.highs[column]:
                return agent, k
        return None

    def _admissions(
        self, start: Allocation, objective: Objective | None, required: Sequence[AtLeast]
    ) -> AdmissionSearch:
        instance, terms = self.instance, self.instance.terms
        keys = distinct(np.concatenate([instance.listed.pairs.keys, start.pairs.keys]))
        needs_unlisted = instance.chores or required or terms.least.any() or len(terms.constraints.rows_with_minimum)
        if self.has_tables and needs_unlisted:
            keys = np.arange(instance.n * instance.m)
        pairs = Pairs.of_keys(keys[~terms.barred_pairs.find(keys)[1]], terms.shape)
        return AdmissionSearch(instance, pairs, _gains(objective), required)

    def solved(self, start: Allocation, required: Sequence[AtLeast], search: Search) -> Allocation | None:
        """A stable allocation from the solver, as a rule. `start` is any allowed one."""
        with suppress(UndecidedError):
            return self._admissions(start, None, required).step(None, search)
        return None

    def improve(self, incumbent: Incumbent, required: Sequence[AtLeast], search: Search) -> None:
        """By the first objective."""
        incumbent.begin(0)
        centre, objective = incumbent.best, incumbent.objectives[0]
        with suppress(UndecidedError):
            admissions = self._improving = self._improving or self._admissions(centre, objective, required)
            while not admissions.is_exhausted:
                found = admissions.step(centre, search)
                if found and not objective.prefers(centre, found) and incumbent.counts(found):
                    incumbent.offer(centre := found)
