"""The format versions of saved files."""

from typing import Any

LATEST = 2
UNSAVED = ("search_time", "found_by", "hint")  # they prove nothing, and nothing could check them
METHODS = {"check": "Check", "find": "Find", "shares": "Shares", "improve": "Improve", "payments": "Payments"}

# Version 1 has the fields of these messages up to these numbers, and all fields of the others that they reach.
_FIRST_FIELDS = {
    **{"CheckRequest": 5, "FindRequest": 4, "FindResponse": 5, "SharesRequest": 3, "SharesResponse": 2},
    **{"ImproveRequest": 5, "ImproveResponse": 2, "PaymentsRequest": 0, "Bundle": 1, "Question": 4, "Answer": 4},
    **{"Certificate": 17, "Step": 5, "Weigh": 1, "Price": 2, "Split": 2, "Impossibility": 3},
}
_FIRST_VALUES = {"Property": 13, "Reason": 2}


def fits_first(message: Any) -> bool:
    """Whether version 1 has all its fields, and their values."""
    if (name := message.DESCRIPTOR.name) == "Numbers":
        return min(message.whole, default=0) >= 0 and not any(text.startswith("-") for text in message.exact)
    for field, value in message.ListFields():
        if field.number > _FIRST_FIELDS.get(name, field.number) and field.name not in UNSAVED:
            return False
        if field.enum_type and value > _FIRST_VALUES.get(field.enum_type.name, value):
            return False
        if (
            field.message_type
            and field.name != "instance"
            and not all(map(fits_first, value if field.is_repeated else [value]))
        ):
            return False
    return True
