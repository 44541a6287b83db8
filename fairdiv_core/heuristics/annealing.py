"""Simulated annealing for a total less the missed wishes, under any rows. It needs no LP.

A firm row may be broken on the way. Its penalty rises while it is, and falls while it is not.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..context import OutOfTimeError, Search
from ..kernels import ejection_chains
from ..lp.conditions import AtLeast, NetOfWishes
from ..model.allocation import Allocation
from ..model.constraints import Entries, joined
from ..model.instance import Instance
from ..model.numbers import Array, distinct, exact_array, flatten, integers, magnitude
from ..model.pairs import Pairs
from ..model.terms import Terms

_MOST_LISTED = 500_000  # pairs, past which there is no time for even a few sweeps
_UNLISTED = 12  # objects that each agent may get besides those that she, a friend or a mate has listed
_FAVOUR = 3  # a pair with a gain is tried so many times as often
_HOT, _COLD = 0.2, 0.03  # times the mean gain of a listed pair
_LEAST_PENALTY, _OWN_PENALTY, _MOST_PENALTY = 0.2, 30, 1e6  # likewise
_RISE, _FALL, _LAST_RISE = 1.1, 0.97, 1.2  # of a penalty, in one round
_ROUNDS, _MOST_AT_ONCE = 600, 8  # where moves are slow, several rounds pass at once
_OVERTIME = 5  # times the sweeps, while nothing that was met is allowed
_COOLING_PART, _FALLING_PART = 0.9, 0.6  # of the time; and of that, the part in which penalties may fall


def suits_annealing(instance: Instance, search: Search) -> bool:
    """A small problem is soon solved exactly."""
    is_large = instance.n * instance.m > search.thresholds.few_columns
    is_possible = instance.terms.each.max() == 1 and instance.listed_count <= _MOST_LISTED
    return bool(is_large and is_possible and search.heuristics and not search.is_exact)


def _candidates(values: Instance, start: Allocation, chance: np.random.Generator) -> Pairs:
    terms, (n, m), listed = values.terms, start.pairs.shape, values.named_pairs
    unlisted = (chance.integers(m, size=(n, 1)) + np.arange(_UNLISTED) * max(1, m // _UNLISTED)) % m
    keys = [listed.keys, start.pairs.keys, terms.pinned_pairs[0].keys, (np.arange(n)[:, None] * m + unlisted).ravel()]

    def lend(lenders: Array, borrowers: Array, pairs: Pairs) -> None:
        which, positions = pairs.of_agents(lenders)
        keys.append(borrowers[which] * m + pairs.objects[positions])

    if wishes := terms.wishes:
        lend(wishes.namers, wishes.named, listed)
        lend(wishes.named, wishes.namers, listed)
    members, mates = flatten([terms.mates.get(agent, ()) for agent in range(n)])
    lend(members, integers(mates), Pairs.of_keys(distinct(np.concatenate(keys)), (n, m)))
    every = distinct(np.concatenate(keys))
    return Pairs.of_keys(every[~terms.barred_pairs.find(every)[1]], (n, m))


class _Rows(NamedTuple):
    """An entry counts only while its partner is held. The column after the last pair always is."""

    entries: Entries
    partners: Array
    lows: Array
    highs: Array
    costs: Array  # 0 for a firm row

    def then(self, other: "_Rows") -> "_Rows":
        entries = joined([self.entries, other.entries._replace(rows=other.entries.rows + len(self.lows))])
        return _Rows(entries, *map(np.concatenate, zip(self[1:], other[1:], strict=True)))


def _rows(terms: Terms, pairs: Pairs, prices: Sequence[float]) -> _Rows:
    """The objects' counts, the constraints and, if there are prices, the wishes."""
    always, wishes = len(pairs), terms.wishes if prices else None
    stated = terms.all_rows if wishes else terms.constraints
    counts = Entries(pairs.objects, np.arange(always), np.ones(always))
    rows = _Rows(counts, np.full(always, always), terms.least, terms.most, np.zeros(len(terms.most)))

    common = stated.count_entries
    which, positions = pairs.of_objects(common.columns)
    entries = joined([stated.entries(pairs), Entries(common.rows[which], positions, common.coefficients[which])])
    places = distinct(np.concatenate([entries.rows, stated.rows_with_minimum]))
    entries, costs = entries._replace(rows=np.searchsorted(places, entries.rows)), np.zeros(len(places))
    if wishes:
        is_soft = places >= terms.constraints.height
        costs[is_soft] = np.array(prices)[wishes.limits_of(places[is_soft] - terms.constraints.height)]
    rows = rows.then(_Rows(entries, np.full(len(entries.rows), always), *stated.ranges(places), costs))
    if not wishes:
        return rows

    positions, keys = wishes.beside(pairs)
    friends, is_there = pairs.find(keys)
    own, ones = positions[is_there], np.ones(len(wishes.wishers))
    wish = np.tile(np.searchsorted(wishes.wishers, pairs.agents[own]), 2)
    entries = Entries(wish, np.concatenate([own, friends]), np.ones(len(wish)))
    return rows.then(_Rows(entries, np.concatenate([friends, own]), ones, ones * np.inf, ones * prices[-1]))


