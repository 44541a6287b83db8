"""Rules about particular people, things or columns. They hold IDs, so a change of name leaves them in force."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fairdiv_client.model.names import listing, plural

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
    "quota": Shape("Quota", "Such as one senior for each paper, or at most seven hours for each person.", "sizes"),
}
UNREAD = "unread"
"""The kind of a stored line of text that names nobody on the lists. It stops a run until it is removed."""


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


def _quota(rule: Particular, person: str, thing: str) -> str:
    subject = {"person": f"Each {person} gets", "thing": f"Each {thing} takes"}.get(
        rule.get("per"), f"The {plural(thing)} together take"
    )
    counted = thing if rule.get("per") == "person" else person
    if rule.get("weights"):
        counted = rule.get("weights")
    elif (rule.get("max") or rule.get("min")) != "1":
        counted = plural(counted)
    groups = f" for each {listing(rule.get('per_columns').splitlines())}" if rule.get("per_columns") else ""
    only = f", counting only {plural(person)} whose {rule.get('column')} is {rule.get('value')}"
    return f"{subject} {_amount(rule)} {counted}{groups}{only if rule.get('column') else ''}."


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
        return _quota(rule, person, thing)
    if rule.kind == "first" and rule.get("column"):
        return f"Those whose {rule.get('column')} is {rule.get('value')} go first."
    return {
        "cancelled": f"{what} {'is' if len(rule.things) == 1 else 'are'} cancelled.",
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
