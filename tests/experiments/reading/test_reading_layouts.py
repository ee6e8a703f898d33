import os
from datetime import datetime, time

import openpyxl
import pytest
from pydantic import ValidationError

from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import FileSeries
from stackbid.experiments.reading.containers import limits

VALUES = [1.5, -2.25, 3.0]


def table(header="time,price", row="2023-01-23 {h:02}:00,{v}", values=VALUES):
    rows = [row.format(h=h, next=h + 1, v=v) for h, v in enumerate(values)]
    return "\n".join([header, *rows, ""])


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time;price", "2023-01-23T{h:02}:00:00+01:00;{v}"),
        ("time\tprice", "2023/1/23 {h}:00\t{v}"),
        ("time | price", "23.01.2023 {h:02}:00 | {v}"),
        (",price", "2023-01-23 {h:02}:00:00.000+0100,{v}"),
        (",0", "2023-01-23 {h:02}:00,{v}"),
        (",time,price", "{h},23 Jan 2023 {h:02}:00,{v}"),
        ("Zeit;Preis", "23. Januar 2023 {h:02}:00 Uhr;{v}"),
        ("price,time", '{v},"Monday, January 23, 2023 {h}:00"'),
        ("time,price", "1/23/23 {h}:00,{v}"),
        ("time,price", "20230123T{h:02}00,{v}"),
        ("time,price", "20230123{h:02}00,{v}"),
        (
            '"MTU","Price","Currency","Area"',
            '"23.01.2023 0{h}:00 - 23.01.2023 0{next}:00","{v}","EUR"',
        ),
        ("time,price", "2023-01-23 0{h}:00-0{next}:00,{v}"),
        ("time,price", "2023-01-23T0{h}:00+01:00/2023-01-23T0{next}:00+01:00,{v}"),
        ("end;start;price", "23.01.2023 0{next}:00;23.01.2023 0{h}:00;{v}"),
        ("date;from;to;price", "23.01.2023;0{h}:00;0{h}:59;{v}"),
        ("date;hours;price", "23-01-2023;0{h}\xa0–\xa00{next};{v}"),
        ("interval_end,price", "2023-01-23 0{next}:00,{v}"),
        ("year,month,day,hour,minute,price", "2023,1,23,{h},0,{v}"),
        ("updated,delivery,price", "2023-02-01 0{h}:00,2023-01-23 0{h}:00,{v}"),
        ("Prices\nExported;2023-02-01 12:00 UTC\n\ntime;price", "2023-01-23 0{h}:00;{v}"),
        ("From;23.01.2023\nTo;24.01.2023\ntime;price", "2023-01-23 0{h}:00;{v}"),
        ("sep=;\n# a note\ntime;price\n;EUR/MWh\n---;---", "2023-01-23 0{h}:00;{v};\n"),
        ("", "2023-01-23 0{h}:00,{v}"),
    ],
)
def test_each_layout_gives_the_same_series(read, header, row):
    assert read(table(header, row)).values.tolist() == VALUES


@pytest.mark.parametrize(
    "times", [(1674428400, 1674432000, 1674435600), (44949, 44949.04167, 44949.08333)]
)
def test_unix_times_and_spreadsheet_days_are_times(read, times):
    rows = "".join(f"{t},{v}\n" for t, v in zip(times, VALUES, strict=True))
    assert read("timestamp,price\n" + rows).values.tolist() == VALUES


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(read, encoding, newline):
    text = table("time,Österreich [€/MWh],other", "2023-01-23 0{h}:00,{v},7")
    reading = read(text.replace("\n", newline).encode(encoding), column="osterreich")
    assert (reading.values.tolist(), reading.unit) == (VALUES, "€/MWh")


def test_another_code_page_is_settled_by_encoding(read):
    data = table("time,Цена").encode("cp1251")
    with pytest.raises(InputError, match="`encoding`"):
        read(data, column="Цена")
    assert read(data, column="Цена", encoding="cp1251").values.tolist() == VALUES


def test_footers_and_repeated_headers_are_passed_over(read):
    header, first, *rest = table().splitlines()
    text = "\n".join([header, first, header, *rest, "Total,2.25", "*"])
    assert read(text).values.tolist() == VALUES


def test_a_date_holds_for_the_rows_below_it(read):
    text = "date,time,price\n2023-01-23,00:00,1.5\n,01:00,-2.25\n,02:00,3\n"
    assert read(text).values.tolist() == VALUES


WIDE = table("time,Load forecast [MW],Load [MW],R+,R-", "2023-01-23 0{h}:00,1,2,3,4")


@pytest.mark.parametrize(
    ("column", "value"),
    [("FORECAST", 1), ("load_[mw]", 2), ("load", 2), ("R-", 4), (4, 3), (-1, 4)],
)
def test_a_column_is_found_by_name_part_or_position(read, column, value):
    assert read(WIDE, column=column).values[0] == value


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (None, "set `column` to one of 'Load forecast"),
        ("MW", "'MW' fits"),
        ("Load forcast", "did you mean 'Load forecast"),
        (0, "from 1 to 5"),
        ("time", "tells the time"),
    ],
)
def test_an_unclear_column_is_refused_with_the_choices(read, column, message):
    with pytest.raises(InputError, match=message):
        read(WIDE, column=column)


