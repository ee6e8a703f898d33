"""Whether a price per MW is for an hour or for a block.

A price of reserve with no unit, in rows of over an hour, might be per block, and gets a warning. If
its column's name also holds a currency, `FCR` or `block`, it needs a `unit`. A `scale` that already
divides a block's price by its hours, such as 0.25 for four, takes the place of that conversion,
unless `unit` names the block's length.
"""

import math
import re
from dataclasses import replace

import numpy as np

from ....physics.arrays import Floats
from ...errors import InputError
from ..columns import plain
from ..containers.tables import Table
from ..source import FileSeries
from ..spelling.cells import quoted, sample
from ..spelling.times_of_day import block_in
from ..spelling.units import CURRENCY, Unit, units_in
from ..spelling.zones import HOUR
from ..times.layout import PRODUCT_NAME
from ..times.row_times import Timeline

_CAPACITY = re.compile(r"capacity.?price|leistungspreis|fcr|frr|reserve", re.IGNORECASE)
_PUBLISHED = re.compile(rf"fcr|block|(?<![a-z])(?:{CURRENCY})(?![a-z])", re.IGNORECASE)
_PER_BLOCK = re.compile(r"(?:per|pro|je|/)[ _]?(?:\S+ )?block|block.?pr[ie]", re.IGNORECASE)


def with_span(
    unit: Unit | None,
    table: Table,
    column: int,
    timeline: Timeline,
    values: Floats,
    spec: FileSeries,
) -> tuple[Unit | None, str]:
    """The unit with the hours that a price is for, and a note if those are in doubt."""
    if unit and unit.kind != "price":
        return unit, ""
    lengths, is_product = timeline.ends - timeline.starts, timeline.layout.product is not None
    about, hours = " ".join([table.name(column), *table.titles]), np.median(lengths) / HOUR
    if unit and unit.hours is None:
        in_titles = (one for title in table.titles for one in units_in(title))
        titled = (one for one in in_titles if "wh" not in one.name.casefold())
        unit = next((one for one in titled if one.hours and replace(one, hours=None) == unit), unit)
    span = (unit.hours if unit else None) or hours
    stated = unit is not None and unit.hours is not None
    if span != 1 and math.isclose(spec.scale * span, 1, rel_tol=0.01) and not is_product:
        if stated and spec.unit:
            return unit, f"both `unit` and `scale` divide the price by its {span:g} hours"
        note = "`scale` is taken to make the price one per hour; state `unit` to apply both"
        return unit and replace(unit, hours=1.0), note if stated else ""
    # A product is bought whole, so its price is for all of it unless the unit says otherwise.
    if stated or (unit and is_product):
        return unit, ""

    name = re.sub(r"^(?=/)", "EUR", re.sub(r"^(?=per)", "EUR ", unit.name)) if unit else "EUR/MW"
    advice = f"set `unit: {name}/h` or `unit: {name}/block`, or name the span, as in {name}/4h"
    if unit is None:
        may_be = lengths.max() > HOUR and (is_product or _CAPACITY.search(about))
        is_open = may_be and (is_product or _PUBLISHED.search(about))
    elif lengths.max() > HOUR:
        may_be = is_open = True
    else:
        is_open = _PER_BLOCK.search(about) or _names_blocks(table)
        is_held = (
            len(values) >= 8 and 0 < np.count_nonzero(np.diff(values)) * 2 * HOUR < lengths.sum()
        )
        may_be = lengths.min() < HOUR or is_held
        if is_open or is_held:
            advice = f"set `unit: {name}/h`, or name the block's span, as in `unit: {name}/4h`"
    if is_open:
        raise InputError(
            f"{table.place}, {table.label(column)}: "
            f"{quoted(unit.name) if unit else 'having no unit, it'} leaves open whether a price is "
            f"for an hour or for a whole block; {advice}"
        )
    note = f"each price is taken to be for an hour, which the file does not say; {advice}"
    return unit and replace(unit, hours=1.0), note if may_be else ""


def _names_blocks(table: Table) -> bool:
    named = (n for n in range(len(table.columns)) if PRODUCT_NAME.search(plain(table.name(n))))
    blocks = (block_in(cell) for n in named for cell in sample(table.columns[n], 3))
    return any(
        int(b[:-3]) - int(a[:-3]) > 1 for a, _, b in (x.partition(" - ") for x in blocks) if b
    )
