"""Writes saved certificates."""

import json
from collections.abc import Sequence
from typing import Any

from ..model.findings import Record
from ..model.numbers import exact
from ..model.setting import Setting
from .versions import LATEST, UNSAVED, fits_first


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
    matrix = setting.matrix
    return [
        {"whole": list(row)}
        if common == 1 and max(map(abs, row), default=0) < 2**53
        else {"exact": list(map(exact, matrix.exact_row(agent)))}
        for agent, (row, common) in enumerate(zip(matrix.rows, matrix.denominators, strict=True))
    ]


def _layout(data: Any, indent: str = "") -> str:
    """Indented JSON in which whatever is short, or a list of scalars, stays on one line."""
    flat = json.dumps(data, ensure_ascii=False)
    if (
        len(flat) < 100
        or not isinstance(data, dict | list)
        or (isinstance(data, list) and not isinstance(data[0], dict))
    ):
        return flat
    inner = indent + " "
    if isinstance(data, list):
        return "[\n" + ",\n".join(inner + _layout(each, inner) for each in data) + f"\n{indent}]"
    return "{\n" + ",\n".join(f'{inner}"{k}": {_layout(v, inner)}' for k, v in data.items()) + f"\n{indent}}}"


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
    names = {
        kind: [name if type(name) is int else str(name) for name in listed.names]
        for kind, listed in (("agents", setting.agents), ("objects", setting.stated.objects))
    }
    first = setting.is_paper and all(
        fits_first(message) for record in records for message in (record.request, record.response)
    )
    return _layout({"format_version": 1 if first else LATEST, **names, "records": entries}) + "\n"
