"""What a participant's link opens: their form, and later their own page."""

import zlib
from collections.abc import Mapping

from fastapi import APIRouter, Response

from fairdiv_client.errors import InputError

from ..answering import answer_in, choice_count, field_of, fields_of, said_in_words
from ..limits import RefusalError
from ..rounds import Person, Round
from ..site import Site, TheForm, TheSite, download, page, see
from ..store import OutdatedError
from .organiser import reading_of

router = APIRouter(prefix="/p/{link}")
_OUTDATED = (
    "This was not saved, because your answer was changed in another tab or on another device."
    " That answer is shown below. To replace it with this one, save again."
)


def _download(site: Site, person: Person, round: Round) -> bytes | None:
    return site.record.output(round, round.published, "download", person.name) if round.published else None


def _page(site: Site, person: Person, round: Round, status: int, fields: Mapping[str, str], fault: str) -> Response:
    own = site.record.output(round, round.published, "page", person.name) if round.published else None
    reading = {} if round.is_open else reading_of(site, round)
    return page(
        "participant",
        status,
        round=round,
        person=person,
        takes_answers=site.store.takes_answers(round.id) and bool(round.things),
        things={field_of(thing): label for thing, label in round.things.items()},
        choices=choice_count(round) if round.kind.asks == "ranks" else 0,
        fields=fields,
        fault=fault,
        saved={thing: said_in_words(round, said) for thing, said in (person.answer or {}).items()},
        own=own and own.decode(),
        runs=site.record.runs(round),
        fingerprint=reading.get("fingerprint"),
        receipt=reading.get("receipts", {}).get(person.name),
        may_download=bool(own and _download(site, person, round)),
    )


@router.get("")
def show(link: str, site: TheSite) -> Response:
    person, round = site.store.person_at(link)
    return _page(site, person, round, 200, fields_of(round, person.answer or {}), "")


@router.get("/page.html")
def own_page(link: str, site: TheSite) -> Response:
    if (data := _download(site, *site.store.person_at(link))) is None:
        raise RefusalError(404, "There is no page to download yet.")
    return download("my-page.html", zlib.decompress(data))


@router.post("")
def answer(link: str, site: TheSite, form: TheForm) -> Response:
    person, round = site.store.person_at(link)
    try:
        site.store.save_answer(person, form["version"], answer_in(round, form))
    except InputError as error:
        # The form keeps its version, so that mending it cannot overwrite another tab's answer unseen.
        shown = int(form["version"]) if form["version"].isdecimal() and len(form["version"]) < 10 else 0
        return _page(site, person._replace(version=shown), round, 400, form, f"This was not saved. {error}")
    except OutdatedError:
        return _page(site, *site.store.person_at(link), 409, form, _OUTDATED)
    return see(f"/p/{link}")
