"""The price rule: the dual of the configuration LP, by generating bundles as they are needed."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..certificates import Price
from ..model import Row, whole_terms
from ..search import Search
from ..solvers import Constraint
from .knapsack import Shelf, dearest
from .targets import Branch, Targets

Column = tuple[int, bool, tuple[int, ...]]
"""An agent, whether the bundle exceeds her level, and the bundle."""

_UNIT = 2**26


def whole_prices(point: Sequence[float | Fraction]) -> list[int]:
    if point and isinstance(point[0], Fraction):
        return whole_terms([Fraction(price) for price in point])
    scale = _UNIT / (max(point, default=0) or 1)
    return [round(price * scale) for price in point]


class Pricing:
    """Looks for prices that close one branch. After a failure, it holds a good start for the branches below."""

    def __init__(self, targets: Targets, branch: Branch, search: Search) -> None:
        self.targets, self.search, self.m = targets, search, len(branch)
        self.groups = targets.twins(branch)
        self.group_of = {agent: group for group, (agents, _) in enumerate(self.groups) for agent in agents}
        self.allowed = [set(objects) for _, objects in self.groups]
        self.shelves = [
            Shelf([value if k in kept else 0 for k, value in enumerate(targets.rows[agents[0]])], search)
            for (agents, _), kept in zip(self.groups, self.allowed, strict=True)
        ]
        self.columns: dict[Column, None] = {}
        self.centre: Sequence[float] = ()
        self.usage: dict[tuple[int, int], float] = {}
        """How much of object k the fractional solution gives to agent i."""

    def test(self, prices: Row) -> tuple[Price | None, float, list[Column]]:
        """The rule if these prices close the branch; how near they come; the bundles that stand in the way."""
        targets, total = self.targets, sum(prices)
        bounds, columns, step = [0] * len(targets.rows), [], 2 * total + 1
        for (agents, allowed), shelf in zip(self.groups, self.shelves, strict=True):
            level = targets.levels[agents[0]]
            if targets.caps:
                found = dearest(prices, shelf.values, allowed, level, self.search)
            else:
                found = shelf.cheapest(prices, level, total + 1) or (total + 1, [])
            columns.append((agents[0], False, tuple(found[1])))
            for agent in agents:
                bounds[agent] = found[0]
            if targets.gain and (better := shelf.cheapest(prices, level + 1, total + 1, roughly=True)):
                columns.append((agents[0], True, tuple(better[1])))
                step = min(step, better[0] - found[0])
        margin = total - sum(bounds) if targets.caps else sum(bounds) + step * targets.gain - total
        if margin > 0 and targets.gain and (shortfall := total - sum(bounds)) >= 0:
            for (agents, _), shelf in zip(self.groups, self.shelves, strict=True):
                level, limit = targets.levels[agents[0]], bounds[agents[0]] + shortfall + 1
                if shelf.shift and (missed := shelf.cheapest(prices, level + 1, limit)):
                    columns.append((agents[0], True, tuple(missed[1])))
                    margin = min(margin, missed[0] - limit + 1)
        return Price(prices, bounds) if margin > 0 else None, margin / (total or 1), columns

    def _constraints(self, columns: Iterable[Column]) -> list[Constraint]:
        """Variables: the prices, then each group's bound, then the least extra price of a gain."""
        sign, gain, constraints = -1 if self.targets.caps else 1, self.m + len(self.groups), []
        for agent, strict, bundle in columns:
            group = self.group_of[agent]
            column = self.groups[group][0][0], strict, bundle
            if column not in self.columns and self.allowed[group].issuperset(bundle):
                self.columns[column] = None
                variables = [*bundle, self.m + group, *[gain] * strict]
                constraints.append(Constraint(variables, [*[sign] * len(bundle), -sign, *[-1] * strict]))
        return constraints

    def close(self, guess: Sequence[float], known: Iterable[Column] = ()) -> Price | None:
        """Search in a box around the best prices so far, and widen it when it holds no proof."""
        proof, best, columns = self.test(whole_prices(guess))
        if proof:
            return proof
        solver, sign = self.search.solver, -1 if self.targets.caps else 1
        sizes = [sign * len(agents) for agents, _ in self.groups]
        cone = solver.cone([-sign] * self.m + sizes + [int(self.targets.gain)])
        cone.require(self._constraints([*known, *columns]))
        top, extra = max(guess, default=0) or 1, len(self.groups) + 1
        self.centre, radius = [price / top for price in guess], 1.0 if solver.EXACT else 0.03
        while True:
            low = [max(0.0, price - radius) for price in self.centre] + [0.0] * extra
            high = [price + radius for price in self.centre] + [2.0 * self.m] * extra
            point = cone.point(low, high, self.search.left())
            if point is not None:
                trials, columns = [point[: self.m]], []
                if not solver.EXACT:
                    trials.append([(old + new) / 2 for old, new in zip(self.centre, trials[0], strict=True)])
                for trial in trials:
                    proof, nearness, more = self.test(whole_prices(trial))
                    if proof:
                        return proof
                    columns += more
                    if nearness > best and not solver.EXACT and (top := float(max(trial, default=0))):
                        best, self.centre = nearness, [float(price) / top for price in trial]
                if constraints := self._constraints(columns):
                    cone.require(constraints)
                    continue
            if radius >= 1:
                break
            radius = min(1.0, radius * 6)
        for (agent, _, bundle), weight in zip(self.columns, cone.duals(), strict=False):
            for k in bundle if weight > 1e-9 else ():
                self.usage[agent, k] = self.usage.get((agent, k), 0) + weight
        return None

    def tightest(self) -> list[Column]:
        """The bundles that are nearest to their agent's best buy; the rest would only slow the LP."""
        costs = {column: sum(map(self.centre.__getitem__, column[2])) for column in self.columns}
        ranked: dict[int, list[Column]] = {}
        for column in sorted(costs, key=costs.__getitem__, reverse=self.targets.caps):
            ranked.setdefault(column[0], []).append(column)
        each = 5 * self.m // len(ranked) + 5
        return [column for columns in ranked.values() for column in columns[:each]]
