"""Where a figure is drawn, the numbers that it shows, and how both are saved."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from io import BytesIO
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..errors import InputError
from ..results import write_table
from .style import GREY, MONEY, PAGE, house_style

Where = Axes | Sequence[Axes] | np.ndarray | None
"""The axes to draw on, one per panel, or None for a new figure."""

DPI = 200
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_NUMBERS: WeakKeyDictionary[Figure, pd.DataFrame] = WeakKeyDictionary()


class _ShownFigure(Figure):
    """Shows in a notebook although pyplot has never heard of it."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = BytesIO()
        self.savefig(image, format="png", dpi=DPI)
        return image.getvalue(), {"width": round(self.get_figwidth() * 110)}


@contextmanager
def panels(
    ax: Where,
    summary: Mapping[str, Any],
    table: pd.DataFrame,
    heights: Sequence[float],
    width: float = PAGE,
    shared: bool = True,
) -> Iterator[list[Axes]]:
    """Axes, one above the other, for a figure of the numbers in `table`.

    Axes that the user brings keep the user's style.
    """
    with house_style() if ax is None else nullcontext():
        axes = _new(heights, width, shared) if ax is None else _given(ax, len(heights))
        yield axes
        _footnote(axes, bool(summary["synthetic_series"]))
    _NUMBERS[figure_of(axes)] = table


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
    """Write a figure to each path, in the format of its suffix, and its numbers as CSV beside."""
    files, table = [Path(path) for path in paths], numbers(figure)
    with house_style():
        # Laid out once here, savefig need not draw each file twice.
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        try:
            for file in files:
                figure.savefig(file, dpi=DPI, metadata=_UNDATED.get(file.suffix))
        finally:
            figure.set_layout_engine(engine)
    for file in {file.with_suffix(".csv") for file in files}:
        write_table(table, file)


def _new(heights: Sequence[float], width: float, shared: bool) -> list[Axes]:
    figure = _ShownFigure(figsize=(width, sum(heights) + 0.6), dpi=DPI, layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.subplots(len(heights), sharex=shared, height_ratios=heights, squeeze=False)
    figure.align_ylabels()
    return list(grid[:, 0])


def _given(ax: Axes | Sequence[Axes] | np.ndarray, count: int) -> list[Axes]:
    axes = list(np.asarray(ax, dtype=object).flat)
    if len(axes) != count:
        raise InputError(f"ax: this figure needs {count} axes, one per panel, not {len(axes)}")
    return axes


def _footnote(axes: Sequence[Axes], synthetic: bool) -> None:
    """Hangs on the axes, not the figure, so that it goes wherever they are put."""
    everywhere = (a for ax in axes for a in (ax, *ax.child_axes))
    labels = "".join(a.get_xlabel() + a.get_ylabel() + a.get_title("left") for a in everywhere)
    notes = [f"{MONEY}: currency units"] * (MONEY in labels) + ["synthetic series"] * synthetic
    if notes:
        axes[-1].annotate(
            "; ".join(notes),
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
