"""An axis of local time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .period import Period, positions

# From fine to coarse: pandas' frequency, its usual length in hours, and how a tick is written.
_TICKS = (
    *((f"{n}min", n / 60, "%H:%M") for n in (5, 15, 30)),
    *((f"{n}h", n, "%H:%M") for n in (1, 3, 6, 12)),
    *((f"{n}D", 24 * n, "%d %b") for n in (1, 2, 7, 14)),
    *((f"{n}MS", 730 * n, "%b") for n in (1, 2, 3, 6)),
    *((f"{n}YS", 8760 * n, "%Y") for n in (1, 2, 5, 20)),
)
_TICKS_PER_INCH = 1.9


def time_axis(
    axes: Sequence[Axes],
    period: Period,
    start: pd.Timestamp | None = None,
    stop: pd.Timestamp | None = None,
) -> None:
    """Give panels the period's time axis, or that from `start` to `stop`, and label the last."""
    start, stop = start or period.times[0], stop or period.times[-1] + period.step
    inches = axes[-1].bbox.width / axes[-1].figure.dpi
    most = max(3.0, inches * _TICKS_PER_INCH * 8 / float(axes[-1].xaxis.label.get_fontsize()))
    hours = (stop - start) / pd.Timedelta(hours=1)
    every, _, form = next((t for t in _TICKS if hours / t[1] <= most), _TICKS[-1])
    # Counted on the wall clock, so that ticks stay on round hours over a clock change.
    wall = pd.date_range(start.tz_localize(None).normalize(), stop.tz_localize(None), freq=every)
    ticks = wall.tz_localize(period.zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT")
    ticks = ticks[(ticks >= start) & (ticks <= stop)]
    dated = form == "%H:%M" and hours > 25
    labels = [
        f"{tick:%d %b}" if dated and not (tick.hour or tick.minute) else f"{tick:{form}}"
        for tick in ticks
    ]
    left, right = positions(pd.DatetimeIndex([start, stop]))
    for ax in axes:
        ax.set_xticks(positions(ticks), labels)
        ax.set_xlim(left, right)
    dates = _dates(max(start, period.times[0]), stop - period.step)
    space = " " if inches > 4 else "\n"
    axes[-1].set_xlabel(f"Local time ({period.zone}),{space}{dates}")


def _dates(first: pd.Timestamp, last: pd.Timestamp) -> str:
    end = f"{last.day} {last:%b %Y}"
    if first.date() == last.date():
        return end
    return f"{first.day} {first:%b}{f' {first.year}' if first.year != last.year else ''} – {end}"
