"""The study of equilibria, on games that are small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest

from building import LOSSLESS, cycle, replay, scenario, synthetic, warned
from stackbid.agents import Bidder, Chooser
from stackbid.experiments import InputError, equilibrium, load_scenario, load_study, run
from stackbid.experiments.cli.study_output import show_study
from stackbid.experiments.studies.equilibria.table import Table, Wish
from stackbid.experiments.studies.equilibria.worths import Probes, Seat
from stackbid.experiments.studies.workers.tasks import Outcome, Task

SALE = {"gate": "day", "clears": "2h"}
QUICK = {"jobs": 1, "report": False}


class Drawn(Bidder):
    """Wants one cycle of 1 MW in two hours, at a value from 0 to 100, and `realises` a share."""

    stream: int
    realises: float = 1.0
    every: int = 1440  # minutes

    def limits(self, view):
        minute = view.moments % self.every
        return -1.0 * (minute == 60), 1.0 * (minute == 0)

    def objective(self, block, action, view):
        share = self.realises if view.gate is None else 1
        total = 0.0
        for step in np.flatnonzero(view.moments % self.every == 0):
            rng = np.random.default_rng([view.seed, int(view.moments[step]), self.stream])
            total += 100 * share * rng.random() * action.mw[step]
        return total


def game(days, names="ab", auctions=None, storage=LOSSLESS, **own):
    agents = {name: {"type": Drawn, "stream": ord(name), **own} for name in names}
    keys = scenario(agents, None, auctions or {"sale": SALE}, storage, days=days)
    return keys | {"timezone": "UTC"}


def fixed(folder, days, **values):
    """Bidders with the same value on each day."""
    bids = {
        name: [(value, cycle(100, 24 * day + 3, 24 * day + 18)) for day in range(days)]
        for name, value in values.items()
    }
    return {name: replay(folder, name, *own) for name, own in bids.items()}


def probed(keys, bidder, auction):
    """One seat's rounds, from runs in this process."""
    loaded = load_scenario(keys)
    table, replicates = Table(loaded, [bidder]), [Task(loaded, {})]
    probes = Probes(table, [Seat.of(loaded, bidder, auction)], replicates, {})

    def work():
        (base,) = yield from table.play([Wish(replicates[0], {})], "search", 0)
        yield from probes.play([base.recording], 0)

    asking, outcomes = work(), None
    for _ in range(2):
        tasks = asking.send(outcomes)
        models = [task.watch.model(task.scenario, None) for task in tasks]
        for model in models:
            model.run()
        outcomes = [Outcome(t.watch.notes(m)) for t, m in zip(tasks, models, strict=True)]
    with pytest.raises(StopIteration):
        asking.send(outcomes)
    return probes.probed(auction, [0])[0].rounds


@pytest.mark.parametrize("in_rounds", [False, True])
def test_the_first_of_two_sales_is_worth_its_value_less_what_the_second_would_gain(in_rounds):
    sales = {"first": SALE | {"offers": {"power": 0.5}}, "second": SALE | {"gate": "intraday"}}
    unit = LOSSLESS | {"charge_mw": 2, "discharge_mw": 2, "energy_mwh": 4}
    shade = {"type": "shade", "factor": 0.4}
    auctions = {"first": SALE | {"rounds": 2}} if in_rounds else sales
    rounds = probed(game(10, "abc", auctions, unit, strategy=shade), "a", "first")
    opening = ~np.isnan(rounds.values).any(axis=(1, 2))
    values, worths = rounds.values[opening, :, 0], rounds.worths[opening, 0, 0]
    would_win_later = values[:, 0] > values[:, 1:].min(axis=1)
    assert len(values) == 10
    assert worths == pytest.approx(np.where(would_win_later, 0.4, 1) * values[:, 0], rel=1e-4)


def test_with_many_sales_a_day_a_win_is_worth_the_share_that_wins_realise():
    hourly = {"sale": {"gate": "hour", "every": "2h", "lead": "1h", "step": "1h", "clears": "2h"}}
    keys = game(
        4, auctions=hourly, every=120, realises=0.6, strategy={"type": "shade", "factor": 0.5}
    )
    assert Seat.of(load_scenario(keys), "a", "sale").reversals == 0
    rounds = probed(keys, "a", "sale")
    assert rounds.worths[:, 0] == pytest.approx(0.6 * rounds.values[:, 0], rel=1e-3)


