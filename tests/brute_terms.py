"""The definitions under terms, as docs/terms.md words them, by enumeration. Shares nothing with the product."""

from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, permutations, product
from math import prod

import z3

from tests import brute


def within(count, allowed):
    if isinstance(allowed, int):
        return count == allowed
    return allowed.get("min", 0) <= count <= allowed.get("max", count)


class Division:
    """Agents and objects are numbers, and a bundle is a sorted tuple with an entry for each copy."""

    def __init__(self, rows, **terms):
        self.rows, self.terms = rows, terms
        self.agents, self.objects = range(len(rows)), range(len(rows[0]))
        self.e = [Fraction(terms.get("entitlements", {}).get(i, 1)) for i in self.agents]
        self.barred = [terms.get("forbidden", {}).get(i, []) for i in self.agents]
        # Tests ask these of every allocation, and the answers depend on none.
        self.total, self.maxmin, self.minmax = map(cache, (self.total, self.maxmin, self.minmax))
        self._ceei = cache(self._ceei)

    def __repr__(self):
        return f"Problem({self.rows}, **{self.terms})"

    def _columns(self, k):
        seats = self.terms.get("seats", {}).get(k)
        allowed = self.terms.get("copies", {}).get(k, 1) if seats is None else seats
        most = 1 if seats is not None else allowed if isinstance(allowed, int) else allowed["max"]
        return [counts for counts in product(range(most + 1), repeat=len(self.rows)) if within(sum(counts), allowed)]

    def _limits(self):
        """The agents, the objects, and how many of them they may get."""
        yield from (([i], self.objects, size) for i, size in self.terms.get("sizes", {}).items())
        for limit in self.terms.get("limits", []):
            agents = limit.get("agents", self.agents)
            yield from (
                (group, limit["objects"], limit)
                for group in ([agents] if limit.get("together") else [[i] for i in agents])
            )

    def allows(self, bundles):
        return (
            not any(k in self.barred[i] for i in self.agents for k in bundles[i])
            and all(
                bundles[i].count(k) >= pins.count(k) for i, pins in self.terms.get("pinned", {}).items() for k in pins
            )
            and all(
                within(sum(k in objects for i in group for k in bundles[i]), allowed)
                for group, objects, allowed in self._limits()
            )
        )

    @cached_property
    def allowed(self):
        tables = product(*map(self._columns, self.objects))
        everything = (
            tuple(tuple(k for k in self.objects for _ in range(table[k][i])) for i in self.agents) for table in tables
        )
        return list(filter(self.allows, everything))

    def utilities(self, bundles):
        return list(map(brute.worth, self.rows, bundles))

    @cached_property
    def _all_utilities(self):
        return list(map(self.utilities, self.allowed))

    def appraisal(self, i, bundle):
        row, open_to_her = self.rows[i], [k for k in bundle if k not in self.barred[i]]
        maxima = [
            (objects, allowed if isinstance(allowed, int) else allowed.get("max", 99))
            for group, objects, allowed in self._limits()
            if list(group) == [i]
        ]
        sets = brute.subsets([k for k in open_to_her if row[k] > 0])
        best = max(
            brute.worth(row, goods)
            for goods in sets
            if all(sum(k in objects for k in goods) <= most for objects, most in maxima)
        )
        return best + sum(row[k] for k in open_to_her if row[k] < 0)

    def _envy(self, bundles, excused):
        def without(bundle, k):
            return bundle[: bundle.index(k)] + bundle[bundle.index(k) + 1 :]

        for i, j in permutations(self.agents, 2):
            row, own, other = self.rows[i], bundles[i], bundles[j]

            def content(own, other, i=i, j=j, row=row):
                return brute.worth(row, own) / self.e[i] >= self.appraisal(i, other) / self.e[j]

            removals = [content(without(own, k), other) for k in own if row[k] < 0]
            removals += [content(own, without(other, k)) for k in other if row[k] > 0 and k not in self.barred[i]]
            if not (content(own, other) or (removals and excused(removals))):
                return False
        return True

    def welfare(self, objective, bundles, normalise=False):
        u = [
            value / Fraction(abs(self.total(i)) or 1 if normalise else 1)
            for i, value in enumerate(self.utilities(bundles))
        ]
        if objective == "nash":
            return sum(value > 0 for value in u), prod(
                value ** int(e) for value, e in zip(u, self.e, strict=True) if value > 0
            )
        return sum(u) if objective == "utilitarian" else sorted(value / e for value, e in zip(u, self.e, strict=True))

    def total(self, i):
        return sum(self.rows[i][k] * max(map(sum, self._columns(k))) for k in self.objects)

    def _parts(self, i, bundles):
        return [self.e[i] * brute.worth(self.rows[i], bundle) / e for bundle, e in zip(bundles, self.e, strict=True)]

    def maxmin(self, i):
        return max(min(self._parts(i, each)) for each in self.allowed)

    def minmax(self, i):
        return min(max(self._parts(i, each)) for each in self.allowed)

    def _swaps(self, bundles):
        for i, j in combinations(self.agents, 2):
            for mine, theirs in product(brute.subsets(bundles[i], 1), brute.subsets(bundles[j], 1)):
                after = list(map(list, bundles))
                for giver, taker, given in ((i, j, mine), (j, i, theirs)):
                    for k in given:
                        after[giver].remove(k)
                        after[taker].append(k)
                yield i, j, tuple(tuple(sorted(each)) for each in after)

    def _separated(self, bundles):
        copies = [k for bundle in bundles for k in bundle]
        places = iter(range(len(copies)))
        return [[row[k] for k in copies] for row in self.rows], [[next(places) for _ in bundle] for bundle in bundles]

    def _ceei(self, bundles):
        rows, bundles = self._separated(bundles)
        # As text, since building the terms through Z3's Python interface takes most of the time.
        lines = [f"(declare-const p{k} Real) (assert (>= p{k} 0))" for k in range(len(rows[0]))]

        def cost(bundle):
            return f"(+ 0 0 {' '.join(f'p{k}' for k in bundle)})"

        for row, own, e in zip(rows, bundles, map(int, self.e), strict=True):
            better = [each for each in brute.subsets(range(len(row))) if brute.worth(row, each) > brute.worth(row, own)]
            lines += [f"(assert (<= {cost(own)} {e}))", *(f"(assert (> {cost(each)} {e}))" for each in better)]
        (solver := z3.SimpleSolver()).from_string("".join(lines))
        return solver.check() == z3.sat

    def holds(self, name, bundles, normalise=False):
        u, objective = self.utilities(bundles), name.removesuffix("-optimal")
        if objective in ("nash", "leximin", "utilitarian"):
            return self.welfare(objective, bundles, normalise) == max(
                self.welfare(objective, each, normalise) for each in self.allowed
            )
        if name in ("envy-free", "ef1", "efx"):
            return self._envy(bundles, {"envy-free": lambda _: False, "ef1": any, "efx": all}[name])
        if name == "pareto-optimal":
            return not any(other != u and all(map(lambda a, b: a >= b, other, u)) for other in self._all_utilities)
        if name == "swap-optimal":
            return not any(
                after in self.allowed and all(self.utilities(after)[a] > u[a] for a in (i, j))
                for i, j, after in self._swaps(bundles)
            )
        if name in ("maxmin-share", "minmax-share"):
            return all(u[i] >= getattr(self, name[:6])(i) for i in self.agents)
        if name in ("proportional", "prop1"):
            extras = [
                [0, *(row[k] if j != i else -row[k] for j in self.agents for k in bundles[j] if name == "prop1")]
                for i, row in enumerate(self.rows)
            ]
            return all(u[i] + max(extras[i]) >= self.e[i] / sum(self.e) * self.total(i) for i in self.agents)
        if name == "ceei":
            return self._ceei(tuple(map(tuple, bundles)))
        return brute.holds(name, *self._separated(bundles))

    def best_payments(self, bundles, rent):
        """The greatest least part of what envy-free payments leave, or None if there are none."""
        paid, least, solver, u = (
            z3.RealVector("p", len(self.rows)),
            z3.Real("least"),
            z3.Optimize(),
            self.utilities(bundles),
        )
        left = [(z3.RealVal(u[i]) - paid[i]) / z3.RealVal(self.e[i]) for i in self.agents]
        solver.add(sum(paid) == rent, *(each >= least for each in left))
        solver.add(
            *(
                left[i] >= (z3.RealVal(self.appraisal(i, bundles[j])) - paid[j]) / z3.RealVal(self.e[j])
                for i, j in permutations(self.agents, 2)
            )
        )
        solver.maximize(least)
        return solver.model()[least].as_fraction() if solver.check() == z3.sat else None


