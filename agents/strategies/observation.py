"""What a pricer may see before it names a price. None of it reaches past the gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from ...market.disclosure import Feedback
from ...physics import Storage
from ...physics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Observation:
    """One round as one bidder finds it. Arrays have a number for each step of the window."""

    auction: str
    auctions: tuple[str, ...]  # all of the scenario's, in its order
    round: int
    sells_rights: bool
    time: datetime  # when the gate closes; local, like the next two
    start: datetime  # of the window
    end: datetime
    hours: Floats  # the length of each step
    progress: float  # the share of the run that lies before the window
    warm_up: bool
    storage: Storage
    values: tuple[float, ...]  # of its profile, or of each further lot or fixed bid
    charge_room_mw: Floats  # on offer, like the next three; for rights, in all lots together
    discharge_room_mw: Floats
    rise_room_mwh: Floats
    fall_room_mwh: Floats
    action_mw: Floats  # its profile, or the one of highest value; zero for rights
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    forecast: Mapping[str, Floats]  # the series that it reads; `member.series` in a coalition
    history: Sequence[Feedback]  # its earlier bids in this auction, oldest first
    settled: Sequence[Feedback]  # those that won and have been settled, with `realised_value`
