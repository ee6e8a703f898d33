"""A report is the same, and fails the same way, on any number of cores."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from functools import partial

import pytest

from building import scenario, synthetic
from stackbid.experiments import children, run
from stackbid.experiments.report import drawing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1})


@pytest.fixture
def forking(monkeypatch):
    """The test runner has a thread of its own."""
    monkeypatch.setattr(drawing, "may_fork", lambda: True)


def signing(folder, count):
    """Drawings that write who drew them."""
    return [
        partial(lambda path: path.write_text(str(os.getpid())), folder / f"{i}")
        for i in range(count)
    ]


def signers(folder):
    return [int(path.read_text()) for path in sorted(folder.iterdir())]


@pytest.mark.slow
def test_a_report_has_the_same_bytes_on_one_core_and_on_two(forking, monkeypatch, tmp_path):
    agents = {"t": {"type": "trader"}, "u": {"type": "trader", "strategy": "roth-erev"}}
    keys = scenario(agents, synthetic("spot_price"), days=2)

    def report(name):
        run(keys, tmp_path / name)
        paths = [tmp_path / name / "report.html", *(tmp_path / name / "figures").iterdir()]
        return {path.name: path.read_bytes() for path in paths}

    on_two = report("two")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0})
    assert report("one") == on_two
    assert sum(name.endswith(".png") for name in on_two) >= 4


def test_two_processes_share_the_figures(forking, tmp_path):
    drawing.draw_all(signing(tmp_path, 5))
    assert [who == os.getpid() for who in signers(tmp_path)] == [True, False, True, False, True]


def test_a_program_with_threads_is_not_forked(monkeypatch, tmp_path):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    drawing.draw_all(signing(tmp_path, 4))
    assert signers(tmp_path) == [os.getpid()] * 4


def test_a_program_with_threads_that_python_does_not_know_is_not_forked(monkeypatch, tmp_path):
    monkeypatch.setattr(threading, "active_count", lambda: 1)
    monkeypatch.setattr(children, "_has_native_threads", lambda: True)
    drawing.draw_all(signing(tmp_path, 4))
    assert signers(tmp_path) == [os.getpid()] * 4


def test_nothing_is_lost_if_no_process_can_start(forking, monkeypatch, tmp_path):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    drawing.draw_all(signing(tmp_path, 4))
    assert signers(tmp_path) == [os.getpid()] * 4


def test_nothing_is_lost_if_the_other_process_dies(forking, tmp_path):
    drawings, parent = signing(tmp_path, 4), os.getpid()
    second = drawings[1]
    drawings[1] = lambda: second() if os.getpid() == parent else signal.raise_signal(signal.SIGKILL)
    drawing.draw_all(drawings)
    assert signers(tmp_path) == [parent] * 4


@pytest.mark.parametrize("place", [0, 1])
def test_errors_and_warnings_reach_the_caller(forking, place, tmp_path, capfd):
    drawings = signing(tmp_path, 4)
    drawings[place] = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        drawing.draw_all(drawings)
    assert not multiprocessing.active_children()
    drawings[place] = partial(warnings.warn, "no such glyph")
    with pytest.warns(UserWarning, match="no such glyph"):
        drawing.draw_all(drawings)
    assert capfd.readouterr().err == ""
