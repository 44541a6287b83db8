"""Instances, allocations and queries. Once built, they are valid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter

from fairdiv.v1 import model_pb2 as pb

from .guards import Budget, require
from .numbers import lowest_terms

Row = Sequence[int]
Bundles = Sequence[Sequence[int]]


def worth(row: Row, objects: Iterable[int]) -> int:
    return sum(map(row.__getitem__, objects))


def reordering(indices: Sequence[int]) -> Callable[[Row], Row]:
    """A function that lists a row's entries at these indices."""
    return itemgetter(*indices) if len(indices) > 1 else lambda row: [row[k] for k in indices]


class Instance:
    """Each agent's values, as the smallest whole numbers in the same proportions."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = [lowest_terms(row) for row in rows]
        self.n, self.m = len(rows), len(rows[0])
        self.agents, self.objects = range(self.n), range(self.m)

    def agent(self, index: int) -> int:
        require(0 <= index < self.n, f"there is no agent {index}")
        return index

    def bundle(self, objects: Iterable[int]) -> list[int]:
        """The objects in the order given, if each exists and none is repeated."""
        listed = list(objects)
        require(all(0 <= k < self.m for k in listed), "an object does not exist")
        require(len(set(listed)) == len(listed), "an object is listed twice")
        return listed

    def ordering(self, objects: Iterable[int]) -> list[int]:
        listed = self.bundle(objects)
        require(len(listed) == self.m, "an object is missing")
        return listed

    def allocation(self, message: pb.Allocation) -> Bundles:
        require(len(message.bundles) == self.n, f"expected {self.n} bundles")
        bundles = [sorted(bundle.objects) for bundle in message.bundles]
        self.ordering(k for bundle in bundles for k in bundle)
        return bundles


@dataclass(frozen=True)
class Query:
    """An allocation, and the shape of the deals that count against it."""

    instance: Instance
    bundles: Bundles
    budget: Budget
    max_agents: int
    max_objects: int = 1
    weak: bool = False

    @cached_property
    def utilities(self) -> list[int]:
        return list(map(worth, self.instance.rows, self.bundles))

    @cached_property
    def owners(self) -> dict[int, int]:
        return {k: agent for agent, bundle in enumerate(self.bundles) for k in bundle}


def pose(instance: Instance, bundles: Bundles, question: pb.Question, budget: Budget) -> Query:
    """Fill in the question's defaults, and pay for reading the values once."""
    require(min(question.max_agents, question.max_objects) >= 0, "a deal's size is negative")
    budget.spend(instance.n * instance.m + 50 * (instance.n + instance.m))
    if question.property not in (pb.PROPERTY_SWAP_OPTIMAL, pb.PROPERTY_CYCLE_OPTIMAL):
        return Query(instance, bundles, budget, instance.n)
    most = 2 if question.property == pb.PROPERTY_SWAP_OPTIMAL else question.max_agents or instance.n
    return Query(instance, bundles, budget, min(most, instance.n), question.max_objects or 1, question.weak)
