"""`max_cycles_per_day` and `availability`: limits of the book, whoever bids."""

import numpy as np
import pytest

from building import assert_deliverable, replay, scenario, series_file, warned
from drawing import drawn, with_rights
from stackbid.experiments import InputError, figures, load_scenario, run, stack

UNIT = {"charge_mw": 10, "discharge_mw": 10, "energy_mwh": 10, "initial_mwh": 0}
UNIT |= {"charge_efficiency": 1, "discharge_efficiency": 1, "max_cycles_per_day": 1}
TRADER = {"t": {"type": "trader"}}


def sawtooth(folder, hours=24, start="2023-01-23"):
    """Each MWh that is cycled earns 100, up to twelve times a day."""
    return {"spot_price": series_file(folder, "p", np.resize([0, 100], hours), start)}


def cycles_by_day(results):
    unit, book = results.storage, results.schedule
    hours = (book["time"][1] - book["time"][0]).total_seconds() / 3600
    stored = book["net_mw"].clip(lower=0) * unit.charge_efficiency * hours
    return stored.groupby(book["time"].dt.date).sum() / unit.energy_mwh


@pytest.mark.parametrize("start", ["2023-01-23", "2023-03-25", "2023-10-28"])
@pytest.mark.parametrize(
    "gate", [{"gate": "day"}, {"gate": "week"}, {"gate": "hour", "every": "6h"}]
)
def test_each_local_day_has_its_own_cycles(tmp_path, start, gate):
    keys = scenario(TRADER, sawtooth(tmp_path, 74, start), {"a": gate}, UNIT, days=3, start=start)
    results = run(keys)
    assert cycles_by_day(results).tolist() == pytest.approx([1, 1, 1])
    assert results.summary["total_value"] == pytest.approx(3000)


def test_cycles_count_at_the_cells(tmp_path):
    summary = run(
        scenario(TRADER, sawtooth(tmp_path), None, UNIT | {"charge_efficiency": 0.8})
    ).summary
    assert (summary["full_cycles"], summary["cycles"]) == pytest.approx((1, 1.25))


def test_the_organizer_checks_the_net_action_and_cancelling_frees_cycles(tmp_path):
    bids = {"a": {0: 8, 1: -8}, "b": {4: 3, 5: -3}, "c": {0: -4, 1: 4}, "d": {4: 6, 5: -6}}
    agents = {n: replay(tmp_path, n, (1, profile), bids_in=[n]) for n, profile in bids.items()}
    found = run(scenario(agents, {}, {name: {"gate": "day"} for name in bids}, UNIT)).bids
    assert found["outcome"].tolist() == ["won", "rejected", "won", "won"]
    assert (
        "adds 3 MWh" in found["reason"][1] and "max_cycles_per_day leaves 2" in found["reason"][1]
    )


def test_an_auction_can_hold_back_cycles(tmp_path):
    auctions = {"a": {"gate": "day", "offers": {"cycles": 0.3}}, "b": {"gate": "intraday"}}
    keys = scenario(TRADER, sawtooth(tmp_path), auctions, UNIT)
    assert [a["value"] for a in run(keys).summary["auctions"].values()] == pytest.approx([300, 700])
    with pytest.raises(InputError, match=r"auctions\.a\.offers\.cycles: needs storage\.max_cycles"):
        load_scenario(keys, {"storage.max_cycles_per_day": None})


@pytest.mark.parametrize("every", ["1d", "6h"])
def test_a_lot_holds_its_share_of_the_cycles_until_it_is_released(tmp_path, every):
    lots = {"gate": "day", "every": every, "lead": "48h", "sells": "rights", "lots": 2}
    auctions = {
        "lots": lots | {"offers": {"cycles": 0.6, "power": 0.5, "energy": 0.5}},
        "early": {"gate": "day"},
    }
    auctions |= {"use": {"gate": "intraday"}}
    agents = {
        "holder": {"type": "trader", "bids_in": ["lots", "use"]},
        "rival": {"type": "trader", "bids_in": ["early"]},
    }
    results = run(scenario(agents, sawtooth(tmp_path), auctions, UNIT))
    assert results.rights["value"].sum() == pytest.approx(600)
    assert results.agents["value"].tolist() == pytest.approx([600, 400])


