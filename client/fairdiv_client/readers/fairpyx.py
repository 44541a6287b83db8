"""The arguments of fairpyx's `Instance`, saved as JSON, with the meaning that it gives them."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairdiv_checker.names import Name, key, quoted, tidy

from ..errors import InputError
from ..model.matrix import is_list
from ..model.names import Names, listing, suggestion
from .options import Reading
from .remarks import remedy
from .tables import Table, full_lines

_KEYS = (
    *("valuations", "agents", "items", "agent_capacities", "item_capacities", "agent_entitlements"),
    *("agent_conflicts", "item_conflicts", "item_categories", "category_capacities"),
)


def _selected(
    known: Sequence[Name], wanted: Any, kind: str, why: str, reading: Reading
) -> list[tuple[Name, int | None]]:
    """Each name that takes part, and its place in the valuations."""
    if not wanted or not isinstance(wanted, list | dict):
        return list(zip(known, range(len(known)), strict=True))
    if isinstance(known, range) and len(wanted) == len(known) and not all(type(each) is int for each in wanted):
        return [(tidy(str(name)), place) for place, name in enumerate(wanted)]
    names = Names(known, kind)
    places = [names.find(name) for name in wanted]
    chosen = [
        (tidy(str(name)) if place is None else known[place], place) for name, place in zip(wanted, places, strict=True)
    ]
    if left := sorted(set(range(len(known))).difference(places)):
        reading.note(
            f"as in fairpyx, only the {kind}s {why} take part,"
            f" which leaves out {listing(quoted(known[place]) for place in left)}",
            "",
            *[remedy("takes all", empty="zero")] * ("first agent" in why),
        )
    return chosen


def select(table: Table, data: Mapping[str, Any], reading: Reading) -> Table:
    """`agents` and `items` select. Without `items`, so do the keys of `item_capacities`, or else the first agent's."""
    for name, setting in data.items():
        if name not in _KEYS and isinstance(setting, str):
            reading.note(f"the text under {quoted(name)} is left out")
        elif name not in (*_KEYS, "objects") and setting:
            raise reading.error(
                "layout",
                f"{quoted(name)} is not one of the keys that are read"
                f"{suggestion(name, _KEYS) or ': ' + ', '.join(_KEYS)}",
            )
    agents = _selected(table.rows, data.get("agents"), "agent", 'under "agents"', reading)
    for agent in (agent for agent, place in agents if place is None):
        raise reading.error("layout", f"the agent {quoted(agent)} has no valuations")
    capacities, valuations = data.get("item_capacities"), data["valuations"]
    first = (
        next((row for name, row in valuations.items() if key(name) == key(agents[0][0])), None)
        if isinstance(valuations, dict)
        else None
    )
    sources = [
        (data.get("items") or data.get("objects"), 'under "items"'),
        (isinstance(capacities, dict) and capacities, 'in "item_capacities"'),
    ]
    sources.append(
        (
            isinstance(first, dict) and not reading.empty and first,
            "that the first agent values",
        )
    )
    wanted, why = next((source for source in sources if source[0]), (None, ""))
    items = _selected(table.columns, wanted, "item", why, reading)
    cells = [["" if k is None else row[k] for _, k in items] for row in (table.row(i or 0) for _, i in agents)]
    rows, columns = (
        known if [name for name, _ in kept] == list(known) else [name for name, _ in kept]
        for known, kept in ((table.rows, agents), (table.columns, items))
    )
    where = f"{reading.source}, agent {{}}, item {{}}".format
    return Table(rows, columns, full_lines(cells), lambda i, k: where(quoted(rows[i]), quoted(columns[k])))


def _each(data: Mapping[str, Any], setting: str, names: Names, default: Any = ...) -> dict[Name, Any]:
    """A setting is one value for all, a list by position or a dict.

    What it says of others than `names` does not count.
    """
    given = data.get(setting)
    if given is None or given in ({}, []):
        return {}
    if not isinstance(given, dict | list):
        return dict.fromkeys(names.names, given)
    entries = given.items() if isinstance(given, dict) else zip(names.names, given, strict=False)
    found = {names.names[place]: value for name, value in entries if (place := names.find(name)) is not None}
    for name in (name for name in names.names if name not in found and default is ...):
        raise InputError(f"{setting} says nothing of {quoted(name)}")
    return found


def _on_offer(listed: Any, setting: str, items: Names, known: Names) -> list[Name]:
    if not is_list(listed):
        raise InputError(f"{setting}: expected a list of items, not {quoted(listed)}")
    return [
        items.names[items.index(name)]
        for name in listed
        if items.find(name) is not None or known.index(name, f"{setting}: ") < 0
    ]


def terms(data: Mapping[str, Any], table: Table, valued: Sequence[Name], reading: Reading) -> dict[str, Any]:
    """A capacity is a most: nobody takes an item twice, and an item may stay unallocated."""
    agents, items, known = Names(table.rows, "agent"), Names(table.columns, "item"), Names(valued, "item")
    try:
        seats, sizes = _each(data, "item_capacities", items), _each(data, "agent_capacities", agents)
        barred = {
            name: _on_offer(each, "agent_conflicts", items, known)
            for name, each in _each(data, "agent_conflicts", agents, None).items()
        }
        clashes = {
            tuple(sorted({name, other}, key=items.index)): None
            for name, each in _each(data, "item_conflicts", items, None).items()
            for other in _on_offer(each, "item_conflicts", items, known)
            if other != name
        }
        limits = [{"objects": list(pair), "max": 1} for pair in clashes]
        categories, most = _each(data, "item_categories", items), data.get("category_capacities") or {}
        if (
            not isinstance(most, dict)
            or any(isinstance(each, dict | list) for each in most.values())
            or (most and not categories)
        ):
            raise InputError("category_capacities: expected a number for each category of item_categories")
        limits += [
            {"objects": [name for name in categories if str(categories[name]) == category], "max": count}
            for category, count in most.items()
        ]
        shares = _each(data, "agent_entitlements", agents)
    except InputError as error:
        raise reading.error("layout", str(error)) from None
    sizes = {
        name: {"max": count}
        for name, count in sizes.items()
        if count is not None and not (type(count) is int and count >= len(items))
    }
    found = {"sizes": sizes, "forbidden": {name: each for name, each in barred.items() if each}, "limits": limits}
    found = {term: value for term, value in found.items() if value}
    if found or any(count not in (1, None) for count in seats.values()):
        found["seats"] = {"*": {"max": 1}} | {
            name: {"max": count} for name, count in seats.items() if count is not None
        }
    return found | ({"entitlements": shares} if len(set(map(str, shares.values()))) > 1 else {})
