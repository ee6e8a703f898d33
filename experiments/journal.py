"""The valuations of an unfinished run, on disk.

A run depends on its scenario alone, so it is resumed by starting again: every solve that the
journal holds is answered from it.
"""

import hashlib
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

from .. import agents, market, physics
from .own_code import Code
from .summary import versions

_SAVE_EVERY_SECONDS = 0.5


@cache
def code_version() -> str:
    """Changes with the libraries and with any code that a valuation passes through."""
    digest = hashlib.sha256(repr(versions()).encode())
    for package in (agents, market, physics):
        for path in sorted(Path(package.__path__[0]).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


class Journal:
    """A store for the cache of valuations, as text in SQLite."""

    def __init__(self, database: sqlite3.Connection, own_code: Code) -> None:
        self._database, self._saved_at = database, time.monotonic()
        database.execute("CREATE TABLE IF NOT EXISTS answers (key TEXT PRIMARY KEY, text TEXT)")
        sources = sorted((name, module.source) for name, module in own_code.items())
        version = code_version() + hashlib.sha256(repr(sources).encode()).hexdigest()
        if self.get("code") != version:
            database.execute("DELETE FROM answers")
            self["code"] = version

    def get(self, key: str) -> str | None:
        row = self._database.execute("SELECT text FROM answers WHERE key = ?", (key,)).fetchone()
        return row and row[0]

    def __setitem__(self, key: str, text: str) -> None:
        try:
            self._database.execute("INSERT OR REPLACE INTO answers VALUES (?, ?)", (key, text))
            if time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS:
                self._database.commit()
                self._saved_at = time.monotonic()
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot save the run's progress: {error}") from error


@contextmanager
def journal_at(path: Path, own_code: Code) -> Iterator[Journal]:
    """The journal in a file, which stays if the run fails and is removed if it ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        _discard_if_damaged(path)
        with closing(sqlite3.connect(path, timeout=2)) as database:
            try:
                yield Journal(database, own_code)
            except BaseException:
                _try_commit(database)
                raise
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot keep the run's progress in {path}: {error}") from error
    path.unlink(missing_ok=True)


def _try_commit(database: sqlite3.Connection) -> None:
    try:
        database.commit()
    except sqlite3.Error:
        database.rollback()  # the disk is full; what was saved before stands


def _discard_if_damaged(path: Path) -> None:
    with closing(sqlite3.connect(path, timeout=2)) as database:
        try:
            sound = database.execute("PRAGMA quick_check").fetchone() == ("ok",)
        except sqlite3.OperationalError:
            raise
        except sqlite3.DatabaseError:
            sound = False
    if not sound:
        path.unlink()
