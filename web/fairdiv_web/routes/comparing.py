"""The step before the run: the organiser compares objectives or tries a change, and may then take one over."""

import json
from dataclasses import asdict

from fastapi import APIRouter, Response

from ..limits import RefusalError
from ..particulars import Particular, shapes_for
from ..rounds import Order
from ..rule_fields import is_lottery
from ..site import Form, TheForm
from ..work.comparing import CHART
from .organiser import PREFIX, Number, Organiser, TheOrganiser
from .particulars import new_rule, rule_faults, rule_page, typed_rule
from .running import changes_of, obstacles_in, start_run

router = APIRouter(prefix=PREFIX)
_SECONDS = 10  # for each option


def _is_comparable(organiser: Organiser) -> bool:
    return "goals" in organiser.round.kind.offers and not is_lottery(organiser.round, organiser.reading()["defaults"])


@router.get("/compare")
def show(organiser: TheOrganiser) -> Response:
    reading, round = organiser.reading(), organiser.round
    return organiser.page(
        "compare",
        reading=reading,
        is_comparable=_is_comparable(organiser),
        obstacles=obstacles_in(organiser, reading),
        shapes=shapes_for(round.kind),
        runs=[run for run in organiser.site.record.runs(round) if run.order.compares],
    )


def _start(organiser: Organiser, form: Form, rule: Particular | None) -> Response:
    if not _is_comparable(organiser):
        raise RefusalError(409, "This round has no options to compare.")
    order = Order(None, False, _SECONDS, compares=True, tries=json.dumps(asdict(rule)) if rule else None)
    return start_run(organiser, form, lambda: order)


@router.post("/compare")
def compare_objectives(organiser: TheOrganiser, form: TheForm) -> Response:
    return _start(organiser, form, None)


@router.get("/compare/new/{kind}")
def show_rule(organiser: TheOrganiser, kind: str) -> Response:
    return rule_page(organiser, new_rule(organiser, kind), None, {}, "compare")


@router.post("/compare/new/{kind}")
def try_rule(organiser: TheOrganiser, kind: str, form: TheForm) -> Response:
    rule = typed_rule(organiser, new_rule(organiser, kind), form)
    if faults := rule_faults(organiser, rule, organiser.reading()):
        return rule_page(organiser, rule, None, faults, "compare")
    return _start(organiser, form, rule)


@router.get("/compare/{number}/chart.png")
def chart(organiser: TheOrganiser, number: Number) -> Response:
    if (picture := organiser.site.record.output(organiser.round, number, "file", CHART)) is None:
        raise RefusalError(404, "This run has no chart.")
    return Response(picture, media_type="image/png")


@router.post("/compare/{number}/choose")
def choose(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    with organiser.change(form) as change:
        round, place = organiser.round, form.number("option")
        run = organiser.site.record.run(round, number)
        if place >= len(options := run.outcome.get("options", ())):
            raise RefusalError(404, "This run has no such option.")
        if changes := changes_of(organiser, number):
            raise RefusalError(409, f"This comparison is outdated. {' '.join(changes)} Compare again.")
        told = "The rules stay as they are."
        if place and (rule := run.order.tried):
            change.set_particulars([*round.particulars, rule])
            change.accept_defaults()
            told = f"The rule is saved: {round.told(rule, organiser.table('people'), organiser.table('things'))}"
        elif place:
            change.set_rules(round.title, round.rules | options[place]["rules"])
            told = f"The rules now ask for “{options[place]['title']}”."
        return organiser.see(change.conclude("/runs", told))
