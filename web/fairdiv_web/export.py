"""A whole round as one archive. It holds everything but the links."""

import json
import zlib
from typing import Any

from fairdiv_client.presentation.report import page_name

from .archives import zipped
from .record import Record
from .rounds import JobInputs, Round
from .store import Store

_BARE_PAGE = b'<!doctype html><meta charset="utf-8">'


def _account(inputs: JobInputs, store: Store) -> dict[str, Any]:
    round, (people, things) = inputs.round, inputs.tables.values()
    answered = [person for person in (*inputs.people, *store.former_people(round)) if person.answer is not None]
    account: dict[str, Any] = {"title": round.title, "kind": round.kind_name, "rules": round.rules}
    account["particular_rules"] = [
        vars(rule) | {"in_words": round.told(rule, people, things)} for rule in round.particulars
    ]
    for role, table in inputs.tables.items():
        rows = [
            {"id": each.id, "name": each.name, "listed": each.is_listed, "cells": each.cells} for each in table.entries
        ]
        account[role] = {"columns": [column._asdict() for column in table.columns], "rows": rows}
    account["answers"] = {
        person.name: {things.by_id[thing].name: said for thing, said in (person.answer or {}).items()}
        for person in reversed(answered)  # of two namesakes, she who is on the list
    }
    account["friends"] = {
        person.name: [people.by_id[each].name for each in person.friends]
        for person in reversed(answered)
        if person.friends
    }
    account["answered"] = {person.name: person.answered for person in reversed(answered)}
    account["rankings"] = {
        each.name: {people.by_id[person].name: place for person, place in (each.ranking or {}).items()}
        for each in inputs.supervisors
    }
    return account


def _run_files(record: Record, round: Round, number: int, outcome: dict[str, Any]) -> dict[str, bytes]:
    """A page has the name that it has in the workbook's mail merge."""
    files = record.outputs(round, number, "file")
    pages, whole = (record.outputs(round, number, kind) for kind in ("page", "download"))
    people = outcome.get("gets", [])
    for place, (name, _, person) in enumerate(people, 1):
        path = f"pages/{page_name(place, len(people), name)}"
        if str(person) in whole:
            files[path] = zlib.decompress(whole[str(person)])
        elif str(person) in pages:
            files[path] = _BARE_PAGE + pages[str(person)]
    return {f"run-{number}/{name}": data for name, data in files.items()}


def exported(store: Store, record: Record, round: Round) -> bytes:
    uploads = {f"uploads/{each.id}-{each.name}": each for each in store.uploads(round, with_data=True)}
    runs = [record.run(round, run.number) for run in record.runs(round)]
    account = _account(store.inputs(round), store) | {
        "uploads": [
            {"file": path, "role": each.role, "added": each.added, "reading": each.reading}
            for path, each in uploads.items()
        ],
        "published": round.published,
        "runs": [
            run.order._asdict() | {name: each for name, each in run._asdict().items() if name != "order"}
            for run in runs
        ],
    }
    files = {"round.json": json.dumps(account, indent=1, ensure_ascii=False).encode()}
    files |= {path: upload.data for path, upload in uploads.items()}
    for run in runs:
        files |= _run_files(record, round, run.number, run.outcome)
    return zipped(files)
