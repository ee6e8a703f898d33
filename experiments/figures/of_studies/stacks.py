"""What sharing the unit is worth, and to whom (He et al. 2011, figure 11)."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ....physics.wording import number_of
from ...errors import InputError
from ...results.of_studies import StackResults
from ...results.verdicts import FEWEST_ORDERS, basis_of, lacks_intervals
from ..basics.bars import draw_grouped, draw_piled
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.matrix import draw_matrix, name_cells
from ..basics.scales import money_scale, quantity
from ..basics.style import COLUMN, PAGE, agent_colours, width_for
from ..basics.words import Words
from .study import on_intervals, opened_study

Stack = StackResults | str | Path


def stacked_against_single(stack: Stack, *, realised: bool = False, ax: Where = None) -> Figure:
    """Each agent's value when it has the unit to itself, against that of all in the chain."""
    results = opened_study(stack, StackResults)
    prefix, word = _measure(realised)
    by_agent, words = results.stack.set_index("agent"), Words(results.scenario)
    uses = {f"{agent} alone": {agent: x} for agent, x in by_agent[f"{prefix}alone"].items()}
    uses["all in the chain"] = by_agent[f"{prefix}in_chain"].to_dict()
    if "joint" in by_agent:
        uses["joint optimum"] = by_agent["joint"].to_dict()
    values = pd.DataFrame.from_dict(uses, orient="index").reindex(list(uses))
    table = values.add_prefix("value.").rename_axis("use").reset_index()
    names = [f"{words.agent(agent)} alone" for agent in by_agent.index]
    values = values.set_axis([*names, *list(uses)[len(names) :]])
    totals, scale = values.sum(axis=1, min_count=1), money_scale(values.abs().sum(axis=1), words)
    height, width = 0.4 + 0.25 * len(uses), width_for(values.index)
    with panels(ax, results.summary, table, [height], width) as axes:
        (panel,) = axes
        key = draw_piled(panel, values, agent_colours(results.scenario), words, (totals, scale))
        heading(panel, key=key)
        quantity(panel.xaxis, f"{word} value", scale)
    return figure_of(axes)


def shapley_shares(stack: Stack, *, realised: bool = False, ax: Where = None) -> Figure:
    """Each agent's value alone and in the chain, and its Shapley share of the chain's."""
    results = opened_study(stack, StackResults)
    prefix, word = _measure(realised)
    labels = {"alone": "alone", "in_chain": "in the chain", "shapley": "Shapley"}
    kinds = {prefix + column: label for column, label in labels.items()}
    table, note, ends = results.stack[["agent", *kinds]], "", []
    orders = results.summary.get("samples") or 0
    basis = basis_of(results.summary)
    if 0 < orders < FEWEST_ORDERS:
        note = f"Shapley: from {number_of(orders, 'order')}; an interval takes {FEWEST_ORDERS}"
    elif orders or basis.unit == "period":
        ends = [f"{prefix}shapley_low", f"{prefix}shapley_high"]
        table = table.join(results.stack[ends])
        lacking = lacks_intervals(table, f"{prefix}shapley", ends[0])
        size, unit = basis if basis.unit == "period" else (orders, "order")
        lines = on_intervals("whiskers", size, lacking, unit)
        if orders and unit == "period" and size > 1:
            lines[0] += f" and {orders:,} orders"
        note = "\n".join(lines)
    words, colours = Words(results.scenario), agent_colours(results.scenario)
    height, width = 0.25 + 0.45 * len(table), width_for(map(words.agent, table["agent"]))
    with panels(ax, results.summary, table, [height], width, note=note) as axes:
        draw_grouped(axes[0], table, kinds, colours, words, f"{word} value", ends)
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
    values, words = (
        grid.reindex(index=agents, columns=agents).to_numpy(float),
        Words(results.scenario),
    )
    names = [words.agent(agent) for agent in agents]
    width = PAGE if len(agents) * max(map(len, names)) > 30 else COLUMN
    with panels(ax, results.summary, table, [0.7 + 0.35 * len(agents)], width) as axes:
        (panel,) = axes
        draw_matrix(panel, values, "Change", money_scale(values, words))
        name_cells(panel, names, names)
        panel.invert_yaxis()
        panel.set(ylabel="Agent that joins", xlabel=f"Agent whose {word.lower()} value changes")
    return figure_of(axes)


def _measure(realised: bool) -> tuple[str, str]:
    return ("realised_", "Realised") if realised else ("", "Expected")
