"""Where a figure is drawn, the numbers that it shows, and how both are saved."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from io import BytesIO
from pathlib import Path
from string import ascii_lowercase
from textwrap import fill
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubplotParams

from ...errors import InputError
from ...results.convergence import NOT_CONVERGED, UNPROVED
from ...results.csv_writing import write_table
from ...results.verdicts import as_saved
from .labels import LETTERED
from .style import GREY, PAGE, house_style, literal
from .words import NO_CURRENCY

Where = Axes | Sequence[Axes] | np.ndarray | None
"""The axes to draw on, one per panel, or None for a new figure."""

DPI = 300
_SCREEN_DPI = 200
_MOST_NAMED = 20
_LETTERS_PER_INCH = 13
_OPTIONS: dict[str, dict[str, Any]] = {
    ".pdf": {"metadata": {"CreationDate": None}},  # undated, so that equal figures are equal files
    ".svg": {"metadata": {"Date": None}},
    ".png": {"pil_kwargs": {"compress_level": 3}},  # much faster than the default, and as sharp
}
_NUMBERS: WeakKeyDictionary[Figure, pd.DataFrame] = WeakKeyDictionary()


class _ShownFigure(Figure):
    """Shows in a notebook although pyplot has never heard of it."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = BytesIO()
        with house_style():
            self.savefig(image, format="png", dpi=_SCREEN_DPI)
        return image.getvalue(), {"width": round(self.get_figwidth() * 110)}


@contextmanager
def panels(
    ax: Where,
    summary: Mapping[str, Any],
    table: pd.DataFrame,
    heights: Sequence[float],
    width: float = PAGE,
    note: str = "",
    share_x: bool = True,
) -> Iterator[list[Axes]]:
    """Axes, one above the other, for a figure of the numbers in `table`.

    Axes that the user brings keep the user's style, and get no letters.
    """
    note = "\n".join(filter(None, [note, *_doubtful_variants(summary, width)]))
    with house_style() if ax is None else nullcontext():
        axes = _new(heights, width, note, share_x) if ax is None else _given(ax, len(heights))
        yield axes
        _footnote(axes, bool(summary["synthetic_series"]), note)
    _NUMBERS[figure_of(axes)] = table


def _doubtful_variants(summary: Mapping[str, Any], width: float) -> Iterator[str]:
    """Any figure of an equilibrium study names the variants that may be no equilibrium."""
    for verdict in (NOT_CONVERGED, UNPROVED):
        found = [one for one in summary.get("convergence", ()) if one["verdict"] == verdict]
        names = [", ".join(map(as_saved, one["settings"].values())) for one in found]
        if len(found) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"and {len(found) - _MOST_NAMED:,} more"]
        if found:
            keys = summary["varied"]  # a figure may name a variant by them in another order
            lead = f"{verdict}, by {', '.join(keys)}" if len(keys) > 1 else verdict
            text = f"{lead}: {'; '.join(names) or 'these bids may be no equilibrium'}"
            yield fill(text, int(_LETTERS_PER_INCH * width))


def room_for(ax: Where, most: int) -> int:
    """How many panels to draw, for a figure that can do with fewer than it has."""
    return most if ax is None else min(max(np.asarray(ax, dtype=object).size, 1), most)


def figure_of(axes: Sequence[Axes]) -> Figure:
    figure = axes[0].figure.figure  # the second step leaves a subfigure
    assert isinstance(figure, Figure)
    return figure


def numbers(figure: Figure) -> pd.DataFrame:
    """The numbers that the last figure function drew on a figure."""
    if figure not in _NUMBERS:
        raise InputError("this figure was not drawn by stackbid, so its numbers are unknown")
    return _NUMBERS[figure]


def save(figure: Figure, *paths: str | Path) -> None:
    """Write a figure to each path, in the format of its suffix. A `.csv` gets its numbers."""
    with house_style():
        # Laid out once here, savefig need not draw each file twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        try:
            for path in map(Path, paths):
                if path.suffix.lower() == ".csv":
                    write_table(numbers(figure), path)
                else:
                    figure.savefig(path, dpi=DPI, **_OPTIONS.get(path.suffix.lower(), {}))
        finally:
            figure.set_layout_engine(engine)


def _new(heights: Sequence[float], width: float, note: str, share_x: bool) -> list[Axes]:
    height = sum(heights) + 0.6 + 0.12 * len(note.splitlines())
    # Legends and ticks are fitted before the layout, so the panels start about as wide as they end.
    margins = SubplotParams(left=0.8 / width, right=1 - 0.2 / width)
    figure = _ShownFigure((width, height), DPI, layout="constrained", subplotpars=margins)
    FigureCanvasAgg(figure)
    grid = figure.subplots(len(heights), sharex=share_x, height_ratios=heights, squeeze=False)
    figure.align_ylabels()
    axes = list(grid[:, 0])
    for ax, letter in zip(axes, ascii_lowercase if len(axes) > 1 else "", strict=False):
        ax.set_gid(LETTERED + letter)
    return axes


def _given(ax: Axes | Sequence[Axes] | np.ndarray, count: int) -> list[Axes]:
    axes = list(np.asarray(ax, dtype=object).flat)
    if len(axes) != count:
        raise InputError(f"ax: this figure needs {count} axes, one per panel, not {len(axes)}")
    return axes


def _footnote(axes: Sequence[Axes], synthetic: bool, note: str) -> None:
    """Hangs on the axes, not the figure, so that it goes wherever they are put."""
    everywhere = (a for ax in axes for a in (ax, *ax.child_axes))
    texts = [text for a in everywhere for text in (a.get_xlabel(), a.get_ylabel())]
    labels = " ".join([*texts, *(ax.get_title("left") for ax in axes), note])
    notes = [f"{NO_CURRENCY}: currency units"] * bool(re.search(rf"\b{NO_CURRENCY}\b", labels))
    notes += ["synthetic series"] * synthetic
    if text := "\n".join(filter(None, [note, "; ".join(notes)])):
        axes[-1].annotate(
            literal(text),
            (1, 0),
            xycoords=("axes fraction", axes[-1].xaxis.label),
            xytext=(0, -3),
            textcoords="offset points",
            ha="right",
            va="top",
            color=GREY,
            fontsize=7,
            annotation_clip=False,
        )
