"""Time zones: their names, and the step from a wall clock to UTC. Times are seconds since 1970."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ....physics.arrays import Ints
from ...errors import InputError

HOUR = 3600
DAY = 24 * HOUR

OFFSET_HOURS = {
    **dict.fromkeys(["Z", "UTC", "GMT", "WET"], 0),
    **dict.fromkeys(["CET", "MEZ", "WEST", "BST"], 1),
    **dict.fromkeys(["CEST", "MESZ", "EET"], 2),
    "EEST": 3,
}
# Publishers write the winter name for the civil time of the whole year.
CIVIL = {"CET": "CET", "MEZ": "CET", "EET": "EET", "WET": "WET"}
_SUMMER = {"CEST": "CET", "MESZ": "CET", "EEST": "EET"}

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_FIXED = re.compile(r"(?:UTC|GMT) ?(?:([+-]) ?(1[0-4]|0?\d)(?::?([0-5]\d))?(?!\d))?", re.IGNORECASE)
_IANA = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US|Etc)/[\w/+-]+")
# Each of these stands for more than one zone, or is used loosely for one with summer time.
UNCLEAR_ZONE = re.compile(r"(?<![A-Za-z])(?:[ECMP][SDP]T|A[ECW][SD]T|[IJK]ST|MSK)(?![A-Za-z])")

_TIME_WORDS = ("TIME", "DATE", "STAMP", "HOUR", "START", "END", "ING", "INTERVAL", "PERIOD", "ZEIT")
_LABELS = "UTC|GMT|CES?T|MES?Z"
_IN_A_WORD = re.compile(
    rf"(?:{'|'.join(f'(?<={word})' for word in _TIME_WORDS)})(?:{_LABELS}|[ECMP][SDP]T\b)"
    rf"|\b(?:{_LABELS})(?={'|'.join(_TIME_WORDS)})"
)

Flags = NDArray[np.bool_]


def find_zone(name: str) -> tzinfo:
    """An IANA zone, or a fixed offset such as UTC+01:00."""
    if match := _FIXED.fullmatch(name):
        offset = timedelta(hours=int(match[2] or 0), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{name!r} is not a time zone such as Europe/Brussels, UTC or UTC+01:00"
        ) from None


def spaced_out(text: str) -> str:
    """In capitals, with any zone that stands inside a word such as GMTIntervalEnd set apart."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])|_", " ", text).upper()
    return _IN_A_WORD.sub(r" \g<0> ", text)


def zone_named_in(text: str) -> tzinfo | None:
    """The zone that a header such as `MTU (CET/CEST)` or `time_utc` names."""
    if match := _IANA.search(text):
        try:
            return find_zone(match[0])
        except InputError:
            pass
    spaced = spaced_out(text).replace("UNIVERSAL TIME", "UTC")
    words = re.findall(r"[^\W\d]+", spaced)
    for word in words:
        if name := (CIVIL | _SUMMER).get(word):
            return ZoneInfo(name)
    if "BST" in words:
        return ZoneInfo("Europe/London")
    match = _FIXED.search(spaced) if {"UTC", "GMT"} & set(words) else None
    return find_zone(match[0]) if match else None


def is_winter_time_of(fixed: tzinfo, named: tzinfo) -> bool:
    """CET in a header may also mean UTC+01:00 all year, which only the user can tell."""
    return str(named) in CIVIL and fixed == timezone(timedelta(hours=OFFSET_HOURS[str(named)]))


def moment(seconds: float, zone: tzinfo) -> datetime:
    return (_EPOCH + timedelta(seconds=float(seconds))).astimezone(zone)


def spell(seconds: float, zone: tzinfo) -> str:
    return moment(seconds, zone).isoformat(" ", "seconds" if seconds % 60 else "minutes")


