"""The organiser's third step: the form of rules, beside the rules in words."""

import re
from collections.abc import Mapping

from fastapi import APIRouter, Response

from ..basis import basis_of, digest
from ..limits import RefusalError
from ..lists import Table
from ..particulars import shapes_for
from ..rounds import Round
from ..rule_fields import LABELS, OBJECTIVES, SHARE, objectives_for
from ..site import TheForm, title_in
from ..supervisors import EACH_THING
from .organiser import OUTDATED, PREFIX, Organiser, OutdatedFormError, TheOrganiser

router = APIRouter(prefix=PREFIX)
_ONWARD = re.compile(r"/runs|/compare|/rules/(new/[a-z]+|[0-9]+)")
_FIELD = re.compile(rf"{SHARE}[0-9]+|{'|'.join(name for name in LABELS if name != 'title')}")


def _clash_of_last_run(organiser: Organiser) -> list[str]:
    """One that took the run longer to prove than a reading allows."""
    site, round = organiser.site, organiser.round
    runs = [run for run in site.record.runs(round) if not run.order.compares]
    if runs and runs[-1].state == "no result" and runs[-1].basis_digest == digest(basis_of(site.store.inputs(round))):
        return list(site.record.run(round, runs[-1].number).outcome["answer"])
    return []


def _rankers(round: Round, things: Table) -> dict[str, str]:
    """A column that was chosen stays in the menu after it is gone from the list, so that its fault can be seen."""
    headings = [*(column.heading for column in things.columns), round.rules.get("ranked_by", EACH_THING)]
    by_column = {heading: f"One for each name under {heading}" for heading in headings}
    return {"": "No"} | by_column | {EACH_THING: f"One for each {round.noun('object')}"}


def _loads(round: Round, facts: Mapping[str, Mapping[str, object]]) -> dict[str, str]:
    headings = [*facts["things"], *facts["people"], round.rules.get("even_by", "agent")]
    by_column = {heading: f"For each {heading}" for heading in headings}
    return {"": "No", "agent": ""} | by_column | {"agent": f"For each {round.noun('agent')}"}


def _rules_page(organiser: Organiser, status: int, typed: Mapping[str, str] | None, refusal: str = "") -> Response:
    reading, round = organiser.reading(), organiser.round
    people, things = organiser.table("people"), organiser.table("things")
    return organiser.page(
        "rules",
        status,
        reading=reading,
        typed=round.rules | {"title": round.title} if typed is None else typed,
        faults=reading["rule_faults"],
        refusal=refusal,
        labels=LABELS,
        objectives={name: OBJECTIVES[name] for name in objectives_for(round)},
        loads=_loads(round, reading["facts"]),
        clash=reading["clash"] or _clash_of_last_run(organiser),
        people=people.listed,
        headings=list(reading["facts"]["things"]) or [column.heading for column in things.columns],
        rankers=_rankers(round, things),
        marks=list(reading["facts"]["people"]) or [column.heading for column in people.columns],
        particulars=[(round.told(rule, people, things), rule.applies(people, things)) for rule in round.particulars],
        shapes=shapes_for(round.kind),
    )


@router.get("/rules")
def rules(organiser: TheOrganiser) -> Response:
    return _rules_page(organiser, 200, None)


@router.post("/rules")
def save_rules(organiser: TheOrganiser, form: TheForm) -> Response:
    """They are kept as typed. What is wrong with them is shown beside them."""
    round, people = organiser.round, organiser.table("people")
    shares = {f"{SHARE}{entry.id}" for entry in people.listed}
    typed = {
        name: text
        for name, text in form.items()
        if text and _FIELD.fullmatch(name) and (name in LABELS or name in shares)
    }
    # Whoever is off the list has no field, and has her share again if she returns.
    typed |= {name: text for name, text in round.rules.items() if name.startswith(SHARE) and name not in shares}
    onward = form["onward"] if _ONWARD.fullmatch(form["onward"]) else "/rules"
    try:
        with organiser.change(form) as change:
            title = title_in(form, round.title)
            is_changed = (title, typed) != (round.title, round.rules)
            if is_changed or not form["onward"]:
                change.set_rules(title, typed)
                change.accept_defaults()
            return organiser.see(
                change.conclude(onward, "The rules are saved." if is_changed or not form["onward"] else "")
            )
    except OutdatedFormError:
        return _rules_page(organiser, 409, form, f"{OUTDATED} What you typed is below. Save again to let it count.")
    except RefusalError as error:
        return _rules_page(organiser, error.status, form, f"This was not saved. {error.message}")
