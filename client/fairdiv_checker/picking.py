"""Lists of runs of sincere choices (Algorithm 1): each is sincere, and none is missing."""

from collections.abc import Iterator, Sequence
from itertools import combinations, groupby

from .guards import Budget, require
from .model import Instance
from .quotas import Bundle, Bundles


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
