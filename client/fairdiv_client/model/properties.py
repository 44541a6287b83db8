"""The table of properties, and the options of a question."""

from collections.abc import Iterable
from functools import lru_cache
from numbers import Integral, Real
from typing import NamedTuple

from fairdiv.v1 import model_pb2 as pb
from fairdiv_checker.model import shape_of
from fairdiv_checker.names import key, quoted
from fairdiv_checker.rules import NAMES, RULES, Scope, is_defined
from fairdiv_checker.stated_goals import OTHER_NAMES
from fairdiv_checker.welfare import normalisable

from ..errors import InputError
from .names import listing, suggestion
from .property_table import ENGINES, OBJECTIVES, PAPER, PROPERTIES, TABLE
from .setting import Setting

_NUMBERS = {name: pb.Property.ValueType(number) for number, name in NAMES.items()}


class Deals(NamedTuple):
    """The deals that count against swap and cycle optimality, as the caller gave them."""

    max_agents: int | None = None
    max_objects: int = 1
    weak: bool = False

    def checked(self) -> "Deals":
        if self.weak not in (True, False):
            raise InputError(f"weak must be true or false, not {quoted(self.weak)}")
        agents = None if self.max_agents is None else count(self.max_agents, "max_agents")
        return Deals(agents, count(self.max_objects, "max_objects"), bool(self.weak))


_USUAL_DEALS = Deals()


def property_name(name: object) -> str:
    if (loose := key(name).replace("_", "-").replace(" ", "-")) in TABLE:
        return loose
    raise InputError(f"unknown property {quoted(name)}{suggestion(name, TABLE) or '; choose from ' + ', '.join(TABLE)}")


def objective_name(name: object) -> str:
    """In its one spelling."""
    if (short := key(name).replace("_", "-").replace(" ", "-").removesuffix("-optimal")) in OBJECTIVES:
        return OTHER_NAMES.get(short, short)
    raise InputError(
        f"unknown objective {quoted(name)}{suggestion(name, OBJECTIVES) or '; choose from ' + ', '.join(OBJECTIVES)}"
    )


def defined(setting: Setting, names: Iterable[str]) -> list[str]:
    """A timetable is no matching, even where it gives each one object."""
    listed = [name for name in names if name != "stable" or not (setting.is_paper or setting.style.periods)]
    return [name for name in listed if setting.is_paper or is_defined(setting.instance, _NUMBERS[name])]


def by_merits(setting: Setting) -> list[str]:
    """What merits add to the usual questions."""
    return defined(setting, ["stable"] if setting.terms.merits else [])


def all_names(setting: Setting) -> list[str]:
    return [*defined(setting, PROPERTIES), *by_merits(setting)]


def _against_stability(setting: Setting) -> str:
    terms = setting.terms
    causes = {
        "teams": terms.stated("teams"),
        "periods": setting.style.periods,
        "cash": terms.cash,
        "pins": terms.pinned,
        "proportions": terms.has_proportions,
    }
    if named := [name for name, is_there in causes.items() if is_there]:
        return f"stable is not defined under {listing(named)}"
    return "stable needs each agent to take at most one object. Say so with --size 1 or --size ..1 (the term sizes)"


def property_names(names: str | Iterable[str] | None, setting: Setting | None = None) -> list[str]:
    """By default, those of the paper's nine that the terms leave defined."""
    if names is None:
        return [*defined(setting, PAPER), *by_merits(setting)] if setting else list(PAPER)
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise InputError("ask for at least one property")
    return list(dict.fromkeys(map(property_name, listed)))


@lru_cache(maxsize=256)
def question(name: str, deals: Deals = _USUAL_DEALS, normalise: bool = False) -> pb.Question:
    message = pb.Question(property=_NUMBERS[name], normalise=normalise and bool(TABLE[name].objective))
    if shape_of(message, 0):
        message.max_objects, message.weak = deals.max_objects, deals.weak
        message.max_agents = (deals.max_agents or 0) * (message.property == pb.PROPERTY_CYCLE_OPTIMAL)
    return message


def questions(
    setting: Setting, names: Iterable[str], deals: Deals = _USUAL_DEALS, normalise: bool = False
) -> list[pb.Question]:
    if normalise not in (True, False):
        raise InputError(f"normalise must be true or false, not {quoted(normalise)}")
    deals, listed = deals.checked(), list(names)
    for name in sorted(set(listed).difference(defined(setting, listed))):
        if name == "stable":
            raise InputError(_against_stability(setting))
        many = ", with no more than 200,000 copies" * (
            "copies" in (scope := RULES[_NUMBERS[name]].scope.value) and "cash" not in scope
        )
        raise InputError(f"{name} is not defined for this problem: it needs {scope}{many}")
    asked = [question(name, deals, bool(normalise)) for name in listed]
    if any(each.normalise for each in asked) and not normalisable(setting.instance):
        raise InputError("the values cannot be normalised: the agents' totals are not all above 0, or all below")
    return asked


def require_no_wishes(setting: Setting, operation: str) -> None:
    if setting.terms.wishes:
        raise InputError(f"{operation} cannot weigh friends or soft limits; leave them out, or use find")


def require_apart(setting: Setting, operation: str) -> None:
    if setting.terms.joint:
        raise InputError(f"{operation} are not defined for this problem: they need {Scope.APART.value}")


def title(asked: pb.Question) -> str:
    """The property's name, with the shape of its deals or its scaling where that is not the usual one."""
    shape = [f"N={asked.max_agents}"] * (asked.property == pb.PROPERTY_CYCLE_OPTIMAL and asked.max_agents > 0)
    shape += [f"M={asked.max_objects}"] * (asked.max_objects > 1) + ["weak"] * asked.weak
    details = (shape if shape_of(asked, 0) else []) + ["normalised"] * asked.normalise
    return f"{NAMES[asked.property]} ({', '.join(details)})" if details else NAMES[asked.property]


def count(value: object, option: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise InputError(f"{option} must be a whole number of 1 or more, not {quoted(value)}")
    return min(int(value), 2**31 - 2)


def seconds(timeout: object) -> float:
    if not isinstance(timeout, Real) or timeout <= 0 or not timeout <= 10**9:
        raise InputError(f"timeout must be a number of seconds above 0 and at most 10^9, not {quoted(timeout)}")
    return float(timeout)


def engine_number(engine: object) -> pb.Engine.ValueType:
    if engine not in ENGINES:
        raise InputError(f"engine must be {' or '.join(ENGINES)}, not {quoted(engine)}")
    return pb.ENGINE_Z3 if engine == "z3" else pb.ENGINE_AUTO
