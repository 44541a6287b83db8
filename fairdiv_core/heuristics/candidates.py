"""Allocations worth trying when one with given properties is wanted. None is trusted until checked."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

import numpy as np

from ..model import Array, Instance, bundles_of, counts_of
from ..proof.formulation import Formulation, rounded
from ..proof.targets import Branch, Targets
from ..search import Search, TooLargeError
from ..solvers import Clause, Constraint

_ENVY_TESTS = {"prop1": 1, "ef1": 1, "efx": 2, "envy-free": 3, "ceei": 3}
_MARKET_VALUES = 30_000  # one round of the market is a few operations on fractions for each value
_MAX_ALTERNATIVES = 150_000
UP_TO_ONE = {"ef1", "efx", "prop1"}


def round_robin(instance: Instance) -> list[int]:
    """Always sequenceable, EF1 and PROP1."""
    owners = [-1] * instance.m
    wishes = [iter(order) for order in (-instance.matrix).argsort(axis=1, kind="stable")]
    for turn in range(instance.m):
        owners[next(k for k in wishes[turn % instance.n] if owners[k] < 0)] = turn % instance.n
    return owners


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
) -> Iterator[Array | None]:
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
        yield counts_of(owners, instance.n) if found else None


def _up_to_one(instance: Instance, wanted: set[str], formulation: Formulation) -> Iterator[Clause]:
    """EF1, EFX and PROP1 as disjunctions. Another's bundle counts in full, which may ask for more than is needed."""
    program, terms, rows = formulation.program, instance.terms, formulation.targets.visible.tolist()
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
        low, is_open = int(formulation.branch.lows[agent, k]), bool(formulation.open[agent, k])
        bounds = (None if bound is None else bound - low for bound in (lower, upper))
        return Constraint([int(formulation.variables[agent, k])] * is_open, [1] * is_open, *bounds)

    for i, row in enumerate(rows):
        if "prop1" in wanted:
            own = named(
                formulation.constraint([(i, instance.matrix[i])], -(-shares[i] * instance.totals[i] // sum(shares)))
            )
            alternatives = [
                [
                    holds(i, k, None, int(terms.most[k]) - 1) if value > 0 else holds(i, k, 1),
                    Constraint([own], [1], -abs(value)),
                ]
                for k, value in enumerate(row)
            ]
            yield [[Constraint([own], [1])], *alternatives]
        for j in (j for j in range(instance.n) if j != i and wanted & {"ef1", "efx"}):
            lead = named(formulation.envy(i, j))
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


def solved(instance: Instance, targets: Targets, root: Branch, wanted: set[str], search: Search) -> Iterator[Array]:
    """Different allocations that a solver thinks meet the targets: by falling total welfare, or by Z3 within
    disjunctions.
    """
    formulation = Formulation(targets, root, search)
    program, count = formulation.program, int(formulation.open.sum())
    program.costs[:count] = instance.fractions[formulation.open].tolist()
    disjunctive = wanted & UP_TO_ONE and not targets.no_envy
    if disjunctive:
        if instance.n**2 * instance.m > _MAX_ALTERNATIVES:
            raise TooLargeError
        program.clauses = list(_up_to_one(instance, wanted, formulation))
    solver = search.load_solver("z3") if disjunctive else search.solver
    while count and (point := solver.solve(program, search.left())):
        yield (counts := rounded(formulation.usage(point), targets, root))
        # The next must differ in a count that is at one of its bounds.
        taken, room = (counts - root.lows)[formulation.open], np.array(program.highs[:count])
        signs = (taken == 0).astype(np.int64) - (taken == room)
        program.require(Constraint(range(count), signs, 1 - int(room[taken == room].sum())))
