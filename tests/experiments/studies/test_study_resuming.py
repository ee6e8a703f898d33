import multiprocessing
import os
import select
import signal
import sys

import pytest

from stackbid.experiments import InputError, load_study, stack, sweep
from stackbid.experiments.cli import main

TAGS = {"agents.trader.tag": [1, 2, 3]}
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, signals and limits")
stops = pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])


class Background:
    """The command in a process group of its own. A fork spares each test the imports."""

    def __init__(self, arguments, largest_file):
        output, far_end = os.pipe()
        line = [*map(str, arguments), "--no-report"]
        self.process = multiprocessing.get_context("fork").Process(
            target=self._main, args=(line, far_end, largest_file)
        )
        self.process.start()
        os.close(far_end)
        self._output = output

    @staticmethod
    def _main(line, output, largest_file):
        import resource

        os.setsid()
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if largest_file:
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
        sys.stdout = sys.stderr = os.fdopen(output, "w")
        os.dup2(output, 1)
        os.dup2(output, 2)
        main(line)

    def interrupt(self, stop):
        """A terminal sends Ctrl-C to the whole group, and `kill -9` goes to one process."""
        (os.killpg if stop == "SIGINT" else os.kill)(self.process.pid, getattr(signal, stop))

    def end(self):
        """Its status and its output, which ends only when every worker has gone too."""
        printed = b""
        while True:
            assert select.select([self._output], [], [], 120)[0], "a process is still alive"
            if not (more := os.read(self._output, 4096)):
                break
            printed += more
        os.close(self._output)
        self.process.join()
        assert b"Traceback" not in printed
        return self.process.exitcode, printed.decode()


@pytest.fixture
def background():
    started = []

    def start(*arguments, largest_file=None):
        started.append(Background(arguments, largest_file))
        return started[-1]

    yield start
    for one in started:
        one.process.kill()


@linux
@stops
@pytest.mark.slow
def test_a_stopped_sweep_leaves_no_worker_and_carries_on(
    project, tmp_path, background, command, tables, stop, status
):
    line = ("sweep", project.file, "--vary", "agents.trader.tag=1,2,3", "--keep", "--jobs", 1)
    out, hold = tmp_path / "out", project.signs / "hold-3"
    hold.touch()
    process = background(*line, "--out", out)
    project.held_process()
    assert command(*line, "--out", out)[0] == 2  # while the first is at work
    process.interrupt(stop)
    assert (process.end()[0], out.exists()) == (status, False)
    hold.unlink()
    project.models_built()
    assert "an unfinished study" in command(*line, "--set", "days=3", "--out", out)[1]
    assert command(*line, "--out", out)[0] == 0
    assert set(project.models_built()) == {2, 3}  # run 2 is the check of the bidder
    assert command(*line, "--out", tmp_path / "unbroken")[0] == 0
    assert tables(out) == tables(tmp_path / "unbroken")
    assert not list(tmp_path.glob(".out*"))


@linux
@pytest.mark.slow
def test_a_sweep_that_fills_the_disk_carries_on(project, tmp_path, background, command, tables):
    tags, out = ",".join(map(str, range(24))), tmp_path / "out"
    line = ("sweep", project.file, "--vary", f"agents.trader.tag={tags}", "--set", "days=1")
    process = background(*line, "--out", out, largest_file=20_000)
    status, text = process.end()
    assert "the same command carries on" in text
    assert (status, out.exists()) == (1, False)
    project.models_built()
    assert command(*line, "--out", out)[0] == 0
    assert 0 < len(set(project.models_built())) < 24
    assert command(*line, "--out", tmp_path / "unbroken")[0] == 0
    assert tables(out) == tables(tmp_path / "unbroken")


