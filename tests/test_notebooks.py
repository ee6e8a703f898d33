import re
from pathlib import Path

import nbformat
import pytest

import notebook_runs

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))

# What each notebook's text tells the reader, checked in its own kernel after its last cell.
CLAIMS = {
    "1-auction-chain": """
worth = study.stack.set_index("agent")
assert 3 * worth["alone"].drop("tso").max() < worth["in_chain"].sum() < worth["alone"]["tso"]
effects = study.interactions.set_index(["agent", "other"])["effect"]
assert effects["trader", "genco"] == effects["tso", "genco"] == effects["tso", "trader"] == 0
assert -effects["trader", "tso"] > worth["in_chain"]["trader"]
assert figures.numbers(figures.auction_profile(results, "day-ahead"))["charge_room_mw"].max() > 200
""",
    "2-your-own-bidder": """
load = alone.details["factory"]
assert load["grid_load_mw"].max() < load["grid_load_mw_without_storage"].max()
prices = contest.bids.groupby("window_start")
assert (prices["payment"].max() == prices["price"].min()).all()
assert unsure.summary["total_realised_value"] < unsure.summary["total_value"]
""",
    "3-strategies": """
awards = truthful.summary["auctions"]["day-ahead"]["winners"]
assert awards["average"] > awards.get("sharp", 0)
assert truthful.agents.loc["average", "payoff"] < 0
assert first_price.payoffs["equilibrium"].any()
assert first_price.payoffs["owner_revenue"].idxmax() == 0
assert learned.learning["agent"].nunique() == 2
""",
    "4-sizing": """
assert min(sizes["storage.energy_mwh"]) < best["storage.energy_mwh"] < 1600
revenue = losses.means[losses.means["figure"] == "owner_revenue"]
assert revenue["mean"].is_monotonic_increasing
""",
    "5-your-own-data": """
assert results.summary["filled_gaps"]["spot_price"]["intervals"] == 1
assert results.summary["total_realised_value"] > 0
""",
    "6-designing-the-sale": """
mean = table.pivot(index="variant", columns="figure", values="mean")
value = mean["total_value"]
assert value[list(alone)].idxmax() == "tso alone"
assert value["chain"] < min(value[["tso alone", "hold-backs", "rights"]])
assert value.idxmax() == "one owner"
assert mean["cycles"]["one owner"] > mean["cycles"]["rights"]
assert mean["owner_revenue"]["rights"] < 0.8 * value["rights"]
assert mean["owner_revenue"]["chain"] == value["chain"]
""",
    "7-run-or-let": """
months = results.earnings.sum()
assert months["agents.fcr"] > months["agents.trader"]
assert results.summary["perfectly_known"] == results.summary["known_with_error"] == {}
assert honesty.summary["best"]["clear"]
earned = honesty.means.query("figure == 'owner.earnings'").set_index("variant")["mean"]
two, one = earned["forecasts, two days"], earned["forecasts, one day"]
assert earned["perfect foresight"] - max(two, one) > 3 * abs(two - one)
spread = yearly["p90"] - yearly["p10"]
assert spread["tolling"] < 1e-6 and 0.45 < spread["half let"] / spread["merchant"] < 0.55
assert yearly["p10"]["merchant"] < yearly["mean"]["tolling"] < yearly["p90"]["merchant"]
assert not study.summary["best"]["clear"]
assert any("paid more than it realised" in warning for warning in study.summary["warnings"])
assert workbook.is_file()
""",
    "8-training-an-agent": """
assert (fresh["truthful"] < 0).all()
assert (fresh["trained"] > fresh["truthful"]).all()
assert 0.35 < trained.base < 0.65
assert 0 < results.summary["auctions"]["day-ahead"]["winners"]["average"] < 10
assert np.isclose(results.agents.loc["average", "payoff"], fresh.loc[101, "trained"])
""",
    "9-rational-bidders": """
earned = means["owner.earnings"]
assert len(earned) == 5 and earned["first-price"] > 2 * earned["second-price"]
assert earned["first-price"] > means["total_realised_value"]["first-price"]
assert (rational.curves["price"] <= rational.curves["value"]).all()
before, after = (one.set_index("figure")["mean"] for one in (rational.truthful, rational.means))
assert after["owner_revenue"] < 0.7 * before["owner_revenue"]
assert "converged" not in set(rational.exploitability["verdict"])
""",
}


def test_every_notebook_has_its_claims_checked():
    assert [path.stem for path in NOTEBOOKS] == list(CLAIMS)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_outputs(path):
    cells = nbformat.read(path, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_notebook_runs_shows_each_figure_once_and_bears_out_its_text(path, tmp_path):
    notebook = notebook_runs.execute(path, tmp_path, then=CLAIMS[path.stem])
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        drawn = re.findall(r"figures\.(?!save|numbers)\w+\(", cell.source)
        shown = [output for output in cell.outputs if "image/png" in output.get("data", {})]
        assert len(shown) == len(drawn), cell.source
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"]
    assert not list(tmp_path.iterdir())


def test_the_site_reuses_a_run_until_the_notebook_or_the_package_changes(tmp_path, monkeypatch):
    class Counting:
        runs = 0

        def __init__(self, notebook, **_):
            self.cell = notebook.cells[0]

        def execute(self):
            Counting.runs += 1
            self.cell.execution_count = Counting.runs

    monkeypatch.setattr(notebook_runs, "NotebookClient", Counting)
    monkeypatch.setattr(notebook_runs, "ROOT", tmp_path)
    path, module = tmp_path / "story.ipynb", tmp_path / "market" / "book.py"
    (tmp_path / "market" / "__pycache__").mkdir(parents=True)

    def write(code):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)

    def shown():
        (cell,) = nbformat.reads(notebook_runs.with_output(path), as_version=4).cells
        return cell.execution_count

    write("1")
    notebook_runs.execute(path, tmp_path, then="assert True")
    (tmp_path / "market" / "__pycache__" / "book.pyc").write_text("compiled")
    assert shown() == 1
    module.write_text("edited = True")
    assert (shown(), shown()) == (2, 2)
    write("2")
    assert shown() == 3
    assert len(list((tmp_path / "build" / "notebooks").iterdir())) == 1
