"""The files that hold progress need no locks, and may have come from anyone."""

import json
import sqlite3
from contextlib import closing

import pytest

from stackbid.experiments import InputError, run, sweep

LOCKER = """
import sqlite3, sys
(database := sqlite3.connect(sys.argv[1])).execute("BEGIN EXCLUSIVE")
print("locked", flush=True)
sys.stdin.read()
"""
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i, i FROM n"
OURS = {"agents.trader": {"type": "trader", "bids_in": ["day"]}}


class Stop(Exception):
    pass


def stop_after_one(done, _):
    if done:
        raise Stop


def a_run(project, out, **options):
    return run(project.file, out, OURS, report=False, **options).days


def a_sweep(project, out, **options):
    return sweep(project.file, None, out, OURS, seeds=2, jobs=1, report=False, **options).runs


def stopped(work, project, out):
    """The database that it leaves."""
    with pytest.raises(Stop):
        work(project, out, progress=stop_after_one)
    name = ".out.resume" if work is a_run else ".out.unfinished/runs.sqlite"
    return out.parent / name


def alter(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.mark.parametrize("work", [a_run, a_sweep])
def test_work_carries_on_where_no_lock_is_to_be_had(work, project, tmp_path, python):
    path = stopped(work, project, tmp_path / "out")
    assert python("-c", LOCKER, path, stdin=-1).stdout.readline() == "locked\n"
    assert work(project, tmp_path / "out").equals(work(project, None))


@pytest.mark.parametrize("work", [a_run, a_sweep])
def test_a_folders_name_is_not_read_as_an_address(work, project, tmp_path):
    (place := tmp_path / "a?mode=ro#b %41 é").mkdir()
    assert stopped(work, project, place / "out").stat().st_size


@pytest.mark.parametrize(
    "script",
    [
        f"DROP TABLE answers; CREATE VIEW answers (key, text) AS {ENDLESS}",
        f"CREATE TRIGGER t AFTER INSERT ON answers BEGIN SELECT count(*) FROM ({ENDLESS}); END",
        "UPDATE answers SET text = 'cos\nsystem' WHERE key != 'code'",
        "INSERT INTO answers VALUES (x'00', 1), (NULL, NULL)",
        "PRAGMA journal_mode = WAL",
    ],
    ids=["view", "trigger", "no answer", "no key", "log"],
)
def test_a_journal_that_is_not_ours_is_passed_over(script, project, tmp_path):
    alter(stopped(a_run, project, tmp_path / "out"), script)
    assert a_run(project, tmp_path / "out").equals(a_run(project, None))


@pytest.mark.parametrize(
    "script",
    [
        f"DROP TABLE runs; CREATE VIEW runs (number, text) AS {ENDLESS}",
        "DELETE FROM runs WHERE number = 0",
        "UPDATE runs SET text = '[]'",
        "UPDATE runs SET text = json_set(text, '$.files', json_array('../a')) WHERE number = 1",
    ],
    ids=["view", "no heading", "no run", "path"],
)
def test_a_ledger_that_is_not_ours_is_refused(script, project, tmp_path):
    alter(stopped(a_sweep, project, tmp_path / "out"), script)
    with pytest.raises(InputError, match=r"\.out\.unfinished: damaged .* delete it"):
        a_sweep(project, tmp_path / "out")


@pytest.mark.parametrize("name", ["../../../project/prices.csv", "/prices.csv"])
def test_a_record_cannot_name_a_file_outside_its_run(name, project, tmp_path):
    a_sweep(project, out := tmp_path / "out", keep=True)
    record = json.loads((out / ".study.json").read_text())
    record["runs"]["1"]["files"].append(name)
    (out / ".study.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match=r"\.study\.json is missing or damaged"):
        a_sweep(project, out, keep=True)


@pytest.mark.parametrize("summary", [{"total_value": 1e9}, {"agents": 3, "warnings": [[]]}])
def test_a_run_whose_entry_has_changed_is_done_again(summary, project, tmp_path):
    before = a_sweep(project, out := tmp_path / "out")
    record = json.loads((out / ".study.json").read_text())
    record["runs"]["1"]["summary"] |= summary
    record["runs"]["9" * 30] = record["runs"]["2"]
    (out / ".study.json").write_text(json.dumps(record))
    assert a_sweep(project, out).equals(before)


@pytest.mark.parametrize("name", [".study.json", "runs/1/summary.json"])
def test_a_damaged_file_of_a_finished_study_is_named(name, project, tmp_path):
    a_sweep(project, out := tmp_path / "out", keep=True)
    for text in ("[]", "[" * 100_000):
        (out / name).write_text(text)
        with pytest.raises(InputError, match=f"{name}.* missing or damaged"):
            a_sweep(project, out, keep=True)


def test_a_kept_run_behind_a_link_is_done_again(project, tmp_path):
    a_sweep(project, out := tmp_path / "out", keep=True)
    (private := tmp_path / "private.csv").write_text("secret")
    days = out / "runs" / "1" / "days.csv"
    before = days.read_text()
    days.unlink()
    days.symlink_to(private)
    a_sweep(project, out, keep=True)
    assert (days.read_text(), private.read_text()) == (before, "secret")


@pytest.mark.parametrize(
    ("work", "name"),
    [(a_run, ".stackbid.resume"), (a_sweep, ".stackbid.unfinished/runs.sqlite")],
)
def test_no_database_is_opened_through_a_link(work, name, project, tmp_path):
    work(project, out := tmp_path / "out")
    alter(private := tmp_path / "private.sqlite", "CREATE TABLE mine (x)")
    before = private.read_bytes()
    (out / name).parent.mkdir(exist_ok=True)
    (out / name).symlink_to(private)
    with pytest.raises(InputError, match="is a link"):
        work(project, out)
    assert private.read_bytes() == before
