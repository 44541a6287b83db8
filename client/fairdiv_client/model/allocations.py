"""Allocations from Python data, as bundles of indices."""

from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

from ..errors import InputError
from .names import quoted
from .values import Values, is_list

Gift = tuple[str, object, Iterable[object]]
"""Where it is written, an agent, and objects that she receives."""


def as_bundles(values: Values, allocation: Any, source: str = "allocation") -> list[list[int]]:
    if isinstance(allocation, Mapping):
        pairs = list(allocation.items())
    elif is_list(allocation):
        if len(allocation) != len(values.agents):
            raise InputError(f"{source}: there are {len(allocation)} bundles for {len(values.agents)} agents")
        pairs = list(zip(values.agents, allocation, strict=True))
    else:
        raise InputError(f"{source}: expected a dict of lists of objects, or a list of lists of indices")
    for agent, bundle in pairs:
        if not (type(bundle) is list or is_list(bundle) or isinstance(bundle, Set)):
            raise InputError(f"{source}: agent {quoted(agent)} needs a list of objects, not {quoted(bundle)}")
    if not isinstance(allocation, Mapping) and values.objects and isinstance(values.objects[0], str):
        pairs = [(agent, [_by_position(values, name) for name in bundle]) for agent, bundle in pairs]
    return collect(values, [(source, agent, bundle) for agent, bundle in pairs], source)


def _by_position(values: Values, name: object) -> object:
    by_index = isinstance(name, Integral) and not isinstance(name, bool) and 0 <= int(name) < len(values.objects)
    return values.objects[int(name)] if by_index else name  # type: ignore[call-overload]


def collect(values: Values, gifts: Iterable[Gift], source: str) -> list[list[int]]:
    """An agent who is not mentioned gets nothing; every object must go to exactly one agent."""
    bundles: list[list[int]] = [[] for _ in values.agents]
    owners: dict[int, int] = {}
    for place, name, objects in gifts:
        agent = values._agents.index(name, place := f"{place}: ")
        for each in objects:
            k = values._objects.index(each, place)
            if k in owners:
                takers = " and to ".join(quoted(values.agents[i]) for i in dict.fromkeys((owners[k], agent)))
                raise InputError(f"{place}object {quoted(values.objects[k])} is given twice, to {takers}")
            owners[k] = agent
            bundles[agent].append(k)
    if len(owners) < len(values.objects):
        missing = [quoted(name) for k, name in enumerate(values.objects) if k not in owners]
        more = f" (and {len(missing) - 1} more)" if len(missing) > 1 else ""
        raise InputError(f"{source}: object {missing[0]}{more} is given to nobody")
    return [sorted(bundle) for bundle in bundles]
