"""What agents read and recorded. A user's bidder gets a figure by recording what that needs."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....physics.arrays import Floats
from ...errors import InputError
from ...results.of_runs import Results
from .period import Period

WITHOUT = "_without_storage"

NEEDS = {
    "generation": r"output_(.+)_mw",
    "line_flows": r"market_flow_(.+)_mw",
    "deviation": r"shortage_mw",
    "regulation": r"need_mw served_mw",
    "grid_load": r"grid_load_mw",
    "control_levels": r"contract_mw grid_load_mw surplus_mw",
}
"""By figure: patterns that must each match a column of an agent's details."""


def recorders(results: Results, figure: str) -> list[str]:
    return [
        agent
        for agent, table in results.details.items()
        if all(matching(table, pattern) for pattern in NEEDS[figure].split())
    ]


def matching(table: pd.DataFrame, pattern: str) -> dict[str, str]:
    """The columns that match, by the part of their name that the pattern has in brackets."""
    found = (re.fullmatch(pattern, column) for column in table.columns)
    return {match[match.re.groups]: match[0] for match in found if match}


def details(period: Period, figure: str, agent: str | None) -> tuple[str, pd.DataFrame]:
    """The agent, by default the first that suits, and its details in the period's intervals."""
    suited = recorders(period.results, figure)
    if not suited or agent not in (None, *suited):
        columns = NEEDS[figure].replace("(.+)", "NAME").replace(" ", ", ")
        hint = f"; these do: {', '.join(suited)}" if suited else ""
        raise InputError(f"{figure}: {agent or 'the run'} records no {columns}{hint}")
    agent = agent or suited[0]
    return agent, period.cut(period.results.details[agent])


def members(scenario: Mapping[str, Any], name: str) -> list[str]:
    """The agents that bid under a name."""
    return (scenario.get("coalitions") or {}).get(name, {"members": [name]})["members"]


def series_read(results: Results, agent: str) -> dict[str, str]:
    """The run's series by the role it has for an agent."""
    keys = results.scenario["agents"][agent]
    roles = results.summary.get("series_read", {}).get(agent)
    if roles is None:  # an older folder, in which it knows or forecasts all that it reads
        roles = (*results.summary["perfectly_known"].get(agent, ()), *keys["forecasts"])
    names = {role: keys["series"].get(role, role) for role in roles}
    return {role: name for role, name in names.items() if name in results.series}


def as_settled(period: Period, agent: str, role: str) -> Floats | None:
    """A series that the agent reads, as means over the steps of its details."""
    results = period.results
    if not (name := series_read(results, agent).get(role)):
        return None
    firsts = period.intervals(results.details[agent]["time"])
    sizes = np.diff(firsts, append=len(results.series))
    means = np.add.reduceat(results.series[name].to_numpy(), firsts) / sizes
    return np.repeat(means, sizes)[period.rows]


def lines_of(results: Results, agent: str) -> dict[str, tuple[str, float | None]]:
    """Each recorded line's title and limit, as far as the agent's settings list them."""
    listed = results.scenario["agents"][agent].get("lines")
    known = {
        f"{i}_{ln['from']}_{ln['to']}": (f"Line {i}, {ln['from']} to {ln['to']}", ln["capacity_mw"])
        for i, ln in enumerate(listed if isinstance(listed, list) else (), 1)
        if isinstance(ln, dict) and {"from", "to", "capacity_mw"} <= ln.keys()
    }
    names = (
        matching(results.details[agent], NEEDS["line_flows"]) if agent in results.details else ()
    )
    return {name: known.get(name, (f"Line {name}", None)) for name in names}


def overload_mw(period: Period, agent: str) -> Floats | None:
    """By how much the market's schedule would overload the agent's lines, if it has any."""
    limits = {name: mw for name, (_, mw) in lines_of(period.results, agent).items() if mw}
    if not limits:
        return None
    flows = period.cut(period.results.details[agent])
    flows = flows[[f"market_flow_{name}_mw{WITHOUT}" for name in limits]].to_numpy()
    return np.maximum(np.abs(flows) - list(limits.values()), 0).sum(axis=1)
