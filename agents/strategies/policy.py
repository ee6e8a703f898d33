"""Strategies that act on a scaled observation, as agents trained in an environment do."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...market.disclosure import Feedback
from .observation import Observation
from .pricer import Pricer
from .rules import Strategy

Features = NDArray[np.float32]

FEATURES = (
    *("bidding", "value", "value_per_mwh", "auction", "rights", "round", "progress"),
    *("hour_sin", "hour_cos", "weekday_sin", "weekday_cos"),
    *("charge_room", "discharge_room", "rise_room", "fall_room"),
    *("charging", "discharging", "band", "forecast_spread"),
    *("last_won", "last_price", "last_payment", "last_winning_price", "won", "realised"),
)
"""The parts of a scaled observation. Trained policies depend on their order and their scales."""

_RECENT = 20  # bids
_USUAL_VALUE = 10.0  # per MW of rating and hour


def features(observation: Observation) -> Features:
    """Numbers from -1 to 1, in the order of `FEATURES`."""
    seen = (*_of_round(observation), *_of_window(observation), *_of_history(observation))
    return np.clip(seen, -1.0, 1.0).astype(np.float32)


def _of_round(seen: Observation) -> Iterator[float]:
    """The features from `bidding` to `weekday_cos`: what is at stake, where and when."""
    value, recent = max(seen.values), [past.value for past in seen.history[-_RECENT:]]
    yield 1.0
    yield _against(value, sum(recent) / len(recent) if recent else value)
    yield _against(value, _USUAL_VALUE * seen.storage.rating_mw * float(seen.hours.sum()))
    yield seen.auctions.index(seen.auction) / max(len(seen.auctions) - 1, 1)
    yield from (seen.sells_rights, 1 - 1 / seen.round, seen.progress)
    for turn in ((seen.start.hour + seen.start.minute / 60) / 24, seen.start.weekday() / 7):
        yield from (math.sin(math.tau * turn), math.cos(math.tau * turn))


def _of_window(seen: Observation) -> Iterator[float]:
    """Those from `charge_room` to `forecast_spread`: the room, its profile and its forecast."""
    unit, weights = seen.storage, seen.hours / seen.hours.sum()
    for mw in (seen.charge_room_mw, seen.discharge_room_mw):
        yield float(mw @ weights) / (unit.charge_mw + unit.discharge_mw)
    for mwh in (seen.rise_room_mwh, seen.fall_room_mwh):
        yield float(mwh @ weights) / unit.energy_mwh
    band_mw = (seen.reserve_up_mw + seen.reserve_down_mw) / 2
    for mw in (seen.action_mw, -seen.action_mw, band_mw):
        yield float(np.maximum(mw, 0.0) @ weights) / unit.rating_mw
    first = next(iter(seen.forecast.values()), np.zeros(1))
    yield _against(float(first.std()), float(np.abs(first).mean()))


def _of_history(seen: Observation) -> Iterator[float]:
    """Those from `last_won` on: how its last bid fared, and its recent ones."""
    recent: Sequence[Feedback] = seen.history[-_RECENT:] or [Feedback(1.0, 0.0, False, 0.0)]
    last, settled = recent[-1], seen.settled[-_RECENT:]
    yield last.won
    for money in (last.price, last.payment, last.winning_price or 0.0):
        yield _against(money, last.value)
    yield sum(past.won for past in recent) / len(recent)
    realised = sum(past.realised_value or 0.0 for past in settled)
    expected = sum(past.expected_value for past in settled)
    yield _against(realised, max(expected, 0.0)) if settled else 0.5


def _against(amount: float, usual: float) -> float:
    """A half where the two are equal, and never beyond 1 either way."""
    return amount / (abs(amount) + usual) if amount else 0.0


def share_from(action: Any, most: float = math.inf) -> float:
    """An action as a number. A float32 means the decimal that it prints as, so 0.8 stays 0.8."""
    try:
        numbers = np.asarray(action).ravel()
        share = (
            float(str(numbers[0])) if len(numbers) == 1 and numbers.dtype.kind in "fiu" else None
        )
    except (TypeError, ValueError):
        share = None
    if share is None or not (0 <= share <= most and math.isfinite(share)):
        limits = f"from 0 to {most:g}" if math.isfinite(most) else "of 0 or more"
        raise ValueError(
            f"an action is one number {limits}, the price as a share of the value, not {action!r}"
        )
    return share


class Policy(Strategy):
    """Plays what was trained in an environment. Define `act`, and keep its weights in fields."""

    def act(self, observation: Features) -> Any:
        """The price as a share of the value, for an observation as the environments give it."""
        raise NotImplementedError(f"{type(self).__name__} has no act(observation) of its own")

    def start(self, rng: np.random.Generator) -> Pricer:
        return _Acting(self)


class _Acting(Pricer):
    """Asks the policy once in each round, and prices all of the round's values by that share."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self._share = policy, math.nan

    def observe(self, observation: Observation) -> None:
        self._share = share_from(self._policy.act(features(observation)))

    def price(self, value: float) -> float:
        return self._share * value
