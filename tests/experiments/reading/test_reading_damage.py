"""Whatever is done to a file, reading it gives a result or a message that names it."""

import io
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import read_bids, read_yaml

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HOURS = [0, 1, 2, 2, 3, 4]


def workbook():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [["time", "x"], *([datetime(2023, 10, 29, h), 1.5] for h in HOURS)]:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


SERIES = [
    *(
        "\n".join(
            [
                header,
                *(
                    row.format(h=h, next=h + 1, n=n, unix=1698530400 + 3600 * n)
                    for n, h in enumerate(HOURS)
                ),
            ]
        ).encode()
        for header, row in [
            ("time,load_kwh", "2023-10-29T0{n}:00:00+02:00,{h}.5"),
            (
                "Title\nMTU (CET);Price\n;ct/kWh",
                '"29.10.2023 0{h}:00 - 29.10.2023 0{next}:00";1.234,5',
            ),
            ("Date;Zone;From;To;Code;MWh", "10/29/2023;CET;{h}:00;{next}:00;PT60M;{h}"),
            ("unix time|x", "{unix}|{h}"),
        ]
    ),
    b"NAME;\n" + b"".join(b"2023;10;29;%d;7.5;\n" % n for n in range(1, 26)) + b"*",
    workbook(),
]
BIDS = b"bid,time,action_mw,value\n1,2023-01-23T03:00+01:00,150,10\n1,23.01.2023 18:00,-1.5,10\n"
YAML = b"a: &a {b: 1e3, c: [x, 'y']}\nd:\n  <<: *a\n  e: \"2023-01-23\"\n  f: |\n    text\n"
SCRAPS = [
    *"\n\r\t\0,;\"'-+.:/ 09eZ[{&*!#€²İ\ufeff",
    "9999",
    "24:00",
    "nan",
    "1e400",
    " (CEST)",
    "\n\n",
]

scraps = st.sampled_from([scrap.encode() for scrap in [*SCRAPS, ""]]) | st.binary(max_size=3)
edits = st.lists(
    st.tuples(st.integers(0, 9999), st.sampled_from([0, 1, 1, 2, 5, 30, 9999]), scraps), max_size=4
)


def damage(data, changes):
    for place, length, scrap in changes:
        place %= len(data) + 1
        data = data[:place] + scrap + data[place + length :]
    return data


@pytest.mark.parametrize("data", SERIES, ids=range(len(SERIES)))
def test_each_sample_is_sound_before_it_is_damaged(read, data):
    assert np.isfinite(read(data, "2023-10-29 01:00", 16, 15).values).all()


@settings(max_examples=600)
@given(
    st.sampled_from(SERIES), edits, st.sampled_from([None, "hold", "interpolate"]), st.booleans()
)
@pytest.mark.slow
def test_a_damaged_series_is_read_or_refused(read_file, save, data, changes, fill, power):
    path = save(damage(data, changes))
    try:
        values = read_file(path, "2023-10-29 01:00", 16, 15, fill=fill, power=power).values
    except InputError as error:
        assert all(path.name in mistake for mistake in error.mistakes)
    else:
        assert values.shape == (16,)
        assert np.isfinite(values).all()


@settings(max_examples=200)
@given(edits)
def test_damaged_bids_are_read_or_refused(save, changes):
    path = save(damage(BIDS, changes))
    try:
        rows = read_bids(path, "Europe/Brussels")
    except InputError as error:
        assert all(path.name in mistake for mistake in error.mistakes)
    else:
        assert all(row.time.tzinfo and np.isfinite(row.action_mw + row.value) for row in rows)


@settings(max_examples=200)
@given(edits)
def test_damaged_yaml_is_read_or_refused(save, changes):
    path = save(damage(YAML, changes))
    try:
        document = read_yaml(path)
    except InputError as error:
        assert all(path.name in mistake for mistake in error.mistakes)
    else:
        assert all(isinstance(key, str) for key in document)


def test_a_short_first_row_above_rows_with_a_second_date_is_kept(read):
    text = "time,x,updated\n2023-01-23 00:00,1\n2023-01-23 01:00,2,2023-02-01\n"
    text += ",,2023-02-01\n" * 3
    assert read(text, intervals=2).values.tolist() == [1, 2]
