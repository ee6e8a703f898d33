"""Telling apart the two passes of the hour that autumn repeats."""

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Ints
from .zones import DAY

Flags = NDArray[np.bool_]


def second_passes(walls: Ints, repeated: Flags, sources: Ints) -> tuple[Flags, Flags]:
    """Which `repeated` times are the second pass, and for which the row order does not tell."""
    second, doubtful = np.zeros((2, len(walls)), dtype=np.bool_)
    days = walls // DAY
    for source, day in set(zip(sources[repeated], days[repeated], strict=True)):
        rows = np.flatnonzero((sources == source) & (days == day))
        moves = np.diff(walls[rows[~repeated[rows]]])
        if (moves < 0).any():
            rows, moves = rows[::-1], -moves
        places = np.flatnonzero(repeated[rows])
        twice = rows[places]
        in_order = (moves >= 0).all() and places[-1] - places[0] == len(places) - 1
        turns = np.flatnonzero(np.diff(walls[twice]) <= 0)
        _, first, counts = np.unique(walls[twice], return_index=True, return_counts=True)
        if in_order and len(turns) == 1:
            second[twice[turns[0] + 1 :]] = True
        elif len(turns):
            # Sorted by the wall clock, the passes alternate.
            second[np.delete(twice, first)] = True
            doubtful[twice] = not (in_order and (counts == 2).all())
    return second, doubtful
