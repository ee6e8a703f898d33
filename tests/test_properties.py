"""What must hold for any unit, chain and bid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from building import DAY, assert_deliverable, scenario, synthetic
from drawing import with_owner
from stackbid.agents.modelling.solving.solver import SolverError, maximise
from stackbid.agents.modelling.stating.terms import new_block, new_model, require, total, values
from stackbid.agents.modelling.unit.cleaning import clean
from stackbid.agents.modelling.unit.formulation import StorageModel, choose
from stackbid.experiments import run
from stackbid.market import Book, Window
from stackbid.physics import Profile, Storage
from stackbid.physics.profile import Backing
from stackbid.physics.schedule import INTAKE

seeds = st.integers(0, 2**31)
RESERVE_HOURS = 0.5
SERIES = synthetic(
    "spot_price", "regulation", "up_price", "down_price", "long_price", "short_price"
)


def random_unit(rng, size):
    energy = size * rng.uniform(0.5, 6)
    return {
        "charge_mw": size * rng.uniform(0.3, 1),
        "discharge_mw": size * rng.uniform(0.3, 1),
        "energy_mwh": energy,
        "charge_efficiency": float(rng.choice([1, 0.9, 0.6])),
        "discharge_efficiency": float(rng.choice([1, 0.95, 0.7])),
        "min_mwh": energy * float(rng.choice([0, 0.2])),
        "initial_mwh": energy * float(rng.choice([0.2, 0.5, 1])),
        "wear_cost": float(rng.choice([0, 3])),
        "discharge_cost": float(rng.choice([0, 5])),
    }


def neutral_action(rng, schedule, window):
    """Random steps, with the last one found by bisection so that the level returns."""
    rating = schedule.storage.rating_mw
    action = (
        rng.uniform(-0.3, 0.3, len(window.firsts)) * rating * (rng.random(len(window.firsts)) < 0.6)
    )
    low, high = -50 * rating, 50 * rating
    for _ in range(70):
        action[-1] = (low + high) / 2
        too_full = schedule.shift_mwh(window.spread(action))[-1] > 0
        low, high = (low, action[-1]) if too_full else (action[-1], high)
    return action


def random_bid(rng, schedule, window):
    action = neutral_action(rng, schedule, window)
    bands = rng.uniform(0, 0.2, (2, len(action))) * schedule.storage.rating_mw * rng.integers(2)
    return np.array([action, *bands])


def random_backing(rng):
    return Backing(RESERVE_HOURS, float(rng.choice([1, 1.25])), bool(rng.integers(2)))


def random_book(rng):
    """A book with several awards in it, each of which is checked by separate arithmetic."""
    cycles = {"max_cycles_per_day": rng.uniform(0.1, 1)} if rng.random() < 0.3 else {}
    unit = Storage(**random_unit(rng, 10 ** rng.uniform(-2.5, 3)), **cycles)
    book = Book(unit, DAY, np.zeros(24))
    for _ in range(25):
        start = int(rng.integers(0, 20))
        window = Window(start, min(24, start + int(rng.integers(3, 9))), int(rng.integers(1, 3)))
        rows = random_bid(rng, book.schedule(window.span), window)
        profile = Profile.of(*window.spread(rows), *random_backing(rng))
        if book.fault(window, profile):
            continue
        book.add(window, profile)
        whole, slack = book.schedule(), 1e-6 * max(unit.energy_mwh, unit.rating_mw)
        net, up, down = whole.net_mw, whole.reserve_up_mw, whole.reserve_down_mw
        gains = np.minimum(net * unit.charge_efficiency, net / unit.discharge_efficiency)
        level = unit.start_mwh + np.cumsum(gains)
        assert (net + down).max() <= unit.charge_mw + slack
        assert (up - net).max() <= unit.discharge_mw + slack
        assert (
            level - up * RESERVE_HOURS / unit.discharge_efficiency
        ).min() >= unit.min_mwh - slack
        assert (
            level + down * RESERVE_HOURS * unit.charge_efficiency
        ).max() <= unit.energy_mwh + slack
        assert level[-1] == pytest.approx(unit.start_mwh, abs=slack / 1000)
    return book


@settings(max_examples=60)
@given(seeds)
def test_the_pyomo_equations_allow_just_what_the_numpy_ones_do(seed):
    rng = np.random.default_rng(seed)
    book, window = random_book(rng), Window(4, 16, int(rng.choice([1, 3, 5])))
    schedule, unit, backing = book.schedule(window.span), book.storage, random_backing(rng)
    if rng.random() < 0.4:
        shares = rng.choice([0.3, 1, 1, 1], schedule.room.shape)
        shares[INTAKE] = 1
        schedule = schedule.offering(schedule.room * shares)
    rows = random_bid(rng, schedule, window) * [[1], [0.3], [0.3]]
    rows[0, 0] += rng.choice([0, 0, 0, 0.01]) * unit.rating_mw
    model, wide = new_model(), np.full(rows.shape[1], 100 * unit.rating_mw)
    reach = wide * ((rows[0] != 0) | (rng.random(len(wide)) < 0.5))
    bands = (wide, wide) if rows[1:].any() else None
    choice = choose(new_block(model, "bid"), unit.rating_mw, -reach, reach, bands, backing)
    storage = StorageModel(new_block(model, "unit"), schedule, window, choice)
    storage.forbid_burning()
    chosen = np.concatenate([choice.mw, choice.up_mw, choice.down_mw])
    require(model, "given", (term == mw for term, mw in zip(chosen, rows.ravel(), strict=True)))
    action = window.spread(rows[0])
    if schedule.first_fault(Profile.of(*window.spread(rows), *backing)):
        with pytest.raises(SolverError, match="infeasible"):
            maximise(model, 0.0, 0, 1000)
        return
    maximise(model, 0.0, 0, 1000)
    shifts = schedule.shift_mwh(action)[storage.last_intervals]
    assert values(storage.shift_mwh) == pytest.approx(shifts, abs=1e-5 * unit.energy_mwh)
    cost = values(np.array([storage.added_usage_cost], object))[0]
    assert cost == pytest.approx(
        schedule.added_usage_costs(action).sum(), abs=1e-4 * unit.rating_mw
    )


@settings(max_examples=40)
@given(seeds)
def test_cleaning_turns_a_noisy_optimum_into_an_exactly_neutral_bid(seed):
    rng = np.random.default_rng(seed)
    book, window = random_book(rng), Window(0, 24, int(rng.choice([1, 2])))
    schedule, unit, model = book.schedule(), book.storage, new_model()
    reach = np.full(len(window.firsts), 2 * unit.rating_mw)
    choice = choose(new_block(model, "bid"), unit.rating_mw, -reach, reach)
    StorageModel(new_block(model, "unit"), schedule, window, choice).forbid_burning()
    maximise(model, total(rng.normal(size=len(reach)) * choice.mw) / unit.rating_mw, 1e-3, 50)
    exact = values(choice.mw)
    noisy = exact * (1 + rng.normal(0, 1e-5, len(reach)))
    rows = np.array([[noisy, 0 * noisy, 0 * noisy]])
    action = clean(schedule, window, rows, np.array([[-reach, reach]]), np.zeros((1, 3)))[0, 0]
    assert action == pytest.approx(exact, abs=1e-3 * unit.rating_mw)
    assert book.fault(window, Profile.of(window.spread(action))) is None
    assert abs(schedule.shift_mwh(window.spread(action))[-1]) < 1e-9 * unit.energy_mwh


def random_chain(rng, size):
    gates = [
        {"gate": "week", "step": "2h"},
        {"gate": "day", "rounds": 2},
        {"gate": "intraday", "step": "30min"},
        {"gate": "hour", "every": "5h", "clears": "9h"},
        {"gate": "real-time", "every": "7h", "step": "1h"},
    ]
    kinds = [
        {"type": "trader", "resilience": -4 / size, "forecasts": {"spot_price": {"noise": 40}}},
        {"type": "trader", "max_action_mw": size / 4, "forecasts": {"spot_price": {"noise": 90}}},
        {"type": "vpp", "reserve_hours": RESERVE_HOURS, "max_reserve_mw": size / 3},
        {"type": "wind", "scheme": "market", "forecasts": {"wind": {"noise": size / 5}}},
        {"type": "aggregator"},
    ]
    auctions = {f"g{i}": gates[i] for i in rng.choice(5, 3, replace=False)}
    agents = {
        f"a{i}": kinds[i] | {"bids_in": rng.choice(list(auctions), 2, replace=False).tolist()}
        for i in rng.choice(5, 3, replace=False)
    }
    series = SERIES | {"reserve_up_price": 9, "reserve_down_price": 5, "site_load": 0.2 * size}
    series |= {name: {"synthetic": name, "scale": size} for name in ("wind", "wind_sold")}
    unit = random_unit(rng, size) | {"connection_mw": size * rng.uniform(0.5, 1.5)}
    start = str(rng.choice(["2023-01-23", "2023-03-26", "2023-10-29"]))
    if rng.random() < 0.5:
        series["spot_price"] = series["spot_price"] | {"published": "11h"}
    for own in agents.values():
        if rng.random() < 0.4:
            fit = {"fit": "14d"} | ({"scenarios": 2} if rng.random() < 0.5 else {})
            own["forecasts"] = {role: keys | fit for role, keys in own.get("forecasts", {}).items()}
    return scenario(
        agents, series, auctions, unit, start=start, resolution="30min", seed=int(rng.integers(99))
    )


@settings(max_examples=20)
@given(seeds, st.sampled_from([0.005, 1, 400]))
def test_after_every_award_the_book_and_all_its_bands_can_be_delivered(seed, size):
    rng = np.random.default_rng(seed)
    keys = random_chain(rng, size)
    results = run(with_owner(keys, rng) if seed % 2 else keys)
    assert results.summary["rejected_bids"] == 0
    assert_deliverable(results, RESERVE_HOURS)


@settings(max_examples=12)
@given(seeds)
def test_a_10_kwh_unit_and_a_1200_mwh_unit_give_the_same_result_to_scale(seed):
    def first_gate(energy_mwh):
        """Later gates depend on which of several equal profiles the first one took."""
        size = energy_mwh / random_unit(np.random.default_rng(seed), 1)["energy_mwh"]
        keys = random_chain(np.random.default_rng(seed), size)
        keys["storage"] = random_unit(np.random.default_rng(seed), size)
        keys["auctions"] = {"day": {"gate": "day"}}
        keys["agents"] = {name: own | {"bids_in": ["day"]} for name, own in keys["agents"].items()}
        results = run(keys)
        assert results.summary["rejected_bids"] == 0
        return (results.bids.set_index("agent")["value"] / energy_mwh).to_dict()

    assert first_gate(0.01) == pytest.approx(first_gate(1200), rel=2e-4)
