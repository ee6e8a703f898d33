import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from stackbid.experiments import InputError, figures, load_study, run, search
from stackbid.experiments.report import rewrite_report
from stackbid.experiments.results.verdicts import on_confirmation
from stackbid.experiments.studies.searches.proposals import Proposals

QUICK = {"jobs": 1, "report": False}
WEAR = {"storage.wear_cost": (0, 30)}
NOISE = "agents.trader.forecasts.spot_price.noise"
TAG = "agents.trader.tag"


@pytest.fixture
def sized(replayed):
    """A bid that needs 10 MW and is worth 100 a day, and a unit that costs 1,000 per MW.

    Over its one year it gains 36,500 less 1,000 per MW, so the best size is 10 MW and 26,500.
    """
    scenario = replayed(a=("day", 0, 10, 100))
    scenario["storage"] = scenario["storage"] | {"charge_mw": 30}
    investment = {"cost_per_charge_mw": 1000, "life_years": 1, "discount_rate": 0}
    return scenario | {"investment": investment}


@pytest.fixture
def noisy(project):
    """The project's day with a built-in trader."""
    own = {"type": "trader", "bids_in": ["day"], "forecasts": {"spot_price": {"noise": 30}}}
    return {"scenario": project.file, "overrides": {"days": 1, "agents.trader": own}}


