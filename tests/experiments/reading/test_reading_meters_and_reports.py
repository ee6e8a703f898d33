"""Meter exports, reports with dates above their rows, blocks, and gaps that keep a beat."""

import re
from datetime import UTC, datetime, timedelta
from itertools import accumulate

import numpy as np
import pandas as pd
import pytest

from stackbid.experiments import load_scenario
from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import FileSeries, parse_yaml, read_series
from stackbid.experiments.reading.frames import csv_of

DAY = datetime(2023, 1, 23)
HOURS = list(range(24))
UNEVEN = [50 + n * 7 % 11 for n in range(700)]


def at(n, minutes=60):
    return DAY + timedelta(minutes=n * minutes)


def lines(header, rows):
    return "\n".join([header, *rows])


def advice_in(message):
    return parse_yaml(re.search(r"`(\w+: [^`]+)`", str(message))[1], "advice")


def test_each_kind_of_file_is_read_right_at_once_or_by_the_advice(shared):
    paths = sorted(shared.glob("cases/more-files/*/scenario.yaml"))
    assert paths
    for path in paths:
        expected, message = pd.read_csv(path.with_name("expected.csv")).iloc[:, 1], None
        try:
            scenario = load_scenario(path)
        except InputError as refusal:
            message = refusal
        if path.parent.name in ("meter-use-beside-count", "blocks-in-utc"):
            (message,) = scenario.notes
        if message:
            keys = {f"series.{expected.name}.{k}": v for k, v in advice_in(message).items()}
            scenario = load_scenario(path, keys)
        np.testing.assert_allclose(scenario.series[expected.name].in_run, expected, rtol=1e-7)


@pytest.mark.parametrize(("name", "per_kwh"), [("kWh", 1), ("Wh", 1000), ("kW", 4)])
@pytest.mark.parametrize("newest_first", [False, True])
def test_a_count_that_has_risen_by_each_use_shows_that_times_are_ends(
    read, name, per_kwh, newest_first
):
    counts = accumulate(UNEVEN[:96])
    rows = [f"{at(n, 15)},{UNEVEN[n] * per_kwh},{9000 + c}" for n, c in enumerate(counts)]
    text = lines(f"time,use {name},count", rows[:: -1 if newest_first else 1])
    (note,) = read(text, minutes=15, power=True, column="use").notes
    reading = read(text, minutes=15, power=True, column="use", **advice_in(note))
    assert reading.values == pytest.approx([0.004 * use for use in UNEVEN[1:4]])
    assert not reading.notes


