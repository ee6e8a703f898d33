import pytest

from building import assert_deliverable, cycle, figures, replay, scenario, series_file
from stackbid.experiments import InputError, run

PRICES = {"spot_price": 50, "reserve_up_price": 2, "reserve_down_price": 1}
FREE_BANDS = {"reserve_up_price": 0, "reserve_down_price": 0}


def plant(series=None, **own):
    return scenario({"v": {"type": "vpp", **own}}, PRICES | (series or {}))


def test_an_idle_unit_sells_its_whole_rating_as_reserve():
    assert figures(plant(), "v")["value"] == pytest.approx(24 * (400 * 2 + 200))


@pytest.mark.parametrize(
    ("own", "up", "down"),
    [
        ({"max_reserve_mw": 50}, 50, 50),
        ({"reserve_ratio": 1.5}, 300, 200),
        ({"reserve_hours": 4}, 800 * 0.9 / 4, 400 / 0.9 / 4),
    ],
)
def test_caps_the_ratio_and_the_energy_limit_the_band(own, up, down):
    schedule = run(plant(max_action_mw=0, **own)).schedule
    assert schedule["reserve_up_mw"].tolist() == pytest.approx([up] * 24)
    assert schedule["reserve_down_mw"].tolist() == pytest.approx([down] * 24)


def test_a_band_is_firm_against_later_auctions(tmp_path):
    keys = plant(max_reserve_mw=150)
    keys["auctions"]["later"] = {"gate": "intraday"}
    keys["agents"]["r"] = replay(tmp_path, "r", (9, cycle(60)), (1, cycle(50)), bids_in=["later"])
    bids = run(keys).bids
    assert bids["outcome"].tolist() == ["won", "rejected", "won"]
    assert "where 50 MW is left" in bids["reason"][1]


@pytest.mark.parametrize(
    ("role", "series", "value"),
    [
        ("both", {}, 14_200),
        ("producer", {"generation": 30}, 30 * 71),
        ("consumer", {"own_load": 1}, 23 * (100 - 10 / 0.81)),
        ("producer", {"own_load": 1}, 0),
    ],
)
def test_its_role_limits_the_profile(tmp_path, role, series, value):
    prices = {"spot_price": series_file(tmp_path, "price", [10] + [100] * 23)}
    keys = plant(prices | FREE_BANDS | series, role=role)
    assert figures(keys, "v")["value"] == pytest.approx(value)


def test_it_reports_the_changed_load_and_the_bill(tmp_path):
    prices = {"spot_price": series_file(tmp_path, "price", [10] + [100] * 23)}
    results = run(plant(prices | FREE_BANDS | {"own_load": 1}, role="consumer"))
    own = results.summary["agents"]["v"]
    assert own["bill_without_storage"] == pytest.approx(2310)
    assert own["bill_with_storage"] == pytest.approx(10 * (1 + 23 / 0.81))
    assert results.details["v"]["grid_load_mw"][1:].tolist() == pytest.approx([0] * 23, abs=1e-9)


def test_generation_is_dispatched_where_its_marginal_cost_meets_the_price():
    costs = {"generation_cost": 10, "generation_cost_quadratic": 0.5, "max_action_mw": 0}
    results = run(plant({"generation": 100, "generation_min": 0}, **costs))
    assert results.details["v"]["generation_mw"].tolist() == pytest.approx([40] * 24, rel=2e-2)
    own = results.summary["agents"]["v"]
    assert own["profit_without_storage"] == pytest.approx(24 * 800, rel=1e-4)


def test_a_producer_runs_dear_generation_to_fill_the_unit(tmp_path):
    prices = {"spot_price": series_file(tmp_path, "price", [10] + [100] * 23)}
    series = prices | FREE_BANDS | {"generation_min": 0}
    series["generation"] = series_file(tmp_path, "most", [30] + [0] * 23)
    own = figures(plant(series, role="producer", generation_cost=40), "v")
    assert (own["value"], own["realised_value"]) == pytest.approx((30 * (81 - 40),) * 2)


