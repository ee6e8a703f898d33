"""Strategies as users write them: with state, with arrays, or with a method in the wrong place."""

from collections import defaultdict

import numpy as np
import pytest
from pydantic import Field, PrivateAttr

from stackbid.agents import Policy, Pricer, Shade, Strategy
from stackbid.experiments import gym_environment, load_scenario, run


class Listing(Strategy):
    past: list[float] = Field(default_factory=list)

    def price(self, value):
        self.past.append(value)
        return value / len(self.past)


class Counting(Strategy):
    _calls: int = 0

    def price(self, value):
        self._calls += 1
        return value / self._calls


class Tallying(Strategy):
    _calls: dict = PrivateAttr(default_factory=lambda: defaultdict(list))

    def price(self, value):
        self._calls["all"].append(value)
        return value / len(self._calls["all"])


class Drawing(Strategy):
    _rng: np.random.Generator = PrivateAttr(default_factory=lambda: np.random.default_rng(0))

    def price(self, value):
        return value * self._rng.random()


class Weighted(Policy):
    weights: np.ndarray

    def act(self, observation):
        return self.weights[0]


def shares(results, agent):
    bids = results.bids[results.bids["agent"] == agent]
    return (bids["price"] / bids["value"]).tolist()


@pytest.mark.parametrize("kind", [Listing, Counting, Tallying, Drawing])
def test_what_a_strategy_keeps_in_itself_reaches_no_other_agent_or_run(rivals, assert_same, kind):
    loaded = load_scenario(
        rivals, dict.fromkeys(["agents.a.strategy", "agents.b.strategy"], kind())
    )
    first = run(loaded)
    expected = np.random.default_rng(0).random(3) if kind is Drawing else [1, 1 / 2, 1 / 3]
    assert shares(first, "a") == pytest.approx(expected)
    assert shares(first, "b") == pytest.approx(expected)
    assert_same(first, run(loaded))
    assert not first.scenario["agents"]["a"]["strategy"].get("past")


def test_a_rival_with_state_starts_each_episode_afresh(rivals):
    env = gym_environment(rivals, "a", {"agents.b.strategy": Counting})
    for _ in range(2):
        env.reset(seed=1)
        while not env.step(0.4)[2]:
            pass
        assert shares(env.results(), "b") == pytest.approx([1, 1 / 2, 1 / 3])


def test_a_field_may_be_an_array_and_later_edits_do_not_reach_it(rivals, assert_same):
    weights = np.array([0.5])
    loaded = load_scenario(rivals, {"agents.a.strategy": Weighted(weights=weights)})
    weights[0] = 0.1
    assert_same(run(loaded), run(rivals, overrides={"agents.a.strategy": Shade(factor=0.5)}))


def test_a_run_warns_of_a_pricers_method_on_a_strategy(rivals):
    class Deaf(Strategy):
        def price(self, value):
            return value

        def learn(self, feedback):
            pass

    class Hearing(Deaf, Pricer):
        def start(self, rng):
            return self

    changes = {"days": 1, "agents.a.strategy": Deaf, "agents.b.strategy": Hearing}
    (warning,) = run(rivals, overrides=changes).summary["warnings"]
    assert warning.startswith("a: the run never calls learn of its strategy Deaf")