def saved(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def stop_at(count):
    def progress(done, _):
        if done >= count:
            raise KeyboardInterrupt

    return progress


def test_it_finds_the_best_size_and_its_gain_is_exact_without_chance(sized):
    results = search(sized, {"storage.charge_mw": (1, 40)}, trials=40, **QUICK)
    best, confirmed = results.summary["best"], results.summary["confirmed"]
    size = best["settings"]["storage.charge_mw"]
    assert best["figure"] == "investment.net_present_value"
    assert 10 <= size <= 11
    assert best["mean"] == confirmed["mean"] == pytest.approx(36_500 - 1000 * size)
    gains = [confirmed[key] for key in ("gain", "gain_low", "gain_high")]
    assert gains == pytest.approx([1000 * (30 - size)] * 3)
    assert confirmed["exact"] and confirmed["clear"] and confirmed["seeds"] == [1]
    assert "may fit these days only" in on_confirmation(results.summary)
    assert results.trials["storage.charge_mw"].nunique() == 40
    assert results.trials["best_so_far"].tolist() == results.trials["mean"].cummax().tolist()


def test_proposals_close_in_on_an_optimum_that_chance_would_miss():
    """Of all points, 0.1% lie within 12 of it, so 60 at random have a chance of 6%."""
    proposals, tried = Proposals([101] * 4, [True] * 4, seed=2**62), {}
    for places in proposals.batches(60, 4):
        scores = {place: -np.linalg.norm(np.subtract(place, (45, 30, 60, 50))) for place in places}
        proposals.score(scores)
        tried |= scores
    assert len(tried) == 60 and max(tried.values()) > -12


def test_no_point_is_proposed_twice_when_few_are_left():
    proposals, tried = Proposals([7, 3], [True, False], seed=0), []
    for places in proposals.batches(20, 4):
        proposals.score({place: -sum(place) for place in places})
        tried += places
    assert len(set(tried)) == len(tried) == 20


def test_it_finds_the_best_order_of_auctions_and_tries_a_small_space_whole(replayed):
    scenario = replayed(a=("one", 0, 10, 100), b=("two", 0, 10, 300))
    leads = {"a-first": ("12h", "6h"), "b-first": ("6h", "12h")}
    variants = {
        name: {"auctions.one.lead": one, "auctions.two.lead": two}
        for name, (one, two) in leads.items()
    }
    rounds = {"auctions.one.rounds": (1, 3)}
    results = search(scenario, rounds, variants=variants, trials=50, **QUICK)
    assert results.trials["auctions.one.rounds"].tolist() == [1, 2, 3] * 2
    assert results.trials["mean"].tolist() == [100] * 3 + [300] * 3
    assert results.summary["best"]["settings"] == {"variant": "b-first", "auctions.one.rounds": 1}


def test_whole_ends_do_not_make_a_range_of_whole_numbers(sized):
    shading = {"agents.a.strategy": {"type": "shade", "factor": 0.5}}
    ranges = {"agents.a.strategy.factor": (0, 1)}
    results = search(sized, ranges, None, shading, trials=5, best_by="owner_revenue", **QUICK)
    factors = results.trials["agents.a.strategy.factor"]
    assert factors.nunique() == 5
    assert results.trials["mean"].tolist() == pytest.approx((100 * factors).tolist())


def test_where_lower_is_better_a_gain_is_a_fall(sized):
    vary = {"storage.charge_mw": [40, 20]}
    summary = search(sized, vary=vary, trials=2, best_by="investment.capital_cost", **QUICK).summary
    assert (summary["best"]["mean"], summary["confirmed"]["gain"]) == (20_000, 10_000)


def test_the_confirmation_pairs_fresh_seeds_and_other_days(noisy, tmp_path, monkeypatch):
    out = tmp_path / "out"
    search(**noisy, vary={NOISE: [0, 60]}, trials=2, confirm_from="2023-01-09", out=out, **QUICK)
    summary = load_study(out).summary
    confirmed = summary["confirmed"]
    assert summary["seeds"] == [0] and confirmed["seeds"] == [1, 2, 3, 4, 5, 6]
    monkeypatch.chdir(tmp_path)
    moved = shutil.copy(out / "best.yaml", tmp_path)
    assert run(moved).summary["total_realised_value"] == summary["best"]["mean"]
    winner, unchanged = (
        [
            run(file, None, {"seed": seed, "start": "2023-01-09"}).summary["total_realised_value"]
            for seed in confirmed["seeds"]
        ]
        for file in (moved, out / "scenario.yaml")
    )
    interval = stats.ttest_rel(winner, unchanged).confidence_interval()
    assert (confirmed["gain_low"], confirmed["gain_high"]) == pytest.approx(tuple(interval))
    assert confirmed["mean"] == pytest.approx(np.mean(winner))
    assert confirmed["clear"] and confirmed["other_days"] and not confirmed["exact"]


def test_the_command_and_the_report_say_when_a_gain_is_not_confirmed(project, command, tmp_path):
    out = tmp_path / "out"
    flags = ("--range", f"{TAG}=1:3", "--trials", 3, "--confirm-from", "2023-01-03", "--jobs", 1)
    status, printed = command("search", project.file, *flags, "--confirm-seeds", 2, "--out", out)
    page = rewrite_report(out).read_text(encoding="utf-8")
    assert status == 0
    for text in (printed, page):
        assert "The gain is not confirmed" in text and "the winner ties" in text
        assert "That mean is flattered" in text
        assert "1 of the 2 days from 2023-01-03 were searched too" in text
    progress = pd.read_csv(out / "figures" / "search-progress.csv")
    assert progress["mean"].tolist() == load_study(out).trials["mean"].tolist()


def test_a_winner_that_is_worse_than_the_unchanged_scenario_is_called_so(sized):
    found = search(sized, {"storage.charge_mw": (35, 40)}, trials=3, **QUICK).summary["confirmed"]
    assert found["gain"] <= -5000 and not found["clear"] and "worse" in found["doubt"]


@pytest.mark.slow
def test_workers_and_stops_change_no_byte(noisy, tmp_path):
    def searched(name, **options):
        given = {"trials": 18, "confirm_seeds": 2, "report": False, **noisy, **options}
        search(ranges=WEAR, out=tmp_path / name, **given)
        return saved(tmp_path / name)

    whole, news = searched("one", jobs=1), []
    assert {"trials.csv", "best.yaml", "summary.json"} <= whole.keys()
    with pytest.raises(KeyboardInterrupt):
        searched("three", jobs=2, progress=stop_at(15))
    assert searched("three", jobs=3, notify=news.append) == whole
    assert searched("three", jobs=1, notify=news.append) == whole
    assert news == [f"Runs: up to 23, of which {done} are done" for done in (15, 23)]
    with pytest.raises(InputError, match="belongs to a different study"):
        searched("three", best_by="cycles")


@pytest.mark.slow
def test_a_cluster_gives_the_same_bytes(sized, tmp_path, local_cluster):
    given = {"ranges": {"storage.charge_mw": (1, 40)}, "trials": 18, "report": False}
    search(sized, out=tmp_path / "here", jobs=1, **given)
    with local_cluster() as cluster:
        search(sized, out=tmp_path / "there", cluster=cluster.scheduler_address, **given)
    assert saved(tmp_path / "there") == saved(tmp_path / "here")


def test_invalid_combinations_and_missing_figures_are_recorded(sized, tmp_path):
    vary = {"storage.charge_mw": [5, 10], "storage.energy_mwh": [40, 80]}
    vary["storage.initial_mwh"] = [20, 60]  # 60 is valid only with the larger unit
    out, figure = tmp_path / "out", "investment.payback_years"
    search(sized, None, out, vary=vary, trials=8, best_by=figure, keep=True, **QUICK)
    results = load_study(out)
    assert {int(path.name) for path in (out / "runs").iterdir()} == set(results.runs["run"])
    assert results.trials["status"].tolist() == ["failed"] * 4 + ["ok", "failed", "ok", "ok"]
    assert results.trials["error"][0] == f"a run has no {figure}"
    assert "initial_mwh" in results.trials["error"][5]
    assert results.summary["best"]["mean"] == pytest.approx(10_000 / 36_500)
    assert any("5 of 8 trials failed" in warning for warning in results.summary["warnings"])


def test_if_every_trial_fails_nothing_wins(project, command, tmp_path):
    for tag in (1, 2):
        (project.signs / f"fail-{tag}").touch()
    out = tmp_path / "out"
    status, printed = command(
        "search", project.file, "--vary", f"{TAG}=1,2", "--trials", 2, "--out", out
    )
    summary = json.loads((out / "summary.json").read_text())
    assert status == 1 and "told to fail" in printed
    assert summary["best"] is summary["confirmed"] is None and not (out / "best.yaml").exists()
    assert "Every trial failed" in rewrite_report(out).read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_failure_that_has_passed_leaves_no_trace_in_later_trials(project, tmp_path):
    def searched(name):
        given = {"vary": {TAG: [1, 2]}, "trials": 16, "confirm_seeds": 1, **QUICK}
        return search(project.file, WEAR, tmp_path / name, {"days": 1}, **given).trials

    whole = searched("whole")
    fault = project.signs / f"fail-{whole[TAG][whole['mean'][:12].idxmax()]}"
    fault.touch()
    broken = searched("mended")
    assert "told to fail" in "".join(broken["error"]) and "ok" in set(broken["status"])
    assert broken["storage.wear_cost"].tolist() != whole["storage.wear_cost"].tolist()
    fault.unlink()
    searched("mended")
    assert saved(tmp_path / "mended") == saved(tmp_path / "whole")


@pytest.mark.slow
def test_saved_runs_of_own_classes_are_checked_as_in_any_study(project, tmp_path):
    path, factor = project.folder / "watched.py", project.signs / "factor"
    scaled = "float((signs / 'factor').read_text()) * super().objective"
    path.write_text(path.read_text().replace("super().objective", scaled))
    factor.write_text("1")

    def searched(**options):
        news, given = [], {"trials": 14, "confirm_seeds": 1, **QUICK, **options}
        ranges = {TAG: (1, 99)}
        found = search(project.file, ranges, out, {"days": 1}, notify=news.append, **given)
        return found.trials["total_value"].tolist(), news[0]

    out = tmp_path / "same"
    with pytest.raises(KeyboardInterrupt):
        searched(progress=stop_at(14))
    values, news = searched()
    assert news == "Runs: up to 17, of which 14 are done"
    assert searched() == (
        values,
        "Every run is done again, since your own classes may have changed",
    )

    out = tmp_path / "changed"
    with pytest.raises(KeyboardInterrupt):
        searched(progress=stop_at(14))
    factor.write_text("2")
    doubled, news = searched()
    assert "run 14 now gives another result" in news
    assert doubled == pytest.approx([2 * value for value in values], rel=1e-4)


def test_an_edit_during_a_search_stops_it(project):
    def edit(done, _):
        if done == 1:
            project.file.write_text(project.file.read_text().replace("noise: 5", "noise: 6"))

    with pytest.raises(InputError, match="changed during the search"):
        search(project.file, {TAG: (1, 2)}, trials=2, progress=edit, **QUICK)


def test_a_figure_that_no_run_of_an_own_bidder_has_ends_the_search_early(project):
    path = project.folder / "watched.py"
    path.write_text(
        path.read_text() + "\n    def figures(self, settled):\n        return {'joy': 1}\n"
    )
    given = {"overrides": {"days": 1}, "trials": 50, "best_by": "agents.trader.jo", **QUICK}
    summary = search(project.file, {TAG: (1, 99)}, **given).summary
    assert (summary["best"], summary["trials"]) == (None, 12)
    assert "did you mean agents.trader.joy" in summary["warnings"][0]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "nothing to search"),
        ("--vary days=1", "nothing to search"),
        ("--range days=3:3", "--range days: 3:3 is empty"),
        ("--range days=3:1", "--range days: 3:1 is empty"),
        ("--range days=3", "write it as KEY=LOW:HIGH"),
        ("--range days=1:.inf", "--range days: its ends must lie within"),
        ("--range days=1:2.5", "days: must be a valid integer"),
        ("--range auctions.day.lead=1h:6h", "--range auctions.day.lead: needs two numbers"),
        ("--range storage.charge_efficiency=0.5:1.5", "with storage.charge_efficiency=1.5:"),
        ("--range storage.energy=1:2", "did you mean energy_mwh?"),
        ("--range days=1:2 --vary resolution=1h,7min", "with resolution=7min:"),
        ("--range days=1:2 --range days=1:3", "--range days: is given twice"),
        ("--range days=1:2 --vary days=1,3", "days: has both a range and a list"),
        ("--range days=1:2 --set days=1", "days: is both set and searched"),
        ("--range seed=1:9", "seed: cannot be searched"),
        ("--range days=1:2 --best-by cycle", "did you mean cycles or full_cycles?"),
        ("--range days=1:2 --confirm-from 2023-03-01", "--confirm-from 2023-03-01: series.spot"),
        ("--range days=1:9 --confirm-from 2023-01-25", "--confirm-from 2023-01-25: series.spot"),
        ("--range days=1:2 --confirm-from soon", "--confirm-from soon: start:"),
        ("--vary start=2023-01-02,2023-01-03 --confirm-from 2023-01-09", "start: cannot be"),
        ("--range days=1:2 --trials 0", "--trials 0: must be a whole number"),
        ("--range days=1:2 --batch 0", "--batch 0: must be a whole number"),
        ("--range days=1:2 --max-runs 14", "would take 15 runs"),
    ],
)
def test_bad_input_is_refused_before_any_run(project, command, tmp_path, flags, message):
    out = tmp_path / "out"
    status, printed = command("search", project.file, "--trials", 5, *flags.split(), "--out", out)
    assert status == 2 and message in printed
    assert not project.models_built() and not list(tmp_path.glob("*out*"))


def test_figures_fit_their_page_and_show_the_trials(sized):
    ranges = {"storage.initial_mwh": (0, 80)}
    variants = {"small $": None, "large $": {"storage.energy_mwh": 80}}
    results = search(sized, ranges, variants=variants, trials=12, **QUICK)
    assert results.summary["failed_trials"]
    drawn = [figures.search_values(results, key) for key in results.summary["varied"]]
    for figure in (figures.search_progress(results), *drawn):
        figure.draw_without_rendering()
        page, ink = figure.bbox_inches.padded(0.01), figure.get_tightbbox()
        assert page.contains(*ink.p0) and page.contains(*ink.p1)
        assert figures.numbers(figure)["mean"].equals(results.trials["mean"])
    dots = drawn[1].axes[0].lines[0].get_xydata()
    np.testing.assert_array_equal(dots, results.trials[["storage.initial_mwh", "mean"]])
    assert drawn[1].axes[0].get_xlim() == pytest.approx((-4, 84))  # the range and its margins
    with pytest.raises(InputError, match="days: was not searched"):
        figures.search_values(results, "days")
