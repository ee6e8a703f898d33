"""The ways of selling `contested-chain` in equilibrium, on Belgian data of 2023.

Both studies go into OUT, each with its report, and carry on if they were stopped.
"""

import argparse
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from belgium import real_series

from stackbid.experiments import equilibrium, sweep
from stackbid.experiments.built_ins import variants_file
from stackbid.experiments.reading import read_yaml

NAME, AIM = "contested-chain", "owner.earnings"
FIRST = date(2023, 1, 30)  # the first Monday with enough past for a fit of three weeks
WEEKS_TO_CHOOSE, WEEKS_TO_JUDGE = 4, 12


def chosen_rules(series: dict[str, Any], second_price: dict[str, Any], out: Path) -> dict[str, Any]:
    """The hold-back and reserve prices that earn most from truthful bidders under second price."""
    rules = {
        f"offers {share}, reserve prices {day_ahead} and {real_time}": {
            "auctions.day-ahead.offers": {"power": share, "energy": share},
            "auctions.day-ahead.reserve_price": day_ahead,
            "auctions.real-time.reserve_price": real_time,
        }
        for share in (0.5, 1)
        for day_ahead in (0, 8000, 16000)
        for real_time in (0, 2000, 4000, 8000)
    }
    keys = series | second_price | {"start": str(FIRST)}
    found = sweep(NAME, None, out, keys, variants=rules, best_by=AIM, periods=WEEKS_TO_CHOOSE)
    best = found.summary["best"]["settings"]["variant"]
    print(f"Chosen: {best}", flush=True)
    return second_price | rules[best]


def compare(data: Path, out: Path) -> None:
    series = real_series(data, NAME)
    ways = read_yaml(variants_file(Path("ways-of-selling")))
    ways["reserve-and-hold-back"] = chosen_rules(series, ways["second-price"], out / "rules")
    # A variant that drops a series must not be given its file again.
    ways = {name: series | keys for name, keys in ways.items()}
    start = {"start": str(FIRST + timedelta(weeks=WEEKS_TO_CHOOSE))}
    found = equilibrium(
        NAME, None, out / "ways", start, variants=ways, best_by=AIM, periods=WEEKS_TO_JUDGE
    )
    figures = [AIM, "total_realised_value", "welfare", "cycles"]
    for title, means in (("Truthful", found.truthful), ("With the curves", found.means)):
        print(title, means[means["figure"].isin(figures)].to_string(), sep="\n")
    print(found.exploitability.to_string(), *found.summary["warnings"], sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds be-2023")
    parser.add_argument("out", type=Path, help="a folder for the results")
    arguments = parser.parse_args()
    compare(arguments.data.resolve(), arguments.out)
