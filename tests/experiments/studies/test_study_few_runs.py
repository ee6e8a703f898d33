"""What a study says where its runs are too few, and how it refuses to have too many."""

import itertools
import tracemalloc

import pytest
import yaml

from building import scenario, series_file
from stackbid.experiments import InputError, figures, load_study, search, stack, sweep, tournament
from stackbid.experiments.report import rewrite_report


@pytest.fixture
def coin_or_sure(replayed):
    """`low` and `high` tie at a price of 100, so a coin gives 100 or 200. `sure` gives 140.

    A seller of reserve on synthetic prices makes the total differ from seed to seed.
    """
    keys = replayed(low=("day", 0, 0.1, 100), high=("day", 0, 0.1, 200), sure=("day", 0, 0.1, 140))
    keys["agents"]["high"]["strategy"] = {"type": "shade", "factor": 0.5}
    keys["agents"]["bystander"] = {"type": "reserve", "symmetric": True, "bids_in": ["fcr"]}
    keys["agents"]["bystander"]["max_reserve_mw"] = 0.5
    keys["auctions"]["fcr"] = {"gate": "day", "lead": "1h"}
    return keys | {"series": {"capacity_price": {"synthetic": "fcr_price"}}, "seed": 6}


def note(figure):
    return figure.axes[-1].texts[-1].get_text()


def test_equal_differences_of_varying_samples_make_no_winner(coin_or_sure, command, tmp_path):
    file, variants, out = tmp_path / "s.yaml", tmp_path / "variants.yaml", tmp_path / "out"
    file.write_text(yaml.safe_dump(coin_or_sure))
    variants.write_text("coin: {agents.sure: null}\nsure: {}")
    _, printed = command(
        "sweep", file, "--variants", variants, "--seeds=2", "--jobs=1", "--out", out
    )
    results = load_study(out)
    assert results.runs["total_value"].nunique() == 4
    coin = results.differences.query("variant == 'coin' and figure == 'total_value'").iloc[0]
    assert coin["mean"] == pytest.approx(-40)
    assert coin[["low", "high", "adjusted_low", "adjusted_high"]].isna().all()
    assert not results.summary["best"]["clear"]
    for text in (printed, rewrite_report(out).read_text(encoding="utf-8")):
        assert "no clear winner" in text and "use 59 seeds or more" in text
    assert "that takes 59" in note(figures.paired_differences(results))


def test_equal_gains_confirm_no_search(coin_or_sure):
    coin_or_sure |= {"seed": 5}
    vary = {"agents.sure.strategy": ["truthful", {"type": "shade", "factor": 0.9}]}
    coin_or_sure["agents"]["sure"]["strategy"] = {"type": "shade", "factor": 0.1}
    found = search(coin_or_sure, vary=vary, trials=2, confirm_seeds=2, jobs=1).summary["confirmed"]
    assert found["gain"] == pytest.approx(40)
    assert (found["clear"], found["gain_low"]) == (False, None)
    assert "use 59 seeds or more (--confirm-seeds)" in found["doubt"]


def test_switches_that_change_nothing_in_three_seeds_settle_nothing(project):
    trader = {"type": "trader", "bids_in": ["day"], "forecasts": {"spot_price": {"noise": 5}}}
    overrides = {"days": 1, "auctions.day.pricing": "second-price"}
    overrides |= {"agents.trader": trader, "agents.small": trader | {"max_action_mw": 1}}
    results = tournament(project.file, "truthful,shade:0.9", None, overrides, seeds=3, jobs=1)
    assert results.payoffs["payoff.trader"].min() > 0
    assert results.payoffs["equilibrium"].any() and not results.payoffs["settled"].any()
    drawn = figures.payoff_table(results)
    assert "that takes 59" in note(drawn)
    assert not [text for text in drawn.axes[0].texts if text.get_text().endswith(("± 0", "± 0.0"))]


def test_five_equal_traders_get_no_interval_from_ten_orders_and_a_true_one_from_59(tmp_path):
    prices = {"spot_price": series_file(tmp_path, "spot_price", [50] * 22 + [0, 100])}
    unit = {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 2}
    unit |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    keys = scenario({name: {"type": "trader"} for name in "abcde"}, prices, storage=unit, seed=8)
    few, enough = (stack(keys, samples=samples, jobs=1) for samples in (10, 59))
    assert few.stack["shapley"].min() == pytest.approx(0)
    assert few.stack[["shapley_low", "shapley_high"]].isna().all(axis=None)
    assert "too few for an interval. That takes --samples 20" in few.summary["warnings"][0]
    assert "an interval takes 20" in note(figures.shapley_shares(few))
    assert (enough.stack["shapley_low"] < 20).all() and (enough.stack["shapley_high"] > 20).all()
    whiskers = [line.get_xdata().tolist() for line in figures.shapley_shares(enough).axes[0].lines]
    assert whiskers == enough.stack[["shapley_low", "shapley_high"]].to_numpy().tolist()


VAST, SIZE = 10**12, "storage.energy_mwh"
TOO_LARGE = {
    "orders": lambda keys: stack(keys, samples=100_000),
    "groups": stack,
    "seeds of a stack": lambda keys: stack(keys, samples=1, seeds=VAST),
    "assignments": lambda keys: tournament(keys, "truthful,shade:0.5"),
    "sampled assignments": lambda keys: tournament(keys, "truthful,shade:0.5", samples=10**8),
    "seeds": lambda keys: sweep(keys, seeds=VAST),
    "grid": lambda keys: sweep(keys, dict.fromkeys([SIZE, "days", "seed"], range(1, 1000))),
    "range": lambda keys: sweep(keys, {"seed": range(VAST)}),
    "endless values": lambda keys: search(keys, vary={SIZE: itertools.count(40)}, trials=2),
    "trials": lambda keys: search(keys, {"days": (1, 2), SIZE: (40, 99)}, trials=VAST, seeds=9),
    "fresh seeds": lambda keys: search(keys, {SIZE: (40, 99)}, trials=2, confirm_seeds=VAST),
}


@pytest.mark.parametrize("study", TOO_LARGE)
def test_a_study_that_is_too_large_is_refused_before_it_is_built(replayed, study):
    agents = 30 if study in ("orders", "groups", "assignments", "sampled assignments") else 2
    crowd = replayed(**{f"a{i}": ("day", i % 20, 10, 10 + i) for i in range(agents)})
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"the limit is|more than 100,000 values"):
            TOO_LARGE[study](crowd)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()
