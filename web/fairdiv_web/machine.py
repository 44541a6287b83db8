"""Faults of the machine that the app runs on. They pass, and the app goes on when they have."""

import errno
import sqlite3

MACHINE_FAULTS = (sqlite3.OperationalError, OSError)


def trouble(error: Exception) -> str:
    if isinstance(error, sqlite3.OperationalError):
        # The low byte of an extended code is its primary code.
        code = error.sqlite_errorcode & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return "Another program on the server has locked the database."
        is_full = code == sqlite3.SQLITE_FULL
    else:
        is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
    return "The server's disk is full." if is_full else "The server cannot write to its disk, which may be full."
