"""Sizes and limits in their simplest form, so that two spellings of a term come to the same."""

from collections.abc import Sequence

from .quotas import Family, Range
from .terms import Supply


def _can_bind(limit: Family, supplies: Sequence[Supply], largest: int | None) -> bool:
    """`largest` is the most that any bundle holds."""
    if limit.allowed.low or limit.allowed.high is None:
        return bool(limit.allowed.low)
    weights, holders = limit.weights or dict.fromkeys(limit.objects, 1), len(limit.agents) if limit.together else 1
    most = sum(weight * min(supplies[k].high, holders * supplies[k].each) for k, weight in weights.items())
    return (
        min(most, most if largest is None else holders * largest * max(weights.values(), default=0))
        > limit.allowed.high
    )


def simplest(
    limits: Sequence[Family], sizes: Sequence[Range], supplies: Sequence[Supply], n: int
) -> tuple[list[Range], list[int]]:
    """The sizes, with the limits that are sizes taken in; and the places of the other limits that can bind.

    So the spelling of a term changes neither the search nor which properties are defined. `supplies` are without cash.
    """
    result, others = list(sizes) or [Range()] * n, []
    for place, limit in enumerate(limits):
        is_size = (
            len(limit.objects) == len(supplies)
            and limit.weights is None
            and (not limit.together or len(limit.agents) == 1)
        )
        narrowed = {agent: _common(result[agent], limit.allowed) for agent in limit.agents} if is_size else {}
        if narrowed and all(size.holds(size.low) for size in narrowed.values()):
            for agent, size in narrowed.items():
                result[agent] = size
        else:
            others.append(place)
    everything, highs = sum(supply.each for supply in supplies), [size.high for size in result if size.high is not None]
    is_idle = all(not size.low and size.holds(everything) for size in set(result))
    largest = max(highs) if len(highs) == n else None
    return [] if is_idle else result, [place for place in others if _can_bind(limits[place], supplies, largest)]


def _common(one: Range, other: Range) -> Range:
    return Range(
        max(one.low, other.low), min((each.high for each in (one, other) if each.high is not None), default=None)
    )
