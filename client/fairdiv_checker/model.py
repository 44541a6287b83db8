"""Instances, allocations and queries. Once built, they are valid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from operator import itemgetter, mul
from typing import NamedTuple

from fairdiv.v1 import model_pb2 as pb

from .guards import Budget, require
from .numbers import common_factor
from .quotas import Bundle, Bundles
from .rows import Sparse, entries, mapped, numbers_in
from .terms import Supply, Terms, indices, read_bundle

Row = Sequence[int]
MAX_SEPARATE_OBJECTS, MAX_SEPARATE_VALUES = 200_000, 20_000_000


def worth(row: Row, objects: Iterable[int]) -> int:
    """Of a list that names an object once per copy."""
    return sum(map(row.__getitem__, objects))


def utility(row: Row, bundle: Bundle) -> int:
    return sum(map(mul, map(row.__getitem__, bundle), bundle.values()))


def reordering(places: Sequence[int]) -> Callable[[Row], Row]:
    """A function that lists a row's entries at these places."""
    return itemgetter(*places) if len(places) > 1 else lambda row: [row[k] for k in places]


class Instance:
    """Each agent's values as the smallest whole numbers in the same proportions, and the terms.

    The stated values are `rows[i]` divided by `denominators[i]`. A caller who knows whether one is negative
    says so in `chores`, which spares reading them all.
    """

    def __init__(
        self, rows: Sequence[Row], terms: Terms | None = None, denominators: Row = (), chores: bool | None = None
    ) -> None:
        self.n, self.m = len(rows), len(rows[0])
        self.agents, self.objects = range(self.n), range(self.m)
        self._factors, self._denominators = list(map(common_factor, rows)), denominators or [1] * self.n
        self.rows = [
            row if f == 1 else mapped(row, f.__rfloordiv__) for row, f in zip(rows, self._factors, strict=True)
        ]
        self.terms = terms or Terms.none(self.n, self.m)
        self.chores = any(min(numbers_in(row), default=0) < 0 for row in rows) if chores is None else chores
        self.is_market = self.terms.one_of_each and not self.chores
        """Whether there are only goods, one of each, and no terms but entitlements."""
        self.is_paper = self.is_market and self.terms.equal
        self.origins: Row = self.objects
        """For each object, the one that it is a copy of."""

    @cached_property
    def units(self) -> list[Fraction]:
        """What 1 on each scaled row is in the stated values."""
        return list(map(Fraction, self._factors, self._denominators))

    @cached_property
    def totals(self) -> list[int]:
        """What all the copies that she could hold are worth to each agent."""
        if self.terms.one_of_each:
            return [sum(numbers_in(row)) for row in self.rows]
        counts = [supply.each for supply in self.terms.supplies]
        return [sum(value * counts[k] for k, value in entries(row)) for row in self.rows]

    @cached_property
    def proportional_shares(self) -> list[Fraction]:
        everyone = sum(self.terms.entitlements)
        return [Fraction(e * total, everyone) for e, total in zip(self.terms.entitlements, self.totals, strict=True)]

    @cached_property
    def separable(self) -> bool:
        """Whether taking each copy as an object of its own gives a market."""
        terms, copies = self.terms, sum(supply.high for supply in self.terms.supplies)
        small = copies <= MAX_SEPARATE_OBJECTS and copies * self.n <= MAX_SEPARATE_VALUES
        return self.is_market or (terms.exhaustive and small and not (terms.pinned or terms.cash or self.chores))

    @cached_property
    def separated(self) -> "Instance":
        if self.is_market:
            return self
        origins = [k for k, supply in enumerate(self.terms.supplies) for _ in range(supply.high)]
        terms = Terms(self.terms.entitlements, [Supply()] * len(origins))
        instance = Instance([[row[k] for k in origins] for row in self.rows], terms, chores=False)
        instance.origins = origins
        return instance

    def among(self, agents: Iterable[int]) -> "Instance":
        """With values of 0 for everybody else."""
        kept: list[Row] = [Sparse[int]({}, self.m)] * self.n
        denominators = [1] * self.n
        for agent in agents:
            kept[agent], denominators[agent] = (
                mapped(self.rows[agent], self._factors[agent].__mul__),
                self._denominators[agent],
            )
        return Instance(kept, self.terms, denominators)

    def separate(self, bundles: Bundles) -> Bundles:
        """The same allocation of `separated`. An object's copies go to its holders in their order."""
        if self.is_market:
            return bundles
        unused = {k: copy for copy, k in reversed(list(enumerate(self.separated.origins)))}
        result: list[dict[int, int]] = [{} for _ in bundles]
        for bundle, copies in zip(bundles, result, strict=True):
            for k, count in bundle.items():
                copies |= dict.fromkeys(range(unused[k], unused[k] + count), 1)
                unused[k] += count
        return result

    def merge(self, bundles: Bundles) -> Bundles:
        """An allocation of this instance, with copies counted under the object that they came from."""
        merged: list[dict[int, int]] = [{} for _ in bundles]
        for bundle, counts in zip(bundles, merged, strict=True):
            for k, count in bundle.items():
                counts[self.origins[k]] = counts.get(self.origins[k], 0) + count
        return merged

    def agent(self, index: int) -> int:
        require(0 <= index < self.n, f"there is no agent {index}")
        return index

    def bundle(self, objects: Sequence[int]) -> list[int]:
        return indices(objects, self.m, "object")

    def ordering(self, objects: Sequence[int]) -> list[int]:
        listed = self.bundle(objects)
        require(len(listed) == self.m, "an object is missing")
        return listed

    def allow(self, bundles: Bundles) -> Bundles:
        for breach in self.terms.breaches(bundles):
            entry = {"sizes": "agent", "limits": "entry", "teams": "entry"}.get(breach.term, "object")
            holder = f", for agent {breach.agents[0]}" if breach.term in ("forbidden", "pinned", "seats") else ""
            require(False, f"the allocation breaks the {breach.term}, at {entry} {breach.place}{holder}")
        return bundles

    def bundles(self, message: pb.Allocation, compact: bool = False) -> Bundles:
        """If `compact`, and there are no terms, empty bundles at the end may be left out."""
        count = len(message.bundles)
        require(count == self.n or (compact and self.is_market and count < self.n), f"expected {self.n} bundles")
        return [read_bundle(bundle, self.m) for bundle in message.bundles]

    def allocation(self, message: pb.Allocation, compact: bool = False) -> Bundles:
        """The bundles, if the terms allow them."""
        return self.allow(self.bundles(message, compact))


