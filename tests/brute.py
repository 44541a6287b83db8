"""Every property as its definition reads, by enumeration. Shares nothing with the product."""

from fractions import Fraction
from itertools import chain, combinations, permutations, product

import z3


def worth(row, bundle):
    return sum(row[k] for k in bundle)


def allocations(n, m):
    for owners in product(range(n), repeat=m):
        yield [[k for k in range(m) if owners[k] == i] for i in range(n)]


def subsets(objects, most=99):
    return chain.from_iterable(combinations(objects, size) for size in range(min(most, len(objects)) + 1))


def generated(rows, sequence):
    states = {((),) * len(rows)}
    for agent in sequence:
        before, states = states, set()
        for bundles in before:
            left = set(range(len(rows[0]))).difference(*bundles)
            for k in left:
                if rows[agent][k] == max(rows[agent][other] for other in left):
                    states.add((*bundles[:agent], tuple(sorted((*bundles[agent], k))), *bundles[agent + 1 :]))
    return states


def sequences_of(rows, bundles):
    turns = set(permutations([agent for agent, bundle in enumerate(bundles) for _ in bundle]))
    return {sequence for sequence in turns if tuple(map(tuple, bundles)) in generated(rows, sequence)}


def sequenceable(rows, bundles):
    def can_finish(left):
        return not left or any(
            can_finish(left - {k})
            for row, bundle in zip(rows, bundles, strict=True)
            for k in left.intersection(bundle)
            if row[k] == max(row[other] for other in left)
        )

    return can_finish(frozenset(range(len(rows[0]))))


def cycle_optimal(rows, bundles, max_agents=None, max_objects=1, weak=False):
    for size in range(2, min(max_agents or len(rows), len(rows)) + 1):
        for agents in permutations(range(len(rows)), size):
            for given in product(*(subsets(bundles[i], max_objects) for i in agents)):
                gains = [worth(rows[i], given[p - 1]) - worth(rows[i], given[p]) for p, i in enumerate(agents)]
                if min(gains) > 0 or (weak and min(gains) == 0 < max(gains)):
                    return False
    return True


def swap_optimal(rows, bundles, max_agents=None, max_objects=1, weak=False):
    return cycle_optimal(rows, bundles, 2, max_objects, weak)


def pareto_optimal(rows, bundles):
    for other in allocations(len(rows), len(rows[0])):
        gains = [worth(row, new) - worth(row, old) for row, new, old in zip(rows, other, bundles, strict=True)]
        if min(gains) >= 0 and max(gains) > 0:
            return False
    return True


def maxmin(row, n):
    return max(min(worth(row, bundle) for bundle in cut) for cut in allocations(n, len(row)))


def minmax(row, n):
    return min(max(worth(row, bundle) for bundle in cut) for cut in allocations(n, len(row)))


def _each(test):
    return lambda rows, bundles: all(
        test(row, worth(row, own), own, bundles) for row, own in zip(rows, bundles, strict=True)
    )


def _satisfiable(constraints):
    solver = z3.SimpleSolver()
    solver.add(*constraints)
    return solver.check() == z3.sat


def ceei(rows, bundles):
    prices = z3.RealVector("p", len(rows[0]))
    rules = [z3.And(price >= 0, price <= 1) for price in prices] + [worth(prices, own) <= 1 for own in bundles]
    for row, own in zip(rows, bundles, strict=True):
        better = [set(other) for other in subsets(range(len(row))) if worth(row, other) > worth(row, own)]
        rules += [worth(prices, other) > 1 for other in better if not any(less < other for less in better)]
    return _satisfiable(rules)


def fractionally_pareto_optimal(rows, bundles):
    parts = [z3.RealVector(f"x{i}", len(rows[0])) for i in range(len(rows))]
    gains = [
        sum(value * x for value, x in zip(row, xs, strict=True)) - worth(row, own)
        for row, xs, own in zip(rows, parts, bundles, strict=True)
    ]
    rules = [x >= 0 for xs in parts for x in xs] + [sum(column) == 1 for column in zip(*parts, strict=True)]
    return not _satisfiable([*rules, *(gain >= 0 for gain in gains), sum(gains) > 0])


DEFINITIONS = {
    "sequenceable": sequenceable,
    "swap-optimal": swap_optimal,
    "cycle-optimal": cycle_optimal,
    "pareto-optimal": pareto_optimal,
    "maxmin-share": _each(lambda row, u, _, everyone: u >= maxmin(row, len(everyone))),
    "proportional": _each(lambda row, u, _, everyone: u >= Fraction(sum(row), len(everyone))),
    "minmax-share": _each(lambda row, u, _, everyone: u >= minmax(row, len(everyone))),
    "envy-free": _each(lambda row, u, _, everyone: all(u >= worth(row, other) for other in everyone)),
    "ceei": ceei,
    "ef1": _each(lambda row, u, _, everyone: all(any(u >= worth(row, b) - row[k] for k in b) for b in everyone if b)),
    "efx": _each(lambda row, u, _, everyone: all(u >= worth(row, b) - row[k] for b in everyone for k in b if row[k])),
    "prop1": _each(
        lambda row, u, own, everyone: any(
            len(everyone) * (u + extra) >= sum(row) for extra in [0, *(v for k, v in enumerate(row) if k not in own)]
        )
    ),
    "fractionally-pareto-optimal": fractionally_pareto_optimal,
}


def holds(name, rows, bundles, **shape):
    return DEFINITIONS[name](rows, bundles, **(shape if name in ("swap-optimal", "cycle-optimal") else {}))


def peaks_once(row):
    top = row.index(max(row)) if row else 0
    return all(row[k] < row[k + 1] for k in range(top)) and all(row[k] > row[k + 1] for k in range(top, len(row) - 1))
