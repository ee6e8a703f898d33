"""A folder from someone else: nothing outside it is read or changed, and its size is limited."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
import yaml

from building import cycle, replay, scenario
from stackbid.experiments import InputError, load_results, load_study, run, sweep
from stackbid.experiments.reading.containers import limits
from stackbid.experiments.report import page, rewrite_report, write_run_report
from stackbid.experiments.results import received

pytestmark = [
    pytest.mark.skipif(sys.platform == "win32", reason="needs links and pipes"),
    pytest.mark.usefixtures("undrawn"),
]

RELEASED = Path(__file__).parents[2] / "released" / "2"
KINDS = ("run", "rights", "sweep", "stack", "tournament", "search")


@pytest.fixture
def keys(tmp_path):
    return scenario({"r": replay(tmp_path, "r", (4, cycle()))})


@pytest.fixture
def thesis(tmp_path):
    """A folder of the user's, which must be as it was when the test ends."""
    (folder := tmp_path / "thesis").mkdir()
    for name in ("chapter.tex", "stacked-awards.png"):
        (folder / name).write_text("private")
    yield folder
    found = {path.name: (path.read_text(), path.stat().st_nlink) for path in folder.iterdir()}
    assert found == dict.fromkeys(("chapter.tex", "stacked-awards.png"), ("private", 1))


def copy(tmp_path, kind="run"):
    return shutil.copytree(RELEASED / kind, tmp_path / "out")


def opened(folder):
    return load_results(folder) if (folder / "schedule.csv").exists() else load_study(folder)


def put_link(path, target):
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.symlink_to(target)


def change_json(path, change):
    change(document := json.loads(path.read_text()))
    path.write_text(json.dumps(document))


@pytest.mark.parametrize(
    "name",
    [
        *(f"out/.stackbid.{what}" for what in ("ready", "new", "lock", "resume", "unfinished")),
        *(f".out.{what}" for what in ("new", "lock", "resume", "resume-wal", "unfinished")),
        "out/.stackbid.json",
        "out/.stackbid.ready/figures",
        "out/.stackbid.unfinished/runs/1",
    ],
)
def test_a_link_among_our_hidden_files_is_refused(tmp_path, keys, thesis, name):
    out = copy(tmp_path)
    put_link(tmp_path / name, thesis)
    for command in (rewrite_report, lambda out: run(keys, out), lambda out: sweep(keys, out=out)):
        with pytest.raises(InputError, match=f"{name}: is a link, .*; delete it"):
            command(out)


def test_a_database_journal_that_names_another_file_is_refused(tmp_path, keys):
    out = copy(tmp_path)
    (out / ".stackbid.resume-journal").write_bytes(bytes(600) + bytes.fromhex("d9d505f920a163d7"))
    with pytest.raises(InputError, match="refers to a file elsewhere"):
        run(keys, out)


@pytest.mark.parametrize("kind", KINDS)
def test_no_file_is_read_through_a_link_that_leads_out_or_from_a_pipe(tmp_path, kind):
    out, elsewhere = copy(tmp_path, kind), tmp_path / "elsewhere"
    for path in [*out.glob("*.*"), *out.glob("details/*")]:
        if not path.name.startswith("."):
            path.rename(elsewhere)
            path.symlink_to(elsewhere)
            with pytest.raises(InputError, match=f"{path.name}: is a link that leads out"):
                opened(out)
            path.unlink()
            os.mkfifo(path)
            with pytest.raises(InputError, match=f"{path.name}: is not an ordinary file"):
                opened(out)
            elsewhere.replace(path)


def test_a_link_to_the_folder_or_within_it_is_followed_but_no_other(tmp_path):
    out = copy(tmp_path)
    (tmp_path / "latest").symlink_to(out)
    (out / "details").rename(out / "moved")
    (out / "details").symlink_to("moved")
    assert "vpp" in load_results(tmp_path / "latest").details
    (out / "moved").symlink_to((out / "moved").rename(tmp_path / "moved"))
    with pytest.raises(InputError, match="leads out"):
        load_results(out)


