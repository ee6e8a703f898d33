"""From values over uneven intervals to their averages on an even grid."""

from dataclasses import dataclass

import numpy as np

from ....physics.arrays import Floats, Ints
from ..spelling.zones import DAY, HOUR, Flags


@dataclass(frozen=True)
class Pieces:
    """Values over intervals that are in order and do not overlap."""

    starts: Ints
    ends: Ints
    values: Floats


@dataclass(frozen=True)
class Averages:
    """`values` average what is known of each interval. Holes are rows of (start, end)."""

    values: Floats
    holes: Ints
    filled: Flags


def merge(starts: Ints, ends: Ints, values: Floats) -> tuple[Pieces, Ints]:
    """The rows that have values, less those that conflict; and the pairs that do, by position."""
    rows = np.flatnonzero(~np.isnan(values))
    rows = rows[np.argsort(starts[rows], kind="stable")]
    starts, ends, values = starts[rows], ends[rows], values[rows]
    reach = np.maximum.accumulate(ends)
    overlaps = np.zeros(len(rows), dtype=np.bool_)
    overlaps[1:] = starts[1:] < reach[:-1]
    differing = np.flatnonzero(overlaps & ~np.isclose(values, np.roll(values, 1), 1e-12, 0))
    cluster = np.cumsum(~overlaps)
    begins = np.where(overlaps, np.roll(reach, 1), starts)
    keep = ~np.isin(cluster, cluster[differing]) & (begins < ends)
    pairs = np.column_stack([rows[differing - 1], rows[differing]])
    return Pieces(begins[keep], ends[keep], values[keep]), pairs


def average(pieces: Pieces, edges: Ints, fill: str | None) -> Averages:
    """Time-weighted averages between the `edges`. What `fill` cannot bridge stays a hole."""
    count = len(edges) - 1
    if not len(pieces.starts):
        return Averages(np.full(count, np.nan), edges[None, [0, -1]], np.zeros(count, np.bool_))
    near = slice(np.searchsorted(pieces.ends, edges[0]), np.searchsorted(pieces.starts, edges[-1]))
    cuts = np.sort(np.concatenate([edges, pieces.starts[near], pieces.ends[near]]))
    cuts = cuts[(cuts >= edges[0]) & (cuts <= edges[-1]) & (np.diff(cuts, append=cuts[-1] + 1) > 0)]
    starts, ends = cuts[:-1], cuts[1:]
    interval = np.searchsorted(edges, starts, side="right") - 1
    piece = np.searchsorted(pieces.starts, starts, side="right") - 1
    covered = (piece >= 0) & (starts < pieces.ends[piece])

    values = np.where(covered, pieces.values[piece], np.nan)
    if fill == "hold":
        values = np.where(piece >= 0, pieces.values[piece], np.nan)
    elif fill == "interpolate":
        inner = ~covered & (piece >= 0) & (piece < len(pieces.starts) - 1)
        values[inner] = _interpolated(pieces, piece[inner], starts[inner], ends[inner])

    known = ~np.isnan(values)
    seconds = np.where(known, ends - starts, 0)
    weights = seconds / np.maximum(np.bincount(interval, seconds, count), 1)[interval]
    means = np.bincount(interval, np.nan_to_num(values) * weights, count).astype(np.float64)
    means[np.bincount(interval, known, count) == 0] = np.nan
    filled = np.bincount(interval, known & ~covered, count) > 0
    return Averages(means, stretches(~known, cuts), filled)


def periods(pieces: Pieces, edges: Ints, fill: str | None) -> tuple[Ints, int, bool]:
    """When the data behind each interval has ended, when that behind the first began, and whether
    it changes within any interval. An interpolated value needs the row after its gap.
    """
    if not len(pieces.starts):
        return edges[1:], int(edges[0]), False
    last = np.searchsorted(pieces.starts, edges[1:]) - 1
    ends = np.maximum(np.where(last >= 0, pieces.ends[last], edges[1:]), edges[1:])
    if fill == "interpolate":
        after = np.minimum(np.searchsorted(pieces.ends, edges[1:]), len(pieces.ends) - 1)
        ends = np.maximum(ends, pieces.ends[after])
    first = np.searchsorted(pieces.starts, edges[0], side="right") - 1
    start = edges[0]
    if first >= 0 and pieces.ends[first] > start:
        start = pieces.starts[first]
    elif first >= 0 and fill == "interpolate":
        start = pieces.ends[first]
    changes = pieces.starts[1:][np.diff(pieces.values) != 0]
    changes = changes[(changes > edges[0]) & (changes < edges[-1])]
    return ends, int(start), not np.isin(changes, edges).all()


def beat_of_gaps(pieces: Pieces, begin: int, end: int) -> int:
    """The seconds after which most gaps in that span come back, or 0 if they keep no beat."""
    starts, ends = pieces.ends[:-1], pieces.starts[1:]
    gaps = np.flatnonzero((starts < ends) & (ends > begin) & (starts < end))
    if not len(gaps):  # A day's only value may be its sum.
        return DAY if len(pieces.starts) == 1 and end - begin >= DAY - HOUR else 0
    hourly = (np.diff(ends[gaps]) == HOUR) & (np.diff(gaps) == 1)
    if hourly.sum() >= max(2, len(gaps) / 2):  # A meter may give only hours for a while.
        return HOUR
    lengths = (ends - starts)[gaps, None]
    usual = np.diff(ends[gaps], prepend=pieces.starts[gaps[0]])
    for beat in sorted({int(np.sort(usual)[len(usual) // 2]), HOUR, DAY, 7 * DAY}):
        # Look at each gap's middle, up to six beats before and after it.
        times = starts[gaps, None] + lengths // 2 + beat * np.r_[-6:0, 1:7]
        margin = lengths if beat >= DAY else 0  # A file leaves out its first and last gap.
        seen = (times >= pieces.starts[0] - margin) & (times < pieces.ends[-1] + margin)
        row = np.searchsorted(pieces.starts, times, "right") - 1
        covered = (row >= 0) & (times < pieces.ends[row])
        recurs = (seen & ~covered).reshape(-1, 2, 6).all(axis=2).any(axis=1)
        recurs |= ~covered.any(axis=1) & (seen.sum(axis=1) >= (1 if beat in (DAY, 7 * DAY) else 3))
        recurs &= lengths[:, 0] < beat
        if max(recurs.mean(), np.average(recurs, weights=lengths[:, 0])) >= 0.5:
            return beat
    return 0


def stretches(flags: Flags, edges: Ints) -> Ints:
    """The (start, end) of each run of flagged intervals."""
    changes = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[changes].reshape(-1, 2)


def _interpolated(pieces: Pieces, before: Ints, starts: Ints, ends: Ints) -> Floats:
    """A missing row gets one value, so that the result does not depend on the grid."""
    gap_start, gap_end = pieces.ends[before], pieces.starts[before + 1]
    step = np.minimum(gap_start - pieces.starts[before], gap_end - gap_start)
    middles = (starts + ends) / 2
    row_middles = gap_start + ((middles - gap_start) // step + 0.5) * step
    times = np.where(ends - starts < step, row_middles, middles)
    return np.interp(times, (pieces.starts + pieces.ends) / 2, pieces.values)
