"""Opens the database, and brings one of schema 1 up to date. There, lists were files, and names stood for people."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fairdiv_checker.names import key
from fairdiv_client.errors import InputError
from fairdiv_client.model.names import listing
from fairdiv_client.readers.division_files import new_secret
from fairdiv_client.readers.options import Reading
from fairdiv_client.readers.value_files import list_in

from .basis import basis_of, digest
from .changes import Change
from .database import Database, now
from .lists import NEW, SIDES, Entry, Table
from .particulars import UNREAD, Particular
from .rounds import Gets, Round
from .rule_fields import LABELS, SHARE
from .store import Store
from .work.importing import table_in

SCHEMA_VERSION = 2
_OLD_TABLES = ("outputs", "runs", "people", "readings", "uploads", "rounds")
_COPIES = (
    "INSERT INTO rounds (id, link, secret, kind, title, version, is_open, rules, published)"
    " SELECT id, rtrim(link, '-_'), new_secret(), kind, title, version, is_open, rules, published FROM old_rounds",
    "INSERT INTO uploads (id, round, role, name, is_typed, added, offer, reading, data)"
    " SELECT id, round, role, name, is_typed, now(), 0, reading, data FROM old_uploads",
    "INSERT INTO people (id, round, name, place, link, version, answered)"
    " SELECT id, round, name, place, rtrim(link, '-_'), version, answered FROM old_people",
    "INSERT INTO runs"
    " (round, number, started, seed, is_seed_given, keeps, timeout, fingerprint, state, published, outcome)"
    " SELECT round, number, started, seed, is_seed_given, keeps, 10, fingerprint, state, published, outcome"
    " FROM old_runs",
    "INSERT INTO outputs SELECT * FROM old_outputs WHERE kind = 'file'",
    "INSERT INTO outputs SELECT page.round, run, kind, person.id, data FROM old_outputs page"
    " JOIN old_people person ON person.round = page.round AND person.name = page.name WHERE kind = 'page'",
)


class _TypedRules:
    """The boxes of the old form, in which names were typed. A line that names nobody is kept as it is."""

    def __init__(self, typed: Mapping[str, str], people: Table, things: Table) -> None:
        self.typed, self.people, self.things = typed, people, things
        self.fields = {name: text for name, text in typed.items() if name in LABELS}

    def _people(self, text: str) -> list[int]:
        if text.strip() == "*":
            return [entry.id for entry in self.people.listed]
        return [self.people.by_name[key(name.strip())].id for name in text.split(";") if name.strip()]

    def _about_things(self, kind: str, people: list[int], names: list[str]) -> list[Particular]:
        by_period: dict[str, list[int]] = {}
        for name in filter(None, map(str.strip, names)):
            if (share := self.things.share_called(name)) is None:
                raise KeyError(name)
            by_period.setdefault(share.period, []).extend(share.things)
        if not by_period:
            raise KeyError(kind)
        return [
            Particular(kind, people, own, {"period": period} if period else {}) for period, own in by_period.items()
        ]

    def _line(self, box: str, line: str) -> list[Particular]:
        """Raises KeyError or ValueError if it cannot be read."""
        if box in ("teams", "apart"):
            return [Particular("team" if box == "teams" else box, self._people(line))]
        if box in ("cancelled", "lots"):
            return self._about_things("lot" if box == "lots" else box, [], line.split(";") if box == "lots" else [line])
        if box == "priorities" and "=" not in line:
            return [Particular("first", self._people(line))]
        left, right = map(str.strip, line.split("=" if box in ("priorities", "eligible") else ":", 1))
        if box == "priorities":
            return [Particular("first", fields={"column": left, "value": right})]
        if box == "eligible":
            return [Particular(box, fields={"own": left, "theirs": right})]
        if box != "entitlements":
            return self._about_things(box, self._people(left), right.split(";"))
        shares = {f"{SHARE}{each}": right for each in self._people(left)}
        self.fields = shares | self.fields if left == "*" else self.fields | shares
        return []

    def _quotas(self) -> Iterator[Particular]:
        filled = (name for name in self.typed if name.startswith("quota") and not name.endswith("_per"))
        for row in dict.fromkeys(name.partition("_")[0] for name in filled):
            fields = {part: self.typed.get(f"{row}_{part}", "") for part in ("per", "min", "max", "weights")}
            fields["per_columns"] = "\n".join(
                filter(None, map(str.strip, self.typed.get(f"{row}_column", "").split(";")))
            )
            fields["column"], _, fields["value"] = map(str.strip, self.typed.get(f"{row}_only", "").partition("="))
            yield Particular("quota", fields={name: text for name, text in fields.items() if text})

    def particulars(self) -> list[Particular]:
        found = []
        for box in (
            "entitlements",
            "cancelled",
            "lots",
            "eligible",
            "teams",
            "apart",
            "priorities",
            "pinned",
            "forbidden",
        ):
            for line in filter(None, map(str.strip, self.typed.get(box, "").splitlines())):
                try:
                    found += self._line(box, line)
                except (KeyError, ValueError):
                    found.append(Particular(UNREAD, fields={"text": f"{box.capitalize()}: {line}"}))
        return [*found, *self._quotas()]


class _OldRound:
    def __init__(self, store: Store, round: Round) -> None:
        self.store, self.round = store, round
        self.rows, self.write = store.database.rows, store.database.write
        self.change = Change(store.database, round, None)
        # Publishing was the one change after which a round was not read again.
        version = round.version - 1 if round.published else round.version
        stored = self.rows("SELECT reading FROM old_readings WHERE round = ? AND version >= ?", round.id, version)
        self.reading: dict[str, Any] = json.loads(stored[0][0]) if stored else {}
        answers = self.rows("SELECT id, answer FROM old_people WHERE round = ? AND answer IS NOT NULL", round.id)
        self.answers: dict[int, dict[str, str]] = {person: json.loads(answer) for person, answer in answers}
        self.files = [each for each in store.uploads(round) if each.role == "answers"]

    def _set_names(self, role: str, names: list[str], follows_answers: bool) -> None:
        entries = [Entry(NEW, name) for name in {key(name): name for name in reversed(names)}.values()]
        self.change.set_table(role, Table(entries=entries[::-1], follows_answers=follows_answers))

    def move_lists(self) -> None:
        """A file that does not read as it did stays an upload, for the organiser to look at and apply."""
        ((offered,),) = self.rows("SELECT things FROM old_rounds WHERE id = ?", self.round.id)
        things = self.reading.get("things") or list(json.loads(offered))
        self._set_names("things", [*things, *(name for own in self.answers.values() for name in own)], True)
        self._set_names("things", things, True)
        for upload in self.store.uploads(self.round, with_data=True):
            if upload.role not in SIDES:
                continue
            options: dict[str, Any] = (
                {"delimiter": "tab" if b"\t" in upload.data else ";"} if upload.is_typed else {}
            ) | upload.reading
            self._set_names(upload.role, [entry.name for entry in self.change.table(upload.role).listed], False)
            self.change.set_reading(upload.id, options)
            with suppress(InputError):
                roster = list_in(upload.data, SIDES[upload.role], Reading(upload.name, **options), None)
                if roster.names == (self.reading.get(upload.role) or roster.names):
                    self.change.set_table(upload.role, table_in(roster, Table(), stated_roles=True))
                    self.change.remove_upload(upload.id)

    def move_rules(self) -> None:
        typed = _TypedRules(self.round.rules, *map(self.change.table, SIDES))
        self.change.set_particulars(typed.particulars())
        # Short rankings were allowed, and those who gave one must not be told that it is incomplete.
        self.change.set_rules(
            self.round.title, typed.fields | ({"fewer_choices": "on"} if self.round.kind.asks == "ranks" else {})
        )
        self.change.finish()

    def move_answers(self) -> None:
        things, offer = self.change.table("things").by_name, self.store.current(self.round).offer
        for person, answer in self.answers.items():
            by_id = {things[key(name)].id: said for name, said in answer.items()}
            self.write("UPDATE people SET answer = ?, offer = ? WHERE id = ?", json.dumps(by_id), offer, person)
        self.write("UPDATE uploads SET offer = ? WHERE round = ?", offer, self.round.id)
        # Files added up, and they go on doing so. For rankings that counted people twice.
        if len(self.files) > 1 and self.round.kind.asks != "ranks":
            for file in self.files:
                self.change.set_reading(file.id, file.reading | {"adds": "on"})

    def _move_result(self, number: int, outcome: dict[str, Any]) -> None:
        ids = dict(self.rows("SELECT name, id FROM old_people WHERE round = ?", self.round.id))
        query = "SELECT data FROM outputs WHERE round = ? AND run = ? AND name = 'allocation.json' AND kind = 'file'"
        allocation = json.loads(self.rows(query, self.round.id, number)[0][0])["allocation"]
        things, registers = self.change.table("things"), dict[str, list[str]]()
        outcome["gets"] = [(name, pieces, ids.get(name)) for name, pieces in outcome["gets"]]
        for name, pieces, person in outcome["gets"]:
            own = list(map(str, allocation[name]))
            for thing in dict.fromkeys(own):
                registers.setdefault(thing, []).append(name)
            if person:
                gets = Gets(list(filter(None, map(things.share_called, own))), None, listing(pieces, 12))
                self.write(
                    "INSERT INTO outputs VALUES (?, ?, 'gets', ?, ?)",
                    self.round.id,
                    number,
                    person,
                    json.dumps(gets).encode(),
                )
        outcome |= {"registers": sorted(registers.items()), "groupings": {}}
        self.write(
            "UPDATE runs SET outcome = ? WHERE round = ? AND number = ?", json.dumps(outcome), self.round.id, number
        )

    def move_runs(self) -> None:
        """A run is current if it has the fingerprint of the closed round, and the same answers still count."""
        for number, outcome in self.rows(
            "SELECT number, outcome FROM runs WHERE round = ? AND state = 'done'", self.round.id
        ):
            self._move_result(number, json.loads(outcome))
        if not self.round.is_open and len(self.files) + bool(self.answers) == 1:
            basis = basis_of(self.store.inputs(self.store.current(self.round)))
            query = "UPDATE runs SET basis = ?, basis_digest = ? WHERE round = ? AND fingerprint = ?"
            self.write(query, json.dumps(basis), digest(basis), self.round.id, self.reading.get("fingerprint"))


def _from_schema_1(database: Database, connection: sqlite3.Connection) -> None:
    connection.execute("DROP INDEX uploads_of_round")
    for table in _OLD_TABLES:
        connection.execute(f"ALTER TABLE {table} RENAME TO old_{table}")
    database.create_tables()
    connection.create_function("new_secret", 0, new_secret)
    connection.create_function("now", 0, now)
    for statement in _COPIES:
        connection.execute(statement)
    store = Store(database)
    for (number,) in database.rows("SELECT id FROM rounds"):
        old = _OldRound(store, store.round_numbered(number))
        old.move_lists()
        old.move_rules()
        old.move_answers()
        old.move_runs()
    for table in _OLD_TABLES:
        connection.execute(f"DROP TABLE old_{table}")


def opened(path: Path) -> Database:
    database = Database(path)
    try:
        with database.transaction() as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version > SCHEMA_VERSION:
                raise InputError(f"{path} has schema version {version}, and needs a later release of fairdiv")
            if version == 0:
                database.create_tables()
            if version == 1:
                _from_schema_1(database, connection)
            connection.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")
            database.forget()  # a crash may have left deleted rows in the log
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}") from None
    return database
