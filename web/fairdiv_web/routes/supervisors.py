"""A supervisor's link, where she ranks her applicants and later finds whom she gets, and the organiser's part in it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import APIRouter, Response

from fairdiv_checker.names import key
from fairdiv_client.storage.allocation_files import csv_text

from ..limits import RefusalError
from ..lists import Entry, Table
from ..rounds import Round
from ..rule_fields import count_in
from ..site import Form, Site, TheForm, TheSite, download, page, see
from ..supervisors import Ranking, Supervisor
from .organiser import PREFIX, Number, Organiser, TheOrganiser, reading_of

router = APIRouter()
_OUTDATED = (
    "This was not saved, because your ranking was changed in another tab or on another device."
    " To replace that one with the one below, save again."
)


class Applicant(NamedTuple):
    person: Entry
    things: list[str]  # those of the supervisor's that she chose


def _applicants(
    supervisor: Supervisor, chosen: Mapping[str, list[str]], people: Table, things: Table
) -> list[Applicant]:
    """In the order of the list, which says nothing of their choices."""
    own: dict[str, list[str]] = {}
    for thing in things.names(supervisor.things):
        for name in chosen.get(key(thing), ()):
            own.setdefault(name, []).append(thing)
    return [Applicant(person, own[key(person.name)]) for person in people.listed if key(person.name) in own]


def _to_rank(site: Site, supervisor: Supervisor, round: Round) -> list[Applicant]:
    if round.is_open:
        return []
    chosen = site.store.applicants(round)
    chosen = reading_of(site, round)["applicants"] if chosen is None else chosen
    return _applicants(supervisor, chosen, site.store.table(round, "people"), site.store.table(round, "things"))


def _page(site: Site, link: str, status: int = 200, **shown: Any) -> Response:
    supervisor, round = site.store.supervisor_at(link)
    ranking, applicants = supervisor.ranking or {}, _to_rank(site, supervisor, round)
    own = site.record.output(round, round.published, "supervisor", supervisor.id)
    context = {
        "round": round,
        "supervisor": supervisor,
        "things": site.store.table(round, "things").names(supervisor.things),
        "applicants": sorted(applicants, key=lambda each: (each.person.id not in ranking, ranking.get(each.person.id))),
        "typed": {f"place-{person}": str(place) for person, place in ranking.items()},
        "version": supervisor.version,
        "faults": {},
        "refusal": "",
        "own": own and own.decode(),
    }
    return page("supervisor", status, **context | shown)


@router.get("/s/{link}")
def show(link: str, site: TheSite) -> Response:
    return _page(site, link)


def _save(site: Site, link: str, form: Form, ranking: Ranking) -> None:
    """A form that is sent twice finds its own ranking saved, and that is no fault."""
    with site.store.database.transaction():
        supervisor, round = site.store.supervisor_at(link)
        if ranking == supervisor.ranking:
            return
        if not round.takes_rankings:
            raise RefusalError(409, "This was not saved, because the ranking is closed. Please tell the organiser.")
        if form["version"] != str(supervisor.version):
            raise RefusalError(409, _OUTDATED)
        site.store.save_ranking(supervisor, ranking)


@router.post("/s/{link}")
def rank(link: str, site: TheSite, form: TheForm) -> Response:
    fields = {each.person.id: f"place-{each.person.id}" for each in _to_rank(site, *site.store.supervisor_at(link))}
    places = {person: count_in(form[field]) or 0 for person, field in fields.items() if form[field]}
    faults = {fields[person]: "Enter a whole number from 1, or nothing." for person in places if not places[person]}
    if faults:
        refusal = "This was not saved. See what is marked below."
        return _page(site, link, 400, typed=form, faults=faults, refusal=refusal, version=form.number("version"))
    try:
        _save(site, link, form, places)
    except RefusalError as error:
        return _page(site, link, error.status, typed=form, refusal=error.message)
    return see(f"/s/{link}")


def progress(organiser: Organiser, reading: Mapping[str, Any]) -> list[tuple[Supervisor, int, int]]:
    """Each supervisor, how many have applied to her, and how many of those she has ranked."""
    people, things, told = organiser.table("people"), organiser.table("things"), []
    for supervisor in organiser.site.store.supervisors(organiser.round):
        names = {
            name for thing in things.names(supervisor.things) for name in reading["applicants"].get(key(thing), ())
        }
        ranked = {key(people.by_id[person].name) for person in supervisor.ranking or {}}
        told.append((supervisor, len(names), len(names & ranked)))
    return told


def _link_of(organiser: Organiser, supervisor: Supervisor) -> str:
    return f"{organiser.request.base_url}s/{supervisor.link}"


@router.get(f"{PREFIX}/supervisors/links.csv")
def links(organiser: TheOrganiser) -> Response:
    rows = [["Name", "Link", "Applicants", "Ranked"]]
    for supervisor, applied, ranked in progress(organiser, organiser.reading()):
        rows.append([supervisor.name, _link_of(organiser, supervisor), str(applied), str(ranked)])
    return download("supervisors.csv", csv_text(rows).encode())


@router.post(f"{PREFIX}/supervisors/close")
def close(organiser: TheOrganiser, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_ranked(True)
        return organiser.see(change.conclude("/runs", "The ranking is closed."))


@router.post(f"{PREFIX}/supervisors/reopen")
def reopen(organiser: TheOrganiser, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_ranked(False)
        return organiser.see(change.conclude("/runs", "The supervisors can change their rankings again."))


def _supervisor(organiser: Organiser, number: int) -> Supervisor:
    for supervisor in organiser.site.store.supervisors(organiser.round):
        if supervisor.id == number:
            return supervisor
    raise RefusalError(404, "This supervisor is not on the list.")


@router.post(f"{PREFIX}/supervisors/{{number}}/link")
def replace_link(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    name = _supervisor(organiser, number).name
    if not form["sure"]:
        told = ["The old link stops working at once, and you have to hand out the new one. The ranking stays."]
        return organiser.confirm(form, f"Replace the link of {name}?", told, "Yes, replace it", "runs", "/runs")
    with organiser.change(form) as change:
        change.replace_supervisors_link(number)
        link = _link_of(organiser, _supervisor(organiser, number))
        return organiser.see(change.conclude("/runs", f"The old link of {name} no longer works. The new one is {link}"))
