"""Sets of pairs of an agent and an object: the index of every sparse table in the core."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .numbers import Array, expand, flatten, integers, look_up

Shape = tuple[int, int]


def block_keys(agents: Any, objects: Any, m: int) -> Array:
    """The keys of all pairs of these agents and objects."""
    return integers(np.add.outer(integers(agents) * m, integers(objects)).ravel())


class Pairs:
    """In the order of their keys. The key of agent i and object k is i·m + k."""

    def __init__(self, agents: Array, objects: Array, shape: Shape) -> None:
        self.agents = agents
        self.objects = objects
        self.shape = shape

    @classmethod
    def of_keys(cls, keys: Array, shape: Shape) -> "Pairs":
        agents, objects = np.divmod(keys, shape[1])
        pairs = cls(agents, objects, shape)
        pairs.keys = keys
        return pairs

    @classmethod
    def of_lists(cls, lists: Sequence[Collection[int]], shape: Shape) -> "Pairs":
        """From the objects of each agent, in any order."""
        agents, objects = flatten([sorted(each) for each in lists])
        return cls(agents, integers(objects), shape)

    def __len__(self) -> int:
        return len(self.agents)

    def where(self, is_kept: Array) -> "Pairs":
        return Pairs(self.agents[is_kept], self.objects[is_kept], self.shape)

    @cached_property
    def keys(self) -> Array:
        return integers(self.agents * self.shape[1] + self.objects)

    @property
    def is_complete(self) -> bool:
        return len(self) == self.shape[0] * self.shape[1]

    @cached_property
    def starts(self) -> Array:
        """Agent i's pairs are those from starts[i] to starts[i + 1]."""
        return np.searchsorted(self.agents, np.arange(self.shape[0] + 1))

    @cached_property
    def _by_object(self) -> tuple[Array, Array]:
        order = self.objects.argsort(kind="stable")
        return order, np.searchsorted(self.objects[order], np.arange(self.shape[1] + 1))

    def find(self, keys: Array) -> tuple[Array, Array]:
        """The positions of those pairs that are here, and a mask of which they are."""
        if self.is_complete:
            return keys, np.ones(len(keys), dtype=bool)
        return look_up(self.keys, keys)

    def of_agents(self, agents: Array) -> tuple[Array, Array]:
        """For each pair of these agents: which of them it belongs to, and its position."""
        return expand(self.starts[agents], self.starts[agents + 1])

    def of_objects(self, objects: Array) -> tuple[Array, Array]:
        """For each pair of these objects: which of them it belongs to, and its position."""
        order, starts = self._by_object
        which, places = expand(starts[objects], starts[objects + 1])
        return which, order[places]

    def of_object(self, k: int) -> Array:
        order, starts = self._by_object
        return order[starts[k] : starts[k + 1]]

    def table(self, numbers: Array) -> Array:
        """A number for each pair as a table of all agents and objects, with 0 elsewhere."""
        if self.is_complete:
            return numbers[: len(self)].reshape(self.shape)
        table = np.zeros(self.shape, dtype=numbers.dtype)
        table[self.agents, self.objects] = numbers[: len(self)]
        return table
