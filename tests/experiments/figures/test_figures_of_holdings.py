import numpy as np
import pytest

from stackbid.experiments import InputError, figures, load_results, run
from stackbid.experiments.report import write_run_report


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    keys = {"days": 2, "agents.trader.strategy": "q-learning", "auctions.lots.offers.power": 0.9}
    run("virtual-batteries", out := tmp_path_factory.mktemp("rights") / "out", keys, report=False)
    return out


def test_the_holders_lots_add_up_to_what_was_offered(folder):
    table = figures.numbers(figures.held_room(folder))
    np.testing.assert_allclose(table.filter(regex=r"^lots.*\.charge_mw").sum(axis=1), 180)
    np.testing.assert_allclose(table.filter(regex=r"^lots.*fall_mwh").sum(axis=1), 800)
    assert (table.filter(regex=r"^band.*\.charge_mw").sum(axis=1) <= 200 + 1e-6).all()


def test_the_clearing_price_is_the_highest_losing_one(folder):
    figure = figures.demand_curves(folder, "lots", first="2023-01-24")
    table = figures.numbers(figure)
    assert table["outcome"].tolist()[:7] == ["won"] * 6 + ["lost"]
    assert table["gate_time"].dt.day.unique().tolist() == [23]
    assert figure.axes[0].lines[-1].get_ydata()[0] == pytest.approx(table["price"].iloc[6])
    with pytest.raises(InputError, match="no one bid for lots in reserve"):
        figures.demand_curves(folder, "reserve")


def test_the_other_figures_and_the_report_know_of_rights(folder, unpainted, tmp_path):
    gates = figures.numbers(figures.timeline(folder))
    assert "tso" in set(gates.query("auction == 'lots'")["winner"])
    assert len(figures.learning_curves(folder).axes) == 2
    write_run_report(load_results(folder), tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Who holds which room", "rights in 6 lots", "90%"))
