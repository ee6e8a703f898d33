"""The examples in the README and the docs run, and the reference matches the settings."""

import re
import runpy
import shlex
import sys
import tomllib
from pathlib import Path

import pytest
import yaml

from stackbid.experiments.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def words_by_line(text):
    return [line.split() for line in text.splitlines() if line.strip()]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind in ("python", "console") for kind, _ in blocks(page))],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_the_examples_of_a_page_run_in_order_and_print_what_it_shows(
    page, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = {"__name__": "example"}
    for kind, text in blocks(page):
        if file := re.match(r"# (\w[\w-]*\.(?:yaml|py|csv))\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, page.name, "exec"), names)
        elif kind == "console":
            for command, shown in re.findall(r"^\$ stackbid (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                capsys.readouterr()
                with pytest.raises(SystemExit) as stop:
                    main(shlex.split(command))
                assert stop.value.code == 0, command
                printed = words_by_line(capsys.readouterr().out)
                assert [line for line in words_by_line(shown) if line not in printed] == [], command


def test_the_scenario_reference_is_current():
    reference = runpy.run_path(str(ROOT / "docs" / "reference.py"))
    assert reference["current_page"]() == reference["PAGE"].read_text(encoding="utf-8")


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert (citation["title"], citation["version"]) == (project["name"], project["version"])


def test_the_page_of_notebooks_links_each_of_them():
    page = (ROOT / "docs" / "notebooks.md").read_text(encoding="utf-8")
    names = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
    assert re.findall(r"notebooks/(\S+\.ipynb)", page) == names


def test_every_key_of_a_file_series_is_documented():
    from stackbid.experiments.reading import FileSeries

    page = (ROOT / "docs" / "data.md").read_text(encoding="utf-8")
    assert [key for key in FileSeries.model_fields if f"`{key}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings_that_exist(page):
    links = re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    for path, anchor in links:
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
