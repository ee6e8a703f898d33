"""One file per bidder, and what they share."""