@pytest.mark.parametrize("name", ["figures", "report.html", "figures/stacked-awards.png"])
@pytest.mark.parametrize("how", ["report", "in place", "run", "no report"])
def test_nothing_is_written_or_copied_through_a_link(tmp_path, keys, thesis, name, how):
    results = run(keys, out := tmp_path / "out")
    put_link(out / name, thesis if name == "figures" else thesis / "chapter.tex")
    if how == "report":
        rewrite_report(out)
    elif how == "in place":
        write_run_report(results, out)
    else:
        run(keys, out, report=how == "run")
    if how != "no report":
        assert not (out / name).is_symlink()
        assert (out / "figures" / "stacked-awards.png").read_bytes().startswith(b"\x89PNG")


def test_the_lists_in_a_folder_remove_nothing_outside_it(tmp_path, keys, thesis):
    run(keys, out := tmp_path / "out", report=False)
    (out / "door").symlink_to(thesis)
    names = ["../thesis/chapter.tex", str(thesis / "chapter.tex"), "door/chapter.tex"]
    change_json(out / ".stackbid.json", lambda manifest: manifest["files"].extend(names))
    (ready := out / ".stackbid.ready").mkdir()
    (ready / ".stackbid.outdated").write_text("[")
    with pytest.raises(InputError, match="ready: damaged"):
        run(keys, out, report=False)
    (ready / ".stackbid.outdated").write_text(json.dumps(names))
    assert run(keys, out, report=False).summary["total_value"] == 4


@pytest.mark.parametrize("way", ["relative", "absolute", "link"])
def test_a_study_takes_no_file_from_outside_for_a_kept_run(tmp_path, keys, thesis, way):
    sweep(keys, out=(out := tmp_path / "out"), keep=True, report=False, jobs=1)
    put_link(out / "runs" / "1" / "door", thesis)
    place = {"relative": "../../../thesis", "absolute": thesis, "link": "door"}[way]
    name = f"{place}/chapter.tex"
    change_json(out / ".study.json", lambda record: record["runs"]["1"]["files"].append(name))
    if way == "link":  # the run counts as not kept, and is done again
        sweep(keys, out=out, keep=True, report=False, jobs=1)
        assert name not in (out / ".study.json").read_text(encoding="utf-8")
        assert load_results(out / "runs" / "1").summary["total_value"] == 4
    else:
        with pytest.raises(InputError, match=r"its \.study\.json is missing or damaged"):
            sweep(keys, out=out, keep=True, report=False, jobs=1)
    inside = [name for _, _, names in os.walk(out) for name in names]  # follows no link
    assert "chapter.tex" not in inside
    assert (thesis / "chapter.tex").stat().st_nlink == 1


@pytest.mark.parametrize("name", ["../../thesis/x", "/x", "..\\x"])
@pytest.mark.parametrize("section", ["agents", "auctions"])
@pytest.mark.parametrize("file", ["summary.json", "scenario.yaml"])
def test_a_name_that_is_a_path_is_refused(tmp_path, name, section, file):
    path = copy(tmp_path) / file
    document = json.loads(path.read_text()) if "json" in file else yaml.safe_load(path.read_text())
    document[section][name] = next(iter(document[section].values()))
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=f"{file}: .* among its {section} is no name"):
        load_results(path.parent)


def test_a_time_zone_that_is_a_path_is_not_read(tmp_path):
    path = copy(tmp_path) / "scenario.yaml"
    document = yaml.safe_load(path.read_text()) | {"timezone": f"dateutil/{tmp_path}/zone"}
    path.write_text(yaml.safe_dump(document))
    with pytest.raises(InputError, match=r"scenario\.yaml: missing or damaged"):
        load_results(path.parent)


