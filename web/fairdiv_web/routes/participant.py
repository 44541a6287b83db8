"""What a participant's link opens: their form, and later their own page."""

from collections.abc import Mapping

from fastapi import APIRouter, Response

from fairdiv_client.errors import InputError

from ..answering import answer_in, choice_count, field_of, fields_of, said_in_words
from ..rounds import Person, Round
from ..site import Site, TheForm, TheSite, page, see
from ..store import OutdatedError

router = APIRouter(prefix="/p/{link}")
_OUTDATED = (
    "This was not saved, because your answer was changed in another tab or on another device."
    " That answer is shown below. To replace it with this one, save again."
)


def _page(site: Site, person: Person, round: Round, status: int, fields: Mapping[str, str], fault: str) -> Response:
    own = site.record.output(round, round.published, "page", person.name) if round.published else None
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
    )


@router.get("")
def show(link: str, site: TheSite) -> Response:
    person, round = site.store.person_at(link)
    return _page(site, person, round, 200, fields_of(round, person.answer or {}), "")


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
