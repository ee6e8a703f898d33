from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.dates import num2date

from building import replay, scenario, series_file
from stackbid.experiments import InputError, figures, run
from stackbid.experiments.figures import numbers


def heights(line):
    """Of a step plot, whose last value is repeated."""
    return line.get_ydata()[:-1]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def extent(collection):
    ys = collection.get_paths()[0].vertices[:, 1]
    return ys.min(), ys.max()


def area_mwh(collection):
    (path,) = collection.get_paths()
    days, mw = path.vertices.T
    return abs(np.trapezoid(np.abs(mw), 24 * (days - days[0])))


def test_the_overview_shows_each_profile_their_sum_and_the_level(pair):
    figure = figures.overview(pair)
    first, second, net, level = figure.axes
    assert [area_mwh(ax.collections[0]) for ax in (first, second)] == pytest.approx([20, 30])
    assert area_mwh(net.collections[0]) == pytest.approx(10)
    assert level.lines[0].get_ydata()[:8].tolist() == [20, 20, 25, 25, 25, 25, 20, 20]
    row = numbers(figure).loc[1, ["first.early_mw", "second.late_mw", "net_mw"]]
    assert row.tolist() == [-10, 15, 5]
    assert first.get_ylim() == second.get_ylim()


def test_the_room_against_a_discharge_exceeds_the_rating(pair):
    table = numbers(figure := figures.auction_profile(pair, "second"))
    assert table["charge_room_mw"][[0, 1, 5]].tolist() == [10, 20, 0]
    assert table["discharge_room_mw"][[0, 1, 5]].tolist() == [10, 0, 20]
    net = figure.axes[0].lines[1]
    assert heights(net)[[0, 1, 5]].tolist() == [0, 5, -5]
    assert set(numbers(figures.auction_profile(pair, "first"))["charge_room_mw"]) == {10}


def test_an_auction_starts_from_the_book_that_the_one_before_left(pair):
    figure = figures.before_and_after(pair, "second")
    raised, lowered = figure.axes[0].collections
    assert {y for y in raised.get_paths()[0].vertices[:, 1] if y > 0} == {5, 10}
    assert numbers(figure)["change_mw"][[0, 1, 5]].tolist() == [0, 15, -15]
    assert -5 in lowered.get_paths()[0].vertices[:, 1]
    before, after = (line.get_ydata() for line in figure.axes[1].lines[:2])
    assert (before[2], after[2]) == (10, 25)
    first = numbers(figures.before_and_after(pair, "first"))
    assert set(first["level_before_mwh"]) == {20}
    assert first["net_after_mw"].equals(numbers(figure)["net_before_mw"])


def test_every_stage_is_feasible_although_gates_take_turns(five_gates):
    for auction in five_gates.scenario["auctions"]:
        stage = numbers(figures.before_and_after(five_gates, auction))
        assert stage.filter(like="net").stack().between(-400.001, 200.001).all()
        assert stage.filter(like="level").stack().between(-0.002, 1200.002).all()
        room = numbers(figures.auction_profile(five_gates, auction))
        action = room.filter(like="action.").sum(axis=1)
        assert action.between(
            -room["discharge_room_mw"] - 1e-3, room["charge_room_mw"] + 1e-3
        ).all()
    assert np.allclose(stage["net_after_mw"], five_gates.schedule["net_mw"], atol=1e-6)
    assert np.allclose(stage["level_after_mwh"], five_gates.schedule["level_mwh"], atol=2e-3)


def test_an_auction_is_shown_with_what_drove_its_winners(five_gates):
    _, need, prices = figures.auction_profile(five_gates, "balancing").axes
    assert np.array_equal(heights(need.lines[0]), five_gates.series["regulation"])
    assert legend(prices)[:3] == [
        "spot price",
        "upward regulation price",
        "downward regulation price",
    ]
    assert np.array_equal(heights(prices.lines[1]), five_gates.series["up_price"])
    assert prices.get_ylabel() == "Price\n(EUR/MWh)"
    series, table = five_gates.series, numbers(figures.auction_profile(five_gates, "redispatch"))
    flow = five_gates.details["grid"]["market_flow_3_centre_coast_mw_without_storage"]
    assert np.allclose(table["overload.grid_mw"], np.maximum(flow.abs() - 280, 0))
    table = numbers(figures.auction_profile(five_gates, "hour-ahead"))
    assert np.allclose(table["shortage.wind_mw"], series["wind_sold"] - series["wind"])


def test_a_band_has_up_above_down_and_its_price_per_mw_and_hour():
    seller = {"type": "reserve", "max_reserve_mw": 3}
    results = run(scenario({"r": seller}, {"reserve_up_price": 6, "reserve_down_price": -1}))
    band, price = figures.auction_profile(results, "day").axes
    for ax in (band, figures.reserve_bands(results).axes[0]):
        assert np.allclose([extent(side) for side in ax.collections], [(0, 3), (0, 0)])
    assert price.get_ylabel() == "Price\n(CU/MW/h)"
    kept_free, _ = figures.stacked_awards(results).axes[0].collections
    assert extent(kept_free) == pytest.approx((-400, -397))