def test_any_name_of_a_figure_becomes_a_file_of_its_own_in_figures(tmp_path):
    names = ["a/../../../x", "a/../../../y", "/x", "é" * 200, "é" * 201, "plain-name_1"]
    plates = [page.Plate(name, "", "", print) for name in names]
    page.write_page(page.Page("", "", False, page.Words({}), plates=plates), tmp_path)
    written = list(tmp_path.rglob("*.png"))
    assert [path.parent.name for path in written] == ["figures"] * 6
    assert tmp_path / "figures" / "plain-name_1.png" in written


ALIASES = "a0: &a0 [x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 7)
)


@pytest.mark.parametrize(
    ("kind", "file", "text", "fault"),
    [
        ("run", "scenario.yaml", ALIASES, "limit of 100,000 values"),
        ("sweep", "scenario.yaml", ALIASES, "limit of 100,000 values"),
        ("search", "best.yaml", ALIASES, "limit of 100,000 values"),
        ("run", "scenario.yaml", f"a: &a {'x' * 9999}\nb: [{'*a,' * 1001}]", "10,000,000 letters"),
        ("run", "scenario.yaml", f"{{agents: {{}}, auctions: {{}}, currency: {'x' * 301}}}", "300"),
        ("run", "scenario.yaml", "a: " + "[" * 99, "limit of 32 levels"),
        ("run", "scenario.yaml", "a: !!python/name:os.getcwd ''", "is not supported"),
        ("run", "summary.json", "[" * 100_000, "nested too deep"),
        ("run", "bids.csv", "," * 30_000, "limit of 20,000 columns"),
        ("run", "details/vpp.csv", "a\n" + "," * 30_000, "limit of 20,000 columns"),
        ("stack", "runs.csv", "," * 10_000 + "\r1" * 3_000, "limit of 20,000,000 cells"),
    ],
    ids=lambda value: value[:20],
)
def test_a_small_file_that_would_fill_the_memory_is_refused(tmp_path, kind, file, text, fault):
    ((out := copy(tmp_path, kind)) / file).write_text(text)
    for command in (opened, rewrite_report):
        with pytest.raises(InputError, match=f"{file}.*{fault}"):
            command(out)


@pytest.mark.parametrize(
    ("file", "megabytes"),
    [("scenario.yaml", 1), ("summary.json", 10), ("series.csv", 200), (".stackbid.json", 200)],
)
def test_a_file_that_is_too_large_is_not_read(tmp_path, file, megabytes):
    with ((out := copy(tmp_path)) / file).open("ab") as sparse:
        sparse.truncate(megabytes * limits.MEGABYTE + 1)
    with pytest.raises(InputError, match=f"{file}: is over the limit of {megabytes} MB"):
        rewrite_report(out)


def test_a_trusted_folder_opens_at_any_size(tmp_path, monkeypatch):
    out = copy(tmp_path)
    monkeypatch.setattr(limits, "ROWS", 5)
    with pytest.raises(InputError, match=f"limit of 5 rows; .* set {received.TRUST}=1"):
        load_results(out)
    monkeypatch.setattr(limits, "YAML_VALUES", 5)
    monkeypatch.setenv(received.TRUST, "1")
    assert len(load_results(out).schedule) > 5


@pytest.mark.parametrize("kind", KINDS)
def test_opening_and_reporting_run_none_of_a_folders_code(tmp_path, kind):
    (code := (out := copy(tmp_path, kind)) / "inputs" / "code").mkdir(parents=True, exist_ok=True)
    for place in (out, code):
        (place / "theirs.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    document = yaml.safe_load((out / "scenario.yaml").read_text())
    document["code_folder"] = "inputs/code"
    document["agents"]["trader"] |= {"type": "theirs:Bidder", "strategy": {"type": "theirs:Rule"}}
    (out / "scenario.yaml").write_text(yaml.safe_dump(document, sort_keys=False))
    assert opened(out).scenario["agents"]["trader"]["type"] == "theirs:Bidder"
    assert rewrite_report(out).exists()
    assert not (tmp_path / "ran").exists()
