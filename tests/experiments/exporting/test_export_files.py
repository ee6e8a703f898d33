"""LaTeX and workbooks, and which files an export may replace."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from stackbid.experiments import InputError, export, load_results, load_study
from stackbid.experiments.cli import main
from stackbid.experiments.exporting import workbook
from stackbid.experiments.exporting.intervals import printed_columns
from stackbid.experiments.report.page import Table

RELEASED = Path(__file__).resolve().parents[2] / "released"
RUN = RELEASED / "2" / "run"


def named(name):
    results = load_results(RUN)
    results.scenario["agents"]["vpp"]["display_name"] = name
    return results


@pytest.mark.parametrize(
    "folder", sorted(RELEASED.glob("[0-9]/*")), ids=lambda path: f"{path.parent.name}-{path.name}"
)
def test_every_released_folder_gives_tables_and_a_sheet_for_each_file(folder, tmp_path):
    latex = export(folder, tmp_path / "a.tex").read_text(encoding="utf-8")
    assert latex.count(r"\toprule") == latex.count(r"\bottomrule") >= 1
    assert "From synthetic series." in latex
    book = openpyxl.load_workbook(export(folder, tmp_path / "a.xlsx"))
    for file in folder.glob("*.csv"):
        if rows := len(pd.read_csv(file)):
            assert book[file.stem].max_row == rows + 1


@pytest.mark.parametrize(
    ("numbers", "printed"),
    [
        ((1512.7, -1031.2, 4056.6), ["1,500", "[−1,100, 4,100]"]),
        ((1000.12345, 1000.1001, 1000.1468), ["1,000.123", "[1,000.100, 1,000.147]"]),
        ((4306.2, 4306.2, 4306.2), ["4,306", ""]),
        ((4306.2, float("nan"), float("nan")), ["4,306", ""]),
    ],
)
def test_a_mean_has_the_digits_that_its_interval_justifies(numbers, printed):
    columns = printed_columns(Table("", pd.DataFrame([numbers], columns=["x", "95% from", "to"])))
    assert [column.head for column in columns] == ["x", "95% interval"]
    assert [column.cells[0] for column in columns] == printed


def test_a_varied_key_is_headed_by_its_name_in_words(tmp_path):
    latex = export(RELEASED / "2" / "sweep", tmp_path / "a.tex").read_text(encoding="utf-8")
    heads = [part.partition(r"\midrule")[0] for part in latex.split(r"\toprule")[2:]]
    assert heads
    assert all("Storage wear" in head and "storage." not in head for head in heads)


def test_a_name_is_no_latex_command(tmp_path):
    latex = export(named(r"\input{x} & 5% 电"), tmp_path / "a.tex").read_text(encoding="utf-8")
    assert r"\textbackslash{}input\{x\} \& 5\% 电" in latex
    assert r"\input" not in latex
    assert r"\DeclareUnicodeCharacter{7535}" in latex


@pytest.mark.parametrize("name", ["=1+1", "#N/A", "2023-01-23", "007"])
def test_a_name_is_text_in_a_workbook(name, tmp_path):
    book = openpyxl.load_workbook(export(named(name), tmp_path / "a.xlsx"))
    cell = book["Who paid what"]["A3"]
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_workbook_has_numbers_and_dates_and_tells_the_repeated_hour_apart(tmp_path):
    results = load_results(RUN)
    book = openpyxl.load_workbook(export(results, tmp_path / "a.xlsx"))
    rows = list(book["schedule"].values)
    two = datetime(2023, 10, 29, 2)
    assert [row[:2] for row in rows[3:5]] == [(two, 2), (two, 1)]
    assert [row[2] for row in rows[1:]] == results.schedule["net_mw"].tolist()
    total = dict(book["summary"].values)["total_value"]
    assert total == pytest.approx(results.summary["total_value"], rel=1e-14)


def test_a_period_is_a_date_in_a_workbook(tmp_path):
    study = load_study(RELEASED / "2" / "sweep")
    study = replace(study, runs=study.runs.assign(period="2023-10-29"))
    runs = pd.read_excel(export(study, tmp_path / "a.xlsx"), "runs", engine="calamine")
    assert runs["period"].tolist() == [datetime(2023, 10, 29)] * 2


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS", 20)
    book = openpyxl.load_workbook(export(RUN, tmp_path / "a.xlsx"))
    assert (book["schedule"].max_row, book["schedule (2)"].max_row) == (21, 6)


@pytest.mark.parametrize("name", ["a.tex", "a.XLSX"])
def test_only_an_export_is_replaced_unless_told(name, tmp_path):
    file = tmp_path / name
    file.write_text("mine")
    with pytest.raises(InputError, match="--overwrite"):
        export(RUN, file)
    assert file.read_text() == "mine"
    export(RUN, file, overwrite=True)
    export(RUN, file)
    assert list(tmp_path.iterdir()) == [file]


def test_an_export_that_was_edited_is_kept(tmp_path):
    latex, book = export(RUN, tmp_path / "a.tex"), export(RUN, tmp_path / "a.xlsx")
    latex.write_bytes(latex.read_bytes() + b"% my own caption")
    openpyxl.load_workbook(book).save(book)
    for file in (latex, book):
        with pytest.raises(InputError, match="edited since"):
            export(RUN, file)


@pytest.mark.parametrize(
    ("folder", "file", "cause"),
    [
        (RUN, "a.pdf", "use .tex, .xlsx, .zip"),
        (RUN / "nowhere", "a.tex", "no such folder"),
        (RELEASED, "a.tex", "has no summary.json"),
    ],
)
def test_the_command_names_bad_input_and_writes_nothing(folder, file, cause, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["export", str(folder), str(tmp_path / file)])
    assert stop.value.code == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
