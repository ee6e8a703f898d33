"""A report's parts, and the one file that holds them."""

import base64
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ..figures import save

MOST_ROWS = 60
"""Of a longer table the report shows the start, and names the file that has the rest."""

_PIXELS_PER_INCH = 128
_TOTALS = {
    "total_value": "Expected value (CU)",
    "unproved_value": "Not proved: up to (CU)",
    "total_realised_value": "Realised value (CU)",
    "owner_revenue": "Paid to the owner (CU)",
    "cycles": "Cycles",
}


class Plate(NamedTuple):
    """A figure yet to be drawn. Its files are called `name`."""

    name: str
    title: str
    caption: str
    draw: Callable[[], Figure]


class Table(NamedTuple):
    title: str
    frame: pd.DataFrame
    note: str = ""
    file: str = ""


@dataclass
class Page:
    """The answer first, then the figures, then what they rest on."""

    title: str
    subtitle: str
    synthetic: bool
    headline: dict[str, float | str] = field(default_factory=dict)
    answer: str = ""
    warnings: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    plates: list[Plate] = field(default_factory=list)
    assumptions: dict[str, str] = field(default_factory=dict)
    appendix: list[Table] = field(default_factory=list)


def write_page(page: Page, folder: Path, formats: Sequence[str] = ()) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    (folder / "figures").mkdir(exist_ok=True)
    images = {plate.name: _image(plate, folder / "figures", formats) for plate in page.plates}
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["cell"] = cell
    templates.tests["numeric"] = lambda dtype: dtype.kind in "fi"
    html = templates.get_template("page.html").render(page=page, images=images, most=MOST_ROWS)
    (folder / "report.html").write_text(html, encoding="utf-8", newline="\n")


def dates_of(scenario: Mapping[str, Any]) -> str:
    dates = f"{counted(scenario['days'], 'day')} from {scenario['start']} ({scenario['timezone']})"
    if warm_up := scenario.get("warm_up_days"):
        return f"{dates}, of which the totals leave out a warm-up of {counted(warm_up, 'day')}"
    return dates


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def totals_of(summary: Mapping[str, Any]) -> dict[str, float | str]:
    shown = {**summary, "unproved_value": summary.get("unproved_value") or None}
    names = _TOTALS | (
        {"cycles": "", "full_cycles": "Full cycles"} if "full_cycles" in shown else {}
    )
    return {
        name: float(shown[key]) for key, name in names.items() if name and shown[key] is not None
    }


def cell(value: object) -> str:
    """Four digits for a small number, cents for a larger one, and none for millions."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value is pd.NA:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) else str(value)
    if math.isnan(value):
        return ""
    value = round(value, 8) + 0.0  # what is left when equal sums are subtracted
    form = ",.0f" if abs(value) >= 1e6 else ",.2f" if abs(value) >= 10 else ".4g"
    return format(value, form).replace("-", "−")


def _image(plate: Plate, folder: Path, formats: Sequence[str]) -> dict[str, str | int]:
    figure = plate.draw()
    save(figure, *(folder / f"{plate.name}.{suffix}" for suffix in ("png", "csv", *formats)))
    return {
        "png": base64.b64encode((folder / f"{plate.name}.png").read_bytes()).decode(),
        "width": round(figure.get_figwidth() * _PIXELS_PER_INCH),
        "height": round(figure.get_figheight() * _PIXELS_PER_INCH),
    }
