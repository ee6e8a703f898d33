"""The cycles of lots, which each holder counts as it would on a unit of its own.

If one holder charges while another discharges, the cells take in less than the two together. That
saving is not for sale: either may still reverse its use, and the cells then take it in after all.
With u for a holder's uses, and intake() for what an action puts into the cells in a day, the book
therefore keeps

    intake(net − Σ u) + Σ (intake(u) + the cycles left in its lots) ≤ the day's limit.

The intake of a sum is at most the sum of the intakes, so the unit's own limit then holds too.
"""

import numpy as np
from numpy.typing import NDArray

from ..physics import Schedule
from ..physics.arrays import Floats
from .calendar import Calendar


class LotCycles:
    """What each holder has done with lots that it may still use otherwise."""

    def __init__(self, calendar: Calendar, net_mw: Floats) -> None:
        """`net_mw` is the book's own array, which follows its awards."""
        self._calendar, self._net_mw = calendar, net_mw
        self._uses_mw: dict[str, Floats] = {}

    def used_mw(self, holder: str | None, span: slice) -> Floats:
        """One holder's uses, per interval."""
        if holder is None or holder not in self._uses_mw:
            return np.zeros(span.stop - span.start)
        return self._uses_mw[holder][span].copy()

    def note_use(self, holder: str, span: slice, action_mw: Floats) -> None:
        """Count an action against the holder's lots."""
        self._uses_mw.setdefault(holder, np.zeros(self._calendar.intervals))[span] += action_mw

    def make_final(self, holder: str, span: slice, where: NDArray[np.bool_]) -> None:
        """From now on its uses there count as any other award does."""
        if holder in self._uses_mw:
            self._uses_mw[holder][span][where] = 0.0

    def as_counted(self, book: Schedule, span: slice, buyer: str | None, of_lots: bool) -> Schedule:
        """A use of lots counts on the holder's own uses, and a bid on all but the others' uses."""
        if book.days is None:
            return book
        if of_lots:
            return book.cycling_on(self.used_mw(buyer, span))
        return book.cycling_on(book.net_mw - self._others_mw(buyer, span).sum(axis=0))

    def saved_mwh(self, book: Schedule, span: slice, buyer: str | None) -> Floats:
        """For each interval, what netting against the others' uses saves of its day's intake."""
        if not self._uses_mw:
            return np.zeros(span.stop - span.start)
        days = self._calendar.whole_days(span)
        inside = slice(span.start - days.start, span.stop - days.start)
        net_mw, uses_mw = self._net_mw[days].copy(), self._others_mw(buyer, days)
        net_mw[inside] = book.net_mw
        # saved = intake(net − Σ u) + Σ intake(u) − intake(net)
        apart_mw = np.vstack([net_mw - uses_mw.sum(axis=0), uses_mw])
        apart_mwh = book.storage.intake_mwh(apart_mw, book.hours).sum(axis=0)
        saved_mwh = apart_mwh - book.storage.intake_mwh(net_mw, book.hours)
        day = self._calendar.day_of[days] - self._calendar.day_of[days.start]
        return np.asarray(np.bincount(day, saved_mwh), float)[day[inside]]

    def _others_mw(self, buyer: str | None, span: slice) -> Floats:
        """A row for each other holder, by name, so that their order rounds no sum another way."""
        rows = [self._uses_mw[name][span] for name in sorted(self._uses_mw) if name != buyer]
        return np.reshape(rows, (len(rows), span.stop - span.start))
