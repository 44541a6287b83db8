"""Limits: bounds on the weighted copies of some objects, for each of some agents or for them together."""

from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .constraints import Block, Entries, Load, Partition, Range, joined, range_table
from .numbers import Array, expand, flatten, integers, look_up
from .pairs import Pairs, Shape

_FEW_AGENTS = 16  # with no more, it is quicker to list a limit's pairs than to go through its objects' pairs
_BROAD_PART = 8  # a maximum on fewer than one object in so many seldom keeps an agent from all unlisted objects


class Limit(NamedTuple):
    objects: Sequence[int]
    agents: Sequence[int]  # a range only if it is everybody, and they have no weights
    allowed: Range
    together: bool  # one row for all its agents, or else one for each
    weights: Sequence[int] | None  # one for each of the objects
    place: int
    agent_weights: Sequence[int] | None = None  # one for each of the agents, of either sign; only beside `weights`

    @property
    def is_signed(self) -> bool:
        return min(self.agent_weights or (0,)) < 0

    @property
    def factors(self) -> Sequence[int]:
        return self.agent_weights or [1] * len(self.agents)

    @property
    def height(self) -> int:
        return 1 if self.together else len(self.agents)

    @property
    def coefficients(self) -> Sequence[int]:
        return self.weights or [1] * len(self.objects)


