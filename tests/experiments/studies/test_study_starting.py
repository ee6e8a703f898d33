"""When a worker is a fork, and how long it stays."""

import json
import os
import sys
import threading

import pytest

from stackbid.experiments import InputError, sweep
from stackbid.experiments.children import may_fork
from stackbid.experiments.studies.workers import local

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

# A stand-in for JAX: a thread that Python does not know.
THREADED = """
import ctypes, json, os, sys
import numpy as np
from stackbid.agents import Strategy
from stackbid.experiments import sweep

class Forked(Strategy):
    def price(self, value):
        return value * hasattr(sys, "set_by_the_program")

def forked(jobs):
    keys = {"agents.a.strategy": Forked()}
    runs = sweep(json.loads(sys.argv[1]), overrides=keys, seeds=2, jobs=jobs).runs
    return (runs["owner_revenue"] == 100).tolist(), runs["error"].tolist()

sys.set_by_the_program = True
np.ones((400, 400)) @ np.ones((400, 400))
print(*forked(jobs=2))
libc = ctypes.CDLL(None)
assert libc.pthread_create(ctypes.byref(ctypes.c_ulong()), None, libc.pause, None) == 0
print(*forked(jobs=1))
"""


@pytest.mark.slow
def test_numpy_is_no_obstacle_to_a_fork_and_a_librarys_own_thread_is(replayed, python):
    environment = os.environ | {"STACKBID_START_METHOD": ""}
    scenario = json.dumps(replayed(a=("day", 0, 10, 100)))
    printed = python("-c", THREADED, scenario, env=environment).communicate()[0]
    assert printed.splitlines() == ["[True, True] ['', '']", "[False, False] ['', '']"]


def test_a_program_with_a_python_thread_is_not_forked():
    done = threading.Event()
    (thread := threading.Thread(target=done.wait)).start()
    forks = may_fork()
    done.set()
    thread.join()
    assert not forks


def test_a_study_starts_no_thread_that_would_hinder_its_next_fork(replayed):
    before, during = set(threading.enumerate()), set()
    scenario = replayed(a=("day", 0, 10, 100))
    sweep(scenario, seeds=3, jobs=2, progress=lambda *_: during.update(threading.enumerate()))
    assert during <= before


def test_an_unknown_start_method_is_named(replayed, monkeypatch):
    monkeypatch.setattr(local, "START_METHOD", "thread")
    with pytest.raises(InputError, match="STACKBID_START_METHOD=thread: must be fork or spawn"):
        sweep(replayed(a=("day", 0, 10, 100)))


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_worker_that_grows_is_kept(project):
    growing = """
    def constrain(self, block, action, view):
        if self.tag == 2 and not HOARD:
            HOARD.append(b"x" * 320 * 10**6)
            time.sleep(1.1)  # a pool would look at its memory once a second
        (Path(self.signs) / f"worker-{os.getpid()}").touch()

HOARD = []
"""
    with (project.folder / "watched.py").open("a") as module:
        module.write(growing)
    results = sweep(project.file, {"agents.trader.tag": [1, 2, 3]}, jobs=1)
    assert results.runs["status"].tolist() == ["ok"] * 3
    assert len(list(project.signs.glob("worker-*"))) == 1
