"""Sizes and limits in their simplest form, so that two spellings of a term come to the same."""

from collections.abc import Iterator, Sequence

from .quotas import Family, Grouping, Groups, Range
from .terms import Supply, Terms

MAX_SPELLED_OUT = 1_000_000  # the most that one rule could come to in a file of version 3


def can_bind(limit: Family, supplies: Sequence[Supply], largest: int | None) -> bool:
    """`largest` is the most that any bundle holds."""
    if limit.allowed.low or limit.allowed.high is None:
        return bool(limit.allowed.low) or limit.is_signed
    if limit.agent_weights:
        return True
    weights, holders = limit.weights or dict.fromkeys(limit.objects, 1), len(limit.agents) if limit.together else 1
    most = sum(weight * min(supplies[k].high, holders * supplies[k].each) for k, weight in weights.items())
    return (
        min(most, most if largest is None else holders * largest * max(weights.values(), default=0))
        > limit.allowed.high
    )


def binding_groups(limit: Family, supplies: Sequence[Supply], largest: int | None) -> Family | None:
    """Crossed groups without those in which no limit can bind. None if no group is left."""
    agents, objects = (groups.lists for groups in limit.groups or ())

    def binds(holders: Sequence[int], counted: Sequence[int]) -> bool:
        return can_bind(Family(frozenset(counted), holders, limit.allowed, Grouping.TOGETHER), supplies, largest)

    # More agents can hold more, so the smallest group that can bind settles which can.
    sized = {len(each): each for each in agents}
    objects = [each for each in objects if binds(sized[max(sized)], each)]
    least = next((size for size in sorted(sized) if any(binds(sized[size], each) for each in objects)), None)
    if least is None:
        return None
    return Family.crossing(Groups([each for each in agents if len(each) >= least]), Groups(objects), limit.allowed)


def largest_size(sizes: Sequence[Range]) -> int | None:
    highs = [size.high for size in sizes if size.high is not None]
    return max(highs) if highs and len(highs) == len(sizes) else None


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
            and not limit.groups
            and limit.weights is None
            and (not limit.together or len(limit.agents) == 1)
        )
        narrowed = {agent: _common(result[agent], limit.allowed) for agent in limit.agents} if is_size else {}
        if narrowed and all(size.holds(size.low) for size in narrowed.values()):
            for agent, size in narrowed.items():
                result[agent] = size
        else:
            others.append(place)
    everything, largest = sum(supply.each for supply in supplies), largest_size(result)
    is_idle = all(not size.low and size.holds(everything) for size in set(result))
    binding = [
        place
        for place in others
        if (binding_groups if limits[place].groups else can_bind)(limits[place], supplies, largest)
    ]
    return [] if is_idle else result, binding


def _common(one: Range, other: Range) -> Range:
    return Range(
        max(one.low, other.low), min((each.high for each in (one, other) if each.high is not None), default=None)
    )


def is_spelled_out(family: Family) -> bool:
    return family.groups is not None and family.entry_count <= MAX_SPELLED_OUT


def binding_entries(family: Family, terms: Terms) -> Iterator[int]:
    """Of crossed groups. Whether a limit can bind depends on how many agents it has, and not on who they are."""
    agents, objects = (groups.lists for groups in family.groups or ())
    largest, of_size = largest_size(terms.sizes), {len(each): number for number, each in enumerate(agents)}
    for start in range(0, len(objects) * len(agents), len(agents)):
        binds = {size: can_bind(family.entry(start + at), terms.supplies, largest) for size, at in of_size.items()}
        yield from (start + number for number, each in enumerate(agents) if binds[len(each)])


def spelled_out(terms: Terms) -> list[Family]:
    """The limits, with those of crossed groups one by one where they are few enough, and only if they can bind."""
    limits = list[Family]()
    for family in terms.stated("limits"):
        limits += map(family.entry, binding_entries(family, terms)) if is_spelled_out(family) else [family]
    return limits
