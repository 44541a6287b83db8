"""The terms, compiled to variables and linear rows. Every search of this package works on this one form.

In a large problem the unlisted pairs are pooled: each agent may draw copies from one pool, and each object may give
copies to it. That forgets who may have what, so it is a relaxation, and its duals bound the unlisted pairs too. Where
the pool would promise too much, pairs are *named*: they get variables of their own, as the listed ones have.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise, product
from typing import Any

import numpy as np

from ..model import Array
from ..search import TooLargeError
from .model import Held, Listed

MAX_VARIABLES = 5_000_000
_FEW = 64  # with no more to spare than this, an agent's objects or an object's agents are all named


@dataclass(frozen=True)
class Unpooled:
    """Agents and objects all of whose pairs are named."""

    agents: frozenset[int] = frozenset()
    objects: frozenset[int] = frozenset()


def _wholes(numbers: Any) -> Array:
    return np.asarray(numbers, dtype=np.int64)


def _keys(listed: Listed, bundles: Sequence[Collection[int]]) -> Array:
    """A pair's key is its place in the table of all agents and objects."""
    return _wholes([agent * listed.m + k for agent, bundle in enumerate(bundles) for k in bundle])


def _block(listed: Listed, agents: Sequence[int] | Array, objects: Sequence[int] | Array) -> Array:
    if len(agents) * len(objects) > MAX_VARIABLES:
        raise TooLargeError
    return _wholes(np.add.outer(_wholes(agents) * listed.m, _wholes(objects)).ravel())


def distinct(keys: Array) -> Array:
    """In rising order. Sorting is many times quicker here than numpy's `unique`."""
    keys = np.sort(keys)
    return _wholes(keys[np.diff(keys, prepend=-1) > 0])


def ranks_within(groups: Array) -> Array:
    """For each entry of a sorted list, how many equal ones come before it."""
    return _wholes(np.arange(len(groups)) - np.searchsorted(groups, groups))


