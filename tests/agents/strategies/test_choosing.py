"""Strategies that choose their profile, on a day whose values can be checked by hand."""

import numpy as np
import pandas as pd
import pytest

from building import LOSSLESS, assert_deliverable, cycle, replay, scenario, series_file
from stackbid.agents import BidderError, Chooser, Pricer, Proposal, QLearning, Trader, require
from stackbid.agents.modelling.solving.cache import Cache
from stackbid.experiments import InputError, Simulation, load_scenario, run, tournament

PRICES = [50.0] * 24
PRICES[3], PRICES[18] = 20.0, 100.0
UNIT = LOSSLESS | {"energy_mwh": 1, "initial_mwh": 0}
TWO_GATES = {"early": {"gate": "day"}, "late": {"gate": "intraday", "pricing": "second-price"}}


def mw(**by_hour):
    return np.array([by_hour.get(f"h{hour}", 0.0) for hour in range(24)])


GAINING, LOSING = mw(h3=1, h18=-1), mw(h18=1, h20=-1)


def choosing(choose, price=lambda value: value):
    class Own(Chooser):
        def choose(self, options):
            return choose(options)

        def price(self, value):
            return price(value)

    return Own()


@pytest.fixture
def day(tmp_path):
    def keys(strategy, storage=None, auctions=None, **own):
        series = {"spot_price": series_file(tmp_path, "prices", PRICES)}
        agents = {"a": {"type": "trader", "strategy": strategy, **own}}
        return scenario(agents, series, auctions, UNIT | (storage or {}))

    return keys


@pytest.mark.parametrize(
    ("choose", "value", "price"),
    [
        (lambda options: options.best(), 80, 40),
        (lambda options: options.scaled(0.25), 20, 10),
        (lambda options: options.scaled(9), 80, 40),
        (lambda options: options.best(low_mw=np.where(GAINING < 0, -0.5, -1)), 55, 27.5),
        (lambda options: options.best(low_mw=np.where(GAINING < 0, 1, -1)), -20, 0),
        (lambda options: options.exactly(LOSING), -50, 0),
        (lambda options: options.exactly(LOSING).at(7), -50, 7),
        (lambda options: options.nearest(5 * LOSING).at(7), -50, 7),
        (lambda options: options.exactly(mw(h5=1, h6=-1)), 0, 0),
    ],
)
def test_a_chosen_profile_is_worth_what_the_objective_gives_it(day, choose, value, price):
    summary = run(day(choosing(choose, lambda value: value / 2))).summary
    totals = [summary[name] for name in ("total_value", "total_realised_value", "owner_revenue")]
    assert totals == pytest.approx([value, value, price], abs=1e-5)
    assert summary["cycles"] > 0


def test_the_value_counts_wear_impact_and_risk(day, tmp_path):
    losing = choosing(lambda options: options.exactly(LOSING))
    worn = run(day(losing, {"discharge_cost": 4}) | {"markets": {"spot_price": {"impact": 3}}})
    assert worn.summary["total_value"] == pytest.approx(-50 - 4 - 2 * 3)
    assert worn.summary["total_realised_value"] == pytest.approx(-60)
    forecasts = {"spot_price": {"scenarios": ["spot_price", "flat"]}}
    keys = day(losing, forecasts=forecasts, risk={"tail": 0.5, "weight": 0.5})
    keys["series"]["flat"] = {"constant": 50}
    (bid,) = run(keys).bids.itertuples()
    assert (bid.value, bid.mean_value) == pytest.approx((-37.5, -25))


def test_the_nearest_profile_is_neutral_against_the_book_despite_losses(day):
    def choose(options):
        early = options.observation.auction == "early"
        return options.nearest(LOSING if early else -options.held_mw)

    results = run(day(choosing(choose), {"charge_efficiency": 0.8}, TWO_GATES))
    assert results.bids["value"].tolist() == pytest.approx([-60, 60])
    assert results.summary["total_realised_value"] == pytest.approx(0, abs=1e-6)
    assert_deliverable(results)


class Ruled(Trader):
    def constrain(self, block, action, view):
        require(block, "never_at_six", [action.mw[18] <= 0.25])


@pytest.mark.parametrize(
    ("own", "most"), [({"max_action_mw": 0.5}, 0.5), ({"type": Ruled}, 0.25)], ids=["bound", "rule"]
)
def test_the_bidders_bounds_and_rules_hold_for_any_wish(day, own, most):
    def choose(options):
        assert options.best(low_mw=np.where(LOSING > 0, 0.6, -1)) is None
        return options.nearest(LOSING)

    assert run(day(choosing(choose), **own)).schedule["net_mw"][18] == pytest.approx(most)


