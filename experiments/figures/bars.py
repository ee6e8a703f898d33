"""Bars of money by agent."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from .labels import Key, heading
from .style import GREY, INK, literal, rounded


def draw_grouped(
    ax: Axes, table: pd.DataFrame, kinds: Mapping[str, str], colours: Mapping[str, str]
) -> None:
    """Three columns per `agent`: the agent sets the colour, and the column the fill."""
    values, height = table[list(kinds)].to_numpy(float), 0.8 / len(kinds)
    places = np.arange(len(table))[:, None] - 0.4 + (np.arange(len(kinds)) + 0.5) * height
    known = np.nan_to_num(values)
    for (row, kind), value in np.ndenumerate(known):
        colour = colours.get(table["agent"].iloc[row], GREY)
        ax.barh(places[row, kind], value, 0.85 * height, **_fill(kind, colour))
    _name_rows(ax, table["agent"], known.min())
    texts = ["failed" if np.isnan(x) else rounded(x) for x in values.flat]
    write_beside(ax, np.maximum(known, 0).ravel().tolist(), texts, places.ravel().tolist())
    heading(ax, key=[(Patch(**_fill(i, GREY)), label) for i, label in enumerate(kinds.values())])


def draw_piled(ax: Axes, values: pd.DataFrame, colours: Mapping[str, str]) -> Key:
    """A bar per row and a piece per agent's column. Losses pile up to the left."""
    key, (right, left) = [], np.zeros((2, len(values)))
    for agent, column in values.fillna(0).items():
        width, colour = column.to_numpy(float), colours.get(str(agent), GREY)
        start = np.where(width >= 0, right, left)
        ax.barh(range(len(values)), width, 0.7, start, color=colour, ec="white", lw=0.4)
        right, left = right + np.maximum(width, 0), left + np.minimum(width, 0)
        key.append((Patch(color=colour), str(agent)))
    _name_rows(ax, values.index, left.min())
    return key


def write_beside(
    ax: Axes, ends: Sequence[float], texts: Sequence[str], rows: Sequence[float] | None = None
) -> None:
    """A number to the right of each bar, and room for it."""
    for end, row, text in zip(ends, rows or range(len(ends)), texts, strict=True):
        ax.annotate(text, (end, row), (2, 0), textcoords="offset points", va="center", size=7)
    low, high = ax.get_xlim()[0], max(ends)
    ax.set_xlim(low, high + 0.25 * (high - low or 4))


def _name_rows(ax: Axes, names: Iterable[object], lowest: float) -> None:
    labels = [literal(name) for name in names]
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    ax.set_xlim(1.05 * min(lowest, 0), max(ax.get_xlim()[1], 1e-9))
    ax.tick_params(axis="y", length=0)
    if lowest < 0:
        ax.axvline(0, color=INK, lw=0.6)


def _fill(kind: int, colour: str) -> dict[str, Any]:
    faces = (to_rgba(colour, 0.4), colour, "white")
    return {"fc": faces[kind], "ec": colour, "lw": 0.6, "hatch": "/////" if kind == 2 else None}
