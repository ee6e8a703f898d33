"""What the unit was worth to each agent, in one run and in several chains."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...errors import InputError
from ...results.of_studies import SweepResults
from ..basics.bars import draw_grouped, draw_piled
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import money_scale, quantity
from ..basics.style import agent_colours, width_for
from ..basics.words import Words
from ..run_data.period import Day, Period, Run, opened
from .study import opened_study, variant_name
from .sweeps import Sweep, keys_varied

_KINDS = {"value": "expected", "realised_value": "realised", "payment": "paid"}


def agent_values(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """Each agent's expected value, realised value and payment, as `days.csv` books them."""
    period = Period.whole(run, first, last)
    results = period.results
    days = results.days[results.days["time"].between(period.times[0], period.times[-1])]
    table = days.groupby("agent", sort=False)[list(_KINDS)].sum().reset_index()
    heights, width = [0.25 + 0.45 * len(table)], width_for(map(period.words.agent, table["agent"]))
    with panels(ax, results.summary, table, heights, width, period.of_warm_up) as axes:
        draw_grouped(axes[0], table, _KINDS, agent_colours(results.scenario), period.words, "Value")
    return figure_of(axes)


def value_shares(
    chains: Mapping[str, Run] | Sweep, *, realised: bool = False, ax: Where = None
) -> Figure:
    """Each agent's share of the value, for some runs by name or for a sweep's variants.

    It follows He and Delarue (2010), figure 12. Where an agent's value is a loss, shares are of
    the sum of the gains, and the bar ends short of 100% by the losses.
    """
    measure, label = ("realised_value", "realised") if realised else ("value", "expected")
    if isinstance(chains, Mapping):
        if not chains:
            raise InputError("value_shares: needs at least one run")
        runs = {name: opened(run) for name, run in chains.items()}
        values = pd.DataFrame([run.agents[measure] for run in runs.values()], index=list(runs))
        summary = {"synthetic_series": any(r.summary["synthetic_series"] for r in runs.values())}
        colours, title = agent_colours({"agents": values.columns}), ""
        words = _shared_words([run.scenario for run in runs.values()])
    else:
        sweep = opened_study(chains, SweepResults)
        values, summary = _by_variant(sweep, measure), sweep.summary
        colours = agent_colours({"agents": dict.fromkeys([*sweep.scenario["agents"], *values])})
        words = Words(sweep.scenario)
        title = words.by(keys_varied(sweep))
    values = values.astype(float)
    gains = values.clip(lower=0).sum(axis=1)
    shares = 100 * values.div(gains.where(gains > 0), axis=0)
    table = values.add_prefix("value.").join(shares.add_prefix("percent."))
    table = table.rename_axis("chain").reset_index()
    height = 0.4 + 0.25 * len(values) + 0.25 * bool(title)
    totals = values.sum(axis=1)
    scale = money_scale(totals, words)
    note = f"beside each bar: its total in {scale.unit}"
    with panels(ax, summary, table, [height], width_for(values.index), note=note) as axes:
        (panel,) = axes
        heading(panel, title, draw_piled(panel, shares, colours, words, (totals, scale)))
        quantity(panel.xaxis, f"Share of the {label} value (%)")
        panel.set_xticks([x for x in panel.get_xticks() if panel.get_xlim()[0] <= x <= 100])
        panel.spines["bottom"].set_bounds(panel.get_xlim()[0], 100)
    return figure_of(axes)


def _shared_words(scenarios: list[dict[str, Any]]) -> Words:
    currencies = sorted({own["currency"] for own in scenarios if own.get("currency")})
    if len(currencies) > 1:
        raise InputError(
            f"value_shares: the runs are in different currencies: {', '.join(currencies)}"
        )
    agents = {name: keys for own in scenarios for name, keys in own["agents"].items()}
    return Words({"currency": "".join(currencies), "agents": agents})


def _by_variant(sweep: SweepResults, measure: str) -> pd.DataFrame:
    rows: dict[tuple[object, ...], dict[str, float]] = {}
    columns = [*keys_varied(sweep), "figure", "mean"]
    for *point, figure, mean in sweep.means[columns].itertuples(index=False):
        if figure.startswith("agents.") and figure.endswith(f".{measure}"):
            rows.setdefault(tuple(point), {})[figure.split(".")[1]] = mean
    if not rows:
        raise InputError("value_shares: every run of the sweep failed")
    labels = [variant_name(keys_varied(sweep), point) or "all runs" for point in rows]
    return pd.DataFrame(list(rows.values()), index=labels)
