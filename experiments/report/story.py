"""The sentences that open a report. They claim only what the results hold."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...physics import Storage
from ...physics.wording import number_of
from ..figures.basics.words import Words
from ..figures.run_data.awards import awards, by_winner
from ..figures.run_data.period import Period
from ..results.of_runs import Results, counted
from .phrases import listed, money, percent, size

_KINDS = {
    "genco": "a generating company",
    "trader": "a trader",
    "tso-regulation": "a system operator that balances the grid",
    "tso-redispatch": "a grid operator that relieves congestion",
    "wind": "a wind farm",
    "vpp": "a virtual power plant",
    "reserve": "a seller of reserve",
    "aggregator": "an aggregator",
    "replay": "bids from a file",
}
_TOTALS = {
    "total_value": "Expected value",
    "unproved_value": "Not proved: up to",
    "total_realised_value": "Realised value",
    "owner_revenue": "Paid to the owner",
    "welfare": "Welfare",
}
_EVEN = 1e-6  # of an agent's value, within which it breaks even


def on_setting(words: Words) -> dict[str, str]:
    scenario, unit = words.scenario, Storage.model_validate(words.scenario["storage"])
    charge, discharge = size(unit.charge_mw, words), size(unit.discharge_mw, words)
    power = f", charges at up to {charge} and discharges at up to {discharge}"
    if unit.charge_mw == unit.discharge_mw:
        power = f" and has a power of {charge}"
    agents = listed(_introduced(name, words) for name in scenario["agents"])
    teams = "".join(
        f" {listed(map(words.agent, group['members']))} bid together as {name}."
        for name, group in (scenario.get("coalitions") or {}).items()
    )
    return {
        "The unit.": f"It stores {size(unit.energy_mwh, words, 'MWh')}{power}.",
        "Who took part.": f"{agents}, in {number_of(len(scenario['auctions']), 'auction')}.{teams}",
    }


def _introduced(name: str, words: Words) -> str:
    keys = words.scenario["agents"][name]
    kind = _KINDS.get(keys["type"], "")
    says_itself = keys.get("display_name") or kind == f"a {name}"
    return f"{name} ({kind})" if kind and not says_itself else words.agent(name)


def on_winners(results: Results, words: Words) -> str:
    if not len(results.winners):
        return _why_no_awards(results)
    won, parts = results.winners["awards"].reset_index(), []
    for auction in results.scenario["auctions"]:
        own = won[won["auction"] == auction].sort_values("awards", ascending=False, kind="stable")
        names = [words.agent(name) for name in own["agent"]] or ["no one"]
        parts.append(f"{words.auction(auction)} went to {listed(names)}")
    groups = results.scenario.get("coalitions") or {}
    winners = {m for n in won["agent"] for m in groups.get(n, {"members": [n]})["members"]}
    idle = [words.agent(name) for name in results.scenario["agents"] if name not in winners]
    return "; ".join(parts + [f"{listed(idle)} won nothing"] * bool(idle)) + "."


def _why_no_awards(results: Results) -> str:
    outcomes = [*counted(results.bids)["outcome"], *counted(results.demand)["outcome"]]
    when = " after the warm-up" * bool(results.summary.get("warm_up_days"))
    if not outcomes:
        return f"No awards{when}: no agent made a bid."
    rejected = outcomes.count("rejected")
    return (
        f"No awards{when}. Bids below the reserve price: {len(outcomes) - rejected:,}. "
        f"Bids rejected: {rejected:,}."
    )


def on_money(results: Results, words: Words) -> str:
    """What the awards were worth, and who kept it."""
    summary, agents = results.summary, results.agents.astype(float)
    realised, paid = summary["total_realised_value"], summary["owner_revenue"]
    text = f"The awards proved to be worth {money(realised, words)} to their winners"
    if money(expected := summary["total_value"], words) != money(realised, words):
        text += f", against {money(expected, words)} expected"
    text += f". The owner was paid {money(paid, words)}"
    if not (payoffs := on_payoffs(agents, words, "every agent")):
        return f"{text}: all of that value, so no agent gained or lost."
    return f"{text}. After paying, {payoffs}."


def on_payoffs(agents: pd.DataFrame, words: Words, everyone: str) -> str:
    """Who gained and who lost, among some rows of `Results.agents`. Empty if all broke even."""
    noise = _EVEN * agents[["realised_value", "payment"]].abs().max(axis=1)
    ahead, behind = (agents.index[side * agents["payoff"] > noise] for side in (1, -1))
    outcomes = []
    for names, verb in ((ahead, "gained"), (behind, "lost")):
        who = everyone if len(names) == len(agents) > 1 else listed(map(words.agent, names))
        total = money(agents.loc[names, "payoff"].abs().sum(), words)
        each = f"{who} {verb}: {total} in all" if len(names) > 1 else f"{who} {verb} {total}"
        outcomes += [each] * (not names.empty)
    return "; ".join(outcomes)


def on_sharing(results: Results, words: Words) -> str:
    """What one run shows of it: how the value was spread, and how much cancelled out."""
    won = by_winner(awards(Period.whole(results)))
    values = results.agents["realised_value"].astype(float)
    if len(won) < 2 and np.count_nonzero(values) < 2:
        return f"{'Only one' if won else 'No'} bidder used the unit, so nothing was shared."
    if values.max() > 0:
        top, rest = words.agent(values.idxmax()), values.sum() - values.max()
        share = f" ({percent(rest / values.sum())} of the total)" if rest > 0 else ""
        text = (
            f"{top} drew most from the unit, {money(values.max(), words)}, and the rest "
            f"{'drew another' if rest >= 0 else 'lost'} {money(abs(rest), words)}{share}."
        )
    else:
        text = "No agent's realised value is above zero."
    actions = np.array([own.action_mw for own in won.values()])
    if (moved := np.abs(actions).sum()) and (
        netted := 1 - np.abs(actions.sum(0)).sum() / moved
    ) > 1e-6:
        text += (
            f" Opposite awards cancelled {percent(netted)} of the energy in all awards, so that it "
            "did not pass through the unit. That is not a saving against separate units, since "
            "bidders may trade more where they can net."
        )
    return text


def warnings_of(summary: Mapping[str, Any], words: Words) -> list[str]:
    """The run's own, and what else the terminal warns of."""
    found = [_with_display_name(text, words) for text in summary["warnings"]]
    found += [
        f"gaps in {name} were filled, in {number_of(gaps['intervals'], 'interval')}"
        for name, gaps in summary.get("filled_gaps", {}).items()
    ]
    if count := summary["rejected_bids"]:
        found.append(f"{number_of(count, 'bid was', 'bids were')} rejected; see Assumptions")
    return found


