"""Episodes in the conventions of PettingZoo and Gymnasium. Only this file imports those."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv

from ....agents import FEATURES, Observation
from ....agents.strategies.policy import Features
from ...results.of_runs import Results
from .episodes import Episodes

_Info = dict[str, Any]


def _observations() -> gymnasium.Space[Any]:
    return Box(-1.0, 1.0, (len(FEATURES),), np.float32)


def _actions(episodes: Episodes) -> Box:
    most = np.float32(episodes.max_factor)
    if float(str(most)) > episodes.max_factor:  # or the space would hold a refused action
        most = np.nextafter(most, np.float32(0))
    return Box(np.float32(0), most, (1,), np.float32)


class ParallelAuctions(ParallelEnv[str, Features, Any]):
    """All controlled agents stay to the end. The action of one that is not bidding is idle."""

    def __init__(self, episodes: Episodes) -> None:
        self.metadata, self.render_mode = {"name": "stackbid_v0", "render_modes": []}, None
        self._episodes, self.possible_agents, self.agents = episodes, list(episodes.agents), []
        self.observation_spaces = {name: _observations() for name in self.possible_agents}
        self.action_spaces = {name: _actions(episodes) for name in self.possible_agents}

    def observation_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gymnasium.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: _Info | None = None
    ) -> tuple[dict[str, Features], dict[str, _Info]]:
        self._episodes.reset(seed)
        self.agents = list(self.possible_agents)
        return self._shown()

    def step(
        self, actions: Mapping[str, Any]
    ) -> tuple[
        dict[str, Features], dict[str, float], dict[str, bool], dict[str, bool], dict[str, _Info]
    ]:
        rewards, (observations, infos) = self._episodes.step(actions), self._shown()
        ended = not self._episodes.under_way
        self.agents = [] if ended else self.agents
        terminated, truncated = dict.fromkeys(rewards, ended), dict.fromkeys(rewards, False)
        return observations, rewards, terminated, truncated, infos

    def seen(self, agent: str) -> Observation | None:
        """The round before scaling, if the agent bids in it."""
        return self._episodes.seen(agent)

    def results(self) -> Results:
        """Of the episode that has just ended."""
        return self._episodes.results()

    def _shown(self) -> tuple[dict[str, Features], dict[str, _Info]]:
        names, episodes = self.possible_agents, self._episodes
        return {n: episodes.observation(n) for n in names}, {n: episodes.info(n) for n in names}


class GymAuctions(gymnasium.Env[Features, Any]):
    """One controlled agent."""

    def __init__(self, episodes: Episodes) -> None:
        self._episodes, (self.agent,) = episodes, episodes.agents
        self.observation_space, self.action_space = _observations(), _actions(episodes)

    def reset(
        self, *, seed: int | None = None, options: _Info | None = None
    ) -> tuple[Features, _Info]:
        self._episodes.reset(seed)
        super().reset(seed=None if seed is None else int(seed))
        return self._episodes.observation(self.agent), self._episodes.info(self.agent)

    def step(self, action: Any) -> tuple[Features, float, bool, bool, _Info]:
        episodes, name = self._episodes, self.agent
        reward = episodes.step({name: action})[name]
        return (
            episodes.observation(name),
            reward,
            not episodes.under_way,
            False,
            episodes.info(name),
        )

    def seen(self) -> Observation | None:
        """The round before scaling."""
        return self._episodes.seen(self.agent)

    def results(self) -> Results:
        """Of the episode that has just ended."""
        return self._episodes.results()
