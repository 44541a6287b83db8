"""The organiser's last step: closing the round, running it, and publishing the result."""

import secrets
from collections.abc import Callable, Mapping
from typing import Any

from fastapi import APIRouter, Response

from fairdiv_checker.draws import plain_seed

from ..archives import with_links
from ..basis import basis_of, changes_since, digest
from ..limits import MAX_TIMEOUT, RefusalError
from ..lists import SIDES
from ..rounds import UNDER_WAY, Order, Round
from ..rule_fields import count_in, is_deferred, is_lottery
from ..site import Form, TheForm, download
from ..work.running import CERTIFICATE, WORKBOOK, Assignment
from .answers import link_of
from .organiser import PREFIX, Number, Organiser, TheOrganiser
from .supervisors import progress

router = APIRouter(prefix=PREFIX)
_TIMEOUTS = {"10": "10 seconds", "60": "a minute", str(MAX_TIMEOUT): "five minutes"}
_LONGEST_SEED = 200


def obstacles_in(organiser: Organiser, reading: dict[str, Any]) -> list[tuple[str, str, str]]:
    """What stands in the way of a run: each in words, with the page that mends it and what to do there."""
    found = []
    for upload in organiser.site.store.uploads(organiser.round):
        if upload.role in SIDES:
            found.append(
                (
                    f"A new list of {organiser.round.nouns(upload.role)} is waiting",
                    f"/imports/{upload.id}",
                    "Apply or discard it",
                )
            )
    for part, text in reading["faults"].items():
        path = (
            f"/lists/{part}"
            if part in SIDES
            else f"/files/{part.removeprefix('file-')}"
            if part != "answers"
            else "/answers"
        )
        found.append((text, path, "Mend it"))
    found += [
        (f"a rule is at fault: {text}", f"/rules#{field}", "Mend it") for field, text in reading["rule_faults"].items()
    ]
    if reading["missing"]:
        text = f"{reading['missing']}. Reopen the round and ask, or take them off the list"
        found.append((text, "/rules#unanswered", "Or say what is to stand in"))
    if not (found or reading["fingerprint"]):
        found.append(("There are no answers yet, so there is nothing to run", "/answers", "See the answers"))
    return found


def _may_keep(round: Round, reading: Mapping[str, Any]) -> bool:
    return not (is_deferred(round) or is_lottery(round, reading["defaults"]))


def _runs_page(organiser: Organiser, status: int, typed: Mapping[str, str], faults: Mapping[str, str]) -> Response:
    site, reading = organiser.site, organiser.reading()
    runs = site.record.runs(organiser.round)
    current = digest(basis_of(site.store.inputs(organiser.round))) if runs else None
    context: dict[str, Any] = {
        "obstacles": obstacles_in(organiser, reading),
        "timeouts": _TIMEOUTS,
        "typed": typed,
        "faults": faults,
    }
    context |= {"supervisors": progress(organiser, reading), "may_keep": _may_keep(organiser.round, reading)}
    return organiser.page("runs", status, reading=reading, runs=runs, current=current, **context)


@router.get("/runs")
def runs(organiser: TheOrganiser) -> Response:
    return _runs_page(organiser, 200, {"keep": "on" if "seats" in organiser.round.kind.offers else ""}, {})