def test_first_price_halves_the_revenue_and_second_price_stays_truthful(tmp_path, capsys):
    vary = {"auctions.sale.pricing": ["first-price", "second-price"]}
    results = equilibrium(game(40), vary, tmp_path / "out", seeds=2, **QUICK)
    curves = results.curves[results.curves["value"] > 30]
    shares = (curves["price"] / curves["value"]).groupby(curves["auctions.sale.pricing"]).mean()
    assert shares.tolist() == [pytest.approx(0.5, abs=0.1), pytest.approx(1)]
    revenue, truthful = (
        table.loc[table["figure"] == "owner_revenue", "mean"].to_numpy()
        for table in (results.means, results.truthful)
    )
    assert revenue / truthful == pytest.approx([0.5, 1], abs=0.1)
    assert results.means.loc[results.means["figure"] == "efficiency", "mean"].iloc[1] == 1
    assert results.summary["convergence"][1]["verdict"] == "converged"
    assert (results.summary["searched"]["seeds"], results.summary["seeds"]) == ([0, 1], [2, 3])

    saved = load_study(tmp_path / "out")
    for name in ("curves", "exploitability", "iterations", "truthful", "means"):
        pd.testing.assert_frame_equal(getattr(saved, name), getattr(results, name))
    assert saved.best["agents"]["a"]["strategy"]["type"] == "curve"
    checked = results.runs.set_index("run").loc[results.summary["saved_variant"]["run"]]
    again = run(results.best).summary["owner_revenue"]
    assert again == pytest.approx(checked["owner_revenue"])
    show_study(saved, tmp_path / "out", no_report=True)
    printed = capsys.readouterr().out
    for words in ("is converged", "cover the seeds", "lower bound", "another profile"):
        assert words in printed


def test_truthful_bids_under_first_price_are_flagged_and_never_a_clear_winner():
    vary = {"auctions.sale.pricing": ["first-price", "second-price"]}
    results = equilibrium(game(30), vary, iterations=0, seeds=4, best_by="owner_revenue", **QUICK)
    gains = results.exploitability
    assert gains["verdict"].tolist() == ["not converged"] * 2 + ["converged"] * 2
    assert (gains["gain"] / 30).tolist() == pytest.approx([25 / 3, 25 / 3, 0, 0], abs=3)
    assert results.summary["best"]["settings"] == {"auctions.sale.pricing": "first-price"}
    assert not results.summary["best"]["clear"]
    assert warned(results, "first-price is not converged")
    assert set(results.runs["stage"]) == {"check", "probe", "reply"}


def test_curves_that_were_fitted_to_too_few_days_are_flagged():
    results = equilibrium(game(5), seeds=4, **QUICK)
    assert results.summary["convergence"][0]["verdict"] != "converged"
    assert warned(results, "rests on only 20 bids")


def test_vickrey_pricing_of_lots_gives_truthful_bids_beside_a_contract():
    lots = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 3, "pricing": "second-price"}
    auctions = {"lots": lots | {"assigned": {"a": 1}}, "use": SALE}
    unit = LOSSLESS | {"charge_mw": 1.2, "discharge_mw": 1.2}
    keys = game(6, auctions=auctions, storage=unit)
    keys["auctions"]["use"] = SALE | {"reserve_price": 1000}
    results = equilibrium(keys, iterations=1, **QUICK)
    curves = results.curves[results.curves["auction"] == "lots"]
    assert curves["price"].tolist() == pytest.approx(curves["value"].tolist())
    assert curves.groupby("player")["lot"].unique().map(list).to_dict() == {
        "a": [2, 3],
        "b": [1, 2],
    }
    assert results.summary["convergence"][0]["verdict"] == "converged"


def test_periods_alternate_and_neither_workers_nor_a_stop_change_the_result(tmp_path):
    keys = scenario(fixed(tmp_path, 12, high=100, low=60), days=3)
    keys["agents"]["rare"] = replay(tmp_path, "rare", (10, cycle()), bids_in=["day"])
    keys["agents"]["rare"]["strategy"] = "roth-erev"
    keys["auctions"]["day"] |= {"reserve_price": 5}
    options = {"periods": 4, "players": "high,rare", "report": False}
    whole = equilibrium(keys, out=tmp_path / "whole", jobs=1, **options)

    def stop(done, _):
        if done == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        equilibrium(keys, out=tmp_path / "parts", jobs=1, progress=stop, **options)
    said = []
    equilibrium(keys, out=tmp_path / "parts", jobs=2, notify=said.append, **options)
    assert "5 are done" in said[0]
    for name in ("curves.csv", "exploitability.csv", "runs.csv", "summary.json"):
        assert (tmp_path / "whole" / name).read_bytes() == (tmp_path / "parts" / name).read_bytes()
    assert whole.summary["searched"]["periods"] == ["2023-01-23", "2023-01-29"]
    assert whole.summary["periods"] == ["2023-01-26", "2023-02-01"]
    assert whole.curves["price"].iloc[-1] == pytest.approx(60, abs=1)  # just above its rival
    assert warned(whole, "rare seldom bids", "keeps its strategy")
    assert whole.best["agents"]["rare"]["strategy"]["type"] == "roth-erev"
    assert not warned(whole, "same days")


