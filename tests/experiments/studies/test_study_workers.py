import importlib
import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import partial

import pandas as pd
import pytest

from stackbid.agents import Strategy, Trader, Truthful
from stackbid.experiments import InputError, run, sweep
from stackbid.experiments.runs.bounded_store import BoundedStore
from stackbid.experiments.studies.workers import cluster
from stackbid.experiments.studies.workers.tasks import Backlog

SCRIPT = """
import json, sys
from stackbid.agents import Strategy
from stackbid.experiments import tournament
from stackbid.experiments.studies.workers import local

local.START_METHOD = "spawn"
SHARE = 0.75

class Mine(Strategy):
    def price(self, value):
        return SHARE * value

def play():
    scenario, options = json.loads(sys.argv[1]), {"players": "a", "jobs": 1, "report": False}
    return tournament(scenario, "truthful,__main__:Mine", "out", **options)

print(play().payoffs["payoff.a"].tolist())
SHARE = 0.5
print(play().payoffs["payoff.a"].tolist())
"""


def test_a_worker_stays_with_its_seed_and_helps_another_only_at_the_end():
    backlog = Backlog({1: 0, 2: 1, 3: 0, 4: 1, 5: 0, 6: 1})
    assert [backlog.take(worker) for worker in "xyyyyx"] == [1, 2, 4, 6, 3, 5]
    assert not backlog


def test_a_full_memory_forgets_what_was_used_longest_ago():
    memory = BoundedStore(limit_bytes=25_000)
    memory["a"] = memory["b"] = "x" * 10_000
    memory.get("a")
    memory["c"] = "x" * 10_000
    assert [memory.get(key) is not None for key in "abc"] == [True, False, True]


@pytest.mark.slow
def test_spawned_workers_serve_an_unguarded_script_with_its_own_class(replayed, tmp_path, python):
    scenario = replayed(a=("day", 0, 10, 100), b=("day", 4, 10, 60))
    (tmp_path / "script.py").write_text(SCRIPT)
    printed = python("script.py", json.dumps(scenario), cwd=tmp_path).communicate()[0]
    assert printed.splitlines() == ["[0.0, 25.0]", "[0.0, 0.0]"]  # at 50 it loses to the bid of 60


def test_a_cluster_without_dask_names_the_extra(project, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"extra `cluster`: pip install 'dask\[distributed\]'"):
        sweep(project.file, cluster="tcp://127.0.0.1:1")


def test_an_address_without_a_scheduler_is_refused(project, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            sweep(project.file, out=tmp_path / "out", cluster=address)
    assert not list(tmp_path.glob("*out*"))


@pytest.fixture
def dask(tmp_path, python):
    """The address of a scheduler, its process, and a function that starts a worker."""
    pytest.importorskip("distributed")
    home = tmp_path / "cluster"
    home.mkdir()
    common = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    common += ("--scheduler-file", home / "scheduler.json")
    environment = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "1", "TMPDIR": str(home)}
    environment["OPENBLAS_NUM_THREADS"] = "1"  # further threads only spin as NumPy loads
    options = {"cwd": home, "stdout": subprocess.DEVNULL, "env": os.environ | environment}
    line = ("-m", "distributed.cli.dask_scheduler", "--port", 0, *common)
    scheduler = python(*line, **options)
    worker = ("-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads", 1, *common)
    file = home / "scheduler.json"
    while not (file.exists() and file.read_text().endswith("}")):
        assert scheduler.poll() is None
        time.sleep(0.05)
    start_worker = partial(python, *worker, "--local-directory", home, **options)
    return json.loads(file.read_text())["address"], scheduler, start_worker


@pytest.mark.slow
def test_a_run_moves_to_a_worker_that_joins_until_it_has_killed_too_many(project, dask):
    address, _, start_worker = dask
    workers = []

    def replace_the_last_worker(news):
        if news.startswith("Waiting"):
            workers.append(start_worker())

    (project.signs / "die-1").touch()
    vary = {"agents.trader.tag": [1, 2]}
    results = sweep(project.file, vary, cluster=address, notify=replace_the_last_worker)
    assert results.runs["error"].tolist() == ["every worker that tried it died", ""]
    assert [worker.poll() for worker in workers] == [7, 7, None]

    # The worker that is left has imported the module, and must not keep it.
    (project.folder / "watched_rules.py").write_text("FAULT = 'edited'")
    (project.signs / "fail-0").touch()
    assert "edited (watched.py, line" in sweep(project.file, cluster=address).runs["error"][0]


