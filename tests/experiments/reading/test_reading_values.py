import numpy as np
import pytest

from stackbid.experiments.errors import InputError


def series(*values, name="value", minutes=60):
    """A row for each value from midnight on; None leaves its row out."""
    rows = [
        f"2023-01-23 {n * minutes // 60:02}:{n * minutes % 60:02};{value}"
        for n, value in enumerate(values)
        if value is not None
    ]
    return "\n".join([f"time;{name}", *rows])


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["10.148,25", "1,5", "1.234"], [10148.25, 1.5, 1234]),
        (["10,148.25", "1.5", "1,234"], [10148.25, 1.5, 1234]),
        (["0,125", "1,234", "7"], [0.125, 1.234, 7]),
        (["1\u202f234,5", "1'000", "1.000.000"], [1234.5, 1000, 1e6]),
        (["−1.5", "2.5-", "(3.5)"], [-1.5, -2.5, -3.5]),
        (["1e3", "+.5", "€ 12.50"], [1000, 0.5, 12.5]),
    ],
)
def test_the_decimal_mark_is_told_from_the_whole_column(read, cells, values):
    assert read(series(*cells)).values.tolist() == values


def test_a_mark_that_could_mean_either_is_settled_by_decimal(read):
    text = series("11,554", "987", "11,307")
    with pytest.raises(InputError, match=r"row 2, column 'value': '11,554'.*`decimal: point`"):
        read(text)
    assert read(text, decimal="point").values[0] == 11554
    assert read(text, decimal="comma").values[0] == 11.554


def test_a_neighbouring_column_or_english_times_show_the_mark(read):
    assert read(series(*["1.234;0,5"] * 3, name="a;b"), column="a").values[0] == 1234
    english = "Date;Time;Load\nJan 23, 2023;12:00 AM;11,554\nJan 23, 2023;1:00 AM;11,426"
    assert read(english, intervals=2).values.tolist() == [11554, 11426]


@pytest.mark.parametrize("cell", ["about 3", "inf", "1e99", "1,5", "1.2.3"])
def test_a_cell_that_is_no_number_is_refused_only_inside_the_run(read, cell):
    text = series(1.5, 2.5, cell)
    with pytest.raises(InputError, match=r"row 4, column 'value'.*not a usable number"):
        read(text, fill="hold")
    assert read(text, intervals=2).values.tolist() == [1.5, 2.5]


@pytest.mark.parametrize(
    ("name", "megawatts"),
    [
        ("load", 8),
        ("Total[MWh]", 32),
        ("load_kw", 0.008),
        ("Load K Wh", 0.032),
        ("Load (kW·h)", 0.032),
        ("volume_kWhPTE", 0.032),
        ("Load (GW)", 8000),
        ("Load (W)", 8e-6),
        ("Load (MWh/h)", 8),
        ("Load (MWh/30min)", 16),
        ("Load 50 MW farm [kW]", 0.008),
        ("Load\n;kWh", 0.032),
        ("Westerlo W", 8),
    ],
)
def test_a_power_is_converted_to_megawatts(read, name, megawatts):
    reading = read(series(8, 8, 8, 8, name=name, minutes=15), intervals=1, power=True)
    assert reading.values[0] == pytest.approx(megawatts)


@pytest.mark.parametrize(
    ("name", "price"),
    [
        ("Price [EUR/MWh]", 8),
        ("price_eur_per_mwh", 8),
        ("component_EURMwh", 8),
        ("price_mwh", 8),
        ("Preis (ct/kWh)", 80),
        ("Eurocent per kWh", 80),
        ("c€/kWh", 80),
        ("öre/kWh", 80),
        ("€/kWh", 8000),
        ("priceEurPerKwh", 8000),
    ],
)
def test_a_price_is_converted_to_one_per_megawatt_hour(read, name, price):
    assert read(series(8, 8, 8, name=name)).values[0] == price


def test_a_unit_may_stand_in_the_cells_or_in_a_column_of_its_own(read):
    assert read(series(*["500 kW"] * 3), power=True).values[0] == 0.5
    assert read(series(*["kW;500"] * 3, name="Einheit;x"), power=True).values[0] == 0.5


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("price_kwh", {}, "cents or whole currency units; set `unit`"),
        ("Price (cents)", {}, "cents or whole currency units; set `unit`"),
        ("XYZ/kWh", {}, "cents or whole currency units; set `unit`"),
        ("EUR/MWh", {"power": True}, "is a price, but the series is a power"),
        ("MW or kW", {"power": True}, "names the units 'MW', 'kW'"),
        ("ct/kWh", {"scale": 10}, "would convert it again"),
    ],
)
def test_a_doubtful_unit_is_refused_until_it_is_stated(read, name, settings, message):
    text = series(8, 8, 8, name=name)
    with pytest.raises(InputError, match=message):
        read(text, **settings)
    assert read(text, unit="MW", **settings).values[0] == 8 * settings.get("scale", 1)


def test_finer_data_is_averaged_by_time_and_coarser_data_held(read):
    assert read(series(3, 6, 9, minutes=10), intervals=2, minutes=15).values.tolist() == [4, 8]
    assert read(series(1, 2), intervals=4, minutes=30, scale=2).values.tolist() == [2, 2, 4, 4]


@pytest.mark.parametrize("gap", [None, "", "-", "N/A", "#DIV/0!"])
def test_a_gap_is_refused_with_its_times_or_filled_on_request(read, gap):
    text = series(1, 2, gap, gap, 8, 9)
    times = "2023-01-23 02:00+01:00 to 2023-01-23 04:00+01:00"
    with pytest.raises(InputError, match="`fill: interpolate`") as refusal:
        read(text, intervals=6)
    assert times in str(refusal.value)
    assert read(text, intervals=2).filled == 0
    assert read(text, intervals=6, fill="hold").values.tolist() == [1, 2, 2, 2, 8, 9]
    line = read(text, "2023-01-23 02:00", 4, 30, fill="interpolate")
    assert line.values.tolist() == pytest.approx([4, 4, 6, 6])
    assert (line.filled, line.filled_times) == (4, (times,))


def test_allowed_gaps_stay_empty_and_the_rest_of_an_interval_is_averaged(read):
    reading = read(series(4, "", "", "", 1, 3, minutes=30), intervals=4, allow_gaps=True)
    np.testing.assert_array_equal(reading.values, [4, np.nan, 2, np.nan])


def test_fill_never_reaches_beyond_the_file_or_its_values(read):
    with pytest.raises(InputError, match=r"covers 2023-01-23 00:00.* but the run needs"):
        read(series(1, 2), fill="hold")
    with pytest.raises(InputError, match="on both sides"):
        read(series(1, 2, ""), fill="interpolate")
    with pytest.raises(InputError, match="but the run needs"):
        read(series(1, 2), "2024-01-01", allow_gaps=True)


def test_duplicates_matter_only_when_they_differ_inside_the_run(read):
    text = series(1, 2, 3) + "\n2023-01-23 00:00;1\n2023-01-23 01:00;7"
    assert read(text, intervals=1).values.tolist() == [1]
    with pytest.raises(InputError, match=r"row 3.*'2' conflicts with '7' in row 6.*01:00"):
        read(text, allow_gaps=True)
    assert read(text, fill="hold").values.tolist() == [1, 1, 3]