def test_a_learner_is_judged_on_file_data_and_the_result_says_on_which_days(tmp_path):
    keys = scenario(fixed(tmp_path, 8, a=100, own=20), days=8, owner={"operates": ["own"]})
    keys["agents"]["a"]["strategy"] = "q-learning"
    results = equilibrium(keys, iterations=0, **QUICK)
    (row,) = results.exploitability.itertuples()
    assert row.payoff + row.gain == pytest.approx(8 * 80, rel=0.01)
    assert warned(results, "checked on the same days")


def test_a_win_is_probed_even_if_its_value_is_far_below_the_reserve_price():
    keys = game(4, "a", {"sale": SALE | {"reserve_price": 250}}, realises=3)
    rounds = probed(keys, "a", "sale")
    assert rounds.worths == pytest.approx(3 * rounds.values)


def test_the_result_says_who_was_not_checked_and_whose_choice_of_profiles_was_replaced():
    class Halving(Chooser):
        def choose(self, options):
            return options.scaled(0.5)

        def price(self, value):
            return value

    keys = game(5, auctions={"sale": SALE | {"pricing": "second-price"}})
    keys["agents"]["a"]["strategy"] = Halving()
    replaced, kept = (equilibrium(keys, players=one, iterations=1, **QUICK) for one in "ab")
    assert warned(replaced, "curves replace the strategy of a")
    assert warned(replaced, "--players leaves out b,")
    assert not warned(kept, "curves replace")


@pytest.mark.slow
def test_a_cluster_finds_the_same_curves(tmp_path, local_cluster):
    keys, options = scenario(fixed(tmp_path, 6, high=100, low=60), days=6), {"iterations": 1}
    here = equilibrium(keys, **options, **QUICK)
    with local_cluster() as cluster:
        there = equilibrium(keys, **options, cluster=cluster.scheduler_address)
    assert len(here.curves)
    for table in ("curves", "exploitability", "means"):
        assert getattr(there, table).equals(getattr(here, table))


def test_a_variant_whose_run_fails_leaves_the_others_their_results(tmp_path):
    class Broken(Drawn):
        def objective(self, block, action, view):
            raise ValueError("broken")

    variants = {"sound": {}, "broken": {"agents.a.type": Broken}}
    results = equilibrium(game(2), None, tmp_path / "out", variants=variants, iterations=0, jobs=1)
    assert set(results.exploitability["variant"]) == {"sound"}
    assert results.summary["failed"] == 2
    assert warned(results, "2 of", "runs failed")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"players": "a,nobody"}, "--players nobody: no such player"),
        ({"players": "own"}, "own: has no price to set, since it is in owner.operates"),
        ({"players": "b"}, "b: has no price to set, since its coalition pool bids for it"),
        ({"players": ""}, "names nobody"),
        ({"iterations": -1}, "--iterations -1"),
        ({"periods": 3}, "needs 4 or more"),
        ({"vary": {"seed": [1, 2]}}, "use --seeds"),
        ({"best_by": "eficiency"}, "did you mean efficiency"),
        ({"max_runs": 20}, "may take 24 runs, and the limit is 20"),  # 1 + 3 * 3, and 2 * 7
    ],
)
def test_bad_input_is_refused_before_any_run(tmp_path, options, words):
    agents = {name: {"type": "trader"} for name in ("a", "b", "c", "own")}
    groups = {"coalitions": {"pool": {"members": ["b", "c"]}}, "owner": {"operates": ["own"]}}
    with pytest.raises(InputError, match=words):
        equilibrium(
            scenario(agents, synthetic("spot_price"), **groups), out=tmp_path / "o", **options
        )
    assert not list(tmp_path.iterdir())
