"""Choosing among the sheets of a workbook."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from ..errors import InputError
from ..model.names import listing_of
from .grids import Grid
from .options import Reading

T = TypeVar("T")


def one_sheet(sheets: Sequence[Grid], attempt: Callable[[Grid, Reading], T], reading: Reading, flag: str) -> T:
    """What the only sheet that can be read gives."""
    if len(sheets) == 1:
        return attempt(sheets[0], reading)
    found = {}
    errors: list[tuple[int, int, InputError]] = []
    for grid in sheets:
        trial = reading.trial(f"{reading.source}, sheet {listing_of([grid.sheet])}")
        try:
            found[grid.sheet] = attempt(grid, trial), trial
        except InputError as error:
            errors.append((-sum(len(cells) for _, cells in grid.rows), len(errors), error))
    if len(found) > 1:
        raise reading.error(f"the sheets {listing_of(found)} could each be meant; choose one with {flag}")
    # A faulty main sheet must not be passed over for a small one that happens to be readable.
    readable = [sum(len(cells) for _, cells in grid.rows) for grid in sheets if grid.sheet in found]
    if not found or (flag == "--sheet" and errors and -min(errors)[0] > readable[0]):
        raise InputError(f"{min(errors)[2]} (or choose another sheet with {flag})")
    ((name, (result, trial)),) = found.items()
    reading.adopt(trial)
    reading.note(f"read the sheet {listing_of([name])}")
    return result
