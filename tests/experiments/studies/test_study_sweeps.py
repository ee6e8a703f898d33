import json
import math

import numpy as np
import pandas as pd
import pytest

from stackbid.experiments import InputError, load_results, load_scenario, load_study, run, sweep
from stackbid.experiments.studies.statistics.intervals import estimate
from stackbid.experiments.studies.sweeps.grid import parse_vary

SYNTHETIC = {"days": 1, "series.spot_price": {"synthetic": True}}


def test_varied_values_are_yaml_and_may_hold_commas_in_brackets():
    assert parse_vary(["a=1,-2.5,null", "b=[x,y],[x]", "c={type: shade, factor: 0.8},'p,q'"]) == {
        "a": [1, -2.5, None],
        "b": [["x", "y"], ["x"]],
        "c": [{"type": "shade", "factor": 0.8}, "p,q"],
    }


def test_a_grid_has_a_row_for_each_combination_and_seed(replayed):
    scenario = replayed(a=("day", 0, 10, 100), b=("day", 4, 10, 60)) | {"seed": 5}
    vary = {
        "auctions.day.pricing": ["first-price", "second-price"],
        "auctions.day.reserve_price": np.array([0, 80]),
    }
    results = sweep(scenario, vary, seeds=2)
    assert list(results.runs.columns[:4]) == [*vary, "seed", "status"]
    assert results.runs["seed"].tolist() == [5, 6] * 4
    assert results.runs["owner_revenue"].tolist() == [100] * 4 + [60, 60, 80, 80]
    assert results.means.query("figure == 'agents.a.payoff'")["mean"].tolist() == [0, 0, 40, 20]
    assert results.summary["varied"] == list(vary)


def test_an_interval_is_students_and_one_sample_has_none():
    # With two degrees of freedom the tables give t = 4.303, and the standard error is 1 / √3.
    assert estimate([1, 2, 3]) == pytest.approx((2, 2 - 2.4841, 2 + 2.4841, 3), abs=1e-4)
    assert estimate([7, math.nan]) == pytest.approx((7, math.nan, math.nan, 1), nan_ok=True)


def test_three_seeds_differ_but_one_worker_and_two_do_not(project, tmp_path, tables):
    for jobs in (1, 2):
        out = tmp_path / str(jobs)
        results = sweep(project.file, {}, out, SYNTHETIC, seeds=3, jobs=jobs, report=False)
        assert results.runs["total_value"].nunique() == 3
    assert tables(tmp_path / "1") == tables(tmp_path / "2")
    assert len({(tmp_path / jobs / "summary.json").read_bytes() for jobs in "12"}) == 1


@pytest.mark.parametrize("overrides", [{}, SYNTHETIC])
def test_each_seed_gives_what_a_run_with_that_seed_gives(project, overrides):
    alone = [run(project.file, None, overrides | {"seed": seed}).summary for seed in (0, 1)]
    studies = [
        sweep(project.file, {}, None, overrides, seeds=2),
        sweep(project.file, {"seed": [0, 1]}, None, overrides),
        sweep(load_scenario(project.file, overrides), seeds=2),
    ]
    for study in studies:
        assert study.runs["total_value"].tolist() == [one["total_value"] for one in alone]


def test_named_variants_can_remove_a_key(replayed, tmp_path):
    scenario = replayed(a=("day", 0, 10, 100), b=("day", 4, 10, 60))
    (tmp_path / "variants.yaml").write_text("both:\n'=only b':\n  agents.a: null\n")
    out = tmp_path / "out"
    sweep(scenario, out=out, variants=tmp_path / "variants.yaml", report=False)
    runs = load_study(out).runs
    assert runs["variant"].tolist() == ["both", "=only b"]
    assert runs["total_value"].tolist() == [100, 60]
    assert runs["agents.a.value"].isna().tolist() == [False, True]
    assert "\n'=only b," in (out / "runs.csv").read_text()


def test_saved_results_load_as_they_were_and_negative_numbers_stay_numbers(project, tmp_path):
    out, vary = tmp_path / "out", {"agents.trader.resilience": [-0.01, None]}
    results = sweep(project.file, vary, out, {"days": 1}, report=False)
    loaded = load_study(out)
    assert (loaded.summary, loaded.scenario) == (results.summary, results.scenario)
    pd.testing.assert_frame_equal(loaded.runs, results.runs)
    pd.testing.assert_frame_equal(loaded.means, results.means)
    pd.testing.assert_frame_equal(loaded.differences, results.differences)
    assert "\n-0.01,0,ok," in (out / "runs.csv").read_text()


