"""Scenarios in result folders of format 1, whose files were read by fewer rules than today's."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..reading import FileSeries, Reading
from ..reading.containers.files import read_bytes
from ..reading.containers.limits import SERIES_BYTES
from .mistakes import keys_of
from .scenario import Scenario
from .schema import Period


def is_of_format_1(path: Path) -> bool:
    """Whether this is the scenario file of such a folder."""
    with suppress(InputError, ValueError, TypeError, KeyError, RecursionError):
        if path.name == "scenario.yaml":
            summary = json.loads(read_bytes(path.with_name("summary.json"), SERIES_BYTES))
            return summary["format_version"] == 1
    return False


def in_format_1(document: Mapping[str, Any]) -> dict[str, Any]:
    """The same keys, with `format_version: 1` on each series that comes from a file."""

    def marked(keys: Any) -> Any:
        if not isinstance(keys, Mapping):
            return keys
        if "dual_price" in keys:
            return {part: marked(own) for part, own in keys.items()}
        return {"format_version": 1, **keys} if "file" in keys else keys

    if not isinstance(series := document.get("series"), Mapping):
        return dict(document)
    return {**document, "series": {name: marked(keys) for name, keys in series.items()}}


def read_as_before(source: FileSeries, read: Callable[[FileSeries], Reading]) -> Reading:
    """By the rules of format 1, with a note where today's give something else."""
    today = source.model_copy(update={"format_version": None})
    try:
        before = read(source)
    except InputError:
        return read(today)
    try:
        now = read(today)
    except InputError as error:
        doubt = f"today it is refused ({'; '.join(error.mistakes)})"
    else:
        if np.allclose(now.values, before.values, rtol=1e-12, atol=0, equal_nan=True):
            return now
        doubt = (
            f"today it gives other values (column {now.column!r}, step {now.step}, "
            f"zone {now.zone}, unit {now.unit})"
        )
    note = (
        f"is read as when its folder was saved, which may have been wrong: {doubt}. For today's "
        "reading, set its `format_version` to null"
    )
    return replace(before, notes=(note,))


def unlike_the_saved(scenario: Scenario, folder: Path, changed: Collection[str]) -> Iterator[str]:
    """Format 1 kept no copy of the files, but a run's folder has the values that they gave."""
    if any(key.partition(".")[0] in ("series", *keys_of(Period)) for key in changed):
        return
    with suppress(InputError, ValueError):
        saved = pd.read_csv(BytesIO(read_bytes(folder / "series.csv", SERIES_BYTES)))
        for name in (name for name in scenario.readings if name in saved):
            if not np.allclose(scenario.series[name].in_run, saved[name].astype(float)):
                yield (
                    f"series.{name}: its values are not those in this folder's series.csv, so the "
                    "run is not repeated; the file has changed, or is read differently now"
                )
