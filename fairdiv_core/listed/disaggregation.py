"""From a whole point of the program to an allocation: the pool's copies go to people who may have them."""

from collections import deque

from ..model import Array
from .holdings import Holdings
from .model import Held
from .program import Program, Unpooled

_MOST_EXCHANGES = 2000  # earlier gifts that are tried for one that fits nobody


class _Disaggregation(Holdings):
    """Only what the minimums call for is given: nobody wants an unlisted object."""

    def __init__(self, program: Program, counts: Array) -> None:
        super().__init__(program.listed, program.held(counts))
        self.wanted = self.terms.least.tolist()
        for limit in (each for each in self.terms.limits if each.allowed.low and self.terms.is_common(each)):
            for k in limit.objects:
                self.wanted[k] = self.given[k] + int(counts[program.gifts[k]])
        self.gifts: list[tuple[int, int]] = []

    def give(self, agent: int, k: int) -> bool:
        if fits := self.fits(agent, k):
            self.change(agent, k, 1)
            self.gifts.append((agent, k))
        return fits

    def exchange(self, agent: int, k: int) -> bool:
        """She takes what another was given, and the other takes this."""
        for place in range(len(self.gifts) - 1, max(-1, len(self.gifts) - _MOST_EXCHANGES), -1):
            other, theirs = self.gifts[place]
            self.change(other, theirs, -1)
            if self.give(other, k):
                if self.give(agent, theirs):
                    del self.gifts[place]
                    return True
                self.change(*self.gifts.pop(), -1)
            self.change(other, theirs, 1)
        return False

    def fill_objects(self) -> list[int]:
        """From those who lack an object, and then in turn from all with room. Returns the objects that stay short."""
        agents, stuck = sorted(range(self.listed.n), key=self.sizes.__getitem__), []
        needy = deque(i for i in agents if self.sizes[i] < self.terms.size(i).low)
        roomy = deque(filter(self.has_room, agents))
        for k in range(self.listed.m):
            while self.given[k] < self.wanted[k]:
                if not (
                    self._to_any(needy, k, True)
                    or self._to_any(roomy, k, False)
                    or (roomy and self.exchange(roomy[0], k))
                ):
                    stuck.append(k)
                    break
        return stuck

    def _to_any(self, queue: deque[int], k: int, only_needy: bool) -> bool:
        for _ in range(len(queue)):
            agent = queue.popleft()
            if self.sizes[agent] < self.terms.size(agent).low if only_needy else self.has_room(agent):
                queue.append(agent)
                if self.give(agent, k):
                    return True
        return False

    def fill_agents(self) -> list[int]:
        """From the objects with room in turn, the emptiest first. Returns the agents who stay short."""
        spare, stuck = deque(sorted(range(self.listed.m), key=self.given.__getitem__)), []
        for agent in range(self.listed.n):
            while self.sizes[agent] < self.terms.size(agent).low:
                if not (self._any_to(spare, agent) or (spare and self.exchange(agent, spare[0]))):
                    stuck.append(agent)
                    break
        return stuck

    def _any_to(self, spare: deque[int], agent: int) -> bool:
        for _ in range(len(spare)):
            if self.given[k := spare.popleft()] < self.most[k]:
                spare.append(k)
                if self.give(agent, k):
                    return True
        return False


def disaggregated(program: Program, counts: Array) -> Held | Unpooled:
    """The allocation, or else the agents and objects for which the pool promised too much."""
    if not (program.is_pooled and program.listed.terms.has_minimums):
        return program.held(counts)
    disaggregation = _Disaggregation(program, counts)
    objects, agents = disaggregation.fill_objects(), disaggregation.fill_agents()
    return Unpooled(frozenset(agents), frozenset(objects)) if agents or objects else disaggregation.held
