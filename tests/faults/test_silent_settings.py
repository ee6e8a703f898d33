"""Settings that do nothing, or far more than they say, and money that differs by rounding."""

import numpy as np
import pytest

from building import LOSSLESS, replay, scenario, series_file, warned
from stackbid.agents import Bidder, abilities, excess
from stackbid.experiments import InputError, run

UNIT = LOSSLESS | {"energy_mwh": 4}
TRADER, VPP = {"type": "trader"}, {"type": "vpp"}


@pytest.fixture
def rising(tmp_path):
    """A unit that is half full makes 2 × (80 − 20) of it."""
    return {"spot_price": series_file(tmp_path, "rising", [20] * 12 + [80] * 12)}


@pytest.mark.parametrize("pricing", ["first-price", "second-price"])
@pytest.mark.parametrize("sells", ["profiles", "rights"])
def test_a_price_that_equals_the_reserve_price_but_for_rounding_wins(tmp_path, pricing, sells):
    series = {"spot_price": series_file(tmp_path, "price", [20.1] * 12 + [80.3] * 12)}
    sale = {"gate": "day", "reserve_price": 60.2, "pricing": pricing, "sells": sells}
    auctions = {"sale": sale, "later": {"gate": "intraday", "reserve_price": 1e6}}
    unit = LOSSLESS | {"energy_mwh": 1, "initial_mwh": 0}
    results = run(scenario({"t": TRADER}, series, auctions, unit))
    assert results.summary["owner_revenue"] == pytest.approx(60.2)
    assert results.agents.loc["t", "payoff"] == 0


@pytest.mark.parametrize(("mw", "warns"), [(0.001, True), (0.15, False)])
def test_a_firm_token_is_blamed_for_the_room_that_it_closes(tmp_path, rising, mw, warns):
    token = {hour: -mw if hour < 12 else mw for hour in range(24)}
    agents = {
        "squatter": replay(tmp_path, "token", (1e-4, token), bids_in=["early"], firm=True),
        "trader": TRADER | {"bids_in": ["day"]},
    }
    early = {"gate": "day", "lead": "20h", "offers": {"power": 0.5}}
    results = run(scenario(agents, rising, {"early": early, "day": {"gate": "day"}}, UNIT))
    assert warned(results, "squatter", "firm", "closed 24 MWh of room") == warns
    assert not warned(results, "offers")


@pytest.mark.parametrize("sells", ["profiles", "rights"])
@pytest.mark.parametrize(("reserve", "warns"), [(100, True), (90, False), (130, False)])
def test_bids_shaded_below_a_reserve_price_that_they_are_worth_are_warned_of(
    rising, sells, reserve, warns
):
    auctions = {"sale": {"gate": "day", "reserve_price": reserve, "sells": sells}}
    auctions["later"] = {"gate": "intraday", "reserve_price": 1e6}
    shaded = TRADER | {"strategy": {"type": "shade", "factor": 0.8}}
    results = run(scenario({"t": shaded}, rising, auctions, UNIT))
    assert warned(results, "sale:", "reserve_price", "120 of value was lost") == warns


def test_a_shaded_bid_that_a_rival_outbids_loses_no_sale(rising):
    agents = {"shaded": TRADER | {"strategy": {"type": "shade", "factor": 0.8}}, "true": TRADER}
    auctions = {"sale": {"gate": "day", "reserve_price": 100}}
    assert not run(scenario(agents, rising, auctions, UNIT)).summary["warnings"]


@pytest.mark.parametrize(
    ("forecast", "key"),
    [
        ({"series": "flat", "latest": "spot_price", "within": "1h"}, "within"),
        ({"series": "flat", "latest": "spot_price", "within": "2h"}, None),
        ({"series": "flat", "sharpens": "1h"}, "sharpens"),
        ({"series": "flat", "sharpens": "2h"}, None),
    ],
)
def test_a_forecast_key_that_reaches_no_window_is_warned_of(rising, forecast, key):
    lead = "1h" if "sharpens" in forecast else "0"
    auctions = {"now": {"gate": "real-time", "every": "1h", "clears": "2h", "lead": lead}}
    agents = {"t": TRADER | {"forecasts": {"spot_price": forecast}}}
    results = run(scenario(agents, rising | {"flat": 50}, auctions, UNIT))
    assert warned(results, "t: forecasts.spot_price", key or "") == bool(key)


