"""A run at a glance: all awards on one pile, or a panel for each auction."""

from datetime import timedelta

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading, remark
from ..basics.scales import power, same_scale
from ..basics.style import GROUND, agent_colours, tint
from ..run_data.awards import Awards, awards, busiest, by_winner, in_auction, in_use
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.signals import Signal, columns_of, draw_signals, signals
from ..run_data.unit import (
    CHARGING,
    draw_actions,
    draw_final_level,
    draw_level_limits,
    draw_net_limits,
    draw_stacked,
    draw_zero,
    net_limits,
)

_DAYS = 2
_MOST_SPLIT = 2  # winners, beyond which shades of their colours cannot be told apart


def stacked_awards(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """Every winner's awards stacked on each other with their sum, then the price and the level.

    It shows two days, unless both ends are given: by default those on which most winners use the
    unit. There is no panel of prices if no bidder reads any.
    """
    period = opening_days(run, first, last)
    results, found = period.results, awards(period)
    prices = _market_prices(period)
    table = _table(period, found).assign(
        **{
            f"{side}.{agent}_mw": getattr(won, f"{side}_mw")
            for agent, won in by_winner(found).items()
            for side in ("reserve_up", "reserve_down")
            if won.has_band
        },
        **columns_of({"energy": prices}),
    )
    with panels(ax, results.summary, table, [2.4, *[0.95] * bool(prices), 0.95]) as axes:
        pile, level = axes[0], axes[-1]
        bands = _draw_kept_free(pile, period, found)
        key = _draw_pile(pile, period, found)
        if not (key or bands):
            remark(pile, "no awards")
        if "inflow_action_mw" in results.schedule:
            table["inflow_action_mw"] = period.cut(results.schedule)["inflow_action_mw"]
            line = period.line(pile, table["inflow_action_mw"], dash=":")
            key.append((line, "action against the inflow"))
        key += [*bands, (period.line(pile, table["net_mw"], width=0.9), "net action")]
        heading(pile, f"Awards and their sum {CHARGING}", [*key, draw_net_limits(pile, period)])
        if prices:
            draw_signals(axes[1], period, prices)
        _draw_level(level, period)
        time_axis(axes, period)
    return figure_of(axes)


def opening_days(run: Run, first: Day = None, last: Day = None) -> Period:
    """Those that `stacked_awards` shows."""
    period = Period.whole(run, first, last)
    if not (first or last):
        return busiest(period, _DAYS)
    if (first and last) or period.days <= _DAYS:
        return period
    since = period.first if first else period.last - timedelta(_DAYS - 1)
    return Period.whole(period.results, since, since + timedelta(_DAYS - 1))


def overview(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """What each auction awarded, the net action within the unit's limits, and the level.

    It has a panel per auction of profiles, and two more.
    """
    period = Period.readable(run, first, last)
    results, found, words = period.results, awards(period), period.words
    auctions = [
        n for n, own in results.scenario["auctions"].items() if own.get("sells") != "rights"
    ]
    table = _table(period, found)
    with panels(ax, results.summary, table, [1.0] * (len(auctions) + 2)) as axes:
        *upper, net, level = axes
        for panel, auction in zip(upper, auctions, strict=True):
            won = in_auction(found, auction)
            key = draw_actions(panel, period, won)
            heading(panel, f"Awarded in {words.auction(auction)}", key)
            if not key:
                banded = any(own.has_band for own in won.values())
                remark(panel, "only reserve awarded" if banded else "no awards")
                panel.set_ylim(-results.storage.discharge_mw, results.storage.charge_mw)
        same_scale(upper)
        for panel in upper:
            power(panel, words)
        period.area(net, 0, table["net_mw"], "#555555")
        draw_zero(net)
        heading(net, f"Net action {CHARGING}", [draw_net_limits(net, period)])
        _draw_level(level, period)
        time_axis(axes, period)
    return figure_of(axes)


def _table(period: Period, found: Awards) -> pd.DataFrame:
    table = period.cut(period.results.schedule)[["time", "net_mw", "level_mwh"]]
    lowest, highest = net_limits(period)
    actions = {f"{auction}.{agent}_mw": won.action_mw for (auction, agent), won in found.items()}
    return table.assign(lowest_net_mw=lowest, highest_net_mw=highest, **actions)


def _market_prices(period: Period) -> list[Signal]:
    """The spot price and its like where there is one, since imbalance prices would dwarf it."""
    agents = period.results.scenario["agents"]
    read = signals(period, ((at, name) for name, own in agents.items() for at in own["bids_in"]))
    prices = read.get("energy") or read.get("capacity") or []
    return [price for price in prices if not price.is_for_imbalance] or prices


def _draw_pile(ax: Axes, period: Period, found: Awards) -> list[tuple[Artist, str]]:
    """A piece per winner. Of one or two winners, each auction gets a shade of its own."""
    acting = {pair: won for pair, won in found.items() if in_use(period, won.action_mw).any()}
    winners, words = by_winner(acting), period.words
    if len(winners) > _MOST_SPLIT or len(winners) == len(acting):
        return draw_actions(ax, period, winners)
    colours, shades = agent_colours(period.results.scenario), {}
    for agent in winners:
        pairs = [pair for pair in acting if pair[1] == agent]
        shades |= {
            p: tint(colours[agent], 0.55 * i / max(len(pairs) - 1, 1)) for i, p in enumerate(pairs)
        }
    areas = draw_stacked(ax, period, {pair: won.action_mw for pair, won in acting.items()}, shades)
    draw_zero(ax)
    return [(area, f"{words.agent(a)} in {words.auction(at)}") for (at, a), area in areas.items()]


def _draw_kept_free(ax: Axes, period: Period, found: Awards) -> list[tuple[Artist, str]]:
    """Bands lie inward from the unit's limits, where they keep the net action out."""
    key, colours = [], agent_colours(period.results.scenario)
    edges = np.array(net_limits(period))
    for agent, won in by_winner(found).items():
        if won.has_band:
            begun, edges = edges, edges + np.array([won.reserve_up_mw, -won.reserve_down_mw])
            ends = zip(begun, edges, strict=True)
            areas = [period.area(ax, *pair, tint(colours[agent], 0.2), "////") for pair in ends]
            key.append((areas[0], f"{period.words.agent(agent)}: reserve"))
    return key


def _draw_level(ax: Axes, period: Period) -> None:
    level = draw_final_level(ax, period)
    ax.fill_between(period.edges, 0, level.get_ydata(), color=tint(GROUND, 0.6), lw=0)
    heading(ax, "Level", [draw_level_limits(ax, period)])
