"""Workbooks, Parquet and zip archives, saved in the ordinary ways."""

import io
import sys
import zipfile
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt

import stackbid.experiments as stackbid
from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import parse_yaml
from stackbid.experiments.reading.containers import limits

VALUES = [1.234, -2.5, 3.0]
TIMES = pd.date_range("2023-01-23", periods=3, freq="h")
FRAMES = {
    "times": pd.DataFrame({"time": TIMES, "x": VALUES}),
    "text": pd.DataFrame({"time": TIMES.strftime("%d.%m.%Y %H:%M"), "x": ["1,234", "-2,5", "3"]}),
    "date and clock": pd.DataFrame({"date": TIMES.date, "time": TIMES.time, "x": VALUES}),
}


def saved(frame, kind, **options):
    file = io.BytesIO()
    if kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        formats = {"Timestamp": "yyyy-mm-dd hh:mm", "date": "yyyy-mm-dd", "time": "hh:mm"}
        for r, row in enumerate([frame.columns, *frame.itertuples(index=False)]):
            for c, value in enumerate(row):
                style = xlwt.easyxf(num_format_str=formats.get(type(value).__name__, "General"))
                sheet.write(r, c, value, style)
        book.save(file)
    elif kind == "parquet":
        frame.to_parquet(file, **options)
    elif kind == "zip":
        return zipped({"data.csv": frame.to_csv(index=False)})
    else:
        engine = {"xlsx": "openpyxl", "ods": "odf"}[kind]
        frame.to_excel(file, engine=engine, **{"index": False} | options)
    return file.getvalue()


def zipped(files, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


KINDS = ["xlsx", "xls", "ods", "parquet", "zip"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("frame", FRAMES)
def test_each_format_gives_the_same_series(read, kind, frame):
    assert read(saved(FRAMES[frame], kind)).values.tolist() == VALUES


@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_a_table_may_have_row_numbers_or_stand_away_from_the_corner(read, kind):
    for options in ({"index": True}, {"startrow": 3, "startcol": 2}):
        assert read(saved(FRAMES["times"], kind, **options)).values.tolist() == VALUES


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
def test_a_workbook_may_count_from_1904_and_end_its_days_at_24(read, epoch):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(["date", "time", "x"])
    for h in range(1, 25):
        book.active.append([datetime(2023, 1, 23), timedelta(hours=h), h])
        book.active.cell(h + 1, 2).number_format = "hh:mm"
    book.save(file)
    assert read(file.getvalue(), intervals=24).values.tolist() == list(range(1, 25))


AWARE = TIMES.tz_localize("Europe/Brussels")


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"x": VALUES}, TIMES),
        pd.DataFrame({"x": VALUES}, AWARE),
        pd.DataFrame({"x": VALUES}, AWARE.tz_convert("UTC").as_unit("ms")),
        pd.DataFrame({"x": VALUES}, TIMES.to_period("h")),
        pd.DataFrame({"x": VALUES}, TIMES, dtype="float32"),
        pd.DataFrame({"x": VALUES}, TIMES, dtype="Float64"),
        pd.DataFrame({"x": [Decimal(f"{v:.3f}") for v in VALUES]}, TIMES),
        pd.DataFrame({"time": AWARE, "area": pd.Categorical(["A"] * 3), "x": VALUES}, [7, 3, 5]),
        pd.DataFrame({"area": "BE", "time": AWARE, "x": VALUES}).set_index(["area", "time"]),
    ],
    ids=range(9),
)
@pytest.mark.parametrize("compression", ["snappy", "zstd"])
def test_parquet_keeps_its_index_zone_and_digits(read, frame, compression):
    assert read(saved(frame, "parquet", compression=compression)).values.tolist() == VALUES


def test_a_table_of_hours_may_have_dates_with_a_zone(read):
    frame = pd.DataFrame([[*VALUES, *range(21)]], AWARE[:1], [f"H{h + 1}" for h in range(24)])
    assert read(saved(frame, "parquet")).values.tolist() == VALUES


def test_parquet_without_pyarrow_names_the_package(read, monkeypatch):
    data = saved(FRAMES["times"], "parquet")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read(data)


