"""The figures, the page and the exports of an equilibrium study, on a game solved by hand.

Two bidders value each day's cycle at 100 and 60, and keep their strategies. `high` bids 90 under
either rule, so under first price it could gain nearly 30 a day, and under second price nothing.
"""

import zipfile
from dataclasses import replace

import pandas as pd
import pytest

from building import cycle, replay, scenario
from stackbid.experiments import InputError, equilibrium, export, figures, load_study
from stackbid.experiments.report import rewrite_report
from stackbid.experiments.report.study_page import study_page

PRICING = "auctions.day.pricing"


@pytest.fixture(scope="module")
def game(tmp_path_factory):
    folder = tmp_path_factory.mktemp("game")

    def daily(name, value, **keys):
        bids = [(value, cycle(100, 24 * day + 3, 24 * day + 18)) for day in range(24)]
        return replay(folder, name, *bids, **keys)

    shading = {"strategy": {"type": "shade", "factor": 0.9}, "display_name": "$High$ <b>"}
    return scenario({"high": daily("high", 100, **shading), "low": daily("low", 60)}, days=6)


@pytest.fixture(scope="module")
def folder(game, tmp_path_factory):
    out = tmp_path_factory.mktemp("checked") / "out"
    vary = {PRICING: ["first-price", "second-price"]}
    equilibrium(game, vary, out, iterations=0, best_by="owner_revenue", jobs=1, report=False)
    return out


@pytest.fixture(scope="module")
def sought(game):
    return equilibrium(game, iterations=1, players="high", periods=4, seeds=1, jobs=1)


def laid_out(figure):
    """All its text, once it is known to fit its page."""
    figure.get_layout_engine().execute(figure)
    page, drawn = figure.bbox_inches.padded(0.01), figure.get_tightbbox()
    assert page.contains(*drawn.p0) and page.contains(*drawn.p1)
    titles = [ax.get_title("left") for ax in figure.axes]
    return " ".join([*titles, *(text.get_text() for text in figure.axes[-1].texts)])


def test_the_designs_split_the_value_as_by_hand_and_only_a_converged_one_goes_unmarked(folder):
    figure = figures.designs_compared(folder)
    table = figures.numbers(figure)
    assert table["bids"].tolist()[1::2] == ["own strategies, not converged", "own strategies"]
    assert table["owner_revenue"].tolist() == pytest.approx([600, 540, 360, 360])
    assert table["payoffs"].tolist() == pytest.approx([0, 60, 240, 240])
    drawn = [bar.get_width() for bar in figure.axes[0].patches if bar.get_width()]
    assert drawn == pytest.approx([600, 540, 360, 360, 60, 240, 240])
    assert "not converged: first-price" in laid_out(figure)


def test_every_figure_and_table_of_variants_marks_the_one_that_has_not_converged(folder):
    page = study_page(load_study(folder))
    for plate in page.plates:
        assert "not converged: first-price" in laid_out(plate.draw()), plate.name
    for table in page.tables:
        first_price = table.frame[table.frame[PRICING] == "first-price"]
        assert "not converged" in first_price.to_csv(), table.title
        assert "95% from" not in table.frame or "intervals cover" in table.note
    assert page.headline["Verdict"] == "not converged"
    assert "no clear winner" in page.story["The result."]
    assert any("does not rule out a gain from bidding another" in one for one in page.limits)


def test_the_curves_and_gains_that_are_drawn_are_the_studys(sought):
    figure = figures.bid_curves(sought)
    truthful, curve = figure.axes[0].lines
    assert list(truthful.get_xdata()) == list(truthful.get_ydata())
    assert curve.get_xydata().tolist() == sought.curves[["value", "price"]].to_numpy().tolist()
    assert "stays out" in laid_out(figure)
    gains = figures.numbers(figures.exploitability(sought)).set_index("basis")["gain"]
    assert gains["replay"] == pytest.approx(6 * 40, rel=0.02)
    assert gains["check"] == sought.exploitability["gain"].item()


def test_a_study_of_one_scenario_tells_its_verdict_and_what_the_owner_loses(sought):
    page = study_page(sought)
    (found,) = sought.summary["convergence"]
    assert f"The verdict is {found['verdict']}" in page.story["The check."]
    assert "If the players bid their values, it would be 600" in page.story["The result."]
    assert "bid-curves-day" in [plate.name for plate in page.plates]


def test_a_figure_by_period_shows_only_the_checks_runs(sought):
    values = figures.numbers(figures.spread_over_periods(sought, "owner_revenue"))
    assert values["period"].tolist() == sought.summary["periods"]
    assert values["value"].tolist() == pytest.approx([6 * 60] * 2, rel=0.02)


def test_a_variant_with_no_players_or_no_bids_is_checked_and_drawn(game):
    variants = {
        "own": {"owner.operates": ["high", "low"], "agents.high.strategy": "truthful"},
        "idle": {"start": "2024-01-01"},
    }
    results = equilibrium(game | {"days": 2}, variants=variants, iterations=1, jobs=1)
    gains = results.exploitability
    assert gains[["variant", "gain"]].to_numpy().tolist() == [["idle", 0], ["idle", 0]]
    assert [one["verdict"] for one in results.summary["convergence"]] == ["converged"] * 2
    assert "Exploitability" in [plate.title for plate in study_page(results).plates]
    for variant in (None, 1):
        panel = figures.exploitability(results, variant).axes[0]
        assert "this variant has no players" in [text.get_text() for text in panel.texts]


def test_a_figure_that_cannot_be_drawn_says_why(folder, sought):
    with pytest.raises(InputError, match="no curves"):
        figures.bid_curves(folder)
    with pytest.raises(InputError, match="no curve for dya"):
        figures.bid_curves(sought, "dya")
    with pytest.raises(InputError, match="from 1 to 2, not 3"):
        figures.exploitability(folder, 3)
    failed = replace(sought, summary=sought.summary | {"convergence": []})
    with pytest.raises(InputError, match="no variant of this study was checked"):
        figures.designs_compared(failed)


@pytest.mark.usefixtures("undrawn")
def test_the_report_and_all_exports_keep_the_verdict(folder, tmp_path):
    html = rewrite_report(folder).read_text(encoding="utf-8")
    assert "not converged" in html and "$High$ &lt;b&gt;" in html
    assert "not converged" in export(folder, tmp_path / "a.tex").read_text(encoding="utf-8")
    sheets = pd.read_excel(export(folder, tmp_path / "a.xlsx"), None, engine="openpyxl")
    assert sheets["Verdicts"]["verdict"].tolist() == ["not converged", "converged"]
    zipfile.ZipFile(export(folder, tmp_path / "a.zip")).extractall(tmp_path / "open")
    published = load_study(tmp_path / "open")
    pd.testing.assert_frame_equal(published.exploitability, load_study(folder).exploitability)
    assert "high.csv" not in (tmp_path / "open" / "equilibrium.yaml").read_text(encoding="utf-8")
