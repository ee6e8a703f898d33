"""Studies over periods: which runs they make, what rests on them, and what is refused."""

import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

from stackbid.experiments import InputError, export, figures, load_scenario, load_study, run
from stackbid.experiments.cli.study_output import show_study
from stackbid.experiments.cli.tables import show
from stackbid.experiments.reading import bid_files
from stackbid.experiments.reading.values import parsed_files
from stackbid.experiments.report.saved import page_of
from stackbid.experiments.results.verdicts import on_cover
from stackbid.experiments.studies import search, stack, sweep, tournament
from stackbid.experiments.studies.statistics.contrasts import difference
from stackbid.experiments.studies.statistics.samples import sample_of
from stackbid.experiments.studies.workers.replicates import Replicates, parse_periods
from stackbid.experiments.studies.workers.tasks import Replicate

SPREADS = [10, 30, 20, 60, 40, 50, 90, 70]  # by day, from 2 January 2023
DAYS = [str(date(2023, 1, 2) + timedelta(days=day)) for day in range(len(SPREADS))]
SIZES = {"storage.energy_mwh": [1, 2]}


@pytest.fixture
def keys(tmp_path):
    """Each day's price is 100 until noon, and then its spread more. So a MWh earns the spread."""
    rows = [
        f"{day}T{hour:02}:00Z,{100 + spread * (hour >= 12)}"
        for day, spread in zip(DAYS, SPREADS, strict=True)
        for hour in range(24)
    ]
    (tmp_path / "prices.csv").write_text("\n".join(["time,price", *rows]))
    unit = {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 1, "initial_mwh": 0}
    return {
        **{"start": DAYS[0], "days": 1, "timezone": "UTC", "resolution": "1h"},
        "storage": unit | {"charge_efficiency": 1, "discharge_efficiency": 1},
        "series": {"spot_price": {"file": str(tmp_path / "prices.csv"), "column": "price"}},
        "auctions": {"day": {"gate": "day"}},
        "agents": {"a": {"type": "trader", "bids_in": ["day"]}},
    }


@pytest.fixture
def rivals(keys):
    return keys | {"agents": dict.fromkeys("ab", keys["agents"]["a"])}


def students(values):
    """The mean and its 95% interval."""
    ends = stats.t.interval(0.95, len(values) - 1, np.mean(values), stats.sem(values))
    return pytest.approx([np.mean(values), *ends], abs=1e-3)


def realised(table):
    return table[table["figure"] == "total_realised_value"]


def test_a_sweep_rests_on_its_periods_however_many_seeds_each_has(keys, tmp_path):
    found = sweep(keys, SIZES, tmp_path / "out", periods=4, seeds=2, jobs=1, report=False)
    assert found.runs["period"].tolist() == np.repeat(DAYS[:4], 2).tolist() * 2
    assert found.runs["seed"].tolist() == [*range(8)] * 2
    small, less = realised(found.means).iloc[0], realised(found.differences).iloc[0]
    assert small[["mean", "low", "high"]].tolist() == students(SPREADS[:4])
    assert small[["runs", "p10", "p50", "p90"]].tolist() == pytest.approx([4, 13, 25, 51], abs=1e-3)
    assert less[["mean", "low", "high"]].tolist() == students([-x for x in SPREADS[:4]])
    assert less["paired"] and less["ahead"] == 0
    assert found.summary["ranking"]["doubt"].startswith("the periods do not tell it from")
    saved = load_study(tmp_path / "out")
    for name in ("runs", "means", "differences"):
        pd.testing.assert_frame_equal(getattr(saved, name), getattr(found, name), atol=1e-6)


def test_ahead_counts_the_periods_in_which_a_variant_beat_the_best(keys):
    """The steady prices earn 25 on every day, and the file's 10, 30, 20 and 60."""
    times = pd.date_range(DAYS[0], periods=96, freq="h", tz="UTC")
    steady = {"series.spot_price": pd.Series(100.0 + 25 * (times.hour >= 12), times)}
    variants = {"file": {}, "steady": steady}
    highest = sweep(keys, variants=variants, periods=4, jobs=1)
    assert realised(highest.differences)["ahead"].tolist() == [0, 2]
    lowest = sweep(keys, variants=variants, periods=3, best_by="min:total_realised_value", jobs=1)
    assert realised(lowest.differences)["ahead"].tolist() == [0, 1]


