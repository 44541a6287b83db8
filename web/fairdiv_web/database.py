"""The SQLite file. What a transaction has committed is on the disk."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

_PRAGMAS = ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON")


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")


class Database:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._local = threading.local()
        self._writing = threading.RLock()
        self._log_has_deleted_rows = False
        path.touch(mode=0o600)

    @property
    def _connection(self) -> sqlite3.Connection:
        """Each thread has its own, so that reading never waits."""
        if not hasattr(self._local, "connection"):
            opened = sqlite3.connect(self._path, isolation_level=None)
            for pragma in _PRAGMAS:
                opened.execute(f"PRAGMA {pragma}")
            self._local.connection = opened
        connection: sqlite3.Connection = self._local.connection
        return connection

    def create_tables(self) -> None:
        """Statement by statement, because a script would end the transaction that this is part of."""
        for statement in files(__package__).joinpath("schema.sql").read_text().split(";\n"):
            self._connection.execute(statement)

    def rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Writers queue on a lock, since SQLite's own waiting sleeps. One within another is part of it."""
        connection = self._connection
        if connection.in_transaction:
            yield connection
            return
        with self._writing:
            with connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
            if self._log_has_deleted_rows:
                self.empty_log()

    def write(self, query: str, *values: object) -> int:
        """One statement. It gives the number of rows that changed."""
        with self.transaction() as connection:
            return connection.execute(query, values).rowcount

    def forget(self) -> None:
        """Once this transaction ends, the write-ahead log is to hold no copy of what it deletes."""
        self._log_has_deleted_rows = True

    @property
    def has_forgotten(self) -> bool:
        """Another program that reads the database can hold that up. Each later write then tries again."""
        return not self._log_has_deleted_rows

    def empty_log(self) -> None:
        """Afterwards the database's own file is complete."""
        with self._writing, suppress(sqlite3.OperationalError):
            is_busy, *_ = self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
            if not is_busy:
                self._log_has_deleted_rows = False
