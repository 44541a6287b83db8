"""The record of a round's runs. Nothing takes a run off it but deleting the round."""

import json
from typing import Any

from .basis import Basis, digest
from .database import Database, now
from .limits import MAX_RUNS, MAX_WAITING_RUNS, RefusalError
from .lists import Share
from .rounds import Gets, Order, Result, Round, Run

_UNDER_WAY = "state IN ('waiting', 'running')"
_ORDER = ", ".join(Order._fields)
_RUN = f"SELECT number, started, {_ORDER}, fingerprint, state, stage, published, summary, basis_digest, {{}} FROM runs"


def _run(row: Any) -> Run:
    end = 2 + len(Order._fields)
    fingerprint, state, stage, published, summary, basis_digest, outcome = row[end:]
    order = Order(*row[2:end])
    return Run(row[0], row[1], order, fingerprint, state, stage, published, summary, basis_digest, json.loads(outcome))


def _gets(data: bytes) -> Gets:
    shares, money, words = json.loads(data)
    return Gets([Share(*each) for each in shares], money, words)


class Record:
    def __init__(self, database: Database) -> None:
        """Whatever is under way now was left by a process that has ended."""
        self._database = database
        self._rows = database.rows
        database.write(f"UPDATE runs SET state = 'interrupted', stage = '' WHERE {_UNDER_WAY}")

    def runs(self, round: Round) -> list[Run]:
        """From the first, and without their outcomes."""
        query = _RUN.format("'{}'")
        return list(map(_run, self._rows(f"{query} WHERE round = ? ORDER BY number", round.id)))

    def run(self, round: Round, number: int) -> Run:
        if not (rows := self._rows(f"{_RUN.format('outcome')} WHERE round = ? AND number = ?", round.id, number)):
            raise RefusalError(404, "This round has no such run.")
        return _run(rows[0])

    def basis(self, round: Round, number: int) -> Basis | None:
        ((stored,),) = self._rows("SELECT basis FROM runs WHERE round = ? AND number = ?", round.id, number)
        return json.loads(stored) if stored else None

    def add(self, round: Round, order: Order, fingerprint: str, basis: Basis) -> int:
        with self._database.transaction() as connection:
            under_way = [each for (each,) in self._rows(f"SELECT round FROM runs WHERE {_UNDER_WAY}")]
            if round.id in under_way:
                raise RefusalError(409, "A run of this round is under way. Wait for it, or cancel it.")
            if len(under_way) > MAX_WAITING_RUNS:
                raise RefusalError(503, f"{MAX_WAITING_RUNS} runs are waiting, which is the limit. Try again shortly.")
            if (number := len(self.runs(round)) + 1) > MAX_RUNS:
                raise RefusalError(409, f"This round has had its limit of {MAX_RUNS} runs.")
            values = (round.id, number, now(), *order, fingerprint, digest(basis), json.dumps(basis))
            connection.execute(
                f"INSERT INTO runs (round, number, started, {_ORDER}, fingerprint, basis_digest, basis)"
                f" VALUES ({', '.join('?' * len(values))})",
                values,
            )
        return number

    def is_under_way(self, round: Round, number: int) -> bool:
        return bool(self._rows(f"SELECT 1 FROM runs WHERE round = ? AND number = ? AND {_UNDER_WAY}", round.id, number))

    def advance(self, round: Round, number: int, state: str, stage: str = "", fingerprint: str | None = None) -> None:
        query = "UPDATE runs SET state = ?, stage = ?, fingerprint = coalesce(?, fingerprint)"
        self._database.write(
            f"{query} WHERE round = ? AND number = ? AND {_UNDER_WAY}", state, stage, fingerprint, round.id, number
        )

    def finish(self, round: Round, number: int, result: Result) -> None:
        outputs = [("file", name, data) for name, data in result.files.items()]
        outputs += [("page", str(person), page.encode()) for person, page in result.pages.items()]
        outputs += [("download", str(person), page) for person, page in result.downloads.items()]
        outputs += [("gets", str(person), json.dumps(gets).encode()) for person, gets in result.gets.items()]
        outputs += [("supervisor", str(each), page.encode()) for each, page in result.supervisors_pages.items()]
        with self._database.transaction() as connection:
            if self.is_under_way(round, number):
                connection.execute(
                    "UPDATE runs SET state = ?, outcome = ?, summary = ? WHERE round = ? AND number = ?",
                    (result.state, json.dumps(result.outcome), result.summary, round.id, number),
                )
                connection.executemany(
                    "INSERT INTO outputs VALUES (?, ?, ?, ?, ?)", ((round.id, number, *each) for each in outputs)
                )

    def output(self, round: Round, number: int | None, kind: str, name: str | int) -> bytes | None:
        query = "SELECT data FROM outputs WHERE round = ? AND run = ? AND kind = ? AND name = ?"
        return next((data for (data,) in self._rows(query, round.id, number, kind, str(name))), None)

    def outputs(self, round: Round, number: int, kind: str) -> dict[str, bytes]:
        return dict(
            self._rows(
                "SELECT name, data FROM outputs WHERE round = ? AND run = ? AND kind = ?", round.id, number, kind
            )
        )

    def gets(self, round: Round, number: int | None, person: int) -> Gets | None:
        data = self.output(round, number, "gets", person)
        return None if data is None else _gets(data)

    def allocation(self, round: Round, number: int) -> dict[int, Gets]:
        return {int(person): _gets(data) for person, data in self.outputs(round, number, "gets").items()}

    def files(self, round: Round, number: int) -> list[str]:
        query = "SELECT name FROM outputs WHERE round = ? AND run = ? AND kind = 'file'"
        return [name for (name,) in self._rows(query, round.id, number)]
