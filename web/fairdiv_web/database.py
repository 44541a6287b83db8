"""The SQLite file. What a transaction has committed is on the disk."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

from fairdiv_client.errors import InputError
from fairdiv_client.readers.division_files import new_secret

SCHEMA_VERSION = 2
# For each earlier version, what leads to the next. Readings are worked out again, so they may go.
_MIGRATIONS = {
    1: "ALTER TABLE rounds ADD COLUMN secret TEXT; UPDATE rounds SET secret = new_secret(); DELETE FROM readings;",
}


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")


class Database:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._local = threading.local()
        self._writing = threading.Lock()
        path.touch(mode=0o600)
        try:
            (version,) = self._connection.execute("PRAGMA user_version").fetchone()
            if not version:
                schema = files(__package__).joinpath("schema.sql").read_text()
                self._connection.executescript(f"BEGIN; {schema} PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;")
            self._connection.create_function("new_secret", 0, new_secret)
            for old in range(version or SCHEMA_VERSION, SCHEMA_VERSION):
                self._connection.executescript(f"BEGIN; {_MIGRATIONS[old]} PRAGMA user_version = {old + 1}; COMMIT;")
        except sqlite3.DatabaseError as error:
            raise InputError(f"{path}: {error}") from None
        if version > SCHEMA_VERSION:
            raise InputError(f"{path} has schema version {version}, and needs a later release of fairdiv")

    @property
    def _connection(self) -> sqlite3.Connection:
        """Each thread has its own, so that reading never waits."""
        if not hasattr(self._local, "connection"):
            self._local.connection = sqlite3.connect(self._path, isolation_level=None)
            for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON", "secure_delete = ON"):
                self._local.connection.execute(f"PRAGMA {pragma}")
        connection: sqlite3.Connection = self._local.connection
        return connection

    def rows(self, query: str, *values: object) -> list[Any]:
        return self._connection.execute(query, values).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Writers queue on a lock, since SQLite's own waiting sleeps."""
        with self._writing, self._connection as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection

    def write(self, query: str, *values: object) -> int:
        """One statement, as a transaction of its own. It gives the number of rows that changed."""
        with self._writing:
            return self._connection.execute(query, values).rowcount

    def forget(self) -> None:
        """Leave no copy of deleted rows in the log."""
        with self._writing:
            self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