def test_the_best_size_has_the_highest_net_present_value(replayed):
    # The bid needs 10 MW and earns 100 a day, which is 365,000 in ten years.
    scenario = replayed(a=("day", 0, 10, 100))
    scenario["investment"] = {"cost_per_charge_mw": 1000, "life_years": 10}
    vary = {"storage.charge_mw": [5, 10, 20], "investment.capital_cost": [0]}
    results = sweep(scenario, vary)
    assert results.runs["investment.net_present_value"].tolist() == [-5_000, 355_000, 345_000]
    assert results.runs["investment.capital_cost.result"].tolist() == [5_000, 10_000, 20_000]
    assert results.summary["best"] == {
        "figure": "investment.net_present_value",
        "mean": 355_000,
        "settings": {"storage.charge_mw": 10, "investment.capital_cost": 0},
        "at_edge": [],
        "clear": True,
    }
    too_large = sweep(scenario, {"storage.charge_mw": [20, 30]}).summary["best"]
    assert too_large["at_edge"] == ["storage.charge_mw"]


@pytest.mark.slow
def test_a_kept_run_is_what_run_writes_and_outlasts_a_repeat(project, tmp_path, tables):
    out, vary = tmp_path / "out", {"storage.energy_mwh": [20, 30]}
    for keep in (False, True, False):
        sweep(project.file, vary, out, keep=keep, report=False)
    run(project.file, tmp_path / "one", {"storage.energy_mwh": 30}, report=False)
    assert tables(out / "runs" / "2") == tables(tmp_path / "one")
    assert load_results(out / "runs" / "1").storage.energy_mwh == 20


def test_the_mistakes_of_all_variants_are_refused_before_any_run(project, tmp_path, command):
    vary = ("--vary", "storage.charge_mw=10,-1", "--vary", "storage.charge_efficiency=0.9,90")
    status, text = command("sweep", project.file, *vary, "--out", tmp_path / "out")
    assert status == 2
    assert "2 mistakes" in text
    assert "with storage.charge_mw=-1, storage.charge_efficiency=0.9 and 1 more" in text
    assert project.models_built() == []
    assert not list(tmp_path.glob("*out*"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary days", "KEY=A,B,C"),
        ("--vary days=1,1", "lists 1 twice"),
        ("--vary days=[1,2", "--vary days"),
        ("--vary days=1 --vary days=2", "given twice"),
        ("--vary days=1,2 --set days=3", "both set and varied"),
        ("--vary dayz=1,2", "did you mean days?"),
        ("--vary seed=1,2 --seeds 2", "both choose the seeds"),
        ("--variants nowhere.yaml", "nowhere.yaml"),
        ("--best-by owner_revenu", "did you mean owner_revenue"),
        ("--best-by payoff", "did you mean agents.trader.payoff?"),
        ("--best-by agents.trader.valeu", "did you mean agents.trader.value"),
        ("--best-by investment.net_present_value", "needs an investment section"),
        ("--seeds 0", "at least 1"),
        ("--jobs -1", "at least 1"),
        ("--seeds 1000000", "1,000,000 runs"),
    ],
)
def test_a_mistake_in_the_command_exits_with_2(project, tmp_path, command, arguments, message):
    status, text = command("sweep", project.file, *arguments.split(), "--out", tmp_path / "out")
    assert status == 2
    assert message in text
    assert project.models_built() == []


def test_results_on_synthetic_series_are_called_synthetic(project, tmp_path, command):
    settings = ("--set", "series.spot_price={synthetic: true}", "--vary", "days=1,2")
    status, text = command("sweep", project.file, *settings, "--out", tmp_path / "out")
    assert status == 0
    assert "(synthetic series)" in text
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["synthetic_series"] == ["spot_price"]


def test_a_folder_that_holds_no_study_does_not_load(replayed, tmp_path):
    run(replayed(a=("day", 0, 10, 100)), tmp_path / "one", report=False)
    with pytest.raises(InputError, match="one run, not a study"):
        load_study(tmp_path / "one")
    with pytest.raises(InputError, match="not the folder of a study"):
        load_study(tmp_path)
