"""Stability: no agent can move to an object that she prefers, even by putting out an agent of less merit."""

from collections.abc import Iterator

from ..certificates import BlockingPair, Decision, Question, Recomputation
from ..context import Search
from ..model.allocation import Allocation, remembered
from ..model.instance import Instance
from ..model.seating import Seating


def _wishes(instance: Instance, agent: int, own: int) -> Iterator[int]:
    row, terms = instance.listed_rows[agent], instance.terms
    objects = row if own >= 0 else range(instance.m)
    if terms.size(agent).high:
        yield from (k for k in objects if row.get(k, 0) > own and k not in terms.bars(agent))


@remembered
def blocking_pair(allocation: Allocation) -> BlockingPair | None:
    instance, levels = allocation.instance, allocation.instance.terms.levels
    seating = Seating(instance, lambda k, agent: levels[k].get(agent, 0))
    for agent, k in zip(allocation.pairs.agents.tolist(), allocation.pairs.objects.tolist(), strict=True):
        seating.seat(agent, k)
    lowest: dict[object, int | None] = {}
    for agent, own in enumerate(allocation.utilities):
        for k in _wishes(instance, agent, own):
            if not (shortage := seating.shortage(agent, k)):
                return BlockingPair(agent, k, [])
            if (case := (k, *shortage)) not in lowest:
                holders = (each for _, each in seating.holders.get(shortage[0][0], ()))
                makers = [(levels[k].get(each, 0), each) for each in holders if seating.makes_room(each, shortage)]
                lowest[case] = min(makers)[1] if makers else None
            if (other := lowest[case]) is not None and levels[k].get(other, 0) < levels[k].get(agent, 0):
                return BlockingPair(agent, k, [other])
    return None


def decide(allocation: Allocation, _question: Question, _search: Search) -> Decision:
    pair = blocking_pair(allocation)
    return (False, pair) if pair else (True, Recomputation())
