"""A scenario played again and again, with some prices set from outside."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from pydantic import PrivateAttr

from ....agents import FEATURES, Observation, Pricer, Strategy
from ....agents.modelling.solving.cache import Cache
from ....agents.strategies.policy import Features, features, share_from
from ....market.draws import stream
from ...errors import InputError
from ...results.of_runs import Results
from ...scenario import Scenario
from ...scenario.mistakes import nearest
from ...scenario.scenario import NamedStrategy
from ...scenario.seeds import under_seed
from ..bounded_store import BoundedStore
from ..simulation import Simulation


class _Hand(Pricer):
    """All pricers of one controlled agent. It shows the round, and bids the share it is given."""

    def __init__(self) -> None:
        self.seen: Observation | None = None
        self.share = math.nan

    def observe(self, observation: Observation) -> None:
        self.seen = observation

    def price(self, value: float) -> float:
        return self.share * value


class _Controlled(Strategy):
    _hand: _Hand = PrivateAttr(default_factory=_Hand)

    def start(self, rng: np.random.Generator) -> _Hand:
        return self._hand


class Episodes:
    """What both environments do, apart from their libraries' conventions."""

    def __init__(
        self,
        scenario: Scenario,
        agents: str | Iterable[str],
        seeds: Iterable[int] | None,
        max_factor: float,
        cache_mb: float,
    ) -> None:
        self.agents = [agents] if isinstance(agents, str) else list(agents)
        if scenario.owner_gives_way and scenario.operated.intersection(self.agents):
            scenario = replace(scenario, owner=None)
        self._members = _members(scenario, self.agents)
        self._seeds = None if seeds is None else _checked_seeds(seeds)
        if not (isinstance(max_factor, Real) and 0 < max_factor < math.inf):
            raise InputError(f"max_factor: must be a number above 0, not {max_factor!r}")
        if not (isinstance(cache_mb, Real) and 0 <= cache_mb < math.inf):
            raise InputError(f"cache_mb: must be a number of 0 or more, not {cache_mb!r}")
        self.max_factor, self._scenario = float(max_factor), scenario
        self.cache = Cache(BoundedStore(int(cache_mb * 2**20)) if cache_mb else None)
        self._draws: np.random.Generator | None = None
        self._simulation: Simulation | None = None
        self._hands: dict[str, _Hand] = {}
        self._rewarded: dict[str, float] = {}  # by member
        self._days_rewarded: dict[str, int] = {}
        self.under_way = False

    @property
    def simulation(self) -> Simulation:
        if self._simulation is None:
            raise RuntimeError("no episode has begun; call reset()")
        return self._simulation

    def results(self) -> Results:
        if self.simulation.running:
            raise RuntimeError("the episode has not ended; step until it is terminated")
        return self.simulation.results()

    def reset(self, seed: int | None) -> None:
        self.under_way = False
        strategies = {name: _Controlled() for name in self.agents}
        self._hands = {name: strategy._hand for name, strategy in strategies.items()}
        named = {name: NamedStrategy("controlled", one) for name, one in strategies.items()}
        scenario = under_seed(self._scenario, self._next_seed(seed)).playing(named)
        self._simulation = Simulation(scenario, cache=self.cache)
        self._rewarded, self._days_rewarded = {}, {}
        self._play_on()
        self.under_way = True

    def step(self, actions: Mapping[str, Any]) -> dict[str, float]:
        """Price the round, go to the next, and give the rewards. A bad action changes nothing."""
        if not self.under_way:
            raise RuntimeError("no episode is under way; call reset()")
        for name, share in self._shares(actions).items():
            self._hands[name].share = share
        self.under_way = False  # and stays so, should a bidder fail
        self._play_on()
        self.under_way = self.simulation.running
        return self._rewards()

    def observation(self, agent: str) -> Features:
        seen = self._hands[agent].seen
        return features(seen) if seen else np.zeros(len(FEATURES), np.float32)

    def info(self, agent: str) -> dict[str, Any]:
        seen, simulation = self._hands[agent].seen, self.simulation
        info = {"seed": simulation.setup.seed, "time": simulation.calendar.label(simulation.moment)}
        if seen is None:
            return info | {"bidding": False}
        own = {"auction": seen.auction, "value": max(seen.values), "warm_up": seen.warm_up}
        return info | {"bidding": True, **own}

    def seen(self, agent: str) -> Observation | None:
        return self._hands[agent].seen if self.simulation.running else None

    def _next_seed(self, seed: int | None) -> int:
        """A seed that is given is played, and fixes those of the episodes after it."""
        if seed is not None:
            (seed,) = _checked_seeds([seed])
            self._draws = stream(seed, "episodes")
            return seed
        if self._draws is None:  # only now, or copies of an environment would share the entropy
            self._draws = np.random.default_rng()
        if self._seeds:
            return self._seeds[self._draws.integers(len(self._seeds))]
        return int(self._draws.integers(2**63))

    def _shares(self, actions: Mapping[str, Any]) -> dict[str, float]:
        if not isinstance(actions, Mapping):
            raise InputError(f"give the actions by agent, as in {{{self.agents[0]!r}: 0.8}}")
        found = [f"{name}: is not controlled here" for name in actions if name not in self._hands]
        shares = {}
        for name, hand in self._hands.items():
            try:
                if name in actions:
                    shares[name] = share_from(actions[name], self.max_factor)
                elif hand.seen:
                    found.append(f"agent {name}: bids in this round, but was given no action")
            except ValueError as error:
                found.append(f"agent {name}: {error}")
        if found:
            raise InputError(*found)
        return shares

    def _play_on(self) -> None:
        simulation, hands = self.simulation, self._hands.values()
        for hand in hands:
            hand.seen = None
        with simulation.working():
            while simulation.running and not any(hand.seen for hand in hands):
                simulation.proceed()

    def _rewards(self) -> dict[str, float]:
        """What settlement has added to each payoff since the last step.

        Days that are settled again, in longer periods, wait for their period's end.
        """
        first, gains = self.simulation.setup.period.warm_up_days, {}
        for agent in self.simulation.participants:
            name, settlement = agent.name, agent.settlement
            gains[name] = 0.0
            if settlement.days_settled >= self._days_rewarded.get(name, 0):
                payoff = settlement.payoff(first)
                gains[name] = payoff - self._rewarded.get(name, 0.0)
                self._rewarded[name], self._days_rewarded[name] = payoff, settlement.days_settled
        return {name: sum(gains[m] for m in members) for name, members in self._members.items()}