def random_matching(chance):
    """Nobody takes more than one copy. Few values, so that products tie."""
    n, m = chance.randint(2, 4), chance.randint(1, 3)
    rows = [[chance.choice([0, 0, 1, 2, 3, 4, 6]) * scale for _ in range(m)] for scale in chance.choices([1, 5], k=n)]
    terms = {
        "sizes": {i: chance.choice([1, 1, {"max": 1}, {"max": 1}, 0]) for i in range(n)},
        "seats": {k: chance.choice([1, {"max": 1}, {"max": 2}, {"min": 1, "max": 9}]) for k in range(m)},
        "entitlements": {i: chance.choice([1, 1, 2]) if i else 1 for i in range(n)},
        "forbidden": {i: [chance.randrange(m)] for i in range(n) if chance.random() < 0.15},
        "pinned": {i: [chance.randrange(m)] for i in range(n) if chance.random() < 0.1},
    }
    return Division(rows, **terms)


def random_division(chance, most=3000):
    """A mix of terms, with twins, ties, zeros, chores and rows on different scales."""
    n, m = chance.choice([1, 2, 2, 3, 3, 3]), chance.randint(1, 4)
    low, top, often = chance.choice([0, 0, 0, -3, -6]), chance.choice([2, 5, 9]), chance.choice([0.15, 0.3, 0.5])
    top = 0 if low == -6 and chance.random() < 0.5 else top
    rows = [[chance.randint(low, top) for _ in range(m)] for _ in range(n)]
    rows = [list(rows[0]) for _ in rows] if chance.random() < 0.25 else rows
    rows = [
        [value * factor for value in row] for row in rows for factor in [chance.choice([1, 1, 1, 2, Fraction(1, 2)])]
    ]

    def some(count):
        return chance.sample(range(count), chance.randint(1, count))

    def span(top):
        least = chance.randint(0, top - 1)
        return {"min": least, "max": chance.randint(max(least, 1), top)}

    def limit():
        count = chance.choice([{"max": 1}, {"max": 2}, {"min": 1}, span(2)])
        return {"objects": some(m), **count, "together": chance.random() < 0.4} | (
            {"agents": some(n)} if chance.random() < 0.4 else {}
        )

    shared = some(m)
    makers = {
        "entitlements": lambda: {i: chance.randint(1, 3) for i in range(n)},
        "copies": lambda: {
            k: chance.choice([2, 2, 3, span(2), {"max": 1}]) if vary else chance.randint(1, 3)
            for vary in [chance.random() < 0.6]
            for k in shared[::2]
        },
        "seats": lambda: {k: span(n) for k in shared[1::2]},
        "sizes": lambda: {
            i: size
            for size in [chance.choice([span(3), {"max": 1}, {"max": 2}, {"min": 1}, 1])]
            for i in chance.choice([range(n), some(n)])
        },
        "forbidden": lambda: {i: [chance.randrange(m)] for i in some(n)[:2]},
        "pinned": lambda: {chance.randrange(n): [chance.randrange(m)]},
        "limits": lambda: [limit() for _ in range(chance.randint(1, 2))],
    }
    division = Division(rows, **{term: make() for term, make in makers.items() if chance.random() < often})
    return division if prod(len(division._columns(k)) for k in range(m)) <= most else random_division(chance, most)
