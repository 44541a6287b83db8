"""The best lottery, or a proof that there is none."""

from collections.abc import Callable
from fractions import Fraction

from ..certificates import FoundLottery, Impossibility
from ..context import Search
from ..lp.program import LinearProgram
from ..model.instance import Instance
from ..search.feasibility import first_allocation
from .capped import CappedLottery
from .leximin import LeximinLottery


def best_lottery(
    instance: Instance, cap: Fraction | None, search: Search, publish: Callable[[FoundLottery | Impossibility], None]
) -> FoundLottery | Impossibility:
    first = first_allocation(LinearProgram([instance], search.thresholds), search, publish=publish)
    if isinstance(first, Impossibility):
        return first
    return (CappedLottery(first, cap, search, publish) if cap else LeximinLottery(first, search, publish)).run()
