"""The goals that are optimised in order. All but even counts are an optimum of the same terms with other values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, cast

import numpy as np

from ..certificates import Question
from ..proof.goals import Goal, SortedList, goal_of
from ..search import TooLargeError
from .model import Held, Listed

MODULUS = 2**31 - 1
MAX_TICKETS = 5_000_000
SUM = Question("utilitarian-optimal")


class OutdatedError(Exception):
    """A better allocation has changed what the present relaxation asks."""


class Aim(NamedTuple):
    kind: str  # "objective", "keep", "even", "unwanted" or "draw"
    listed: Listed
    question: Question = SUM

    def goal(self, held: Held) -> Goal:
        return goal_of(self.listed, self.question, self.listed.utilities(held))

    @property
    def is_sparse(self) -> bool:
        """Whether it is all the same to this aim who gets which unlisted object."""
        return self.kind in ("objective", "keep")

    @property
    def level_factors(self) -> list[int]:
        """By which utilities compare, to say who is worse off."""
        leximin = replace(self.question, property="leximin-optimal")
        return cast(SortedList, goal_of(self.listed, leximin, [0] * self.listed.n)).factors

    def counts(self, held: Held) -> list[int]:
        """Of each object but the cash."""
        counts = Counter[int]()
        for bundle in held:
            counts.update(bundle)
        return [counts[k] for k in range(self.listed.m - self.listed.terms.cash)]

    def prefers(self, one: Held, other: Held) -> bool | None:
        """Whether the first is better than the other. None if they tie."""
        if self.kind == "even":
            own, rival = (sum(count**2 for count in self.counts(each)) for each in (one, other))
            return None if own == rival else own < rival
        mine, theirs = self.listed.utilities(one), self.listed.utilities(other)
        if goal_of(self.listed, self.question, theirs).beaten_by(mine):
            return True
        return False if goal_of(self.listed, self.question, mine).beaten_by(theirs) else None


class Requirement(NamedTuple):
    """At least so many copies in the pairs, whose values are 1."""

    pairs: Listed
    least: int

    def is_met(self, held: Held) -> bool:
        return sum(self.pairs.utilities(held)) >= self.least


def tiers_of(listed: Listed, question: Question) -> list[Aim]:
    """For each tier, the objective as if nobody else valued anything."""
    if not (priorities := listed.terms.priorities):
        return [Aim("objective", listed, question)]
    rest = set(range(listed.n)).difference(*priorities)
    return [Aim("objective", listed.among(tier), question) for tier in [*priorities, rest] if tier]


def keeping(listed: Listed, pairs: Held) -> Aim:
    return Aim("keep", Listed(pairs, [Fraction(1)] * listed.n, listed.terms))


def evenness(listed: Listed) -> Aim:
    return Aim("even", listed.among(()))


def sparing(listed: Listed) -> Aim:
    """The fewest copies that are worth 0 to their holders."""
    if listed.n * listed.m > MAX_TICKETS:
        raise TooLargeError
    rows = [{k: -1 for k in range(listed.m) if k not in row} for row in listed.rows]
    return Aim("unwanted", Listed(rows, [Fraction(1)] * listed.n, listed.terms))


def drawing(listed: Listed, agent_keys: Sequence[int], object_keys: Sequence[int]) -> Aim:
    if listed.n * listed.m > MAX_TICKETS:
        raise TooLargeError
    tickets = np.outer(np.array(agent_keys, dtype=np.int64), np.array(object_keys, dtype=np.int64)) % MODULUS
    divisors, objects = np.maximum(1, np.gcd.reduce(tickets, axis=1)), list(range(len(object_keys)))
    rows = [dict(zip(objects, row.tolist(), strict=True)) for row in tickets // divisors[:, None]]
    return Aim("draw", Listed(rows, list(map(Fraction, divisors.tolist())), listed.terms))


def gaining(listed: Listed) -> Aim:
    """The sum of the scaled utilities. Among allocations in which nobody loses, a greater one is a Pareto gain."""
    return Aim("objective", Listed(listed.rows, [Fraction(1)] * listed.n, listed.terms))
