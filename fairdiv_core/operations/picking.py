"""Runs of sincere choices (Algorithm 1), with every way of breaking ties."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, groupby, product
from typing import TypeVar

from ..certificates import PickingSequence
from ..context import Search
from ..model.allocation import Allocation
from ..model.instance import Instance

State = TypeVar("State")


def _leaves(
    root: State, depth: int, expand: Callable[[State, int], Iterator[State]], search: Search
) -> Iterator[State]:
    """Depth first and without recursion, since there may be thousands of turns."""
    path = [iter([root])]
    while path:
        search.left()
        if (state := next(path[-1], None)) is None:
            path.pop()
        elif len(path) > depth:
            yield state
        else:
            path.append(expand(state, len(path) - 1))


def outcomes(instance: Instance, sequence: Sequence[int], search: Search) -> Iterator[PickingSequence]:
    """One run for each allocation that the sequence generates."""
    stretches = [(agent, len(list(turns))) for agent, turns in groupby(sequence)]
    orders = (-instance.matrix).argsort(axis=1, kind="stable")
    seen: set[tuple[int, ...]] = set()
    Run = tuple[tuple[int, ...], tuple[int, ...]]  # the picks so far, and each agent's objects as bits

    def expand(run: Run, depth: int) -> Iterator[Run]:
        (picks, masks), (agent, count) = run, stretches[depth]
        row, gone = instance.rows[agent], set(picks)
        left = [k for k in orders[agent].tolist() if k not in gone]
        last = row[left[count - 1]]
        sure, tied = [k for k in left[:count] if row[k] > last], [k for k in left if row[k] == last]
        del left, gone
        for chosen in combinations(tied, count - len(sure)):
            search.left()
            after = (*masks[:agent], masks[agent] + sum(1 << k for k in (*sure, *chosen)), *masks[agent + 1 :])
            if after not in seen:
                seen.add(after)
                yield (*picks, *sure, *chosen), after

    root: Run = (), (0,) * instance.n
    for picks, _ in _leaves(root, len(stretches), expand, search):
        yield PickingSequence(sequence, picks)


def sequences(allocation: Allocation, search: Search) -> Iterator[PickingSequence]:
    """One run for each sequence that generates a sequenceable allocation. No prefix is a dead end."""
    rows = allocation.instance.rows
    columns = list(zip(*rows, strict=True))
    Prefix = dict[frozenset[int], tuple[int, ...]]  # what may remain, and picks that leave it

    def expand(prefix: Prefix, _: int) -> Iterator[Prefix]:
        for agent, bundle in enumerate(allocation.bundles):
            longer: Prefix = {}
            for left, picks in prefix.items():
                search.left()
                top = max(rows[agent][k] for k in left)
                alike = {columns[k]: k for k in bundle if k in left and rows[agent][k] == top}
                longer |= {left - {k}: (*picks, k) for k in alike.values()}
            if longer:
                yield longer

    root: Prefix = {frozenset(range(allocation.instance.m)): ()}
    for prefix in _leaves(root, allocation.instance.m, expand, search):
        picks = prefix[frozenset()]
        yield PickingSequence([int(allocation.owners[k]) for k in picks], picks)


def relation(instance: Instance, search: Search) -> Iterator[PickingSequence]:
    for sequence in product(range(instance.n), repeat=instance.m):
        yield from outcomes(instance, sequence, search)
