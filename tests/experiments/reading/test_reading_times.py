import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from stackbid.experiments.errors import InputError

BRUSSELS = ZoneInfo("Europe/Brussels")
SPRING, AUTUMN = ("2023-03-26", 23), ("2023-10-29", 25)


def intervals(day, hours, minutes=60):
    """The local start and end of each interval."""
    start = datetime.fromisoformat(day).replace(tzinfo=BRUSSELS).astimezone(UTC)
    times = [start + timedelta(minutes=n * minutes) for n in range(hours * 60 // minutes + 1)]
    times = [time.astimezone(BRUSSELS) for time in times]
    return list(pairwise(times))


def lines(header, rows):
    return "\n".join([header, *rows])


SPELLINGS = {
    "offset": ("time", lambda n, a, b: a.isoformat()),
    "local": ("time", lambda n, a, b: f"{a:%d.%m.%Y %H:%M}"),
    "utc": ("time_utc", lambda n, a, b: f"{a.astimezone(UTC):%Y-%m-%d %H:%M}"),
    "twelve hours": ("date;time", lambda n, a, b: f"{a:%b %d, %Y;%I:%M %p}"),
    "range": ("MTU (CET/CEST)", lambda n, a, b: f"{a:%d/%m/%Y %H:%M} - {b:%d/%m/%Y %H:%M}"),
    "range by the start's clock": (
        "time",
        lambda n, a, b: f"{a:%Y-%m-%d %H:%M} - {b.astimezone(UTC) + a.utcoffset():%H:%M}",
    ),
    "labelled range": ("MTU", lambda n, a, b: f"{a:%d/%m/%Y %H:%M (%Z)} - {b:%d/%m/%Y %H:%M (%Z)}"),
    "two offsets": ("start;end", lambda n, a, b: f"{a.isoformat()};{b.isoformat()}"),
    "from and until": ("date;from;until", lambda n, a, b: f"{a:%m/%d/%Y;%H:%M};{b:%H:%M}"),
    "zone column": ("Datum;Zeitzone;von", lambda n, a, b: f"{a:%d.%m.%Y;%Z;%H:%M}"),
    "local and utc": (
        "local;UTC",
        lambda n, a, b: f"{a:%Y-%m-%d %H:%M};{a.astimezone(UTC):%Y-%m-%d %H:%M}",
    ),
    "end": ("period end", lambda n, a, b: f"{b:%Y-%m-%d %H:%M}"),
    "period": ("date;PTE", lambda n, a, b: f"{a:%Y-%m-%d};{n + 1}"),
    "no header": ("", lambda n, a, b: f"{a:%Y;%m;%d};{n + 1}"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(("day", "hours"), [SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [60, 15])
def test_clock_changes_come_out_right_in_either_row_order(read, spelling, day, hours, minutes):
    header, spell = SPELLINGS[spelling]
    rows = [f"{spell(n, a, b)};{n}.5" for n, (a, b) in enumerate(intervals(day, hours, minutes))]
    for ordered in (rows, rows[::-1]):
        reading = read(lines(header and f"{header};x", ordered), day, len(rows), minutes)
        assert reading.values.tolist() == [n + 0.5 for n in range(len(rows))]
        assert reading.step == ("1h" if minutes == 60 else "15min")


@pytest.mark.parametrize(("day", "hours"), [SPRING, AUTUMN])
@pytest.mark.parametrize("first", [0, 1])
def test_hour_numbers_may_follow_the_wall_clock(read, day, hours, first):
    rows = [f"{day};{a.hour + first};{n}" for n, (a, _) in enumerate(intervals(day, hours))]
    assert read(lines("date;hour;x", rows), day, hours).values.tolist() == list(range(hours))


def test_an_empty_row_for_the_skipped_hour_is_no_gap(read):
    rows = [f"2023-03-26 0{h}:00,{v}" for h, v in enumerate([1, 2, "", 3])]
    assert read(lines("time,x", rows), "2023-03-26").values.tolist() == [1, 2, 3]


def test_a_value_in_the_skipped_hour_puts_the_zone_of_the_whole_file_in_doubt(read):
    rows = [f"2023-03-{26 + h // 24} {h % 24}:00,{h}" for h in range(48)]
    with pytest.raises(InputError, match=r"row 4.*clocks skip.*set `timezone`"):
        read(lines("time,x", rows), "2023-03-27")
    assert read(lines("time,x", rows), "2023-03-27", timezone="UTC").values[0] == 22
    assert read(lines("time (CET),x", rows), "2023-03-27", timezone="UTC+01:00").values[0] == 23
    dropped = read(lines("time,x", rows), "2023-03-26", timezone="CET", fill="hold")
    assert dropped.values.tolist() == [0, 1, 3]


def test_shuffled_rows_are_refused_only_in_the_repeated_hour(read):
    rows = [f"{a:%Y-%m-%d %H:%M},{n}" for n, (a, _) in enumerate(intervals(*AUTUMN))]
    random.Random(1).shuffle(rows)
    assert read(lines("time,x", rows), "2023-10-29 03:00").values.tolist() == [4, 5, 6]
    with pytest.raises(InputError, match="the hour that the clocks repeat"):
        read(lines("time,x", rows), "2023-10-29")


def test_a_repeated_hour_that_is_listed_once_leaves_a_gap(read):
    rows = [f"2023-10-29 {h}:00,{h}" for h in range(24)]
    with pytest.raises(InputError, match=r"02:00\+01:00 to 2023-10-29 03:00\+01:00"):
        read(lines("time,x", rows), *AUTUMN)


@pytest.mark.parametrize(
    ("header", "timezone", "hour", "zone"),
    [
        ("time", None, 12, "Europe/Brussels (the scenario's)"),
        ("time", "Europe/Helsinki", 13, "Europe/Helsinki (the series' timezone)"),
        ("Time (UTC)", "Europe/Helsinki", 11, "UTC (named in the file)"),
        ("Date (GMT+3)", None, 14, "UTC+03:00 (named in the file)"),
        ("HourUTC", None, 11, "UTC (named in the file)"),
        ("All times in Europe/Lisbon\ntime", None, 11, "Europe/Lisbon (named in the file)"),
    ],
)
def test_the_zone_is_the_headers_then_the_series_then_the_scenarios(
    read, header, timezone, hour, zone
):
    text = lines(f"{header},x", [f"2023-01-23 {h}:00,{h}" for h in range(24)])
    reading = read(text, "2023-01-23 12:00", timezone=timezone)
    assert (reading.values[0], reading.zone) == (hour, zone)


def test_an_abbreviation_that_names_no_one_zone_is_settled_by_timezone(read):
    text = lines("time (EST),x", [f"2023-01-23 0{h}:00,{h}" for h in range(9)])
    with pytest.raises(InputError, match=r"EST.*set `timezone`"):
        read(text)
    assert read(text, "2023-01-23 06:00", timezone="UTC-05:00").values.tolist() == [0, 1, 2]


def test_a_negative_offset_is_not_a_range(read):
    text = lines("time,x", [f"2023-01-23 0{h}:00-05:00,{h}" for h in range(9)])
    assert read(text, "2023-01-23 06:00").values.tolist() == [0, 1, 2]


def test_dates_that_could_be_either_way_are_settled_by_date_order(read):
    text = lines("time,x", [f"01/02/2023 0{h}:00,{h}" for h in range(3)])
    with pytest.raises(InputError, match=r"row 2.*01/02/2023.*`date_order: day-first`"):
        read(text, "2023-02-01")
    assert read(text, "2023-02-01", date_order="day-first").values.tolist() == [0, 1, 2]
    assert read(text, "2023-01-02", date_order="month-first").values.tolist() == [0, 1, 2]


def test_one_file_of_a_pattern_settles_the_date_order_of_the_others(read_file, tmp_path):
    for day in (12, 13):
        rows = [f"01/{day}/2023 {h}:00,{day}" for h in range(24)]
        (tmp_path / f"{day}.csv").write_text(lines("time,x", rows))
    assert read_file(tmp_path / "*.csv", "2023-01-12 23:00").values.tolist() == [12, 13, 13]


def test_days_that_run_to_24_mark_the_end_of_their_intervals(read):
    text = lines("date,time,x", [f"2023-01-23,{h}:00,{h}" for h in range(1, 25)])
    assert read(text).values.tolist() == [1, 2, 3]
    text = lines("time,x", [f"2023-01-23 {h}:00,{h}" for h in range(9)])
    assert read(text, time_marks="end").values.tolist() == [1, 2, 3]


def energies(*days):
    """4 MWh an hour, at each day's own step."""
    spans = [span for day, minutes in days for span in intervals(day, 24, minutes)]
    return [f"{a.isoformat()},{(b - a) / timedelta(minutes=15)}" for a, b in spans]


@pytest.mark.parametrize("steps", [(60, 15), (15, 60)])
def test_a_step_may_change_within_a_file(read, steps):
    rows = energies(*zip(["2023-01-23", "2023-01-24"], steps, strict=True))
    reading = read(lines("time,MWh", rows), intervals=192, minutes=15, power=True)
    assert set(reading.values) == {4}
    assert reading.step == ("1h, 15min" if steps[0] == 60 else "15min, 1h")


@pytest.mark.parametrize(
    "missing", [[1], [190], [5, 6, 7], range(1, 60, 2), [n for n in range(40, 140) if n % 4]]
)
def test_missing_rows_are_never_taken_for_a_coarser_step(read, missing):
    rows = energies(("2023-01-23", 15), ("2023-01-24", 15))
    text = lines("time,MWh", [row for n, row in enumerate(rows) if n not in missing])
    assert read(text, intervals=192, minutes=15, fill="hold").filled == len(missing)


def test_periods_may_change_length_between_days_but_a_cut_day_is_not_hourly(read):
    counts = {23: 24, 24: 96, 25: 24}
    rows = [f"2023-01-{day};{n + 1};{n}" for day, count in counts.items() for n in range(count)]
    text = lines("date;period;x", rows)
    assert read(text, "2023-01-23 23:30", 4, 15).values.tolist() == [23, 23, 0, 1]
    assert read(text).span.endswith("2023-01-25 06:00+01:00")


@pytest.mark.parametrize(
    "text", ["time,x\n2023-01-23 00:00,5", "date,period,x\n2023-01-23,1,5\n2023-01-23,2,6"]
)
def test_rows_that_show_no_step_are_settled_by_step(read, text):
    with pytest.raises(InputError, match="set `step`"):
        read(text, intervals=1)
    assert read(text, intervals=1, step="1h").values.tolist() == [5]


@pytest.mark.parametrize("clock", ["", " 00:00"])
def test_a_daily_value_holds_for_its_local_day(read, clock):
    text = lines("date,x", [f"2023-10-{day}{clock},{day}" for day in (28, 29, 30)])
    assert read(text, "2023-10-29", 26).values.tolist() == [29] * 25 + [30]


def test_blocks_in_utc_ignore_the_scenarios_clock_change(read):
    text = lines("time,x", [f"2023-10-29T{h:02}:00Z,{h}" for h in (0, 4, 8)])
    assert read(text, "2023-10-29 02:00", 8).values.tolist() == [0] * 4 + [4] * 4
