"""From a figure in each run to the sample that intervals rest on: its seeds, or its periods."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from ..workers.tasks import Replicate
from .contrasts import Sample, solver_noise

PERCENTILES = {"p10": 10, "p50": 50, "p90": 90}
_OF_PERIODS = "the choice of days"


def sample_of(
    replicates: Sequence[Replicate],
    values: ArrayLike,
    chance: str,
    *,
    size: float | None = None,
    gap: float = 0.0,
) -> Sample:
    """`values` has one for each replicate, or NaN. The seeds of a period are averaged.

    `chance` is what the seed may change; between periods there is always chance. `size` and `gap`
    are those of `solver_noise`, and the size is that of the values if it is left out.
    """
    values = np.asarray(values, dtype=float)
    if size is None:
        size = float(np.abs(values).max(initial=0.0, where=~np.isnan(values)))
    if replicates[0].period is None:
        seeds = tuple(replicate.seed for replicate in replicates)
        return Sample(seeds, values, chance, solver_noise(size, gap, chance))

    found: dict[date, list[float]] = {one.period: [] for one in replicates if one.period}
    for replicate, value in zip(replicates, values.tolist(), strict=True):
        if replicate.period and not np.isnan(value):
            found[replicate.period].append(value)
    means = np.array([sum(own) / len(own) if own else np.nan for own in found.values()])
    return Sample(tuple(found), means, _OF_PERIODS, solver_noise(size, gap, _OF_PERIODS))


def percentiles(sample: Sample) -> list[float]:
    """The `PERCENTILES` of a sample that has some value, by straight lines between its values."""
    return np.nanpercentile(sample.values, list(PERCENTILES.values())).tolist()
