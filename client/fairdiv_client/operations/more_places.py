"""Where one more place raises the best total most. An estimate picks seats and limits, and a search gives each gain."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from heapq import nlargest
from typing import NamedTuple

from fairdiv_checker.names import Name
from fairdiv_checker.quotas import Grouping, Holders, Range, holders_in
from fairdiv_checker.rows import entries

from ..model.setting import Setting
from ..presentation.clashes import Part
from .easing import eased
from .found import Found
from .goals import OtherGoals, objective_goal, request_for
from .plan import Allowance, Plan
from .searching import pursue

_MOST_SEATS, _MOST_LIMITS, _LONGEST_CHAIN = 5, 3, 8


class ExtraSeat(NamedTuple):
    """Without `exact`, the search with that seat ran out of time, and the gain may be greater."""

    object: Name
    gain: Fraction
    exact: bool


class HigherLimit(NamedTuple):
    """The gain if a rule's maximum is 1 higher for one group. `group` is empty if the rule has only one."""

    rule: str
    group: str
    gain: Fraction
    exact: bool


class _Move(NamedTuple):
    agent: int
    into: int
    out_of: int | None
    gain: float


def total_of(found: Found) -> Fraction:
    return sum((found._setting.worth(agent, bundle) for agent, bundle in enumerate(found._bundles)), Fraction(0))


def _full_objects(setting: Setting, holders: Holders) -> set[int]:
    """Those that are shared by seats and have none left. An exact number of holders is a demand, not a capacity."""
    is_placing = setting.terms.largest_size == 1 or "seats" in setting.given
    full = {
        k
        for k, supply in enumerate(setting.terms.supplies[: len(setting.stated.objects)])
        if (supply.seats or (is_placing and supply.high == 1)) and supply.low < supply.high == sum(holders[k].values())
    }
    return full - setting.rules.catalogue.lots if setting.rules else full


def _full_limits(best: Found, holders: Holders) -> Iterator[int]:
    """The places of the limits on several agents together that may have no room for one more."""
    for family in best._setting.terms.limits.families:
        low, high = family.allowed
        if high and low < high and family.grouping in (Grouping.TOGETHER, Grouping.CROSSED):
            heaviest = max((family.weights or {0: 1}).values()) * max((family.agent_weights or {0: 1}).values())
            with_room = family._replace(allowed=Range(high=high - heaviest))
            yield from (place for place, agents, _ in with_room.breaches(best._bundles, holders) if len(agents) > 1)


def _moves(best: Found, targets: set[int]) -> Iterator[_Move]:
    """Of one agent into one of the targets."""
    setting = best._setting
    for agent, (row, bundle) in enumerate(zip(setting.matrix.rows, best._bundles, strict=True)):
        unit, barred = setting.matrix.denominators[agent], setting.terms.barred(agent)
        held: dict[int | None, int] = {k: row[k] for k in bundle}
        if not setting.style.periods and setting.terms.size(agent).holds(sum(bundle.values()) + 1):
            held[None] = 0
        wanted = dict(entries(row))
        for k in targets if setting.matrix.chores else targets.intersection(wanted):
            for left, loss in () if k in bundle or k in barred else held.items():
                yield _Move(agent, k, left, (wanted.get(k, 0) - loss) / unit)


def _seat_estimates(best: Found, full: set[int]) -> dict[int | None, float]:
    """The best chain of moves into each full object. With only seats and sizes, that is its least dual price."""
    prices: dict[int | None, float] = dict.fromkeys(full, 0.0)
    gains: dict[tuple[int, int | None], float] = {}
    for _, k, left, gain in _moves(best, full):
        gains[k, left] = max(gain, gains.get((k, left), gain))
    for _ in range(_LONGEST_CHAIN):
        for (k, left), gain in gains.items():
            prices[k] = max(prices[k], gain + prices.get(left, 0))
    return prices


def _limit_estimates(best: Found, holders: Holders, prices: dict[int | None, float]) -> dict[int, float]:
    """The best move into each full limit, with the worth of the seat that it frees."""
    limits = {place: best._setting.terms.limits[place] for place in _full_limits(best, holders)}
    targets = {k for limit in limits.values() for k in limit.objects}
    gainful: dict[int, list[_Move]] = {k: [] for k in targets}
    for move in _moves(best, targets) if targets else ():
        if (gain := move.gain + prices.get(move.out_of, 0)) > 0:
            gainful[move.into].append(move._replace(gain=gain))
    estimates = {}
    for place, limit in limits.items():
        agents = limit.agents if isinstance(limit.agents, range) else set(limit.agents)
        entering = (move for k in limit.objects for move in gainful[k] if move.out_of not in limit.objects)
        estimates[place] = max((move.gain for move in entering if move.agent in agents), default=0.0)
    return estimates


def _with_one_more(setting: Setting, k: int) -> Setting:
    """The terms are compiled anew, since a limit that could not bind before may bind now."""
    supply = setting.terms.supplies[k]
    seats = {"min": supply.low or supply.opening, "max": supply.high + 1, "or_none": supply.opening > 0}
    return setting.with_terms({"seats": {setting.objects.names[k]: seats}})


def _gain(best: Found, wider: Setting, time: Allowance, engine: str) -> Plan[tuple[Fraction, bool] | None]:
    """What the wider terms were seen to gain, if anything, and whether that is proved to be all."""
    if not time.left:
        return None
    request = request_for(wider, objective_goal(wider, "utilitarian", False), OtherGoals())
    found = yield from pursue(wider, request, time.part(0.5), engine, best)
    if not found.holds:
        return None
    gain = total_of(found) - (found.cost or 0) - total_of(best) + (best.cost or 0)
    return (gain, found._proved) if gain > 0 else None


def more_places(best: Found, timeout: float, engine: str) -> Plan[tuple[list[ExtraSeat], list[HigherLimit]]]:
    """`best` is proved to have the best total, less the cost of any missed wishes. The greatest gains come first."""
    setting, time, seats, limits = best._setting, Allowance(timeout), list[ExtraSeat](), list[HigherLimit]()
    names, holders = setting.objects.names, holders_in(best._bundles, len(setting.objects))
    full = _full_objects(setting, holders)
    prices = _seat_estimates(best, full)
    for k in sorted(full, key=lambda k: (-prices[k], str(names[k])))[:_MOST_SEATS]:
        if gain := (yield from _gain(best, _with_one_more(setting, k), time, engine)):
            seats.append(ExtraSeat(names[k], *gain))
    if rules := setting.rules:
        estimates = _limit_estimates(best, holders, prices)
        for place in nlargest(_MOST_LIMITS, estimates, key=estimates.__getitem__):
            message = eased(setting, Part("limits", [place], groups=1, is_minimum=False, total=0), 1)
            if message and (gain := (yield from _gain(best, replace(setting, message=message), time, engine))):
                limits.append(HigherLimit(rules.origin(place).words, rules.label(place), *gain))
    return sorted(seats, key=lambda seat: -seat.gain), sorted(limits, key=lambda limit: -limit.gain)
