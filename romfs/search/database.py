"""The index's SQLite file, as a store of bytes whose every fault looks like a missing entry."""

from __future__ import annotations

import os
import sqlite3
import threading
import time
import zlib
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import NamedTuple, TypeVar

T = TypeVar("T")

SCHEMA_VERSION = 1
_SCHEMA = f"""
    PRAGMA auto_vacuum = FULL;
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS entries (
        source BLOB, image BLOB, part TEXT, stamp BLOB, checksum INTEGER, data BLOB,
        PRIMARY KEY (source, image, part)
    );
    PRAGMA user_version = {SCHEMA_VERSION};
    COMMIT;
"""
_LOCK_WAIT_SECONDS = 0.25
_REST_AFTER_FAULT_SECONDS = 10.0
# A commit for each of 20,000 floppies would take longer than reading them.
_BATCH_BYTES, _BATCH_SECONDS = 2 << 20, 2.0
_BROKEN_FILE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class Key(NamedTuple):
    """Says what an entry is about."""

    source: bytes  # the real path of a library
    image: bytes  # an image's path in that library's tree
    part: str  # which of the things that are known of it


def default_path() -> str:
    """Return where the index is. XDG_CACHE_HOME moves it on every system."""
    folder = os.environ.get("XDG_CACHE_HOME", "")
    if os.path.isabs(folder):
        return os.path.join(folder, "romfs", "index.sqlite3")
    import platformdirs

    return os.path.join(platformdirs.user_cache_dir("romfs", appauthor=False), "index.sqlite3")


class Database:
    """Entries that any number of threads and processes may share. No method raises.

    A spoilt file is replaced. One that is locked, unwritable or of a later release is left
    alone, and tried again a little later.
    """

    def __init__(self, path: str) -> None:
        self._path = path
        self._lock = threading.RLock()
        self._connection: sqlite3.Connection | None = None
        self._unwritten: dict[Key, tuple[bytes, bytes]] = {}
        self._unwritten_bytes = 0
        self._written_at = time.monotonic()
        self._rests_until = {"reading": 0.0, "writing": 0.0}

    def get(self, key: Key, stamp: bytes) -> bytes | None:
        """Return the data that was put under this key with this stamp."""
        question = "SELECT checksum, data FROM entries WHERE (source, image, part, stamp) = "
        row = self._attempt(
            "reading", lambda sql: sql.execute(question + "(?, ?, ?, ?)", (*key, stamp)).fetchone()
        )
        # SQLite does not notice damage inside a value.
        if row and isinstance(row[1], bytes) and row[0] == _checksum(stamp, row[1]):
            return row[1]
        return None

    def put(self, key: Key, stamp: bytes, data: bytes) -> None:
        """Replace an entry, now or at the next `flush`."""
        with self._lock:
            self._unwritten[key] = stamp, data
            self._unwritten_bytes += len(data)
            is_due = time.monotonic() > self._written_at + _BATCH_SECONDS
            if is_due or self._unwritten_bytes > _BATCH_BYTES:
                self.flush()

    def flush(self) -> None:
        """Write the entries that are waiting."""
        with self._lock:
            rows = [
                (*key, stamp, _checksum(stamp, data), data)
                for key, (stamp, data) in self._unwritten.items()
            ]
            self._unwritten, self._unwritten_bytes = {}, 0
            self._change("INSERT OR REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?)", rows)
            self._written_at = time.monotonic()

    def keep_only(self, source: bytes, images: Collection[bytes]) -> None:
        """Forget every other image of a library."""
        known = self._column("SELECT DISTINCT image FROM entries WHERE source = ?", source)
        gone = [(source, image) for image in known if image not in images]
        self._change("DELETE FROM entries WHERE source = ? AND image = ?", gone)

    def sources(self) -> list[bytes]:
        """Return the libraries of which anything is known."""
        return self._column("SELECT DISTINCT source FROM entries")

    def close(self) -> None:
        with self._lock:
            self.flush()
            self._disconnect()

    def _column(self, question: str, *values: bytes) -> list[bytes]:
        rows = self._attempt("reading", lambda sql: sql.execute(question, values).fetchall())
        return [value for (value,) in rows or () if isinstance(value, bytes)]

    def _change(self, statement: str, rows: Collection[tuple[object, ...]]) -> None:
        def change(connection: sqlite3.Connection) -> None:
            with connection:
                connection.executemany(statement, rows)

        if rows:
            self._attempt("writing", change)

    def _attempt(self, sort: str, work: Callable[[sqlite3.Connection], T]) -> T | None:
        with self._lock:
            if time.monotonic() < self._rests_until[sort]:
                return None
            for is_last_try in (False, True):
                try:
                    self._connection = self._connection or self._connect()
                    return work(self._connection)
                except (sqlite3.Error, OSError, UnicodeError, MemoryError) as error:
                    self._disconnect()
                    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
                    if is_last_try or code not in _BROKEN_FILE_CODES:
                        break
                    for suffix in ("", "-journal"):
                        with suppress(OSError):
                            os.unlink(self._path + suffix)
            self._rests_until[sort] = time.monotonic() + _REST_AFTER_FAULT_SECONDS
            return None

    def _connect(self) -> sqlite3.Connection:
        os.makedirs(os.path.dirname(self._path), 0o700, exist_ok=True)
        connection = sqlite3.connect(
            self._path,
            timeout=_LOCK_WAIT_SECONDS,
            isolation_level="IMMEDIATE",
            check_same_thread=False,
        )
        try:
            connection.execute("PRAGMA synchronous = OFF")  # what a crash spoils is built again
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if version == 0:
                connection.executescript(_SCHEMA)
            elif version != SCHEMA_VERSION:
                raise sqlite3.NotSupportedError("the index is that of a later release")
        except BaseException:
            connection.close()
            raise
        return connection

    def _disconnect(self) -> None:
        if self._connection:
            with suppress(sqlite3.Error):
                self._connection.close()
        self._connection = None


def _checksum(stamp: bytes, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(stamp))
