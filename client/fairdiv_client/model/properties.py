"""The table of property names, and the options of a question."""

from collections.abc import Iterable
from math import isfinite
from numbers import Integral, Real

from ..errors import InputError
from .names import key, quoted, suggestion

# In the order of the contract's enum, from 1.
PROPERTIES = (
    "sequenceable",
    "swap-optimal",
    "cycle-optimal",
    "pareto-optimal",
    "maxmin-share",
    "proportional",
    "minmax-share",
    "envy-free",
    "ceei",
    "ef1",
    "efx",
    "prop1",
    "fractionally-pareto-optimal",
)
PAPER = PROPERTIES[:9]
EFFICIENCY = ("swap-optimal", "sequenceable", "pareto-optimal")
FAIRNESS = ("maxmin-share", "proportional", "minmax-share", "envy-free", "ceei")
ENGINES = ("auto", "z3")


def property_name(name: object) -> str:
    if name in PROPERTIES:
        return str(name)
    if (loose := key(name).replace("_", "-").replace(" ", "-")) in PROPERTIES:
        return loose
    raise InputError(
        f"unknown property {quoted(name)}{suggestion(name, PROPERTIES) or '; choose from ' + ', '.join(PROPERTIES)}"
    )


def property_names(names: str | Iterable[str] | None) -> list[str]:
    if names is None:
        return list(PAPER)
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not listed:
        raise InputError("ask for at least one property")
    return list(dict.fromkeys(map(property_name, listed)))


def count(value: object, option: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise InputError(f"{option} must be a whole number of 1 or more, not {quoted(value)}")
    return min(int(value), 2**31 - 2)


def seconds(timeout: object) -> float:
    if not isinstance(timeout, Real) or not isfinite(timeout) or not 0 < float(timeout) <= 1e9:
        raise InputError(f"timeout must be a number of seconds above 0, not {quoted(timeout)}")
    return float(timeout)
