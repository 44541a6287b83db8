"""The restricted domains, each with a witness."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..certificates import DomainAnswer
from ..context import Search, TooLargeError
from ..model.instance import Instance
from ..model.numbers import Array, Row
from ..search.shrinking import shrink

_MAX_HALF = 12  # objects whose 3**k signed sums are listed
_MAX_SUMS = 8_000_000  # what the checker can list again
_MAX_WITNESS = 8  # the checker tries every order of a counterexample's objects


def strict_on_objects(instance: Instance, _: Search) -> DomainAnswer:
    for agent, row in enumerate(instance.rows):
        first: dict[int, int] = {}
        for k, value in enumerate(row):
            if first.setdefault(value, k) != k:
                return DomainAnswer(False, [agent], [first[value]], [k])
    return DomainAnswer(True)


def _tie(row: Row, objects: Sequence[int], search: Search) -> tuple[int, int] | None:
    """Two different bundles of equal worth, as bits. The differences of two halves meet in the middle."""
    halves: list[dict[int, tuple[int, int]]] = [{0: (0, 0)}, {0: (0, 0)}]
    for place, k in enumerate(objects):
        search.left()
        own, other, value = halves[place % 2], halves[1 - place % 2], row[k]
        for old, (plus, minus) in list(own.items()):
            for new, one, two in ((old + value, plus | 1 << k, minus), (old - value, plus, minus | 1 << k)):
                one, two = (one, two) if new >= 0 else (two, one)
                if abs(new) in other:
                    return one | other[abs(new)][1], two | other[abs(new)][0]
                own.setdefault(abs(new), (one, two))
    return None


def strict_on_shares(instance: Instance, search: Search) -> DomainAnswer:
    if (plain := strict_on_objects(instance, search)).verdict is False:
        return plain
    work = 0
    for agent, row in enumerate(instance.rows):
        objects, total = sorted(range(instance.m), key=row.__getitem__), instance.totals[agent]
        while objects and 2 * row[objects[-1]] > total:
            total -= row[objects.pop()]
        work += 3 ** min((len(objects) + 1) // 2, 2 * _MAX_HALF) + _MAX_SUMS * (len(objects) > 2 * _MAX_HALF)
        if tie := _tie(row, objects[: 2 * _MAX_HALF], search):
            one, other = ([k for k in range(instance.m) if mask >> k & 1] for mask in tie)
            return DomainAnswer(False, [agent], one, other)
    if work > _MAX_SUMS:
        raise TooLargeError
    return DomainAnswer(True)


def same_order(instance: Instance, _: Search) -> DomainAnswer:
    columns = list(zip(*instance.rows, strict=True))
    order = sorted(range(instance.m), key=columns.__getitem__, reverse=True)
    for a, b in pairwise(order):
        against = (instance.matrix[:, a] < instance.matrix[:, b]).nonzero()[0]
        if len(against):
            return DomainAnswer(
                False, [int((instance.matrix[:, a] > instance.matrix[:, b]).argmax()), int(against[0])], [a, b]
            )
    return DomainAnswer(True, objects=order)


def _axis(matrix: Array, search: Search) -> list[int] | None:
    """An order without valleys, built from the outside in: an agent's worst object lies at an end.

    An object must beat all on one side of it. Where both ends pass, the inner part can be mirrored,
    so the choice never has to be undone.
    """
    sides: tuple[list[int], list[int]] = [], []
    best = [np.full(len(matrix), -1, dtype=matrix.dtype)] * 2
    waiting = matrix[0].argsort(kind="stable")
    ordered = matrix[:, waiting]
    highest = np.maximum.accumulate(ordered[:, ::-1], axis=1)[:, ::-1]
    lowest = np.minimum.accumulate(ordered[:, ::-1], axis=1)[:, ::-1]
    for place, k in enumerate(waiting.tolist()):
        search.left()
        value, last = ordered[:, place], place + 1 == len(waiting)
        for side in (0, 1):
            beyond = best[1 - side] if last else np.maximum(best[1 - side], highest[:, place + 1])
            raised = np.maximum(best[side], value)
            walled_in = not last and (lowest[:, place + 1] <= np.minimum(raised, best[1 - side])).any()
            if ((value > best[side]) | (value > beyond)).all() and not walled_in:
                sides[side].append(k)
                best[side] = raised
                break
        else:
            return None
    return sides[0] + sides[1][::-1]


def single_peaked(axis: Sequence[int], instance: Instance, search: Search) -> DomainAnswer:
    """On the given axis or, if that is empty, on some axis."""
    matrix = instance.matrix
    for agent, row in enumerate(instance.rows):
        if len(row) > 1 and row.count(top := max(row)) > 1:
            return DomainAnswer(False, [agent], [k for k, value in enumerate(row) if value == top][:2])
    if axis:
        for agent, row in enumerate(instance.rows):
            for a, b, c in zip(axis, axis[1:], axis[2:], strict=False):
                if row[a] >= row[b] <= row[c]:
                    return DomainAnswer(False, [agent], [a, b, c])
        return DomainAnswer(True, objects=axis)
    if (found := _axis(matrix, search)) is not None:
        return DomainAnswer(True, objects=found if found[:1] <= found[-1:] else found[::-1])
    objects = shrink(list(range(instance.m)), lambda kept: _axis(matrix[:, kept], search) is None)
    agents = shrink(list(range(instance.n)), lambda kept: _axis(matrix[:, objects][kept], search) is None)
    if len(objects) > _MAX_WITNESS:
        raise TooLargeError
    return DomainAnswer(False, agents, objects)