@pytest.mark.parametrize(("zone", "value"), [("Europe/London", 16), ("Europe/Brussels", 20)])
def test_blocks_that_cut_across_those_of_the_market_are_warned_of(tmp_path, zone, value):
    prices = series_file(tmp_path, "blocks", [1] * 4 + [-5] * 4 + [1] * 20)
    series = {"reserve_up_price": prices, "reserve_down_price": 0}
    agents = {"r": {"type": "reserve", "block": "4h", "reserve_hours": 1}}
    unit = LOSSLESS | {"energy_mwh": 1, "initial_mwh": 1}
    results = run(scenario(agents, series, storage=unit, timezone=zone))
    assert results.summary["total_value"] == pytest.approx(value)
    assert warned(results, "reserve_up_price changes inside a block") == (value == 16)


@pytest.mark.parametrize(("site_load", "warns"), [(0, True), (-1.5, False)])
def test_generation_that_the_connection_does_not_count_is_warned_of(rising, site_load, warns):
    series = rising | {"generation": 1.5, "reserve_up_price": 0, "reserve_down_price": 0}
    unit = UNIT | {"connection_mw": 1.6}
    keys = scenario({"v": {"type": "vpp"}}, series | {"site_load": site_load}, storage=unit)
    assert warned(run(keys), "connection_mw", "up to 2.5 MW") == warns


@pytest.mark.parametrize("moves", [False, True])
def test_a_bidder_whose_others_move_after_its_win_is_warned(tmp_path, moves):
    class Host(Bidder):
        feels_others = True

        def objective(self, block, action, view):
            above = excess(block, "charged", view.others_mw + action.mw)
            return -5 * (view.moments < 120) * view.hours * above

    agents = {
        "first": replay(tmp_path, "first", (1, {0: 1, 5: -1}), bids_in=["one"]),
        "host": {"type": Host, "bids_in": ["two"]},
    }
    if moves:
        agents["last"] = replay(tmp_path, "last", (1, {0: -1, 5: 1}), bids_in=["three"])
    leads = {"one": "20h", "two": "10h", "three": "5h"}
    auctions = {name: {"gate": "day", "lead": lead} for name, lead in leads.items()}
    results = run(scenario(agents, {}, auctions, UNIT))
    assert results.agents.loc["host", "realised_value"] == pytest.approx(5)
    assert warned(results, "host", "feels_others", "would be 0 on the final") == moves


@pytest.mark.parametrize(
    ("y_prices", "x_prices", "mwh"),
    [
        ({"intraday": "high"}, {}, "12 MWh"),
        ({"day": "high"}, {"intraday": "high"}, "MWh"),  # there and back, so no net energy
        ({"intraday": "same"}, {}, None),
    ],
)
def test_passed_energy_is_found_at_whichever_prices_the_members_trade(y_prices, x_prices, mwh):
    agents = {"x": TRADER | {"prices": x_prices}, "y": TRADER | {"prices": y_prices}}
    auctions = {"day": {"gate": "day"}, "intraday": {"gate": "intraday"}}
    keys = scenario(agents, {"spot_price": 50, "same": 50, "high": 100}, auctions, LOSSLESS)
    results = run(keys | {"coalitions": {"pool": {"members": ["x", "y"]}}})
    assert warned(results, f"{mwh or ''} pass through the unit") == bool(mwh)
    assert np.sign(results.summary["total_value"]) == bool(mwh)


def test_two_sites_that_pass_the_connection_only_together_are_warned_of(rising):
    series = rising | {"generation": 6, "reserve_up_price": 0, "reserve_down_price": 0}
    keys = scenario(dict.fromkeys("vw", VPP), series, storage=UNIT | {"connection_mw": 8})
    assert warned(run(keys), "connection_mw", "v, w", "up to 13 MW")


def test_a_bid_shaded_below_the_reserve_price_is_missed_where_a_lesser_one_wins(rising):
    agents = {"shaded": TRADER | {"strategy": {"type": "shade", "factor": 0.5}}}
    agents["small"] = TRADER | {"max_action_mw": 0.1}  # which makes 72
    results = run(scenario(agents, rising, {"sale": {"gate": "day", "reserve_price": 65}}, UNIT))
    assert warned(results, "reserve_price", "48 of value was lost")


@pytest.mark.parametrize("unit", ["MWh", "kW"])
def test_a_series_that_a_users_bidder_trades_at_is_never_converted_as_a_power(rising, unit):
    class Buyer(Bidder):
        reads = ("epex",)

        def objective(self, block, action, view):
            return -view.hours * view["epex"] * action.mw

        @abilities.trades_at
        def market(self, gate):
            return "epex"

    def outcome(**agent):
        series = {"epex": rising["spot_price"] | {"unit": unit}}
        try:
            return run(scenario({"me": agent}, series, storage=UNIT)).summary["total_value"]
        except InputError as error:
            return str(error)

    assert outcome(type=Buyer) == outcome(type="trader", series={"spot_price": "epex"})
