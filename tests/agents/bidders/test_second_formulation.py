"""The bidders find what a second formulation finds, on synthetic series and drawn units."""

import numpy as np
import pandas as pd
import pytest
import second_formulation as second

from stackbid.experiments import run

ZONE = "Europe/Brussels"
# A seed and a day: an ordinary one, one of 23 hours and one of 25.
CASES = [(1, "2023-06-14"), (2, "2023-03-26"), (3, "2023-10-29")]
each_case = pytest.mark.parametrize(("seed", "day"), CASES)
# The solver may stop 1e-6 short, and the penalty that breaks ties can cost a little more.
TOLERANCE = 1e-5

SPOT = {"spot_price": {"synthetic": "spot_price"}}
BANDS = {
    "reserve_up_price": {"synthetic": "afrr_up_price"},
    "reserve_down_price": {"synthetic": "afrr_down_price"},
}
NEEDS = SPOT | {
    "regulation": {"synthetic": "regulation", "scale": 0.08},
    "up_price": {"synthetic": "up_price"},
    "down_price": {"synthetic": "down_price"},
}
PRODUCTS = {
    "fcr": {"symmetric": True, "block": "4h", "reserve_hours": 0.25, "power_factor": 1.25},
    "afrr": {"block": "4h", "reserve_hours": 1},
    "hourly": {"reserve_hours": 2, "max_reserve_mw": 5},
}


def drawn_unit(seed, **keys):
    """A unit with unlike ratings and losses each way, wear, fuel, and a level kept off its ends."""
    draw = np.random.default_rng(seed).uniform
    energy = draw(15, 40)
    return {
        "charge_mw": draw(6, 14),
        "discharge_mw": draw(6, 14),
        "energy_mwh": energy,
        "charge_efficiency": draw(0.8, 0.97),
        "discharge_efficiency": draw(0.8, 0.97),
        "min_mwh": energy * draw(0.02, 0.15),
        "max_mwh": energy * draw(0.85, 0.98),
        "initial_mwh": energy * draw(0.3, 0.7),
        "wear_cost": draw(0.5, 3),
        "discharge_cost": draw(0.5, 3),
    } | keys


def simulate(seed, day, unit, series, *agents, auction=None, **keys):
    """Run each agent in an auction of its own, in turn. Return the results and their series."""
    names = ["first", "second"][: len(agents)]
    auctions = {"first": {"gate": "day"}, "second": {"gate": "intraday"}}
    results = run(
        {
            "start": day,
            "days": 1,
            "timezone": ZONE,
            "resolution": "1h",
            "seed": seed,
            "storage": unit,
            "series": series,
            "auctions": {name: auctions[name] | (auction or {}) for name in names},
            "agents": {
                name: agent | {"bids_in": [name]} for name, agent in zip(names, agents, strict=True)
            },
        }
        | keys
    )
    assert set(results.bids["outcome"]) == {"won"}
    assert set(results.bids["agent"]) == set(names)
    times = pd.to_datetime(results.series["time"], utc=True).dt.tz_convert(ZONE)
    return results, results.series.set_index(pd.DatetimeIndex(times))


def first_action(results):
    first_bid = results.profiles[results.profiles["bid"] == results.bids["bid"].iloc[0]]
    action = first_bid.set_index("time")["action_mw"]
    return action.reindex(results.schedule["time"], fill_value=0.0).to_numpy()


def assert_agree(program, results):
    """The last bid has the best value, and its plan is allowed and worth that in the program."""
    value = results.bids["value"].iloc[-1]
    assert value == pytest.approx(program.best_value(), rel=TOLERANCE)
    plan = results.schedule[["net_mw", "reserve_up_mw", "reserve_down_mw"]].to_numpy().T
    worth, excess = program.judge(*plan)
    assert excess < 1e-5
    assert value == pytest.approx(worth, rel=1e-6)


@each_case
def test_a_trader_with_losses_and_wear(seed, day):
    unit = drawn_unit(seed)
    results, series = simulate(seed, day, unit, SPOT, {"type": "trader"})
    assert_agree(second.trader(unit, series), results)


@each_case
def test_a_trader_at_negative_prices_where_burning_energy_would_pay(seed, day):
    unit = drawn_unit(seed)
    negated = {"spot_price": {"synthetic": "spot_price", "scale": -1}}
    results, series = simulate(seed, day, unit, negated, {"type": "trader"})
    program = second.trader(unit, series)
    assert program.best_value(exclusive=False) > 1.001 * results.bids["value"].item()
    assert_agree(program, results)


@each_case
def test_a_trader_whose_cycle_limit_binds_in_a_window_of_two_days(seed, day):
    unit = drawn_unit(seed, max_cycles_per_day=0.4)
    two_days = {"every": "2d", "clears": "2d"}
    results, series = simulate(seed, day, unit, SPOT, {"type": "trader"}, auction=two_days, days=2)
    unlimited = second.trader(drawn_unit(seed), series).best_value()
    assert unlimited > 1.01 * results.bids["value"].item()
    assert_agree(second.trader(unit, series), results)


