"""Dutch dual imbalance prices, and their running estimates within a quarter.

The regulation state is a Markov chain. Each state has its own quantiles of the premium over the
spot price, and in state 2 the two prices are only loosely correlated. Long is never above short.

An estimate starts from the last quarter's premium and state, glides to this quarter's, and takes
the new state at a random minute. So it ends each quarter on the final price.
"""

import math
from typing import Literal

import numpy as np

from ...physics.arrays import Floats, Ints
from .fitted import DUAL, SCORES, Numbers, fitted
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
    running_scores = (1 - seen) * scores[:, :-1, None] + seen * scores[:, 1:, None]
    premiums = _premium(side, running_states.ravel(), running_scores.reshape(2, -1))
    whole = quarters.covering(1)
    return minutes.resample(follow("spot_price", whole, seed) + premiums, whole)


def _regulation(quarters: Span, seed: int) -> tuple[Ints, Floats]:
    """Each quarter's state, and in two rows the normal scores that set its premiums."""
    model = fitted().imbalance
    states = markov(quarters, seed, "state", np.array(model.transitions))
    scores = [gaussian(quarters, seed, name, model.memory) for name in ("premium", "dual premium")]
    return states, np.array(scores)


def _premium(side: Side, states: Ints, scores: Floats) -> Floats:
    model = fitted().imbalance
    common, apart = scores
    short = _by_state(model.short_premiums, states, common)
    if side == "short":
        return short
    shared = model.dual_correlation
    own = np.where(states == DUAL, shared * common + math.sqrt(1 - shared**2) * apart, common)
    return np.minimum(_by_state(model.long_premiums, states, own), short)


def _by_state(quantiles: tuple[Numbers, ...], states: Ints, scores: Floats) -> Floats:
    premiums = np.empty_like(scores)
    for state, row in enumerate(quantiles):
        here = states == state
        premiums[here] = np.interp(scores[here], SCORES, row)
    return premiums
