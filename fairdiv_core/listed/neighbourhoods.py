"""Better allocations from the solver's own search for whole points, with most of the best one kept as it is."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..model import Array
from ..search import Search, UndecidedError
from .measures import Bounds, Scored
from .model import Held
from .open_close import OpenCloseSearch
from .relaxation import Relaxation

_SECONDS = 0.6  # for one neighbourhood


def _some_agents(relaxation: Relaxation, held: Held, point: Array, count: int) -> Bounds:
    """Only a few agents change, those who hold what they list, and so on. Under scores they are the worst off."""
    program, chance, measure = relaxation.program, relaxation.restricted.chance, relaxation.measures[-1]
    order = chance.permutation(program.listed.n)
    if isinstance(measure, Scored):
        pairs = zip(measure.listed.utilities(held), measure.listed.units, strict=True)
        order = order[np.argsort(np.array([float(utility * unit) for utility, unit in pairs])[order], kind="stable")]
    is_free, listed = np.zeros(program.listed.n, dtype=bool), program.values(program.listed)[0]
    is_free[order[: 1 + count // 30]] = True
    for room in (count // 3, count):
        wished = np.isin(program.objects, program.objects[listed[is_free[program.agents[listed]]]])
        is_free[chance.permutation(program.agents[wished & (point[: program.named] > 0)])[:room]] = True
    lows, highs, kept = program.lows.copy(), program.highs.copy(), np.flatnonzero(~is_free[program.agents])
    lows[kept] = highs[kept] = point[kept]
    return lows, highs


def rearrange(relaxation: Relaxation, search: Search, best: Callable[[], Held], take: Callable[[Array], None]) -> None:
    """Until the time is up. A neighbourhood grows if it is soon solved, and shrinks if it is not."""
    program, size = relaxation.program, 1.0
    with suppress(UndecidedError):
        if best() and program.openings.any():
            OpenCloseSearch(relaxation, search).run(program.point_of(best()), take)
        while True:
            start, point = search.left(), program.point_of(held := best())
            bounds = _some_agents(relaxation, held, point, round(100 * size)) if held else (program.lows, program.highs)
            known = point if held and not program.is_pooled else None
            if (counts := relaxation.solve_whole(bounds, known, min(start, _SECONDS) if held else start)) is not None:
                take(counts)
            is_whole = (bounds[0] == program.lows).all() and (bounds[1] == program.highs).all()
            if (is_soon := start - search.left() < _SECONDS / 2) and (is_whole or size > 1000):
                return
            size *= 1.2 if is_soon else 0.8
