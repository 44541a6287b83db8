"""From the form of rules to the terms and goals of a division file."""

from collections.abc import Mapping
from math import ceil
from typing import Any

from fairdiv_checker.names import quoted
from fairdiv_client.errors import InputError
from fairdiv_client.model.setting import Setting

from ..rounds import Round

_PER = {"person": ["agent"], "thing": ["object"], "all": []}


def lines(text: str) -> list[str]:
    return [line.strip() for line in text.splitlines() if line.strip()]


def _names(line: str) -> list[str]:
    return [name.strip() for name in line.split(";") if name.strip()]


def _pair(line: str, mark: str, example: str) -> tuple[str, str]:
    left, _, right = map(str.strip, line.partition(mark))
    if not (left and right):
        raise InputError(f"{quoted(line)} should be written like {quoted(example)}")
    return left, right


def _by_person(text: str, example: str) -> dict[str, str]:
    entries: dict[str, str] = {}
    for name, entry in (_pair(line, ":", example) for line in lines(text)):
        if name in entries:
            raise InputError(f"{quoted(name)} has two lines in one box; join them into one, like {quoted(example)}")
        entries[name] = entry
    return entries


def _range(rules: Mapping[str, str], field: str) -> dict[str, Any]:
    return {end: rules[f"{field}_{end}"] for end in ("min", "max") if rules.get(f"{field}_{end}")}


def _limit(rules: Mapping[str, str], field: str) -> dict[str, Any]:
    per, column, only, weights = (rules.get(f"{field}_{part}", "") for part in ("per", "column", "only", "weights"))
    limit = {"per": [*_PER.get(per, []), *_names(column)]} | _range(rules, field)
    if only:
        limit["agents"] = dict([_pair(only, "=", "Role = senior")])
    return limit | ({"weights": weights} if weights else {})


def quota_fields(rules: Mapping[str, str]) -> list[str]:
    """The rows of the form in which anything is filled in."""
    filled = (name for name, text in rules.items() if name.startswith("quota") and text and not name.endswith("_per"))
    return list(dict.fromkeys(name.partition("_")[0] for name in filled))


def _tier(line: str) -> Any:
    return dict([_pair(line, "=", "Stage = Final year")]) if "=" in line else _names(line)


def _counts(round: Round, setting: Setting, has_periods: bool) -> tuple[dict[str, Any], dict[str, Any]]:
    """Sizes and seats. Where neither the form nor a list gives a maximum, the load is spread about evenly."""
    sizes, seats = _range(round.rules, "size"), _range(round.rules, "seats")
    people, things = len(setting.agents), max(1, len(setting.stated.objects))
    has_sizes, has_seats = "sizes" in setting.given, bool(setting.given.keys() & {"seats", "copies"})
    if round.kind_name == "places":
        if not (sizes or has_sizes or has_periods):
            sizes = {"min": 1, "max": 1}
        if "max" not in seats and not has_seats:
            seats["max"] = max(ceil(people * _whole(sizes.get("max", 1)) / things) + 1, _whole(seats.get("min", 0)))
    if round.kind_name == "papers" and "max" not in sizes and not has_sizes:
        sizes["max"] = max(ceil(things * _whole(seats.get("min", 1)) / people) + 1, _whole(sizes.get("min", 0)))
    return sizes, seats


def _whole(text: object) -> int:
    if not (str(text).isascii() and str(text).isdigit() and len(str(text)) < 10):
        raise InputError(f"{quoted(text)} is not a count, such as 3")
    return int(str(text))


def terms_of(round: Round, setting: Setting) -> dict[str, Any]:
    """`setting` has what the files themselves say."""

    def typed(field: str) -> str:
        return round.rules.get(field, "")

    if typed("periods") and typed("periods_column"):
        raise InputError("name the periods, or the column that lists them, but not both")
    periods = typed("periods_column") or [each.strip() for each in typed("periods").split(",") if each.strip()]
    sizes, seats = _counts(round, setting, bool(periods))
    terms: dict[str, Any] = {
        "sizes": {"*": sizes} if sizes else None,
        "seats": {"*": seats} if seats else {},
        "copies": {},
        "or_none": bool(typed("or_none")),
        "periods": periods,
        "eligible": dict(_pair(line, "=", "Year = Years") for line in lines(typed("eligible"))),
        "priorities": list(map(_tier, lines(typed("priorities")))),
        "entitlements": _by_person(typed("entitlements"), "Ana: 50%"),
        "cash": typed("cash"),
        "unanswered": typed("unanswered"),
        "limits": [_limit(round.rules, field) for field in quota_fields(round.rules)],
    }
    terms["seats" if "seats" in round.kind.offers else "copies"] |= dict.fromkeys(lines(typed("cancelled")), 0)
    terms |= {term: list(map(_names, lines(typed(term)))) for term in ("teams", "apart", "lots")}
    for term in ("pinned", "forbidden"):
        terms[term] = {name: _names(own) for name, own in _by_person(typed(term), "Ana: Piano; Desk").items()}
    return {term: each for term, each in terms.items() if each}


def goals_of(round: Round) -> dict[str, Any]:
    if "goals" not in round.kind.offers:
        return {}
    objective = round.rules.get("objective") or round.kind.rules["objective"]
    if round.kind.asks == "costs":
        # With no objective, chores are made envy-free where they can be, and then leximin on each person's own scale.
        return {} if objective == "leximin" else {"objective": objective, "normalise": True}
    return {"objective": objective} | ({"even": True} if round.rules.get("even") else {})
