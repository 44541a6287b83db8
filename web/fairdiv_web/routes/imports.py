"""A list that is uploaded or pasted. The organiser sees what it would change, and then applies it."""

from typing import Any

from fastapi import APIRouter, Response

from fairdiv_client.model.names import counted

from .. import list_words
from ..jobs import OverLimitError
from ..limits import RefusalError
from ..list_changes import difference, likely_renames, merged, unmatched
from ..lists import SIDES, Entry, Table
from ..reading_fields import fields_for, stated_in, stated_roles
from ..rounds import Upload
from ..site import Form, TheForm
from ..work.importing import read_list, stored_table, typed_delimiter
from .lists import overview_page, role_words
from .organiser import PREFIX, READING_SECONDS, Number, Organiser, TheOrganiser

router = APIRouter(prefix=PREFIX)
_MOST_OPTIONS = 2_500  # in all the menus that ask who was renamed
_SHOWN_ROWS = 5


@router.post("/imports")
def upload(organiser: TheOrganiser, form: TheForm) -> Response:
    files = {file.field: file for file in form.files if file.field in SIDES}
    faults = {role: "Type or paste here, or choose a file, but not both at once." for role in files if form[role]}
    if not (files or any(form[role] for role in SIDES)):
        faults = {"people": "Type, paste or upload a list first."}
    if faults:
        return overview_page(organiser, 400, form, faults)
    with organiser.change(form) as change:
        added = []
        for role in SIDES:
            if role in files:
                added.append(change.add_upload(role, files[role].name, files[role].data, False, {"replaces": "on"}))
            elif data := form[role].encode():
                added.append(change.add_upload(role, "paste.txt", data, True, {"delimiter": typed_delimiter(data)}))
        return organiser.see(change.conclude(f"/imports/{added[0]}"))


def _waiting(organiser: Organiser, number: int) -> Upload:
    upload = organiser.site.store.upload(organiser.round, number)
    if upload.role not in SIDES:
        raise RefusalError(404, "There is no such page.")
    return upload


def _parsed(organiser: Organiser, upload: Upload, old: Table) -> dict[str, Any]:
    if upload.parsed is not None:
        return upload.parsed
    try:
        parsed = organiser.site.jobs.now(read_list, upload, old, organiser.round, seconds=READING_SECONDS)
    except OverLimitError as error:
        parsed = {"fault": f"This cannot be read. {error.message}", "warnings": [], "first_row": [], "columns": []}
    organiser.site.store.keep_parsed(upload, parsed)
    return parsed


def _renames(old: Table, incoming: Table, replaces: bool) -> tuple[dict[int, list[Entry]], dict[int, Entry]]:
    """For rows with a new name: who on the list each might be, and who it is taken for."""
    likely, (rows, entries) = likely_renames(old, incoming), unmatched(old, incoming)
    if replaces and entries and len(rows) * len(entries) <= _MOST_OPTIONS:
        return dict.fromkeys(rows, entries), likely
    return {row: [entry] for row, entry in likely.items()}, likely if replaces else {}


@router.get("/imports/{number}")
def preview(organiser: TheOrganiser, number: Number) -> Response:
    reading, upload = organiser.reading(), _waiting(organiser, number)
    role, replaces = upload.role, "replaces" in upload.reading
    old = organiser.table(role)
    parsed = _parsed(organiser, upload, old)
    context: dict[str, Any] = {"upload": upload, "parsed": parsed, "old": old, "replaces": replaces}
    if not parsed["fault"]:
        incoming = stored_table(parsed)
        candidates, renames = _renames(old, incoming, replaces)
        changes = difference(old, merged(old, incoming, replaces, renames))
        context |= {
            "incoming": incoming,
            "sample": incoming.entries[:_SHOWN_ROWS],
            "summary": list_words.summary(changes),
            "consequences": list_words.consequences(changes, role, organiser.round, reading),
            "candidates": candidates,
            "renames": renames,
        }
    roles, stated = role_words(role, organiser.round), stated_roles(upload.reading)
    return organiser.page("import", step="lists", roles=roles, stated=stated, fields=fields_for(role), **context)


@router.post("/imports/{number}")
def read_otherwise(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    """A form with the field "switch" changes only the one thing that its button names."""
    with organiser.change(form) as change:
        upload = _waiting(organiser, number)
        reading = dict(upload.reading)
        if form["switch"] in ("replace", "add"):
            reading["replaces"] = "on" if form["switch"] == "replace" else ""
        elif form["switch"]:
            reading["header"] = "yes" if form["switch"] == "headings" else "no"
        else:
            reading = stated_in(form, upload.role) | {"replaces": reading.get("replaces")}
        change.set_reading(number, {name: each for name, each in reading.items() if each})
        return organiser.see(change.conclude(f"/imports/{number}"))


def _next_step(organiser: Organiser) -> str:
    waiting = [each for each in organiser.site.store.uploads(organiser.round) if each.role in SIDES]
    return f"/imports/{waiting[0].id}" if waiting else ""


def _stated_renames(form: Form, candidates: dict[int, list[Entry]]) -> dict[int, Entry]:
    renames = {
        row: entry for row, entries in candidates.items() for entry in entries if entry.id == form.number(f"is-{row}")
    }
    if len({entry.id for entry in renames.values()}) < len(renames):
        raise RefusalError(400, "Two new names were given to the same one on the list. Each can be renamed only once.")
    return renames


@router.post("/imports/{number}/apply")
def apply(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    reading = organiser.reading()
    with organiser.change(form) as change:
        upload = _waiting(organiser, number)
        if upload.parsed is None or upload.parsed["fault"]:
            raise RefusalError(409, "This list cannot be applied as it is read now.")
        role, replaces = upload.role, "replaces" in upload.reading
        old, incoming = change.table(role), stored_table(upload.parsed)
        candidates, shown = _renames(old, incoming, replaces)
        renames = _stated_renames(form, candidates)
        table = merged(old, incoming, replaces, renames)
        changes = difference(old, table)
        if renames != shown and not form["sure"]:
            told = [*list_words.summary(changes), *list_words.consequences(changes, role, organiser.round, reading)]
            return organiser.confirm(
                form, "Apply these changes?", told, "Yes, apply them", "lists", f"/imports/{number}"
            )
        change.set_table(role, table)
        change.remove_upload(number)
        size = f"The list now has {counted(len(table.listed), organiser.round.noun(role))}."
        return organiser.see(change.conclude(_next_step(organiser), " ".join([size, *list_words.summary(changes, 8)])))


@router.post("/imports/{number}/discard")
def discard(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    with organiser.change(form) as change:
        nouns = organiser.round.nouns(_waiting(organiser, number).role)
        change.remove_upload(number)
        return organiser.see(change.conclude(_next_step(organiser), f"It is discarded. The {nouns} are as they were."))