def test_cycles_that_a_holder_leaves_go_to_later_gates(tmp_path):
    lots = {"gate": "day", "lead": "16h", "sells": "rights"}
    auctions = {"lots": lots, "use": {"gate": "day"}, "late": {"gate": "intraday"}}
    agents = {
        "holder": {"type": "trader", "bids_in": ["lots", "use"], "max_action_mw": 0.5},
        "rival": {"type": "trader", "bids_in": ["late"]},
    }
    results = run(scenario(agents, sawtooth(tmp_path), auctions, UNIT))
    assert results.agents["value"].tolist() == pytest.approx([600, 400])


def test_a_call_beyond_the_limit_is_unserved():
    series = {"spot_price": 50, "reserve_up_price": 0, "reserve_down_price": 9, "up_price": 50}
    series |= {"down_price": 50, "reserve_called_up": 0, "reserve_called_down": 1}
    vpp = {"type": "vpp", "calls": "live", "max_reserve_mw": 1, "bids_in": ["day"]}
    auctions = {"day": {"gate": "day"}, "now": {"gate": "real-time", "every": "1h"}}
    results = run(scenario({"v": vpp}, series, auctions, UNIT | {"max_cycles_per_day": 0.25}))
    assert cycles_by_day(results).tolist() == pytest.approx([0.25])
    assert results.summary["rejected_bids"] == 0
    free = run(scenario({"v": vpp}, series, auctions, UNIT | {"max_cycles_per_day": 9}))
    unserved = [one.summary["agents"]["v"]["unserved_call_mwh"] for one in (results, free)]
    assert unserved[0] > unserved[1] + 5
    assert warned(results, "could not serve")


@pytest.mark.parametrize("seed", range(10))
def test_no_day_exceeds_the_limit_or_the_available_power_whatever_the_chain(tmp_path, seed):
    rng = np.random.default_rng(seed)
    keys, limit = drawn(tmp_path, seed, days=1 + seed % 2), float(rng.choice([0.2, 0.6]))
    keys = with_rights(keys, rng) if seed % 3 else keys
    share = rng.choice([0, 0.4, 1, 1, 1], 96)
    keys["series"]["availability"] = series_file(tmp_path, "available", share, step="30min")
    results = run(keys, overrides={"storage.max_cycles_per_day": limit})
    assert results.summary["rejected_bids"] == 0
    assert cycles_by_day(results).max() <= limit + 1e-6
    assert_deliverable(results)


def test_the_joint_optimum_keeps_the_limit(tmp_path):
    keys = scenario(TRADER, sawtooth(tmp_path) | {"availability": 0.5}, None, UNIT)
    assert stack(keys, joint=True, jobs=1).summary["joint"]["bound"] == pytest.approx(1000, 1e-3)


def test_availability_scales_both_ratings_and_what_is_held_back(tmp_path):
    series = sawtooth(tmp_path) | {"availability": series_file(tmp_path, "a", [0.4] * 4 + [0] * 20)}
    keys = scenario(TRADER, series, None, UNIT | {"max_cycles_per_day": 9})
    results = run(keys)
    assert (results.summary["total_value"], results.summary["warnings"]) == (pytest.approx(800), [])
    assert figures.numbers(figures.overview(results))["highest_net_mw"].tolist()[3:5] == [4, 0]
    half = run(keys, overrides={"auctions.day.offers.power": 0.5})
    assert half.summary["total_value"] == pytest.approx(400)


@pytest.mark.parametrize("wrong", [-0.1, 80])
def test_availability_outside_zero_to_one_is_refused_with_its_row(tmp_path, wrong):
    share = series_file(tmp_path, "a", [1] * 5 + [wrong] + [1] * 18)
    with pytest.raises(InputError, match=r"series\.availability: .* 0 to 1.*2023-01-23T05:00"):
        load_scenario(scenario(TRADER, {"spot_price": 1, "availability": share}))


def test_a_short_outage_counts_for_its_whole_interval_and_no_wrong_share_hides_in_a_mean(tmp_path):
    def keys(share):
        quarters = series_file(tmp_path, "a", [1, 0, share, 1] + [1] * 92, step="15min")
        return scenario(TRADER, {"spot_price": 1, "availability": quarters})

    assert run(keys(1)).series["availability"].tolist() == [0] + [1] * 23
    with pytest.raises(InputError, match="0 to 1"):
        load_scenario(keys(1.5))
