"""How far an agent's forecasts were off, as it saw them at its gates."""

from collections.abc import Mapping

import numpy as np

from ...market import Offer
from ...market.forecasts import Outlook
from ...physics.arrays import Floats


class ForecastErrors:
    """Sums by the interval of delivery, so that a warm-up can be left out afterwards.

    An interval counts once for each gate that offers it, however many rounds that gate has.
    """

    def __init__(self, outlook: Outlook, intervals: int) -> None:
        self._outlook = outlook
        self._sums = {role: np.zeros((2, intervals)) for role in outlook.forecasts}
        self._times_seen = np.zeros(intervals if self._sums else 0)
        self._last_window: dict[str, int] = {}  # its start, by auction

    def note(self, offer: Offer, seen: Mapping[str, Floats]) -> None:
        """`seen` has each series per interval of the offer's window."""
        window = offer.window
        if not self._sums or self._last_window.get(offer.auction) == window.start:
            return
        self._last_window[offer.auction] = window.start
        self._times_seen[window.span] += 1
        actual = self._outlook.actual(window.in_steps(1))
        for role, sums in self._sums.items():
            errors = seen[role] - actual[role]
            sums[:, window.span] += errors, np.abs(errors)

    def means(self, span: slice) -> dict[str, dict[str, float]]:
        """By series, over delivery in this span. An error is the forecast less the actual value."""
        count = self._times_seen[span].sum()
        if not count:
            return {}
        return {
            role: {
                "mean_error": float(signed[span].sum() / count),
                "mean_absolute_error": float(absolute[span].sum() / count),
            }
            for role, (signed, absolute) in self._sums.items()
        }
