"""Values from Python data, as exact numbers. Once built, they are valid."""

import sys
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm
from numbers import Rational, Real
from typing import Any

from ..checker.model import Instance
from ..errors import InputError
from .names import Name, Names, quoted, suggestion

MAX_DIGITS = 2000
_TOO_LONG = 10**MAX_DIGITS
_BULK = 5000  # from this many whole values on, numpy validates and encodes them
Place = Callable[[int, int], str]


def ratio(value: object) -> tuple[int, int]:
    """The exact numerator and denominator; a float is the decimal that it prints as. Raises ValueError."""
    if type(value) is float and 0 <= value < 1e300:
        return Decimal(repr(value)).as_integer_ratio()
    if isinstance(value, Rational):
        pair = int(value.numerator), int(value.denominator)
    elif value is None or (isinstance(value, str) and not value.strip()):
        raise ValueError("the value is missing")
    elif type(value).__name__ in ("bool", "bool_"):
        pair = int(bool(value)), 1
    elif isinstance(value, str | Real | Decimal):
        pair = _parse(str(value).strip())
    else:
        raise ValueError(f"{quoted(value)} is not a number")
    if max(abs(pair[0]), pair[1]) >= _TOO_LONG:
        raise ValueError(f"the number has more than {MAX_DIGITS} digits")
    if pair[0] < 0:
        raise ValueError(f"{quoted(value)} is negative; values must be 0 or more")
    return pair


def _parse(text: str) -> tuple[int, int]:
    if len(text) > 2 * MAX_DIGITS:
        raise ValueError(f"the number has more than {MAX_DIGITS} digits")
    try:
        if "/" in text:
            return Fraction(text).as_integer_ratio()
        number = Decimal(text)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise ValueError(f"{quoted(text)} is not a number") from None
    if not number.is_finite():
        raise ValueError(f"{quoted(text)} is not a finite number")
    if abs(number.adjusted()) > MAX_DIGITS:
        raise ValueError(f"{quoted(text)} has more than {MAX_DIGITS} digits")
    return number.as_integer_ratio()


def _whole_row(row: Sequence[Any], agent: int, place: Place) -> tuple[list[int], int]:
    """The row times its least common denominator, and that denominator."""
    if set(map(type, row)) <= {int} and min(row, default=0) >= 0 and max(row, default=0) < _TOO_LONG:
        return list(row), 1
    pairs, common = [], 1
    for k, value in enumerate(row):
        try:
            pairs.append(pair := ratio(value))
            if common % pair[1] and (common := lcm(common, pair[1])) >= _TOO_LONG:
                raise ValueError(f"the row's common denominator has more than {MAX_DIGITS} digits")
        except ValueError as fault:
            raise InputError(f"{place(agent, k)}: {fault}") from None
    whole = [numerator * (common // denominator) for numerator, denominator in pairs]
    if max(whole) >= _TOO_LONG:
        raise InputError(
            f"{place(agent, whole.index(max(whole)))}: scaled to whole numbers, the row"
            f" has more than {MAX_DIGITS} digits"
        )
    return whole, common


class Values:
    """What each object is worth to each agent. `values[agent, object]` is an exact Fraction.

    Built from a dict of dicts, a list of rows, a numpy array or a DataFrame. Where there are no names,
    agents and objects are numbered from 0. `notes` says how a file was read.
    """

    agents: Sequence[Name]
    objects: Sequence[Name]
    notes: tuple[str, ...] = ()

    def __init__(self, data: Any) -> None:
        self._fill(*_unpack(data), None, bulk=True)

    @classmethod
    def _of(
        cls, agents: Sequence[Name], objects: Sequence[Name], rows: Any, place: Place | None = None, bulk: bool = True
    ) -> "Values":
        """Without `bulk`, numpy is never imported."""
        values = cls.__new__(cls)
        values._fill(agents, objects, rows, place, bulk)
        return values

    def _fill(
        self, agents: Sequence[Name], objects: Sequence[Name], rows: Any, place: Place | None, bulk: bool
    ) -> None:
        if not agents:
            raise InputError("there are no agents")
        self.agents, self.objects = agents, objects
        self._agents, self._objects = Names(agents, "agent"), Names(objects, "object")
        place = place or (lambda i, k: f"agent {quoted(agents[i])}, object {quoted(objects[k])}")
        for agent, row in zip(agents, rows, strict=True):
            if len(row) != len(objects):
                raise InputError(f"agent {quoted(agent)} has {len(row)} values for {len(objects)} objects")
        self._array: Any = _whole_array(rows) if bulk and len(agents) * len(objects) >= _BULK else None
        self._denominators = [1] * len(agents)
        if self._array is None:
            # tolist would turn float32's 0.1 into a longer float.
            plain = rows.tolist() if hasattr(rows, "tolist") and rows.dtype.name not in ("float32", "float16") else rows
            scaled = [_whole_row(row, agent, place) for agent, row in enumerate(plain)]
            self._rows, self._denominators = [row for row, _ in scaled], [common for _, common in scaled]

    @cached_property
    def _rows(self) -> Sequence[Sequence[int]]:
        """Each row times its denominator. Packed rows are made at once, and are kind to the processor's cache."""
        kind = self._array.dtype.char
        return [row.tobytes() if kind == "B" else array(kind, row.tobytes()) for row in self._array]

    @cached_property
    def _instance(self) -> Instance:
        return Instance(self._rows)

    def _worth(self, agent: int, objects: Iterable[int]) -> Fraction:
        return Fraction(sum(map(self._rows[agent].__getitem__, objects)), self._denominators[agent])

    def _unit(self, agent: int) -> Fraction:
        """What 1 on the checker's scaled row is worth in the user's units."""
        return Fraction(gcd(*self._rows[agent]) or 1, self._denominators[agent])

    def _exact_rows(self) -> list[list[Fraction]]:
        return [[Fraction(v, common) for v in row] for row, common in zip(self._rows, self._denominators, strict=True)]

    def _name_bundles(self, bundles: Iterable[Iterable[int]]) -> dict[Name, list[Name]]:
        return {agent: [self.objects[k] for k in bundle] for agent, bundle in zip(self.agents, bundles, strict=True)}

    def __getitem__(self, pair: tuple[Name, Name]) -> Fraction:
        return self._worth(self._agents.index(pair[0]), [self._objects.index(pair[1])])

    def __repr__(self) -> str:
        return f"<Values of {len(self.agents)} agents for {len(self.objects)} objects>"


def as_values(data: Any) -> Values:
    return data if isinstance(data, Values) else Values(data)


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
