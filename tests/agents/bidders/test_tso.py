import numpy as np
import pytest

from building import (
    assert_deliverable,
    cycle,
    figures,
    models_solved,
    replay,
    scenario,
    series_file,
    solver_path,
    warned,
)
from stackbid.agents import RegulationTso
from stackbid.agents.bidders import redispatch
from stackbid.agents.bidders.supply import market_schedule
from stackbid.experiments import InputError, load_scenario, run

BLIND = {"foresight": "none"}


def regulation(folder, need, up_price=100, **own):
    """`need` by quarter, followed by none."""
    series = {"spot_price": 50, "up_price": up_price, "down_price": 20}
    series["regulation"] = series_file(folder, "need", need + [0] * (96 - len(need)), step="15min")
    agents = {"tso": {"type": "tso-regulation", **own}}
    return scenario(agents, series, {"now": {"gate": "real-time"}}, resolution="15min")


@pytest.mark.parametrize("own", [{}, BLIND, {"objective": "value"}])
def test_it_serves_the_need_and_restores_in_the_last_hour(tmp_path, own):
    results = run(regulation(tmp_path, [324], **own))
    assert results.profiles["action_mw"].tolist() == pytest.approx([-324, 100, 100, 100, 100])
    tso = results.summary["agents"]["tso"]
    assert (tso["served_mwh"], tso["share_served"]) == pytest.approx((81, 1))
    assert tso["value_before_restoring"] == pytest.approx(8100)
    assert (tso["value"], tso["realised_value"]) == pytest.approx((3100, 3100))


@pytest.mark.parametrize(
    ("own", "served"), [(BLIND, 100), (BLIND | {"partial": True}, 162), ({"restore_hours": 2}, 200)]
)
def test_it_serves_only_what_the_last_hours_can_restore(tmp_path, own, served):
    assert figures(regulation(tmp_path, [400, 400], **own), "tso")["served_mwh"] == pytest.approx(
        served
    )


def test_it_wants_the_smaller_of_the_need_and_the_room(tmp_path):
    assert figures(regulation(tmp_path, [-900], **BLIND), "tso")["served_mwh"] == pytest.approx(50)


@pytest.mark.parametrize("foresight", ["none", "perfect"])
def test_for_volume_it_bids_at_a_loss_and_for_value_it_does_not(tmp_path, foresight):
    keys = regulation(tmp_path, [324], up_price=10, foresight=foresight)
    (bid,) = run(keys).bids.itertuples()
    assert (bid.value, bid.price, bid.outcome) == (pytest.approx(810 - 5000), 0, "won")
    assert run(keys, overrides={"agents.tso.objective": "value"}).bids.empty


def test_the_need_is_net_of_what_it_has_won(tmp_path):
    keys = regulation(tmp_path, [100] * 4, bids_in=["day", "now"])
    keys["auctions"] = {"day": {"gate": "day"}} | keys["auctions"]
    assert figures(keys, "tso")["served_mwh"] == pytest.approx(100)


def test_with_no_foresight_later_needs_change_no_earlier_bid(tmp_path):
    one = run(regulation(tmp_path, [400, 400, -200], **BLIND)).bids
    other = run(regulation(tmp_path, [400, -50, 300], **BLIND)).bids
    assert one.iloc[0].equals(other.iloc[0])


def test_energy_that_a_wrong_forecast_sent_the_wrong_way_is_not_served(tmp_path):
    keys = regulation(tmp_path, [-100], forecasts={"regulation": {"series": "guess"}})
    keys["series"]["guess"] = series_file(tmp_path, "guess", [324] + [0] * 95, step="15min")
    tso = figures(keys, "tso")
    assert (tso["served_mwh"], tso["realised_value"]) == pytest.approx((0, (81 - 100) * 50))


def test_no_foresight_is_refused_ahead_of_real_time(tmp_path):
    with pytest.raises(InputError, match="needs a real-time gate"):
        run(regulation(tmp_path, [1], **BLIND), overrides={"auctions.now.gate": "hour"})


def grid(folder, load, **own):
    """Cheap power behind a line of 100 MW, and dear power at the load."""
    agent = {
        "type": "tso-redispatch",
        "lines": [{"from": "far", "to": "town", "capacity_mw": 100}],
        "plants": {
            "cheap": {"node": "far", "max_mw": 500, "costs": [10] * 3},
            "dear": {"node": "town", "max_mw": 100, "costs": [60] * 3},
        },
        "load_shares": {"town": 1},
        "storage_node": "town",
        "wind_node": "far",
    }
    series = {"load": series_file(folder, "load", load), "wind": 0}
    return scenario({"grid": agent | own}, series)


