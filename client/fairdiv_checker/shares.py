"""Proved bounds on the two shares."""

from collections.abc import Callable
from typing import NamedTuple

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import Allocation

from . import maxmin_share, minmax_share
from .guards import Budget, CheckLimitError, require
from .model import Instance
from .numbers import Number, rational
from .quotas import Bundles


class Kind(NamedTuple):
    """How a partition bounds a share from one side, and what proves a bound on the other."""

    reached: Callable[[Instance, int, Bundles], Number]
    plainly: Callable[[Instance, int, Number, Budget], bool]
    check: Callable[[Instance, int, Number, pb.Refutation, Budget], None]


MAXMIN = Kind(maxmin_share.worst_bundle, maxmin_share.plainly_at_most, maxmin_share.check_at_most)
MINMAX = Kind(minmax_share.best_bundle, minmax_share.plainly_at_least, minmax_share.check_at_least)


class Bracket(NamedTuple):
    low: Number
    high: Number
    partition: Bundles
    limited: bool = False  # checking the stated bound met a limit, so a weaker one stands here


class Partitions:
    """Reads each different partition once: one cut often serves both shares, and agents who are alike."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.known = instance, dict[bytes, Bundles]()

    def __call__(self, message: Allocation) -> Bundles:
        if (key := message.SerializeToString()) not in self.known:
            self.known[key] = self.instance.allocation(message, compact=True)
        return self.known[key]


def check_share(
    kind: Kind, instance: Instance, agent: int, share: pb.Share, budget: Budget, read: Partitions | None = None
) -> Bracket:
    budget.spend(20 * (len(share.partition.bundles) + instance.m))
    partition, bound = (read or Partitions(instance))(share.partition), rational(share.bound, budget)
    require(bound.denominator == 1 or not instance.terms.equal, "a bound is not whole")
    if share.refutation.steps or not kind.plainly(instance, agent, bound, budget):
        kind.check(instance, agent, bound, share.refutation, budget)
    low, high = sorted((kind.reached(instance, agent, partition), bound))
    return Bracket(low, high, partition)


def bracket(kind: Kind, instance: Instance, agent: int, share: pb.Share, budget: Budget, read: Partitions) -> Bracket:
    """As `check_share`. Past a limit the proportional share still lies between the two, where there is one."""
    try:
        return check_share(kind, instance, agent, share, budget, read)
    except CheckLimitError:
        if not instance.terms.exhaustive:
            raise
    partition = read(share.partition)
    low, high = sorted((kind.reached(instance, agent, partition), instance.proportional_shares[agent]))
    return Bracket(low, high, partition, limited=True)
