"""Dutch dual imbalance prices, and their running estimates within a quarter."""

from typing import Literal

import numpy as np

from ...physics.arrays import Floats, Ints
from .fitted import SCORES, fitted
from .noise import gaussian, markov, uniform
from .processes import follow
from .span import Span

Side = Literal["long", "short"]


def final_price(side: Side, quarters: Span, seed: int) -> Floats:
    states, scores = _regulation(quarters, seed)
    return follow("spot_price", quarters, seed) + _premium(side, states, scores)


def estimated_price(side: Side, minutes: Span, seed: int) -> Floats:
    """Starts from the last quarter's premium, and arrives at this one's in its last minute."""
    quarters = minutes.covering(15)
    states, scores = _regulation(quarters.with_previous(1), seed)
    minute = np.arange(15)
    flips_at = np.floor(15 * uniform(quarters, seed, "flip"))
    running_states = np.where(minute < flips_at[:, None], states[:-1, None], states[1:, None])
    seen = minute / 14
    running_scores = (1 - seen) * scores[:-1, None] + seen * scores[1:, None]
    premiums = _premium(side, running_states.ravel(), running_scores.ravel())
    whole = quarters.covering(1)
    return minutes.resample(follow("spot_price", whole, seed) + premiums, whole)


def _regulation(quarters: Span, seed: int) -> tuple[Ints, Floats]:
    """Each quarter's state, and the normal score of its premium among those of that state."""
    model = fitted().imbalance
    states = markov(quarters, seed, "state", np.array(model.transitions))
    return states, gaussian(quarters, seed, "premium", model.memory)


def _premium(side: Side, states: Ints, scores: Floats) -> Floats:
    # Both sides share one score, so the long price keeps below the short one as its quantiles do.
    model = fitted().imbalance
    premiums = np.empty_like(scores)
    for state, quantiles in enumerate(
        model.long_premiums if side == "long" else model.short_premiums
    ):
        here = states == state
        premiums[here] = np.interp(scores[here], SCORES, quantiles)
    return premiums
