"""Reads all the files of a division."""

import gc
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

from fairdiv_checker.names import key, printable, quoted

from ..errors import InputError
from ..model.matrix import MAX_DENSE_PAIRS, Matrix
from ..model.names import listing_of
from ..model.setting import Setting
from .combining import combine
from .division_files import SHORTEST_SECRET, Division, Source, division_in, overlaid
from .drafting.headings import AGENT_NOUNS, OBJECT_NOUNS, noun
from .lists import Lists, Roster
from .merit_files import MeritFile, with_merits
from .options import OPTIONS, Reading, pairs
from .quota_files import with_quotas
from .relabelling import knowing_old_names, relabelled
from .remarks import Remark
from .scoring import Scores
from .sense import require_sense
from .text import text_in
from .value_files import list_in, require_roles_met, scores_in

Opener = Callable[[str], bytes]
ONLY_OBJECT = "Place"
"""What is on offer if there are no answers and no list of objects."""


@dataclass
class Read:
    """A division without its own terms and its remarks yet, and how each of its files was read."""

    setting: Setting
    division: Division
    values: list[Reading]
    lists: dict[str, Reading]

    @property
    def readings(self) -> list[Reading]:
        return [*self.lists.values(), *self.values]


def remarked(setting: Setting, notes: Iterable[Remark] = (), warnings: Iterable[Remark] = ()) -> Setting:
    return replace(
        setting,
        notes=tuple(dict.fromkeys([*setting.notes, *(each.worded() for each in notes)])),
        warnings=tuple(dict.fromkeys([*setting.warnings, *(each.worded() for each in warnings)])),
    )


def is_division(path: str) -> bool:
    return path.lower().endswith(".toml")


def division_of(path: str | None, lists: Mapping[str, Any], options: Mapping[str, Any], open_file: Opener) -> Division:
    """`path` is a division file or a file of values. The lists and options that are given beside it come last."""
    if unknown := options.keys() - {*OPTIONS, "guess"}:
        raise InputError(f"unknown reading option among {listing_of(unknown)}")
    flags = {name: value for name, value in options.items() if value is not None}
    if path is None:
        if not lists.get("agent") or flags:
            raise InputError("name a file of values or a division file; or with no answers, give only lists and terms")
        division = Division([])
    elif is_division(path):
        division = division_in(text_in(open_file(path), reading := Reading(printable(path))), path, reading)
    else:
        division = Division([Source(path)])
    for source in division.values:
        source.options = overlaid(source.options, flags)
    given = {kind: Source(os.fspath(each)) for kind, each in lists.items() if each is not None}
    if "merits" in given:
        division.merits = [given.pop("merits")]
    if "quotas" in given:
        division.quotas.append(given.pop("quotas"))
    division.lists |= given
    if division.merits and "merits" in division.terms:
        raise InputError(f"{printable(path)}: merits come from a file or from [terms], and not from both")
    return division


def _roster(source: Source, kind: str, flags: Mapping[str, Any], open_file: Opener) -> Roster:
    """Of the roles that were given for the values, a list takes those that name one of its headings."""
    shared = {label: role for label, role in pairs(flags.get("role"), "--role").items() if not label[:1].isdigit()}
    reading, data = Reading(printable(source.path), source, **source.options), open_file(source.path)
    own = dict(reading.role)
    reading.role = Reading("", role=shared).role | own
    roster = list_in(data, kind, reading, flags.get("encoding"))
    reading.role = {label: role for label, role in reading.role.items() if key(label) in reading.used or label in own}
    require_roles_met(reading, [], set())
    return roster


def _nouns(setting: Setting, styles: list[Any], lists: Lists) -> Setting:
    """The lists' words for agents and objects come before those of the values."""
    found = {}
    for kind, roster, nouns in zip(("agent", "object"), lists, (AGENT_NOUNS, OBJECT_NOUNS), strict=True):
        said = [noun(f"{roster.heading} {os.path.basename(roster.reading.source)}", nouns, kind)] if roster else []
        found[kind] = next(
            (word for word in (*said, *(getattr(each, kind) for each in (*styles, setting.style))) if word != kind),
            kind,
        )
    return replace(setting, style=replace(setting.style, agent=found["agent"], object=found["object"]))


def _of_lists(lists: Lists) -> Setting:
    """With no answers, everything is worth 1 to everybody."""
    if not lists.agents:
        raise InputError("without answers, a list of agents is needed")
    agents, objects = lists.agents.names, lists.objects.names if lists.objects else [ONLY_OBJECT]
    if len(agents) * len(objects) > MAX_DENSE_PAIRS:
        raise lists.agents.reading.error("names", f"without answers, the limit is {MAX_DENSE_PAIRS:,} pairs")
    lists.agents.reading.note("there are no answers, so everything is worth 1 to everybody")
    setting = Setting.of(Matrix(agents, objects, [[1] * len(objects) for _ in agents]))
    for roster in filter(None, lists):
        try:
            setting = setting.with_terms(roster.terms)
        except InputError as error:
            raise roster.reading.error("names", str(error)) from None
    return setting if lists.objects else replace(setting, style=replace(setting.style, object=ONLY_OBJECT.lower()))


