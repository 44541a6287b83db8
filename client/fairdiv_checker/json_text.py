"""JSON without its traps: no repeated key, and no number that loses digits."""

import json
from collections.abc import Callable
from typing import Any

from .guards import UnreadableError
from .names import quoted

MAX_CONTAINERS, MAX_ENTRIES = 3_000_000, 25_000_000


class Plain(str):
    """A number that a program wrote, so its point is a decimal point."""


def parse_json(text: str, source: str, parse_float: Callable[[str], Any] = str) -> Any:
    """Refuses a repeated key. By default a number that is not whole stays text, and so exact."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            seen: set[str] = set()
            for name, _ in pairs:
                if name in seen:
                    raise UnreadableError(f"{source}: the key {quoted(name)} is repeated")
                seen.add(name)
        return result

    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=parse_float, parse_constant=parse_float)
    except json.JSONDecodeError as error:
        raise UnreadableError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})"
        ) from None
    except RecursionError:
        raise UnreadableError(f"{source}: the JSON is nested too deeply") from None
    except UnreadableError:
        raise
    except ValueError:
        raise UnreadableError(f"{source}: a number has too many digits") from None


def document_in(text: str, source: str) -> Any:
    """The JSON of a saved file, within the limits that keep it from taking all memory."""
    if text.count("{") + text.count("[") > MAX_CONTAINERS:
        raise UnreadableError(f"{source} has more than the limit of {MAX_CONTAINERS:,} lists and objects")
    if text.count(",") > MAX_ENTRIES:
        raise UnreadableError(f"{source} has more than the limit of {MAX_ENTRIES:,} entries")
    return parse_json(text, source, Plain)
