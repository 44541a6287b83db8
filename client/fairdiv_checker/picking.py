"""Lists of runs of sincere choices (Algorithm 1): each is sincere, and none is missing."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import combinations, groupby, product
from typing import Any

from fairdiv.v1.service_pb2 import LISTING_COMPLETE

from .guards import Budget, CheckLimitError, require
from .model import Instance
from .quotas import Bundle, Bundles
from .sequenceable import follow_run


def _outcomes(instance: Instance, sequence: Sequence[int], budget: Budget) -> set[tuple[int, ...]]:
    """Each object's owner, in every allocation that the sequence generates."""
    states = {(-1,) * instance.m}
    for agent, turns in groupby(sequence):
        row, count = instance.rows[agent], len(list(turns))
        before, states = states, set()
        for owners in before:
            left = [k for k in instance.objects if owners[k] < 0]
            last = sorted(row[k] for k in left)[-count]
            sure = {k for k in left if row[k] > last}
            for tied in combinations([k for k in left if row[k] == last], count - len(sure)):
                budget.spend(20 + 3 * instance.m, stored=len(states) * (instance.m + 20))
                taken = sure.union(tied)
                states.add(tuple(agent if k in taken else owner for k, owner in enumerate(owners)))
    return states


def check_all_outcomes(instance: Instance, sequence: Sequence[int], listed: int, budget: Budget) -> None:
    """`listed` different allocations, each known to be generated, are all that there are."""
    require(len(_outcomes(instance, sequence, budget)) == listed, "an allocation is missing from the list")


def _after_turn(instance: Instance, agent: int, own: Bundle, left: frozenset[int]) -> Iterator[frozenset[int]]:
    top = max(instance.rows[agent][k] for k in left)
    picks = [k for k in own if k in left and instance.rows[agent][k] == top]
    # Objects that everybody values alike are interchangeable, so one of them will do.
    return (left - {k} for k in {tuple(row[k] for row in instance.rows): k for k in picks}.values())


def check_all_sequences(instance: Instance, bundles: Bundles, listed: int, budget: Budget) -> None:
    """`listed` different sequences, each known to generate the allocation, are all that there are."""
    prefixes = {frozenset([frozenset(instance.objects)]): 1}  # what may remain -> how many prefixes lead there
    for _ in instance.objects:
        before, prefixes = prefixes, {}
        held = 0
        for states, count in before.items():
            for agent, own in enumerate(bundles):
                held += len(states) * len(own) * instance.m
                budget.spend(len(states) * (len(own) + 1) * (instance.m + instance.n), stored=held)
                if after := frozenset(rest for left in states for rest in _after_turn(instance, agent, own, left)):
                    prefixes[after] = prefixes.get(after, 0) + count
    require(sum(prefixes.values()) == listed, "a sequence is missing from the list")


def completeness(listed: int, limit: int, listing: int, check: Callable[[], None]) -> bool | None:
    """One run more than the limit is asked for, since it proves that the list is cut."""
    if listed > limit:
        return False
    try:
        if listing == LISTING_COMPLETE:
            check()
            return True
    except CheckLimitError:
        pass
    return None


class Outcomes:
    """The runs of one sequence, as they arrive."""

    def __init__(self, instance: Instance, sequence: Sequence[int], limit: int) -> None:
        self.instance, self.sequence, self.limit = instance, list(sequence), limit
        self.seen = set[tuple[tuple[int, ...], ...]]()

    def take(self, run: Any) -> Bundles:
        bundles = follow_run(self.instance, run)
        require(run.agents == self.sequence, "a run follows another sequence")
        require((outcome := tuple(map(tuple, bundles))) not in self.seen, "an allocation is listed twice")
        require(len(self.seen) <= self.limit, "there are more runs than were asked for")
        self.seen.add(outcome)
        return bundles

    def are_complete(self, listing: int) -> bool | None:
        check = partial(check_all_outcomes, self.instance, self.sequence, len(self.seen), Budget())
        return completeness(len(self.seen), self.limit, listing, check)


def check_sequences(instance: Instance, bundles: Bundles, response: Any, limit: int) -> bool | None:
    """Each run generates the allocation. Return whether none is missing."""
    require(all(follow_run(instance, run) == bundles for run in response.runs), "a sequence ends in another allocation")
    count = len(response.runs)
    require(len({tuple(run.agents) for run in response.runs}) == count, "a sequence is listed twice")
    return completeness(
        count, limit, response.listing, partial(check_all_sequences, instance, bundles, count, Budget())
    )


def check_relation(instance: Instance, runs: Sequence[Any]) -> list[Bundles]:
    """Every sequence is listed with every allocation that it generates, once. Return each run's allocation."""
    outcomes = [follow_run(instance, run) for run in runs]
    pairs = {(tuple(run.agents), str(outcome)) for run, outcome in zip(runs, outcomes, strict=True)}
    require(len(pairs) == len(runs), "a pair is listed twice")
    listed = Counter(sequence for sequence, _ in pairs)
    for sequence in product(instance.agents, repeat=instance.m):
        check_all_outcomes(instance, sequence, listed[sequence], Budget())
    return outcomes
