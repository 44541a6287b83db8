"""Envy-freeness (Definition 7), exactly and up to one object."""

from collections.abc import Callable
from itertools import accumulate, pairwise

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import PROPERTY_EF1, PROPERTY_EFX, PROPERTY_ENVY_FREE

from .guards import require
from .model import Query, Row, reordering

Appraisal = Callable[[Row], int]
"""What another's bundle counts for, given the values of its objects."""


def without_best(values: Row) -> int:
    return sum(values) - max(values, default=0)


def without_least(values: Row) -> int:
    return sum(values) - min(filter(None, values), default=0)


APPRAISALS: dict[int, Appraisal] = {PROPERTY_ENVY_FREE: sum, PROPERTY_EF1: without_best, PROPERTY_EFX: without_least}


def check_none(appraise: Appraisal, query: Query, _: pb.Recomputation) -> None:
    by_bundle = reordering([k for bundle in query.bundles for k in bundle])
    ends = accumulate(map(len, query.bundles), initial=0)
    spans = [slice(start, end) for start, end in pairwise(ends) if start < end]
    for agent, row in enumerate(query.instance.rows):
        best = max(map(appraise, map(by_bundle(row).__getitem__, spans)), default=0)
        require(best <= query.utilities[agent], f"agent {agent} is envious")


def check_envy(appraise: Appraisal, query: Query, proof: pb.Envy) -> None:
    agent, envied = query.instance.agent(proof.agent), query.instance.agent(proof.envied)
    values = [query.instance.rows[agent][k] for k in query.bundles[envied]]
    require(appraise(values) > query.utilities[agent], f"agent {agent} does not envy agent {envied}")
