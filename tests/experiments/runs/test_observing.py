"""What a pricer sees, what it is told after settlement, and what learners make of that."""

from dataclasses import fields

import numpy as np
import pytest

from building import scenario, series_file, synthetic, warned
from stackbid.agents import STRATEGIES, Pricer, Strategy
from stackbid.agents.modelling.solving.cache import Cache
from stackbid.experiments import Simulation, load_scenario, run
from stackbid.experiments.runs.running import simulate
from stackbid.market import Feedback

SEEN, SETTLED = [], []
WATCHING = f"{__name__}:Watching"
LEARNERS = ("roth-erev", "q-learning")


class Watching(Strategy):
    def start(self, rng):
        return Watcher()


class Watcher(Pricer):
    def observe(self, observation):
        SEEN.append(observation)

    def price(self, value):
        return value

    def settle(self, feedback):
        SETTLED.append(feedback)


@pytest.fixture(autouse=True)
def _nothing_seen():
    SEEN.clear()
    SETTLED.clear()


def test_watching_changes_nothing_and_what_is_settled_adds_up(chain, assert_same):
    key = f"{'coalitions' if 'coalitions' in chain else 'agents'}.a.strategy"
    results = run(chain, overrides={key: WATCHING})
    assert_same(results, run(chain))
    own = results.agents.filter(["a", "x", "y"], axis=0).sum()
    assert SETTLED
    assert sum(win.payment for win in SETTLED) == pytest.approx(own["payment"])
    assert sum(win.realised_value for win in SETTLED) == pytest.approx(own["realised_value"])


def test_a_pricer_sees_the_round_its_profile_its_forecast_and_its_history(rivals):
    rivals["agents"]["b"] |= {"bids_in": ["first"], "max_action_mw": 50}
    rivals["auctions"] = {"first": {"gate": "day", "lead": "20h"}, "day": {"gate": "day"}}
    results = run(rivals, overrides={"agents.a.strategy": WATCHING})
    bids, seen = results.bids.query("agent == 'a'"), SEEN[2]
    bid = bids.iloc[2]
    assert (seen.auction, seen.round, seen.values) == ("day", 1, (bid["value"],))
    times = bid[["gate_time", "window_start", "window_end"]].tolist()
    assert [seen.time, seen.start, seen.end] == times
    profile = results.profiles[results.profiles["bid"] == bid["bid"]]
    assert seen.action_mw[profile["time"].dt.hour] == pytest.approx(profile["action_mw"])
    before_mw = results.schedule["net_mw"][48:].to_numpy() - seen.action_mw
    assert before_mw.any()
    assert seen.charge_room_mw == pytest.approx(200 - before_mw)
    assert seen.discharge_room_mw == pytest.approx(400 + before_mw)
    error = seen.forecast["spot_price"] - results.series["spot_price"][48:]
    assert np.abs(error).min() > 0
    assert [past.price for past in seen.history] == bids["price"][:2].tolist()
    first_day = results.days.query("agent == 'a'")["realised_value"].iloc[0]
    assert [win.realised_value for win in seen.settled] == pytest.approx([first_day])
    assert [len(one.history) for one in SEEN] == [0, 1, 2]
    with pytest.raises(ValueError, match="read-only"):
        seen.forecast["spot_price"][0] = 0


def described(seen):
    plain = {field.name: getattr(seen, field.name) for field in fields(seen)}
    plain |= {name: list(plain[name]) for name in ("history", "settled")}
    with np.printoptions(floatmode="unique"):
        return repr(plain)