def mixed_archive(method=zipfile.ZIP_DEFLATED):
    frame = FRAMES["times"]
    files = {
        "prices/": "",
        "prices/b.xlsx": saved(frame[1:], "xlsx"),
        "prices/a.csv": frame[:2].to_csv(index=False).encode("utf-16"),
        "c.parquet": saved(frame[1:], "parquet"),
        "__MACOSX/prices/._a.csv": b"\0\5",
        "prices/.DS_Store": b"\0",
    }
    return zipped(files, method)


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
def test_a_zip_is_read_as_a_pattern_reads_its_files(read, method):
    assert read(mixed_archive(method)).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({}), "holds no files"),
        (zipped({"a.zip": zipped({"a.csv": "x"})}), "a.zip: is an archive.*unpack it"),
        (zipped({"notes.txt": "hello"}), "notes.txt: none of the first"),
        (b"\x09\x00\x04\x00\x07\x00\x10\x00", "save it as xlsx"),
    ],
    ids=range(4),
)
def test_what_is_not_read_is_named(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_is_cut_short_is_refused(read, kind):
    data = saved(FRAMES["times"], kind)
    with pytest.raises(InputError, match="damaged"):
        read(data[: len(data) // 4])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limit", ["ROWS", "COLUMNS", "CELLS"])
def test_the_limits_hold_for_each_format(read, monkeypatch, kind, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="the limit of"):
        read(saved(FRAMES["times"], kind))


@pytest.mark.parametrize("kind", ["xlsx", "ods", "parquet", "zip"])
def test_the_limit_of_size_holds_unpacked(read, monkeypatch, kind):
    data = saved(FRAMES["times"].assign(note="a" * 30_000), kind)
    monkeypatch.setattr(limits, "SERIES_BYTES", 25_000)
    assert len(data) < 25_000
    with pytest.raises(InputError, match="unpacked, the series is over the limit"):
        read(data)


def test_the_files_in_a_zip_count_towards_the_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "FILES", 2)
    with pytest.raises(InputError, match="the limit of 2 files"):
        read(mixed_archive())


def test_a_stray_cell_in_the_far_corner_is_refused(read):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    with pytest.raises(InputError, match="the limit of"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("kind", "name"), [("zip", "0.zip"), ("parquet", "*.parquet"), ("ods", "*.ods")]
)
def test_a_result_folder_runs_again_from_its_own_copies(tmp_path, kind, name):
    frame = pd.DataFrame(
        {"time": pd.date_range("2023-01-23", periods=24, freq="h"), "x": range(24)}
    )
    for n, part in enumerate([frame, frame[12:]]):
        (tmp_path / f"{n}.{kind}").write_bytes(saved(part, kind))
    scenario = {
        "start": "2023-01-23",
        "days": 1,
        "resolution": "1h",
        "timezone": "Europe/Brussels",
        "storage": dict.fromkeys(
            [
                "charge_mw",
                "discharge_mw",
                "energy_mwh",
                "charge_efficiency",
                "discharge_efficiency",
            ],
            1,
        ),
        "series": {"spot_price": {"file": str(tmp_path / name)}},
        "auctions": {"day-ahead": {"gate": "day"}},
        "agents": {"a": {"type": "trader", "bids_in": ["day-ahead"]}},
    }
    stackbid.run(scenario, tmp_path / "out", report=False)
    for path in tmp_path.glob(f"*.{kind}"):
        path.unlink()
    again = stackbid.load_scenario(tmp_path / "out/scenario.yaml")
    assert again.series["spot_price"].in_run.tolist() == list(range(24))


def test_the_manuals_example_reads_the_german_reserve_results(read):
    page = (Path(__file__).parents[3] / "docs/data.md").read_text(encoding="utf-8")
    example = next(text for text in page.split("```") if "data/fcr.xlsx" in text)
    series = parse_yaml(example.removeprefix("yaml"), "data.md")["series"]
    blocks = [f"{h:02}_{h + 4:02}" for h in range(0, 24, 4)]
    day = dict.fromkeys(["DATE_FROM", "DATE_TO"], datetime(2024, 3, 31))
    fcr = {
        "TENDER_NUMBER": 1,
        "PRODUCTNAME": [f"NEGPOS_{block}" for block in blocks],
        "GERMANY_DEMAND_[MW]": 564,
        "GERMANY_SETTLEMENTCAPACITY_PRICE_[EUR/MW]": 40,
    }
    afrr = {
        "PRODUCT": [f"{side}_{block}" for side in ("POS", "NEG") for block in blocks],
        "GERMANY_AVERAGE_CAPACITY_PRICE_[(EUR/MW)/h]": [7] * 6 + [9] * 6,
        "GERMANY_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]": 99,
    }
    files = {"data/fcr.xlsx": fcr, "data/afrr.xlsx": afrr}
    for name, expected in {
        "capacity_price": [40 / 3] * 3 + [10] * 20,
        "reserve_up_price": [7] * 23,
        "reserve_down_price": [9] * 23,
    }.items():
        data = saved(pd.DataFrame(day | files[series[name].pop("file")]), "xlsx")
        reading = read(data, "2024-03-31", 23, zone="Europe/Berlin", **series[name])
        assert reading.values.tolist() == pytest.approx(expected)
