"""Bars of money by agent. The numbers beside them are on the scale of their axis."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from .labels import Key, heading
from .scales import Scale, money_scale, quantity
from .style import GREY, INK, literal
from .words import Words

_THICK = 0.7


def draw_grouped(
    ax: Axes,
    table: pd.DataFrame,
    kinds: Mapping[str, str],
    colours: Mapping[str, str],
    words: Words,
    label: str,
    interval: Sequence[str] = (),
) -> None:
    """Three columns per `agent`: the agent sets the colour, and the column the fill.

    The two columns named in `interval` give the last bar a whisker.
    """
    values, height = table[list(kinds)].to_numpy(float), 0.8 / len(kinds)
    places = np.arange(len(table))[:, None] - 0.4 + (np.arange(len(kinds)) + 0.5) * height
    known, scale = np.nan_to_num(values), money_scale(values, words)
    for (row, kind), value in np.ndenumerate(known):
        colour = colours.get(table["agent"].iloc[row], GREY)
        ax.barh(places[row, kind], value, 0.85 * height, **_fill(kind, colour))
    _name_rows(ax, map(words.agent, table["agent"]))
    ends = known.copy()
    if interval:
        low, high = table[list(interval)].to_numpy(float).T
        ax.plot([low, high], [places[:, -1]] * 2, color=INK, lw=0.8)
        last = known[:, -1]
        ends[:, -1] = np.where(last < 0, np.fmin(last, low), np.fmax(last, high))
    _write_at_ends(ax, ends.ravel(), places.ravel(), scale.texts(values), known.ravel() < 0)
    quantity(ax.xaxis, label, scale)
    heading(ax, key=[(Patch(**_fill(i, GREY)), name) for i, name in enumerate(kinds.values())])


def draw_piled(
    ax: Axes,
    values: pd.DataFrame,
    colours: Mapping[str, str],
    words: Words,
    totals: tuple[pd.Series, Scale],
) -> Key:
    """A bar per row and a piece per agent's column, with one of the `totals` where it ends.

    Losses run to the left on the upper half of a bar. Its gains start from there, on the lower.
    """
    known = values.fillna(0)
    losses, gains = (known.clip(*ends).sum(axis=1).to_numpy() for ends in ((None, 0), (0, None)))
    split = (losses < 0) & (gains > 0)
    rows, drop = np.arange(len(values)), np.where(split, _THICK / 4, 0)
    key, left, right = [], np.zeros(len(values)), losses
    for agent, column in known.items():
        width, colour = column.to_numpy(float), colours.get(str(agent), GREY)
        places = rows + np.where(width < 0, -drop, drop)
        start = np.where(width < 0, left, right)
        ax.barh(places, width, _THICK - 2 * drop, start, color=colour, ec="white", lw=0.4)
        right, left = right + np.maximum(width, 0), left + np.minimum(width, 0)
        key.append((Patch(color=colour), words.agent(agent)))
    _name_rows(ax, values.index)
    ax.update_datalim([(losses.min(), 0)])
    _write_at_ends(ax, right, rows + drop, totals[1].texts(totals[0]), (losses < 0) & ~split)
    return key


def _write_at_ends(
    ax: Axes, ends: np.ndarray, rows: np.ndarray, texts: Sequence[str], leftward: np.ndarray
) -> None:
    """A number where each bar ends, and room for it."""
    for end, row, text, is_left in zip(ends, rows, texts, leftward, strict=True):
        side: dict[str, Any] = {"xytext": (-2, 0), "ha": "right"} if is_left else {"xytext": (2, 0)}
        text = text or "failed"
        ax.annotate(text, (end, row), textcoords="offset points", va="center", size=7, **side)
    low, high = min(ax.dataLim.x0, 0), max(ax.dataLim.x1, 0)
    room = 0.2 * (high - low or 4)
    ax.set_xlim(low - room * (1.3 if leftward.any() else 0.1 * (low < 0)), high + room)
    if low < 0:
        ax.axvline(0, color=INK, lw=0.6, zorder=0.5)


def _name_rows(ax: Axes, names: Iterable[object]) -> None:
    labels = [literal(name) for name in names]
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)


def _fill(kind: int, colour: str) -> dict[str, Any]:
    faces = (to_rgba(colour, 0.4), colour, "white")
    return {"fc": faces[kind], "ec": colour, "lw": 0.6, "hatch": "/////" if kind == 2 else None}
