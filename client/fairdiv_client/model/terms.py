"""Terms as users write them, by name, turned into the contract's lists."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from math import lcm
from typing import Any, TypeVar

from fairdiv.v1 import model_pb2 as pb

from ..checker.terms import Range
from ..errors import InputError
from .matrix import Matrix, is_list
from .names import Names, quoted, suggestion
from .numbers import decimal_places, exact, ratio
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
)
CASH = "cash"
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


def _undressed(value: object) -> object:
    """Without a currency and thousands separators. Raises ValueError if those could be read in two ways."""
    if not isinstance(value, str) or not re.search(r"[^\w./+-]|^[A-Z]", value.strip()) or not written(value).readings:
        return value
    readings, style = written(value).readings, written(value).likeliest
    if not style and len(set(readings.values())) > 1:
        raise ValueError(f"{quoted(value)} is ambiguous: write {' or '.join(readings.values())}")
    return readings[style or "point"]


def number(value: object, place: str) -> Fraction:
    try:
        if isinstance(value, bool):
            raise ValueError(f"{quoted(value)} is not a number")
        percent = isinstance(value, str) and value.strip().endswith("%")
        return Fraction(*ratio(str(value).strip()[:-1] if percent else _undressed(value))) / (100 if percent else 1)
    except ValueError as fault:
        raise InputError(f"{place}: {fault}") from None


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


def _completed(ends: Ends, rest: Range) -> dict[str, Any]:
    """A column of maxima with `--size 4..` gives each from 4 to her maximum."""
    if "min" not in ends and rest.high is None:
        return {"min": rest.low, **ends}
    return {"max": rest.high, **ends} if not rest.low and rest.high is not None else ends


def _entries(term: str, given: Any, names: Names, read: Callable[[Any, str], T]) -> tuple[dict[int, T], T | None]:
    """What is said of each name, and of "*". A list goes by position, and a single entry stands for "*"."""
    if is_list(given):
        if len(given) != len(names):
            raise InputError(f"{term}: there are {len(given)} entries for {len(names)} {names.kind}s")
        given = dict(zip(names.names, given, strict=True))
    bare = not isinstance(given, Mapping) or (
        given and all(key in ("min", "max") and names.find(key) is None for key in given)
    )
    listed: dict[int, T] = {}
    rest, entries = None, {"*": given} if bare else given
    for name, value in entries.items():
        if isinstance(value, Ends) and "*" in entries:
            value = _completed(value, count_range(entries["*"], f'{term}, "*"'))
        if isinstance(name, str) and name == "*":
            rest = read(value, term if bare else f'{term}, "*"')
        elif (index := names.index(name, f"{term}: ")) in listed:
            raise InputError(f"{term}: the {names.kind} {quoted(name)} is listed twice")
        else:
            listed[index] = read(value, f"{term}, {quoted(name)}")
    return listed, rest


def _indices(given: Any, names: Names, place: str, repeats: bool = False) -> Counter[int]:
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


def _entitlement(value: object, place: str) -> Fraction:
    if (share := number(value, place)) <= 0:
        raise InputError(f"{place}: an entitlement must be above 0, not {quoted(value)}")
    return share


def _attributes(given: Any, place: str) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a table such as {{ Year = 7 }}, not {quoted(given)}")


def _add_entitlements(message: pb.Problem, given: Any, agents: Names) -> None:
    listed, rest = _entries("entitlements", given, agents, _entitlement)
    if rest is None and 0 < len(listed) < len(agents):
        missing = next(name for index, name in enumerate(agents.names) if index not in listed)
        raise InputError(f'entitlements: nothing is said of {quoted(missing)}; list her, or give "*" for all the rest')
    shares = [listed.get(index, rest or Fraction(1)) for index in range(len(agents))]
    if len(set(shares)) > 1:
        message.entitlements.exact.extend(map(exact, shares))


def _add_supplies(message: pb.Problem, terms: Mapping[str, Any], matrix: Matrix) -> None:
    (copies, any_copies), (seats, any_seats) = (
        _entries(term, terms.get(term, {}), matrix.objects, count_range) for term in ("copies", "seats")
    )
    for k, name in enumerate(
        matrix.objects.names if copies or seats or any_copies or any_seats or CASH in terms else ()
    ):
        named = k in copies or k in seats
        found = (copies.get(k), seats.get(k)) if named else (any_copies, any_seats)
        if None not in found:
            raise InputError(
                f"the object {quoted(name)} has both copies and seats"
                f"{'' if named else ', by their entries for *'}; choose one"
            )
        allowed, seated = found[0] or found[1] or Range(1, 1), found[1] is not None
        if allowed.high is None and not seated:
            raise InputError(f"copies, {quoted(name if named else '*')}: copies need a max")
        most = max(allowed.low, len(matrix.agents)) if allowed.high is None else allowed.high
        message.supplies.add(min=allowed.low, max=most, seats=seated and most > 1)


def _add_limit(message: pb.Problem, given: Any, place: str, matrix: Matrix) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a table with objects, and min or max")
    require_keys(given, ("objects", "agents", "min", "max", "together"), f"{place}: ")
    if "objects" not in given or not isinstance(given.get("together", False), bool):
        raise InputError(
            f"{place}: {'together must be true or false' if 'objects' in given else 'it names no objects'}"
        )
    agents = _indices(given["agents"], matrix.agents, f"{place}, agents") if "agents" in given else None
    if agents is not None and not agents:
        raise InputError(f"{place}: the list of agents is empty; leave it out to mean all")
    low, high = count_range({end: given[end] for end in ("min", "max") if end in given}, place)
    objects = sorted(_indices(given["objects"], matrix.objects, f"{place}, objects"))
    some = sorted(agents) if agents and len(agents) < len(matrix.agents) else ()
    message.limits.add(
        objects=objects, agents=some, count=pb.Range(min=low, max=high), together=given.get("together", False)
    )


def terms_message(terms: Mapping[str, Any], matrix: Matrix) -> pb.Problem:
    """Without the values, and without the cash's own supply."""
    require_keys(terms, TERMS, "", "term")
    message, agents = pb.Problem(), matrix.agents
    _add_entitlements(message, terms.get("entitlements", {}), agents)
    _add_supplies(message, terms, matrix)
    sizes, rest = _entries("sizes", terms.get("sizes", {}), agents, count_range)
    for low, high in (sizes.get(agent, rest or Range()) for agent in range(len(agents) if sizes or rest else 0)):
        message.sizes.add(min=low, max=high)
    for term in ("forbidden", "pinned"):
        if not isinstance(given := terms.get(term, {}), Mapping) and not is_list(given):
            raise InputError(f"{term}: expected a list of objects for each agent, not {quoted(given)}")
        listed, others = _entries(
            term, given, agents, lambda each, place: _indices(each, matrix.objects, place, repeats=True)
        )
        for held in (
            listed.get(agent, others or Counter())
            for agent in range(len(agents) if any(listed.values()) or others else 0)
        ):
            many = term == "pinned" and max(held.values(), default=1) > 1
            getattr(message, term).add(objects=sorted(held), counts=[held[k] for k in sorted(held)] if many else ())
    for term, names in (("agent_attributes", agents), ("object_attributes", matrix.objects)):
        _entries(term, terms.get(term, {}), names, _attributes)
    if not is_list(limits := terms.get("limits", ())):
        raise InputError("limits: expected a list of tables")
    for place, limit in enumerate(limits, 1):
        _add_limit(message, limit, f"limit {place}", matrix)
    return message


