"""Rules about particular people, things or columns. They hold IDs, so a change of name leaves them in force."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fairdiv_client.model.names import listing, plural
from fairdiv_client.model.style import ordinal

from .kinds import Kind
from .lists import Table

_MOST_NAMED = 12
_HEADING_FIELDS = ("own", "theirs", "column", "weights", "min", "max")


class Shape(NamedTuple):
    """What one kind of rule is made of."""

    name: str
    explanation: str
    offered_with: str  # the part of the rules that a kind of round must offer, or ""
    people: int = 0  # the fewest that it names
    things: int = 0
    has_period: bool = False


SHAPES = {
    "cancelled": Shape("Cancelled", "Nobody gets these, and they leave the form.", "", things=1, has_period=True),
    "resized": Shape("Other size", "These take another number than the rules or the list say.", "seats", 0, 1, True),
    "worst": Shape("Worst choice", "Nobody who has answered gets something further down their list.", "ranks"),
    "pinned": Shape("Must get", "Each of those picked gets all that is picked.", "", 1, 1, has_period=True),
    "forbidden": Shape("May not get", "None of those picked gets anything that is picked.", "", 1, 1, has_period=True),
    "team": Shape("Stay together", "Those picked get the same.", "groups", people=2),
    "apart": Shape("Keep apart", "No two of those picked get the same.", "groups", people=2),
    "first": Shape(
        "Go first", "They come before everybody else, and after those of an earlier such rule.", "priorities"
    ),
    "lot": Shape("Go as one lot", "One person gets all that is picked.", "shares", things=2),
    "eligible": Shape(
        "Open only to some", "A column of one list says who may come, by a column of the other.", "periods"
    ),
    "quota": Shape(
        "Quota",
        "Such as one senior for each paper, seven hours for each person, or at most 60% boys in a group.",
        "sizes",
    ),
}
UNREAD = "unread"
"""The kind of a stored line of text that names nobody on the lists. It stops a run until it is removed."""


def shapes_for(kind: Kind) -> dict[str, Shape]:
    return {name: shape for name, shape in SHAPES.items() if shape.offered_with in ("", *kind.offers)}


@dataclass(frozen=True)
class Particular:
    kind: str
    people: Sequence[int] = ()
    things: Sequence[int] = ()
    fields: Mapping[str, str] = field(default_factory=dict)  # such as a period, a heading or a number

    def get(self, name: str) -> str:
        return self.fields.get(name, "")

    def applies(self, people: Table, things: Table) -> bool:
        """It rests while too few of those whom it names are on the lists."""
        if self.kind == UNREAD:
            return True
        shape = SHAPES[self.kind]
        fewest_people = max(shape.people, min(1, len(self.people)))
        return len(people.names(self.people)) >= fewest_people and len(things.names(self.things)) >= shape.things

    def with_headings(self, renamed: Mapping[str, str]) -> "Particular":
        fields = dict(self.fields)
        for name in _HEADING_FIELDS:
            if name in fields:
                fields[name] = renamed.get(fields[name], fields[name])
        if "per_columns" in fields:
            fields["per_columns"] = "\n".join(renamed.get(each, each) for each in fields["per_columns"].split("\n"))
        return replace(self, fields=fields)


def cancelled_things(particulars: Sequence[Particular]) -> set[int]:
    """In all their periods."""
    return {each for rule in particulars if rule.kind == "cancelled" and not rule.get("period") for each in rule.things}


def _amount(rule: Particular) -> str:
    low, high = rule.get("min"), rule.get("max")
    if low and high:
        return f"exactly {low}" if low == high else f"from {low} to {high}"
    return f"at least {low}" if low else f"at most {high}"


def _quota(rule: Particular, person: str, thing: str, weighs_people: bool) -> str:
    subject = {"person": f"Each {person} gets", "thing": f"Each {thing} takes"}.get(
        rule.get("per"), f"The {plural(thing)} together take"
    )
    counted = thing if rule.get("per") == "person" else person
    if rule.get("weights") and not weighs_people:
        counted = rule.get("weights")
    elif (rule.get("max") or rule.get("min")) != "1":
        counted = plural(counted)
    groups = f" for each {listing(rule.get('per_columns').splitlines())}" if rule.get("per_columns") else ""
    whose = f"{plural(person)} whose {rule.get('column')} is {rule.get('value')}"
    only = f", counting only {whose}" if rule.get("column") else ""
    if "%" in _amount(rule) and rule.get("column") and counted == plural(person):
        counted, only = whose, ""
    weighed = f", each counted by their {rule.get('weights')}" if weighs_people else ""
    soft = f" If that is missed, each one over or under costs {rule.get('cost')}." if rule.get("cost") else ""
    return f"{subject} {_amount(rule)} {counted}{groups}{only}{weighed}.{soft}"


def sentence(rule: Particular, people: Table, things: Table, person: str, thing: str) -> str:
    """`person` and `thing` are the round's nouns."""

    def named(table: Table, ids: Sequence[int]) -> str:
        entries = (table.by_id[each] for each in ids)
        return listing(
            (each.name if each.is_listed else f"{each.name} (off the list)" for each in entries), _MOST_NAMED
        )

    who = named(people, rule.people)
    what = named(things, rule.things) + (f" in the period {rule.get('period')}" if rule.get("period") else "")
    if rule.kind == "quota":
        of_people, of_things = ({column.heading for column in table.columns} for table in (people, things))
        return _quota(rule, person, thing, rule.get("weights") in of_people - of_things)
    if rule.kind == "worst":
        return f"Nobody gets below their {ordinal(int(rule.get('rank')))} choice."
    if rule.kind == "first" and rule.get("column"):
        return f"Those whose {rule.get('column')} is {rule.get('value')} go first."
    return {
        "cancelled": f"{what} {'is' if len(rule.things) == 1 else 'are'} cancelled.",
        "resized": f"{what} {'takes' if len(rule.things) == 1 else 'each take'} {_amount(rule)}.",
        "pinned": f"{who} must get {what}.",
        "forbidden": f"{who} may not get {what}.",
        "team": f"{who} stay together.",
        "apart": f"{who} are kept apart.",
        "first": f"{who} {'goes' if len(rule.people) == 1 else 'go'} first.",
        "lot": f"{what} go as one lot.",
        "eligible": f"Each {thing} is open only to {plural(person)}"
        f" whose {rule.get('own')} is among its {rule.get('theirs')}.",
        UNREAD: rule.get("text"),
    }[rule.kind]
