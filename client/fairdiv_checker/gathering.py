"""Which of many pairs are in some allocation that ties with a given one, and that the other pairs are in none."""

from collections.abc import Sequence, Set

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Optimum
from fairdiv.v1.service_pb2 import Alternative, FindResponse

from .goals import Aim, first_difference, requirements_of
from .guards import Budget, require
from .model import Instance
from .optimal import check_in_order
from .quotas import Bundles
from .rows import Sparse
from .terms import read_bundle

Pair = tuple[int, int]


def _allocation(instance: Instance, result: Bundles, alternative: Alternative) -> Bundles:
    require(len(alternative.agents) == len(alternative.allocation.bundles), "an alternative lacks a bundle")
    bundles = list(result)
    for agent, bundle in zip(alternative.agents, alternative.allocation.bundles, strict=True):
        bundles[instance.agent(agent)] = read_bundle(bundle, instance.m)
    return instance.allow(bundles)


def check_gathered(
    instance: Instance,
    aims: Sequence[Aim],
    requirements: Sequence[pb.Requirement],
    result: Bundles,
    pairs: Set[Pair],
    response: FindResponse,
) -> tuple[set[Pair], bool]:
    """Return the pairs that the alternatives have, and whether the last optimum proves that no tie has any other."""
    required, met = requirements_of(instance, requirements), set[Pair]()
    for alternative in response.alternatives:
        other = _allocation(instance, result, alternative)
        is_met = all(each.is_met(other) for each in required)
        require(is_met and not first_difference(aims, result, other, Budget()), "an alternative is not as good")
        met |= {(agent, k) for agent in alternative.agents for k in other[agent]} & pairs
    if met == pairs or not response.optima:
        return met, met == pairs
    rest: list[dict[int, int]] = [{} for _ in result]
    for agent, k in sorted(pairs - met):
        require(k not in result[agent], "the result itself has a pair that is asked about")
        rest[agent][k] = 1
    having = Aim("keep", Instance([Sparse(own, instance.m) for own in rest], instance.terms, chores=False))
    optima = [*(Optimum() for _ in aims), response.optima[-1]]
    near = check_in_order([*aims, having], required, result, optima, Budget())[-1]
    return met, bool(near and near.optimal)
