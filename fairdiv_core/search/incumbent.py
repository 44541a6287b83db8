"""The incumbent: the best allocation so far, and what is proved of it by each objective."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from ..bounds.bound import Bound
from ..certificates import Impossibility, Optimum, Refutation, Step
from ..context import Search
from ..heuristics.rounding import allocation_near
from ..lp.conditions import AtLeast, Condition, Floors
from ..lp.cutoffs import Cutoff
from ..lp.program import LinearProgram
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array, Row, smallest_integers
from .tree import Tree


class OutdatedError(Exception):
    """An allocation is better by an earlier objective, so the ties of the present level no longer hold."""


class Objective(ABC):
    """One level of a lexicographic optimisation."""

    values: Instance  # whose listed pairs it tells apart from the unlisted ones

    @abstractmethod
    def prefers(self, one: Allocation, other: Allocation) -> bool | None:
        """Whether the first is better than the other. None if they tie."""

    @abstractmethod
    def tie(self, allocation: Allocation) -> Condition:
        """What an allocation meets if it is at least as good as this one."""

    @abstractmethod
    def optimise(self, incumbent: "Incumbent", search: Search) -> None:
        """Improve the incumbent at this level, and record what is proved of it."""

    def guide(self, instance: Instance) -> AtLeast:
        """The total that steers the search for a first allocation."""
        return AtLeast(instance, smallest_integers(instance.units), None)

    def improved(self, allocation: Allocation, floors: Row) -> Allocation | None:
        """A variant that is likely to be better, and is quick to make."""
        return None


class Incumbent:
    """`base` says which allocations count. A tie keeps the earlier allocation."""

    def __init__(self, base: Targets, objectives: Sequence[Objective], start: Allocation, lp: LinearProgram) -> None:
        self.base = base
        self.objectives = objectives
        self.best = start
        self.lp = lp
        self.optima: list[Optimum | None] = [None] * len(objectives)
        self.level = 0
        self.ties: list[Placed] = []  # by the objectives before that level
        self.on_progress: Callable[[], None] = lambda: None

    def begin(self, level: int) -> None:
        self.level = level
        earlier = enumerate(self.objectives[:level], len(self.base.conditions) + 1)
        self.ties = [Placed(objective.tie(self.best), cut=number) for number, objective in earlier]
        self.lp.include(self.best)

    @property
    def optimum(self) -> Optimum | None:
        return self.optima[self.level]

    @property
    def is_unconditional(self) -> bool:
        """Whether only the terms bind at this level."""
        base = self.base
        return not (self.level or base.conditions or base.has_floors or base.no_envy or base.handler)

    def targets(self, cutoff: Cutoff, stage: int = 0) -> Targets:
        """To beat a cutoff by the values of the present objective."""
        base, values = self.base, self.objectives[self.level].values
        conditions = [*base.conditions, *(tie for tie in self.ties if not tie.condition.is_always_met)]
        if values is not base.values and base.has_floors:  # no certificate has floors by other values
            conditions.append(Placed(Floors(base.values, base.floors)))
            base = replace(base, levels=())
        return replace(base, values=values, cutoff=cutoff, stage=stage, conditions=conditions)

    def conditions(self) -> list[Condition]:
        """All that the LP of this level has besides its objective."""
        return [each.condition for each in self.targets(Cutoff()).placed[:-1]]

    def counts(self, allocation: Allocation) -> bool:
        handler = self.base.handler
        return self.base.met_by(allocation) and not (handler and handler.objection(allocation))

    def offer(self, allocation: Allocation | None) -> bool:
        """Keep it if it counts, and is better by the objectives so far."""
        if allocation is None:
            return False
        variant = self.objectives[self.level].improved(allocation, self.base.floors)
        is_variant_kept = variant is not None and self._keep(variant)
        return self._keep(allocation) or is_variant_kept

    def _keep(self, allocation: Allocation) -> bool:
        verdicts = (objective.prefers(allocation, self.best) for objective in self.objectives[: self.level + 1])
        level, is_better = next(((j, each) for j, each in enumerate(verdicts) if each is not None), (0, False))
        if not (is_better and self.counts(allocation)):
            return False
        # A bound at the level that has improved still holds, but those after it were among other ties.
        self.best = allocation
        self.optima[level + 1 :] = [None] * (len(self.optima) - level - 1)
        self.on_progress()
        if level < self.level:
            raise OutdatedError
        return True

    def offer_point(self, point: Array | None) -> bool:
        if point is None:
            return False
        found = allocation_near(self.lp, self.targets(Cutoff()), self.lp.formulation.root, point, rounds=False)
        return isinstance(found, Allocation) and self.offer(found)

    def tree(self, targets: Targets, search: Search, bounds: Sequence[Bound] = ()) -> Tree:
        """One that offers whatever it finds."""
        tree = Tree(self.lp, targets, search, bounds)
        tree.offer = self.offer
        tree.best = lambda: self.best
        return tree

    def conclude(self, steps: Sequence[Step], margin: Fraction | None = None, places: int = 0, within: int = 0) -> None:
        """Record a proof, unless more is already proved. `within` is the number of the objective whose tie it uses."""
        known, places = self.optimum, places % self.best.instance.n
        if known and (known.is_exact or 0 < places <= known.places or (margin and margin >= (known.margin or 0))):
            return
        self.optima[self.level] = Optimum(Impossibility(Refutation(steps)), margin or None, places, within)
        self.on_progress()
