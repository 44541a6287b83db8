"""Goals in order, among the allocations that have some properties.

Properties are decided on whole allocations, so this uses the tree over all pairs. That tree relaxes the objective. The
requirements and the other goals are side rows: each closes a branch when it is out of reach by itself.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..certificates import Cut, Found, Impossibility, Optimum, Question, Refutation, SparseNumbers, Step, Weigh
from ..model import Array, Case, Instance, exact_array
from ..operations.find import Finder
from ..proof.dual_bounds import most_gained
from ..proof.goals import Goal, Tie, goal_of
from ..proof.targets import Branch, Targets, split_utility
from ..proof.tree import Tree, stop_at
from ..properties.optimal import optimiser
from ..search import Search, TooLargeError, UndecidedError
from ..terms import held_of
from .aims import Aim, Requirement
from .lexicographic import is_exact, with_ceilings
from .model import Held, Listed

SideRow = Callable[[Branch], Cut | None]
"""Gives the cut that closes a branch, if the row cannot be met there."""


def counts_in(listed: Listed, held: Held) -> Array:
    counts = np.zeros((listed.n, listed.m), dtype=np.int64)
    for agent, bundle in enumerate(held):
        counts[agent, list(bundle)] = list(bundle.values())
    return counts


def _total_row(listed: Listed, factors: Sequence[int], needed: int, condition: int) -> SideRow:
    rows = [[factor * row.get(k, 0) for k in range(listed.m)] for factor, row in zip(factors, listed.rows, strict=True)]
    gains = exact_array(rows, sum(listed.terms.most.tolist()) + 1)
    return lambda branch: Cut(condition, 1) if most_gained(gains, branch, listed.terms) < needed else None


def _squares_row(listed: Listed, most: int, condition: int) -> SideRow:
    """count² ≥ 2·c·count - c², where c is the least count that the branch leaves the object."""

    def cut(branch: Branch) -> Cut | None:
        least = np.maximum(branch.lows.sum(axis=0), listed.terms.least).tolist()[: listed.m - listed.terms.cash]
        if sum(count**2 for count in least) <= most:
            return None
        slopes = SparseNumbers(len(least), {k: 2 * count for k, count in enumerate(least) if count})
        return Cut(condition, 1, slopes=slopes)

    return cut


def _side_row(aim: Aim, held: Held, condition: int, to_beat: bool) -> SideRow:
    """To beat the allocation by an aim that is a total or even counts, or else to tie with it."""
    if aim.kind == "even":
        squares = sum(count**2 for count in aim.counts(held))
        return _squares_row(aim.listed, squares - 1 if to_beat else squares, condition)
    factors, needed = aim.goal(held).total or ((), 0)
    return _total_row(aim.listed, factors, needed if to_beat else needed - 1, condition)


class _Within(NamedTuple):
    """The objective whose ties a later goal chooses among: its number among the goals, from 1, and that tie."""

    number: int
    tie: Goal


class AmongWanted:
    """`best` is the incumbent, and `optima` what is proved of it. One of the aims at most is an objective."""

    def __init__(
        self,
        instance: Instance,
        questions: Sequence[Question],
        aims: Sequence[Aim],
        required: Sequence[Requirement],
        start: Array,
        search: Search,
    ) -> None:
        self.instance = instance
        self.aims = aims
        self.required = required
        self.search = search
        quiet = replace(search, context=replace(search.context, publish=lambda _: None))
        self.finder = Finder(instance, questions, start, quiet.part(0.5))
        self.best = start
        self.optima: list[Optimum | None] = [None] * len(aims)

    def run(self, candidates: Sequence[Array]) -> Found | Impossibility:
        """The candidates are allowed allocations that are worth trying first."""
        first = self._first(candidates)
        if isinstance(first, Impossibility):
            return first
        self.finder.search = self.search
        self.best = first
        self._publish()
        for place, aim in enumerate(self.aims):
            later = len(self.aims) - 1 - place
            search = self.search.part(0.6 if later else 1)
            with suppress(UndecidedError):
                if aim.kind == "objective":
                    self._optimise(place, search)
                else:
                    self._choose(place, search)
            # The ties by an objective that is not proved may be beaten, and no rule closes a branch for that.
            if aim.kind == "objective" and not is_exact(self.optima[place]):
                break
        return self.found

    @property
    def found(self) -> Found:
        judged = self.finder.judge(Case(self.instance, self.best), self.search) if self.finder.questions else None
        if judged is not None and not isinstance(judged, Found):
            raise TooLargeError
        return Found(held_of(self.best), judged.answers if judged else [], optima=list(self.optima), among_wanted=True)

    def _publish(self) -> None:
        self.search.context.publish(self.found)

    def _side_rows(self, place: int) -> list[SideRow]:
        """The requirements, and the ties by the aims before this place but for the objective."""
        ones, held = [1] * self.instance.n, held_of(self.best)
        rows = [_total_row(each.pairs, ones, each.least, number) for number, each in enumerate(self.required, 1)]
        for number, aim in enumerate(self.aims[:place], len(self.required) + 1):
            if aim.kind != "objective":
                rows.append(_side_row(aim, held, number, to_beat=False))
        return rows

    def _targets(self, goal: Goal, rows: Sequence[SideRow]) -> Targets:
        """Side rows tell apart agents who would otherwise be twins."""
        targets = replace(self.finder.targets(), goal=goal)
        return replace(targets, units=range(self.instance.n)) if rows else targets

    def _obstacle(self, targets: Targets, rows: Sequence[SideRow], branch: Branch) -> Step | None:
        for row in rows:
            if cut := row(branch):
                return Weigh(targets.multipliers(), cuts=[cut])
        return self.finder.settled_cycle(branch)

    def _objection(self, targets: Targets, rows: Sequence[SideRow], counts: Array) -> Step | None:
        if step := self._obstacle(targets, rows, Branch(counts, counts, (), (), range(1))):
            return step
        return self.finder.objection(counts) if self.finder.questions else None

    def _tree(self, targets: Targets, rows: Sequence[SideRow], search: Search, take: Callable[[Array], None]) -> Tree:
        def accept(counts: Array) -> Step | None:
            if step := self._objection(targets, rows, counts):
                return step
            take(counts)
            return self._objection(targets, rows, counts)

        tree = Tree(targets, search, accept=accept, objection=partial(self._obstacle, targets, rows))
        tree.prices = targets.goal.scoring(0) is not None
        return tree

    def _first(self, candidates: Sequence[Array]) -> Array | Impossibility:
        rows = self._side_rows(0)
        targets = self._targets(Goal(), rows)
        for counts in candidates:
            if not self._objection(targets, rows, counts):
                return counts
        if not rows:
            found = self.finder.first()
            return found if isinstance(found, Impossibility) else Case(self.instance, found.allocation).counts
        outcome = self._tree(targets, rows, self.search, stop_at).refute(targets.root())  # type: ignore[arg-type]
        return self.finder.impossible(outcome) if isinstance(outcome, Refutation) else outcome

    def _optimise(self, place: int, search: Search) -> None:
        aim, rows = self.aims[place], self._side_rows(place)
        with_goal = self._targets(aim.goal(held_of(self.best)), rows)
        best = optimiser(self.instance, aim.question, replace(with_goal, goal=Goal()), self.best, search)

        def report() -> None:
            self.best = best.best
            if best.optimum:
                optimum = with_ceilings(best.optimum, with_goal.utilities(self.best))
                self.optima[place] = replace(optimum, proof=self.finder.impossible(optimum.proof.refutation))
            self._publish()

        best.on_progress = report
        best.obstacle = partial(self._obstacle, with_goal, rows)
        best.objection = partial(self._objection, with_goal, rows)
        best.run()

    def _within(self, place: int) -> _Within:
        for number, aim in enumerate(self.aims[:place], 1):
            if aim.kind == "objective":
                goal_for = partial(goal_of, self.instance, aim.question)
                return _Within(number, Tie(aim.goal(held_of(self.best)), goal_for))
        return _Within(0, Goal())

    def _choose(self, place: int, search: Search) -> None:
        """By an aim that is no objective. A branch that is closed stays closed when the incumbent improves."""
        aim, within, condition = self.aims[place], self._within(place), len(self.required) + place + 1
        rows = [*self._side_rows(place), _side_row(aim, held_of(self.best), condition, to_beat=True)]

        def take(counts: Array) -> None:
            self.best = counts
            rows[-1] = _side_row(aim, held_of(counts), condition, to_beat=True)
            self._publish()

        targets = self._targets(within.tie, rows)
        if (root := targets.root()) is None:
            raise TooLargeError
        splits, root, below = _held_to_floors(targets, root)
        outcome = self._tree(targets, rows, search, take).refute(root)
        if not isinstance(outcome, Refutation):
            raise TooLargeError
        steps = [*splits, *outcome.steps, *below]
        if within.tie.total:
            steps = [_total_as_cut(step, self.instance.n, len(self.required) + within.number) for step in steps]
        self.optima[place] = Optimum(self.finder.impossible(Refutation(steps)), within_goal=within.number)
        self._publish()


def _held_to_floors(targets: Targets, root: Branch) -> tuple[list[Step], Branch, list[Step]]:
    """Splits that hold each agent to the least that a tie leaves her, that branch, and the steps for those below it."""
    tie = targets.goal
    if not isinstance(tie, Tie) or not (scoring := tie.scoring(0)):
        return [], root, []
    splits: list[Step] = []
    for agent, floor in enumerate(tie.other.floors(root.floors, [max(root.ceilings) + 1] * len(root.floors))):
        if floor > root.floors[agent]:
            split, (_, root) = split_utility(root, agent, floor - 1)
            splits.append(split)
    counted = scoring.score([1] + [0] * (len(scoring.needs) - 1)).message
    return splits, root, [Weigh(targets.multipliers(), counted)] * len(splits)


def _total_as_cut(step: Step, n: int, condition: int) -> Step:
    """The tree weighs a tie by a total as the row after the utilities. For the checker it is one of the conditions."""
    if not isinstance(step, Weigh) or isinstance(step.multipliers, SparseNumbers):
        return step
    weight, others = step.multipliers[n], [*step.multipliers[:n], *step.multipliers[n + 1 :]]
    cuts = [*step.cuts, Cut(condition, weight)] if weight else step.cuts
    return replace(step, multipliers=others, cuts=cuts)
