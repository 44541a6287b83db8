"""The checker's strict JSON, for the user's own files."""

from collections.abc import Callable
from typing import Any

from fairdiv_checker import json_text
from fairdiv_checker.guards import UnreadableError

from ..errors import InputError


def parse_json(text: str, source: str, parse_float: Callable[[str], Any] = str) -> Any:
    try:
        return json_text.parse_json(text, source, parse_float)
    except UnreadableError as error:
        raise InputError(str(error)) from None
