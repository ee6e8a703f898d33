"""`offers` on an auction, and `firm` on an agent."""

from pathlib import Path

import numpy as np
import pytest

from building import cycle, replay, scenario, series_file, warned
from stackbid.experiments import InputError, load_scenario, run, stack

LOSSLESS = {"charge_mw": 10, "discharge_mw": 10, "energy_mwh": 40}
LOSSLESS |= {"charge_efficiency": 1, "discharge_efficiency": 1}
TWO = {"first": {"gate": "day"}, "second": {"gate": "intraday"}}


def prices(folder, **hours):
    values = np.full(24, 50.0)
    values[[int(hour[1:]) for hour in hours]] = list(hours.values())
    return {"spot_price": series_file(folder, "price", values)}


def two_traders(folder, offers):
    agents = {name: {"type": "trader", "bids_in": [name], "max_action_mw": 10} for name in TWO}
    auctions = TWO | {"first": {"gate": "day", "offers": offers}}
    return scenario(agents, prices(folder, h3=0, h4=0, h18=90), auctions, LOSSLESS)


@pytest.mark.parametrize(
    ("offers", "first"),
    [({}, 1400), ({"power": 0.5}, 700), ({"energy": 0.1}, 360), ({"power": 0}, 0)],
)
def test_what_is_held_back_goes_to_the_next_auction(tmp_path, offers, first):
    """A tenth of the energy lets the level swing by 4 MWh, bought at 0 and 50 for 50 and 90."""
    results = run(two_traders(tmp_path, offers))
    assert results.summary["auctions"]["first"]["value"] == pytest.approx(first, abs=1e-3)
    assert results.summary["total_value"] == pytest.approx(1400)


@pytest.mark.parametrize(
    ("offers", "reason"),
    [({"power": 0.4}, "charges 100 MW at 03:00"), ({"energy": 0.2}, "raises the level to 890")],
)
def test_the_organizer_rejects_a_bid_beyond_the_share(tmp_path, offers, reason):
    auctions = {"day": {"gate": "day", "offers": offers}}
    (bid,) = run(
        scenario({"a": replay(tmp_path, "a", (5, cycle()))}, {}, auctions)
    ).bids.itertuples()
    assert bid.outcome == "rejected"
    assert reason in bid.reason and "the auction holds back the rest" in bid.reason


def test_a_book_beyond_the_share_may_come_back_but_go_no_further(tmp_path):
    bids = (9, {3: 1, 18: -1}), (5, {3: -2, 18: 2})
    agents = {
        "a": replay(tmp_path, "a", (5, {3: 8, 18: -8}), bids_in=["first"]),
        "b": replay(tmp_path, "b", *bids, bids_in=["second"]),
    }
    auctions = TWO | {"second": {"gate": "intraday", "offers": {"power": 0.5}}}
    results = run(scenario(agents, {}, auctions, LOSSLESS))
    assert results.bids["outcome"].tolist() == ["won", "rejected", "won"]


def test_a_band_counts_against_the_share():
    vpp = {"type": "vpp", "reserve_hours": 0}
    series = {"spot_price": 50, "reserve_up_price": 3, "reserve_down_price": 3}
    auctions = {"day": {"gate": "day", "offers": {"power": 0.3}}}
    book = run(scenario({"vpp": vpp}, series, auctions, LOSSLESS)).schedule
    assert book["reserve_up_mw"].max() == book["reserve_down_mw"].max() == pytest.approx(3)


def test_a_level_that_crosses_the_share_within_a_step_is_not_pushed_further(tmp_path):
    """The book falls through the limit in the first long step, where a trader wants to charge."""
    agents = {
        "a": replay(
            tmp_path, "a", (5, {0: 8, 1: 8, 2: 0, 4: -4, 5: -4, 6: -4, 7: -4}), bids_in=["first"]
        ),
        "t": {"type": "trader", "bids_in": ["second"]},
    }
    auctions = TWO | {"second": {"gate": "intraday", "step": "4h", "offers": {"energy": 0.3}}}
    series = prices(tmp_path, h4=0, h5=0, h6=0, h7=0)
    results = run(scenario(agents, series, auctions, LOSSLESS))
    assert results.summary["rejected_bids"] == 0
    assert results.summary["agents"]["t"]["value"] > 0


@pytest.mark.parametrize("share", [-0.1, 1.5, "half", float("nan")])
def test_a_share_outside_zero_to_one_is_refused(tmp_path, share):
    with pytest.raises(InputError, match=r"auctions\.first\.offers\.power"):
        load_scenario(two_traders(tmp_path, {"power": share}))


def test_firm_relief_is_kept():
    case = Path(__file__).parents[1] / "faults" / "cases" / "relief-undone.yaml"
    results = run(case, overrides={"agents.grid.firm": True})
    grid = results.summary["agents"]["grid"]
    assert grid["relief_undone_mwh"] == 0
    assert results.schedule["net_mw"].min() == pytest.approx(-10)
    assert not warned(results, "undid")
    assert results.summary["rejected_bids"] == 0


def test_others_may_add_to_a_firm_award_and_take_back_only_what_they_added(tmp_path):
    moves = {"b": 2, "c": -3, "d": -2}
    agents = {"a": replay(tmp_path, "a", (5, {3: 4, 18: -4}), firm=True, bids_in=["a"])}
    agents |= {n: replay(tmp_path, n, (5, {3: mw, 9: -mw}), bids_in=[n]) for n, mw in moves.items()}
    results = run(scenario(agents, {}, {name: {"gate": "day"} for name in agents}, LOSSLESS))
    assert results.bids["outcome"].tolist() == ["won", "won", "rejected", "won"]
    assert "would net against a firm award" in results.bids["reason"][2]


def test_a_firm_agent_may_undo_its_own_award(tmp_path):
    wrong = series_file(tmp_path, "wrong", [0] * 12 + [100] * 12)
    right = series_file(tmp_path, "right", [100] * 12 + [0] * 12)
    forecast = {"spot_price": {"series": "wrong", "sharpens": "30h"}}
    auctions = {"week": {"gate": "week"}, "late": {"gate": "day", "lead": "0"}}
    values = []
    for firm in (False, True):
        agents = {"t": {"type": "trader", "firm": firm, "forecasts": forecast}}
        keys = scenario(agents, {"spot_price": right, "wrong": wrong}, auctions, LOSSLESS)
        values.append(run(keys).summary["auctions"]["late"]["value"])
    assert values[1] == pytest.approx(values[0]) and values[0] > 0


def test_an_agent_that_the_shares_shut_out_is_warned_of_and_so_is_a_stack(tmp_path):
    assert warned(run(two_traders(tmp_path, {"energy": 0})), "first never bid")
    assert warned(stack(two_traders(tmp_path, {"power": 0.5}), jobs=1), "also bind an agent")
