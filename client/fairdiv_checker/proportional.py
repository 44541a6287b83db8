"""Proportionality, exactly and up to one object."""

from collections.abc import Callable
from fractions import Fraction

from fairdiv.v1 import certificates_pb2 as pb

from .guards import require
from .model import Query

Allowance = Callable[[Query, int], int]
"""How much may be added to an agent's utility before it is compared with her part of her total."""


def nothing(_query: Query, _agent: int) -> int:
    return 0


def one_object(query: Query, agent: int) -> int:
    """The best good that another holds, or the worst of her own chores."""
    row, own, supplies = query.instance.rows[agent], query.bundles[agent], query.instance.terms.supplies
    goods = (value for k, value in enumerate(row) if own.get(k, 0) < supplies[k].high)
    return max(0, max(goods, default=0), -min((row[k] for k in own), default=0))


def _falls_short(allowance: Allowance, query: Query, agent: int, share: Fraction) -> bool:
    own = query.utilities[agent]
    return own < share and own + allowance(query, agent) < share


def check_met(allowance: Allowance, query: Query, _: pb.Recomputation) -> None:
    for agent, share in enumerate(query.instance.proportional_shares):
        require(not _falls_short(allowance, query, agent, share), f"agent {agent} falls short")


def check_shortfall(allowance: Allowance, query: Query, proof: pb.Shortfall) -> None:
    agent = query.instance.agent(proof.agent)
    share = query.instance.proportional_shares[agent]
    require(_falls_short(allowance, query, agent, share), f"agent {agent} does not fall short")
