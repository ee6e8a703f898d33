import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from stackbid.experiments import InputError, SweepResults, figures, load_study, sweep, tournament
from stackbid.experiments.report import rewrite_report, write_study_report
from stackbid.experiments.results.folders import MANIFEST

pytestmark = pytest.mark.usefixtures("unpainted")
RELEASED = Path(__file__).parents[2] / "released"


def report(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_a_clear_winner_is_reported_with_its_differences(by_hand, tmp_path):
    results = sweep(by_hand, variants={"one": {"agents.late": None}, "both": {}}, jobs=1)
    ax = figures.paired_differences(results).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["both", "one"]
    assert ax.lines[-1].get_xdata().tolist() == [0, -30]
    write_study_report(results, tmp_path)
    assert "It is the clear winner" in report(tmp_path)
    assert "Paired differences from the best" in report(tmp_path)
    assert ">−30<" in report(tmp_path)


def test_whiskers_are_the_plain_and_the_adjusted_intervals(sized):
    figure = figures.paired_differences(sized)
    table = figures.numbers(figure)
    for lines, lead in zip(figure.axes[0].collections, ("", "adjusted_"), strict=True):
        ends = [segment[:, 0].tolist() for segment in lines.get_segments()]
        assert ends == table[[f"{lead}low", f"{lead}high"]].to_numpy().tolist()


def test_a_tie_for_the_lowest_cost_is_reported_as_no_clear_winner(by_hand, tmp_path):
    vary = {"storage.energy_mwh": [50, 40 + 1 / 3], "storage.discharge_mw": [10, 20]}
    costs, out = {"investment": {"cost_per_mwh": 1}}, tmp_path / "out"
    sweep(by_hand, vary, out, costs, best_by="investment.capital_cost", jobs=1)
    assert "with the lowest investment capital cost" in report(out)
    assert "There is no clear winner: it ties" in report(out)
    ax = figures.sizing_map(out).axes[0]
    assert ax.patches[0].get_xy() == (0, 0)
    assert ax.patches[0].get_linestyle() != "-"
    assert "lowest, but no clear winner" in ax.texts[-1].get_text()


def test_an_unsettled_equilibrium_is_dashed_and_reported(rivals, played, tmp_path):
    twins = {"agents.b": rivals["agents"]["a"]}
    tied = tournament(rivals, "truthful,shade:0.5", overrides=twins, jobs=1)
    for results, settled in ((played, True), (tied, False)):
        ax = figures.payoff_table(results).axes[0]
        assert {frame.get_linestyle() == "-" for frame in ax.patches} == {settled}
        assert ("not settled" in ax.texts[-1].get_text()) is not settled
        write_study_report(results, tmp_path)
        assert ("not settled" in report(tmp_path)) is not settled


def test_the_payoff_table_counts_the_mixed_equilibria_that_are_not_settled(played):
    found = played.equilibria.query("equilibrium <= 2")
    mixed = found.assign(kind="mixed", settled=found["equilibrium"] == 1)
    ax = figures.payoff_table(replace(played, equilibria=mixed)).axes[0]
    assert "mixed equilibria: 2 (1 not settled)" in ax.texts[-1].get_text()


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("run", "Expected value"),
        ("stack", "Shapley"),
        ("sweep", "hold no paired differences"),
        ("tournament", "do not say whether the seeds settle"),
    ],
)
def test_a_folder_of_format_1_gets_a_report_that_claims_no_more_than_it_holds(
    kind, words, tmp_path
):
    folder = shutil.copytree(RELEASED / "1" / kind, tmp_path / kind)
    files = [path.relative_to(folder).as_posix() for path in folder.rglob("*.*")]
    (folder / MANIFEST).write_text(json.dumps({"kind": kind, "files": files}))
    rewrite_report(folder)
    assert words in report(folder)


def test_intervals_saved_by_an_earlier_release_are_said_to_be_narrower(sized):
    older = replace(sized, summary={k: x for k, x in sized.summary.items() if k != "enough_runs"})
    notes = [figures.paired_differences(one).axes[0].texts[-1].get_text() for one in (older, sized)]
    assert ["earlier release" in note for note in notes] == [True, False]


def test_sweep_results_can_be_made_without_differences():
    old = load_study(RELEASED / "1" / "sweep")
    made = SweepResults(old.summary, old.scenario, old.runs, old.means)
    assert old.differences.empty and made.differences.empty
    with pytest.raises(InputError, match="no differences"):
        figures.paired_differences(made)
