"""What a run says of its own limits."""

import json

import pytest
import yaml

from building import cycle, replay, scenario, synthetic, warned
from stackbid.agents.modelling.valuing import valuation
from stackbid.experiments import built_in_names, load_scenario, run
from stackbid.experiments.cli import main
from stackbid.physics.wording import amount

TRADER = {"type": "trader"}


def test_prices_that_move_within_a_step_are_warned_of_and_the_advice_works(case):
    hourly = case("quarter-prices")
    assert hourly.summary["total_value"] == 0
    assert warned(hourly, "spot_price changes within", "auctions.da.step")
    assert warned(case("quarter-prices", {"resolution": "1h"}), "finer resolution and step")
    finer = case("quarter-prices", {"auctions.da.step": "15min"}).summary
    assert (finer["total_value"], finer["warnings"]) == (pytest.approx(409.8, rel=1e-3), [])


def test_traders_who_each_move_one_price_as_if_alone_are_warned_of(case):
    assert warned(case("impact-not-shared"), "t0, t1", "as if it were alone")
    assert not warned(case("impact-not-shared", {"agents.t1.bids_in": ["a0"]}), "as if")


def test_second_price_with_one_bidder_and_no_reserve_is_warned_of(tmp_path):
    agents = {name: replay(tmp_path, name, (9, cycle())) for name in "ab"}
    keys = scenario(agents, auctions={"day": {"gate": "day", "pricing": "second-price"}})
    assert not run(keys).summary["warnings"]
    for alone in ({"agents.b": None}, {"rings": {"pair": {"members": ["a", "b"]}}}):
        assert warned(run(keys, overrides=alone), "second-price with one bidder")
        assert not run(keys, overrides=alone | {"auctions.day.reserve_price": 1}).summary[
            "warnings"
        ]


def test_a_rival_on_one_day_does_not_hide_the_days_without_one(tmp_path):
    days = [(9, cycle(100, 3 + 24 * day, 18 + 24 * day)) for day in range(3)]
    agents = {"a": replay(tmp_path, "a", *days), "b": replay(tmp_path, "b", (1, cycle()))}
    keys = scenario(agents, auctions={"day": {"gate": "day", "pricing": "second-price"}}, days=3)
    assert warned(run(keys), "one bidder", "67% of the value")


@pytest.mark.parametrize(("days", "warns"), [(28, True), (358, False)])
def test_investment_figures_from_much_less_than_a_year_are_warned_of(days, warns):
    auctions = {"once": {"gate": "day", "every": "366d"}}
    keys = scenario({"t": TRADER}, {"spot_price": 1}, auctions, days=days)
    results = run(keys | {"investment": {"capital_cost": 1}})
    assert warned(results, f"repeat {days} days") == warns


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_scenario_with_an_investment_lasts_a_year(name):
    loaded = load_scenario(name)
    assert not loaded.investment or loaded.calendar.days >= 365


def test_what_is_unproved_is_given_in_money_beside_the_total(tmp_path, capsys):
    path, out = tmp_path / "negative.yaml", tmp_path / "out"
    keys = scenario({"t": TRADER | {"node_limit": 1}}, {"spot_price": -50})
    path.write_text(yaml.safe_dump(keys))
    with pytest.raises(SystemExit):
        main(["run", str(path), "--out", str(out)])
    summary = json.loads((out / "summary.json").read_text())
    value, unproved = summary["total_value"], summary["unproved_value"]
    assert value <= 32_300 + 1e-6 < value + unproved < 1.1 * 32_300
    printed = capsys.readouterr().out
    assert f"Total value {value:,.2f}; unproved value {unproved:,.2f};" in printed
    assert "%" not in printed
    assert f"up to {amount(unproved)} CU" in (out / "report.html").read_text()


def test_hourly_wind_bids_against_a_book_are_proved():
    series = {name: one | {"scale": 1000} for name, one in synthetic("wind", "wind_sold").items()}
    agents = {
        "t": TRADER | {"bids_in": ["day"]},
        "w": {"type": "wind", "bids_in": ["hour"], "forecasts": {"wind": {"noise": 30}}},
    }
    auctions = {"day": {"gate": "day"}, "hour": {"gate": "hour", "every": "6h"}}
    keys = scenario(agents, series | synthetic("spot_price"), auctions, resolution="15min")
    summary = run(keys).summary
    assert summary["unproved_value"] < 1e-3 * summary["auctions"]["hour"]["value"]


def test_a_search_that_ends_below_doing_nothing_leaves_only_its_bound_unproved(monkeypatch):
    """Two traders who would gain 32,300 at most, and a joint search that finds a huge loss."""
    solve = valuation.solve_without_burning

    def lost_when_together(model, *others, **options):
        found = solve(model, *others, **options)
        return [found[0]._replace(objective=-1e6)] if model.component("agent1") else found

    keys = scenario({"a": TRADER, "b": TRADER | {"max_action_mw": 100}}, {"spot_price": -50})
    keys["coalitions"] = {"both": {"members": ["a", "b"]}}
    proved = run(keys).summary
    monkeypatch.setattr(valuation, "solve_without_burning", lost_when_together)
    cut_short = run(keys).summary
    assert cut_short["total_value"] == pytest.approx(32_300, rel=1e-3)
    assert cut_short["unproved_value"] <= proved["unproved_value"] + 0.01 * 32_300
