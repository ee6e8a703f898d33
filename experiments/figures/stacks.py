"""What sharing the unit is worth, and to whom (He et al. 2011, figure 11)."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..errors import InputError
from ..results.of_studies import StackResults
from .bars import draw_grouped, draw_piled, write_beside
from .canvas import Where, figure_of, panels
from .labels import heading, money
from .matrix import draw_matrix, name_cells
from .study import opened_study
from .style import agent_colours, rounded, width_for

Stack = StackResults | str | Path


def stacked_against_single(stack: Stack, *, realised: bool = False, ax: Where = None) -> Figure:
    """Each agent's value when it has the unit to itself, against that of all in the chain."""
    results = opened_study(stack, StackResults)
    prefix, word = _measure(realised)
    by_agent = results.stack.set_index("agent")
    uses = {f"{agent} alone": {agent: x} for agent, x in by_agent[f"{prefix}alone"].items()}
    uses["all in the chain"] = by_agent[f"{prefix}in_chain"].to_dict()
    if "joint" in by_agent:
        uses["joint optimum"] = by_agent["joint"].to_dict()
    values = pd.DataFrame.from_dict(uses, orient="index").reindex(list(uses))
    table = values.add_prefix("value.").rename_axis("use").reset_index()
    with panels(ax, results.summary, table, [0.3 + 0.25 * len(uses)], width_for(uses)) as axes:
        (panel,) = axes
        heading(panel, key=draw_piled(panel, values, agent_colours(results.scenario)))
        totals = values.sum(axis=1, min_count=1)
        texts = ["failed" if np.isnan(total) else rounded(total) for total in totals]
        write_beside(panel, values.clip(lower=0).sum(axis=1).tolist(), texts)
        money(panel.xaxis, f"{word} value")
    return figure_of(axes)


def shapley_shares(stack: Stack, *, realised: bool = False, ax: Where = None) -> Figure:
    """Each agent's value alone and in the chain, and its Shapley share of the chain's."""
    results = opened_study(stack, StackResults)
    prefix, word = _measure(realised)
    labels = {"alone": "alone", "in_chain": "in the chain", "shapley": "Shapley"}
    kinds = {prefix + column: label for column, label in labels.items()}
    table = results.stack[["agent", *kinds]]
    with panels(
        ax, results.summary, table, [0.25 + 0.45 * len(table)], width_for(table["agent"])
    ) as axes:
        draw_grouped(axes[0], table, kinds, agent_colours(results.scenario))
        money(axes[0].xaxis, f"{word} value")
    return figure_of(axes)


def interactions(stack: Stack, *, realised: bool = False, ax: Where = None) -> Figure:
    """Who helps and who costs whom: how each agent's presence changes each other's value."""
    results = opened_study(stack, StackResults)
    prefix, word = _measure(realised)
    agents, table = results.stack["agent"].tolist(), results.interactions
    if table.empty:
        raise InputError("interactions: needs two agents or more")
    table = table[["agent", "other", f"{prefix}effect"]]
    grid = table.pivot(index="agent", columns="other", values=f"{prefix}effect")
    with panels(ax, results.summary, table, [0.5 + 0.35 * len(agents)], width_for(agents)) as axes:
        (panel,) = axes
        draw_matrix(panel, grid.reindex(index=agents, columns=agents).to_numpy(float), "Change")
        name_cells(panel, agents, agents)
        panel.invert_yaxis()
        panel.set(ylabel="Agent that joins", xlabel=f"Agent whose {word.lower()} value changes")
    return figure_of(axes)


def _measure(realised: bool) -> tuple[str, str]:
    return ("realised_", "Realised") if realised else ("", "Expected")
