"""The price-taking trader's days in PyPSA with HiGHS. Runs in that library's own environment.

Arguments: a `series.csv` written by stackbid, and `whole` for one linear program of all days or
`daily` for one each. Prints each day's value as JSON.
"""

import json
import logging
import sys

import numpy as np
import pandas as pd
import pypsa

logging.disable(logging.WARNING)


def values_by_day(hours: pd.DataFrame) -> pd.Series:
    """The market is a generator that may also run backwards. Each day ends at 800 MWh."""
    prices, days = hours["spot_price"].to_numpy(), hours["day"].to_numpy()
    network = pypsa.Network(snapshots=range(len(hours)))
    network.add("Bus", "grid")
    network.add("Generator", "market", bus="grid", p_nom=400, p_min_pu=-1, marginal_cost=prices)
    is_last = np.append(days[1:] != days[:-1], True)
    network.add(
        "StorageUnit",
        "unit",
        bus="grid",
        p_nom=400,
        p_min_pu=-0.5,
        max_hours=3,
        efficiency_store=0.9,
        efficiency_dispatch=0.9,
        state_of_charge_initial=800,
        state_of_charge_set=np.where(is_last, 800.0, np.nan),
    )
    network.optimize(solver_name="highs", solver_options={"output_flag": False}, progress=False)
    return (prices * network.storage_units_t.p["unit"]).groupby(days).sum()


table = pd.read_csv(sys.argv[1])
table = table[table["time"].str[14:16] == "00"].assign(day=lambda rows: rows["time"].str[:10])
parts = [table] if sys.argv[2] == "whole" else [rows for _, rows in table.groupby("day")]
print(json.dumps(pd.concat(map(values_by_day, parts)).to_dict()))
