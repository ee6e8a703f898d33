import base64
import html
import re
import shutil
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest

from building import scenario, synthetic
from stackbid.agents import Trader, record
from stackbid.experiments import InputError, figures, run
from stackbid.experiments.cli import main
from stackbid.experiments.cli.study_output import show_study
from stackbid.experiments.report import rewrite_report, write_run_report, write_study_report
from stackbid.experiments.studies import stack, sweep


class Deviating(Trader):
    def objective(self, block, action, view):
        record(block, shortage_mw=action.mw + 3)
        return super().objective(block, action, view)


class Failing(Trader):
    def objective(self, block, action, view):
        raise ValueError("<i>no</i> model")


def words(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S).split())


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def figure_names(folder):
    return {path.stem for path in (folder / "figures").glob("*.png")}


def trading(by_hand, kind):
    agents = {"own": {"type": f"{__name__}:{kind}", "bids_in": ["first"]}}
    series = {"spot_price": {"synthetic": "spot_price"}}
    return by_hand | {"agents": agents, "series": series, "auctions": {"first": {"gate": "day"}}}


@pytest.fixture(scope="module")
def reported(by_hand, tmp_path_factory):
    folder = tmp_path_factory.mktemp("reported") / "out"
    run(by_hand, folder, {"agents.late": None, "auctions.second": None})
    return folder


@pytest.fixture
def saved(reported, tmp_path):
    return shutil.copytree(reported, tmp_path / "out")


def test_the_story_comes_before_the_first_figure_the_numbers_and_the_assumptions(reported):
    text = words(reported)
    parts = [
        "It stores 40 MWh and has a power of 10 MW.",
        "early (bids from a file), in 1 auction.",
    ]
    parts += ["first went to early.", "paid 100 CU: all of that value", "How the unit was used"]
    parts += ["Expected value (CU) 100", "Full cycles, at the cells 0.25", "first early 1 100 100"]
    parts += ["Synthetic series None.", "Bids not proved optimal None."]
    assert (places := [text.index(part) for part in parts]) == sorted(places)
    assert "sharing" not in text
    assert figure_names(reported) == {"stacked-awards", "agent-values", "auction-profile-first"}


def test_the_story_of_sharing_gives_what_was_measured_and_the_command_for_the_rest(
    by_hand, tmp_path, unpainted
):
    changes = {"currency": "<€>", "agents.early.display_name": "<Ada>"}
    changes |= {"agents.late.strategy": {"type": "shade", "factor": 0.25}}
    write_run_report(run(by_hand, overrides=changes), tmp_path)
    text = html.unescape(words(tmp_path))
    assert "worth 130 <€> to their winners. The owner was paid 108 <€>." in text
    assert "After paying, late gained 22.5 <€>." in text
    assert "<Ada> drew most from the unit, 100 <€>, and the rest drew another 30 <€> (23%" in text
    assert "cancelled 80% of the energy" in text  # 10 MWh are left of 20 and 30
    assert "one run cannot tell: give the scenario to stackbid stack" in text
    assert "<Ada> 100.0 100.0 100.0 0.0 late 30.0 30.0 7.5 22.5" in text
    assert "CU" not in text and "bids-against-values" in figure_names(tmp_path)


