"""The price-taking trader's days in energypylinear. Runs in that library's own environment.

Arguments: a `series.csv` written by stackbid. Prints each day's value as JSON.
"""

import csv
import json
import sys
from itertools import groupby
from pathlib import Path

import energypylinear as epl

with Path(sys.argv[1]).open() as file:
    hours = [row for row in csv.DictReader(file) if row["time"][14:16] == "00"]

values = {}
for day, rows in groupby(hours, key=lambda row: row["time"][:10]):
    prices = [float(row["spot_price"]) for row in rows]
    # It books all loss on charging, so this is the 1200 MWh unit seen from the discharge side.
    battery = epl.Battery(
        power_mw=200,
        discharge_power_mw=400,
        capacity_mwh=1080,
        efficiency_pct=0.81,
        initial_charge_mwh=720,
        final_charge_mwh=720,
        electricity_prices=prices,
    )
    table = battery.optimize(verbose=False).results
    values[day] = float(
        ((table["site-export_power_mwh"] - table["site-import_power_mwh"]) * prices).sum()
    )
print(json.dumps(values))
