"""The owner's money by month and source, in the terminal, the report and the figures."""

import pytest

from building import LOSSLESS, scenario, series_file
from stackbid.experiments import InputError, figures, load_results, run
from stackbid.experiments.cli.run_output import show_run
from stackbid.experiments.report.run_page import run_page

START = "2023-01-30"  # two days in January


def owned(folder, auctions, agents, days=4, **keys):
    """A unit that gains 80 a day, and costs 10 a day to run."""
    prices = series_file(folder, "prices", ([10] * 12 + [50] * 12) * days, START)
    traders = {name: {"type": "trader"} | own for name, own in agents.items()}
    owner = {"operates": ["own"], "running_cost_per_year": 3650}
    unit, series = LOSSLESS | {"initial_mwh": 0}, {"spot_price": prices}
    return scenario(traders, series, auctions, unit, start=START, days=days, owner=owner, **keys)


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Of four lots worth 20, the owner keeps two, lets one at 15 and sells one."""
    folder = tmp_path_factory.mktemp("mixed")
    lots = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 4, "reserve_price": 15}
    auctions = {"lots": lots | {"assigned": {"own": 2, "guest": 1}}, "day": {"gate": "day"}}
    agents = {"own": {}, "guest": {"strategy": {"type": "shade", "factor": 2}}}
    run(owned(folder, auctions, agents, warm_up_days=1), folder / "out", report=False)
    return load_results(folder / "out")


def test_each_month_has_its_sources_apart_and_no_warm_up(mixed):
    day = {"agents.own": 40, "contracts.lots": 15, "auctions.lots": 40, "running_cost": -10}
    day |= {"days": 1, "earnings": 85}
    for month, days in (("2023-01", 1), ("2023-02", 2)):
        expected = {name: days * x for name, x in day.items()} | {"earnings_per_mw_year": 85 * 365}
        assert mixed.earnings.loc[month].to_dict() == pytest.approx(expected)
    drawn = figures.numbers(figures.owner_earnings(mixed))
    assert drawn["per_day.earnings"].tolist() == pytest.approx([85, 85])


def test_the_report_and_the_terminal_say_what_the_owner_earned(mixed, capsys):
    page = run_page(mixed)
    lead, text = next(iter(page.story.items()))
    assert lead == "The money."
    assert text.startswith("The owner earned 255 CU in 3 days. That is 31,025 CU per MW and year")
    assert text.endswith("After paying, guest lost 45 CU.")
    assert [table.title for table in page.tables[:2]] == [
        "The owner's earnings",
        "Earnings by month",
    ]
    assert page.plates[0].name == "owner-earnings"
    show_run(mixed)
    assert "The owner earned 255.00 in 3 days" in capsys.readouterr().out


def test_the_demand_for_lots_leaves_out_those_by_contract(mixed):
    drawn = figures.numbers(figures.demand_curves(mixed, "lots"))
    assert drawn[["agent", "lot"]].to_numpy().tolist() == [["guest", 2], ["own", 3]]


def test_a_week_that_is_settled_at_once_counts_in_both_its_months(tmp_path):
    results = run(owned(tmp_path, {"week": {"gate": "week"}}, {"own": {}}, days=7))
    assert results.earnings["agents.own"].tolist() == pytest.approx([2 * 80, 5 * 80])


def test_money_that_is_settled_over_more_than_a_month_is_not_shown_by_month(tmp_path):
    whole = {"all": {"gate": "week", "every": "40d", "clears": "40d", "step": "12h"}}
    results = run(owned(tmp_path, whole, {"own": {}}, days=33))
    assert results.earnings.index.tolist() == ["2023-01 to 2023-03"]
    assert "cannot be told apart by month" in run_page(results).tables[0].note


def test_weeks_show_what_was_realised_and_not_what_was_expected(tmp_path):
    keys = owned(tmp_path, {"day": {"gate": "day"}}, {"own": {}}, days=2)
    keys["series"]["hoped"] = keys["series"]["spot_price"] | {"scale": 3}
    keys["agents"]["own"]["forecasts"] = {"spot_price": {"series": "hoped"}}
    results = run(keys, overrides={"owner": None})
    figure = figures.weekly(results)
    assert [bar.get_height() for bar in figure.axes[0].patches] == pytest.approx([80])
    assert figure.axes[0].lines[0].get_ydata()[0] == pytest.approx(240)
    with pytest.raises(InputError, match="has an owner"):
        figures.owner_earnings(results)


def test_an_inflow_is_a_source_of_its_own_in_the_month_that_it_came(tmp_path):
    keys = owned(tmp_path, {"day": {"gate": "day"}}, {"own": {}})
    keys["series"]["river"] = series_file(tmp_path, "river", [0.1] * 48 + [0.2] * 48, START)
    results = run(keys, overrides={"storage.inflow": "river"})
    assert results.earnings["inflow"].tolist() == pytest.approx([0.1 * 48 * 30, 0.2 * 48 * 30])
    assert results.earnings["earnings"].sum() == pytest.approx(results.summary["owner"]["earnings"])
