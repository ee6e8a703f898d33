"""Bids made elsewhere and replayed from a file.

It has no model. The file gives each bid's profile and value, and the organizer judges the profile
as it does any other.
"""

from collections.abc import Mapping, Sequence
from typing import Self

from pydantic import Field, PrivateAttr

from ...market import Offer
from ...market.bids import Share
from ..modelling import abilities
from ..modelling.bidder import Bidder


class Replay(Bidder):
    """Bids given profiles, and is settled at the values given with them."""

    has_model = False

    file: str = Field(description="A CSV file with the columns `bid,time,action_mw,value`.")
    reserve_hours: float = Field(
        default=0.0,
        ge=0,
        description="For bands in the optional columns `reserve_up_mw` and `reserve_down_mw`.",
    )
    _quotes: Mapping[int, Sequence[Share]] = PrivateAttr(default_factory=dict)

    @abilities.bid_file
    def __file_setting(self) -> str:
        return "file"

    @abilities.fixed_bids
    def __all_quotes(self) -> Mapping[int, Sequence[Share]]:
        return self._quotes

    def quoting(self, quotes: Mapping[int, Sequence[Share]]) -> Self:
        """A copy that bids these, each at the gate whose window starts at the given interval."""
        copy = self.model_copy()
        copy._quotes = quotes
        return copy

    def quotes(self, offer: Offer) -> Sequence[Share]:
        return self._quotes.get(offer.window.start, ())

    def joint_mistake(self) -> str:
        return "it replays fixed bids and has no model"