def coins_of(cash: object, matrix: Matrix, style: Style) -> tuple[int, Fraction]:
    """How many coins the cash is, and their worth: the smallest unit in which it and the values are written."""
    if (amount := number(cash, CASH)) < 0:
        raise InputError(f"cash: {quoted(cash)} is negative; a debt can be shared with payments and its rent")
    if matrix.objects.find(CASH) is not None:
        raise InputError('an object is already called "cash"; take it out of the values, or rename it')
    unit = written(cash).unit if isinstance(cash, str) else ""
    if unit and style.currency and unit != style.currency.strip():
        raise InputError(f"cash: {quoted(cash)} is not in the values' currency, {style.currency.strip()}")
    decimals = None if isinstance(cash, float) else re.fullmatch(r"\d*\.(\d+)", str(_undressed(cash)).strip())
    places = max(style.places, len(decimals[1]) if decimals else 0)
    common = lcm(amount.denominator, *set(matrix.denominators))
    coin = Fraction(1, lcm(common, 10 ** max(places, decimal_places(Fraction(1, common)) or 0)))
    if amount / coin > MAX_COUNT // 2:
        raise InputError(
            f"cash: in units of {exact(coin)[:30]}, as the values are written, it is too many to divide; round them"
        )
    return int(amount / coin), coin


def merged(old: Mapping[str, Any], new: Mapping[str, Any], matrix: Matrix) -> dict[str, Any]:
    """Both sets of terms.

    Limits, forbidden objects and attributes add up; elsewhere a new entry replaces the old one of its name.
    """
    result = dict(old)
    for term, value in new.items():
        names = matrix.objects if term in ("copies", "seats", "object_attributes") else matrix.agents
        if term == "limits" and term in old and is_list(value):
            value = [*old[term], *value]
        elif term in TERMS and term not in ("limits", CASH):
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
            if other in old and other not in new:
                result[other] = {
                    name: each for name, each in _by_name(other, old[other], names).items() if name not in later
                }
            value = earlier | later
        result[term] = value
    return result


def _by_name(term: str, given: Any, names: Names) -> dict[Any, Any]:
    listed, rest = _entries(term, given, names, lambda value, _: [value])
    return {names.names[index]: value for index, (value,) in listed.items()} | ({"*": rest[0]} if rest else {})


def idle_defaults(terms: Mapping[str, Any], matrix: Matrix) -> list[str]:
    """The terms whose "*" changes nothing, because columns give every name an entry."""
    idle = []
    for term, names in (("sizes", matrix.agents), ("seats", matrix.objects)):
        entries = terms.get(term, {})
        ends = [each for name, each in entries.items() if isinstance(each, Ends)]
        if "*" in entries and len(ends) == len(names):
            rest = count_range(entries["*"], term)
            idle += [term] if all(_completed(each, rest) == each for each in ends) else []
    return idle
