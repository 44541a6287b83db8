"""The best lotteries by their definitions: exact LPs over all allowed allocations, in Z3."""

from fractions import Fraction

import z3


def _number(value):
    return z3.RealVal(str(Fraction(value)))


def _most(conditions, term):
    solver = z3.Optimize()
    solver.add(*conditions)
    best = solver.maximize(term)
    return Fraction(str(best.value())) if solver.check() == z3.sat else None


def _mixtures(table):
    """The conditions on the probabilities of the rows, and the expected value of each column."""
    probabilities = [z3.Real(f"p{t}") for t in range(len(table))]
    means = [
        z3.Sum([_number(0), *(p * _number(x) for p, x in zip(probabilities, column, strict=True) if x)])
        for column in zip(*table, strict=True)
    ]
    return [z3.Sum(probabilities) == 1, *(p >= 0 for p in probabilities)], means


def _values(rows, allocation):
    return tuple(sum(Fraction(row[k]) for k in bundle) for row, bundle in zip(rows, allocation, strict=True))


def fairest_levels(rows, entitlements, allowed):
    """Each agent's expected value for each of her entitlement."""
    conditions, means = _mixtures(sorted({_values(rows, each) for each in allowed}))
    means, fixed, level = [mean / _number(e) for mean, e in zip(means, entitlements, strict=True)], {}, z3.Real("level")
    while rest := [i for i in range(len(rows)) if i not in fixed]:
        floors = [*conditions, *(means[i] >= _number(each) for i, each in fixed.items())]
        best = _most([*floors, *(means[i] >= level for i in rest)], level)
        floors += [means[i] >= _number(best) for i in rest]
        fixed |= {i: best for i in rest if _most(floors, means[i]) == best}
    return [fixed[i] for i in range(len(rows))]


def best_capped_total(rows, allowed, cap):
    """None if no lottery keeps to the cap."""
    table = [
        [sum(_values(rows, each)), *(int(k in own) for own in each for k in range(len(rows[0])))] for each in allowed
    ]
    conditions, (total, *chances) = _mixtures(table)
    return _most([*conditions, *(each <= _number(cap) for each in chances)], total)
