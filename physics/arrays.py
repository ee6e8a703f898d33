"""The array types that carry values over time."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Numbers = float | Floats  # one for each step, or one for all


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy, which shares no memory with its source."""
    copy = np.array(values, dtype=np.float64)
    copy.flags.writeable = False
    return copy