def test_storage_replaces_the_dear_plant_behind_a_congested_line(tmp_path):
    results = run(grid(tmp_path, [50] * 23 + [181]))
    own, details = results.summary["agents"]["grid"], results.details["grid"]
    assert own["redispatch_cost_without_storage"] == pytest.approx(81 * (1.2 * 60 - 0.8 * 10))
    assert own["redispatch_cost_with_storage"] == pytest.approx(100 * 1.2 * 10 - 81 * 0.8 * 10)
    assert own["value"] == pytest.approx(own["realised_value"])
    assert own["overloaded_hours"] == 1
    assert details["market_flow_1_far_town_mw"].max() == pytest.approx(181)
    assert details["flow_1_far_town_mw"].max() == pytest.approx(100)
    assert_deliverable(results)


def test_it_stays_out_on_a_day_with_no_overload(tmp_path):
    assert run(grid(tmp_path, [10] * 12 + [100] * 12)).bids.empty


def test_another_agents_charging_is_load_at_the_storage_node(tmp_path):
    keys = grid(tmp_path, [90] * 24)
    keys["auctions"] = {"week": {"gate": "week"}} | keys["auctions"]
    keys["agents"]["r"] = replay(tmp_path, "r", (1, cycle(50)), bids_in=["week"])
    assert figures(keys, "grid")["overloaded_hours"] == 1


def test_later_awards_do_not_inflate_its_realised_value(tmp_path):
    keys = grid(tmp_path, [50] * 23 + [181])
    keys["auctions"]["later"] = {"gate": "intraday"}
    keys["series"]["spot_price"] = series_file(tmp_path, "price", [90] * 23 + [1])
    keys["agents"]["t"] = {"type": "trader", "bids_in": ["later"]}
    own = figures(keys, "grid")
    assert own["realised_value"] == pytest.approx(own["value"])


def test_wind_behind_the_line_is_curtailed(tmp_path):
    own = figures(grid(tmp_path, [150] * 24), "grid", {"series.wind.constant": 130})
    assert own["curtailed_mwh_without_storage"] == pytest.approx(24 * 30)


def test_congestion_that_cannot_be_cured_is_reported(tmp_path):
    summary = run(grid(tmp_path, [300] * 24)).summary
    own = summary["agents"]["grid"]
    assert own["uncured_hours_without_storage"] == 24
    assert "cannot be cured" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("storage_node", "moon", "storage_node: unknown node moon"),
        ("plants.dear.node", "moon", "plants.dear.node: unknown node moon"),
        ("load_shares", {"town": 0.5, "far": 0.4}, "must add up to 1"),
        (
            "lines",
            [{"from": a, "to": b, "capacity_mw": 1} for a, b in (("far", "x"), ("town", "y"))],
            "disconnected; no path from far to town, y",
        ),
    ],
)
def test_a_broken_network_is_refused(tmp_path, key, value, words):
    with pytest.raises(InputError, match=words):
        run(grid(tmp_path, [1] * 24), overrides={f"agents.grid.{key}": value})


def test_later_rounds_do_not_change_the_congestion_that_it_faced(tmp_path):
    keys = grid(tmp_path, [50] * 23 + [181])
    keys["auctions"]["day"]["rounds"] = 3
    keys["series"]["spot_price"] = series_file(tmp_path, "price", [9] * 23 + [1])
    keys["agents"]["t"] = {"type": "trader", "bids_in": ["day"]}
    summary = run(keys).summary
    assert summary["agents"]["t"]["value"] > 0
    faced = summary["agents"]["grid"]["redispatch_cost_without_storage"]
    assert faced == pytest.approx(81 * (1.2 * 60 - 0.8 * 10))


def test_its_baseline_is_not_solved_again_at_settlement(tmp_path):
    with solver_path(0), models_solved() as solved:
        market_schedule.cache_clear()
        run(grid(tmp_path, [50] * 23 + [181]))
    # The market, the baseline, the bid, the position settled, and the market with that position.
    assert len(solved) == 5


@pytest.mark.parametrize(("need", "solves"), [(323.99, 1), (324, 1), (324.01, 1), (330, 0)])
def test_a_need_that_plainly_cannot_be_restored_takes_no_solve(tmp_path, need, solves):
    """An hour at 100 MW restores a quarter at 324 MW."""
    keys = regulation(tmp_path, [need], **BLIND)
    with models_solved() as solved:
        bids = run(keys, overrides={"storage.charge_mw": 100}).bids
    assert (len(bids), min(len(solved), 1)) == (need <= 324, solves)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"storage.energy_mwh": 150, "resolution": "5min"},
        {"auctions.hour-ahead.offers": {"power": 0.5, "energy": 0.3}},
        {"storage.max_cycles_per_day": 1, "agents.tso.restore_hours": 3},
    ],
)
def test_the_solves_that_it_is_spared_would_have_found_no_bid(overrides):
    class WithoutShortcuts(RegulationTso):
        def objective(self, block, action, view):
            return super().objective(block, action, view)

    def bids_and_solves():
        with models_solved() as solved:
            bids = run(load_scenario("three-auctions", blind | overrides).only(agents)).bids
        return bids, len(solved)

    blind = {"days": 2, "agents.tso.foresight": "none", "auctions.hour-ahead.gate": "real-time"}
    agents = ["trader", "tso"]
    bids, solves = bids_and_solves()
    blind["agents.tso.type"] = WithoutShortcuts
    all_bids, all_solves = bids_and_solves()
    assert bids.equals(all_bids)
    assert solves < all_solves


