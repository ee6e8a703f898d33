import csv

import numpy as np
import pandas as pd
import pytest

from stackbid.experiments.results.csv_writing import write_table


@pytest.fixture
def rows(tmp_path):
    def written(columns):
        write_table(pd.DataFrame(columns), path := tmp_path / "table.csv")
        with path.open(newline="", encoding="utf-8") as file:
            return list(csv.reader(file))

    return written


@pytest.mark.parametrize("text", ["a,b", 'say "so"', "two\nlines", "a\r=1+1", " é ", ""])
def test_text_stays_in_its_cell(rows, text):
    assert rows({text: [text]}) == [[text], [text]]
    assert rows({text: [text], "n": [1]}) == [[text, "n"], [text, "1"]]


@pytest.mark.parametrize("start", "=+-@\t\r")
def test_text_cannot_pass_for_a_formula(rows, start):
    assert rows({f"{start}1": [f"{start}2"]}) == [[f"'{start}1"], [f"'{start}2"]]


def test_numbers_are_numbers_and_a_missing_one_is_empty(rows):
    columns = {
        "float": [-1 / 3, -0.0, np.nan],
        "whole": [-1, 2**62, -1],
        "sparse": pd.array([1, None, 3], "Int64"),
        "mixed": [-3, None, True],
    }
    assert rows(columns)[1:] == [
        ["-0.333333333333", "-1", "1", "-3"],
        ["0", str(2**62), "", ""],
        ["", "-1", "3", "True"],
    ]


@pytest.mark.parametrize("zone", ["Europe/Brussels", "America/St_Johns", "Asia/Kathmandu", "UTC"])
def test_times_are_iso_through_the_clock_changes(rows, zone):
    times = pd.date_range("2022-01-01", "2023-01-01", freq="1537s", tz=zone)
    assert rows({"time": times})[1:] == [[time.isoformat()] for time in times]


def test_a_missing_time_is_empty(rows):
    times = pd.to_datetime([None, "2024-01-31 00:15"], utc=True)
    assert rows({"time": times})[1:] == [[""], ["2024-01-31T00:15:00+00:00"]]
    assert rows({"time": times[:1]})[1:] == [[""]]
