"""Where one more seat raises the best total most. An estimate picks the objects, and a search gives each gain."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from fairdiv_checker.names import Name
from fairdiv_checker.rows import entries

from ..model.setting import Setting
from .found import Found
from .goals import OtherGoals, objective_goal, request_for
from .plan import Allowance, Plan
from .searching import pursue

_MOST_TRIED, _LONGEST_CHAIN = 5, 8


class ExtraSeat(NamedTuple):
    """Without `exact`, the search with that seat ran out of time, and the gain may be greater."""

    object: Name
    gain: Fraction
    exact: bool


def total_of(found: Found) -> Fraction:
    return sum((found._setting.worth(agent, bundle) for agent, bundle in enumerate(found._bundles)), Fraction(0))


def _full_objects(best: Found) -> set[int]:
    """Those that are shared by seats and have none left. An exact number of holders is a demand, not a capacity."""
    setting, taken = best._setting, Counter[int]()
    for bundle in best._bundles:
        taken.update(bundle)
    is_placing = setting.terms.largest_size == 1 or "seats" in setting.given
    return {
        k
        for k, supply in enumerate(setting.terms.supplies[: len(setting.stated.objects)])
        if (supply.seats or (is_placing and supply.high == 1)) and supply.low < supply.high == taken[k]
    }


def _estimates(best: Found, full: set[int]) -> dict[int, float]:
    """The best chain of moves into each full object. With only seats and sizes, that is its least dual price."""
    setting, prices = best._setting, dict.fromkeys(full, 0.0)
    moves: dict[tuple[int, int | None], float] = {}  # into one object, and out of another or of none
    for agent, (row, bundle) in enumerate(zip(setting.matrix.rows, best._bundles, strict=True)):
        unit, barred = setting.matrix.denominators[agent], setting.terms.barred(agent)
        held: dict[int | None, int] = {k: row[k] for k in bundle}
        if not setting.style.periods and setting.terms.size(agent).holds(sum(bundle.values()) + 1):
            held[None] = 0
        wanted = dict(entries(row))
        for k in full if setting.matrix.chores else full.intersection(wanted):
            for left, loss in () if k in bundle or k in barred else held.items():
                gain = (wanted.get(k, 0) - loss) / unit
                moves[k, left] = max(gain, moves.get((k, left), gain))
    for _ in range(_LONGEST_CHAIN):
        for (k, left), gain in moves.items():
            prices[k] = max(prices[k], gain + (0 if left is None else prices.get(left, 0)))
    return prices


def _with_one_more(setting: Setting, k: int) -> Setting:
    """The terms are compiled anew, since a limit that could not bind before may bind now."""
    supply = setting.terms.supplies[k]
    seats = {"min": supply.low or supply.opening, "max": supply.high + 1, "or_none": supply.opening > 0}
    return setting.with_terms({"seats": {setting.objects.names[k]: seats}})


def extra_seats(best: Found, timeout: float, engine: str) -> Plan[list[ExtraSeat]]:
    """`best` is proved to have the best total, less the cost of any missed wishes."""
    setting, time, total = best._setting, Allowance(timeout), total_of(best) - (best.cost or 0)
    lots = setting.rules.catalogue.lots if setting.rules else set()
    prices, seats = _estimates(best, _full_objects(best) - lots), []
    for k in sorted(prices, key=lambda k: (-prices[k], str(setting.objects.names[k])))[:_MOST_TRIED]:
        if not time.left:
            break
        wider = _with_one_more(setting, k)
        request = request_for(wider, objective_goal(wider, "utilitarian", False), OtherGoals())
        found = yield from pursue(wider, request, time.part(0.5), engine, best)
        if found.holds and (gain := total_of(found) - (found.cost or 0) - total) > 0:
            seats.append(ExtraSeat(setting.objects.names[k], gain, found._proved))
    return sorted(seats, key=lambda seat: -seat.gain)
