"""A file of answers that is older than the lists: some of its names have changed, and some answers no longer count."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fairdiv_checker.names import Name, key, quoted

from ..errors import InputError
from ..model.attributes import parts_of
from ..model.catalogue import in_period
from ..model.terms import require_keys
from .lists import Lists, Roster
from .scoring import OBJECT_KEYED, Scores
from .tables import Line

KEYS = ("listed_as", "left_out", "superseded")
_SIDES = ("agents", "objects")


@dataclass(frozen=True)
class Relabelling:
    """The first two have an entry for "agents", for "objects", or for both."""

    listed_as: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # from the file's name to the list's
    left_out: Mapping[str, Sequence[str]] = field(default_factory=dict)
    superseded: Sequence[str] = ()  # agents, by the list's names, whose answers come from another file

    def names(self, side: str) -> dict[str, str | None]:
        """By the key of a name in the file. None leaves it out."""
        renamed = {key(old): new for old, new in self.listed_as.get(side, {}).items()}
        return {**renamed, **dict.fromkeys(map(key, self.left_out.get(side, ())))}

    def as_table(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in KEYS if getattr(self, name)}


def _require_names(given: Any, shape: type, place: str) -> None:
    names = given.values() if isinstance(given, dict) else given
    if not isinstance(given, shape) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{place}: expected a {'table' if shape is dict else 'list'} of names, not {quoted(given)}")


def relabelling_in(options: dict[str, Any], place: str) -> Relabelling:
    """Takes its keys out of the options of a division file's entry."""
    given = {name: options.pop(name) for name in KEYS if name in options}
    _require_names(given.get("superseded", []), list, f"{place}, superseded")
    for name, shape in (("listed_as", dict), ("left_out", list)):
        sides = given.get(name, {})
        if not isinstance(sides, dict):
            raise InputError(f"{place}, {name}: expected a table with agents, objects or both")
        require_keys(sides, _SIDES, f"{place}, {name}: ")
        for side, names in sides.items():
            _require_names(names, shape, f"{place}, {name}, {side}")
    return Relabelling(**given)


def knowing_old_names(lists: Lists, relabelling: Relabelling) -> Lists:
    """The reader goes by the names on the lists to tell a heading or a separator from a name."""

    def knowing(roster: Roster | None, side: str) -> Roster | None:
        old_names = relabelling.names(side)
        if roster is None or not old_names:
            return roster
        return replace(roster, places=dict.fromkeys(old_names) | roster.places)

    return Lists(*map(knowing, lists, _SIDES))


def origin_of(scores: Scores, name: Name) -> str:
    """An object's name without the period that its answers are for."""
    return str(name).rsplit(" (", 1)[0] if "periods" in scores.terms else str(name)


def _new_object_name(scores: Scores, name: Name, names: Mapping[str, str | None]) -> Name | None:
    origin = origin_of(scores, name)
    if key(origin) not in names:
        return name
    new = names[key(origin)]
    if new is None or "periods" not in scores.terms:
        return new
    return in_period(new, str(name)[len(origin) + 2 : -1])


def _terms(terms: Mapping[str, Any], agents: Mapping[Name, Any], objects: Mapping[Name, Any]) -> dict[str, Any]:
    def kept(names: Sequence[Name], new: Mapping[Name, Any]) -> list[Name]:
        return [new.get(name, name) for name in names if new.get(name, name) is not None]

    result: dict[str, Any] = {}
    for term, entries in terms.items():
        if term in ("teams", "priorities") and isinstance(entries, list):
            groups = [kept(group, agents) if isinstance(group, list) else group for group in entries]
            result[term] = [group for group in groups if len(group) >= (2 if term == "teams" else 1)]
        elif isinstance(entries, Mapping) and term != "priorities":
            new = objects if term in OBJECT_KEYED else agents
            result[term] = {
                new.get(name, name): kept(entry, objects) if term in ("pinned", "forbidden") else entry
                for name, entry in entries.items()
                if new.get(name, name) is not None
            }
        else:
            result[term] = entries
    return result


def _friends(cells: Sequence[str], new: Mapping[str, str | None]) -> list[str]:
    """As people typed them, so one cell may hold several names."""
    names: list[str] = []
    for cell in cells:
        parts = parts_of(cell)
        names += parts if key(cell) not in new and any(key(part) in new for part in parts) else [cell]
    return list(filter(None, (new.get(key(name), name) for name in names)))


def _renamed(scores: Scores, relabelling: Relabelling) -> Scores:
    agent_names, object_names = map(relabelling.names, _SIDES)
    if not (agent_names or object_names):
        return scores
    agents = {name: agent_names.get(key(name), name) for name in scores.agents}
    objects = {name: _new_object_name(scores, name, object_names) for name in scores.objects}
    rows = [i for i, name in enumerate(scores.agents) if agents[name] is not None]
    columns = [k for k, name in enumerate(scores.objects) if objects[name] is not None]
    renumbered = {k: place for place, k in enumerate(columns)}
    lines = []
    for i in rows:
        cells = {renumbered[k]: cell for k, cell in zip(*scores.lines[i], strict=True) if k in renumbered}
        lines.append(Line(list(cells), list(cells.values())))
    terms = _terms(scores.terms, agents, objects)
    if "friends" in terms:
        terms["friends"] = {name: _friends(cells, agent_names) for name, cells in terms["friends"].items()}
    return replace(
        scores,
        agents=[agents[scores.agents[i]] for i in rows],
        objects=[objects[scores.objects[k]] for k in columns],
        lines=lines,
        place=lambda i, k: scores.place(rows[i], columns[k]),
        terms=terms,
    )


def relabelled(scores: Scores, relabelling: Relabelling, lists: Lists) -> Scores:
    """A superseded agent keeps the attributes and terms that the file gives her."""
    scores = _renamed(scores, relabelling)
    if not relabelling.superseded:
        return scores

    def identity(name: object) -> object:
        place = lists.agents.find(name) if lists.agents else None
        return key(name) if place is None else place

    named = set(map(identity, relabelling.superseded))
    superseded = frozenset(i for i, name in enumerate(scores.agents) if identity(name) in named)
    lines = [Line((), ()) if i in superseded else line for i, line in enumerate(scores.lines)]
    return replace(scores, lines=lines, superseded=superseded)
