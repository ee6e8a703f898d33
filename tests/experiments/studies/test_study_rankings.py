import numpy as np
import pytest

from building import scenario, series_file
from stackbid.agents import Shade, Trader
from stackbid.experiments import InputError, built_in_names, load_scenario, load_study, sweep
from stackbid.experiments.results.merit import Merit, parse_merit
from stackbid.experiments.scenario.seeds import under_seeds
from stackbid.experiments.studies.run_table import TOTALS, figure_columns
from stackbid.experiments.studies.statistics.chance import chance_in
from stackbid.experiments.studies.sweeps.known_figures import Foreseen
from stackbid.experiments.studies.sweeps.ranking import Ranking
from stackbid.experiments.studies.sweeps.variants import VariantRuns
from stackbid.experiments.studies.workers.tasks import Outcome, Task

NPV = "investment.net_present_value"
INVESTED = {"investment": {"cost_per_mwh": 1000, "life_years": 10}}
LONE = {"agents.trader": {"type": "trader", "bids_in": ["day"]}}
LATE = {"auctions.late": {"gate": "intraday"}}
FEWER_GATES = {
    "district-battery": {"auctions.intra-hour.every": "3h", "auctions.control.every": "1h"}
}
RIVAL = {"type": "trader", "bids_in": ["day"]}


class Scored(Trader):
    def figures(self, settled):
        return {"score": settled.storage.energy_mwh}


class OwnTrader(Trader):
    def objective(self, block, action, view):
        return super().objective(block, action, view)


class OwnShade(Shade):
    def price(self, value):
        return super().price(value)


@pytest.fixture
def ranked(project):
    """Ranks given values of variants, one per seed, as runs with forecast noise. None fails."""
    seeded = under_seeds(project.file, load_scenario(project.file), 20)

    def outcome(value):
        counts = "rejected_bids", "unproved_bids", "unproved_value"
        summary = dict.fromkeys([*TOTALS, *counts, "full_cycles"], value)
        summary |= {"agents": {}, "auctions": {}, "contests": 0, "largest_gap": 0.0}
        return Outcome(error="failed") if value is None else Outcome(summary)

    def rank(lower=False, own_seeds="", **values):
        tasks = [
            Task(seeded[seed + 10 * (name in own_seeds)], {"variant": name})
            for name, own in values.items()
            for seed in range(len(own))
        ]
        runs = VariantRuns(tasks, [outcome(x) for own in values.values() for x in own])
        ranking = Ranking(runs, Merit("total_value", lower))
        table = runs.differences(ranking.best, ranking.merit).query("figure == 'total_value'")
        return ranking.summary(), table.set_index("variant"), ranking.notes()

    return rank


def test_pairing_finds_a_lead_that_the_seeds_own_spread_hides(ranked):
    # The differences are -9, -10 and -11. With t = 4.303 and an error of 1 / √3 that is ±2.484.
    summary, table, notes = ranked(b=[91, 190, 289], a=[100, 200, 300])
    assert (summary["best"]["settings"], summary["best"]["clear"]) == ({"variant": "a"}, True)
    ends = ["mean", "low", "high", "adjusted_high"]
    assert table.loc["b", ends].tolist() == pytest.approx([-10, -12.484, -7.516, -7.516], abs=1e-3)
    assert table.loc["a", ends].tolist() == [0, 0, 0, 0]
    assert (summary["ranking"]["doubt"], notes) == (None, [])


def test_a_third_variant_widens_the_interval_that_decides(ranked):
    # -3 ± 2.484 excludes zero. For three pairs t = 7.649, and -3 ± 4.416 does not.
    pair = {"a": [100, 200, 300], "b": [98, 197, 296]}
    assert ranked(**pair)[0]["best"]["clear"]
    summary, table, _ = ranked(**pair, c=[0, 100, 200])
    assert table.loc["b", ["high", "adjusted_high"]].tolist() == pytest.approx(
        [-0.516, 1.416], abs=1e-3
    )
    assert not summary["best"]["clear"]
    assert summary["ranking"]["doubt"] == "the seeds do not tell it from variant=b"


def test_where_lower_is_better_the_others_lie_above_zero(ranked):
    summary, table, _ = ranked(lower=True, a=[100, 200, 300], b=[91, 190, 289])
    assert (summary["best"]["mean"], summary["best"]["clear"]) == (190, True)
    assert table.loc["a", "low"] == pytest.approx(7.516, abs=1e-3)


@pytest.mark.parametrize("lead", [0, 1e-9, 1e-4])
def test_a_tie_or_a_steady_lead_of_solver_noise_is_not_clear(ranked, lead):
    summary, *_ = ranked(a=np.array([100, 200, 300]) + lead, b=[100, 200, 300])
    assert (summary["best"]["settings"], summary["best"]["clear"]) == ({"variant": "a"}, False)
    assert "it ties" in summary["ranking"]["doubt"]


