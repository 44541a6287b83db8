"""The fields of the page that corrects a file's reading, and a remedy in their words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fairdiv_checker.names import quoted
from fairdiv_client.readers.options import ROLES
from fairdiv_client.readers.remarks import Remedy


class Field(NamedTuple):
    """A line to type in, or a menu if it has `choices`. Without `for_lists`, only files of answers have it."""

    label: str
    hint: str = ""
    example: str = ""
    choices: Mapping[str, str] = {}
    for_lists: bool = False


_DROP_OR_KEEP = {"drop": "Leave out", "keep": "Keep"}
FIELDS = {
    "header": Field("The row with the headings", "A number, or no", for_lists=True),
    "delimiter": Field("What stands between cells", "A character, or tab", for_lists=True),
    "layout": Field(
        "Layout",
        choices={"choices": "Lists of choices", "grid": "Names down and across", "long": "A row for each pair"},
    ),
    "numbers": Field(
        "The numbers are",
        choices={
            "ranks": "Ranks: 1 is best",
            "values": "Values: higher is better",
            "costs": "Costs: lower is better",
            "ticks": "Ticks",
            "constraints": "Constraints: -1 forbids, 1 forces",
        },
    ),
    "agents_in": Field("The people are in the", choices={"rows": "Rows", "columns": "Columns"}),
    "empty": Field("An empty cell, or #N/A", choices={"zero": "Counts as 0"}, for_lists=True),
    "repeated": Field(
        "Of two answers", choices={"last": "The last counts", "first": "The first counts", "all": "Both count"}
    ),
    "similar": Field("Names that are nearly alike", choices={"keep": "Are different"}),
    "words": Field("What words are worth", example="yes=2,maybe=1,conflict=forbidden"),
    "unlisted": Field("What is not listed is worth", "A number, or forbidden"),
    "listed": Field("Each listed pair is worth", "A number, or forbidden"),
    "scoring": Field("The score of each rank", example="10,6,3,1"),
    "separator": Field("What stands between choices in a cell"),
    "parts": Field("Columns that make one choice", example="2"),
    "periods": Field("The periods that the columns are for", example="Morning,Afternoon"),
    "agent": Field("This is the own sheet of"),
    "weight": Field("Its weight among the files", "Several files add up.", "1"),
    "dates": Field("Dates", choices={"day-first": "Day first", "month-first": "Month first"}),
    "totals": Field("What looks like totals", choices=_DROP_OR_KEEP),
    "rename": Field("Mend a name", example="Robotix=Robotics", for_lists=True),
    "where": Field("Only the rows where", example="Year=8", for_lists=True),
    "decimal": Field("Decimal mark", choices={"point": "Point", "comma": "Comma"}, for_lists=True),
    "hidden": Field("Hidden rows and columns", choices=_DROP_OR_KEEP, for_lists=True),
    "sheet": Field("Sheet", for_lists=True),
    "encoding": Field("Text encoding", example="cp1252", for_lists=True),
}
_COLUMNS = "“Column by column”"


def fields_for(role: str) -> dict[str, Field]:
    return {name: each for name, each in FIELDS.items() if role == "answers" or each.for_lists}


def _of_columns(roles: Mapping[str, str]) -> str:
    """The page has no field for a row, and no role for an agent but the name."""
    if any(label.startswith(("row ", "last ")) for label in roles):
        return ""
    meanings = {label: "the name of the row" if role == "agent" else ROLES[role] for label, role in roles.items()}
    return " and ".join(
        f"column {label.replace('..', ' to ').strip() if label[:1].isdigit() else quoted(label)} to “{meaning}”"
        for label, meaning in meanings.items()
    )


def _setting(name: str, value: Any) -> str:
    if name == "role":
        return _of_columns(value)
    if name not in FIELDS:
        return ""
    typed = ",".join(f"{old}={new}" for old, new in value.items()) if isinstance(value, Mapping) else value
    return f"“{FIELDS[name].label}” to “{FIELDS[name].choices.get(typed, typed)}”"


def in_fields(remedy: Remedy) -> str:
    if remedy.is_pointer:
        (name,) = remedy.options
        return f"“{FIELDS[name].label}”" if name in FIELDS else _COLUMNS if name in ("role", "name") else ""
    settings = [_setting(name, value) for name, value in remedy.options.items()]
    return f"setting {' and '.join(settings)}" if all(settings) else ""
