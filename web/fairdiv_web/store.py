"""Rounds, their lists, their files and their people, in the database."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from fairdiv_checker.names import key
from fairdiv_client.readers.division_files import new_secret

from .changes import Change, table_of
from .database import Database, now
from .limits import MAX_ROUNDS, RefusalError
from .links import new_link, trimmed
from .lists import NEW, SIDES, Entry, Table
from .particulars import Particular
from .rounds import Answer, JobInputs, Person, Round, Upload
from .supervisors import SELECT, Ranking, Supervisor, supervisor_in

_ROUND = (
    "SELECT id, link, next_link, secret, kind, title, version, saves, is_open, rules, particulars, defaults, offer,"
    " published, published_before, is_ranked FROM rounds"
)
_PERSON = (
    "SELECT id, round, name, link, version, answer, answered, offer, after_upload, chosen, briefing, friends"
    " FROM people"
)
_UPLOAD = "SELECT id, role, name, is_typed, added, offer, reading, aliases, parsed, fault, {} FROM uploads"
NO_SUCH_LINK = "This link does not open anything. It may have been replaced, or its round deleted."


class OutdatedError(Exception):
    """The form was opened before a change that it would undo."""


class RepeatedError(Exception):
    """The form has been carried out already. `path` is where it led."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self.path = path


def _round(rows: Sequence[Any]) -> Round:
    if not rows:
        raise RefusalError(404, NO_SUCH_LINK)
    stored = Round(*rows[0])
    rules, particulars, defaults = map(json.loads, rows[0][9:12])
    listed = [Particular(**each) for each in particulars]
    return replace(stored, is_open=bool(stored.is_open), rules=rules, particulars=listed, defaults=defaults)


def _person(row: Any) -> Person:
    answer = None if row[5] is None else {int(thing): said for thing, said in json.loads(row[5]).items()}
    return Person(*row)._replace(answer=answer, briefing=json.loads(row[10]), friends=json.loads(row[11] or "null"))


def _upload(row: Any) -> Upload:
    reading, aliases, parsed = (json.loads(each or "null") for each in row[6:9])
    return Upload(*row)._replace(reading=reading, aliases=aliases, parsed=parsed)


