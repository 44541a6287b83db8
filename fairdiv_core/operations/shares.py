"""The values of the max-min and min-max shares, by closing in on them from both sides."""

from contextlib import suppress
from itertools import count

from ..certificates import Refutation, Share, Weigh
from ..model import Instance, bundles_of, worth
from ..properties.partitions import greedy, settle
from ..search import Search, UndecidedError


class Bracket:
    """A share lies between what a partition reaches and a proved bound."""

    def __init__(self, instance: Instance, agent: int, caps: bool) -> None:
        self.instance, self.agent, self.caps, self.row = instance, agent, caps, instance.rows[agent]
        n, total = instance.n, instance.totals[agent]
        average = -(-total // n) if caps else total // n
        self.share = Share(bundles_of(greedy(self.row, n)[0], n), average, Refutation([Weigh([1] * n)]))

    @property
    def reached(self) -> int:
        return (max if self.caps else min)(worth(self.row, bundle) for bundle in self.share.partition)

    @property
    def exact(self) -> bool:
        return self.reached == self.share.bound

    def narrow(self, search: Search) -> None:
        """Halve the gap and, in turn, try to prove that the best partition so far is the best there is."""
        better = -1 if self.caps else 1
        for turn in count():
            if self.exact:
                return
            search.left()
            gap = abs(self.share.bound - self.reached)
            level = self.reached + better * ((gap + 1) // 2 if turn % 2 else 1)
            outcome = settle(self.instance, self.agent, level, self.caps, search)
            if isinstance(outcome, Refutation):
                self.share = Share(self.share.partition, level - better, outcome)
            else:
                self.share = Share(outcome, self.share.bound, self.share.refutation)


def brackets(instance: Instance, kinds: list[bool], search: Search) -> list[list[Bracket]]:
    """For each kind (True is min-max), every agent's share: exact, or as near as time allows."""
    distinct: dict[tuple[bool, tuple[int, ...]], Bracket] = {}
    for caps in kinds:
        for agent, row in enumerate(instance.rows):
            if (caps, tuple(row)) not in distinct:
                distinct[caps, tuple(row)] = Bracket(instance, agent, caps)
    for _ in range(2):  # the second pass shares out the time that easy agents left over
        waiting = [bracket for bracket in distinct.values() if not bracket.exact]
        for place, bracket in enumerate(waiting):
            with suppress(UndecidedError):
                bracket.narrow(search.within(search.left() / (len(waiting) - place)))
    return [[distinct[caps, tuple(row)] for row in instance.rows] for caps in kinds]
