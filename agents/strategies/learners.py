"""Pricers that learn which factor (price over value) pays best.

After each auction, `Hindsight` estimates what every factor would have earned, so that a learner can
revise all its factors at once. With `Experience` it revises only the one that it bid.
"""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np

from ...market.disclosure import Feedback
from ...physics.arrays import Floats, frozen
from .hindsight import Experience, Hindsight, spread_to_neighbours
from .pricer import Pricer


class Learner(Pricer):
    """Draws one of `factors` by the chances in `policy`, which each outcome revises."""

    def __init__(
        self, rng: np.random.Generator, factors: Floats, forgetting: float, played_only: bool
    ) -> None:
        self.factors = frozen(factors)
        self.policy = np.full(len(factors), 1 / len(factors))
        self.realises = 1.0  # the share of its value that it takes a win to be worth
        self._rng = rng
        self._played_only = played_only
        self._teacher = (Experience if played_only else Hindsight)(self.factors, forgetting)

    def price(self, value: float) -> float:
        # The first factor whose cumulative chance exceeds a uniform draw.
        choice = np.add.accumulate(self.policy[:-1]).searchsorted(self._rng.random(), "right")
        return value * float(self.factors[choice])

    def learn(self, feedback: Feedback) -> None:
        if feedback.value <= 0:  # a profile that was chosen at a loss has no factor
            return
        weights = self._revise(self._teacher.payoffs(feedback, self.realises))
        self.policy = weights / weights.sum()

    def beliefs(self) -> Mapping[str, float]:
        """The factor that it rates best, and the mean of those that it draws."""
        # Where several factors are rated alike, as at the start, the middle one stands for them.
        ratings = self._ratings()
        best = self.factors[ratings >= ratings.max() - 1e-9 * abs(ratings.max())]
        return {
            "best_factor": float(best[len(best) // 2]),
            "mean_factor": float(self.policy @ self.factors),
        }

    @abstractmethod
    def _revise(self, payoffs: Floats) -> Floats:
        """Take in each factor's payoff, NaN if unknown, and give the weights of its new chances."""

    @abstractmethod
    def _ratings(self) -> Floats:
        """How good it holds each factor to be, before any exploration."""


class Sobered(Pricer):
    """A learner that values a win by what its earlier wins realised.

    A lost bid is never settled, so the share that wins realise stands for all bids.

    That share counts one imaginary win that realised its whole value. Otherwise a single bad day
    could stop the learner from ever winning again.
    """

    def __init__(self, learner: Learner, forgetting: float) -> None:
        self._learner, self._kept = learner, 1 - forgetting
        self._wins = self._expected = self._realised = 0.0

    def price(self, value: float) -> float:
        return self._learner.price(value)

    def learn(self, feedback: Feedback) -> None:
        self._learner.learn(feedback)

    def settle(self, feedback: Feedback) -> None:
        """Revise the share that wins realise: what they were settled at, over their values."""
        assert feedback.realised_value is not None
        self._wins = self._kept * self._wins + 1
        self._expected = self._kept * self._expected + feedback.expected_value
        self._realised = self._kept * self._realised + feedback.realised_value
        # One more win is taken to have realised its value. Otherwise a single bad day could stop
        # it from ever winning again, and so from finding out more.
        usual = self._expected / self._wins
        if usual > 0:  # a hedge may be bought at an expected loss, of which a share says nothing
            self._learner.realises = (self._realised + usual) / (self._expected + usual)

    def beliefs(self) -> Mapping[str, float]:
        return {**self._learner.beliefs(), "realised_share": self._learner.realises}


class RothErevLearner(Learner):
    """Reinforces each factor by its payoff above a reference point, and chooses in proportion.

    The reference is the payoff that its present policy expects:

        propensity ← (1 − forgetting)·propensity + payoff − Σ policy·payoff.

    With `played_only` the reference is zero, and the factors that were not played get no payoff.

    Factors below `cutoff` times the largest propensity are left out. Each of the others passes the
    share `experimentation` of its chance to its neighbours.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        factors: Floats,
        *,
        forgetting: float,
        played_only: bool,
        strength: float,
        cutoff: float,
        experimentation: float,
    ) -> None:
        super().__init__(rng, factors, forgetting, played_only)
        self._kept = 1 - forgetting
        self._cutoff = cutoff
        self._experimentation = experimentation
        self._propensities = strength * self.policy
        # Propensities must stay positive for the choice rule to hold.
        self._least = 1e-6 * self._propensities[0]

    def _revise(self, payoffs: Floats) -> Floats:
        if self._played_only:
            reinforcement = np.nan_to_num(payoffs)
        else:
            # Against a reference of zero every factor that ever gains would grow, and the worse
            # ones would keep their share for many thousands of auctions.
            reinforcement = payoffs - self.policy @ payoffs
        self._propensities = np.maximum(
            self._kept * self._propensities + reinforcement, self._least
        )
        in_play = self._propensities >= self._cutoff * self._propensities.max()
        return spread_to_neighbours(self._propensities * in_play, self._experimentation)

    def _ratings(self) -> Floats:
        return self._propensities


class QLearner(Learner):
    """Moves each factor's Q-value towards its payoff, and explores by a cooling Boltzmann rule.

    There is one state and so no discount: the learner takes its next value as given.

    After auction t,

        Q ← Q + max(1 / t, learning_rate)·(payoff − Q)
        chance ∝ exp((Q − best Q) / (best Q·T)),   T = max(temperature / √t, final_temperature).

    Dividing by the best Q makes the temperature independent of the scale of payoffs. With
    `played_only`, only the Q-value that was played moves, and its t counts the times it was played.
    Each factor is then tried once before any is tried again.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        factors: Floats,
        *,
        forgetting: float,
        played_only: bool,
        learning_rate: float,
        temperature: float,
        final_temperature: float,
    ) -> None:
        super().__init__(rng, factors, forgetting, played_only)
        self._learning_rate = learning_rate
        self._temperature = temperature
        self._final_temperature = final_temperature
        self._q = np.zeros(len(factors))
        self._auctions = 0
        self._revisions = np.zeros(len(factors))

    def _revise(self, payoffs: Floats) -> Floats:
        self._auctions += 1
        known = ~np.isnan(payoffs)
        self._revisions += known
        rates = np.maximum(1 / self._revisions[known], self._learning_rate)
        self._q[known] += rates * (payoffs - self._q)[known]
        if not self._revisions.all():
            return (self._revisions == 0).astype(np.float64)
        best = self._q.max()
        if best <= 0:
            # Nothing has paid yet, so it tries every factor that has not lost money.
            return (self._q >= best).astype(np.float64)
        temperature = max(self._temperature / self._auctions**0.5, self._final_temperature)
        return np.exp((self._q - best) / (best * temperature))

    def _ratings(self) -> Floats:
        return self._q