@pytest.mark.parametrize("rights", [False, True])
def test_data_after_the_gate_changes_nothing_that_a_pricer_sees(tmp_path, rights):
    def seen_with(prices):
        SEEN.clear()
        agent = {"type": "trader", "forecasts": {"spot_price": {"lag": "1d"}}, "strategy": WATCHING}
        lots = {"lots": {"gate": "day", "lead": "16h", "sells": "rights", "lots": 2}}
        auctions = (lots if rights else {}) | {"day": {"gate": "day"}}
        series = {"spot_price": series_file(tmp_path, "p", prices, start="2023-01-20")}
        run(scenario({"a": agent | {"resilience": -0.01}}, series, auctions, days=5))
        return list(SEEN)

    prices = np.random.default_rng(0).uniform(10, 100, 8 * 24)
    changed = np.concatenate([prices[: 5 * 24 + 10], prices[5 * 24 + 10 :][::-1]])
    before, after = seen_with(prices), seen_with(changed)  # they part on 25 January at 10:00
    early = sum((seen.time.day, seen.time.hour) <= (25, 10) for seen in before)
    assert any(seen.settled for seen in before[:early])
    assert list(map(described, before[:early])) == list(map(described, after[:early]))
    assert described(before[early]) != described(after[early])


def test_a_win_is_told_only_when_its_whole_period_has_been_settled(rivals):
    week = {"gate": "week", "every": "2d", "clears": "2d"}
    keys = {"days": 4, "auctions.day": week, "agents.b": None, "agents.a.strategy": WATCHING}
    model, told = Simulation(rivals, keys), []
    while model.running:
        model.step()
        told += [len(SETTLED)] * (model.auction is None)
    assert told == [0, 1, 1, 2]
    realised = model.results().days["realised_value"][[1, 3]].tolist()
    assert [win.realised_value for win in SETTLED] == pytest.approx(realised)


@pytest.mark.parametrize("name", LEARNERS)
@pytest.mark.parametrize("pays_own", [True, False])
def test_a_learner_finds_the_best_reply_for_what_wins_really_bring(name, pays_own):
    """Wins bring 0.6 of their value. Against a uniform rival, bid half of that, or all of it."""
    rng = np.random.default_rng(1)
    pricer = STRATEGIES[name](learns_from="realised").start(rng)
    for rival in rng.random(3000):
        price = pricer.price(1.0)
        won, payment = price > rival, price if pays_own else rival
        pricer.learn(Feedback(1.0, price, won, payment * won))
        if won:
            pricer.settle(Feedback(1.0, price, won, payment, realised_value=rng.normal(0.6, 0.3)))
    assert pricer.beliefs()["realised_share"] == pytest.approx(0.6, abs=0.03)
    assert pricer.beliefs()["mean_factor"] == pytest.approx(0.3 if pays_own else 0.6, abs=0.1)


@pytest.mark.parametrize("name", LEARNERS)
def test_with_perfect_forecasts_it_does_not_matter_what_a_learner_learns_from(name):
    def prices(source):
        agent = {"type": "trader", "strategy": {"type": name, "learns_from": source}}
        keys = scenario({"a": agent, "b": agent}, synthetic("spot_price"), days=8)
        return run(keys).bids["price"].tolist()

    assert prices("realised") == pytest.approx(prices("expected"))


@pytest.mark.slow
def test_learning_from_settlement_escapes_the_winners_curse():
    cache = Cache({})

    def summary(strategy):
        keys = {"days": 365, "warm_up_days": 200, "agents.blunt.strategy": strategy}
        return simulate(load_scenario("rival-bidders", keys), cache)[1]

    truthful = summary("truthful")["agents"]["blunt"]["payoff"]
    assert truthful < -1e6
    for name in LEARNERS:
        learnt = summary({"type": name, "learns_from": "realised"})
        assert learnt["agents"]["blunt"]["payoff"] > truthful / 10
        assert not [text for text in learnt["warnings"] if "too few auctions" in text]


@pytest.mark.parametrize("chain", ["coalition", "rights"], indirect=True)
def test_a_run_warns_of_a_learner_with_too_few_auctions(chain):
    key = f"{'coalitions' if 'coalitions' in chain else 'agents'}.a.strategy"
    results = run(chain, overrides={key: {"type": "roth-erev", "learns_from": "realised"}})
    assert warned(results, "a: its learner", "too few auctions", "warm_up_days")
    assert not warned(results, "b: its learner")