def test_a_plain_run_with_its_period_and_seed_repeats_each_run(keys):
    """Over a clock change, with a warm-up, made-up prices and a forecast that needs their past."""
    keys |= {"start": "2023-03-23", "days": 2, "warm_up_days": 1, "timezone": "Europe/Brussels"}
    keys |= {"series": {"spot_price": {"synthetic": True}}, "seed": 5}
    keys["agents"]["a"]["forecasts"] = {"spot_price": {"lag": "1d", "noise": 5}}
    runs = sweep(keys, periods=2, seeds=2, jobs=1).runs
    assert runs["period"].unique().tolist() == ["2023-03-23", "2023-03-25"]
    assert runs["total_realised_value"].nunique() == 4
    for row in runs.itertuples():
        plain = run(keys, overrides={"start": row.period, "seed": row.seed})
        assert plain.summary["total_realised_value"] == row.total_realised_value


def test_neither_workers_nor_the_order_of_dates_matter_and_a_study_resumes(keys, tmp_path, tables):
    told, dates = [], [DAYS[5], DAYS[0], DAYS[2]]
    options = {"report": False, "notify": told.append}
    sweep(keys, SIZES, tmp_path / "one", periods=dates, jobs=1, **options)
    for _ in range(2):
        sweep(keys, SIZES, tmp_path / "two", periods=",".join(sorted(dates)), jobs=2, **options)
    assert tables(tmp_path / "one") == tables(tmp_path / "two")
    assert told[-1] == "Runs: 6, of which 6 are done"
    with pytest.raises(InputError, match="belongs to a different study"):
        sweep(keys, SIZES, tmp_path / "two", periods=3, **options)


def test_a_file_is_read_once_for_all_periods(keys, monkeypatch):
    read, real = [], parsed_files.read_bytes
    monkeypatch.setattr(parsed_files, "read_bytes", lambda *a: read.append(a) or real(*a))
    assert len(Replicates(2, 8).load(keys)) == 16
    assert len(read) == 1


def test_files_that_overflow_the_readers_cache_are_read_once_too(keys, tmp_path, monkeypatch):
    for number in range(4):
        copy = shutil.copy(tmp_path / "prices.csv", tmp_path / f"{number}.csv")
        keys["series"][f"other_{number}"] = {"file": str(copy)}
    read, real = [], parsed_files.read_bytes
    monkeypatch.setattr(parsed_files, "read_bytes", lambda *a: read.append(a) or real(*a))
    monkeypatch.setattr(parsed_files, "_LARGE", 0)
    assert sweep(keys, SIZES, periods=2, jobs=1).summary["runs"] == 4
    assert len(read) == 5
    assert parsed_files.held.get(None) is None


def test_a_papers_main_number_has_the_digits_that_its_interval_justifies(keys, tmp_path):
    larger = {"storage.charge_mw": 111, "storage.discharge_mw": 111}
    found = sweep(keys, {"storage.energy_mwh": [111]}, None, larger, periods=2, jobs=1)
    latex = export(found, tmp_path / "a.tex").read_text(encoding="utf-8")
    assert found.summary["best"]["mean"] == pytest.approx(2220)  # ± 14,104
    assert r"Realised value (CU) & 2,000 \\" in latex


def test_the_gaps_that_were_filled_add_up_over_the_periods(keys):
    path = Path(keys["series"]["spot_price"]["file"])
    path.write_text(path.read_text().replace("T03:00Z,100", "T03:00Z,"))
    found = sweep(keys, None, None, {"series.spot_price.fill": "hold"}, periods=3, seeds=2, jobs=1)
    assert found.summary["filled_gaps"]["spot_price"]["intervals"] == 3


def test_a_period_without_replayed_bids_is_pointed_out(replayed, monkeypatch):
    read, real = [], bid_files.read_bytes
    monkeypatch.setattr(bid_files, "read_bytes", lambda *a: read.append(a) or real(*a))
    found = sweep(replayed(a=("day", 3, 5, 60)), periods=3, jobs=1)
    assert found.runs["total_value"].tolist() == [60, 0, 0]
    assert len(read) == 1
    warning = found.summary["warnings"][0]
    assert warning.startswith("a has no replayed bids in 2 periods, the first from 2023-01-03")


