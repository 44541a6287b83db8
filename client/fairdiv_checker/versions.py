"""The format versions of saved files."""

from typing import Any

from fairdiv.v1.model_pb2 import PROPERTY_STABLE

LATEST = 4
UNSAVED = (
    "search_time",
    "found_by",
    "hint",
    "gathers",
    "untied_goals",
)  # they prove nothing, and nothing could check them
METHODS = {"check": "Check", "find": "Find", "shares": "Shares", "improve": "Improve", "payments": "Payments"}
METHODS["lottery"] = "Lottery"

# A version has the fields of these messages up to these numbers, and all fields of the others that they reach.
_FIELDS = {
    1: {
        **{"CheckRequest": 5, "FindRequest": 4, "FindResponse": 5, "SharesRequest": 3, "SharesResponse": 2},
        **{"ImproveRequest": 5, "ImproveResponse": 2, "PaymentsRequest": 0, "Bundle": 1, "Question": 4, "Answer": 4},
        **{"Certificate": 17, "Step": 5, "Weigh": 1, "Price": 2, "Split": 2, "Impossibility": 3},
    },
    2: {
        **{"FindRequest": 15, "FindResponse": 7, "Problem": 8, "Supply": 3},
        **{"Certificate": 18, "Step": 7, "Weigh": 2, "Clash": 5, "Optimum": 3},
    },
    3: {"Goal": 4, "FindResponse": 9, "Problem": 11, "WeightedLimit": 2, "Even": 0},
}
_FIRST_VALUES = {"Property": 13, "Reason": 2}


def fits(message: Any, version: int) -> bool:
    """Whether that version has all its fields, and their values."""
    if version == LATEST:
        return True
    name = message.DESCRIPTOR.name
    if name == "LotteryRequest" or (name == "FindRequest" and message.goals and message.questions):
        return False
    asked = [*getattr(message, "questions", ()), *([message.question] if hasattr(message, "question") else ())]
    if any(each.property == PROPERTY_STABLE for each in asked):
        return False
    if version == 3 and not (name.endswith("Request") or name in _FIELDS[3]):
        return True
    if name == "Numbers":
        is_signed = min(message.whole, default=0) < 0 or any(text.startswith("-") for text in message.exact)
        return not (message.length or message.places or (is_signed and version == 1))
    for field, value in message.ListFields():
        if field.number > _FIELDS[version].get(name, field.number) and field.name not in UNSAVED:
            return False
        if version == 1 and field.enum_type and value > _FIRST_VALUES.get(field.enum_type.name, value):
            return False
        is_nested = field.message_type and field.name != "instance"  # a faulty instance is malformed in any version
        if is_nested and not all(fits(each, version) for each in (value if field.is_repeated else [value])):
            return False
    return True
