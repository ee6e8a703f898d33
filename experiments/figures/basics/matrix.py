"""Tables of money drawn as coloured cells."""

from collections.abc import Sequence
from textwrap import wrap

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize
from matplotlib.patches import Rectangle

from ....physics.arrays import Floats
from .labels import heading
from .scales import Scale, quantity
from .style import INK, literal

_MOST_WRITTEN, _MOST_TICKS, _LETTERS_PER_INCH = 8, 12, 12


def draw_matrix(ax: Axes, values: Floats, label: str, scale: Scale) -> None:
    """With each number in its cell, or with a colour bar where the cells are too small."""
    colours, norm = _shading(values)
    mesh = ax.pcolormesh(values, cmap=colours, norm=norm, edgecolors="white", linewidth=0.5)
    if max(values.shape) > _MOST_WRITTEN:
        bar = ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
        quantity(bar.ax.yaxis, label, scale)
        return
    for (row, column), text in np.ndenumerate(np.reshape(scale.texts(values), values.shape)):
        dark = text and np.dot(colours(norm(values[row, column]))[:3], (0.3, 0.6, 0.1)) < 0.5
        shade = "white" if dark else INK
        ax.text(column + 0.5, row + 0.5, text or "–", ha="center", va="center", color=shade)
    heading(ax, scale.label(label))


def name_cells(ax: Axes, columns: Sequence[str], rows: Sequence[str]) -> None:
    """The columns' names are wrapped, or slanted where that is not enough."""
    room = _LETTERS_PER_INCH * ax.bbox.width / ax.figure.dpi / min(len(columns), _MOST_TICKS) - 1
    wrapped = [wrap(name, max(int(room), 1), break_long_words=False) for name in columns]
    fits = all(len(lines) <= 3 and max(map(len, lines), default=0) <= room for lines in wrapped)
    columns = ["\n".join(lines) for lines in wrapped] if fits else columns
    for axis, names in ((ax.xaxis, columns), (ax.yaxis, rows)):
        every = -(-len(names) // _MOST_TICKS)
        axis.set_ticks(np.arange(0.5, len(names), every), [literal(n) for n in names[::every]])
    if not fits:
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
