"""A wind turbine's power curve."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats


def power_curve(
    speed_m_s: ArrayLike,
    *,
    cut_in_m_s: float = 3.0,
    rated_m_s: float = 12.0,
    cut_out_m_s: float = 25.0,
) -> Floats:
    """Output as a share of the rating: cubic from cut-in to rated speed, and nil in a storm.

    Between those speeds, share = (speed³ − cut-in³) / (rated³ − cut-in³).
    """
    if not 0 <= cut_in_m_s < rated_m_s <= cut_out_m_s:
        raise ValueError(
            "wind speeds must keep 0 <= cut-in < rated <= cut-out, "
            f"not {cut_in_m_s}, {rated_m_s} and {cut_out_m_s}"
        )
    speed = np.asarray(speed_m_s, dtype=np.float64)
    share = (speed**3 - cut_in_m_s**3) / (rated_m_s**3 - cut_in_m_s**3)
    return np.where(speed > cut_out_m_s, 0.0, np.clip(share, 0.0, 1.0))