def test_a_spike_runs_off_the_panel_and_is_marked_with_its_height(tmp_path):
    prices = series_file(tmp_path, "spot", [20, 40] * 11 + [3000, 30])
    figure = figures.stacked_awards(
        run(scenario({"t": {"type": "trader"}}, {"spot_price": prices}))
    )
    assert 40 < figure.axes[1].get_ylim()[1] < 45
    assert legend(figure.axes[1]) == ["spot price", "off the scale, up to 3,000"]
    assert numbers(figure)["series.spot_price"].max() == 3000


def test_the_opening_figure_piles_the_awards_under_their_sum(pair):
    pile, level = figures.stacked_awards(pair).axes
    assert [area_mwh(area) for area in pile.collections] == pytest.approx([20, 30])
    assert heights(pile.lines[1])[[0, 1, 5]].tolist() == [0, 5, -5]
    assert legend(pile) == ["early", "late", "net action", "unit's limits"]
    assert level.lines[0].get_ydata()[2] == 25


@pytest.mark.parametrize(
    ("days", "shown"),
    [({}, (28, 29)), ({"first": "2023-10-17"}, (17, 18)), ({"last": "2023-10-16"}, (16, 16))],
)
def test_the_opening_figure_finds_the_days_with_awards(over_clock_change, days, shown):
    times = numbers(figures.stacked_awards(over_clock_change, **days))["time"]
    assert (times.iloc[0].day, times.iloc[-1].day) == shown


def test_one_tall_hour_does_not_choose_the_opening_days(tmp_path):
    """The first day moves 80 MWh in a pile from -20 to 20 MW, and the last 74 MWh in a low one."""
    low = {72 + hour: 6 * (-1) ** hour for hour in range(6)}
    agents = {
        name: replay(tmp_path, name, (9, {3: mw, 4: -mw}), (9, low_bid), bids_in=[name])
        for name, mw, low_bid in (("a", 10, low), ("b", -20, {h: -x for h, x in low.items()}))
    }
    agents["c"] = replay(tmp_path, "c", (9, {3: 10, 4: -10}), (9, {80: 1, 81: -1}), bids_in=["c"])
    unit = {"charge_mw": 10, "discharge_mw": 10, "charge_efficiency": 1, "discharge_efficiency": 1}
    results = run(scenario(agents, {}, {n: {"gate": "day"} for n in agents}, unit, days=4))
    assert results.summary["rejected_bids"] == 0
    assert numbers(figures.stacked_awards(results))["time"].iloc[-1].day == 26


def test_a_change_that_holds_other_auctions_awards_says_so(tmp_path, pair):
    """At 02:00 `live` buys hours that `ahead` has offered since the evening before."""
    agents = {
        "a": replay(tmp_path, "a", (9, {3: 100, 18: -81}), bids_in=["ahead"]),
        "b": replay(tmp_path, "b", (9, {2: 50, 20: -40.5}), bids_in=["live"]),
    }
    auctions = {"ahead": {"gate": "hour"}, "live": {"gate": "real-time", "every": "1h"}}
    figure = figures.before_and_after(run(scenario(agents, {}, auctions)), "ahead")
    assert numbers(figure).loc[20, ["change_mw", "own_awards_mw"]].tolist() == [-40.5, 0]
    assert "what other auctions sold" in figure.axes[-1].texts[-1].get_text()
    assert not figures.before_and_after(pair, "second").axes[-1].texts


@pytest.mark.parametrize("draw", [figures.heat_map, figures.weekly])
def test_an_axis_of_whole_days_has_no_ticks_for_hours(pair, draw):
    ticks = draw(pair).axes[1].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["23 Jan", "24 Jan", "25 Jan"]


def test_equal_series_share_a_line_that_names_both():
    prices = {"reserve_up_price": 6, "reserve_down_price": 6}
    results = run(scenario({"r": {"type": "reserve"}}, prices))
    _, price = figures.auction_profile(results, "day").axes
    assert legend(price) == ["price of reserve up = price of reserve down"]


def test_quarters_are_drawn_for_three_days_and_their_gates_are_not_marked(by_hand):
    changes = {"days": 5, "resolution": "15min", "auctions.now": {"gate": "real-time"}}
    results = run(by_hand, overrides=changes)
    assert len(numbers(figures.before_and_after(results, "first"))) == 3 * 96
    (ax,) = figures.timeline(results).axes
    assert [len(line.get_xdata()) for line in ax.lines if line.get_marker() == "v"] == [3, 3]
    assert ax.get_yticklabels()[2].get_text() == "now\nevery 15 minutes"


