"""The finished runs of a study, on disk.

Until the study ends they lie in a hidden folder beside its results. The result folder then takes
them over, so that the same command finds nothing left to do.
"""

import json
import os
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..folders import MANIFEST, beside, publishing
from .identity import Identity
from .tasks import Outcome

RECORD = ".study.json"
_IDENTITY = 0  # runs count from 1


class Ledger:
    """Holds successes only, so whatever failed is tried again."""

    def __init__(self, folder: Path, identity: Identity, database: sqlite3.Connection) -> None:
        self._folder, self._identity, self._database = folder, identity, database
        self._unfinished = beside(folder, "unfinished")
        rows = database.execute("SELECT number, text FROM runs").fetchall()
        saved = {number: json.loads(text) for number, text in rows}
        if found := saved.pop(_IDENTITY, None):
            _refuse_other(found, identity, folder, "an unfinished", self._unfinished)
        self._runs: dict[int, dict[str, Any]] = _published(folder, identity) | saved

    def finished(self, keep: bool) -> dict[int, Outcome]:
        """With `keep`, a run counts only if its result folder is there too."""
        return {
            number: Outcome(run["summary"])
            for number, run in self._runs.items()
            if not keep or self._kept(number) or "total_value" not in run["summary"]
        }

    def add(self, number: int, outcome: Outcome) -> None:
        if outcome.files:
            with publishing(self._unfinished / "runs" / str(number), "run") as draft:
                for name, contents in outcome.files.items():
                    (draft / name).parent.mkdir(exist_ok=True)
                    (draft / name).write_bytes(contents)
        run = {"summary": outcome.summary, "files": [*outcome.files, MANIFEST]}
        rows = [(_IDENTITY, json.dumps(self._identity)), (number, json.dumps(run))]
        with self._database:
            self._database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?)", rows)
        self._runs[number] = run

    def hand_over(self, draft: Path) -> None:
        """Put the record and the kept runs into the result folder that is being written."""
        runs = dict(sorted(self._runs.items()))
        record = json.dumps({"identity": self._identity, "runs": runs})
        (draft / RECORD).write_text(record, encoding="utf-8")
        for number, run in runs.items():
            if source := self._kept(number):
                for name in run["files"]:
                    _link(source / name, draft / "runs" / str(number) / name)

    def _kept(self, number: int) -> Path | None:
        places = (home / "runs" / str(number) for home in (self._unfinished, self._folder))
        names = self._runs[number]["files"]
        return next((p for p in places if all((p / name).is_file() for name in names)), None)


@contextmanager
def ledger_for(folder: Path, identity: Identity) -> Iterator[Ledger]:
    """The ledger, which no other process can open meanwhile. It stays if the study is stopped."""
    _published(folder, identity)  # refuse before anything is written
    unfinished = beside(folder, "unfinished")
    unfinished.mkdir(parents=True, exist_ok=True)
    worth_keeping = True
    try:
        with closing(sqlite3.connect(unfinished / "runs.sqlite", timeout=1)) as database:
            database.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;"
                "CREATE TABLE IF NOT EXISTS runs (number INTEGER PRIMARY KEY, text TEXT); COMMIT"
            )
            ledger = Ledger(folder, identity, database)
            try:
                yield ledger
            except BaseException:
                worth_keeping = bool(ledger.finished(keep=False))
                raise
            worth_keeping = False
    except sqlite3.OperationalError as error:
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise InputError(f"{folder}: another study is being written there now") from error
        raise OSError(f"cannot save the study's progress in {unfinished}: {error}") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{unfinished}: damaged ({error}); delete it to start again") from error
    finally:
        if not worth_keeping:
            shutil.rmtree(unfinished, ignore_errors=True)


def _published(folder: Path, identity: Identity) -> dict[int, dict[str, Any]]:
    if not (folder / MANIFEST).exists():
        return {}
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        found, runs = dict(record["identity"]), {int(n): run for n, run in record["runs"].items()}
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder}: its {RECORD} is missing or damaged, so it may hold a different study; "
            "name another folder, or delete this one"
        ) from error
    _refuse_other(found, identity, folder, "a", folder)
    return runs


def _refuse_other(found: Identity, ours: Identity, folder: Path, what: str, home: Path) -> None:
    if differing := [part for part, digest in ours.items() if found.get(part) != digest]:
        raise InputError(
            f"{folder}: belongs to a different study ({what} study whose {differing[0]} differs); "
            f"name another folder, or delete {home}"
        )


def _link(source: Path, target: Path) -> None:
    """The source must stay until the results are published, and a copy would double the space."""
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
