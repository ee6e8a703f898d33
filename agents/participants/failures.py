"""A failure inside an agent stops the run, and says whose it was and when."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...market import Calendar, Offer
from ...market.rights import LotOffer
from ..modelling.cache import StoreError


class BidderError(RuntimeError):
    """A bidder, its strategy or its solver failed. The run stops rather than guess a bid."""


@contextmanager
def blamed_on(agent: str, occasion: Callable[[], str]) -> Iterator[None]:
    try:
        yield
    except (BidderError, StoreError):
        raise
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise BidderError(f"agent {agent} failed {occasion()}: {cause}") from error


def at_gate(offer: Offer | LotOffer, calendar: Calendar) -> Callable[[], str]:
    return lambda: f"at the {offer.auction} gate of {calendar.label(offer.closure.moment)}"
