"""Allocations worth trying when one with given properties is wanted. None is trusted until checked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from ..context import Search, TooLargeError
from ..lp.conditions import AtLeast, NoEnvy
from ..lp.integer_program import IntegerProgram
from ..lp.program import LinearProgram
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation, bundles_of
from ..model.instance import Instance
from ..model.numbers import integers
from ..solvers import Clause, Constraint
from .greedy import round_robin
from .rounding import allocation_near

_ENVY_TESTS = {"prop1": 1, "ef1": 1, "efx": 2, "envy-free": 3, "ceei": 3}
_MARKET_VALUES = 30_000  # one round of the market is a few operations on fractions for each value
_MAX_ALTERNATIVES = 150_000
_EQUAL_TO = 100  # the total counts every agent the same, to one part in so many
UP_TO_ONE = {"ef1", "efx", "prop1"}


def market(instance: Instance, search: Search) -> list[int] | None:
    """Fractionally Pareto-optimal, and as a rule EF1: Barman, Krishnamurthy and Vaish's algorithm (EC 2018).

    Objects stay with agents of greatest weighted value. The agent who spends least is passed an object along
    a chain of ties, or else the weights of all whom she can reach are raised.
    """
    if instance.n * instance.m > _MARKET_VALUES:
        return None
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


def annealed(
    instance: Instance, wanted: set[str], levels: Sequence[int | None], search: Search
) -> Iterator[Allocation | None]:
    """Ever longer runs; None for one that found nothing."""
    if not instance.m or not instance.is_market:
        return
    columns = np.ascontiguousarray(instance.fractions.T * instance.n)
    floors = np.array(
        [instance.n * (level or 0) / (total or 1) for level, total in zip(levels, instance.totals, strict=True)]
    )
    envy, start = max(_ENVY_TESTS.get(name, 0) for name in wanted), round_robin(instance)
    longest = 100_000_000 // (instance.n * (instance.n + 20) + 8 * instance.m)  # a fraction of a second
    for seed in count():
        owners, steps = np.array(start), min(longest, 20 * instance.n * instance.m << min(seed // 2, 8))
        steps = min(steps, int(longest * search.left()))
        found = (kernels := search.kernels) and kernels.anneal(
            columns, floors, envy * instance.terms.equal, owners, steps, seed
        )
        yield Allocation.of_owners(instance, owners) if found else None


def _up_to_one(instance: Instance, wanted: set[str], integer: IntegerProgram) -> Iterator[Clause]:
    """EF1, EFX and PROP1 as disjunctions. Another's bundle counts in full, which may ask for more than is needed."""
    program, formulation, terms, no_envy = (
        integer.program,
        integer.relaxation.formulation,
        instance.terms,
        NoEnvy(instance),
    )
    shares, reach = (
        terms.entitlements,
        max(terms.entitlements) * int(abs(instance.matrix).sum()) * int(terms.each.max(initial=1)),
    )

    def named(row: Constraint) -> int:
        """A variable for by how much the row is met."""
        (variable,) = program.add([0], [-2 * reach * instance.n], [2 * reach * instance.n], integral=False)
        program.require(
            Constraint([*row.variables.tolist(), variable], [*row.coefficients.tolist(), -1], row.lower, row.lower)
        )
        return variable

    def holds(agent: int, k: int, lower: int | None, upper: int | None = None) -> Constraint:
        columns = formulation.pairs.find(integers([agent * instance.m + k]))[0]
        return integer.constraint(columns, np.ones_like(columns), lower, upper)

    for i, row in enumerate(no_envy.visible.tolist()):
        if "prop1" in wanted:
            columns = formulation.pairs.of_agents(integers([i]))[1]
            share = -(-shares[i] * instance.totals[i] // sum(shares))
            own = named(integer.constraint(columns, instance.matrix[i, formulation.pairs.objects[columns]], share))
            alternatives = [
                [
                    holds(i, k, None, int(terms.most[k]) - 1) if value > 0 else holds(i, k, 1),
                    Constraint([own], [1], -abs(value)),
                ]
                for k, value in enumerate(row)
            ]
            yield [[Constraint([own], [1])], *alternatives]
        for j in (j for j in range(instance.n) if j != i and wanted & {"ef1", "efx"}):
            lead = named(integer.constraint(*no_envy.entries(formulation, [(i, j)])[1:], 0))
            reliefs = [
                (j, k, value * shares[i]) if value > 0 else (i, k, -value * shares[j])
                for k, value in enumerate(row)
                if value
            ]
            if "efx" in wanted:
                yield from ([[holds(who, k, None, 0)], [Constraint([lead], [1], -by)]] for who, k, by in reliefs)
            else:
                yield [
                    [Constraint([lead], [1])],
                    *([holds(who, k, 1), Constraint([lead], [1], -by)] for who, k, by in reliefs),
                ]


def solved(lp: LinearProgram, targets: Targets, wanted: set[str], search: Search) -> Iterator[Allocation | None]:
    """Different allocations that a solver thinks meet the targets: by falling total, or by Z3 within disjunctions."""
    instance, root = lp.instance, lp.formulation.root
    is_disjunctive = wanted & UP_TO_ONE and not targets.no_envy
    if is_disjunctive and instance.n**2 * instance.m > _MAX_ALTERNATIVES:
        raise TooLargeError
    sizes = [high - low or 1 for low, high in zip(*instance.reach, strict=True)]
    targets = replace(
        targets, objective=Placed(AtLeast(instance, [max(sizes) * _EQUAL_TO // size for size in sizes], None))
    )
    lp.restricted.has_column[:] = True
    integer = IntegerProgram(lp.relaxation(targets, search), root, search, demands_cutoff=False)
    if is_disjunctive:
        integer.program.clauses = list(_up_to_one(instance, wanted, integer))
    solver = search.load_solver("z3") if is_disjunctive else search.solver
    columns = np.flatnonzero(integer.is_open[: lp.formulation.explicit])
    while len(columns) and (point := integer.solve(solver, search.left(), 0.01)) is not None:
        if not isinstance(found := allocation_near(lp, targets, root, point, rounds=True), Allocation):
            return
        yield found
        # The next must differ in a count that is at one of its bounds.
        counts = lp.formulation.point_of(found)[columns]
        signs = (counts == root.lows[columns]).astype(np.int64) - (counts == root.highs[columns])
        integer.program.require(integer.constraint(columns, signs, 1 + int(signs.dot(counts))))
