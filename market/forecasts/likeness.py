"""Whether a series that stands in for another gives that one away."""

import numpy as np

from ...physics.arrays import Floats

_PART = 0.1  # of the intervals: more exact values than this, beyond chance, are no coincidence
_NEAR = 0.05  # of a series' spread: what a near copy may leave unexplained


def shows_part(seen: Floats, actual: Floats) -> bool:
    """Whether it equals the actual series more often than chance would have it.

    The commonest value is left out, as any forecast knows that the sun is down at night.
    """
    hits = np.isclose(seen, actual, rtol=1e-9, atol=0.0)
    levels, counts = np.unique(actual, return_counts=True)
    if hits.all() or len(levels) == 1:
        return bool(hits.mean() >= _PART)
    telling, ordered = actual != levels[counts.argmax()], np.sort(seen)
    by_chance = ordered.searchsorted(actual, "right") - ordered.searchsorted(actual, "left")
    return bool((hits - by_chance / len(seen))[telling].mean() >= _PART)


def is_near_copy(seen: Floats, actual: Floats) -> bool:
    """Whether it is the actual series but for rounding, a scale or an offset."""
    if not (np.ptp(seen) and np.ptp(actual)):
        return False
    return bool(1 - np.corrcoef(seen, actual)[0, 1] ** 2 <= _NEAR**2)
