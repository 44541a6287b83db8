"""Rounds, their files and their people, in the database."""

import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from sqlite3 import Connection
from typing import Any

from fairdiv_client.readers.division_files import new_secret

from .database import Database, now
from .limits import MAX_ANSWER_FILES, MAX_ROUNDS, RefusalError
from .rounds import Answer, JobInputs, Person, Round, Upload

_ROUND = "SELECT id, link, kind, title, version, is_open, rules, things, published, secret FROM rounds"
_PERSON = "SELECT id, round, name, link, version, answer, answered FROM people"
_HAS_FILE = "SELECT 1 FROM uploads WHERE round = rounds.id AND role = 'answers'"
_TAKES_ANSWERS = f"SELECT 1 FROM rounds WHERE id = ? AND is_open AND NOT EXISTS ({_HAS_FILE})"
NO_SUCH_LINK = "This link does not open anything. It may have been replaced, or its round deleted."


class OutdatedError(Exception):
    """The form was opened before a change that it would undo."""


def new_link() -> str:
    return secrets.token_urlsafe(18)


def _round(rows: Sequence[Any]) -> Round:
    if not rows:
        raise RefusalError(404, NO_SUCH_LINK)
    number, link, kind, title, version, is_open, rules, things, *rest = rows[0]
    return Round(number, link, kind, title, version, bool(is_open), json.loads(rules), json.loads(things), *rest)


def _person(row: Any) -> Person:
    person = Person(*row)
    return person._replace(answer=None if row[5] is None else json.loads(row[5]))


class Change:
    """One change by the organiser, within a transaction."""

    def __init__(self, connection: Connection, round_id: int) -> None:
        self._execute = connection.execute
        self._id = round_id

    def set_rules(self, title: str, rules: Mapping[str, str]) -> None:
        self._execute("UPDATE rounds SET title = ?, rules = ? WHERE id = ?", (title, json.dumps(rules), self._id))

    def set_open(self, is_open: bool) -> None:
        self._execute("UPDATE rounds SET is_open = ? WHERE id = ?", (is_open, self._id))

    def add_upload(self, role: str, name: str, data: bytes, is_typed: bool, reading: Mapping[str, Any]) -> int:
        """A list takes the place of the one before it."""
        if role != "answers":
            self._execute("DELETE FROM uploads WHERE round = ? AND role = ?", (self._id, role))
        (count,) = self._execute(
            "SELECT count(*) FROM uploads WHERE round = ? AND role = ?", (self._id, role)
        ).fetchone()
        if count >= MAX_ANSWER_FILES:
            raise RefusalError(409, f"A round can have {MAX_ANSWER_FILES} files of answers. Remove one first.")
        added = self._execute(
            "INSERT INTO uploads (round, role, name, is_typed, reading, data) VALUES (?, ?, ?, ?, ?, ?)",
            (self._id, role, name, is_typed, json.dumps(reading), data),
        )
        return added.lastrowid or 0

    def set_reading(self, upload: int, reading: Mapping[str, Any]) -> None:
        self._execute(
            "UPDATE uploads SET reading = ? WHERE round = ? AND id = ?", (json.dumps(reading), self._id, upload)
        )

    def remove_upload(self, upload: int) -> None:
        self._execute("DELETE FROM uploads WHERE round = ? AND id = ?", (self._id, upload))

    def set_answers(self, answers: Mapping[str, Answer]) -> None:
        """Those of a sample."""
        for name, answer in answers.items():
            self._execute(
                "INSERT INTO people (round, name, link, answer, answered) VALUES (?, ?, ?, ?, ?)",
                (self._id, name, new_link(), json.dumps(answer), now()),
            )

    def publish(self, run: int) -> None:
        self._execute("UPDATE rounds SET published = ? WHERE id = ?", (run, self._id))
        self._execute("UPDATE runs SET published = ? WHERE round = ? AND number = ?", (now(), self._id, run))


