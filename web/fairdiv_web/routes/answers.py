"""The organiser's second step: the links, the files of answers, and which of a person's answers counts."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Response

from fairdiv_checker.names import key
from fairdiv_client.model.names import counted, listing
from fairdiv_client.storage.allocation_files import csv_text

from ..limits import MAX_UPLOAD, RefusalError
from ..lists import NEW, Entry, Table, one_line
from ..paging import View, part_of
from ..reading_fields import fields_for, stated_in, stated_roles
from ..rounds import BY_LINK, LEFT_OUT, Person, Upload
from ..site import TheForm, download
from .lists import name_fault, role_words
from .organiser import PREFIX, Number, Organiser, TheOrganiser

router = APIRouter(prefix=PREFIX)
_PEOPLE_AT_ONCE = 100
_MOST_ASKED = 50  # unknown names that each get a menu
_MOST_OPTIONS = 200


def _files(organiser: Organiser) -> dict[int, Upload]:
    return {each.id: each for each in organiser.site.store.uploads(organiser.round) if each.role == "answers"}


def link_of(organiser: Organiser, person: Person) -> str:
    return f"{organiser.request.base_url}p/{person.link}"


def _answers_page(organiser: Organiser, status: int, typed: Mapping[str, str], faults: Mapping[str, str]) -> Response:
    reading, view = organiser.reading(), View.of(organiser.request.query_params)
    people = organiser.site.store.people(organiser.round)
    sources = {person.id: reading["sources"].get(key(person.name), (None, [])) for person in people}
    unseen = {person.id: reading["unseen"].get(key(person.name)) for person in people}

    def is_wanted(person: Person) -> bool:
        count = len(sources[person.id][1])
        shown = {"waiting": count == 0, "several": count > 1, "early": bool(unseen[person.id])}
        return shown.get(view.show, True) and view.finds(person.name)

    return organiser.page(
        "answers",
        status,
        reading=reading,
        files=_files(organiser),
        counting=Counter(source for source, _ in sources.values()),
        people=people,
        part=part_of(people, view, is_wanted, _PEOPLE_AT_ONCE),
        sources=sources,
        unseen=unseen,
        columns=organiser.table("people").columns,
        typed=typed,
        faults=faults,
        most=MAX_UPLOAD >> 20,
    )


@router.get("/answers")
def answers(organiser: TheOrganiser) -> Response:
    return _answers_page(organiser, 200, {}, {})


@router.post("/answers")
def upload_answers(organiser: TheOrganiser, form: TheForm) -> Response:
    if organiser.round.kind.asks == "nothing":
        raise RefusalError(409, "A lottery takes no answers. Put the applicants on the list.")
    if not (form.files or form["pasted"]):
        return _answers_page(organiser, 400, form, {"pasted": "Choose a file of answers, or paste them here."})
    reading = {"numbers": "costs"} if organiser.round.kind.asks == "costs" else {}
    with organiser.change(form) as change:
        added = [change.add_upload("answers", file.name, file.data, False, reading) for file in form.files]
        if form["pasted"]:
            added.append(change.add_upload("answers", "paste.txt", form["pasted"].encode(), True, reading))
        return organiser.see(change.conclude(f"/files/{added[0]}"))


@router.get("/links.csv")
def links(organiser: TheOrganiser) -> Response:
    """With the list's other columns, among which may be the addresses to send them to."""
    sources, table = organiser.reading()["sources"], organiser.table("people")
    headings = [column.heading for column in table.columns]
    rows = [["Name", "Link", "Answered", *headings]]
    for person in organiser.site.store.people(organiser.round):
        answered = person.answered or ("in a file" if key(person.name) in sources else "")
        cells = table.by_id[person.id].cells
        rows.append([person.name, link_of(organiser, person), answered, *(cells.get(each, "") for each in headings)])
    return download("links.csv", csv_text(rows).encode())


def _with_entries(table: Table, entries: list[Entry]) -> Table:
    return replace(table, entries=[*table.listed, *entries], follows_answers=False)


@router.post("/people")
def add_latecomer(organiser: TheOrganiser, form: TheForm) -> Response:
    organiser.reading()
    name = one_line(form["name"])
    with organiser.change(form) as change:
        table = change.table("people")
        fault = name_fault(name, {key(entry.name): entry for entry in table.listed})
        if not fault:
            cells = {column.heading: one_line(form[f"cell-{number}"]) for number, column in enumerate(table.columns)}
            change.set_table(
                "people",
                _with_entries(table, [Entry(NEW, name, {heading: cell for heading, cell in cells.items() if cell})]),
            )
            link = link_of(organiser, organiser.site.store.people(organiser.round)[-1])
            closed = "" if organiser.round.is_open else " They can answer only if you reopen the round."
            return organiser.see(change.conclude("/answers", f"{name} is on the list.{closed} Their link is {link}"))
    return _answers_page(organiser, 400, form, {"name": fault})


