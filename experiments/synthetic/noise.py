"""Random processes tied to absolute time, so that overlapping spans agree.

A recursion from the span's start would make each value depend on where the span starts. Here the
draws come in fixed blocks, and a value depends on a fixed number of the draws before it.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from ...market.draws import stream
from ...physics.arrays import Floats, Ints
from .span import Span

# Pairs of a lag, in steps, and its autoregressive coefficient.
Memory = tuple[tuple[int, float], ...]

_BLOCK = 4096
_CHAIN_MEMORY = 64


def fading(steps: float) -> Memory:
    """The memory of noise whose autocorrelation falls to 1/e in so many steps."""
    return ((1, math.exp(-1 / steps)),)


def uniform(span: Span, seed: int, name: str) -> Floats:
    """Independent draws from [0, 1)."""
    return _from_blocks(span, lambda block: _stream(seed, name, block).random(_BLOCK))


def gaussian(span: Span, seed: int, name: str, memory: Memory) -> Floats:
    """Autoregressive noise with mean 0 and variance 1."""

    @cache
    def shocks(block: int) -> Floats:
        return _stream(seed, name, block).standard_normal(_BLOCK)

    def filtered(block: int) -> Floats:
        spectrum = np.fft.rfft(np.concatenate([shocks(block - 1), shocks(block)]))
        return np.fft.irfft(spectrum * _response(memory))[_BLOCK:]

    return _from_blocks(span, filtered)


def markov(span: Span, seed: int, name: str, transitions: Floats) -> Ints:
    """States of a chain that moves from a row to a column of `transitions` by its chance."""
    draws = uniform(span.with_previous(_CHAIN_MEMORY - 1), seed, name)
    bounds = np.cumsum(transitions, axis=1)[:, :-1]
    moves = np.column_stack([np.searchsorted(row, draws, side="right") for row in bounds])
    # Each pass joins two runs of moves into one twice as long. After a few dozen moves every
    # starting state has led to the same place, so any column holds the chain.
    length = 1
    while length < _CHAIN_MEMORY:
        moves = np.take_along_axis(moves[length:], moves[:-length], axis=1)
        length *= 2
    return moves[:, 0]


def _stream(seed: int, name: str, block: int) -> np.random.Generator:
    return stream(seed, "synthetic", name, block)


def _from_blocks(span: Span, values_of: Callable[[int], Floats]) -> Floats:
    first, skipped = divmod(span.first, _BLOCK)
    last = (span.first + span.count - 1) // _BLOCK
    values = np.concatenate([values_of(block) for block in range(first, last + 1)])
    return values[skipped : skipped + span.count]


@cache
def _response(memory: Memory) -> np.ndarray:
    """The spectrum of one shock's effect, cut after a block and scaled to unit variance."""
    polynomial = np.zeros(2 * _BLOCK)
    polynomial[0] = 1.0
    for lag, coefficient in memory:
        polynomial[lag] = -coefficient
    effect = np.fft.irfft(1 / np.fft.rfft(polynomial))[:_BLOCK]
    return np.fft.rfft(effect / math.sqrt(np.sum(effect**2)), 2 * _BLOCK)