class Store:
    def __init__(self, database: Database) -> None:
        self.database = database
        self._rows = database.rows

    def started_by(self, origin: str | None) -> Round | None:
        rows = self._rows(f"{_ROUND} WHERE origin = ?", origin)
        return _round(rows) if rows else None

    def create(self, kind: str, title: str, rules: Mapping[str, str], origin: str | None = None) -> Round:
        """`origin` is a digest of the form that asks for it."""
        with self.database.transaction() as connection:
            if self._rows("SELECT count(*) FROM rounds")[0][0] >= MAX_ROUNDS:
                raise RefusalError(409, f"This server holds its limit of {MAX_ROUNDS:,} rounds. Delete an old one.")
            connection.execute(
                "INSERT INTO rounds (link, origin, kind, title, rules, secret) VALUES (?, ?, ?, ?, ?, ?)",
                (link := new_link(), origin, kind, title, json.dumps(rules), new_secret()),
            )
        return self.round_at(link)

    def round_at(self, link: str) -> Round:
        """The first use of a new link ends the old one."""
        link = trimmed(link)
        round = _round(self._rows(f"{_ROUND} WHERE link = ? OR next_link = ?", link, link))
        if link == round.next_link:
            self.database.write(
                "UPDATE rounds SET link = ?, next_link = NULL, origin = NULL WHERE id = ?", link, round.id
            )
            return self.current(round)
        return round

    def current(self, round: Round) -> Round:
        return self.round_numbered(round.id)

    def round_numbered(self, number: int) -> Round:
        return _round(self._rows(f"{_ROUND} WHERE id = ?", number))

    @contextmanager
    def change(self, round: Round, version: str, digest: str | None = None) -> Iterator[Change]:
        """`version` is the one that the form showed, and `digest` tells the form from any other."""
        with self.database.transaction():
            if done := self._rows("SELECT path FROM submissions WHERE round = ? AND digest = ?", round.id, digest):
                raise RepeatedError(done[0][0])
            if not version == str(round.version) == str(self.current(round).version):
                raise OutdatedError
            change = Change(self.database, round, digest)
            yield change
            change.finish()

    def notice(self, round: Round, number: int) -> str:
        rows = self._rows("SELECT notice FROM submissions WHERE round = ? AND id = ?", round.id, number)
        return str(rows[0][0]) if rows else ""

    def delete(self, round: Round) -> None:
        with self.database.transaction() as connection:
            connection.execute("DELETE FROM rounds WHERE id = ?", (round.id,))
            self.database.forget()

    def table(self, round: Round, role: str) -> Table:
        return table_of(self.database, round.id, role)

    def uploads(self, round: Round, with_data: bool = False) -> list[Upload]:
        query = _UPLOAD.format("data" if with_data else "x''")
        return list(map(_upload, self._rows(f"{query} WHERE round = ? ORDER BY id", round.id)))

    def upload(self, round: Round, number: int) -> Upload:
        if not (rows := self._rows(f"{_UPLOAD.format('data')} WHERE round = ? AND id = ?", round.id, number)):
            raise RefusalError(404, "This file is no longer part of the round.")
        return _upload(rows[0])

    def keep_parsed(self, upload: Upload, parsed: Mapping[str, Any]) -> None:
        query = "UPDATE uploads SET parsed = ? WHERE id = ? AND reading = ?"
        self.database.write(query, json.dumps(parsed), upload.id, json.dumps(upload.reading))

    def keep_fault(self, upload: int, fault: str) -> None:
        self.database.write("UPDATE uploads SET fault = ? WHERE id = ?", fault, upload)

    def offered(self, round: Round, offer: int) -> frozenset[int] | None:
        rows = self._rows("SELECT things FROM offers WHERE round = ? AND id = ?", round.id, offer)
        return frozenset(json.loads(rows[0][0])) if rows else None

    def inputs(self, round: Round, with_data: bool = False) -> JobInputs:
        people = self.people(round)
        uploads = [each for each in self.uploads(round, with_data) if each.role == "answers"]
        in_use = {round.offer, *(each.offer for each in people), *(each.offer for each in uploads)}
        offers = {offer: self.offered(round, offer) or frozenset() for offer in in_use}
        tables = {role: self.table(round, role) for role in SIDES}
        return JobInputs(round, tables, people, uploads, offers, self.supervisors(round))

    def reading(self, round: Round) -> dict[str, Any] | None:
        query = "SELECT reading FROM readings WHERE round = ? AND version = ? AND saves >= ?"
        rows = self._rows(query, round.id, round.version, round.saves)
        return json.loads(rows[0][0]) if rows else None

    def briefing(self, round: Round) -> dict[str, Any] | None:
        """While the round is open, a form does not wait for the reading of the organiser's last change."""
        rows = self._rows("SELECT version, briefing FROM readings WHERE round = ?", round.id)
        return json.loads(rows[0][1]) if rows and (round.is_open or rows[0][0] == round.version) else None

    def applicants(self, round: Round) -> dict[str, list[str]] | None:
        """Rankings do not change them, so a supervisor does not wait for the reading of the last one."""
        query = "SELECT json_extract(reading, '$.applicants') FROM readings WHERE round = ? AND version = ?"
        rows = self._rows(query, round.id, round.version)
        return json.loads(rows[0][0]) if rows else None

    def _follow_answers(self, change: Change, role: str, names: Sequence[str]) -> None:
        old = change.table(role)
        if old.follows_answers and names != [entry.name for entry in old.listed]:
            change.set_table(role, Table(entries=[Entry(NEW, name) for name in names], follows_answers=True))

    def keep_reading(self, round: Round, reading: dict[str, Any]) -> None:
        """The briefings are taken out of it. Where the rules cannot be read, the earlier ones stay."""
        briefing, own = reading.pop("briefing", None), reading.pop("own_briefings", {})
        with self.database.transaction() as connection:
            if self.current(round).version != round.version:
                return
            change = Change(self.database, round, None)
            for role, names in reading["names"].items():
                self._follow_answers(change, role, names)
            change.follow_things()
            if briefing is None:
                briefing = (self.briefing(replace(round, is_open=True)) or {}) | {"fingerprint": None}
            connection.execute(
                "REPLACE INTO readings VALUES (?, ?, ?, ?, ?)",
                (round.id, round.version, round.saves, json.dumps(briefing), json.dumps(reading)),
            )
            ids = change.table("people").by_name
            connection.executemany(
                "UPDATE people SET briefing = ?1 WHERE id = ?2 AND briefing != ?1",
                ((json.dumps(each), ids[key(name)].id) for name, each in own.items() if key(name) in ids),
            )
            first_seen = reading["defaults"] | round.defaults
            connection.execute("UPDATE rounds SET defaults = ? WHERE id = ?", (json.dumps(first_seen), round.id))

    def people(self, round: Round) -> list[Person]:
        rows = self._rows(f"{_PERSON} WHERE round = ? AND place IS NOT NULL ORDER BY place", round.id)
        return list(map(_person, rows))

    def names(self, round: Round) -> dict[int, str]:
        """Of those on the list, by ID."""
        return dict(self._rows("SELECT id, name FROM people WHERE round = ? AND place IS NOT NULL", round.id))

    def former_people(self, round: Round) -> list[Person]:
        return list(map(_person, self._rows(f"{_PERSON} WHERE round = ? AND place IS NULL", round.id)))

    def person_at(self, link: str) -> tuple[Person, Round]:
        if not (rows := self._rows(f"{_PERSON} WHERE link = ? AND place IS NOT NULL", trimmed(link))):
            raise RefusalError(404, NO_SUCH_LINK)
        person = _person(rows[0])
        return person, self.round_numbered(person.round)

    def save_answer(self, person: Person, answer: Answer, friends: list[int] | None, offer: int) -> None:
        """It is now the latest of her answers, so it counts."""
        with self.database.transaction() as connection:
            connection.execute(
                "UPDATE people SET answer = ?, friends = ?, answered = ?, offer = ?, version = version + 1,"
                " chosen = NULL,"
                " after_upload = (SELECT coalesce(max(id), 0) FROM uploads WHERE round = people.round) WHERE id = ?",
                (json.dumps(answer), None if friends is None else json.dumps(friends), now(), offer, person.id),
            )
            connection.execute("UPDATE rounds SET saves = saves + 1 WHERE id = ?", (person.round,))

    def supervisors(self, round: Round) -> list[Supervisor]:
        return list(map(supervisor_in, self._rows(f"{SELECT} WHERE round = ? AND is_listed ORDER BY name", round.id)))

    def supervisor_at(self, link: str) -> tuple[Supervisor, Round]:
        if not (rows := self._rows(f"{SELECT} WHERE link = ? AND is_listed", link)):
            raise RefusalError(404, NO_SUCH_LINK)
        supervisor = supervisor_in(rows[0])
        return supervisor, self.round_numbered(supervisor.round)

    def save_ranking(self, supervisor: Supervisor, ranking: Ranking) -> None:
        with self.database.transaction() as connection:
            query = "UPDATE supervisors SET ranking = ?, ranked = ?, version = version + 1 WHERE id = ?"
            connection.execute(query, (json.dumps(ranking), now(), supervisor.id))
            connection.execute("UPDATE rounds SET saves = saves + 1 WHERE id = ?", (supervisor.round,))