def _person(organiser: Organiser, number: int) -> Person:
    for person in organiser.site.store.people(organiser.round):
        if person.id == number:
            return person
    raise RefusalError(404, "This person is not on the list.")


@router.post("/people/{number}/link")
def replace_link(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    name, back = _person(organiser, number).name, f"/answers{View.of(form).query}"
    if not form["sure"]:
        told = ["The old link stops working at once, and you have to hand out the new one. Their answer stays."]
        return organiser.confirm(form, f"Replace the link of {name}?", told, "Yes, replace it", "answers", back)
    with organiser.change(form) as change:
        change.replace_link_of(number)
        link = link_of(organiser, _person(organiser, number))
        return organiser.see(change.conclude(back, f"The old link of {name} no longer works. The new one is {link}"))


@router.post("/people/{number}/source/{source}")
def choose_source(organiser: TheOrganiser, number: Number, source: Number, form: TheForm) -> Response:
    with organiser.change(form) as change:
        name = _person(organiser, number).name
        label = "their link" if source == BY_LINK else organiser.site.store.upload(organiser.round, source).label
        change.choose_source(number, source)
        return organiser.see(
            change.conclude(f"/answers{View.of(form).query}", f"For {name}, the answer from {label} now counts.")
        )


def _file(organiser: Organiser, number: int) -> Upload:
    if (upload := _files(organiser).get(number)) is None:
        raise RefusalError(404, "This file is no longer part of the round.")
    return upload


def _unknown_names(organiser: Organiser, reading: dict[str, Any], number: int) -> list[dict[str, Any]]:
    """Each with those on the list whom it may mean: the near ones, and then those that no answer names."""
    unknown = []
    for role, names in reading["strangers"].get(str(number), {}).items():
        table, met = organiser.table(role), reading["sources" if role == "people" else "named_by"]
        others = [entry for entry in table.listed if key(entry.name) not in met][:_MOST_OPTIONS]
        for name, near in names.items():
            options = {entry.id: entry.name for entry in (*(table.by_name[key(each)] for each in near), *others)}
            unknown.append({"role": role, "name": name, "options": options, "is_doubtful": bool(near)})
    return unknown


@router.get("/files/{number}")
def file_reading(organiser: TheOrganiser, number: Number) -> Response:
    reading, upload = organiser.reading(), _file(organiser, number)
    unknown = _unknown_names(organiser, reading, number)
    names = {key(entry.name): entry.name for entry in organiser.table("people").listed}
    hers = {names.get(name, name): own for name, own in reading["sources"].items() if number in own[1]}
    return organiser.page(
        "file",
        step="answers",
        reading=reading,
        upload=upload,
        unknown=unknown[:_MOST_ASKED],
        further=unknown[_MOST_ASKED:],
        replacing=[name for name, (source, sources) in hers.items() if source == number and len(sources) > 1],
        replaced=[name for name, (source, _) in hers.items() if source != number],
        roles=role_words("answers", organiser.round),
        stated=stated_roles(upload.reading),
        fields=fields_for("answers"),
    )


@router.post("/files/{number}")
def correct_reading(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    with organiser.change(form) as change:
        change.set_reading(_file(organiser, number).id, stated_in(form, "answers"))
        return organiser.see(change.conclude(f"/files/{number}", "The file has been read again."))


@router.post("/files/{number}/names")
def settle_names(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    unknown = _unknown_names(organiser, organiser.reading(), number)
    with organiser.change(form) as change:
        aliases, added = _file(organiser, number).aliases, dict[str, list[Entry]]()
        for place, each in enumerate(unknown):
            field = f"name-{place}" if place < _MOST_ASKED else "further"
            if form[field] == "add":
                added.setdefault(each["role"], []).append(Entry(NEW, one_line(each["name"])))
            elif form[field] == "leave" or form.number(field) in each["options"]:
                aliases.setdefault(each["role"], {})[each["name"]] = form.number(field) or LEFT_OUT
        for role, entries in added.items():
            change.set_table(role, _with_entries(change.table(role), entries))
        change.set_aliases(number, aliases)
        names = listing([entry.name for entries in added.values() for entry in entries], 12, empty="")
        return organiser.see(
            change.conclude(f"/files/{number}", f"Added to the lists: {names}." if names else "The names are settled.")
        )


@router.post("/files/{number}/remove")
def remove_file(organiser: TheOrganiser, number: Number, form: TheForm) -> Response:
    sources = organiser.reading()["sources"].values()
    with organiser.change(form) as change:
        label = _file(organiser, number).label
        if not form["sure"]:
            count = sum(source == number for source, _ in sources)
            told = [
                f"It is deleted, with {counted(count, 'answer')} in use.",
                "Where those people have another answer, that one then counts.",
            ]
            return organiser.confirm(form, f"Remove {label}?", told, "Yes, remove it", "answers", "/answers")
        change.remove_upload(number)
        return organiser.see(change.conclude("/answers", f"Removed: {label}."))
