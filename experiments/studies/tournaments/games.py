"""A game in normal form, of which some payoffs may be unknown."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ....physics.arrays import Floats, Ints

Assignment = tuple[int, ...]
"""The number of each player's strategy."""

_TIE = 1e-9  # payoffs this close, as a share of the player's largest, are equal
_VERIFIED = 1e-7  # the most that a reply may gain on a mixed equilibrium, on the same scale
_MOST_FOR_SUPPORTS = 6  # strategies, beyond which trying all supports takes too long
MOST_FOR_MIXED = 8  # Nashpy takes seconds for 8 strategies each, and minutes soon after


class Game:
    """Every player has the same number of strategies."""

    def __init__(self, payoffs: Mapping[Assignment, Floats], players: int, strategies: int) -> None:
        self.payoffs, self._players, self._strategies = payoffs, players, strategies
        self.complete = len(payoffs) == strategies**players
        largest = np.abs([np.zeros(players), *payoffs.values()]).max(axis=0)
        self._scale = np.where(largest > 0, largest, 1.0)

    def regret(self, assignment: Assignment, player: int) -> float:
        """What it would gain by its best reply. NaN unless all its replies are known."""
        return float(self._gains(assignment, player).max())

    def is_equilibrium(self, assignment: Assignment) -> bool | None:
        """None if no known reply gains, but some are unknown."""
        gains = np.array([self._gains(assignment, player) for player in range(self._players)])
        if (gains > 0).any():
            return False
        return None if np.isnan(gains).any() else True

    def is_degenerate(self) -> bool:
        """Whether a strategy that may be played has several best replies, in a game of two."""
        a, b = self.matrices() / self._scale[:, None, None]
        left = np.ix_(*_undominated(a, b))
        return any(
            ((m >= m.max(axis=0) - _TIE).sum(axis=0) > 1).any() for m in (a[left], b[left].T)
        )

    def matrices(self) -> Floats:
        """Of a complete game of two: by player, the first's strategy and the second's."""
        each = range(self._strategies)
        return np.array([[self.payoffs[i, j] for j in each] for i in each]).transpose(2, 0, 1)

    def mixed_equilibria(self) -> list[Floats] | None:
        """Of a complete game of two, a row of chances per player. None if it is too large."""
        a, b = self.matrices() / self._scale[:, None, None]
        rows, columns = _undominated(a, b)
        if max(len(rows), len(columns)) > MOST_FOR_MIXED:
            return None
        found: list[Floats] = []
        for x, y in _candidates(a[np.ix_(rows, columns)], b[np.ix_(rows, columns)]):
            mix = np.zeros((2, self._strategies))
            mix[0, rows], mix[1, columns] = x, y
            mix[mix < _TIE] = 0.0
            if not (np.isfinite(mix).all() and mix.any(axis=1).all()):
                continue
            mix /= mix.sum(axis=1, keepdims=True)
            is_new = not any(np.allclose(mix, known, atol=1e-6) for known in found)
            if np.count_nonzero(mix) > 2 and is_new and _holds(a, b, *mix):
                found.append(mix)
        return sorted(found, key=lambda mix: (-mix).round(6).tolist())

    def _gains(self, assignment: Assignment, player: int) -> Floats:
        before, after = assignment[:player], assignment[player + 1 :]
        replies = (self.payoffs.get((*before, s, *after)) for s in range(self._strategies))
        payoffs = np.array([math.nan if reply is None else reply[player] for reply in replies])
        gains = payoffs - payoffs[assignment[player]]
        return np.where(np.abs(gains) <= _TIE * self._scale[player], 0.0, gains)


def _holds(a: Floats, b: Floats, x: Floats, y: Floats) -> bool:
    return max((a @ y).max() - x @ a @ y, (x @ b).max() - x @ b @ y) <= _VERIFIED


def _undominated(a: Floats, b: Floats) -> tuple[Ints, Ints]:
    """The strategies left when those that are always worse than another go, round after round."""

    def kept(payoffs: Floats) -> Ints:
        beats = (payoffs[:, None] > payoffs[None, :] + _TIE).all(axis=2)
        return np.flatnonzero(~beats.any(axis=0))

    rows, columns = np.arange(a.shape[0]), np.arange(a.shape[1])
    while True:
        left = np.ix_(rows, columns)
        new_rows, new_columns = rows[kept(a[left])], columns[kept(b[left].T)]
        if (len(new_rows), len(new_columns)) == (len(rows), len(columns)):
            return rows, columns
        rows, columns = new_rows, new_columns


def _candidates(a: Floats, b: Floats) -> list[tuple[Floats, Floats]]:
    """On a degenerate game either method may miss equilibria, fail, or return false ones."""
    if min(a.shape) < 2:
        return []
    import nashpy

    game = nashpy.Game(a - a.min() + 1, b - b.min() + 1)  # its polytopes need positive payoffs
    methods: list[Iterator[Any]] = [game.vertex_enumeration()]
    if max(a.shape) <= _MOST_FOR_SUPPORTS:
        methods.insert(0, game.support_enumeration())
    found = []
    with warnings.catch_warnings(action="ignore"):
        for method in methods:
            with suppress(RuntimeError, ValueError):  # Qhull's error is a RuntimeError
                found.extend(method)
    return found
