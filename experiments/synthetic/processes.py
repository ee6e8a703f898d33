"""Series that follow a fitted daily shape, spread and autocorrelation."""

import numpy as np

from ...physics.arrays import Floats
from .fitted import SCORES, fitted
from .noise import gaussian
from .span import Span


def follow(name: str, span: Span, seed: int) -> Floats:
    """The values of a fitted process."""
    process = fitted().processes[name]
    own = span.covering(process.minutes)
    scores = np.take(process.shape, own.slots) + _anomaly(name, own, seed)
    return span.resample(np.interp(scores, SCORES, process.quantiles), own)


def _anomaly(name: str, span: Span, seed: int) -> Floats:
    """How far the normal score lies from what is usual for the hour."""
    process = fitted().processes[name]
    own = span.covering(process.minutes)
    anomaly = np.take(process.spread, own.slots) * gaussian(own, seed, name, process.memory)
    for driver, weight in process.drivers.items():
        anomaly += weight * _anomaly(driver, own, seed)
    return span.resample(anomaly, own)