@pytest.mark.parametrize(
    ("choose", "own", "words"),
    [
        (lambda o: o.exactly(mw(h3=1)), {}, "not energy-neutral"),
        (lambda o: o.exactly(2 * GAINING), {}, "charges 2 MW at 2023-01-23.03:00"),
        (lambda o: o.exactly(GAINING), {"max_action_mw": 0.5}, "position leave -0.5 to 0.5"),
        (lambda o: o.exactly(LOSING), {"type": Ruled}, "its bidder's own rules"),
        (lambda o: o.exactly(0, 0, 0.5), {}, "reserve_down_mw 0.5"),
        (lambda o: o.exactly(0), {}, "no action and no band"),
        (lambda o: o.nearest([1, -1]), {}, "2 values for 24 steps"),
        (lambda o: o.nearest(np.nan), {}, "action_mw is NaN"),
        (lambda o: o.best(1, 0), {}, "low_mw is above high_mw"),
        (lambda o: o.best().at(-1), {}, "not negative"),
        (lambda o: GAINING, {}, "choose gave a ndarray"),
        (lambda o: Proposal(GAINING, 0 * GAINING, 0 * GAINING, 1e6), {}, "did not make"),
    ],
)
def test_a_profile_that_cannot_be_bid_stops_the_run_with_the_cause(day, choose, own, words):
    with pytest.raises(BidderError, match=f"agent a failed at the day gate.*{words}"):
        run(day(choosing(choose), **own))


def test_only_the_chosen_one_of_several_proposals_leaves_a_trace_and_a_cache_changes_nothing(day):
    def choose(options):
        return [options.best(), options.exactly(LOSING), options.scaled(0.5)][1]

    alone, cache = run(day(choosing(lambda options: options.exactly(LOSING)))), Cache({})
    for _ in range(2):
        simulation = Simulation(day(choosing(choose)), cache=cache)
        simulation.run()
        pd.testing.assert_frame_equal(simulation.results().days, alone.days)
    assert cache.hits == cache.misses == 3


def test_its_pricer_may_choose_and_hears_of_bids_that_gain_nothing(day):
    heard = []

    class Remembering(Pricer):
        def choose(self, options):
            return options.exactly(mw(h5=1, h6=-1)).at(3)

        def price(self, value):
            return value

        def settle(self, feedback):
            heard.append((feedback.value, feedback.payment, feedback.realised_value))

    class Own(Chooser):
        def start(self, rng):
            return Remembering()

    run(day(Own()))
    assert heard == [(0, 3, 0)]


def test_a_learner_may_price_what_is_chosen_even_at_a_loss(day):
    class Own(QLearning, Chooser):
        def choose(self, options):
            return options.exactly(LOSING)

    assert run(day(Own(learns_from="realised"))).summary["total_value"] == pytest.approx(-50)


def test_lots_are_priced_and_used_as_by_any_strategy(day):
    lots = {"gate": "day", "lead": "16h", "sells": "rights", "lots": 1}
    keys = day(choosing(lambda options: None), auctions={"lots": lots, "day": {"gate": "day"}})
    summary = run(keys).summary
    assert summary["total_value"] == summary["owner_revenue"] == pytest.approx(80)


def test_what_cannot_choose_is_refused_with_both_named(day, tmp_path):
    chooser, plain = choosing(lambda options: None), day("truthful")
    keys = day(chooser)
    keys["agents"]["b"] = plain["agents"]["b"] = plain["agents"]["a"]
    group = {"members": ["a", "b"]}
    replayed = replay(tmp_path, "a", (1, cycle()), strategy=chooser)
    refused = {
        "Chooser.*rings.cartel": keys | {"rings": {"cartel": group}},
        "Chooser.*coalitions.pool": plain | {"coalitions": {"pool": group | {"strategy": chooser}}},
        "strategy.*owner.operates": keys | {"owner": {"operates": ["a"]}},
        "Chooser.*ready-made": scenario({"a": replayed}),
    }
    for words, one in refused.items():
        with pytest.raises(InputError, match=words):
            load_scenario(one)
    with pytest.raises(InputError, match=r"Chooser.*rings\.cartel"):
        tournament(plain | {"rings": {"cartel": group}}, strategies=["truthful", chooser])