class Store:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._rows = database.rows

    def create(self, kind: str, title: str, rules: Mapping[str, str]) -> Round:
        with self._database.transaction() as connection:
            if self._rows("SELECT count(*) FROM rounds")[0][0] >= MAX_ROUNDS:
                raise RefusalError(409, f"This server holds its limit of {MAX_ROUNDS:,} rounds. Delete an old one.")
            connection.execute(
                "INSERT INTO rounds (link, kind, title, rules, secret) VALUES (?, ?, ?, ?, ?)",
                (link := new_link(), kind, title, json.dumps(rules), new_secret()),
            )
        return self.round_at(link)

    def round_at(self, link: str) -> Round:
        return _round(self._rows(f"{_ROUND} WHERE link = ?", link))

    @contextmanager
    def change(self, round: Round, version: str) -> Iterator[Change]:
        """`version` is the one that the form showed."""
        with self._database.transaction() as connection:
            query = "UPDATE rounds SET version = version + 1 WHERE id = ? AND version = ?"
            if not connection.execute(query, (round.id, version)).rowcount:
                raise OutdatedError
            yield Change(connection, round.id)

    def replace_link(self, round: Round, person: int | None = None) -> str:
        """The organiser's, or one person's."""
        link = new_link()
        if person is None:
            self._database.write("UPDATE rounds SET link = ? WHERE id = ?", link, round.id)
        else:
            self._database.write("UPDATE people SET link = ? WHERE round = ? AND id = ?", link, round.id, person)
        return link

    def delete(self, round: Round) -> None:
        self._database.write("DELETE FROM rounds WHERE id = ?", round.id)
        self._database.forget()

    def uploads(self, round: Round) -> list[Upload]:
        query = "SELECT id, role, name, data, is_typed, reading FROM uploads WHERE round = ? ORDER BY id"
        return [Upload(*row)._replace(reading=json.loads(row[5])) for row in self._rows(query, round.id)]

    def takes_answers(self, round_id: int) -> bool:
        """Links take them while the round is open, unless they come from a file."""
        return bool(self._rows(_TAKES_ANSWERS, round_id))

    def inputs(self, round: Round) -> JobInputs:
        answers = self._rows("SELECT name, answer FROM people WHERE round = ? AND answer IS NOT NULL", round.id)
        return JobInputs(round, self.uploads(round), {name: json.loads(answer) for name, answer in answers})

    def reading(self, round: Round) -> dict[str, Any] | None:
        rows = self._rows("SELECT reading FROM readings WHERE round = ? AND version = ?", round.id, round.version)
        return json.loads(rows[0][0]) if rows else None

    def keep_reading(self, round: Round, reading: Mapping[str, Any]) -> None:
        """Its people get links, and its things go on their forms. A list that cannot be read changes neither."""
        with self._database.transaction() as connection:
            if not self._rows("SELECT 1 FROM rounds WHERE id = ? AND version = ?", round.id, round.version):
                return
            connection.execute("REPLACE INTO readings VALUES (?, ?, ?)", (round.id, round.version, json.dumps(reading)))
            if reading["offered"] is not None:
                connection.execute(
                    "UPDATE rounds SET things = ? WHERE id = ?", (json.dumps(reading["offered"]), round.id)
                )
            if reading["people"] is not None:
                connection.execute("UPDATE people SET place = NULL WHERE round = ?", (round.id,))
                connection.executemany(
                    "INSERT INTO people (round, name, place, link) VALUES (?, ?, ?, ?)"
                    " ON CONFLICT (round, name) DO UPDATE SET place = excluded.place",
                    ((round.id, name, place, new_link()) for place, name in enumerate(reading["people"])),
                )

    def people(self, round: Round) -> list[Person]:
        return list(
            map(_person, self._rows(f"{_PERSON} WHERE round = ? AND place IS NOT NULL ORDER BY place", round.id))
        )

    def person_at(self, link: str) -> tuple[Person, Round]:
        if not (rows := self._rows(f"{_PERSON} WHERE link = ? AND place IS NOT NULL", link)):
            raise RefusalError(404, NO_SUCH_LINK)
        return (person := _person(rows[0])), _round(self._rows(f"{_ROUND} WHERE id = ?", person.round))

    def save_answer(self, person: Person, version: str, answer: Answer) -> None:
        """`version` is the one that the form showed."""
        query = "UPDATE people SET answer = ?, answered = ?, version = version + 1 WHERE id = ? AND version = ?"
        values = json.dumps(answer), now(), person.id, version, person.round
        if not self._database.write(f"{query} AND EXISTS ({_TAKES_ANSWERS})", *values):
            if not self.takes_answers(person.round):
                raise RefusalError(409, "The round takes no more answers, so this one was not saved.")
            raise OutdatedError
