"""The valuations of an unfinished run, on disk.

A run depends on its scenario alone, so it is resumed by starting again: every solve that the
journal holds is answered from it. Nothing shows all that a user's code depends on, so some of its
solves are done again, and the journal is void if one of them differs.
"""

import hashlib
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path

from ... import agents, market, physics
from ...agents.modelling.solving.cache import StoreError, asker_of
from .database import open_database
from .summary import versions

_SAVE_EVERY_SECONDS = 0.5
_CHECK_EVERY = 5
_TABLE = "answers (key TEXT PRIMARY KEY, text TEXT)"


@cache
def code_version() -> str:
    """Changes with the libraries and with any code or table of ours."""
    digest = hashlib.sha256(repr(versions()).encode())
    experiments = Path(__file__).parents[1]
    for folder in (*agents.__path__, *market.__path__, *physics.__path__, experiments):
        for path in sorted(Path(folder).rglob("*")):
            if path.suffix in (".py", ".json"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


class StaleJournalError(StoreError):
    """A solve differed from the saved one, or none was compared. The journal is now empty."""


class Journal:
    """A store for the cache of valuations, as text in SQLite."""

    def __init__(self, database: sqlite3.Connection, own_source: str) -> None:
        self._database, self._saved_at = database, time.monotonic()
        self._version = code_version() + own_source
        if self._saved("code") != self._version:
            self._empty()
        by_asker = defaultdict[str, list[str]](list)
        for (key,) in database.execute("SELECT key FROM answers ORDER BY rowid"):
            by_asker[asker_of(str(key))].append(key)
        by_asker.pop("")
        self._doubted = {key for keys in by_asker.values() for key in _sample(keys)}
        self._unchecked, self._reused = set(by_asker), set[str]()

    def get(self, key: str) -> str | None:
        """An answer in doubt is withheld, and compared when it is found again."""
        if key in self._doubted or (text := self._saved(key)) is None:
            return None
        self._reused.add(asker_of(key))
        return text

    def confirm(self) -> None:
        """A run whose scenario has changed may pass by every answer in doubt, and reuse others."""
        if self._reused & self._unchecked:
            self._empty()
            raise StaleJournalError

    def __setitem__(self, key: str, text: str) -> None:
        try:
            if key in self._doubted:
                if self._saved(key) != text:
                    self._empty()
                    raise StaleJournalError
                self._doubted.discard(key)
                self._unchecked.discard(asker_of(key))
            self._database.execute("INSERT OR IGNORE INTO answers VALUES (?, ?)", (key, text))
            if time.monotonic() - self._saved_at > _SAVE_EVERY_SECONDS:
                self._database.commit()
                self._saved_at = time.monotonic()
        except sqlite3.OperationalError as error:
            raise OSError(f"cannot save the run's progress: {error}") from error

    def _saved(self, key: str) -> str | None:
        row = self._database.execute("SELECT text FROM answers WHERE key = ?", (key,)).fetchone()
        return row and row[0]

    def _empty(self) -> None:
        self._database.execute("DELETE FROM answers")
        self._database.execute("INSERT INTO answers VALUES ('code', ?)", (self._version,))
        self._doubted = set[str]()


def _sample(keys: list[str]) -> list[str]:
    """The last and every fifth before it, and the first unless that leaves none to reuse."""
    return keys[::-_CHECK_EVERY] + (keys[:1] if len(keys) > 2 else [])


@contextmanager
def journal_at(path: Path, own_source: str) -> Iterator[Journal]:
    """The journal in a file, which stays if the run fails and is removed if it ends."""
    try:
        with closing(_open_or_replace(path)) as database:
            try:
                yield Journal(database, own_source)
            except BaseException:
                with suppress(sqlite3.Error):  # the disk is full; what was saved before stands
                    database.commit()
                raise
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot keep the run's progress in {path}: {error}") from error
    path.unlink(missing_ok=True)


def _open_or_replace(path: Path) -> sqlite3.Connection:
    """A damaged journal costs only the time to solve again."""
    try:
        return open_database(path, _TABLE)
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError:
        path.unlink()
        return open_database(path, _TABLE)