def test_eight_figures_are_shown_and_the_rest_folded_away(five_gates, tmp_path, undrawn):
    summary = five_gates.summary | {"warnings": ["wind: careful"]}
    write_run_report(replace(five_gates, summary=summary), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    shown, folded = page.split("<details", 1)
    assert shown.count("<img") == 8 and folded.count("<img") > 8
    top = shown[: shown.index("<img")]
    assert all(part in top for part in ("Wind farm: careful", "synthetic", "Perfect knowledge"))


def test_the_report_embeds_each_figure_and_refers_to_nothing_outside(reported):
    page = (reported / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    embedded = {base64.b64decode(link.split(",")[1]) for link in links if link[0] != "#"}
    assert embedded == {path.read_bytes() for path in (reported / "figures").glob("*.png")}
    assert not re.search(r"<script|url\(|@import", page)
    assert {path.stem for path in (reported / "figures").glob("*.csv")} == figure_names(reported)
    assert pd.read_csv(reported / "figures" / "stacked-awards.csv")["net_mw"][1] == -10


def test_a_report_with_no_awards_gives_the_reason_for_a_rejected_bid(by_hand, tmp_path, unpainted):
    write_run_report(run(by_hand, overrides={"agents.early": None}), tmp_path)
    assert "No awards. Bids below the reserve price: 0. Bids rejected: 1." in words(tmp_path)
    assert "charges 15 MW at 01:00 on 2023-01-23, where 10 MW is left" in words(tmp_path)
    assert figure_names(tmp_path) == set()
    assert "Warning: 1 bid was rejected" in words(tmp_path)


def test_bids_for_lots_count_as_bids_when_nobody_wins(tmp_path, unpainted):
    lots = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 2, "reserve_price": 1e9}
    auctions = {"lots": lots, "day": {"gate": "day", "offers": {"power": 0, "energy": 0}}}
    results = run(scenario({"t": {"type": "trader"}}, synthetic("spot_price"), auctions))
    write_run_report(results, tmp_path)
    assert "No awards. Bids below the reserve price: 2." in words(tmp_path)
    assert "a reserve price of 1,000,000,000 CU" in words(tmp_path)
    assert figures.demand_curves(results, "lots").axes[0].get_ylim()[1] >= 1e9


def test_a_report_does_not_deny_the_awards_of_the_warm_up(by_hand, tmp_path, unpainted):
    write_run_report(run(by_hand, overrides={"warm_up_days": 1}), tmp_path)
    assert "No awards after the warm-up: no agent made a bid." in words(tmp_path)


def test_settings_are_not_rounded_and_metrics_have_their_units(tmp_path, unpainted):
    house = {"charge_mw": 0.003685, "discharge_mw": 0.005, "energy_mwh": 0.01354}
    auctions = {"day": {"gate": "day", "offers": {"power": 0.995, "energy": 0.125}}}
    series = {"spot_price": 50, "spare": 1, "other": 2}
    keys = scenario(
        {"t": {"type": "trader"}}, series, auctions, house | {"charge_efficiency": 0.9995}
    )
    results = run(keys)
    results.summary["agents"]["t"] |= {
        "served_mwh_with_storage": 0.0125,
        "share_served": 0.4,
        "lost_band_mw_hours": 2.0,
    }
    write_run_report(results, tmp_path)
    text = words(tmp_path)
    assert "It stores 13.54 kWh, charges at up to 3.685 kW" in text
    assert "efficiency of 99.95%" in text
    assert "offers 99.5% of the power and 12.5% of the energy" in text
    assert "served with storage (kWh) 12.5" in text and "lost band MW hours 2" in text
    assert "share of intervals with a need that were served 0.4" in text
    assert re.findall(r"no agent reads the series ([a-z, ]+) ", text) == ["spare, other"]


def test_a_report_states_its_doubts_and_keeps_users_text_as_text(
    over_clock_change, tmp_path, unpainted
):
    results = over_clock_change
    summary = results.summary | {
        "scenario": "<script>alert(1)</script>",
        "warnings": ["<b>careful</b>"],
        "filled_gaps": {"load": {"intervals": 4, "times": ["2023-10-17T03:00+02:00"]}},
        "unproved_value": 2.5,
    }
    bids = results.bids.assign(unproved_value=2.5 * (results.bids["bid"] == 1))
    write_run_report(replace(results, summary=summary, bids=bids), tmp_path)
    text = words(tmp_path)
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in text
    assert "Warning: &lt;b&gt;careful&lt;/b&gt;" in text
    assert "load, 4 intervals, the first at 2023-10-17T03:00+02:00" in text
    assert "bid 1 by early, with a value of 100 CU and up to 2.5 CU more" in text
    assert "It shows 2023-10-28 to 2023-10-29" in text
    assert {"weekly", "heat-map"} <= figure_names(tmp_path)


def test_a_users_bidder_gets_the_figure_whose_columns_it_records(by_hand, tmp_path, unpainted):
    write_run_report(run(trading(by_hand, "Deviating")), tmp_path)
    table = pd.read_csv(tmp_path / "figures" / "deviation-own.csv")
    assert set(table["shortage_mw_without_storage"]) == {3}
    assert "own knows spot_price" in words(tmp_path)
    assert "synthetic series" in words(tmp_path)


def test_reporting_again_keeps_the_tables_and_a_users_files(saved, capsys):
    (saved / "notes.txt").write_text("mine")
    (saved / "figures" / "mine.png").write_text("mine too")
    before = contents(saved)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["report", str(saved), "--format", "svg", "--to", "2023-01-23"])
    assert str(saved / "report.html") in capsys.readouterr().out
    after = contents(saved)
    changed = {name for name in before if after.get(name) != before[name]}
    assert {name for name in changed if not name.startswith("figures/")} == {
        "report.html",
        ".stackbid.json",
    }
    assert after["figures/mine.png"] == b"mine too"
    assert b"<svg" in after["figures/stacked-awards.svg"]
    assert set(pd.read_csv(saved / "figures" / "stacked-awards.csv")["time"].str[:10]) == {
        "2023-01-23"
    }
    rewrite_report(saved)
    assert contents(saved) == before


