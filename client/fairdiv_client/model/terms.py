"""Terms as users write them, by name: their numbers, ranges and entries, and how two sets of them add up."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from math import lcm
from typing import Any, TypeVar

from fairdiv_checker.names import CASH, quoted
from fairdiv_checker.numbers import decimal_places, exact
from fairdiv_checker.quotas import Range

from ..errors import InputError
from .amounts import amount_of_money, number
from .matrix import Matrix, is_list
from .names import Names, suggestion
from .style import Style
from .written import written

TERMS = (
    "entitlements",
    "copies",
    "seats",
    "sizes",
    "forbidden",
    "pinned",
    "limits",
    "cash",
    "agent_attributes",
    "object_attributes",
    "or_none",
    "teams",
    "apart",
    "lots",
    "eligible",
    "periods",
    "priorities",
    "unanswered",
    "merits",
    "worst_rank",
    "friends",
    "friend_cost",
)
_LISTS = ("limits", "teams", "apart", "lots")  # later ones add to the earlier
# A later one replaces the earlier.
_WHOLE = ("cash", "or_none", "eligible", "periods", "priorities", "unanswered", "merits", "worst_rank", "friend_cost")
MAX_COUNT = 10**15
T = TypeVar("T")


class Ends(dict[str, Any]):
    """A `min` or a `max` from a column. It says nothing of the other end, which another column or "*" may give."""


def require_keys(given: Iterable[object], known: Iterable[str], place: str, what: str = "key") -> None:
    for name in given:
        if name not in (choices := list(known)):
            raise InputError(
                f"{place}unknown {what} {quoted(name)}"
                f"{suggestion(name, choices) or '; choose from ' + ', '.join(choices)}"
            )


def _whole(value: object, place: str) -> int:
    if (count := number(value, place)).denominator > 1 or not 0 <= count <= MAX_COUNT:
        raise InputError(f"{place}: {quoted(value)} is not a whole number from 0 to 10^15")
    return count.numerator


def count_range(value: Any, place: str) -> Range:
    """A whole number, a table of `min` and `max`, or text such as "..6" or "1..3"."""
    if isinstance(value, str) and (match := re.fullmatch(r"\s*([^.\s]*)\s*\.\.\s*([^.\s]*)\s*", value)):
        value = {end: text for end, text in zip(("min", "max"), match.groups(), strict=True) if text}
    if not isinstance(value, Mapping):
        return Range(count := _whole(value, place), count)
    require_keys(value, ("min", "max"), f"{place}: ")
    if not value:
        raise InputError(f"{place}: give min, max or both")
    result = Range(
        _whole(value.get("min", 0), f"{place}, min"), _whole(value["max"], f"{place}, max") if "max" in value else None
    )
    if not result.holds(result.low):
        raise InputError(f"{place}: min ({result.low}) is above max ({result.high})")
    return result


def split_or_none(value: Any, place: str) -> tuple[Any, bool]:
    """A range without its key `or_none`, and that."""
    if not isinstance(value, Mapping) or "or_none" not in value:
        return value, False
    if not isinstance(value["or_none"], bool):
        raise InputError(f"{place}: or_none must be true or false, not {quoted(value['or_none'])}")
    return {end: each for end, each in value.items() if end != "or_none"}, value["or_none"]


def _completed(ends: Ends, others: Any, place: str) -> dict[str, Any]:
    """A column of maxima with `--size 4..` gives each from 4 to her maximum."""
    others, or_none = split_or_none(others, place)
    rest, completed = Range() if others == {} else count_range(others, place), dict(ends)
    if rest.high is None and rest.low:
        completed.setdefault("min", rest.low)
    elif rest.high is not None and not rest.low:
        completed.setdefault("max", rest.high)
    return completed | ({"or_none": True} if or_none else {})


def entries_of(term: str, given: Any, names: Names, read: Callable[[Any, str], T]) -> tuple[dict[int, T], T | None]:
    """What is said of each name, and of "*". A list goes by position, and a single entry stands for "*"."""
    if is_list(given):
        if len(given) != len(names):
            raise InputError(f"{term}: there are {len(given)} entries for {len(names)} {names.kind}s")
        given = dict(zip(names.names, given, strict=True))
    bare = not isinstance(given, Mapping) or (
        given and all(key in ("min", "max", "or_none") and names.find(key) is None for key in given)
    )
    listed: dict[int, T] = {}
    rest, entries = None, {"*": given} if bare else given
    for name, value in entries.items():
        if isinstance(value, Ends) and "*" in entries:
            value = _completed(value, entries["*"], f'{term}, "*"')
        if isinstance(name, str) and name == "*":
            rest = read(value, term if bare else f'{term}, "*"')
        elif (index := names.index(name, f"{term}: ")) in listed:
            raise InputError(f"{term}: the {names.kind} {quoted(name)} is listed twice")
        else:
            listed[index] = read(value, f"{term}, {quoted(name)}")
    return listed, rest


def indices_of(given: Any, names: Names, place: str, repeats: bool = False) -> Counter[int]:
    if isinstance(given, Mapping) and repeats:
        return +Counter({names.index(name, f"{place}: "): _whole(count, place) for name, count in given.items()})
    if not (is_list(given) or isinstance(given, set | frozenset | str)):
        raise InputError(f"{place}: expected a list of {names.kind}s, not {quoted(given)}")
    if isinstance(given, str) and given == "*" and names.find(given) is None:
        return Counter(range(len(names)))
    counts = Counter(names.index(name, f"{place}: ") for name in ([given] if isinstance(given, str) else given))
    for index in (index for index, count in counts.items() if count > 1 and not repeats):
        raise InputError(f"{place}: the {names.kind} {quoted(names.names[index])} is listed twice")
    return counts


def coins_of(cash: object, matrix: Matrix, style: Style) -> tuple[int, Fraction]:
    """How many coins the cash is, and their worth: the smallest unit in which it and the values are written."""
    amount, decimals = amount_of_money(cash, CASH, bool(style.currency))
    if amount < 0:
        raise InputError(f"cash: {quoted(cash)} is negative; a debt can be shared with payments and its rent")
    if matrix.objects.find(CASH) is not None:
        raise InputError('an object is already called "cash"; take it out of the values, or rename it')
    unit = written(cash).unit if isinstance(cash, str) else ""
    if unit and style.currency and unit != style.currency.strip():
        raise InputError(f"cash: {quoted(cash)} is not in the values' currency, {style.currency.strip()}")
    places = max(style.places, decimals)
    common = lcm(amount.denominator, *set(matrix.denominators))
    coin = Fraction(1, lcm(common, 10 ** max(places, decimal_places(Fraction(1, common)) or 0)))
    if amount / coin > MAX_COUNT // 2:
        raise InputError(
            f"cash: in units of {exact(coin)[:30]}, as the values are written, it is too many to divide; round them"
        )
    return int(amount / coin), coin


def _in_force(entries: Mapping[Any, Any], name: Any, names: Names) -> Any:
    """The entry that holds for a name: its own, that of its object in all periods, or that of "*"."""
    if name not in entries and names.find(name) is None:
        origin = names.find(str(name).rpartition(" (")[0])
        name = name if origin is None else names.names[origin]
    entry = entries.get(name, entries.get("*"))
    return _completed(entry, entries["*"], "an earlier entry") if isinstance(entry, Ends) and "*" in entries else entry


def _amended(earlier: Any, later: Any) -> Any:
    """A table changes only the ends that it names. A maximum of 0 cancels, and so lifts the minimum too."""
    if earlier is None or not isinstance(later, Mapping) or isinstance(later, Ends) or later.get("max") == 0:
        return later
    if isinstance(earlier, Mapping):
        return {**earlier, **later}
    low, high = count_range(earlier, "an earlier entry")
    return {"min": low} | ({} if high is None else {"max": high}) | dict(later)


def merged(old: Mapping[str, Any], new: Mapping[str, Any], matrix: Matrix) -> dict[str, Any]:
    """Both sets of terms.

    Limits, teams, lots, forbidden objects and attributes add up. Elsewhere a new entry replaces the old of its name,
    but for the ends of a count that it leaves out.
    """
    result = dict(old)
    for term, value in new.items():
        names = matrix.objects if term in ("copies", "seats", "object_attributes") else matrix.agents
        if term in _LISTS and is_list(old.get(term)) and is_list(value):
            value = [*old[term], *value]
        elif term in TERMS and term not in (*_LISTS, *_WHOLE):
            other = {"copies": "seats", "seats": "copies"}.get(term, "")
            earlier, later = (_by_name(term, each, names) for each in (old.get(term, {}), value))
            if term == "forbidden":
                later |= {
                    name: [*earlier[name], *later[name]] for name in later if name in earlier and is_list(later[name])
                }
            for name in later.keys() & earlier.keys():
                one, two = earlier[name], later[name]
                if isinstance(one, Ends) and isinstance(two, Ends):
                    later[name] = Ends(one | two)
                elif term.endswith("_attributes") and isinstance(one, Mapping) and isinstance(two, Mapping):
                    later[name] = {**one, **two}
            if term in ("copies", "seats", "sizes"):
                later = {name: _amended(_in_force(earlier, name, names), each) for name, each in later.items()}
            if other in old and other not in new:
                result[other] = {
                    name: each for name, each in _by_name(other, old[other], names).items() if name not in later
                }
            value = earlier | later
        result[term] = value
    return result


def _by_name(term: str, given: Any, names: Names) -> dict[Any, Any]:
    """With the names as the values spell them. A lot, or an object in one period, may have none there."""
    is_named = names.kind == "object" and isinstance(given, Mapping) and not set(given) <= {"min", "max", "or_none"}
    later = (
        {name: value for name, value in given.items() if name != "*" and names.find(name) is None} if is_named else {}
    )
    known = {name: value for name, value in given.items() if name not in later} if later else given
    listed, rest = entries_of(term, known, names, lambda value, _: [value])
    return {names.names[index]: value for index, (value,) in listed.items()} | ({"*": rest[0]} if rest else {}) | later


def idle_defaults(terms: Mapping[str, Any], matrix: Matrix) -> list[str]:
    """The terms whose "*" changes nothing, because columns give every name an entry."""
    idle = []
    for term, names in (("sizes", matrix.agents), ("seats", matrix.objects)):
        entries = terms.get(term, {})
        ends = [each for name, each in entries.items() if isinstance(each, Ends)]
        if "*" in entries and len(ends) == len(names):
            idle += [term] if all(_completed(each, entries["*"], term) == each for each in ends) else []
    return idle
