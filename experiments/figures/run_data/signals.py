"""The series that drive an agent's bids, sorted into panels by their unit."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from ....physics.arrays import Floats
from ..basics.labels import heading
from ..basics.scales import Scale, power, quantity
from ..basics.style import GREY, INK, rounded
from ..basics.words import series_label
from .period import Period
from .recorded import members, overload_mw, series_read
from .unit import draw_zero

_TITLES = {
    "energy": "Price of energy",
    "capacity": "Price of reserve capacity",
    "other": "Series read",
    "load": "Load",
    "need": "Need (a lack of power is positive)",
}
_IMBALANCE = re.compile("(up|down|long|short)_price")
_ROLES = {
    "energy": f"(spot|intraday)_price|{_IMBALANCE.pattern}",
    "capacity": "(capacity|reserve_up|reserve_down)_price",
    "other": ".*price",
    "load": "(.*_)?load",
    "need": "regulation",
}
_PRICES = ("energy", "capacity", "other")
_LINES = ((INK, "-"), ("#CC3311", "-"), ("#33BBEE", "-"), (GREY, "--"), ("#882255", ":"))
_USUAL, _FENCE = 0.05, 1.5  # the share left out of the usual range, and how many ranges beyond it


class Signal(NamedTuple):
    kind: str
    column: str
    label: str
    values: Floats
    is_for_imbalance: bool = False


Panels = dict[str, list[Signal]]


def signals(period: Period, pairs: Iterable[tuple[str, str]]) -> Panels:
    """What drove these bidders in these auctions. Prices come first."""
    scenario = period.results.scenario
    found = {
        signal.column: signal
        for auction, name in pairs
        for agent in members(scenario, name)
        if auction in scenario["agents"][agent]["bids_in"]
        for signal in _of_agent(period, agent, auction)
    }
    ordered = sorted(found.values(), key=lambda signal: signal.column != "series.spot_price")
    panels = {kind: [one for one in ordered if one.kind == kind] for kind in _TITLES}
    return {kind: own for kind, own in panels.items() if own}


def _of_agent(period: Period, agent: str, auction: str) -> Iterator[Signal]:
    """A series of unknown meaning is shown if it is a price, or if nothing else is."""
    keys, read = period.results.scenario["agents"][agent], series_read(period.results, agent)
    kinds = {role: _kind(role) for role in read}
    # Folders that do not list their prices leave it to the names.
    if (priced := period.results.summary.get("prices_read", {}).get(agent)) is not None:
        for role in read:
            if (role in priced) != (kinds[role] in _PRICES):
                kinds[role] = "other" if role in priced else ""
    if isinstance(prices := keys.get("prices"), dict) and prices:  # a trader's, by auction
        own = prices.get(auction, "spot_price")
        for role in (role for role in read if role in (*prices.values(), "spot_price")):
            kinds[role] = "energy" if role == own else ""
    if "capacity" in kinds.values():  # what called energy earns steers no bid for a band
        kinds |= dict.fromkeys(kinds.keys() & {"up_price", "down_price"}, "")
    yield from (needs := list(_needs(period, agent, read)))
    if not (needs or any(kinds.values())):
        kinds = dict.fromkeys(read, "other")
    for role, kind in kinds.items():
        if kind:
            name, values = read[role], period.results.series[read[role]].to_numpy()[period.rows]
            imbalance = bool(_IMBALANCE.fullmatch(role))
            yield Signal(kind, f"series.{name}", series_label(name), values, imbalance)


def _kind(role: str) -> str:
    return next((kind for kind, pattern in _ROLES.items() if re.fullmatch(pattern, role)), "")


def _needs(period: Period, agent: str, read: Mapping[str, str]) -> Iterator[Signal]:
    series, name = period.results.series.iloc[period.rows], period.words.agent(agent)
    if {"wind", "wind_sold"} <= read.keys():
        short = (series[read["wind_sold"]] - series[read["wind"]]).to_numpy()
        yield Signal("need", f"shortage.{agent}_mw", f"{name}: sold less produced", short)
    if (overload := overload_mw(period, agent)) is not None:
        yield Signal("need", f"overload.{agent}_mw", f"{name}: overload of its lines", overload)


def columns_of(panels: Panels) -> dict[str, Floats]:
    return {signal.column: signal.values for own in panels.values() for signal in own}


def draw_signals(ax: Axes, period: Period, own: list[Signal]) -> None:
    """Those of one kind. Equal ones share a line, since one would hide the others."""
    kind, words, equal = own[0].kind, period.words, defaultdict(list)
    for signal in own:
        equal[signal.values.tobytes()].append(signal)
    key = [
        (
            period.line(ax, same[0].values, *_LINES[i % len(_LINES)], width=0.7),
            " = ".join(signal.label for signal in same),
        )
        for i, same in enumerate(equal.values())
    ]
    key[0][0].set_zorder(3)
    if kind in ("load", "need"):
        if kind == "need":
            draw_zero(ax)
        power(ax, words)
    elif kind == "other":
        quantity(ax.yaxis, "In its own unit")
    else:
        key += _cut_spikes(ax, period, np.array([signal.values for signal in own]))
        if kind == "capacity":
            ax.set_ylim(min(0.0, ax.get_ylim()[0]), 1.1 * max(0.0, ax.get_ylim()[1]) or 1)
        per = "/MWh" if kind == "energy" else "/MW/h"
        quantity(ax.yaxis, "Price", Scale(1.0, words.currency + per))
    is_congestion = kind == "need" and any(one.column.startswith("overload.") for one in own)
    heading(ax, "Need" if is_congestion else _TITLES[kind], key)


def _cut_spikes(ax: Axes, period: Period, prices: Floats) -> list[tuple[Artist, str]]:
    """Prices far beyond the usual range run off the panel, where they are marked."""
    lows, highs = np.quantile(prices, [_USUAL, 1 - _USUAL], axis=1)
    reach = _FENCE * (highs.max() - lows.min())
    usual = prices[(prices >= lows.min() - reach) & (prices <= highs.max() + reach)]
    if not reach or usual.size == prices.size:
        return []
    margin, key = 0.08 * np.ptp(usual), []
    low, high = usual.min() - margin, usual.max() + margin
    ax.set_ylim(low, high)
    middles = (period.edges[:-1] + period.edges[1:]) / 2
    for beyond, edge, marker, words in (
        (prices > high, high, "^", f"up to {rounded(prices.max())}"),
        (prices < low, low, "v", f"down to {rounded(prices.min())}"),
    ):
        if len(at := middles[beyond.any(axis=0)]):
            marks = ax.plot(at, np.full(len(at), edge), marker, color=INK, mew=0, clip_on=False)
            key.append((marks[0], f"off the scale, {words}"))
    return key
