"""The best allocation by a welfare, with a proof that it is the best or of how near it is."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..certificates import Impossibility, Optimum, Question, Refutation, StageSplit, Step
from ..heuristics.local_search import Welfare, refill
from ..model import Array, Instance, Row, exact_array
from ..proof.dual_bounds import NodeRelaxation, to_highest_bidders
from ..proof.goals import Goal, Product, goal_of, units_for
from ..proof.matching import is_matching, match_scores
from ..proof.scoring import FINEST_BITS, Counting
from ..proof.targets import Branch, Targets
from ..proof.tree import Tree, stop_at
from ..search import Search, TooLargeError, UndecidedError
from .attaining import solver_witness

Objection = Callable[[Array], Step | None]
"""Why an allocation does not count, if it does not."""

_EXACT_PART = 0.7  # of the time goes to the optimum itself, and the rest to narrowing the margin
_NARROWING = 3
_ROUNDING, _MANY_VALUES = 1e-9, 1500


class Optimiser:
    """Improves on `best`, which meets the targets. `optimum` is what is proved of it so far."""

    def __init__(self, instance: Instance, question: Question, targets: Targets, start: Array, search: Search) -> None:
        self.instance, self.question, self.targets, self.search = instance, question, targets, search
        self.best = start
        self.optimum: Optimum | None = None
        self.polish: Callable[[Array], Array] | None = None
        self.moves_freely = instance.terms.one_of_each
        """Whether there is one of each object, and no quota was seen to bind. Local search then beats the solver."""
        self.objection: Objection | None = None
        self.obstacle: Callable[[Branch], Step | None] = lambda _: None
        self.on_progress: Callable[[], None] = lambda: None
        self.units = units_for(instance, question)
        self.root = targets.root() or Branch(start, start, [], [], range(0))
        self.goal = self._goal()
        self._counted: tuple[int, list[Step]] = -1, []  # a number of positive utilities, proved the greatest
        self._top: tuple[Fraction, list[Step]] | None = None  # a bound on the objective, with its proof

    def _goal(self, margin: Fraction = Fraction(0)) -> Goal:
        return goal_of(self.instance, self.question, self.targets.utilities(self.best), margin)

    def offer(self, counts: Array | None) -> bool:
        """Keep the allocation if it counts and is better."""
        if counts is None:
            return False
        options = [refill(self.instance, counts, self.units, self.root.floors)] if self.instance.terms.cash else []
        for each in [*options, counts]:
            if replace(self.targets, goal=self.goal).met_by(each) and not (self.objection and self.objection(each)):
                self.best = each
                self.goal = self._goal()
                self.on_progress()
                return True
        return False

    def conclude(self, steps: list[Step], margin: Fraction | None = None, places: int = 0) -> None:
        self.optimum = Optimum(Impossibility(Refutation(steps)), margin or None, places % self.instance.n)
        self.on_progress()

    @property
    def exact(self) -> bool:
        return self.optimum is not None and not self.optimum.margin and not self.optimum.places

    @property
    def is_matching(self) -> bool:
        return self.search.heuristics and is_matching(self.instance.terms) and not self.objection

    def tree(self, goal: Goal, search: Search, accept: Callable[[Array], Step | None]) -> Tree:
        """`accept` is called on those that count."""

        def judged(counts: Array) -> Step | None:
            return (self.objection and self.objection(counts)) or accept(counts)

        tree = Tree(replace(self.targets, goal=goal), search, accept=judged, objection=self.obstacle)
        tree.witness = solver_witness(lambda: tree.targets, search)
        return tree

    def relaxed_start(self) -> None:
        """Round the fractional Nash optimum among all who could get something. Counting them is a far weaker guide."""
        instance, search = self.instance, self.search.part(0.4)
        has_local_optimum = instance.terms.exhaustive or self.moves_freely
        if not search.heuristics or search.engine == "z3" or instance.chores or has_local_optimum:
            return
        hopeful = ((instance.matrix > 0) & (self.root.highs > 0)).any(axis=1).astype(int).tolist()
        targets = replace(self.targets, goal=Product(self.units, instance.terms.entitlements, hopeful, Fraction(0)))
        with suppress(UndecidedError):
            relaxation = NodeRelaxation(targets, branch := replace(self.root, stages=range(1, 2)), search)
            if relaxation.aimed and relaxation.usage is not None:
                self.offer(solver_witness(lambda: targets, self.search)(0, relaxation.usage, branch))

    def warm_start(self, steep: bool) -> Callable[[Array], Array] | None:
        """Try a local optimum, and return the function that finds one. Its moves ignore sizes and limits."""
        terms = self.instance.terms
        if not (self.search.heuristics and terms.exhaustive_but_for_quotas and self.instance.m):
            return None
        welfare, search = Welfare(self.instance, self.units, steep), self.search
        optima = [welfare.polish(start, search.part(0.1)) for start in (self.best, welfare.greedy())]
        for counts in optima:
            self.offer(counts)
        if not all(map(terms.allows, optima)):
            return None
        self.moves_freely = terms.one_of_each_but_for_quotas
        return lambda counts: welfare.polish(counts, search.part(0.1))

    def run(self) -> None:
        """For a sum or a product."""
        with suppress(UndecidedError):
            self.polish = self.warm_start(steep=False) if isinstance(self.goal, Product) else None
            if self.is_matching and self._by_matching():
                return
            if self.goal.total and self.search.heuristics:
                self._offer_to_highest_bidders(self.goal.total[0])
            if isinstance(self.goal, Product) and not self.goal.everyone:
                self.relaxed_start()
            try:
                return self.conclude(self._prove(Fraction(0), self.search.part(_EXACT_PART)))
            except UndecidedError:
                self._conclude_from_top()
            while self.optimum and self.optimum.margin and not self._tied:
                margin = Fraction(f"{float(min(self.optimum.margin, Fraction(10**300))) / _NARROWING:.2g}")
                self.conclude(self._prove(margin, self.search), margin)
        self._conclude_from_top()

    def _offer_to_highest_bidders(self, factors: Row) -> None:
        """If that breaks no size or limit, it is the greatest total, and the root closes without an LP."""
        values = exact_array(self.instance.matrix, max(factors))
        gains = values * np.array(factors, dtype=values.dtype)[:, None]
        self.offer(to_highest_bidders(gains, self.root, self.instance.terms))

    @property
    def _tied(self) -> bool:
        """The bound is as near as floats can bring it, and there are far too many ties to split them all."""
        many = self.instance.matrix.size > _MANY_VALUES or (
            self.instance.terms.cash and self.instance.matrix.size > 100
        )
        margin = self.optimum.margin if self.optimum and isinstance(self.goal, Product) else None
        return margin is not None and margin < _ROUNDING and many

    def _conclude_from_top(self) -> None:
        if self._top:
            margin = self.goal.margin_below(self._top[0])
            if not self.optimum or margin < (self.optimum.margin or 0):
                self.conclude(self._top[1], margin)

    def _settle_count(self, search: Search) -> list[Step]:
        """The steps that leave only the last stage."""
        while isinstance(goal := self.goal, Product) and not goal.everyone:
            if self._counted[0] == goal.positive:
                return self._counted[1]
            outcome = self.tree(goal, search, stop_at).refute(replace(self.root, stages=range(1)))
            if isinstance(outcome, Refutation):
                self._counted = goal.positive, [StageSplit(), *outcome.steps]
            elif not self.offer(outcome):
                raise TooLargeError
        return []

    def _prove(self, margin: Fraction, search: Search) -> list[Step]:
        """Steps that close a branch for one goal also close it for a higher one, so the goal rises inside the tree."""
        before = self._settle_count(search)

        def note() -> None:
            for attempt in tree.attempts:
                top = None if attempt.slack is None else tree.targets.goal.objective + attempt.slack
                if top is not None and (not self._top or top < self._top[0]):
                    self._top = top, [*before, attempt.rule]
            tree.attempts = []
            self._conclude_from_top()

        def lift(counts: Array | None) -> Step | None:
            note()
            if self.offer(counts):
                self.offer(self.polish and self.polish(self.best))
                tree.targets = replace(self.targets, goal=self._goal(margin))
            return None

        def witness(splits: int, usage: Array, branch: Branch) -> Array | None:
            note()
            if self._tied and splits:
                raise TooLargeError
            if self.polish and self.moves_freely:
                near = np.eye(self.instance.n, dtype=np.int64)[:, usage.argmax(axis=0)]
                if tree.targets.met_by(near := self.polish(near)) and not (self.objection and self.objection(near)):
                    return near
                if splits < 2 and not self.objection and not any(self.targets.levels):
                    return None  # the prices are likelier than the solver to show the way
            return ask_solver(splits, usage, branch)

        tree = self.tree(self._goal(margin), search, lift)
        tree.prices = isinstance(self.goal, Product)
        ask_solver, tree.witness = tree.witness, witness
        try:
            outcome = tree.refute(replace(self.root, stages=self.goal.stages[-1:]))
        finally:
            note()
        if not isinstance(outcome, Refutation):
            raise TooLargeError
        return [*before, *outcome.steps]

    def _by_matching(self) -> bool:
        def best_by(goal: Goal, score: object) -> tuple[Step, int] | None:
            matched = match_scores(replace(self.targets, goal=goal), self.root, score, self.search)  # type: ignore[arg-type]
            self.offer(matched.counts if matched else None)
            return (matched.rule, matched.value) if matched else None

        n, steps = self.instance.n, list[Step]()
        if not isinstance(self.goal, Product):
            if found := best_by(self.goal, None):
                self.conclude([found[0]])
            return bool(found)
        if not self.goal.everyone and (found := best_by(Goal(), Counting([1] * n, [1], [0]).score([1]))):
            steps = [] if self.goal.everyone else [StageSplit(), found[0]]
        # Where some get nothing, a positive utility must earn more than any logarithms can.
        units, top = [*self.goal.units], int(abs(self.instance.matrix).max(initial=1))
        span = 2 * sum(self.goal.weights) * (top * max(u.numerator * u.denominator for u in units)).bit_length()
        for most_bits in (0, FINEST_BITS, FINEST_BITS):  # the rough optimum tells how long the product is
            goal = self.goal
            scoring = goal.finest(most_bits)
            score = scoring.score([0 if goal.everyone else span << scoring.precision, 1])
            if not (found := best_by(goal, score)):
                return False
            if found[1] < score.needed:
                self.conclude([*steps, found[0]])
                break
            top_value = Fraction(found[1] - score.needed, scoring.unit or 1) + scoring.needs[-1]
            self._top = top_value, [*steps, found[0]]
            self._conclude_from_top()
            if goal is self.goal and most_bits:
                break
        return True