def test_wear_steers_the_bid_but_is_left_out_of_the_profit(tmp_path):
    prices = {"spot_price": series_file(tmp_path, "price", [10] + [100] * 23)}
    keys = plant(prices | FREE_BANDS) | {"investment": {"capital_cost": 14_200 * 365 * 2}}
    own = figures(keys, "v", {"storage.wear_cost": 5})
    assert (own["value"], own["gain"]) == pytest.approx((13_200, 14_200))
    assert (own["cycles"], own["payback_years"]) == pytest.approx((200 / 1200, 2))


def called(folder, calls, up, **own):
    series = {"up_price": 80, "down_price": 20, "reserve_called_down": 0}
    series["reserve_called_up"] = series_file(folder, "up", up + [0] * (24 - len(up)))
    keys = plant(series, calls=calls, **{"max_reserve_mw": 81} | own)
    if calls == "live":
        keys["auctions"]["now"] = {"gate": "real-time", "every": "1h"}
    return keys


def test_known_calls_are_planned_into_the_profile(tmp_path):
    results = run(called(tmp_path, "known", [0.01], reserve_hours=0))
    own = results.summary["agents"]["v"]
    assert own["called_revenue"] == pytest.approx(0.81 * 80)
    assert own["realised_value"] == pytest.approx(own["value"] + 0.81 * 80)
    assert own["energy_revenue"] == pytest.approx(-0.81 * 50)  # bought back in the same hour
    assert own["cycles"] == pytest.approx(0.81 / 1200)
    assert_deliverable(results)


def test_a_live_call_is_a_won_bid_at_price_zero_with_its_restoring_action(tmp_path):
    results = run(called(tmp_path, "live", [1]))
    call, own = results.bids.iloc[1], results.summary["agents"]["v"]
    assert call[["auction", "outcome", "price", "reason"]].tolist() == [
        "now",
        "won",
        0,
        "reserve call",
    ]
    assert results.schedule["net_mw"][0] == pytest.approx(-81)
    assert call["value"] == pytest.approx(81 * 80 - 100 * 50)
    assert own["realised_value"] == pytest.approx(own["value"])
    assert (own["unserved_call_mwh"], own["lost_band_mw_hours"]) == pytest.approx((0, 0))
    assert_deliverable(results, 0.25)


def test_a_call_may_use_the_holders_own_band_and_later_bands_then_shrink(tmp_path):
    results = run(called(tmp_path, "live", [1], max_reserve_mw=400))
    own = results.summary["agents"]["v"]
    assert results.schedule["net_mw"][0] == pytest.approx(-400)
    assert own["lost_band_mw_hours"] == pytest.approx(400 / 0.81)  # restoring takes the down band
    assert own["reserve_revenue"] == pytest.approx(24_000 - 400 / 0.81)
    assert own["realised_value"] == pytest.approx(own["value"])
    assert_deliverable(results, 0.25)


def test_a_call_that_cannot_be_restored_is_a_shortfall(tmp_path):
    own = figures(called(tmp_path, "live", [0] * 23 + [1]), "v")
    assert (own["unserved_call_mwh"], own["called_revenue"]) == pytest.approx((81, 0))


def test_live_calls_need_a_real_time_auction_and_shares_up_to_one(tmp_path):
    with pytest.raises(InputError) as refusal:
        run(called(tmp_path, "live", [0, 25]), overrides={"auctions.now": None})
    assert "live calls need a real-time auction" in str(refusal.value)
    assert "from 0 to 1, but this fails at 2023-01-23T01:00+01:00" in str(refusal.value)


@pytest.mark.parametrize(("role", "own_load"), [("consumer", 20), ("producer", 120)])
def test_a_role_that_it_cannot_keep_anyway_binds_bid_and_settlement_alike(tmp_path, role, own_load):
    prices = {"spot_price": series_file(tmp_path, "price", [30, 90] * 12)}
    series = prices | FREE_BANDS | {"generation": 100, "generation_min": 50, "own_load": own_load}
    own = figures(plant(series, role=role, generation_cost=10 if role == "consumer" else 95), "v")
    assert own["realised_value"] == pytest.approx(own["value"], abs=1e-3)


def test_a_band_just_called_is_not_sold_again_for_the_same_step(tmp_path):
    own = figures(called(tmp_path, "live", [1, 1], max_reserve_mw=400, bids_in=["day", "now"]), "v")
    assert own["realised_value"] == pytest.approx(own["value"])
