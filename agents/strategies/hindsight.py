"""What each share of value would have earned in an auction, judged from one's own feedback."""

import math

import numpy as np

from ...market.disclosure import Feedback
from ...physics.arrays import Floats

# The even guess at the start weighs as much as this many auctions, and never fades: without it,
# shares that were seldom tried would be written off on a few outcomes.
_PRIOR_AUCTIONS = 2.0
# Wins and losses alone give a jagged estimate, whose accidental peaks a learner would chase.
_SMOOTHING = 0.1


class _Stakes:
    """Weighs a value against the mean so far: large stakes count for more, at any scale."""

    def __init__(self, forgetting: float) -> None:
        self._kept = 1 - forgetting
        self._total_value = self._auctions = 0.0

    def weigh(self, value: float) -> float:
        self._total_value = self._kept * self._total_value + value
        self._auctions = self._kept * self._auctions + 1
        return value * self._auctions / self._total_value


class Experience:
    """Knows only the payoff of the factor that was bid, as the textbook rules do."""

    def __init__(self, factors: Floats, forgetting: float) -> None:
        self._factors, self._weigh = factors, _Stakes(forgetting).weigh

    def payoffs(self, feedback: Feedback, realises: float = 1.0) -> Floats:
        """As `Hindsight.payoffs`, with NaN for all other factors."""
        played = np.abs(self._factors - feedback.price / feedback.value).argmin()
        gain = realises - _share(feedback.payment, feedback) if feedback.won else 0.0
        payoffs = np.full(len(self._factors), np.nan)
        payoffs[played] = gain * self._weigh(feedback.value)
        return payoffs


class Hindsight:
    """Estimates the payoff of every factor (price over value), whichever one was bid.

    The factors rise from 0 in equal steps.

    Each auction has a threshold: the least factor that would have won it. A win puts it at or
    below the factor bid, and a loss above. A payment below one's own price, or a disclosed winning
    price, gives it exactly. What stays open is filled in from the thresholds of past auctions,
    whose distribution is estimated from such bounds by expectation-maximisation.
    """

    def __init__(self, factors: Floats, forgetting: float) -> None:
        self._factors = factors
        self._kept = 1 - forgetting
        # A threshold is an index into the factors, or one past them if none would have won.
        thresholds = len(factors) + 1
        self._chances = np.full(thresholds, 1 / thresholds)
        self._evidence = np.zeros((3, thresholds))
        self._at_most, self._at_least, self._exactly = self._evidence
        self._step = float(factors[1])
        # A rival's price lies somewhere in the step below the threshold.
        self._rival_factors = np.maximum(factors - self._step / 2, 0)
        self._pays_own_price = True
        self._weigh = _Stakes(forgetting).weigh

    def payoffs(self, feedback: Feedback, realises: float = 1.0) -> Floats:
        """Take in an outcome, and give each factor's payoff in units of the mean value.

        A win is taken to realise that share of its value.
        """
        payoff_at = feedback.payoff_at
        if payoff_at:  # all prices were disclosed: nothing is left open
            share = () if realises == 1 else (realises,)
            exact = np.array([payoff_at(feedback.value * f, *share) for f in self._factors])
            return (exact - exact[0]) / feedback.value * self._weigh(feedback.value)
        if feedback.won and _share(feedback.payment, feedback) < _share(feedback.price, feedback):
            self._pays_own_price = False
        weight = self._weigh(feedback.value)
        low, high = self._bounds(feedback)
        self._record(low, high, weight)
        self._estimate()
        chances = np.zeros(len(self._chances))
        chances[low : high + 1] = self._chances[low : high + 1]
        chances *= weight / chances.sum()
        if self._pays_own_price:
            # payoff[k] = P(threshold ≤ k) · (realises − factor[k])
            return np.cumsum(chances[:-1]) * (realises - self._factors)
        # payoff[k] = Σ over j ≤ k of P(threshold = j) · (realises − the rival's factor[j])
        return np.cumsum(chances[:-1] * (realises - self._rival_factors))

    def _bounds(self, feedback: Feedback) -> tuple[int, int]:
        """The least and the greatest threshold that fit the outcome."""
        none = len(self._factors)
        if feedback.won:
            paid = math.ceil(self._steps(feedback.payment, feedback))
            return (0 if self._pays_own_price else paid), paid
        beaten_by = max(feedback.price, feedback.winning_price or 0.0)
        above = min(math.floor(self._steps(beaten_by, feedback)) + 1, none)
        # A winning price below one's own, as after a rejected bid, does not show what would win.
        return above, (above if beaten_by == feedback.winning_price else none)

    def _steps(self, money: float, feedback: Feedback) -> float:
        """A sum as a number of steps between factors, rounded so that noise crosses none."""
        steps = money / feedback.value / self._step
        return round(min(steps, len(self._factors)), 9)

    def _record(self, low: int, high: int, weight: float) -> None:
        """Fade the old evidence, and add that a threshold lay from `low` to `high`."""
        self._evidence *= self._kept
        if low == high:
            self._exactly[low] += weight
        elif low == 0:
            self._at_most[high] += weight
        else:
            self._at_least[low] += weight

    def _estimate(self) -> None:
        """One step of expectation-maximisation, which is enough as it starts from the last.

        Each bound's weight is shared among the thresholds that fit it, by their chances p:

            count[j] = exactly[j] + p[j] · Σ over k ≥ j of at_most[k] / P(threshold ≤ k)
                                  + p[j] · Σ over k ≤ j of at_least[k] / P(threshold ≥ k)
        """
        chances = self._chances
        up_to, from_on = np.cumsum(chances), np.cumsum(chances[::-1])[::-1]
        from_wins = np.cumsum((self._at_most / up_to)[::-1])[::-1]
        from_losses = np.cumsum(self._at_least / from_on)
        counts = chances * (from_wins + from_losses) + self._exactly
        counts += _PRIOR_AUCTIONS / len(counts)
        # Winning for nothing and not winning at all are cases apart, with no neighbours.
        counts[1:-1] = spread_to_neighbours(counts[1:-1], _SMOOTHING)
        # Only the ratios count, and their sum stays near the weight of the evidence.
        self._chances = counts


def spread_to_neighbours(weights: Floats, share: float) -> Floats:
    """Each weight passes half of `share` to either side; the outer ones keep what has no taker."""
    flow = share / 2 * (weights[1:] - weights[:-1])
    spread = weights.copy()
    spread[:-1] += flow
    spread[1:] -= flow
    return spread


def _share(money: float, feedback: Feedback) -> float:
    # Rounded, so that the last digit, which differs with the scale of values, decides nothing.
    return round(money / feedback.value, 9)
