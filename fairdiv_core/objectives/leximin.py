"""Leximin: the greatest sorted list of unit·u / entitlement, proved from its lowest level up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import lcm
from operator import ge, mul

from ..bounds.bound import Bound
from ..bounds.bundles import BundleBound, WarmStart
from ..bounds.choice import bounds_for, is_priced
from ..bounds.flow import flow_by_score, is_flow
from ..bounds.knapsack import MAX_COUNTED
from ..bounds.linear import LinearBound, PreciseBound
from ..bounds.mean import is_beyond_lp, mean_bounds
from ..certificates import Price, Refutation, StageSplit, Step
from ..context import Search, TooLargeError, UndecidedError
from ..heuristics.balancing import balanced
from ..heuristics.exchanges import by_levels, exchanged
from ..heuristics.greedy import best_utilities
from ..heuristics.local_search import LocalSearch, Polisher
from ..heuristics.schedule import Candidate, OpenNode
from ..heuristics.sub_mips import solve_node
from ..lp.cutoffs import Cutoff
from ..lp.scoring import Counting, Merged, Scoring
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.numbers import Row, smallest_integers
from ..search.incumbent import Incumbent
from ..search.tree import Tree
from ..search.welfare import Welfare

_MOVES, _KEPT = 40, 20  # for each agent: moves of a local search, and bundles that are kept for the next prices
_LOCAL_SPLITS = 32  # after so many splits, the solver is a better help than local search
_FEW_TIES = 3  # with no more agents on any level, it pays to prove who is on it
_FEW_LOWEST = 50  # with no more on the lowest level, the greatest total of just those agents often bounds it
_FIRST_LEAP = 16  # a level is first raised by one part in so many
_START_PART, _EXCHANGING_PART, _MEAN_PART, _LIFTING_PART, _LEAP_PART = 0.8, 0.7, 0.3, 0.2, 0.1  # of the time left


class SortedList(Cutoff):
    """At stage t, the list agrees below its t-th level, and then has fewer agents on it."""

    def __init__(self, scales: Sequence[Fraction], factors: Row, utilities: Row) -> None:
        self.reference = utilities
        self.scales = scales
        self.factors = factors
        self.listed = sorted(map(mul, factors, utilities))
        self.levels = list(Counter(self.listed).items())  # each with how many agents are on it

    def beaten_by(self, utilities: Row) -> bool:
        return sorted(map(mul, self.factors, utilities)) > self.listed

    def places_below(self, stage: int) -> int:
        return sum(count for _, count in self.levels[:stage])

    def matched(self, ceilings: Row) -> int:
        """How many places at the start of the list the ceilings match."""
        pairs = zip(self.listed, sorted(map(mul, self.factors, ceilings)), strict=True)
        return next((place for place, (entry, top) in enumerate(pairs) if entry != top), len(self.listed))

    def floors(self, floors: Row, ceilings: Row, stage: int) -> Row:
        """A proof of the list up to a stage cannot count on its later places."""
        level = self.listed[min(self.matched(ceilings), self.places_below(stage + 1) - 1)]
        bounds = zip(floors, ceilings, self.factors, strict=True)
        return [max(low, min(high, -(-level // factor))) for low, high, factor in bounds]

    def _reaching(self, stages: int) -> tuple[list[int], list[int]]:
        """The first levels, and how many agents reach each."""
        return [level for level, _ in self.levels[:stages]], [
            len(self.listed) - self.places_below(t) for t in range(stages)
        ]

    def scoring(self, stage: int) -> Scoring:
        """A certificate has two bonuses for each level: for reaching it, and for passing it."""
        (levels, needs), passing = self._reaching(stage + 1), len(self.listed) - self.places_below(stage + 1) + 1
        places = [*range(0, 2 * stage + 1, 2), 2 * stage + 1]
        return Counting(self.factors, [*levels, levels[-1] + 1], [*needs, passing], places)

    def tied(self) -> Scoring:
        return Counting(self.factors, *self._reaching(len(self.levels)), range(0, 2 * len(self.levels), 2))


class _MergedList(SortedList):
    def scoring(self, stage: int) -> Scoring:
        return Merged(super().scoring(stage))


class _ListFloors(Cutoff):
    """Asks for no more than the floors that a sorted list implies."""

    def __init__(self, cutoff: SortedList) -> None:
        self.cutoff = cutoff
        self.scales = cutoff.scales

    def floors(self, floors: Row, ceilings: Row, stage: int) -> Row:
        return self.cutoff.floors(floors, ceilings, len(self.cutoff.levels))


class Leximin(Welfare[SortedList]):
    @cached_property
    def scales(self) -> list[Fraction]:
        return [
            unit if e == 1 else unit / e for unit, e in zip(self.units, self.values.terms.entitlements, strict=True)
        ]

    @cached_property
    def factors(self) -> list[int]:
        """On this common scale, the entries of the list are integers."""
        common = lcm(*{scale.denominator for scale in self.scales})
        return [scale.numerator * (common // scale.denominator) for scale in self.scales]

    def cutoff_at(self, utilities: Row, margin: Fraction = Fraction(0)) -> SortedList:
        return SortedList(self.scales, self.factors, utilities)

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        _LeximinSearch(self, incumbent, search).run()


class _ImprovedError(Exception):
    """The list has changed, so the agents on its places have to be named again."""


class _LeximinSearch:
    def __init__(self, objective: Leximin, incumbent: Incumbent, search: Search) -> None:
        self.objective = objective
        self.values = objective.values
        self.incumbent = incumbent
        self.search = search
        self.is_priced = is_priced(incumbent.lp, incumbent.targets(self.cutoff))
        self.moves_freely = False  # whether each object has one copy, and no constraint was seen to bind
        self.first_bounds: list[Bound] = []
        self._lifted: set[tuple[int, ...]] = set()
        self._refuted: dict[tuple[Row, ...], Refutation] = {}
        self._prices = WarmStart()

    @property
    def cutoff(self) -> SortedList:
        return self.objective.cutoff(self.incumbent.best)

    def _conclude(self, steps: Sequence[Step], places: int) -> None:
        """Under priorities the list has a 0 for everybody outside the tier, so its start says nothing."""
        if places == self.values.n or not self.values.terms.priorities:
            self.incumbent.conclude(steps, places=places)

    def run(self) -> None:
        if self._by_flow():
            return
        with suppress(UndecidedError):
            self._start(self.search.part(_START_PART))
        self._by_ceilings()
        self._lift(0)
        has_distinct_levels = self.is_priced and self.values.is_fine_grained and not self.values.terms.cash
        while has_distinct_levels and max(count for _, count in self.cutoff.levels) <= _FEW_TIES:
            with suppress(_ImprovedError):
                return self._by_agents()
        self._by_stages()

    def _by_flow(self) -> bool:
        """One flow finds the best list, and one more proves all its levels."""
        incumbent, lp, factors = self.incumbent, self.incumbent.lp, self.objective.factors
        is_worthwhile = lp.is_small or self.search.is_exact or self.values.is_fine_grained
        if not (self.search.heuristics and lp.has_tables and is_worthwhile and is_flow(incumbent.targets(Cutoff()))):
            return False
        lows, highs = lp.formulation.tables(lp.formulation.root)
        entries = sorted(
            {0, *(f * value for f, row in zip(factors, self.values.listed_rows, strict=True) for value in row.values())}
        )
        finding = Counting(factors, entries, [0] * len(entries)).lexicographic()
        if not (finding and (flow := flow_by_score(incumbent.targets(Cutoff()), lows, highs, finding, self.search))):
            return False
        incumbent.offer(Allocation.of_counts(lp.instance, flow.counts))
        steps = [each for level, _ in self.cutoff.levels for each in (level, level + 1)]
        proving = Counting(factors, steps, [0] * len(steps)).lexicographic()
        targets = incumbent.targets(self.cutoff, len(self.cutoff.levels) - 1)
        if not (proving and (flow := flow_by_score(targets, lows, highs, proving, self.search))):
            return False
        if flow.value > sum(map(proving, range(self.values.n), self.cutoff.reference)):
            return False
        incumbent.conclude([flow.rule])
        return True

    def _start(self, search: Search) -> None:
        """A list near the best one, which stages would reach only step by step."""
        incumbent, lp, values, factors = self.incumbent, self.incumbent.lp, self.values, self.objective.factors
        if Polisher.suits(lp.instance, search):
            optima = Polisher(lp.instance, values, self.objective.units, True, search).starts(incumbent.best)
            for each in optima:
                incumbent.offer(each)
            if self.is_priced and not any(each.breach for each in optima):
                self.moves_freely = values.terms.one_of_each_but_for_rows
                return
        if incumbent.is_unconditional and is_beyond_lp(lp, search):
            self.first_bounds = mean_bounds(lp, values, smallest_integers(values.units), search)
            merit, limited = by_levels(factors), search.part(_EXCHANGING_PART)
            incumbent.offer(exchanged(lp.formulation, values, incumbent.best, factors, merit, limited))
            lowest, count = self.cutoff.levels[0]
            if count <= _FEW_LOWEST:
                of_lowest = [f if f * u == lowest else 0 for f, u in zip(factors, self.cutoff.reference, strict=True)]
                self.first_bounds += mean_bounds(lp, values, of_lowest, search.part(_MEAN_PART))
        elif search.heuristics and not search.is_exact:
            incumbent.offer_point(balanced(lp, incumbent.conditions(), values, factors, self.cutoff.listed, search))

    def _by_ceilings(self) -> None:
        """The lowest places are the best that they can be, if those on them have all that their sizes allow."""
        values, tops = self.values, best_utilities(self.values)
        is_counted = all((size.high or 0) <= MAX_COUNTED for size in values.terms.sizes)
        if is_counted and 0 < (places := self.cutoff.matched(tops)) < values.n:
            self._conclude([Price([0] * values.m, [0] * values.n, ceilings=tops)], places)

    def _lift(self, place: int) -> None:
        """Raise everybody from this place of the list up, in leaps that double while they succeed."""
        is_worthwhile = self.is_priced and self.values.is_fine_grained and self.search.heuristics
        if not is_worthwhile or (self.search.is_exact and not self.moves_freely):
            return
        search, least = self.search.part(_LIFTING_PART), min(self.objective.factors)
        nearby = LocalSearch(self.incumbent.lp.instance, self.incumbent.targets(Cutoff()), (), search)
        leap = max(least, abs(self.cutoff.listed[place]) // _FIRST_LEAP)
        with suppress(UndecidedError):
            while leap >= least and tuple(self.cutoff.listed[: place + 1]) not in self._lifted:
                if self.incumbent.offer(self._leap(self.cutoff.listed[place], leap, nearby)):
                    leap *= 2
                else:
                    leap = max(leap // 4, least) if leap > least else 0
        self._lifted.add(tuple(self.cutoff.listed[: place + 1]))

    def _leap(self, level: int, leap: int, nearby: LocalSearch) -> Allocation | None:
        lp, search, targets = self.incumbent.lp, nearby.search, nearby.targets
        entries = zip(self.cutoff.reference, self.objective.factors, targets.floors, strict=True)
        floors = [max(floor, u if u * f < level else -(-(level + leap) // f)) for u, f, floor in entries]
        if self.moves_freely and search.kernels:
            return nearby.run(_MOVES * self.values.n, self.incumbent.best.owners.tolist(), floors)
        return solve_node(lp, replace(targets, levels=floors), lp.formulation.root, search.part(_LEAP_PART))

    def _by_stages(self) -> None:
        """For each level, bound how many can rise above it. That holds whoever is on it."""
        proofs: list[Sequence[Step]] = []
        while (stage := len(proofs)) < len(self.cutoff.levels):
            self._lift(self.cutoff.places_below(stage))
            before = self.incumbent.best
            if proof := self._merged_stage(stage) or (self.incumbent.best is before and self._stage(proofs)):
                proofs.append(proof.steps)
                self._conclude(_staged(proofs), self.cutoff.places_below(stage + 1))
            elif self.incumbent.best is before:
                raise TooLargeError

    def _stage_tree(self, stage: int, kind: type[SortedList], bounds: Sequence[Bound]) -> Tree:
        """It ends at an allocation that changes the levels up to the stage."""
        asked, objective = self.cutoff.levels[: stage + 1], self.objective

        def targets() -> Targets:
            return self.incumbent.targets(kind(objective.scales, objective.factors, self.cutoff.reference), stage)

        tree = self.incumbent.tree(targets(), self.search, bounds)
        tree.raise_cutoff = lambda: targets() if self.cutoff.levels[: stage + 1] == asked else None
        return tree

    def _merged_stage(self, stage: int) -> Refutation | None:
        """In a large matching, one dual bound of the counts' sum nearly always closes a stage."""
        lp, terms = self.incumbent.lp, self.values.terms
        if terms.bundle_takers or terms.joint or not lp.formulation.aggregation or stage + 2 > Merged.MOST_COUNTS:
            return None
        tree = self._stage_tree(stage, _MergedList, [LinearBound(lp, self.search), PreciseBound(lp, self.search, True)])
        tree.is_hopeless = lambda: True
        with suppress(TooLargeError):
            return outcome if isinstance(outcome := tree.refute(), Refutation) else None
        return None

    def _stage(self, proofs: Sequence[Sequence[Step]]) -> Refutation | None:
        stage, levels = len(proofs), self.cutoff.levels
        bounds = bounds_for(self.incumbent.lp, self.incumbent.targets(self.cutoff, stage), self.search)
        tree = self._stage_tree(stage, SortedList, [*self.first_bounds, *bounds])

        def on_bound(rule: Step, most_passing: Fraction) -> None:
            """So many agents cannot leave the stage's level."""
            places = self.values.n - most_passing // 1
            if places > self.cutoff.places_below(stage) and self.cutoff.levels[: stage + 1] == levels[: stage + 1]:
                self._conclude(_staged([*proofs, [rule]]), places)

        tree.on_bound = on_bound
        return outcome if isinstance(outcome := tree.refute(), Refutation) else None

    def _by_agents(self) -> None:
        steps: list[Step] = []
        self._name_agents(self.incumbent.targets(_ListFloors(self.cutoff)), self.incumbent.best, steps, is_spine=True)
        self.incumbent.conclude(steps)

    def _name_agents(self, targets: Targets, solution: Allocation | None, steps: list[Step], is_spine: bool) -> int:
        """Close a branch by naming, place after place, who is on it. Returns the last place that a proof relies on.

        The spine is the branch in which the agents are those of the incumbent.
        """
        cutoff, deepest = self.cutoff, -1
        while cutoff.beaten_by(targets.ceilings):
            place = cutoff.matched(targets.ceilings)
            if is_spine:
                if place > max(deepest, 0):
                    self._conclude([*steps, self._below_ceilings(targets)], place)
                self._lift(place)
                if self.cutoff is not cutoff:
                    raise _ImprovedError
            if solution is None or not all(map(ge, solution.utilities_by(self.values), targets.floors)):
                if isinstance(outcome := self._reach(targets), Refutation):
                    steps += outcome.steps
                    return place
                solution = outcome
            if cutoff.beaten_by(utilities := solution.utilities_by(self.values)):
                raise _ImprovedError if self.incumbent.offer(solution) else TooLargeError
            entries = enumerate(zip(map(mul, cutoff.factors, utilities), utilities, targets.ceilings, strict=True))
            agent = next(i for i, (entry, own, top) in entries if entry == cutoff.listed[place] and own < top)
            split, above, targets = targets.split_utility(agent, utilities[agent])
            steps.append(split)
            deepest = max(deepest, self._name_agents(above, None, steps, is_spine=False))
        steps.append(self._below_ceilings(targets))
        return self.values.n

    def _below_ceilings(self, targets: Targets) -> Price:
        return Price([0] * self.values.m, [0] * self.values.n, ceilings=targets.ceilings)

    def _reach(self, targets: Targets) -> Refutation | Allocation:
        """An allocation that meets the floors, or a refutation of them."""
        key = tuple(targets.floors), tuple(targets.stated_floors), tuple(targets.ceilings)
        if key in self._refuted:
            return self._refuted[key]
        lp, search, n = self.incumbent.lp, self.search, self.values.n
        tree = Tree(lp, targets, search)
        nearby, by_solver = LocalSearch(lp.instance, targets, (), search), tree.heuristic

        def heuristic(state: OpenNode) -> Iterator[Candidate]:
            if self.moves_freely and search.kernels and not targets.handler and state.splits < _LOCAL_SPLITS:
                yield nearby.run(_MOVES * n, lp.formulation.pairs.table(state.point).argmax(axis=0).tolist())
            else:
                yield from by_solver(state)

        tree.heuristic = heuristic
        pricing = next((bound for bound in tree.bounds if isinstance(bound, BundleBound)), BundleBound(lp, search))
        pricing.latest = self._prices
        outcome = tree.refute()
        # The next place differs in few floors, so the prices and bundles are a good start.
        self._prices = WarmStart(pricing.latest.centre, pricing.latest.columns[-_KEPT * n :])
        if isinstance(outcome, Refutation):
            self._refuted[key] = outcome
        return outcome


def _staged(proofs: Sequence[Sequence[Step]]) -> list[Step]:
    """One proof from those of the stages in order."""
    return [*(step for proof in proofs[:-1] for step in (StageSplit(), *proof)), *proofs[-1]]
