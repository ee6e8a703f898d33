"""The SQLite files that hold a command's progress. One may have come with a received folder."""

import os
import sqlite3
from pathlib import Path
from urllib.parse import quote


def open_database(path: Path, table: str) -> sqlite3.Connection:
    """The database in a claimed folder's workplace, which holds just `CREATE TABLE <table>`.

    It takes no lock, since some file systems have none. The claim on the folder keeps other
    commands out, and has refused any link.

    Raises `sqlite3.DatabaseError` if the file is damaged or has views, triggers or other tables,
    and its subclass `OperationalError` if the disk fails.
    """
    if path.is_file() and _logs_ahead(path):
        raise sqlite3.DatabaseError("stackbid did not write it")
    database = sqlite3.connect(f"file:{quote(os.fsencode(path))}?nolock=1", uri=True)
    try:
        _check(database, f"CREATE TABLE {table}")
    except BaseException:
        database.close()
        raise
    return database


def _check(database: sqlite3.Connection, statement: str) -> None:
    """A view or a trigger would run at our first query, so the layout is read before all else."""
    rows = database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
    if not rows:
        database.execute(statement)
    elif rows != [(statement,)]:
        raise sqlite3.DatabaseError("stackbid did not write it")
    if (verdict := database.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
        raise sqlite3.DatabaseError(" ".join(verdict.split()))


def _logs_ahead(path: Path) -> bool:
    """Its header says if it has a write-ahead log, which needs locks and which ours never have."""
    with path.open("rb") as file:
        return file.read(20)[18:] == b"\x02\x02"
