"""Rows and columns of totals."""

from collections.abc import Sequence
from fractions import Fraction

from ..model.names import key, quoted
from .headings import TOTAL
from .options import Reading
from .tables import Table


def without_labelled(table: Table, what: str, reading: Reading) -> Table:
    if reading.totals == "keep" or len(table.rows) < 2 or not table.columns:
        return table
    labelled = [i for i, name in enumerate(table.rows) if TOTAL.fullmatch(key(name)) and not reading.role_of(name)]
    for row in labelled:
        reading.note(f"the {what} {quoted(table.rows[row])} holds totals and is left out; --totals keep keeps it")
    return table.without(labelled)


def ends_in_total(table: Table, rows: Sequence[Sequence[int | Fraction | None]], what: str, reading: Reading) -> bool:
    """Is the last row the sum of the others, by more than chance? Without a name it is dropped; with one, ask."""
    if reading.totals == "keep" or len(rows) < 3 or not rows[0]:
        return False
    if any(sum(each or 0 for each in column[:-1]) != column[-1] for column in zip(*rows, strict=True)):
        return False
    name = table.rows[-1]
    if name != "" and reading.totals != "drop":
        mixed = [column[-1] or 0 for column in zip(*rows, strict=True) if sum(map(bool, column)) > 2]
        if len(mixed) < 3 or sum(max(each.numerator, 1).bit_length() for each in mixed) < 16:
            return False
        settle = "use --totals drop if it holds totals, or --totals keep"
        raise reading.error(f"the last {what}, {quoted(name)}, is exactly the sum of the others; {settle}")
    reading.note(f"the last {what} holds totals and is left out")
    return True
