"""Set stackbid's results on real data beside the papers'. See docs/validation.md."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from belgium import he_2010, he_2011
from forecasts import curse, forecast_year, germany_fitted
from germany import germany
from netherlands import efficiency_table, minute_control
from spain import heredia

from stackbid.experiments.studies.statistics.intervals import estimate

PARTS = {
    "he-2011": he_2011,
    "he-2010": he_2010,
    "germany": germany,
    "germany-fitted": germany_fitted,
    "forecasts": forecast_year,
    "curse": curse,
    "heredia": heredia,
    "efficiency": efficiency_table,
    "minute-control": minute_control,
}


def with_interval(samples: pd.Series) -> str:
    """Seeds that mostly agree give no interval, so their range is shown."""
    mean, low, high, runs = estimate(samples)
    if not runs:
        return ""
    if np.isnan(low):
        least, greatest = f"{samples.min():,.3f}", f"{samples.max():,.3f}"
        return least if least == greatest else f"{mean:,.3f} ({least} to {greatest})"
    return f"{mean:,.3f} ± {max(high - mean, mean - low, 0.001):,.3f}"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder that holds be-2023, es-2015 and the rest")
parser.add_argument("part", choices=PARTS)
parser.add_argument("--seeds", type=int, default=10, help="for each mean and its 95%% interval")
arguments = parser.parse_args()
part, data = PARTS[arguments.part], arguments.data.resolve()
tables = pd.concat([part(data, seed) for seed in range(1, arguments.seeds + 1)])
rows = tables.groupby(level=list(range(tables.index.nlevels)), sort=False)
print(rows.agg(with_interval).to_string())
