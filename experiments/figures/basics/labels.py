"""Titles and legends, kept clear of the data."""

import math
from collections.abc import Sequence
from functools import lru_cache
from textwrap import fill

from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import FixedLocator

from .style import GREY, literal

Key = Sequence[tuple[Artist, str]]
"""The entries of a legend."""

LETTERED = "panel-"
"""The id of a panel that is to show a letter, before that letter."""

_BOLD = 1.16  # how much wider a title is than plain text
_HANDLE, _MARGIN, _LINE = 3.2, 6.0, 1.35  # widths and a height, in font sizes


def heading(ax: Axes, title: str = "", key: Key = ()) -> None:
    """Above the panel: its title, and its legend beside that or, if it is too long, beneath."""
    if (name := ax.get_gid() or "").startswith(LETTERED):
        title = f"({name.removeprefix(LETTERED)}) {title}"
    size = FontProperties(size=rcParams["legend.fontsize"]).get_size_in_points()
    room = max(ax.bbox.width * 72 / ax.figure.dpi / size - _taken_by_rows(ax), 1.0)
    widths = [_length(label) + _HANDLE for _, label in key]
    beside = bool(title) and sum(widths) + _BOLD * _length(title) + 1 < room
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
        letters = max(int(len(title) * room / (_BOLD * _length(title))), 12)
        text = literal(fill(title, letters, break_on_hyphens=False))
        ax.set_title(text, loc="left", y=1, pad=pad, fontsize=size, fontweight="bold")


def _taken_by_rows(ax: Axes) -> float:
    """By how many font sizes the layout will narrow a panel whose rows have long names."""
    if not isinstance(ax.yaxis.get_major_locator(), FixedLocator):
        return 0.0
    lines = (line for label in ax.get_yticklabels() for line in label.get_text().splitlines())
    return max(max(map(_length, lines), default=0.0) + 3 * bool(ax.get_ylabel()) - _MARGIN, 0.0)


@lru_cache(maxsize=1024)
def _length(text: str) -> float:
    """In font sizes."""
    font = FontProperties(family="DejaVu Sans", size=10)
    return text_to_path.get_text_width_height_descent(text, font, False)[0] / 10 if text else 0.0


def _width(widths: Sequence[float], rows: int) -> float:
    return sum(max(widths[i : i + rows]) for i in range(0, len(widths), rows))


def remark(ax: Axes, text: str) -> None:
    """Says why a panel is empty."""
    box = {"fc": "white", "lw": 0}
    ax.text(0.5, 0.4, text, transform=ax.transAxes, ha="center", color=GREY, bbox=box)