@router.post("/close")
def close(organiser: TheOrganiser, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_open(False)
        onward = "/compare" if form["onward"] == "/compare" else "/runs"
        return organiser.see(change.conclude(onward, "The round is closed. The links take no more answers."))


@router.post("/reopen")
def reopen(organiser: TheOrganiser, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_open(True)
        return organiser.see(change.conclude("/runs", "The round is open again. Everybody can change their answer."))


def _faults(form: Form) -> dict[str, str]:
    faults = {}
    if form["seed"] and (len(form["seed"]) > _LONGEST_SEED or plain_seed(form["seed"]) is None):
        faults["seed"] = f"A seed is one line of at most {_LONGEST_SEED} characters, none of them invisible."
    if form["timeout"] not in _TIMEOUTS:
        faults["timeout"] = "Choose how long the search may take."
    if form["moves"] and count_in(form["moves"]) is None:
        faults["moves"] = "Enter a whole number, such as 5."
    elif form["moves"] and not form["keep"]:
        faults["moves"] = "This goes with keeping the published plan. Tick that, or leave this empty."
    return faults


def _seed(form: Form) -> str | None:
    return plain_seed(form["seed"]) if form["seed"] else secrets.token_hex(8)


def _order(organiser: Organiser, form: Form) -> Order:
    if "goals" not in organiser.round.kind.offers:
        return Order(None, False, int(form["timeout"]))
    keeps = organiser.round.published if form["keep"] else None
    return Order(
        _seed(form), bool(form["seed"]), int(form["timeout"]), keeps, count_in(form["moves"]) if keeps else None
    )


def start_run(organiser: Organiser, form: Form, order_of: Callable[[], Order]) -> Response:
    """The inputs are taken within the change, so that they are those whose fingerprint the form showed."""
    site, reading = organiser.site, organiser.reading()
    with organiser.change(form) as change:
        round, order = organiser.round, order_of()
        if not round.is_settled:
            raise RefusalError(409, f"A round can be run once {'it' if round.is_open else 'the ranking'} is closed.")
        if obstacles := obstacles_in(organiser, reading):
            raise RefusalError(409, obstacles[0][0])
        if order.keeps and not _may_keep(round, reading):
            raise RefusalError(409, "With these rules, a run cannot keep the places of an earlier one.")
        inputs = site.store.inputs(round, with_data=True)
        lottery = site.record.output(round, order.draws_from, "file", CERTIFICATE)
        earlier = site.record.allocation(round, order.keeps) if order.keeps else {}
        number = site.record.add(round, order, reading["fingerprint"], basis_of(inputs))
        path = change.conclude(f"/runs/{number}")
    site.runner.start(number, Assignment(inputs, reading["defaults"], order, earlier, lottery))
    return organiser.see(path)


@router.post("/runs")
def start(organiser: TheOrganiser, form: TheForm) -> Response:
    if faults := _faults(form):
        return _runs_page(organiser, 400, form, faults)
    return start_run(organiser, form, lambda: _order(organiser, form))


def changes_of(organiser: Organiser, number: int) -> list[str]:
    site, round = organiser.site, organiser.round
    return changes_since(site.record.basis(round, number), site.store.inputs(round))


@router.post("/runs/{number}/repeat")
def repeat(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    def same_order() -> Order:
        run = organiser.site.record.run(organiser.round, number)
        if run.state not in ("interrupted", "cancelled") or changes_of(organiser, number):
            raise RefusalError(409, "Only a run that did not finish can be repeated, and only in an unchanged round.")
        return run.order._replace(repeats=number)

    return start_run(organiser, form, same_order)


@router.post("/runs/{number}/draw")
def draw(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    def order() -> Order:
        run = organiser.site.record.run(organiser.round, number)
        if fault := _faults(form).get("seed"):
            raise RefusalError(400, fault)
        if not (run.published and run.outcome.get("awaits_draw")) or changes_of(organiser, number):
            raise RefusalError(409, "Only a lottery whose chances are published can be drawn, in an unchanged round.")
        return Order(_seed(form), bool(form["seed"]), run.order.timeout, draws_from=number)

    return start_run(organiser, form, order)


@router.get("/runs/{number}")
def show(organiser: TheOrganiser, number: Number) -> Response:
    site, round = organiser.site, organiser.round
    run = site.record.run(round, number)
    step = "compare" if run.order.compares else "runs"
    if run.state in UNDER_WAY:
        return organiser.page("progress", step=step, run=run)
    organiser.reading()
    shown = {"step": step, "run": run, "changes": changes_of(organiser, number)}
    if run.state == "compared":
        tried = run.order.tried and round.told(run.order.tried, organiser.table("people"), organiser.table("things"))
        return organiser.page("comparison", 200, tried=tried, **shown)
    return organiser.page("result", 200, files=site.record.files(round, number), **shown)


@router.post("/runs/{number}/cancel")
def cancel(organiser: TheOrganiser, number: Number) -> Response:
    organiser.site.record.advance(organiser.round, number, "cancelled")
    return organiser.see(f"/runs/{number}")


@router.post("/runs/{number}/publish")
def publish(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    with organiser.change(form) as change:
        if organiser.site.record.run(organiser.round, number).state != "done":
            raise RefusalError(409, "This run has no result to publish.")
        if changes := changes_of(organiser, number):
            raise RefusalError(
                409, f"This run is outdated, so it is not published. {' '.join(changes)} Run the round again."
            )
        change.publish(number)
        return organiser.see(change.conclude(f"/runs/{number}"))


@router.get("/runs/{number}/people/{person}")
def preview(organiser: TheOrganiser, number: Number, person: Number) -> Response:
    if (own := organiser.site.record.output(organiser.round, number, "page", person)) is None:
        raise RefusalError(404, "This run has no page for that person.")
    name = organiser.table("people").by_id[person].name
    return organiser.page("preview", step="runs", number=number, name=name, own=own.decode())


@router.get("/runs/{number}/{name}")
def file(organiser: TheOrganiser, number: Number, name: str) -> Response:
    site, round = organiser.site, organiser.round
    if (data := site.record.output(round, number, "file", name)) is None:
        raise RefusalError(404, "This run has no such file.")
    if name == WORKBOOK:
        links = {person.id: link_of(organiser, person) for person in site.store.people(round)}
        data = with_links(
            data, [links.get(person, "") for *_, person in site.record.run(round, number).outcome["gets"]]
        )
    return download(name, data)
