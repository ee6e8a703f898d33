"""Random streams that depend on a seed and a purpose, and on nothing else."""

import hashlib

import numpy as np


def stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """The same generator for the same seed and purpose, whatever else the run holds."""
    digest = hashlib.sha256(repr((seed, *purpose)).encode()).digest()
    return np.random.default_rng(int.from_bytes(digest))
