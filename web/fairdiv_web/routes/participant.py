"""What a participant's link opens: her form, and later her own page."""

import zlib
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse

from ..answering import FieldError, Questionnaire, field_of
from ..friends import FriendQuestion
from ..limits import RefusalError
from ..lists import Entry
from ..paging import Part, View, part_of
from ..rounds import Person, Round
from ..rule_fields import closing_day, friends_asked
from ..site import Form, Site, TheForm, TheSite, download, page, see
from .organiser import reading_of

router = APIRouter(prefix="/p/{link}")
_PAPERS_AT_ONCE = 20
_OUTDATED = (
    "This was not saved, because your answer was changed in another tab or on another device."
    " That answer is shown below. To replace it with this one, save again."
)
_CLOSED = "This was not saved, because the round has been closed. Please tell the organiser."


def _questionnaire(site: Site, link: str) -> Questionnaire:
    person, round = site.store.person_at(link)
    if (briefing := site.store.briefing(round)) is None:
        reading_of(site, round)
        person, round = site.store.person_at(link)
        briefing = site.store.briefing(round) or {}
    return Questionnaire(round, person, site.store.table(round, "things"), briefing)


def _friend_question(site: Site, person: Person, round: Round) -> FriendQuestion | None:
    return FriendQuestion(person, count, site.store.names(round)) if (count := friends_asked(round)) else None


def _earlier_result(site: Site, person: Person, round: Round) -> str:
    """What she had in the result that was published before this one, if that was something else."""
    now, before = (site.record.gets(round, run, person.id) for run in (round.published, round.published_before))
    return before.words if now and before and now.differs_from(before) else ""


def _papers(asked: Questionnaire, view: View, new: set[int]) -> Part:
    def is_wanted(thing: Entry) -> bool:
        bid = asked.answer.get(thing.id, "none")
        is_shown = view.show in ("", bid) or (view.show == "new" and thing.id in new)
        return is_shown and view.finds(thing.label, *(asked.details(thing) if view.search else ()))

    return part_of(list(asked.offered.values()), view, is_wanted, _PAPERS_AT_ONCE)


def _page(site: Site, asked: Questionnaire, view: View, status: int = 200, **shown: Any) -> Response:
    person, round = asked.person, asked.round
    seen = site.store.offered(round, person.offer) if person.answer is not None else None
    new = {thing.id for thing in asked.new_things(seen)}
    own = site.record.output(round, round.published, "page", person.id) if round.published else None
    friends = _friend_question(site, person, round)
    typed = asked.fields() | (friends.fields() if friends else {}) | shown.pop("typed", {})
    context = {
        "round": round,
        "person": person,
        "asked": asked,
        "closes": closing_day(round),
        "takes_answers": round.is_open and bool(asked.offered) and round.kind.asks != "nothing",
        "file_counts": person.briefing.get("file_counts_at") == person.version,
        "friends": friends,
        "news": asked.news(seen) + (friends.news() if friends else []),
        "new": new,
        "part": _papers(asked, view, new) if round.kind.asks == "bids" else None,
        "field_of": field_of,
        "typed": typed,
        "version": person.version,
        "faults": {},
        "refusal": "",
        "own": own and own.decode(),
        "is_drawn": bool(own and site.record.gets(round, round.published, person.id)),
        "earlier": _earlier_result(site, person, round) if own else "",
        "may_download": bool(own and site.record.output(round, round.published, "download", person.id)),
        "runs": site.record.runs(round),
        "fingerprint": asked.briefing.get("fingerprint") if round.is_settled else None,
    }
    return page("participant", status, **context | shown)


@router.get("")
def show(link: str, site: TheSite, request: Request) -> Response:
    return _page(site, _questionnaire(site, link), View.of(request.query_params))


@router.get("/page.html")
def own_page(link: str, site: TheSite) -> Response:
    person, round = site.store.person_at(link)
    if (data := site.record.output(round, round.published, "download", person.id)) is None:
        raise RefusalError(404, "There is no page to download yet.")
    return download("my-page.html", zlib.decompress(data))


def _save(site: Site, link: str, form: Form) -> Questionnaire:
    """A form that is sent twice finds its own answer saved, and that is no fault."""
    with site.store.database.transaction():
        person, round = site.store.person_at(link)
        if round.kind.asks == "nothing":
            raise RefusalError(409, "There is nothing to answer in this round.")
        asked = Questionnaire(round, person, site.store.table(round, "things"), {})
        answer, is_bidding = asked.answer_in(form), round.kind.asks == "bids"
        question = _friend_question(site, person, round)
        friends = question.friends_in(form) if question else person.friends
        is_current = is_bidding or form["version"] == str(person.version)
        # Looking through the papers is no answer, and does not show that she has seen the new ones.
        is_browsing = is_bidding and "finish" not in form
        is_same = (answer, friends) == (person.answer, person.friends)
        if (is_same and not (round.is_open and is_current)) or (is_browsing and answer == asked.answer):
            return asked
        if not round.is_open:
            raise RefusalError(409, _CLOSED)
        if not is_current:
            raise RefusalError(409, _OUTDATED)
        offer = form.number("offer") if site.store.offered(round, form.number("offer")) is not None else round.offer
        offer = person.offer if is_browsing and person.answer is not None else offer
        site.store.save_answer(person, answer, friends, offer)
        asked.answer = answer
        return asked


@router.post("")
def answer(link: str, site: TheSite, form: TheForm) -> Response:
    shown: Mapping[str, Any]
    try:
        _save(site, link, form)
        return see(f"/p/{link}{'' if 'finish' in form else View.after(form).query}")
    except FieldError as error:
        # The form keeps its version, so that mending it cannot overwrite another tab's answer unseen.
        refusal = "This was not saved. See what is marked below."
        status, shown = 400, {"faults": error.faults, "refusal": refusal, "version": form.number("version")}
    except RefusalError as error:
        status, shown = error.status, {"refusal": error.message}
    asked = _questionnaire(site, link)
    return _page(site, asked, View.of(form), status, typed=form, **shown)


@router.post("/bid")
def bid(link: str, site: TheSite, form: TheForm) -> Response:
    """For the script that saves each bid as it is made."""
    if site.store.person_at(link)[1].kind.asks != "bids":
        raise RefusalError(404, "There is no such page.")
    asked = _save(site, link, form)
    return JSONResponse({"count": asked.bid_count(asked.answer)})
