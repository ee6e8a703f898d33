"""The price-taking trader's days in FLToptim. Runs in that library's own environment.

Arguments: a `series.csv` written by stackbid. Prints each day's value as JSON, null if refused.
"""

import csv
import json
import sys
from itertools import groupby
from pathlib import Path

import FLToptim

EFFICIENCY = 0.9

with Path(sys.argv[1]).open() as file:
    hours = [row for row in csv.DictReader(file) if row["time"][14:16] == "00"]

values = {}
for day, rows in groupby(hours, key=lambda row: row["time"][:10]):
    prices = [float(row["spot_price"]) for row in rows]
    try:
        costs = FLToptim.GenCostFunctionFromMarketPrices(prices, EFFICIENCY, EFFICIENCY)
    except ValueError:  # with losses, a negative price makes the cost concave
        values[day] = None
        continue
    # Its action is the energy into the cells, which hold 800 of 1200 MWh at each midnight.
    steps = len(prices)
    stored = costs.OptimMargInt(
        [-400 / EFFICIENCY] * steps,
        [200 * EFFICIENCY] * steps,
        [-800.0] * (steps - 1) + [0.0],
        [400.0] * (steps - 1) + [0.0],
    )
    bought = (mwh / EFFICIENCY if mwh > 0 else mwh * EFFICIENCY for mwh in stored)
    values[day] = -sum(price * mwh for price, mwh in zip(prices, bought, strict=True))
print(json.dumps(values))
