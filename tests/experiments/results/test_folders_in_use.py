"""Folders that other commands, mounts and users have a hand in."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from building import cycle, replay, scenario
from stackbid.experiments import InputError, load_results, run, sweep
from stackbid.experiments.report import rewrite_report
from stackbid.experiments.runs import running


@pytest.fixture
def keys(tmp_path):
    return scenario({"r": replay(tmp_path, "r", (4, cycle()))})


@pytest.fixture
def quick_reports(monkeypatch):
    def write(results, folder, *_, **__):
        (folder / "figures").mkdir()
        for name in ("report.html", "figures/drawn.png"):
            (folder / name).write_text(str(results.scenario))

    for module in ("report", "report.saved"):
        for name in ("write_run_report", "write_study_report"):
            monkeypatch.setattr(f"stackbid.experiments.{module}.{name}", write)


def hidden(folder):
    return {path.name for path in folder.rglob(".*")} - {".stackbid.json", ".study.json"}


@pytest.mark.parametrize("exists", [False, True])
@pytest.mark.parametrize("first", [run, sweep])
def test_a_second_command_on_a_folder_is_refused(keys, tmp_path, first, exists):
    out, refused = tmp_path / "out", []
    if exists:
        out.mkdir()

    def intrude(done, _):
        if done:
            out.mkdir(exist_ok=True)
            for second in (run, sweep, lambda _, out: rewrite_report(out)):
                with pytest.raises(InputError, match="another command is writing"):
                    second(keys, out=out)
                refused.append(second)

    first(keys, out=out, report=False, progress=intrude)
    assert (len(refused), (out / "summary.json").exists(), hidden(tmp_path)) == (3, True, set())


@pytest.mark.slow
def test_a_mount_point_under_a_read_only_parent_takes_results(keys, tmp_path):
    volume, parent = tmp_path / "volume", tmp_path / "parent"
    volume.mkdir()
    (volume / "lost+found").mkdir()
    (parent / "out").mkdir(parents=True)
    mount = 'mount --bind "$2" "$2" && mount -o remount,ro,bind "$2" && mount --bind "$1" "$2/out"'
    line = ["unshare", "-rm", "sh", "-c", f'{mount} && shift 2 && "$@"', "sh", volume, parent]
    if not shutil.which("unshare") or subprocess.run([*line, "true"], check=False).returncode:
        pytest.skip("needs a mount namespace")
    call = f"sweep({keys!r}, out={str(parent / 'out')!r}, keep=True, report=False)"
    (disk := tmp_path / "disk").mkdir()
    inner = f"subprocess.check_call({['mount', '--bind', str(disk), str(parent / 'out/runs')]})"
    script = "import subprocess; from stackbid.experiments import sweep; "
    script += f"{call}; {call}; {inner}; {call}"
    subprocess.run([*line, sys.executable, "-c", script], check=True)
    for runs in (volume / "runs", disk):
        assert load_results(runs / "1").summary["total_value"] == 4
    assert hidden(tmp_path) == set()


def test_rewriting_leaves_the_folder_and_all_of_the_users_in_place(keys, tmp_path):
    out = tmp_path / "out"
    run(keys, out, report=False)
    (out / ".git" / "refs" / "tags").mkdir(parents=True)
    (out / "link").symlink_to(tmp_path)
    (out / "notes.txt").write_text("mine")
    theirs = [out, out / ".git" / "refs" / "tags", out / "link", out / "notes.txt"]
    before = [path.lstat().st_ino for path in theirs]
    run(keys, out, {"seed": 1}, report=False)
    assert [path.lstat().st_ino for path in theirs] == before


def test_a_users_file_in_the_way_of_ours_is_set_aside(keys, tmp_path, quick_reports):
    run(keys, out := tmp_path / "out", report=False)
    for name in ("figures", "report.html", "report.html.kept"):
        (out / name).write_text(name)
    run(keys, out)
    kept = {path.read_text() for path in out.glob("*.kept")}
    assert kept == {"figures", "report.html", "report.html.kept"}


@pytest.mark.parametrize("step", ["unlink", "replace"])
def test_a_rewrite_that_is_cut_short_mixes_nothing_and_is_finished_later(
    keys, tmp_path, monkeypatch, quick_reports, step
):
    run(keys, out := tmp_path / "out", report=False)
    real = getattr(Path, step)

    def failing(path, *arguments, **options):
        if path.name == "schedule.csv":
            raise OSError("cut short")
        return real(path, *arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="cut short"):
        patch.setattr(Path, step, failing)
        run(keys, out, {"days": 2}, report=False)
    with pytest.raises(InputError, match=r"no summary\.json"):
        load_results(out)
    rewrite_report(out)
    assert (load_results(out).scenario["days"], len(load_results(out).days)) == (2, 2)
    assert not list(out.glob("*.kept"))


def test_no_report_keeps_a_report_only_while_it_is_true(keys, tmp_path, quick_reports):
    study, single = tmp_path / "study", tmp_path / "single"
    sweep(keys, out=study, keep=True)
    rewrite_report(study / "runs" / "1")
    run(keys, single)
    sweep(keys, out=study, report=False)
    run(keys, single, report=False)
    for folder in (study, study / "runs" / "1", single):
        assert (folder / "report.html").exists() and (folder / "figures" / "drawn.png").exists()
    run(keys, single, {"days": 2}, report=False)
    assert not (single / "report.html").exists() and not (single / "figures").exists()


@pytest.mark.parametrize("make", [run, sweep])
def test_a_copy_without_the_hidden_files_gets_a_report(keys, tmp_path, quick_reports, make):
    make(keys, out=tmp_path / "out")
    copy = shutil.copytree(tmp_path / "out", tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    (copy / "figures" / "mine.png").write_text("mine")
    (copy / "report.html").write_text("outdated")
    before = set(copy.rglob("*"))
    assert "storage" in rewrite_report(copy).read_text()
    assert set(copy.rglob("*")) == before


def test_deleting_a_folder_does_not_let_a_second_command_in(keys, tmp_path):
    def intrude(*_):
        shutil.rmtree(out)
        run(keys, out, {"seed": 1}, report=False)

    run(keys, out := tmp_path / "out", report=False)
    with pytest.raises(InputError, match="another command is writing"):
        run(keys, out, report=False, progress=intrude)


def test_a_kept_run_cannot_be_replaced_by_another(keys, tmp_path):
    sweep(keys, out=tmp_path / "out", keep=True, report=False)
    with pytest.raises(InputError, match="is a kept run of the sweep in"):
        run(keys, tmp_path / "out" / "runs" / "1", {"days": 2}, report=False)
    assert load_results(tmp_path / "out" / "runs" / "1").scenario["days"] == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX homes")
def test_a_path_that_leads_nowhere_is_refused(keys, tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    for out in ("~no-such-user/out", tmp_path / "loop", tmp_path / "loop" / "out"):
        with pytest.raises(InputError, match="leads nowhere"):
            run(keys, out)


def test_a_name_that_the_system_cannot_encode_is_explained(keys, tmp_path, monkeypatch):
    monkeypatch.setattr(running, "write_results", lambda *_: "Łódź.csv".encode("latin-1"))
    with pytest.raises(OSError, match="cannot write Ł in the encoding latin-1; set PYTHONUTF8=1"):
        run(keys, tmp_path / "out")
