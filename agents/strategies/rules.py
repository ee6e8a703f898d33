"""Strategies: how a bidder turns the value of its profile into a price."""

from inspect import get_annotations
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ...physics.arrays import Floats
from ...physics.settings import Settings
from ..modelling import abilities
from ..modelling.declaring import has_own_field
from .learners import Learner, QLearner, RothErevLearner, Sobered
from .pricer import Pricer


class Strategy(Settings):
    """A strategy's settings. Define `price` if it has no memory, and `start` if it learns."""

    model_config = ConfigDict(arbitrary_types_allowed=True)  # a user's field may be an array

    def price(self, value: float) -> float | None:
        """The price to bid for a positive value: finite, and not negative. None stays out."""
        raise NotImplementedError(f"{type(self).__name__} has no price(value) of its own")

    def start(self, rng: np.random.Generator) -> Pricer:
        """A fresh player for one auction of one run, which draws from `rng` alone.

        Marked with `abilities.one_memory`, it gives one player for all the auctions of a run.
        """
        return _Memoryless(self)

    def for_lot(self, lot: int) -> "Strategy":
        """What prices the first lot of rights, the second, and so on. Each has its own player."""
        return self


class _Memoryless(Pricer):
    """The player of a strategy that defines only `price`."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy

    def price(self, value: float) -> float | None:
        return self._strategy.price(value)


class Truthful(Strategy):
    """Bids the value."""

    @abilities.draws_nothing
    def price(self, value: float) -> float:
        return value


class Shade(Strategy):
    """Bids a fixed share of the value."""

    factor: float = Field(ge=0, description="The price as a share of the value; above 1 overbids.")

    @abilities.draws_nothing
    def price(self, value: float) -> float:
        return self.factor * value


class ReduceDemand(Strategy):
    """Bids the value for a profile and for a first lot, and a share of it for further lots."""

    factor: float = Field(ge=0, description="The price of a further lot as a share of its value.")

    @abilities.draws_nothing
    def price(self, value: float) -> float:
        return value

    def for_lot(self, lot: int) -> Strategy:
        return Truthful() if lot == 1 else Shade(factor=self.factor)


class _Learning(Strategy):
    """The settings that learners share. They choose among factors: prices over values."""

    steps: int = Field(
        default=20, ge=1, le=1000, description="Equal steps from a factor of 0 to `max_factor`."
    )
    max_factor: float = Field(
        default=1.0, gt=0, description="The highest price it may bid, as a share of the value."
    )
    forgetting: float = Field(
        default=0.0005, ge=0, lt=1, description="The share of its experience lost in each auction."
    )
    learns_from: Literal["expected", "realised"] = Field(
        default="expected",
        description="What it takes a win to be worth: its value at the gate, or the share of that "
        "which its earlier wins were settled at.",
    )
    updates: Literal["all", "played"] = Field(
        default="all",
        description="Which factors an auction teaches it about: all, by what each would have "
        "earned, or only the one that it played, as in the textbook rules.",
    )

    def __init_subclass__(cls, **keys: Any) -> None:
        """A subclass's method called `updates` stays a method. Pydantic would make it a default."""
        annotations = get_annotations(cls)
        members = (vars(kind).get("updates") for kind in cls.__mro__)
        if "updates" not in annotations and any(hasattr(one, "__get__") for one in members):
            cls.__annotations__ = annotations | {"updates": ClassVar[Any]}
        super().__init_subclass__(**keys)

    @property
    def _played_only(self) -> bool:
        """A subclass with a field of its own by this name keeps its own meaning for it."""
        return not has_own_field(type(self), _Learning, "updates") and self.updates == "played"

    def start(self, rng: np.random.Generator) -> Pricer:
        learner = self._learner(rng)
        return Sobered(learner, self.forgetting) if self.learns_from == "realised" else learner

    @abilities.learns_after
    def __bids_to_learn(self) -> int:
        return 150

    def _learner(self, rng: np.random.Generator) -> Learner:
        raise NotImplementedError

    def _factors(self) -> Floats:
        return np.linspace(0, self.max_factor, self.steps + 1)


class RothErev(_Learning):
    """Learns what share of the value to bid by Roth-Erev reinforcement."""

    strength: float = Field(
        default=1.0,
        gt=0,
        description="The sum of the first propensities, in mean values. More learns more slowly.",
    )
    cutoff: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="A factor is left out while its propensity is below this share of the largest. "
        "With `updates: played` the default is 0.",
    )
    experimentation: float = Field(
        default=0.2,
        ge=0,
        le=1,
        description="The share of a factor's chance that goes to its two neighbours.",
    )

    @model_validator(mode="before")
    @classmethod
    def _no_cutoff_if_played(cls, keys: Any) -> Any:
        """The usual cutoff would leave in play only the first factor that happened to win."""
        if isinstance(keys, dict) and not has_own_field(cls, _Learning, "updates"):
            return {"cutoff": 0.0, **keys} if keys.get("updates") == "played" else keys
        return keys

    def _learner(self, rng: np.random.Generator) -> Learner:
        return RothErevLearner(
            rng,
            self._factors(),
            forgetting=self.forgetting,
            played_only=self._played_only,
            strength=self.strength,
            cutoff=self.cutoff,
            experimentation=self.experimentation,
        )


class QLearning(_Learning):
    """Learns what share of the value to bid by Q-learning."""

    learning_rate: float = Field(
        default=0.01,
        gt=0,
        le=1,
        description="The least weight of a new payoff in a Q-value; the t-th has at least 1/t.",
    )
    temperature: float = Field(
        default=0.5,
        gt=0,
        description="How widely it explores at first, as a share of the best Q-value. "
        "It falls with the square root of the number of auctions.",
    )
    final_temperature: float = Field(
        default=0.01, gt=0, description="The temperature below which it never cools."
    )

    def _learner(self, rng: np.random.Generator) -> Learner:
        return QLearner(
            rng,
            self._factors(),
            forgetting=self.forgetting,
            played_only=self._played_only,
            learning_rate=self.learning_rate,
            temperature=self.temperature,
            final_temperature=self.final_temperature,
        )