class Shape(NamedTuple):
    """The deals that count: among how many agents, of how many objects each, and whether some may only break even."""

    max_agents: int
    max_objects: int = 1
    weak: bool = False


def shape_of(question: pb.Question, n: int) -> Shape | None:
    """With the defaults filled in; None if the property does not speak of deals."""
    most = {pb.PROPERTY_SWAP_OPTIMAL: 2, pb.PROPERTY_CYCLE_OPTIMAL: question.max_agents or n}.get(question.property)
    return None if most is None else Shape(most, question.max_objects or 1, question.weak)


@dataclass(frozen=True)
class Query:
    """An allocation, and what is asked of it."""

    instance: Instance
    bundles: Bundles
    budget: Budget
    question: pb.Question = field(default_factory=pb.Question)

    @cached_property
    def shape(self) -> Shape:
        shape = shape_of(self.question, self.instance.n) or Shape(self.instance.n)
        return shape._replace(max_agents=min(shape.max_agents, self.instance.n))

    @cached_property
    def utilities(self) -> list[int]:
        return list(map(utility, self.instance.rows, self.bundles))

    @cached_property
    def owners(self) -> dict[int, int]:
        """Where each object has one copy."""
        return {k: agent for agent, bundle in enumerate(self.bundles) for k in bundle}
