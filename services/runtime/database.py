"""SQLite files that survive a kill or a power cut."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from protocols.errors import BadInput


def open_database(path: Path, migrations: Sequence[str], sync: bool = True) -> sqlite3.Connection:
    """The file's version is the number of `migrations` applied, so only ever append to them."""
    try:
        database = sqlite3.connect(path)
        (version,) = database.execute("PRAGMA user_version").fetchone()
        if version > len(migrations):
            raise BadInput(
                f"a later Trundle wrote this database (version {version}); upgrade to open it", path
            )
        database.execute("PRAGMA journal_mode = WAL")
        database.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
        for number, script in enumerate(migrations[version:], version + 1):
            database.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")
    except sqlite3.Error as error:
        raise BadInput(f"cannot open the database: {error}", path) from None
    return database


class Journal:
    """The latest record under each name."""

    def __init__(self, path: Path, sync: bool = True) -> None:
        schema = "CREATE TABLE records (name TEXT PRIMARY KEY, body TEXT NOT NULL)"
        self._database = open_database(path, [schema], sync)
        self._saved: dict[str, str] = dict(self._database.execute("SELECT name, body FROM records"))

    def load(self, name: str) -> str | None:
        return self._saved.get(name)

    def save(self, name: str, body: str) -> None:
        if body != self._saved.get(name):
            with self._database:
                self._database.execute("REPLACE INTO records VALUES (?, ?)", (name, body))
            self._saved[name] = body

    def close(self) -> None:
        self._database.close()