@pytest.mark.parametrize("are_ends", [True, False])
@pytest.mark.parametrize("kind", ["hourly count", "two tariffs", "idle at first", "lost days"])
def test_a_count_shows_which_end_the_times_mark_however_it_is_kept(read, kind, are_ends):
    rows, counts = [], [1000, 2000]
    for n, use in enumerate(UNEVEN):
        use *= kind != "idle at first" or n > 550
        before = list(counts)
        counts[n // 48 % 2 if kind == "two tariffs" else 0] += use
        day, night = counts if are_ends else before
        if kind != "lost days" or not 100 < n < 480:
            rows.append(
                f"{at(n, 15)},{'' if kind == 'hourly count' and n % 4 else day},{night},{use}"
            )
    notes = read(lines("time,T1,T2,use kWh", rows), power=True, column="use").notes
    assert [advice_in(note) for note in notes] == [{"time_marks": "end"}] * are_ends


def test_a_count_that_rises_after_each_time_leaves_no_doubt(read):
    counts = accumulate(UNEVEN[:95], initial=9000)
    rows = [f"{at(n, 15)},{UNEVEN[n]},{count}" for n, count in enumerate(counts)]
    assert not read(lines("time,use kWh,count", rows), power=True, column="use").notes


@pytest.mark.parametrize(
    ("zone", "first", "hours", "ranged"),
    [
        ("Europe/London", "2023-03-23 23:00", 4, True),
        ("Europe/London", "2023-10-26 23:00", 4, False),
        ("Europe/London", "2023-06-01 23:00", 4, True),
        ("Europe/Dublin", "2023-06-01 23:00", 4, True),
        ("Europe/Berlin", "2023-06-01", 4, False),
        ("Europe/Berlin", "2023-10-26", 8, True),
        ("America/Chicago", "2023-01-01", 1, False),
    ],
)
def test_local_blocks_that_are_written_in_utc_get_a_note(read, zone, first, hours, ranged):
    walls = pd.date_range(first, periods=6 * 24 // hours + 1, freq=f"{hours}h")
    local = walls.tz_localize(zone)

    def text(times):
        ends = [f"{end}," if ranged else "" for end in times[1:]]
        rows = [f"{times[n]},{end}{n}" for n, end in enumerate(ends)]
        return lines("time,end,x" if ranged else "time,x", rows)

    in_utc = text(local.tz_convert(None))
    (note,) = read(in_utc, str(walls[-3]), 1, 60, zone).notes
    whole = (first, (local[-1] - local[0]) // timedelta(hours=1), 60, zone)
    lengths = np.diff(local) // timedelta(hours=1)
    expected = np.repeat(np.arange(len(lengths)), lengths.astype(int))
    for reading in (read(in_utc, *whole, **advice_in(note)), read(text(walls), *whole)):
        assert (reading.values.tolist(), reading.notes) == (expected.tolist(), ())


@pytest.mark.parametrize("first", ["2023-03-24", "2023-10-27"])
@pytest.mark.parametrize("step", ["2h", "4h", "6h", "12h", "24h", "1D"])
@pytest.mark.parametrize("zone", ["Europe/Brussels", "UTC"])
def test_resampled_blocks_leave_no_gap_at_a_clock_change(first, step, zone):
    hours = pd.date_range(first, periods=144, freq="h", tz="Europe/Brussels")
    blocks = pd.Series(np.arange(144.0), hours).resample(step).first()
    reading = read_series(
        FileSeries(data=csv_of(blocks)),
        start=hours[0].tz_convert(UTC).to_pydatetime(),
        intervals=120,
        minutes=60,
        timezone=zone,
        power=False,
    )
    assert reading.values.tolist() == blocks.reindex(hours[:120], method="ffill").tolist()


def test_a_missing_block_at_a_clock_change_is_still_a_gap(read):
    times = pd.date_range("2023-03-24", periods=30, freq="4h", tz="Europe/Brussels").delete(13)
    with pytest.raises(InputError, match="no usable value from 2023-03-26 0"):
        read(lines("time,x", [f"{time},1" for time in times]), "2023-03-26", 23)


@pytest.mark.parametrize("fill", [None, "hold", "interpolate"])
@pytest.mark.parametrize("ranged", [False, True])
@pytest.mark.parametrize(("minutes", "every"), [(15, 4), (5, 3), (30, 2), (15, 96)])
def test_a_sum_in_the_first_of_its_rows_is_never_filled(read, fill, ranged, minutes, every):
    ends = [f"{at(n + 1, minutes)}," * ranged for n in range(4 * 1440 // minutes)]
    rows = [f"{at(n, minutes)},{end}{'-' if n % every else 6}" for n, end in enumerate(ends)]
    text = lines("time,end,MWh" if ranged else "time,MWh", rows)
    with pytest.raises(InputError, match="come back every") as refusal:
        read(text, "2023-01-24", 24, power=True, fill=fill)
    assert "`fill" not in str(refusal.value)
    reading = read(text, "2023-01-24", 24, power=True, **advice_in(refusal.value))
    assert reading.values == pytest.approx([6 / (every * minutes / 60)] * 24)


def test_the_only_value_of_a_file_of_one_day_is_not_filled(read):
    text = lines("time,MWh", [f"{at(n, 15)},{'' if n else 48}" for n in range(96)])
    with pytest.raises(InputError, match="set `step: 1d`"):
        read(text, intervals=24, power=True, fill="hold")
    assert read(text, intervals=24, power=True, step="1d").values.tolist() == [2] * 24


@pytest.mark.parametrize(("ranged", "full_days"), [(False, 0), (True, 0), (False, 4)])
def test_an_hours_sum_in_the_last_of_its_rows_stays_in_its_hour(read, ranged, full_days):
    sums = [UNEVEN[n // 4] if n % 4 == 3 or n >= 192 else "" for n in range(96 * (2 + full_days))]
    rows = [f"{at(n, 15)},{f'{at(n + 1, 15)},' * ranged}{one}" for n, one in enumerate(sums)]
    text = lines("time,end,MWh" if ranged else "time,MWh", rows)
    with pytest.raises(InputError, match="come back every 1h") as refusal:
        read(text, intervals=24, power=True)
    reading = read(text, intervals=24, power=True, **advice_in(refusal.value))
    assert reading.values.tolist() == UNEVEN[:24]


def test_a_day_that_begins_at_23_is_not_taken_for_a_sum_in_the_last_row(read):
    text = lines("time,MWh", [f"{at(n)},{n + 1 if n % 24 == 23 else ''}" for n in range(96)])
    with pytest.raises(InputError, match="come back every 1d") as refusal:
        read(text, "2023-01-24", 24, power=True)
    assert "`" not in str(refusal.value)
    assert read(text, "2023-01-24", power=True, step="1d").values.tolist() == [1, 1, 1]


@pytest.mark.parametrize("fill", [None, "hold"])
def test_three_hours_of_sums_among_quarters_are_not_filled(read, fill):
    rows = [f"{at(n, 15)},{'' if 24 <= n < 36 and n % 4 else 5}" for n in range(96)]
    with pytest.raises(InputError, match="come back every 1h") as refusal:
        read(lines("time,MWh", rows), intervals=24, power=True, fill=fill)
    assert "`fill" not in str(refusal.value)


@pytest.mark.parametrize(
    ("is_there", "days", "beat"),
    [
        (lambda n: n % 24 >= 12, 2, "1d"),
        (lambda n: 7 + n // 24 % 3 <= n % 24 < 18, 9, "1d"),
        (lambda n: n % 24 != 3, 3, "1d"),
        (lambda n: n % 6 < 4, 3, "6h"),
        (lambda n: n // 24 % 7 != 1, 21, "7d"),
    ],
    ids=["afternoons", "daylight", "one hour", "four of six hours", "six days a week"],
)
def test_fill_is_not_advised_for_gaps_that_come_back(read, is_there, days, beat):
    text = lines("time,x", [f"{at(n)},{n}" for n in range(24 * days) if is_there(n)])
    with pytest.raises(InputError, match=f"come back every {beat}") as refusal:
        read(text, "2023-01-24", 20)
    assert "`" not in str(refusal.value)


def test_readings_that_are_lost_here_and_there_may_be_filled(read):
    lost = np.random.default_rng(0).random(700) < 0.1
    text = lines("time,MWh", [f"{at(n)},{'' if lost[n] else 5}" for n in range(700)])
    for day in (f"{at(24 * n):%F}" for n in range(1, 28)):
        assert read(text, day, 24, power=True, fill="hold").values.tolist() == [5] * 24


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("from,to,MWh", lambda n, m: f"{at(n, m)},{at(n + 1, m)}"),
        ("time,MWh", lambda n, m: f"{at(n, m)}"),
        ("date,time,MWh", lambda n, m: f"{at(n, m):%F,%H:%M}"),
        ("date,period,MWh", lambda n, m: f"{at(n, m):%F},{n % (1440 // m) + 1}"),
    ],
)
def test_tables_side_by_side_keep_their_own_times(read, order, header, row):
    width, steps = header.count(",") + 1, [15, 60][::order]

    def cells(n, minutes):
        return f"{row(n, minutes)},{UNEVEN[n]}.5" if n * minutes < 2880 else "," * (width - 1)

    text = lines(f"{header},{header}", [",".join(cells(n, m) for m in steps) for n in range(192)])
    for table, minutes in enumerate(steps):
        columns = {"time_column": table * width + 1, "column": (table + 1) * width}
        reading = read(text, minutes=minutes, power=True, **columns)
        assert reading.values == pytest.approx([(v + 0.5) * 60 / minutes for v in UNEVEN[:3]])
    with pytest.raises(InputError, match="another table than the times; set `time_column`"):
        read(text, time_column=1, column=-1)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("{0} from,{0} to,{0} MW", "{start},{end},{mw}"),
        ("end,MW", "{end},{mw}"),
        ("time,length,MW", "{start},PT{minutes}M,{mw}"),
        ("time,unit,value", "{start},{unit},{value}"),
        ("time,clock,MW", "{zoned},{mw}"),
    ],
)
def test_tables_side_by_side_keep_their_own_ends_units_and_zones(read, header, row):
    def cells(n, minutes):
        start, end, is_fine = at(n, minutes), at(n + 1, minutes), minutes == 15
        unit, value = ("MW", n) if is_fine else ("kW", 1000 * n)
        zoned = f"{start},CET" if is_fine else f"{at(n - 1)},UTC"
        known = {"start": start, "end": end, "unit": unit, "value": value, "zoned": zoned}
        return row.format(minutes=minutes, mw=n, **known)

    rows = [f"{cells(n, 15)},{cells(n, 60)}" for n in range(96)]
    text, width = lines(f"{header.format('A')},{header.format('B')}", rows), header.count(",") + 1
    for table, minutes in enumerate([15, 60]):
        columns = {"time_column": table * width + 1, "column": (table + 1) * width}
        assert read(text, minutes=minutes, power=True, **columns).values.tolist() == [0, 1, 2]


@pytest.mark.parametrize("every", [9, 24, 48])
def test_a_column_with_a_date_now_and_then_begins_no_table(read, every):
    rows = [f"{at(n)},1,{'' if n % every else at(n).date()},{n}" for n in range(48)]
    assert read(lines("time,y,checked,x", rows), column="x").values.tolist() == [0, 1, 2]


@pytest.mark.parametrize(("zone", "day"), [("Europe/Berlin", "01-23"), ("Europe/London", "06-23")])
def test_whole_utc_days_may_be_written_with_local_offsets(read, zone, day):
    times = pd.date_range(f"2023-{day}", periods=48, freq="h", tz=UTC).tz_convert(zone)
    text = lines("time,x", [f"{time},{n}" for n, time in enumerate(times)])
    assert read(text, f"2023-{day} 01:00", zone=zone).values.tolist() == [0, 1, 2]


@pytest.mark.parametrize("stamp", [":%H10", ":%H11", ":%H30", ":%H00", "_%H00"])
def test_a_row_of_pvgis_stands_for_its_hour(read, stamp):
    rows = [f"{at(n):%Y%m%d{stamp}},{n}.5,0.0" for n in HOURS]
    title = "Latitude (decimal degrees):\t48.0\nNominal power of the PV system (kWp):\t1.0\n"
    text = lines(f"{title}time,P,Int", [*rows, "", "P: PV system power (W)", "PVGIS (c) 2001-2024"])
    reading = read(text, "2023-01-23 01:00", power=True, column="P", unit="MW", timezone="UTC")
    assert reading.values.tolist() == [0.5, 1.5, 2.5]


def test_pvgis_gets_its_unit_from_its_legend_and_a_note_on_its_zone(read):
    rows = [f"{at(n):%Y%m%d:%H}{10 + n // 12},{n}000.0,0.0" for n in HOURS]
    text = lines("time,P,G(i)", [*rows, "", "P: PV system power (W)", "G(i): Irradiance (W/m2)"])
    (note,) = read(text, power=True, column="P").notes
    reading = read(text, "2023-01-23 01:00", 24, power=True, column="P", **advice_in(note))
    assert (reading.values * 1000, reading.notes) == (pytest.approx(HOURS), ())


@pytest.mark.parametrize("stamp", ["%Y%m%d:%H%M", "%Y%m%d-%H%M", "%Y%m%d:%H%M%S", "%d%b%Y:%T"])
def test_quarters_that_are_spelt_like_pvgis_keep_their_minutes(read, stamp):
    text = lines("time,x", [f"{at(n, 15):{stamp}},{n}" for n in range(96)])
    assert read(text, minutes=15).values.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("header", "heading", "row"),
    [
        ("day,hour,x", '"{:%B %d, %Y}",,', "{t:%F},{h},{n}"),
        ("day,time,x", "{:%F}", "{t:%F},{t:%H:%M},{n}"),
        ("day,hour,x", "{0:%F},,{0:%A}", "{t:%F},{h},{n}"),
        ("day,hour,x", "{:%F},,", ",{h},{n}"),
        ("time,x", "{:%F},", "{t:%F %H:%M},{n}"),
        ("time,x", "{:%d.%m.%Y},", "{t:%H:%M},{n}"),
        ("hour,x", "Delivery on {:%d %B %Y}", "{h},{n}"),
    ],
)
def test_a_row_that_holds_only_a_date_heads_its_day(read, header, heading, row):
    rows = [row.format(t=at(n), h=n % 24 + 1, n=n) for n in range(72)]
    for n in (48, 24, 0):
        rows.insert(n, heading.format(at(n)))
    reading = read(lines(header, rows), intervals=72, column=-1)
    assert reading.values.tolist() == list(range(72))


@pytest.mark.parametrize(
    "title",
    [
        "Prices for 23/01/2023",
        '"Prices (23 January 2023)"',
        "Day:;2023-01-23\nPublished:;2023-01-22",
        "Load on Jan 23, 2023\n\n;Mean;Most\nBase;35000.5;38000\n",
    ],
)
@pytest.mark.parametrize(("name", "cell"), [("Hour", "{b}"), ("Zeit", "{a:02}:00 - {b:02}:00")])
def test_the_date_may_stand_in_the_title(read, title, name, cell):
    rows = [f"BE;{cell.format(a=h, b=h + 1)};{35000 + h}" for h in HOURS]
    text = lines(f"{title}\nArea;{name};x", [*rows, "BE;Total;9"])
    for column in ("x", 3, -1):
        assert read(text, intervals=24, column=column).values.tolist() == [35000 + h for h in HOURS]


@pytest.mark.parametrize("header", ["Hour,x\n,kW", "Hour,x\nCET,kW", "Nr,x kW"])
@pytest.mark.parametrize("number", ["{}", "{}.0", "H{:02}"])
def test_a_table_under_its_date_keeps_its_unit(read, header, number):
    rows = [f"{number.format(h + 1)},{h or ''}" for h in HOURS]
    rows.insert(1, ",")
    text = lines(f"Load on 2023-01-23\n{header}", rows)
    assert read(text, "2023-01-23 01:00", 2, power=True).values.tolist() == [0.001, 0.002]


def test_each_file_of_a_pattern_has_the_date_of_its_own_title(read_file, tmp_path):
    for day in (23, 24):
        text = lines(f"Day {day}.01.2023\nhour,x", [f"{h + 1},{day}.5" for h in HOURS])
        (tmp_path / f"{day}.csv").write_text(text)
    assert read_file(tmp_path / "*", "2023-01-23 23:00", 2).values.tolist() == [23.5, 24.5]


@pytest.mark.parametrize("title", ["", "From 2023-01-23 to 2023-01-24\n"])
@pytest.mark.parametrize(
    "table",
    [
        lines("hour,x", [f"{h + 1},{h}" for h in HOURS]),
        lines(",".join(f"H{h + 1}" for h in HOURS), [",".join(map(str, HOURS))]),
    ],
    ids=["long", "wide"],
)
def test_rows_under_no_one_date_need_the_setting(read, title, table):
    with pytest.raises(InputError, match="set `date`"):
        read(title + table)
    assert read(title + table, date="2023-01-23").values.tolist() == [0, 1, 2]
