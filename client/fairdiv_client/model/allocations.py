"""Allocations from Python data, as counts by index. One that breaks a term is refused in the user's words."""

from collections import Counter
from collections.abc import Iterable, Mapping, Set
from numbers import Integral
from typing import Any

from fairdiv_checker.names import CASH, quoted
from fairdiv_checker.numbers import exact
from fairdiv_checker.quotas import Bundles, Range
from fairdiv_checker.terms import Breach, Supply

from ..errors import InputError
from .amounts import number
from .matrix import is_list
from .names import counted, listing
from .setting import Setting
from .terms import count_range

Gift = tuple[str, object, Iterable[object] | Mapping[object, Any]]
"""Where it is written, an agent, and objects that she receives: once per copy, or with their counts."""


def range_words(allowed: Range) -> str:
    low, high = allowed
    if high is None or low == high:
        return f"{'at least' if high is None else 'exactly'} {low:,}"
    return f"from {low:,} to {high:,}" if low else f"at most {high:,}"


def supply_words(supply: Supply) -> str:
    return range_words(Range(supply.low or supply.opening, supply.high)) + " or none" * bool(supply.opening)


def as_bundles(setting: Setting, allocation: Any, source: str = "allocation") -> Bundles:
    cash = getattr(allocation, CASH, None) if isinstance(allocation, dict) else None
    if isinstance(allocation, Mapping) and "allocation" in allocation and setting.agents.find("allocation") is None:
        allocation, cash = allocation["allocation"], allocation.get(CASH)
    if isinstance(allocation, Mapping):
        pairs = list(allocation.items())
    elif is_list(allocation):
        if len(allocation) != len(setting.agents):
            raise InputError(f"{source}: there are {len(allocation)} bundles for {len(setting.agents)} agents")
        pairs = list(zip(setting.agents.names, allocation, strict=True))
    else:
        raise InputError(f"{source}: expected a dict of lists of objects, or a list of lists of indices")
    for agent, bundle in pairs:
        if not (type(bundle) is list or is_list(bundle) or isinstance(bundle, Set | Mapping)):
            raise InputError(f"{source}: agent {quoted(agent)} needs a list of objects, not {quoted(bundle)}")
    names = setting.stated.objects.names
    if not isinstance(allocation, Mapping) and names and isinstance(names[0], str):
        pairs = [
            (agent, each if isinstance(each, Mapping) else [_by_position(names, k) for k in each])
            for agent, each in pairs
        ]
    if is_list(cash) and len(cash) == len(setting.agents):  # type: ignore[arg-type]
        cash = dict(zip(setting.agents.names, cash, strict=True))  # type: ignore[arg-type]
    if not isinstance(cash, Mapping | None):
        raise InputError(f"{source}: cash must be an amount for each agent")
    return collect(setting, [(source, agent, bundle) for agent, bundle in pairs], source, (cash or {}).items())


def _by_position(names: Any, name: object) -> object:
    return (
        names[int(name)]
        if isinstance(name, Integral) and not isinstance(name, bool) and 0 <= int(name) < len(names)
        else name
    )


def collect(
    setting: Setting, gifts: Iterable[Gift], source: str, cash: Iterable[tuple[object, object]] = ()
) -> Bundles:
    """An agent who is not mentioned gets nothing."""
    counts: list[dict[int, int]] = [{} for _ in setting.agents.names]
    places: dict[int, str] = {}
    for place, name, objects in gifts:
        held = counts[setting.agents.index(name, place := f"{place}: ")]
        stated = objects if isinstance(objects, Mapping) else None
        for each in objects:
            k, copies = setting.stated.objects.index(each, place), 1
            if stated is not None:
                copies = count_range(number(stated[each], f"{place}{quoted(each)}"), f"{place}{quoted(each)}").low
            held[k], places[k] = held.get(k, 0) + copies, place
    for name, amount in cash:
        where, held = f"{source}, cash of {quoted(name)}", counts[setting.agents.index(name, f"{source}, cash: ")]
        if value := number(amount, where):
            coins = setting.coins(value, where)
            held[len(setting.stated.objects)] = held.get(len(setting.stated.objects), 0) + coins
    bundles = [{k: held[k] for k in sorted(held) if held[k]} for held in counts]
    breaches = setting.terms.breaches(bundles)
    for breach in breaches:
        more = Counter(each.term for each in breaches)[breach.term]
        place = places.get(breach.place, "") if breach.term in ("supplies", "seats") and breach.found else ""
        raise InputError((place or f"{source}: ") + _complaint(setting, breach, f" (and {more:,} more)" * bool(more)))
    return bundles


def _complaint(setting: Setting, breach: Breach, more: str) -> str:
    terms, found = setting.terms, breach.found
    who = [quoted(setting.agents.names[agent]) for agent in breach.agents[:50]]
    if breach.term == "sizes":
        return (
            f"agent {who[0]}{more} gets {counted(found, 'object')},"
            f" but sizes allows {range_words(terms.sizes[breach.place])}"
        )
    if breach.term == "teams":
        return f"{listing(who)} are a team, but do not get the same objects{more}"
    if breach.term == "limits":
        limit = terms.limits[breach.place]
        rule = setting.rules.origin(breach.place) if setting.rules else None
        what = listing(quoted(setting.objects.names[k]) for k in sorted(limit.objects))
        holder = (
            f"agent {who[0]} gets"
            if len(who) == 1
            else f"{listing(who, 4) if len(limit.agents) < len(setting.agents) else 'the agents'} together get"
        )
        if limit.is_signed:
            demand = rule.words if rule else f"limit {breach.place + 1} sets a proportion"
            return f"those who get {what} are out of proportion: {demand}{more}"
        if setting.rules and rule and limit.weights:
            return f"{holder} {exact(found * setting.rules.unit(breach.place))}, but {rule.words}{more}"
        demand = rule.words if rule else f"limit {breach.place + 1} allows {range_words(limit.allowed)}"
        return f"{holder} {found:,} of {what}, but {demand}{more}"
    k, supply = breach.place, terms.supplies[breach.place]
    name = f"object {quoted(setting.objects.names[k])}"
    if breach.term == "forbidden":
        return f"{name} is forbidden to agent {who[0]}{more}"
    if breach.term == "pinned":
        return (
            f"{name} is pinned to agent {who[0]}, who gets {found or 'none'} of {terms.pinned[breach.agents[0]][k]}"
            f"{more}"
        )
    if breach.term == "seats":
        return f"agent {who[0]} takes {found:,} seats of {name}, but seats allows one each{more}"
    if (coin := setting.coin) and k == len(setting.stated.objects):
        return (
            f"the cash given out is {exact(found * coin)}, not {exact(supply.high * coin)};"
            f' write {{"allocation": ..., "cash": ...}}'
        )
    if not found:
        return f"{name}{more} is given to nobody" + (", though seats demands it" if supply.seats else "")
    if supply.high == 1:
        return f"{name} is given {'twice' if found == 2 else f'{found:,} times'}, to {' and to '.join(who[:4])}"
    allowed = f"{'seats' if supply.seats else 'copies'} allows {supply_words(supply)}"
    return f"{name}{more} is given {counted(found, 'time')}, to {listing(who, 4)}, but {allowed}"
