"""How far an agent's scenarios narrow what it may bid, since its limits must hold in all."""

import numpy as np

from ...physics.schedule import TOLERANCE
from ..modelling.bidder import Bidder
from ..modelling.valuing.bounds import bounds
from ..modelling.valuing.questions import Request


class Narrowing:
    """Counts the steps in which its scenarios leave under half the room that its forecast does."""

    def __init__(self) -> None:
        self._steps_with_room = self._narrowed = 0

    def note(self, request: Request) -> None:
        """Count the steps of one offer."""
        bidder, view = request.bidder, request.view
        if not request.scenarios or type(bidder).limits is Bidder.limits:
            return
        plain = bounds(bidder, [view], view.bid_steps)
        common = bounds(bidder, [one.view for one in request.scenarios], view.bid_steps)
        room_mw = plain.high_mw - plain.low_mw
        has_room = room_mw > TOLERANCE * view.storage.rating_mw
        is_narrowed = common.high_mw - common.low_mw < room_mw / 2
        self._steps_with_room += int(np.count_nonzero(has_room))
        self._narrowed += int(np.count_nonzero(has_room & is_narrowed))

    @property
    def share(self) -> float:
        """Of all steps in which its forecast left it any room."""
        return self._narrowed / max(self._steps_with_room, 1)
