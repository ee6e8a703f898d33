"""A report's parts, and the one file that holds them."""

import base64
import struct
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ..figures import save
from ..figures.basics.canvas import DPI
from ..figures.basics.words import NO_CURRENCY, Words
from ..results.folders import make_way
from ..results.shown_intervals import decimals_in
from ..scenario.file_names import fitted
from .drawing import draw_all
from .phrases import cell, cells

MOST_ROWS = 60
"""Of a longer table the report shows the start, and names the file that has the rest."""

MOST_OPEN = 8
"""Further figures are folded away."""

_PIXELS_PER_INCH = 128
_PNG_SIZE_AT = 16  # bytes into the file


class Plate(NamedTuple):
    """A figure yet to be drawn. Its files are called `name`."""

    name: str
    title: str
    caption: str
    draw: Callable[..., Figure]
    folded: bool = False  # even if the page has room for it


class Table(NamedTuple):
    """The columns in `together` are rounded as one, and each other column by itself."""

    title: str
    frame: pd.DataFrame
    note: str = ""
    file: str = ""
    together: Sequence[str] = ()


class Facts(NamedTuple):
    """Numbers of different kinds, which share no column."""

    title: str
    amounts: Mapping[str, float | str]
    note: str = ""


@dataclass
class Page:
    """The story and its warnings, the first of the `plates`, the numbers, and then the rest."""

    title: str
    subtitle: str
    synthetic: bool
    words: Words
    story: dict[str, str] = field(default_factory=dict)  # paragraphs, by the words that lead them
    advice: tuple[str, str] | None = (
        None  # ends the story: words that lead up to a command, and that
    )
    warnings: list[str] = field(default_factory=list)
    limits: list[str] = field(default_factory=list)
    headline: dict[str, float | str] = field(default_factory=dict)
    # By entry of the headline, the interval that it is or that it has. A paper rounds to it.
    headline_ends: dict[str, tuple[float, float]] = field(default_factory=dict)
    headline_note: str = ""
    tables: list[Table | Facts] = field(default_factory=list)
    plates: list[Plate] = field(default_factory=list)
    plates_note: str = ""
    assumptions: dict[str, str] = field(default_factory=dict)
    appendix: list[Table | Facts] = field(default_factory=list)


def write_page(page: Page, folder: Path, formats: Sequence[str] = ()) -> None:
    """Write `report.html` and `figures/` into a folder that exists."""
    page = replace(page, plates=[one._replace(name=fitted(one.name)) for one in page.plates])
    suffixes, files = ("png", "csv", *formats), folder / "figures"
    names = [f"figures/{plate.name}.{suffix}" for plate in page.plates for suffix in suffixes]
    _clear(folder, ["report.html", *names])
    draw_all([partial(_draw, plate, files, suffixes) for plate in page.plates])
    images = {plate.name: _image(files / f"{plate.name}.png") for plate in page.plates}
    shown = [plate for plate in page.plates if not plate.folded][:MOST_OPEN]
    templates = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"cell": cell, "rows": _rows}
    templates.tests |= {"numeric": lambda dtype: dtype.kind in "fi", "facts": _is_facts}
    html = templates.get_template("page.html").render(
        page=page,
        images=images,
        shown=shown,
        folded=[plate for plate in page.plates if plate not in shown],
        most=MOST_ROWS,
        has_currency=page.words.currency != NO_CURRENCY,
    )
    (folder / "report.html").write_text(html, encoding="utf-8", newline="\n")


def _clear(folder: Path, names: Sequence[str]) -> None:
    """Remove our earlier files and set links aside, so that nothing is written through one."""
    figures = folder / "figures"
    if figures.is_symlink():
        make_way(folder, Path(figures.name))
    figures.mkdir(exist_ok=True)
    for name in names:
        if not (folder / name).is_symlink() and (folder / name).is_file():
            (folder / name).unlink()
        make_way(folder, Path(name))


def _is_facts(part: Table | Facts) -> bool:
    return isinstance(part, Facts)


def _rows(table: Table) -> list[tuple[str, ...]]:
    shown = table._replace(frame=table.frame.head(MOST_ROWS))
    return list(zip(*columns_as_text(shown), strict=True))


def columns_as_text(table: Table) -> list[list[str]]:
    frame = table.frame
    beside = frame.loc[:, frame.columns.isin(table.together)].to_numpy(float).ravel()
    decimals = decimals_in(frame)
    return [
        cells(own, beside, decimals) if name in table.together else cells(own)
        for name, own in frame.items()
    ]


def _draw(plate: Plate, folder: Path, suffixes: Sequence[str]) -> None:
    save(plate.draw(), *(folder / f"{plate.name}.{suffix}" for suffix in suffixes))


def _image(path: Path) -> dict[str, str | int]:
    png = path.read_bytes()
    pixels = struct.unpack_from(">II", png, _PNG_SIZE_AT)
    width, height = (round(side / DPI * _PIXELS_PER_INCH) for side in pixels)
    return {"png": base64.b64encode(png).decode(), "width": width, "height": height}
