"""What a change of a list does, and whose answers it touches, in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from fairdiv_checker.names import key
from fairdiv_client.model.names import counted, listing

from .list_changes import Difference
from .lists import Entry
from .rounds import Round

_MOST_NAMED = 30


def summary(difference: Difference, most: int = _MOST_NAMED) -> list[str]:
    groups = {
        "Added": [entry.name for entry in difference.added],
        "Back on the list, as before": [entry.name for entry in difference.back],
        "Renamed": [f"{old.name} to {new.name}" for old, new in difference.renamed],
        "Other entries changed": [new.name for _, new in difference.changed],
        "Removed": [entry.name for entry in difference.removed],
        "Columns removed": [column.heading for column in difference.removed_columns],
    }
    return [f"{verb} ({len(names):,}): {listing(names, most)}." for verb, names in groups.items() if names]


def _for_people(difference: Difference, reading: Mapping[str, Any]) -> list[str]:
    told = []
    if answered := [entry.name for entry in difference.removed if key(entry.name) in reading["sources"]]:
        told.append(f"The answers of {listing(answered, _MOST_NAMED)} will no longer count.")
    if difference.removed:
        told.append(
            "Whoever is removed can no longer open their link. If they are put back, it and their answer return."
        )
    if answered := [new.name for old, new in difference.renamed if key(old.name) in reading["sources"]]:
        told.append(f"The links and answers of {listing(answered, _MOST_NAMED)} stay as they are.")
    return told


def _whose(thing: Entry, reading: Mapping[str, Any]) -> str:
    count, names = reading["named_by"].get(key(thing.name), (0, []))
    return listing([*names, *([f"{count - len(names):,} more"] if count > len(names) else [])], 10, empty="")


def _for_things(difference: Difference, reading: Mapping[str, Any]) -> list[str]:
    told = []
    for thing in difference.removed:
        if whose := _whose(thing, reading):
            told.append(f"What was said of {thing.name} will no longer count: that touches {whose}.")
    for old, new in difference.renamed:
        if whose := _whose(old, reading):
            told.append(f"What was said of {old.name} will count for {new.name}: that touches {whose}.")
    if difference.added and reading["sources"]:
        told.append(
            f"{counted(len(reading['sources']), 'answer')} came before what is added. The forms will say so, and ask."
        )
    return told


def consequences(difference: Difference, role: str, round: Round, reading: Mapping[str, Any]) -> Sequence[str]:
    told = _for_people(difference, reading) if role == "people" else _for_things(difference, reading)
    if len(told) > _MOST_NAMED:
        told[_MOST_NAMED:] = [f"And so on, for {len(told) - _MOST_NAMED:,} more."]
    removed = {entry.id for entry in difference.removed}
    if rules := [rule for rule in round.particulars if not removed.isdisjoint(getattr(rule, role))]:
        told.append(f"{counted(len(rules), 'rule')} will go on without what is removed.")
    return told
