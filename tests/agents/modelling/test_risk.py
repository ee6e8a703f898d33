"""One profile for several scenarios, and an aversion to the worst of them."""

import numpy as np
import pandas as pd
import pytest

from building import LOSSLESS, scenario, series_file
from drawing import drawn, in_files, random_data
from stackbid.agents import Bidder, Pricer, Risk, Strategy, Trader, excess
from stackbid.experiments import InputError, load_scenario, run

UNIT = LOSSLESS | {"energy_mwh": 1, "initial_mwh": 0}
TWO_HOURS = {"day": {"gate": "day", "clears": "2h"}}
BOTH = {"spot_price": {"scenarios": ["rising", "falling"]}}
TRADER = {"type": "trader", "forecasts": BOTH}


@pytest.fixture
def day(tmp_path):
    """One cycle gains 100 on the rising price, and loses 40 on the falling one."""
    hours = {"rising": [10, 110], "falling": [60, 20], "gusty": [5, 1], "steady": [3, 3]}
    series = {n: series_file(tmp_path, n, [*two, *[3] * 22]) for n, two in hours.items()}
    series |= {"spot_price": series["rising"], "wind": series["gusty"], "wind_sold": 3}
    return lambda agents, auctions=TWO_HOURS, **keys: scenario(
        agents, series, auctions, UNIT, **keys
    )


def averse(weight, tail=0.5):
    return {"risk": {"tail": tail, "weight": weight}}


@pytest.mark.parametrize(
    ("risk", "value"),
    [({}, 30), (averse(0.25), 12.5), (averse(0.5), None), (averse(1, 0.75), 20 / 3)],
)
def test_a_trader_weighs_its_worst_scenarios(day, risk, value):
    bids = run(day({"t": TRADER | risk})).bids
    assert bids[["value", "mean_value"]].to_numpy().ravel() == pytest.approx(
        [value, 30] if value else []
    )


def test_a_tail_of_less_than_one_scenario_is_the_worst_one(day):
    bids = run(day({"t": TRADER | averse(0.25, 1e-300)})).bids
    assert bids["value"].tolist() == pytest.approx([12.5])


def test_a_wind_farm_gains_on_the_mean_forecast_but_not_on_the_mean_of_its_scenarios(day):
    farm = {"type": "wind", "penalty": 10, "tolerance": 0, "tariff": 50}
    seen = {"forecasts": {"wind": {"scenarios": ["gusty", "steady"]}}}
    assert run(day({"farm": farm | seen})).bids.empty


def test_a_scenario_outside_the_tail_is_valued_with_its_own_variables_at_their_best(day):
    class Loose(Bidder):
        reads = ("spot_price",)

        def objective(self, block, action, view):
            cost = view["spot_price"] * action.mw
            return 200 * action.mw[0] - sum(excess(block, "cost", cost + 500)) + 500 * view.steps

    bids = run(day({"me": TRADER | {"type": Loose} | averse(1)})).bids
    assert bids[["value", "mean_value"]].iloc[0].tolist() == pytest.approx([160, 230])


def test_its_limits_hold_in_every_scenario(day):
    class Limited(Trader):
        def limits(self, view):
            return -1, view["spot_price"] / 100

    assert run(day({"t": TRADER | {"type": Limited}})).bids["value"].item() == pytest.approx(3)


def test_a_coalition_weighs_all_its_money_together(day):
    """The farm loses in the scenario in which the trader gains, so the cycle is a hedge."""
    farm = {"type": "wind", "scheme": "market", "fee": 0, "max_action_mw": 0}
    farm |= {
        "series": {"spot_price": "wind_sold"},
        "forecasts": {"wind": {"scenarios": ["low", "steady"]}},
    }
    keys = day({"t": TRADER | averse(1), "farm": farm | averse(1)})
    keys["series"]["low"] = {"constant": -17}  # 2 h × 20 MW short at a price of 3: 120 lost
    results = run(keys | {"coalitions": {"pool": {"members": ["t", "farm"]}}})
    # With x MW the scenarios make 100 x − 120 and −40 x, which are equal at x = 6/7.
    assert results.bids["value"].item() == pytest.approx(120 - 40 * 6 / 7, rel=1e-5)
    assert results.bids["mean_value"].item() == pytest.approx(30 * 6 / 7, rel=1e-5)
    assert run(keys).bids.empty


