"""A division file: the lists, the files of values with their readings, the terms and the goals, in TOML."""

import os
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fairdiv_checker.json_text import Plain
from fairdiv_checker.labels import LONGEST_NOUN, LONGEST_TITLE
from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import exact

from ..errors import InputError
from ..model.amounts import number
from ..model.numbers import plain
from ..model.terms import require_keys
from .options import OPTIONS, Reading, pairs
from .relabelling import KEYS, Relabelling, relabelling_in
from .term_files import parse_toml

LISTS = {"agents": "agent", "objects": "object"}
_LIST_OPTIONS = (
    "encoding",
    "sheet",
    "hidden",
    "delimiter",
    "decimal",
    "header",
    "name",
    "empty",
    "where",
    "role",
    "rename",
)
_QUOTA_OPTIONS = ("encoding", "sheet", "delimiter")
# Not the flags that write files or choose a server: a file from somebody else must do neither.
_FIND: dict[str, type] = {
    "objective": str,
    "property": list,
    "all": bool,
    "normalise": bool,
    "weak": bool,
    "max_agents": int,
    "max_objects": int,
    "timeout": float,
    "engine": str,
    "keep": str,
    "moves": int,
    "even": bool,
    "even_by": str,
    "draw": str,
    "lottery": bool,
    "cap": str,
}


_ABOUT_SECRET = "# It hides the answers behind the fingerprint. Show it only to those who may see all the answers.\n"
SHORTEST_SECRET = 16


def new_secret() -> str:
    return secrets.token_hex(16)


@dataclass
class Source:
    """One file, with what is stated about how to read it."""

    path: str
    options: dict[str, Any] = field(default_factory=dict)
    weight: int | Fraction = 1
    relabelling: Relabelling = field(default_factory=Relabelling)
    per: str = ""  # in a file of merits, the attribute whose values give the rankings


@dataclass
class Division:
    values: list[Source]
    lists: dict[str, Source] = field(default_factory=dict)  # by "agent" and "object"
    terms: dict[str, Any] = field(default_factory=dict)
    find: dict[str, Any] = field(default_factory=dict)
    groups: list[Source] = field(default_factory=list)  # tables of facts about each value of an attribute
    words: dict[str, str] = field(default_factory=dict)  # the title, and what agents and objects are called
    secret: str | None = None
    merits: list[Source] = field(default_factory=list)
    quotas: list[Source] = field(default_factory=list)

    @property
    def sources(self) -> list[Source]:
        return [*self.values, *self.lists.values(), *self.groups, *self.merits, *self.quotas]

    def replacing(self, old: Source, new: Source) -> "Division":
        return replace(
            self,
            values=[new if each is old else each for each in self.values],
            lists={kind: new if each is old else each for kind, each in self.lists.items()},
            groups=[new if each is old else each for each in self.groups],
            merits=[new if each is old else each for each in self.merits],
        )


