"""What an allowed allocation must achieve, and the branches into which a proof divides the allocations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np

from ..certificates import Split, UtilitySplit
from ..model import Array, Row
from ..quotas import Quota, Range
from ..terms import Terms, tighten
from .goals import Goal

# A best bundle seldom holds twice the mean. The margin keeps small sizes counted, where that is cheap and strong.
_LOOSE_FACTOR, _LOOSE_MARGIN = 2, 4


@dataclass(frozen=True, eq=False)
class Branch:
    """Bounds on each agent's count of each object, and on her utility."""

    lows: Array
    highs: Array
    floors: Row
    ceilings: Row
    stages: range

    @cached_property
    def settled(self) -> bool:
        return bool((self.lows == self.highs).all())


def sums_fairly(own: Sequence[Quota], theirs: Sequence[Quota]) -> bool:
    """Whether another's bundles keep within an agent's maxima, so that she appraises them by their sums."""
    return all(
        any(
            each.high is not None
            and each.high <= quota.high
            and (each.limit is None) == (quota.limit is None)
            and (each.objects is quota.objects or np.array_equal(each.objects, quota.objects))
            for each in theirs
        )
        for quota in own
        if quota.high is not None and len(quota.agents) == 1
    )


@dataclass(frozen=True, eq=False)
class Targets:
    """Within the terms, agent i's bundle is worth at least `levels[i]` by `matrix[i]`, and the goal is beaten."""

    terms: Terms
    matrix: Array
    levels: Sequence[int | None]
    goal: Goal = field(default_factory=Goal)
    no_envy: bool = False
    price_sign: int = 1  # -1 where rows and levels are negated caps, whose prices are written unnegated
    units: Sequence[object] = ()  # where a leaf depends on the stated values, and not only on their proportions

    @cached_property
    def rows(self) -> list[list[int]]:
        if self.matrix.strides[0] == 0:  # one row for all
            return [self.matrix[0].tolist()] * len(self.matrix)
        return cast(list[list[int]], self.matrix.tolist())

    def root(self) -> Branch | None:
        """None if the terms are plainly impossible."""
        if self.terms.bounds is None:
            return None
        worths = self.matrix * self.terms.each
        least, most = np.minimum(worths, 0).sum(axis=1).tolist(), np.maximum(worths, 0).sum(axis=1).tolist()
        floors = [low if level is None else level for level, low in zip(self.levels, least, strict=True)]
        return Branch(*self.terms.bounds, floors, most, self.goal.stages)

    def floors(self, branch: Branch) -> Row:
        return self.goal.floors(branch.floors, branch.ceilings)

    def is_size_loose(self, agent: int) -> bool:
        """Whether her size is only a maximum, and so far above the mean bundle that it is unlikely to bind."""
        low, high = self.terms.size(agent)
        return not low and high is not None and high >= _LOOSE_FACTOR * self.terms.mean_bundle + _LOOSE_MARGIN

    def size(self, agent: int) -> Range:
        """What her pricing subproblem counts. A loose size gets a multiplier instead, since counting is slow."""
        return Range() if self.terms.cash or self.is_size_loose(agent) else self.terms.size(agent)

    def utilities(self, counts: Array) -> list[int]:
        return cast(list[int], (self.matrix * counts).sum(axis=1).tolist())

    @cached_property
    def visible(self) -> Array:
        """The values by which an agent appraises another's bundle."""
        return self.matrix * ~self.terms.barred if self.terms.forbidden else self.matrix

    def envy_pairs(self) -> Iterator[tuple[int, int]]:
        """The pairs for which no envy is a linear row."""
        quotas, roles, n = self.terms.quotas_of, self.terms.roles, len(self.matrix)
        for i in range(n if self.no_envy else 0):
            yield from (
                (i, j) for j in range(n) if i != j and (roles[i] == roles[j] or sums_fairly(quotas[i], quotas[j]))
            )

    def met_by(self, counts: Array, floors: Row = ()) -> bool:
        utilities, shares = self.utilities(counts), self.terms.entitlements
        if any(level is not None and own < level for own, level in zip(utilities, floors or self.levels, strict=True)):
            return False
        if not self.goal.beaten_by(utilities) or not self.terms.allows(counts):
            return False
        seen = (self.visible @ counts.T).tolist() if self.no_envy else []
        return all(utilities[i] * shares[j] >= seen[i][j] * shares[i] for i, j in self.envy_pairs())

    @cached_property
    def _views(self) -> list[int]:
        known, scales = dict[object, int](), self.goal.scales or [0] * len(self.matrix)
        rows = [()] * len(scales) if self.matrix.strides[0] == 0 else map(tuple, self.rows)
        views = zip(rows, self.terms.roles, scales, self.units or scales, strict=True)
        return [known.setdefault(view, len(known)) for view in views]

    def twins(self, branch: Branch) -> list[list[int]]:
        """The groups of agents that the branch cannot tell apart."""
        groups: dict[object, list[int]] = {}
        for i, view in enumerate(self._views):
            bounds = branch.floors[i], branch.ceilings[i], branch.lows[i].tobytes(), branch.highs[i].tobytes()
            groups.setdefault((view, *bounds), []).append(i)
        return list(groups.values())

    def split(self, branch: Branch, agent: int, k: int, count: int) -> tuple[Split, list[Branch]]:
        """The agent gets more than so many copies, or none of her twins does. The last branch is taken first."""
        twins = next(agents for agents in self.twins(branch) if agent in agents)
        more, fewer, cases = branch.lows[:, k].copy(), branch.highs[:, k].copy(), []
        more[twins[0]], fewer[twins] = count + 1, count
        for column in ((branch.lows[:, k], fewer), (more, branch.highs[:, k])):
            if bounds := tighten(*column, self.terms.least[k], self.terms.most[k]):
                lows, highs = branch.lows.copy(), branch.highs.copy()
                lows[:, k], highs[:, k] = bounds
                cases.append(replace(branch, lows=lows, highs=highs))
        return Split(k, twins, count), cases

    def multipliers(self, utilities: Row = (), total: int = 0) -> list[int]:
        """One for each row, in the checker's order; the envy and quota rows start at `offsets`."""
        listed = [0] * (self.offsets[1] + len(self.terms.quotas))
        listed[: len(utilities)] = utilities
        if total:
            listed[len(self.matrix)] = total
        return listed

    @cached_property
    def offsets(self) -> tuple[int, int]:
        n = len(self.matrix)
        pairs = n + 1 if self.goal.total else n
        return pairs, pairs + n * n if self.no_envy else pairs


def split_utility(branch: Branch, agent: int, level: int) -> tuple[UtilitySplit, list[Branch]]:
    floors, ceilings = list(branch.floors), list(branch.ceilings)
    floors[agent], ceilings[agent] = max(floors[agent], level + 1), min(ceilings[agent], level)
    return UtilitySplit(agent, level), [replace(branch, ceilings=ceilings), replace(branch, floors=floors)]