def test_lots_are_valued_by_the_same_measure_and_a_pricer_is_told_the_mean(day):
    told = []

    class Listening(Pricer):
        def price(self, value):
            return value

        def settle(self, feedback):
            told.append((feedback.value, feedback.expected_value, feedback.realised_value))

    class Listens(Strategy):
        def start(self, rng):
            return Listening()

    lots = {"lots": {"gate": "day", "lead": "20h", "sells": "rights", "lots": 2}}
    keys = day(
        {"t": TRADER | averse(0.25) | {"strategy": Listens}}, lots | {"day": {"gate": "day"}}
    )
    keys["series"]["rising"]["scale"] = 1
    keys["storage"] = UNIT | {"max_cycles_per_day": 1}
    results = run(keys)
    assert results.demand["value"].tolist() == pytest.approx([results.bids["value"].item() / 2] * 2)
    mean, realised = results.bids["mean_value"].item(), results.summary["total_realised_value"]
    assert mean > results.bids["value"].item()
    assert np.sum(told, axis=0) == pytest.approx([results.bids["value"].item(), mean, realised])


def test_a_users_field_called_risk_keeps_its_key(day):
    class Mine(Trader):
        risk: float = 0.0

    loaded = load_scenario(day({"t": {"type": Mine, "risk": 0.3}}))
    assert (loaded.agents["t"].bidder.risk, loaded.as_document()["agents"]["t"]["risk"]) == (
        0.3,
        0.3,
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {f"agents.{name}.forecasts": {} for name in "tu"},
            "agents.t.risk: needs a forecast with scenarios",
        ),
        ({"agents.t.risk.tail": 0}, "agents.t.risk.tail"),
        ({"agents.t.type": "tso-regulation"}, "agents.t.risk: weighs money"),
        ({"agents.u": TRADER | {"bids_in": ["day"]}}, "agents.t.risk and agents.u.risk differ"),
        (
            {"agents.u.forecasts": {"spot_price": {"scenarios": ["rising"] * 3}}},
            "same number of scenarios, not 2 for t, 3 for u",
        ),
    ],
)
def test_a_risk_that_cannot_work_is_refused_with_its_key(day, change, message):
    keys = day(
        dict.fromkeys("tu", TRADER | averse(0.5)), coalitions={"pool": {"members": ["t", "u"]}}
    )
    with pytest.raises(InputError, match=message):
        load_scenario(keys, change)


@pytest.mark.parametrize("seed", range(20))
def test_the_weights_are_the_worst_that_the_measure_allows(seed):
    rng = np.random.default_rng(seed)
    money, tail, weight = rng.integers(-3, 4, rng.integers(1, 9)) * 1.0, rng.random(), rng.random()
    best_edge = max(edge - np.maximum(edge - money, 0).mean() / tail for edge in money)
    measure = Risk(tail=tail, weight=weight).weights(money) @ money
    assert measure == pytest.approx((1 - weight) * money.mean() + weight * best_edge)


KINDS = ("trader", "mover", "paid-wind", "market-wind", "value", "vpp", "aggregator", "genco")


def with_courses(tmp_path, keys, count, roles):
    rng = np.random.default_rng(count)
    for k in range(count):
        files = in_files(tmp_path / f"course{k}", random_data(rng))
        keys["series"] |= {f"{role}{k}": files[role] for role in roles}
    return keys


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("copies", [1, 2])
def test_one_scenario_equals_the_plain_forecast(tmp_path, seed, copies):
    keys = drawn(tmp_path, 1300 + seed, KINDS if copies == 1 else KINDS[2:7], agents=2)
    keys = with_courses(tmp_path, keys, 1, ("spot_price", "wind", "load"))
    loaded, runs = load_scenario(keys), []
    for seen in (lambda name: {"series": name}, lambda name: {"scenarios": [name] * copies}):
        for name, agent in loaded.agents.items():
            roles = agent.sources(loaded.series).keys() & {"spot_price", "wind", "load"}
            keys["agents"][name]["forecasts"] = {role: seen(f"{role}0") for role in roles}
        runs.append(run(keys))
    plain, one = runs
    pd.testing.assert_frame_equal(plain.bids, one.bids[plain.bids.columns], rtol=1e-5, atol=1e-5)
    assert one.bids["mean_value"].tolist() == pytest.approx(one.bids["value"].tolist())


@pytest.mark.parametrize("seed", range(4))
def test_more_weight_never_raises_the_value_of_a_trader_that_holds_nothing(tmp_path, seed):
    keys = with_courses(tmp_path, drawn(tmp_path, 1400 + seed), 3 + seed, ("spot_price",))
    listed = {"spot_price": {"scenarios": [f"spot_price{k}" for k in range(3 + seed)]}}
    keys |= {"auctions": {"day": {"gate": "day"}}}
    keys |= {"markets": {"spot_price": {"impact": 2}}} if seed % 2 else {}
    values = []
    for weight in (0, 0.3, 0.7, 1):
        trader = {"type": "trader", "bids_in": ["day"], "forecasts": listed} | averse(weight, 0.4)
        values.append(run(keys | {"agents": {"t": trader}}).summary["total_value"])
    assert (np.diff(values) <= 1e-4).all()
    assert values[-1] < values[0]
