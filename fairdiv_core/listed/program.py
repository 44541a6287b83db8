"""The linear program over the listed pairs.

The unlisted pairs are pooled: each agent may draw copies from one pool, and each object may give copies to it. That
forgets who may have what, so it is a relaxation, and its duals bound the unlisted pairs too. Where the pool would
promise too much, pairs are *named*: they get variables of their own, as the listed ones have.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Array
from ..search import TooLargeError
from ..terms import Limit
from .model import Listed

MAX_VARIABLES = 5_000_000
_FEW = 64  # with no more to spare than this, an agent's objects or an object's agents are all named


@dataclass(frozen=True)
class Openings:
    """Agents and objects all of whose pairs are named."""

    agents: frozenset[int] = frozenset()
    objects: frozenset[int] = frozenset()


def _keys(listed: Listed, bundles: Sequence[Collection[int]]) -> Array:
    """A pair's key is its place in the table of all agents and objects."""
    return np.array([agent * listed.m + k for agent, bundle in enumerate(bundles) for k in bundle], dtype=np.int64)


def _block(listed: Listed, agents: Sequence[int] | Array, objects: Sequence[int] | Array) -> Array:
    if len(agents) * len(objects) > MAX_VARIABLES:
        raise TooLargeError
    return np.add.outer(np.asarray(agents, dtype=np.int64) * listed.m, np.asarray(objects, dtype=np.int64)).ravel()


