"""Payments after which nobody envies anybody, or a cycle of envy that no payments remove."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from fairdiv.v1.service_pb2 import PaymentsResponse

from .envy_free import appraise
from .guards import require, require_only
from .model import Query, utility
from .numbers import Number, clear_denominators, rationals
from .rules import claim
from .terms import indices


class Ledger:
    """What each bundle is worth to each agent, in the stated money."""

    def __init__(self, query: Query) -> None:
        instance, self.budget = query.instance, query.budget
        self.holders = [agent for agent, bundle in enumerate(query.bundles) if bundle]
        self.budget.spend(10 * instance.n * (1 + len(self.holders)), stored=5 * instance.n * len(self.holders))
        self.units, self.shares = instance.units, instance.terms.entitlements
        self.seen = [{j: appraise(query, agent, query.bundles[j]) for j in self.holders} for agent in instance.agents]
        everything = Counter[int]()
        for bundle in query.bundles:
            everything.update(bundle)
        self.totals = [utility(row, everything) * unit for row, unit in zip(instance.rows, self.units, strict=True)]

    def worth(self, agent: int, holder: int) -> Fraction:
        return self.seen[agent].get(holder, 0) * self.units[agent]

    def surplus(self, agent: int, holder: int, payments: Sequence[Number]) -> Fraction:
        """What the holder's bundle, less her payment, would leave the agent, per unit of the holder's entitlement."""
        return (self.worth(agent, holder) - payments[holder]) * Fraction(1, self.shares[holder])

    def favourites(self, payments: Sequence[Number]) -> list[int]:
        """For each agent, the other whose bundle and payment she likes best; herself if she is alone."""
        n, common = len(payments), lcm(*self.shares)
        whole = clear_denominators([*payments, *self.units], self.budget)[0]
        self.budget.admit([common * max(map(abs, whole))])
        self.budget.spend(5 * n * (2 + len(self.holders)))
        factors = [common // share for share in self.shares]
        # Everybody sees the empty bundles alike, so the two that come with the most money stand for them all.
        empty = sorted(set(range(n)).difference(self.holders), key=lambda j: (whole[j] * factors[j], j))
        rivals, result = sorted([*self.holders, *empty[:2]]), []
        for agent, (seen, unit) in enumerate(zip(self.seen, whole[n:], strict=True)):
            left = {j: (seen.get(j, 0) * unit - whole[j]) * factors[j] for j in rivals if j != agent}
            result.append(max(left, key=left.__getitem__, default=agent))
        return result

    def envy(self, payments: Sequence[Number]) -> list[Fraction]:
        """How much more each agent would have to be given for her envy to end."""
        pairs = enumerate(self.favourites(payments))
        return [
            max(Fraction(0), self.surplus(i, j, payments) - self.surplus(i, i, payments)) * self.shares[i]
            for i, j in pairs
        ]

    def knaster(self, rent: Number) -> tuple[list[Fraction], Fraction]:
        """Payments that leave each her entitled part of her own total and of the surplus; and that surplus."""
        everyone = sum(self.shares)
        parts = [Fraction(share, everyone) for share in self.shares]
        excess = [self.worth(agent, agent) - part * self.totals[agent] for agent, part in enumerate(parts)]
        surplus = sum(excess, Fraction(0)) - rent
        return [over - part * surplus for over, part in zip(excess, parts, strict=True)], surplus


class Settlement(NamedTuple):
    holds: bool | None
    payments: Sequence[Number]
    ledger: Ledger


def _check_fairest(ledger: Ledger, payments: Sequence[Number], ties: Sequence[int]) -> None:
    """Raising the least surplus would raise, along the ties, every surplus; but their weighted sum is fixed."""
    n = len(payments)
    require(len(ties) == n and all(0 <= other < n for other in ties), f"expected a tie for each of {n} agents")
    own = [ledger.surplus(agent, agent, payments) for agent in range(n)]
    least = min(own)
    for agent, other in enumerate(ties):
        tied = least if other == agent else ledger.surplus(agent, other, payments)
        require(own[agent] == tied, f"agent {agent} is neither worst off nor indifferent to her tie")
    ends = list(ties)
    for _ in range(n.bit_length()):
        ends = [ends[end] for end in ends]
    require(all(ties[end] == end for end in ends), "the ties run in a circle")


def check_payments(query: Query, rent: Number, response: PaymentsResponse) -> Settlement:
    require(not query.instance.terms.joint, "envy is not defined under these terms")
    holds, ledger, n = claim(response.verdict), Ledger(query), query.instance.n
    used = {True: ("payments", "ties"), False: ("payments", "cycle"), None: ("reason",)}[holds]
    require_only(response, "verdict", "found_by", *used)
    if holds is None:
        return Settlement(None, [], ledger)
    payments = rationals(response.payments, n, "payments", query.budget, signed=True)
    clear_denominators(payments, query.budget)  # bounds the work of adding them
    require(sum(payments) == rent, "the payments do not add up to the rent")
    if holds:
        for agent, lack in enumerate(ledger.envy(payments)):
            require(not lack, f"the payments leave agent {agent} envious")
        _check_fairest(ledger, payments, response.ties)
    else:
        # Around a cycle the payments cancel, so the envy is the same with none.
        cycle, nothing = indices(response.cycle, n, "agent"), [0] * n
        pairs = zip(cycle, cycle[1:] + cycle[:1], strict=True)
        envy = sum(ledger.surplus(i, j, nothing) - ledger.surplus(i, i, nothing) for i, j in pairs)
        require(envy > 0, "the envy around the cycle is not above 0")
        require(list(payments) == ledger.knaster(rent)[0], "the payments are not Knaster's")
    return Settlement(holds, payments, ledger)
