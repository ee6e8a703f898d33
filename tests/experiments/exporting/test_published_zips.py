"""A zip holds no series of the user's, no copy of one, and no path."""

import zipfile
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pytest

from building import ZONE, scenario, series_file
from stackbid.experiments import Results, export, load_results, load_study, run, sweep
from stackbid.experiments.cli import main
from stackbid.experiments.exporting.publishing import archive
from stackbid.experiments.exporting.publishing.copies import PrivateSeries
from stackbid.experiments.exporting.publishing.data import without_data
from stackbid.experiments.exporting.publishing.texts import Censor
from stackbid.experiments.report.saved import page_of

RNG = np.random.default_rng(0)
TIMES = pd.date_range("2023-01-23", periods=960, freq="15min", tz=ZONE)
X, OTHER = RNG.normal(50, 30, (2, 960)).round(3)
ROW = np.arange(960)
NEED, PRICES = RNG.normal(0, 20, 24).round(4), RNG.uniform(20, 120, 24).round(4)


def contents(path):
    with zipfile.ZipFile(path) as packed:
        return b"\n".join(name.encode() + packed.read(name) for name in packed.namelist())


def unpacked(path):
    with zipfile.ZipFile(path) as packed:
        packed.extractall(path.with_suffix(""))
    return path.with_suffix("")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A TSO on a need from a file, beside a trader on prices from pandas."""
    home = tmp_path_factory.mktemp("jane doe")
    series = {
        "regulation": series_file(home, "customer", NEED),
        "spot_price": pd.Series(PRICES, pd.date_range(TIMES[0], periods=24, freq="h")),
        "up_price": 90,
        "down_price": 10,
    }
    agents = {
        "trader": {"type": "trader", "bids_in": ["day"]},
        "tso": {"type": "tso-regulation", "bids_in": ["later"], "foresight": "perfect"},
    }
    auctions = {"day": {"gate": "day"}, "later": {"gate": "day", "lead": "1h"}}
    run(scenario(agents, series, auctions), out=home / "out", report=False)
    (home / "out" / "notes.txt").write_text("my password")
    return home / "out"


@pytest.mark.parametrize(
    "column",
    [
        -X,
        0.003 * X + 1000,
        X.round(),
        X.reshape(-1, 4).mean(axis=1).repeat(4),
        X.reshape(-1, 16).sum(axis=1).repeat(16),
        np.roll(X, 96),
        np.clip(X - 100, 0, 10),
        np.where(ROW % 10 == 0, 2 * X, OTHER),
        np.where((ROW > 500) & (ROW < 505), 7 - 3 * X, OTHER),
        np.where(ROW == 17, -X, 0),
        X * (1 + ROW // 4) + ROW // 4,
    ],
)
def test_a_copy_is_found_at_any_sign_scale_offset_step_and_in_any_part(column):
    private = PrivateSeries(pd.DataFrame({"time": TIMES, "x": X}), ["x"])
    assert private.are_copied_by(TIMES, pd.Series(column))


@pytest.mark.parametrize("column", [OTHER, 0 * X, 0 * X + 5, np.sign(X - 50), X + OTHER, ROW / 4])
def test_what_only_depends_on_a_series_is_no_copy(column):
    private = PrivateSeries(pd.DataFrame({"time": TIMES, "x": X}), ["x"])
    assert not private.are_copied_by(TIMES, pd.Series(column))


def test_a_zip_has_no_series_and_no_path_and_its_report_shows_the_rest(folder, tmp_path, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["export", str(folder), str(file := tmp_path / "a.zip")])
    assert stop.value.code == 0
    said = capsys.readouterr().out
    assert "the profiles of tso" in said and "a reader can infer" in said
    secrets = [str(abs(x)) for x in (*NEED, *PRICES)] + ["jane", "customer", "inputs/", "password"]
    found = contents(file)
    assert [secret for secret in secrets if secret.encode() in found] == []
    assert {member.date_time[0] for member in zipfile.ZipFile(file).infolist()} == {1980}

    whole, left = load_results(folder), load_results(copy := unpacked(file))
    assert np.isin(whole.profiles["action_mw"].abs().round(4), np.abs(NEED)).any()
    assert list(left.series) == ["time", "up_price", "down_price"]
    assert set(left.bids.set_index("bid")["agent"][left.profiles["bid"]]) == {"trader"}
    assert left.schedule[["net_mw", "level_mwh"]].isna().all(axis=None)
    pd.testing.assert_frame_equal(left.winners, whole.winners)
    assert left.summary["total_value"] == whole.summary["total_value"]

    (copy / "report.html").unlink()
    with pytest.raises(SystemExit) as stop:
        main(["report", str(copy)])
    assert stop.value.code == 0
    report = (copy / "report.html").read_text(encoding="utf-8")
    assert "the profiles of tso" in report and "Value and payment" in report
    assert "How the unit was used" not in report


def test_bids_that_copy_a_price_lose_their_money_and_no_sum_is_made_up(folder):
    whole = load_results(folder)
    hourly = whole.bids.iloc[[-1] * 24].assign(
        bid=range(100, 124), window_start=whole.series["time"].array, value=3 * PRICES
    )
    left = without_data(replace(whole, bids=pd.concat([whole.bids, hourly], ignore_index=True)))
    assert left.summary["withheld"]["bids"] == ["value", "price", "payment"]
    assert left.winners["value"].isna().tolist() == [False, True]


def test_neither_a_markets_price_nor_the_net_action_gives_back_a_private_river(tmp_path):
    series = {"spot_price": 50, "river": series_file(tmp_path, "river", np.abs(NEED) / 10)}
    keys = scenario({"trader": {"type": "trader"}}, series)
    keys |= {"markets": {"spot_price": {"impact": 0.01}}, "owner": {"operates": ["trader"]}}
    keys["storage"] = keys["storage"] | {"inflow": "river"}
    whole = run(keys)
    moves = whole.prices["spot_price"] - whole.series["spot_price"]
    assert moves.to_numpy() == pytest.approx(0.01 * whole.schedule["net_mw"].to_numpy())
    left = without_data(whole)
    assert left.schedule[["net_mw", "level_mwh", "inflow_action_mw"]].isna().all(axis=None)
    assert left.prices["spot_price"].isna().all()
    assert {plate.name for plate in page_of(left).plates} == {"owner-earnings", "agent-values"}


def test_the_records_of_an_agent_go_if_it_reads_a_series_that_it_knows_by_right(folder):
    whole = load_results(folder)
    records = {"trader": whole.series[["time"]].assign(own=X[:24])}
    summary = whole.summary | {"perfectly_known": {}, "prices_read": {}}
    assert without_data(replace(whole, details=records, summary=summary)).details == {}


def test_a_table_that_results_gain_is_cleaned_with_no_code_of_its_own(folder):
    @dataclass(frozen=True, eq=False, repr=False)
    class More(Results):
        extra: pd.DataFrame = field(default_factory=pd.DataFrame)

    whole = load_results(folder)
    moved = PRICES + np.where(ROW[:24] % 3, OTHER[:24], 0)
    extra = whole.series[["time"]].assign(moved=moved, spot_price=X[:24], own=X[:24])
    left = without_data(More(**vars(whole) | {"extra": extra}))
    assert list(left.extra.dropna(axis=1)) == ["time", "own"]


@pytest.mark.parametrize(
    "path",
    [
        "/home/Jane Doe/my data/site 7.csv",
        r"C:\Users\Jane Doe\prices.xlsx",
        r"\\server\Jane\x",
        "~/Jane/code",
        "../Jane/*.csv",
        "data/Jane.parquet",
    ],
)
def test_a_path_in_a_warning_goes_and_the_rest_stays(path, folder):
    whole = load_results(folder)
    whole.summary["warnings"] = [f"see {path}, in EUR/MWh and/or bids.csv (Europe/Brussels)"]
    (warning,) = Censor().cleaned(whole).summary["warnings"]
    assert warning.startswith("see (source ")
    assert warning.endswith(", withheld), in EUR/MWh and/or bids.csv (Europe/Brussels)")


def test_a_varied_column_is_not_named_even_in_a_verdict_or_a_warning(tmp_path):
    table = pd.DataFrame({"time": pd.date_range(TIMES[0], periods=24, freq="h")})
    table.assign(mean=PRICES, acme=PRICES).to_csv(tmp_path / "a.csv", index=False)
    source = {"file": str(tmp_path / "a.csv"), "column": "mean"}
    keys = scenario({"trader": {"type": "trader"}}, {"spot_price": source})
    whole = sweep(keys, {(key := "series.spot_price.column"): ["mean", "acme"]}, jobs=1)
    whole.summary["warnings"].append("a.csv, sheet 'acme', column 'acme': is odd")
    assert "=acme" in whole.summary["ranking"]["doubt"]
    left = Censor().cleaned(whole)
    assert "acme" not in f"{left.summary}{left.runs.to_csv()}{left.means.to_csv()}"
    assert left.runs[key][1] != left.runs[key][0] == left.summary["best"]["settings"][key]
    assert left.summary["best"]["mean"] == left.means["mean"][0]


def test_a_study_keeps_its_variants_apart_and_its_kept_runs_are_cleaned(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "write_study_report", lambda *_: None)
    files = [series_file(tmp_path, f"customer {n}", PRICES * n)["file"] for n in (1, 2)]
    keys = scenario({"trader": {"type": "trader"}}, {"spot_price": {"file": files[0]}})
    out, vary = tmp_path / "out", {"series.spot_price.file": files}
    sweep(keys, vary=vary, seeds=1, keep=True, out=out, report=False)
    found = contents(file := export(out, tmp_path / "a.zip"))
    secrets = ["customer", tmp_path.name, *map(str, PRICES)]
    assert [secret for secret in secrets if secret.encode() in found] == []
    study = load_study(copy := unpacked(file))
    labels = study.runs["series.spot_price.file"].tolist()
    assert labels[0] != labels[1] == study.summary["best"]["settings"]["series.spot_price.file"]
    kept = [load_results(one) for one in (copy / "runs").iterdir()]
    assert [list(one.series) for one in kept] == [["time"]] * 2
    assert all(len(one.profiles) for one in kept)
