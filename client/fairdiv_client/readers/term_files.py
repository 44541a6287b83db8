"""Terms in files: JSON, TOML, or the supervisors' loads that go with PrefLib's projects."""

import csv
import re
import tomllib
from typing import Any

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import key, quoted

from ..model.json_text import parse_json
from ..model.names import Names
from .options import Reading
from .text import text_in

_MOST_KEY_PARTS = 32
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_KEY_PARTS}}}""")


def parse_toml(text: str, reading: Reading) -> dict[str, Any]:
    """A number that is not whole stays text, and so exact."""
    if found := _LONG_KEY.search(text):  # tomllib takes memory in the square of a key's length
        line = text.count("\n", 0, found.start()) + 1
        raise reading.error("file", f"a dotted key has more than the limit of {_MOST_KEY_PARTS} parts", f"line {line}")
    try:
        return tomllib.loads(text, parse_float=lambda number: Plain(number.replace("_", "")))
    except (ValueError, RecursionError) as error:
        raise reading.error("file", f"not valid TOML: {str(error)[:200]}") from None


def _supervisors(text: str, objects: Names, reading: Reading) -> dict[str, Any]:
    """Lines of supervisor, capacity and projects, which count from 0."""
    limits = []
    for number, line in enumerate(text.split("\n")[1:], 2):
        if not line.strip():
            continue
        cells = next(csv.reader([line[:100_000]]))
        if len(cells) != 3 or not re.fullmatch(r"\s*\d{1,9}\s*,[\d\s]*", ",".join(cells[1:]), re.ASCII):
            raise reading.error(
                "file", "expected a supervisor, a capacity and the numbers of projects", f"line {number}"
            )
        places = [objects.find(f"Project {project}") for project in cells[2].split()]
        if None in places:
            raise reading.error(
                "file",
                f"the values have no {quoted('Project ' + cells[2].split()[places.index(None)])}",
                f"line {number}",
            )
        limits.append({"objects": [objects.names[k or 0] for k in places], "max": int(cells[1]), "together": True})
    reading.note("read as supervisors' loads: each student gets one project, and each project at most one student")
    return {"limits": limits, "sizes": 1, "copies": {"max": 1}}


def terms_in(data: bytes, suffix: str, objects: Names, reading: Reading) -> dict[str, Any]:
    text = text_in(data, reading)
    if key(text.partition("\n")[0]).replace(" ", "") == "supervisor,capacity,projects":
        return _supervisors(text, objects, reading)
    if suffix == ".json" or (suffix != ".toml" and text.lstrip().startswith("{")):
        terms = parse_json(text, reading.source)
    else:
        terms = parse_toml(text, reading)
    if not isinstance(terms, dict):
        raise reading.error("file", 'expected a table of terms, such as {"sizes": {"*": 1}}')
    return terms
