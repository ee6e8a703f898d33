"""Tables of money drawn as coloured cells."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.patches import Rectangle

from ...physics.arrays import Floats
from .labels import money, quantity
from .style import INK, MONEY, literal

_MOST_WRITTEN, _MOST_TICKS = 8, 12


def scale_of(values: Floats) -> tuple[float, str]:
    """A divisor that keeps the numbers in cells short, and the unit that it gives."""
    largest = np.abs(np.nan_to_num(values)).max(initial=0)
    sizes = ((1e6, "million "), (1e3, "thousand "))
    size, word = next((pair for pair in sizes if largest >= pair[0]), (1.0, ""))
    return size, f"{word}{MONEY}"


def cell_texts(values: Floats, size: float) -> list[list[str]]:
    """All with the same decimals, which give the largest three digits or more."""
    largest = np.abs(np.nan_to_num(values)).max(initial=0) / size
    digits = int(np.clip(2 - np.floor(np.log10(largest)), 0, 6)) if largest > 1e-6 else 0
    return [
        ["" if np.isnan(x) else f"{x / size:z,.{digits}f}".replace("-", "−") for x in row]
        for row in values
    ]


def draw_matrix(ax: Axes, values: Floats, label: str, is_money: bool = True) -> None:
    """With each number in its cell, or with a colour bar where the cells are too small."""
    colours, norm = _shading(values)
    mesh = ax.pcolormesh(values, cmap=colours, norm=norm, edgecolors="white", linewidth=0.5)
    if max(values.shape) > _MOST_WRITTEN:
        bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
        (money if is_money else quantity)(bar.ax.yaxis, label)
        return
    size, unit = scale_of(values) if is_money else (1.0, "")
    for (row, column), text in np.ndenumerate(np.array(cell_texts(values, size))):
        dark = text and np.dot(colours(norm(values[row, column]))[:3], (0.3, 0.6, 0.1)) < 0.5
        shade = "white" if dark else INK
        ax.text(column + 0.5, row + 0.5, text or "–", ha="center", va="center", color=shade)
    ax.set_title(literal(f"{label} ({unit})" if unit else label), loc="left", fontweight="bold")


def name_cells(ax: Axes, columns: Sequence[str], rows: Sequence[str]) -> None:
    for axis, names in ((ax.xaxis, columns), (ax.yaxis, rows)):
        every = -(-len(names) // _MOST_TICKS)
        axis.set_ticks(np.arange(0.5, len(names), every), [literal(n) for n in names[::every]])
    shown = [len(label.get_text()) + 1 for label in ax.get_xticklabels()]
    if max(shown) * len(shown) > 12 * ax.bbox.width / ax.figure.dpi:  # letters per inch
        for label in ax.get_xticklabels():
            label.set(rotation=40, ha="right", rotation_mode="anchor")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def frame_cell(ax: Axes, row: int, column: int, sure: bool = True) -> Rectangle:
    """The frame is dashed unless the runs make it `sure`."""
    frame = Rectangle((column, row), 1, 1, fill=False, ec=INK, lw=1.6, clip_on=False, zorder=3)
    frame.set_linestyle("-" if sure else (0, (2, 1.5)))
    ax.add_patch(frame)
    return frame


def _shading(values: Floats) -> tuple[Colormap, Normalize]:
    """Red is a loss and blue a gain, whatever else the table holds."""
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if known.size else (0.0, 0.0)
    if low < 0:
        return colormaps["RdBu"], Normalize(-1.25 * max(-low, high), 1.25 * max(-low, high))
    return colormaps["Blues"], Normalize(low, high + 0.4 * (high - low) + (high == low))