class Limits(Block):
    term = "limits"

    def __init__(self, stated: Sequence[Limit], shape: Shape) -> None:
        self.stated = stated
        self.shape = shape
        *self.starts, self.height = accumulate((limit.height for limit in stated), initial=0)
        self.is_joint = any(limit.weights is not None for limit in stated)
        if stated:
            self._index()

    def is_common(self, limit: Limit) -> bool:
        """Whether it counts the copies that everybody holds together."""
        return limit.together and len(limit.agents) == self.shape[0] and not limit.agent_weights

    def _index(self) -> None:
        """Sort the limits into three kinds, each of which finds its entries for all its limits at once."""
        n, m = self.shape
        self._first_rows = integers(self.starts)
        self._table = range_table(limit.allowed for limit in self.stated)
        numbers, objects = flatten([limit.objects for limit in self.stated])
        weights = integers([weight for limit in self.stated for weight in limit.coefficients])
        by_object = Entries(numbers, integers(objects), weights).where(weights != 0)

        is_common = np.array([self.is_common(limit) for limit in self.stated])
        self._is_for_all = np.array([isinstance(limit.agents, range) for limit in self.stated])
        is_narrow = np.array([len(limit.agents) <= _FEW_AGENTS for limit in self.stated]) & ~self._is_for_all
        common = by_object.where(is_common[by_object.rows])
        self.count_entries = common._replace(rows=self._first_rows[common.rows])
        self._broad = by_object.where((~is_common & ~is_narrow)[by_object.rows])

        owners, members = flatten([() if isinstance(each.agents, range) else each.agents for each in self.stated])
        agents, member_starts = integers(members), np.searchsorted(owners, np.arange(len(self.stated) + 1))
        is_each = np.array([not limit.together for limit in self.stated])
        member_rows = self._first_rows[owners] + (np.arange(len(owners)) - member_starts[owners]) * is_each[owners]
        factors = integers(
            [factor for each in self.stated if not isinstance(each.agents, range) for factor in each.factors]
        )
        order = (owners * n + agents).argsort()
        self._member_keys = (owners * n + agents)[order]
        self._member_rows = member_rows[order]
        self._member_factors = factors[order]

        narrow = by_object.where((~is_common & is_narrow)[by_object.rows])
        which, places = expand(member_starts[narrow.rows], member_starts[narrow.rows + 1])
        self._narrow = Entries(
            member_rows[places],
            agents[places] * m + narrow.columns[which],
            narrow.coefficients[which] * factors[places],
        )

    def entries(self, pairs: Pairs) -> Entries:
        positions, is_present = pairs.find(self._narrow.columns)
        narrow = self._narrow.where(is_present)._replace(columns=positions)
        which, positions = pairs.of_objects(self._broad.columns)
        broad = Entries(self._broad.rows[which], positions, self._broad.coefficients[which])
        for_all, for_some = broad.where(self._is_for_all[broad.rows]), broad.where(~self._is_for_all[broad.rows])
        for_all = for_all._replace(rows=self._first_rows[for_all.rows] + pairs.agents[for_all.columns])
        members, is_member = look_up(self._member_keys, for_some.rows * self.shape[0] + pairs.agents[for_some.columns])
        _, columns, weights = for_some.where(is_member)
        of_members = Entries(self._member_rows[members], columns, weights * self._member_factors[members])
        return joined([narrow, for_all, of_members])

    @cached_property
    def _on_object(self) -> list[list[tuple[int, Sequence[int] | dict[int, int], Limit, int]]]:
        """For each object and each limit on it: the first row, each agent's place, the limit, and the weight."""
        found: list[list[tuple[int, Sequence[int] | dict[int, int], Limit, int]]] = [[] for _ in range(self.shape[1])]
        for start, limit in zip(self.starts, self.stated, strict=True):
            places: Sequence[int] | dict[int, int] = limit.agents
            if not isinstance(limit.agents, range):
                places = {agent: place for place, agent in enumerate(limit.agents)}
            for k, weight in zip(limit.objects, limit.coefficients, strict=True):
                if weight:
                    found[k].append((start, places, limit, weight))
        return found

    def rows_at(self, agent: int, k: int) -> Iterator[tuple[int, int]]:
        for start, places, limit, weight in self._on_object[k]:
            if agent in places:
                factor = limit.agent_weights[places[agent]] if limit.agent_weights else 1
                yield start if limit.together else start + places[agent], weight * factor

    def loads(self) -> list[Load] | None:
        capping = [limit for limit in self.stated if limit.allowed.high is not None]
        if not all(self.is_common(limit) and limit.weights is None for limit in capping):
            return None
        return [Load(limit.objects, limit.allowed.high or 0) for limit in capping]

    def ranges(self, rows: Array) -> Array:
        return self._table[np.searchsorted(self._first_rows, rows, side="right") - 1]

    def _rows_of(self, numbers: Sequence[int]) -> Array:
        starts = integers([self.starts[number] for number in numbers])
        return expand(starts, starts + integers([self.stated[number].height for number in numbers]))[1]

    def rows_with_minimum(self) -> Array:
        return self._rows_of([number for number, limit in enumerate(self.stated) if limit.allowed.low])

    def support(self, row: int) -> tuple[Sequence[int], Sequence[int]]:
        number = bisect_right(self.starts, row) - 1
        limit = self.stated[number]
        return limit.agents if limit.together else [limit.agents[row - self.starts[number]]], limit.objects

    def partitions(self) -> Iterator[Partition]:
        n, m = self.shape
        for start, limit in zip(self.starts, self.stated, strict=True):
            is_required = limit.allowed.low > 0 or limit.is_signed
            is_broad = not limit.together and len(limit.objects) * _BROAD_PART >= m
            if self.is_common(limit) or not (is_required or is_broad):
                continue
            labels = np.zeros(n if limit.together else m, dtype=np.int64)
            if limit.together:
                labels[list(limit.agents)] = limit.factors
            else:
                labels[list(limit.objects)] = limit.coefficients
            rows = range(start, start + limit.height)
            yield Partition(rows, limit.agents, limit.objects, is_required, labels, limit.together)

    def range_of(self, row: int) -> Range:
        return self.stated[bisect_right(self.starts, row) - 1].allowed

    def role_of(self, agent: int) -> Hashable:
        return tuple((limit.place, factor) for limit, factor in self._of_agent[agent])

    def maxima(self, agent: int, is_shared: bool) -> Iterator[tuple[Collection[int], int]]:
        for limit, _ in self._of_agent[agent]:
            if limit.allowed.high is not None and (is_shared or not limit.together or len(limit.agents) == 1):
                yield self._object_sets[limit.place], limit.allowed.high

    @cached_property
    def _object_sets(self) -> dict[int, frozenset[int]]:
        return {limit.place: frozenset(limit.objects) for limit in self.stated}

    def times(self, factor: int) -> "Limits":
        return Limits([limit._replace(allowed=limit.allowed.times(factor)) for limit in self.stated], self.shape)

    def place_of(self, row: int) -> int:
        return self.stated[bisect_right(self.starts, row) - 1].place

    def only(self, places: Collection[int]) -> "tuple[Limits, Array]":
        numbers = [number for number, limit in enumerate(self.stated) if limit.place in places]
        return Limits([self.stated[number] for number in numbers], self.shape), self._rows_of(numbers)

    @cached_property
    def _of_agent(self) -> list[list[tuple[Limit, int]]]:
        """The limits that count each agent's copies, with her weight."""
        found: list[list[tuple[Limit, int]]] = [[] for _ in range(self.shape[0])]
        for limit in self.stated:
            for agent, factor in zip(limit.agents, limit.factors, strict=True):
                found[agent].append((limit, factor))
        return found
