"""The organiser's last step: closing the round, running it, and publishing the result."""

import secrets

from fastapi import APIRouter, Response

from ..limits import MAX_TIMEOUT, RefusalError
from ..rounds import UNDER_WAY, Order
from ..site import Form, TheForm, download
from ..work.running import ALLOCATION
from .organiser import PREFIX, Number, Organiser, TheOrganiser, unsaved

router = APIRouter(prefix=PREFIX)
_TIMEOUTS = {"10": "10 seconds", "60": "a minute", str(MAX_TIMEOUT): "five minutes"}
_LONGEST_SEED = 200


@router.get("/runs")
def runs(organiser: TheOrganiser) -> Response:
    record, round = organiser.site.record, organiser.round
    return organiser.page("runs", reading=organiser.reading(), runs=record.runs(round), timeouts=_TIMEOUTS)


@router.post("/close")
def close(organiser: TheOrganiser, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_open(False)
    return organiser.see("/runs")


@router.post("/reopen")
def reopen(organiser: TheOrganiser, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_open(True)
    return organiser.see("/runs")


def _order(organiser: Organiser, form: Form) -> Order:
    round, seed, moves = organiser.round, form["seed"], form["moves"]
    if len(seed) > _LONGEST_SEED or not seed.isprintable():
        raise RefusalError(400, f"A seed is one line of at most {_LONGEST_SEED} characters.")
    if form["timeout"] not in _TIMEOUTS:
        raise RefusalError(400, "Choose how long the search may take.")
    if moves and not (moves.isascii() and moves.isdigit() and len(moves) < 10 and form["keep"]):
        raise RefusalError(400, "The number of further moves is a count, and goes with keeping the published plan.")
    if "goals" not in round.kind.offers:
        return Order(None, int(form["timeout"]))
    keeps = round.published if form["keep"] else None
    earlier = organiser.site.record.output(round, keeps, "file", ALLOCATION) if keeps else None
    return Order(seed or secrets.token_hex(8), int(form["timeout"]), earlier, int(moves) if moves and earlier else None)


@router.post("/runs")
def start(organiser: TheOrganiser, form: TheForm) -> Response:
    site, round = organiser.site, organiser.round
    inputs, fingerprint = site.store.inputs(round), organiser.reading()["fingerprint"]
    # Looked at last, so that the inputs are those whose fingerprint the form showed.
    if form["version"] != str(site.store.round_at(round.link).version):
        raise unsaved(form)
    if round.is_open or not fingerprint:
        raise RefusalError(
            409, "A round can be run once it is closed, has answers, and its files and rules can be read."
        )
    if organiser.reading().get("lacks_answers"):
        silent = organiser.reading()["unanswered"]
        raise RefusalError(409, f"There is no answer from {silent}. Say under Rules what is to stand in for it.")
    order = _order(organiser, form)
    keeps = round.published if order.earlier else None
    number = site.record.add(round, order.seed, bool(form["seed"]), keeps, fingerprint)
    site.runner.start(inputs, number, order)
    return organiser.see(f"/runs/{number}")


@router.get("/runs/{number}")
def show(organiser: TheOrganiser, number: Number) -> Response:
    site, round = organiser.site, organiser.round
    run = site.record.run(round, number)
    if run.state in UNDER_WAY:
        return organiser.page("progress", step="runs", run=run)
    people = {person.name: person.id for person in site.store.people(round)}
    return organiser.page("result", step="runs", run=run, files=site.record.files(round, number), people=people)


@router.post("/runs/{number}/cancel")
def cancel(organiser: TheOrganiser, number: Number) -> Response:
    organiser.site.record.advance(organiser.round, number, "cancelled")
    return organiser.see(f"/runs/{number}")


@router.post("/runs/{number}/publish")
def publish(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    if organiser.site.record.run(organiser.round, number).state != "done":
        raise RefusalError(409, "This run has no result to publish.")
    with organiser.change(form) as change:
        change.publish(number)
    return organiser.see(f"/runs/{number}")


@router.get("/runs/{number}/people/{person}")
def preview(organiser: TheOrganiser, number: Number, person: Number) -> Response:
    site, round = organiser.site, organiser.round
    name = next((each.name for each in site.store.people(round) if each.id == person), "")
    if (own := site.record.output(round, number, "page", name)) is None:
        raise RefusalError(404, "This run has no page for that person.")
    return organiser.page("preview", step="runs", number=number, name=name, own=own.decode())


@router.get("/runs/{number}/{name}")
def file(organiser: TheOrganiser, number: Number, name: str) -> Response:
    if (data := organiser.site.record.output(organiser.round, number, "file", name)) is None:
        raise RefusalError(404, "This run has no such file.")
    return download(name, data)
