"""A ring: entries that value apart, and let only the keenest compete."""

from collections.abc import Sequence
from typing import Any, Generic, Protocol, TypeVar

from ...market import Bid, Offer
from ...market.rights import Demand
from ...market.sale import Quote, draw_at, highest

_Bid = TypeVar("_Bid", Bid, Demand)


class Member(Protocol[_Bid]):
    """What a ring asks of an entry, whether that bids for profiles or for lots."""

    name: str

    def valued(self, offer: Any) -> list[_Bid]:
        """Its bids, which its strategy has not seen yet."""
        ...

    def is_void(self, offer: Any, bid: _Bid) -> bool:
        """Whether the organizer would reject the bid as empty."""
        ...

    def shown(self, offer: Any, bids: list[_Bid]) -> list[_Bid]:
        """The same bids, once its strategy has seen the sale."""
        ...

    def withdrawn(self, bid: _Bid) -> list[_Bid]:
        """What the organizer gets in place of a bid that stands aside."""
        ...

    def priced(self, offer: Any, bid: _Bid) -> _Bid | None:
        """The bid at its strategy's price."""
        ...

    def use(self, offer: Offer, holder: str) -> list[Bid]:
        """What it does with its lots, if it is their holder."""
        ...

    def hear(self, result: Any, /) -> None:
        """Take in the organizer's decision."""
        ...


class Ring(Generic[_Bid]):
    """Enters an auction in its members' place, and passes all else on to the one concerned."""

    def __init__(self, members: Sequence[Member[_Bid]], seed: int) -> None:
        self._seed = seed
        self._members = {one.name: one for one in sorted(members, key=lambda one: one.name)}

    def enter(self, offer: Any) -> list[_Bid]:
        """The bid of highest value, under its own member's name."""
        members = self._members
        bids = [bid for member in members.values() for bid in member.valued(offer)]
        bids = [bid for bid in bids if not members[bid.agent].is_void(offer, bid)] or bids
        if not bids:
            return []
        values = [Quote(bid.agent, bid.value) for bid in bids]
        keenest = bids.pop(highest(values, draw_at(self._seed, offer.occasion)))
        aside = [rest for bid in bids for rest in members[bid.agent].withdrawn(bid)]
        return [*members[keenest.agent].shown(offer, [keenest]), *aside]

    def priced(self, offer: Any, bid: _Bid) -> _Bid | None:
        """By that member's own strategy."""
        return self._members[bid.agent].priced(offer, bid)

    def use(self, offer: Offer, holder: str) -> list[Bid]:
        """A member uses its lots as it would outside the ring."""
        return self._members[holder].use(offer, holder) if holder in self._members else []

    def hear(self, result: Any, /) -> None:
        """Tell a member the decision on its bid, or what lots it has bought."""
        self._members[result.agent].hear(result)
