"""The errors of `fit`, `lag` and `latest` on Belgian data, as the table in docs/forecasts.md.

Run it with the folder that holds `be-2023`.
"""

import sys
from pathlib import Path

import numpy as np

from stackbid.experiments import load_scenario
from stackbid.market import Forecast
from stackbid.market.forecasts import Outlook
from stackbid.market.gates import PRESETS

SERIES = {
    "Price, EUR/MWh": ("day_ahead", "day_ahead_price_eur_per_mwh"),
    "Load, MW": ("load", "load_actual_mw"),
    "Wind, MW": ("wind", "wind_measured_mw"),
    "Regulation, MW": ("imbalance", "net_regulation_volume_mw"),
}
GATES = ("week", "day", "hour", "real-time")
FORECASTS = {
    "`lag: 1d`": {"lag": "1d"},
    "`lag: 7d`": {"lag": "7d"},
    "`latest`": {"latest": "x"},
    "`fit: 56d`": {"fit": "56d"},
}


def errors(source: dict[str, str], gate: str) -> list[str]:
    """For each forecast, the mean absolute error of the windows and of their first steps."""
    trader = {"type": "trader", "bids_in": ["sale"], "series": {"spot_price": "x"}}
    scenario = load_scenario(
        {
            "start": "2023-03-13",
            "days": 70,
            "timezone": "Europe/Brussels",
            "storage": {"charge_mw": 1, "discharge_mw": 1, "energy_mwh": 2}
            | {"charge_efficiency": 1, "discharge_efficiency": 1},
            "series": {"x": source},
            "auctions": {"sale": {"gate": gate}},
            "agents": {"reader": trader | {"forecasts": {"spot_price": {"fit": "56d"}}}},
        }
    )
    calendar, cells = scenario.calendar, []
    for keys in FORECASTS.values():
        outlook = Outlook(calendar, scenario.series, {"x": "x"}, {"x": Forecast(**keys)}, 0, "")
        missed = [
            np.abs(outlook.expected(closure)["x"] - outlook.actual(closure.window)["x"])
            for closure in PRESETS[gate].closures(calendar)
        ]
        whole, first = np.concatenate(missed).mean(), np.mean([window[0] for window in missed])
        cells.append(f"{whole:,.0f} ({first:,.0f})")
    return cells


def main(data: Path) -> None:
    print("| series | gate |", " | ".join(FORECASTS), "|")
    print("|---" * (2 + len(FORECASTS)) + "|")
    for name, (file, column) in SERIES.items():
        source = {"file": str(data / "be-2023" / f"{file}.csv"), "column": column, "fill": "hold"}
        is_price = file == "day_ahead"
        if is_price:  # and so known at the later gates
            source["published"] = "11h"
        for gate in GATES[:2] if is_price else GATES:
            print(f"| {name} | `{gate}` |", " | ".join(errors(source, gate)), "|")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