def test_one_period_gives_no_interval_and_no_clear_winner(keys):
    found = sweep(keys, SIZES, periods=1, seeds=2, jobs=1)
    assert realised(found.means)["low"].isna().all()
    assert found.summary["ranking"]["doubt"].startswith("one period cannot show")


def test_a_stack_has_intervals_over_its_periods(rivals):
    found = stack(rivals, periods=3, joint=True, jobs=1)
    first = found.stack.iloc[0]
    assert first[["alone", "alone_low", "alone_high"]].tolist() == students(SPREADS[:3])
    halves = [spread / 2 for spread in SPREADS[:3]]
    assert first[["shapley", "shapley_low", "shapley_high"]].tolist() == students(halves)
    assert {"effect_low", "realised_effect_high"} <= set(found.interactions)


def test_a_tournament_has_intervals_over_its_periods(rivals):
    """Truthful rivals pay all that a day is worth."""
    found = tournament(rivals, "truthful,shade:0.5", players="a", periods=3, seeds=2, jobs=1)
    revenue = found.payoffs.iloc[0][["owner_revenue", "owner_revenue_low", "owner_revenue_high"]]
    assert revenue.tolist() == students(SPREADS[:3])


@pytest.mark.parametrize(
    ("periods", "confirm_from", "first"), [(3, None, 3), (3, DAYS[5], 5), (DAYS[:4:2], None, 3)]
)
def test_a_search_confirms_on_as_many_other_periods(keys, periods, confirm_from, first):
    options = {"periods": periods, "confirm_from": confirm_from, "jobs": 1}
    found = search(keys, vary=SIZES, trials=2, **options).summary
    confirmed, count = found["confirmed"], len(found["periods"])
    assert confirmed["periods"] == DAYS[first : first + count]
    assert confirmed["seeds"] == [*range(count, 2 * count)]
    gain = [confirmed[key] for key in ("gain", "gain_low", "gain_high")]
    assert gain == students(SPREADS[first : first + count])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 9}, "period 9, from 2023-01-10 .* ends on 2023-01-09, and covers 8 periods"),
        ({"periods": "2022-12-01,2023-01-02"}, "covers 2023-01-02 00:00"),
        ({"periods": DAYS[:2], "overrides": {"days": 2}}, "2023-01-02 and 2023-01-03 overlap"),
        ({"periods": [DAYS[0]] * 2}, "lists 2023-01-02 twice"),
        ({"periods": 2, "vary": {"start": DAYS[:2]}}, "--periods and a varied start"),
        ({"periods": 2, "vary": {"seed": [1, 2]}}, "--periods and a varied seed"),
        ({"periods": 2, "variants": {"x": {}, "y": {"days": 2}}}, "--periods and a varied days"),
        ({"periods": 0}, "at least 1"),
        ({"periods": []}, "needs a number"),
        ({"periods": True}, "True is not a date"),
        ({"periods": 2.5}, "2.5 is not a date"),
        ({"periods": "2023-02-30"}, "2023-02-30 is not a date"),
        ({"periods": 10**9}, "periods: 1,000,000,000"),
    ],
)
def test_bad_periods_are_refused_before_any_run(keys, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        sweep(keys, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"periods": 5}, "the confirmation.* the data ends on 2023-01-09"),
        ({"periods": 3, "confirm_from": DAYS[2]}, "searched one from 2023-01-04 overlap"),
        ({"periods": 2, "ranges": {"days": [1, 2]}}, "--periods and a varied days"),
    ],
)
def test_a_search_checks_its_confirmations_periods_first(keys, options, message):
    with pytest.raises(InputError, match=message):
        search(keys, vary=SIZES, trials=2, **options)


def test_the_figures_show_each_period_and_say_what_their_intervals_cover(keys):
    found = sweep(keys, SIZES, periods=3, seeds=2, jobs=1)
    less = figures.numbers(figures.differences_by_period(found))
    assert less["period"].tolist() == DAYS[:3] and set(less["storage.energy_mwh"]) == {1}
    assert less["difference"].tolist() == pytest.approx([-10, -30, -20], abs=1e-3)
    spread = figures.numbers(figures.spread_over_periods(found))
    assert spread["value"].tolist() == pytest.approx([10, 30, 20, 20, 60, 40], abs=1e-3)
    for draw in (figures.sweep_curve, figures.paired_differences):
        assert "95% intervals over 3 periods" in draw(found).axes[-1].texts[-1].get_text()
    with pytest.raises(InputError, match="needs a sweep with --periods"):
        figures.spread_over_periods(sweep(keys, jobs=1))


