"""What a run's report says to the owner: what it earned, from what, and when."""

from collections.abc import Iterator

import pandas as pd

from ...physics.wording import number_of
from ..figures.basics.words import Words
from ..results import earnings
from ..results.of_runs import Results
from .page import Table
from .phrases import listed, money
from .story import on_payoffs


def on_earnings(results: Results, words: Words) -> str:
    """Its earnings and their parts, and how the outsiders fared."""
    summary, own = results.summary, earnings.operated_in(results.scenario)
    owner, agents = summary["owner"], results.agents.astype(float)
    days = results.scenario["days"] - summary.get("warm_up_days", 0)
    text = (
        f"The owner {'earned' if owner['earnings'] >= 0 else 'lost'} "
        f"{money(abs(owner['earnings']), words)} in {number_of(days, 'day')}. That is "
        f"{money(abs(owner['earnings_per_mw_year']), words)} per MW and year"
        f"{', if the whole year were like these days' * (days < 365)}."
    )
    is_own = agents.index.isin(own)
    if is_own.any():
        whose = "Its own agents" if is_own.sum() > 1 else "Its own agent"
        realised, expected = money(owner["operating"], words), agents["value"][is_own].sum()
        text += f" {whose} realised {realised}"
        if money(expected, words) != realised:
            text += f", against {money(expected, words)} expected"
        text += "."
    if owner["inflow"]:
        text += f" The inflow brought {money(owner['inflow'], words)}."
    if owner["running_cost"]:
        text += f" Running the unit cost {money(owner['running_cost'], words)}."
    else:
        text += " No running cost is counted."
    if not is_own.all():
        groups = (results.scenario.get("coalitions") or {}).items()
        paying = {member: name for name, group in groups for member in group["members"]}
        outsiders = agents[~is_own].rename(paying).groupby(level=0, sort=False).sum()
        text += (
            f" Outsiders paid it {money(summary['owner_revenue'], words)}, for awards that proved "
            f"to be worth {money(outsiders['realised_value'].sum(), words)} to them."
        )
        if payoffs := on_payoffs(outsiders, words, "every outsider"):
            text += f" After paying, {payoffs}."
    return text


def on_operated(results: Results, words: Words) -> str:
    """A sentence to follow those on who took part."""
    own = earnings.operated_in(results.scenario)
    names = [words.agent(name) for name in results.scenario["agents"] if name in own]
    if len(names) == len(results.scenario["agents"]):
        return f"The owner runs {'them all' if len(names) > 1 else 'it'} itself."
    return f"The owner runs {listed(names)} itself." if names else "The owner lets the unit."


def headline(results: Results, words: Words) -> dict[str, float | str]:
    keys = ("earnings", "earnings_per_mw_year")
    return {words.with_unit(f"owner.{key}"): results.summary["owner"][key] for key in keys}


def tables(results: Results, words: Words) -> Iterator[Table]:
    """By source, and by month if the run has several."""
    daily = earnings.owner_by_day(results)
    in_money, yearly = f"realised ({words.currency})", f"per MW and year ({words.currency})"
    totals = earnings.summed(results, daily)[[*daily.columns, "earnings"]]
    by_source = {
        "from": [words.source(str(name)) for name in totals.index],
        in_money: totals.to_numpy(),
        yearly: totals.to_numpy() * earnings.per_mw_year(results, len(daily)),
    }
    note = "On the actual series, after wear and fuel. Per MW of discharging power and 365 days."
    if results.scenario.get("coalitions"):
        note += " A coalition's members count apart, though one may lose so that another gains."
    months = earnings.by_month(results, daily)
    if len(months) == 1 and " to " in months.index[0]:
        note += f" {earnings.on_spreading(results)}"
    yield Table("The owner's earnings", pd.DataFrame(by_source), note)
    if len(months) > 1:
        heads = [f"{words.source(str(name))} ({words.currency})" for name in totals.index]
        if len(set(heads)) < len(heads):  # two agents may share a display name
            heads = [f"{name} ({words.currency})" for name in totals.index]
        table = months.set_axis(["days", *heads, yearly], axis=1).reset_index()
        yield Table("Earnings by month", table, earnings.on_spreading(results), together=heads)
