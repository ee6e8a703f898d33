"""How long each row lasts. Times and lengths are in seconds.

A new spacing of up to an hour counts as a new step once it keeps up for a day, or for a week if
finer rows stand on both sides of it. A few rows whose times fit no step stop only a run that needs
them. With `fill`, each lasts until the next row.
"""

from datetime import tzinfo

import numpy as np

from ....physics.arrays import Floats, Ints
from ..spelling.zones import DAY, HOUR, Flags, offsets_at, to_utc

_PERIODS = (HOUR, 1800, 900, 600, 300, 60)
# Every row of a day but its last, on the day that the clocks go forward.
_A_DAY = 22 * HOUR


def spacing(instants: Ints, walls: Ints) -> Ints | None:
    """The step of each row, judged by the rows around it; None if they do not show one.

    The closest two rows give the file's step. A wider spacing is a hole, unless it keeps up for
    long enough to be a change of step.
    """
    times, first, position = np.unique(instants, return_index=True, return_inverse=True)
    if len(times) < 2:
        return None
    distances = np.diff(times)
    if distances.min() > HOUR:
        # Blocks and days follow the wall clock.
        distances = np.maximum(np.diff(walls[first]), 1)
        step = distances.min()
        if (distances == step + HOUR).sum() > (distances == step).sum():
            step += HOUR  # Those that do not are an hour short at a clock change.
        repeats = (distances == step).sum() > 1 or step == DAY
        return np.full(len(instants), step) if repeats and DAY % step == 0 else None

    begins = np.flatnonzero(np.diff(distances, prepend=0))
    steps, counts = distances[begins], np.diff(begins, append=len(distances))
    lasting = steps * counts
    steady = np.where(counts >= 3, steps, np.inf)
    finest_yet = np.minimum.accumulate
    between_finer = (finest_yet(steady) < steps) & (finest_yet(steady[::-1])[::-1] < steps)
    changed = (steps <= HOUR) & (lasting >= np.where(between_finer, 7 * DAY, _A_DAY))
    known = np.append(np.repeat(changed | (steps == steps.min()), counts), False)
    own = np.where(known, np.append(distances, 0), np.nan)
    before, after = carry_forward(own), carry_forward(own[::-1])[::-1]
    return np.fmin(before, after).astype(np.int64)[position]


def off_grid(instants: Ints) -> Flags:
    """The few times that miss the grid on which the others stand."""
    times = np.unique(instants)
    distances = np.diff(times)
    steady = distances[2:][(distances[2:] == distances[1:-1]) & (distances[2:] == distances[:-2])]
    grid = np.gcd.reduce(steady, initial=HOUR) if len(steady) else 1
    counts = np.bincount(times % grid)
    return (instants % grid != counts.argmax()) & (counts.max() >= 0.9 * len(times))


def fills_a_day(count: int) -> bool:
    """Whether so many periods of a usual length make a day, give or take two hours."""
    return any(abs(count * period - DAY) <= 2 * HOUR for period in _PERIODS[:-1])


def from_zero(numbers: Floats) -> bool:
    """Whether periods are counted from 0. One stray 0 does not show that."""
    zeros = (numbers == 0).sum()
    return bool(zeros and zeros * 2 >= (numbers == 1).sum())


def range_lengths(starts: Ints, on_the_wall: Floats, zone: tzinfo) -> Floats:
    """The time that passes in ranges, given how far the wall clock moves in each."""
    lengths = np.nan_to_num(on_the_wall).astype(np.int64)
    offsets = offsets_at(starts, zone)
    shifts = offsets_at(starts + lengths, zone) - offsets
    # 01:45-02:00 in spring and 02:00-03:00 in autumn name their end by the clock of their start.
    elapsed = np.where(lengths > np.abs(shifts), lengths - shifts, lengths)
    # 02:45-02:00 in autumn is a quarter of an hour.
    short = lengths - (DAY - HOUR)
    turned_back = (short > 0) & (short <= HOUR) & (offsets_at(starts + short, zone) < offsets)
    return np.where(np.isnan(on_the_wall), np.nan, np.where(turned_back, short, elapsed))


def place_periods(
    midnights: Ints, numbers: Ints, zone: tzinfo, step: int | None
) -> tuple[Floats, Floats]:
    """The length of numbered periods, the first being 1, and the offset of their day's midnight.

    Periods count elapsed time, so a day has 23 to 25 hours of them. The offset is NaN on a day
    whose numbers follow the wall clock instead. The length is NaN where no whole day shows it.
    """
    days, day_of = np.unique(midnights, return_inverse=True)
    begins = to_utc(days, zone)[0]
    day_lengths = to_utc(days + DAY, zone)[0] - begins
    highest = np.zeros(len(days), dtype=np.int64)
    np.maximum.at(highest, day_of, numbers)

    steps = np.full(len(days), np.nan if step is None else float(step))
    if step is None:
        for period in _PERIODS:
            steps[(highest * period == day_lengths) | (highest * period == DAY)] = period
        # A day of quarters that stops at number 24 looks like a day of hours.
        previous, following = np.append(np.nan, steps[:-1]), np.append(steps[1:], np.nan)
        steps[(steps > previous) & (steps != following)] = np.nan
        steps = np.fmin(carry_forward(steps), carry_forward(steps[::-1])[::-1])
    by_the_wall = (highest * steps == DAY) & (day_lengths != DAY)
    steps[highest * steps > np.maximum(day_lengths, DAY)] = np.nan
    return steps[day_of], np.where(by_the_wall, np.nan, days - begins)[day_of]


def carry_forward(values: Floats) -> Floats:
    """Each NaN replaced by the last number before it."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def spell_step(seconds: int) -> str:
    for size, unit in ((DAY, "d"), (HOUR, "h"), (60, "min")):
        if seconds % size == 0:
            return f"{seconds // size}{unit}"
    return f"{seconds}s"