def test_a_subclass_that_lifts_all_or_nothing_is_not_shut_out(tmp_path):
    class Free(RegulationTso):
        def constrain(self, block, action, view):
            pass

    keys = regulation(tmp_path, [400, 400], type=Free, **BLIND)
    assert figures(keys, "tso")["served_mwh"] == pytest.approx(162)


@pytest.mark.parametrize(("node_limit", "cut_short"), [(20, True), (500_000, False)])
def test_a_market_schedule_that_is_not_proved_cheapest_is_warned_of(
    tmp_path, monkeypatch, node_limit, cut_short
):
    def with_fewer_nodes(plants, unserved_cost, nodes, *rest):
        return market_schedule(plants, unserved_cost, nodes // 50, *rest)

    monkeypatch.setattr(redispatch, "market_schedule", with_fewer_nodes)
    rng = np.random.default_rng(0)
    load = rng.uniform(30, 95, 24).round().tolist()
    plants = {
        f"p{i}": {"node": "far", "max_mw": mw, "min_mw": 0.7 * mw, "min_up_hours": 3}
        | {"start_cost": 40, "costs": [20 + i] * 3}
        for i, mw in enumerate(rng.uniform(15, 45, 5).round().tolist())
    }
    results = run(grid(tmp_path, load, plants=plants, node_limit=node_limit))
    unproved = results.summary["agents"]["grid"]["market_unproved_cost"]
    assert results.details["grid"]["market_unproved_cost"].sum() == pytest.approx(unproved)
    assert (unproved > 0) == warned(results, "market's schedules", "well above 1,000") == cut_short


@pytest.fixture(scope="module")
def congested():
    return run("congestion-and-wind", overrides={"days": 1})


def run_doubting(monkeypatch, unproved_cost):
    """The run of `congested`, with each market schedule as unproved as its demand makes it."""

    def doubted(*arguments):
        *_, demand, _wind = arguments
        return market_schedule(*arguments)._replace(unproved_cost=unproved_cost(np.array(demand)))

    monkeypatch.setattr(redispatch, "market_schedule", doubted)
    return run("congestion-and-wind", overrides={"days": 1})


def own_mw(results):
    """What the TSO was awarded in each hour."""
    bids = results.bids.loc[results.bids["agent"] == "grid", "bid"]
    profile = results.profiles[results.profiles["bid"].isin(bids)].set_index("time")["action_mw"]
    return profile.reindex(results.schedule["time"], fill_value=0).to_numpy()


def test_a_market_schedule_with_its_own_profile_counts_if_it_is_not_proved(congested, monkeypatch):
    whole = congested.series["system_load"] + congested.schedule["net_mw"]
    assert own_mw(congested).any()
    results = run_doubting(monkeypatch, lambda demand: 7.0 * np.allclose(demand, whole))
    assert results.summary["agents"]["grid"]["market_unproved_cost"] == pytest.approx(7)
    assert warned(results, "up to 7 more", "node_limit well above 1,000")


@pytest.mark.parametrize("later", [3.0, 9.0])
def test_a_market_schedule_after_later_awards_counts_if_it_is_not_proved(
    congested, monkeypatch, later
):
    def unproved_cost(demand):
        demands.append(demand)
        as_at_the_gate = any(np.allclose(demand, demands[0] + mw) for mw in (0, own_mw(congested)))
        return 7.0 if as_at_the_gate else later

    demands = []
    results = run_doubting(monkeypatch, unproved_cost)
    assert results.summary["agents"]["grid"]["market_unproved_cost"] == pytest.approx(max(7, later))


@pytest.mark.parametrize("name", ["least_bid", "most_money"])
def test_a_users_setting_hides_no_shortcut(tmp_path, name):
    own = type("Own", (RegulationTso,), {"__annotations__": {name: float}, name: 5.0})
    plain, named = (regulation(tmp_path, [40, -40], type=kind) for kind in (RegulationTso, own))
    assert figures(named, "tso")["served_mwh"] == figures(plain, "tso")["served_mwh"] > 0
