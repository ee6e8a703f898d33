"""Gates, offers, bids, the book and the organizer.

At each gate (`gates.py`) the organizer (`organizer.py`) offers what is left of the unit, and
bidders answer with a profile and a price (`bids.py`). `sale.py` picks the winner, whose profile is
added to the book (`book.py`). An auction of rights sells lots instead (`rights.py`).
"""

from .auction import Auction
from .bids import Bid, Offer
from .book import Book
from .calendar import Calendar
from .disclosure import Feedback
from .forecasts import Forecast, Forecaster
from .gates import Gate, Window
from .prices import Market

__all__ = [
    "Auction",
    "Bid",
    "Book",
    "Calendar",
    "Feedback",
    "Forecast",
    "Forecaster",
    "Gate",
    "Market",
    "Offer",
    "Window",
]