@pytest.mark.parametrize(
    ("damage", "arguments", "message"),
    [
        ({}, {"formats": ["gif"]}, "gif is none of png, pdf, svg"),
        ({}, {"first": "2024-01-01"}, "outside the run"),
        ({"summary.json": None}, {}, "not a folder of results"),
        ({"bids.csv": None}, {}, "bids.csv: missing or damaged"),
        ({"schedule.csv": "time,net_mw\n"}, {}, "damaged"),
        ({"profiles.csv": "other\n1\n"}, {}, "damaged"),
        ({"summary.json": '{"format_version": 1, "agents": {}}'}, {}, "damaged"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(saved, damage, arguments, message):
    for name, text in damage.items():
        (saved / name).write_text(text) if text else (saved / name).unlink()
    before = contents(saved.parent)
    with pytest.raises(InputError, match=message):
        rewrite_report(saved, **arguments)
    assert contents(saved.parent) == before


def test_a_missing_folder_and_the_current_one_are_refused(saved, monkeypatch):
    monkeypatch.chdir(saved)
    with pytest.raises(InputError, match="no such folder"):
        rewrite_report("elsewhere")
    with pytest.raises(InputError, match="from outside it"):
        rewrite_report(".")


def test_a_saved_study_gets_its_report_later_and_keeps_its_runs(by_hand, tmp_path, unpainted):
    stack(by_hand, out := tmp_path / "out", jobs=1, keep=True, report=False)
    before = contents(out)
    del before[".stackbid.json"]
    rewrite_report(out)
    assert before.items() <= contents(out).items()
    assert "is 130 CU, 30% more than the best single use: early alone, at 100 CU." in words(out)
    assert figure_names(out) == {"stacked-against-single", "shapley-shares", "interactions"}
    with pytest.raises(InputError, match="only a run has days"):
        rewrite_report(out, first="2023-01-23")


def test_a_sweeps_report_names_the_best_variant(sized, tmp_path, unpainted):
    write_study_report(sized, tmp_path)
    best = sized.summary["best"]
    assert f"energy capacity {best['settings']['storage.energy_mwh']:,} MWh" in words(tmp_path)
    assert f"Net present value (CU) {best['mean']:,.0f}" in words(tmp_path)
    assert {"sizing-map", "sweep-net-present-value"} <= figure_names(tmp_path)


def test_the_terminal_heads_a_varied_key_as_it_is_typed(sized, tmp_path, capsys):
    show_study(sized, tmp_path, no_report=True)
    printed = capsys.readouterr().out
    heads = [line.split() for line in printed.splitlines() if "total value" in line]
    assert heads[0][:2] == ["storage.energy_mwh", "storage.charge_mw"]
    assert "energy mwh" not in printed


def test_a_tournaments_report_counts_the_equilibria(played, tmp_path, unpainted):
    write_study_report(played, tmp_path)
    assert "Pure equilibria 3" in words(tmp_path)
    assert figure_names(tmp_path) == {"payoff-table", "regret"}


@pytest.mark.parametrize("kinds", [["Failing"], ["Failing", "Deviating"]])
def test_a_study_with_failed_runs_reports_their_causes(by_hand, tmp_path, kinds, unpainted):
    vary = {"agents.own.type": [f"{__name__}:{kind}" for kind in kinds]}
    write_study_report(sweep(trading(by_hand, "Failing"), vary, jobs=1), tmp_path)
    assert ("1 of 1 run failed", "1 of 2 runs failed")[len(kinds) - 1] in words(tmp_path)
    assert "&lt;i&gt;no&lt;/i&gt; model" in words(tmp_path)


def test_a_run_without_a_report_never_imports_matplotlib(tmp_path):
    arguments = ["run", "market-participation", "--set", "days=1", "--no-report"]
    command = [sys.executable, "-X", "importtime", "-m", "stackbid.experiments.cli", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "pyomo" in done.stderr
    assert not re.search(r"\| +matplotlib", done.stderr)
