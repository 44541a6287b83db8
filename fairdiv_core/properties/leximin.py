"""The greatest sorted list of utilities, proved from its lowest level up."""

from contextlib import suppress
from dataclasses import replace
from operator import ge, mul

import numpy as np

from ..certificates import Price, Refutation, StageSplit, Step
from ..heuristics.local_search import LocalSearch
from ..model import Array, Row
from ..proof.formulation import solve
from ..proof.goals import Goal, SortedList
from ..proof.matching import match_scores
from ..proof.scoring import steep
from ..proof.targets import Branch, split_utility
from ..proof.tree import Start, stop_at
from ..search import Search, TooLargeError, UndecidedError
from .optimiser import Optimiser

_MOVES, _KEPT = 40, 20  # for each agent: moves of a local search, and bundles that are kept for the next prices
_FEW_TIES = 3  # with no more agents on any level, it pays to prove who is on it
_FINE_VALUES = 8  # with values above this, a level is raised in leaps


class _Improved(Exception):
    pass


class Leximin(Optimiser):
    goal: SortedList

    def run(self) -> None:
        self.refuted: dict[tuple[Row, Row], Refutation] = {}
        self.start = Start()
        self.lifted: set[tuple[int, ...]] = set()
        self.fine = int(abs(self.instance.matrix).max(initial=0)) > _FINE_VALUES or self.instance.terms.cash
        with suppress(UndecidedError):
            self.warm_start(steep=True)
            if self.is_matching and self._by_matching():
                return
            self.relaxed_start()
            self._lift(0)
            while not self.exact:
                if max(self.goal.levels.values()) > _FEW_TIES or not self.fine or self.instance.terms.cash:
                    return self._by_stages()
                with suppress(_Improved):
                    self._by_agents()
        return None

    def _lift(self, place: int) -> None:
        """Raise everybody from this place of the list up, in leaps that double while they succeed.

        This proves nothing.
        """
        if not (self.fine and self.search.heuristics) or (self.search.engine == "z3" and not self.moves_freely):
            return
        search, factors = self.search.part(0.2), self.goal.factors
        least, nearby = min(factors), LocalSearch(self.targets, (), search)
        leap = max(least, abs(self.goal.listed[place]) // 16)
        with suppress(UndecidedError):
            while leap >= least and (*self.goal.listed[: place + 1],) not in self.lifted:
                level, utilities = self.goal.listed[place], self.goal.reference
                floors = [
                    u if u * f < level else -(-(level + leap) // f) for u, f in zip(utilities, factors, strict=True)
                ]
                floors = list(map(max, floors, self.root.floors))
                if self.moves_freely and search.kernels:
                    counts = nearby.run(_MOVES * self.instance.n, self.best.argmax(axis=0).tolist(), floors)
                else:
                    counts = solve(self.targets, replace(self.root, floors=floors), search.part(0.1))
                leap = 2 * leap if self.offer(counts) else leap // 4 if leap >= 4 * least else least * (leap > least)
        self.lifted.add((*self.goal.listed[: place + 1],))

    def _by_stages(self) -> None:
        """For each level, bound how many can rise above it. That holds whoever is on it."""
        proofs: list[list[Step]] = []
        while (stage := len(proofs)) < len(self.goal.levels):
            self._lift(places := sum(list(self.goal.levels.values())[:stage]))
            branch = replace(self.root, stages=range(stage, stage + 1))
            outcome = self.tree(self.goal, self.search, stop_at).refute(branch)
            if not isinstance(outcome, Refutation):
                self._require_better(outcome)
                continue
            proofs.append(list(outcome.steps))
            steps = [step for proof in proofs[:-1] for step in (StageSplit(), *proof)] + proofs[-1]
            self.conclude(steps, places=places + list(self.goal.levels.values())[stage])

    def _require_better(self, counts: Array) -> None:
        if not self.offer(counts):
            raise TooLargeError

    def _reach(self, branch: Branch, search: Search) -> Refutation | Array:
        """An allocation that meets the floors which the list sets in this branch, or a refutation of them."""
        floors = self.goal.floors(branch.floors, branch.ceilings)
        key = tuple(floors), (*branch.floors, *branch.ceilings)
        if key in self.refuted:
            return self.refuted[key]
        tree, n = self.tree(self.goal.floors_only(), search, stop_at), self.instance.n
        nearby, ask_solver = LocalSearch(tree.targets, self.best.argmax(axis=0).tolist(), search), tree.witness

        def witness(splits: int, usage: Array, node: Branch) -> Array | None:
            if not (self.moves_freely and search.kernels) or self.objection or splits >= 32:
                return ask_solver(splits, usage, node)
            return nearby.run(_MOVES * n, usage.argmax(axis=0).tolist(), floors)

        tree.witness = witness
        outcome = tree.refute(branch, self.start)
        # The next place differs in few floors, so the prices and bundles are a good start.
        self.start = Start(tree.latest.centre, tree.latest.columns[-_KEPT * n :]) if tree.latest.columns else self.start
        if isinstance(outcome, Refutation):
            self.refuted[key] = outcome
        return outcome

    def _pin(self, branch: Branch, solution: Array | None, steps: list[Step], spine: bool) -> int:
        """Close a branch by naming, place after place, who is on it. Return the last place that a proof relies on."""
        goal, deepest = self.goal, -1
        while goal.beaten_by(branch.ceilings):
            place = goal.matched(branch.ceilings)
            if spine:
                if deepest < place and (not self.optimum or place > self.optimum.places) and place:
                    self.conclude([*steps, self._closing(branch)], places=place)
                self._lift(place)
                if self.goal is not goal:
                    raise _Improved
            floors = goal.floors(branch.floors, branch.ceilings)
            serves = solution is not None and all(map(ge, self.targets.utilities(solution), floors))
            found = solution if solution is not None and serves else self._reach(branch, self.search)
            if isinstance(found, Refutation):
                steps += found.steps
                return place
            solution, utilities = found, self.targets.utilities(found)
            if goal.beaten_by(utilities):
                self._require_better(solution)
                raise _Improved
            entries = enumerate(zip(map(mul, goal.factors, utilities), utilities, branch.ceilings, strict=True))
            agent = next(i for i, (entry, own, top) in entries if entry == goal.listed[place] and own < top)
            step, (branch, above) = split_utility(branch, agent, utilities[agent])
            steps.append(step)
            deepest = max(deepest, self._pin(above, None, steps, spine=False))
        steps.append(self._closing(branch))
        return self.instance.n

    def _closing(self, branch: Branch) -> Price:
        return Price([0] * self.instance.m, [0] * self.instance.n, ceilings=branch.ceilings)

    def _by_agents(self) -> None:
        self._pin(replace(self.root, stages=self.goal.stages), self.best, steps := list[Step](), spine=True)
        self.conclude(steps)

    def _by_matching(self) -> bool:
        entries = {
            f * u
            for f, row in zip(self.goal.factors, self.targets.matrix, strict=True)
            for u in np.unique(row).tolist()
        }
        finding = steep(self.goal.factors, sorted(entries | {0}))
        if not finding or not (
            matched := match_scores(replace(self.targets, goal=Goal()), self.root, finding, self.search)
        ):
            return False
        self.offer(matched.counts)
        proving = steep(self.goal.factors, [each for level in self.goal.levels for each in (level, level + 1)])
        if not proving or not (
            matched := match_scores(replace(self.targets, goal=self.goal), self.root, proving, self.search)
        ):
            return False
        self.conclude([matched.rule])
        return True
