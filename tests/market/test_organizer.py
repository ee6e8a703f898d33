import numpy as np
import pytest

from building import DAY, STORAGE, assert_deliverable, cycle, replay, scenario, synthetic
from stackbid.experiments import run
from stackbid.market import Book, Window
from stackbid.physics import Profile


def sale(folder, values, **rules):
    agents = {name: replay(folder, name, (value, cycle(80))) for name, value in values.items()}
    return run(scenario(agents, auctions={"day": {"gate": "day", **rules}})).bids


def outcomes(bids):
    return list(bids[["agent", "outcome", "payment"]].itertuples(index=False, name=None))


def test_the_highest_price_wins_and_pays_it(tmp_path):
    assert outcomes(sale(tmp_path, {"a": 5, "b": 9})) == [("b", "won", 9), ("a", "lost", 0)]


@pytest.mark.parametrize(("reserve", "paid"), [(0, 5), (7, 7), (9, 9)])
def test_the_second_price_is_at_least_the_reserve(tmp_path, reserve, paid):
    bids = sale(tmp_path, {"a": 5, "b": 9}, pricing="second-price", reserve_price=reserve)
    assert outcomes(bids)[0] == ("b", "won", paid)


def test_nothing_is_sold_below_the_reserve(tmp_path):
    bids = sale(tmp_path, {"a": 5}, reserve_price=6)
    assert (bids["outcome"][0], bids["reason"][0]) == ("lost", "below the reserve price")


def test_an_invalid_bid_neither_wins_nor_sets_the_second_price(tmp_path):
    agents = {
        "early": replay(tmp_path, "early", (1000, cycle(150)), bids_in=["week"]),
        "greedy": replay(tmp_path, "greedy", (900, cycle(100)), bids_in=["day"]),
        "opposite": replay(tmp_path, "opposite", (500, cycle(-150)), bids_in=["day"]),
    }
    auctions = {"week": {"gate": "week"}, "day": {"gate": "day", "pricing": "second-price"}}
    results = run(scenario(agents, auctions=auctions))
    assert outcomes(results.bids)[1:] == [("greedy", "rejected", 0), ("opposite", "won", 0)]
    assert results.bids["reason"][1] == "charges 100 MW at 03:00 on 2023-01-23, where 50 MW is left"
    assert set(results.schedule["level_mwh"]) == {800}


def test_rounds_offer_what_is_left_until_nothing_fits(tmp_path):
    bids = sale(tmp_path, {"a": 3, "b": 2, "c": 1}, rounds=9)
    last = bids.drop_duplicates("agent", keep="last")
    assert last[["round", "outcome"]].to_numpy().tolist() == [
        [1, "won"],
        [2, "won"],
        [3, "rejected"],
    ]


def test_two_profiles_that_are_each_neutral_are_not_neutral_together(tmp_path):
    agents = {
        "a": replay(tmp_path, "a", (2, cycle(100, 3, 10))),
        "b": replay(tmp_path, "b", (1, cycle(100, 10, 18))),
    }
    bids = run(scenario(agents, auctions={"day": {"gate": "day", "rounds": 2}})).bids
    assert bids["outcome"].tolist() == ["won", "lost", "rejected"]
    assert "not energy-neutral" in bids["reason"][2]


def test_a_tie_goes_by_the_seed_and_not_by_the_order_of_agents(tmp_path):
    agents = {name: replay(tmp_path, name, (5, cycle())) for name in "ab"}

    def winner(names, seed):
        bids = run(scenario({name: agents[name] for name in names}, seed=seed)).bids
        return bids.loc[bids["outcome"] == "won", "agent"].item()

    winners = [winner("ab", seed) for seed in range(10)]
    assert winners == [winner("ba", seed) for seed in range(10)]
    assert set(winners) == {"a", "b"}


def test_gates_that_close_together_go_in_the_scenarios_order(tmp_path):
    auctions = {"z": {"gate": "day"}, "a": {"gate": "day"}}
    agents = {n: replay(tmp_path, n, (1, cycle(150)), bids_in=[n]) for n in "az"}
    bids = run(scenario(agents, auctions=auctions)).bids
    assert outcomes(bids) == [("z", "won", 1), ("a", "rejected", 0)]


def test_an_awarded_charge_holds_over_idle_days_and_later_offers_show_it():
    calendar = type(DAY)(DAY.start, 4, DAY.timezone, 60)
    book = Book(STORAGE, calendar, np.zeros(96))
    book.add(Window(0, 96, 1), Profile.of([100] + [0] * 94 + [-81]))
    offered = book.schedule(slice(48, 72))
    assert offered.start_mwh == 890
    assert set(offered.level_mwh) == {890}
    with pytest.raises(ValueError, match="read-only"):
        offered.net_mw[0] = 1


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ([1, 0], "does not cover"),
        ([np.nan] * 4, "not a number"),
        ([1, 0, 0, -0.81], "within a step"),
    ],
)
def test_a_malformed_profile_is_a_fault(action, words):
    book = Book(STORAGE, DAY, np.zeros(24))
    assert words in book.fault(Window(0, 4, 2), Profile.of(action))


def test_roundings_cannot_add_up_to_free_energy():
    book, leak = Book(STORAGE, DAY, np.zeros(24)), Profile.of([0, -0.0007])
    book.add(Window(0, 2, 1), leak)
    assert "earlier roundings" in book.fault(Window(2, 4, 1), leak)


def test_every_gate_awards_over_a_clock_change_and_a_part_week():
    gates = ("week", "day", "intraday", "hour", "real-time")
    agents = {
        f"t{i}": {"type": "trader", "bids_in": [gate], "max_action_mw": 20}
        for i, gate in enumerate(gates)
    }
    keys = scenario(agents, synthetic("spot_price"), {gate: {"gate": gate} for gate in gates})
    results = run(keys | {"start": "2023-10-29", "resolution": "15min"})
    assert len(results.schedule) == 100
    assert all(auction["awards"] for auction in results.summary["auctions"].values())
    assert results.bids["gate_time"].is_monotonic_increasing
    assert_deliverable(results)


def test_a_bid_that_was_found_to_fit_is_judged_again_once_the_book_has_changed():
    book, window = Book(STORAGE, DAY, np.zeros(24)), Window(0, 2, 1)
    profile = Profile.of([150, -121.5])
    assert book.fault(window, profile) is None
    book.add(window, profile)
    with pytest.raises(ValueError, match="charges 150 MW"):
        book.add(window, profile)
