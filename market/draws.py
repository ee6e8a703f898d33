"""Random streams that depend on a seed and a purpose, and on nothing else."""

import hashlib

import numpy as np

from ..physics.arrays import Floats


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """The same generator for the same seed and purpose, whatever else the run holds."""
    digest = hashlib.sha256(repr((seed, *purpose)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))


def tie_breakers(rng: np.random.Generator, rows: int, steps: int) -> Floats:
    """Weights from 0 to 1, by which the seed and not the solver picks among equal answers.

    Shuffled ranks keep those of a row apart, and a little jitter keeps their sums apart.
    """
    ranks = rng.random((rows, steps)).argsort(axis=1)
    return (ranks + rng.random((rows, steps)) / 2) / steps
