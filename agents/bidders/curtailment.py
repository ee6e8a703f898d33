"""Generation behind a limit on export.

With `room` for the most that may be generated, given the site's load, position and band up,

    min(least, room) ≤ generation ≤ min(most, room).

So a plant that must otherwise run gives way to the limit, but no further than it has to.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...physics.arrays import Floats
from ..modelling.stating.terms import Block, Terms, is_variable, require, variables


def generation_within(
    block: Block,
    least_mw: Floats,
    most_mw: Floats,
    room_mw: Terms,
    would_stop: NDArray[np.bool_],
    unit_mw: float,
) -> Terms:
    """The generation in each step. `room_mw` must not be bound to fall below zero.

    Only where the bidder `would_stop` generating if it could does the lower bound need a binary.
    """
    is_open = is_variable(room_mw)
    known_mw = np.where(is_open, np.inf, room_mw).astype(float)
    high = np.minimum(most_mw, np.maximum(known_mw, 0.0))
    low = np.minimum(least_mw, np.where(is_open, 0.0, high))
    generation = variables(block, "generation", len(high), low, high, unit_mw)
    require(block, "export", (generation[t] <= room_mw[t] for t in np.flatnonzero(is_open)))
    held_up = np.flatnonzero(is_open & would_stop & (least_mw > 0)).tolist()
    curtailed = variables(block, "is_curtailed", len(held_up), high=1, integer=True)
    pairs = list(zip(held_up, curtailed, strict=True))
    require(block, "runs", (generation[t] >= least_mw[t] * (1 - z) for t, z in pairs))
    far_mw = {t: _largest(room_mw[t]) for t in held_up}
    gives_way = (generation[t] >= room_mw[t] - far_mw[t] * (1 - z) for t, z in pairs)
    require(block, "gives_way_no_further", gives_way)
    return generation


def _largest(term: object) -> float:
    from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr  # slow to import, and seldom needed

    bounds: Any = compute_bounds_on_expr(term)
    return max(bounds[1] or 0.0, 0.0)