def test_the_command_says_what_it_covers_and_prints_no_empty_interval(keys, tmp_path, command):
    (file := tmp_path / "days.yaml").write_text(yaml.safe_dump(keys))
    study = ("sweep", file, "--vary=storage.energy_mwh=1,2", "--jobs=1")
    _, on_seeds = command(*study, "--seeds=2", "--out", tmp_path / "seeds")
    assert "That holds on these days only" in on_seeds and "adjusted from" not in on_seeds
    _, on_periods = command(*study, "--periods=8", "--out", tmp_path / "periods")
    assert "cover the choice of days, as far as the 8 periods" in on_periods
    assert "clear winner: it beats" in on_periods and "these days only" not in on_periods
    assert "no rare, large outcome went unseen" in on_periods
    assert "went unseen" not in on_seeds + on_cover({"seeds": range(59)})
    assert not re.search(r"\s0\.00\s+0\.00", on_seeds + on_periods)


def test_a_variant_that_lacks_a_period_is_not_shown_as_if_it_had_all(keys, tmp_path, capsys):
    found = sweep(keys, SIZES, periods=4, jobs=1)
    assert "periods" not in page_of(found).tables[0].frame
    found.means.loc[found.means["storage.energy_mwh"] == 1, ["runs", "low", "high"]] = (
        1,
        np.nan,
        np.nan,
    )
    means = page_of(found).tables[0]
    assert means.frame["periods"].tolist() == [1, 4] and "is of other days" in means.note
    note = figures.sweep_curve(found).axes[-1].texts[-1].get_text()
    assert "one has only 1" in note and "agree" not in note
    show_study(found, tmp_path, no_report=True)
    for said in (capsys.readouterr().out, means.note):
        assert "fewer than the 4 periods" in said
        assert "One period gives no interval" in said and "mostly repeat" not in said


def test_the_ends_of_a_narrow_interval_are_written_apart(capsys):
    show(pd.DataFrame({"mean": [4306.0], "95% from": [4305.9996], "to": [4306.0004]}), "")
    assert "4,305.9996   4,306.0004" in capsys.readouterr().out


def test_a_loaded_scenario_has_no_other_periods(keys):
    with pytest.raises(InputError, match="needs a scenario's file or keys"):
        stack(load_scenario(keys), periods=2)


def test_periods_may_be_given_as_numpy_and_pandas_give_them():
    mondays = pd.date_range(DAYS[0], periods=2, freq="7D")
    for given in (mondays, mondays.to_numpy(), mondays.date, iter(mondays), "2023-1-9, 2023-1-2"):
        assert parse_periods(given) == (date(2023, 1, 2), date(2023, 1, 9))
    assert parse_periods(np.int64(3)) == parse_periods("3") == 3


@pytest.mark.parametrize(("periods", "seeds"), [(3, 1), (6, 4), (13, 2)])
def test_the_interval_covers_an_effect_that_varies_by_period(periods, seeds):
    """The effect is 15 ± 40 by period and ± 5 by seed, on a level of 1,000 ± 300 by period."""
    rng, covered = np.random.default_rng(0), []
    days = [date(2023, 1, 1 + number) for number in range(periods)]
    replicates = [Replicate(day, seed) for seed, day in enumerate(np.repeat(days, seeds))]
    for _ in range(2000):
        level, effect = rng.normal([[1000], [15]], [[300], [40]], (2, periods)).repeat(seeds, 1)
        one, other = rng.normal([level + effect, level], 5)
        found = difference(sample_of(replicates, one, ""), sample_of(replicates, other, ""))
        covered.append(found.low <= 15 <= found.high)
    assert 0.93 <= np.mean(covered) <= 0.97


def test_two_published_forecasts_over_thirteen_periods(shared):
    vary = {"agents.trader.forecasts.spot_price.series": ["lear_price", "dnn_price"]}
    found = sweep(shared / "cases/forecast-year.yaml", vary, overrides={"days": 28}, periods=13)
    rows = pd.concat([realised(found.means), realised(found.differences).head(1)])
    assert rows["mean"].tolist() == pytest.approx([1304.14, 1335.15, -31.01], rel=1e-3)
    margins = rows["high"] - rows["mean"]
    assert margins.tolist() == pytest.approx([249.03, 258.83, 17.81], rel=1e-3)
