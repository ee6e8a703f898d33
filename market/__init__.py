"""Gates, offers, bids, the book and the organizer."""

from .auction import Auction
from .bids import Bid, Offer
from .book import Book
from .calendar import Calendar
from .disclosure import Feedback
from .forecasts import Forecast
from .gates import Gate, Window

__all__ = [
    "Auction",
    "Bid",
    "Book",
    "Calendar",
    "Feedback",
    "Forecast",
    "Gate",
    "Offer",
    "Window",
]