def test_a_variant_with_a_failed_run_is_not_ranked_and_leaves_the_winner_open(ranked):
    summary, table, notes = ranked(a=[100, 200, 300], b=[0, 100, 200], c=[900, None, 1100])
    assert (summary["best"]["settings"], summary["best"]["clear"]) == ({"variant": "a"}, False)
    assert table.loc["c", ["mean", "runs"]].tolist() == [800, 2]
    assert notes == ["not ranked, for lack of total_value in a run: variant=c"]


def test_variants_on_other_seeds_are_compared_as_two_samples(ranked):
    # The errors are 100 / √3 and 99 / √3, together 81.24, and t = 4.303.
    summary, table, notes = ranked(own_seeds="b", a=[100, 200, 300], b=[91, 190, 289])
    assert table.loc["b", "high"] == pytest.approx(-10 + 349.56, abs=0.01)
    assert table["paired"].tolist() == [True, False]
    assert not summary["best"]["clear"]
    assert notes == ["not paired with the best, whose seeds differ: variant=b"]


@pytest.mark.parametrize(("variants", "seeds"), [(2, 3), (5, 10)])
def test_equal_variants_seldom_have_a_clear_winner(ranked, variants, seeds):
    # Two variants should have one in 5% of sweeps: 15 ± 3.8 of 300. More have fewer.
    rng, clear = np.random.default_rng(0), 0
    for _ in range(300):
        values = rng.normal(1000, 100, seeds) + rng.normal(0, 10, (variants, seeds))
        clear += ranked(**dict(zip("abcde", values, strict=False)))[0]["best"]["clear"]
    assert 6 <= clear <= 24 if variants == 2 else clear <= 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({}, ""),
        ({"series.spot_price": {"constant": 5}}, ""),
        ({"agents.trader.strategy": {"type": "shade", "factor": 0.5}}, ""),
        ({"auctions.day.gate": "week"}, ""),
        ({"series.spot_price": {"synthetic": True}}, "synthetic"),
        ({"agents.trader.forecasts": {"spot_price": {"noise": 1}}}, "noise"),
        ({"agents.trader.strategy": "roth-erev"}, "strategy"),
        ({"agents.trader.strategy": {"type": f"{__name__}:OwnShade", "factor": 1}}, "strategy"),
        ({"agents.rival": RIVAL}, "rivals"),
        ({"start": "2023-01-09", "agents.trader.forecasts.spot_price.lag": "1d"}, "profiles"),
        ({"auctions.day.rounds": 2}, "profiles"),
        ({"auctions.day.clears": "2d"}, "profiles"),
        (LATE | {"agents.trader.bids_in": ["day", "late"]}, "profiles"),
        (LATE | {"agents.x": RIVAL | {"bids_in": ["late"]}}, "profiles"),
        ({"agents.trader.type": f"{__name__}:OwnTrader"}, "profiles"),
        ({"agents.trader.type": f"{__name__}:Scored"}, ""),  # it has the trader's model
    ],
)
def test_what_leaves_a_lone_traders_value_to_chance(project, change, cause):
    found = chance_in(load_scenario(project.file, LONE | change)).of("total_realised_value")
    assert cause in found and bool(found) == bool(cause)


@pytest.mark.parametrize(("figure", "clear"), [(None, True), (NPV, True), ("cycles", False)])
def test_one_seed_settles_a_lone_traders_value_but_not_its_cycles(project, figure, clear):
    overrides = LONE | (INVESTED if figure else {})
    results = sweep(project.file, {"storage.energy_mwh": [10, 40]}, None, overrides, best_by=figure)
    assert results.summary["best"]["clear"] is clear
    assert results.differences["low"].isna().all()


def test_lots_that_fall_alike_under_a_few_seeds_make_no_winner(replayed):
    scenario = replayed(a=("day", 0, 10, 100), b=("day", 4, 10, 100))
    vary = {"auctions.day.reserve_price": [0, 200]}
    found = [sweep(scenario, vary, seeds=seeds, jobs=1).summary for seeds in (1, 6, 59)]
    assert [summary["best"]["clear"] for summary in found] == [False, False, True]
    assert "use 59 seeds or more" in found[1]["ranking"]["doubt"]


def test_varied_seeds_are_paired_and_a_variants_own_seed_is_not(project):
    sizes = {"storage.energy_mwh": [10, 40]}
    varied, counted = (
        sweep(project.file, {"seed": [0, 1]} | sizes),
        sweep(project.file, sizes, seeds=2),
    )
    assert varied.differences.equals(counted.differences)
    apart = sweep(project.file, variants={"a": {}, "b": {"seed": 1}}, seeds=2).differences
    assert sorted(apart.query("figure == 'cycles'")["paired"]) == [False, True]


