"""Wishes for friends, from names to the contract's lists."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import exact

from ..errors import InputError
from .amounts import number
from .attributes import parts_of
from .matrix import is_list
from .names import Names, listing
from .terms import entries_of


def add_friends(
    message: pb.Problem, terms: Mapping[str, Any], agents: Names, supplies: Sequence[pb.Supply]
) -> list[str]:
    """Returns warnings."""

    def named(given: Any, place: str) -> set[int]:
        """One cell of a form may hold several names."""
        if not (is_list(given) or isinstance(given, set | frozenset | str)):
            raise InputError(f"{place}: expected a list of agents, not {quoted(given)}")
        cells = [given] if isinstance(given, str) else given
        names = (name for cell in cells for name in (parts_of(cell) if agents.find(cell) is None else [cell]))
        return {agents.index(name, f"{place}: ") for name in names}

    if (cost := number(terms.get("friend_cost", 1), "friend_cost")) <= 0:
        raise InputError(f"friend_cost: it must be above 0, not {quoted(terms['friend_cost'])}")
    if not isinstance(given := terms.get("friends", {}), Mapping):
        raise InputError(f'friends: expected a table such as {{ Ana = ["Ben", "Cy"] }}, not {quoted(given)}')
    listed, others = entries_of("friends", given, agents, named)
    friends = [sorted(listed.get(agent, others or set()) - {agent}) for agent in range(len(agents))]
    warnings = []
    if own := [agents.at(agent) for agent in listed if agent in listed[agent]]:
        warnings.append(f"friends: their own name counts for nothing in the wish of {listing(own)}")
    if any(friends):
        message.friends.extend(pb.Group(agents=each) for each in friends)
        message.friend_cost = exact(cost)
        if all(supply.max < 2 for supply in supplies):
            warnings.append("friends: no object has room for two, so no wish for a friend can be met")
    elif "friend_cost" in terms:
        warnings.append("friend_cost applies to nobody: nobody has named a friend")
    return warnings
