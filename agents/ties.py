"""Letting the seed, and not the solver's path, pick among equally good answers."""

import numpy as np

from ..physics.arrays import Floats


def tie_breakers(rng: np.random.Generator, rows: int, steps: int) -> Floats:
    """Weights from 0 to 1: shuffled ranks, so that no two in a row are near each other, and a
    little jitter, so that no two sums of them are equal.
    """
    ranks = rng.random((rows, steps)).argsort(axis=1)
    return (ranks + rng.random((rows, steps)) / 2) / steps
