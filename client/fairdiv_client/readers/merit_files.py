"""Files in which the objects, or their supervisors, rank the agents. They are read as files of values are."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from fairdiv_checker.names import Name, key, quoted

from ..model.names import plural
from ..model.setting import Setting
from .division_files import Source
from .lists import Lists, Roster
from .numbers import FORBIDDEN, is_number
from .options import Reading
from .remarks import ReadingError, remedy
from .scoring import Scores

Read = Callable[[Source, Lists], Scores]
_NOT_RANKED = {"unlisted": "0"}


class _Owners(NamedTuple):
    """Who may give a ranking: each object, or each value of an attribute. Each speaks for some objects."""

    roster: Roster
    objects: Sequence[Sequence[Name]]
    per: str


def _roster(kind: str, names: Sequence[object], source: str, listed: Roster | None = None) -> Roster:
    """A list also knows its entries by their addresses and IDs."""
    roster = Roster(kind, list(map(str, names)), Reading(source))
    roster.add_spellings(roster.names)
    return replace(listed, kind=kind, terms={}) if listed and listed.names == roster.names else roster


def _owners(setting: Setting, lists: Lists, per: str, reading: Reading) -> _Owners:
    names = setting.source.objects.names
    if not per:
        roster = _roster("agent", names, f"the {plural(setting.style.object)}", lists.objects)
        return _Owners(roster, [[name] for name in names], "")
    if not (setting.rules and setting.rules.catalogue.columns.has(per)):
        raise reading.error("names", f"per: no list of {plural(setting.style.object)} has a column {quoted(per)}")
    groups: dict[str, tuple[object, list[Name]]] = {}
    for name, value in zip(names, setting.rules.catalogue.columns.column(per, ""), strict=True):
        if value is not None:
            groups.setdefault(key(value), (value, []))[1].append(name)
    roster = _roster("agent", [value for value, _ in groups.values()], f"the column {quoted(per)}")
    return _Owners(roster, [objects for _, objects in groups.values()], per)


def _find(roster: Roster, name: object) -> int | None:
    """A spreadsheet may have turned the ID 7 into 7.0 in one file alone."""
    text = str(name)
    spellings = (text, text.removesuffix(".0"), f"{text}.0") if text.removesuffix(".0").isdigit() else (text,)
    return next((place for each in spellings if (place := roster.find(each)) is not None), None)


def _known(roster: Roster, names: Sequence[Name]) -> float:
    return sum(_find(roster, name) is not None for name in names) / max(1, len(names))


def _places(roster: Roster, names: Sequence[Name], reading: Reading) -> list[int]:
    places = [_find(roster, name) for name in names]
    if None in places:
        stranger = replace(roster, kind="name")
        raise stranger.refusal(names[places.index(None)], reading.source, reading, places.count(None) - 1)
    if len(set(places)) < len(places):
        twice = next(name for number, name in enumerate(names) if places.index(places[number]) < number)
        raise reading.error("names", f"{quoted(twice)} is listed twice, in two spellings")
    return [place or 0 for place in places]


class MeritFile:
    """`merits` and `forbidden` are terms."""

    def __init__(self, source: Source, setting: Setting, lists: Lists, read: Read) -> None:
        self.setting = setting
        self.lists = lists
        self.agents = _roster("object", setting.agents.names, f"the {plural(setting.style.agent)}", lists.agents)
        self.owners = _owners(setting, lists, source.per, Reading(source.path))
        self.scores = self._read(source, read)
        self.reading = self.scores.reading
        if not source.per and self.reading.guess:
            self._find_owners()
        self.is_turned = self._is_turned()
        if self.is_turned and self.reading.layout == "grid" and "agents_in" not in source.options:
            side = "rows" if self.reading.agents_in == "columns" else "columns"
            self.scores = self._read(replace(source, options=source.options | {"agents_in": side}), read)
            self.reading, self.is_turned = self.scores.reading, False
        self.reading.origin = source
        self.merits: dict[Name, dict[Name, Any]] = {}
        self.forbidden: dict[Name, list[Name]] = {}
        self._take()
        # Merits are only an order, so what a place or a gap would score as a value does not apply.
        self.reading.notes.drop("scoring", "unlisted")
        best = "rank 1" if self.scores.style.numbers == "ranks" else "the highest merit"
        self.reading.note(f"{best} is best" + ", and whoever is not ranked comes last" * (not self.forbidden))

    def _read(self, source: Source, read: Read) -> Scores:
        """Nobody is expected to rank everybody."""
        stated = replace(source, options=_NOT_RANKED | source.options)
        try:
            return read(stated, Lists(self._possible_owners(), self.agents))
        except ReadingError as error:
            error.remark = replace(error.remark, origin=source)
            raise

    def _possible_owners(self) -> Roster:
        """Until it is known who ranks, any text in the list of objects may name them."""
        roster, facts = self.owners.roster, self.setting.rules.catalogue.facts if self.setting.rules else ()
        if self.owners.per:
            return roster
        texts = {
            key(each): each for own in facts for each in own.values() if isinstance(each, str) and not is_number(each)
        }
        others = [text for text in texts.values() if not roster.knows(text)]
        return _roster("agent", [*roster.names, *others], roster.reading.source) if others else roster

    def _fit(self, owners: _Owners) -> tuple[float, float]:
        """As the file was read, and the other way round."""
        down, across = self.scores.agents, self.scores.objects
        return (
            _known(owners.roster, down) + _known(self.agents, across),
            _known(owners.roster, across) + _known(self.agents, down),
        )

    def _find_owners(self) -> None:
        headings = self.setting.rules.catalogue.columns.headings.values() if self.setting.rules else ()
        others = [_owners(self.setting, self.lists, heading, self.reading) for heading in headings]
        self.owners = max([self.owners, *others], key=lambda owners: max(self._fit(owners)))
        if self.owners.per:
            self.reading.note(
                f"each ranking speaks for all {plural(self.setting.style.object)} with that {self.owners.per}"
            )

    def _is_turned(self) -> bool:
        straight, turned = self._fit(self.owners)
        if straight != turned or not self.reading.guess:
            self.reading.warnings.drop("agents_in")
            return turned > straight
        # Numbers can name both sides, and then only the headings tell.
        if self.scores.style.agent == self.setting.style.agent != "agent":
            return True
        if self.reading.layout == "grid":
            text = (
                f"the names fit either way round; the {self.reading.agents_in or 'rows'} are taken to give the merits"
            )
            self.reading.warn(text, "", remedy("says who does", agents_in=None))
        return False

    def _take(self) -> None:
        scores, names = self.scores, self.setting.agents.names
        sides = (self.agents, self.owners.roster) if self.is_turned else (self.owners.roster, self.agents)
        down, across = (
            _places(*each, self.reading) for each in zip(sides, (scores.agents, scores.objects), strict=True)
        )
        # A list's places are kept as such, so that a cut-off can be told as one.
        shift = scores.style.last_rank + 1 if scores.style.numbers == "ranks" else 0
        said: dict[int, dict[Name, Any]] = {owner: {} for owner in (across if self.is_turned else down)}
        for first, line in zip(down, scores.lines, strict=True):
            for place, cell in zip(*line, strict=True):
                owner, agent = (across[place], first) if self.is_turned else (first, across[place])
                said[owner][names[agent]] = cell if cell is FORBIDDEN else cell - shift
        for owner, cells in said.items():
            if scores.unlisted is FORBIDDEN:
                cells = dict.fromkeys(names, FORBIDDEN) | cells
            for name in (name for name, cell in cells.items() if cell is FORBIDDEN):
                self.forbidden.setdefault(name, []).extend(self.owners.objects[owner])
            ranking = {name: cell for name, cell in cells.items() if cell is not FORBIDDEN}
            self.merits |= dict.fromkeys(self.owners.objects[owner], ranking)


def with_merits(setting: Setting, files: Sequence[MeritFile]) -> Setting:
    merits, forbidden = dict[Name, Any](), dict[Name, list[Name]]()
    for file in files:
        for name in merits.keys() & file.merits.keys():
            raise file.reading.error("names", f"{quoted(name)} has merits in an earlier file too")
        merits |= file.merits
        for agent, objects in file.forbidden.items():
            forbidden.setdefault(agent, []).extend(objects)
    for name in (name for name in setting.source.objects.names if not merits.get(name)):
        files[-1].reading.warn(f"no ranking is given, so all {plural(setting.style.agent)} tie for it", quoted(name))
    per = next((file.owners.per for file in files if file.owners.per), "")
    return replace(setting.with_terms({"merits": merits, "forbidden": forbidden or None}), ranked_per=per)
