"""The page of one rule about particular people, things or columns, all of which are picked."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Response

from fairdiv_checker.names import key
from fairdiv_client.errors import InputError
from fairdiv_client.model.amounts import number as number_in

from ..limits import RefusalError
from ..particulars import SHAPES, UNREAD, Particular, shapes_for
from ..rule_fields import count_in, positive_in
from ..site import Form, TheForm
from .organiser import PREFIX, Number, Organiser, TheOrganiser

router = APIRouter(prefix=PREFIX)
_FIELDS = {
    "first": ("column", "value"),
    "eligible": ("own", "theirs"),
    "quota": ("per", "per_columns", "min", "max", "weights", "column", "value", "cost"),
    "resized": ("period", "min", "max"),
    "worst": ("rank",),
}
_BETWEEN = "\t"  # a heading and one of its values, in one option of a menu


def rule_page(
    organiser: Organiser, rule: Particular, number: int | None, faults: Mapping[str, str], step: str = "rules"
) -> Response:
    reading = organiser.reading()
    facts = reading["facts"]
    selections = {
        f"{heading}{_BETWEEN}{value}": f"{heading} is {value}"
        for heading, values in facts["people"].items()
        for value in values
    }
    selection = f"{rule.get('column')}{_BETWEEN}{rule.get('value')}" if rule.get("column") else ""
    if selection:
        selections.setdefault(selection, f"{rule.get('column')} is {rule.get('value')}")
    people, things = organiser.table("people"), organiser.table("things")
    return organiser.page(
        "particular",
        400 if faults else 200,
        step=step,
        rule=rule,
        number=number,
        shape=SHAPES.get(rule.kind),
        typed={**rule.fields, "selection": selection},
        faults=faults,
        tables={"people": people, "things": things},
        facts=facts,
        selections=selections,
        periods=reading["periods"],
    )


def new_rule(organiser: Organiser, kind: str) -> Particular:
    if kind not in shapes_for(organiser.round.kind):
        raise RefusalError(404, "There is no such page.")
    return Particular(kind)


def _stored(organiser: Organiser, number: int) -> Particular:
    if number >= len(organiser.round.particulars):
        raise RefusalError(404, "This rule is no longer part of the round.")
    return organiser.round.particulars[number]


def typed_rule(organiser: Organiser, old: Particular, form: Form) -> Particular:
    """Those whom it names and who are off the list stay in it."""
    picked = {}
    for role in ("people", "things"):
        entries, named = organiser.table(role).entries, set(getattr(old, role))
        picked[role] = [
            each.id for each in entries if form[f"{role}-{each.id}"] or (not each.is_listed and each.id in named)
        ]
    column, _, value = form["selection"].partition(_BETWEEN)
    sent = {**form, "column": column, "value": value}
    fields = {name: sent[name] for name in _FIELDS.get(old.kind, ("period",)) if sent.get(name)}
    return Particular(old.kind, picked["people"], picked["things"], fields)


def _quota_faults(rule: Particular, headings: set[str]) -> dict[str, str]:
    """An end may be a heading, for a column that has a number for each."""
    faults, ends = {}, {}
    for end in ("min", "max"):
        if rule.get(end) and key(rule.get(end)) not in headings:
            try:
                ends[end] = number_in(rule.get(end), "")
            except InputError:
                faults[end] = "Enter a number, such as 2."
    if not (rule.get("min") or rule.get("max")):
        faults["max"] = "Enter at least one of the two numbers."
    if len(ends) == 2 and ("%" in rule.get("min")) == ("%" in rule.get("max")) and ends["min"] > ends["max"]:
        faults["max"] = f"At most {rule.get('max')} is less than at least {rule.get('min')}."
    if rule.get("cost") and not positive_in(rule.get("cost")):
        faults["cost"] = "Enter a number above 0, or leave it empty."
    return faults


def rule_faults(organiser: Organiser, rule: Particular, reading: Mapping[str, Any]) -> dict[str, str]:
    if rule.kind == "quota":
        return _quota_faults(rule, {key(heading) for side in reading["facts"].values() for heading in side})
    if rule.kind == "worst":
        return {} if count_in(rule.get("rank")) else {"rank": "Enter a whole number above 0, such as 3."}
    if rule.kind == "eligible":
        return {name: "Pick a column." for name in ("own", "theirs") if not rule.get(name)}
    if rule.kind == "first" and bool(rule.people) == bool(rule.get("column")):
        return {"people": "Pick them by name or by a column, and not both."}
    faults = _quota_faults(rule, set()) if rule.kind == "resized" else {}
    for role in ("people", "things"):
        if len(getattr(rule, role)) < (fewest := getattr(SHAPES[rule.kind], role)):
            round = organiser.round
            faults[role] = (
                f"Pick at least one {round.noun(role)}." if fewest == 1 else f"Pick at least two {round.nouns(role)}."
            )
    return faults


def _sentence(organiser: Organiser, rule: Particular) -> str:
    return organiser.round.told(rule, organiser.table("people"), organiser.table("things"))


def _save(organiser: Organiser, kind: str, number: int | None, form: Form) -> Response:
    reading = organiser.reading()
    with organiser.change(form) as change:
        old = new_rule(organiser, kind) if number is None else _stored(organiser, number)
        if old.kind == UNREAD:
            raise RefusalError(400, "This rule can only be removed.")
        rule = typed_rule(organiser, old, form)
        faults = rule_faults(organiser, rule, reading)
        if not faults:
            rules = list(organiser.round.particulars)
            if number is None:
                rules.append(rule)
            else:
                rules[number] = rule
            change.set_particulars(rules)
            return organiser.see(change.conclude("/rules", f"The rule is saved: {_sentence(organiser, rule)}"))
    return rule_page(organiser, rule, number, faults)


@router.get("/rules/new/{kind}")
def show_new(organiser: TheOrganiser, kind: str) -> Response:
    return rule_page(organiser, new_rule(organiser, kind), None, {})


@router.post("/rules/new/{kind}")
def add(organiser: TheOrganiser, kind: str, form: TheForm) -> Response:
    return _save(organiser, kind, None, form)


@router.get("/rules/{number}")
def show(organiser: TheOrganiser, number: Number) -> Response:
    return rule_page(organiser, _stored(organiser, number), number, {})


@router.post("/rules/{number}")
def edit(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    return _save(organiser, "", number, form)


@router.post("/rules/{number}/remove")
def remove(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    with organiser.change(form) as change:
        sentence = _sentence(organiser, _stored(organiser, number))
        if not form["sure"]:
            return organiser.confirm(form, "Remove this rule?", [sentence], "Yes, remove it", "rules", "/rules")
        change.set_particulars([rule for place, rule in enumerate(organiser.round.particulars) if place != number])
        return organiser.see(change.conclude("/rules", f"This rule is removed: {sentence}"))
