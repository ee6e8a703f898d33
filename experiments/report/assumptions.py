"""What a result rests on, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...physics import Storage
from ..results import Results
from .page import cell


def of_scenario(summary: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, str]:
    unit, made_up = Storage.model_validate(scenario["storage"]), summary["synthetic_series"]
    found = {
        "Unit": f"Charges {unit.charge_mw:g} MW at {unit.charge_efficiency:.4g} efficiency, "
        f"discharges {unit.discharge_mw:g} MW at {unit.discharge_efficiency:.4g}, "
        f"and holds {unit.min_mwh:g} to {unit.highest_mwh:g} MWh.",
        "Auctions": _listed(
            f"{name} ({auction['pricing']}, closes {auction['lead']} ahead)"
            for name, auction in scenario["auctions"].items()
        ),
        "Synthetic series": _listed(made_up)
        + " These were generated from the seed, and are no market's history." * bool(made_up),
    }
    if "perfectly_known" in summary:
        known = summary["perfectly_known"]
        found["Series known perfectly"] = _listed(
            f"{agent} knows {', '.join(series)}" for agent, series in known.items()
        ) + " Where a real bidder has only a forecast, its value here is optimistic." * bool(known)
    if "filled_gaps" in summary:
        found["Filled gaps"] = _listed(
            f"{name}, {gap['intervals']:,} intervals, the first at {gap['times'][0]}"
            for name, gap in summary["filled_gaps"].items()
        )
    return found


def of_bids(results: Results) -> dict[str, str]:
    rejected = results.summary["rejected_bids"]
    return {
        "Rejected bids": f"{rejected:,}, listed below." if rejected else "None.",
        "Bids not proved optimal": _unproved(results.bids),
    }


def of_study(summary: Mapping[str, Any]) -> dict[str, str]:
    rejected, unproved = summary["rejected_bids"], summary["unproved_bids"]
    return {
        "Seeds": "One, so nothing is known of the spread."
        if len(summary["seeds"]) == 1
        else f"{len(summary['seeds']):,}. Intervals are Student's, for the mean over them.",
        "Rejected bids": f"{rejected:,} in all runs. A run's bids.csv gives the reasons."
        if rejected
        else "None.",
        "Bids not proved optimal": f"{unproved:,} in all runs. Each may fall short of the best by "
        f"up to {cell(100.0 * summary['largest_gap'])}% of its objective."
        if unproved
        else "None.",
    }


def _unproved(bids: pd.DataFrame) -> str:
    open_ = bids[bids["gap"] > 0]
    if open_.empty:
        return "None."
    worst = open_.iloc[int(np.argmax(open_["gap"]))]
    extent = (
        f"may fall short of the best by up to {cell(100 * float(worst['gap']))}% of its objective"
        if np.isfinite(worst["gap"])
        else "has no bound at all"
    )
    return (
        f"{len(open_):,} of {len(bids):,}, of which {(open_['outcome'] == 'won').sum():,} won. "
        f"The least certain, bid {worst['bid']} by {worst['agent']} with a value of "
        f"{cell(float(worst['value']))} CU, {extent}. The column gap in bids.csv has each bid's "
        "bound; an agent's settings gap and node_limit tighten it."
    )


def _listed(items: Iterable[str]) -> str:
    return f"{'; '.join(items) or 'None'}."
