from dataclasses import replace

import numpy as np
import pytest

from stackbid.experiments import InputError, figures, run
from stackbid.experiments.figures import numbers
from stackbid.experiments.studies import sweep, tournament


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def test_a_curve_is_the_mean_of_the_runs_within_students_interval(sized):
    ax, paired = figures.sweep_curve(sized, "total_value").axes
    runs = sized.runs[sized.runs["storage.charge_mw"] == 200]
    values = runs.groupby("storage.energy_mwh")["total_value"]
    curve, *whiskers = ax.lines[4:]
    assert curve.get_xdata().tolist() == [300, 900, 2400]
    assert np.allclose(curve.get_ydata(), values.mean())
    tops = [whisker.get_ydata()[1] for whisker in whiskers]
    assert tops == pytest.approx(list(values.mean() + 12.706 * values.sem()), rel=1e-4)
    assert max(tops) < ax.get_ylim()[1] and ax.get_xlim()[1] > 2400
    best = sized.runs
    for key, value in sized.summary["best"]["settings"].items():
        best = best[best[key] == value]
    less = runs["total_value"] - runs["seed"].map(best.set_index("seed")["total_value"])
    less = less.groupby(runs["storage.energy_mwh"])
    tops = [whisker.get_ydata()[1] for whisker in paired.lines[5:8]]
    assert tops == pytest.approx(list(less.mean() + 12.706 * less.sem()), rel=1e-4)
    assert paired.get_xlabel() == "Energy capacity (MWh)"


def test_the_sizing_map_frames_the_best_variant(sized):
    (ax,) = figures.sizing_map(sized).axes
    (frame,), best = ax.patches, sized.summary["best"]
    assert [300, 900, 2400][frame.get_x()] == best["settings"]["storage.energy_mwh"]
    assert [100, 200][frame.get_y()] == best["settings"]["storage.charge_mw"]
    assert ax.collections[0].get_array().max() == pytest.approx(best["mean"])


def test_a_third_key_is_held_at_the_best_and_the_figure_says_so(by_hand):
    vary = {
        "storage.energy_mwh": [40, 50, 60],
        "storage.discharge_mw": [10, 11, 12],
        "auctions.second.reserve_price": [50, 0],
    }
    figure = figures.sizing_map(sweep(by_hand, vary, jobs=1))
    assert set(numbers(figure)["mean"]) == {130}
    assert "second: reserve price (CU) held at 0" in texts(figure)[-1]


def test_a_sweep_names_the_nearest_figure_and_its_keys(sized):
    with pytest.raises(InputError, match="total_value"):
        figures.sweep_curve(sized, "total_valeu")
    with pytest.raises(InputError, match=r"out of storage\.energy_mwh, storage\.charge_mw"):
        figures.sizing_map(sized, x="days")


def test_the_chain_piles_up_beyond_any_single_use(stacked):
    figure = figures.stacked_against_single(stacked)
    assert texts(figure)[:3] == ["100", "0", "130"]
    last = figure.axes[0].patches[-1]
    assert (last.get_x(), last.get_width()) == (100, 30)


def test_shapley_shares_split_what_only_two_agents_can_make(stacked):
    bars = figures.shapley_shares(stacked).axes[0].patches
    assert [bar.get_width() for bar in bars] == [100, 100, 115, 0, 30, 15]


def test_the_row_of_a_helper_holds_the_gain_of_the_helped(stacked):
    cells = figures.interactions(stacked).axes[0].collections[0].get_array()
    assert cells.tolist() == [[None, 30], [0, None]]


def test_shares_compare_runs_and_variants_alike(by_hand, pair):
    changes = {"both": {}, "one": {"agents.late": None}}
    runs = {"both": pair, "one": run(by_hand, overrides=changes["one"])}
    for chains in (runs, sweep(by_hand, variants=changes, jobs=1)):
        bars = figures.value_shares(chains).axes[0].patches
        assert [bar.get_width() for bar in bars] == pytest.approx([1000 / 13, 100, 300 / 13, 0])


def test_the_payoff_table_frames_exactly_the_equilibria(played):
    figure = figures.payoff_table(played)
    # Only when both shade does anyone gain: `a` then bids 50 for its 100, against 45.
    assert texts(figure)[:8] == ["0.0"] * 6 + ["50.0", "0.0"]
    framed = {(frame.get_y(), frame.get_x()) for frame in figure.axes[0].patches}
    assert framed == {(0, 0), (1, 0), (1, 1)}
    assert figure.axes[0].texts[2].get_weight() == "normal"  # `a` is truthful against a shader


def test_regret_is_the_mean_gain_of_a_best_reply(played):
    assert figures.regret(played).axes[0].collections[0].get_array().tolist() == [[25, 0], [0, 0]]


def test_a_third_player_is_held_at_an_equilibrium(rivals):
    study = tournament(
        rivals, "truthful,shade:0.5", overrides={"agents.c": rivals["agents"]["b"]}, jobs=1
    )
    figure = figures.payoff_table(study, "a", "c")
    table = numbers(figure)
    assert len(table) == 4
    assert table["equilibrium"].any()
    assert f"b plays {table['strategy.b'].unique().item()}" in texts(figure)[-1]


def test_a_payoff_has_the_half_width_of_its_interval(played):
    spread = {f"payoff_high.{name}": played.payoffs[f"payoff.{name}"] + 2.5 for name in "ab"}
    study = replace(
        played, payoffs=played.payoffs.assign(**spread), summary=played.summary | {"seeds": [0, 1]}
    )
    assert texts(figures.payoff_table(study))[6:8] == ["50.0 ± 2.5", "0.0 ± 2.5"]
    assert "one seed: no intervals" in texts(figures.payoff_table(played))[-1]


def test_a_margin_is_never_written_as_zero(played):
    payoffs = played.payoffs
    ends = {"payoff_high.a": payoffs["payoff.a"] + 0.001, "payoff_high.b": payoffs["payoff.b"]}
    study = replace(played, payoffs=payoffs.assign(**ends))
    assert texts(figures.payoff_table(study))[6:8] == ["50.0 ± 0.1", "0.0"]


def test_a_pile_with_a_loss_ends_at_its_label_which_is_on_the_scale_of_the_axis(stacked):
    table = stacked.stack.assign(alone=[100e3, -40e3], in_chain=[100e3, -30e3])
    (ax,) = figures.stacked_against_single(replace(stacked, stack=table)).axes
    labels = [(text.get_text(), text.xy[0]) for text in ax.texts[:3]]
    assert labels == [("100", 100e3), ("−40", -40e3), ("70", 70e3)]
    gain, loss = ax.patches[2], ax.patches[5]
    assert (gain.get_x(), gain.get_width(), loss.get_width()) == (-30e3, 100e3, -30e3)
    assert gain.get_y() >= loss.get_y() + loss.get_height() - 1e-9
    assert ax.get_xlabel() == "Expected value (thousand CU)"
    assert ax.xaxis.get_major_formatter()(70e3) == "70"


def test_shares_of_runs_in_different_currencies_are_refused(pair):
    runs = {name: replace(pair, scenario=pair.scenario | {"currency": name}) for name in "$€"}
    with pytest.raises(InputError, match="different currencies"):
        figures.value_shares(runs)


def test_differences_in_another_metric_say_what_chose_the_best(sized):
    notes = (
        figures.sweep_curve(sized, metric).axes[-1].texts[-1].get_text()
        for metric in ("total_value", "investment.net_present_value")
    )
    assert ["the best is by net present value" in note for note in notes] == [True, False]
