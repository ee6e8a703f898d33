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

    auction: str  #: The name of this auction
    auctions: tuple[str, ...]  #: The names of all auctions, in the scenario's order
    round: int
    sells_rights: bool
    time: datetime  #: The local time at which the gate closes
    start: datetime  #: The local time at which the window starts
    end: datetime  #: The local time at which the window ends
    hours: Floats  #: The length of each step
    progress: float  #: The share of the run that lies before the window
    warm_up: bool
    storage: Storage
    values: tuple[float, ...]  #: The value of its profile, or of each further lot or replayed bid
    charge_room_mw: Floats  #: The charging power on offer; for rights, in all lots together
    discharge_room_mw: Floats  #: The discharging power on offer
    rise_room_mwh: Floats  #: How far the level may rise
    fall_room_mwh: Floats  #: How far the level may fall
    action_mw: Floats  #: Its profile, or the one of highest value; zero for rights
    reserve_up_mw: Floats
    reserve_down_mw: Floats
    forecast: Mapping[str, Floats]  #: The series that it reads; `member.series` in a coalition
    history: Sequence[Feedback]  #: Its earlier bids in this auction, oldest first
    settled: Sequence[Feedback]  #: Its wins that have been settled, with `realised_value`
    pricing: str = "first-price"  #: This auction's rule of payment
    reserve_price: float = 0.0  #: The least price that can win; for rights, that of one lot
