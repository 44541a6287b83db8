"""The organiser's first three steps: the lists, the answers with their reading, and the rules."""

from typing import Any

from fastapi import APIRouter, Request, Response

from fairdiv_client.readers.options import AGENT_TERMS, OBJECT_TERMS, ROLES
from fairdiv_client.storage.allocation_files import csv_text

from ..limits import MAX_UPLOAD, RefusalError
from ..reading_fields import fields_for
from ..rounds import Upload
from ..site import File, Form, TheForm, download, title_in
from ..work.reading import in_own_words
from ..work.rules import quota_fields
from .organiser import PREFIX, Number, Organiser, TheOrganiser

router = APIRouter(prefix=PREFIX)
_ROLES = {
    "people": ["id", "attribute", "ignore", *AGENT_TERMS],
    "things": ["id", "attribute", "ignore", *OBJECT_TERMS],
    "answers": [role for role in ROLES if role != "agent"],
}


@router.get("")
def lists(organiser: TheOrganiser) -> Response:
    uploads = {upload.role: upload for upload in organiser.site.store.uploads(organiser.round)}
    return organiser.page("lists", reading=organiser.reading(), uploads=uploads, most=MAX_UPLOAD >> 20)


@router.post("/lists")
def save_lists(organiser: TheOrganiser, form: TheForm) -> Response:
    """A file takes the place of what is typed. A box that is as it was keeps its reading."""
    old = {upload.role: upload for upload in organiser.site.store.uploads(organiser.round)}
    with organiser.change(form) as change:
        for role in ("people", "things"):
            was_typed, text = role in old and old[role].is_typed, form[role].encode()
            if files := [file for file in form.files if file.field == role]:
                change.add_upload(role, files[0].name, files[0].data, False, {})
            elif text:
                change.add_upload(role, f"{role}.txt", text, True, old[role].reading if was_typed else {})
            elif was_typed:
                change.remove_upload(old[role].id)
    return organiser.see("/answers" if form["onward"] else "")


@router.get("/answers")
def answers(organiser: TheOrganiser) -> Response:
    reading, store = organiser.reading(), organiser.site.store
    uploads = [upload for upload in store.uploads(organiser.round) if upload.role == "answers"]
    people = store.people(organiser.round)
    return organiser.page("answers", reading=reading, uploads=uploads, people=people, most=MAX_UPLOAD >> 20)


@router.post("/answers")
def upload_answers(organiser: TheOrganiser, form: TheForm) -> Response:
    pasted = [File("pasted", "pasted.txt", form["pasted"].encode())] if form["pasted"] else []
    if not (files := [*form.files, *pasted]):
        raise RefusalError(400, "Choose a file of answers, or paste them.")
    reading = {"numbers": "costs"} if organiser.round.kind.asks == "costs" else {}
    with organiser.change(form) as change:
        added = [change.add_upload("answers", file.name, file.data, False, reading) for file in files]
    return organiser.see(f"/files/{added[0]}")


@router.get("/links.csv")
def links(organiser: TheOrganiser, request: Request) -> Response:
    organiser.reading()
    people = organiser.site.store.people(organiser.round)
    rows = [[person.name, f"{request.base_url}p/{person.link}", person.answered or ""] for person in people]
    return download("links.csv", csv_text([["Name", "Link", "Answered"], *rows]).encode())


@router.post("/people/{person}/link")
def replace_link(organiser: TheOrganiser, person: Number) -> Response:
    organiser.site.store.replace_link(organiser.round, person)
    return organiser.see(f"/answers#person-{person}")


def _upload(organiser: Organiser, number: int) -> Upload:
    for upload in organiser.site.store.uploads(organiser.round):
        if upload.id == number:
            return upload
    raise RefusalError(404, "This file is no longer part of the round.")


@router.get("/files/{number}")
def file_reading(organiser: TheOrganiser, number: Number) -> Response:
    upload = _upload(organiser, number)
    stated = upload.reading.get("role", {}) | dict.fromkeys(upload.reading.get("name", ()), "name")
    roles = {"name": "the name of the row"} | {
        role: in_own_words(ROLES[role], organiser.round) for role in _ROLES[upload.role]
    }
    step = "answers" if upload.role == "answers" else "lists"
    return organiser.page(
        "file",
        step=step,
        reading=organiser.reading(),
        upload=upload,
        roles=roles,
        stated=stated,
        fields=fields_for(upload.role),
    )


def _stated(form: Form, role: str) -> dict[str, Any]:
    roles = {name.removeprefix("column-"): each for name, each in form.items() if name.startswith("column-") and each}
    stated: dict[str, Any] = {option: form[option] for option in fields_for(role)}
    stated["name"] = [column for column, each in roles.items() if each == "name"]
    stated["role"] = {column: each for column, each in roles.items() if each != "name"}
    return {option: each for option, each in stated.items() if each}


@router.post("/files/{number}")
def correct_reading(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    upload = _upload(organiser, number)
    with organiser.change(form) as change:
        change.set_reading(number, _stated(form, upload.role))
    return organiser.see(f"/files/{number}")


@router.post("/files/{number}/remove")
def remove_file(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    upload = _upload(organiser, number)
    with organiser.change(form) as change:
        change.remove_upload(number)
    return organiser.see("/answers" if upload.role == "answers" else "")


@router.get("/rules")
def rules(organiser: TheOrganiser) -> Response:
    quotas = quota_fields(organiser.round.rules)
    spare = next(field for number in range(len(quotas) + 1) if (field := f"quota{number}") not in quotas)
    runs = organiser.site.record.runs(organiser.round)
    reading = organiser.reading()
    # A clash that took the run longer to prove than the reading allows.
    is_refuted = runs and runs[-1].state == "no result" and runs[-1].fingerprint == reading["fingerprint"]
    last = organiser.site.record.run(organiser.round, runs[-1].number).outcome["answer"] if is_refuted else []
    return organiser.page("rules", reading=reading, clash=reading["clash"] or last, quotas=[*quotas, spare])


@router.post("/rules")
def save_rules(organiser: TheOrganiser, form: TheForm) -> Response:
    """They are kept as typed. What is wrong with them is shown beside them."""
    typed = {name: text for name, text in form.items() if text and name not in ("version", "title", "onward")}
    with organiser.change(form) as change:
        change.set_rules(title_in(form, organiser.round.title), typed)
    return organiser.see("/runs" if form["onward"] else "/rules")