def offsets_at(instants: Ints, zone: tzinfo) -> Ints:
    """The zone's offset from UTC at each instant."""
    days, day_of = np.unique(instants // DAY, return_inverse=True)
    offsets = _ask(days * DAY, zone)[day_of]
    changing = offsets != _ask((days + 1) * DAY, zone)[day_of]
    offsets[changing] = _ask(instants[changing], zone)
    return offsets


def check_not_utc(starts: Ints, step: int, zone: tzinfo, like_pvgis: bool) -> str:
    """A note if wall times would make the zone's own blocks or days only in UTC, or are PVGIS's."""
    marks, size = (starts, step) if step > HOUR else (np.r_[starts.min(), starts.max() + step], DAY)
    written, local = ({*(times % size)} for times in (marks, marks + offsets_at(marks, zone)))
    usual = [{0}, {3 * HOUR}] if str(zone) in ("Europe/London", "Europe/Dublin") else [{0}]  # EFA
    fits = (local in usual and written not in usual) or (size == step and len(written) > len(local))
    if fits or (like_pvgis and offsets_at(starts, zone).any()):
        advice = f"set `timezone: UTC`, or `timezone: {zone}` if they are not"
        return f"the times are taken to be in {zone}, but look like times in UTC; {advice}"
    return ""


def to_utc(wall: Ints, zone: tzinfo) -> tuple[Ints, Ints]:
    """Each wall time read with the offset before, and that after, a clock change near it.

    The two are equal for an ordinary time. The first is the earlier for a time that occurs twice,
    and the later for one that the clocks skip.
    """
    before, after = offsets_at(wall - DAY, zone), offsets_at(wall + DAY, zone)
    first, second = wall - before, wall - after
    near = np.flatnonzero(before != after)
    first_fits = offsets_at(first[near], zone) == before[near]
    second_fits = offsets_at(second[near], zone) == after[near]
    only_first, only_second = near[first_fits & ~second_fits], near[second_fits & ~first_fits]
    second[only_first] = first[only_first]
    first[only_second] = second[only_second]
    return first, second


def _ask(instants: Ints, zone: tzinfo) -> Ints:
    offsets = (moment(instant, zone).utcoffset() or timedelta() for instant in instants.tolist())
    return np.array([offset.total_seconds() for offset in offsets], dtype=np.int64)


def second_passes(
    walls: Ints, repeated: Flags, sources: Ints, marks: np.ndarray
) -> tuple[Flags, Flags]:
    """Which `repeated` times are the second pass, and for which neither marks nor order tell."""
    second, doubtful = np.zeros((2, len(walls)), dtype=np.bool_)
    keys = walls // DAY * (sources.max() + 1) + sources
    order = np.argsort(keys, kind="stable")
    in_turn = keys[order]
    for key in np.unique(keys[repeated]):
        rows = order[np.searchsorted(in_turn, key) : np.searchsorted(in_turn, key, "right")]
        twice = rows[repeated[rows]]
        if len(kinds := sorted({*marks[twice]})) == 2:
            # A flag may mean "repeated" or "summer time". Either way it changes with the clocks.
            early = marks[rows[np.argmin(walls[rows])]]
            known = early in kinds and not repeated[rows[np.argmin(walls[rows])]]
            if known or kinds[0] in ("", "a"):
                second[twice] = marks[twice] != (early if known else kinds[0])
                continue
        moves = np.diff(walls[rows[~repeated[rows]]])
        if (moves < 0).any():
            rows, moves = rows[::-1], -moves
        places = np.flatnonzero(repeated[rows])
        twice = rows[places]
        in_order = (moves >= 0).all() and places[-1] - places[0] == len(places) - 1
        turns = np.flatnonzero(np.diff(walls[twice]) <= 0)
        _, first, counts = np.unique(walls[twice], return_index=True, return_counts=True)
        if in_order and len(turns) == 1:
            second[twice[turns[0] + 1 :]] = True
        elif len(turns):
            # Sorted by the wall clock, the passes alternate.
            second[np.delete(twice, first)] = True
            doubtful[twice] = not (in_order and (counts == 2).all())
    return second, doubtful
