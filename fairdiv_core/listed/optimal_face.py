"""Which of many pairs some equally good allocation has, in one search.

A pair that is met leaves the goal. Fewer pairs gain no more by any dual bound, so a closed branch stays closed.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..certificates import Found
from ..model import Array
from ..search import TooLargeError, UndecidedError
from .disaggregation import disaggregated
from .features import FINE_BITS
from .incumbent import Incumbent
from .measures import Linear
from .model import Held
from .program import Unpooled
from .relaxation import WHOLE, Relaxation
from .rounding import dive
from .tree import Tree

_MOST_BUNDLES = 500_000  # in all the alternatives
_SENT_PER_SECOND = 100_000  # of those bundles; what is gathered but not sent in time is lost


class OptimalFace(Incumbent):
    """The last aim keeps the pairs that are asked about."""

    alternatives: tuple[dict[int, dict[int, int]], ...] = ()  # each has the bundles in which it differs

    @property
    def found(self) -> Found:
        return replace(super().found, alternatives=self.alternatives)

    def around(self, held: Held) -> Found:
        self.held, self.place = held, len(self.aims) - 1
        self.report(self.found)
        with suppress(UndecidedError):
            self.compile(Unpooled())
            self.wishes = Linear(self.program, self.aims[-1].listed, [1] * self.listed.n, 1, 0)
            self.relaxation = Relaxation(self.restricted, [*self.conditions(), self.wishes], self.search)
            while self._dive():
                pass
            self.conclude([Tree(self.relaxation, self._gather, FINE_BITS).close(self.search)], has_total=True)
        return self.found

    def _dive(self) -> bool:
        self.relaxation.bound((self.program.lows, self.program.highs))
        if not self.relaxation.solve() or self.relaxation.value < 1 - WHOLE:
            return False
        return (counts := dive(self.relaxation, self.search)) is not None and self._gather(counts)

    def _gather(self, counts: Array) -> bool:
        """Whether the point meets new pairs, and is as good."""
        if not len(met := np.flatnonzero(self.wishes.gains[: len(counts)] * counts)):
            return False
        if not isinstance(other := disaggregated(self.program, counts), list) or not self.allows(other):
            return False
        if any(aim.prefers(self.held, other) is not None for aim in self.aims[:-1]):
            return False
        self.alternatives += ({agent: own for agent, own in enumerate(other) if own != self.held[agent]},)
        self.wishes.gains[met] = 0
        self.relaxation.drop_gains(met)
        self.report(self.found)
        bundles = sum(map(len, self.alternatives))
        if bundles > _MOST_BUNDLES:
            raise TooLargeError
        self.search.reserve(bundles / _SENT_PER_SECOND)
        return True
