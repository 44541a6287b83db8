"""The compiled terms of a division: supplies, pairs that are forbidden or pinned, and blocks of linear rows."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .constraints import Block, Constraints, Range
from .limits import Limits
from .merits import Levels, Ranking, levels_by_object
from .numbers import Array, integers, look_up, sums_by
from .pairs import Pairs, Shape
from .sizes import Sizes
from .teams import Teams
from .wishes import Wishes


@dataclass(frozen=True)
class Clash:
    """Some of the terms, by their places. The fields are those of the contract."""

    supplies: Sequence[int] = ()
    sizes: Sequence[int] = ()
    forbidden: Sequence[int] = ()
    pinned: Sequence[int] = ()
    limits: Sequence[int] = ()
    teams: Sequence[int] = ()


def tighten(lows: Array, highs: Array, least: Any, most: Any) -> tuple[Array, Array] | None:
    """The bounds of each agent, narrowed by the supplies as the checker does. None if they cannot meet them."""
    spare, surplus = most - lows.sum(axis=0), highs.sum(axis=0) - least
    if np.any(spare < 0) or np.any(surplus < 0) or (lows > highs).any():
        return None
    return np.maximum(lows, highs - surplus), np.minimum(highs, lows + spare)


@dataclass(frozen=True, eq=False)
class Terms:
    """Forbidden and pinned objects are listed for every agent, or for none if they say nothing."""

    entitlements: Sequence[int]
    least: Array  # copies of each object that are given out
    most: Array
    seats: Array  # whether an agent takes one copy at most
    forbidden: Sequence[frozenset[int]] = ()
    pinned: Sequence[Mapping[int, int]] = ()
    blocks: Sequence[Block] = ()  # in the order of a certificate's multipliers
    cash: bool = False
    openings: Mapping[int, int] = field(default_factory=dict)  # for an object, its least count other than none
    priorities: Sequence[Sequence[int]] = ()
    merits: Sequence[Ranking] = ()
    wishes: Wishes | None = None

    @classmethod
    def none(cls, n: int, m: int) -> "Terms":
        return cls([1] * n, np.ones(m, dtype=np.int64), np.ones(m, dtype=np.int64), np.zeros(m, dtype=bool))

    @property
    def shape(self) -> Shape:
        return len(self.entitlements), len(self.most)

    @cached_property
    def constraints(self) -> Constraints:
        return Constraints(self.blocks)

    @cached_property
    def all_rows(self) -> Constraints:
        """The constraints, and after them the soft limits."""
        return Constraints([*self.blocks, self.wishes.limits]) if self.wishes else self.constraints

    @cached_property
    def sizes(self) -> Sequence[Range]:
        """For every agent, or for none. They are the first rows of the constraints."""
        return next((block.allowed for block in self.blocks if isinstance(block, Sizes)), ())

    @cached_property
    def limits(self) -> Limits:
        return next((block for block in self.blocks if isinstance(block, Limits)), None) or Limits((), self.shape)

    @cached_property
    def mates(self) -> Mapping[int, Sequence[int]]:
        """For each agent in a team, all its members."""
        teams = (team for block in self.blocks if isinstance(block, Teams) for team in block.teams.values())
        return {agent: team for team in teams for agent in team}

    @cached_property
    def tiers(self) -> list[Sequence[int]]:
        """The priorities, and then the other agents if there are any."""
        rest = sorted(set(range(len(self.entitlements))).difference(*self.priorities))
        return [tier for tier in [*self.priorities, rest] if tier]

    def size(self, agent: int) -> Range:
        return self.sizes[agent] if self.sizes else Range()

    def pins(self, agent: int) -> Mapping[int, int]:
        return self.pinned[agent] if self.pinned else {}

    def bars(self, agent: int) -> frozenset[int]:
        return self.forbidden[agent] if self.forbidden else frozenset()

    def takes_one(self, agent: int) -> bool:
        return not self.cash and self.size(agent).high in (0, 1)

    @cached_property
    def has_proportions(self) -> bool:
        return any(limit.is_signed for block in self.blocks if isinstance(block, Limits) for limit in block.stated)

    @cached_property
    def is_matching(self) -> bool:
        """Whether stability is defined."""
        return self.largest_size in (0, 1) and not (self.pinned or self.mates or self.has_proportions)

    @cached_property
    def levels(self) -> Sequence[Levels]:
        """Of merit, for each object."""
        return levels_by_object(self.merits, len(self.most))

    @cached_property
    def bundle_takers(self) -> int:
        """How many agents may take more than one copy."""
        return sum(not self.takes_one(agent) for agent in range(len(self.entitlements)))

    @cached_property
    def copies(self) -> int:
        """The most that are given out in all."""
        return sum(self.most.tolist())

    def dearest(self, prices: Sequence[int]) -> int:
        """The most that the copies which are given out can cost."""
        supplies = zip(prices, self.least.tolist(), self.most.tolist(), strict=True)
        return sum(price * (most if price > 0 else least) for price, least, most in supplies)

    @cached_property
    def equal(self) -> bool:
        return max(self.entitlements) == 1

    @cached_property
    def holders(self) -> Counter[int]:
        """How many agents have each entitlement."""
        return Counter(self.entitlements)

    @cached_property
    def largest_size(self) -> int | None:
        """The most copies that any bundle holds, if the sizes bound that."""
        highs = [size.high for size in self.sizes if size.high is not None]
        return max(highs) if len(highs) == len(self.entitlements) and not self.cash else None

    @cached_property
    def joint(self) -> bool:
        """Whether a bundle cannot be judged by itself, so that only Pareto optimality and the optima are defined."""
        return bool(self.openings or self.priorities) or any(block.is_joint for block in self.blocks)

    @cached_property
    def exhaustive_but_for_rows(self) -> bool:
        """Whether a fixed number of copies is given out, and only pins and linear rows say who may take which."""
        return bool((self.least == self.most).all()) and not (self.seats.any() or self.forbidden or self.openings)

    @cached_property
    def exhaustive(self) -> bool:
        """Whether a fixed number of copies is given out, of which anybody may take any that are not pinned."""
        return self.exhaustive_but_for_rows and not (self.blocks or self.priorities)

    @cached_property
    def one_of_each_but_for_rows(self) -> bool:
        """Whether each object goes to exactly one agent, and only linear rows say to whom it may go."""
        return self.exhaustive_but_for_rows and not (self.pinned or self.cash) and bool((self.most == 1).all())

    @cached_property
    def one_of_each(self) -> bool:
        """Whether each object goes to exactly one agent, and may go to any."""
        return self.exhaustive and self.one_of_each_but_for_rows

    @cached_property
    def each(self) -> Array:
        """The most copies of each object that one agent may take."""
        return np.where(self.seats, np.minimum(self.most, 1), self.most)

    @cached_property
    def opening_counts(self) -> Array:
        """The opening of each object, or 0."""
        counts = np.zeros(len(self.most), dtype=np.int64)
        counts[list(self.openings)] = list(self.openings.values())
        return counts

    @cached_property
    def barred_pairs(self) -> Pairs:
        return Pairs.of_lists(self.forbidden, self.shape)

    @cached_property
    def barred(self) -> Array:
        """The forbidden pairs as a table."""
        return self.barred_pairs.table(np.ones(len(self.barred_pairs), dtype=bool))

    @cached_property
    def pinned_pairs(self) -> tuple[Pairs, Array]:
        """With the copies of each."""
        copies = [pins[k] for pins in self.pinned for k in sorted(pins)]
        return Pairs.of_lists(self.pinned, self.shape), integers(copies)

    @cached_property
    def impossible_object(self) -> int | None:
        """One whose pins are more than its supply or are forbidden, or that too few agents may take."""
        if self.one_of_each:
            return None
        (n, m), (pins, copies) = self.shape, self.pinned_pairs
        takers = n - np.bincount(self.barred_pairs.objects, minlength=m)
        is_impossible = (takers * self.each.astype(float) < self.least) | (sums_by(pins.objects, copies, m) > self.most)
        is_overpinned = self.barred_pairs.find(pins.keys)[1] | (copies > self.each[pins.objects])
        is_impossible[pins.objects[is_overpinned]] = True
        return int(is_impossible.argmax()) if is_impossible.any() else None

    @cached_property
    def bounds(self) -> tuple[Array, Array] | None:
        """Tables of the least and the most copies that each agent can get. None if an object is impossible."""
        if self.one_of_each and self.shape[0] > 1:
            return np.zeros(self.shape, dtype=np.int64), np.ones(self.shape, dtype=np.int64)
        pins, copies = self.pinned_pairs
        return tighten(pins.table(copies), self.each * ~self.barred, self.least, self.most)

    @cached_property
    def _rows_by_agent(self) -> dict[int, dict[int, dict[int, int]]]:
        return {}

    def rows_of(self, agent: int) -> Mapping[int, Mapping[int, int]]:
        """Each row of the constraints that counts some of her copies, with its coefficient for each object."""
        if agent not in self._rows_by_agent:
            rows = self._rows_by_agent[agent] = {}
            for k in range(self.shape[1] if self.constraints.height else 0):
                for row, coefficient in self.constraints.rows_at(agent, k):
                    rows.setdefault(row, {})[k] = coefficient
        return self._rows_by_agent[agent]

    def maxima(self, agent: int, is_shared: bool = False) -> Iterator[tuple[Collection[int], int]]:
        """The most that she alone may have of some objects. With `is_shared`, also what she and others may have."""
        for block in self.constraints.blocks:
            yield from block.maxima(agent, is_shared)

    @cached_property
    def roles(self) -> Sequence[int]:
        """The likenesses that a proof may use. Joint terms tell all apart."""
        return range(len(self.entitlements)) if self.joint else self.likenesses

    @cached_property
    def likenesses(self) -> Sequence[int]:
        """A number for each agent, the same for agents whom the terms treat alike."""
        known: dict[object, int] = {}
        views = (
            (
                entitlement,
                tuple(block.role_of(agent) for block in self.constraints.blocks),
                self.bars(agent),
                frozenset(self.pins(agent).items()),
            )
            for agent, entitlement in enumerate(self.entitlements)
        )
        return [known.setdefault(view, len(known)) for view in views]

    def breach(self, pairs: Pairs, copies: Array) -> str | None:
        """The first term that is broken if these pairs have so many copies."""
        is_wrong = (copies <= 0) | (copies > self.each[pairs.objects])
        if self.forbidden:
            is_wrong |= self.barred_pairs.find(pairs.keys)[1]
        if is_wrong.any():
            place = is_wrong.argmax()
            return f"agent {pairs.agents[place]} may not have {copies[place]} of object {pairs.objects[place]}"
        if self.pinned:
            pins, needed = self.pinned_pairs
            positions, is_held = look_up(pairs.keys, pins.keys)
            is_held[is_held.copy()] = copies[positions] >= needed[is_held]
            if not is_held.all():
                return f"agent {pins.agents[is_held.argmin()]} lacks a pinned object"
        given = sums_by(pairs.objects, copies, len(self.most))
        is_wrong = (given < self.least) | (given > self.most) | ((given > 0) & (given < self.opening_counts))
        if is_wrong.any():
            k = is_wrong.argmax()
            return f"object {k} is given " + (f"{given[k]} times, outside its supply" if given[k] else "to nobody")
        if violated := self.constraints.violated_row(pairs, copies):
            block, row = self.constraints.locate(violated[0])
            if isinstance(block, Sizes):
                return f"agent {row} breaks her size"
            return f"entry {block.place_of(row)} of the {block.term} is broken"
        return None

    def only(self, clash: Clash) -> "tuple[Terms, Array]":
        """Without the other terms, as the checker reads a clash; and the row that each of its rows is here."""
        kept = np.isin(np.arange(len(self.most)), clash.supplies)
        minimums = self.constraints.ranges(self.constraints.rows_with_minimum)[0]
        ample = int(self.most.max(initial=1)) + sum(map(int, minimums)) + sum(self.pinned_pairs[1].tolist())
        forbidden, pinned = set(clash.forbidden), set(clash.pinned)
        blocks, rows, start = [], [integers([])], 0
        for block in self.blocks:
            part, old_rows = block.only(set(getattr(clash, block.term)))
            blocks.append(part)
            rows.append(start + old_rows)
            start += block.height
        terms = replace(
            self,
            least=self.least * kept,
            most=np.where(kept, self.most, ample),
            seats=self.seats & kept,
            forbidden=[each if agent in forbidden else frozenset() for agent, each in enumerate(self.forbidden)],
            pinned=[each if agent in pinned else {} for agent, each in enumerate(self.pinned)],
            blocks=blocks,
            wishes=None,
            openings={k: count for k, count in self.openings.items() if kept[k]},
        )
        return terms, np.concatenate(rows)
