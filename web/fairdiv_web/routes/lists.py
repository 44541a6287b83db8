"""The organiser's first step: the two lists, each a table to edit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal

from fastapi import APIRouter, Response

from fairdiv_checker.names import key, quoted

from .. import list_words
from ..changes import Change
from ..limits import MAX_UPLOAD
from ..list_changes import difference
from ..lists import NEW, SIDES, Column, Entry, Table, one_line
from ..paging import View, part_of
from ..reading_fields import ROLES, roles_for
from ..rounds import Round
from ..rule_fields import NAMING_COLUMNS
from ..site import Form, TheForm
from ..work.messages import with_own_nouns
from .organiser import OUTDATED, PREFIX, Organiser, OutdatedFormError, TheOrganiser

router = APIRouter(prefix=PREFIX)
Role = Literal["people", "things"]
_ROWS_AT_ONCE = 50
_NEW_ROWS = ("new1", "new2", "new3")
_LONGEST_NAME = 500


def role_words(role: str, round: Round) -> dict[str, tuple[str, str]]:
    """The name and the meaning of each role that a column of such a file can have."""
    return {each: (ROLES[each][0], with_own_nouns(ROLES[each][1], round)) for each in roles_for(role)}


def overview_page(organiser: Organiser, status: int, typed: Mapping[str, str], faults: Mapping[str, str]) -> Response:
    reading = organiser.reading()
    waiting = {each.role: each for each in organiser.site.store.uploads(organiser.round)}
    tables = {role: organiser.table(role) for role in SIDES}
    context = {"tables": tables, "waiting": waiting, "typed": typed, "faults": faults, "most": MAX_UPLOAD >> 20}
    return organiser.page("lists", status, reading=reading, **context)


@router.get("")
def overview(organiser: TheOrganiser) -> Response:
    return overview_page(organiser, 200, {}, {})


def _fields_of(table: Table, entries: list[Entry]) -> dict[str, str]:
    fields: dict[str, str] = {}
    for number, column in enumerate(table.columns):
        fields |= {f"heading-{number}": column.heading, f"role-{number}": column.role}
        fields[f"shown-{number}"] = "on" if column.is_shown else ""
        fields |= {f"cell-{entry.id}-{number}": entry.cells.get(column.heading, "") for entry in entries}
    return fields | {f"name-{entry.id}": entry.name for entry in entries}


def _table_page(organiser: Organiser, role: str, view: View, status: int = 200, **shown: Any) -> Response:
    reading, table = organiser.reading(), organiser.table(role)
    part = part_of(table.listed, view, lambda entry: view.finds(entry.name, *entry.cells.values()), _ROWS_AT_ONCE)
    faults = shown.pop("faults", {})
    if role in reading["faulty_entries"]:
        faults = {f"name-{reading['faulty_entries'][role]}": reading["faults"][role]} | faults
    typed = shown.pop("typed", None) or _fields_of(table, list(part.items))
    roles = {each: words for each, words in role_words(role, organiser.round).items() if each not in ("name", "ignore")}
    context = {
        "role": role,
        "table": table,
        "part": part,
        "typed": typed,
        "faults": faults,
        "roles": roles,
        "refusal": "",
    }
    return organiser.page("table", status, step="lists", reading=reading, new_rows=_NEW_ROWS, **context | shown)


@router.get("/lists/{role}")
def show_table(organiser: TheOrganiser, role: Role) -> Response:
    return _table_page(organiser, role, View.of(organiser.request.query_params))


def name_fault(name: str, taken: Mapping[str, object]) -> str:
    """`taken` has the keys of the other names."""
    if not name:
        return "This needs a name."
    if len(name) > _LONGEST_NAME:
        return f"A name has at most {_LONGEST_NAME} characters."
    return (
        f"{quoted(name)} is on the list already. Add something that tells the two apart." if key(name) in taken else ""
    )


class _Edit:
    """The table as a form has it. The form shows only some rows, and the others stay."""

    def __init__(self, old: Table, form: Form, role: str) -> None:
        self.old, self.form, self.role = old, form, role
        self.faults: dict[str, str] = {}
        self.kept: dict[int, Column] = {}  # by its number among the old columns
        columns = self._columns()
        self.table = Table(columns, self._entries(), old.decimal)
        self.renamed = {old.columns[number].heading: column.heading for number, column in self.kept.items()}

    def _columns(self) -> list[Column]:
        columns: dict[str, Column] = {}
        for number in (*range(len(self.old.columns)), "new"):
            heading, role = one_line(self.form[f"heading-{number}"]), self.form[f"role-{number}"]
            if self.form[f"drop-{number}"] or (number == "new" and not heading):
                continue
            if not heading or key(heading) in columns:
                self.faults[f"heading-{number}"] = "Each column needs a heading of its own."
            column = Column(
                heading, role if role in roles_for(self.role) else "attribute", bool(self.form[f"shown-{number}"])
            )
            columns[key(heading)] = column
            if isinstance(number, int):
                self.kept[number] = column
        return list(columns.values())

    def _typed(self, row: object, number: int) -> Entry:
        cells = {column.heading: one_line(self.form[f"cell-{row}-{place}"]) for place, column in self.kept.items()}
        return Entry(number, one_line(self.form[f"name-{row}"]), cells)

    def _entries(self) -> list[Entry]:
        rows: dict[object, Entry] = {}
        for entry in self.old.listed:
            if f"name-{entry.id}" not in self.form:
                cells = {
                    column.heading: entry.cells.get(self.old.columns[place].heading, "")
                    for place, column in self.kept.items()
                }
                rows[entry.id] = replace(entry, cells=cells)
            elif not self.form[f"remove-{entry.id}"]:
                rows[entry.id] = self._typed(entry.id, entry.id)
        for row in _NEW_ROWS:
            entry = self._typed(row, NEW)
            if entry.name or any(entry.cells.values()):
                rows[row] = entry
        # A name that stays as it was is never the one at fault.
        taken = {
            key(entry.name): row
            for row, entry in rows.items()
            if entry.id != NEW and entry.name == self.old.by_id[entry.id].name
        }
        unchanged = set(taken.values())
        for each, entry in rows.items():
            if each not in unchanged and (fault := name_fault(entry.name, taken)):
                self.faults[f"name-{each}"] = fault
            taken[key(entry.name)] = each
        return list(rows.values())

    @property
    def old_in_new_words(self) -> Table:
        """With the headings as they are now, so that a new heading is not taken for a change of every row."""
        columns = [
            column._replace(heading=self.renamed.get(column.heading, column.heading)) for column in self.old.columns
        ]
        entries = [
            replace(each, cells={self.renamed.get(heading, heading): cell for heading, cell in each.cells.items()})
            for each in self.old.entries
        ]
        return replace(self.old, columns=columns, entries=entries)


def _follow_headings(change: Change, round: Round, role: str, renamed: Mapping[str, str]) -> None:
    change.set_particulars([rule.with_headings(renamed) for rule in round.particulars])
    naming = [name for name in NAMING_COLUMNS[role] if round.rules.get(name) in renamed]
    change.set_rules(round.title, round.rules | {name: renamed[round.rules[name]] for name in naming})


def _save_table(organiser: Organiser, role: str, form: Form, reading: dict[str, Any]) -> Response:
    here = f"/lists/{role}"
    with organiser.change(form) as change:
        edit = _Edit(change.table(role), form, role)
        if edit.faults:
            raise _EditError(edit.faults)
        changes = difference(edit.old_in_new_words, edit.table)
        if (changes.removed or changes.removed_columns) and not form["sure"]:
            told = [*list_words.summary(changes), *list_words.consequences(changes, role, organiser.round, reading)]
            return organiser.confirm(
                form, "Save these changes?", told, "Yes, remove and save", "lists", here + View.of(form).query
            )
        notice = " ".join(list_words.summary(changes, 8))
        if notice or edit.table.columns != list(edit.old.columns):
            change.set_table(role, edit.table)
            _follow_headings(change, organiser.round, role, edit.renamed)
            notice = f"The list is saved. {notice}"
        elif not form["go"]:
            notice = "Nothing was changed."
        return organiser.see(change.conclude(here + View.after(form).query, notice))


class _EditError(Exception):
    def __init__(self, faults: Mapping[str, str]) -> None:
        super().__init__()
        self.faults = faults


@router.post("/lists/{role}")
def save_table(organiser: TheOrganiser, role: Role, form: TheForm) -> Response:
    try:
        return _save_table(organiser, role, form, organiser.reading())
    except _EditError as error:
        refusal = "This was not saved. See what is marked below."
        return _table_page(organiser, role, View.of(form), 400, typed=form, faults=error.faults, refusal=refusal)
    except OutdatedFormError:
        refusal = f"{OUTDATED} What you typed is below. Save again to put it in the place of what is stored."
        stored = organiser.table(role)
        typed = _fields_of(stored, stored.listed) | {
            name: text for name, text in form.items() if name.startswith(("name-", "cell-", "remove-"))
        }
        return _table_page(organiser, role, View.of(form), 409, typed=typed, refusal=refusal)
