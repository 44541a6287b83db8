"""The greatest total: Σ unit(i)·u(i)."""

from fractions import Fraction

from ..context import Search
from ..lp.conditions import AtLeast
from ..lp.cutoffs import Total
from ..lp.targets import Targets
from ..model.instance import Instance
from ..model.numbers import Row, smallest_integers
from ..search.gap import EXACT_PART, Frame, close_gap
from ..search.incumbent import Incumbent
from ..search.tie_breaking import among_wanted
from ..search.tree import Tree
from ..search.welfare import Welfare


class Utilitarian(Welfare[Total]):
    exact_part = EXACT_PART

    def cutoff_at(self, utilities: Row, margin: Fraction = Fraction(0)) -> Total:
        return Total(self.units, utilities, margin)

    def guide(self, instance: Instance) -> AtLeast:
        return AtLeast(self.values, smallest_integers(self.units), None)

    def _targets(self, incumbent: Incumbent, margin: Fraction) -> tuple[Targets, Frame]:
        cutoff = self.cutoff(incumbent.best, margin)
        if incumbent.base.handler and self.values is not incumbent.base.values:
            return among_wanted(incumbent, AtLeast(self.values, *cutoff.total))
        return incumbent.targets(cutoff), Frame()

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        def tree_for(margin: Fraction, limited: Search) -> Tree:
            tree = incumbent.tree(self._targets(incumbent, margin)[0], limited)
            tree.raise_cutoff = lambda: self._targets(incumbent, margin)[0]
            return tree

        close_gap(incumbent, self.cutoff, tree_for, search, self._targets(incumbent, Fraction(0))[1], self.exact_part)
