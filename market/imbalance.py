"""Dutch dual imbalance prices, as they follow from the regulation state."""

import numpy as np

from ..physics.arrays import Floats

REGULATION_STATES = (-1, 0, 1, 2)


def dual_prices(
    state: Floats, up: Floats, down: Floats, mid: Floats, incentive: Floats
) -> tuple[Floats, Floats]:
    """The prices of a shortage and of a surplus. A price that the state does not use may be NaN.

    In states −1, 0 and 1 the system was regulated down, not at all, or up, and both prices are
    `down`, `mid` or `up`. In state 2 it was regulated both ways, and the two prices part. The
    `incentive` makes either side worse off.
    """
    cases = [state == known for known in REGULATION_STATES]
    short = np.select(cases, [down, mid, up, np.maximum(up, mid)], np.nan)
    long = np.select(cases, [down, mid, up, np.minimum(down, mid)], np.nan)
    return short + incentive, long - incentive
