"""How far an allocation falls short, by the definitions themselves."""

from fractions import Fraction
from math import lcm

from .envy_free import NONE, appraise, best_other_bundles, distinct_holders
from .model import Query


def greatest_envy(query: Query) -> tuple[int, int, Fraction] | None:
    """The agent, whom she envies, and how much more, in her stated values, would end that."""
    instance, holders = query.instance, distinct_holders(query)
    shares, agents = instance.terms.entitlements, list(instance.agents)
    if instance.is_paper:
        lacks = [best - own for best, own in zip(best_other_bundles(NONE, query), query.utilities, strict=True)]
        agents = [max(agents, key=lambda i: lacks[i] * instance.units[i])]
    worst, common = None, lcm(*shares)
    for i in agents:
        seen, j = max((appraise(query, i, query.bundles[j]) * (common // shares[j]), j) for j in holders)
        amount = (Fraction(seen * shares[i], common) - query.utilities[i]) * instance.units[i]
        if amount > (worst[2] if worst else 0):
            worst = i, j, amount
    return worst


def least_fraction(query: Query) -> tuple[int, Fraction] | None:
    """The agent who gets the least part of her proportional share, and that part.

    None if a share or a utility is negative: a part of a burden does not compare with a part of a gain.
    """
    shares = query.instance.proportional_shares if query.instance.terms.exhaustive else ()
    if min([*shares, *query.utilities]) < 0:
        return None
    parts = [(Fraction(query.utilities[i], share), i) for i, share in enumerate(shares) if share > 0]
    return min(parts)[::-1] if parts else None
