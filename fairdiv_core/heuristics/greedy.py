"""Greedy choices: a first allocation where there are no terms, and the best that each agent could have alone."""

from collections import Counter
from collections.abc import Sequence

from ..model.instance import Instance
from ..model.limits import Limit


def round_robin(instance: Instance) -> list[int]:
    """The owner of each object. It is always sequenceable, EF1 and PROP1."""
    owners = [-1] * instance.m
    wishes = [iter(order) for order in (-instance.matrix).argsort(axis=1, kind="stable")]
    for turn in range(instance.m):
        owners[next(k for k in wishes[turn % instance.n] if owners[k] < 0)] = turn % instance.n
    return owners


def best_utilities(values: Instance, limits: Sequence[Limit] = ()) -> list[int]:
    """What each agent has if she takes her best objects, as far as her size and the maxima of these limits allow."""
    terms, utilities = values.terms, []
    each, limits_of = terms.each.tolist(), [list[int]() for _ in range(values.m)]
    for place, limit in enumerate(limits):
        for k in limit.objects:
            limits_of[k].append(place)
    for agent, row in enumerate(values.listed_rows):
        size, barred = None if terms.cash else terms.size(agent).high, terms.bars(agent)
        room, utility, used = terms.copies if size is None else size, 0, Counter[int]()
        for k in sorted((k for k in row if row[k] > 0 and k not in barred), key=row.__getitem__, reverse=True):
            if not room:
                break
            count = min(each[k], room, *((limits[place].allowed.high or 0) - used[place] for place in limits_of[k]))
            utility += row[k] * count
            room -= count
            for place in limits_of[k]:
                used[place] += count
        utilities.append(utility)
    return utilities
