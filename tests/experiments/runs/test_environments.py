"""PettingZoo and Gymnasium, over the steps of a run."""

import gc
import sys

import numpy as np
import pandas as pd
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import SyncVectorEnv
from pettingzoo.test import parallel_api_test, parallel_seed_test

from stackbid.agents import FEATURES, BidderError, Policy
from stackbid.agents.modelling.valuing import valuation
from stackbid.experiments import InputError, environment, gym_environment, run, tournament


class Mixing(Policy):
    """Every feature moves its price."""

    level: float = 0.8

    def act(self, observation):
        return np.float32(self.level + 0.15 * np.sin(observation @ np.arange(1, len(FEATURES) + 1)))


def play(env, act, seed=3):
    """By default under the seed that the chains have."""
    (observation, _), rewards, ended = env.reset(seed=seed), [], False
    while not ended:
        assert env.observation_space.contains(observation)
        observation, reward, ended, _, _ = env.step(act(observation))
        rewards.append(reward)
    return rewards


def strategy_of_a(chain):
    return f"{'coalitions' if 'coalitions' in chain else 'agents'}.a.strategy"


def payoff_of_a(results):
    return results.agents["payoff"].filter(["a", "x", "y"]).sum()


def test_a_fixed_factor_gives_the_run_that_shades_and_rewards_add_up(chain, assert_same):
    keys = {"warm_up_days": chain["days"] // 2}
    env = gym_environment(chain, "a", keys)
    rewards = play(env, lambda _: np.array([0.9], np.float32))
    expected = run(chain, overrides=keys | {strategy_of_a(chain): {"type": "shade", "factor": 0.9}})
    assert_same(env.results(), expected)
    assert payoff_of_a(expected) != 0
    assert sum(rewards) == pytest.approx(payoff_of_a(expected))
    priced = expected.bids.query("agent == 'a' and round > 0 and value > 0")
    for_lots = expected.demand.query("agent == 'a' and value > 0")
    rounds = len(priced.groupby(["auction", "gate_time", "round"]))
    assert len(rewards) == rounds + for_lots["gate_time"].nunique()


def test_a_policy_plays_in_a_scenario_as_in_its_environment(chain, assert_same):
    env = gym_environment(chain, "a")
    rewards = play(env, Mixing().act)
    expected = run(chain, overrides={strategy_of_a(chain): Mixing()})
    assert_same(env.results(), expected)
    assert sum(rewards) == pytest.approx(payoff_of_a(expected))


def test_a_policy_can_enter_a_tournament(rivals):
    names = ["truthful", Mixing(level=0.7)]
    played = tournament(rivals | {"days": 1}, strategies=names, players=["a"], seeds=1, jobs=1)
    assert (played.summary["runs"], played.summary["failed"]) == (2, 0)


def test_a_policy_that_gives_no_share_is_named(rivals):
    with pytest.raises(BidderError, match=r"agent a .* one number of 0 or more"):
        run(rivals, overrides={"agents.a.strategy": Mixing(level=-1.0)})


def test_agents_act_together_and_the_others_keep_their_strategies(rivals, assert_same):
    rivals["auctions"]["later"] = {"gate": "intraday"}
    rivals["agents"]["c"] = rivals["agents"]["a"] | {"strategy": "q-learning"}
    rivals["agents"]["b"]["bids_in"] = ["day", "later"]
    env, shares, earned, idle = environment(rivals, ["a", "b"]), {"a": 0.7, "b": 0.6}, [], 0
    observations, infos = env.reset(seed=8)
    while env.agents:
        bidding = [name for name in env.agents if infos[name]["bidding"]]
        assert bidding == [name for name in env.agents if observations[name].any()] != []
        idle += "a" not in bidding
        observations, rewards, _, _, infos = env.step({name: shares[name] for name in bidding})
        earned.append([rewards["a"], rewards["b"]])
    shading = {f"agents.{n}.strategy": {"type": "shade", "factor": f} for n, f in shares.items()}
    expected = run(rivals, overrides=shading | {"seed": 8})
    assert idle
    assert_same(env.results(), expected)
    assert np.sum(earned, axis=0) == pytest.approx(expected.agents["payoff"][["a", "b"]].tolist())


def test_a_reward_comes_only_once_its_day_has_been_settled(rivals):
    env = gym_environment(rivals, "a", {"agents.b": None})
    rewards = play(env, lambda _: 0.5)
    days = env.results().days
    payoffs = (days["realised_value"] - days["payment"]).tolist()
    assert rewards == pytest.approx([0, payoffs[0], payoffs[1] + payoffs[2]])


def test_an_agent_with_nothing_to_bid_for_has_one_idle_step(rivals):
    env = gym_environment(rivals, "a", {"agents.a.max_action_mw": 0.0})
    assert play(env, lambda _: 1) == [0.0]


@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized", "ignore:.*having a spec")
def test_the_libraries_own_checks_pass(rivals):
    parallel_api_test(environment(rivals, ["a", "b"]))
    parallel_seed_test(lambda: environment(rivals, ["a", "b"]))
    check_env(gym_environment(rivals, "a"))


def test_seeds_follow_from_the_last_one_given(rivals):
    def seeds(env, first):
        return [env.reset(seed=seed)[1]["seed"] for seed in (first, *[None] * 7)]

    env = gym_environment(rivals, "a", {"days": 1, "agents.b": None})
    assert seeds(env, 5) == seeds(env, 5)
    assert len({*seeds(env, 5), *seeds(env, 6)}) == 16
    assert set(seeds(gym_environment(rivals, "a", seeds=np.arange(20, 22)), None)) == {20, 21}


def test_unseeded_copies_play_different_episodes(rivals):
    def make(**options):
        return gym_environment(rivals, "a", {"days": 1, "agents.b": None}, **options)

    vector = SyncVectorEnv([make] * 2)
    assert len({seed for _ in range(2) for seed in vector.reset()[1]["seed"]}) == 4
    assert len({make(seeds=range(10**4)).reset()[1]["seed"] for _ in range(3)}) > 1
    parallel = [environment(rivals, ["a", "b"], {"days": 1}) for _ in range(2)]
    assert len({env.reset()[1]["a"]["seed"] for env in parallel}) == 2


def test_a_first_reset_with_the_scenarios_seed_gives_the_released_order(rivals):
    env = gym_environment(rivals, "a", {"days": 1, "agents.b": None})
    played = [env.reset(seed=seed)[1]["seed"] for seed in (rivals["seed"], None, None)]
    assert played == [3, 4005438022729350579, 2191630450612067619]


def test_a_series_from_pandas_stays_as_the_seed_changes(rivals, assert_same):
    times = pd.date_range("2023-01-23", periods=72, freq="1h", tz=rivals["timezone"])
    rivals["series"]["spot_price"] = pd.Series(np.arange(72.0) % 24, times)
    rivals["series"]["wind"] = {"synthetic": "wind"}
    env = gym_environment(rivals, "a")
    play(env, lambda _: 1, seed=9)
    assert_same(env.results(), run(rivals, overrides={"seed": 9}))


def test_a_repeated_episode_solves_nothing_and_leaves_no_model_behind(rivals, monkeypatch):
    env = gym_environment(rivals, "a")
    first = play(env, lambda _: 0.9, seed=5)
    monkeypatch.setattr(valuation, "new_model", None)
    for share in np.linspace(0, 1, 5):
        play(env, lambda _, share=share: share, seed=5)
    assert play(env, lambda _: 0.9, seed=5) == first
    gc.collect()
    assert sum(type(thing).__name__ == "Simulation" for thing in gc.get_objects()) == 1


def test_a_bad_action_names_the_agent_and_changes_nothing(rivals):
    env = environment(rivals, ["a", "b"], {"days": 1}, max_factor=1.1)
    with pytest.raises(RuntimeError, match=r"reset\(\)"):
        env.step({})
    env.reset(seed=3)
    for bad in (np.nan, np.inf, -0.01, 1.11, [0.5, 0.5], [], "0.5", None, True, [[1], [1, 2]]):
        with pytest.raises(InputError, match=r"^agent b: an action is one number from 0 to 1.1"):
            env.step({"a": 0.5, "b": bad})
    with pytest.raises(InputError, match=r"agent b: .* no action"):
        env.step({"a": 0.5})
    with pytest.raises(InputError, match="z: is not controlled"):
        env.step({"a": 0.5, "b": 0.5, "z": 0.5})
    with pytest.raises(RuntimeError, match="has not ended"):
        env.results()
    env.step({"a": 0, "b": env.action_space("b").high})
    bids = env.results().bids.set_index("agent")
    assert (bids["price"] / bids["value"]).to_dict() == pytest.approx({"a": 0, "b": 1.1})
    with pytest.raises(RuntimeError, match=r"reset\(\)"):
        env.step({"a": 0.5, "b": 0.5})


@pytest.mark.parametrize(
    ("agents", "keys", "message"),
    [
        (["aa"], {}, "aa: no such agent"),
        ([], {}, "names nobody"),
        (["a", "a"], {}, "listed twice"),
        ("a", {"seeds": 8}, "seeds: must list"),
        ("a", {"seeds": [-1]}, "seed: must be a whole number"),
        ("a", {"max_factor": 0}, "max_factor"),
        ("a", {"cache_mb": -1}, "cache_mb"),
        ("a", {"overrides": {"coalitions": {"p": {"members": ["a", "b"]}}}}, "its coalition p"),
    ],
)
def test_a_mistake_in_setting_up_is_named(rivals, agents, keys, message):
    with pytest.raises(InputError, match=message):
        environment(rivals, agents, **keys)


@pytest.mark.parametrize("make", [environment, gym_environment])
def test_without_the_extra_the_message_says_how_to_install_it(rivals, monkeypatch, make):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[rl\]'"):
        make(rivals, "a")
