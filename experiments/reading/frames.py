"""A pandas Series or DataFrame as CSV text, which is then read like any file and saved as one.

The periods of a `PeriodIndex` last from their start to their end. A study's tables call a Series by
its name and a short hash of its contents, which is also its folder in `inputs/`.
"""

import csv
import hashlib
import io
import pickle
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .spelling.zones import zone_named_in
from .times.headers import marks_end

Frame = pd.Series | pd.DataFrame
_KEPT = 16
_texts = OrderedDict[bytes, str]()  # a study's variants mostly have the same data


def csv_of(data: object) -> str:
    """Every digit of the values, and the times with their offsets if they have a zone."""
    if not isinstance(data, Frame):
        raise InputError(
            f"this {type(data).__name__} has no time index; give a pandas Series that has one"
        )
    frame = data.to_frame() if isinstance(data, pd.Series) else data
    if frame.empty:
        raise InputError("the data is empty")
    with suppress(pickle.PicklingError, AttributeError, TypeError):
        if (key := hashlib.sha256(pickle.dumps(frame)).digest()) not in _texts:
            _texts[key] = _text(frame)
            if len(_texts) > _KEPT:
                _texts.popitem(last=False)
        return _texts[key]
    return _text(frame)


def check_index_name(data: Frame, keys: Mapping[str, Any]) -> None:
    """A file's header is believed, but a name in pandas outlives a shift or a change of zone."""
    name = data.index.name if isinstance(data.index.name, str) else ""
    is_naive = isinstance(data.index, pd.DatetimeIndex) and data.index.tz is None
    if is_naive and keys.get("timezone") is None and (zone := zone_named_in(name)):
        raise InputError(
            f"the index {name!r} has no zone, but its name suggests {zone}; "
            "set `timezone`, or use tz_localize"
        )
    if marks_end(name) and keys.get("time_marks") is None:
        raise InputError(
            f"the index {name!r} may mark the end of each interval; "
            "set `time_marks: end` or `time_marks: start`"
        )


def _text(frame: pd.DataFrame) -> str:
    times, buffer = _times(frame.index), io.StringIO()
    names = [" ".join(n.split()) if isinstance(n, str) else "" for n in frame.columns]
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow([*times, *(name or "value" for name in names)])
    writer.writerows(zip(*times.values(), *(_cells(one) for _, one in frame.items()), strict=True))
    return buffer.getvalue()


def _times(index: pd.Index) -> dict[str, list[str]]:
    is_dated = index.dtype == object and all(isinstance(time, date) for time in index)
    if not (is_dated or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)):
        raise InputError(
            f"the data has no time index, but one of {index.inferred_type} values; "
            "give it one with set_index and pandas.to_datetime"
        )
    if index.hasnans:
        raise InputError(f"the data, row {np.argmax(index.isna())}: NaT is not a time")
    if isinstance(index, pd.PeriodIndex):
        return {"start": _spelt(index.start_time), "end": _spelt((index + 1).start_time)}
    if not isinstance(index, pd.DatetimeIndex):  # days, or times with several offsets
        return {"time": [time.isoformat() for time in index]}
    # Days and blocks stretch at the clock changes of the zone that the header names.
    zone = zone_named_in(str(index.tz)) if "/" in str(index.tz) else None
    return {f"time ({zone})" if zone else "time": _spelt(index)}


def _spelt(index: pd.DatetimeIndex) -> list[str]:
    exact = index.tz_localize(None).to_numpy()
    walls = exact.astype("datetime64[s]")
    if (odd := walls != exact).any():
        row = int(np.argmax(odd))
        raise InputError(f"the data, row {row}: {index[row]} is no whole second; round the index")
    texts = np.datetime_as_string(walls).tolist()
    if index.tz is None:
        return texts
    offsets = (walls - index.tz_convert(None).to_numpy("datetime64[s]")).astype(np.int64) // 60
    return [
        f"{text}{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}"
        for text, m in zip(texts, offsets.tolist(), strict=True)
    ]


def _cells(column: pd.Series) -> list[str]:
    if column.dtype.kind in "biuf":
        return list(map(repr, column.to_numpy(float, na_value=np.nan).tolist()))
    cells = zip(column.tolist(), column.isna(), strict=True)
    return ["nan" if gap else str(int(x) if isinstance(x, bool) else x) for x, gap in cells]
