"""A table of exact values with names on both sides, from Python data. Once built, it is valid."""

import sys
from array import array
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any

from fairdiv_checker.names import Name, quoted
from fairdiv_checker.rounds import Round
from fairdiv_checker.rows import Sparse, mapped, numbers_in, with_numbers

from ..errors import InputError
from .names import Names, suggestion
from .numbers import MAX_DIGITS, TOO_LONG, ratio

MAX_DENSE_PAIRS = 25_000_000
"""Of agents and objects, wherever every pair must be written down."""
_BULK = 5000  # from this many whole values on, numpy validates and encodes them, if it is installed
Place = Callable[[int, int], str]


def _whole_row(row: Sequence[Any], agent: int, place: Place) -> tuple[Sequence[int], int]:
    """The row times its least common denominator, and that denominator."""
    if isinstance(row, Sparse):
        numbers, common = _whole_row(numbers_in(row), agent, lambda i, entry: place(i, list(row.listed)[entry]))
        return with_numbers(row, numbers), common
    if set(map(type, row)) <= {int} and max(max(row, default=0), -min(row, default=0)) < TOO_LONG:
        return list(row), 1
    pairs, common = [], 1
    for k, value in enumerate(row):
        try:
            pairs.append(pair := ratio(value))
            if common % pair[1] and (common := lcm(common, pair[1])) >= TOO_LONG:
                raise ValueError(f"the row's common denominator has more than {MAX_DIGITS} digits")
        except ValueError as fault:
            raise InputError(f"{place(agent, k)}: {fault}") from None
    whole = [numerator * (common // denominator) for numerator, denominator in pairs]
    if abs(longest := max(whole, key=abs)) >= TOO_LONG:
        where = place(agent, whole.index(longest))
        raise InputError(f"{where}: scaled to whole numbers, the row has more than {MAX_DIGITS} digits")
    return whole, common


class Matrix:
    """Agent i's value for object k is `rows[i][k] / denominators[i]`."""

    def __init__(self, agents: Sequence[Name], objects: Sequence[Name], rows: Any, place: Place | None = None) -> None:
        if not agents:
            raise InputError("there are no agents")
        self.agents, self.objects = Names(agents, "agent"), Names(objects, "object")
        place = place or (lambda i, k: f"agent {quoted(agents[i])}, object {quoted(objects[k])}")
        for agent, row in zip(agents, rows, strict=True):
            if len(row) != len(objects):
                raise InputError(f"agent {quoted(agent)} has {len(row)} values for {len(objects)} objects")
        self.is_sparse = isinstance(rows, list) and any(isinstance(row, Sparse) for row in rows)
        self.array: Any = _whole_array(rows) if not self.is_sparse and len(agents) * len(objects) >= _BULK else None
        self.denominators, self.chores = [1] * len(agents), False
        if self.array is None:
            # tolist would turn float32's 0.1 into a longer float.
            listed = (
                rows.tolist() if hasattr(rows, "tolist") and rows.dtype.name not in ("float32", "float16") else rows
            )
            scaled = [_whole_row(row, agent, place) for agent, row in enumerate(listed)]
            self.rows, self.denominators = [row for row, _ in scaled], [common for _, common in scaled]
            self.chores = any(min(numbers_in(row), default=0) < 0 for row in self.rows)

    @classmethod
    def of(cls, data: Any) -> "Matrix":
        return cls(*_unpack(data))

    @classmethod
    def of_round(cls, round: Round, objects: Sequence[Name]) -> "Matrix":
        """The checker has read it, so nothing needs to be validated again. `objects` may leave out the cash."""
        matrix = cls.__new__(cls)
        matrix.agents, matrix.objects = Names(round.agents, "agent"), Names(objects, "object")
        matrix.rows = round.rows if len(objects) == len(round.columns) else [row[:-1] for row in round.rows]
        matrix.denominators, matrix.chores, matrix.array = list(round.denominators), round.chores, None
        matrix.is_sparse = any(isinstance(row, Sparse) for row in matrix.rows)
        return matrix

    @cached_property
    def rows(self) -> Sequence[Sequence[int]]:
        """Packed rows are made at once, and are kind to the processor's cache."""
        kind = self.array.dtype.char
        return [row.tobytes() if kind == "B" else array(kind, row.tobytes()) for row in self.array]

    def reordered(self, agents: Sequence[int], objects: Sequence[int]) -> "Matrix":
        """With these rows and columns, in this order and without names. Nothing needs to be validated again."""
        result = copy(self)
        result.agents = Names(range(len(agents)), "agent")
        result.objects = Names(range(len(objects)), "object")
        result.denominators = [self.denominators[agent] for agent in agents]
        if self.array is not None:
            result.array = self.array[agents][:, objects]
            vars(result).pop("rows", None)
            return result
        place_of = {k: place for place, k in enumerate(objects)}

        def moved(row: Sequence[int]) -> Sequence[int]:
            if isinstance(row, Sparse):
                return Sparse(dict(sorted((place_of[k], value) for k, value in row.listed.items())), len(row))
            return [row[k] for k in objects]

        result.rows = [moved(self.rows[agent]) for agent in agents]
        return result

    def value(self, agent: int, k: int) -> Fraction:
        return Fraction(self.rows[agent][k], self.denominators[agent])

    def exact_row(self, agent: int) -> Sequence[int | Fraction]:
        row, common = self.rows[agent], self.denominators[agent]
        return row if common == 1 else mapped(row, lambda value: Fraction(value, common))

    def exact_rows(self) -> list[Sequence[int | Fraction]]:
        return list(map(self.exact_row, range(len(self.agents))))


def _whole_array(rows: Any) -> Any:
    """A private copy as an integer array, if all values are whole, 0 or more and fit 63 bits."""
    if not hasattr(rows, "dtype") and not isinstance(rows[0][0], int):
        return None
    try:
        import numpy as np

        matrix = np.asarray(rows)
    except (ImportError, ValueError, OverflowError):
        return None
    if matrix.ndim != 2 or matrix.dtype.kind not in "iuf" or (matrix.dtype.kind == "f" and not hasattr(rows, "dtype")):
        return None
    top = matrix.max()
    if not (matrix.min() >= 0 and top < (2**63 if matrix.dtype.kind != "f" else 2 ** np.finfo(matrix.dtype).nmant)):
        return None
    whole = matrix.astype(np.min_scalar_type(int(top)))
    return whole if matrix.dtype.kind != "f" or (whole == matrix).all() else None


def is_list(data: object) -> bool:
    return not isinstance(data, str | bytes | Mapping) and (isinstance(data, Sequence) or getattr(data, "ndim", 0) > 0)


def _unpack(data: Any) -> tuple[Sequence[Name], Sequence[Name], Any]:
    if (pandas := sys.modules.get("pandas")) and isinstance(data, pandas.DataFrame):
        # Column by column, since one array for mixed columns would round large whole numbers to floats.
        alike = len(set(data.dtypes)) <= 1
        rows = data.to_numpy() if alike else list(zip(*(column.to_numpy() for _, column in data.items()), strict=True))
        return data.index.tolist(), data.columns.tolist(), rows
    if isinstance(data, Mapping):
        agents, rows = list(data), list(data.values())
    elif is_list(data):
        agents, rows = range(len(data)), data  # type: ignore[assignment]
    else:
        hint = "; read a file with read_values" if isinstance(data, str) or hasattr(data, "exists") else ""
        raise InputError(f"values must be a dict of dicts, a list of rows, an array or a DataFrame{hint}")
    if len(rows) and all(isinstance(row, Mapping) for row in rows):
        objects = list({name: None for row in rows for name in row})
        for agent, row in zip(agents, rows, strict=True):
            if len(row) < len(objects):
                missing = next(name for name in objects if name not in row)
                hint = suggestion(missing, [name for name in row if not all(name in other for other in rows)])
                raise InputError(f"agent {quoted(agent)}, object {quoted(missing)}: the value is missing{hint}")
        return agents, objects, [[row[name] for name in objects] for row in rows]
    for agent, row in zip(agents, rows, strict=True):
        if not is_list(row):
            raise InputError(
                f"agent {quoted(agent)}: expected a row of values like the other agents', not {quoted(row)}"
            )
    return agents, range(len(rows[0]) if len(rows) else 0), rows
