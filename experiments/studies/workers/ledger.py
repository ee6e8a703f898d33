"""The finished runs of a study on disk, and what tells them from those of another study.

Until the study ends they lie in a hidden folder. The result folder then takes them over.
"""

import hashlib
import json
import shutil
import sqlite3
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel, PositiveInt, field_validator

from ....agents import abilities
from ....agents.modelling.solving.cache import fingerprint
from ...errors import InputError
from ...results.folders import MANIFEST, link, seal, workplace
from ...results.saved_documents import naming_damage, read_summary, warned
from ...runs.database import open_database
from ...runs.journal import code_version
from ...scenario import Scenario
from .tasks import Outcome, Task

RECORD = ".study.json"
_HEADING = 0  # runs count from 1
_TABLE = "runs (number INTEGER PRIMARY KEY, text)"
_DAMAGE = (ValueError, KeyError, TypeError, RecursionError)

Identity = dict[str, str]
"""A digest for each thing that may differ, under the words that a message uses for it."""


def identify(kind: str, tasks: Sequence[Task]) -> Identity:
    """Where the files lie is no part of it, so a project may move between two attempts."""
    scenarios, of_series = [task.scenario for task in tasks], cache(fingerprint)
    replayed = [
        scenario.copies[agent.bid_file].digest
        for scenario in scenarios
        for agent in scenario.agents.values()
        if agent.bid_file and agent.bid_file in scenario.copies
    ]
    data = [of_series(one) for scenario in scenarios for one in scenario.series.values()]
    # A dual price that is partly synthetic is not yet made, but its files have been read.
    readings = {id(one): one for scenario in scenarios for one in scenario.readings.values()}
    data += sorted({fingerprint((one.values, one.periods)) for one in readings.values()})
    return {
        "version of stackbid or its libraries": code_version(),
        "set of runs": _digest([kind, *((t.labels, t.replicate, t.joint) for t in tasks)]),
        "scenario": _digest(map(_substance, scenarios)),
        "data": _digest([*data, *replayed]),
    }


def marked(task: Task) -> Task:
    """For a study in which the outcomes decide which run gets a number."""
    return replace(task, mark=_digest(identify("", [task]).values()))


def _digest(things: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for thing in things:
        digest.update(json.dumps(thing, default=repr).encode() + b"\n")
    return digest.hexdigest()


def _substance(scenario: Scenario) -> dict[str, Any]:
    """Without what is only shown, and the paths of files, whose contents count in their place."""
    document = scenario.as_document(lambda name, thing: name or type(thing).__qualname__)
    for key in ("code_folder", "copied_from", "currency"):
        document.pop(key, None)
    for keys in document["auctions"].values():
        keys.pop("display_name", None)
    for keys in document.get("series", {}).values():
        for source in (keys, *(part for part in keys.values() if isinstance(part, dict))):
            source.pop("file", None)
            source.pop("data", None)
    for name, agent in scenario.agents.items():
        if setting := abilities.bid_file.ask(agent.bidder):
            del document["agents"][name][setting]
        if "display_name" not in type(agent.bidder).model_fields:
            document["agents"][name].pop("display_name", None)
    return document


class _Run(BaseModel):
    """What is saved of one run. Its `files` are those of its kept folder."""

    summary: dict[str, Any]
    trace: str = ""
    mark: str = ""
    files: list[str] = []
    is_new: bool = False
    digest: str = ""

    @field_validator("files")
    @classmethod
    def _lie_in_its_folder(cls, names: list[str]) -> list[str]:
        if any(Path(name).anchor or ".." in Path(name).parts for name in names):
            raise ValueError("names a file outside the run's folder")
        return names


class _Record(BaseModel):
    identity: Identity
    runs: dict[PositiveInt, _Run]


class Ledger:
    """Holds successes only, so whatever failed is tried again."""

    def __init__(
        self, folder: Path, home: Path, heading: dict[str, Any], database: sqlite3.Connection
    ) -> None:
        self._folder, self._home, self._heading, self._database = folder, home, heading, database
        rows = database.execute("SELECT number, text FROM runs").fetchall()
        self.is_published = not rows
        """Its runs are those of the result folder, and none has been done since."""
        if self.is_published:
            found, self._runs = _published(folder, heading)
        else:
            found, self._runs = _unfinished(rows)
            _refuse_other(found, heading, folder, "an unfinished", home)
        self.source_changed = found.get("source") != heading["source"]

    def __len__(self) -> int:
        return len(self._runs)

    @property
    def has_kept_runs(self) -> bool:
        return any(self._folder.glob(f"runs/*/{MANIFEST}"))

    def finished(self, keep: bool) -> dict[int, Outcome]:
        """With `keep`, a run counts only if its result folder is there too."""
        return {
            number: Outcome(run["summary"], trace=run["trace"])
            for number, run in self._runs.items()
            if not keep or self._kept(number) or "total_value" not in run["summary"]
        }

    def holds(self, number: int, task: Task) -> bool:
        return number in self._runs and self._runs[number]["mark"] == task.mark

    def keep_only(self, numbers: Collection[int]) -> None:
        self.forget([number for number in self._runs if number not in numbers])

    def forget(self, numbers: Iterable[int]) -> None:
        saved = [number for number in numbers if self._runs.pop(number, None)]
        with self._database:
            self._database.executemany("DELETE FROM runs WHERE number = ?", zip(saved))

    def start_again(self) -> None:
        with self._database:
            self._database.execute("DELETE FROM runs")
        shutil.rmtree(self._home / "runs", ignore_errors=True)
        self._runs, self.is_published = {}, True

    def add(self, number: int, task: Task, outcome: Outcome) -> None:
        for name, contents in outcome.files.items():
            path = self._home / "runs" / str(number) / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)  # it may be one file with another, by a hard link
            path.write_bytes(contents)
        run: dict[str, Any] = {"summary": outcome.summary, "trace": outcome.trace}
        run |= {"mark": task.mark, "files": list(outcome.files), "is_new": True}
        run["digest"] = _digest_of_run(number, run)
        # From its first row on, the database alone says which runs count.
        rows = {_HEADING: self._heading, **self._runs} if self.is_published else {}
        with self._database:
            self._database.executemany(
                "INSERT OR REPLACE INTO runs VALUES (?, ?)",
                [(n, json.dumps(row)) for n, row in (rows | {number: run}).items()],
            )
        self._runs[number], self.is_published = run, False

    def hand_over(self, draft: Path, complete: Callable[[int, Path], None]) -> None:
        """Put the record and the kept runs into the result folder that is being written.

        `complete` gives a kept run its inputs, which its worker did not have.
        """
        runs = {n: {**run, "is_new": False} for n, run in sorted(self._runs.items())}
        (draft / RECORD).write_text(json.dumps(self._heading | {"runs": runs}), encoding="utf-8")
        for number, run in self._runs.items():
            if source := self._kept(number):
                with naming_damage(source / "summary.json"):  # `complete` adds to its warnings
                    warned(read_summary(source, "a kept run"), ())
                for name in run["files"]:
                    link(source / name, draft / "runs" / str(number) / name)
                complete(number, draft / "runs" / str(number))
                seal(draft / "runs" / str(number), "run", self._folder / "runs" / str(number))

    def _kept(self, number: int) -> Path | None:
        run = self._runs[number]
        place = (self._home if run["is_new"] else self._folder) / "runs" / str(number)
        paths = [place / name for name in run["files"]]
        # What a link leads to is not the folder's own, so such a run counts as not kept.
        are_there = all(path.is_file() and path.resolve() == path for path in paths)
        return place if paths and are_there else None


