"""Results that rest on certificates, and the file that they are saved as."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ..model.values import Values
from ..presentation.text import exact
from .disk import PathLike, write_atomically

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Record:
    """A request, without its instance, and the response that proves something about it."""

    kind: str
    request: Any
    response: Any


def _short_verdicts(data: Any) -> Any:
    if isinstance(data, dict):
        return {
            k: v.removeprefix("VERDICT_").lower() if k == "verdict" else _short_verdicts(v) for k, v in data.items()
        }
    return list(map(_short_verdicts, data)) if isinstance(data, list) else data


def _rows(values: Values) -> list[dict[str, Any]]:
    """The values as the user gave them, not scaled."""
    return [
        {"whole": list(row)}
        if common == 1 and max(row, default=0) < 2**53
        else {"exact": [exact(Fraction(v, common)) for v in row]}
        for row, common in zip(values._rows, values._denominators, strict=True)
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


def document(values: Values, records: Sequence[Record]) -> str:
    from google.protobuf.json_format import MessageToDict

    def fields(message: Any) -> Any:
        return _short_verdicts(MessageToDict(message, preserving_proto_field_name=True))

    entries, instance = [], {"rows": _rows(values)}
    for record in records:
        request, response = fields(record.request), fields(record.response)
        response.pop("search_time", None)
        entries.append({"kind": record.kind, "request": {"instance": instance, **request}, "response": response})
    names = {
        kind: [name if type(name) is int else str(name) for name in listed]
        for kind, listed in (("agents", values.agents), ("objects", values.objects))
    }
    return _layout({"format_version": FORMAT_VERSION, **names, "records": entries}) + "\n"


class Certified:
    """A result whose certificates have been checked, and can be saved for `fairdiv audit`."""

    values: Values
    _records: Sequence[Record]

    def save(self, path: PathLike) -> None:
        """Write the queries, verdicts and certificates to one JSON file, atomically."""
        write_atomically(path, document(self.values, self._records))

    def report(self, path: PathLike) -> None:
        """Write a self-contained HTML page that explains the result."""
        from ..presentation.report import page

        write_atomically(path, page(self.values, [self]))
