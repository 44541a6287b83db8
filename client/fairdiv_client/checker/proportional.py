"""Proportionality, exactly and up to one object."""

from collections.abc import Callable

from fairdiv.v1 import certificates_pb2 as pb
from fairdiv.v1.model_pb2 import PROPERTY_PROP1, PROPERTY_PROPORTIONAL

from .guards import require
from .model import Query

Allowance = Callable[[Query, int], int]
"""How much may be added to an agent's bundle before it is compared with 1/n of her total."""


def best_other_object(query: Query, agent: int) -> int:
    row = query.instance.rows[agent]
    return max((row[k] for k, owner in query.owners.items() if owner != agent), default=0)


ALLOWANCES: dict[int, Allowance] = {PROPERTY_PROPORTIONAL: lambda _query, _agent: 0, PROPERTY_PROP1: best_other_object}


def _falls_short(allowance: Allowance, query: Query, agent: int) -> bool:
    return query.instance.n * (query.utilities[agent] + allowance(query, agent)) < sum(query.instance.rows[agent])


def check_met(allowance: Allowance, query: Query, _: pb.Recomputation) -> None:
    for agent in query.instance.agents:
        require(not _falls_short(allowance, query, agent), f"agent {agent} falls short")


def check_shortfall(allowance: Allowance, query: Query, proof: pb.Shortfall) -> None:
    agent = query.instance.agent(proof.agent)
    require(_falls_short(allowance, query, agent), f"agent {agent} does not fall short")
