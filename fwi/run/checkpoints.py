"""The results that a run has computed so far, in SQLite, which survives a kill at any moment."""

import errno
import io
import sqlite3
import sys
import time
import zlib
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = OFF;
PRAGMA user_version = 1;
CREATE TABLE IF NOT EXISTS
    results (key BLOB PRIMARY KEY, seconds REAL, count INT, crc INT, arrays BLOB);
"""
_WRITE_SECONDS = 1.0
# The folder's lock keeps rivals out already, and SQLite's own locks fail on some network disks.
_WITHOUT_LOCKS = "vfs=win32-none" if sys.platform == "win32" else "vfs=unix-none"


class Checkpoints:
    """Lists of arrays by key, in NumPy's own format without pickles, written once a second.

    Anything that is missing or damaged here is simply computed again, so writes need not wait for
    the disk.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._database: sqlite3.Connection | None = None
        self._waiting: dict[bytes, tuple[list[NDArray], float]] = {}
        self._stored: set[bytes] = set()
        self._written = time.monotonic()
        if path.exists():
            try:
                self._stored = {key for (key,) in self._open().execute("SELECT key FROM results")}
            except sqlite3.DatabaseError:
                self.discard()

    def get(self, key: bytes) -> tuple[list[NDArray], float] | None:
        if key in self._stored:
            query = "SELECT seconds, count, crc, arrays FROM results WHERE key = ?"
            try:
                rows = self._open().execute(query, (key,)).fetchall()
            except sqlite3.DatabaseError:
                self.discard()
                return None
            for seconds, count, crc, content in rows:
                if zlib.crc32(content) == crc:
                    stream = io.BytesIO(content)
                    return [np.load(stream, allow_pickle=False) for _ in range(count)], seconds
        return None

    def put(self, key: bytes, arrays: list[NDArray], seconds: float) -> None:
        self._waiting[key] = [np.array(array) for array in arrays], seconds
        if time.monotonic() - self._written > _WRITE_SECONDS:
            self._write()

    def close(self) -> None:
        """Write what is waiting, if the disk allows."""
        if self._waiting:
            with suppress(OSError):
                self._write()
        if self._database:
            self._database.close()
        self._database = None

    def discard(self) -> None:
        self._waiting = {}
        self._stored = set()
        self.close()
        for suffix in ("-wal", "-journal", ""):
            self._path.with_name(self._path.name + suffix).unlink(missing_ok=True)

    def _write(self) -> None:
        waiting = self._waiting
        self._waiting = {}
        rows = (_row(key, *entry) for key, entry in waiting.items())
        try:
            with self._open() as database:
                database.executemany("INSERT OR REPLACE INTO results VALUES (?, ?, ?, ?, ?)", rows)
        except sqlite3.OperationalError as error:
            code = errno.ENOSPC if error.sqlite_errorcode == sqlite3.SQLITE_FULL else errno.EIO
            raise OSError(code, str(error), str(self._path)) from error
        except sqlite3.DatabaseError:  # Damaged, so start it afresh.
            self.discard()
        self._written = time.monotonic()

    def _open(self) -> sqlite3.Connection:
        if self._database is None:
            address = f"{self._path.absolute().as_uri()}?{_WITHOUT_LOCKS}"
            self._database = sqlite3.connect(address, uri=True)
            self._database.executescript(_SCHEMA)
        return self._database


def _row(key: bytes, arrays: list[NDArray], seconds: float) -> tuple:
    stream = io.BytesIO()
    for array in arrays:
        np.save(stream, array, allow_pickle=False)
    return key, seconds, len(arrays), zlib.crc32(stream.getbuffer()), stream.getbuffer()
