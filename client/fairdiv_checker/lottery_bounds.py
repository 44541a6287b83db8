"""That no lottery is better. A bound on a total of every allowed allocation holds for its expected value too."""

from copy import copy
from fractions import Fraction
from operator import mul
from typing import Any, NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import LotteryBound
from fairdiv.v1.service_pb2 import LotteryRequest

from .draws import plain_seed
from .find import check_pursued
from .guards import Budget, CheckLimitError, Within, require, require_only
from .lotteries import Lottery
from .model import Instance, Row, utility
from .numbers import Number, rational, sparse_wholes
from .optimal import check_among
from .quotas import Bundles
from .rounds import Round
from .rows import Sparse, entries
from .rules import claim

_SUM = pb.Question(property=pb.PROPERTY_UTILITARIAN_OPTIMAL)


class Bound(NamedTuple):
    """In every lottery, the weighted expected values less the expected penalties come to `most` or less."""

    weights: Row
    penalties: dict[int, int]
    most: Number


def _weighted(round: Round, weights: Row, penalties: dict[int, int], budget: Budget) -> Instance:
    instance = round.instance
    rows = [
        {k: weight * value for k, value in entries(row)} if weight else {}
        for weight, row in zip(weights, round.rows, strict=True)
    ]
    budget.spend(50 * instance.n + (5 + max(weights).bit_length() // 256) * sum(map(len, rows)))
    for place, penalty in penalties.items():
        agent, k = divmod(place, instance.m)
        rows[agent][k] = rows[agent].get(k, 0) - penalty * round.denominators[agent]
    listed = [Sparse({k: row[k] for k in sorted(row) if row[k]}, instance.m) for row in rows]
    return Instance(
        listed,
        instance.terms,
        [each if row.listed else 1 for each, row in zip(round.denominators, listed, strict=True)],
    )


def _bound(round: Round, first: Bundles, message: LotteryBound, budget: Budget) -> Bound:
    n, m = round.instance.n, round.instance.m
    listed = sparse_wholes(message.weights, n, "weights", budget)
    penalties = (
        dict(sparse_wholes(message.penalties, n * m, "penalties", budget)) if message.HasField("penalties") else {}
    )
    require(min([0, *listed.values(), *penalties.values()]) >= 0, "a weight or a penalty is negative")
    weights = [listed.get(agent, 0) for agent in range(n)]
    weighted = _weighted(round, weights, penalties, budget)
    margin = check_among(weighted, _SUM, first, message.optimum, budget).margin
    reached = sum(weighted.units[i] * utility(weighted.rows[i], bundle) for i, bundle in enumerate(first) if bundle)
    return Bound(weights, penalties, reached + margin)


def is_cappable(instance: Instance) -> bool:
    """Whether nobody can hold two copies of an object, so that her chance of it is her expected count."""
    return all(each.each <= 1 for each in instance.terms.supplies) or instance.terms.largest_size in (0, 1)


class LotterySearch:
    """Whether there is a lottery, and how good it is. `bundles` is the allocation that its seed draws, if it has one.

    An agent is `settled` if no lottery gives her more, unless it gives less to somebody who has no more than she has.
    `bound` is the most that the lowest level can be, or under a cap the total.
    """

    def __init__(self, round: Round, request: LotteryRequest, response: Any, budget: Budget) -> None:
        self.request, self.response, instance = request, response, round.instance
        self.cap = rational(request.cap, budget) if request.cap else None
        require(not (instance.terms.cash or instance.terms.priorities), "a lottery takes no cash and no priorities")
        require(self.cap is None or (0 < self.cap <= 1 and is_cappable(instance)), "this cap is not defined")
        self.holds: bool | None = None
        self.lottery: Lottery | None = None
        self.bundles: Bundles | None = None
        self.bound: Number | None = None
        self.settled: set[int] = set()
        self.levels: list[Fraction] = []  # each agent's expected value for each of her entitlement
        self.crowded: list[tuple[int, int]] = []  # pairs that cannot all keep to the cap
        self.is_limited = False
        try:
            self._check(round, budget)
        except CheckLimitError:
            self.is_limited = True

    def _check(self, round: Round, budget: Budget) -> None:
        response, seed, holds = self.response, self.request.seed, claim(self.response.verdict)
        require(not seed or (holds and seed == plain_seed(seed)), "the seed has hidden characters, or nothing to draw")
        if holds is None:
            return require_only(response, "verdict", "found_by", "reason")
        if not holds and response.HasField("impossibility"):
            require(response.impossibility.HasField("clash"), "a clash is missing")
            self.holds = check_pursued(round.instance, (), (), response, budget)
            return None
        require_only(response, "verdict", "found_by", "lottery", "bounds", *["allocation"] * bool(seed))
        lottery = Lottery(round.instance, response.lottery, budget)
        if holds:
            self._accept(round, lottery)
        for number, message in enumerate(response.bounds, 1):
            with Within(f"bound {number}"), budget.scope():
                bound = _bound(round, lottery.bundles(0), message, budget)
                if self.cap is None:
                    require(holds, "only a cap can leave no lottery")
                    self._weigh_levels(lottery, bound)
                else:
                    self._weigh_total(round.instance, bound, self.cap, holds)
        require(self.holds is not None, "nothing shows that the cap cannot be met")
        return None

    def _accept(self, round: Round, lottery: Lottery) -> None:
        for agent, chances in enumerate(lottery.chances if self.cap else ()):
            require(max(chances.values(), default=0) <= (self.cap or 1), f"a chance of agent {agent} passes the cap")
        if self.request.seed:
            self._check_draw(round, lottery)
        self.holds, self.lottery = True, lottery
        self.levels = [Fraction(value, e) for value, e in zip(lottery.expected, round.terms.entitlements, strict=True)]

    def _check_draw(self, round: Round, lottery: Lottery) -> None:
        bundles = round.instance.bundles(self.response.allocation)
        require(bundles == lottery.drawn(round, self.request.seed), "the seed draws another allocation")
        self.bundles = bundles

    def with_draw(self, round: Round, request: LotteryRequest, response: Any) -> "LotterySearch":
        """These messages add only a seed and its allocation, so the proofs are not checked again."""
        drawn = copy(self)
        drawn.request, drawn.response = request, response
        if self.lottery:
            drawn._check_draw(round, self.lottery)
        return drawn

    def _improve_bound(self, bound: Number) -> None:
        self.bound = bound if self.bound is None else min(bound, self.bound)

    def _weigh_levels(self, lottery: Lottery, bound: Bound) -> None:
        weights = bound.weights
        require(any(weights) and not bound.penalties, "a bound on the levels needs weights, and takes no penalties")
        self._improve_bound(Fraction(bound.most, sum(map(mul, weights, lottery.instance.terms.entitlements))))
        if sum(weight * lottery.expected[agent] for agent, weight in entries(weights)) == bound.most:
            top = max(self.levels[agent] for agent, _ in entries(weights))
            self.settled.update(agent for agent, _ in entries(weights) if self.levels[agent] == top)

    def _weigh_total(self, instance: Instance, bound: Bound, cap: Number, holds: bool) -> None:
        weight, most = bound.weights[0], bound.most + cap * sum(bound.penalties.values())
        require(len(set(bound.weights)) == 1 and bool(weight) == holds, "the weights do not fit the verdict")
        if holds:
            self._improve_bound(Fraction(most, weight))
        else:
            require(most < 0, "the penalties do not show that the cap cannot be met")
            self.holds, self.crowded = False, [divmod(place, instance.m) for place in bound.penalties]

    @property
    def value(self) -> Fraction:
        """The lowest level, or under a cap the expected total."""
        return sum(self.lottery.expected, Fraction(0)) if self.cap and self.lottery else min(self.levels)

    @property
    def proved_levels(self) -> list[Fraction]:
        """The lowest places of the sorted list, as far as all who are on them are settled."""
        open_levels = (level for agent, level in enumerate(self.levels) if agent not in self.settled)
        first_open = min(open_levels, default=None)
        return sorted(level for level in self.levels if first_open is None or level < first_open)

    @property
    def is_optimal(self) -> bool:
        return bool(self.holds) and (self.bound == self.value if self.cap else len(self.settled) == len(self.levels))

    @property
    def is_proved(self) -> bool:
        return self.holds is False or (self.is_optimal and not self.is_limited)
