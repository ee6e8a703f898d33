"""What a result rests on, in words."""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from ...physics import Storage
from ...physics.wording import amount, number_of
from ..figures.basics.style import plain_number
from ..figures.basics.words import Words, duration
from ..results.of_runs import Results, counted
from .phrases import cell, money, set_share, size


def of_scenario(summary: Mapping[str, Any], words: Words) -> dict[str, str]:
    scenario = words.scenario
    unit, made_up = Storage.model_validate(scenario["storage"]), summary["synthetic_series"]
    limit = unit.max_cycles_per_day
    found = {
        "Unit": f"Charges {size(unit.charge_mw, words)} at an efficiency of "
        f"{set_share(unit.charge_efficiency)}, discharges {size(unit.discharge_mw, words)} at "
        f"{set_share(unit.discharge_efficiency)}, and its level stays between "
        f"{size(unit.min_mwh, words, 'MWh')} and {size(unit.highest_mwh, words, 'MWh')}."
        + (f" Full cycles a day: at most {limit:g}." if limit is not None else ""),
        "Auctions": _listed(
            f"{words.auction(name)} ({_rules(auction, words)})"
            for name, auction in scenario["auctions"].items()
        ),
        "Synthetic series": _listed(made_up)
        + " These were generated from the seed, and are no market's history." * bool(made_up),
    }
    if markets := scenario.get("markets"):
        found["Markets"] = _listed(
            f"{name} moves by {plain_number(keys['impact'])} per MW"
            for name, keys in markets.items()
        ) + (
            " Only positions in the unit pay that impact. Welfare is the total realised value, "
            "any inflow's money, and what the rest of each market gains, if the price is its "
            "marginal cost."
        )
    if unit.named_series:
        found["Site"] = (
            _listed(f"{key.replace('_', ' ')} {name}" for key, name in unit.named_series.items())
            + " All know these series in advance."
        )
    if "availability" in scenario.get("series", ()):
        found["Availability"] = "Both ratings follow this series, which all know in advance."
    if any(s.get("synthetic") == "intraday_price" for s in scenario.get("series", {}).values()):
        found["Intraday prices"] = (
            "Made up, with no intraday data to fit. What is earned between them and the day-ahead "
            "prices is no estimate of real revenue."
        )
    if sellers := [
        words.agent(name) for name, own in scenario["agents"].items() if own["type"] == "reserve"
    ]:
        found["Reserve"] = (
            f"{', '.join(sellers)}: all capacity on offer is bought at the given price, and is "
            "never called. Called energy, its pay and its cycles are left out."
        )
    if "perfectly_known" in summary:
        known = summary["perfectly_known"]
        found["Series known perfectly"] = _listed(
            f"{words.agent(agent)} knows {', '.join(series)}" for agent, series in known.items()
        ) + " Where a real bidder has only a forecast, its value here is optimistic." * bool(known)
    if blurred := summary.get("known_with_error"):
        found["Series known with an error"] = (
            _listed(
                f"{words.agent(agent)} sees {', '.join(series)}"
                for agent, series in blurred.items()
            )
            + " These forecasts are made from the actual values, so they show part of the future."
        )
    if missed := summary.get("forecast_errors"):
        found["Forecast errors"] = _listed(
            f"{words.agent(agent)} misses {role} by {amount(errors['mean_absolute_error'])} "
            f"on average, with a bias of {amount(errors['mean_error'])}"
            for agent, by_series in missed.items()
            for role, errors in by_series.items()
        )
    if "filled_gaps" in summary:
        found["Filled gaps"] = _listed(
            f"{name}, {number_of(gap['intervals'], 'interval')}, the first at {gap['times'][0]}"
            for name, gap in summary["filled_gaps"].items()
        )
    return found


def _rules(auction: Mapping[str, Any], words: Words) -> str:
    lead = duration(auction["lead"])
    rules = [auction["pricing"], f"closes {lead} ahead" if lead else "closes as delivery starts"]
    if auction.get("sells") == "rights":
        rules.insert(0, f"rights in {number_of(auction['lots'], 'lot')}")
    if assigned := auction.get("assigned"):
        holders = (f"{lots} to {words.agent(name)}" for name, lots in assigned.items())
        rules.append(f"assigned by contract: {' and '.join(holders)}")
    if least := auction.get("reserve_price"):
        rules.append(f"a reserve price of {plain_number(least)} {words.currency}")
    if auction.get("rounds", 1) > 1:
        rules.append(f"up to {auction['rounds']} rounds")
    shares = auction.get("offers", {}).items()
    if held := [f"{set_share(x)} of the {what}" for what, x in shares if x < 1]:
        rules.append(f"offers {' and '.join(held)}")
    return ", ".join(rules)


def of_bids(results: Results, words: Words) -> dict[str, str]:
    rejected = results.summary["rejected_bids"]
    return {
        "Rejected bids": f"{rejected:,}, listed below." if rejected else "None.",
        "Bids not proved optimal": _unproved(results.summary, "", words)
        + _least_certain(counted(results.bids), words),
        "Ties": "The seed picks among a bidder's equally good profiles, and later auctions depend "
        "on its pick. Sweep over seeds for the spread.",
    }


def of_study(summary: Mapping[str, Any], words: Words) -> dict[str, str]:
    rejected = summary["rejected_bids"]
    return {
        "Seeds": "One, so nothing is known of the spread."
        if len(summary["seeds"]) == 1
        else f"{len(summary['seeds']):,}. Intervals are for the mean over them: Student's, "
        "or wider where most seeds agree.",
        "Rejected bids": f"{rejected:,} in all runs. A run's bids.csv gives the reasons."
        if rejected
        else "None.",
        "Bids not proved optimal": _unproved(summary, " of a run", words),
    }


def _unproved(summary: Mapping[str, Any], of_what: str, words: Words) -> str:
    if not (summary["unproved_bids"] or summary.get("unproved_value")):
        return "None."
    extent = (
        f"could add up to {money(summary['unproved_value'], words)} to the expected value{of_what}"
        if "unproved_value" in summary
        else f"could add up to {cell(100.0 * summary['largest_gap'])}% to one bid"
    )
    return (
        f"{summary['unproved_bids']:,}. Better profiles {extent}; bids.csv has each bid's part. "
        "Where the solver stops short, its path picks the profile, and so later auctions may "
        "differ. An agent's settings gap and node_limit let it go on."
    )


def _least_certain(bids: pd.DataFrame, words: Words) -> str:
    if "unproved_value" not in bids or not bids["unproved_value"].any():
        return ""
    worst = bids.iloc[int(bids["unproved_value"].argmax())].to_dict()
    return (
        f" The least certain is bid {worst['bid']} by {words.agent(worst['agent'])}, with a value "
        f"of {money(worst['value'], words)} and up to {money(worst['unproved_value'], words)} more."
    )


def _listed(items: Iterable[str]) -> str:
    return f"{'; '.join(items) or 'None'}."
