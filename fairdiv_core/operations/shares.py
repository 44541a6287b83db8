"""The values of the max-min and min-max shares, by closing in on them from both sides."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count, product

from ..certificates import Partition, Refutation, Share
from ..context import Search, UndecidedError
from ..model.allocation import Allocation, bundles_of
from ..model.instance import Instance
from ..properties.partitions import greedy, levels_above, most_worth, plainly_impossible, settle

_CHECKED_PER_SECOND = 1_500_000  # values that a refutation's step spans
_SECONDS_PER_BUNDLE, _SECONDS_PER_OBJECT = 8e-6, 1.5e-6  # to write, check and show them in a partition


class Bracket:
    """A share times `sign` lies from what a partition reaches to a proved bound. With -1 it is the min-max share."""

    def __init__(
        self, instance: Instance, agent: int, sign: int, start: Allocation | None, twin: "Bracket | None" = None
    ) -> None:
        """`twin` is her other bracket, whose greedy cut serves this one too."""
        self.instance = instance
        self.agent = agent
        self.sign = sign
        terms = instance.terms
        self.refutation: Refutation | None = None
        self.bound = self._rounded(
            Fraction(
                most_worth(instance, agent, sign) * terms.entitlements[agent],
                sum(e * many for e, many in terms.holders.items()),
            )
        )
        self.partition: Partition
        self.loads: list[int]
        self.reached: int | Fraction
        if start is None or instance.is_paper:
            row = instance.rows[agent]
            if twin:
                self.partition = twin.partition
                self.loads = twin.loads
            else:
                owners, self.loads = greedy(row, instance.n)
                self.partition = bundles_of(owners, len(self.loads))
            self.reached = min(sign * load for load in self.loads)
            self.bound = min(self.bound, -max(row, default=0)) if sign < 0 else self.bound
        else:
            self._reach(start)
        if plainly_impossible(instance, agent, levels_above(instance, agent, self.reached), sign):
            self.bound = self.reached

    def _rounded(self, worth: Fraction) -> int | Fraction:
        return worth // 1 if self.instance.terms.equal else worth

    def _reach(self, partition: Partition) -> None:
        row, shares = self.sign * self.instance.matrix[self.agent], self.instance.terms.entitlements
        worths = (
            (partition.counts @ row).tolist()
            if isinstance(partition, Allocation)
            else [int(row[list(each)].sum()) for each in partition]
        )
        scaled = (
            worths
            if self.instance.terms.equal
            else (Fraction(v * shares[self.agent], e) for v, e in zip(worths, shares, strict=True))
        )
        self.partition = partition
        self.reached = min(scaled)

    @property
    def low(self) -> int | Fraction:
        return self.reached if self.sign > 0 else -self.bound

    @property
    def exact(self) -> bool:
        return self.reached == self.bound

    @property
    def share(self) -> Share:
        """It has no refutation where counting shows the bound, and no empty bundles at the partition's end."""
        return Share(self.partition, self.sign * self.bound, self.refutation)

    def narrow(self, search: Search) -> None:
        """Halve the gap and, in turn, try to prove that the best partition so far is the best there is."""
        for turn in count():
            if self.exact:
                return
            search.left()
            level = self._rounded(Fraction(self.reached + self.bound, 2)) if turn % 2 else self.reached
            outcome = settle(
                self.instance, self.agent, levels_above(self.instance, self.agent, level), self.sign, search
            )
            if isinstance(outcome, Refutation):
                self.bound = level
                self.refutation = outcome
            else:
                self._reach(outcome)


def brackets(instance: Instance, signs: Sequence[int], start: Allocation | None, search: Search) -> list[list[Bracket]]:
    """For each kind, every agent's share: exact, or as near as time allows.

    Under terms, `start` is an allowed allocation.
    """
    keys = [(tuple(row), e) for row, e in zip(instance.rows, instance.terms.entitlements, strict=True)] if signs else []
    agents = {key: agent for agent, key in enumerate(keys)}
    distinct: dict[tuple[int, object], Bracket] = {}
    for sign, (key, agent) in product(signs, agents.items()):
        distinct[sign, key] = Bracket(instance, agent, sign, start, distinct.get((-sign, key)))
    listed = [[distinct[sign, key] for key in keys] for sign in signs]
    n, m = instance.n, instance.m
    with suppress(UndecidedError):
        search = search.within(search.left() - n * (min(n, m) * _SECONDS_PER_BUNDLE + m * _SECONDS_PER_OBJECT))
        for _ in range(2):  # the second pass shares out the time that easy agents left over
            search.context.publish(listed)
            waiting = [bracket for bracket in distinct.values() if not bracket.exact]
            for place, bracket in enumerate(waiting):
                with suppress(UndecidedError):
                    bracket.narrow(search.part(1 / min(len(waiting) - place, 1 + int(search.left() / 0.02))))
                if bracket.refutation:  # the time that checking it will take is spent too
                    search = search.within(
                        search.left() - len(bracket.refutation.steps) * instance.matrix.size / _CHECKED_PER_SECOND
                    )
                search.left()
    return listed