class Program:
    """The variables are the named pairs, the agents' draws from the pool, the objects' gifts to it, and their counts.

    The rows are each object's count, the pool's balance, the quotas that can bind, the teams, and the openings.
    """

    def __init__(self, listed: Listed, valued: Sequence[Listed], unpooled: Unpooled | None) -> None:
        """The pairs of `valued` are named. Without `unpooled` there is no pool."""
        self.listed, terms, m = listed, listed.terms, listed.m
        self._name_pairs(valued, unpooled)
        self.agents, self.objects = np.divmod(self.keys, m)
        self.named, self.is_pooled = len(self.keys), bool(len(self.drawers))
        self.draws = self.named + np.arange(len(self.drawers))
        self.gifts, self.counts = (self.named + len(self.drawers) + start + np.arange(m) for start in (0, m))
        self.width = self.named + len(self.drawers) + 2 * m
        self.lows = np.concatenate([self._pins(), np.zeros(len(self.drawers) + m, dtype=np.int64), terms.least])
        draws = np.full(len(self.drawers), int(terms.most.sum()))
        self.highs = np.concatenate([terms.each[self.objects], draws, terms.most * self.givers, terms.most])
        self.openings = _wholes([terms.openings.get(k, 0) for k in range(m)])
        self.links = [(i, each.agents[0]) for each in terms.families if each.compares for i in each.agents[1:]]
        self._parts: list[tuple[Array, ...]] = []
        self.height = 0
        self._add_counts()
        self.quota_rows, self.link_rows, self.opening_rows = self._add_quotas(), self._add_links(), self._add_openings()
        self.rows, self.variables, self.coefficients, self.places, self.row_lows, self.row_highs = map(
            np.concatenate, zip(*self._parts, strict=True)
        )
        del self._parts

    def _name_pairs(self, valued: Sequence[Listed], unpooled: Unpooled | None) -> None:
        listed, terms, n, m = self.listed, self.listed.terms, self.listed.n, self.listed.m
        barred = _keys(listed, terms.forbidden)
        if unpooled is None:
            self.drawers, self.givers = _wholes([]), np.zeros(m, dtype=bool)
            self.keys = np.delete(_block(listed, range(n), range(m)), barred)
            return
        own = np.concatenate([each.pairs[0] * m + each.pairs[1] for each in valued])
        known = distinct(np.concatenate([own, barred]))
        is_pooled = m - np.bincount(known // m, minlength=n) > min(_FEW, m // 8)
        is_pooled[list(unpooled.agents)] = False
        # The pool must not give an object more takers than it can find.
        takers = int(is_pooled.sum()) - np.bincount((known % m)[is_pooled[known // m]], minlength=m)
        self.givers = (takers > terms.least + _FEW) & ~np.isin(np.arange(m), list(unpooled.objects))
        is_pooled &= self.givers.any()
        self.drawers = np.flatnonzero(is_pooled)
        blocks = [own, _keys(listed, terms.pinned), _block(listed, self.drawers, np.flatnonzero(~self.givers))]
        for agent in np.flatnonzero(~is_pooled).tolist():
            blocks.append(agent * m + np.delete(np.arange(m), _wholes(list(listed.barred[agent]))))
            if len(blocks) % 1000 == 0 and sum(map(len, blocks)) > MAX_VARIABLES:
                raise TooLargeError
        # A minimum may be met by unlisted pairs, and the pool cannot tell whose they are.
        blocks += [
            _block(listed, limit.agents, limit.objects)
            for limit in terms.limits
            if limit.allowed.low and not listed.terms.is_common(limit)
        ]
        keys = distinct(np.concatenate(blocks))
        self.keys = keys[~np.isin(keys, barred, assume_unique=True)]
        if len(self.keys) > MAX_VARIABLES:
            raise TooLargeError

    def find(self, keys: Array) -> tuple[Array, Array]:
        """The variables of those of the pairs that are named, and which those are."""
        variables = np.searchsorted(self.keys, keys)
        is_named = np.append(self.keys, -1)[variables] == keys
        return variables[is_named], is_named

    def values(self, listed: Listed) -> tuple[Array, Array]:
        """The variables that are worth something by these values, and their worth."""
        agents, objects, values = listed.pairs
        variables, is_named = self.find(agents * listed.m + objects)
        return variables, values[is_named]

    def variables_of(self, held: Held) -> Array:
        return self.find(_keys(self.listed, held))[0]

    def point_of(self, held: Held) -> Array:
        """The named pairs and the counts of an allocation."""
        point, keys = np.zeros(self.width, dtype=np.int64), _keys(self.listed, held)
        copies = _wholes([count for bundle in held for count in bundle.values()])
        variables, is_named = self.find(keys)
        point[variables] = copies[is_named]
        np.add.at(point, self.counts[keys % self.listed.m], copies)
        return point

    def held(self, counts: Array) -> Held:
        """What the named pairs give."""
        held: Held = [{} for _ in range(self.listed.n)]
        used = np.flatnonzero(counts[: self.named])
        for agent, k, count in zip(*(each[used].tolist() for each in (self.agents, self.objects, counts)), strict=True):
            held[agent][k] = count
        return held

    def _pins(self) -> Array:
        lows, pinned = np.zeros(self.named, dtype=np.int64), self.listed.terms.pinned
        lows[self.find(_keys(self.listed, pinned))[0]] = [count for pins in pinned for count in pins.values()]
        return lows

    def _add(self, entries: Sequence[tuple[Any, Any, Any]], places: Array, lows: Any, highs: Any) -> range:
        """`places` are those of the new rows in a certificate. An entry has places, variables and coefficients."""
        rows, variables, coefficients = (
            np.concatenate(each)
            for each in zip(*(np.broadcast_arrays(*map(_wholes, each)) for each in entries), strict=True)
        )
        bounds = (np.broadcast_to(np.asarray(each, dtype=float), len(places)) for each in (lows, highs))
        self._parts.append((self.height + np.searchsorted(places, rows), variables, coefficients, places, *bounds))
        self.height += len(places)
        return range(self.height - len(places), self.height)

    def _add_counts(self) -> None:
        objects, self.balance = np.arange(self.listed.m), self.listed.m
        entries = [(self.objects, np.arange(self.named), 1), (objects, self.gifts, 1), (objects, self.counts, -1)]
        pool = [(self.balance, self.draws, 1), (self.balance, self.gifts, -1)]
        self._add([*entries, *pool], np.arange(self.balance + 1), 0, 0)

    @cached_property
    def _by_object(self) -> list[Array]:
        order = self.objects.argsort(kind="stable")
        return np.split(order, np.searchsorted(self.objects[order], np.arange(1, self.listed.m)))

    def _limit_entries(self) -> list[tuple[Any, Any, Any]]:
        listed, entries, few = self.listed, list[tuple[Any, Any, Any]](), list[tuple[int, int, int]]()
        for limit, start in zip(listed.terms.families, listed.terms.starts, strict=False):
            if limit.compares:
                continue
            weighed = limit.weighed
            if listed.terms.is_common(limit):
                entries.append((start, self.counts[list(limit.objects)], [weight for _, weight in weighed]))
            elif isinstance(limit.agents, range):
                entries += [
                    (start + self.agents[self._by_object[k]], self._by_object[k], weight) for k, weight in weighed
                ]
            elif len(few) + len(limit.agents) * len(weighed) > MAX_VARIABLES:
                raise TooLargeError
            else:
                step = not limit.together
                pairs = product(enumerate(limit.agents), weighed)
                few += [(start + step * place, agent * listed.m + k, weight) for (place, agent), (k, weight) in pairs]
        places, keys, weights = _wholes(few).reshape(-1, 3).T
        variables, is_named = self.find(keys)
        return [*entries, (places[is_named], variables, weights[is_named])]

    def _add_quotas(self) -> range:
        """Those that the bounds of the variables already meet get no row."""
        terms, entries = self.listed.terms, self._limit_entries()
        if terms.sizes:
            counted = np.flatnonzero(self.objects < self.listed.m - terms.cash)
            entries += [(self.agents[counted], counted, 1), (self.drawers, self.draws, 1)]
        places, variables, coefficients = (
            np.concatenate(each)
            for each in zip(*(np.broadcast_arrays(*map(_wholes, each)) for each in entries), strict=True)
        )
        ranges = [*terms.sizes, *(family.allowed for family in terms.families)]
        starts = _wholes([*range(len(terms.sizes)), *terms.starts])
        ends = np.array([(low, np.inf if high is None else high) for low, high in ranges], dtype=float).reshape(-1, 2)
        needed = [
            np.arange(*starts[each : each + 2]) for each in np.flatnonzero(ends[:, 0]) if each >= len(terms.sizes)
        ]
        touched = distinct(np.concatenate([np.arange(len(terms.sizes)), places, *needed]))
        lows, highs = ends[np.searchsorted(starts, touched, side="right") - 1].T
        row_of = np.searchsorted(touched, places)
        binds = (lows > 0) | (
            np.bincount(row_of, coefficients * self.highs[variables].astype(float), len(lows)) > highs
        )
        binds[: len(terms.sizes)] = True
        kept = binds[row_of]
        return self._add(
            [(places[kept], variables[kept], coefficients[kept])], touched[binds], lows[binds], highs[binds]
        )

    def _add_links(self) -> range:
        terms, objects, entries = self.listed.terms, np.arange(self.listed.m), []
        spans = (
            range(*span) for each, span in zip(terms.families, pairwise(terms.starts), strict=True) if each.compares
        )
        places = np.fromiter(chain.from_iterable(spans), np.int64)
        for agents, sign in zip(_wholes(self.links).reshape(-1, 2).T, (1, -1), strict=True):
            variables, is_named = self.find(_block(self.listed, agents, objects))
            entries.append((places[is_named], variables, sign))
        return self._add(entries, places, 0, 0)

    def _add_openings(self) -> range:
        """Whoever has a copy brings the object's count to its opening."""
        variables = np.flatnonzero(self.openings[self.objects])
        keys, objects = self.keys[variables], self.objects[variables]
        entries = [
            (keys, self.counts[objects], self.listed.terms.each[objects]),
            (keys, variables, -self.openings[objects]),
        ]
        return self._add(entries, keys, 0, np.inf)

    def tightened(self, lows: Array, highs: Array) -> tuple[Array, Array]:
        """The bounds of the named pairs as the checker narrows them, by the supplies. There must be no pool."""
        terms, low, high = self.listed.terms, lows[: self.named], highs[: self.named]
        least, most = np.zeros((2, self.listed.m), dtype=np.int64)
        np.add.at(least, self.objects, low)
        np.add.at(most, self.objects, high)
        spare, surplus = (terms.most - least)[self.objects], (most - terms.least)[self.objects]
        return np.maximum(low, high - surplus), np.minimum(high, low + spare)
