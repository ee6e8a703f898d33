from datetime import date

import pytest

from stackbid.market import Auction, Calendar
from stackbid.market.calendar import Span
from stackbid.market.clock import keep_time


def closures(start, days, zone="Europe/Brussels", resolution=15, **keys):
    calendar = Calendar(date.fromisoformat(start), days, zone, resolution)
    return calendar, list(Auction(**keys).timing(resolution).closures(calendar))


@pytest.mark.parametrize(
    ("gate", "count", "first", "hours"),
    [
        ("week", 1, "2023-01-20T12:00+01:00", 168),
        ("day", 7, "2023-01-22T10:00+01:00", 24),
        ("intraday", 7, "2023-01-22T15:00+01:00", 24),
        ("hour", 168, "2023-01-22T23:00+01:00", 24),
        ("real-time", 672, "2023-01-23T00:00+01:00", 24),
    ],
)
def test_each_preset_closes_when_it_should(gate, count, first, hours):
    calendar, found = closures("2023-01-23", 7, gate=gate)
    assert (len(found), calendar.label(found[0].moment)) == (count, first)
    assert len(found[0].window) == hours * 4


@pytest.mark.parametrize(("start", "hours"), [("2022-03-27", 23), ("2022-10-30", 25)])
def test_a_day_with_a_clock_change_has_its_own_hours(start, hours):
    _, found = closures(start, 2, gate="hour")
    assert len(found) == hours + 24
    assert [c.window.stop for c in found] == [hours * 4] * hours + [(hours + 24) * 4] * 24


def test_weeks_count_from_the_start_and_the_last_is_cut():
    _, found = closures("2023-03-22", 10, gate="week")
    assert [len(c.window) // 4 for c in found] == [167, 72]


def test_a_week_across_29_february_has_168_hours():
    _, (week,) = closures("2024-02-26", 7, gate="week")
    assert len(week.window) == 168 * 4


def test_a_lead_in_days_keeps_the_clock_time_and_one_in_hours_does_not():
    calendar, (by_day,) = closures("2023-03-27", 1, gate="day", lead="1d")
    _, (by_hours,) = closures("2023-03-27", 1, gate="day", lead="24h")
    assert calendar.label(by_day.moment) == "2023-03-26T00:00+01:00"
    assert calendar.label(by_hours.moment) == "2023-03-25T23:00+01:00"


def test_days_stay_whole_where_clocks_change_at_midnight():
    _, found = closures("2022-09-11", 3, "America/Santiago", gate="day", clears="1d")
    assert [len(c.window) // 4 for c in found] == [23, 24, 24]


def test_a_presets_step_gives_way_to_a_coarser_book_but_a_given_one_does_not():
    assert Auction(gate="hour").timing(60).step == Span(minutes=60)
    assert "step: 15min" in Auction(gate="hour", step="15min").mistakes(60)[0]


@pytest.mark.parametrize(
    ("text", "span"), [("15 min", "15min"), ("1H", "1h"), ("7 days", "7d"), ("1.5h", "90min")]
)
def test_durations_are_read_as_people_type_them(text, span):
    assert str(Span.parse(text)) == span


@pytest.mark.parametrize("text", ["15", 15, "-1h", "1.5d", "10s", "5ms", "1 month", None, True])
def test_a_doubtful_duration_is_refused(text):
    with pytest.raises(ValueError, match=r"duration|whole"):
        Span.parse(text)


def test_simultaneous_gates_go_in_the_order_listed():
    moments = {"a": [-5, 0, 5, 10], "b": [10], "c": [0, 10]}
    done = list(keep_time([[(m, name) for m in own] for name, own in moments.items()], -5))
    assert done == sorted(done)
    assert len(done) == 7