def _members(scenario: Scenario, names: list[str]) -> dict[str, tuple[str, ...]]:
    """The agents whose payoffs make up that of each name."""
    joined = {m: name for name, group in scenario.coalitions.items() for m in group.members}
    known = {name: (name,) for name in scenario.agents if name not in joined}
    known |= {name: coalition.members for name, coalition in scenario.coalitions.items()}
    found = [] if names else ["agents: names nobody"]
    for name in dict.fromkeys(names):
        if name in scenario.operated:
            found.append(f"{name}: is in owner.operates, so it only bids its value")
        elif name in joined:
            found.append(f"{name}: names no price of its own; control its coalition {joined[name]}")
        elif name not in known:
            found.append(f"{name}: no such agent{nearest(name, known)} Known: {', '.join(known)}")
        elif names.count(name) > 1:
            found.append(f"{name}: is listed twice")
    if found:
        raise InputError(*found)
    return {name: known[name] for name in names}


def _checked_seeds(seeds: Iterable[Any]) -> list[int]:
    listed = list(seeds) if isinstance(seeds, Iterable) else []
    if not listed:
        raise InputError(f"seeds: must list one or more, such as range(8), not {seeds!r}")
    for seed in listed:
        if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**63):
            raise InputError(f"seed: must be a whole number from 0 to 2**63 - 1, not {seed!r}")
    return [int(seed) for seed in listed]