def test_where_picks_one_of_several_stacked_series(read):
    text = table("time,area,price", "2023-01-23 0{h}:00,BE,{v}\n2023-01-23 0{h}:00,NL,9")
    with pytest.raises(InputError, match=r"where: \{'area': 'BE'\}"):
        read(text)
    with pytest.raises(InputError, match="it holds 'BE', 'NL'"):
        read(text, where={"area": "FR"})
    assert read(text, where={"Area": "be"}).values.tolist() == VALUES


def test_two_unrelated_time_columns_are_settled_by_time_column(read):
    text = table("traded,delivered,price", "2023-01-22 0{h}:00,2023-01-23 0{h}:00,{v}")
    with pytest.raises(InputError, match="`time_column`"):
        read(text)
    assert read(text, time_column="delivered").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,price\n", "none of the first 200 rows has a time"),
        ("<!DOCTYPE html><html>", "web page"),
        (b"\xd0\xcf\x11\xe0\0", "save it as plain xlsx"),
        (b"PK\x03\x04cut", "workbook is damaged"),
        (table(values=["1,5", "2,5", "3,5"]), "row 2: has more cells than the header"),
        (table().replace("23 01:00", "23 1x:00"), "row 3, column 'time'"),
        (table().replace("01-23 01", "02-30 01"), "row 3.*not a date and time that exists"),
        (table().replace("1.5", '"1.5') + "x" * 200_000, "row 2: .*quotation mark"),
        (WIDE + WIDE.replace("R+,R-", "R-,R+"), "row 5: a second header"),
    ],
    ids=range(10),
)
def test_a_broken_file_is_refused_with_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"data.csv.*{message}"):
        read(content, column=2)


def test_a_workbook_may_mix_dates_times_numbers_and_text(read_file, tmp_path):
    rows = [[datetime(2023, 1, 23), time(h), v] for h, v in enumerate([1.234, "2,5", 3])]
    path = workbook(
        tmp_path / "book.xlsx",
        About=[["Made on", datetime(2023, 2, 1)], ["by us"]],
        Data=[["Prices in EUR/MWh"], [None, "Hour", "BE"], *rows, *rows],
    )
    reading = read_file(path, decimal="comma")
    assert (reading.values.tolist(), reading.unit) == ([1.234, 2.5, 3], "EUR/MWh")


def test_a_workbook_with_two_tables_is_settled_by_sheet(read_file, tmp_path):
    a, b = ([["time", "p"], *([datetime(2023, 1, 23, h), v] for h in range(3))] for v in (1, 2))
    path = workbook(tmp_path / "book.xlsx", A=a, B=b)
    with pytest.raises(InputError, match="sheet 'A', sheet 'B'; set `sheet`"):
        read_file(path)
    assert read_file(path, sheet="b").values.tolist() == [2, 2, 2]


def test_a_pattern_joins_files_of_different_layouts_in_a_folder_with_brackets(read_file, tmp_path):
    folder = tmp_path / "data [1]"
    folder.mkdir()
    (folder / "a.csv").write_text(table(values=VALUES[:2]))
    (folder / "b.csv").write_text("Zeit;Preis\n23.01.2023 01:00;-2,25\n23.01.2023 02:00;3\n")
    assert read_file(folder / "*.csv").values.tolist() == VALUES
    assert read_file(folder / "[ab].csv").values.tolist() == VALUES


def test_an_existing_name_is_not_taken_for_a_pattern(read_file, tmp_path):
    (tmp_path / "p[1].csv").write_text(table())
    (tmp_path / "p1.csv").write_text(table(values=[7, 7, 7]))
    assert read_file(tmp_path / "p[1].csv").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("name", "message"),
    [("x.csv", "no such file"), ("*.csv", "matches"), ("", "is a folder"), ("x" * 999, "cannot")],
    ids=range(4),
)
def test_a_path_that_is_no_file_is_refused(read_file, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        read_file(tmp_path / name)


def test_a_file_is_parsed_again_only_when_it_changes(read_file, save):
    path = save(table(values=[1, 1, 1]))
    read_file(path)
    modified = path.stat().st_mtime_ns
    path.write_text(table(values=[2, 2, 2]), newline="")
    os.utime(path, ns=(modified, modified))
    assert read_file(path, scale=3).values[0] == 3
    os.utime(path, ns=(modified, modified + 10**10))
    assert read_file(path).values[0] == 2


@pytest.mark.parametrize("limit", ["SERIES_BYTES", "ROWS", "COLUMNS", "CELLS"])
def test_a_file_past_a_limit_is_refused(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="the limit of"):
        read(table())


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read_file, monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_file(workbook(tmp_path / "book.xlsx", A=[[1]]))


def test_settings_are_described_and_survive_a_round_trip():
    spec = FileSeries(file="a.csv", column=-1, where={"area": "BE"}, step="15 min", unit="kWh")
    assert FileSeries.model_validate(spec.model_dump(mode="json")) == spec
    assert all(field.description for field in FileSeries.model_fields.values())


@pytest.mark.parametrize(
    "setting",
    [
        {"timezone": "Europe"},
        {"step": "0h"},
        {"unit": "apples"},
        {"encoding": "hex"},
        {"column": True},
        {"where": {"area": []}},
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(setting):
    with pytest.raises(ValidationError, match=next(iter(setting))):
        FileSeries(file="a.csv", **setting)
