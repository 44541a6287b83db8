"""A total among the allocations that tie by Nash welfare or leximin, where all bundles can be listed.

Heirs who value things alike tie in so many fractional ways that the LP bound proves nothing. But few whole bundles can
be part of a tie, and a program over those gives prices that do.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from itertools import permutations
from math import floor, prod
from typing import Any, NamedTuple, cast

import numpy as np

from ..certificates import Price, Split, Step, UtilitySplit, Weigh
from ..model import Array
from ..proof.goals import Product, SortedList
from ..proof.scoring import Scoring
from ..search import Search, TooLargeError
from ..terms import held_of, tighten
from .aims import Aim
from .model import Held, Listed

Bounds = tuple[Array, Array]

_MOST_BUNDLES = 2**23  # of all agents together
_MOST_STEPS = 5_000
_PENALTY = 100  # in tickets, for missing a row by the finest waste that tells bundles apart
_FINE_LOGARITHM = 1e-5
_FIRST_BUNDLES, _NEW_BUNDLES = 200, 10  # for each agent
_ROUNDING = 2e-14  # of a float sum, as a part of its terms' sizes
_NO_BUNDLE = -1e6
_BITS = 128


def can_list(aim: Aim, held: Held) -> bool:
    """Whether the aim is Nash welfare or leximin, any bundle may be had, and there are few enough."""
    listed, goal = aim.listed, aim.goal(held)
    terms = listed.terms
    return (
        (isinstance(goal, SortedList) or (isinstance(goal, Product) and goal.everyone))
        and not (terms.sizes or terms.families or terms.joint)
        and bool((terms.least == terms.most).all())
        and listed.n * prod(each + 1 for each in terms.each.tolist()) <= _MOST_BUNDLES
        and max(high - low for low, high in zip(*listed.reach, strict=True)) < 2**50
    )


def _matrix(listed: Listed, factors: Sequence[float]) -> Array:
    return np.array([[f * row.get(k, 0) for k in range(listed.m)] for f, row in zip(factors, listed.rows, strict=True)])


def _sums(parts: Sequence[Array]) -> Array:
    """For every bundle of some objects, the sum of what its count of each is worth."""
    return reduce(lambda sums, part: np.add.outer(sums, part).ravel(), parts, np.zeros(1))


class _Tie(NamedTuple):
    """At `prices`, and with `weights` on the features of the scoring, the bundles of a tie cost about their scores."""

    scoring: Scoring
    floors: list[int]
    prices: Array
    weights: Array
    thresholds: Array  # leximin: for each agent, the utility that each feature asks for
    logs: Array  # Nash: for each agent, the weight of her logarithm


def _tie(listed: Listed, goal: Product | SortedList) -> _Tie:
    scoring, n = goal.tied(_BITS), listed.n
    if isinstance(goal, Product):
        logs = np.array([e / max(goal.weights) for e in goal.weights])
        prices = _matrix(listed, (logs / goal.reference).tolist()).max(axis=0)
        return _Tie(scoring, [1] * n, prices, np.array([0.0, 1.0]), np.zeros((n, 0)), logs)
    levels, top = list(goal.levels), max(goal.factors)
    needed = [[-(-(level + more) // f) for level in levels for more in (0, 1)] for f in goal.factors]
    steps = [each for low, high in zip([levels[0], *levels], levels, strict=False) for each in ((high - low) / top, 0)]
    prices = _matrix(listed, [f / top for f in goal.factors]).max(axis=0)
    return _Tie(scoring, [own[0] for own in needed], prices, np.array(steps), np.array(needed, float), np.zeros(n))


class _BundleSpace:
    """One agent's bundles above her floor, in the order of their `waste`: price less score, above the least."""

    def __init__(self, tie: _Tie, agent: int, values: Array, counts: Sequence[Array]) -> None:
        utilities, prices = (_sums([x * own for x, own in zip(xs, counts, strict=True)]) for xs in (values, tie.prices))
        numbers = np.flatnonzero(utilities >= tie.floors[agent])
        reached = tie.thresholds[agent].searchsorted(utilities[numbers], side="right")
        scores = np.cumsum([0, *tie.weights])[reached]
        if tie.logs[agent]:
            scores = tie.logs[agent] * np.log(utilities[numbers])
        order = (net := prices[numbers] - scores).argsort()
        self.least, self.waste = float(net[order[0]]), net[order] - net[order[0]]
        self.numbers, self.reached = numbers[order], reached[order]
        self.size = float(abs(prices).max() + abs(scores).max())

    def gains(self, worths: Sequence[Array], bonuses: Array, toll: float, above: float) -> Array:
        """Worth and bonuses less the toll on waste, of so many first bundles that no later one gains `above`."""
        first, second = _sums(worths[: len(worths) // 2]), _sums(worths[len(worths) // 2 :])
        count = self.waste.searchsorted((first.max() + second.max() + bonuses[-1] - above) / toll, side="right")
        one, other = np.divmod(self.numbers[:count], len(second))
        return cast(Array, first[one] + second[other] + bonuses[self.reached[:count]] - toll * self.waste[:count])


class TiedBundles:
    """`offer` is given whole allocations, and `best` returns the one to beat."""

    def __init__(
        self, earlier: Aim, aim: Aim, best: Callable[[], Held], offer: Callable[[Held], object], search: Search
    ) -> None:
        self.aim, self.best, self.offer, self.search = aim, best, offer, search
        self.listed = listed = earlier.listed
        self.tie = tie = _tie(listed, cast(Product | SortedList, earlier.goal(best())))
        self.counts = [np.arange(each + 1) for each in listed.terms.each.tolist()]
        values = _matrix(listed, [1] * listed.n)
        self.spaces = [_BundleSpace(tie, agent, row, self.counts) for agent, row in enumerate(values)]
        tickets = _matrix(aim.listed, self._total()[0])
        self.top = int(abs(tickets).max()) or 1
        self.tickets = tickets / self.top
        self.needs = np.array(tie.scoring.needs, dtype=float)
        # All that a tie can waste. The program counts waste in units of `grain`.
        self.spare = float(tie.prices @ listed.terms.most - tie.weights @ self.needs)
        self.spare -= sum(space.least for space in self.spaces)
        wastes = np.concatenate([space.waste[space.waste > max(2 * self.spare, 1e-11)][:1] for space in self.spaces])
        self.grain = float(wastes.min()) if len(wastes) else 1.0
        self.penalty = _PENALTY * max(1.0, self.grain / (_FINE_LOGARITHM if tie.logs.any() else 1))
        self.owners: Array = np.zeros(0, int)
        self.bundles: Array = np.zeros((0, listed.m), int)
        self.known = set[tuple[int, int]]()
        self._build()

    def _total(self) -> tuple[Sequence[int], int]:
        return self.aim.goal(self.best()).total or ((), 0)

    def _build(self) -> None:
        """The rows are the objects, the agents, the waste and the thresholds. Each may be missed, at a penalty."""
        exact = [*self.listed.terms.most.tolist(), *[1] * self.listed.n]
        needs = [-self.spare / self.grain, *self.needs[: self.tie.thresholds.shape[1]]]
        self.model, height, nothing = cast(Any, self.search.solver).Warm(), len(exact) + len(needs), np.zeros(0, int)
        highs = np.array(exact + [np.inf] * len(needs))
        self.model.add_rows(np.array(exact + needs, float), highs, (nothing,) * 3)
        self.misses = 2 * height
        self._add(np.full(self.misses, -self.penalty), np.vstack([np.eye(height), -np.eye(height)]))
        for agent, space in enumerate(self.spaces):
            self._add_bundles(agent, np.flatnonzero(space.waste[:_FIRST_BUNDLES] <= self.grain).tolist())

    def _add(self, costs: Array, columns: Array) -> None:
        variables, rows = columns.nonzero()
        entries = rows, self.model.width + variables, columns[variables, rows]
        self.model.add_variables(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries)

    def _add_bundles(self, agent: int, places: list[int]) -> bool:
        """Whether any is new."""
        if not (places := [place for place in places if (agent, place) not in self.known]):
            return False
        space, owners = self.spaces[agent], np.full(len(places), agent)
        bundles = np.column_stack(np.unravel_index(space.numbers[places], list(map(len, self.counts))))
        features = space.reached[places, None] > np.arange(self.tie.thresholds.shape[1])
        parts = [bundles, np.eye(self.listed.n)[owners], -space.waste[places] / self.grain, features]
        self._add(bundles @ self.tickets[agent], np.column_stack(parts))
        self.known.update((agent, place) for place in places)
        self.owners, self.bundles = np.append(self.owners, owners), np.vstack([self.bundles, bundles])
        return True

    def _multipliers(self, total: int) -> list[int]:
        return [*[0] * self.listed.n, total]

    def _price(self, prices: Array, gains: Sequence[float], toll: float, bonuses: Array) -> Price | None:
        """The rule in whole numbers, if it closes. Each bound gives way by more than floats can have erred."""
        tie, weights = self.tie, toll * self.tie.weights
        weights[: len(bonuses)] += bonuses
        # Logarithms have a fixed weight, so everything else is scaled to them.
        unit = Fraction(tie.scoring.unit) / Fraction(toll) if tie.scoring.unit else Fraction(self.top << _BITS)
        size = abs(prices) @ self.listed.terms.most + abs(self.tickets).sum(axis=0) @ self.listed.terms.most
        bounds = [
            floor(unit * Fraction(toll * own.least - gain - _ROUNDING * (size + toll * own.size + weights.sum())))
            for own, gain in zip(self.spaces, gains, strict=True)
        ]
        whole = [round(unit * Fraction(each)) for each in (prices + toll * tie.prices).tolist()]
        score, total = tie.scoring.score([round(unit * Fraction(w)) for w in weights.tolist()]), unit // self.top
        cost = sum(map(int.__mul__, whole, self.listed.terms.most.tolist()))
        closes = cost < score.needed + total * self._total()[1] + sum(bounds)
        return Price(whole, bounds, self._multipliers(total), score.message) if closes else None

    def _relaxed(self, bounds: Bounds) -> Price | Array:
        """Prices that close the branch, or else how much of each object the program gives to each agent."""
        (lows, highs), (n, m) = bounds, bounds[0].shape
        fits: Any = ((lows[self.owners] <= self.bundles) & (self.bundles <= highs[self.owners])).all(axis=1)
        self.model.bound(self.misses + np.arange(len(fits)), np.zeros(len(fits)), np.where(fits, np.inf, 0))
        while self.model.solve(self.search.left()):
            point, duals, gains, has_grown = self.model.point(), self.model.duals(), [], False
            shares, usage = point[self.misses :], np.zeros((n, m))
            np.add.at(usage, self.owners, self.bundles * shares[:, None])
            if (usage * self.tickets).sum() - self.penalty * point[: self.misses].sum() > self._total()[
                1
            ] / self.top + 1e-6:
                return usage
            prices, toll = -duals[:m], max(duals[m + n], 1e-6) / self.grain
            earned = np.cumsum([0, *(bonuses := np.maximum(duals[m + n + 1 :], 0))])
            for agent, (space, paid) in enumerate(zip(self.spaces, -duals[m : m + n], strict=True)):
                worths = [
                    np.where((low <= own) & (own <= high), own * worth, _NO_BUNDLE)
                    for own, low, high, worth in zip(
                        self.counts, lows[agent], highs[agent], self.tickets[agent] - prices, strict=True
                    )
                ]
                own = space.gains(worths, earned, toll, paid)
                gains.append(float(own.max(initial=paid)))
                better = np.flatnonzero(own > paid + 1e-6)
                has_grown |= self._add_bundles(agent, better[(-own[better]).argsort()[:_NEW_BUNDLES]].tolist())
            if (rule := self._price(prices, gains, toll, bonuses)) or not has_grown:
                return rule or usage
        self.search.left()
        raise TooLargeError

    def _take(self, counts: Array) -> Held:
        self.offer(held := held_of(counts))
        return held

    def _exchange(self) -> None:
        """Let agents with the same values exchange their bundles, in pairs and in threes, while that gains tickets."""
        rows, before = self.listed.rows, None
        while self.best() is not before:
            before = self.best()
            for ring in (each for size in (2, 3) for each in permutations(range(self.listed.n), size)):
                self.search.left()
                if ring[0] == min(ring) and all(rows[agent] == rows[ring[0]] for agent in ring):
                    giver = dict(zip(ring, [*ring[1:], ring[0]], strict=True))
                    self.offer([self.best()[giver.get(agent, agent)] for agent in range(self.listed.n)])

    def _settled(self, counts: Array) -> Weigh | Price:
        """Its one allocation has too small a total, or misses one of the tie's sums."""
        held, (factors, needed), scoring = self._take(counts), self._total(), self.tie.scoring
        if sum(map(int.__mul__, factors, self.aim.listed.utilities(held))) < needed:
            return Weigh(self._multipliers(1))
        for weights in np.eye(len(self.needs), dtype=int).tolist():
            score = scoring.score(weights)
            bounds = [-score(agent, utility) for agent, utility in enumerate(self.listed.utilities(held))]
            if score.needed + sum(bounds) > 0:
                return Price([0] * self.listed.m, bounds, None, score.message)
        raise TooLargeError

    def _split(self, bounds: Bounds, usage: Array) -> tuple[Split, list[Bounds]]:
        """On a dear object whose count is far from whole. The last branch is taken first."""
        (lows, highs), terms, fraction = bounds, self.listed.terms, usage % 1
        doubt = np.minimum(fraction, 1 - fraction) + 1e-4 * (1 + np.minimum(usage - lows, 1))
        ranks = np.where(highs > lows, doubt * (abs(self.tie.prices) + abs(self.tie.prices).mean() / 10 + 1e-9), -1)
        agent, k = map(int, np.unravel_index(ranks.argmax(), ranks.shape))
        count = int(np.clip(np.ceil(usage[agent, k] - 1e-6) - 1, lows[agent, k], highs[agent, k] - 1))
        more, fewer = lows.copy(), highs.copy()
        more[agent, k], fewer[agent, k] = count + 1, count
        sides = (tighten(*side, terms.least, terms.most) for side in ((lows, fewer), (more, highs)))
        return Split(k, [agent], count), list(filter(None, sides))

    def refute(self) -> list[Step]:
        """First each agent is held to her floor. The branches below the floors come last, and close by a count."""
        self._exchange()
        floors = zip(self.tie.floors, self.listed.reach[0], strict=True)
        splits = [UtilitySplit(agent, low - 1) for agent, (low, least) in enumerate(floors) if low > least]
        steps, unclosed = list[Step](splits), list(filter(None, [self.listed.terms.bounds]))
        while unclosed:
            if len(steps) > _MOST_STEPS:
                raise TooLargeError
            bounds, before = unclosed.pop(), self.best()
            outcome = self._settled(bounds[0]) if np.array_equal(*bounds) else self._relaxed(bounds)
            if not isinstance(outcome, np.ndarray):
                steps.append(outcome)
                continue
            if np.allclose(outcome, outcome.round()):
                self._take(outcome.round().astype(int))
            if self.best() is not before:
                unclosed.append(bounds)
                continue
            step, sides = self._split(bounds, outcome)
            steps.append(step)
            unclosed += sides
        counted = self.tie.scoring.score([1] + [0] * (len(self.needs) - 1)).message
        return steps + [Weigh(self._multipliers(0), counted)] * len(splits)