def test_a_disk_that_fills_while_results_are_written_loses_no_run(project, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    out = tmp_path / "out"
    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("stackbid.experiments.results.of_studies.write_table", full)
        sweep(project.file, TAGS, out, report=False)
    assert project.models_built()
    assert not out.exists()
    assert sweep(project.file, TAGS, out, report=False).runs["status"].tolist() == ["ok"] * 3
    assert set(project.models_built()) == {3}  # only the check of the bidder


def check_that_the_run_carries_on(project, tmp_path, command, tables):
    line = ("run", project.file, "--set", "days=28")
    assert not (tmp_path / "out").exists()
    project.models_built()
    assert command(*line, "--out", tmp_path / "out")[0] == 0
    again = len(project.models_built())
    assert command(*line, "--out", tmp_path / "unbroken")[0] == 0
    assert 0 < again < len(project.models_built())
    assert tables(tmp_path / "out") == tables(tmp_path / "unbroken")
    assert not list(tmp_path.glob(".out*"))


@linux
@stops
def test_a_stopped_run_reuses_its_solves(
    project, tmp_path, background, command, tables, stop, status
):
    signs = [project.signs / "pause-at-20", project.signs / "hold-at-30"]
    for sign in signs:
        sign.touch()
    out = tmp_path / "out"
    process = background("run", project.file, "--set", "days=28", "--out", out)
    project.held_process()
    process.interrupt(stop)
    assert process.end()[0] == status
    for sign in signs:
        sign.unlink()
    check_that_the_run_carries_on(project, tmp_path, command, tables)


@linux
def test_a_run_that_fills_the_disk_reuses_its_solves(
    project, tmp_path, background, command, tables
):
    signs = [project.signs / "pause-at-5", project.signs / "pause-at-80"]
    for sign in signs:
        sign.touch()
    line = ("run", project.file, "--set", "days=28", "--out", tmp_path / "out")
    process = background(*line, largest_file=20_000)
    status, text = process.end()
    assert "the same command carries on" in text
    assert status == 1
    for sign in signs:
        sign.unlink()
    check_that_the_run_carries_on(project, tmp_path, command, tables)


@pytest.mark.parametrize(
    ("sign", "cause"),
    [
        ("fail-2", r"agent trader failed at the day gate .* told to fail \(watched.py, line \d+"),
        ("die-2", r"its worker process died \(exit status 7"),
    ],
)
def test_a_failed_run_is_recorded_and_is_tried_again(
    project, tmp_path, command, tables, sign, cause
):
    line = ("sweep", project.file, "--vary", "agents.trader.tag=1,2,3", "--jobs", 1)
    out = tmp_path / "out"
    (project.signs / sign).touch()
    status, text = command(*line, "--out", out)
    runs = load_study(out).runs
    assert (status, runs["status"].tolist()) == (1, ["ok", "failed", "ok"])
    assert runs["error"].str.contains(cause).tolist() == [False, True, False]
    assert runs["error"][1] in text
    (project.signs / sign).unlink()
    project.models_built()
    assert command(*line, "--out", out)[0] == 0
    assert set(project.models_built()) == {2, 3}  # run 3 is the check of the bidder
    assert command(*line, "--out", tmp_path / "unbroken")[0] == 0
    assert tables(out) == tables(tmp_path / "unbroken")


def test_a_finished_study_runs_nothing_again_even_after_a_move(project, tmp_path, tables):
    news = []
    built_in = {"agents.trader": {"type": "trader", "bids_in": ["day"]}}
    options = {"overrides": built_in, "seeds": 3, "report": False, "notify": news.append}
    sweep(project.file, out=project.folder / "out", **options)
    before = tables(project.folder / "out")
    moved = project.folder.rename(tmp_path / "moved")
    (moved / "out" / "notes.txt").write_text("mine")
    sweep(moved / project.file.name, out=moved / "out", **options)
    assert news == ["Runs: 3", "Runs: 3, of which 3 are done"]
    assert tables(moved / "out") == before
    assert (moved / "out" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("file", "old", "new", "what"),
    [
        ("watched.yaml", "energy_mwh: 40", "energy_mwh: 41", "scenario"),
        ("prices.csv", "T00:00Z,20", "T00:00Z,21", "data"),
    ],
)
def test_the_folder_of_a_different_study_is_refused(
    project, tmp_path, tables, file, old, new, what
):
    out, path = tmp_path / "out", project.folder / file
    sweep(project.file, out=out, report=False)
    before = tables(out)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"different study.*whose {what}"):
        sweep(project.file, out=out, report=False)
    assert tables(out) == before


def test_other_bids_grids_kinds_and_strangers_files_are_refused(replayed, tmp_path):
    out, scenario = tmp_path / "out", replayed(a=("day", 0, 10, 100))
    sweep(scenario, {"days": [1, 2]}, out, report=False)
    with pytest.raises(InputError, match="whose set of runs"):
        sweep(scenario, {"days": [1, 3]}, out, report=False)
    with pytest.raises(InputError, match="whose data"):
        sweep(replayed(a=("day", 0, 10, 99)), {"days": [1, 2]}, out, report=False)
    with pytest.raises(InputError, match="holds a sweep, not a stack"):
        stack(scenario, out, report=False)
    with pytest.raises(InputError, match="did not write"):
        sweep(scenario, out=tmp_path, report=False)