class Program:
    """The variables are the named pairs, each agent's draw from the pool, and each object's gift to it.

    The rows are the supplies, the pool's balance, and the quotas that can bind.
    """

    def __init__(self, listed: Listed, openings: Openings) -> None:
        self.listed, terms, n, m = listed, listed.terms, listed.n, listed.m
        self._name_pairs(openings)
        count = len(self.agents)
        self.draws, self.gifts = count + np.arange(len(self.drawers)), count + len(self.drawers) + np.arange(m)
        self.width = count + len(self.drawers) + m
        self.lows = np.concatenate([self._pins(), np.zeros(self.width - count, dtype=np.int64)])
        draws = np.full(len(self.drawers), int(terms.most.sum()))
        self.highs = np.concatenate([terms.each[self.objects], draws, terms.most * self.givers])
        self._entries: list[tuple[Array, Array]] = []  # rows and variables whose coefficient is 1
        self.row_lows: list[int] = []
        self.row_highs: list[int | None] = []
        self.quotas: list[int] = []  # for each row after the balance, its place among the quotas
        self.limits: list[int | None] = []  # and the limit that it comes from
        self._add(np.concatenate([self.objects, np.arange(m)]), np.concatenate([np.arange(count), self.gifts]))
        self.row_lows += [*terms.least.tolist(), 0]
        self.row_highs += [*terms.most.tolist(), 0]
        self.balance = m
        if terms.sizes:
            self._add(np.concatenate([self.agents, self.drawers]), np.concatenate([np.arange(count), self.draws]))
            self._bound(range(n), terms.sizes, None)
        self._by_object = self.objects.argsort(kind="stable")
        self._starts = np.searchsorted(self.objects[self._by_object], np.arange(m + 1))
        self.quota_count = len(terms.sizes)
        for place, limit in enumerate(terms.limits):
            self._add_limit(place, limit)

    def _name_pairs(self, openings: Openings) -> None:
        listed, terms, n, m = self.listed, self.listed.terms, self.listed.n, self.listed.m
        agents, objects, values = listed.pairs
        own, barred = agents * m + objects, _keys(listed, terms.forbidden)
        known = np.union1d(own, barred)
        is_pooled = m - np.bincount(known // m, minlength=n) > min(_FEW, m // 8)
        is_pooled[list(openings.agents)] = False
        # The pool must not give an object more takers than it can find.
        takers = int(is_pooled.sum()) - np.bincount((known % m)[is_pooled[known // m]], minlength=m)
        self.givers = (takers > terms.least + _FEW) & ~np.isin(np.arange(m), list(openings.objects))
        is_pooled &= self.givers.any()
        self.drawers = np.flatnonzero(is_pooled)
        blocks = [own, _keys(listed, terms.pinned), _block(listed, self.drawers, np.flatnonzero(~self.givers))]
        for agent in np.flatnonzero(~is_pooled).tolist():
            blocks.append(
                agent * m + np.setdiff1d(np.arange(m), terms.forbidden[agent] if terms.forbidden else (), True)
            )
            if len(blocks) % 1000 == 0 and sum(map(len, blocks)) > MAX_VARIABLES:
                raise TooLargeError
        # A minimum may be met by unlisted pairs, and the pool cannot tell whose they are.
        blocks += [
            _block(listed, limit.agents, limit.objects)
            for limit in terms.limits
            if limit.allowed.low and not listed.is_common(limit)
        ]
        self.keys = np.setdiff1d(np.concatenate(blocks).astype(np.int64), barred)
        if len(self.keys) > MAX_VARIABLES:
            raise TooLargeError
        self.agents, self.objects = np.divmod(self.keys, m)
        self.values, allowed = np.zeros(len(self.keys), dtype=np.int64), ~np.isin(own, barred)
        self.values[np.searchsorted(self.keys, own[allowed])] = values[allowed]

    def _pins(self) -> Array:
        lows, pinned = np.zeros(len(self.keys), dtype=np.int64), self.listed.terms.pinned
        lows[np.searchsorted(self.keys, _keys(self.listed, pinned))] = [c for pins in pinned for c in pins.values()]
        return lows

    def _add(self, rows: Array, variables: Array) -> None:
        """`rows` count from the first that has no bounds yet."""
        self._entries.append((rows + len(self.row_lows), variables))

    def _bound(self, quotas: Sequence[int], ranges: Sequence[tuple[int, int | None]], limit: int | None) -> None:
        self.quotas += quotas
        self.limits += [limit] * len(quotas)
        self.row_lows += [low for low, _ in ranges]
        self.row_highs += [high for _, high in ranges]

    def _add_limit(self, place: int, limit: Limit) -> None:
        parts = [self._by_object[self._starts[k] : self._starts[k + 1]] for k in limit.objects]
        variables, first = np.concatenate([np.zeros(0, dtype=np.int64), *parts]), self.quota_count
        self.quota_count += 1 if limit.together else len(limit.agents)
        if isinstance(limit.agents, range):
            groups = self.agents[variables]
        else:
            places = np.full(self.listed.n, -1)
            places[list(limit.agents)] = np.arange(len(limit.agents))
            variables = variables[places[self.agents[variables]] >= 0]
            groups = places[self.agents[variables]]
        if limit.together:
            gifts = self.gifts[list(limit.objects) if self.listed.is_common(limit) else []]
            self._add(np.zeros(len(variables) + len(gifts), dtype=np.int64), np.concatenate([variables, gifts]))
            self._bound([first], [limit.allowed], place)
            return
        if limit.allowed.low:
            binding = np.arange(len(limit.agents))
        else:
            met, inverse = np.unique(groups, return_inverse=True)
            most = np.inf if limit.allowed.high is None else limit.allowed.high
            binding = met[np.bincount(inverse, self.highs[variables]) > most]
        kept = np.isin(groups, binding)
        self._add(np.searchsorted(binding, groups[kept]), variables[kept])
        self._bound((first + binding).tolist(), [limit.allowed] * len(binding), place)

    def matrix(self) -> tuple[Array, Array, Array]:
        """The row, the variable and the coefficient of each entry."""
        pooled = np.concatenate([self.draws, self.gifts])
        rows = np.concatenate([*(rows for rows, _ in self._entries), np.full(len(pooled), self.balance)])
        variables = np.concatenate([*(variables for _, variables in self._entries), pooled])
        coefficients = np.ones(len(rows), dtype=np.int64)
        coefficients[len(rows) - len(self.gifts) :] = -1
        return rows, variables, coefficients