@pytest.mark.slow
def test_a_worker_that_has_paused_for_want_of_memory_gets_no_run(replayed, dask):
    address, _, start_worker = dask
    start_worker("--memory-limit", "10MB")
    with pytest.importorskip("distributed").Client(address, set_as_default=False) as client:
        # One that has only just joined is not running either, but soon will be.
        while [one["status"] for one in client.scheduler_info()["workers"].values()] != ["paused"]:
            time.sleep(0.05)

    def send_help(news):
        if news.endswith("paused for want of memory: 1"):
            start_worker()

    results = sweep(replayed(a=("day", 0, 10, 1)), seeds=2, cluster=address, notify=send_help)
    assert results.runs["status"].tolist() == ["ok", "ok"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.slow
def test_a_cluster_needs_no_files_and_outlasts_a_killed_worker(
    project, replayed, tmp_path, dask, tables, caplog
):
    address, scheduler, start_worker = dask
    workers = {worker.pid: worker for worker in (start_worker(), start_worker())}
    fixed = replayed(fixed=("day", 0, 10, 1))["agents"]["fixed"]
    vary, overrides = {"agents.trader.tag": [1, 2, 3, 4]}, {"agents.fixed": fixed}
    options = {"overrides": overrides, "seeds": 2, "keep": True, "report": False}
    sweep(project.file, vary, tmp_path / "local", **options)

    def take_the_files_away(news):
        if news.startswith("Runs"):
            project.folder.rename(tmp_path / "hidden")
            (tmp_path / "fixed.csv").unlink()

    def kill_a_worker():
        victim = workers[project.held_process()]
        victim.kill()
        victim.wait()
        (project.signs / "hold-2").unlink()

    (project.signs / "hold-2").touch()
    killer = threading.Thread(target=kill_a_worker, daemon=True)
    killer.start()
    out = tmp_path / "remote"
    results = sweep(project.file, vary, out, cluster=address, notify=take_the_files_away, **options)
    assert results.runs["error"].tolist() == [""] * 8
    assert {worker.poll() for worker in workers.values()} == {None, -signal.SIGKILL}
    assert tables(out) == tables(tmp_path / "local")

    def kill_the_scheduler(done, _):
        if done:
            scheduler.kill()

    with pytest.raises(OSError, match="lost the Dask scheduler"):
        scenario = replayed(a=("day", 0, 10, 1))
        sweep(scenario, seeds=50, cluster=address, progress=kill_the_scheduler)
    assert not [record for record in caplog.records if record.exc_info]


def test_a_local_worker_has_one_blas_thread(project):
    path = project.folder / "watched.py"
    count = "str({pool['num_threads'] for pool in __import__('threadpoolctl').threadpool_info()})"
    path.write_text(path.read_text().replace("ValueError(FAULT)", f"ValueError({count})"))
    (project.signs / "fail-0").touch()
    assert "ValueError: {1}" in sweep(project.file).runs["error"][0]


@pytest.mark.slow
def test_a_cluster_takes_a_series_a_local_class_and_a_policy(project, dask, tmp_path, monkeypatch):
    class Acting(Strategy):
        act: Callable[[float], float]

        def price(self, value):
            return self.act(value)

    address, _, start_worker = dask
    start_worker()
    (project.folder / "halving.py").write_text("def half(value): return value / 2")
    monkeypatch.syspath_prepend(project.folder)
    monkeypatch.setitem(sys.modules, "halving", importlib.import_module("halving"))
    prices = pd.Series([10] + [100] * 23, pd.date_range("2023-01-02", periods=24, freq="h"))
    changes = {"days": 1, "series.spot_price": prices}
    changes["agents.trader"] = {"type": Trader, "bids_in": ["day"]}
    vary = {"agents.trader.strategy": [Truthful, Acting(act=sys.modules["halving"].half)]}
    options = {"cluster": address, "keep": True, "report": False}
    results = sweep(project.file, vary, tmp_path / "out", changes, **options)
    assert results.runs["owner_revenue"].tolist() == pytest.approx([900, 450])
    kept = run(tmp_path / "out" / "runs" / "1" / "scenario.yaml")
    assert kept.summary["total_value"] == pytest.approx(900)
