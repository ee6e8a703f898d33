"""Series that follow a fitted daily shape, spread and autocorrelation.

Each real value is replaced by its score: the value of the same rank in a normal distribution. A
generated score is the mean for its local hour on a weekday or a weekend, plus a share of how far
related series lie from their own means, plus autoregressive noise with that hour's spread.
"""

import numpy as np

from ...physics.arrays import Floats
from .fitted import SCORES, Fitted, fitted
from .noise import gaussian
from .span import Span


def follow(name: str, span: Span, seed: int, draw: str = "", fit: Fitted | None = None) -> Floats:
    """The values of a process of `fit`, by default the stored one.

    Another `draw` has other noise and the same drivers.
    """
    fit = fit or fitted()
    process = fit.processes[name]
    own = span.covering(process.minutes)
    slots = own.slots_of(process.slot_minutes)
    scores = np.take(process.shape, slots) + _anomaly(fit, name, own, seed, draw)
    if process.seasons:
        scores += (np.take(process.seasons, slots, axis=1) * own.season).sum(axis=0)
    return span.resample(np.interp(scores, SCORES, process.quantiles), own)


def _anomaly(fit: Fitted, name: str, span: Span, seed: int, draw: str = "") -> Floats:
    """How far the normal score lies from what is usual for the hour."""
    process = fit.processes[name]
    own = span.covering(process.minutes)
    noise = gaussian(own, seed, name + draw, process.memory)
    anomaly = np.take(process.spread, own.slots_of(process.slot_minutes)) * noise
    for driver, weight in process.drivers.items():
        anomaly += weight * _anomaly(fit, driver, own, seed)
    return span.resample(anomaly, own)
