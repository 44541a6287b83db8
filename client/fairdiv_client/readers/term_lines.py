"""Rows and columns that hold terms or labels, and no values."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..errors import InputError
from ..model.names import Name, key, quoted
from . import numbers
from .headings import role_flag
from .options import Reading
from .tables import Table

_OF = r"([ _]((number )?of[ _])?[\w ]+)?"
# Each heading, with its role where it runs along the agents and where it runs along the objects.
_HEADINGS = (
    (
        r"(agent[ _])?entitlements?|share of .*|(inheritance|estate) share|share in .*|share ?\(?%\)?|% share|share",
        "entitlement",
        None,
    ),
    (r"qty\.?|quantity|quantities|copies|(no\.?|number) of (copies|items|pieces)|how many|count|units", None, "copies"),
    (
        r"seats|places|slots|spots|(no\.?|number) of (seats|places|students)|(item|object)[ _]capacit(y|ies)",
        None,
        "seats",
    ),
    (r"agent[ _]capacit(y|ies)|(max\.? )?(work)?load", "max-size", None),
    (
        rf"capacity|capacities|quotas?|(maximum|limit){_OF}|max\.?[ _]((no\.?|number) of )?\w+s|max[ _.]+(size"
        r"|load|capacity)",
        "max-size",
        "seats",
    ),
    (rf"minimum{_OF}|min\.?[ _]((no\.?|number) of )?\w+s|min[ _.]+(size|load|capacity)", "min-size", "min-seats"),
    (
        r"appraisal|appraised( value)?|estimated? ?(value|price)?|market (value|price)|(unit |list )?price"
        r"|insured value",
        None,
        "ignore",
    ),
    (r"(\w+[ _])?(id|no\.|nr\.?|number|#)|code|sku", "ignore", "ignore"),
)
_DOUBTFUL = re.compile(r"shares|weights?|stakes?|portion|percent(age)?|%")  # each could be a real object
_UNREAD = re.compile(r"((agent|item|object)[ _])?conflicts?")
_AGENT_ROLES = {"entitlement": "entitlements", "size": "sizes", "min-size": "sizes", "max-size": "sizes"}
_OBJECT_ROLES = {"copies": "copies", "seats": "seats", "min-seats": "seats"}
_ENDS = {"min-size": "min", "max-size": "max", "seats": "max", "min-seats": "min"}
_MEANINGS = {
    "entitlement": "the entitlements",
    "size": "how many objects each agent gets",
    "min-size": "the fewest objects that each agent gets",
    "max-size": "the most objects that each agent gets",
    "copies": "the number of copies of each object",
    "seats": "the most agents that each object takes",
    "min-seats": "the fewest agents that each object takes",
}


_ASIDE = re.compile(r" ?\([^%]*\)$|[:?]$")
_ANY_HEADING = re.compile("|".join(f"(?:{pattern})" for pattern, *_ in _HEADINGS))


def roles_by_heading(name: object) -> tuple[str | None, str | None]:
    """If it holds something for each agent, and if for each object."""
    if not _ANY_HEADING.fullmatch(text := _ASIDE.sub("", key(name))):
        return None, None
    return next((down, across) for pattern, down, across in _HEADINGS if re.fullmatch(pattern, text))


def agents_by_terms(table: Table, reading: Reading) -> str | None:
    """A column of quantities has a cell for each object, so the objects are down the side; and likewise."""
    for names, same, other in ((table.columns, "rows", "columns"), (table.rows, "columns", "rows")):
        for name in names if not isinstance(names, range) else ():
            role = reading.role_of(name) or table.stated.get(name)
            down, across = (role in _AGENT_ROLES, role in _OBJECT_ROLES) if role else roles_by_heading(name)
            if bool(down) != bool(across) and "ignore" not in (down, across):
                return same if down else other
    return None


def _role(table: Table, row: int, of_agents: bool, what: str, reading: Reading) -> str | None:
    name, cells = table.rows[row], table.cells[row]
    if stated := reading.role_of(name) or table.stated.get(name):
        return None if stated in ("agent", "object", "value") else stated
    if _UNREAD.fullmatch(key(name)):
        raise reading.error(
            f'the {what} {quoted(name)} cannot be read; write "conflict" in each cell that is forbidden,'
            f" or use {role_flag(name, 'ignore')}"
        )
    data, role = role_flag(name, "object" if of_agents else "agent"), roles_by_heading(name)[not of_agents]
    parts = all("%" in cell or "/" in cell for cell in cells)
    if of_agents and _DOUBTFUL.fullmatch(key(name)) and not parts:
        reading.warn(
            f"the {what} {quoted(name)} is read as an object; if it holds the agents' shares,"
            f" use {role_flag(name, 'entitlement')}"
        )
    elif of_agents and (_DOUBTFUL.fullmatch(key(name)) or (key(name) == "share" and not parts)):
        reading.warn(f"the {what} {quoted(name)} is read as the entitlements; if it is an object, use {data}")
        return "entitlement"
    elif role:
        reading.note(
            f"the {what} {quoted(name)}"
            f" {f'gives {_MEANINGS[role]}' if role in _MEANINGS else 'is a label, and is left out'};"
            f" {data} reads it as values"
        )
    return role


def _entries(table: Table, row: int, role: str, names: Sequence[Name], reading: Reading) -> dict[Name, Any]:
    cells, strict = table.cells[row], reading.trial()
    ranged = {
        k: cell.replace(" ", "")
        for k, cell in enumerate(cells)
        if re.fullmatch(r"\d* ?\.\. ?\d*|\d+ ?[-–] ?\d+", cell) and role != "entitlement"
    }
    (parsed,) = numbers.parse(
        [["" if k in ranged else cell for k, cell in enumerate(cells)]],
        lambda _, k: table.place(row, k),
        table.delimiter,
        strict,
        {},
    )
    entries: dict[Name, Any] = {names[k]: re.sub("[-–]", "..", text) for k, text in ranged.items()}
    for k, amount in enumerate(parsed):
        if amount is None and k not in ranged and role not in ("min-size", "min-seats"):
            raise InputError(f"{table.place(row, k)}: this cell of {_MEANINGS[role]} is empty; fill it in")
        if amount is not None:
            if amount < 0 or (amount == 0 if role == "entitlement" else amount.denominator > 1):
                raise InputError(
                    f"{table.place(row, k)}: {quoted(cells[k])} is not"
                    f" {'above 0' if role == 'entitlement' else 'a count'}"
                )
            entries[names[k]] = {_ENDS[role]: amount} if role in _ENDS else amount
    if (
        role == "entitlement"
        and all("%" in cell for cell in cells)
        and (total := sum(entries.values(), Fraction(0))) != 1
    ):
        reading.warn(f"the shares add up to {float(100 * total):.6g}%; only their ratios count")
    return entries


def take_terms(table: Table, words: tuple[str, str], reading: Reading) -> tuple[Table, dict[str, Any]]:
    """The table without such lines, and their terms.

    Its agents are down the side; `words` name its two kinds of line.
    """
    turned, terms = table.transposed(), dict[str, dict[Name, Any]]()
    sides = (table, False, words[0]), (turned, True, words[1])
    found = [
        {row: role for row in range(len(side.rows)) if (role := _role(side, row, of_agents, what, reading))}
        if side.columns and (reading.roles or not isinstance(side.rows, range))
        else {}
        for side, of_agents, what in sides
    ]
    if not any(found):
        return table, {}
    for (side, of_agents, what), roles, crossing in zip(sides, found, reversed(found), strict=True):
        lines = side.transposed().without(crossing).transposed()
        for row, role in roles.items():
            if role == "ignore":
                continue
            if (term := (_AGENT_ROLES if of_agents else _OBJECT_ROLES).get(role)) is None:
                holds = "agent" if of_agents else "object"
                raise reading.error(
                    f"the {what} {quoted(side.rows[row])} has a cell for each {holds}, so it cannot be {role};"
                    " see --agents-in"
                )
            for name, entry in _entries(lines, row, role, lines.columns, reading).items():
                old = terms.setdefault(term, {}).get(name, {})
                if old and not (isinstance(old, dict) and isinstance(entry, dict) and old.keys().isdisjoint(entry)):
                    raise reading.error(
                        f"the {what} {quoted(side.rows[row])} gives {term} a second time;"
                        f" use {role_flag(side.rows[row], 'ignore')}"
                    )
                terms[term][name] = old | entry if old else entry
    return table.without(found[0]).transposed().without(found[1]).transposed(), terms
