import pickle
from functools import cache

import pytest
import yaml

from building import cycle, replay, scenario, series_file
from stackbid.experiments import (
    InputError,
    built_in_names,
    check,
    gym_environment,
    init,
    load_results,
    load_scenario,
    load_study,
    run,
)
from stackbid.experiments.report import rewrite_report

PLAIN = scenario({"t": {"type": "trader"}}, {"spot_price": 50})
DAYS = {
    "congestion-and-wind": 2,
    "district-battery": 1,
    "five-gates": 2,
    "market-participation": 14,
}


def refusal(keys, overrides=None):
    with pytest.raises(InputError) as error:
        load_scenario(keys, overrides)
    return str(error.value)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("storage.initial_mwh", 1300, "storage: initial_mwh (1300) must lie between 0 and 1200"),
        ("storage.charge_mw", -200, "storage.charge_mw: must be greater than 0, not -200"),
        ("storage.charge_efficiency", 90, "charge_efficiency: must be less than or equal to 1"),
        ("storage.energy_mwh", "1200", "energy_mwh: must be a valid number"),
        ("storage.energy_mwh", True, "energy_mwh: must be a valid number"),
        ("storage.energy_mwh", float("inf"), "must be a finite number"),
        ("storage.enrgy_mwh", 1, "storage.enrgy_mwh: unknown key; did you mean energy_mwh?"),
        ("storage", None, "storage: is missing"),
        ("sead", 1, "sead: unknown key; did you mean seed?"),
        ("start", "2023-02-30", "start: 2023-02-30 is not a date"),
        ("days", 0, "days: must be greater than or equal to 1"),
        ("days", 10**9, "days: must be less than or equal to 7320"),
        ("timezone", "Europe/Brusels", "did you mean Europe/Brussels?"),
        ("timezone", "../x", "unknown time zone"),
        ("resolution", "7min", "must be 1h or whole minutes that divide it"),
        ("auctions.day.gate", "month", "auctions.day.gate: must be 'week'"),
        ("auctions.day.gate", "real-time", "every: 15min must be one or more whole intervals"),
        ("auctions.day.every", "0", "every: 0h must be one or more whole intervals"),
        ("auctions.day.lead", "soon", "lead: 'soon' is not a duration"),
        ("auctions.dya.lead", "1h", "the scenario has no auctions.dya; did you mean day?"),
        ("agents.t.type", "traider", "unknown bidder traider; did you mean trader?"),
        ("agents.t.type", "nowhere:Thing", "cannot import nowhere"),
        ("agents.t.type", "json:JSONDecoder", "must be a subclass of stackbid.agents.Bidder"),
        ("agents.t.resilience", 0.01, "resilience: must be less than or equal to 0"),
        ("agents.t.bid_in", [], "did you mean bids_in?"),
        ("agents.t.bids_in", "day", "bids_in: must be a list"),
        ("agents.t.bids_in", ["week"], "unknown auction week"),
        ("agents.t.strategy", "greedy", "Known: truthful, shade, roth-erev, q-learning"),
        ("agents.t.strategy", "shade", "strategy.factor: is missing"),
        ("agents.t.forecasts.price.noise", 1, "unknown input price"),
        ("agents.t.forecasts.spot_price.nois", 1, "did you mean noise?"),
        ("agents.t.forecasts.spot_price.series", "x", "unknown series x"),
        ("agents.t.forecasts.spot_price.sharpens", "1h", "sharpens needs an error"),
        ("agents.=cmd", {"type": "trader", "bids_in": ["day"]}, "a name starts with a letter"),
        ("series.spot_price", None, "agents.t reads spot_price: unknown series spot_price"),
        ("series.spot_price", {"fil": "a.csv"}, "did you mean file?"),
        ("series.spot_price", {"synthetic": "spot"}, "unknown kind spot"),
        ("series.spot_price.constant", 1e300, "must stay within"),
        ("rings.r", {"members": ["t", "u"]}, "rings.r.members: unknown agent u"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_rule(key, value, words):
    assert words in refusal(PLAIN, {key: value})


def test_mistakes_in_keys_references_and_data_come_in_one_message(tmp_path):
    gappy = series_file(tmp_path, "prices", [1] * 5 + [None] + [1] * 18)
    keys = scenario({"t": {"type": "trader", "bids_in": ["x"]}}, {"spot_price": gappy})
    message = refusal(keys, {"storage.charge_mw": -1})
    assert message.startswith("3 mistakes")
    for words in ("charge_mw", "unknown auction x", "prices.csv", "value", "2023-01-23T05:00"):
        assert words in message.replace("23 05:00", "23T05:00")


def test_a_run_too_long_for_its_resolution_is_refused():
    assert "the limit is 2,000,000" in refusal(PLAIN, {"days": 7000, "resolution": "1min"})


def test_a_site_load_beyond_the_connection_is_refused():
    overrides = {"storage.connection_mw": 5, "series.site_load": {"constant": -6}}
    assert "must stay within storage.connection_mw (5)" in refusal(PLAIN, overrides)


@pytest.mark.parametrize(
    ("profile", "words"),
    [({3.5: 1}, "not the start of a 60-minute step"), ({3: 1, 30: -1}, "reaches past its window")],
)
def test_a_replayed_row_that_fits_no_step_is_refused_with_its_row(tmp_path, profile, words):
    message = refusal(scenario({"r": replay(tmp_path, "r", (1, profile))}, days=2))
    assert words in message
    assert "r.csv, row" in message


def test_replayed_bids_outside_the_run_are_noted(tmp_path):
    keys = scenario({"r": replay(tmp_path, "r", (1, cycle(1, 30, 31)))})
    assert load_scenario(keys).notes == ("r: 1 of its bids lie outside the run",)


def test_the_same_data_in_utc_and_in_local_time_gives_the_same_results(tmp_path):
    prices = [(7 * hour) % 90 for hour in range(168)]
    one, other = (
        run(
            scenario(
                {"t": {"type": "trader"}},
                {"spot_price": series_file(tmp_path, name, prices, "2024-02-26", zone=zone)},
                start="2024-02-26",
                days=7,
            )
        )
        for name, zone in (("utc", "UTC"), ("local", "Europe/Brussels"))
    )
    assert len(one.schedule) == 168
    assert one.bids.equals(other.bids)
    assert one.series["spot_price"].tolist() == prices


def test_setting_a_key_leaves_its_yaml_alias_alone(tmp_path):
    agent = {"type": "trader", "bids_in": ["day"]}
    path = tmp_path / "s.yaml"
    path.write_text(yaml.safe_dump(PLAIN | {"agents": {"a": agent, "b": agent}}))
    agents = load_scenario(path, {"agents.a.resilience": -1}).agents
    assert [agents[name].bidder.resilience for name in "ab"] == [-1, 0]


def test_check_tells_how_each_series_was_read_and_the_summary_records_a_fill(tmp_path):
    source = series_file(tmp_path, "p", [10, None] + [30] * 22) | {"fill": "interpolate"}
    keys = scenario({"t": {"type": "trader"}}, {"spot_price": source})
    row = check(keys).loc["spot_price"]
    assert row[["column", "step", "filled", "minimum", "maximum"]].tolist() == [
        "value",
        "1h",
        1,
        10,
        30,
    ]
    assert run(keys).summary["filled_gaps"]["spot_price"]["intervals"] == 1


def test_energy_per_quarter_becomes_power_where_an_agent_reads_a_power(tmp_path):
    source = series_file(tmp_path, "w", [25] * 96, step="15min") | {"unit": "MWh"}
    keys = scenario(
        {"w": {"type": "wind", "series": {"wind": "farm"}}}, {"farm": source, "wind_sold": 0}
    )
    assert check(keys).loc["farm", "mean"] == 100


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_scenario_can_be_copied_checked_and_pickled(tmp_path, name):
    copy = load_scenario(init(name, tmp_path / "copy.yaml"))
    assert copy.synthetic
    assert copy.notes == ()
    assert pickle.loads(pickle.dumps(copy)).as_document() == load_scenario(name).as_document()
    assert load_scenario(copy.as_document()).as_document() == copy.as_document()


@cache
def short_run(name):
    return run(name, overrides={"days": DAYS.get(name, 3)})


@pytest.mark.slow
def test_the_showcase_has_rivals_pays_everyone_and_draws_no_warning():
    results = run("five-gates")  # on honest forecasts, two days may be a loss for anyone
    assert list(results.summary["perfectly_known"]) == ["tso"]
    rivals = results.bids.groupby(["auction", "gate_time"])["agent"].nunique()
    contested = set(rivals[rivals > 1].index.get_level_values("auction"))
    assert contested == {"week-ahead", "day-ahead", "intraday", "hour-ahead"}
    assert (results.agents["payoff"] > 0).all()
    assert results.summary["owner_revenue"] > results.agents["payoff"].sum()
    assert results.summary["warnings"] == []


@pytest.mark.parametrize("name", built_in_names())
def test_a_built_in_scenario_awards_in_every_auction_and_avoids_the_caveats(name):
    summary = short_run(name).summary
    assert summary["rejected_bids"] == 0
    assert all(auction["awards"] for auction in summary["auctions"].values())
    caveats = (
        "within the steps",
        "as if it were alone",
        "second-price",
        "its bids were",
        "it lost",
    )
    if name == "contested-chain":  # its real time is hourly, so that an equilibrium takes minutes
        assert any(caveats[0] in text for text in summary["warnings"])
        caveats = caveats[1:]
    assert [text for text in summary["warnings"] if any(one in text for one in caveats)] == []


def test_removing_a_misspelt_key_is_refused_and_removing_an_unset_one_is_not():
    worn = PLAIN | {"storage": PLAIN["storage"] | {"wear_cost": 5}}
    assert "did you mean wear_cost?" in refusal(worn, {"storage.wear_cots": None})
    assert load_scenario(worn, {"storage.discharge_cost": None}).storage.wear_cost == 5


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"storage.energy_mwh": 2000}, "max_mwh still holds the level to 1200"),
        ({"start": "2023-10-29", "auctions.day.every": "24h"}, "slips against midnight"),
    ],
)
def test_a_likely_slip_is_noted(overrides, words):
    (note,) = load_scenario(load_scenario(PLAIN).as_document(), overrides).notes
    assert words in note


@pytest.mark.parametrize("opening", [load_scenario, load_results, load_study, rewrite_report])
def test_a_path_in_nobodys_home_is_a_plain_mistake(opening):
    with pytest.raises(InputError, match="~nobody-at-all"):
        opening("~nobody-at-all/x")


@pytest.mark.parametrize("name", ["battery-markets", "wind-farm-vpp"])
def test_an_environment_may_still_control_an_agent_that_a_built_in_owner_operates(name):
    scenario = load_scenario(name, {"days": 1})
    player = next(iter(scenario.coalitions or scenario.agents))
    assert player in scenario.operated
    env = gym_environment(name, player, {"days": 1})
    env.reset(seed=1)
    while not env.step(0.5)[2]:
        pass
    assert env.results().summary["owner_revenue"] > 0
