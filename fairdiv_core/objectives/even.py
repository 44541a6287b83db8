"""Even counts: the least Σ c(k)² over all objects but the cash."""

from dataclasses import replace

from ..certificates import Refutation
from ..context import Search, TooLargeError
from ..lp.conditions import Condition, Squares, squares
from ..lp.cutoffs import Cutoff
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..search.gap import Frame
from ..search.incumbent import Incumbent, Objective
from ..search.tie_breaking import among_wanted


class EvenCounts(Objective):
    def __init__(self, instance: Instance) -> None:
        self.values = Instance.worthless(instance.terms)

    def prefers(self, one: Allocation, other: Allocation) -> bool | None:
        return None if squares(one) == squares(other) else squares(one) < squares(other)

    def _at_most(self, allocation: Allocation, most: int) -> Condition:
        return Squares(self.values, allocation.given[: self.values.m - self.values.terms.cash].tolist(), most)

    def tie(self, allocation: Allocation) -> Condition:
        return self._at_most(allocation, squares(allocation))

    def _targets(self, incumbent: Incumbent) -> tuple[Targets, Frame]:
        to_beat = self._at_most(incumbent.best, squares(incumbent.best) - 1)
        if incumbent.base.handler:
            return among_wanted(incumbent, to_beat)
        return replace(incumbent.targets(Cutoff()), objective=Placed(to_beat, cut=0)), Frame()

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        targets, frame = self._targets(incumbent)
        tree = incumbent.tree(targets, search)
        tree.raise_cutoff = lambda: self._targets(incumbent)[0]
        if not isinstance(outcome := tree.refute(), Refutation):
            raise TooLargeError
        incumbent.conclude([*frame.before, *outcome.steps, *frame.after], within=frame.within)
