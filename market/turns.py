"""Which gates are still to come for each interval, and where their windows clear."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from ..physics.arrays import Floats, Ints
from .calendar import Calendar
from .gates import Gate


class Turns:
    """A turn is a gate's moment, plus a fraction for its place among those that close together.

    If the two auctions of a run both close at moment 600, their turns are 600.0 and 600.5.
    """

    def __init__(self, gates: Mapping[str, Gate], calendar: Calendar) -> None:
        self._gates, self._calendar = gates, calendar
        self._places = {name: rank / len(gates) for rank, name in enumerate(gates)}
        self._turns: dict[str, Floats] = {}

    def of(self, auction: str, moment: int) -> float:
        return moment + self._places[auction]

    def first_and_last(self, auction: str) -> Floats:
        """For each interval, the first and the last turn at which an auction offers it."""
        return self._found(auction)[:2]

    def to_come(self, auctions: Iterable[str], turn: float, span: slice) -> NDArray[np.bool_]:
        """The intervals that one of these auctions offers after this turn."""
        return self._later(auctions, 1, turn, span)

    def clearing_points(self, auctions: Collection[str], turn: float, span: slice) -> Ints:
        """The intervals before which each of their later windows that has begun has cleared."""
        return span.start + np.flatnonzero(~self._later(auctions, 2, turn, span))

    def _later(
        self, auctions: Iterable[str], row: int, turn: float, span: slice
    ) -> NDArray[np.bool_]:
        """The intervals whose `row` of `_found` lies after `turn`, for any of the auctions."""
        later = (self._found(name)[row, span] > turn for name in auctions)
        return np.any([np.zeros(span.stop - span.start, bool), *later], axis=0)

    def _found(self, auction: str) -> Floats:
        """Three turns for each interval, worked out once for an auction.

        They are the first whose window holds the interval, the last, and the last whose window also
        holds the interval before. Where there is none, the turn is infinite.
        """
        if auction not in self._turns:
            turns = np.full((3, self._calendar.intervals), [[np.inf], [-np.inf], [-np.inf]])
            first, last, inside = self._turns[auction] = turns
            for closure in self._gates[auction].closures(self._calendar):
                span, turn = closure.window.span, self.of(auction, closure.moment)
                first[span], last[span] = np.minimum(first[span], turn), turn
                inside[span.start + 1 : span.stop] = turn
        return self._turns[auction]
