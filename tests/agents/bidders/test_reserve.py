"""The `reserve` bidder."""

import numpy as np
import pytest

from building import replay, scenario, series_file, solver_path
from stackbid.agents.modelling.valuing import valuation
from stackbid.experiments import InputError, load_scenario, run, stack

UNIT = {"charge_mw": 10, "discharge_mw": 10, "energy_mwh": 20}
UNIT |= {"charge_efficiency": 0.9, "discharge_efficiency": 0.8}
FCR = {"type": "reserve", "symmetric": True, "block": "4h", "power_factor": 1.25}
AFRR = {"type": "reserve", "block": "4h", "reserve_hours": 1}
PRICES = {"capacity_price": 10, "reserve_up_price": 3, "reserve_down_price": 2}


@pytest.mark.parametrize(
    ("agent", "up", "down", "hourly"),
    [
        (FCR, 8, 8, 80),
        (FCR | {"max_reserve_mw": 5}, 5, 5, 50),
        (FCR | {"reserve_hours": 2}, 4, 4, 40),
        (AFRR, 8, 10, 44),
    ],
)
def test_a_band_is_as_large_as_power_and_energy_allow(agent, up, down, hourly):
    results = run(scenario({"r": agent}, PRICES, None, UNIT))
    own = results.summary["agents"]["r"]
    assert (own["mean_up_mw"], own["mean_down_mw"]) == pytest.approx((up, down))
    assert (own["value"], own["realised_value"]) == pytest.approx((24 * hourly,) * 2)
    assert not results.schedule["net_mw"].any()


@pytest.mark.parametrize(("day", "first_block"), [("2024-03-31", 3), ("2024-10-27", 5)])
def test_blocks_stay_on_the_wall_clock(tmp_path, day, first_block):
    prices = [-1] * first_block + [9, -1, -1, -1] + [-1] * 16
    series = {"capacity_price": series_file(tmp_path, "c", prices, day)}
    book = run(scenario({"r": FCR}, series, None, UNIT, start=day)).schedule
    assert book["time"][book["reserve_up_mw"] > 0].dt.hour.tolist() == [4, 5, 6, 7]


def test_the_power_factor_is_kept_from_later_bids(tmp_path):
    agents = {"r": FCR | {"max_reserve_mw": 4, "bids_in": ["day"]}}
    bids = (9, {3: 5.5, 9: -5.5 * 0.72}), (1, {3: 5, 9: -5 * 0.72})
    agents["x"] = replay(tmp_path, "x", *bids, bids_in=["late"])
    auctions = {"day": {"gate": "day"}, "late": {"gate": "intraday"}}
    assert run(scenario(agents, PRICES, auctions, UNIT)).bids["outcome"].tolist()[1:] == [
        "rejected",
        "won",
    ]


def test_a_later_bid_may_not_take_the_energy_at_a_blocks_start(tmp_path):
    """Emptied by 04:00 and full again at 05:00, the unit could not serve a call at 04:01."""
    series = {"reserve_up_price": series_file(tmp_path, "u", [0] * 4 + [5] * 4 + [0] * 16)}
    unit = UNIT | {"charge_efficiency": 1, "discharge_efficiency": 1}
    agents = {"r": AFRR | {"bids_in": ["day"], "max_reserve_mw": 4}}
    agents["x"] = replay(tmp_path, "x", (1, {3: -9, 4: 9}), bids_in=["late"])
    auctions = {"day": {"gate": "day"}, "late": {"gate": "intraday"}}
    bid = run(scenario(agents, series | {"reserve_down_price": 0}, auctions, unit)).bids.iloc[-1]
    assert bid["outcome"] == "rejected" and "1 MWh at 04:00" in bid["reason"]


def random_chain(folder, seed):
    """Two products and a trader who swings the level, in any order, on any day."""
    rng = np.random.default_rng(seed)
    start = str(rng.choice(["2024-01-08", "2024-03-30", "2024-10-26"]))
    series = {n: series_file(folder, n, rng.choice([0, 20, 90], 50), start) for n in PRICES}
    series["spot_price"] = series_file(folder, "s", rng.choice([-9, 40, 150], 100), start, "30min")
    agents = {"fcr": FCR | {"reserve_hours": 0.5}, "afrr": AFRR, "t": {"type": "trader"}}
    auctions = {
        name: {"gate": str(rng.choice(["day", "week"])), "step": str(rng.choice(["1h", "30min"]))}
        | {"offers": {"power": float(rng.choice([0.5, 1]))}}
        for name in rng.permutation(list(agents)).tolist()
    }
    agents = {name: own | {"bids_in": [name]} for name, own in agents.items()}
    keys = scenario(agents, series, auctions, UNIT, start=start, days=2, resolution="30min")
    if seed % 3 == 0:
        keys["coalitions"] = {"all": {"members": list(agents)}}
        keys["agents"] = {name: own | {"bids_in": ["t"]} for name, own in agents.items()}
    if seed % 3 == 1:
        keys["auctions"]["lots"] = {"gate": "day", "lead": "99h", "sells": "rights", "lots": 3}
        keys["agents"] = {n: own | {"bids_in": ["lots", n]} for n, own in agents.items()}
    return keys