def test_a_small_unit_is_drawn_in_kilowatts_and_saved_in_megawatts(district):
    pile, _, level = (figure := figures.stacked_awards(district)).axes
    assert (pile.get_ylabel(), level.get_ylabel()) == ("Power (kW)", "Level (kWh)")
    assert pile.yaxis.get_major_formatter()(0.25) == "250"
    assert numbers(figure)["lowest_net_mw"].min() == -0.36


def test_display_names_and_the_currency_are_shown_as_text_and_leave_the_numbers(pair):
    agents = {n: own | {"display_name": f"${n}_{{$"} for n, own in pair.scenario["agents"].items()}
    named = replace(pair, scenario=pair.scenario | {"agents": agents, "currency": "$"})
    for draw in (figures.stacked_awards, figures.timeline, figures.agent_values):
        figure = draw(named)
        figure.get_layout_engine().execute(figure)  # a formula would fail here
        assert numbers(figure).equals(numbers(draw(pair)))
    assert figure.axes[0].get_xlabel() == r"Value (\$)"
    assert figure.axes[0].get_yticklabels()[0].get_text() == r"\$early_{\$"


def test_the_plants_pile_up_to_the_load_and_what_storage_took(five_gates):
    kept, figure = five_gates.details["genco"], figures.generation(five_gates)
    for ax, side in zip(figure.axes, ("_without_storage", ""), strict=False):
        expected = [kept[f"output_{plant}_mw{side}"].sum() for plant in ("base", "mid", "peak")]
        assert [area_mwh(area) for area in ax.collections[:3]] == pytest.approx(expected, abs=1e-3)
        assert np.array_equal(heights(ax.lines[0]), kept["load_mw_without_storage"])
    table = numbers(figures.generation(five_gates, "grid"))
    assert np.array_equal(table["load_mw_without_storage"], five_gates.series["system_load"])
    assert np.allclose(table["storage_mw"], five_gates.schedule["net_mw"], atol=1e-3)


def test_the_most_loaded_line_comes_first_with_its_limit(five_gates):
    ax = figures.line_flows(five_gates).axes[0]
    assert ax.get_title("left") == "Line 3, centre to coast"
    assert np.array_equal(
        heights(ax.lines[2]), five_gates.details["grid"]["flow_3_centre_coast_mw"]
    )
    assert {abs(line.get_ydata()[0]) for line in ax.lines[3:]} == {280}


def test_deviation_and_regulation_add_up_to_the_summary(five_gates):
    wind, tso = (five_gates.summary["agents"][name] for name in ("wind", "tso"))
    (ax,) = figures.deviation(five_gates).axes
    assert np.abs(heights(ax.lines[0])).sum() == pytest.approx(wind["deviation_mwh_with_storage"])
    assert extent(ax.collections[0])[1] == pytest.approx(0.2 * five_gates.series["wind"].max())
    needed, served = figures.regulation(five_gates).axes[0].collections
    need = five_gates.series["regulation"]
    assert extent(needed) == pytest.approx((need.min(), need.max()))
    assert area_mwh(needed) == pytest.approx(tso["needed_mwh"])
    assert area_mwh(served) == pytest.approx(tso["served_mwh"], abs=1e-3)


def test_the_energy_kept_for_an_hour_of_reserve_includes_the_losses():
    results = run("market-participation", overrides={"days": 1})
    table = numbers(figures.reserve_bands(results))
    assert table["reserve_up_mw"].any()
    level = table["level_mwh"]
    assert np.allclose(level - table["level_if_called_up_mwh"], table["reserve_up_mw"] / 0.9)
    assert np.allclose(table["level_if_called_down_mwh"] - level, table["reserve_down_mw"] * 0.9)
    (ax,) = figures.grid_load(results).axes
    drawn = results.series["own_load"] + results.schedule["net_mw"]
    assert np.allclose(heights(ax.lines[0]), drawn, atol=1e-6)


def test_the_last_level_of_control_is_what_the_unit_did(district):
    figure = figures.control_levels(district)
    assert len(figure.axes) == 4
    assert np.allclose(heights(figure.axes[-1].lines[0]), district.schedule["net_mw"], atol=1e-9)


def test_a_quarter_ends_at_the_imbalance_that_was_settled(district):
    figure = figures.control_quarter(district, at="2018-12-03 10:20")
    kept = district.details["district"].set_index("time")["surplus_mw"]
    settled = kept["2018-12-03 10:15":"2018-12-03 10:29"].sum() / 12
    assert figure.axes[1].lines[1].get_ydata()[-1] == pytest.approx(settled)
    assert numbers(figure)["time"].dt.minute.tolist() == [15, 20, 25]


