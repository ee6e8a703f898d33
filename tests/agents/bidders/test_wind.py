import pytest

from building import figures, scenario, series_file, synthetic
from stackbid.agents import WindProducer
from stackbid.experiments import run


def farm(folder, wind, price=50, **own):
    series = {"wind": series_file(folder, "wind", wind), "wind_sold": 100, "spot_price": price}
    return scenario({"w": {"type": "wind", **own}}, series)


def test_feed_in_charges_only_the_deviation_beyond_a_fifth_of_the_output(tmp_path):
    own = figures(farm(tmp_path, [200, 50] + [100] * 22), "w")
    assert own["deviation_cost_without_storage"] == pytest.approx(7.8 * (60 + 40))
    assert own["value"] == pytest.approx(7.8 * 100)


@pytest.mark.parametrize("price", [50, -50])
def test_the_market_fee_is_a_tenth_of_the_prices_size_on_both_sides(tmp_path, price):
    own = figures(farm(tmp_path, [130, 90] + [100] * 22, price, scheme="market"), "w")
    assert own["deviation_cost_without_storage"] == pytest.approx(-20 * price + 40 * 5)


def test_it_charges_only_from_its_own_output(tmp_path):
    keys = farm(tmp_path, [30, -2] + [0] * 22, scheme="market")
    keys["series"]["spot_price"] = series_file(tmp_path, "price", [1, 1] + [100] * 22)
    assert run(keys).profiles["action_mw"].clip(lower=0).sum() == pytest.approx(30)


def test_it_bids_on_its_forecast_and_is_settled_on_what_was_measured(tmp_path):
    keys = farm(tmp_path, [100] * 24, forecasts={"wind": {"series": "guess"}})
    keys["series"]["guess"] = series_file(tmp_path, "guess", [200, 50] + [100] * 22)
    results = run(keys)
    own, moved = results.summary["agents"]["w"], results.profiles["action_mw"].abs()
    assert own["value"] == pytest.approx(780)
    # It delivered what it had sold all along, so each move beyond 20 MW is now a deviation.
    assert own["realised_value"] == pytest.approx(-7.8 * (moved - 20).clip(lower=0).sum())
    assert own["realised_value"] <= -7.8 * (40 + 20)


def test_bidding_again_as_the_forecast_sharpens_realises_more():
    series = {
        n: s | {"scale": 500} for n, s in synthetic("wind", "wind_sold", "wind_forecast").items()
    }
    auctions = {"intraday": {"gate": "intraday"}, "hour": {"gate": "hour"}}
    agent = {"type": "wind", "forecasts": {"wind": {"series": "wind_forecast", "sharpens": "6h"}}}
    keys = scenario({"w": agent}, series, auctions, days=3)
    once = figures(keys, "w", {"agents.w.bids_in": ["intraday"]})
    assert figures(keys, "w")["realised_value"] > once["realised_value"] > 0


class Solving(WindProducer):
    """A subclass is solved at every gate."""


@pytest.mark.parametrize("wear_cost", [0, 1])
def test_sparing_the_solves_with_no_penalty_to_avoid_changes_no_bid(wear_cost):
    def bids(kind):
        agents = {
            "trader": {"type": "trader", "bids_in": ["day"], "max_action_mw": 50},
            "wind": {"type": kind, "bids_in": ["hour"], "tolerance": 0.05},
        }
        gates = {"day": {"gate": "day"}, "hour": {"gate": "hour", "step": "1h"}}
        series = synthetic("spot_price", "wind", "wind_sold")
        series |= {name: series[name] | {"scale": 100} for name in ("wind", "wind_sold")}
        return run(scenario(agents, series, gates, {"wear_cost": wear_cost})).bids

    spared, solved = bids("wind"), bids(Solving)
    assert 0 < (spared["agent"] == "wind").sum() < 24
    assert spared["value"].tolist() == pytest.approx(solved["value"].tolist(), rel=1e-9)