class _State:
    def __init__(self, total: AtLeast | NetOfWishes, start: Allocation) -> None:
        self.terms, self.chance = start.instance.terms, np.random.default_rng(0)
        self.pairs = pairs = _candidates(total.values, start, self.chance)
        values, prices = total.values.values_at(pairs), total.prices if isinstance(total, NetOfWishes) else ()
        gains = (exact_array(total.factors, magnitude(values))[pairs.agents] * values).astype(object)
        mean = max(1, abs(gains).sum() // max(1, np.count_nonzero(gains)))
        self.gains = np.asarray(gains / mean, dtype=float)
        self.rows = _rows(self.terms, pairs, [min(price, int(_MOST_PENALTY) * mean) / mean for price in prices])
        self.is_firm = self.rows.costs == 0
        self.openings = np.append(self.terms.opening_counts, np.zeros(len(self.is_firm) - pairs.shape[1]))

        self.held = np.ones(len(pairs) + 1, dtype=np.int64)
        self.held[:-1] = np.isin(pairs.keys, np.concatenate([start.pairs.keys, self.terms.pinned_pairs[0].keys]))
        (rows, columns, coefficients), partners = self.rows[:2]
        # An entry with a partner is there twice, once for each of the two columns.
        counted = self.held[columns] * self.held[partners] / np.where(partners < len(pairs), 2, 1)
        self.sums = np.bincount(rows, coefficients.astype(float) * counted, len(self.is_firm))
        longest = np.ones(len(self.is_firm))
        np.maximum.at(longest, rows, abs(coefficients.astype(float)))
        self.least_weights = np.where(self.is_own, _OWN_PENALTY, _LEAST_PENALTY / longest)
        self.weights = np.where(self.is_firm, self.least_weights, self.rows.costs)

    @cached_property
    def is_own(self) -> Array:
        """Whether each row is firm, and counts only one agent or one team."""
        n, (rows, columns, _) = self.pairs.shape[0], self.rows.entries
        owners = integers([self.terms.mates.get(agent, (agent,))[0] for agent in range(n)])[self.pairs.agents[columns]]
        first, last = np.full(len(self.is_firm), n), np.full(len(self.is_firm), -1)
        np.minimum.at(first, rows, owners)
        np.maximum.at(last, rows, owners)
        return np.asarray((first == last) & self.is_firm)

    @cached_property
    def _arrays(self) -> tuple[tuple[Array, ...], ...]:
        """As the kernel takes them."""
        order, count = np.argsort(self.rows.entries.columns, kind="stable"), len(self.pairs)
        rows, columns, coefficients = self.rows.entries.where(order)
        tries = np.where(self.gains > 0, _FAVOUR, 1) * ~np.isin(self.pairs.keys, self.terms.pinned_pairs[0].keys)
        members = np.repeat(np.arange(len(rows)), self.is_own[rows] * tries[columns] * (coefficients != 0))
        members = members[np.lexsort((self.chance.random(len(members)), rows[members]))]
        starts = np.searchsorted(columns, np.arange(count + 1))
        member_starts = np.searchsorted(rows[members], np.arange(len(self.sums) + 1))
        layout = (
            np.repeat(np.arange(count), tries),
            starts,
            rows,
            columns,
            self.rows.partners[order],
            member_starts,
            members,
        )
        numbers = self.gains, coefficients, self.rows.lows, self.rows.highs, self.openings
        return tuple(map(integers, layout)), tuple(each.astype(float) for each in numbers)

    @cached_property
    def _lists(self) -> Any:
        return [[each.tolist() for each in part] for part in self._arrays]

    def move(self, heat: float, search: Search) -> int:
        """Returns how many moves were tried."""
        seed = int(self.chance.integers(1, 2**31 - 1))
        if kernels := search.kernels:
            kernels.anneal_rows(*self._arrays, self.held, self.sums, self.weights, heat, seed)
        else:
            (layout, numbers), held, sums = self._lists, self.held.tolist(), self.sums.tolist()
            ejection_chains.anneal_rows(layout, numbers, held, sums, self.weights.tolist(), heat, seed)
            self.held, self.sums = integers(held), np.array(sums)
        return 1 + len(self._arrays[0][0]) // ejection_chains.STRIDE

    def misses(self) -> Array:
        is_half_open = (self.sums > 0) & (self.sums < self.openings)
        return np.asarray(np.maximum(np.maximum(self.rows.lows - self.sums, self.sums - self.rows.highs), is_half_open))

    def reweigh(self, factors: Array) -> None:
        weights = np.clip(self.weights * factors, self.least_weights, _MOST_PENALTY)
        self.weights = np.where(self.is_firm, weights, self.weights)


def annealed(
    total: AtLeast | NetOfWishes, start: Allocation, search: Search, part: float, sweeps: int = 1000
) -> Allocation | None:
    """The best allowed allocation that is met in so many moves for each pair, or in that part of the time.

    The start need not be allowed.
    """
    state, best, best_value = _State(total, start), None, -np.inf
    with suppress(OutOfTimeError):
        limited = search.part(part)
        seconds, moves, progress = limited.left(), 0, 0.0
        while progress < (_OVERTIME if best is None else 1) and len(state.pairs) > len(state.terms.pinned_pairs[0]):
            moves += state.move(_HOT * (_COLD / _HOT) ** min(progress, 1), search)
            misses = state.misses()
            value = (state.gains * state.held[:-1]).sum() - (state.weights * misses).sum()
            if value > best_value and not misses[state.is_firm].any():
                best, best_value = state.held[:-1] > 0, value
            before, progress = (
                progress,
                max(moves / sweeps / len(state.pairs), (1 - limited.left() / seconds) / _COOLING_PART),
            )
            rise, fall = (_RISE, _FALL) if progress < _FALLING_PART else (_LAST_RISE, 1)
            state.reweigh(np.where(misses > 0, rise, fall) ** min(_MOST_AT_ONCE, (progress - before) * _ROUNDS))
    if best is None:
        return None
    found = Allocation(start.instance, state.pairs.where(best), np.ones(int(best.sum()), dtype=np.int64))
    return None if found.breach else found
