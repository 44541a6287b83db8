"""A bound on Nash welfare or leximin that needs no relaxation of its own.

The mean of a concave score is at most the score of the mean utility, so the greatest total bounds it.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from .dual_bounds import DualBound, dual_bound_of
from .features import ROUGH_BITS
from .measures import Scored
from .relaxation import Relaxation


class MeanBound:
    def __init__(self, solved: Relaxation, factors: Sequence[int]) -> None:
        """The relaxation has maximised the total of the utilities times the factors, of which some may be 0."""
        unit = solved.measures[-1].units[-1]
        self.factors, self.total = factors, max(1.0, solved.value * unit)
        self.prices = solved.duals[: solved.program.height] * unit

    def dual_bound(self, relaxation: Relaxation) -> DualBound:
        """For a relaxation of scores, which need not be solved."""
        scored = cast(Scored, relaxation.measures[-1])
        multipliers, slope = scored.features.tangent(self.factors, self.total)
        slopes = [slope * self.factors[agent] * unit for agent, unit in zip(scored.mixers, scored.units, strict=False)]
        duals, start = np.zeros(relaxation.height), relaxation.row_starts[-2]
        duals[: len(self.prices)] = slope * self.prices
        duals[start : start + len(slopes)], duals[-len(multipliers) :] = slopes, multipliers
        return dual_bound_of(relaxation, ROUGH_BITS, duals=duals)
