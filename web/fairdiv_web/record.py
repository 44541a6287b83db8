"""The record of a round's runs. Nothing takes a run off it but deleting the round."""

import json

from .database import Database, now
from .limits import MAX_RUNS, MAX_WAITING_RUNS, RefusalError
from .rounds import Result, Round, Run

_UNDER_WAY = "state IN ('waiting', 'running')"
_RUN = "SELECT number, started, seed, is_seed_given, keeps, fingerprint, state, stage, {}, published FROM runs"


class Record:
    def __init__(self, database: Database) -> None:
        """Whatever is under way now was left by a process that has ended."""
        self._database = database
        self._rows = database.rows
        database.write(f"UPDATE runs SET state = 'interrupted' WHERE {_UNDER_WAY}")

    def runs(self, round: Round) -> list[Run]:
        """From the first, and without their outcomes."""
        rows = self._rows(f"{_RUN.format('NULL')} WHERE round = ? ORDER BY number", round.id)
        return [Run(*row)._replace(outcome={}) for row in rows]

    def run(self, round: Round, number: int) -> Run:
        if not (rows := self._rows(f"{_RUN.format('outcome')} WHERE round = ? AND number = ?", round.id, number)):
            raise RefusalError(404, "This round has no such run.")
        return Run(*rows[0])._replace(outcome=json.loads(rows[0][8]))

    def add(self, round: Round, seed: str | None, is_seed_given: bool, keeps: int | None, fingerprint: str) -> int:
        with self._database.transaction() as connection:
            under_way = [each for (each,) in self._rows(f"SELECT round FROM runs WHERE {_UNDER_WAY}")]
            if round.id in under_way:
                raise RefusalError(409, "A run of this round is under way. Wait for it, or cancel it.")
            if len(under_way) > MAX_WAITING_RUNS:
                raise RefusalError(503, f"{MAX_WAITING_RUNS} runs are waiting, which is the limit. Try again shortly.")
            if (number := len(self.runs(round)) + 1) > MAX_RUNS:
                raise RefusalError(409, f"This round has had its limit of {MAX_RUNS} runs.")
            connection.execute(
                "INSERT INTO runs (round, number, started, seed, is_seed_given, keeps, fingerprint)"
                " VALUES (?, ?, ?, ?, ?, ?, ?)",
                (round.id, number, now(), seed, is_seed_given, keeps, fingerprint),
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
        outputs += [("page", name, page.encode()) for name, page in result.pages.items()]
        outputs += [("download", name, page) for name, page in result.downloads.items()]
        with self._database.transaction() as connection:
            if self.is_under_way(round, number):
                connection.execute(
                    "UPDATE runs SET state = ?, outcome = ? WHERE round = ? AND number = ?",
                    ("done" if result.pages else "no result", json.dumps(result.outcome), round.id, number),
                )
                connection.executemany(
                    "INSERT INTO outputs VALUES (?, ?, ?, ?, ?)", ((round.id, number, *each) for each in outputs)
                )

    def output(self, round: Round, number: int, kind: str, name: str) -> bytes | None:
        query = "SELECT data FROM outputs WHERE round = ? AND run = ? AND kind = ? AND name = ?"
        return next((data for (data,) in self._rows(query, round.id, number, kind, name)), None)

    def files(self, round: Round, number: int) -> list[str]:
        query = "SELECT name FROM outputs WHERE round = ? AND run = ? AND kind = 'file'"
        return [name for (name,) in self._rows(query, round.id, number)]
