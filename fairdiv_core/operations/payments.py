"""Payments that remove all envy and are best for the worst off, or a cycle of envy that none remove.

Write y(i) for what agent i is left with, per unit of her entitlement. She does not envy j if y(i) ≥ y(j) + lead(i, j).
The least y ≥ 0 that meets this is a longest path, and adding one number to every y settles the rent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from typing import Any, cast

import numpy as np

from ..context import Search
from ..model.allocation import Allocation
from ..model.numbers import Array, exact_array
from ..properties.envy_free import appraise
from ..solvers import Constraint, Program

_Z3_AGENTS = 15  # beyond this, Z3 takes longer over the system than a caller would wait


@dataclass(frozen=True)
class Payments:
    verdict: bool
    payments: Sequence[Fraction]
    ties: Sequence[int] = ()
    cycle: Sequence[int] = ()


def _by_z3(leads: Array, search: Search) -> Array | None:
    n, program = len(leads), Program()
    program.add([-1] * n, [0] * n, [n * int(abs(leads).max())] * n, integral=False)
    program.constraints = [Constraint([i, j], [1, -1], int(leads[i, j])) for i in range(n) for j in range(n) if i != j]
    solution = cast(Any, search.load_solver("z3")).relax(program, search.left() / 2)
    return solution and np.array(list(map(int, solution.point)), dtype=leads.dtype)


def _by_paths(leads: Array, search: Search) -> Array | list[int]:
    """Bellman and Ford's algorithm: the least solution, or a cycle of positive length."""
    n, search.context.finder = len(leads), "direct"
    heights, following = np.zeros(n, dtype=leads.dtype), np.arange(n)
    while True:
        search.left()
        reach = leads + heights
        highest = reach[np.arange(n), via := reach.argmax(axis=1)]
        if not (raised := highest > heights).any():
            return heights
        following[raised], heights = via[raised], highest
        ends = following
        for _ in range(n.bit_length()):
            ends = ends[ends]
        for start in ends[following[ends] != ends][:1].tolist():
            cycle = [start]
            while following[cycle[-1]] != start:
                cycle.append(int(following[cycle[-1]]))
            return cycle


def _ties(leads: Array, heights: Array) -> list[int]:
    ties = {agent: agent for agent in np.flatnonzero(heights == 0).tolist()}
    for other in (reached := list(ties)):
        for agent in np.flatnonzero(heights == leads[:, other] + heights[other]).tolist():
            if agent not in ties:
                ties[agent] = other
                reached.append(agent)
    return [ties[agent] for agent in range(len(leads))]


def payments(allocation: Allocation, rent: Fraction, search: Search) -> Payments:
    instance, n = allocation.instance, allocation.instance.n
    shares, units, everyone = instance.terms.entitlements, instance.units, sum(instance.terms.entitlements)
    seen = (instance.matrix * ~instance.terms.barred) @ allocation.counts.T
    for agent in range(n):
        search.left()
        fewest = min((most for _, most in instance.terms.maxima(agent)), default=None)
        for holder in () if fewest is None else np.flatnonzero(allocation.counts.sum(axis=1) > fewest).tolist():
            seen[agent, holder] = appraise(instance, agent, allocation.contents[holder])
    money, common = lcm(*(unit.denominator for unit in units)), lcm(*shares)
    factors, scales = [int(unit * money) for unit in units], [common // e for e in shares]
    seen = exact_array(seen, max(factors) * max(scales) * 4 * n * n)  # a lead is a difference, and paths add leads
    worths = seen * np.array(factors, dtype=seen.dtype)[:, None]
    leads = (worths - worths.diagonal()) * np.array(scales, dtype=seen.dtype)
    own = [value * unit for value, unit in zip(allocation.utilities, units, strict=True)]
    heights = _by_z3(leads, search) if n <= _Z3_AGENTS else None
    found = _by_paths(leads, search) if heights is None else heights
    if isinstance(found, list):  # Knaster's procedure
        totals = (instance.matrix @ allocation.counts.sum(axis=0)).tolist()
        left = [Fraction(total * unit, everyone) for total, unit in zip(totals, units, strict=True)]
    else:
        left = [Fraction(height, money * common) for height in found.tolist()]
    level = (sum(own) - rent - sum(e * y for e, y in zip(shares, left, strict=True))) / everyone
    paid = [u - e * (y + level) for u, e, y in zip(own, shares, left, strict=True)]
    return Payments(False, paid, cycle=found) if isinstance(found, list) else Payments(True, paid, _ties(leads, found))
