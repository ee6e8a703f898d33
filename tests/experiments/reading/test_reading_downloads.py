"""Real files against pandas, which is told each layout and takes the rows in the file's order."""

import re

import numpy as np
import pandas as pd
import pytest

from stackbid.experiments import load_scenario
from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import parse_yaml

GERMAN = {"sep": ";", "decimal": ",", "thousands": "."}


def assert_same(reading, expected):
    np.testing.assert_allclose(reading.values, np.asarray(expected, dtype=float), rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "column", "position", "options", "minutes", "skipped", "factor"),
    [
        ("entsoe-old-prices-2019.csv", None, 1, {}, 60, "31.03.2019 02:", 1),
        ("entsoe-old-prices-2022.csv", None, 1, {}, 60, "27.03.2022 02:", 1),
        ("entsoe-prices-2025.csv", None, 3, {}, 15, None, 1),
        ("entsoe-load-2023.csv", "actual", 2, {}, 15, "26.03.2023 02:", 1),
        ("entsoe-py-prices-2023.csv", None, 1, {}, 60, None, 1),
        ("smard-de-prices-2024.csv", "Belgien", 4, GERMAN, 60, None, 1),
        ("smard-de-prices-2024.csv", "Ungarn", -1, GERMAN, 60, None, 1),
        ("smard-en-load-2020.csv", None, 2, {"sep": ";", "thousands": ","}, 15, None, 4),
        ("tennet-imbalance-2024.csv", "upward", 7, {"sep": ";"}, 15, None, 1),
        ("tennet-imbalance-2024.csv", "totals", -1, {"sep": ";"}, 15, None, 0.004),
    ],
)
def test_a_download_equals_its_rows_in_order(
    shared, read_file, name, column, position, options, minutes, skipped, factor
):
    path = shared / "data/downloads" / name
    frame = pd.read_csv(path, na_values=["-"], **options)
    if skipped:
        frame = frame[~frame.iloc[:, 0].str.startswith(skipped)]
    start, power = f"{name[-8:-4]}-01-01", factor != 1
    reading = read_file(
        path, start, len(frame), minutes, power=power, allow_gaps=True, column=column
    )
    assert_same(reading, frame.iloc[:, position] * factor)


@pytest.mark.slow
def test_the_nord_pool_workbook_equals_its_rows_in_order(shared, read_file):
    path = shared / "data/downloads/nordpool-prices-2018.xlsx"
    expected = pd.read_excel(path, header=2, engine="openpyxl")["Tromsø"].dropna()
    assert_same(read_file(path, "2018-01-01", 8760, column="Tromsø"), expected)


@pytest.mark.parametrize(
    ("day", "periods", "minutes"),
    [("2022-03-27", 23, 60), ("2022-10-30", 25, 60), ("2025-10-26", 100, 15)],
)
def test_omie_days_equal_their_last_column(shared, read_file, day, periods, minutes):
    folder = shared / "data/downloads/omie"
    rows = (folder / f"marginalpdbc_{day.replace('-', '')}.1").read_text().splitlines()[1:-1]
    reading = read_file(folder / "*", day, periods, minutes, "Europe/Madrid", column=-1)
    assert_same(reading, [row.split(";")[5] for row in rows])


def test_the_wrong_offset_of_energy_charts_matters_only_on_its_day(shared, read_file):
    path = shared / "data/downloads/energy-charts-prices-2023.csv"
    tidy = read_file(shared / "data/be-2023/day_ahead.csv", "2023-02-27", 2000)
    assert_same(read_file(path, "2023-02-27", 2000), tidy.values)
    with pytest.raises(InputError, match="2023-02-26 03:00"):
        read_file(path, "2023-02-26", 24)
    assert read_file(path, "2023-02-26", 24, fill="interpolate").filled == 2


@pytest.mark.parametrize(
    ("raw", "tidy"),
    [
        ("Net regulation volume", "net_regulation_volume_mw"),
        ("incremental", "up_price"),
        ("decremental", "down_price"),
        ("Positive imbalance price", "long"),
        ("Negative imbalance price", "short"),
    ],
)
def test_the_raw_elia_file_and_its_tidy_copy_are_identical(shared, read_file, raw, tidy):
    span = ("2023-01-01", 13_628, 15)
    download = read_file(shared / "data/downloads/elia-imbalance-2023.csv", *span, column=raw)
    copy = read_file(shared / "data/be-2023/imbalance.csv", *span, column=tidy)
    assert download.values.tolist() == copy.values.tolist()


@pytest.mark.slow
def test_every_column_of_every_tidy_file_is_read_as_it_stands(shared, read_file):
    paths = sorted(shared.glob("data/*-20*/*.csv"))
    assert paths
    for path in paths:
        frame = pd.read_csv(path, index_col="timestamp")
        first, second = pd.to_datetime(frame.index[:2])
        span = (frame.index[0][:16], len(frame), (second - first).seconds // 60)
        for name in frame:
            column = name if frame.shape[1] > 1 else None
            assert_same(read_file(path, *span, allow_gaps=True, column=column), frame[name])


@pytest.mark.parametrize(("product", "tidy"), [("POS_*", "afrr_up"), ("NEG_*", "afrr_down")])
def test_the_german_reserve_results_equal_their_tidy_copy(shared, read_file, product, tidy):
    path, span = shared / "data/downloads/regelleistung-afrr-2024.xlsx", ("2024-01-01", 8784)
    download = read_file(path, *span, column="GERMANY_AVERAGE", where={"PRODUCT": product})
    assert_same(download, read_file(shared / "data/de-2024/reserve.csv", *span, column=tidy).values)


def test_each_publishers_layout_is_read_right_at_once_or_by_the_advice(shared):
    # Which of the settings that the refusal names is the right one.
    advised = {
        "aemo-interval-ending": 0,
        "fcr-price-per-block": 1,
        "meter-cumulative": 0,
        "omie-wide": 0,
    }
    refused = {"afrr-one-block-only": "other hours are missing", "old-xls": "save it as xlsx"}
    paths = sorted(shared.glob("cases/files/*/scenario.yaml"))
    assert paths
    for path in paths:
        case, overrides = path.parent.name, {}
        if case in advised | refused:
            with pytest.raises(InputError, match=refused.get(case, "`")) as refusal:
                load_scenario(path)
            if case in refused:
                continue
            message = str(refusal.value)
            advice = parse_yaml(re.findall(r"`(\w+: [^`]+)`", message)[advised[case]], "advice")
            overrides = {f"{message.split(':')[0]}.{key}": value for key, value in advice.items()}
        (reading,) = load_scenario(path, overrides).readings.values()
        expected = pd.read_csv(path.with_name("expected.csv")).iloc[:, 1]
        np.testing.assert_allclose(reading.values, expected, rtol=1e-7, err_msg=case)
