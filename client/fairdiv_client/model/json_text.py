"""JSON without its traps: no repeated key, and no number that loses digits."""

import json
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from .names import quoted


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
                    raise InputError(f"{source}: the key {quoted(name)} is repeated")
                seen.add(name)
        return result

    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=parse_float, parse_constant=parse_float)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None