@pytest.mark.parametrize("seed", range(9))
def test_a_band_can_be_delivered_from_any_instant_of_its_block(tmp_path, seed):
    results = run(random_chain(tmp_path, seed))
    book, sold = results.schedule, {}
    for name in ("fcr", "afrr"):
        own = results.details[name].set_index("time").reindex(book["time"], method="ffill")
        sold[name] = own[["sold_up_mw", "sold_down_mw"]].to_numpy().T
        blocks = own.groupby([own.index.date, own.index.hour // 4])[["sold_up_mw", "sold_down_mw"]]
        assert (blocks.max() - blocks.min()).max().max() < 1e-6
    power, energy = 1.25 * sold["fcr"] + sold["afrr"], 0.5 * sold["fcr"] + sold["afrr"]
    net, levels = book["net_mw"].to_numpy(), np.append(10, book["level_mwh"])
    assert (power + np.array([-net, net]) <= 10 + 1e-5).all()
    for level in (levels[:-1], levels[1:]):  # it moves in a straight line between them
        assert (level - energy[0] / 0.8 >= -1e-5).all()
        assert (level + energy[1] * 0.9 <= 20 + 1e-5).all()
    assert power.any() and results.summary["rejected_bids"] == 0


def test_the_solvers_path_and_a_finer_book_change_nothing(tmp_path):
    keys = random_chain(tmp_path, 2)
    first = run(keys).agents
    with solver_path(3):
        np.testing.assert_allclose(run(keys | {"resolution": "15min"}).agents, first, atol=1e-3)


def test_one_member_who_trades_needs_no_binaries_and_the_joint_bound_holds(tmp_path, monkeypatch):
    series = PRICES | {"spot_price": series_file(tmp_path, "s", [0, 0, 200, 200] * 6)}
    keys = scenario({"fcr": FCR, "t": {"type": "trader"}}, series, None, UNIT)
    keys["coalitions"] = {"all": {"members": ["fcr", "t"]}}
    monkeypatch.setattr(valuation, "same_direction", None)
    value = run(keys).summary["total_value"]
    assert value > 24 * 80
    assert stack(keys, joint=True, jobs=1).summary["joint"]["bound"] == pytest.approx(value, 2e-3)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"agents.r.block": "5h"}, "5h does not divide the day"),
        ({"agents.r.block": "0"}, "does not divide the day"),
        ({"agents.r.block": "30min"}, "finer resolution"),
        ({"auctions.day.gate": "hour"}, "day has a window that cuts a block of 4h at .*T01:00"),
        ({"auctions.day.clears": "6h"}, "cuts a block of 4h at .*T06:00"),
        ({"auctions.day.step": "4h", "start": "2024-10-27"}, "step of 4h across .*T04:00"),
    ],
)
def test_a_block_that_does_not_fit_is_refused(overrides, words):
    with pytest.raises(InputError, match=rf"agents\.r\.block: .*{words}"):
        load_scenario(scenario({"r": FCR}, PRICES, None, UNIT), overrides)


def test_the_repeated_hour_is_two_blocks_of_an_hour(tmp_path):
    series = {
        "capacity_price": series_file(tmp_path, "c", [-1, -1, 100, -200] + [-1] * 21, "2024-10-27")
    }
    results = run(scenario({"r": FCR | {"block": "1h"}}, series, None, UNIT, start="2024-10-27"))
    assert results.summary["total_value"] == pytest.approx(800)


def test_a_forecast_or_a_coalition_that_changes_nothing_is_noted():
    agents = {"a": FCR | {"bids_in": ["day"]}, "b": FCR | {"bids_in": ["late"]}}
    agents["a"]["forecasts"] = {"reserve_up_price": {"noise": 1}}
    keys = scenario(agents, PRICES, {"day": {"gate": "day"}, "late": {"gate": "intraday"}}, UNIT)
    notes = " ".join(load_scenario(keys | {"coalitions": {"c": {"members": ["a", "b"]}}}).notes)
    assert "a has a forecast of reserve_up_price" in notes and "c share no auction" in notes
