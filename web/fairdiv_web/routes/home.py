"""The pages that need no link: starting a round, and auditing."""

import secrets
from functools import cache
from importlib.resources import files

from fastapi import APIRouter, Response

from fairdiv_client.presentation.report import templates

from ..kinds import KINDS
from ..limits import MAX_UPLOAD, RefusalError
from ..lists import NEW, Entry, Table, one_line
from ..rounds import Round
from ..samples import SAMPLES, answers_of, people_of
from ..site import Site, TheForm, TheSite, page, see, title_in
from ..work.auditing import audit_files

router = APIRouter()
_AUDIT_SECONDS = 120
_STATIC = {"app.css": "text/css", "icon.svg": "image/svg+xml"}
_STATIC |= dict.fromkeys(("audit.js", "bids.js", "picking.js", "quota.js"), "text/javascript")


@router.get("/")
async def home(site: TheSite) -> Response:
    return page("home", kinds=KINDS, secret=site.secret, needs_token=site.token is not None)


def _sample(site: Site, kind: str, origin: str | None) -> Round:
    sample, store = SAMPLES[kind], site.store
    round = store.create(kind, f"{sample.title} (a made-up sample)", {**KINDS[kind].rules, **sample.rules}, origin)
    with store.change(round, str(round.version)) as change:
        for role, names in (("people", people_of(kind)), ("things", sample.things)):
            change.set_table(role, Table(entries=[Entry(NEW, name) for name in names]))
    things, answers = {entry.name: entry.id for entry in store.table(round, "things").listed}, answers_of(kind)
    for person in (each for each in store.people(round) if each.name in answers):
        answer = {things[name]: said for name, said in answers[person.name].items()}
        store.save_answer(person, answer, None, store.current(round).offer)
    return round


@router.post("/rounds")
def start(site: TheSite, form: TheForm) -> Response:
    if not secrets.compare_digest(form["secret"].encode(), site.secret.encode()):
        raise RefusalError(403, "This form has expired. Open the first page again.")
    site.require_token(form["token"])
    if (kind := form["kind"]) not in KINDS:
        raise RefusalError(400, "Choose what is to be divided.")
    origin, organiser = form.digest("/rounds"), one_line(form["organiser"])
    with site.store.database.transaction():
        round = site.store.started_by(origin)
        if round is None and form["sample"]:
            round = _sample(site, kind, origin)
        elif round is None:
            rules = {**KINDS[kind].rules, **({"organiser": organiser} if organiser else {})}
            round = site.store.create(kind, title_in(form, KINDS[kind].name), rules, origin)
            if KINDS[kind].asks == "nothing":  # as a rule there is one kind of place, which needs no list
                with site.store.change(round, str(round.version)) as change:
                    change.set_table("things", Table(entries=[Entry(NEW, KINDS[kind].example)]))
    return see(f"/o/{round.link}")


@router.get("/audit")
async def audit_form() -> Response:
    return page("audit", audits=[], fingerprint="", most=MAX_UPLOAD >> 20)


@router.post("/audit")
def audit(site: TheSite, form: TheForm) -> Response:
    named = {file.name: file.data for file in form.files}
    if not named or len(named) < len(form.files):
        raise RefusalError(400, "Choose a certificate or a report. Several files need different names.")
    audits = site.jobs.now(audit_files, named, form["fingerprint"], seconds=_AUDIT_SECONDS)
    return page("audit", audits=audits, fingerprint=form["fingerprint"], most=MAX_UPLOAD >> 20)


@cache
def _static(name: str) -> str:
    """The app's style builds on that of the library's pages, whose parts it shows."""
    shared = templates().get_template("report.css").render() if name == "app.css" else ""
    return shared + files("fairdiv_web").joinpath("static", name).read_text(encoding="utf-8")


@router.get("/static/{name}")
async def static(name: str) -> Response:
    if name not in _STATIC:
        raise RefusalError(404, "There is no such page.")
    return Response(_static(name), media_type=_STATIC[name])
