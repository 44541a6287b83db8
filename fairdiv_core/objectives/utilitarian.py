"""The greatest total: Σ unit(i)·u(i)."""

from fractions import Fraction
from functools import partial

from ..context import Search
from ..lp.conditions import AtLeast
from ..lp.cutoffs import Total
from ..lp.targets import Targets
from ..model.instance import Instance
from ..model.numbers import Row, smallest_integers
from ..search.gap import EXACT_PART, Frame, close_gap_of_total
from ..search.incumbent import Incumbent
from ..search.tie_breaking import among_wanted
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
        close_gap_of_total(incumbent, self.cutoff, partial(self._targets, incumbent), search, self.exact_part)
