"""One trader with a price for each auction."""

import pytest

from building import scenario, series_file, warned
from stackbid.experiments import InputError, check, load_scenario, run, stack

UNIT = {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 2}
UNIT |= {"charge_efficiency": 1, "discharge_efficiency": 1}
AUCTIONS = {
    "first": {"gate": "day", "clears": "2h"},
    "second": {"gate": "intraday", "clears": "2h"},
}


@pytest.fixture
def keys(tmp_path):
    """Two hours, whose order of prices the second market reverses."""
    prices = {"early": [10, 50], "spot_price": [40, 10], "guess": [20, 10]}
    series = {name: series_file(tmp_path, name, two + [0] * 22) for name, two in prices.items()}
    trader = {"type": "trader", "prices": {"first": "early"}}
    return scenario({"t": trader}, series, AUCTIONS, UNIT)


def values(results):
    summary = results.summary
    return [*(a["value"] for a in summary["auctions"].values()), summary["total_realised_value"]]


def test_it_trades_back_what_it_holds_and_each_award_is_settled_at_its_own_price(keys):
    assert values(run(keys)) == pytest.approx([40, 60, 100])
    assert stack(keys, joint=True, jobs=1).summary["joint"]["value"] == pytest.approx(100)


def test_each_price_has_its_own_forecast(keys):
    results = run(keys, overrides={"agents.t.forecasts.spot_price.series": "guess"})
    assert values(results) == pytest.approx([40, 20, 100])
    assert results.summary["perfectly_known"]["t"][-1] == "early"
    wrong = run(keys, overrides={"agents.t.forecasts.early.series": "guess"})
    assert values(wrong) == pytest.approx([10, 0, -40])


def test_each_price_is_moved_by_the_position_in_its_own_market(keys):
    """It trades 40 / (4 × 20) MW in the first, and 30 / (4 × 20) in the second."""
    assert values(run(keys, overrides={"agents.t.resilience": -20})) == pytest.approx(
        [10, 5.625, 15.625], rel=1e-4
    )


def test_with_a_price_for_every_auction_it_needs_no_spot_price(keys):
    results = run(keys, overrides={"series.spot_price": None, "agents.t.prices.second": "guess"})
    assert values(results) == pytest.approx([40, 20, 60])
    assert results.summary["perfectly_known"] == {"t": ["early", "guess"]}


def test_a_price_of_any_name_is_read_as_a_price_and_warned_of_at_its_own_gate(tmp_path):
    series = {"da": series_file(tmp_path, "da", [0, 80] * 48, step="15min"), "spot_price": 9}
    auctions = {"first": {"gate": "day"}, "second": {"gate": "day", "step": "15min"}}
    agents = {"t": {"type": "trader", "prices": {"first": "da"}}}
    keys = scenario(agents, series, auctions, UNIT, resolution="15min")
    assert warned(run(keys), "da changes within", "auctions.first.step")
    assert check(keys, {"series.da.unit": "MWh"}).loc["da", "mean"] == 40  # as a power: 160


@pytest.mark.parametrize(
    ("prices", "words"),
    [({"third": "early"}, r"agents\.t\.prices\.third: it enters no"), ({"first": "erly"}, "erly")],
)
def test_a_price_for_an_unknown_auction_or_series_is_refused(keys, prices, words):
    with pytest.raises(InputError, match=words):
        load_scenario(keys, {"agents.t.prices": prices})


def test_the_joint_optimum_keeps_max_action_after_each_gate(keys):
    study = stack(keys, overrides={"agents.t.max_action_mw": 0.5}, joint=True, jobs=1)
    assert study.summary["joint"]["value"] == pytest.approx(50)
