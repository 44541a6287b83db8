"""The fields of the page that corrects a file's reading, and a remedy in their words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fairdiv_checker.names import quoted
from fairdiv_client.readers.options import AGENT_TERMS, OBJECT_TERMS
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
    "adds": Field(
        "Beside a person's other answers",
        "Scores of affinity add to bids, for example.",
        choices={"on": "This file adds to them"},
    ),
    "weight": Field("Its weight, where files add up", example="1"),
    "dates": Field("Dates", choices={"day-first": "Day first", "month-first": "Month first"}),
    "totals": Field("What looks like totals", choices=_DROP_OR_KEEP),
    "rename": Field("Mend a name", example="Robotix=Robotics", for_lists=True),
    "where": Field("Only the rows where", example="Year=8", for_lists=True),
    "decimal": Field("Decimal mark", choices={"point": "Point", "comma": "Comma"}, for_lists=True),
    "hidden": Field("Hidden rows and columns", choices=_DROP_OR_KEEP, for_lists=True),
    "sheet": Field("Sheet", for_lists=True),
    "encoding": Field("Text encoding", example="cp1252", for_lists=True),
}
COLUMNS = "“Column by column”"


ROLES = {
    "name": ("Name", "What the row is called. Several such columns are joined, as first name and surname."),
    "id": ("Other name", "An address, a number or a title, by which a file of answers may also call it."),
    "attribute": ("Fact", "Something that rules can use, such as a year or an institution."),
    "ignore": ("Leave out", "The column is not used."),
    "choice": ("Choice", "Something that was chosen. The first such column is the first choice."),
    "value": ("Answers", "Ranks, bids or amounts."),
    "object": ("What is answered about", "In a table with a row for each pair, the name of the object."),
    "conflict": ("Conflict", "A mark here means that this pair is ruled out."),
    "time": ("Time of the answer", "Of two answers from one person, the later counts."),
    "period": ("Period", "The period that the row's answers are for."),
    "team": ("Team", "Those with the same entry stay together."),
    "team-mate": ("Team mate", "Those who name each other stay together."),
    "friend": ("Friend", "Each would like to be with one of those whom they name."),
    "priority": ("Priority", "Who goes first: the highest under a heading such as Mark, and otherwise the lowest."),
    "priority-highest": ("Highest goes first", "Those with a higher number come before those with a lower."),
    "priority-lowest": ("Lowest goes first", "Those with a lower number come before those with a higher."),
    "entitlement": ("Share", "What part of the whole each agent is entitled to."),
    "size": ("Gets exactly", "How many objects each agent gets."),
    "min-size": ("Gets at least", "The fewest objects that each agent gets."),
    "max-size": ("Gets at most", "The most objects that each agent gets."),
    "copies": ("How many there are", "How often an object is given out. One agent may get it several times."),
    "seats": ("Takes at most", "The most agents that each object takes."),
    "min-seats": ("Takes at least", "The fewest agents that each object takes."),
    "exact-seats": ("Takes exactly", "How many agents each object takes."),
}
"""For each role of a column, its name and what it means."""
_ROLES_OF_LISTS = {"people": AGENT_TERMS, "things": OBJECT_TERMS}


def roles_for(role: str) -> list[str]:
    """Those that a column can have in a file of people, of things or of answers."""
    return ["name", "id", "attribute", "ignore", *_ROLES_OF_LISTS[role]] if role in _ROLES_OF_LISTS else list(ROLES)


def fields_for(role: str) -> dict[str, Field]:
    return {name: each for name, each in FIELDS.items() if role == "answers" or each.for_lists}


def _of_columns(roles: Mapping[str, str]) -> str:
    """The page has no field for a row, and no role for an agent but the name."""
    if any(label.startswith(("row ", "last ")) for label in roles):
        return ""
    meanings = {label: ROLES["name" if role == "agent" else role][0] for label, role in roles.items()}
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
        return f"“{FIELDS[name].label}”" if name in FIELDS else COLUMNS if name in ("role", "name") else ""
    settings = [_setting(name, value) for name, value in remedy.options.items()]
    return f"setting {' and '.join(settings)}" if all(settings) else ""


def stated_in(form: Mapping[str, str], role: str) -> dict[str, Any]:
    """The reading that the page's fields state."""
    roles = {name.removeprefix("column-"): each for name, each in form.items() if name.startswith("column-")}
    # A range of one column cannot be taken for a heading that is a number.
    roles = {f"{number}..{number}": each for number, each in roles.items() if each in roles_for(role)}
    stated: dict[str, Any] = {option: form.get(option) for option in fields_for(role)}
    stated["name"] = [column for column, each in roles.items() if each == "name"]
    stated["role"] = {column: each for column, each in roles.items() if each != "name"}
    return {option: each for option, each in stated.items() if each}


def stated_roles(reading: Mapping[str, Any]) -> dict[str, str]:
    """By the number of each column."""
    roles = reading.get("role", {}) | dict.fromkeys(reading.get("name", ()), "name")
    return {label.partition("..")[0]: role for label, role in roles.items()}