def _with_groups(setting: Setting, table: Roster) -> Setting:
    """The table's first heading is an attribute. Whoever has one of its entries there gets that row's facts."""
    facts, reading = table.terms.get("group_attributes", {}), table.reading
    sides = [setting.rules.agents, setting.rules.catalogue.columns] if setting.rules else []
    if not (having := [side for side in sides if side.has(table.heading)]):
        raise reading.error(
            "names", f"no list has a column {quoted(table.heading)}, which this table gives facts about"
        )
    side, added, met = having[0], {}, set()
    for name, value in zip(side.names.names, side.column(table.heading, ""), strict=True):
        if value is not None:
            if (place := table.find(value)) is None:
                raise table.refusal(value, f"the {table.heading} of {quoted(name)}", Reading(""))
            added[name] = facts.get(table.names[place], {})
            met.add(place)
    for place in (place for place in range(len(table.names)) if place not in met):
        reading.warn(f"the {table.heading} of no {side.names.kind}, so no limit applies", quoted(table.names[place]))
    return setting.with_terms({f"{side.names.kind}_attributes": added})


def _identifiers(files: list[Scores], lists: Lists, kind: str) -> dict[str, dict[str, str]]:
    roster, found = lists[kind == "object"], dict[str, dict[str, str]]()
    for name, heading, cell in chain(
        roster.identifiers() if roster else (), *(each.identifiers(kind) for each in files)
    ):
        place = roster.find(name) if roster else None
        found.setdefault(key(roster.names[place] if roster and place is not None else name), {})[heading] = str(cell)
    return found


def scores_of(source: Source, lists: Lists, open_file: Opener, spared: set[str]) -> Scores:
    """One file of values, under the lists' names. `spared` are the labels of roles that a list has used."""
    reading = Reading(printable(source.path), source, **source.options)
    suffix = os.path.splitext(source.path)[1].lower()
    scores = scores_in(open_file(source.path), suffix, knowing_old_names(lists, source.relabelling), reading)
    require_roles_met(reading, [*scores.agents, *scores.objects], spared)
    reading.role = {label: role for label, role in reading.role.items() if key(label) in reading.used}
    return relabelled(scores, source.relabelling, lists)


def read_division(division: Division, open_file: Opener) -> Read:
    flags = division.values[0].options if len(division.values) == 1 else {}
    rosters = {
        kind: _roster(source, kind, {} if source.options else flags, open_file)
        for kind, source in division.lists.items()
    }
    lists, files = Lists(rosters.get("agent"), rosters.get("object")), []
    spared = set().union(*(roster.reading.used for roster in rosters.values()))
    for source in division.values:
        files.append((scores_of(source, lists, open_file, spared), source.weight))
    if files:
        require_sense([scores for scores, _ in files], lists)
    setting = _nouns(combine(files, lists) if files else _of_lists(lists), [scores.style for scores, _ in files], lists)
    for number, source in enumerate(division.groups, 1):
        rosters[f"group {number}"] = _roster(source, "group", {}, open_file)
        setting = _with_groups(setting, rosters[f"group {number}"])
    setting = replace(setting, style=setting.style.with_words(division.words))
    readings, of_lists = [scores.reading for scores, _ in files], {kind: each.reading for kind, each in rosters.items()}
    for number, source in enumerate(division.quotas, 1):
        of_lists[f"quotas {number}"] = reading = Reading(printable(source.path), **source.options)
        setting = with_quotas(setting, open_file(source.path), os.path.splitext(source.path)[1].lower(), reading)
    identifiers: Callable[[str], Any] = partial(_identifiers, [scores for scores, _ in files], lists)
    if division.merits:
        # The merits can be as many as the values, whose cells are let go first.
        identifiers = {kind: identifiers(kind) for kind in ("agent", "object")}.__getitem__
        files.clear()
        gc.collect()
        read = partial(scores_of, open_file=open_file, spared=set())
        ranked = [MeritFile(source, setting, lists, read) for source in division.merits]
        setting = with_merits(setting, ranked)
        of_lists |= {f"merits {number}": each.reading for number, each in enumerate(ranked, 1)}
        merits = [replace(source, per=each.owners.per) for source, each in zip(division.merits, ranked, strict=True)]
        division = replace(division, merits=merits)
    if division.secret is not None and len(division.secret) < SHORTEST_SECRET:
        setting = replace(setting, warnings=(*setting.warnings, "the secret is so short that it can be guessed"))
    return Read(
        replace(setting, goals=division.find, identifiers=identifiers, secret=division.secret),
        division,
        readings,
        of_lists,
    )
