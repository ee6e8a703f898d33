"""Who holds which room of the unit, and what was bid for lots of it."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ....physics.arrays import Floats
from ...errors import InputError
from ...results.earnings import operated_in
from ...results.of_runs import ROOM_COLUMNS
from ..basics.canvas import Where, figure_of, panels
from ..basics.labels import heading
from ..basics.scales import money, quantity
from ..basics.style import COLUMN, DASHES, GREY, INK, PALE, agent_colours, tint
from ..basics.words import Words
from ..run_data.awards import awards
from ..run_data.period import Day, Period, Run, time_axis
from ..run_data.unit import (
    CHARGING,
    availability,
    draw_final_level,
    draw_level_limits,
    draw_net_limits,
    net_limits,
)

_HATCHES = {"lots": "", "band": "////", "firm": "xxxx"}


def hold_backs(scenario: Mapping[str, Any]) -> dict[str, Mapping[str, float]]:
    """The shares of the auctions that offer only part of the unit."""
    shares = {name: auction.get("offers", {}) for name, auction in scenario["auctions"].items()}
    return {name: own for name, own in shares.items() if min(own.values(), default=1) < 1}


def holds_room(scenario: Mapping[str, Any]) -> bool:
    """Whether anything but a reserve band can keep room out of an offer."""
    rights = any(auction.get("sells") == "rights" for auction in scenario["auctions"].values())
    return rights or bool(hold_backs(scenario) or _firm(scenario))


def held_room(run: Run, *, ax: Where = None, first: Day = None, last: Day = None) -> Figure:
    """Lots, bands and firm awards as they were bought, and how far each auction may sell.

    The first panel has the power, and the second the lots' energy around the start level.
    """
    period = Period.readable(run, first, last)
    results, held = period.results, _holdings(period)
    unit = results.storage
    table = period.cut(results.schedule)[["time", "net_mw", "level_mwh"]]
    for (kind, agent), rows in held.items():
        names = (f"{kind}.{agent}.{column}" for column in ROOM_COLUMNS)
        table = table.assign(**dict(zip(names, rows, strict=False)))
    notes = {
        "Room that a holder leaves unused is sold again after its last gate.": len(results.lots),
        "Bands are drawn inward from the limits, and count toward what an auction sells.": any(
            kind == "band" for kind, _ in held
        ),
    }
    note = "\n".join(text for text, applies in notes.items() if applies)
    with panels(ax, results.summary, table, [2.0, 1.4], note=note) as axes:
        power, energy = axes
        key = _draw_holdings(power, period, held, slice(0, 2), 0.0)
        _draw_holdings(energy, period, held, slice(2, 4), unit.start_mwh)
        alike = defaultdict(list)
        for auction, own in hold_backs(results.scenario).items():
            alike[own["power"], own["energy"]].append(period.words.auction(auction))
        for i, ((of_power, of_energy), names) in enumerate(alike.items()):
            ways = unit.highest_mwh - unit.start_mwh, unit.min_mwh - unit.start_mwh
            share, ratings = (
                of_power * availability(period),
                (unit.charge_mw, -unit.discharge_mw),
            )
            lines = [(power, share * mw) for mw in ratings]
            lines += [(energy, 0 * share + unit.start_mwh + of_energy * way) for way in ways]
            look = "#882255", DASHES[i % len(DASHES)], 0.6
            drawn = [period.line(panel, y, *look) for panel, y in lines]
            key.append((drawn[0], f"limit of {', '.join(names)}"))
        key += [(period.line(power, table["net_mw"], width=0.5), "net action")]
        heading(power, f"Who holds the power {CHARGING}", [*key, draw_net_limits(power, period)])
        level = [(draw_final_level(energy, period), "level"), draw_level_limits(energy, period)]
        heading(energy, "Who holds the energy as lots" if len(results.lots) else "Energy", level)
        energy.autoscale(axis="y")
        time_axis(axes, period)
    return figure_of(axes)


def _draw_holdings(
    ax: Axes, period: Period, held: Mapping[tuple[str, str], Floats], sides: slice, zero: float
) -> list[tuple[Any, str]]:
    """Each kind is piled up and down from `zero`, but bands inward from the unit's limits."""
    key, colours = [], agent_colours(period.results.scenario)
    edges = dict.fromkeys(_HATCHES, np.full((2, len(period.times)), zero))
    edges["band"] = np.array(net_limits(period))[::-1]
    for (kind, agent), rows in held.items():
        if len(room := rows[sides]):
            begun = edges[kind]
            edges[kind] = begun + room * [[1], [-1]] * (-1 if kind == "band" else 1)
            ends = zip(begun, edges[kind], strict=True)
            colour = colours[agent] if _HATCHES[kind] else tint(colours[agent], 0.45)
            areas = [period.area(ax, *pair, colour, _HATCHES[kind]) for pair in ends]
            key.append((areas[0], f"{period.words.agent(agent)}: {kind}"))
    return key


def _firm(scenario: Mapping[str, Any]) -> list[str]:
    """The names under which firm awards are made."""
    firm = [name for name, agent in scenario["agents"].items() if agent.get("firm")]
    groups = (scenario.get("coalitions") or {}).items()
    return firm + [name for name, group in groups if set(group["members"]) & set(firm)]