def test_the_timeline_has_the_gates_at_which_nobody_won(pair):
    table = numbers(figures.timeline(pair))
    assert table["winner"].tolist() == ["early", "", "late", ""]
    closed = table["gate_time"].dt.strftime("%d %H:%M").tolist()
    assert closed == ["22 10:00", "23 10:00", "22 15:00", "23 15:00"]


def test_a_shaded_bid_lies_below_the_diagonal(rivals):
    results = run(rivals, overrides={"agents.a.strategy": {"type": "shade", "factor": 0.5}})
    lost, won = figures.bids_against_values(results).axes[0].lines[:2]
    assert lost.get_xydata().tolist() == [[100, 50]]
    assert won.get_xydata().tolist() == [[90, 90]]
    bars = figures.agent_values(results).axes[0].patches
    assert [bar.get_width() for bar in bars] == [0, 0, 0, 90, 90, 90]


def test_a_learning_curve_has_a_point_for_each_bid():
    alone = {f"agents.{name}": None for name in ("blunt", "vpp", "wind")}
    results = run(
        "rival-bidders", overrides=alone | {"days": 3, "agents.sharp.strategy": "roth-erev"}
    )
    best, mean = (ax.lines[0] for ax in figures.learning_curves(results).axes)
    beliefs = results.learning.groupby("belief")["value"].agg(list)
    assert best.get_xdata().tolist() == [1, 2, 3]
    assert [best.get_ydata().tolist(), mean.get_ydata().tolist()] == beliefs.tolist()


def test_an_agent_has_one_colour_in_every_figure(pair):
    late = {
        to_hex(figures.overview(pair).axes[1].collections[0].get_facecolor()[0]),
        to_hex(figures.auction_profile(pair, "second").axes[0].collections[1].get_facecolor()[0]),
        to_hex(figures.timeline(pair).axes[0].collections[1].get_facecolor()[0]),
        to_hex(figures.agent_values(pair).axes[0].patches[4].get_facecolor()),
    }
    assert len(late) == 1
    assert to_hex(figures.overview(pair).axes[0].collections[0].get_facecolor()[0]) not in late


def test_weeks_are_per_day_so_that_a_part_week_compares(over_clock_change):
    figure = figures.weekly(over_clock_change)
    assert numbers(figure)["days"].tolist() == [7, 7, 3]
    values, cycles = ([bar.get_height() for bar in ax.patches] for ax in figure.axes)
    assert values == pytest.approx([0, 100 / 7, 0], abs=1e-9)
    assert cycles == pytest.approx([0, 10 / 40 / 7, 0])


def test_the_heat_map_averages_the_hour_that_comes_twice(over_clock_change):
    cells = figures.heat_map(over_clock_change).axes[0].images[0].get_array()
    assert cells.shape == (24, 17)
    assert (cells[2, 13], cells[5, 13], np.count_nonzero(cells)) == (-5, 10, 2)


def test_ticks_stay_on_local_hours_over_a_clock_change(over_clock_change):
    figure = figures.overview(over_clock_change, first="2023-10-29", last=date(2023, 10, 29))
    ax = figure.axes[-1]
    local = [
        pd.Timestamp(num2date(x)).round("s").tz_convert("Europe/Brussels") for x in ax.get_xticks()
    ]
    assert [label.get_text() for label in ax.get_xticklabels()] == [f"{t:%H:%M}" for t in local]
    assert [t.hour for t in local] == [0, 3, 6, 9, 12, 15, 18, 21, 0]
    assert len(numbers(figure)) == 25


@pytest.mark.parametrize(
    ("days", "shown"),
    [
        ({}, (16, 22)),
        ({"first": "2023-10-17"}, (17, 23)),
        ({"first": "2023-10-30"}, (30, 1)),
        ({"last": "2023-10-31"}, (25, 31)),
        ({"first": "2023-10-16", "last": "2023-11-01"}, (16, 1)),
    ],
)
def test_a_long_period_is_cut_to_a_week_unless_both_ends_are_given(over_clock_change, days, shown):
    times = numbers(figures.overview(over_clock_change, **days))["time"]
    assert (times.iloc[0].day, times.iloc[-1].day) == shown


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: figures.overview(r, first="23 Jan"), "not a date such as 2023-01-23"),
        (lambda r: figures.overview(r, last="2023-01-25"), "from 2023-01-23 to 2023-01-24"),
        (lambda r: figures.overview(r, first="2023-01-24", last="2023-01-23"), "after the last"),
        (lambda r: figures.auction_profile(r, "third"), "the run has first, second"),
        (lambda r: figures.generation(r, "early"), "early records no output_NAME_mw"),
        (figures.learning_curves, "no agent with a learning strategy"),
        (figures.control_quarter, "needs a resolution"),
        (figures.sweep_curve, "needs SweepResults"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(pair, draw, message):
    with pytest.raises(InputError, match=message):
        draw(pair)
