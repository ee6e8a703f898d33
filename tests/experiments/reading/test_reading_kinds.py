"""Kinds of file that could be misread. A refusal is tested by following its advice."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from stackbid.experiments.errors import InputError
from stackbid.experiments.reading import parse_yaml

DAY = datetime(2023, 1, 23)
HOURS = list(range(24))


def lines(header, rows):
    return "\n".join([header, *rows])


def at(n, minutes=60):
    return DAY + timedelta(minutes=n * minutes)


@pytest.fixture
def advised(read):
    """The values that the first or a later setting named in the refusal leads to."""

    def follow(text, *args, choice=0, **settings):
        with pytest.raises(InputError) as refusal:
            read(text, *args, **settings)
        advice = parse_yaml(re.findall(r"`(\w+: [^`]+)`", str(refusal.value))[choice], "advice")
        return read(text, *args, **settings | advice).values.tolist()

    return follow


@pytest.mark.parametrize("minutes", [60, 30, 5])
@pytest.mark.parametrize("way", [1, -1])
def test_times_from_a_step_after_midnight_to_midnight_are_not_taken_for_starts(
    advised, minutes, way
):
    rows = [f"{at(n + 1, minutes)},{n}" for n in range(1440 // minutes)][::way]
    span = ("2023-01-23 01:00", 2, minutes)
    assert advised(lines("SETTLEMENTDATE,x", rows), *span)[0] == 60 // minutes
    assert advised(lines("SETTLEMENTDATE,x", rows), *span, choice=1)[0] == 60 // minutes - 1


def test_a_header_that_says_start_is_believed(read):
    text = lines("start,x", [f"{at(n + 1)},{n}" for n in HOURS])
    assert read(text, "2023-01-23 01:00").values.tolist() == [0, 1, 2]


@pytest.mark.parametrize("column", ["time", "local_time", None])
@pytest.mark.parametrize(
    "title",
    [
        "# Units: time in UTC, local_time in Africa/Nairobi, x in MW",
        "# local_time is in Africa/Nairobi and time is in UTC",
        '# {"local_time": "Africa/Nairobi", "time": "UTC"}',
        "# time: UTC",
    ],
)
def test_a_zone_in_the_title_belongs_to_the_column_that_it_names(read, title, column):
    text = lines(f"{title}\ntime,local_time,x", [f"{at(n)},{at(n + 3)},{n}" for n in HOURS])
    reading = read(text, "2023-01-23 05:00", zone="Africa/Nairobi", time_column=column)
    assert reading.values.tolist() == [2, 3, 4]


def test_a_title_with_two_zones_is_settled_by_timezone(read):
    text = lines("# Site in Africa/Nairobi. Clock: UTC\ntime,x", [f"{at(n)},{n}" for n in HOURS])
    with pytest.raises(InputError, match="set `timezone`"):
        read(text, "2023-01-23 05:00")
    assert read(text, "2023-01-23 05:00", timezone="UTC").values[0] == 4


@pytest.mark.parametrize(
    ("name", "hour"),
    [("GMTTime", 4), ("datetimeutc", 4), ("UTCTIMESTAMP", 4), ("TimeGmt", 4), ("Dutch time", 5)],
)
def test_a_zone_may_stand_inside_a_word(read, name, hour):
    text = lines(f"{name},x", [f"{at(n)},{n}" for n in HOURS])
    assert read(text, "2023-01-23 05:00").values[0] == hour


@pytest.mark.parametrize("end", ["GMTIntervalEnd", "end_utc"])
def test_columns_in_different_zones_are_no_start_and_end(advised, read, end):
    text = lines(f"Interval,{end},x", [f"{at(n + 1)},{at(n + 7)},{n}" for n in range(9)])
    assert advised(text, zone="America/Chicago") == [0, 1, 2]
    assert read(text, zone="America/Chicago", time_column=end).values.tolist() == [0, 1, 2]


def blocks(unit):
    return lines(f"start,end,price {unit}", [f"{at(n)},{at(n + 4)},40" for n in HOURS[::4]])


@pytest.mark.parametrize("unit", ["[EUR/MW]", "eur_per_mw", "(£/MW)", "(per MW)"])
def test_a_capacity_price_for_a_longer_row_must_say_what_it_is_for(advised, unit):
    assert advised(blocks(unit)) == [40] * 3
    assert advised(blocks(unit), choice=1) == [10] * 3


@pytest.mark.parametrize(
    ("unit", "price"),
    [
        *((unit, 40) for unit in ["[(EUR/MW)/h]", "eur_per_mw_h", "€/MW·h", "EUR/(MW*h)", "$/MWh"]),
        ("EUR/MW/4h", 10),
        ("EUR per MW per block", 10),
        ("$/MW-day", 40 / 24),
        ("EUR/kW/h", 40_000),
        ("EUR/MW/15min", 160),
    ],
)
def test_a_capacity_price_becomes_one_per_hour(read, unit, price):
    assert read(blocks(unit)).values[0] == pytest.approx(price)


@pytest.mark.parametrize("name", ["Import T1 kWh", "Zählerstand (kWh)"])
@pytest.mark.parametrize("first", [0, 8000])
def test_a_running_total_is_read_by_its_differences(advised, name, first):
    used = [n % 3 + 1 for n in HOURS]
    text = lines(f"time,{name}", [f"{at(n)},{first + sum(used[:n])}" for n in range(25)])
    assert advised(text, intervals=24, power=True) == pytest.approx([u / 1000 for u in used])
    assert advised(text, power=True, choice=1)[1] == pytest.approx((first + 1) / 1000)


def test_a_running_total_gives_the_same_whichever_end_its_times_mark(read):
    text = lines("time,MWh", [f"{at(n)},{n * n}" for n in range(5)])
    for marks in ("start", "end"):
        reading = read(text, power=True, running_total=True, time_marks=marks)
        assert reading.values.tolist() == [1, 3, 5]


def test_a_running_total_that_is_reset_leaves_a_gap(read):
    text = lines("time,MWh", [f"{at(n)},{v}" for n, v in enumerate([7, 9, 1, 4])])
    with pytest.raises(InputError, match=r"01:00\+01:00 to .*must not fall"):
        read(text, power=True, running_total=True)


def products(day, unit="(EUR/MW)/h", name="{side}_{a:02}_{b:02}", column="PRODUCT"):
    rows = [
        f"{day};{day};{name.format(side=side, a=a, b=a + 4)};{base + 3 * a}"
        for side, base in (("POS", 60), ("NEG", 600))
        for a in HOURS[::4]
    ]
    return lines(f"DATE_FROM;DATE_TO;{column};PRICE_[{unit}]", rows)


@pytest.mark.parametrize(
    ("day", "night"), [("2023-03-26", 3), ("2023-10-29", 5), ("2023-01-23", 4)]
)
@pytest.mark.parametrize("name", ["{side}_{a:02}_{b:02}", "{side} {a:02}:00-{b:02}:00"])
def test_blocks_in_a_product_name_follow_the_wall_clock(advised, day, night, name):
    later = [60 + 3 * a for a in HOURS[4::4] for _ in range(4)]
    assert advised(products(day, name=name), day, night + 20) == [60] * night + later
    per_block = advised(products(day, "EUR/MW", name), day, night + 20)
    assert per_block == pytest.approx([60 / night] * night + [price / 4 for price in later])


@pytest.mark.parametrize(("day", "count"), [("2023-03-26", 92), ("2023-10-29", 100)])
def test_a_product_name_may_number_the_quarters(advised, day, count):
    rows = [f"{day};{side}_{n + 1:03};{n + k}" for k, side in enumerate("PN") for n in range(count)]
    assert advised(lines("day;product;EUR/MWh", rows), day, count, 15) == list(range(count))


@pytest.mark.parametrize("fill", [None, "hold"])
@pytest.mark.parametrize("product", ["POS_00_04", ["POS_00_04", "POS_20_24"]])
def test_one_block_is_never_held_all_day(read, fill, product):
    with pytest.raises(InputError, match=r"other hours are missing.*'POS_\*'"):
        read(products("2023-01-23"), intervals=24, where={"PRODUCT": product}, fill=fill)


@pytest.mark.parametrize(
    ("column", "cells"),
    [("product", ["POS_HT", "POS_NT"]), ("kind", ["Peak", "Base"]), ("EFA", "12")],
)
def test_a_part_of_a_day_without_its_hours_is_refused(read, column, cells):
    rows = [f"2023-01-{day},{cell},5.5" for day in (23, 24) for cell in cells]
    with pytest.raises(InputError, match="names a part of a day"):
        read(lines(f"date,{column},x", rows), column="x", where={column: cells[0]})


def test_rows_that_where_thins_out_do_not_grow_longer(read):
    text = lines("time,shift,x", [f"{at(n)},s{n % 24},{n}" for n in range(72)])
    with pytest.raises(InputError, match="other rows begin between"):
        read(text, where={"shift": "s0"})
    assert read(text, intervals=1, where={"shift": "s0"}, step="1h").values.tolist() == [0]


@pytest.mark.parametrize(
    "row",
    [
        lambda n: f"20230123,{n}:00,{n},{1990 + n},1,12",
        lambda n: f"20230123,{n}:00,{n},{'2023-02-01' if n > 9 else ''},0,0",
        lambda n: f"2023-01-23,{n}:00,{n},{2000 if n > 9 else 0},0,42",
    ],
)
def test_no_dated_row_is_taken_for_a_header(read, row):
    text = lines("DATE,TIME,x,a,b,c", map(row, HOURS))
    assert read(text, intervals=24, column="x", time_column="DATE").values.tolist() == HOURS


def local_times(day, hours, minutes, zone):
    start = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    times = (start + timedelta(minutes=n * minutes) for n in range(hours * 60 // minutes))
    return [time.astimezone(ZoneInfo(zone)) for time in times]


CHANGES = [
    ("America/Chicago", "2023-11-05", 25),
    ("America/Chicago", "2023-03-12", 23),
    ("Europe/Brussels", "2023-10-29", 25),
]
QUARTERS = {
    "DeliveryHour,DeliveryInterval,DSTFlag": lambda n, t: (
        f"{t.hour + 1},{t.minute // 15 + 1},{'NY'[t.fold]}"
    ),
    "quarter,hour": lambda n, t: f"{t.minute // 15},{t.hour}",
    "hora,cuarto": lambda n, t: f"{n // 4 + 1},{n % 4 + 1}",
    "hour,period": lambda n, t: f"{n // 4 + 1},{n + 1}",
    "hour ending,interval": lambda n, t: f"{t.hour + 1:02}:00,{t.minute // 15 + 1}",
    "hour,minute": lambda n, t: f"{t.hour + 1},{t.minute}",
    "HE,minute": lambda n, t: f"{t.hour + 1},{t.minute + 15}",
}
ENDINGS = {
    "HourEnding,DSTFlag": lambda t: f"{t.hour + 1:02}:00,{'NY'[t.fold]}",
    "HourEnding,is_dst": lambda t: f"{t.hour + 1},{int(bool(t.dst()))}",
    "Hour Ending": lambda t: f"{t.hour + 1:02}{'X' * t.fold}",
    "HE": lambda t: f"{t.hour + 1:02}{'*' * t.fold}",
    "Hour_End": lambda t: f"{t.hour + 1:02}:00{' DST' * t.fold}",
}


@pytest.mark.parametrize(("zone", "day", "hours"), CHANGES)
@pytest.mark.parametrize("header", QUARTERS)
def test_an_hour_may_stand_beside_its_quarter(read, zone, day, hours, header):
    times = local_times(day, hours, 15, zone)
    rows = [f"{day},{QUARTERS[header](n, time)},{n}.5" for n, time in enumerate(times)]
    reading = read(lines(f"date,{header},x", rows), day, len(rows), 15, zone)
    assert reading.values.tolist() == [n + 0.5 for n in range(len(rows))]


@pytest.mark.parametrize(("zone", "day", "hours"), CHANGES)
@pytest.mark.parametrize("header", ENDINGS)
def test_a_flag_or_label_tells_the_repeated_hour_in_any_order(read, zone, day, hours, header):
    times = local_times(day, hours, 60, zone)
    rows = [f"{day},{ENDINGS[header](time)},{n}.5" for n, time in enumerate(times)]
    for ordered in (rows, rows[::-1], rows[::2] + rows[1::2]):
        reading = read(lines(f"date,{header},x", ordered), day, hours, 60, zone)
        assert reading.values.tolist() == [n + 0.5 for n in range(hours)]


def test_the_hour_before_the_clocks_jump_may_be_numbered_by_the_new_clock(read):
    rows = [f"2023-03-12,{hour},{n}" for n, hour in enumerate([1, *range(3, 25)])]
    reading = read(lines("date,HE,x", rows), "2023-03-12", 23, zone="America/New_York")
    assert reading.values.tolist() == list(range(23))


def test_a_25th_hour_may_stand_in_the_place_of_the_repeated_one(read):
    rows = [f"2023-11-05,{hour},{n}" for n, hour in enumerate([1, 2, 25, *range(3, 25)])]
    reading = read(lines("date,OPR_HR,x", rows), "2023-11-05", 25, zone="America/Los_Angeles")
    assert reading.values.tolist() == list(range(25))


@pytest.mark.parametrize(
    "labels",
    [
        [str(h + 1) for h in HOURS],
        [f"h{h:02}" for h in HOURS],
        [f"Hour {h + 1}" for h in HOURS],
        [f"{h:02}:00" for h in HOURS],
        [f"{(h + 1) % 24}:00" for h in HOURS],
        [f"{h:02}-{h + 1:02}" for h in HOURS],
        [f"H{h + 1}Q{q}" for h in HOURS for q in "1234"],
        [f"{h:02}:{m}" for h in HOURS for m in ("00", "15", "30", "45")],
    ],
    ids=lambda labels: labels[0],
)
def test_a_table_may_have_a_column_for_each_time_of_day(read, labels):
    count = len(labels)
    rows = [
        ";".join([f"{23 + d}.01.2023", *(f"{d * count + n},5" for n in range(count)), "999"])
        for d in (1, 0)
    ]
    reading = read(
        lines(";".join(["Date", *labels, "Sum"]), rows), "2023-01-23", 2 * count, 1440 // count
    )
    assert reading.values.tolist() == [n + 0.5 for n in range(2 * count)]


@pytest.mark.parametrize(
    ("day", "hours"), [("2023-03-26", 23), ("2023-10-29", 25), ("2023-01-23", 24)]
)
def test_columns_of_hours_may_count_elapsed_time_or_follow_the_clock(read, day, hours):
    values = [str(n) for n in range(hours)]
    elapsed = [*map(str, range(1, 26))], values + [""] * (25 - hours)
    wall = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    for labels, cells in (
        elapsed,
        (wall, values[: hours - 21] + [""] * (25 - hours) + values[-21:]),
    ):
        text = lines(",".join(["date", *labels]), [",".join([day, *cells])])
        assert read(text, day, hours).values.tolist() == list(range(hours))


def test_the_date_of_such_a_table_may_be_in_its_title_and_the_unit_in_its_rows(advised):
    text = lines(
        "Market;Issued :22/01/2023 - 13:52;;23/01/2023;Prices (EUR/MWh);\n\n;"
        + "".join(f"{h + 1};" for h in HOURS),
        [
            "Price (ct/kWh);" + "".join(f" {h},50;" for h in HOURS),
            "Energy (MWh);" + "35044,5;" * 24,
        ],
    )
    assert advised(text) == [5, 15, 25]
    assert advised(text, choice=1, power=True) == [35044.5] * 3


def test_numbered_columns_beside_times_of_day_are_not_hours(read):
    rows = [",".join([str(at(n)), *(str(100 * n + k) for k in HOURS)]) for n in HOURS]
    text = lines(",".join(["time", *(str(k + 1) for k in HOURS)]), rows)
    assert read(text, column="2").values.tolist() == [1, 101, 201]


def test_where_takes_a_list_or_a_pattern(advised, read):
    rows = [
        f"{at(n)},{side} {'Day' if 7 <= n % 24 < 22 else 'Night'},{n * factor}"
        for n in range(48)
        for side, factor in (("Taken", 1), ("Fed", -1))
    ]
    text = lines("time,register,x", rows)
    assert advised(text, intervals=24) == HOURS
    both = {"register": ["Taken Day", "taken night"]}
    assert read(text, intervals=24, where=both).values.tolist() == HOURS
    with pytest.raises(InputError, match="other hours are missing"):
        read(text, intervals=24, where={"register": "Taken Night"})
    with pytest.raises(InputError, match="no row has 'Taken Dya'"):
        read(text, where={"register": ["Taken Dya", "Taken Night"]})


@pytest.mark.parametrize(("yes", "no"), [("True", "False"), ("Y", "N"), ("WAHR", "FALSCH")])
def test_the_advice_keeps_current_rows_and_where_takes_true(advised, read, yes, no):
    rows = [f"{at(n)},{n},{1 + (n == 1)},{yes}" for n in HOURS]
    text = lines("time,x,version,is_current", [f"{at(1)},999,1,{no}", *rows])
    assert advised(text, column="x") == [0, 1, 2]
    assert read(text, column="x", where={"is_current": True}).values.tolist() == [0, 1, 2]


def test_the_advice_narrows_two_columns_in_turn(advised):
    rows = [
        f"{at(n)},{a},{b},{n + k}" for n in HOURS for k, (a, b) in enumerate(["AX", "AY", "BX"])
    ]
    assert advised(lines("time,area,kind,x", rows), where={"area": "A"}, choice=1) == [1, 2, 3]


@pytest.mark.parametrize("drift", [-3, 1, 40])
def test_times_that_drift_by_milliseconds_stay_on_their_grid(read, drift):
    times = [at(n, 15) + timedelta(milliseconds=drift * (n + 200)) for n in range(192)]
    text = lines("time,x", [f"{time.isoformat()},{n}" for n, time in enumerate(times)])
    assert read(text, intervals=192, minutes=15).values.tolist() == list(range(192))


@pytest.mark.parametrize(
    ("unit", "price"),
    [("JPY/kWh", 8000), ("円/kWh", 8000), ("₹/kWh", 8000), ("R$/MWh", 8), ("GBp/kWh", 80)],
)
def test_a_price_may_be_in_any_currency(read, unit, price):
    rows = [f"{at(n)},8" for n in range(3)]
    assert read(lines(f"time,x ({unit})", rows)).values[0] == price
    assert read(lines("time,x", rows), unit=unit).values[0] == price


@pytest.mark.parametrize(
    ("header", "row", "damaged"),
    [
        ("time,x", "{t},{n}.5", "2023-01-24 1?:00,7"),
        ("time,x", "{t},{n}.5", "2023-02-30 12:00,7"),
        ("time,x", "{t},{n}.5", "2023-01-24 12:00,7,5"),
        ("date,time,x", "{t:%F,%H:%M},{n}.5", "2023-01-24,noon,7"),
        ("date,hour,x", "{t:%F},{t.hour},{n}.5", "2023-01-24,999,7"),
        ("time;x", "{t};{n}.5", "2023-01-24 12:00;7,5"),
    ],
)
def test_an_unreadable_cell_stops_only_a_run_that_needs_its_row(read, header, row, damaged):
    rows = [damaged if n == 36 else row.format(t=at(n), n=n) for n in range(72)]
    for ordered in (rows, rows[::-1]):
        for day, first in (("2023-01-23", 0), ("2023-01-25", 48)):
            values = read(lines(header, ordered), day, 24).values.tolist()
            assert values == [first + n + 0.5 for n in HOURS]
        with pytest.raises(InputError, match=r"row 3[78]"):
            read(lines(header, ordered), "2023-01-24", 24, fill="hold")


@pytest.mark.parametrize("last", ["00:00", "23:59", "23:59:59"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_day_may_close_with_another_spelling_of_24(read, last, way):
    clocks = [*(f"{h:02}:00" for h in range(1, 24)), last]
    rows = [f"{at(n):%Y-%m-%d},{clocks[n % 24]},{n}" for n in range(48)]
    assert read(lines("date,time,x", rows[::way]), intervals=48).values.tolist() == [*range(48)]


def test_a_title_that_speaks_of_ends_is_not_passed_over(advised):
    text = lines("Hour ending values\ntime,x", [f"{at(n + 1)},{n}" for n in range(9)])
    assert advised(text) == [0, 1, 2]


def test_one_row_a_day_at_another_time_than_midnight_needs_a_step(read):
    text = lines("time,x", [f"{at(24 * n + 8)},{n}" for n in range(3)])
    with pytest.raises(InputError, match="set `step`"):
        read(text, "2023-01-23 08:00")
    assert read(text, "2023-01-24 07:00", step="1d").values.tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("header", "block"),
    [
        ("from,to", "{a},{b}"),
        ("product", "{a:02}_{b:02}"),
        ("product", "{a:02}_{b:02}_POS"),
        ("name", "R2_UP_{a:02}00_{b:02}00"),
    ],
)
def test_a_block_has_many_spellings(read, header, block):
    rows = [f"2023-01-23,{block.format(a=a, b=a + 4)},{a}" for a in HOURS[::4]]
    reading = read(lines(f"date,{header},EUR/MW/h", rows), intervals=24)
    assert reading.values.tolist() == [h // 4 * 4 for h in HOURS]


def test_blocks_of_capacity_without_a_unit_need_one(advised):
    assert advised(blocks("of FCR (EUR)"), choice=1) == [10] * 3


def test_a_quarter_may_stand_beside_the_time_of_its_hour(read):
    text = lines("time,interval,x", [f"{at(n // 4)},{n % 4 + 1},{n}" for n in range(96)])
    assert read(text, intervals=96, minutes=15).values.tolist() == [*range(96)]


@pytest.mark.parametrize(
    ("corner", "label", "below"),
    [
        ("Load kW (UTC)", "{}", ""),
        ("date (UTC)", "h{}_kW", ""),
        ("date", "{:02}:00 (UTC)", "\n" + ",kW" * 24),
    ],
)
def test_the_labels_of_columns_of_hours_keep_their_zone_and_unit(read, corner, label, below):
    header = ",".join([corner, *map(label.format, HOURS)]) + below
    text = lines(header, [",".join(["2023-01-23", *(f"{h}000" for h in HOURS)])])
    assert read(text, "2023-01-23 02:00", power=True).values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "row", ['2023-01-23 20:00,"3', '"2023-01-23 20:00,3', "01/02/2023 20:00,3"]
)
def test_a_stray_quotation_mark_or_date_leaves_the_next_day_alone(read, row):
    text = lines("time,x", [row if n == 20 else f"{at(n)},{n}" for n in range(48)])
    assert read(text, "2023-01-24").values.tolist() == [24, 25, 26]


def test_one_column_of_a_damaged_header_of_hours_is_not_held_all_day(read):
    header = ",".join(["date", "n/a", *(str(h + 1) for h in HOURS[1:])])
    with pytest.raises(InputError, match="mend the header"):
        read(lines(header, [f"2023-01-{day}" + ",5" * 24 for day in (23, 24)]), column="2")
