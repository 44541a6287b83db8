"""An allocation with all the wanted properties, or a proof that there is none. Finding and refuting take turns."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice

from ..bounds.activity import ActivityBound
from ..bounds.bundles import BundleBound, WarmStart
from ..certificates import Answer, Impossibility, Question, Refutation
from ..context import OutOfTimeError, Search, TooLargeError, UndecidedError
from ..heuristics import candidates
from ..heuristics.local_search import LocalSearch
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..objectives.table import objectives_of
from ..search.incumbent import Incumbent
from ..search.lexicographic import optimise, program_for
from ..search.tree import Tree
from .improve import TARGETS, improve
from .stability import Stability, totals_in
from .wanted import Wanted

_TURNS = (0.02, 0.3, 1.0)  # the parts of the time that each turn may take
_ANNEALED, _SOLVED = 400, 200  # candidates in a turn of the whole time
_PRICED_VALUES = 20_000  # with no more, the root is priced before anything else is tried


class Existence:
    def __init__(self, wanted: Wanted, requirements: Sequence[Placed], start: Allocation, search: Search) -> None:
        """`start` is any allowed allocation."""
        self.wanted = wanted
        self.instance = wanted.instance
        self.requirements = requirements
        self.start = start
        self.search = search
        self.tried: set[bytes] = set()

    def decide(self, likely: Sequence[Allocation] = ()) -> Allocation | Impossibility:
        instance, search, names, total = self.instance, self.search, self.wanted.names, self.search.left()
        if self.wanted.stability:
            return self._stable(self.wanted.stability)
        if self.start.known.get("constructed") and not likely:  # the best total is Pareto-optimal at once
            likely = [self._best_by("utilitarian-optimal", search.part(0.3))]
        if search.heuristics and (found := self._first([*likely, self.start], search.part(0.3))):
            return found
        targets = self.wanted.targets(self.start, self.requirements)
        lp = program_for(targets, (), 0, search)
        if refutation := self._price_root(lp, targets, search.within(total / 10)):
            return self.wanted.impossibility(refutation)
        annealed = candidates.annealed(instance, names, targets.floors, search)
        for part in _TURNS:
            if search.heuristics and part == _TURNS[0]:
                limited = search.within(total * (0.1 if instance.is_market else 0.4))
                if found := self._first(self._constructed(targets, limited), limited):
                    return found
            if search.heuristics and (
                found := self._first(islice(annealed, int(_ANNEALED * part)), search.within(total * part / 3))
            ):
                return found
            limited = search.within(total * part / 3)
            if found := self._first(
                islice(candidates.solved(lp, targets, names, limited), int(_SOLVED * part)), limited
            ):
                return found
            with suppress(OutOfTimeError if part == _TURNS[-1] else UndecidedError):
                tree = Tree(lp, targets, search.within(total * part))
                tree.heuristic = lambda _: ()
                outcome = tree.refute()
                return self.wanted.impossibility(outcome) if isinstance(outcome, Refutation) else outcome
        raise OutOfTimeError

    def _stable(self, stability: Stability) -> Allocation | Impossibility:
        """The other heuristics know nothing of merits."""
        if found := self._first([stability.outcome.allocation], self.search):
            return found
        required = totals_in(self.requirements)
        if not stability.has_tables:
            if found := self._first([stability.solved(self.start, required, self.search.part(0.8))], self.search):
                return found
            raise TooLargeError
        targets = self.wanted.targets(self.start, self.requirements)
        if stability.is_refuted:
            return self.wanted.impossibility(Refutation([]))
        lp = program_for(targets, (), 0, self.search)
        for part in (_TURNS[1] / 3, 1):
            with suppress(UndecidedError if part < 1 else OutOfTimeError):
                outcome = Tree(lp, targets, self.search.part(part)).refute()
                return self.wanted.impossibility(outcome) if isinstance(outcome, Refutation) else outcome
            if found := self._first([stability.solved(self.start, required, self.search.part(0.6))], self.search):
                return found
        raise OutOfTimeError

    def _price_root(self, lp: LinearProgram, targets: Targets, search: Search) -> Refutation | None:
        instance, root = self.instance, lp.formulation.root
        if not (instance.is_market and targets.has_floors and instance.n * instance.m <= _PRICED_VALUES):
            return None
        start = WarmStart(instance.fractions.max(axis=0, initial=0).tolist())
        with suppress(UndecidedError):
            for bound in (ActivityBound(lp, search), BundleBound(lp, search, start)):
                estimate = bound.examine(targets, Node(root.lows, root.highs), None)
                if estimate.closes and estimate.rule:
                    return Refutation([estimate.rule])
        return None

    def _constructed(self, targets: Targets, search: Search) -> Iterator[Allocation | None]:
        instance = self.instance
        if instance.terms.one_of_each and targets.has_floors and not targets.no_envy:
            yield LocalSearch(instance, targets, self.start.owners.tolist(), search).run(100 * instance.n)
        if instance.is_paper and (owners := candidates.market(instance, search.part(0.5))):
            yield Allocation.of_owners(instance, owners)
        if not instance.chores:
            yield self._best_by("nash-optimal", search.part(0.5))
        if not instance.is_market:
            yield self._best_by("leximin-optimal", search.part(0.5))

    def _best_by(self, name: str, search: Search) -> Allocation:
        base, objectives = (
            Targets(self.instance, conditions=self.requirements),
            objectives_of(self.instance, Question(name)),
        )
        incumbent = Incumbent(base, objectives, self.start, program_for(base, objectives, 0, search))
        optimise(incumbent, search)
        return incumbent.best

    def _efficient(self, allocation: Allocation) -> Allocation:
        part, finder = 1 / 2 if allocation is self.start else 1 / 3, self.search.context.finder
        for question in reversed(self.wanted.cheapest_first):
            if question.property in TARGETS:
                allocation = improve(allocation, question, self.search.part(part)).allocation
        self.search.context.finder = finder
        return allocation

    def _first(self, allocations: Iterable[Allocation | None], search: Search) -> Allocation | None:
        """Try each allocation, made as efficient as is wanted."""
        with suppress(UndecidedError):
            for each in allocations:
                if each and each.key not in self.tried and not each.breach:
                    efficient = self._efficient(each)
                    is_met = all(required.condition.is_met(efficient) for required in self.requirements)
                    if is_met and not isinstance(self.wanted.judge(efficient, self.search.part(1 / 3)), Answer):
                        return efficient
                    self.tried.add(each.key)
                search.left()
        return None
