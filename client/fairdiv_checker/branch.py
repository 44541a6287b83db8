"""A branch of a refutation: bounds on each agent's count of each object, and on her utility."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .guards import Budget
from .quotas import Bundles
from .terms import Supply, Terms

Span = tuple[int, int]
"""The least and the most copies."""
Exceptions = Mapping[int, Span]


def tightened(
    usual: int, exceptions: Exceptions, n: int, supply: Supply, budget: Budget
) -> tuple[int, Exceptions] | None:
    """What the supply leaves of one object's bounds; None if no counts within them add up to it.

    Each of the n agents may have from 0 to `usual` copies, unless she is among the exceptions.
    """
    budget.spend(0, sums=5 + 5 * len(exceptions))
    spans, others = exceptions.values(), n - len(exceptions)
    spare = supply.high - sum(low for low, _ in spans)
    surplus = usual * others + sum(high for _, high in spans) - supply.low
    if min(spare, surplus) < 0 or any(low > high for low, high in spans):
        return None
    if others and usual > surplus:  # nobody can go without
        budget.spend(0, sums=20 * n)
        exceptions = dict.fromkeys(range(n), (0, usual)) | dict(exceptions)
    narrowed = {i: (max(low, high - surplus), min(high, low + spare)) for i, (low, high) in exceptions.items()}
    return min(usual, spare), narrowed


@dataclass(frozen=True)
class Branch:
    usual: Sequence[int]  # for each object, the most copies that an agent may have; the least is 0
    exceptions: Sequence[Exceptions]  # for each object, the agents who have other bounds
    floors: Sequence[int]  # for each agent
    ceilings: Sequence[int]
    stages: range
    supplies: Sequence[Supply] = ()  # as the terms have them, or narrower

    def span(self, agent: int, k: int) -> Span:
        return self.exceptions[k].get(agent) or (0, self.usual[k])

    def bounding(self, k: int, changes: Exceptions, supply: Supply, budget: Budget) -> list["Branch"]:
        """This branch with other bounds on one object, or no branch if they leave nothing."""
        bounds = tightened(self.usual[k], {**self.exceptions[k], **changes}, len(self.floors), supply, budget)
        if bounds is None:
            return []
        usual, exceptions = list(self.usual), list(self.exceptions)
        usual[k], exceptions[k] = bounds
        return [replace(self, usual=usual, exceptions=exceptions)]

    def can_supply(self, k: int) -> bool:
        """Whether some counts within the bounds add up to the branch's own supply."""
        spans, supply = self.exceptions[k].values(), self.supplies[k]
        most = self.usual[k] * (len(self.floors) - len(spans)) + sum(high for _, high in spans)
        return sum(low for low, _ in spans) <= supply.high and supply.low <= most

    def settled(self, k: int) -> bool:
        are_all_named = len(self.exceptions[k]) == len(self.floors)
        return (are_all_named or not self.usual[k]) and all(low == high for low, high in self.exceptions[k].values())

    @cached_property
    def extent(self) -> int:
        """About how many numbers it holds."""
        return 2 * len(self.floors) + len(self.usual) + 2 * sum(map(len, self.exceptions))

    def by_agent(self) -> list[dict[int, Span]]:
        """For each agent, the objects of which she is among the exceptions."""
        listed: list[dict[int, Span]] = [{} for _ in self.floors]
        for k, exceptions in enumerate(self.exceptions):
            for agent, span in exceptions.items():
                listed[agent][k] = span
        return listed

    def bundles(self) -> Bundles:
        """What each agent gets in any case."""
        return [{k: low for k, (low, _) in spans.items() if low} for spans in self.by_agent()]


def root_bounds(terms: Terms, budget: Budget) -> tuple[list[int], list[Exceptions]] | None:
    """The bounds that the terms set; None if some object's are already impossible."""
    named: list[dict[int, Span]] = [{} for _ in terms.supplies]
    for agent, pins in enumerate(terms.pinned):
        for k, count in pins.items():
            named[k][agent] = count, terms.supplies[k].each
    for agent, barred in enumerate(terms.forbidden):
        for k in barred:
            named[k][agent] = named[k].get(agent, (0, 0))[0], 0
    n = len(terms.entitlements)
    plain = {supply: tightened(supply.each, {}, n, supply, budget) for supply in set(terms.supplies)}
    usual, exceptions = [], []
    for supply, spans in zip(terms.supplies, named, strict=True):
        if (bounds := tightened(supply.each, spans, n, supply, budget) if spans else plain[supply]) is None:
            return None
        usual.append(bounds[0])
        exceptions.append(bounds[1])
    return usual, exceptions
