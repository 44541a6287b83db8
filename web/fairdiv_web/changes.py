"""What an organiser's form can do to a round, within one transaction."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from .database import Database, now
from .limits import MAX_ANSWER_FILES, RefusalError
from .links import new_link
from .list_changes import with_returns
from .lists import MOST, NEW, Column, Entry, Table
from .particulars import Particular, cancelled_things
from .rounds import Round
from .supervisors import follow_list

_REMEMBERED_FORMS = 20


def table_of(database: Database, round_id: int, role: str) -> Table:
    query = f"SELECT id, name, cells, place, former FROM {role} WHERE round = ? ORDER BY place IS NULL, place, id DESC"
    entries = [
        Entry(number, name, json.loads(cells), place is not None, json.loads(former))
        for number, name, cells, place, former in database.rows(query, round_id)
    ]
    stored = database.rows("SELECT columns, decimal FROM lists WHERE round = ? AND role = ?", round_id, role)
    if not stored:
        return Table(entries=entries, follows_answers=True)
    return Table([Column(*each) for each in json.loads(stored[0][0])], entries, stored[0][1])


class Change:
    def __init__(self, database: Database, round: Round, digest: str | None) -> None:
        self._database = database
        self._write = database.write
        self._round = round
        self._id = round.id
        self._digest = digest
        self._particulars = round.particulars
        self._rules: Mapping[str, str] = round.rules
        self._outdates_forms = False

    def _set(self, **columns: object) -> None:
        assignments = ", ".join(f"{name} = ?" for name in columns)
        self._write(f"UPDATE rounds SET {assignments} WHERE id = ?", *columns.values(), self._id)

    def _last_id(self) -> int:
        return int(self._database.rows("SELECT last_insert_rowid()")[0][0])

    def _last_upload(self) -> int:
        return int(self._database.rows("SELECT coalesce(max(id), 0) FROM uploads WHERE round = ?", self._id)[0][0])

    def conclude(self, path: str, notice: str = "") -> str:
        """Says where the form leads, and what is to be said there. It gives the address of that."""
        self._write("INSERT INTO submissions VALUES (NULL, ?, ?, '', ?)", self._id, self._digest, notice)
        number = self._last_id()
        if notice:
            path += f"{'&' if '?' in path else '?'}done={number}"
        self._write("UPDATE submissions SET path = ? WHERE id = ?", path, number)
        latest = f"SELECT id FROM submissions WHERE round = ?1 ORDER BY id DESC LIMIT {_REMEMBERED_FORMS}"
        self._write(f"DELETE FROM submissions WHERE round = ?1 AND id NOT IN ({latest})", self._id)
        return path

    def finish(self) -> None:
        if self._outdates_forms:
            self._set(version=self._round.version + 1)
            self.follow_things()

    def follow_things(self) -> None:
        """What is on offer and who supervises it both follow from the list and the rules."""
        table = self.table("things")
        follow_list(self._database, self._id, table, self._rules.get("ranked_by", ""))
        listed = {entry.id for entry in table.listed}
        things = json.dumps(sorted(listed - cancelled_things(self._particulars)))
        query = "SELECT things FROM offers WHERE id = (SELECT offer FROM rounds WHERE id = ?)"
        if self._database.rows(query, self._id) != [(things,)]:
            self._write("INSERT INTO offers VALUES (NULL, ?, ?)", self._id, things)
            self._set(offer=self._last_id())

    def set_rules(self, title: str, rules: Mapping[str, str]) -> None:
        self._outdates_forms = True
        self._rules = rules
        self._set(title=title, rules=json.dumps(rules))

    def accept_defaults(self) -> None:
        """Later changes of what is worked out are told against the next reading."""
        self._set(defaults="{}")

    def set_particulars(self, particulars: Sequence[Particular]) -> None:
        self._outdates_forms = True
        self._particulars = particulars
        self._set(particulars=json.dumps(list(map(asdict, particulars))))

    def set_open(self, is_open: bool) -> None:
        self._outdates_forms = True
        self._set(is_open=is_open, is_ranked=False)

    def set_ranked(self, is_ranked: bool) -> None:
        self._outdates_forms = True
        self._set(is_ranked=is_ranked)

    def table(self, role: str) -> Table:
        return table_of(self._database, self._id, role)

    def _insert(self, role: str, entry: Entry, place: int | None) -> None:
        columns = {"round": self._id, "name": entry.name, "place": place, "cells": json.dumps(entry.cells)}
        if role == "people":
            columns["link"] = new_link()
        self._write(
            f"INSERT INTO {role} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})", *columns.values()
        )

    def set_table(self, role: str, table: Table) -> None:
        """Whatever it does not list is taken off. Names that fall out of use are kept, for the files that have them."""
        if len(table.listed) > MOST[role]:
            nouns = self._round.nouns(role)
            raise RefusalError(
                400, f"There would be {len(table.listed):,} {nouns}, and a round can have {MOST[role]:,}."
            )
        self._outdates_forms = True
        old, last_upload = self.table(role), self._last_upload()
        table = with_returns(old, table)
        headings = {column.heading for column in table.columns}

        def update(entry: Entry, place: int | None) -> None:
            before = old.by_id[entry.id]
            in_use = table.spellings(entry) if place is not None else []
            dropped = [name for name in old.spellings(before) if name not in in_use]
            former = list(before.former)
            if before.is_listed and not table.follows_answers:
                former += [(name, last_upload) for name in dropped]
            query = f"UPDATE {role} SET name = ?, place = ?, cells = ?, former = ? WHERE id = ?"
            self._write(query, entry.name, place, json.dumps(entry.cells), json.dumps(former), entry.id)

        for place, given in enumerate(table.listed):
            cells = {heading: cell for heading, cell in given.cells.items() if cell and heading in headings}
            entry = Entry(given.id, given.name, cells)
            if entry.id == NEW:
                self._insert(role, entry, place)
            else:
                update(entry, place)
        for entry in old.listed:
            if entry.id not in table.by_id:
                update(entry, None)
        if table.listed and not table.follows_answers:
            self._write(
                "REPLACE INTO lists VALUES (?, ?, ?, ?)", self._id, role, json.dumps(table.columns), table.decimal
            )
        else:
            self._write("DELETE FROM lists WHERE round = ? AND role = ?", self._id, role)

    def add_upload(self, role: str, name: str, data: bytes, is_typed: bool, reading: Mapping[str, Any]) -> int:
        """A list changes nothing until it is applied, and takes the place of one that is waiting."""
        self._outdates_forms |= role == "answers"
        if role != "answers":
            self._write("DELETE FROM uploads WHERE round = ? AND role = ?", self._id, role)
        ((count,),) = self._database.rows("SELECT count(*) FROM uploads WHERE round = ? AND role = ?", self._id, role)
        if count >= MAX_ANSWER_FILES:
            raise RefusalError(409, f"A round can have {MAX_ANSWER_FILES} files of answers. Remove one first.")
        self._write(
            "INSERT INTO uploads (round, role, name, is_typed, added, offer, reading, data)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            *(self._id, role, name, is_typed, now(), self._round.offer, json.dumps(reading), data),
        )
        return self._last_id()

    def set_reading(self, upload: int, reading: Mapping[str, Any]) -> None:
        self._outdates_forms = True
        query = "UPDATE uploads SET reading = ?, parsed = NULL, fault = NULL WHERE round = ? AND id = ?"
        self._write(query, json.dumps(reading), self._id, upload)

    def set_aliases(self, upload: int, aliases: Mapping[str, Mapping[str, int]]) -> None:
        self._outdates_forms = True
        self._write("UPDATE uploads SET aliases = ? WHERE round = ? AND id = ?", json.dumps(aliases), self._id, upload)

    def remove_upload(self, upload: int) -> None:
        self._outdates_forms = True
        self._write("DELETE FROM uploads WHERE round = ? AND id = ?", self._id, upload)
        self._write("UPDATE people SET chosen = NULL WHERE round = ? AND chosen = ?", self._id, upload)
        self._database.forget()

    def choose_source(self, person: int, source: int) -> None:
        """That answer counts until a later one comes."""
        self._outdates_forms = True
        query = "UPDATE people SET chosen = ?, after_upload = ? WHERE round = ? AND id = ?"
        self._write(query, source, self._last_upload(), self._id, person)

    def replace_link_of(self, person: int) -> None:
        self._write("UPDATE people SET link = ? WHERE round = ? AND id = ?", new_link(), self._id, person)

    def replace_supervisors_link(self, supervisor: int) -> None:
        query = "UPDATE supervisors SET link = ?, former = NULL WHERE round = ? AND id = ?"
        self._write(query, new_link(), self._id, supervisor)

    def prepare_link(self) -> None:
        self._set(next_link=new_link())

    def publish(self, run: int) -> None:
        if run != self._round.published:
            self._set(published=run, published_before=self._round.published)
            self._write("UPDATE runs SET published = ? WHERE round = ? AND number = ?", now(), self._id, run)
