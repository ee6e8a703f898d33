"""Titles, legends and axis labels, all kept clear of the data."""

import math
from collections.abc import Sequence
from textwrap import fill

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .style import GREY, MONEY, literal, plain_number

Key = Sequence[tuple[Artist, str]]
"""The entries of a legend."""

_LETTER, _HANDLE, _LINE = 0.56, 3.2, 1.35  # widths and a height, in font sizes


def heading(ax: Axes, title: str = "", key: Key = ()) -> None:
    """Above the panel: its title, and its legend beside that or, if it is too long, beneath."""
    size = FontProperties(size=rcParams["legend.fontsize"]).get_size_in_points()
    room = max(ax.bbox.width * 72 / ax.figure.dpi / size, 1.0)
    widths = [_LETTER * len(label) + _HANDLE for _, label in key]
    beside = bool(title) and sum(widths) + 1.2 * _LETTER * len(title) < room
    rows = next((n for n in range(1, len(key)) if _width(widths, n) <= room), len(key))
    if key:
        legend = ax.legend(
            [handle for handle, _ in key],
            ["-"] * len(key),
            loc="lower right" if beside else "lower left",
            bbox_to_anchor=(float(beside), 1),
            ncols=math.ceil(len(key) / rows),
            frameon=False,
            borderpad=0,
            borderaxespad=0.3,
            handlelength=1.6,
            handletextpad=0.5,
            columnspacing=1.1,
            labelspacing=0.3,
        )
        # Set afterwards, because a legend may drop a label that starts with an underscore.
        for text, (_, label) in zip(legend.get_texts(), key, strict=True):
            text.set_text(literal(label))
    if title:
        pad = 5 + (0 if beside else rows * _LINE * size)
        text = literal(fill(title, max(int(room / (1.1 * _LETTER)), 12), break_on_hyphens=False))
        ax.set_title(text, loc="left", y=1, pad=pad, fontsize=size, fontweight="bold")


def _width(widths: Sequence[float], rows: int) -> float:
    return sum(max(widths[i : i + rows]) for i in range(0, len(widths), rows))


def quantity(axis: Axis, label: str, whole: bool = False) -> None:
    axis.set_label_text(literal(label))
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=whole, min_n_ticks=1))
    axis.set_major_formatter(FuncFormatter(lambda x, _: plain_number(round(x, 12))))


def money(axis: Axis, label: str) -> None:
    """Label an axis once its data are drawn, in thousands or millions where they are that large."""
    largest = max(abs(x) for x in axis.get_view_interval())
    sizes = ((1e6, "million "), (1e3, "thousand "))
    size, word = next((pair for pair in sizes if largest >= 3 * pair[0]), (1.0, ""))
    space = "\n" if axis is axis.axes.yaxis else " "
    quantity(axis, f"{label}{space}({word}{MONEY})")
    axis.set_major_formatter(FuncFormatter(lambda x, _: plain_number(round(x / size, 12))))


def same_scale(axes: Sequence[Axes]) -> None:
    """Panels that a reader will compare get one vertical scale."""
    limits = [limit for ax in axes for limit in ax.get_ylim()]
    for ax in axes:
        ax.set_ylim(min(limits), max(limits))


def remark(ax: Axes, text: str) -> None:
    """Says why a panel is empty."""
    box = {"fc": "white", "lw": 0}
    ax.text(0.5, 0.4, text, transform=ax.transAxes, ha="center", color=GREY, bbox=box)