def assert_agree_with_price_impact(seed, day, unit, resilience):
    results, series = simulate(seed, day, unit, SPOT, {"type": "trader", "resilience": resilience})
    value, program = results.bids["value"].item(), second.trader(unit, series)
    assert program.best_value() > 1.01 * value
    bounds = second.add_price_impact(program, resilience)
    assert bounds == pytest.approx((value, value), rel=TOLERANCE)


@each_case
def test_a_trader_with_price_impact(seed, day):
    assert_agree_with_price_impact(seed, day, drawn_unit(seed), resilience=-0.1)


def test_a_trader_whose_price_impact_keeps_it_far_below_its_rating():
    seed, day = CASES[1]
    unit = drawn_unit(seed)
    unit |= {key: 100 * size for key, size in unit.items() if key.endswith(("_mw", "_mwh"))}
    assert_agree_with_price_impact(seed, day, unit, resilience=-1.5)


@each_case
def test_a_trader_that_nets_against_an_earlier_award(seed, day):
    unit = drawn_unit(seed, max_cycles_per_day=1)
    prices = SPOT | {"other_price": {"synthetic": "hour_price"}}
    earlier = {"type": "trader", "series": {"spot_price": "other_price"}}
    results, series = simulate(seed, day, unit, prices, earlier, {"type": "trader"})
    assert_agree(second.trader(unit, series, first_action(results)), results)


@each_case
def test_a_trader_in_the_room_that_a_band_leaves(seed, day):
    unit, held = drawn_unit(seed), {"reserve_hours": 1, "power_factor": 1.25}
    earlier = {"type": "reserve", "max_reserve_mw": 3} | held
    results, series = simulate(seed, day, unit, SPOT | BANDS, earlier, {"type": "trader"})
    program = second.trader(unit, series, from_the_start=True, **held)
    program.pin(program.up, results.schedule["reserve_up_mw"])
    program.pin(program.down, results.schedule["reserve_down_mw"])
    assert_agree(program, results)


@each_case
@pytest.mark.parametrize("product", PRODUCTS)
def test_a_reserve_bidder_in_the_room_that_a_trader_leaves(seed, day, product):
    unit, own = drawn_unit(seed), PRODUCTS[product]
    prices = SPOT | BANDS | {"capacity_price": {"synthetic": "fcr_price"}}
    earlier = {"type": "trader", "max_action_mw": 3}
    results, series = simulate(seed, day, unit, prices, earlier, {"type": "reserve"} | own)
    assert_agree(second.reserve(unit, series, first_action(results), **own), results)


@each_case
@pytest.mark.parametrize(
    "own",
    [
        {"reserve_hours": 1},
        {"role": "producer", "reserve_ratio": 1.5},
        {"role": "consumer", "max_reserve_mw": 3},
        {"calls": "known"},
    ],
    ids=["both", "producer", "consumer", "known-calls"],
)
def test_a_vpp(seed, day, own):
    unit, inputs = drawn_unit(seed), SPOT | BANDS
    if own.get("role") == "producer":
        inputs["generation"] = {"synthetic": "wind", "scale": 10}
    if own.get("role") == "consumer":
        inputs["own_load"] = {"synthetic": "load", "scale": 0.0002}
    if "calls" in own:
        for name in ("reserve_called_up", "reserve_called_down", "up_price", "down_price"):
            inputs[name] = {"synthetic": name}
    results, series = simulate(seed, day, unit, inputs, {"type": "vpp"} | own)
    assert_agree(second.vpp(unit, series, **own), results)


@each_case
@pytest.mark.parametrize("objective", ["volume", "value"])
def test_a_regulation_tso_with_foresight(seed, day, objective):
    unit, own = drawn_unit(seed), {"objective": objective, "restore_hours": seed}
    tso, quarters = {"type": "tso-regulation"} | own, {"step": "15min"}
    results, series = simulate(seed, day, unit, NEEDS, tso, auction=quarters, resolution="15min")
    assert_agree(second.regulation(unit, series, **own), results)


@each_case
def test_a_regulation_tso_without_foresight(seed, day):
    unit = drawn_unit(seed)
    tso = {"type": "tso-regulation", "foresight": "none", "partial": True}
    hourly = {"gate": "real-time", "every": "1h", "step": "1h"}
    results, series = simulate(seed, day, unit, NEEDS, tso, auction=hourly)
    actions = second.regulation_without_foresight(unit, series)
    assert 0 < abs(actions).sum() < 0.99 * series["regulation"].iloc[:-1].abs().sum()
    np.testing.assert_allclose(results.schedule["net_mw"].iloc[:-1], actions, rtol=0, atol=1e-4)