def _with_display_name(warning: str, words: Words) -> str:
    """A warning starts with the plain name of the agent or the auction that it is about."""
    name = match[1] if (match := re.match(r"([\w-]+): ", warning)) else ""
    is_agent, is_auction = (name in words.scenario[part] for part in ("agents", "auctions"))
    if is_agent == is_auction:
        return warning
    return (words.agent if is_agent else words.auction)(name) + warning.removeprefix(name)


def limits_of(summary: Mapping[str, Any], words: Words) -> Iterator[str]:
    """What a reader must know of the inputs, though it is no fault of this run."""
    if summary["synthetic_series"]:
        yield "These numbers rest on synthetic series, not on a market's history."
    if known := [words.agent(name) for name in summary.get("perfectly_known", ())]:
        yield f"Perfect knowledge of some series flatters the value of {listed(known)}."


def totals_of(summary: Mapping[str, Any], words: Words) -> dict[str, float | str]:
    shown = {**summary, "unproved_value": summary.get("unproved_value") or None}
    if "owner" in summary and not summary["owner_revenue"]:
        shown["owner_revenue"] = None
    names = {key: f"{name} ({words.currency})" for key, name in _TOTALS.items()}
    if "full_cycles" in shown:
        names["full_cycles"] = "Full cycles, at the cells"
    else:
        names["cycles"] = "Cycles, at the grid side"
    return {name: float(shown[key]) for key, name in names.items() if shown.get(key) is not None}
