"""The one look of all figures: sizes and colours."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.colors import to_hex, to_rgb

from ....physics.wording import amount

COLUMN, PAGE = 3.5, 7.0
"""A journal's widths in inches. Figures are drawn at their printed size, with 8 pt type."""

INK, GREY, GROUND, PALE = "#1a1a1a", "#767676", "#bdbdbd", "#e4e4e4"

# Okabe and Ito's colours, then four of Paul Tol's: both sets stay apart for colour-blind readers.
PALETTE = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#332288", "#999933", "#882255", "#44AA99"),
)
DASHES = ("-", "--", ":", "-.")
MARKERS = "os^Dv<>PX*"

_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "stackbid",  # else each SVG gets random ids
    "agg.path.chunksize": 20_000,
}


def house_style() -> AbstractContextManager[None]:
    """Our settings in place of the user's, which come back afterwards."""
    return matplotlib.style.context(["default", _SETTINGS])


def agent_colours(scenario: Mapping[str, Any]) -> dict[str, str]:
    """By place in the scenario, so an agent has one colour in all figures of a run or a study."""
    names = [*scenario["agents"], *(scenario.get("coalitions") or ())]
    return dict(zip(names, cycle(PALETTE)))


def tint(colour: str, white: float) -> str:
    """With this share of white mixed in. Transparency would not survive every printer."""
    red, green, blue = (part + white * (1 - part) for part in to_rgb(colour))
    return to_hex((red, green, blue))


def width_for(row_labels: Iterable[object]) -> float:
    """A column, unless the labels at the left would take most of it."""
    return PAGE if any(len(str(label)) > 22 for label in row_labels) else COLUMN


def literal(text: object) -> str:
    """A user's text, in which matplotlib finds no formula."""
    return str(text).replace("$", r"\$")


def plain_number(value: float, _position: object = None) -> str:
    return f"{value + 0.0:,.10g}".replace("-", "−")


def rounded(value: float) -> str:
    return amount(value).replace("-", "−")