def overlaid(stated: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    tables = {
        name: pairs(stated.get(name), f"--{name}") | pairs(flags[name], f"--{name}")
        for name in ("role", "rename", "words", "where")
        if name in flags
    }
    return {**stated, **flags, **tables}


def _table(given: Any, place: str, known: tuple[str, ...], synonyms: Mapping[str, str]) -> dict[str, Any]:
    """A key may be spelled as its flag is, or as its keyword."""
    if not isinstance(given, dict):
        raise InputError(f"{place}: expected a table, not {quoted(given)}")
    table = {synonyms.get(name, name.replace("-", "_")): value for name, value in given.items()}
    if len(table) < len(given):
        raise InputError(f"{place}: a key is given twice, in two spellings")
    require_keys(table, known, f"{place}: ")
    return table


def _source(given: Any, place: str, known: tuple[str, ...], folder: str) -> Source:
    options = _table(given, place, ("file", "guess", *known), {"roles": "role"})
    if not isinstance(path := options.pop("file", None), str):
        raise InputError(f'{place}: name its file, as in file = "answers.csv"')
    weight = number(options.pop("weight", 1), f"{place}, weight")
    if not isinstance(per := options.pop("per", ""), str):
        raise InputError(f'{place}: per names a column, as in per = "Supervisor"')
    relabelling = relabelling_in(options, place)
    try:
        Reading(path, **options)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return Source(
        os.path.join(folder, path), options, weight.numerator if weight.denominator == 1 else weight, relabelling, per
    )


def _words(given: Any, place: str) -> dict[str, str]:
    words = _table(given, place, ("title", "agent", "agents", "object", "objects"), {})
    words = {name: " ".join(text.split()) if isinstance(text, str) else text for name, text in words.items()}
    for name, text in words.items():
        if not (
            isinstance(text, str)
            and text.isprintable()
            and 0 < len(text) <= (LONGEST_TITLE if name == "title" else LONGEST_NOUN)
        ):
            raise InputError(f"{place}: {name} must be a short line of text, not {quoted(text)}")
    return words


def _goals(given: Any, place: str, folder: str) -> dict[str, Any]:
    goals = _table(given, place, tuple(_FIND), {"properties": "property"})
    if isinstance(goals.get("property"), str):
        goals["property"] = goals["property"].split(",")
    if type(goals.get("draw")) is int:
        goals["draw"] = str(goals["draw"])
    if isinstance(goals.get("keep"), str):
        goals["keep"] = os.path.join(folder, goals["keep"])
    if "cap" in goals:
        goals["cap"] = exact(number(goals["cap"], f"{place}, cap"))
    if "timeout" in goals:
        goals["timeout"] = float(min(number(goals["timeout"], f"{place}, timeout"), Fraction(10**9)))
    for name, value in goals.items():
        if type(value) is not _FIND[name] or (isinstance(value, list) and set(map(type, value)) - {str}):
            raise InputError(f"{place}: {name} cannot be {quoted(value)}")
    return goals


def division_in(text: str, path: str, reading: Reading) -> Division:
    """Its paths are relative to it."""
    data, folder, source = parse_toml(text, reading), os.path.dirname(path), reading.source
    if "values" not in data and "agents" not in data:
        raise reading.error(
            "file", "a division file needs [[values]] or [agents]; a file of terms alone goes after --terms"
        )
    require_keys(
        data,
        (*LISTS, "values", "groups", "merits", "quotas", "terms", "find", "words", "secret"),
        f"{source}: ",
        "section",
    )
    if type(secret := data.get("secret", "-")) is not str or not secret:
        raise reading.error("file", "the secret must be text, in quotation marks")
    files, groups, merits, quotas = (
        each if isinstance(each := data.get(name, []), list) else [each]
        for name in ("values", "groups", "merits", "quotas")
    )
    if "values" in data and not files:
        raise reading.error("file", "it names no file of values")
    if not isinstance(data.get("terms", {}), dict):
        raise reading.error("file", "[terms] must be a table")
    return Division(
        [
            _source(each, f"{source}, [[values]] {n}", (*OPTIONS, "weight", *KEYS), folder)
            for n, each in enumerate(files, 1)
        ],
        {
            kind: _source(data[name], f"{source}, [{name}]", _LIST_OPTIONS, folder)
            for name, kind in LISTS.items()
            if name in data
        },
        data.get("terms", {}),
        _goals(data.get("find", {}), f"{source}, [find]", folder),
        [_source(each, f"{source}, [[groups]] {n}", _LIST_OPTIONS, folder) for n, each in enumerate(groups, 1)],
        _words(data.get("words", {}), f"{source}, [words]"),
        data.get("secret"),
        [
            _source(each, f"{source}, [[merits]] {n}", (*OPTIONS, "per", *KEYS), folder)
            for n, each in enumerate(merits, 1)
        ],
        [_source(each, f"{source}, [[quotas]] {n}", _QUOTA_OPTIONS, folder) for n, each in enumerate(quotas, 1)],
    )


def _relative(path: str, folder: str) -> str:
    return os.path.relpath(os.path.realpath(path), folder).replace(os.sep, "/")


def _stated(source: Source, reading: Reading, folder: str, known: tuple[str, ...]) -> dict[str, Any]:
    """Every option of the reading, with a role for every column."""
    table: dict[str, Any] = {
        "file": _relative(source.path, folder),
        "guess": False,
    }
    if source.weight != 1:
        table["weight"] = plain(source.weight)
    if source.per:
        table["per"] = source.per
    for option in known:
        if (value := getattr(reading, option)) not in (None, {}):
            table[option.replace("_", "-")] = int(value) if option == "header" and value.isdigit() else value
    if (
        len(unstated := [each.label for each in reading.columns if each.role == "value"]) <= 40
        and reading.layout == "grid"
    ):
        table["role"] = dict.fromkeys(unstated, "value") | reading.role
    if "role" in table:
        table["roles"] = table.pop("role")
    return table | source.relabelling.as_table()


def _for_toml(data: Any) -> Any:
    if isinstance(data, Mapping):
        return {str(name): _for_toml(value) for name, value in data.items() if value is not None}
    if isinstance(data, list | tuple | set | frozenset):
        return list(map(_for_toml, data))
    if isinstance(data, Plain):
        return Decimal(data)
    return exact(data) if isinstance(data, Fraction) else str(data) if isinstance(data, str) else data


def division_text(division: Division, readings: list[Reading], lists: Mapping[str, Reading], path: str) -> str:
    """The file that repeats these readings with nothing left to guess, to be saved as `path`."""
    import tomli_w

    folder = os.path.dirname(os.path.realpath(path))
    sections = [
        (name, _stated(division.lists[kind], lists[kind], folder, _LIST_OPTIONS))
        for name, kind in LISTS.items()
        if kind in lists
    ]
    sections += [
        ("values", _stated(source, each, folder, OPTIONS))
        for source, each in zip(division.values, readings, strict=True)
    ]
    sections += [
        ("groups", _stated(source, lists[f"group {n}"], folder, _LIST_OPTIONS))
        for n, source in enumerate(division.groups, 1)
    ]
    sections += [
        ("merits", _stated(source, lists[f"merits {n}"], folder, OPTIONS))
        for n, source in enumerate(division.merits, 1)
    ]
    sections += [("quotas", {"file": _relative(source.path, folder), **source.options}) for source in division.quotas]
    goals = division.find | ({"keep": _relative(division.find["keep"], folder)} if "keep" in division.find else {})
    sections += [
        (name, table)
        for name, table in (("terms", division.terms), ("find", goals), ("words", division.words))
        if table
    ]
    texts = [tomli_w.dumps({name: _for_toml(table)}) for name, table in sections]
    # Each file of values is written as a table of its own, which two more brackets make one of several.
    texts = [re.sub(r"^\[(values|groups|merits|quotas)\]\n", r"[[\1]]\n", text) for text in texts]
    if division.secret is not None:
        texts.insert(0, _ABOUT_SECRET + tomli_w.dumps({"secret": division.secret}))
    return "\n".join(texts)
