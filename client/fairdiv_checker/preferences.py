"""Both sides' orders in a matching, as whole numbers. A draw breaks every tie."""

from collections.abc import Iterator

from fairdiv.v1.model_pb2 import Draw

from .guards import require
from .model import Instance
from .quotas import Bundles
from .rows import MODULUS, entries

NOTHING = -1
"""In the place of an object."""


def places_in(bundles: Bundles) -> list[int]:
    return [next(iter(bundle), NOTHING) for bundle in bundles]


def keys_of(instance: Instance, draw: Draw) -> tuple[list[int], list[int]]:
    agents, objects = draw.agent_keys[:], draw.object_keys[:]
    counts = instance.n, instance.m - instance.terms.cash
    require((len(agents), len(objects)) == counts, "each agent and object needs one key")
    require(all(0 < key < MODULUS for key in (*agents, *objects)), "a key is not from 1 to 2^31 - 2")
    return agents, objects


class Preferences:
    """After a draw, nothing is better than an object worth 0. Of equal keys or tickets, the lower number wins."""

    def __init__(self, instance: Instance, draw: Draw | None = None) -> None:
        self.instance = instance
        self.terms = instance.terms
        self.rows = instance.rows
        self.m = instance.m
        self.levels = [ranking.levels for ranking in self.terms.rankings]
        self.agent_keys, self.object_keys = keys_of(instance, draw) if draw is not None else ([], [])

    def liking(self, agent: int, k: int) -> int:
        return self._liking(agent, k, 0 if k == NOTHING else self.rows[agent][k])

    def _liking(self, agent: int, k: int, value: int) -> int:
        if not self.agent_keys:
            return value
        ticket = MODULUS if k == NOTHING else self.agent_keys[agent] * self.object_keys[k] % MODULUS
        return (value * (MODULUS + 1) + ticket) * self.m - (k if k > 0 else 0)

    def standing(self, k: int, agent: int) -> int:
        level = self.levels[k].get(agent, 0)
        return (level * MODULUS + self.agent_keys[agent]) * self.instance.n - agent if self.agent_keys else level

    def may_take(self, agent: int, k: int) -> bool:
        return k not in self.terms.barred(agent) and self.terms.size(agent).high != 0

    def options(self, agent: int) -> Iterator[tuple[int, int]]:
        """Her liking of each, from the best. The unlisted objects are visited only if she comes that far."""
        row, liking = self.rows[agent], self._liking
        yield from sorted([(liking(agent, k, value), k) for k, value in entries(row) if value > 0], reverse=True)
        yield liking(agent, NOTHING, 0), NOTHING
        worthless = ((liking(agent, k, 0), k) for k, value in enumerate(row) if not value)
        yield from sorted(worthless, reverse=True) if self.agent_keys else worthless
        yield from sorted([(liking(agent, k, value), k) for k, value in entries(row) if value < 0], reverse=True)
