"""Which agents recorded what a figure needs. A user's bidder gets it by recording the same."""

import re

import pandas as pd

from ..errors import InputError
from ..results.of_runs import Results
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
