"""The price rule: the dual of the configuration LP, by generating bundles as they are needed."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from .certificates import Price
from .knapsack import cheapest, dearest
from .model import Row, whole_terms
from .search import Search
from .solvers import Constraint
from .targets import Branch, Targets

Column = tuple[int, bool, tuple[int, ...]]
"""A group of twins, whether the bundle exceeds their level, and the bundle."""

_UNIT = 2**26


def whole_prices(point: Sequence[float | Fraction]) -> list[int]:
    if any(isinstance(price, Fraction) for price in point):
        return whole_terms([Fraction(price) for price in point])
    top = max(point, default=0) or 1
    return [round(price / top * _UNIT) for price in point]


class Pricing:
    """Looks for prices that close one branch."""

    def __init__(self, targets: Targets, branch: Branch, search: Search) -> None:
        self.targets, self.search, self.m = targets, search, len(branch)
        self.groups = targets.twins(branch)
        self.rows: list[Row] = []
        for agents, allowed in self.groups:
            row, kept = targets.rows[agents[0]], set(allowed)
            self.rows.append(row if len(kept) == self.m else [v if k in kept else 0 for k, v in enumerate(row)])
        self.columns: dict[Column, None] = {}
        self.usage: dict[tuple[int, int], float] = {}
        """After a failure: how much of object k the fractional solution gives to agent i."""

    def test(self, prices: Row) -> tuple[Price | None, float, list[Column]]:
        """The rule if these prices close the branch; how near they come; the bundles that stand in the way."""
        targets, total = self.targets, sum(prices)
        bounds, columns, step = [0] * len(targets.rows), [], 2 * total + 1
        for group, ((agents, allowed), row) in enumerate(zip(self.groups, self.rows, strict=True)):
            level = targets.levels[agents[0]]
            if targets.caps:
                found = dearest(prices, row, allowed, level, self.search)
            else:
                found = cheapest(prices, row, level, total + 1, self.search) or (total + 1, [])
            columns.append((group, False, tuple(found[1])))
            for agent in agents:
                bounds[agent] = found[0]
            if targets.gain and (better := cheapest(prices, row, level + 1, total + 1, self.search)):
                columns.append((group, True, tuple(better[1])))
                step = min(step, better[0] - found[0])
        margin = total - sum(bounds) if targets.caps else sum(bounds) + step * targets.gain - total
        return Price(prices, bounds) if margin > 0 else None, margin / (total or 1), columns

    def _constraints(self, columns: Iterable[Column]) -> list[Constraint]:
        """Variables: the prices, then each group's bound, then the least extra price of a gain."""
        sign, gain = -1 if self.targets.caps else 1, self.m + len(self.groups)
        fresh = [column for column in dict.fromkeys(columns) if column not in self.columns]
        self.columns.update(dict.fromkeys(fresh))
        return [
            Constraint([*bundle, self.m + group, *[gain] * strict], [*[sign] * len(bundle), -sign, *[-1] * strict])
            for group, strict, bundle in fresh
        ]

    def close(self, guess: Sequence[float], known: Iterable[Column] = ()) -> Price | None:
        """Search in a box around the best prices so far, and widen it when it holds no proof."""
        proof, best, columns = self.test(whole_prices(guess))
        if proof:
            return proof
        solver, sign = self.search.solver, -1 if self.targets.caps else 1
        cone = solver.cone(
            [-sign] * self.m + [sign * len(agents) for agents, _ in self.groups] + [int(self.targets.gain)]
        )
        cone.require(self._constraints([*known, *columns]))
        top, extra = max(guess, default=0) or 1, len(self.groups) + 1
        centre, radius = [price / top for price in guess], 1.0 if solver.EXACT else 0.03
        while True:
            low = [max(0.0, price - radius) for price in centre] + [0.0] * extra
            high = [price + radius for price in centre] + [2.0 * self.m] * extra
            point = cone.point(low, high, self.search.left())
            if point is not None:
                trials = [point[: self.m]]
                if not solver.EXACT:
                    trials.append([(old + new) / 2 for old, new in zip(centre, trials[0], strict=True)])
                columns = []
                for trial in trials:
                    proof, nearness, more = self.test(whole_prices(trial))
                    if proof:
                        return proof
                    columns += more
                    if nearness > best and not solver.EXACT and (top := float(max(trial, default=0))):
                        best, centre = nearness, [float(price) / top for price in trial]
                if constraints := self._constraints(columns):
                    cone.require(constraints)
                    continue
            if radius >= 1:
                break
            radius = min(1.0, radius * 6)
        for (group, _, bundle), weight in zip(self.columns, cone.duals(), strict=False):
            for k in bundle if weight > 1e-9 else ():
                key = self.groups[group][0][0], k
                self.usage[key] = self.usage.get(key, 0) + weight
        return None
