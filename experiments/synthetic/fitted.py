"""The statistics that `benchmarks/synthetic_fit` takes from real data, and their file."""

from functools import cache
from pathlib import Path

import numpy as np
from pydantic import BaseModel, ConfigDict

from .noise import Memory

FILE = Path(__file__).with_name("fitted.json")

# The normal scores at which quantiles are kept. Nothing is generated beyond the outer two.
SCORES = np.linspace(-3.5, 3.5, 29)

# The Dutch regulation states, in the order of every table by state.
STATES = (-1, 0, 1, 2)
# The one state in which the long and the short price part.
DUAL = STATES.index(2)

Numbers = tuple[float, ...]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Process(_Record):
    """A series whose normal score is a daily shape, plus other series' anomalies, plus noise.

    `shape` and `spread` (of the noise) go by `Span.slots_of(slot_minutes)`, and `quantiles` by
    `SCORES`. `seasons` is empty, or has for each row of `Span.season` what it adds to the shape.
    """

    minutes: int
    slot_minutes: int
    shape: Numbers
    seasons: tuple[Numbers, ...]
    spread: Numbers
    drivers: dict[str, float]
    memory: Memory
    quantiles: Numbers


class Imbalance(_Record):
    """Moves between regulation states, and by state the quantiles of price less spot price."""

    transitions: tuple[Numbers, ...]
    memory: Memory
    dual_correlation: float
    long_premiums: tuple[Numbers, ...]
    short_premiums: tuple[Numbers, ...]


class Quarters(_Record):
    """A quarter's expected price: `base`, a `share` of its hour's, and `ramp` times the slope's."""

    base: float
    share: float
    ramp: float


class Swings(_Record):
    """The share of their distance from the day's mean that drawn German prices keep."""

    hours: float
    quarters: float


class Summary(_Record):
    """A series in a few figures, by which generated values are judged."""

    minutes: int
    mean: float
    deviation: float
    step_correlation: float
    day_correlation: float
    daily_spread: float


class Fitted(_Record):
    processes: dict[str, Process]
    imbalance: Imbalance
    quarters: Quarters
    swings: Swings
    observed: dict[str, Summary]


@cache
def fitted() -> Fitted:
    return Fitted.model_validate_json(FILE.read_bytes())