@pytest.mark.parametrize(
    ("text", "merit"),
    [
        ("cycles", ("cycles", False)),
        ("min:cycles", ("cycles", True)),
        ("investment.payback_years", ("investment.payback_years", True)),
        ("agents.g.cost_with_storage", ("agents.g.cost_with_storage", True)),
        ("max:agents.g.usage_cost", ("agents.g.usage_cost", False)),
        ("agents.low-cost.cost_saving", ("agents.low-cost.cost_saving", False)),
        ("investment.capital_cost", ("investment.capital_cost.result", True)),
    ],
)
def test_a_figures_name_or_its_lead_says_which_way_is_better(text, merit):
    assert parse_merit(text, ["investment.capital_cost"]) == merit


def test_the_shortest_payback_wins_and_a_loss_has_none(replayed, tmp_path):
    # The bid needs 10 MW and earns 36,500 a year, so 10 MW at 3,650 each pay back in one.
    scenario = replayed(a=("day", 0, 10, 100)) | {"investment": {"cost_per_charge_mw": 3650}}
    both, with_loss, none = (
        sweep(scenario, {"storage.charge_mw": mw}, best_by="investment.payback_years").summary
        for mw in ([20, 10], [20, 10, 5], [4, 5])
    )
    assert (both["best"]["mean"], both["best"]["clear"]) == (1, True)
    assert (with_loss["best"]["mean"], with_loss["best"]["clear"]) == (1, False)
    assert none["best"] is None
    assert "no variant is ranked" in none["warnings"][0]


def test_another_figure_ranks_a_finished_folder_again_without_a_run(project, tmp_path, command):
    line = ("sweep", project.file, "--vary", "storage.energy_mwh=10,40", "--out", tmp_path / "out")
    line += ("--set", "agents.trader.type=trader", "--set", "agents.trader.signs=null")
    status, text = command(*line)
    assert (status, "Runs: 2\n" in text) == (0, True)
    assert "no clear winner: one seed cannot show what is due to forecast noise" in text
    assert command(*line, "--best-by", "nonsense")[0] == 2
    assert load_study(tmp_path / "out").summary["best"]["settings"] == {"storage.energy_mwh": 40}
    status, text = command(*line, "--best-by", "min:total_value")
    assert (status, "Runs: 2, of which 2 are done" in text) == (0, True)
    assert "Best by total value: storage.energy_mwh=10" in text
    assert "the lowest mean" in text


def test_a_mistaken_figure_of_a_users_bidder_loses_no_run(project, tmp_path):
    vary, said = {"storage.energy_mwh": [10, 40]}, []
    study = (
        project.file,
        vary,
        tmp_path / "out",
        {"agents.trader": RIVAL | {"type": f"{__name__}:Scored"}},
    )
    with pytest.raises(InputError, match=r"did you mean agents\.trader\.score"):
        sweep(*study, best_by="agents.trader.scor")
    results = sweep(*study, best_by="agents.trader.score", report=False, notify=said.append)
    assert (said, results.summary["best"]["mean"]) == (["Runs: 2, of which 2 are done"], 40)
    with pytest.warns(UserWarning, match="did you mean"):
        unsaved = sweep(project.file, vary, None, study[3], best_by="agents.trader.scor")
    assert (unsaved.summary["best"], len(unsaved.runs)) == (None, 2)


@pytest.mark.parametrize("name", built_in_names())
def test_every_figure_of_a_built_in_scenario_is_foreseen(name):
    """A figure that is added to a run's summary must be added to `Foreseen`, or it is refused."""
    scenario = load_scenario(name, {"days": 1} | INVESTED | FEWER_GATES.get(name, {}))
    figures = figure_columns(sweep(scenario, jobs=1).runs)
    assert len(figures) > len(TOTALS)
    assert set(figures) <= Foreseen([scenario], ()).names


def test_a_lucky_draw_among_equal_profiles_makes_no_clear_winner(tmp_path):
    """One forecast ties two hours that really pay 150 and 50. The other is sure of 120."""
    evenings = {"spot_price": [150, 50, 120], "tie": [100, 100, 10], "sure": [10, 10, 100]}
    series = {
        name: series_file(tmp_path, name, [0] + [10] * 16 + prices + [10] * 4)
        for name, prices in evenings.items()
    }
    unit = {"charge_mw": 10, "discharge_mw": 10, "energy_mwh": 10, "initial_mwh": 0}
    unit |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    keys = scenario({"t": {"type": "trader"}}, series, storage=unit)
    vary = {"agents.t.forecasts.spot_price.series": ["tie", "sure"]}
    best = sweep(keys, vary, seeds=2, jobs=1).summary["best"]
    assert (best["mean"], best["clear"]) == (pytest.approx(1500), False)
