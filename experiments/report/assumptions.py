"""What a result rests on, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...physics import Storage
from ..results.of_runs import Results, counted
from .page import cell


def of_scenario(summary: Mapping[str, Any], scenario: Mapping[str, Any]) -> dict[str, str]:
    unit, made_up = Storage.model_validate(scenario["storage"]), summary["synthetic_series"]
    limit = unit.max_cycles_per_day
    found = {
        "Unit": f"Charges {unit.charge_mw:g} MW at {unit.charge_efficiency:.4g} efficiency, "
        f"discharges {unit.discharge_mw:g} MW at {unit.discharge_efficiency:.4g}, "
        f"and holds {unit.min_mwh:g} to {unit.highest_mwh:g} MWh."
        + (f" Full cycles a day: at most {limit:g}." if limit is not None else ""),
        "Auctions": _listed(
            f"{name} ({_rules(auction)})" for name, auction in scenario["auctions"].items()
        ),
        "Synthetic series": _listed(made_up)
        + " These were generated from the seed, and are no market's history." * bool(made_up),
    }
    if "availability" in scenario.get("series", ()):
        found["Availability"] = "Both ratings follow this series, which all know in advance."
    if any(s.get("synthetic") == "intraday_price" for s in scenario.get("series", {}).values()):
        found["Intraday prices"] = (
            "Made up, with no intraday data to fit. What is earned between them and the day-ahead "
            "prices is no estimate of real revenue."
        )
    if sellers := [name for name, own in scenario["agents"].items() if own["type"] == "reserve"]:
        found["Reserve"] = (
            f"{', '.join(sellers)}: all capacity on offer is bought at the given price, and is "
            "never called. Called energy, its pay and its cycles are left out."
        )
    if "perfectly_known" in summary:
        known = summary["perfectly_known"]
        found["Series known perfectly"] = _listed(
            f"{agent} knows {', '.join(series)}" for agent, series in known.items()
        ) + " Where a real bidder has only a forecast, its value here is optimistic." * bool(known)
    if blurred := summary.get("known_with_error"):
        found["Series known with an error"] = (
            _listed(f"{agent} sees {', '.join(series)}" for agent, series in blurred.items())
            + " These forecasts are made from the actual values, so they show part of the future."
        )
    if "filled_gaps" in summary:
        found["Filled gaps"] = _listed(
            f"{name}, {gap['intervals']:,} intervals, the first at {gap['times'][0]}"
            for name, gap in summary["filled_gaps"].items()
        )
    return found


def _rules(auction: Mapping[str, Any]) -> str:
    rules = [auction["pricing"], f"closes {auction['lead']} ahead"]
    if auction.get("sells") == "rights":
        rules.insert(0, f"rights in {auction['lots']} lot{'s' * (auction['lots'] > 1)}")
    shares = auction.get("offers", {}).items()
    return ", ".join(rules + [f"offers {x:.0%} of the {what}" for what, x in shares if x < 1])


def of_bids(results: Results) -> dict[str, str]:
    rejected = results.summary["rejected_bids"]
    return {
        "Rejected bids": f"{rejected:,}, listed below." if rejected else "None.",
        "Bids not proved optimal": _unproved(results.summary, "")
        + _least_certain(counted(results.bids)),
        "Ties": "The seed picks among a bidder's equally good profiles, and later auctions depend "
        "on its pick. Sweep over seeds for the spread.",
    }


def of_study(summary: Mapping[str, Any]) -> dict[str, str]:
    rejected = summary["rejected_bids"]
    return {
        "Seeds": "One, so nothing is known of the spread."
        if len(summary["seeds"]) == 1
        else f"{len(summary['seeds']):,}. Intervals are Student's, for the mean over them.",
        "Rejected bids": f"{rejected:,} in all runs. A run's bids.csv gives the reasons."
        if rejected
        else "None.",
        "Bids not proved optimal": _unproved(summary, " of a run"),
    }


def _unproved(summary: Mapping[str, Any], of_what: str) -> str:
    if not (summary["unproved_bids"] or summary.get("unproved_value")):
        return "None."
    extent = (
        f"could add up to {cell(summary['unproved_value'])} CU to the expected value{of_what}"
        if "unproved_value" in summary
        else f"could add up to {cell(100.0 * summary['largest_gap'])}% to one bid"
    )
    return (
        f"{summary['unproved_bids']:,}. Better profiles {extent}; bids.csv has each bid's part. "
        "Where the solver stops short, its path picks the profile, and so later auctions may "
        "differ. An agent's settings gap and node_limit let it go on."
    )


def _least_certain(bids: pd.DataFrame) -> str:
    if "unproved_value" not in bids or not bids["unproved_value"].any():
        return ""
    worst = bids.iloc[int(bids["unproved_value"].argmax())].to_dict()
    return (
        f" The least certain is bid {worst['bid']} by {worst['agent']}, with a value of "
        f"{cell(worst['value'])} CU and up to {cell(worst['unproved_value'])} CU more."
    )


def _listed(items: Iterable[str]) -> str:
    return f"{'; '.join(items) or 'None'}."
