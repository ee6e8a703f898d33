"""What a file shows decides whether it is read, read with a note, or refused."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from stackbid.experiments import load_scenario
from stackbid.experiments.errors import InputError

DAY = datetime(2023, 1, 23)
HOURS = list(range(24))
UNEVEN = [50 + n * 7 % 11 for n in range(300)]


def at(n, minutes=60):
    return DAY + timedelta(minutes=n * minutes)


def lines(header, rows):
    return "\n".join([header, *rows])


def table(header, values, minutes=60, first=0):
    return lines(header, [f"{at(n + first, minutes)},{v}" for n, v in enumerate(values)])


def daily(header, cells):
    return lines(header, [f"{at(24 * n):%F},{cells},{n + 5}" for n in range(3)])


@pytest.mark.parametrize("spelling", ["%F %H:%M", "%FT%H:%M%z"])
def test_a_year_of_utc_that_is_shown_in_cet_is_read_with_a_note(read, spelling):
    times = (datetime(2023, 1, 1, tzinfo=UTC) + timedelta(hours=n) for n in range(8760))
    local = (time.astimezone(ZoneInfo("CET")) for time in times)
    text = lines("time,x", [f"{time:{spelling}},{n}" for n, time in enumerate(local)])
    reading = read(text, "2023-01-02")
    assert reading.values.tolist() == [23, 24, 25]
    assert "`time_marks: end`" in reading.notes[0]
    assert not read(text, "2023-01-02", time_marks="start").notes


@pytest.mark.parametrize(
    ("title", "first"),
    [("Hour beginning", 1), ("Period end: 25 January", 0), ("Up to the end of the week", 0)],
)
def test_a_title_speaks_of_ends_only_if_it_means_those_of_rows(read, title, first):
    reading = read(table(f"{title}\ntime,x", range(48), first=first), f"2023-01-23 0{first}:00")
    assert (reading.values.tolist(), reading.notes) == ([0, 1, 2], ())


@pytest.mark.parametrize(
    "text",
    [
        table("time (UTC),x", range(192), 15, first=-3),
        table("time,x", range(192), 15, first=1) + "\n2032-01-23 12:00:00,5",
    ],
    ids=["in another zone", "with a mistyped year"],
)
def test_ends_are_noticed_by_the_days_that_they_fill(read, text):
    with pytest.raises(InputError, match="set `time_marks: end`"):
        read(text, "2023-01-24", minutes=15)
    assert read(text, "2023-01-24", minutes=15, time_marks="end").values.tolist() == [96, 97, 98]


def test_times_from_a_step_after_a_full_hour_to_a_full_hour_get_a_note(read):
    assert "taken as starts" in read(table("t,x", range(96), 15, 17), "2023-01-23 05:00").notes[0]


@pytest.mark.parametrize(
    ("header", "start", "end", "zone"),
    [
        ("start_utc,end", -1, 1, "Europe/Brussels"),
        ("start_utc,end", 6, 1, "America/Chicago"),
        ("start_utc,end", -1, 0, "Europe/Brussels"),
        ("time,end_utc", 0, 0, "Europe/Brussels"),
        ("INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT", -1, 0, "Europe/Brussels"),
    ],
)
def test_an_end_beside_a_start_may_be_in_any_zone(read, header, start, end, zone):
    text = lines(f"{header},x", [f"{at(n + start)},{at(n + end)},{n}" for n in HOURS])
    assert read(text, intervals=24, zone=zone).values.tolist() == HOURS


def test_a_block_whose_end_is_in_another_zone_is_not_held_all_day(read):
    text = lines("start,end_utc,x", [f"{at(n)},{at(n + 3)},{n}" for n in (0, 24, 48)])
    with pytest.raises(InputError, match=r"set `step`.*4h"):
        read(text)
    assert read(text, step="4h").span.endswith("2023-01-25 04:00+01:00")


def test_an_area_called_west_is_no_zone(read):
    text = table("time,name,x", [f"WEST,{n}" for n in HOURS])
    assert read(text, zone="America/New_York").values.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("name", "values", "notes"),
    [
        ("wind MWh", [900 + 200 * n + n * n - 300 * (n in (3, 9)) for n in HOURS], 0),
        ("load MW", [7000 + n for n in HOURS], 0),
        ("load MWh", [100 + n for n in HOURS], 1),
        ("wind", [900 + n * n for n in HOURS], 1),
        ("value", [8000 + n / 4 for n in HOURS], 1),
    ],
)
def test_a_power_that_happens_to_rise_is_read_as_it_is(read, name, values, notes):
    reading = read(table(f"time,{name}", values), intervals=24, power=True)
    assert (reading.values.tolist(), len(reading.notes)) == (values, notes)


@pytest.mark.parametrize(("name", "sign"), [("energy", 1), ("1.8.0", 1), ("fed in kWh", -1)])
def test_a_total_may_rise_evenly_have_no_unit_or_be_negative(read, name, sign):
    text = table(f"time,{name}", [sign * (8000 + 2 * n) for n in HOURS])
    with pytest.raises(InputError, match="`running_total: true`"):
        read(text, power=True)
    reading = read(text, power=True, running_total=True, unit="kWh")
    assert reading.values.tolist() == [sign * 0.002] * 3


@pytest.mark.parametrize("glitch", [[0], [0, 0], [99999]])
def test_a_count_that_leaves_its_course_and_returns_is_no_energy(read, glitch):
    counts = [8000 + 2 * n for n in HOURS]
    counts[5 : 5 + len(glitch)] = glitch
    reading = read(table("t,MWh", counts), intervals=9, power=True, running_total=True, fill="hold")
    assert reading.values.tolist() == [2] * 9


@pytest.mark.parametrize(
    ("name", "minutes", "scale", "notes"),
    [
        ("reserve_price", 240, 1, 1),
        ("price EUR/MW", 15, 1, 1),
        ("price EUR/MW", 60, 1, 0),
        ("price EUR/MW", 240, 0.25, 0),
        ("price EUR/MW/4h", 240, 0.25, 1),
        ("price EUR/MW/day", 1440, 0.0417, 1),
    ],
)
def test_a_capacity_price_is_divided_only_once(read, name, minutes, scale, notes):
    reading = read(table(f"time,{name}", UNEVEN[:12], minutes), minutes=15, scale=scale)
    assert (reading.values[0], len(reading.notes)) == (50 * scale, notes)


def test_a_blocks_price_in_each_of_its_hours_needs_its_span(read):
    text = table("time,product,EUR/MW", [f"NEGPOS_{h // 4 * 4}_{h // 4 * 4 + 4},40" for h in HOURS])
    with pytest.raises(InputError, match="`unit: EUR/MW/4h`"):
        read(text)
    assert read(text, unit="EUR/MW/4h").values[0] == 10
    assert read("Prices in EUR/MW per 4h\n" + text).values[0] == 10


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("product", "Gas"),
        ("state", "NT"),
        ("plant", "Doel 1-2"),
        ("Block", "A"),
        ("contract", "Cal-25"),
        ("contract", "TTF Feb-24"),
        ("from_BE,to_BE", "3,7"),
        (",".join(map(str, range(1, 12))), "1," * 10 + "1"),
    ],
)
def test_a_daily_row_is_read_whatever_stands_beside_it(read, column, cell):
    where = {column: cell} if cell[0].isalpha() else None
    reading = read(daily(f"date,{column},x", cell), intervals=24, column="x", where=where)
    assert reading.values.tolist() == [5] * 24


@pytest.mark.parametrize(("count", "step"), [(12, None), (50, None), (24, "1d")])
def test_numbered_columns_may_be_daily_series(read, count, step):
    text = daily(",".join(["date", *map(str, range(1, count + 1))]), "7," * (count - 2) + "7")
    assert read(text, column=str(count), step=step).values.tolist() == [5] * 3


def test_columns_that_only_look_like_times_hold_values(read):
    rows = [f"2023-01-23,{h + 1},{h % 5},9,{h % 2}" for h in HOURS]
    text = lines("date,hour,from_BE,to_BE,grid_status", rows)
    assert read(text, column="from_BE").values.tolist() == [0, 1, 2]
    assert read(text, column="grid_status").values.tolist() == [0, 1, 0]


def test_where_may_pick_a_coarser_or_a_sparse_series(read):
    rows = [f"{at(n)},{'up' if n % 5 in (0, 2) else 'down'},{n}" for n in range(120)]
    text = lines("time,kind,x", rows + [f"{at(n)},all,{n}" for n in range(120)])
    assert read(text, intervals=4, where={"kind": "up"}, fill="hold", step="1h").values[3] == 2
    rows = [f"{at(n)},spot,1" for n in HOURS] + [f"{at(n)},block,{n}" for n in HOURS[::4]]
    assert read(lines("t,kind,x", rows), intervals=5, where={"kind": "block"}).values[4] == 4


@pytest.mark.parametrize(
    "labels",
    [
        [f"hh_{n}" for n in range(48)],
        [f"price_h{h + 1}" for h in HOURS],
        [f"HE{h + 1:02}00" for h in HOURS],
        [f"{at(n + 1, 30):%H%M}" for n in range(48)],
        [f"Hour {h + 1} Q{q}" for h in HOURS for q in "1234"],
    ],
    ids=lambda labels: labels[0],
)
def test_columns_of_hours_have_more_spellings(read, labels):
    values = UNEVEN[: len(labels)]
    text = lines(",".join(["date", *labels]), [",".join(["2023-01-23", *map(str, values)])])
    assert read(text, intervals=len(values), minutes=1440 // len(values)).values.tolist() == values


@pytest.mark.parametrize("header", ["", ",".join(["date", *(f"Value{h}" for h in HOURS)])])
def test_one_of_a_days_columns_is_not_held_all_day_whatever_they_are_called(read, header):
    with pytest.raises(InputError, match="a column for each time of day"):
        read(daily(header, "7," * 22 + "7"), column=2)


@pytest.mark.parametrize(
    "block", ["Block {b}-{d}", "{a:02}-{c:02}", "H{b:02}-H{d:02}", "{a} to {d}"]
)
def test_a_block_may_name_its_first_and_last_hour(read, block):
    rows = [f"2023-01-23,{block.format(a=h, b=h + 1, c=h + 3, d=h + 4)},{h}" for h in HOURS[::4]]
    reading = read(lines("date,product,EUR/MW/h", rows), intervals=24)
    assert reading.values.tolist() == [h // 4 * 4 for h in HOURS]


@pytest.mark.parametrize(
    ("column", "cells", "message"),
    [
        ("product", [f"DC_{(h - 1) % 24:02}_{h + 3:02}" for h in HOURS[::4]], "pass midnight"),
        ("time", [f"{(h + 6) % 24:02}:00" for h in HOURS], "pass midnight"),
        ("EFA", range(1, 7), "the evening before"),
    ],
)
def test_a_day_that_does_not_begin_at_midnight_is_refused(read, column, cells, message):
    rows = [f"2023-01-{day},{cell},5.5" for day in (22, 23, 24) for cell in cells]
    with pytest.raises(InputError, match=message):
        read(lines(f"date,{column},EUR/MW/h", rows), step="4h")


def test_the_advice_never_picks_one_quarter_for_the_whole_day(read):
    rows = [f"2023-01-23,POS_{n + 1:03},{n}.5" for n in range(96)]
    with pytest.raises(InputError, match="`product` for names") as refusal:
        read(lines("date,name,x", rows))
    assert "`where:" not in str(refusal.value)
    assert read(lines("date,product,x", rows), minutes=15).values[2] == 2.5


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Fecha,Periodo", lambda n: f"2023-01-23,H{n // 4 + 1}Q{n % 4 + 1}"),
        ("Data,Ora,Periodo", lambda n: f"20230123,{n // 4 + 1},{n + 1}"),
        ("date,period", lambda n: f"2023-01-23T00:00:00+01:00,{n + 1}"),
        ("hour ending,interval", lambda n: f"{at(n // 4 + 1)},{n % 4 + 1}"),
    ],
)
def test_a_date_and_its_quarters_have_more_spellings(read, header, row):
    text = lines(f"{header},x", [f"{row(n)},{n}.5" for n in range(96)])
    assert read(text, intervals=96, minutes=15).values.tolist() == [n + 0.5 for n in range(96)]


def test_periods_beside_a_date_in_another_zone_need_that_zone(read):
    text = lines("date,hour,x", [f"2023-01-23T00:00Z,{h + 1},{h}.5" for h in HOURS])
    with pytest.raises(InputError, match="set `timezone`"):
        read(text, "2023-01-23 01:00")
    assert read(text, "2023-01-23 01:00", timezone="UTC").values[0] == 0.5


@pytest.mark.parametrize(
    ("header", "row", "stray"),
    [
        ("time;MWh", "{t};{v}", b"2023-01-24 12:07:00;5"),
        ("time;x", "{t};{v}", b"2023-01-24 12:00:00;5 kW"),
        ("time;MW", "{t};{v}", b"2023-01-24 12:00:00;5 kW"),
        ("time;x;unit", "{t};{v};MW", b"2023-01-24 12:00:00;5;kW"),
        ("time;x;y", "{t};{v}.000;0.5", b"2023-01-24 12:00:00;1,5;0.5"),
        ("time;x", "{t};{v}", b"2023-01-24 12:00:00;5\0\0\0"),
        ("\ufefftime;x", "{t};{v}", b"2023-01-24 12:00:00;5\xff"),
        ("date;hour;x", "{t:%F};{h};{v}.0", b"2023-01-24;0;5.0"),
    ],
)
def test_a_stray_cell_stops_only_a_run_that_needs_it(read, header, row, stray):
    rows = [row.format(t=at(n), h=n % 24 + 1, v=UNEVEN[n]).encode() for n in range(72)]
    data = b"\n".join([header.encode(), *rows[:36], stray, *rows[37:]])
    assert (
        read(data, intervals=23, power=True, column=-1 - ("x;" in header)).values.tolist()
        == UNEVEN[:23]
    )
    with pytest.raises(InputError, match=r"row 38|2023-01-24 12:00"):
        read(data, "2023-01-24", 24, power=True, column=-1 - ("x;" in header))


def test_with_fill_a_row_off_the_grid_lasts_until_the_next(read):
    text = table("time,x", HOURS) + "\n2023-01-23 01:15:00,99"
    with pytest.raises(InputError, match=r"row 26.*off the grid.*`fill: hold`"):
        read(text)
    assert read(text, fill="hold").values.tolist() == [0, 0.25 + 0.75 * 99, 2]


def test_one_stray_cell_does_not_settle_the_decimal_mark(read):
    rows = [f"{at(n)};{'1,5' if n == 20 else '1.234'}" for n in HOURS]
    with pytest.raises(InputError, match="set `decimal: point`"):
        read(lines("time;x", rows))


def test_a_skipped_hour_leaves_no_doubt_where_the_repeated_one_is_there_twice(read):
    rows = ["2023-03-26 02:00,9", *(f"2023-10-29 0{h}:00,{h}" for h in (0, 1, 2, 2, 3))]
    assert read(lines("time,x", rows), "2023-10-29", 5).values.tolist() == [0, 1, 2, 2, 3]


def test_a_note_on_a_series_is_one_of_its_scenario():
    storage = [
        "charge_mw",
        "discharge_mw",
        "energy_mwh",
        "charge_efficiency",
        "discharge_efficiency",
    ]
    scenario = {
        "start": "2023-01-23",
        "days": 1,
        "timezone": "Europe/Brussels",
        "storage": dict.fromkeys(storage, 1),
        "series": {"spot_price": {"data": table("time,EUR/MW", UNEVEN[:96], 15)}},
        "auctions": {"day-ahead": {"gate": "day"}},
        "agents": {"a": {"type": "trader", "bids_in": ["day-ahead"]}},
    }
    assert load_scenario(scenario).notes[0].startswith("series.spot_price: each price is taken")
