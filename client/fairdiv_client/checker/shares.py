"""Proved bounds on the value of a share."""

from fairdiv.v1 import certificates_pb2 as pb

from . import maxmin_share, minmax_share
from .guards import Budget, require
from .model import Instance
from .numbers import parse


def _bound(share: pb.Share, budget: Budget) -> int:
    bound = parse(share.bound)
    require(bound.denominator == 1, "a share's bound is not whole")
    budget.admit([bound.numerator])
    return bound.numerator


def check_maxmin(instance: Instance, agent: int, share: pb.Share, budget: Budget) -> tuple[int, int]:
    """The least and the most that her max-min share can be."""
    upper = _bound(share, budget)
    maxmin_share.check_at_most(instance, agent, upper, share.refutation, budget)
    return maxmin_share.worst_bundle(instance, agent, share.partition), upper


def check_minmax(instance: Instance, agent: int, share: pb.Share, budget: Budget) -> tuple[int, int]:
    """The least and the most that her min-max share can be."""
    lower = _bound(share, budget)
    minmax_share.check_at_least(instance, agent, lower, share.refutation, budget)
    return lower, minmax_share.best_bundle(instance, agent, instance.allocation(share.partition))