def _holdings(period: Period) -> dict[tuple[str, str], Floats]:
    """By kind and holder, the room in rows. Only lots have those of energy."""
    results, held = period.results, {}
    count = len(results.schedule)
    for row in period.rights().query("lots > 0").to_dict("records"):
        lot = results.lots[results.lots["auction"] == row["auction"]]
        start, stop = period.intervals(pd.Series([row["window_start"], row["window_end"]]))
        own = held.setdefault(("lots", row["agent"]), np.zeros((4, count)))
        own[:, start:stop] += row["lots"] * lot[list(ROOM_COLUMNS)].iloc[start:stop].to_numpy().T
    held = {key: rows[:, period.rows] for key, rows in held.items()}
    firm = _firm(results.scenario)
    for (_, agent), (mw, up, down) in awards(period, sold=True).items():
        kept = results.scenario["agents"].get(agent, {}).get("power_factor", 1)
        found = {"band": kept * np.array([down, up])}
        found |= {"firm": np.maximum([mw, -mw], 0.0)} if agent in firm else {}
        for kind, rows in found.items():
            held[kind, agent] = held.get((kind, agent), 0.0) + rows
    return {
        key: held[key]
        for key in sorted(held, key=lambda k: [*_HATCHES].index(k[0]))
        if held[key].any()
    }


def is_assigned(demand: pd.DataFrame, scenario: Mapping[str, Any]) -> np.ndarray:
    """Which rows of a table of demand are lots by contract, for which no one bid."""
    auctions, pairs = scenario["auctions"], zip(demand["auction"], demand["agent"], strict=True)
    assigned = [auctions[auction].get("assigned", {}).get(agent, 0) for auction, agent in pairs]
    return demand["lot"].to_numpy(int) <= np.array(assigned, int)


def demand_curves(
    run: Run, auction: str, *, ax: Where = None, first: Day = None, last: Day = None
) -> Figure:
    """The prices bid for lots, highest first, at the first gate for these days that had any."""
    period = Period.whole(run, first, last)
    results = period.results
    gates = period.rights().query("auction == @auction")
    demand = results.demand.query("auction == @auction")
    demand = demand[~is_assigned(demand, results.scenario)]
    if (demand := demand[demand["gate_time"].isin(gates["gate_time"])]).empty:
        raise InputError(f"demand_curves: no one bid for lots in {auction} on these days")
    gate_time, rules = demand["gate_time"].min(), results.scenario["auctions"][auction]
    lots = rules["lots"] - sum(rules.get("assigned", {}).values())
    table = demand[demand["gate_time"] == gate_time]
    table = table.sort_values(["price", "outcome"], ascending=False, kind="stable")
    start = gates.loc[gates["gate_time"] == gate_time, "window_start"].iloc[0]
    with panels(ax, results.summary, table, [2.2], COLUMN) as axes:
        (panel,) = axes
        key = _draw_bids(panel, table, period.words)
        key.append((panel.axvline(lots + 0.5, color=GREY, lw=0.8), "lots on offer"))
        if least := rules.get("reserve_price"):
            key.append((panel.axhline(least, color=GREY, ls=":", lw=1.0), "reserve price"))
        is_outsider = ~table["agent"].isin(operated_in(results.scenario))
        if len(won := table[(table["outcome"] == "won") & is_outsider]):
            uniform = rules["pricing"] == "uniform"
            price = won["payment"].max() if uniform else won["price"].min()
            label = "clearing price" if uniform else "lowest winning price"
            key.append((panel.axhline(price, color=INK, ls="--", lw=0.8), label))
        day = f"{start.day} {start:%b %Y, %H:%M}"
        heading(panel, f"Demand in {period.words.auction(auction)} for {day}", key)
        panel.set_xlim(0.4, max(len(table), lots) + 0.7)
        quantity(panel.xaxis, "Lots, by the price bid", whole=True)
        money(panel.yaxis, "Price per lot", period.words)
    return figure_of(axes)


def _draw_bids(ax: Axes, table: pd.DataFrame, words: Words) -> list[tuple[Any, str]]:
    key, places, colours = [], np.arange(1, len(table) + 1), agent_colours(words.scenario)
    ax.bar(places, table["value"].clip(lower=0), 1.0, color=PALE, edgecolor="white", lw=0.4)
    for agent in (name for name in colours if name in set(table["agent"])):
        own = (table["agent"] == agent).to_numpy()
        bars = ax.bar(
            places[own], table["price"][own], 1.0, color=colours[agent], ec="white", lw=0.4
        )
        key.append((bars[0], words.agent(agent)))
    if not np.allclose(table["value"].clip(lower=0), table["price"]):
        key.append((Patch(color=PALE), "value not bid"))
    if len(won := places[table["outcome"] == "won"]):
        paid = table["payment"][table["outcome"] == "won"]
        key.append((ax.plot(won, paid, "o", color=INK, mec="white", mew=0.4)[0], "won, and paid"))
    return key
