"""Allocations worth trying when one with given properties is wanted. None is trusted until checked."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

import numpy as np

from ..model import Instance, bundles_of
from ..proof.targets import Targets, assignment_constraints, owners_in
from ..search import Search
from ..solvers import Constraint

_ENVY_TESTS = {"prop1": 1, "ef1": 1, "efx": 2, "envy-free": 3, "ceei": 3}


def round_robin(instance: Instance) -> list[int]:
    """Always sequenceable, EF1 and PROP1."""
    owners = [-1] * instance.m
    wishes = [iter(order) for order in (-instance.matrix).argsort(axis=1, kind="stable")]
    for turn in range(instance.m):
        owners[next(k for k in wishes[turn % instance.n] if owners[k] < 0)] = turn % instance.n
    return owners


def market(instance: Instance, search: Search) -> list[int]:
    """Fractionally Pareto-optimal, and as a rule EF1: Barman, Krishnamurthy and Vaish's algorithm (EC 2018).

    Objects stay with agents of greatest weighted value. The agent who spends least is passed an object along
    a chain of ties, or else the weights of all whom she can reach are raised.
    """
    rows, agents, objects = instance.rows, range(instance.n), range(instance.m)
    weights = [Fraction(1, total or 1) for total in instance.totals]
    owners = [max(agents, key=lambda i: weights[i] * rows[i][k]) for k in objects]
    prices = [weights[owners[k]] * rows[owners[k]][k] for k in objects]
    active = {agent for agent in agents if instance.totals[agent]}
    while active:
        search.left()
        bundles = bundles_of(owners, instance.n)
        spent = [sum(prices[k] for k in bundle) for bundle in bundles]
        poorest = min(active, key=spent.__getitem__)
        least = spent[poorest]
        if all(spent[i] - max((prices[k] for k in bundles[i]), default=0) <= least for i in active):
            break
        reached, moved = [poorest], False
        for agent in reached:
            for k in objects:
                if (
                    not moved
                    and rows[agent][k]
                    and owners[k] not in reached
                    and weights[agent] * rows[agent][k] == prices[k]
                ):
                    reached.append(owners[k])
                    if spent[owners[k]] - prices[k] > least:
                        owners[k], moved = agent, True
        if moved:
            continue
        outside = [k for k in objects if owners[k] not in reached]
        rises = [prices[k] / (weights[i] * rows[i][k]) for i in reached for k in outside if rows[i][k]]
        if not rises:  # they want nothing that the others hold
            active.difference_update(reached)
            continue
        rise = min(rises + [Fraction(101, 100) * spent[i] / least for i in active.difference(reached) if least])
        weights = [weight * rise if agent in reached else weight for agent, weight in enumerate(weights)]
        prices = [price * rise if owners[k] in reached else price for k, price in enumerate(prices)]
    return owners


def annealed(instance: Instance, wanted: set[str], levels: Sequence[int], search: Search) -> Iterator[list[int] | None]:
    """Ever longer runs; None for one that found nothing."""
    kernels = search.kernels(instance.n * instance.m)
    if not kernels or not instance.m:
        return
    columns = np.ascontiguousarray(instance.fractions.T * instance.n)
    floors = np.array([instance.n * level / (total or 1) for level, total in zip(levels, instance.totals, strict=True)])
    envy, start = max(_ENVY_TESTS.get(name, 0) for name in wanted), round_robin(instance)
    longest = 100_000_000 // (instance.n * (instance.n + 20) + 4 * instance.m)  # a fraction of a second
    for seed in count():
        search.left()
        owners, steps = np.array(start), min(longest, 20 * instance.n * instance.m << min(seed // 2, 8))
        yield owners.tolist() if kernels.anneal(columns, floors, envy, owners, steps, seed) else None


def solved(instance: Instance, targets: Targets, search: Search) -> Iterator[list[int]]:
    """Different assignments that the solver thinks meet the targets, by falling total welfare."""
    n, m = instance.n, instance.m
    constraints = targets.constraints() + assignment_constraints(n, m)
    welfare = instance.fractions.ravel().tolist()
    while m and (chosen := search.solver.zero_one(n * m, constraints, search.left(), welfare)):
        owners = owners_in(chosen, n, m)
        yield owners
        constraints.append(Constraint([agent * m + k for k, agent in enumerate(owners)], [-1] * m, 1 - m))
