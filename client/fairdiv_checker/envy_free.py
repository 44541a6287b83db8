"""Envy-freeness (Definition 7), exactly and up to one object."""

from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from fairdiv.v1 import certificates_pb2 as pb

from .guards import Budget, require
from .model import Query, Row, reordering, utility
from .quotas import Bundle

Maximum = tuple[frozenset[int], int]


def _best_within(row: Row, goods: Bundle, maxima: list[Maximum], budget: Budget) -> int:
    """The most that some of the goods are worth, with at most so many from each set."""
    budget.spend(20 * len(goods) * len(maxima) ** 2)
    nested = all(a <= b or b <= a or not a & b for (a, _), (b, _) in combinations(maxima, 2))
    states = {tuple(most for _, most in maxima): 0}  # the room left -> the best worth
    for k in sorted(goods, key=row.__getitem__, reverse=True):
        before, states, inside = states, {}, [k in objects for objects, _ in maxima]
        for room, value in before.items():
            most = min([goods[k], *(left for left, counted in zip(room, inside, strict=True) if counted)])
            # Where the sets nest or are apart, taking the best goods first is best.
            for count in [most] if nested or not any(inside) else range(most + 1):
                budget.spend(20 + 3 * len(room), stored=len(states) * (30 + len(room)))
                after = tuple(left - count * counted for left, counted in zip(room, inside, strict=True))
                states[after] = max(states.get(after, 0), value + count * row[k])
    return max(states.values())


def appraise(query: Query, agent: int, bundle: Bundle) -> int:
    """What another's bundle is worth to her: every chore, and the best goods within her maxima, of what she may
    have.
    """
    terms, row = query.instance.terms, query.instance.rows[agent]
    quotas = terms.quotas_of(agent)
    query.budget.spend(10 + 2 * len(bundle) * (1 + len(quotas)))
    if barred := terms.barred(agent):
        bundle = {k: count for k, count in bundle.items() if k not in barred}
    exceeded = [
        (frozenset(k for k in bundle if k in quota.objects), quota.allowed.high)
        for quota in quotas
        if quota.allowed.high is not None
        and len(quota.agents) == 1
        and sum([count for k, count in bundle.items() if row[k] > 0 and k in quota.objects]) > quota.allowed.high
    ]
    if not exceeded:
        return utility(row, bundle)
    goods = {k: count for k, count in bundle.items() if row[k] > 0}
    return utility(row, bundle) - utility(row, goods) + _best_within(row, goods, exceeded, query.budget)


def _reliefs(query: Query, agent: int, envied: int) -> Iterator[bool]:
    """For each of her chores, and each good of the other's that she may have: does her envy end without it?"""
    terms, row, theirs = query.instance.terms, query.instance.rows[agent], query.bundles[envied]
    own, mine, yours = query.utilities[agent], terms.entitlements[agent], terms.entitlements[envied]
    seen = appraise(query, agent, theirs)
    for k in query.bundles[agent]:
        if row[k] < 0:
            yield (own - row[k]) * yours >= seen * mine
    for k, count in theirs.items():
        if row[k] > 0 and k not in terms.barred(agent):
            rest = appraise(query, agent, {**theirs, k: count - 1}) if terms.quotas_of(agent) else seen - row[k]
            yield own * yours >= rest * mine


class Excuse(NamedTuple):
    """When envy does not count: `ends` judges the reliefs. `counted` is the same rule for the paper's model."""

    ends: Callable[[Iterable[bool]], bool]
    counted: Callable[[Row], int]


NONE = Excuse(lambda _: False, sum)
SOME_OBJECT = Excuse(any, lambda values: sum(values) - max(values, default=0))
ANY_OBJECT = Excuse(all, lambda values: sum(values) - min(filter(None, values), default=0))


def envies(excuse: Excuse, query: Query, agent: int, envied: int) -> bool:
    entitlements, seen = query.instance.terms.entitlements, appraise(query, agent, query.bundles[envied])
    envious = query.utilities[agent] * entitlements[envied] < seen * entitlements[agent]
    return envious and not excuse.ends(_reliefs(query, agent, envied))


def distinct_holders(query: Query) -> list[int]:
    """One agent for each different pair of a bundle and an entitlement."""
    pairs = zip(query.bundles, query.instance.terms.entitlements, strict=True)
    return list({(tuple(bundle.items()), share): agent for agent, (bundle, share) in enumerate(pairs)}.values())


def best_other_bundles(excuse: Excuse, query: Query) -> Iterator[int]:
    """In the paper's model, for each agent, the most that any bundle counts for. This reads each value once."""
    by_bundle = reordering([k for bundle in query.bundles for k in bundle])
    ends = accumulate(map(len, query.bundles), initial=0)
    spans = [slice(start, end) for start, end in pairwise(ends) if start < end]
    for row in map(by_bundle, query.instance.rows):
        yield max(map(excuse.counted, map(row.__getitem__, spans)), default=0)


def check_none(excuse: Excuse, query: Query, _: pb.Recomputation) -> None:
    if query.instance.is_paper:
        for agent, best in enumerate(best_other_bundles(excuse, query)):
            require(best <= query.utilities[agent], f"agent {agent} is envious")
        return
    holders = distinct_holders(query)
    for agent in query.instance.agents:
        require(not any(envies(excuse, query, agent, other) for other in holders), f"agent {agent} is envious")


def check_envy(excuse: Excuse, query: Query, proof: pb.Envy) -> None:
    agent, envied = query.instance.agent(proof.agent), query.instance.agent(proof.envied)
    require(envies(excuse, query, agent, envied), f"agent {agent} does not envy agent {envied}")