@contextmanager
def ledger_for(folder: Path, identity: Identity, own_source: str) -> Iterator[Ledger]:
    """The ledger of a claimed folder. It stays if the study is stopped."""
    heading, home = {"identity": identity, "source": own_source}, workplace(folder, "unfinished")
    _published(folder, heading)  # refuse before anything is written
    home.mkdir(exist_ok=True)
    worth_keeping = True
    try:
        with closing(open_database(home / "runs.sqlite", _TABLE)) as database:
            ledger = Ledger(folder, home, heading, database)
            try:
                yield ledger
            except BaseException:
                worth_keeping = not ledger.is_published
                raise
            worth_keeping = False
    except sqlite3.OperationalError as error:
        raise OSError(f"cannot save the study's progress in {home}: {error}") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{home}: damaged ({error}); delete it to start again") from error
    finally:
        if not worth_keeping:
            shutil.rmtree(home, ignore_errors=True)


def _published(folder: Path, heading: dict[str, Any]) -> tuple[Any, dict[int, dict[str, Any]]]:
    if not (folder / MANIFEST).exists():
        return heading, {}
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        runs = _checked_runs(record, record["runs"])
    except (OSError, *_DAMAGE) as error:
        raise InputError(
            f"{folder}: its {RECORD} is missing or damaged, so it may hold a different study; "
            "name another folder, or delete this one"
        ) from error
    _refuse_other(record, heading, folder, "a", folder)
    return record, runs


def _unfinished(rows: list[tuple[int, str]]) -> tuple[Any, dict[int, dict[str, Any]]]:
    try:
        runs = {number: json.loads(text) for number, text in rows}
        found = runs.pop(_HEADING)
        return found, _checked_runs(found, runs)
    except _DAMAGE as error:
        raise sqlite3.DatabaseError("its rows are not those of a study") from error


def _checked_runs(heading: Any, runs: Any) -> dict[int, dict[str, Any]]:
    """A record may have come with a received folder, so it is checked like any input.

    A run whose entry is not as it was saved is left out, and so is done again.
    """
    record = _Record(identity=heading["identity"], runs=runs)
    entries = {number: dict(run) for number, run in record.runs.items()}
    return {n: run for n, run in entries.items() if run["digest"] == _digest_of_run(n, run)}


def _digest_of_run(number: int, run: dict[str, Any]) -> str:
    return _digest([number, run["summary"], run["trace"], run["mark"], run["files"]])


def _refuse_other(found: Any, ours: dict[str, Any], folder: Path, what: str, home: Path) -> None:
    theirs = found.get("identity", {})
    if differing := [part for part, one in ours["identity"].items() if theirs.get(part) != one]:
        raise InputError(
            f"{folder}: belongs to a different study ({what} study whose {differing[0]} differs); "
            f"name another folder, or delete {home}"
        )
