"""A lot is worth what it gives whatever the other holders do."""

import numpy as np
import pytest

from building import LOSSLESS, replay, scenario, series_file
from stackbid.experiments import run

LOTS = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 2, "pricing": "second-price"}
LOSSY = LOSSLESS | {"energy_mwh": 8, "charge_efficiency": 0.8, "discharge_efficiency": 0.8}
AUCTIONS = {"early": {"gate": "day", "lead": "20h"}, "lots": LOTS, "day": {"gate": "day"}}


def test_the_losses_that_netting_saves_are_sold_once(tmp_path):
    agents = {name: {"type": "trader", "bids_in": ["lots", "day"]} for name in "abc"}
    agents["early"] = replay(tmp_path, "early", (0, {1: 1, 2: -0.64}), bids_in=["early"])
    results = run(scenario(agents, {"spot_price": 100}, AUCTIONS, LOSSY))
    assert results.summary["total_realised_value"] == pytest.approx(36)
    assert results.summary["owner_revenue"] == pytest.approx(36)
    assert results.agents["payoff"].min() == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_truthful_holder_who_knows_its_prices_loses_under_vickrey_pricing(tmp_path, seed):
    rng = np.random.default_rng(seed)
    series = {n: series_file(tmp_path, n, rng.choice([30, 60, 60, 100], 24)) for n in "abcd"}
    agents = {
        name: {"type": "trader", "series": {"spot_price": name}, "bids_in": ["lots", "day"]}
        for name in "abc"
    }
    agents["first"] = {"type": "trader", "series": {"spot_price": "d"}, "bids_in": ["early"]}
    unit = LOSSY | {"wear_cost": float(rng.choice([0, 5]))}
    unit |= {"max_cycles_per_day": 0.5} if seed % 2 else {}
    auctions = {
        "early": AUCTIONS["early"] | {"offers": {"power": 0.6, "cycles": 0.5 if seed % 2 else 1}},
        "lots": LOTS | {"lots": int(rng.integers(2, 5))},
        "day": {"gate": "day", "reserve_price": 1e6},
    }
    results = run(scenario(agents, series, auctions, unit, seed=seed))
    assert results.summary["rejected_bids"] == 0
    planned = results.rights.set_index("agent")["value"]
    assert (results.agents["realised_value"][planned.index] >= planned - 1e-4).all()
    assert results.agents["payoff"].min() >= -1e-4


def test_no_holder_takes_the_cycles_of_another(tmp_path):
    hours = {
        "p1": [50, 0, 100],
        "p2": [50, 100, 0, 50, 50, 20, 80, 20, 80],
        "p3": [50, 100, 0, 50, 50, 10, 90, 10, 90],
    }
    series = {n: series_file(tmp_path, n, [*own, *[50] * 24][:24]) for n, own in hours.items()}
    closed = {"gate": "day", "reserve_price": 1e6}
    auctions = {"lots": LOTS | {"lead": "20h", "pricing": "first-price"}, "day": closed}
    auctions |= {"noon": closed | {"lead": "12h"}, "intraday": closed | {"lead": "9h"}}
    one_lot = {"type": "trader", "strategy": {"type": "reduce-demand", "factor": 0}}
    agents = {
        "a": one_lot | {"bids_in": ["lots", "day", "intraday"]},
        "b": one_lot | {"bids_in": ["lots", "noon"], "prices": {"noon": "p2"}},
    }
    agents["a"]["prices"] = {"day": "p1", "intraday": "p3"}
    unit = LOSSLESS | {"charge_mw": 2, "discharge_mw": 2, "energy_mwh": 4}
    results = run(scenario(agents, series, auctions, unit | {"max_cycles_per_day": 0.5}))
    assert results.agents["realised_value"].tolist() == pytest.approx([300, 100])
    assert results.summary["cycles"] <= 0.5 + 1e-6
