"""A lottery: its outcomes, everybody's chances, and the allocation that a seed draws."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise

from fairdiv.v1 import certificates_pb2 as pb

from .draws import draw_of
from .guards import Budget, Within, require
from .model import Instance
from .numbers import rational
from .quotas import Bundle, Bundles
from .rounds import Round
from .rows import entries
from .terms import indices

_NOTHING: Bundle = {}


def _held(instance: Instance, outcome: pb.Outcome) -> dict[int, dict[int, int]]:
    """The bundles that are not empty."""
    agents, objects = outcome.agents[:], outcome.objects[:]
    counts = outcome.counts[:] or [1] * len(agents)
    require(len(agents) == len(objects) == len(counts), "each pair needs an agent, an object and a count")
    pairs = list(zip(agents, objects, strict=True))
    require(all(one < other for one, other in pairwise(pairs)), "the pairs do not rise")
    exist = not pairs or (min(agents[0], *objects) >= 0 and agents[-1] < instance.n and max(objects) < instance.m)
    require(exist and min(counts, default=1) > 0, "a pair does not exist, or has no copies")
    held: dict[int, dict[int, int]] = {}
    for (agent, k), count in zip(pairs, counts, strict=True):
        held.setdefault(agent, {})[k] = count
    return held


def _groups(instance: Instance, message: pb.Lottery) -> list[list[int]]:
    groups = [group.agents[:] for group in message.alike]
    indices([agent for group in groups for agent in group], instance.n, "agent")
    for group in groups:
        require(len(group) > 1 and group == sorted(group), "a group needs two agents or more, in rising order")
        views = {(tuple(entries(instance.rows[i])), instance.units[i], instance.terms.likenesses[i]) for i in group}
        require(len(views) == 1, f"agent {group[0]} is shuffled with one who is not like her")
    return groups


class Lottery:
    """Every outcome is allowed, however the bundles within each of the `groups` are shuffled."""

    def __init__(self, instance: Instance, message: pb.Lottery, budget: Budget) -> None:
        self.instance = instance
        self.groups = _groups(instance, message)
        self.weights: list[int] = []
        self.outcomes: list[Mapping[int, Bundle]] = []
        require(message.outcomes, "the lottery has no outcome")
        for number, outcome in enumerate(message.outcomes, 1):
            with Within(f"outcome {number}"):
                weight = rational(outcome.weight, budget)
                require(weight > 0 and weight.denominator == 1, "its weight is not a whole number above 0")
                budget.spend(5 * (instance.n + instance.m) + (20 + len(outcome.weight) // 50) * len(outcome.agents))
                self.weights.append(weight.numerator)
                self.outcomes.append(_held(instance, outcome))
                instance.allow(self.bundles(number - 1))

    def bundles(self, outcome: int) -> Bundles:
        """Before they are shuffled."""
        bundles = [_NOTHING] * self.instance.n
        for agent, bundle in self.outcomes[outcome].items():
            bundles[agent] = bundle
        return bundles

    def _means(self, counts_copies: bool) -> list[dict[int, Fraction]]:
        peers = {agent: group for group in self.groups for agent in group}
        firsts = [peers.get(agent, [agent])[0] for agent in self.instance.agents]
        sums = {first: Counter[int]() for first in firsts}
        for weight, held in zip(self.weights, self.outcomes, strict=True):
            for agent, bundle in held.items():
                own = sums[firsts[agent]]
                for k, count in bundle.items():
                    own[k] += weight * count if counts_copies else weight
        whole = sum(self.weights)
        means = {
            first: {k: Fraction(own[k], whole * len(peers.get(first, [first]))) for k in sorted(own)}
            for first, own in sums.items()
        }
        return [means[first] for first in firsts]

    @cached_property
    def chances(self) -> list[dict[int, Fraction]]:
        """For each agent and object, that she gets any of it. Zeros are left out."""
        return self._means(counts_copies=False)

    @cached_property
    def expected(self) -> list[Fraction]:
        """Each agent's expected value, in the stated values."""
        has_copies = any(count > 1 for held in self.outcomes for own in held.values() for count in own.values())
        means = self._means(counts_copies=True) if has_copies else self.chances
        rows = zip(self.instance.rows, self.instance.units, means, strict=True)
        return [
            unit * sum((row[k] * mean for k, mean in own.items() if row[k]), Fraction(0)) for row, unit, own in rows
        ]

    def drawn(self, round: Round, seed: str) -> Bundles:
        """Within a group, the member with the least key gets the first member's bundle, and so on."""
        ticket = _ticket(seed, sum(self.weights))
        listed = self.bundles(next(place for place, end in enumerate(accumulate(self.weights)) if ticket < end))
        keys, bundles = draw_of(round.agents, (), seed).agent_keys[:], list(listed)
        for group in self.groups:
            for giver, taker in zip(group, sorted(group, key=keys.__getitem__), strict=True):
                bundles[taker] = listed[giver]
        return bundles


def _ticket(seed: str, count: int) -> int:
    """The number has at least 256 bits more than the count, so no ticket is noticeably favoured."""
    texts = [f"{seed}\noutcome\n{block}" for block in range(count.bit_length() // 256 + 2)]
    digests = b"".join(hashlib.sha256(text.encode(errors="surrogatepass")).digest() for text in texts)
    return int.from_bytes(digests, "big") % count
