"""Gates, offers, bids, the book and the organizer."""
