"""Value must not grow with the number of gates or rounds."""

import numpy as np
import pytest

from building import LOSSLESS, scenario, series_file, warned
from stackbid.agents import Bidder, abilities
from stackbid.experiments import load_scenario, run
from stackbid.experiments.runs.joint_optimum import joint_optimum


@pytest.fixture
def prices(tmp_path):
    """Two markets that agree but for the last two hours, in which their spreads are opposite."""
    ends = {"a": [40, 60], "b": [60, 40]}
    return {name: series_file(tmp_path, name, [50] * 22 + end) for name, end in ends.items()}


def spread_pump(prices, every="1h", **own):
    auctions = {
        "hour": {"gate": "hour", "every": every},
        "now": {"gate": "real-time", "every": every},
    }
    trader = {"type": "trader", "prices": {"hour": "a", "now": "b"}} | own
    return scenario({"t": trader}, prices, auctions, LOSSLESS, resolution=every)


def rival_pump(prices, rounds, **own):
    agents = {f"at_{name}": {"type": "trader", "prices": {"day": name}} | own for name in prices}
    return scenario(agents, prices, {"day": {"gate": "day", "rounds": rounds}}, LOSSLESS)


@pytest.mark.parametrize("every", ["1h", "30min"])
def test_one_spread_between_two_gates_is_sold_up_to_the_swing_at_each_price(prices, every):
    results = run(spread_pump(prices, every))
    assert results.summary["total_realised_value"] == pytest.approx(2 * 20 + 2 * 20)
    assert warned(results, "t:", "max_action_mw", "default bound of 2 MW")


@pytest.mark.parametrize("rounds", [10, 40])
def test_two_rivals_pump_no_more_with_more_rounds(prices, rounds):
    results = run(rival_pump(prices, rounds))
    assert results.summary["total_realised_value"] == pytest.approx(80)
    assert warned(results, "max_action_mw")


@pytest.mark.parametrize(("most", "value"), [(0.5, 20), (2, 80), (5, 200)])
def test_max_action_mw_replaces_the_bound_on_the_whole_and_is_not_warned_of(prices, most, value):
    results = run(rival_pump(prices, 40, max_action_mw=most))
    assert results.summary["total_realised_value"] == pytest.approx(value)
    assert not results.summary["warnings"]


@pytest.mark.parametrize(("most", "value", "warns"), [(1, 80, True), (5, 200, False)])
def test_max_action_mw_only_ever_raises_the_bound_at_a_price(prices, most, value, warns):
    results = run(spread_pump(prices, max_action_mw=most))
    assert results.summary["total_realised_value"] == pytest.approx(value)
    assert warned(results, "default bound") == warns


def test_one_award_of_the_whole_swing_is_not_warned_of(prices):
    keys = rival_pump(prices, 1) | {
        "auctions": {"day": {"gate": "day"}, "late": {"gate": "intraday"}}
    }
    keys["agents"]["at_b"] = {"type": "trader", "prices": {"late": "b"}, "bids_in": ["late"]}
    results = run(keys)
    assert results.summary["total_realised_value"] == pytest.approx(20 + 2 * 20)
    assert not results.summary["warnings"]


def test_a_users_bidder_is_bounded_at_each_price_that_it_declares(prices):
    class TwoMarkets(Bidder):
        reads = ("a", "b")

        def objective(self, block, action, view):
            return -sum(view[self.market(gate)] * mw for gate, mw in action.by_gate) * view.hours

        @abilities.trades_at
        def market(self, gate):
            return "a" if gate.auction == "hour" else "b"

    keys = spread_pump(prices)
    keys["agents"]["t"] = {"type": TwoMarkets, "bids_in": ["hour", "now"]}
    assert run(keys).summary["total_realised_value"] == pytest.approx(80)


def test_each_member_of_a_coalition_is_bounded(prices):
    keys = spread_pump(prices)
    keys["agents"]["u"] = keys["agents"]["t"]
    results = run(keys | {"coalitions": {"pool": {"members": ["t", "u"]}}})
    assert results.agents["realised_value"].tolist() == pytest.approx([80, 80], abs=1e-3)


def test_uses_of_lots_are_bounded_by_the_swing_of_those_lots(prices):
    keys = spread_pump(prices)
    auctions = {name: own | {"reserve_price": 1e6} for name, own in keys["auctions"].items()}
    half = {"power": 0.5, "energy": 0.5}
    keys["auctions"] = {"lots": {"gate": "day", "sells": "rights", "offers": half}} | auctions
    keys["agents"]["t"]["bids_in"] = list(keys["auctions"])
    results = run(keys)
    assert results.summary["total_realised_value"] == pytest.approx(80 / 2)
    assert warned(results, "t:", "the swing of its lots")


@pytest.mark.parametrize("pump", [spread_pump, lambda prices: rival_pump(prices, 20)])
def test_the_joint_optimum_keeps_the_same_bounds(prices, pump):
    joint = joint_optimum(load_scenario(pump(prices)))
    assert (joint.value, joint.bound) == pytest.approx((80, 80), rel=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_doubling_the_gates_and_rounds_of_a_settled_chain_leaves_the_value_bounded(tmp_path, seed):
    rng = np.random.default_rng(seed)
    values = {name: np.append([50] * 20, rng.choice([20, 50, 90], 4)) for name in "abc"}
    series = {name: series_file(tmp_path, name, own) for name, own in values.items()}
    series |= {"reserve_up_price": 0, "reserve_down_price": 0, "spot_price": series["c"]}
    efficiency, rival = float(rng.choice([1, 0.9])), str(rng.choice(["trader", "vpp"]))

    def value(gates, rounds):
        auctions = {f"g{i}": {"gate": "day", "lead": f"{30 - i}h"} for i in range(gates)}
        auctions = {name: own | {"rounds": rounds} for name, own in auctions.items()}
        both = {"type": "trader", "prices": {name: "ab"[i % 2] for i, name in enumerate(auctions)}}
        unit = LOSSLESS | {"charge_efficiency": efficiency}
        keys = scenario({"both": both, "rival": {"type": rival}}, series, auctions, unit)
        return run(keys).summary["total_realised_value"]

    # No more than the swing is traded at each of three prices, and the energy bought is sold.
    most = sum(2 * np.abs(own - 50).sum() for own in values.values())
    for gates, rounds in ((6, 3), (12, 3), (6, 6)):
        assert 0 < value(gates, rounds) <= most + 1e-6


def test_two_names_for_one_series_share_its_bound(prices):
    auctions = {f"g{i}": {"gate": "day", "lead": f"{40 - i}h"} for i in range(12)}
    roles = {name: "ab"[i % 2] + str(i // 2 % 3) for i, name in enumerate(auctions)}
    trader = {"type": "trader", "prices": roles, "series": {r: r[0] for r in roles.values()}}
    results = run(scenario({"t": trader}, prices, auctions, LOSSLESS))
    assert results.summary["total_realised_value"] == pytest.approx(80)


def test_a_users_bidder_that_pumps_at_prices_that_it_does_not_declare_is_warned_of(prices):
    class Secretive(Bidder):
        reads = ("a", "b")

        def objective(self, block, action, view):
            paid = (
                view["a" if gate.auction == "hour" else "b"] * mw for gate, mw in action.by_gate
            )
            return -sum(paid) * view.hours

    keys = spread_pump(prices)
    keys["agents"]["t"] = {"type": Secretive, "bids_in": ["hour", "now"]}
    assert warned(run(keys), "t:", "grows with every gate", "abilities.trades_at")
