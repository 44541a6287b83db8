"""Writes saved certificates."""

import json
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from fairdiv_checker.draws import draws_in
from fairdiv_checker.fingerprints import hashed_goals
from fairdiv_checker.numbers import exact
from fairdiv_checker.rows import Sparse, numbers_in
from fairdiv_checker.stated_goals import evident_goals
from fairdiv_checker.versions import LATEST, UNSAVED, fits

from ..model.findings import Record
from ..model.setting import Setting

_WIDTH, _MANY = 100, 200  # past so many entries, each gets one line however long it is
_flat = json.JSONEncoder(ensure_ascii=False).encode


def _tidied(data: Any) -> Any:
    if isinstance(data, dict):
        return {
            k: v.removeprefix("VERDICT_").lower() if k == "verdict" else _tidied(v)
            for k, v in data.items()
            if k not in UNSAVED
        }
    return list(map(_tidied, data)) if isinstance(data, list) and data and isinstance(data[0], dict) else data


def _rows(setting: Setting) -> list[dict[str, Any]]:
    """The values as the user gave them, not scaled."""
    matrix, rows = setting.matrix, []
    for agent, row in enumerate(matrix.rows if setting.is_sparse else setting.dense_rows()):
        numbers, common = numbers_in(row), matrix.denominators[agent]
        places = {"length": len(row), "places": list(row.listed)} if isinstance(row, Sparse) else {}
        if common == 1 and max(map(abs, numbers), default=0) < 2**53:
            rows.append({**places, "whole": list(numbers)})
        else:
            rows.append({**places, "exact": [exact(Fraction(value, common)) for value in numbers]})
    return rows


def _is_short(data: Any) -> bool:
    """Spares writing a large part out, only to learn that it is long."""
    parts = data.values() if isinstance(data, dict) else data if isinstance(data, list) else ()
    return len(parts) < _WIDTH and all(map(_is_short, parts))


def _layout(data: Any, indent: str = "") -> str:
    """Indented JSON in which whatever is short, or a list of scalars, stays on one line."""
    if isinstance(data, list) and len(data) > _MANY and isinstance(data[0], dict):
        return "[\n" + ",\n".join(f"{indent} {_flat(each)}" for each in data) + f"\n{indent}]"
    is_nested = isinstance(data, dict) or (isinstance(data, list) and data and isinstance(data[0], dict))
    if not is_nested or (_is_short(data) and len(_flat(data)) < _WIDTH):
        return _flat(data)
    inner = indent + " "
    if isinstance(data, list):
        return "[\n" + ",\n".join(inner + _layout(each, inner) for each in data) + f"\n{indent}]"
    return "{\n" + ",\n".join(f"{inner}{_flat(k)}: {_layout(v, inner)}" for k, v in data.items()) + f"\n{indent}}}"


def round_member(setting: Setting, records: Sequence[Record]) -> dict[str, Any]:
    """What an auditor needs for the fingerprint and the round's words, unless the records alone give it."""
    goals = hashed_goals(setting.statement.goals)
    searches = [record.request for record in records if record.kind == "find" and record.request.goals][:1]
    if setting.secret is None and not setting.style.title and goals == evident_goals(setting.round, searches):
        return {}
    secret = {} if setting.secret is None else {"secret": setting.secret}
    return {"round": secret | {"goals": goals, "words": setting.commitment.words}}


def document(setting: Setting, records: Sequence[Record]) -> str:
    """In the earliest format version that can hold it."""
    from google.protobuf.json_format import MessageToDict

    def fields(message: Any) -> Any:
        return _tidied(MessageToDict(message, preserving_proto_field_name=True))

    values = {"rows": _rows(setting)}
    problem = {"instance": values} if setting.is_paper else {"problem": {"values": values, **fields(setting.message)}}
    entries = [
        {"kind": kind, "request": problem | fields(request), "response": fields(response)}
        for kind, request, response, _ in records
    ]
    is_drawn = any(each.kind == "lottery" or draws_in(getattr(each.request, "goals", ())) for each in records)
    spelled = partial(unicodedata.normalize, "NFC") if is_drawn else str  # as the keys of a draw take them
    names = {
        kind: [name if type(name) is int else spelled(str(name)) for name in listed.names]
        for kind, listed in (("agents", setting.agents), ("objects", setting.stated.objects))
    }
    messages = [message for record in records for message in (record.request, record.response)] + [setting.message]
    stated = round_member(setting, records)
    earliest = 4 if stated else 3 if setting.is_sparse else 1 if setting.is_paper else 2
    version = next(each for each in range(earliest, LATEST + 1) if all(fits(message, each) for message in messages))
    return _layout({"format_version": version, **names, **stated, "records": entries}) + "\n"
