"""Loads: what each of some groups of agents holds, or how many copies each of some groups of objects has."""

from collections.abc import Sequence

import numpy as np

from .allocation import Allocation
from .numbers import Array, flatten, integers, sums_by
from .terms import Terms


class Loads:
    """The groups part the agents, or else the objects without the cash. By default each object is one."""

    def __init__(self, terms: Terms, groups: Sequence[Sequence[int]] = (), of_agents: bool = False) -> None:
        self.of_agents = of_agents
        self.objects = terms.shape[1] - terms.cash
        self.groups = groups or [[k] for k in range(self.objects)]
        owners, members = flatten(self.groups)
        self.group_of = owners[np.argsort(integers(members))]
        copies = sum(terms.most[: self.objects].tolist())
        sizes = (terms.size(agent).high for agent in range(terms.shape[0]))
        tops = integers([copies if high is None else high for high in sizes]) if of_agents else terms.most
        self.tops: list[int] = np.minimum(self._sums(tops).astype(object), copies).tolist()

    def _sums(self, of_members: Array) -> Array:
        return sums_by(self.group_of, of_members[: len(self.group_of)].astype(object), len(self.groups))

    def of(self, allocation: Allocation) -> list[int]:
        pairs, counts = allocation.pairs, allocation.given
        if self.of_agents:
            counts = sums_by(pairs.agents, allocation.copies * (pairs.objects < self.objects), pairs.shape[0])
        return self._sums(counts).tolist()  # type: ignore[no-any-return]
